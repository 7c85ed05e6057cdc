"""From a scenario to the field, the verdicts and the findings."""

import pickle
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from hapsgis.check.checker import Checker
from hapsgis.check.observatories import load_observatories
from hapsgis.errors import HapsgisError
from hapsgis.methods import starter_text
from hapsgis.methods.f1819 import MODEL
from hapsgis.radio.geodesy import destination

LON, LAT = 179.9, -17.0
RURAL_DBW = 41 + 10 * np.log10(3.5)  # the transmitter of the reference separations


def scenario(*platforms, **sections):
    placed = [{"lat": LAT, "lon": LON, **keys} for keys in platforms or [{}]]
    return MODEL.scenario_type(platform=placed, **sections)


def east(distance_km):
    return destination(LON, LAT, 90, np.atleast_1d(distance_km))


def judge(loaded, catalogue):
    rule = MODEL(loaded).observatory_rule
    return Checker(rule).check(rule.listed(catalogue), rounded=False)


def verdict(loaded, distance_km, altitude_m=0.0, buffer_km=50.0):
    lon, lat = east(distance_km)
    columns = {"lat": lat, "lon": lon, "altitude_m": altitude_m, "buffer_km": buffer_km}
    verdicts = judge(loaded, pd.DataFrame({"name": "Dish", **columns}))
    return verdicts.table.iloc[0], " ".join(verdicts.warnings)


def test_levels_and_margins_with_and_without_scintillation():
    row, _ = verdict(scenario(), 100)
    assert row["spfd_dbw_m2_mhz"] == pytest.approx(-177.50, abs=0.01)
    assert row["margin_db"] == pytest.approx(13.50, abs=0.01)
    assert row["spfd_no_scintillation_dbw_m2_mhz"] == pytest.approx(-184.47, abs=0.01)
    assert row["margin_no_scintillation_db"] == pytest.approx(20.47, abs=0.01)
    assert row["required_separation_km"] == 0


@pytest.mark.parametrize(
    ("eirp_dbw", "distance_km", "expected"),
    [
        (38, 50.1, ["clear", "clear", "clear"]),
        (38, 49.9, ["exceeded", "clear", "exceeded"]),
        (52, 100, ["clear", "exceeded", "exceeded"]),  # only with scintillation
        (52, 20, ["exceeded", "exceeded", "exceeded"]),
    ],
)
def test_clear_needs_both_the_rule_and_the_level(eirp_dbw, distance_km, expected):
    row, _ = verdict(scenario({"eirp_dbw": eirp_dbw}), distance_km)
    assert row[["rule_verdict", "spfd_verdict", "verdict"]].tolist() == expected


def test_the_observatorys_own_altitude_counts():
    row, warnings = verdict(scenario(), 500, altitude_m=3000)
    assert row["spfd_no_scintillation_dbw_m2_mhz"] == pytest.approx(-215.83, abs=0.01)
    assert "3 km" not in warnings


def test_above_3_km_is_worse_than_at_3_km_and_warns():
    row, warnings = verdict(scenario(), 100, altitude_m=5028)
    assert row["margin_db"] < verdict(scenario(), 100, altitude_m=3000)[0]["margin_db"]
    assert "ends at 3 km" in warnings


@pytest.mark.parametrize("distance_km", [0, 60, 300, 480, 700])
def test_an_unknown_altitude_is_the_worst_one(distance_km):
    row, warnings = verdict(scenario(), distance_km, altitude_m=np.nan)
    for altitude_m in (0, 2000, 3000, 4000):
        known, _ = verdict(scenario(), distance_km, altitude_m)
        # Below the horizontal, a higher station is 0.002 dB farther off.
        assert row["margin_db"] <= np.nan_to_num(known["margin_db"], nan=np.inf) + 0.005
    assert "altitude_m" in row["assumed"]
    assert "No altitude is known for Dish" in warnings


def test_beyond_the_horizon_is_clear_with_no_level():
    row, _ = verdict(scenario(), 520)
    assert row["verdict"] == "clear"
    assert np.isnan(row["spfd_dbw_m2_mhz"])


def test_a_level_cut_off_by_the_horizon_warns_of_refraction():
    assert "refraction" in verdict(scenario({"eirp_dbw": 100}), 520)[1]


def test_a_small_buffer_does_not_hide_the_rule():
    row, warnings = verdict(scenario(), 30, buffer_km=10)
    assert row["verdict"] == "clear"
    assert "50 km rule is broken at Dish" in warnings


def test_only_the_fitted_eirp_is_warned_of():
    assert "fitted to the published levels" in verdict(scenario(), 100)[1]
    row, warnings = verdict(scenario({"eirp_dbw": 40}), 100)
    assert "eirp_dbw" not in warnings + row["assumed"]
    assert "recalled" in warnings


def test_platforms_add():
    half = {"eirp_dbw": RURAL_DBW - 3.0103}
    row, _ = verdict(scenario(half, half), 100)
    assert row["spfd_dbw_m2_mhz"] == pytest.approx(-177.50 + RURAL_DBW - 38, abs=0.01)
    assert row["required_separation_km"] == pytest.approx(47.9, abs=0.06)


def test_station_keeping_shrinks_the_separation():
    loaded = scenario({"station_keeping_km": 10})
    row, _ = verdict(loaded, 59.999)
    assert row["verdict"] == "exceeded"
    assert row["spfd_dbw_m2_mhz"] == pytest.approx(-172.68, abs=0.01)
    assert MODEL(loaded).study.circles[0].radius_km == 60


@pytest.mark.parametrize("altitude_m", [0, 2800, 5000])
def test_the_field_holds_for_every_position_within_the_radius(altitude_m):
    rng, receiver = np.random.default_rng(7), {"altitude_m": altitude_m}
    field = MODEL(scenario({"station_keeping_km": 20}, receiver=receiver)).study.field
    places = destination(LON, LAT, rng.uniform(0, 360, 500), rng.uniform(0, 820, 500))
    bound = np.nan_to_num(field.levels(*places), nan=-np.inf)
    drift_km = np.minimum(rng.uniform(0, 40, 60), 20)
    for lon, lat in zip(*destination(LON, LAT, rng.uniform(0, 360, 60), drift_km), strict=True):
        moved = MODEL(scenario({"lon": lon, "lat": lat}, receiver=receiver)).study.field
        assert not (moved.levels(*places) > bound + 1e-6).any()


def test_the_field_pickles_broadcasts_and_ends_at_its_reach():
    field = pickle.loads(pickle.dumps(MODEL(scenario({"station_keeping_km": 5})).study.field))
    assert field.levels(np.full((1, 3), 181.0), np.full((4, 1), LAT)).shape == (2, 4, 3)
    reach_km = field.sources()[0].reach_km
    inside, outside = field.levels(*east([reach_km - 0.01, reach_km + 0.01])).T
    assert np.isfinite(inside).all()
    assert np.isnan(outside).all()


def test_flux_and_cause_by_platform():
    field = MODEL(scenario({"name": "Far", "lon": 0}, {"name": "Near"})).study.field
    flux_db, elevation_deg = field.flux(*east([200]))
    assert flux_db[:, 0] == pytest.approx([np.nan, -185.14], abs=0.01, nan_ok=True)
    assert elevation_deg[:, 0] == pytest.approx([np.nan, 5.084], abs=0.01, nan_ok=True)
    assert field.cause(LON, LAT, 0) == "Near"


def test_every_default_threshold_has_a_zone():
    study = MODEL(scenario()).study
    peak_db = study.field.levels(*east(0)).min()
    assert [level for level in study.thresholds if level > peak_db] == [study.criterion] == [-164]


def test_findings_keep_the_rule_apart_from_the_computed_figure():
    found = MODEL(scenario({}, {"eirp_dbw": RURAL_DBW})).findings()
    weak, strong, both = found.tables[0].rows
    assert (weak["rule_km"], weak["with_scintillation_km"]) == (50, "none needed")
    assert strong["with_scintillation_km"] == pytest.approx(47.9, abs=0.06)
    assert both["with_scintillation_km"] > 50
    curve = found.plots[0].curves[0]
    assert np.interp(47.9, curve.x, curve.y) == pytest.approx(-164, abs=0.02)


@pytest.mark.parametrize("key", ["frequency_ghz", "beams", "antenna", "power_dbw_mhz"])
def test_a_key_that_the_method_does_not_use_is_an_error(key):
    with pytest.raises(ValidationError, match=key):
        scenario({key: 1})


def test_a_list_of_fixed_stations_names_the_command_that_fits():
    with pytest.raises(HapsgisError, match="hapsgis check SCENARIO"):
        _ = MODEL(scenario()).station_checker


def test_validation_claims_no_more_than_it_can():
    rows = {row.published: row for row in reversed(MODEL.validate())}
    for published in (-176.3, -236.6, -172.0, -212.5):
        assert rows[published].standing.startswith("fitted reconstruction")
    assert rows[51].standing.startswith("not reproduced")
    unclaimed = [row for row in MODEL.validate() if not row.passed]
    assert all(row.published == 51 or "slant range" in row.case for row in unclaimed)
    assert unclaimed[-1].ours == pytest.approx(48.6, abs=0.05)  # with 12 dB, unscaled


def test_the_starter_shows_the_defaults():
    loaded = MODEL.scenario_type(**tomllib.loads(starter_text("F.1819")))
    place = loaded.platform[0].model_dump(include={"name", "lat", "lon"})
    assert loaded.model_dump() == scenario(place, name=loaded.name).model_dump()


def test_the_examples_platforms_exceed_only_together():
    path = Path(__file__).parents[3] / "data" / "f1819_effelsberg.toml"
    keys = tomllib.loads(path.read_text(encoding="utf-8"))

    def exceeded(platforms):
        loaded = MODEL.scenario_type(**{**keys, "platform": platforms})
        table = judge(loaded, load_observatories(loaded.ras)).table
        return table["name"][table["verdict"] != "clear"].tolist()

    assert exceeded(keys["platform"]) == ["Effelsberg"]
    assert exceeded(keys["platform"][:1]) == exceeded(keys["platform"][1:]) == []
