"""A field's levels on a map: their colours, and a quadtree of samples for the pointer."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from hapsgis import palette
from hapsgis.arrays import Floats
from hapsgis.field import Field
from hapsgis.progress import stage
from hapsgis.radio.geodesy import wrap_deg
from hapsgis.render.outlines import Indices
from hapsgis.scene import Scene
from hapsgis.study import Study
from hapsgis.zones.shapes import Box

# Entry 0 is for no signal, and the others run from mild to severe.
_STOPS = np.array([list(bytes.fromhex(colour[1:])) for colour in palette.RASTER_RAMP])
_SHADES = np.column_stack(
    [np.interp(np.linspace(0, 1, 255), np.linspace(0, 1, len(_STOPS)), part) for part in _STOPS.T]
)
COLOURS = np.rint(np.vstack([(255, 255, 255, 0), np.c_[_SHADES, np.full(255, 255)]])).astype("u1")
_STRIDE = 4
_SMOOTH_BEND = 0.4  # a second difference that leaves an error of 0.05: less than one shade
OPACITY = 0.8  # of the colours, which darken the ground as an ink would


@dataclass(frozen=True)
class Ramp:
    mild: float
    severe: float

    def share(self, level: float) -> float:
        """How far along the colour bar a level lies. The bar's numbers rise to the right."""
        return (level - min(self.mild, self.severe)) / abs(self.severe - self.mild)

    @property
    def ticks(self) -> list[float]:
        low, high = sorted((self.mild, self.severe))
        power = 10 ** math.floor(math.log10((high - low) / 6))
        step = next(power * n for n in (1, 2, 5, 10) if (high - low) / (power * n) <= 6.5)
        return [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]

    def indices(self, levels: Floats) -> NDArray[np.uint8]:
        """Each level's entry in COLOURS."""
        shares = np.clip((levels - self.mild) / (self.severe - self.mild), 0, 1)
        return np.nan_to_num(1.5 + 254 * shares).astype(np.uint8)

    def bar(self, count: int) -> NDArray[np.uint8]:
        """The colours as they show over land, from the lowest level to the highest."""
        levels = np.linspace(min(self.mild, self.severe), max(self.mild, self.severe), count)
        ink = 1 - OPACITY * (1 - COLOURS[self.indices(levels), :3] / 255)
        return np.rint(ink * list(bytes.fromhex(palette.LAND[1:]))).astype(np.uint8)


def translucent_colours() -> NDArray[np.uint8]:
    """COLOURS with the alpha that darkens a pale ground alike, where there is no blending."""
    darkness = 1 - COLOURS[:, :3] / 255
    alpha = darkness.max(axis=1, keepdims=True)
    colour = (1 - darkness / np.maximum(alpha, 1e-9)) * 0.95
    return np.rint(255 * np.hstack([colour, OPACITY * alpha])).astype(np.uint8)


def is_costly(study: Study) -> bool:
    """Whether each level takes a profile or a long sum, so that the pictures are coarser."""
    moving = any(place.station_keeping_km for place in study.places)
    many = len(study.platforms) > 1 or len(study.field.sources()) > 12
    return study.field.ground is not None or ((moving or many) and not study.field.scales_well)


def picture(field: Field, lon: Floats, lat: Floats) -> Floats:
    """The first layer at each pixel. Where it is smooth, it is interpolated from every fourth."""
    lon, lat = np.broadcast_arrays(lon, lat)
    rows, columns = (np.union1d(np.arange(0, size, _STRIDE), size - 1) for size in lon.shape)

    def spread(coarse: Floats) -> Floats:
        across = np.array([np.interp(np.arange(lon.shape[1]), columns, row) for row in coarse])
        return np.array([np.interp(np.arange(len(lon)), rows, each) for each in across.T]).T

    with stage("Colouring the map", lon.size):
        nodes = np.ix_(rows, columns)
        coarse = field.layer_levels(lon[nodes], lat[nodes], 0)
        known = np.pad(
            np.nan_to_num(coarse, nan=-1e4, neginf=-1e4), 1, mode="reflect", reflect_type="odd"
        )
        bend = np.abs(np.diff(known[1:-1], 2, axis=1)) + np.abs(np.diff(known[:, 1:-1], 2, axis=0))
        levels, rough = spread(coarse), spread(1.0 * (bend > _SMOOTH_BEND)) > 0
        levels[rough] = field.layer_levels(lon[rough], lat[rough], 0)
    return levels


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
    with stage("Sampling for the map", points):
        return _split_tiles(scene, box, points)


def _split_tiles(scene: Scene, box: Box, points: int) -> Tiles:
    side = 2**FIRST_DEPTH
    keys = np.array([(FIRST_DEPTH, x, y) for x in range(side) for y in range(side)])
    spots = _spots(scene, box)
    levels = _levels(scene, box, keys)
    priority = _priority(scene, keys, levels, spots)
    splits = points // (4 * (CELLS + 1) ** 2)
    for rounds_left in range(_ROUNDS, 0, -1):
        chosen = np.argsort(-priority, kind="stable")[: splits // rounds_left]
        chosen = chosen[priority[chosen] > 0]
        if not len(chosen):
            break
        splits -= len(chosen)
        new_keys = (keys[chosen, None] * (1, 2, 2) + _QUARTERS).reshape(-1, 3)
        new_levels = _levels(scene, box, new_keys)
        new_priority = _priority(scene, new_keys, new_levels, spots)
        keys = np.concatenate([np.delete(keys, chosen, 0), new_keys])
        levels = np.concatenate([np.delete(levels, chosen, 0), new_levels])
        priority = np.concatenate([np.delete(priority, chosen), new_priority])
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


def _priority(scene: Scene, keys: Indices, levels: Floats, spots: Floats) -> Floats:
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
