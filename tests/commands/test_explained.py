"""`link_budget` and `comply --explain`: the terms are the formulas', and they add up."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hapsgis
from tests.support.scenarios import f2011
from tests.support.scenarios import hapsgis as command_line

EIFEL = Path(__file__).parents[2] / "data" / "rr_eifel.toml"
STATION = {"lat": 47.9, "lon": 7.6, "azimuth_deg": 180, "gain_dbi": 40}
SIGNS = {"+": 1, "-": -1}


def test_the_terms_of_a_budget_add_up_to_the_level_of_check():
    budget = hapsgis.link_budget(f2011(), pd.Series(STATION))
    values_db = budget.set_index("term").value_db
    running_db = values_db["E.i.r.p. toward the station"]
    assert list(budget.operation).count("=") == 3
    for row in budget.itertuples():
        if row.operation == "=":
            assert row.value_db == pytest.approx(running_db, abs=0.005)
        running_db += SIGNS.get(row.operation, 0) * row.value_db
    checked = hapsgis.check_stations(f2011(), pd.DataFrame([STATION])).iloc[0]
    assert values_db["I/N"] == pytest.approx(checked.i_n_db, abs=0.005)
    assert budget.attrs["verdict"] == checked.verdict
    slant_m = 1000 * budget.attrs["facts"]["Slant range"]
    expected_db = 20 * np.log10(4 * np.pi * slant_m * 6.5e9 / 299_792_458)
    assert values_db["Free-space loss"] == pytest.approx(expected_db, abs=0.002)


def test_a_budget_names_each_platform():
    (first,) = f2011()["platform"]
    document = f2011() | {"platform": [first | {"name": "A"}, first | {"name": "B", "lon": 7.9}]}
    terms = set(hapsgis.link_budget(document, STATION).term)
    assert {"A: Free-space loss", "B: Free-space loss"} <= terms


def test_a_budget_warns_of_a_key_that_counts_for_nothing():
    with pytest.warns(hapsgis.HapsgisWarning, match="count for nothing: colour"):
        hapsgis.link_budget(f2011(), STATION | {"colour": "red"})


@pytest.mark.parametrize(
    ("station", "cause"),
    [([STATION], "one station"), (STATION | {"lat": 97}, "lat"), ({"lat": 47.9}, "lon")],
)
def test_a_budget_names_what_is_wrong_with_a_station(station, cause):
    with pytest.raises(hapsgis.HapsgisError, match=f"(?i){cause}"):
        hapsgis.link_budget(f2011(), station)


def test_comply_explains_a_neighbours_rows_term_by_term(tmp_path):
    result = command_line("comply", EIFEL, "--out", tmp_path, "--explain", "be", "--json")
    explained = json.loads(result.stdout)["explained"]
    table = pd.read_csv(tmp_path / "compliance.csv")
    assert len(explained) == (table.iso_a2 == "BE").sum()
    summed = 0
    for title, steps in explained.items():
        row = table.iloc[int(title.split(":")[0].removeprefix("Row ")) - 2]
        values = {step["label"]: step["value"] for step in steps}
        assert (row.iso_a2, row.verdict) == ("BE", values["Verdict"])
        assert values["Margin"] == pytest.approx(row.margin, abs=0.011)
        least_db = values.get("At worst: Margin", values["Margin"])
        assert (
            least_db == pytest.approx(row.margin_bound_db, abs=0.011, nan_ok=True)
            or row.unit == "km"
        )
        if "= Value" in values:
            terms_db = sum(SIGNS[key[0]] * values[key] for key in values if key[0] in SIGNS)
            assert values["E.i.r.p."] + terms_db == pytest.approx(row.value, abs=0.011)
            area_m2 = 4 * np.pi * (1000 * values["Slant range"]) ** 2
            assert values["- Spreading"] == pytest.approx(10 * np.log10(area_m2))
            summed += 1
    assert summed == 3  # the masks for the fixed and mobile services, and for earth stations


def test_comply_says_what_it_can_explain(tmp_path):
    result = command_line("comply", EIFEL, "--out", tmp_path, "--explain", "Atlantis")
    assert result.exit_code == 2
    assert "no row has this name" in result.stderr
