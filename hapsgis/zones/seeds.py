"""The first points of the mesh, from polar grids and from the cells of an elevation model.

The grids are dense, since a level is cheap. Only their points near a threshold join the mesh, with
a sparse lattice of the others.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hapsgis.arrays import Bools, Floats
from hapsgis.field import ElevationModel, Footprint, Source
from hapsgis.progress import track
from hapsgis.radio.geodesy import distance_and_azimuth
from hapsgis.zones.mesh import FLEET_FOOTPRINTS, Plane, scale_km
from hapsgis.zones.sampling import (
    FEW_SOURCES,
    MANY_SOURCES,
    MAX_FOOTPRINT_GRIDS,
    SCREENING_MARGIN_DB,
    Tile,
    affordable_strides,
    block_maxima,
    coarse_maxima,
    footprint_columns,
    footprint_radii_km,
    polar_grid,
    source_radii_km,
)

_GRIDS_AT_ONCE = 60
_MAX_TERRAIN_SEEDS = 200_000


def _span(values: Floats, pick: np.ufunc) -> Floats:
    """The extreme over each point and its eight neighbours. The last axis goes round."""
    values = pick(values, pick(np.roll(values, 1, axis=-1), np.roll(values, -1, axis=-1)))
    spanned = values.copy()
    spanned[:, 1:] = pick(spanned[:, 1:], values[:, :-1])
    spanned[:, :-1] = pick(spanned[:, :-1], values[:, 1:])
    return spanned


def _near_threshold(values: Floats, thresholds: Floats) -> Bools:
    """The points of a polar grid, as (layers, rows, columns), beside which a zone may begin."""
    high, low = _span(values, np.maximum), _span(values, np.minimum)
    least = _span(np.where(values > -np.inf, values, np.inf), np.minimum)
    slack = 0.25 * np.maximum(high - least, 0.0)  # for a peak between the points
    first = np.searchsorted(thresholds, low - slack)
    return np.asarray((np.searchsorted(thresholds, high + slack) > first).any(axis=0))


def _radii_km(source: Source, crowded: bool) -> Floats:
    reach_km, (near, far) = source.reach_km, (16, 8) if crowded else (50, 24)
    radii = source_radii_km(source, reach_km / 2000, near, far, 2e-4)
    # The level may be at its highest at the very horizon.
    edge = reach_km * (1 - np.array([-3e-3, 2e-6] if crowded else [-3e-3, 2e-6, 3e-4, 2e-3, 8e-3]))
    radii = np.union1d(radii[radii < reach_km * (1 - 1e-4)], edge)
    return radii[np.append(np.diff(radii) > 2e-5 * radii[1:], True)]


def _beam_azimuths_deg(source: Source, footprints: Sequence[Footprint], step_deg: float) -> Floats:
    """A narrow beam at low elevation illuminates a strip out to the horizon."""
    if not 0 < len(footprints) <= MAX_FOOTPRINT_GRIDS:
        return np.empty(0)
    own = [spot for spot in footprints if spot.origin in (None, (source.lon, source.lat))]
    lon, lat, radius_km = footprint_columns(own)
    distance_km, azimuth_deg = distance_and_azimuth(source.lon, source.lat, lon, lat)
    width_deg = np.degrees(radius_km / np.maximum(distance_km, 1e-6))
    narrow = (width_deg < 1.5 * step_deg) & (distance_km < source.reach_km)
    return ((azimuth_deg + np.outer([-1.5, 0, 1.5], width_deg))[:, narrow] % 360).ravel()


class _Grid(NamedTuple):
    """A polar grid, with rows of radii and columns of azimuths."""

    points: Floats
    sparse: Bools  # the points that join the mesh whatever their level
    own: Bools  # the others are only their neighbours


def _near_zones(plane: Plane, grids: Sequence[_Grid]) -> Iterator[Floats]:
    """All the levels are taken at once, since a call costs much where there are many sources."""
    flat = [grid.points.reshape(-1, 2) for grid in grids]
    every = np.split(plane.values(np.vstack(flat)), np.cumsum([*map(len, flat)])[:-1], axis=1)
    for (points, sparse, own), values in zip(grids, every, strict=True):
        near = _near_threshold(values.reshape(len(values), *sparse.shape), plane.thresholds)
        yield points[(near | sparse) & own]


def _around_source(
    plane: Plane, source: Source, footprints: Sequence[Footprint], sources: int
) -> Iterator[_Grid]:
    """`sources` is how many lie within its reach, itself included."""
    densities = (FEW_SOURCES, 720), (MANY_SOURCES, 240), (64, 48)
    count = next((azimuths for most, azimuths in densities if sources <= most), 12)
    even_deg = np.arange(count) * 360 / count
    extra_deg = (
        _beam_azimuths_deg(source, footprints, 360 / count) if sources <= MANY_SOURCES else even_deg
    )
    azimuths_deg = np.union1d(even_deg, extra_deg)
    radii_km = _radii_km(source, sources > MANY_SOURCES)
    # Nearer the centre every second or fourth azimuth follows a ring just as closely.
    inner = radii_km < source.reach_km / 8
    outer = radii_km >= source.reach_km / 2.5
    for rows, stride in ((inner, 4), (~inner & ~outer, 2), (outer, 1)):
        stride = stride if count == 720 else 1
        used_deg = np.setdiff1d(azimuths_deg, np.setdiff1d(even_deg, even_deg[::stride]))
        shared = rows | np.append(rows[1:], False) | np.append(False, rows[:-1])
        points = plane.place(polar_grid(source, radii_km[shared], used_deg))
        sparse = np.zeros(points.shape[:2], dtype=bool)
        sparse[::4, np.isin(used_deg, even_deg[::12])] = True
        yield _Grid(points, sparse, rows[shared, None])


def _around_footprint(plane: Plane, footprint: Footprint) -> _Grid:
    points = plane.place(
        polar_grid(footprint, footprint_radii_km(footprint, 18), np.arange(0.0, 360, 15))
    )
    sparse = np.zeros(points.shape[:2], dtype=bool)
    sparse[::2, ::3] = True
    return _Grid(points, sparse, np.ones_like(sparse))


def _lattice(plane: Plane) -> tuple[Floats, Floats]:
    """Points on the frame, and a sparse lattice within it."""
    frame = plane.frame
    xs, ys = np.linspace(frame.west, frame.east, 24), np.linspace(frame.south, frame.north, 24)
    grid = np.stack(np.meshgrid(xs, ys), axis=-1)
    rim = np.vstack([grid[0], grid[-1], grid[1:-1, 0], grid[1:-1, -1]])
    poles = [(lon, pole) for pole in (-90, 90) for lon in np.arange(-180.0, 180, 2)]
    return rim, np.vstack([grid[1:-1, 1:-1].reshape(-1, 2), poles])


def _at_footprints(plane: Plane, footprints: Sequence[Footprint]) -> Floats:
    """Their centres. Where a fleet's footprints overlap, the highest stands for those beside it."""
    lon, lat, radius_km = footprint_columns(footprints)
    points = plane.place(np.column_stack([lon, lat]))
    if len(points) <= FLEET_FOOTPRINTS:
        return points
    cells = np.floor(points * scale_km(points) / (4 * radius_km.min()))
    order = np.argsort(-plane.values(points)[0], kind="stable")
    return points[order[np.unique(cells[order], axis=0, return_index=True)[1]]]


def seeds(plane: Plane) -> Floats:
    sources, footprints = tuple(dict.fromkeys(plane.field.sources())), plane.field.footprints()
    rim, lattice = _lattice(plane)
    parts = [lattice, _at_footprints(plane, footprints)]
    lon, lat = np.array([(source.lon, source.lat) for source in sources]).T
    parts.append(plane.place(np.column_stack([lon, lat])))
    grids: list[_Grid] = []
    for source in sources:
        near = distance_and_azimuth(source.lon, source.lat, lon, lat)[0] < source.reach_km
        grids += _around_source(plane, source, footprints, int(near.sum()))
    if len(footprints) <= MAX_FOOTPRINT_GRIDS:
        grids += [_around_footprint(plane, footprint) for footprint in dict.fromkeys(footprints)]
    starts = range(0, len(grids), _GRIDS_AT_ONCE)
    for start in track(starts, "Sampling the field", len(starts)):
        parts += _near_zones(plane, grids[start : start + _GRIDS_AT_ONCE])
    return np.vstack([rim, plane.with_overlap(np.vstack(parts))])


def _beside_contour(bands: np.ndarray) -> Bools:
    down, across = ((np.diff(bands, axis=axis) != 0).any(axis=0) for axis in (1, 2))
    beside = np.zeros(bands.shape[1:], dtype=bool)
    beside[1:] |= down
    beside[:-1] |= down
    beside[:, 1:] |= across
    beside[:, :-1] |= across
    return beside


def _on_tiles(plane: Plane, ground: ElevationModel, tiles: Sequence[Tile], stride: int) -> Floats:
    parts: list[Floats] = [np.empty((0, 2))]
    for _, cells in block_maxima(ground, tiles, stride, "Sampling the terrain"):
        points = plane.place(cells)
        keep = _beside_contour(np.searchsorted(plane.thresholds, plane.values(points)))
        sparse = max(len(keep) // 8, 1)
        keep[::sparse, ::sparse] = True
        parts.append(points[keep])
    return np.vstack(parts)


def terrain_seeds(plane: Plane, ground: ElevationModel) -> tuple[Floats, float]:
    """Cells on both sides of every contour, and the spacing in km at which they were sought.

    A zone may begin on any hilltop. Where the cells are too many, each block's highest is tried.
    """
    tiles = {
        tile: cells
        for tile, cells in coarse_maxima(ground, plane.field.sources()).items()
        if plane.values(plane.place(cells)).max() > plane.thresholds[0] - SCREENING_MARGIN_DB
    }
    for stride in affordable_strides(tiles.values()):
        points = _on_tiles(plane, ground, list(tiles), stride)
        if len(points) <= _MAX_TERRAIN_SEEDS:
            break
    return plane.with_overlap(points), stride * ground.cell_km
