"""How often real ground lies outside the shipped ranges.

    python scripts/measure_ground.py N44W072.tif summits.csv

It takes elevation models in degrees on WGS 84, and tables with the columns lat, lon and ground_m.
"""

import sys

import numpy as np
import pandas as pd
import rasterio

from hapsgis.terrain.world import world_ground


def places(path: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Longitudes, latitudes and heights. A model's voids and its sea at 0 m are left out."""
    if path.endswith(".csv"):
        table = pd.read_csv(path, comment="#")
        return tuple(table[key].to_numpy(float) for key in ("lon", "lat", "ground_m"))
    with rasterio.open(path) as file:
        heights_m = file.read(1, masked=True).filled(0)
        row, column = np.nonzero(heights_m)
        return *(file.transform @ (column + 0.5, row + 0.5)), heights_m[row, column]


def report(path: str) -> str:
    lon, lat, ground_m = places(path)
    low_m, high_m = world_ground().at_m(lon, lat)
    over_m, under_m = ground_m - high_m, low_m - ground_m
    return (
        f"{path}: {len(lon)} places; {np.sum(over_m > 0)} higher, by up to "
        f"{over_m.max(initial=0):.0f} m; {np.sum(under_m > 0)} lower, by up to "
        f"{under_m.max(initial=0):.0f} m; the median range is {np.median(high_m - low_m):.0f} m"
    )


if __name__ == "__main__":
    print(*map(report, sys.argv[1:]), sep="\n")
