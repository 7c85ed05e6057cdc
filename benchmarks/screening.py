"""`run` with the screening zone, against the same `run` without it."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from measuring import show

DATA = Path(__file__).parents[1] / "data"
BEAMS = ", ".join(f"{{ distance_km = 36, azimuth_deg = {72 * n} }}" for n in range(5))
PLATFORM = f"[[platform]]\nlat = 47.56\nlon = LON\nstation_keeping_km = KM\nbeams = [{BEAMS}]\n"


def f2011(count, keeping_km):
    each = (PLATFORM.replace("LON", str(7.59 + n)) for n in range(count))
    return 'method = "F.2011"\n' + "".join(each).replace("KM", str(keeping_km))


SCENARIOS = {
    "the Basel example": (DATA / "basel.toml").read_text("utf-8"),
    "two platforms with 5 km": f2011(2, 5),
    "397 beams": 'method = "F.1609"\n[[platform]]\nlat = 47.56\nlon = 7.59\n',
    "a ground station": (
        'method = "F.1609"\nstudy = "ground_station"\n[[ground_station]]\nlat = 47.56\nlon = 7.59\n'
    ),
    "the 11 x 21 fleet": (DATA / "f1609_fleet.toml").read_text("utf-8"),
}
WITH = "import runpy; runpy.run_module('hapsgis', run_name='__main__')"
WITHOUT = f"import hapsgis.commands.run as run; run._screening = lambda job: None; {WITH}"


def seconds(code, folder):
    start, line = time.perf_counter(), [sys.executable, "-c", code, "run", "s.toml"]
    subprocess.run(line, cwd=folder, capture_output=True, check=True)
    return time.perf_counter() - start


def measured(label, rounds=2):
    with tempfile.TemporaryDirectory() as name:
        (Path(name) / "s.toml").write_text(SCENARIOS[label], encoding="utf-8")
        times = [(seconds(WITH, name), seconds(WITHOUT, name)) for _ in range(rounds)]
    with_s, without_s = map(min, zip(*times, strict=True))
    return (
        f"`run` with the screening zone, {label}",
        "the same without it",
        f"{with_s / without_s:.2f} times ({with_s:.1f} s against {without_s:.1f} s)",
        "at most 1.5 times",
        with_s <= 1.5 * without_s,
    )


def main():
    return [measured(label) for label in SCENARIOS]


if __name__ == "__main__":
    show(main())
