"""One grid in longitude and latitude over all the files, cut into tiles."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import shapely
from rasterio.transform import Affine
from rasterio.warp import Resampling, reproject, transform_bounds
from rasterio.windows import Window, intersect

from hapsgis.arrays import Floats, Ints
from hapsgis.radio.geodesy import KM_PER_DEG
from hapsgis.terrain.files import Piece, read_heights_m
from hapsgis.terrain.opening import HeightFile
from hapsgis.zones.shapes import Box, bounding_box

TILE = 256  # cells along a side; a tile also holds the first row and column of the next
FINEST_KM = 0.009  # a finer model is averaged to this


@dataclass(frozen=True, eq=False)
class Grid:
    """Node (0, 0) is the north-west one. A rim of void nodes lies all round the files."""

    pieces: tuple[Piece, ...]  # the finest first
    box: Box
    west: float
    north: float
    step_deg: tuple[float, float]
    tiles: tuple[int, int]  # rows and columns

    @classmethod
    def over(cls, pieces: Sequence[Piece]) -> "Grid":
        """The finest file's own grid if it will do, so that its heights stay as they are."""
        ordered = tuple(sorted(pieces, key=lambda piece: round(piece.cell_km, 6)))
        box, finest = _around([piece.box for piece in ordered]), ordered[0]
        if finest.step_deg and finest.cell_km >= FINEST_KM:
            dx, dy = finest.step_deg
        else:
            dy = max(finest.cell_km, FINEST_KM) / KM_PER_DEG
            dx = dy / max(math.cos(math.radians((box.south + box.north) / 2)), 0.05)
        west = finest.box.west - dx * (math.ceil((finest.box.west - box.west) / dx) + 0.5)
        north = finest.box.north + dy * (math.ceil((box.north - finest.box.north) / dy) + 0.5)
        tiles = int((north - box.south) / dy / TILE) + 1, int((box.east - west) / dx / TILE) + 1
        return cls(ordered, box, west, north, (dx, dy), tiles)

    @property
    def cell_km(self) -> float:
        return self.step_deg[1] * KM_PER_DEG

    def places(self, rows: Floats | Ints, columns: Floats | Ints) -> tuple[Floats, Floats]:
        return self.west + columns * self.step_deg[0], self.north - rows * self.step_deg[1]

    @cached_property
    def _bounds(self) -> Floats:
        return np.array([(p.box.west, p.box.south, p.box.east, p.box.north) for p in self.pieces]).T

    def read_tile(
        self, row: int, column: int, opened: Callable[[Path], HeightFile]
    ) -> np.ndarray | None:
        """The heights in metres, NaN in voids. None if it has no height at all."""
        dx, dy = self.step_deg
        left, top = self.west + (column * TILE - 0.5) * dx, self.north - (row * TILE - 0.5) * dy
        width, height = (TILE + 1) * dx, (TILE + 1) * dy
        west, south, east, north = self._bounds
        # A piece may meet the tile more than once: a world-wide one does at its two edges.
        first = np.floor((west - left - width) / 360).astype(int) + 1
        last = np.ceil((east - left) / 360).astype(int) - 1
        meets = (first <= last) & (top > south) & (top - height < north)
        tile = np.full((TILE + 1, TILE + 1), np.nan, dtype=np.float32)
        for index in np.flatnonzero(meets):
            piece = self.pieces[index]
            for turn in range(first[index], last[index] + 1):
                transform = Affine(dx, 0, left + 360 * turn, 0, -dy, top)
                found = _resampled(opened(piece.path), piece, transform)
                np.copyto(tile, found, where=np.isnan(tile))
        return None if np.isnan(tile).all() else tile


def _around(boxes: Sequence[Box]) -> Box:
    """The box around files whose longitudes may run from -180 to 180, or from 0 to 360."""
    west, south, east, north = np.array([(b.west, b.south, b.east, b.north) for b in boxes]).T
    widths, west = east - west, (west + 180) % 360 - 180
    box = bounding_box(shapely.box(west, south, west + widths, north))
    width = float(((west - box.west) % 360 + widths).max())
    if width >= 360:
        return Box(-180.0, box.south, 180.0, box.north)
    return Box(box.west, box.south, box.west + width, box.north)


def _resampled(file: HeightFile, piece: Piece, transform: Affine) -> np.ndarray:
    tile = np.full((TILE + 1, TILE + 1), np.nan, dtype=np.float32)
    (west, north), (east, south) = transform @ (0, 0), transform @ tile.shape
    bounds = west, south, east, north
    if not piece.step_deg:  # a projection need not hold beyond the file
        box = piece.box
        bounds = (
            max(west, box.west),
            max(south, box.south, -90),
            min(east, box.east),
            min(north, box.north, 90),
        )
        bounds = transform_bounds(4326, file.crs, *bounds)
    if not np.isfinite(bounds).all():
        return tile
    to_cells = ~file.dataset.transform
    corners = np.array(to_cells @ np.meshgrid(bounds[::2], bounds[1::2])).reshape(2, -1)
    start, stop = corners.min(axis=1), corners.max(axis=1)
    aligned = piece.step_deg and np.allclose([start, stop - TILE - 1], start.round(), 0, 1e-3)
    start, stop = (start.round(), stop.round()) if aligned else (start // 1 - 2, stop // 1 + 3)
    wanted = Window(*start.astype(int).tolist(), *(stop - start).astype(int).tolist())
    if not intersect(wanted, piece.window):
        return tile
    window = wanted.intersection(piece.window)
    heights_m = read_heights_m(file, window)
    if aligned:
        top, left = window.row_off - wanted.row_off, window.col_off - wanted.col_off
        tile[top : top + window.height, left : left + window.width] = heights_m
        return tile
    # rasterio's window_transform uses an operator that affine deprecates.
    placed = file.dataset.transform @ Affine.translation(window.col_off, window.row_off)
    source = {"src_transform": placed, "src_crs": file.crs}
    target = {"dst_transform": transform, "dst_crs": "EPSG:4326"}
    voids = {"src_nodata": np.nan, "dst_nodata": np.nan}
    reproject(heights_m, tile, **source, **target, **voids, resampling=Resampling.bilinear)
    return tile
