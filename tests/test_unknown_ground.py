"""On ground of unknown height, each command's bound is that of a search of the heights."""

import itertools

import numpy as np
import pandas as pd
import pytest
import shapely

import hapsgis
from hapsgis.terrain.world import world_ground
from tests.support import reference
from tests.support import regulations as brute
from tests.support.borders import assessed, row_of, write_borders
from tests.support.regulations import band, examined, rr
from tests.support.relief import write_model
from tests.support.scenarios import AT_SEA, f2011, table_5
from tests.support.siting import beside_the_edge, moved
from tests.support.stations import random_stations, verdicts

PLATEAU = {"lat": 39.5, "lon": -104.5}
DISH = {"elevation_deg": 1, "gain_dbi": 40, "height_m": 50, "feeder_loss_db": 3}
DISH |= {"frequency_mhz": 6500, "noise_temperature_k": 725}


def level_db(document, lon, lat, ground_m, gateway_m, azimuth_deg=None):
    """By the plain reference, which has its gateways at sea level: so all else is lowered."""
    platforms = [p | {"altitude_km": 21 - gateway_m / 1000} for p in document["platform"]]
    receiver = document.get("receiver", {})
    above_m = ground_m + receiver.get("height_m", 60) - gateway_m
    own = {"platform": platforms, "receiver": receiver | {"height_m": np.maximum(above_m, 0)}}
    own["propagation"] = {"earth_radius_km": 8504 + gateway_m / 1000}
    if azimuth_deg is None:
        azimuth_deg = reference.between(lon, lat, platforms[0]["lon"], platforms[0]["lat"])[1]
    return np.where(above_m < 0, -np.inf, reference.i_n_db(own, lon, lat, azimuth_deg))


def test_no_station_on_a_plateau_is_cleared_by_its_blank_ground():
    beams = [{"distance_km": 36, "azimuth_deg": 72 * n, "ground_m": 1600} for n in range(5)]
    document = f2011(PLATEAU | {"beams": beams, "power_dbw_mhz": -30})
    stations = random_stations(document, 1500, 1, reach_km=60).assign(**DISH)
    low_m, high_m = world_ground().at_m(stations.lon, stations.lat)
    ground_m = np.random.default_rng(1).uniform(low_m, high_m)
    real, blank = (
        verdicts(document, stations.assign(ground_m=ground_m)),
        verdicts(document, stations),
    )
    exceeded = real.verdict == "exceeded"
    assert (exceeded & (blank.margin_db > 0)).sum() > 10
    assert not any(blank.verdict[exceeded] == "clear") and (blank.verdict == "clear").sum() > 500
    assert (blank.i_n_bound_db >= real.i_n_db - 0.005).all()
    assert blank.ask_for[blank.verdict == "coordinate"].str.contains("ground_m").mean() > 0.5


def test_lowland_clears_almost_as_if_its_ground_were_listed():
    document = table_5({"lat": 52.8, "lon": 13.0})
    stations = random_stations(document, 600, 2, reach_km=200).assign(**DISH)
    listed, blank = verdicts(document | {"unknown": AT_SEA}, stations), verdicts(document, stations)
    assert (blank.verdict == "clear").sum() > 0.93 * (listed.verdict == "clear").sum() > 300


@pytest.mark.parametrize(
    ("blank", "own"), [("noise_figure_db", 2.1), ("frequency_mhz", 5860), ("ground_m", 1700)]
)
def test_a_blank_is_never_safer_than_a_value_within_its_range(blank, own):
    document = f2011(PLATEAU | {"beams": [{"distance_km": 36, "azimuth_deg": 0, "ground_m": 1600}]})
    stated = DISH | {"noise_temperature_k": np.nan, "noise_figure_db": 3.98, "ground_m": 0}
    station = pd.DataFrame([{"lat": 39.8, "lon": -104.5, "azimuth_deg": 180} | stated])
    usual, given, unknown = (
        verdicts(document, station.assign(**columns)).iloc[0]
        for columns in ({}, {blank: own}, {blank: np.nan})
    )
    assert usual.i_n_db + 0.8 < given.i_n_db <= unknown.i_n_bound_db
    assert unknown.i_n_db == pytest.approx(usual.i_n_db, abs=0.002)


def own_borders(tmp_path, host, neighbour):
    lands = {"AA": shapely.Point(host["lon"], host["lat"]).buffer(0.03), "BB": neighbour}
    return {"path": write_borders(tmp_path / "b.gpkg", lands)}


def heights_m(lon, lat, count):
    """With a row for each share of the range."""
    return np.linspace(*world_ground().at_m(lon, lat), count)


@pytest.mark.parametrize(
    ("box", "elevation_deg"),
    [
        ((-104.6, 39.7, -104.4, 39.78), 0),
        ((-104.7, 42.2, -104.3, 42.5), 3),
        ((-105, 45.5, -104, 46), 0),
    ],
    ids=["short of the gateway", "in the dish's lobe", "beyond the horizon of the sea"],
)
def test_borders_margin(tmp_path, box, elevation_deg):
    land, beams = shapely.box(*box), [{"distance_km": 40, "azimuth_deg": 0, "ground_m": 0}]
    document = f2011(PLATEAU | {"beams": beams}, receiver={"elevation_deg": elevation_deg})
    row = row_of(assessed(document | {"borders": own_borders(tmp_path, PLATEAU, land)}), "BB")
    lon, lat = brute.places(land, 40, 60, 0.005)
    most_db = max(level_db(document, lon, lat, m, 0).max() for m in (0, *heights_m(lon, lat, 40)))
    assert -17 - most_db - 0.3 < row.margin_bound_db < -17 - most_db + 0.05


def test_a_country_that_passes_only_at_sea_level_is_to_coordinate(tmp_path):
    land, beams = shapely.box(-105, 45.5, -104, 46), [{"distance_km": 76, "azimuth_deg": 0}]
    document = f2011(PLATEAU | {"beams": beams, "power_dbw_mhz": -20})
    document["borders"] = own_borders(tmp_path, PLATEAU, land)
    row = row_of(assessed(document), "BB")
    assert (row.verdict, row.backoff_db) == ("coordinate", 0)
    assert row_of(assessed(document, trust_defaults=True), "BB").verdict == "clear"
    document["platform"][0]["power_dbw_mhz"] -= row.backoff_bound_db
    assert row_of(assessed(document), "BB").verdict == "clear"


def test_a_ground_station_of_unknown_ground_is_bounded_across_a_border(tmp_path):
    land = shapely.box(-104.52, 39.56, -104.48, 39.6)
    document = {"method": "F.1609", "study": "ground_station", "unknown": {"power_control_db": 0}}
    document |= {"ground_station": [PLATEAU], "borders": own_borders(tmp_path, PLATEAU, land)}
    bound_db = row_of(assessed(document), "BB", -15).margin_bound_db
    lon, lat = brute.places(land, 5, 9, 0.01)
    found_db = []
    for own_m, ground_m in itertools.product(heights_m(-104.5, 39.5, 3), heights_m(lon, lat, 9)):
        stated = document | {"ground_station": [PLATEAU | {"ground_m": own_m}]}
        places = pd.DataFrame({"lon": lon, "lat": lat, "ground_m": ground_m})
        found_db.append(verdicts(stated, places, trust_defaults=True).margin_db.min())
    assert bound_db <= min(found_db) + 0.05 < max(found_db) - 1


@pytest.mark.parametrize(("gateway_m", "keeping_km"), [(1600, 0), (None, 0), (None, 2)])
def test_complys_margin(tmp_path, gateway_m, keeping_km):
    land = shapely.box(-104.6, 39.72, -104.4, 39.8)
    beam = {"distance_km": 42, "azimuth_deg": 0} | ({"ground_m": gateway_m} if gateway_m else {})
    platform = PLATEAU | {"beams": [beam], "station_keeping_km": keeping_km}
    document = rr(platform, borders=own_borders(tmp_path, PLATEAU, land))
    row = examined(document).table().query("clause == '1' and iso_a2 == 'BB'").iloc[0]
    lon, lat = brute.places(land, 15, 15, 0.004)
    gateways_m = [gateway_m] if gateway_m else heights_m(*reference.travel(-104.5, 39.5, 0, 42), 4)
    least_db, own = np.inf, document["platform"][0]
    for aim_m, at in itertools.product(gateways_m, brute.positions(own, 24, 1)):
        aimed = own | {"beams": [beam | {"ground_km": aim_m / 1000}]}
        for ground_m in heights_m(lon, lat, 8):
            pfd_db, arrival_deg = brute.pfd_db(aimed, at, lon, lat, ground_m / 1000)[:2]
            least_db = min(least_db, (brute.fixed_38_db(arrival_deg) - pfd_db).min())
    assert least_db - 0.4 < row.margin_bound_db < least_db + 0.05
    assert abs(row.margin_bound_db - row.margin_db) > 1 or gateway_m


TITICACA = {"lat": -16.5, "lon": -68.75, "power_dbw_mhz": 8, "feeder_loss_db": 0} | band(
    31000, 31300
)
TITICACA |= {"antenna": {"pattern": "res221", "gain_dbi": 30}}
TITICACA |= {"beams": [{"distance_km": 15, "azimuth_deg": 270}]}


def peru(document):
    return examined(document).table().query("clause == '1' and iso_a2 == 'PE'").iloc[0]


def test_a_row_that_passes_only_on_low_ground_is_not_met():
    row = peru(rr(TITICACA))
    assert row.margin_db == pytest.approx(2.55, abs=0.02) and row.margin_bound_db < -2.8
    assert row.verdict == "not_checked" and "terrain model" in row.note


def test_terrain_settles_it(tmp_path):
    path = write_model(tmp_path / "t.tif", np.full((150, 150), 3810, "int16"), -70.5, -15, 0.02)
    row = peru(rr(TITICACA, terrain={"path": str(path)}))
    assert row.verdict == "exceeded" and row.margin_bound_db == pytest.approx(
        row.margin_db, abs=0.05
    )


def test_the_cuts_hold_on_any_ground():
    found = examined(rr(TITICACA))
    [cut] = found.cuts().to_dict("records")
    assert cut["cut_db"] == 0 < cut["cut_bound_db"]
    assert peru(rr(TITICACA | {"power_dbw_mhz": cut["power_bound_dbw_mhz"]})).verdict == "met"


def test_a_country_that_is_in_view_only_on_its_high_ground_is_examined(tmp_path):
    """At 560 km it lies beyond the horizon of 505 km, but the plains there are 1 km high."""
    beams = [{"distance_km": 400, "azimuth_deg": 0}]
    borders = own_borders(tmp_path, PLATEAU, shapely.box(-105, 44.55, -104, 44.8))
    table = examined(rr(PLATEAU | {"beams": beams, "power_dbw_mhz": 0}, borders=borders)).table()
    row = table.query("clause == '1' and iso_a2 == 'BB'").iloc[0]
    assert np.isnan(row.margin_db) and row.margin_bound_db < 0 and row.verdict == "not_checked"


@pytest.mark.parametrize("beam", [{"distance_km": 36, "azimuth_deg": 0}, {"lat": 47.8, "lon": 7.7}])
def test_a_position_that_site_allows_is_clear_over_the_hills_there(beam):
    document, rng = f2011({"beams": [beam]}), np.random.default_rng(3)
    station = pd.DataFrame([{"name": "A", "lat": 47.87, "lon": 7.9, "azimuth_deg": 200} | DISH])
    within = shapely.box(6, 46.5, 9.5, 49)
    area = hapsgis.find_keepout(document, station, within=within).area
    lon, lat = beside_the_edge(area, rng, 80, (30, 300))
    margins_db = np.array(
        [
            verdicts(moved(document, *at), station).margin_bound_db[0]
            for at in zip(lon, lat, strict=True)
        ]
    )
    searched = shapely.contains_xy(within, lon, lat)
    inside = shapely.intersects_xy(area, lon, lat)
    assert margins_db[searched & ~inside].min() > -0.1
    assert np.median(margins_db[searched & inside]) < 0.5


def test_a_position_that_site_allows_protects_a_country_on_its_own_ground(tmp_path):
    land, within = (
        shapely.box(-104.55, 39.8, -104.45, 39.85),
        shapely.box(-104.7, 39.3, -104.3, 39.65),
    )
    document = f2011(PLATEAU, borders=own_borders(tmp_path, PLATEAU, land))
    area = hapsgis.find_keepout(document, protect="BB", within=within).area
    lon, lat = beside_the_edge(area, np.random.default_rng(4), 60, (30, 200))
    allowed = shapely.contains_xy(within - area, lon, lat)
    places = brute.places(land, 8, 8, 0.01)
    worst_db = []
    for at in zip(lon[allowed], lat[allowed], strict=True):
        gateways_m = heights_m(*reference.travel(*at, 0, 36), 4)
        pairs = itertools.product(heights_m(*places, 6), gateways_m)
        worst_db.append(max(level_db(moved(document, *at), *places, *m).max() for m in pairs))
    assert len(worst_db) > 10 and -20 < max(worst_db) <= -17
