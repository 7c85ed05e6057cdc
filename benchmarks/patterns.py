"""100 000 stations with 200 different antenna patterns, against the same with one."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from stations import SCENARIO, run_check, write_stations

COUNT, MODELS = 100_000, 200


def write_patterns(folder):
    """Dishes of 32 to 47 dBi with rippling side lobes, in 360 rows."""
    folder.mkdir()
    angles_deg = 180 * np.linspace(0, 1, 360) ** 2
    for number, peak_dbi in enumerate(np.linspace(32, 47, MODELS)):
        size = 10 ** ((peak_dbi - 7.7) / 20)
        side_dbi = 29 - 25 * np.log10(angles_deg.clip(1, 100)) + 2 * np.cos(angles_deg + number)
        gains_dbi = np.maximum(peak_dbi - 0.0025 * (size * angles_deg) ** 2, side_dbi)
        table = pd.DataFrame({"angle_deg": angles_deg, "gain_dbi": gains_dbi}).round(3)
        table.to_csv(folder / f"dish-{number}.csv", index=False)


def check_s(folder, count, models):
    write_stations(folder / "list.csv", count)
    listed = pd.read_csv(folder / "list.csv").drop(columns="gain_dbi")
    numbers = (np.arange(count) % models + MODELS // 2) % MODELS
    listed.assign(antenna_model=[f"DISH {n}" for n in numbers]).to_csv(
        folder / "list.csv", index=False
    )
    return run_check(folder, "out")[0]


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_patterns(folder / "patterns")
        scenario = f'{SCENARIO}[antennas]\npath = "patterns"\n'
        (folder / "scenario.toml").write_text(scenario, encoding="utf-8")
        check_s(folder, 1000, 2)  # compiles the kernels
        one_s, many_s = check_s(folder, COUNT, 1), check_s(folder, COUNT, MODELS)
    return [
        (
            "`check` of 100 000 stations with 200 patterns",
            "the same with one pattern",
            f"{many_s / one_s:.2f} times ({many_s:.1f} s against {one_s:.1f} s)",
            "at most 3 times",
            many_s <= 3 * one_s,
        )
    ]
