"""The files and the rules on the folder, as a user meets them."""

import json

import numpy as np
import pytest
import rasterio

from hapsgis import compute_levels
from hapsgis.render import figure
from tests.support.scenarios import f2011, hapsgis, write_scenario

CONTRACT = {
    *("zones.geojson", "zones.shp", "zones.prj", "zones.cpg", "zones.gpkg", "zones.kml"),
    *("levels.tif", "areas.csv", "ras.geojson", "project.qgz", "map.html", "map.png", "run.json"),
}
NORTH_EAST = f2011({"beams": [{"distance_km": 36, "azimuth_deg": 45}]}, raster={"size": 60})


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def scenario(tmp_path):
    return write_scenario(tmp_path / "basel.toml", NORTH_EAST)


def test_a_run_an_interrupted_one_and_a_smaller_one(scenario, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    out = tmp_path / "basel-run"
    assert hapsgis("run", scenario).exit_code == 0
    (out / "notes.txt").write_text("mine")
    first = contents(out)
    assert set(first) >= CONTRACT and len(first["map.html"]) < 3e6
    with rasterio.open(out / "levels.tif") as file:
        lon, lat = file.xy(*np.indices(file.shape).reshape(2, -1))
        expected = list(compute_levels(NORTH_EAST, lon=lon, lat=lat).values())
        np.testing.assert_allclose(file.read().reshape(2, -1), expected, atol=1e-3)

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(figure, "write_figure", interrupt)
    assert hapsgis("run", scenario, "--formats", "kml,png").exit_code == 130
    assert contents(out) == first

    assert hapsgis("run", scenario, "--formats", "geojson").exit_code == 0
    assert set(contents(out)) == {
        "zones.geojson",
        "screening.geojson",
        "ras.geojson",
        "run.json",
        "notes.txt",
    }
    assert set(json.loads(contents(out)["run.json"])["checksums"]) == {"basel.toml"}


def test_a_list_named_like_the_results_is_not_overwritten(scenario, tmp_path):
    (tmp_path / "stations.csv").write_text("name,lat,lon\nA,47.9,7.6\n")
    before = contents(tmp_path)
    result = hapsgis("check", scenario, tmp_path / "stations.csv", "--out", tmp_path)
    assert result.exit_code == 2 and "stations.csv is an input" in result.stderr
    assert contents(tmp_path) == before
