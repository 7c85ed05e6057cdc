"""Time and memory of a piece of work, each in a process of its own."""

import multiprocessing
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

# A command that prints its peak memory last. getrusage would give its parent's, if that is higher.
_COMMAND = """
import atexit, runpy
atexit.register(lambda: print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]))
runpy.run_module("hapsgis", run_name="__main__")
"""


class Measurement(NamedTuple):
    seconds: float  # the best of the repeats
    peak_mb: float  # of the whole process, imports included
    result: Any


def _measured(prepare, arguments, repeats):
    work, times = prepare(*arguments), []
    for _ in range(repeats):
        result, start = None, time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    peak_kb = Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]
    return Measurement(min(times), int(peak_kb) / 1000, result)


def measure(prepare, *arguments, repeats=3):
    """`prepare` does the imports and the set-up, and returns the work to be timed."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measured, prepare, arguments, repeats).result()


def run_command(folder, *arguments):
    """A whole command's time in seconds, and its peak memory in GB."""
    start, command = time.perf_counter(), [sys.executable, "-c", _COMMAND, *arguments]
    done = subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True)
    return time.perf_counter() - start, int(done.stdout.split()[-1]) * 1024 / 1e9


def show(rows):
    for row in rows:
        print(*row, sep=" | ")
