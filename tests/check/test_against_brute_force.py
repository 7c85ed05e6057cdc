"""Levels, separations and sectors, against dense scans of the plain reference."""

import numpy as np
import pandas as pd
import pytest

from tests.support import reference
from tests.support.scenarios import f2011, table_5
from tests.support.stations import outward, random_stations, verdicts, with_receiver

CRITERION_DB = -17
SLACK_DB = 0.003  # the beam kernel's own error
SECOND = {
    "lat": 47.9,
    "lon": 8.6,
    "altitude_km": 19,
    "power_dbw_mhz": -15,
    "beams": [{"distance_km": 50, "azimuth_deg": 260}],
}
NARROW = {
    "lat": -17,
    "lon": 179.9,
    "power_dbw_mhz": -25,
    "antenna": {"gain_dbi": 52},
    "beams": [{"distance_km": 20, "azimuth_deg": 90}, {"distance_km": 130, "azimuth_deg": 91}],
}
SCENARIOS = {
    "table 3": f2011(),
    "far arc": table_5(),
    "narrow beams": f2011(NARROW, receiver={"antenna": {"pattern": "f1245"}}),
    "loud": f2011({"lat": 86, "power_dbw_mhz": -5}),
    "two platforms": table_5() | {"platform": [*table_5()["platform"], SECOND]},
}


@pytest.fixture(scope="module", params=SCENARIOS)
def case(request):
    document = SCENARIOS[request.param]
    stations = random_stations(document, 60, seed=3, reach_km=300)
    table = verdicts(document, stations, trust_defaults=True)
    return [
        (with_receiver(document, station), station, result)
        for station, result in zip(stations.itertuples(), table.itertuples(), strict=True)
    ]


def level_db(document, lon, lat, azimuth_deg):
    if np.isnan(azimuth_deg).any():
        return reference.toward_and_away_db(document, lon, lat)[0]
    return reference.i_n_db(document, lon, lat, azimuth_deg)


def test_each_station_has_its_own_level_and_verdict(case):
    for document, station, result in case:
        place = np.array([station.lon]), np.array([station.lat])
        worst_db, best_db = reference.toward_and_away_db(document, *place)[:, 0]
        own_db = level_db(document, *place, station.azimuth_deg)[0]
        assert result.i_n_db == pytest.approx(own_db, abs=0.01)
        assert result.i_n_worst_db == pytest.approx(worst_db, abs=0.04)
        assert result.i_n_db <= result.i_n_worst_db
        assert result.margin_db == pytest.approx(CRITERION_DB - own_db, abs=0.01)
        saved = np.isnan(station.azimuth_deg) and best_db <= CRITERION_DB
        unsafe = "coordinate" if saved else "exceeded"
        assert result.verdict == (unsafe if own_db > CRITERION_DB else "clear")


def test_separation_is_the_outermost_crossing(case):
    found = 0
    for document, station, result in case[:30]:
        if np.isnan(station.azimuth_deg) and len(document["platform"]) > 1:
            beyond_km = np.geomspace(0.001, 800, 60)  # each takes a scan of azimuths
        else:
            beyond_km = np.geomspace(0.001, 800, 4000)
        outside = outward(document, station, result.separation_km + beyond_km)
        assert level_db(document, *outside).max() <= CRITERION_DB + SLACK_DB
        if result.separation_km:
            inside = outward(document, station, result.separation_km - np.arange(0, 0.051, 0.005))
            assert level_db(document, *inside).max() > CRITERION_DB - SLACK_DB
            found += 1
        if result.verdict != "clear":
            assert result.separation_km >= result.distance_km
    assert found >= 3


def within(text, azimuth_deg):
    inside = np.full(len(azimuth_deg), text == "all")
    for sector in text.split("; ") if text not in ("", "all") else ():
        start, end = map(float, sector.split(" to "))
        inside |= (azimuth_deg - start) % 360 <= (end - start) % 360 + 1e-9
    return inside


def test_sectors_hold_every_azimuth_that_exceeds_and_little_more(case):
    azimuth_deg = np.arange(0.013, 360, 0.05)
    for document, station, result in case:
        level = reference.i_n_db(document, station.lon, station.lat, azimuth_deg)
        listed = within(result.avoid_azimuths_deg, azimuth_deg)
        assert listed[level > CRITERION_DB + SLACK_DB].all()
        nearly = level > CRITERION_DB - 0.04
        assert np.any([np.roll(nearly, k) for k in range(-3, 4)], axis=0)[listed].all()
    assert any(" to " in result.avoid_azimuths_deg for _, _, result in case)


def one(document, distance_km, bearing_deg, **own):
    platform = document["platform"][0]
    lon, lat = reference.travel(platform["lon"], platform["lat"], bearing_deg, distance_km)
    station = pd.DataFrame([{"lat": float(lat), "lon": float(lon), **own}])
    return verdicts(document, station, trust_defaults=True).iloc[0]


def test_a_sector_runs_across_north():
    south = f2011({"beams": [{"distance_km": 36, "azimuth_deg": 180}]})
    start, end = map(float, one(south, 36, 180).avoid_azimuths_deg.split(" to "))
    assert 20 < end < 30
    assert start == pytest.approx(360 - end)


def test_a_station_between_two_platforms_has_a_sector_for_each():
    beams = [[{"distance_km": 36, "azimuth_deg": azimuth}] for azimuth in (0, 180)]
    lat = float(reference.travel(7.59, 47.56, 0, 72)[1])
    both = [{"lat": y, "lon": 7.59, "beams": b} for y, b in zip((47.56, lat), beams, strict=True)]
    document = f2011(zones={"criterion_db": -14}) | {"platform": both}
    text = one(document, 36, 0).avoid_azimuths_deg
    assert within(text, np.array([0, 90, 180, 270])).tolist() == [True, False, True, False]


def test_a_clear_station_is_told_of_the_arc_beyond_it():
    result = one(table_5(), 20, 0, azimuth_deg=180)
    assert result.verdict == "clear"
    assert result.separation_km > 300


def test_the_ring_at_the_horizon_counts():
    result = one(f2011({"power_dbw_mhz": -5}), 200, 0)
    horizon_km = 8504 * (np.arccos(8504 / 8525) + np.arccos(8504 / 8504.06))
    assert result.verdict == "clear"
    assert horizon_km <= result.separation_km <= horizon_km + 0.05


def test_a_station_under_the_platform_is_checked():
    result = one(f2011(), 0, 0, azimuth_deg=10)
    assert result.i_n_db == pytest.approx(-84.26, abs=0.02)


def test_station_keeping_holds_for_every_position():
    still, wandering = table_5(), table_5({"station_keeping_km": 3})
    stations = random_stations(still, 12, seed=5, reach_km=400).fillna({"azimuth_deg": 180})
    table, planned = verdicts(wandering, stations), verdicts(still, stations)
    assert (table.separation_km >= planned.separation_km).all()
    assert (table.separation_km > planned.separation_km + 1).any()
    lon, lat = reference.travel(7.59, 47.56, 0, 76)
    beams = [{"lon": float(lon), "lat": float(lat)}]
    for station, result in zip(stations.itertuples(), table.itertuples(), strict=True):
        outside = outward(still, station, result.separation_km + np.geomspace(0.001, 700, 300))
        for x, y in zip(*reference.travel(7.59, 47.56, np.arange(10, 360, 45), 3), strict=True):
            moved = with_receiver(table_5({"lon": x, "lat": y, "beams": beams}), station)
            own_db = reference.i_n_db(moved, station.lon, station.lat, station.azimuth_deg)
            assert own_db <= result.i_n_db + 0.1
            assert reference.i_n_db(moved, *outside).max() <= CRITERION_DB + 0.1
