import json
import zipfile

import geopandas as gpd
import pyproj
import pytest
import shapely

from hapsgis.errors import HapsgisError
from hapsgis.parsing.geodata import read_features

KML = """<?xml version="1.0" encoding="UTF-8"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document>
<Folder><name>North</name><Placemark><name>A &amp; B</name>
<ExtendedData><Data name="gain"><value>38</value></Data></ExtendedData>
<Point><coordinates>7.59,47.56,0</coordinates></Point></Placemark></Folder>
<Folder><name>South</name><Placemark><Polygon>
<outerBoundaryIs><LinearRing><coordinates>0,0 3,0 3,3 0,3 0,0</coordinates>
</LinearRing></outerBoundaryIs>
<innerBoundaryIs><LinearRing><coordinates>1,1 2,1 2,2 1,2 1,1</coordinates>
</LinearRing></innerBoundaryIs>
</Polygon></Placemark></Folder></Document></kml>"""


@pytest.fixture
def station():
    frame = gpd.GeoDataFrame(
        {"name": ["Metsähovi"]}, geometry=[shapely.Point(7.59, 47.56)], crs=4326
    )
    return frame.to_crs(25832)


def is_the_station(frame):
    place = shapely.get_coordinates(frame.geometry).tolist()
    return place == [pytest.approx([7.59, 47.56])] and list(frame["name"]) == ["Metsähovi"]


@pytest.mark.parametrize("suffix", ["geojson", "shp", "gpkg"])
def test_projected_files(tmp_path, station, suffix):
    station.to_file(tmp_path / f"a.{suffix}")
    assert is_the_station(read_features(tmp_path / f"a.{suffix}"))


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_zipped_shapefile_with_no_declared_encoding(tmp_path, station, encoding):
    station.to_file(tmp_path / "a.shp", encoding=encoding)
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for suffix in ("shp", "shx", "dbf", "prj"):
            archive.write(tmp_path / f"a.{suffix}", f"folder/a.{suffix}")
    assert is_the_station(read_features(tmp_path / "a.zip"))


def test_utf16_geojson(tmp_path, station):
    (tmp_path / "a.geojson").write_text(station.to_json(to_wgs84=True), encoding="utf-16")
    assert is_the_station(read_features(tmp_path / "a.geojson"))


def test_missing_crs(tmp_path, station):
    station.to_file(tmp_path / "a.shp")
    (tmp_path / "a.prj").unlink()
    with pytest.raises(HapsgisError, match="not degrees"):
        read_features(tmp_path / "a.shp")
    assert is_the_station(read_features(tmp_path / "a.shp", crs="EPSG:25832"))


def test_several_layers_need_a_choice(tmp_path, station):
    for layer in ("one", "two"):
        station.to_file(tmp_path / "a.gpkg", layer=layer)
    with pytest.raises(HapsgisError, match="one, two"):
        read_features(tmp_path / "a.gpkg")
    assert is_the_station(read_features(tmp_path / "a.gpkg", layer="two"))


def test_every_kml_folder_is_read(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.kmz", "w") as archive:
        archive.writestr("doc.kml", KML)
    frame = read_features(tmp_path / "a.kmz")
    assert (frame["Name"][0], frame["gain"][0], frame.geometry[1].area) == ("A & B", "38", 8)
    assert len(read_features(tmp_path / "a.kmz", layer="South")) == 1


def test_long_edges_keep_their_course(tmp_path):
    line = shapely.LineString([(200_000, 6_000_000), (800_000, 6_000_000)])
    gpd.GeoDataFrame(geometry=[line], crs=25832).to_file(tmp_path / "a.gpkg")
    middle = pyproj.Transformer.from_crs(25832, 4326, always_xy=True).transform(500_500, 6_000_000)
    assert read_features(tmp_path / "a.gpkg").geometry[0].distance(shapely.Point(middle)) < 1e-5


@pytest.mark.parametrize("suffix", ["geojson", "shp", "gpkg", "kml", "kmz", "zip", "dxf"])
@pytest.mark.parametrize("content", ["", "PK nonsense", json.dumps([1])])
def test_damaged_files(tmp_path, suffix, content):
    (tmp_path / f"a.{suffix}").write_text(content, encoding="utf-8")
    with pytest.raises(HapsgisError, match=rf"a\.{suffix}"):
        read_features(tmp_path / f"a.{suffix}")


def test_the_caller_words_the_advice_on_layers(tmp_path):
    frame = gpd.GeoDataFrame(geometry=[shapely.Point(7, 47)], crs=4326)
    for layer in "ab":
        frame.to_file(tmp_path / "two.gpkg", layer=layer)
    with pytest.raises(HapsgisError, match=r"has 2 layers\. Pick one: a, b\."):
        read_features(tmp_path / "two.gpkg", layer_advice="Pick one")
