"""A raster with ten times the cells: its time and its peak memory, each in a process of its own."""

import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from measuring import show

from hapsgis.methods.loading import bind

BEAMS = [{"distance_km": 36, "azimuth_deg": 72 * n} for n in range(5)]
SCENARIO = {"method": "F.2011", "platform": [{"lat": 47.56, "lon": 7.59, "beams": BEAMS}]}


def write(size):
    """The seconds that levels.tif takes, and the process's peak memory in MB."""
    from hapsgis.export.raster import write_levels
    from hapsgis.zones.shapes import bounding_box, disc

    field = bind(SCENARIO).study.field
    box = bounding_box([disc(7.59, 47.56, 400)])
    with tempfile.TemporaryDirectory() as name:
        write_levels(field, box, 16, Path(name) / "warm.tif")
        start = time.perf_counter()
        write_levels(field, box, size, Path(name) / "levels.tif")
        seconds = time.perf_counter() - start
    return seconds, peak_mb()


def peak_mb():
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, getrusage would count the parent's peak too
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def measure(size):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(write, size).result()


def main(size=2000):
    large = round(size * 10**0.5)
    measure(16)  # compiles the kernels, which takes memory of its own
    (small_s, small_mb), (large_s, large_mb) = measure(size), measure(large)
    work = f"`levels.tif` of {large} x {large} cells, five gateways"
    against = f"a tenth of the cells, {size} x {size}"
    return [
        (
            work,
            against,
            f"{large_s / small_s:.1f} times the time ({large_s:.1f} s against {small_s:.2f} s)",
            "about ten times: at most 12",
            large_s <= 12 * small_s,
        ),
        (
            work,
            against,
            f"{large_mb / small_mb:.2f} times the memory ({large_mb:.0f} MB against "
            f"{small_mb:.0f} MB)",
            "little more: at most 1.25 times",
            large_mb <= 1.25 * small_mb,
        ),
    ]


if __name__ == "__main__":
    show(main())
