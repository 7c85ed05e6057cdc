"""From the cells of a search to each station's region on the globe."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely
from shapely import MultiPolygon

from hapsgis.arrays import Floats, Ints
from hapsgis.radio.geodesy import KM_PER_DEG, wrap_deg
from hapsgis.siting.candidate_link import CandidateLink
from hapsgis.siting.cells import Cells, rectangles
from hapsgis.siting.outlines import Edges, edges, rings
from hapsgis.siting.polar_search import Search
from hapsgis.siting.polygons import WORLD, enclosed, filled
from hapsgis.zones.shapes import multipolygon

_MAX_SAG_KM = 0.03
_MAX_HALVINGS = 14
_SPARE_SAGS = 1.5  # how far an edge may move, so that fewer corners serve


class _Outline(NamedTuple):
    """Edges in turn and distance, along their rings."""

    edges: Edges
    ring: Ints
    sag_km: Floats  # how far each may stray as it is drawn
    cell_km: Floats  # the lesser side of the cell that it cuts across


def _outline(search: Search, cells: Cells) -> _Outline:
    cell, x, y, values = rectangles(cells)
    on_km, past_km = search.horizon_ends_km(cells.row[cell])
    y[:, 0] = np.where(y[:, 0] == past_km, on_km, y[:, 0])
    found, ring = rings(edges(cells.row[cell], x, y, values, 360), 360)
    own = cell[found.rectangle]
    slant_km = np.hypot(found.start[:, 1], search.link.candidate.platform.altitude_km)
    along_km = slant_km * np.radians(search.least_deg[found.owner]) / 4
    sag_km = np.where(found.rectangle < 0, along_km, search.sag_km(cells)[own])
    return _Outline(found, ring, np.minimum(sag_km, _MAX_SAG_KM), np.minimum(*cells.size_km())[own])


def _place(link: CandidateLink, row: Ints, points: Floats) -> Floats:
    return np.column_stack(link.frame.reached(row, points[:, 0], points[:, 1])[:2])


def _drawn(link: CandidateLink, found: Edges, sag_km: Floats) -> tuple[Floats, Ints]:
    """Points in longitude and latitude close enough to follow the edges, and the edge of each."""
    start, end = found.start.copy(), found.end.copy()
    # An arc may follow the horizon or a step, where no sag is harmless: it is drawn farther out.
    turn = np.radians(end[:, 0] - start[:, 0]) * (found.rectangle < 0)
    outward_km = -np.sign(turn) * 1.2 * np.minimum(sag_km, start[:, 1] * turn**2 / 4)
    start[:, 1] += outward_km
    end[:, 1] += outward_km
    edge, span = np.arange(len(start)), np.tile([0.0, 1.0], (len(start), 1))
    first, last = _place(link, found.owner, start), _place(link, found.owner, end)
    moved = np.flatnonzero(outward_km)
    kept = [(edge, span[:, 0], first), (moved, span[moved, 1], last[moved])]
    for _ in range(_MAX_HALVINGS):
        share = span.mean(axis=1)
        points = start[edge] + share[:, None] * (end - start)[edge]
        middle = _place(link, found.owner[edge], points)
        chord, bulge = last - first, middle - first
        east_deg = np.abs(wrap_deg(chord[:, 0]))
        for step in (chord, bulge):
            step[:, 0] = wrap_deg(step[:, 0]) * np.cos(np.radians(middle[:, 1]))
        off_km = KM_PER_DEG * np.hypot(*(bulge - chord / 2).T)
        loose = (off_km > sag_km[edge]) | (east_deg > 5) | (np.abs(chord[:, 1]) > 1)
        if not loose.any():
            break
        kept.append((edge[loose], share[loose], middle[loose]))
        edge, halves = np.tile(edge[loose], 2), np.insert(span[loose], 1, share[loose], axis=1)
        span = np.vstack([halves[:, :2], halves[:, 1:]])
        first = np.vstack([first[loose], middle[loose]])
        last = np.vstack([middle[loose], last[loose]])
    edge, share, points = map(np.concatenate, zip(*kept, strict=True))
    order = np.lexsort((share, edge))
    return points[order], edge[order]


def _tolerances_km(search: Search, outline: _Outline) -> Floats:
    """How far each edge may move to save corners: not at all along the horizon or a step."""
    found, ring, sag_km, cell_km = outline
    cutting = (found.rectangle >= 0) & ~search.stepped[found.owner]
    cut_km = np.where(cutting, np.minimum(_SPARE_SAGS * sag_km, cell_km / 4), 0.0)
    # Where a large cell meets small ones, a short side joins two edges that cut across them.
    joined = (np.roll(ring, 1) == ring) & (np.roll(ring, -1) == ring)
    side_km = np.minimum(np.roll(cut_km, 1), np.roll(cut_km, -1))
    inner = np.maximum(found.start[:, 1], found.end[:, 1]) < search.link.horizon_km[found.owner]
    return np.where(cutting, cut_km, np.where(joined & inner, side_km, 0.0))


def regions_of(search: Search, cells: Cells) -> Iterator[tuple[int, MultiPolygon]]:
    """By row, for the stations that have one."""
    found, ring, sag_km, _ = outline = _outline(search, cells)
    if not len(ring):
        return
    (x0, y0), (x1, y1) = found.start.T, found.end.T
    areas = np.bincount(ring, np.radians(x0 - x1) * (y0**2 + y0 * y1 + y1**2) / 6)
    owners = found.owner[np.flatnonzero(np.diff(ring, prepend=-1))]
    points, edge = _drawn(search.link, found, sag_km)
    tolerance_km = _tolerances_km(search, outline)[edge]
    insides = enclosed(points, ring[edge], np.minimum(tolerance_km, np.roll(tolerance_km, 1)))
    real = (areas != 0) & ~shapely.is_empty(insides)
    for row in np.unique(owners[real]):
        own = np.flatnonzero(real & (owners == row))
        shape = filled(insides[own], areas[own])
        if search.stepped[row] and not shape.is_empty:
            shape = _widened(shape, 1.5 * sag_km[found.owner == row].max())
        yield row, shape


def _widened(shape: MultiPolygon, margin_km: float) -> MultiPolygon:
    """Beside a step the level does not fall gently, so the least sag of an edge would matter."""
    _, south, _, north = shape.bounds
    narrowest = max(np.cos(np.radians(max(-south, north))), 0.1)
    wider = shape.buffer(margin_km / KM_PER_DEG / narrowest, quad_segs=1)
    return multipolygon(wider if WORLD.covers(wider.envelope) else wider & WORLD)
