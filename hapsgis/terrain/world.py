"""The shipped grid of the world's ground, which scripts/build_ground.py writes."""

from dataclasses import replace
from functools import cache, lru_cache
from importlib.resources import files

import numpy as np

from hapsgis.arrays import Floats
from hapsgis.radio.ground_ranges import GroundRanges

INLAND_FLOOR_M = -450.0


def _read(*names: str) -> list[np.ndarray]:
    with files("hapsgis.resources").joinpath("ground.npz").open("rb") as stream:
        data = np.load(stream)
        return [data[name] for name in names]


@cache
def world_ground() -> GroundRanges:
    low, high, heights_m = _read("low", "high", "heights_m")
    return GroundRanges(low, high, heights_m)


@lru_cache(maxsize=8)
def ground_ranges(stated_m: tuple[float, float] | None, default_m: float = np.nan) -> GroundRanges:
    """One range for every place if the scenario states it, or else the grid's.

    Those are widened to hold a default at which levels are judged too.
    """
    return (
        GroundRanges.uniform(*stated_m) if stated_m else replace(world_ground(), held_m=default_m)
    )


@cache
def _floors() -> list[np.ndarray]:
    return _read("floor", "heights_m")


def land_floor_m(lon: Floats, lat: Floats) -> Floats:
    """The lowest that land may lie. It is 0 by most seas, and `INLAND_FLOOR_M` away from them."""
    codes, heights_m = _floors()
    rows, columns = codes.shape
    row = ((90 - lat) * rows / 180).astype(np.intp).clip(0, rows - 1)
    return heights_m[codes[row, np.floor((lon + 180) * columns / 360).astype(np.intp) % columns]]
