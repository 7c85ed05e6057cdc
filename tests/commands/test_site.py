import json
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import rasterio
import shapely

from hapsgis import HapsgisError, HapsgisWarning, check_observatories, find_keepout
from tests.support import reference
from tests.support.scenarios import AT_SEA, f2011, hapsgis, write_scenario
from tests.support.siting import moved
from tests.support.stations import verdicts

STATIONS = Path(__file__).parents[2] / "data" / "stations.csv"
EFFELSBERG = 6.88361, 50.52483
KNOWN = {"elevation_deg": 0, "gain_dbi": 45, "height_m": 60, "feeder_loss_db": 3}
ONE = pd.DataFrame([{"name": "Meadow", "lat": 47.8838, "lon": 7.59, "frequency_mhz": 6500} | KNOWN])

pytestmark = pytest.mark.filterwarnings("ignore::hapsgis.HapsgisWarning")


def site(folder, document, *arguments):
    scenario = write_scenario(folder / "s.toml", document)
    return hapsgis("site", scenario, *arguments, "--out", folder / "out")


@pytest.fixture(scope="module")
def basel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("basel")
    return folder / "out", site(folder, f2011(), STATIONS)


def test_the_files_say_who_binds_where(basel):
    out, result = basel
    assert result.exit_code == 0
    assert {"keepout.geojson", "keepout.gpkg", "map.html", "run.json"} <= {
        path.name for path in out.iterdir()
    }
    regions = gpd.read_file(out / "keepout.geojson").set_index("name")
    planned = verdicts(f2011(), STATIONS).set_index("name")["verdict"]
    failing = set(planned.index[planned.isin(["exceeded", "coordinate"])])
    assert set(regions.index[regions.contains(shapely.Point(7.59, 47.56))]) == failing
    assert set(regions.index[regions["at_planned"] == "yes"]) == failing
    assert "Brewery" not in regions.index  # out of band
    assert regions["area_km2"]["Effelsberg"] == pytest.approx(np.pi * 50**2, rel=1e-3)
    assert regions["edge_km"]["Effelsberg"] == pytest.approx(100 * np.pi, rel=1e-3)
    # Table 3's zone of 23.5 km2, seen from the station.
    trusted = find_keepout(f2011(), STATIONS, trust_defaults=True).regions.set_index("name")
    assert trusted["area_km2"]["Ridge"] == pytest.approx(23.5, rel=0.03)
    assert regions["area_km2"]["Ridge"] > 2 * 23.5  # its list leaves values unknown
    assert regions["edge_km"]["Rhine meadow"] == 0  # it lies within the others
    layers = pyogrio.list_layers(out / "keepout.gpkg")[:, 0].tolist()
    assert layers[0] == "keepout"
    edges, area = (gpd.read_file(out / "keepout.gpkg", layer=name) for name in ("edges", "area"))
    assert edges.union_all().length == pytest.approx(area.geometry[0].length)
    for name, line in zip(edges["name"], edges.geometry, strict=True):
        assert regions.geometry[name].boundary.buffer(1e-7).covers(line)


def test_check_confirms_the_nearest_position_as_printed_and_none_is_much_nearer(basel):
    out, result = basel
    nearest = json.loads((out / "run.json").read_text())["results"]["nearest_allowed"]
    assert f"lat = {nearest['lat']:.4f}, lon = {nearest['lon']:.4f}," in result.stdout
    there = moved(f2011(), round(nearest["lon"], 4), round(nearest["lat"], 4))
    scenario = write_scenario(out.parent / "there.toml", there)
    checked = hapsgis(
        "check", scenario, STATIONS, "--strict", "--formats", "csv", "-o", out.parent / "c"
    )
    assert checked.exit_code == 0
    for azimuth in (*range(0, 360, 60), nearest["azimuth_deg"]):
        lon, lat = map(float, reference.travel(7.59, 47.56, azimuth, nearest["distance_km"] - 0.06))
        assert verdicts(moved(f2011(), lon, lat), STATIONS)["margin_bound_db"].min() < 0


@pytest.mark.browser
def test_the_map_opens_offline_and_gives_the_position(basel):
    from tests.support.browser import chromium, open_page

    with chromium() as browser:
        visit = open_page(browser, basel[0] / "map.html")
        assert (visit.errors, visit.requests) == ([], [])
        assert "Nearest allowed position" in visit.page.inner_text("body")


def test_rejected_rows_are_listed_and_exit_1(tmp_path):
    (tmp_path / "l.csv").write_text("name;Y;X\n=1+1;47,8838;7,59\nBad;147,9;7,6\n")
    options = "--column", "lat=Y", "--column", "lon=X", "--json"
    result = site(tmp_path, f2011(), tmp_path / "l.csv", *options)
    document = json.loads(result.stdout)
    assert result.exit_code == 1
    assert document["planned"]["blocked_by"] == ["=1+1"]
    assert any("does not protect them" in warning for warning in document["warnings"])
    assert pd.read_csv(tmp_path / "out" / "rejected.csv")["row"].tolist() == [3]
    with pytest.raises(HapsgisError, match="row 3"):
        find_keepout(f2011(), tmp_path / "l.csv", columns={"lat": "Y", "lon": "X"})


def test_within_a_country_the_position_lies_in_it():
    found = find_keepout(f2011({"lat": 47.2, "lon": 7.6}), ONE, within="de")
    assert found.search.bounds[1] > 47.2  # Switzerland is not searched
    assert found.search.contains(shapely.Point(found.nearest.lon, found.nearest.lat))
    assert 30 < found.nearest.distance_km < 45
    assert (found.area - found.search).area < 1e-12
    assert "Medicina" not in set(found.regions["name"])


def test_within_a_file_in_another_crs_with_no_room(tmp_path):
    plot = gpd.GeoSeries([shapely.box(7.585, 47.555, 7.595, 47.565)], crs=4326).to_crs(25832)
    plot.to_file(tmp_path / "plot.gpkg")
    result = site(tmp_path, f2011(), STATIONS, "--within", tmp_path / "plot.gpkg")
    record = json.loads((tmp_path / "out" / "run.json").read_text())
    assert "No position in the search is allowed" in result.stdout
    assert record["results"]["nearest_allowed"] is None
    assert record["results"]["keepout_km2"] == pytest.approx(0.837, abs=0.005)
    assert any(name.endswith("plot.gpkg") for name in record["checksums"])


def test_protect_adds_a_country():
    near_basel = shapely.box(7.5, 47.5, 7.75, 47.62)
    found = find_keepout(f2011({"lon": 7.53}, unknown=AT_SEA), protect="FR", within=near_basel)
    assert found.blocked_by == ("France",)
    # The Rhine is at 7.55 E, 36 km north of here, and the zone is about 2 km wide to each side.
    assert 7.56 < found.nearest.lon < 7.62


def test_an_allowed_plan_with_nothing_to_keep_out_of(tmp_path):
    far = {"lat": -45, "lon": -130}
    (tmp_path / "l.csv").write_text("name,lat,lon,frequency_mhz\nA,-45,-130.1,18700\n")
    result = site(tmp_path, f2011(far), tmp_path / "l.csv")
    assert result.exit_code == 0
    assert "is allowed" in result.stdout
    assert json.loads((tmp_path / "out" / "keepout.geojson").read_text())["features"] == []


def test_across_the_antimeridian():
    document = f2011({"lat": -17, "lon": 179.99}, unknown=AT_SEA)
    stations = ONE.assign(lat=-16.675, lon=179.995)
    found = find_keepout(document, stations)
    assert [round(part.bounds[0]) for part in found.area.geoms] in ([-180, 180], [180, -180])
    assert found.area_km2 == pytest.approx(23.5, rel=0.03)
    assert found.edges["edge_km"][0] < 20  # the cut is no edge
    assert 0.5 < found.nearest.distance_km < 2
    assert verdicts(moved(document, *found.nearest[:2]), stations)["verdict"][0] == "clear"


def test_an_observatory_binds_at_its_buffer_and_the_station_keeping():
    document = f2011({"lat": 50.4, "lon": 6.9, "station_keeping_km": 2})
    found = find_keepout(document)
    assert found.blocked_by == ("Effelsberg",)
    assert 52 < reference.between(*EFFELSBERG, *found.nearest[:2])[0] < 52.04
    rim = reference.travel(*EFFELSBERG, np.arange(0, 360, 0.07), 52)
    assert shapely.intersects_xy(found.area, *rim).all()


@pytest.mark.parametrize("eirp_dbw", [38, 58])
def test_f1819_keeps_the_rule_and_the_flux_density(eirp_dbw):
    document = {"method": "F.1819", "platform": [{"lat": 50.4, "lon": 6.9, "eirp_dbw": eirp_dbw}]}
    found = find_keepout(document)
    distance_km = reference.between(*EFFELSBERG, *found.nearest[:2])[0]
    assert (distance_km > 60) == (eirp_dbw > 38)
    for gap_km, clear in ((0, True), (-0.06, False)):
        azimuth = reference.between(*EFFELSBERG, *found.nearest[:2])[1]
        there = map(float, reference.travel(*EFFELSBERG, azimuth, distance_km + gap_km))
        assert (check_observatories(moved(document, *there))["verdict"] == "clear").all() == clear


def two_platforms(**second):
    other = f2011({"name": "B", "lon": 7.64} | second)["platform"]
    return f2011() | {"platform": [*f2011({"name": "A"})["platform"], *other]}


def test_the_platform_that_stays_adds_its_interference():
    alone = find_keepout(f2011(), ONE)
    with pytest.warns(HapsgisWarning, match="A is moved"):
        found = find_keepout(two_platforms(), ONE)
    assert found.regions["area_km2"][0] > 1.01 * alone.regions["area_km2"][0]
    assert verdicts(moved(two_platforms(), *found.nearest[:2]), ONE)["verdict"][0] == "clear"


def test_no_position_is_allowed_if_the_platform_that_stays_exceeds():
    found = find_keepout(two_platforms(), ONE, platform="b")
    assert found.nearest is None
    assert found.allowed.is_empty
    assert any("already fail Meadow" in warning for warning in found.warnings)


def test_no_position_is_allowed_beyond_the_horizon_of_a_fixed_gateway():
    document = f2011({"beams": [{"lat": 47.9, "lon": 7.0}]})
    assert find_keepout(document, ONE, within="PT").nearest is None
    found = find_keepout(document, ONE, within=shapely.box(-3, 47, 1, 49), trust_defaults=True)
    assert found.unserved.contains(shapely.Point(-1.1, 47.9))  # the horizon is 597 km, or 8 degrees
    assert found.allowed.contains(shapely.Point(-0.9, 47.9))


def test_over_terrain_no_height_of_the_gateway_is_missed(tmp_path):
    hills = np.random.default_rng(1).uniform(200, 1500, (40, 40)).astype("float32")
    grid = rasterio.Affine(0.01, 0, 7.4, 0, -0.01, 48.1)
    with rasterio.open(
        tmp_path / "t.tif", "w", "GTiff", 40, 40, 1, "EPSG:4326", grid, "float32"
    ) as file:
        file.write(hills, 1)
    document = f2011(terrain={"path": str(tmp_path / "t.tif")}, unknown=AT_SEA)
    stations = ONE.assign(height_m=900)
    found = find_keepout(document, stations)
    margins = {
        lat: verdicts(moved(document, 7.59, lat), stations)["margin_db"][0]
        for lat in np.arange(47.5, 47.68, 0.012).tolist()
    }
    over = [lat for lat, margin_db in margins.items() if margin_db < 0]
    assert 3 < len(over) < len(margins)
    assert shapely.intersects_xy(found.area, 7.59, over).all()
    assert found.regions["area_km2"][0] < 60
    assert any("no shielding" in warning for warning in found.warnings)


FLEET = {"lat": 40, "lon": -99, "fleet": {"rows": 1, "columns": 2, "spacing_km": 50}}


@pytest.mark.parametrize(
    ("document", "arguments", "message"),
    [
        (f2011(), [STATIONS, "--within", "Germny"], "Did you mean Germany"),
        (f2011(), [STATIONS, "--within", "missing.geojson"], "missing.geojson"),
        (f2011(), [STATIONS, "--protect", "FR,XX"], "no country 'XX'"),
        (f2011(), [STATIONS, "--platform", "Z"], "no platforms have this name"),
        (f2011(), [STATIONS, "--within-layer", "a"], "Give that file"),
        (f2011(), ["--crs", "EPSG:25832"], "need one"),
        ({"method": "F.1819", "platform": [{"lat": 50, "lon": 7}]}, [STATIONS], "observatories"),
        ({"method": "F.1609", "platform": [FLEET]}, [], "is a fleet"),
    ],
)
def test_bad_input_is_named_and_writes_nothing(tmp_path, document, arguments, message):
    result = site(tmp_path, document, *arguments)
    assert result.exit_code == 2
    assert message in result.stderr
    assert not (tmp_path / "out" / "run.json").exists()


def test_a_file_with_no_polygon_is_refused(tmp_path):
    line = gpd.GeoSeries([shapely.LineString([(7, 47), (8, 48)])], crs=4326)
    line.to_file(tmp_path / "line.geojson")
    with pytest.raises(HapsgisError, match="has no polygon"):
        find_keepout(f2011(), within=tmp_path / "line.geojson")
