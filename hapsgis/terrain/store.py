"""The tiles that have been read, laid out for compiled loops. Memory for them is bounded."""

import threading
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hapsgis.arrays import Bools, Floats, Ints
from hapsgis.terrain.grid import TILE, Grid
from hapsgis.terrain.opening import open_file

BLOCK = 16  # cells along the side of a block, whose peak lets a path skip it
UNREAD, EMPTY = 0, 1  # slots with no heights
_CAPACITY = 2048  # tiles, about 540 MB


class Pages(NamedTuple):
    frame: Floats  # the grid's west, north, and steps in longitude and latitude
    slots: np.ndarray  # for each tile, its place in the arrays below
    heights_m: np.ndarray
    peaks_m: np.ndarray  # of each block
    tops_m: np.ndarray  # of the whole tile


# Given pages, a mask in which to mark the tiles that it uses, and which items to do, it
# returns results with the items along the last dimension.
Work = Callable[[Pages, Bools, Ints], Floats]


def block_peaks_m(tile: np.ndarray) -> np.ndarray:
    """The greatest height on or within each block's edges."""
    peaks = np.nan_to_num(tile, nan=-np.inf)
    for _ in range(2):
        inner = peaks[:TILE].reshape(TILE // BLOCK, BLOCK, -1).max(axis=1)
        peaks = np.maximum(inner, peaks[BLOCK::BLOCK]).T
    return peaks


class Store:
    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._lock = threading.Lock()
        self._opened = lru_cache(maxsize=16)(open_file)
        self._size = min(grid.tiles[0] * grid.tiles[1], _CAPACITY) + 2
        self._start_afresh()

    def __reduce__(self) -> tuple[type["Store"], tuple[Grid]]:
        return Store, (self._grid,)

    def _start_afresh(self) -> None:
        """New arrays, since another thread may still be reading the old ones."""
        grid, blocks = self._grid, TILE // BLOCK
        pages = Pages(
            np.array([grid.west, grid.north, *grid.step_deg]),
            np.zeros(grid.tiles, dtype=np.int16),
            np.empty((self._size, TILE + 1, TILE + 1), dtype=np.float32),
            np.empty((self._size, blocks, blocks), dtype=np.float32),
            np.empty(self._size, dtype=np.float32),
        )
        pages.heights_m[: EMPTY + 1], pages.peaks_m[: EMPTY + 1] = np.nan, -np.inf
        self._pages, self._used = pages, EMPTY + 1

    def _holding(self, wanted: Bools) -> Pages | None:
        """Pages with these tiles read, or None if they are too many."""
        with self._lock:
            if self._used + np.count_nonzero(self._pages.slots[wanted] == UNREAD) > self._size:
                if np.count_nonzero(wanted) + 2 > self._size:
                    return None
                self._start_afresh()
            pages = self._pages
            for row, column in np.argwhere(wanted & (pages.slots == UNREAD)).tolist():
                tile = self._grid.read_tile(row, column, self._opened)
                if tile is None:
                    pages.slots[row, column] = EMPTY
                    continue
                pages.heights_m[self._used] = tile
                pages.peaks_m[self._used] = block_peaks_m(tile)
                pages.tops_m[self._used] = np.nanmax(tile)
                pages.slots[row, column] = self._used
                self._used += 1
            return pages

    def tile(self, row: int, column: int) -> np.ndarray | None:
        with self._lock:
            return self._grid.read_tile(row, column, self._opened)

    def run(self, work: Work, lon: Floats, lat: Floats, items: Ints | None = None) -> Floats:
        """Do the work for items at these places, reading the tiles that it asks for."""
        items = np.arange(len(lon)) if items is None else items
        pages: Pages | None = self._pages
        wanted = np.zeros(self._grid.tiles, dtype=bool)
        while pages:
            unread = pages.slots == UNREAD
            found = work(pages, wanted, items)
            if not (wanted & unread).any():
                return found
            pages = self._holding(wanted)
        if len(items) == 1:  # on a path this long and this fine, what was not read shields nothing
            return found
        order = np.argsort(max(lon[items], lat[items], key=np.ptp), kind="stable")
        halves = [self.run(work, lon, lat, items[half]) for half in np.array_split(order, 2)]
        found[..., order] = np.concatenate(halves, axis=-1)
        return found
