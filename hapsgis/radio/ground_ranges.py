"""How low and how high the ground may be at a place whose height nobody has stated."""

import math
from dataclasses import dataclass

import numpy as np

from hapsgis.arrays import Floats, Values
from hapsgis.radio.caching import cached_property
from hapsgis.radio.compiled import compiled, compiled_inline

_LEAST_KM_PER_DEG = 110.5  # of latitude, and of longitude times the latitude's cosine
_MOST_ACROSS = 8  # nodes that are read along each side of a box; beyond, those of a coarser level


@dataclass(frozen=True, eq=False)
class GroundRanges:
    """Two grids over the globe, from north to south and from 180 W. Heights are above the sea.

    A node lies in the middle of each cell, and holds a place in `heights_m`, which ascends.
    """

    low: np.ndarray
    high: np.ndarray
    heights_m: Floats
    held_m: float = np.nan  # every range is widened to hold this height, if there is one

    @classmethod
    def uniform(cls, low_m: float, high_m: float) -> "GroundRanges":
        low = np.zeros((1, 2), dtype=np.uint8)
        return cls(low, low + 1, np.array([low_m, high_m], dtype=float))

    @property
    def step_deg(self) -> float:
        return 180 / len(self.low)

    def at_m(self, lon: Values, lat: Values) -> Floats:
        """The least and the greatest height, interpolated, with shape (2, *places)."""
        places = np.array(np.broadcast_arrays(lon, lat), dtype=float)
        found = _interpolated(self.low, self.high, self.heights_m, places.reshape(2, -1))
        return self._widened(found.reshape(places.shape))

    def within_m(self, lon: Values, lat: Values, radius_km: Values) -> Floats:
        """The same for discs: `at_m` lies within it everywhere in each."""
        discs = np.array(np.broadcast_arrays(lon, lat, radius_km), dtype=float)
        codes = _within(*self._levels, discs.reshape(3, -1))
        return self._widened(self.heights_m[codes].reshape(2, *discs.shape[1:]))

    def _widened(self, span_m: Floats) -> Floats:
        np.fmin(span_m[:1], self.held_m, out=span_m[:1])
        np.fmax(span_m[1:], self.held_m, out=span_m[1:])
        return span_m

    def nodes(self, lon: float, lat: float, radius_km: float) -> Floats:
        """Rows of lon and lat in a box round a disc: the places where the ranges have corners."""
        first, last, west, east = _box(lon, lat, radius_km, *self.low.shape)
        lats = 90 - self.step_deg * (np.arange(first, last + 1) + 0.5)
        lons = self.step_deg * (np.arange(west, east + 1) % self.low.shape[1] + 0.5) - 180
        return np.stack(np.meshgrid(lons, lats), axis=-1).reshape(-1, 2)

    @cached_property
    def _levels(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The grids' extremes over squares of 1, 2, 4... nodes, end to end; and their shapes."""
        lows, highs = [self.low], [self.high]
        while lows[-1].shape[1] > _MOST_ACROSS / 2:
            lows.append(_halved(lows[-1], np.minimum))
            highs.append(_halved(highs[-1], np.maximum))
        starts = np.cumsum([0, *(low.size for low in lows[:-1])])
        shapes = np.array([(at, *low.shape) for at, low in zip(starts, lows, strict=True)])
        return np.concatenate(lows, axis=None), np.concatenate(highs, axis=None), shapes


def _halved(grid: np.ndarray, pick: np.ufunc) -> np.ndarray:
    for _ in range(2):
        odd, even = grid[1::2], grid[::2].copy()
        pick(even[: len(odd)], odd, out=even[: len(odd)])
        grid = even.T
    return grid


@compiled
def _interpolated(low: np.ndarray, high: np.ndarray, heights_m: Floats, places: Floats) -> Floats:
    (rows, columns), out = low.shape, np.full(places.shape, np.nan)
    for n in range(places.shape[1]):
        if np.isnan(places[0, n] + places[1, n]):
            continue
        y = min(max((90 - places[1, n]) * rows / 180 - 0.5, 0.0), rows - 1.0)
        x = (places[0, n] + 180) * columns / 360 - 0.5
        i, j = int(y), math.floor(x)
        down, right = y - i, x - j
        j = j if 0 <= j < columns else j % columns
        below, beside = min(i + 1, rows - 1), j + 1 if j + 1 < columns else 0
        for end in range(2):
            grid = high if end else low
            a, b = heights_m[grid[i, j]], heights_m[grid[i, beside]]
            c, d = heights_m[grid[below, j]], heights_m[grid[below, beside]]
            north, south = a + right * (b - a), c + right * (d - c)
            out[end, n] = north + down * (south - north)
    return out


@compiled_inline
def _box(
    lon: float, lat: float, radius_km: float, rows: int, columns: int
) -> tuple[int, int, int, int]:
    """The first and last row and column that bear on a disc. Columns may lie off the grid."""
    tall_deg = radius_km / _LEAST_KM_PER_DEG
    wide_deg = tall_deg / math.cos(math.radians(min(abs(lat) + tall_deg, 90.0)))
    tall, wide = tall_deg * rows / 180, min(wide_deg, 180.0) * columns / 360
    y, x = (90 - lat) * rows / 180 - 0.5, ((lon + 180) % 360) * columns / 360 - 0.5
    first, last = math.floor(y - tall), math.ceil(y + tall)
    return max(first, 0), min(last, rows - 1), math.floor(x - wide), math.ceil(x + wide)


@compiled
def _within(lows: np.ndarray, highs: np.ndarray, shapes: np.ndarray, discs: Floats) -> np.ndarray:
    _, rows, columns = shapes[0]
    out = np.empty((2, discs.shape[1]), dtype=np.uint8)
    for n in range(discs.shape[1]):
        first, last, west, east = _box(discs[0, n], discs[1, n], discs[2, n], rows, columns)
        level, least, most = 0, 255, 0
        while max(last - first, east - west) >> level >= _MOST_ACROSS and level + 1 < len(shapes):
            level += 1
        start, _, width = shapes[level]
        for turn in (-columns, 0, columns):  # the box may cross the antimeridian
            left, right = max(west + turn, 0), min(east + turn, columns - 1)
            for i in range(first >> level, (last >> level) + 1 if left <= right else 0):
                for at in range(
                    start + i * width + (left >> level), start + i * width + (right >> level) + 1
                ):
                    least, most = min(least, lows[at]), max(most, highs[at])
        out[0, n], out[1, n] = least, most
    return out
