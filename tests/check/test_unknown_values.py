"""Clear holds for all that a list leaves unknown, by the plain reference's levels."""

import itertools

import numpy as np
import pandas as pd
import pytest

from hapsgis import HapsgisWarning, check_stations
from tests.support import reference
from tests.support.scenarios import AT_SEA, f2011, table_5
from tests.support.stations import random_stations, verdicts, with_receiver

RANGES = {
    "azimuth_deg": (0, 360),
    "elevation_deg": (-3, 5),
    "gain_dbi": (35, 50),
    "height_m": (10, 150),
    "feeder_loss_db": (0, 3),
}
KNOWN = {"elevation_deg": 0, "gain_dbi": 45, "height_m": 60, "feeder_loss_db": 3}
KNOWN["frequency_mhz"] = 6500
SECOND = {"lat": 47.9, "lon": 8.6, "beams": [{"distance_km": 50, "azimuth_deg": 260}]}
SCENARIOS = {
    "one platform": table_5(),
    "F.1245": f2011({"power_dbw_mhz": -22}, receiver={"antenna": {"pattern": "f1245"}}),
    "two platforms": table_5() | {"platform": [*table_5()["platform"], SECOND]},
}
SCENARIOS = {name: document | {"unknown": AT_SEA} for name, document in SCENARIOS.items()}


def north(distance_km, **columns):
    """Stations north of Basel that face it."""
    lon, lat = reference.travel(7.59, 47.56, 0, np.atleast_1d(distance_km))
    return pd.DataFrame({"lat": lat, "lon": lon, "azimuth_deg": 180} | KNOWN | columns)


def known_list(document, count, seed):
    rng = np.random.default_rng(seed)
    stations = random_stations(document, count, seed, reach_km=600)
    own = {key: rng.uniform(*span, count) for key, span in RANGES.items()}
    return stations.assign(
        **own | {"azimuth_deg": stations.azimuth_deg.fillna(0)}, frequency_mhz=6500
    )


def blanked(stations, seed):
    rng = np.random.default_rng(seed)
    return stations.assign(**{k: stations[k].mask(rng.random(len(stations)) < 0.4) for k in RANGES})


def true_db(document, station, azimuth_deg):
    own = with_receiver(document, station)
    own["receiver"]["feeder_loss_db"] = station.feeder_loss_db
    return reference.i_n_db(own, station.lon, station.lat, azimuth_deg)


@pytest.mark.parametrize("name", SCENARIOS)
def test_no_blank_cell_clears_a_station_that_exceeds(name):
    document = SCENARIOS[name]
    known = known_list(document, 400, len(name))
    levels_db = np.array([true_db(document, s, s.azimuth_deg) for s in known.itertuples()])
    whole, found = verdicts(document, known), verdicts(document, blanked(known, 1))
    assert whole.i_n_bound_db.tolist() == pytest.approx(levels_db, abs=0.01)
    assert (found.i_n_bound_db >= levels_db - 0.005).all()
    assert (levels_db > -17).sum() > 30
    assert not (found.verdict == "clear")[levels_db > -17].any()
    assert (found.verdict == "clear").sum() > 100
    assert ((found.ask_for != "") == (found.verdict == "coordinate")).all()


def test_a_drifting_platform_and_raised_ground_hide_no_excess_behind_a_blank():
    document = table_5({"station_keeping_km": 3})
    known = known_list(document, 60, 2).assign(ground_m=np.linspace(0, 2500, 60))
    whole, found = verdicts(document, known), verdicts(document, blanked(known, 2))
    assert (found.i_n_bound_db >= whole.i_n_db - 0.005).all()


@pytest.mark.parametrize("name", ["one platform", "F.1245"])
def test_the_bound_is_within_half_a_decibel_of_a_search(name):
    document = SCENARIOS[name]
    stations = blanked(known_list(document, 40, 7), 7)
    pattern = reference.PATTERNS["f1245" if name == "F.1245" else "f699"]
    for station, bound_db in zip(
        stations.to_dict("records"), verdicts(document, stations).i_n_bound_db, strict=True
    ):
        tried = {
            key: np.linspace(*span, count) if np.isnan(station[key]) else np.array([station[key]])
            for (key, span), count in zip(RANGES.items(), (1, 401, 31, 8, 2), strict=True)
        }
        most_db = -np.inf
        for height_m, gain_dbi in itertools.product(tried["height_m"], tried["gain_dbi"]):
            own = document | {"receiver": {"height_m": height_m}}
            place = station["lon"], station["lat"]
            power, rise, bearing = reference.arrival(own, document["platform"][0], *place)
            turn = np.radians(np.nan_to_num(station["azimuth_deg"] - bearing))
            axis = np.radians(tried["elevation_deg"])
            cosine = np.sin(axis) * np.sin(rise) + np.cos(axis) * np.cos(rise) * np.cos(turn)
            gain_db = pattern(np.degrees(np.arccos(cosine.clip(-1, 1))), gain_dbi).max()
            most_db = max(most_db, 10 * np.log10(power / 1.380649e-17 / 725) + gain_db)
        assert -0.005 <= bound_db - (most_db - tried["feeder_loss_db"].min()) <= 0.5


def test_ask_for_names_only_the_value_that_decides():
    away = north([36, 36], azimuth_deg=0, height_m=np.nan, feeder_loss_db=[np.nan, 3])
    found = verdicts(f2011(unknown=AT_SEA), away)
    assert found.i_n_db.tolist() == pytest.approx([-19.26, -19.26], abs=0.02)
    assert found.i_n_bound_db.tolist() == pytest.approx([-16.26, -19.26], abs=0.1)
    assert found.verdict.tolist() == ["coordinate", "clear"]
    assert found.ask_for.tolist() == ["feeder_loss_db", ""]


def test_equal_ends_make_a_default_a_fact():
    station = north(36, azimuth_deg=0, feeder_loss_db=np.nan)
    assert (
        verdicts(f2011(unknown=AT_SEA | {"feeder_loss_db": [3, 3]}), station).verdict[0] == "clear"
    )


def test_trusting_the_defaults_clears_and_warns():
    station = north(36, azimuth_deg=0, feeder_loss_db=np.nan, name="Alder")
    with pytest.warns(HapsgisWarning, match=r"Safe only at the defaults.*\(Alder\)"):
        found = check_stations(f2011(), station, trust_defaults=True)
    assert found.verdict[0] == "clear" and found.i_n_bound_db[0] > -17


def test_a_listed_ground_height_brings_a_summit_over_the_horizon():
    """At 680 km, sea level is beyond the horizon of 630 km, and 1 500 m is not."""
    loud = {"power_dbw_mhz": -5}
    stations = north([680, 680], ground_m=[1500, 5], elevation_deg=-0.7)
    aloft = f2011(loud, receiver={"height_m": 1560, "elevation_deg": -0.7})
    found = verdicts(f2011(loud), stations)
    expected_db = reference.i_n_db(aloft, 7.59, stations.lat[0], 180)
    assert found.i_n_db[0] == pytest.approx(expected_db, abs=0.01)
    assert found.verdict.tolist() == ["exceeded", "clear"]


def test_a_gateway_of_unknown_ground_stands_at_the_worst_height_of_its_range():
    station = north(36, ground_m=2400)
    ranges = AT_SEA | {"ground_m": [0, 3000]}
    beam = {"distance_km": 36, "azimuth_deg": 0}
    unknown, at_sea, level = (
        verdicts(f2011({"beams": [beam | ground]}, unknown=ranges), station).iloc[0]
        for ground in ({}, {"ground_m": 0}, {"ground_m": 2400})
    )
    # On the axis of a beam, raising both ends is lowering the platform.
    lowered_db = reference.i_n_db(f2011({"altitude_km": 18.6}), 7.59, station.lat[0], 180)
    assert level.i_n_db == pytest.approx(lowered_db, abs=0.02)
    assert unknown.i_n_db == at_sea.i_n_db == at_sea.i_n_bound_db < lowered_db - 1
    assert unknown.i_n_bound_db == pytest.approx(lowered_db, abs=0.05)
    assert "gateway_ground_m" in unknown.assumed


def test_past_the_horizon_the_bound_loses_no_more_than_p528s_median():
    """From 20 km to 30 m at 5.1 GHz, that is 44 dB over free space at 650 km, and 52 at 700 km."""
    flat = {"pattern": "f1245", "gain_dbi": 10}
    platform = {"altitude_km": 20, "frequency_ghz": 5.1, "band_mhz": [5000, 5200], "antenna": flat}
    platform |= {"power_dbw_mhz": 45, "beams": [{"distance_km": 550, "azimuth_deg": 0}]}
    distance_km = np.array([550, 650, 700, 2100])
    stations = north(distance_km, height_m=30, frequency_mhz=5100, gain_dbi=20)
    found = verdicts(f2011(platform, unknown=AT_SEA), stations)
    assert found.i_n_db[1:].isna().all()
    loss_db = found.i_n_db[0] - found.i_n_bound_db - 20 * np.log10(distance_km / 550)
    assert 44 - 8 < loss_db[1] <= 44 and 52 - 8 < loss_db[2] <= 52
    assert found.verdict.tolist() == ["exceeded", "coordinate", "coordinate", "clear"]


def test_just_past_the_horizon_diffraction_counts_where_it_loses_less():
    """P.452's loss over land at 6.5 GHz is 13 dB at grazing, and grows by 1.72 dB a km."""
    found = verdicts(table_5({"power_dbw_mhz": -5}, unknown=AT_SEA), north([628, 632, 636]))
    assert (found.i_n_db[0] - found.i_n_bound_db[1:]).tolist() == pytest.approx([17, 23.9], abs=0.3)


def test_a_listed_diameter_sets_the_side_lobes():
    """Behind a dish under 100 wavelengths across, F.699 gives 10 - 10 log(D / wavelength)."""
    stations = north([36, 36], azimuth_deg=0, gain_dbi=39, diameter_m=[np.nan, 1.2])
    found = verdicts(f2011(), stations.assign(frequency_mhz=6500))
    implied, listed = 10 ** ((39 - 7.7) / 20), 1.2 / (0.299792 / 6.5)
    rise_db = 10 * np.log10(implied / listed)
    assert found.i_n_db[1] - found.i_n_db[0] == pytest.approx(rise_db, abs=0.01)


def test_a_stand_in_payload_needs_a_margin_of_twelve_decibels():
    document = {"method": "F.1609", "platform": [{"lat": 47.56, "lon": 7.59}]}
    stations = north(np.geomspace(20, 300, 40), azimuth_deg=np.tile([180, 0], 20))
    found = verdicts(document, stations.assign(frequency_mhz=28000))
    margin_db = found.margin_bound_db
    assert margin_db.between(0, 12).any() and (margin_db > 12).any()
    assert ((found.verdict == "clear") == (margin_db >= 12)).all()


def test_the_bound_is_never_under_the_level_at_the_defaults():
    platforms = [p | {"station_keeping_km": 3} for p in SCENARIOS["two platforms"]["platform"]]
    document = table_5() | {"platform": platforms}
    found = verdicts(document, blanked(known_list(document, 400, 3), 3))
    assert (found.i_n_bound_db >= found.i_n_db).all()
    assert (found.margin_bound_db <= found.margin_db).all()


@pytest.mark.parametrize("count", [1, 2])
def test_a_listed_diameter_counts_for_a_dish_that_follows_the_platform(count):
    platforms = [{"lat": 47.56, "lon": 7.59}] * count
    document = {
        "method": "F.1609",
        "platform": platforms,
        "receiver": {"antenna": {"pattern": "f699"}},
    }
    stations = north([36, 36], azimuth_deg=0, gain_dbi=36, diameter_m=[np.nan, 0.15])
    found = verdicts(document, stations.assign(frequency_mhz=28000))
    rise_db = 10 * np.log10(10 ** ((36 - 7.7) / 20) / (0.15 / (0.299792 / 28)))
    assert found.i_n_bound_db[1] - found.i_n_bound_db[0] == pytest.approx(rise_db, abs=0.02)
    assert found.i_n_db[1] - found.i_n_db[0] == pytest.approx(rise_db, abs=0.02)
