"""`site` with 1 000 stations and with 10 000, against a plain `run` of the same scenario."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import run_command, show
from pyproj import Geod

LAT, LON = 47.56, 7.59
FIVE = ", ".join(f"{{ distance_km = 76, azimuth_deg = {72 * n} }}" for n in range(5))
PLATFORMS = {
    "one beam": "beams = [{ distance_km = 36, azimuth_deg = 0 }]",
    # Table 5's kind of beam, whose far arcs give nearly every station slivers.
    "five strong beams": f"power_dbw_mhz = -26.4\nbeams = [{FIVE}]",
    "two beams on fixed gateways": "beams = [{ lat = 47.9, lon = 7.6 }, { lat = 47.4, lon = 8.1 }]",
    "one beam and 2 km of station keeping": (
        "station_keeping_km = 2\nbeams = [{ distance_km = 36, azimuth_deg = 0 }]"
    ),
}


def write_stations(path, count):
    """All in band and within 300 km. No two are alike, and a fifth have no azimuth."""
    rng = np.random.default_rng(count)
    centre = np.full(count, LON), np.full(count, LAT)
    lon, lat, _ = Geod(ellps="WGS84").fwd(
        *centre, rng.uniform(0, 360, count), 300_000 * np.sqrt(rng.random(count))
    )
    azimuth_deg = rng.uniform(0, 360, count).round(1)
    columns = {
        "name": [f"S{n}" for n in range(count)],
        "lat": lat.round(6),
        "lon": lon.round(6),
        "azimuth_deg": np.where(rng.random(count) < 0.2, np.nan, azimuth_deg),
        "elevation_deg": rng.uniform(-2, 5, count).round(2),
        "gain_dbi": rng.uniform(30, 48, count).round(1),
        "height_m": rng.uniform(5, 120, count).round(1),
    }
    pd.DataFrame(columns).to_csv(path, index=False)


def measured(label, count, most):
    """Its row, and the peak memory in GB. The commands write every file that they do by default."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_stations(folder / "few.csv", 10)
        write_stations(folder / "list.csv", count)
        text = f'method = "F.2011"\n[[platform]]\nlat = {LAT}\nlon = {LON}\n{PLATFORMS[label]}\n'
        (folder / "scenario.toml").write_text(text, encoding="utf-8")
        run_command(folder, "site", "scenario.toml", "few.csv")  # compiles the kernels
        run_s = min(run_command(folder, "run", "scenario.toml")[0] for _ in range(2))
        site_s, peak_gb = run_command(folder, "site", "scenario.toml", "list.csv")
    row = (
        f"`site` with {count:_} stations and {label}".replace("_", " "),
        "a plain `run` of that scenario",
        f"{site_s / run_s:.1f} times ({site_s:.1f} s against {run_s:.1f} s)",
        f"at most {most} times",
        site_s <= most * run_s,
    )
    return row, peak_gb


def main(count=1000):
    rows = [measured(label, count, 20)[0] for label in PLATFORMS]
    long, peak_gb = measured("five strong beams", 10 * count, 30)
    return [*rows, long, (long[0], "peak memory", f"{peak_gb:.2f} GB", "under 1 GB", peak_gb < 1)]


if __name__ == "__main__":
    show(main())
