import json
from pathlib import Path

import pytest

from hapsgis import load_scenario
from tests.methods.f1609.cases import MODEL, ground
from tests.support.scenarios import hapsgis, write_scenario


@pytest.mark.parametrize(
    ("study", "tables"),
    [
        (None, ["level_by_distance", "eirp_by_distance"]),
        ("ground_station", ["separations", "separation_by_elevation", "level_by_distance"]),
        ("probability", ["share_by_distance", "eirp_by_distance"]),
        ("fleet", ["level_by_distance", "eirp_by_distance"]),
    ],
)
def test_each_starter_loads_and_has_its_findings(tmp_path, study, tables):
    path = tmp_path / "scenario.toml"
    assert hapsgis("init", "F.1609", path, *(["--study", study] if study else [])).exit_code == 0
    findings = MODEL(load_scenario(path)).findings()
    assert [table.stem for table in findings.tables] == tables
    assert [plot.stem for plot in findings.plots] == tables[-2:]


def test_the_worked_fleet_is_the_recommendations():
    scenario = load_scenario(Path(__file__).parents[3] / "data" / "f1609_fleet.toml")
    transmitters = MODEL(scenario).link.transmitters
    assert (len(transmitters), len(transmitters[0].payload.beams)) == (231, 397)


def test_a_ground_station_through_run_and_check(tmp_path):
    path = write_scenario(tmp_path / "up.toml", ground())
    run = hapsgis("run", path, "--out", tmp_path / "run", "--formats", "csv", "--json")
    assert json.loads(run.stdout)["separations"][0]["separation_km"] == pytest.approx(75.9, abs=0.1)
    options = "--at", "35.2,10", "--azimuth", 180, "--explain", "A", "--strict", "--formats", "csv"
    check = hapsgis("check", path, *options, "--elevation", 0, "--out", tmp_path / "check")
    assert check.exit_code == 1 and "exceeded" in check.stdout and "Gas loss" in check.stdout


def test_validation_passes_and_bears_out_the_summary():
    rows = MODEL.validate()
    assert False not in [row.passed for row in rows]
    dishes = [row for row in rows if row.published == 30]
    assert [row.passed for row in dishes] == [None, None]
    assert all(row.standing.startswith("not reproduced") for row in dishes)
    assert [round(30 - row.ours) for row in dishes] == [10, 12]
    errors = [abs(r.ours / r.published - 1) for r in rows if r.case.startswith("Separation")]
    assert len(errors) == 3 and round(100 * max(errors)) == 5
