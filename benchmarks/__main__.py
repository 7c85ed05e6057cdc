"""Run every benchmark, or those named, and print the table for docs/performance.md."""

import sys
from importlib import import_module

NAMES = (
    "field",
    "beams",
    "whole_run",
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

if __name__ == "__main__":
    print("| Work | Against | Measured | Target | Met |\n|---|---|---|---|---|")
    for name in sys.argv[1:] or NAMES:
        for *cells, met in import_module(name).main():
            print("|", " | ".join([*cells, "yes" if met else "**no**"]), "|", flush=True)
