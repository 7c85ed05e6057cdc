"""A million stations, CSV in and CSV out, against pandas reading and writing the same files.

And a tenth as many with two drifting platforms, against one that is still.
"""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import run_command
from pyproj import Geod

LAT, LON = 47.56, 7.59
# Five gateways of Table 5's kind, whose far arcs give many stations a separation to be found.
BEAMS = ", ".join(f"{{ distance_km = 76, azimuth_deg = {72 * n} }}" for n in range(5))


def platform(lon=LON, keeping_km=0):
    return f"""[[platform]]
lat = {LAT}
lon = {lon}
power_dbw_mhz = -26.4
station_keeping_km = {keeping_km}
beams = [{BEAMS}]
"""


SCENARIO = f'method = "F.2011"\n{platform()}'
DRIFTING = f'method = "F.2011"\n{platform(LON, 5)}{platform(LON + 1.33, 5)}'  # 100 km apart


def write_stations(path, count):
    """No two are alike. A fifth have no azimuth, and a tenth are out of band."""
    rng = np.random.default_rng(count)
    centre = np.full(count, LON), np.full(count, LAT)
    lon, lat, _ = Geod(ellps="WGS84").fwd(
        *centre, rng.uniform(0, 360, count), rng.uniform(0, 650_000, count)
    )
    columns = {
        "name": [f"S{n}" for n in range(count)],
        "lat": lat.round(6),
        "lon": lon.round(6),
        "azimuth_deg": np.where(
            rng.random(count) < 0.2, np.nan, rng.uniform(0, 360, count).round(1)
        ),
        "elevation_deg": rng.uniform(-2, 5, count).round(2),
        "gain_dbi": rng.uniform(30, 48, count).round(1),
        "height_m": rng.uniform(5, 120, count).round(1),
        "frequency_mhz": rng.uniform(5850, 7211, count).round(1),
    }
    pd.DataFrame(columns).to_csv(path, index=False)


def check(folder, count):
    write_stations(folder / "list.csv", count)
    return run_check(folder, f"out{count}")


def run_check(folder, out):
    return run_command(
        folder, "check", "scenario.toml", "list.csv", "--formats", "csv", "--out", out
    )


def pandas_s(folder, count):
    results = pd.read_csv(folder / f"out{count}" / "stations.csv", low_memory=False)
    assert len(results) == count
    start = time.perf_counter()
    pd.read_csv(folder / "list.csv")
    results.to_csv(folder / "copy.csv", index=False)
    return time.perf_counter() - start


def main(count=1_000_000):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "scenario.toml").write_text(SCENARIO, encoding="utf-8")
        check(folder, 1000)  # compiles the kernels
        tenth_s, _ = check(folder, count // 10)
        whole_s, peak_gb = check(folder, count)
        plain_s = pandas_s(folder, count)
        (folder / "scenario.toml").write_text(DRIFTING, encoding="utf-8")
        check(folder, 1000)
        drifting_s, drifting_gb = check(folder, count // 10)
    drifting = f"`check` of {count // 10:_} stations, two platforms with 5 km".replace("_", " ")
    work = f"`check` of {count:_} stations, CSV in and out".replace("_", " ")
    return [
        (
            work,
            "pandas reading that input and writing that output",
            f"{whole_s / plain_s:.2f} times ({whole_s:.1f} s against {plain_s:.1f} s)",
            "at most 3 times",
            whole_s <= 3 * plain_s,
        ),
        (work, "peak memory", f"{peak_gb:.2f} GB", "under 2 GB", peak_gb < 2),
        (
            work,
            "a tenth as many stations",
            f"{whole_s / tenth_s:.1f} times ({whole_s:.1f} s against {tenth_s:.1f} s)",
            "linear: at most 11 times",
            whole_s <= 11 * tenth_s,
        ),
        (
            drifting,
            "one still platform",
            f"{drifting_s / tenth_s:.1f} times ({drifting_s:.1f} s against {tenth_s:.1f} s)",
            "at most 6 times",
            drifting_s <= 6 * tenth_s,
        ),
        (drifting, "peak memory", f"{drifting_gb:.2f} GB", "under 1 GB", drifting_gb < 1),
    ]


if __name__ == "__main__":
    for row in main():
        print(*row[:-1], "met" if row[-1] else "MISSED", sep=" | ")
