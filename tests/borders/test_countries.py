import json

import numpy as np
import pandas as pd
import pytest
import shapely

from hapsgis import HapsgisError
from hapsgis.borders.countries import find_country, load_countries
from hapsgis.borders.territories import Territory, host_of, station_countries
from hapsgis.scenario.sections import Borders
from hapsgis.study import Place
from hapsgis.zones.shapes import area_km2
from tests.support.borders import write_borders

BUILT_IN = load_countries(Borders())
TWO = {"AA": shapely.box(7, 47, 8, 48), "NA": shapely.box(8, 47, 9, 48)}


def own(path, **keys):
    return load_countries(Borders(path=path, **keys))


def geojson(path, *features):
    listed = [
        {"type": "Feature", "properties": p, "geometry": g and g.__geo_interface__}
        for p, g in features
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": listed}))
    return path


@pytest.mark.parametrize(
    ("lat", "lon", "code", "km"),
    [
        (50.52483, 6.88361, "BE", 39.1),
        (50.52483, 6.88361, "NL", 67.7),
        (50.52483, 6.88361, "LU", 69.7),
        (50.52483, 6.88361, "FR", 122.8),
        (50.52483, 6.88361, "DE", 0),
        (59.91, 10.75, "SE", 61.7),
    ],
)
def test_distances(lat, lon, code, km):
    country = find_country(BUILT_IN, code)
    land = Territory(code, country.name, country.geometry)
    assert land.distance_km(np.array([[lon, lat]])) == pytest.approx(km, abs=0.06)


@pytest.mark.parametrize(
    ("lat", "lon", "host"),
    [
        (59.91, 10.75, "Norway"),
        (-22.56, 17.08, "Namibia"),
        (-29.5, 28.2, "Lesotho"),
        (4.0, -53.0, "France"),
        (66.5, -175.0, "Russia"),
        (45.0, -20.0, None),
    ],
)
def test_hosts(lat, lon, host):
    assert host_of(Place("p", lon, lat, "platform"), BUILT_IN) == host


def test_a_code_stands_for_one_country_with_all_its_parts():
    codes = BUILT_IN.frame["iso_a2"]
    assert codes[codes != ""].is_unique and BUILT_IN.frame["country"].is_unique
    names = [find_country(BUILT_IN, code).name for code in ("BR", "AU", "FR", "KZ")]
    assert names == ["Brazil", "Australia", "France", "Kazakhstan"]


def test_a_country_is_found_by_any_spelling():
    assert {
        find_country(BUILT_IN, word).iso_a2 for word in ("gb", "UK", "GBR", " united  kingdom")
    } == {"GB"}
    with pytest.raises(HapsgisError, match="Did you mean Germany"):
        find_country(BUILT_IN, "Germny")


@pytest.mark.parametrize(("name", "crs"), [("b.gpkg", 25832), ("b.shp", 3035), ("b.geojson", 4326)])
def test_own_file_in_any_crs(tmp_path, name, crs):
    dense = {code: shape.segmentize(0.01) for code, shape in TWO.items()}
    frame = own(write_borders(tmp_path / name, dense, crs)).frame
    assert frame[["iso_a2", "country"]].to_numpy().tolist() == [
        ["AA", "Land AA"],
        ["NA", "Land NA"],
    ]
    assert shapely.hausdorff_distance(frame.geometry.to_numpy(), list(TWO.values())).max() < 1e-5


def test_a_projected_file_across_the_antimeridian(tmp_path):
    island = shapely.box(179, -18, 181, -16).difference(shapely.box(179.8, -17.2, 180.2, -16.8))
    [shape] = own(
        write_borders(tmp_path / "b.gpkg", {"FJ": island.segmentize(0.03)}, 3832)
    ).frame.geometry
    assert area_km2(shape) == pytest.approx(area_km2(island), rel=1e-5)
    inside = shapely.contains_xy(shape, [179.5, -179.5, -179.9, 0], [-17, -17, -17, -17])
    assert inside.tolist() == [True, True, False, False]


def test_codes_and_names_are_completed_and_parts_merged(tmp_path):
    boxes = [shapely.box(n, 0, n + 1, 1) for n in range(7)]
    path = geojson(
        tmp_path / "b.geojson",
        ({"ISO_A2": "-99", "ISO_A3": "FRA", "NAME": "Frankreich"}, boxes[0]),
        ({"ISO_A2": "de", "NAME": "Bayern"}, boxes[1]),
        ({"ISO_A2": "DE", "NAME": "Hessen"}, boxes[2]),
        ({"ISO_A2": None, "NAME": "Norway"}, boxes[3]),
        ({"ISO_A2": "-99", "NAME": "Disputed strip"}, boxes[4]),
        ({"ISO_A2": "-99", "NAME": "Other strip"}, boxes[5]),
        ({}, boxes[6]),
        ({"NAME": "Nowhere"}, None),
    )
    countries = own(path)
    frame = countries.frame
    assert dict(zip(frame["country"], frame["iso_a2"], strict=True)) == {
        "Frankreich": "FR",
        "Germany": "DE",
        "Norway": "NO",
        "Disputed strip": "",
        "Other strip": "",
        "Feature 7": "",
    }
    assert find_country(countries, "Germany").geometry.area == 2
    assert find_country(countries, "France").name == "Frankreich"
    assert "Nowhere" in countries.warnings[0] and "features 7" in countries.warnings[1]


def test_a_ring_that_crosses_itself_is_repaired(tmp_path):
    bow = shapely.Polygon([(0, 0), (2, 2), (2, 0), (0, 2)])
    assert own(geojson(tmp_path / "b.geojson", ({"name": "Bow"}, bow))).frame.geometry[0].area == 2


@pytest.mark.parametrize(
    ("properties", "shape", "keys", "message"),
    [
        ({"name": "A"}, shapely.LineString([(0, 0), (1, 1)]), {}, "no polygons"),
        ({"label": "A"}, TWO["AA"], {}, "name_column to one of its columns: label"),
        ({"name": "A"}, TWO["AA"], {"code_column": "kode"}, "no column 'kode'"),
        ({"name": "A"}, shapely.box(40, 120, 41, 121), {}, "longitude comes first"),
    ],
)
def test_bad_files(tmp_path, properties, shape, keys, message):
    with pytest.raises(HapsgisError, match=message):
        own(geojson(tmp_path / "b.geojson", (properties, shape)), **keys)


def test_the_side_of_each_station(tmp_path):
    countries = own(write_borders(tmp_path / "b.geojson", TWO))
    stations = pd.DataFrame({"lon": [7.5, 8.01, 9.02, 10], "lat": 47.5})
    sides = station_countries(stations, countries)
    assert sides["iso_a2"].tolist() == ["AA", "NA", "NA", ""]
    assert sides["or_country"].tolist() == ["", "Land AA", "", ""]


def test_eurostats_codes_become_isos(tmp_path):
    codes = zip(("EL", "uk", "XK"), range(3), strict=True)
    features = [({"CNTR_ID": code}, shapely.box(k, 0, k + 1, 1)) for code, k in codes]
    countries = own(geojson(tmp_path / "a.geojson", *features))
    assert countries.frame["iso_a2"].tolist() == ["GB", "GR", "XK"]
    assert find_country(countries, "EL").name == find_country(countries, "GR").name == "Greece"
