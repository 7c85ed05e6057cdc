"""The direct path for one still platform gives the level of the general one."""

import numpy as np
import pandas as pd
import pytest

from hapsgis import load_scenario
from hapsgis.methods.loading import bind
from hapsgis.siting import lone_platform
from hapsgis.siting.stations import _candidate_links
from hapsgis.siting.task import Task
from tests.support.scenarios import table_5
from tests.support.stations import checked, random_stations

RIPPLE_DB = 0.05  # it takes the back lobe's gain in the dip before it
CASES = {
    "plain": table_5(),
    "gases": table_5() | {"propagation": {"gases": "P.676"}},
    "a narrow beam": table_5({"antenna": {"gain_dbi": 55}}),  # several cells of height
    "steps": table_5(receiver={"antenna": {"pattern": "f1245"}}),
}


def listed(document):
    stations = random_stations(document, 24, 7, reach_km=200).assign(
        ground_m=[0, 900, np.nan] * 8,
        frequency_mhz=[6450, 6500, np.nan, 6600] * 6,
        diameter_m=[1.2, *[np.nan] * 3] * 6,
        antenna_model=["Own", *[""] * 5] * 4,
    )
    keys = ["azimuth_deg", "elevation_deg", "gain_dbi", "height_m"]
    stations[keys] = stations[keys].mask(np.random.default_rng(7).random((24, 4)) < 0.3)
    return stations


@pytest.mark.parametrize("trust_defaults", [False, True])
@pytest.mark.parametrize("case", CASES)
def test_it_is_the_general_level(case, trust_defaults, tmp_path, monkeypatch):
    table = {"angle_deg": [0, 1, 4, 9, 14, 180], "gain_dbi": [38, 36, 20, 8, 14, -12]}
    pd.DataFrame(table).to_csv(tmp_path / "Own.csv", index=False)
    scenario = load_scenario(CASES[case] | {"antennas": {"path": str(tmp_path)}})
    stations = checked(scenario, listed(CASES[case]))[0]
    task = Task(bind(scenario, trust_defaults=trust_defaults), 0, stations)

    def levels_db():
        rng, found = np.random.default_rng(1), []
        for rows, link, _ in _candidate_links(task.candidate, task.victims):
            row = rng.integers(len(rows), size=1500)
            turn_deg = rng.normal(0, rng.choice([1, 100], 1500)) % 360
            found.append(link.level_db(row, turn_deg, rng.random(1500) * link.reach_km[row]))
        return np.concatenate(found)

    assert lone_platform.serves(task.link, task.candidate)
    direct_db = levels_db()
    monkeypatch.setattr(lone_platform, "serves", lambda *_: False)
    gap_db = direct_db - levels_db()
    assert gap_db.min() > -0.015 and gap_db.max() < RIPPLE_DB
