"""Platforms into fixed stations. Fixed figures come from an independent calculation."""

import numpy as np
import pandas as pd
import pytest

from hapsgis import check_stations, load_scenario
from hapsgis.methods.f1609.bands import BAND_28, BAND_31
from hapsgis.methods.f1609.findings import facing_db, radial
from hapsgis.radio.losses import End, SlantPath
from tests.methods.f1609 import cases
from tests.methods.f1609.cases import LAT, LON, MODEL, levels, platform, study
from tests.support.reference import between, travel
from tests.support.stations import checked

KM = np.array([0, 20, 40, 55, 70, 100, 200, 500.0])
BEAMS = [
    {"distance_km": 30, "azimuth_deg": 0, "slot": 1},
    {"distance_km": 33, "azimuth_deg": 8, "slot": 2},
]
BEAM_ROWS = [(30, 0, -27.51, 29.5, 1), (33, 8, -27.51, 29.5, 2)]


@pytest.mark.parametrize(
    ("band", "zone", "lat", "expected"),
    [
        (BAND_28, "low", -22.5, (3.264, 2.148)),
        (BAND_28, "mid", 44.9, (2.024, 1.385)),
        (BAND_28, "high", -45, (1.710, 1.258)),
        (BAND_31, "low", 0, (3.102, 2.068)),
        (BAND_31, "mid", -22.6, (2.109, 1.481)),
        (BAND_31, "high", 80, (1.874, 1.407)),
    ],
)
def test_gas_formulas_by_zone_and_by_latitude(band, zone, lat, expected):
    for name, at in ((zone, 30.0), ("auto", lat)):
        station = End(np.array([0, 1.0]), np.full(2, at))
        found = band.gas_loss(name)(SlantPath(End(20), station, 28, 200, 200, np.full(2, 5.0)))
        assert found == pytest.approx(expected, abs=6e-4)


def test_gas_loss_falls_with_altitude_and_ends_with_a_warning_above_3_km():
    losses = []
    for height_m in (10, 1000, 3000, 3500):
        link = MODEL(load_scenario(platform(receiver={"height_m": height_m}))).link
        distance_km = link.medium.distance_km(np.array([10.0]), 20, height_m / 1000)
        terms = link.paths(*travel(LON, LAT, 0, distance_km)).budget.terms
        losses += [term.value_db.item() for term in terms if term.name == "Gas loss"]
    assert losses == pytest.approx([0.980, 0.696, 0.425, 0], abs=1e-3)  # the formula by hand
    assert any("end at 3 km" in w for w in study(platform(receiver={"height_m": 3500})).warnings)


def test_the_31_ghz_band_brings_its_own_columns():
    scenario = load_scenario(platform({"frequency_ghz": 31.2}))
    assert scenario.platform[0].band_mhz == (31000, 31300)
    assert (scenario.receiver.noise_figure_db, scenario.receiver.antenna.gain_dbi) == (7, 37)
    assert MODEL(scenario).link.medium.losses == (BAND_31.gas_loss("mid"),)


@pytest.mark.parametrize(
    ("station", "expected"),
    [
        ("subscriber", [-25.03, 17.41, 19.50, 19.51, 11.31, 0.54, -2.41, -16.50]),
        ("Point-to-point", [-27.03, 15.41, 17.50, 17.51, 9.31, -1.46, -0.41, -14.50]),
        ("base", [-31.25, -26.80, -22.40, -21.13, -28.32, -37.52, -43.07, -43.89]),
    ],
)
def test_levels_of_the_stand_in(station, expected):
    assert levels(platform(receiver={"station": station}), KM)[0] == pytest.approx(
        expected, abs=0.05
    )


def test_the_table_of_eirp_is_right_and_reads_back_as_a_payload():
    found = cases.table(platform(), "eirp_by_distance")
    expected = [-10.51, -5.97, 0.26, 2.75, -3.40, -10.93, -12.84, -13.33]
    assert np.interp(KM, *found.values()) == pytest.approx(expected, abs=0.05)
    rows = [
        dict(zip(found, map(float, row), strict=True)) for row in zip(*found.values(), strict=True)
    ]
    assert levels(platform({"eirp": rows}), KM, 123) == pytest.approx(
        levels(platform(), KM), abs=0.01
    )


@pytest.mark.parametrize(("station", "step_db"), [("subscriber", 5.9), ("point_to_point", 9.9)])
def test_the_dish_changes_in_a_step_and_nothing_passes_the_horizon(station, step_db):
    found = levels(platform(receiver={"station": station}), np.array([199, 200, 592, 594.0]))[0]
    assert found[1] - found[0] == pytest.approx(step_db, abs=0.1)
    assert np.isfinite(found[2]) and np.isnan(found[3])


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("omni-10", (-18.1, -21.0, -32.1)),
        ("omni-15", (-20.5, -23.2, -34.9)),
        ("sector-10", (-12.8, -15.6, -26.7)),
        ("sector-15", (-13.7, -16.3, -27.7)),
    ],
)
def test_a_fleet_to_the_front_side_and_back_of_a_sector(pattern, expected):
    receiver = {"station": "base", "case": "a", "elevation_pattern": pattern}
    scenario = load_scenario(platform({"fleet": {}}, receiver=receiver))
    link = MODEL(scenario).link
    line = radial(scenario, link, np.arange(0.0, 20))
    found = [facing_db(link, line, side).max() for side in ("front", "side", "back")]
    assert found == pytest.approx(expected, abs=0.15)


def test_the_whole_fleet_into_an_omnidirectional_station():
    found = cases.table(platform({"fleet": {}}, receiver={"station": "base"}), "level_by_distance")
    at = np.searchsorted(found["distance_km"], [0, 50, 100, 200, 400])
    expected = [-15.91, -17.24, -20.63, -22.07, -26.93]
    assert found["i_n_coordination_db"][at].astype(float) == pytest.approx(expected, abs=0.05)


def test_beams_add_within_a_slot_and_the_worst_slot_counts():
    def level(*slots):
        beams = [{"distance_km": 30, "azimuth_deg": 0, "slot": slot} for slot in slots]
        return levels(platform({"beams": beams}), np.array([30.0]))[0, 0]

    assert level(1, 2, 3) == pytest.approx(level(1), abs=1e-6)
    assert level(1, 2, 2) - level(1) == pytest.approx(3.0103, abs=1e-3)


@pytest.mark.parametrize(
    ("reuse", "counts"), [(4, [91, 102, 102, 102]), (3, [132, 132, 133]), (1, [397])]
)
def test_slots_of_the_layout(reuse, counts):
    link = MODEL(load_scenario(platform({"layout": {"reuse": reuse}}))).link
    assert sorted(np.bincount([b.slot for b in link.transmitters[0].payload.beams])) == counts


def test_a_dish_among_several_platforms_points_at_each_in_turn():
    rng = np.random.default_rng(1)
    places = np.array(travel(LON, LAT, rng.uniform(0, 360, 7), rng.uniform(0, 90, 7))).T.tolist()
    document = platform() | {"platform": [{"lon": x, "lat": y, "beams": BEAMS} for x, y in places]}
    lon, lat = travel(LON, LAT, rng.uniform(0, 360, 3000), 10 ** rng.uniform(0, 2.8, 3000))
    truth = cases.subscriber_db([cases.arrival(lon, lat, BEAM_ROWS, at) for at in places])
    found = np.nan_to_num(study(document).field.levels(lon, lat)[0], nan=-np.inf)
    assert found == pytest.approx(truth, abs=0.01)


@pytest.mark.parametrize(
    "tables",
    [
        {},
        {"receiver": {"elevation_deg": 10}},
        {"receiver": {"station": "base", "case": "a"}},
        {"study": "probability"},
    ],
)
@pytest.mark.parametrize("count", [1, 2])
def test_station_keeping_holds_at_random_positions(tables, count):
    if count > 1 and "study" in tables:
        count, tables = 1, tables | {"statistics": {"step_deg": 5}}
    rng = np.random.default_rng(2)
    homes = [(LON, LAT), (LON + 0.5, LAT + 0.1)][:count]
    gateways = np.array(travel(LON, LAT, [0, 8, 200], [30, 33, 12])).T.tolist()
    beams = [{"lon": x, "lat": y, "slot": 1 + n % 2} for n, (x, y) in enumerate(gateways)]
    lon, lat = travel(LON, LAT, rng.uniform(0, 360, 800), 10 ** rng.uniform(0, 2.8, 800))

    def at(places, radius_km):
        keys = {"beams": beams, "station_keeping_km": radius_km}
        several = [{"lon": float(x), "lat": float(y), **keys} for x, y in places]
        found = study(platform(**tables) | {"platform": several}).field.levels(lon, lat)[0]
        return np.nan_to_num(found, nan=-999)

    held = at(homes, 3)
    moves = [
        [travel(*h, rng.uniform(0, 360), 3 * rng.random() ** 0.25) for h in homes]
        for _ in range(25)
    ]
    most = np.max([at(places, 0) for places in moves], axis=0)
    slack = 0.02 * most + 1e-3 if "study" in tables else 0.1
    assert np.all(most <= held + np.maximum(slack, 0))
    assert np.median(held - most) < 1


def test_station_keeping_holds_for_a_layout_whose_beams_stay_on_their_cells():
    rng, beams = np.random.default_rng(5), cases.stand_in_beams()
    cells = travel(LON, LAT, beams[:, 1], beams[:, 0])
    lon, lat = travel(LON, LAT, rng.uniform(0, 360, 150), 10 ** rng.uniform(0.5, 2.5, 150))
    held = study(platform({"station_keeping_km": 2})).field.levels(lon, lat)[0]
    for _ in range(8):
        at = travel(LON, LAT, rng.uniform(0, 360), 2 * rng.random() ** 0.25)
        beams[:, 0], beams[:, 1], _ = between(*at, *cells)
        assert np.all(cases.subscriber_db([cases.arrival(lon, lat, beams, at)]) <= held + 0.1)


def test_station_keeping_leaves_a_table_of_eirp_on_its_ground():
    cliff = {
        "eirp": [{"distance_km": 50, "eirp_dbw_mhz": 5}, {"distance_km": 51, "eirp_dbw_mhz": -25}]
    }
    distances_km = np.linspace(40, 60, 41)
    still, held = (
        levels(platform(cliff | {"station_keeping_km": km}), distances_km) for km in (0, 2)
    )
    assert (held - still)[0] == pytest.approx(0.35, abs=0.15)  # only the shorter path counts


def test_a_fleet_is_a_grid_whose_rows_face_the_heading():
    keys = {"fleet": {"rows": 2, "columns": 3, "spacing_km": 40}, "heading_deg": 90}
    places = study(platform(keys)).platforms
    distance_km, azimuth_deg, _ = between(LON, LAT, places[1].lon, places[1].lat)
    assert (len(places), places[1].name) == (6, "HAPS-1 1/2")
    assert (distance_km, azimuth_deg) == pytest.approx((20, 90))


def test_a_check_among_several_platforms_is_never_below_the_map():
    rng = np.random.default_rng(6)
    lon, lat = travel(LON, LAT, rng.uniform(0, 360, 100), rng.uniform(0, 600, 100))
    keys = {"beams": BEAMS, "fleet": {"rows": 2, "columns": 3}}
    document = platform(keys, receiver={"station": "point_to_point"}, zones={"criterion_db": 30})
    stations = pd.DataFrame({"name": "S", "lat": lat, "lon": lon})
    found = checked(document, stations)[1].table
    assert np.all(found.i_n_db >= study(document).field.levels(lon, lat)[0] - 0.02)


@pytest.mark.parametrize("columns", [2, 4, 9])
def test_a_base_station_of_case_b_is_checked_under_several_platforms(columns):
    """It is the same all round, so with all else stated its bound is its level."""
    fleet = {"rows": 1, "columns": columns, "spacing_km": 20}
    scenario = {
        "method": "F.1609",
        "platform": [{"lat": 48, "lon": 7.8, "layout": {"rings": 2}, "fleet": fleet}],
        "receiver": {"station": "base", "case": "b"},
    }
    scenario["unknown"] = {"ground_m": 0}
    stated = {"height_m": 20, "feeder_loss_db": 0, "elevation_deg": 0, "noise_figure_db": 6}
    stated["frequency_mhz"] = 28000
    stations = pd.DataFrame([{"lat": 48.3, "lon": 7.8} | stated])
    blank, given = (
        check_stations(scenario, stations.assign(gain_dbi=gain_dbi)).iloc[0]
        for gain_dbi in (np.nan, 15)
    )
    assert given.i_n_bound_db == pytest.approx(given.i_n_db, abs=0.002)
    assert blank.i_n_bound_db > given.i_n_db
