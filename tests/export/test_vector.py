import json
from dataclasses import replace
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from hapsgis import palette
from hapsgis.export.vector import write_geojson, write_geopackage, write_kml, write_shapefile
from hapsgis.layers import area_layer, station_layer
from hapsgis.styles import wash
from hapsgis.zones.shapes import area_km2, disc
from tests.support.export_scenes import NAME
from tests.support.qgis import open_in_qgis

WRITERS = {
    "geojson": lambda layer, path: write_geojson(layer.frame, path),
    "shp": lambda layer, path: write_shapefile(layer.frame, path),
    "kml": write_kml,
    "gpkg": lambda layer, path: write_geopackage([layer], path),
}

pytestmark = pytest.mark.filterwarnings("ignore:More than one layer")


def layer_of(shape, **columns):
    frame = gpd.GeoDataFrame({k: [v] for k, v in columns.items()}, geometry=[shape], crs=4326)
    return area_layer("areas", "Areas", frame, wash("#ff8800"))


@pytest.mark.parametrize("suffix", WRITERS)
def test_a_ring_and_an_island_in_every_format(tmp_path, suffix):
    shape = (disc(10, 50, 300) - disc(10, 50, 100)) | disc(10, 50, 20)
    WRITERS[suffix](layer_of(shape, site=NAME), tmp_path / f"a.{suffix}")
    read = gpd.read_file(tmp_path / f"a.{suffix}")
    island, ring = sorted(read.geometry[0].geoms, key=lambda part: part.area)
    assert (len(island.interiors), len(ring.interiors), read.site[0]) == (0, 1, NAME)
    assert area_km2(ring) == pytest.approx(251_276, rel=1e-4)


def test_kml_has_one_inner_boundary_for_each_hole(tmp_path):
    shape = disc(10, 50, 300) - disc(9, 50, 30) - disc(11, 50, 30)
    write_kml(layer_of(shape, name=NAME + "\x02"), tmp_path / "a.kml")
    root = ElementTree.parse(tmp_path / "a.kml")
    assert [len(inner) for inner in root.findall(".//{*}innerBoundaryIs")] == [1, 1]
    assert root.findtext(".//{*}Placemark/{*}name") == NAME + "\ufffd"
    assert root.findtext(".//{*}PolyStyle/{*}color") == "660088ff"


def test_geojson_follows_rfc_7946(tmp_path):
    clockwise = shapely.reverse(disc(10, 50, 300))
    write_geojson(layer_of(clockwise, a=np.nan, b=-np.inf).frame, tmp_path / "a.geojson")
    document = json.loads((tmp_path / "a.geojson").read_bytes())
    [feature] = document["features"]
    [[ring]] = feature["geometry"]["coordinates"]
    assert set(document) == {"type", "features"}
    assert feature["properties"] == {"a": None, "b": None}
    assert shapely.LinearRing(ring).is_ccw and ring[0] == ring[-1]
    assert np.array_equal(np.round(ring, 8), ring)


def test_rounding_leaves_a_polygon_valid(tmp_path):
    pinched = shapely.Polygon([(0, 0), (2, 0), (2, 1), (1, 1e-9), (0, 1)])
    write_geojson(layer_of(pinched).frame, tmp_path / "a.geojson")
    [read] = gpd.read_file(tmp_path / "a.geojson").geometry
    assert read.is_valid and read.area == pytest.approx(1)


def test_shapefile_names_are_short_and_unique(tmp_path):
    layer = layer_of(disc(0, 0, 9), interference_dbw=-150.5, interference_margin=3.0)
    write_shapefile(layer.frame, tmp_path / "a.shp")
    row = gpd.read_file(tmp_path / "a.shp").iloc[0]
    assert (row["interferen"], row["interfer_2"]) == (-150.5, 3)


@pytest.fixture
def stations(tmp_path):
    names = ["verdict", "fid", "Name", "name", "geom", "geometry", "name", "", 'a"b']
    rows = [[verdict, 1, *"abcdef", NAME] for verdict in ("clear", "exceeded")]
    frame = pd.DataFrame(rows, columns=names).assign(where=gpd.points_from_xy([1, 2], [3, 4]))
    frame = gpd.GeoDataFrame(frame, geometry="where", crs=4326)
    layer = station_layer(pd.DataFrame(columns=["lon", "lat"]), {})
    write_geopackage([replace(layer, frame=frame)], tmp_path / "s.gpkg")
    return tmp_path / "s.gpkg", rows


def test_a_geopackage_keeps_every_value_whatever_the_columns_are_called(stations):
    path, rows = stations
    read = gpd.read_file(path)
    assert read.drop(columns="geometry").to_numpy().tolist() == rows
    assert list(read.columns[:6]) == ["verdict", "fid", "Name", "name_2", "geom", "geometry_2"]
    assert list(read.geometry.x) == [1, 2]


@pytest.mark.qgis
def test_qgis_colours_stations_by_verdict_and_leaves_the_file_unchanged(stations):
    before = stations[0].read_bytes()
    [found] = open_in_qgis(stations[0])
    assert found["messages"] == []
    colours = [palette.VERDICT_COLOURS[verdict] for verdict in ("clear", "exceeded")]
    assert found["layers"]["stations"]["colours"] == colours
    assert stations[0].read_bytes() == before
