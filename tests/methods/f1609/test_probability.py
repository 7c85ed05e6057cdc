import numpy as np
import pandas as pd
import pytest

from hapsgis import check_stations
from tests.methods.f1609 import cases
from tests.methods.f1609.cases import LAT, LON, levels, platform, study
from tests.support.reference import travel

ONE_BEAM = {"beams": [{"distance_km": 50, "azimuth_deg": 0}]}


def test_the_curves_match_an_independent_calculation():
    one_dish = {"antenna": {"gain_dbi": 36}}
    found = cases.table(platform(study="probability", receiver=one_dish), "share_by_distance")
    at = np.searchsorted(found["distance_km"], [20, 40, 50, 60, 70, 80, 100, 150, 200])
    over_20 = [0.95, 10.48, 14.21, 10.67, 3.91, 1.02, 0.54, 0.31, 0.29]
    assert found["over_-20_db_percent"][at] == pytest.approx(over_20, abs=0.05)
    over_10 = [0, 1.59, 2.44, 1.66, 0.52, 0.17, 0.12, 0.17, 0]
    assert found["over_-10_db_percent"][at] == pytest.approx(over_10, abs=0.05)


def test_an_own_histogram_matches_a_count_of_azimuths():
    bins = [{"from_deg": -2, "to_deg": 4, "percent": 60}, {"from_deg": 85, "percent": 40}]
    document = platform(ONE_BEAM | {"power_dbw_mhz": -10}, statistics={"bins": bins})
    distances_km = np.geomspace(0.5, 580, 80)
    power, elevation, _ = cases.arrival(*travel(LON, LAT, 0, distances_km), [(50, 0, -10, 29.5, 1)])
    for found, level_db in zip(levels(document, distances_km), (-20, -10), strict=True):
        isotropic_db, turns = cases.to_i_n(power[0]), (np.arange(3600)[:, None] + 0.5) / 20
        truth = cases.share_over(isotropic_db, elevation, level_db, {85: 40})
        for axis in (-2, 0, 2):  # these have the large dish
            gain_dbi = cases.f1245(cases.off_axis(axis, elevation, turns), 42)
            truth += 20 * (isotropic_db + gain_dbi > level_db).mean(0)
        assert found == pytest.approx(truth, abs=0.05)
    assert not any("statistics" in warning for warning in study(document).warnings)


@pytest.mark.filterwarnings("ignore::hapsgis.HapsgisWarning")
@pytest.mark.parametrize(
    ("distance_km", "axis_deg", "gain_dbi"), [(480, 0.5, 42), (200, 5, 42), (190, 5.5, 36)]
)
def test_a_listed_subscriber_has_the_large_dish_up_to_5_degrees(distance_km, axis_deg, gain_dbi):
    lon, lat = travel(LON, LAT, 0, np.array([float(distance_km)]))
    power, elevation, _ = cases.arrival(lon, lat, [(50, 0, -27.51, 29.5, 1)])
    truth_db = cases.to_i_n(power[0]) + cases.f1245(np.abs(elevation - axis_deg), gain_dbi)
    listed = pd.DataFrame({"lat": lat, "lon": lon, "azimuth_deg": 180, "elevation_deg": axis_deg})
    found = check_stations(platform(ONE_BEAM, study="probability"), listed)
    assert found["i_n_db"].to_numpy() == pytest.approx(truth_db, abs=0.02)


def test_the_default_statistics_are_labelled():
    assert any(
        "statistics are a stand-in" in w for w in study(platform(study="probability")).warnings
    )


def test_the_backoff_brings_the_share_to_its_threshold():
    place = travel(LON, LAT, 0, np.array([50.0]))
    backoff_db = study(platform(ONE_BEAM, study="probability")).field.backoff_db(*place, 0, 1.0)[0]
    for extra_db, clear in ((0.01, True), (-0.01, False)):
        cut = ONE_BEAM | {"power_dbw_mhz": -27.51 - backoff_db - extra_db}
        assert (levels(platform(cut, study="probability"), np.array([50.0]))[0, 0] <= 1) == clear
