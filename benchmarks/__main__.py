"""Run every benchmark, or those named, and print the figures for docs/performance.md."""

import subprocess
import sys
from importlib import import_module

NAMES = (
    "field",
    "beams",
    "whole_run",
    "screening",
    "tiles",
    "stations",
    "patterns",
    "border",
    "relay",
    "siting",
    "relief",
    "comply",
    "several_platforms",
)


def print_rows(name):
    for *cells, met in import_module(name).main():
        print("|", " | ".join([*cells, "yes" if met else "**no**"]), "|", flush=True)


if __name__ == "__main__":
    if len(names := sys.argv[1:] or NAMES) == 1:
        print_rows(names[0])
    else:  # each in its own process, so that none inherits another's memory
        print("| Work | Against | Measured | Target | Met |\n|---|---|---|---|---|", flush=True)
        for name in names:
            subprocess.run([sys.executable, __file__, name], check=True)
