import numpy as np
import pytest

from hapsgis import load_scenario
from hapsgis.errors import HapsgisError
from hapsgis.methods.m1641 import MODEL
from hapsgis.methods.m1641.interference import Tiers, c_i_db, own_c_i_db, separation_km
from tests.methods.m1641 import reference

LAYOUTS = ["wedge", "rows", "line", "half"]


def scenario(platform=None, **tables):
    return load_scenario(
        {"method": "M.1641", "platform": [{"lat": 0, "lon": 0, **(platform or {})}], **tables}
    )


def case(platform=None, **cellular):
    loaded = scenario(platform, cellular=cellular)
    return Tiers.of(loaded.platform[0], loaded.cellular), loaded.cellular


def needed(threshold=-17.4, cellular=None, **platform):
    return float(separation_km(*case(platform, **(cellular or {})), threshold))


def test_the_curve_follows_the_formulas():
    gaps = np.geomspace(0.01, 400, 300)
    assert c_i_db(*case(), gaps) == pytest.approx(reference.c_i_db(55 + gaps), abs=0.005)


@pytest.mark.parametrize("threshold", [-30, -24, -17.4, -12, -9])
def test_the_separation_is_where_the_curve_meets_the_threshold(threshold):
    assert reference.c_i_db(55 + needed(threshold)) == pytest.approx(threshold, abs=0.005)


def test_no_separation_where_none_is_needed():
    assert needed(power_per_user_mw=1e-4) == 0


@pytest.mark.parametrize("layout", LAYOUTS)
def test_law_1_only_the_product_of_the_load_matters(layout):
    found = [
        needed(layout=layout, users_per_cell=users, power_per_user_mw=mw, voice_activity=activity)
        for users, mw, activity in ((500, 10, 0.375), (50, 100, 0.375), (50, 50, 0.75))
    ]
    assert found == pytest.approx([found[0]] * 3)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_law_2_the_separation_grows_with_load_and_threshold(layout):
    by_load = [needed(layout=layout, power_per_user_mw=mw) for mw in (1, 10, 100, 1000)]
    by_threshold = [needed(level, layout=layout) for level in (-25, -17.4, -12, -8.5)]
    assert (np.diff(by_load) > 0).all() and (np.diff(by_threshold) > 0).all()
    assert np.isnan(needed(-8.4, layout=layout))


def test_law_3_the_networks_own_c_i_is_free_of_power_gain_and_radius():
    expected = 10 * np.log10(3 / (0.375 * 50 * 1.1096))
    for change in ({}, {"power_per_user_mw": 7}, {"gain_dbi": 17}, {"cell_radius_km": 9}):
        assert own_c_i_db(case(**change)[1]) == pytest.approx(expected, abs=0.001)
    assert c_i_db(*case({"frequency_ghz": 2.14}), 450.0) == pytest.approx(expected, abs=0.01)


def test_law_3_power_and_gain_scale_only_the_platforms_term():
    weaker = needed(power_per_user_mw=1)
    assert needed(cellular={"gain_dbi": 10}) == pytest.approx(weaker)
    assert needed(cellular={"power_per_user_mw": 1000}) == pytest.approx(weaker)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_law_4_a_threshold_is_worth_a_factor_of_load(layout):
    own = reference.own_mw() / reference.carrier_mw()
    factor = (10**1.74 - own) / (10**1.2 - own)
    loaded = needed(layout=layout, power_per_user_mw=10 * factor)
    assert needed(-12, layout=layout) == pytest.approx(loaded, abs=0.001)


def test_on_the_skirt_more_gain_means_less_interference():
    low, high = (case({"gain_dbi": g, "tiers": 1})[0].interference_mw(30.0) for g in (45, 48))
    assert 10 * np.log10(low / high) == pytest.approx(6, abs=0.01)


def test_the_serving_cell_and_the_layout_are_inputs():
    assert own_c_i_db(case(serving_cell=False)[1]) == pytest.approx(1.6, abs=0.05)
    assert own_c_i_db(case(serving_cell=False, layout="half")[1]) == pytest.approx(-1.4, abs=0.05)


def test_matched_power_gives_the_edge_user_the_cellular_carrier():
    tiers, _ = case({"match_cellular_power": True, "gain_dbi": 30})
    assert tiers.powers_mw[0] == pytest.approx(41.2e-3, rel=0.01)


def test_the_criterion_follows_the_required_c_i():
    assert scenario().zones.criterion_db == -17.4
    assert scenario(cellular={"eb_i0_db": 7}).zones.criterion_db == -14.9


def test_a_criterion_that_cannot_be_met_says_why():
    with pytest.raises(HapsgisError, match=r"-8 dB cannot be met.*own interference.*-8\.41 dB"):
        _ = MODEL(scenario(zones={"criterion_db": -8})).study


def test_a_threshold_that_cannot_be_met_is_said_and_not_drawn():
    loaded = scenario(zones={"thresholds_db": [-12, -5]})
    study = MODEL(loaded).study
    assert study.thresholds == (-17.4, -12)
    assert any("-5 dB cannot be met" in warning for warning in study.warnings)
    rows = next(t for t in MODEL(loaded).findings().tables if t.stem == "separation").rows
    assert rows[-1]["separation_km"] == "cannot be met"


def test_validation_claims_only_what_holds():
    rows = MODEL.validate()
    assert not [row.case for row in rows if row.passed is False]
    text = [row for row in rows if row.unit == "km" and row.case.endswith("text")]
    assert len(text) == 18 and all(row.passed is None for row in text)
    assert all(1.1 < row.ours / row.published < 1.4 for row in text)
    assert all("fitted" in row.standing for row in rows if row.unit == "km" and row.passed)


def test_the_fit_is_named_in_a_warning():
    assert 'profile = "fit"' in MODEL(scenario(profile="fit")).study.warnings[0]
    assert "assumed" in MODEL(scenario()).study.warnings[0]


def test_without_the_serving_cell_the_thresholds_are_the_tables_load_ratio_apart():
    loaded = scenario(profile="no_serving_cell")
    own = 0.375 * 50 / 3 * sum((2 * n + 1) / (2 * n) ** 4 for n in range(1, 6))
    assert own_c_i_db(loaded.cellular) == pytest.approx(-10 * np.log10(own))
    reading = {"serving_cell": False, "layout": "arcs"}
    loaded_km = needed(cellular=reading, users_per_cell=3.7 * 50)
    assert needed(-12, reading) == pytest.approx(loaded_km, abs=0.02)
    assert "contradicts the published" in MODEL(loaded).study.warnings[0]
