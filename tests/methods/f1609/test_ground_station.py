"""Ground stations into fixed stations. Fixed figures come from an independent calculation."""

import numpy as np
import pandas as pd
import pytest

from hapsgis import load_scenario
from hapsgis.methods.f1609.links import ground_link
from hapsgis.radio.ground_separation import facing_km
from tests.methods.f1609 import cases
from tests.methods.f1609.cases import LAT, LON, MODEL, ground, study
from tests.support.reference import f1245, travel
from tests.support.stations import checked, redone_db


def _air(*values):
    return dict(zip(("pressure_hpa", "temperature_k", "water_vapour_g_m3"), values, strict=True))


def _checked(document, distance_km, bearing_deg=0.0, **columns):
    lon, lat = travel(LON, LAT, bearing_deg, distance_km)
    frame = pd.DataFrame(
        {"name": [f"S{n}" for n in range(len(lon))], "lat": lat, "lon": lon, **columns}
    )
    return checked(document, frame)


@pytest.mark.parametrize(
    ("keys", "air", "expected"),
    [
        ({}, {"gas_db_per_km": 0}, (5.26, 132.1, 186.6)),
        ({}, _air(1010.9, 257.4, 1.23), (5.12, 85.4, 107.7)),
        ({}, {}, (5.07, 75.9, 93.9)),
        ({}, _air(1013, 288.15, 7.5), (4.97, 63.6, 77.0)),
        ({"power_dbw_mhz": -23.31}, {}, (9.77, 114.3, 136.9)),
        ({"elevation_deg": 30, "azimuth_deg": 77}, {}, (3.10, 53.7, 68.2)),
        ({"elevation_deg": 60}, {}, (1.74, 34.5, 45.1)),
    ],
)
def test_separations(keys, air, expected):
    for station, separation_km in zip(
        ("base", "subscriber", "point_to_point"), expected, strict=True
    ):
        scenario = load_scenario(ground(keys, propagation=air, receiver={"station": station}))
        assert facing_km(ground_link(scenario), 0, [-15])[0] == pytest.approx(
            separation_km, abs=0.1
        )


def test_separation_against_elevation_and_the_radio_horizon():
    tables = {
        t.stem: pd.DataFrame(t.rows) for t in MODEL(load_scenario(ground())).findings().tables
    }
    found = tables["separation_by_elevation"].set_index("elevation_deg")
    assert found.loc[
        30, ["base_km", "subscriber_km", "point_to_point_km"]
    ].tolist() == pytest.approx([3.10, 53.7, 68.2], abs=0.1)
    row = tables["separations"].iloc[0]
    assert (row.radio_horizon_km, row.beyond_horizon) == (26.1, "yes")  # 2 sqrt(2 x 8504 x 0.01)


def test_the_horizon_warning_goes_with_tall_masts():
    def warned(height_m):
        document = ground({"height_m": height_m}, receiver={"height_m": height_m})
        return any("radio horizon" in warning for warning in study(document).warnings)

    assert warned(10) and not warned(200)


def test_each_station_gets_its_own_budget_and_separation():
    rng = np.random.default_rng(3)
    distance_km, bearing_deg = 10 ** rng.uniform(-1, 2.5, 300), rng.uniform(0, 360, 300)
    lon, lat = travel(LON, LAT, bearing_deg, distance_km)
    power, back = cases.uplink_w_mhz(lon, lat, azimuth_deg=40)
    turn = rng.normal(size=300) * rng.choice([0.5, 30], 300)
    own = {"azimuth_deg": (back + turn) % 360, "gain_dbi": rng.uniform(25, 48, 300)}
    own["elevation_deg"] = rng.uniform(0, 3, 300)
    found = _checked(ground({"azimuth_deg": 40}), distance_km, bearing_deg, **own)[1].table
    angles = cases.off_axis(own["elevation_deg"], 0, turn)
    gains = np.array([f1245(*each) for each in zip(angles, own["gain_dbi"], strict=True)])
    truth = cases.to_i_n(power, 7) + gains
    assert found.i_n_db.to_numpy() == pytest.approx(truth, abs=0.02)
    assert ((found.verdict == "exceeded") == (truth > -15)).all()
    assert (found.i_n_bound_db >= found.i_n_db).all()
    far = found.separation_km.to_numpy() > 5
    moved = travel(LON, LAT, bearing_deg, found.separation_km.to_numpy().clip(1))
    there = cases.to_i_n(cases.uplink_w_mhz(*moved, azimuth_deg=40)[0], 7) + gains
    assert far.sum() > 50 and there[far] == pytest.approx(-15, abs=0.04)


def test_verdicts_notes_and_what_was_assumed():
    verdicts = _checked(
        ground(),
        np.array([0.05, 50, 50, 50, 90, 5, 5]),
        azimuth_deg=[np.nan, np.nan, 180, 0, np.nan, 180, 180],
        frequency_mhz=[31100, 31100, 31100, np.nan, 31100, 28000, 30990],
        bandwidth_mhz=[np.nan] * 6 + [28],
        elevation_deg=[np.nan, np.nan, 0, np.nan, np.nan, np.nan, 0],
    )[1]
    found = verdicts.table
    expected = "exceeded coordinate exceeded clear coordinate out_of_band exceeded"
    assert " ".join(found.verdict) == expected
    assert found.note.str.contains("radio horizon").tolist() == [0, 1, 1, 1, 0, 0, 0]
    assert found.note[4] == "not clear for all that is unknown"
    assert found.assumed[3].startswith("elevation_deg, gain_dbi, height_m, frequency_mhz")
    assert found.separation_km[[1, 5]].tolist() == pytest.approx([76.1, 0], abs=0.1)
    assert "beyond the radio horizon: 2." in verdicts.warnings[0]


def test_ground_stations_add_and_only_those_in_band():
    other = {"lon": LON, "lat": LAT, "frequency_ghz": 31.05, "band_mhz": [31000, 31100]}
    document = ground() | {"ground_station": [{"lon": LON, "lat": LAT}, other]}
    found = _checked(document, np.array([20.0, 20]), frequency_mhz=[31050, 31250])[1].table
    assert found.i_n_db[0] - found.i_n_db[1] == pytest.approx(3.01 + 0.056, abs=0.02)  # 200 MHz up
    assert found.separation_km[0] > found.separation_km[1] + 10


def test_a_ground_station_may_raise_its_power_in_rain():
    stations = np.array([20.0, 60, 120])
    dry = _checked(ground() | {"unknown": {"power_control_db": 0}}, stations)[1].table
    wet = _checked(ground(), stations)[1].table
    assert wet.i_n_db.tolist() == dry.i_n_db.tolist()
    assert (wet.i_n_bound_db - dry.i_n_bound_db).tolist() == pytest.approx([6] * 3, abs=0.002)


def test_a_mast_in_the_ground_stations_beam_is_found_behind_a_clear_gap():
    # 1000 m above it, the 20 degree beam passes at 2.75 km.
    document = ground({"power_dbw_mhz": -48, "height_m": 0}, receiver={"station": "base"})
    document["unknown"] = {"ground_m": 0, "power_control_db": 0}
    found = _checked(document, np.array([1.0, 2.75]), height_m=1000)[1].table
    assert found.verdict.tolist() == ["clear", "exceeded"]
    assert 2.75 < found.separation_km[0] < 3.3


@pytest.mark.parametrize("receiver", [{}, {"elevation_deg": 2}, {"station": "base", "case": "a"}])
@pytest.mark.parametrize("count", [1, 2])
def test_the_explained_budget_adds_up(receiver, count):
    stations = [{"lon": LON + 0.01 * n, "lat": LAT} for n in range(count)]
    scenario = load_scenario(ground(receiver=receiver) | {"ground_station": stations})
    listed, _ = _checked(
        ground(), np.array([12.0]), azimuth_deg=181.0, gain_dbi=30.0, feeder_loss_db=2.0
    )
    steps = MODEL(scenario).station_checker.explain(listed, 0).steps
    value = {step.label.rpartition(": ")[2]: step.value for step in reversed(steps)}
    level_db = MODEL(scenario).station_checker.check(listed).table.i_n_db[0]
    assert redone_db(steps) == pytest.approx(level_db, abs=0.002)
    assert 15 < value["+ Station antenna gain"] <= 30
