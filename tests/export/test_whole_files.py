"""A write that fails, however late, leaves the earlier results."""

import errno
import os
import signal
import subprocess
import sys

import geopandas as gpd
import pytest
import shapely

from hapsgis.errors import HapsgisError
from hapsgis.export.folder import publishing
from hapsgis.export.vector import write_shapefile
from hapsgis.parsing.geodata import read_features
from hapsgis.scenario.common import Scenario
from tests.support.scenarios import f2011, hapsgis, write_scenario

# Writes a file under ever lower limits on a file's size, which act as a full disk does.
FULL_DISK = """
import resource, sys
from pathlib import Path
import geopandas as gpd, shapely
from hapsgis.errors import HapsgisError
from hapsgis.export import raster, vector
from hapsgis.styles import MapLayer
from hapsgis.zones.shapes import Box
from tests.support.export_scenes import Cone

def limited(write):
    def run(*arguments):
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, unlimited))
        try:
            return write(*arguments)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, (unlimited, unlimited))
    return run

folder, name, step = Path(sys.argv[1]), *sys.argv[2:]
limit = unlimited = resource.getrlimit(resource.RLIMIT_FSIZE)[1]
frame = gpd.GeoDataFrame({"name": ["a" * 200] * 30}, geometry=[shapely.box(0, 0, 1, 1)] * 30)
if step == "shapes":
    frame.geometry = frame.buffer(1)
layer = MapLayer("zones", "Zones", frame, "MultiPolygon", ())
write = {
    "a.tif": lambda path: raster.write_levels(Cone(9, 50), Box(4, 46, 14, 53), 600, path),
    "a.shp": limited(lambda path: vector.write_shapefile(frame, path)),
    "a.gpkg": limited(lambda path: vector.write_geopackage([layer], path)),
}[name]
if name == "a.tif":
    setattr(raster, step, limited(getattr(raster, step)))
write(folder / name)
size = max(path.stat().st_size for path in folder.iterdir())
for limit in (size - 3, size * 9 // 10, size // 2, size // 10, 200):
    try:
        write(folder / name)
        print("written", limit)
    except HapsgisError as error:
        print(error)
"""


@pytest.mark.parametrize(
    ("name", "step"),
    [
        ("a.tif", "_copy_as_cog"),
        ("a.tif", "_write_draft"),
        ("a.shp", "table"),
        ("a.shp", "shapes"),
        ("a.gpkg", "table"),
    ],
)
def test_a_full_disk_is_noticed(tmp_path, name, step):
    command = [sys.executable, "-B", "-c", FULL_DISK, tmp_path, name, step]
    done = subprocess.run(command, capture_output=True, text=True)
    lines = done.stdout.splitlines()
    assert len(lines) == 5, done.stderr
    assert [line for line in lines if not line.startswith(f"{name} cannot be written whole")] == []


def test_a_write_that_fails_only_when_flushed_keeps_the_earlier_file(tmp_path, monkeypatch):
    def publish(text):
        with publishing(tmp_path, "run", Scenario(method="F.2011")) as folder:
            folder.path("a.csv").write_text(text)

    def over_quota(_):
        raise OSError(errno.EDQUOT, "Disk quota exceeded")

    publish("earlier")
    monkeypatch.setattr(os, "fsync", over_quota)
    with pytest.raises(HapsgisError, match="quota"):
        publish("later")
    assert (tmp_path / "a.csv").read_text() == "earlier"


def test_an_exclamation_mark_in_a_path(tmp_path):
    scenario = write_scenario(tmp_path / "s.toml", f2011(raster={"size": 16}))
    out = tmp_path / "new! #1" / "final!"
    assert hapsgis("run", scenario, "-o", out, "--formats", "shp,gpkg,tif,geojson").exit_code == 0
    expected = read_features(out / "zones.geojson")["area_km2"].tolist()
    renamed = (out / "zones.gpkg").rename(out / "zones;2!.gpkg")
    for found in (read_features(out / "zones.shp"), read_features(renamed, layer="zones")):
        assert found["area_km2"].tolist() == pytest.approx(expected)


@pytest.mark.parametrize("kept_bytes", [0, 20, -10])
def test_a_shapefile_whose_table_is_cut_short_is_refused(tmp_path, kept_bytes):
    frame = gpd.GeoDataFrame({"name": ["Alder"]}, geometry=[shapely.box(0, 0, 1, 1)])
    write_shapefile(frame, tmp_path / "a.shp")
    (tmp_path / "a.dbf").write_bytes((tmp_path / "a.dbf").read_bytes()[:kept_bytes])
    with pytest.raises(HapsgisError, match="empty or cut short"):
        read_features(tmp_path / "a.shp")


@pytest.mark.parametrize("module", ["typer", "numpy", "hapsgis.zones.tracing"])
def test_ctrl_c_during_an_import_prints_no_traceback(tmp_path, module):
    program = f"""
import signal, sys
class Interrupting:
    def find_spec(self, name, *_):
        if name == {module!r}:
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                raise ImportError("as an extension module reports it") from None
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.meta_path.insert(0, Interrupting())
from hapsgis.cli import main
main()
"""
    scenario = write_scenario(tmp_path / "s.toml", f2011())
    command = [sys.executable, "-c", program, "run", scenario, "-o", tmp_path / "out"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 128 + signal.SIGINT
    assert done.stderr == "Interrupted. Earlier results are as they were.\n"
    assert not (tmp_path / "out").exists()
