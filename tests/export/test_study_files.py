import csv
import json
import shutil

import geopandas as gpd
import pytest
import shapely
from PIL import Image
from pyproj import Transformer

from hapsgis import palette
from hapsgis.commands.publish import write_result
from hapsgis.commands.run import file_names, gis_result
from hapsgis.export.folder import publishing
from hapsgis.radio.geodesy import destination
from hapsgis.scenario.common import Scenario
from tests.support.export_scenes import NAME, cone_scene
from tests.support.qgis import open_in_qgis

FORMATS = ("geojson", "shp", "gpkg", "kml", "tif", "csv", "qgz")
PLACES = {"basel": (7.59, 47.56), "fiji": (179.9, -17.0), "pole": (0.0, 88.0)}
VECTORS = ("zones.geojson", "zones.shp", "zones.gpkg", "zones.kml")

pytestmark = pytest.mark.filterwarnings("ignore:More than one layer")


def write(scene, out, formats=FORMATS):
    with publishing(out, "run", Scenario(method="F.2011"), names=file_names(formats)) as folder:
        write_result(gis_result(scene, scene.focus, 120), folder, file_names(formats), ())
    return out


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """Each run's folder, moved since it was written."""
    root = tmp_path_factory.mktemp("runs")
    scenes = {name: cone_scene(*place) for name, place in PLACES.items()}
    scenes["empty"] = cone_scene(10, 50, thresholds=(1.0, 2.0))
    return {n: shutil.move(write(s, root / "first"), root / f"{n} é") for n, s in scenes.items()}


@pytest.fixture(scope="module")
def qgis(runs):
    names = ("project.qgz", *VECTORS, "ras.geojson", "levels.tif")
    keys = [(run, name) for run in runs for name in names]
    return dict(zip(keys, open_in_qgis(*(runs[run] / name for run, name in keys)), strict=True))


@pytest.mark.parametrize("chosen", FORMATS)
def test_each_format_writes_the_files_that_it_announces(tmp_path, chosen):
    out = write(cone_scene(10, 50), tmp_path, [chosen])
    assert {path.name for path in out.iterdir()} == {*file_names([chosen]), "run.json"}


def test_a_project_brings_the_files_that_it_shows():
    assert set(file_names(["qgz"])) == {"project.qgz", "zones.gpkg", "levels.tif"}


@pytest.mark.parametrize("name", VECTORS)
@pytest.mark.parametrize("run", PLACES)
def test_every_format_holds_the_zones_that_are_not_empty(runs, run, name):
    read = gpd.read_file(runs[run] / name)
    zones = cone_scene(*PLACES[run]).zones[:-1]
    assert read.crs.to_epsg() == 4326
    assert list(zip(read.kind, read.level_db, strict=True)) == [(z.kind, z.level_db) for z in zones]
    assert list(read.area_km2) == pytest.approx([zone.area_km2 for zone in zones])
    for shape, zone in zip(read.geometry, zones, strict=True):
        assert shape.is_valid
        assert shapely.area(shape ^ zone.geometry) < 1e-5


def test_empty_zones_are_listed_but_not_drawn(runs):
    with (runs["empty"] / "areas.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert rows[0] == {"kind": "coordination", "level_db": "1", "area_km2": "0"}
    assert len(rows) == 4
    assert all(gpd.read_file(runs["empty"] / name).empty for name in VECTORS)


def test_the_same_inputs_give_the_same_files(runs, tmp_path):
    again = write(cone_scene(*PLACES["basel"]), tmp_path)
    for name in set(file_names(FORMATS)) - {"zones.gpkg", "zones.dbf"}:  # these hold a date
        assert (again / name).read_bytes() == (runs["basel"] / name).read_bytes(), name


def test_observatories_come_with_their_buffers(runs):
    [feature] = json.loads((runs["basel"] / "ras.geojson").read_bytes())["features"]
    assert (feature["properties"]["name"], feature["properties"]["buffer_km"]) == (NAME, 50)
    assert feature["geometry"]["type"] == "MultiPolygon"


@pytest.mark.qgis
def test_qgis_opens_and_draws_everything_without_a_warning(qgis):
    for key, found in qgis.items():
        assert found["messages"] == [], key
        for layer in found["layers"].values():
            assert layer["valid"], key
            assert None not in layer.get("colours", []), key


@pytest.mark.qgis
def test_the_project_has_every_layer_styled(qgis):
    project = qgis["basel", "project.qgz"]
    assert project["title"] == NAME
    assert list(project["layers"]) == [
        *("Platforms", "Gateways", "Observatories", "Observatory buffers"),
        *("Coverage and station keeping", "Towns: GeoNames (geonames.org), CC BY 4.0"),
        *("Borders", "Zones"),
        *("I/N, dish toward", "I/N, dish away", "Countries"),
    ]
    assert "coordination, I/N > -20 dB (criterion)" in project["layers"]["Zones"]["legend"]
    assert project["layers"]["Observatories"]["colours"] == [palette.OBSERVATORY]
    away = project["layers"]["I/N, dish away"]
    assert (away["renderer"], away["band"]) == ("singlebandpseudocolor", [2])
    assert (away["legend"][0], away["legend"][-1]) == ("-50 dB", "0 dB")


@pytest.mark.qgis
def test_the_geopackage_carries_the_same_style(qgis):
    ramps = (palette.MAIN_ZONES, palette.INNER_ZONES)
    colours = [palette.zone_colour(ramp, n, 3, 1) for ramp in ramps for n in range(3)]
    zones = qgis["fiji", "zones.gpkg"]["layers"]["zones"]
    assert zones["colours"] == qgis["fiji", "project.qgz"]["layers"]["Zones"]["colours"]
    assert (zones["colours"], zones["shapes"]) == (colours[:5], ["MultiPolygon"])
    assert qgis["fiji", "zones.gpkg"]["layers"]["platforms"]["labelled"]


@pytest.mark.qgis
@pytest.mark.parametrize("run", PLACES)
def test_zones_and_raster_are_drawn_all_the_way_round(qgis, run):
    project = qgis[run, "project.qgz"]
    picture = Image.open(project["picture"]).convert("RGB")
    left, bottom, right, top = project["view"]
    to_map = Transformer.from_crs(4326, project["crs"], always_xy=True)
    assert top - bottom < 2e6

    def colour(azimuth_deg, distance_km):
        x, y = to_map.transform(*destination(*PLACES[run], azimuth_deg, distance_km))
        across, down = (x - left) / (right - left), (top - y) / (top - bottom)
        return picture.getpixel((int(across * picture.width), int(down * picture.height)))

    for azimuth_deg in (10, 60, 300, 340):
        red, _, blue = colour(azimuth_deg, 270)  # the mildest zone is yellow
        assert red - blue > 80
        red, green, _ = colour(azimuth_deg, 330)  # the raster beyond it is a pale green
        assert green - red > 3
