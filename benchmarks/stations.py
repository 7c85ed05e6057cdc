"""A million stations, CSV in and CSV out, against pandas reading and writing the same files."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from pyproj import Geod

LAT, LON = 47.56, 7.59
# Five gateways of Table 5's kind, whose far arcs give many stations a separation to be found.
BEAMS = ", ".join(f"{{ distance_km = 76, azimuth_deg = {72 * n} }}" for n in range(5))
SCENARIO = f"""method = "F.2011"
[[platform]]
lat = {LAT}
lon = {LON}
power_dbw_mhz = -26.4
beams = [{BEAMS}]
"""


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
    """The whole command's time in seconds, and its peak memory in GB."""
    command = [sys.executable, "-m", "hapsgis", "check", "scenario.toml", "list.csv"]
    start = time.perf_counter()
    process = subprocess.Popen(
        [*command, "--formats", "csv", "--out", out],
        cwd=folder,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return time.perf_counter() - start, peak_bytes / 1e9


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
    ]


if __name__ == "__main__":
    for row in main():
        print(*row[:-1], "met" if row[-1] else "MISSED", sep=" | ")
