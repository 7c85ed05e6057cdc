"""A field sampled for the pointer: a quadtree of small grids, finest where the level bends."""

from dataclasses import dataclass

import numpy as np
import shapely

from hapsgis.arrays import Floats
from hapsgis.progress import track
from hapsgis.radio.geodesy import wrap_deg
from hapsgis.render.outlines import Indices
from hapsgis.scene import Scene
from hapsgis.zones.shapes import Box

CELLS = 8  # along a tile's side
FIRST_DEPTH = 3
_ROUNDS = 14
_TOLERANCE = 0.03  # in the field's unit
_HORIZON_ERROR = 0.15  # what an edge of the field counts for: no grid resolves it
_MAX_SPOTS = 400
_QUARTERS = np.array([(1, 0, 0), (1, 1, 0), (1, 0, 1), (1, 1, 1)])


@dataclass(frozen=True)
class Tiles:
    keys: Indices  # (n, 3): a depth, and a column and row among the 2**depth of the box
    levels: Floats  # (n, layers, CELLS + 1, CELLS + 1), from the south-west


def sample_tiles(scene: Scene, box: Box, points: int) -> Tiles:
    """Cover the box with about that many points, or fewer where the field is smooth."""
    side = 2**FIRST_DEPTH
    keys = np.array([(FIRST_DEPTH, x, y) for x in range(side) for y in range(side)])
    spots = _spots(scene, box)
    levels = _levels(scene, box, keys)
    urgency = _urgency(scene, keys, levels, spots)
    splits = points // (4 * (CELLS + 1) ** 2)
    for rounds_left in track(range(_ROUNDS, 0, -1), "Sampling for the map", _ROUNDS):
        chosen = np.argsort(-urgency, kind="stable")[: splits // rounds_left]
        chosen = chosen[urgency[chosen] > 0]
        if not len(chosen):
            break
        splits -= len(chosen)
        new_keys = (keys[chosen, None] * (1, 2, 2) + _QUARTERS).reshape(-1, 3)
        new_levels = _levels(scene, box, new_keys)
        new_urgency = _urgency(scene, new_keys, new_levels, spots)
        keys = np.concatenate([np.delete(keys, chosen, 0), new_keys])
        levels = np.concatenate([np.delete(levels, chosen, 0), new_levels])
        urgency = np.concatenate([np.delete(urgency, chosen), new_urgency])
    return Tiles(keys, levels)


def _levels(scene: Scene, box: Box, keys: Indices) -> Floats:
    shares = (keys[:, 1:, None] + np.linspace(0, 1, CELLS + 1)) / 2.0 ** keys[:, :1, None]
    lon = box.west + shares[:, 0, None, :] * (box.east - box.west)
    lat = box.south + shares[:, 1, :, None] * (box.north - box.south)
    levels = scene.study.field.levels(lon, np.clip(lat, -90, 90))
    return np.moveaxis(np.where(np.isfinite(levels), levels, np.nan), 0, 1)


def _spots(scene: Scene, box: Box) -> Floats:
    """The smallest footprints and parts of zones: x, y and radius, as shares of the box."""
    spots = [(spot.lon, spot.lat, spot.radius_km / 111) for spot in scene.study.field.footprints()]
    parts = shapely.get_parts([zone.geometry for zone in scene.zones] or [shapely.MultiPolygon()])
    west, south, east, north = shapely.bounds(parts).reshape(-1, 4).T
    boxes = np.column_stack([west + east, south + north, north - south]) / 2
    lon, lat, radius = np.vstack([np.reshape(spots, (-1, 3)), boxes]).T
    width, height = box.east - box.west, box.north - box.south
    x = (wrap_deg(lon, box.west + width / 2) - box.west) / width
    shares = np.column_stack([x, (lat - box.south) / height, radius / height])
    return shares[np.argsort(radius, kind="stable")[:_MAX_SPOTS]]


def _urgency(scene: Scene, keys: Indices, levels: Floats, spots: Floats) -> Floats:
    """How much each tile needs splitting; 0 if it does not."""
    flat = (len(keys), -1)
    bends = [np.abs(np.diff(levels, 2, axis=axis)).reshape(flat) for axis in (2, 3)]
    error = sum(np.fmax.reduce(bend, axis=1, initial=0) for bend in bends) / 8
    missing = np.isnan(levels).reshape(flat)
    at_horizon = missing.any(axis=1) & ~missing.all(axis=1)
    error = np.maximum(np.minimum(error, 0.6), _HORIZON_ERROR * at_horizon)

    size = 0.5 ** keys[:, :1]
    x, y, radius = spots.T
    gap = np.maximum(abs((keys[:, 1:2] + 0.5) * size - x), abs((keys[:, 2:] + 0.5) * size - y))
    at_spot = (gap < size / 2 + radius) & (size > radius / 2)
    # Between coarse samples a spot leaves no trace, so there the estimate is not trusted.
    unseen = (at_spot & (size / CELLS > radius) & (size > 1e-5)).any(axis=1)
    error = np.maximum(error, 0.2 * unseen)

    sign = scene.study.field.quantity.sign
    worst = np.fmax.reduce(sign * levels.reshape(flat), axis=1, initial=-np.inf)
    matters = worst > min(sign * level for level in scene.study.thresholds) - 6
    weight = np.where(at_spot.any(axis=1), 6, 1) * np.where(matters, 3, 1)
    return np.where(error > _TOLERANCE, error * weight * size[:, 0] ** 0.75, 0)
