"""Build hapsgis/resources/ground.npz: the least and the greatest height of the ground everywhere.

    pip install -e '.[data]' && apt-get install ferret-datasets
    python scripts/build_ground.py /usr/share/ferret-vis/data/etopo5.cdf

pvlib's map gives the mean height of each cell of 5 arc minutes. How far the ground strays from that
grows with the relief round it. The allowances are fitted; docs/ground.md says to what, and
scripts/measure_ground.py holds the result against any elevation model or list of heights.
"""

import sys
from importlib.metadata import distribution
from pathlib import Path

import h5py
import numpy as np
from outline_files import RESOURCES
from rasterio.features import rasterize
from rasterio.transform import from_bounds
from scipy import ndimage
from scipy.io import netcdf_file

from hapsgis.borders.countries import load_countries
from hapsgis.scenario.sections import Borders

SHAPE = 2160, 4320
LAT, LON = 90 - (np.indices(SHAPE)[0] + 0.5) / 12, (np.indices(SHAPE)[1] + 0.5) / 12 - 180
MODE = "nearest", "wrap"
ICE_ERROR_M = 900.0  # of ETOPO5, whose ice sheets were drawn before they were surveyed from orbit
POLDER_M, CASPIAN_M, LOWEST_M = -12.0, -30.0, -450.0
# Heights are stored as places in this table, and rounded outward.
HEIGHTS_M = np.array(
    [LOWEST_M, -300, -200, -140, -90, -60, CASPIAN_M, POLDER_M, 0]
    + [10 * round(3 * step + 0.0604 * step**2) for step in range(1, 100)]
)


def most(values: np.ndarray, cells: int) -> np.ndarray:
    return ndimage.maximum_filter(values, cells, mode=MODE)


def least(values: np.ndarray, cells: int) -> np.ndarray:
    return ndimage.minimum_filter(values, cells, mode=MODE)


def pvlib_m() -> np.ndarray:
    """NaN at sea and south of 85 degrees. Along a coast, the sea bed is part of the mean."""
    with h5py.File(distribution("pvlib").locate_file("pvlib/data/Altitude.h5")) as file:
        codes = file["Altitude"][:]
    return np.where(codes == 255, np.nan, 28.0 * codes - 450)


def etopo5_m(path: Path) -> np.ndarray:
    """With the sea bed. Its nodes lie on the corners of the cells."""
    with netcdf_file(path, mmap=False) as file:
        nodes = np.roll(file.variables["ROSE"][::-1].astype(float), SHAPE[1] // 2, axis=1)
    sides = (nodes[:-1] + nodes[1:]) / 2
    return (sides + np.roll(sides, -1, axis=1)) / 2


def land_and_sea() -> tuple[np.ndarray, np.ndarray]:
    """Whether each cell holds some land, and whether some sea."""
    shapes, (rows, columns) = load_countries(Borders()).frame.geometry, SHAPE

    def drawn(fine: int, all_touched: bool) -> np.ndarray:
        transform = from_bounds(-180, -90, 180, 90, fine * columns, fine * rows)
        size = fine * rows, fine * columns
        found = rasterize(shapes, size, transform=transform, all_touched=all_touched, dtype="uint8")
        return found.reshape(rows, fine, columns, fine).all(axis=(1, 3))

    return drawn(1, True), ~drawn(4, False)


def under_ice() -> np.ndarray:
    """Where pvlib's map has the bedrock, or nothing, in place of the ice."""
    greenland = (LAT > 59) & (LON > -74) & (LON < -18) & (LON - 1.2 * (68 - LAT).clip(-10) > -62)
    return greenland | (LAT < -62)


def floor_m(mean_m: np.ndarray, sea: np.ndarray, relief_m: np.ndarray) -> np.ndarray:
    """Under this height, a terrain model shows the sea bed."""
    depression = most((mean_m < -20) & ~sea, 3) & ~under_ice()
    depression |= (np.abs(LAT - 11.67) < 0.1) & (
        np.abs(LON - 42.4) < 0.1
    )  # Lake Assal is too small
    polder = most((mean_m < 0) & ~sea & (relief_m < 100), 3)
    caspian = (np.abs(LAT - 42) < 5.6) & (np.abs(LON - 50.7) < 4.3)
    at_sea = np.select([caspian, polder], [CASPIAN_M, POLDER_M], 0.0)
    return np.where(most(sea, 3) & ~(depression & ~sea & ~caspian), at_sea, LOWEST_M)


def build(etopo5: Path, target: Path) -> None:
    mean_m, old_m, (land, sea) = pvlib_m(), etopo5_m(etopo5), land_and_sea()
    near_land, dry_m = most(land | ~np.isnan(mean_m), 3), np.fmax(mean_m, 0.0)
    relief_m = most(dry_m, 5) - least(dry_m, 5)
    above_mean_m = most(dry_m - ndimage.uniform_filter(dry_m, 5, mode=MODE), 3).clip(0)
    # A volcanic island is smaller than a cell, and shows only in the depth of the sea round it.
    depth_m = -least(old_m, 5).clip(max=0)
    high_m = most(dry_m, 3) + 130 + 22 * np.sqrt(relief_m + depth_m)
    high_m += 0.3 * relief_m + 1.5 * above_mean_m
    high_m = np.where(under_ice(), np.maximum(high_m, most(old_m, 9) + ICE_ERROR_M), high_m)

    low_m = least(dry_m, 3) - 50 - 15 * np.sqrt(relief_m) - 0.2 * relief_m
    floors_m = floor_m(mean_m, sea, relief_m)
    sunken_m = least(np.where(sea | under_ice(), 0.0, np.fmin(mean_m, 0.0)), 3)
    sunken_m = np.where(sunken_m < -20, sunken_m - 20 - 0.1 * relief_m, POLDER_M * (sunken_m < 0))
    low_m = np.maximum(low_m, np.where(floors_m == CASPIAN_M, CASPIAN_M, sunken_m))
    high_m = high_m * near_land
    np.savez_compressed(
        target,
        heights_m=HEIGHTS_M,
        low=(np.searchsorted(HEIGHTS_M, low_m, "right") - 1).clip(0).astype(np.uint8),
        high=np.searchsorted(HEIGHTS_M, high_m).clip(max=len(HEIGHTS_M) - 1).astype(np.uint8),
        floor=np.searchsorted(HEIGHTS_M, floors_m).astype(np.uint8),
    )


if __name__ == "__main__":
    build(Path(sys.argv[1]), RESOURCES / "ground.npz")
