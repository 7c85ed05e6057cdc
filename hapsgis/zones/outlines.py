"""From crossings to polygons that are valid, nested and no larger than they need be."""

import numpy as np
import shapely
from shapely import MultiPolygon

from hapsgis.arrays import Bools, Floats, Ints
from hapsgis.radio.compiled import compiled
from hapsgis.zones.contours import Crossings
from hapsgis.zones.mesh import Plane, length_km, scale_km
from hapsgis.zones.shapes import DECIMALS, cut_at_antimeridian, multipolygon, repaired

_GRID_DEG = 10.0**-DECIMALS
_CLEARANCE_KM = 3e-6  # from a point of the mesh, so that rounding cannot make an outline cross
_MAX_EDGE_KM = 12.0


def _nestings(plane: Plane) -> list[tuple[int, int]]:
    """Pairs of zones, the outer then the inner, in an order that settles outer zones first."""
    levels, zones = len(plane.thresholds), len(plane.thresholds) * len(plane.field.layers)
    by_level = [(zone - 1, zone) for zone in range(zones) if zone % levels]
    by_layer = [(zone - levels, zone) for zone in range(levels, zones)]
    return sorted(by_level + by_layer, key=lambda pair: pair[1])


def _ordered(plane: Plane, found: Crossings) -> tuple[Floats, Bools]:
    """The crossings' places, moved so that zones nest, and which lie close to another zone's."""
    edge_km = length_km(found.inner, found.outer)
    clearance = np.minimum(_CLEARANCE_KM / edge_km, 0.25)
    share = np.clip(found.share, clearance, 1 - clearance)
    crowded = np.zeros(len(share), dtype=bool)
    for pair in _nestings(plane):
        first, second = (np.arange(*np.searchsorted(found.zone, [z, z + 1])) for z in pair)
        _, i, j = np.intersect1d(found.edge[first], found.edge[second], True, True)
        outer, inner = first[i], second[j]
        gap_km = (share[outer] - share[inner]) * edge_km[inner]
        share[inner] = np.where(gap_km < plane.finest_km / 16, share[outer], share[inner])
        close = gap_km < 2 * plane.sag_km(edge_km[inner])
        crowded[outer[close]] = crowded[inner[close]] = True
    return found.points(share).round(DECIMALS), crowded


@compiled
def walk_rings(following: Ints) -> tuple[Ints, Ints]:
    """From each item's successor: the items in order along their rings, and the ring of each."""
    order, ring = np.empty_like(following), np.full(len(following), -1)
    done, count = 0, 0
    for first in range(len(following)):
        at = first
        while ring[at] < 0:
            order[done], ring[at], at, done = at, count, following[at], done + 1
        count += ring[first] == count
    return order, ring[order]


def _rings(found: Crossings) -> list[Ints]:
    order, ring = walk_rings(found.end[np.argsort(found.start)])
    return np.split(order, np.flatnonzero(np.diff(ring, prepend=-1)))[1:]


def _twice_area(ring: Floats) -> float:
    x, y = (ring - ring[0]).T
    return float(np.dot(x[:-1], y[1:]) - np.dot(x[1:], y[:-1]))


def _simplified(plane: Plane, ring: Floats, fixed: Bools, limit_km: float) -> Floats:
    """Line simplification that only removes vertices, so that the rest stay on the contour."""
    # Rows: lon, lat, km per degree of each, infinity if it must stay, its edge's error so far.
    table = np.vstack([ring.T, scale_km(ring).T, np.where(fixed, np.inf, 0.0), np.zeros(len(ring))])
    for turn in range(8):
        if (count := table.shape[1]) < 24:
            break
        index = np.arange(1 + turn % 2, count - 1, 2)
        before, own, after = (table[:, index[0] + k : index[-1] + k + 1 : 2] for k in (-1, 0, 1))
        x, y = (after[:2] - before[:2]) * own[2:4]
        u, v = (own[:2] - before[:2]) * own[2:4]
        span_km = np.maximum(np.sqrt(x * x + y * y), 1e-12)
        along = np.clip((x * u + y * v) / span_km**2, 0, 1)
        error_km = np.sqrt((u - along * x) ** 2 + (v - along * y) ** 2) + own[4]
        error_km += np.maximum(before[5], own[5])
        redundant = error_km < np.minimum(plane.sag_km(span_km) / 2, limit_km)
        redundant &= (span_km < _MAX_EDGE_KM) & (np.abs(x) < own[2])
        if turn and not redundant.any():
            break
        before[5, redundant] = error_km[redundant]
        table = np.delete(table, index[redundant], axis=1)
    return table[:2].T.copy()


def _error_limit_km(ring: Floats) -> float:
    """A thousandth of the ring's mean width: simplifying by less keeps its area."""
    flat = ring * scale_km(ring[0])
    return 1e-3 * abs(_twice_area(flat)) / float(np.hypot(*np.diff(flat, axis=0).T).sum() + 1e-12)


def _polygons(rings: list[Floats]) -> MultiPolygon:
    """Anticlockwise rings are shells; each of the others is a hole in the least shell round it."""
    areas = np.array([_twice_area(ring) for ring in rings])
    shells = [rings[k] for k in np.argsort(areas) if areas[k] > 0]
    holes = [rings[k] for k in np.flatnonzero(areas < 0)]
    owned: list[list[Floats]] = [[] for _ in shells]
    if holes and shells:
        tree = shapely.STRtree(shapely.points([hole[0] for hole in holes]))
        shell, hole = tree.query([shapely.Polygon(ring) for ring in shells], "intersects")
        for k in np.unique(hole, return_index=True)[1]:
            owned[shell[k]].append(holes[hole[k]])
    return MultiPolygon(list(zip(shells, owned, strict=True))[::-1])


def _on_grid(geometry: shapely.Geometry) -> MultiPolygon:
    """Rounded as the files will be, and repaired if it then intersects itself."""
    rounded = shapely.transform(geometry, lambda points: points.round(DECIMALS))
    if not rounded.is_valid:
        rounded = shapely.set_precision(shapely.set_precision(repaired(rounded), _GRID_DEG), 0)
    return multipolygon(shapely.remove_repeated_points(rounded))


def _on_globe(plane: Plane, rings: list[Floats]) -> MultiPolygon:
    drawn = _on_grid(_polygons(rings))
    if drawn.is_empty or (np.abs(drawn.bounds) <= (180, 90, 180, 90)).all():
        return drawn
    return _on_grid(cut_at_antimeridian(drawn, (0,) if plane.wraps else (-1, 0, 1)))


def _holds(outer: MultiPolygon, inner: MultiPolygon) -> bool:
    shapely.prepare(outer)
    return inner.is_empty or outer.contains_properly(inner) or outer.covers(inner)


def _trimmed_to(outer: MultiPolygon, inner: MultiPolygon) -> MultiPolygon:
    """Where two outlines all but meet, a sliver of the inner zone may stick out. Cut it off."""
    for margin_deg in _GRID_DEG * np.array([3, 6, 12, 24]):
        if _holds(outer, inner):
            break
        sliver = (inner - outer) | (inner.boundary - outer)
        inner = _on_grid(multipolygon(inner - sliver.buffer(margin_deg, quad_segs=1)))
    return inner


def outlines(plane: Plane, found: Crossings) -> list[MultiPolygon]:
    """Each zone's polygons, by zone number."""
    points, crowded = _ordered(plane, found)
    count = len(plane.thresholds) * len(plane.field.layers)
    whole: list[list[Floats]] = [[] for _ in range(count)]
    simplified: list[list[Floats]] = [[] for _ in range(count)]
    for ring in _rings(found):
        if len(ring) >= 3:
            zone, corners = found.zone[ring[0]], points[ring]
            whole[zone].append(corners)
            simplified[zone].append(
                _simplified(plane, corners, crowded[ring], _error_limit_km(corners))
            )
    zones = [_on_globe(plane, rings) for rings in simplified]
    nestings, restored = _nestings(plane), set[int]()
    # Outlines on one mesh cannot cross, but simplified ones may: take those whole.
    while (
        broken := {z for p in nestings if not _holds(*(zones[z] for z in p)) for z in p} - restored
    ):
        for zone in broken:
            zones[zone] = _on_globe(plane, whole[zone])
        restored |= broken
    for outer, inner in nestings if restored else ():
        zones[inner] = _trimmed_to(zones[outer], zones[inner])
    return zones
