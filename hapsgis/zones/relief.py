"""More first points for a field over terrain, where a zone may begin on any hilltop."""

import numpy as np

from hapsgis.arrays import Bools, Floats
from hapsgis.field import ElevationModel
from hapsgis.progress import track
from hapsgis.zones.plane import Plane

_SCOUT_STRIDE = 16
_SCOUT_MARGIN_DB = 15.0  # a tile whose summits are all this far under every threshold is clear
_MAX_SAMPLES = 4_000_000
_MAX_POINTS = 200_000


def _sampled(
    plane: Plane, ground: ElevationModel, tile: tuple[int, int], stride: int
) -> tuple[Floats, Floats] | None:
    if (summits := ground.summits(tile, stride)) is None:
        return None
    points = plane.place(*summits)
    return points, plane.values(points)


def _beside_outline(bands: np.ndarray) -> Bools:
    down, across = ((np.diff(bands, axis=axis) != 0).any(axis=0) for axis in (1, 2))
    beside = np.zeros(bands.shape[1:], dtype=bool)
    beside[1:] |= down
    beside[:-1] |= down
    beside[:, 1:] |= across
    beside[:, :-1] |= across
    return beside


def _seeds(
    plane: Plane, ground: ElevationModel, tiles: list[tuple[int, int]], stride: int
) -> Floats:
    parts: list[Floats] = [np.empty((0, 2))]
    for tile in track(tiles, "Sampling the terrain", len(tiles)):
        if sampled := _sampled(plane, ground, tile, stride):
            points, values = sampled
            keep = _beside_outline(np.searchsorted(plane.thresholds, values))
            sparse = max(len(keep) // 8, 1)
            keep[::sparse, ::sparse] = True
            parts.append(points[keep])
    return np.vstack(parts)


def relief_seeds(plane: Plane, ground: ElevationModel) -> tuple[Floats, float]:
    """Points on both sides of every outline, and the spacing in km at which they were sought.

    Where there is no room for every cell, each group of cells is tried at its highest.
    """
    near, tiles, samples = ground.tiles_near(plane.field.sources()), [], 0
    for tile in track(near, "Reading the terrain", len(near)):
        sampled = _sampled(plane, ground, tile, _SCOUT_STRIDE)
        if sampled and sampled[1].max() > plane.thresholds[0] - _SCOUT_MARGIN_DB:
            tiles.append(tile)
            samples += sampled[1][0].size * _SCOUT_STRIDE**2
    for stride in (1, 2, 4, 8, 16, 32, 64, 128):
        if samples / stride**2 <= _MAX_SAMPLES or stride == 128:
            points = _seeds(plane, ground, tiles, stride)
            if len(points) <= _MAX_POINTS:
                break
    return plane.with_overlap(points), stride * ground.cell_km
