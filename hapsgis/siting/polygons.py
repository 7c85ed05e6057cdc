"""From rectangles, wholly or partly filled, to polygons on the globe that err on the safe side."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Geometry, MultiPolygon

from hapsgis.arrays import Bools, Floats, Ints
from hapsgis.radio.compiled import compiled
from hapsgis.zones.shapes import disc, multipolygon, repaired

WORLD = MultiPolygon([shapely.box(-180, -90, 180, 90)])


def around(lon: float, lat: float, radius_km: float, vertices: int = 720) -> MultiPolygon:
    """A polygon that holds the whole disc, where `disc` has its corners on the circle."""
    # A chord sags, and near a pole it also bends, by up to an eighth of a degree of longitude.
    chord = 2 * np.pi / vertices
    bend = min(np.radians(1), chord * radius_km / 6350 * _steepest(lat, radius_km))
    return disc(lon, lat, radius_km * (1 + chord * (chord + 2 * bend) / 7) + 0.001, vertices)


def _steepest(lat: float, radius_km: float) -> float:
    return float(np.tan(np.radians(min(abs(lat) + radius_km / 110, 89.99))))


class Edges(NamedTuple):
    """Straight edges, with what is filled on their left."""

    owner: Ints
    start: Floats  # x and y
    end: Floats
    rectangle: Ints  # the one that it cuts across; -1 if it runs along a side

    def only(self, rows: Ints) -> "Edges":
        return Edges._make(part[rows] for part in self)

    @classmethod
    def join(cls, parts: Sequence["Edges"]) -> "Edges":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


def _left_over(owner: Ints, start: Floats, end: Floats, axis: int) -> Edges:
    """Of edges along one axis, the parts that no opposite edge cancels."""
    owners, points = np.tile(owner, 2), np.vstack([start, end])
    order = np.lexsort((points[:, axis], points[:, 1 - axis], owners))
    owners, points = owners[order], points[order]
    way = np.cumsum(np.where(order < len(start), 1, -1))[:-1]
    at = np.flatnonzero((way != 0) & (np.diff(points[:, axis]) > 0))
    back = way[at] < 0
    return Edges(owners[at], points[at + back], points[at + ~back], np.full(len(at), -1))


def edges(owner: Ints, x: Floats, y: Floats, values: Floats, period: float = np.inf) -> Edges:
    """The outline of where the values are positive.

    `x` and `y` hold each rectangle's two ends, and `values` its corners, anticlockwise from the
    lowest x and y. With a `period`, x goes round.
    """
    corners = np.stack([x[:, [0, 1, 1, 0]], y[:, [0, 0, 1, 1]]], axis=-1)
    inside, following = values > 0, [1, 2, 3, 0]
    low, high = [0, 1, 3, 0], [1, 2, 2, 3]  # the same way from either side, to get the same point
    with np.errstate(divide="ignore", invalid="ignore"):
        share = np.nan_to_num(values[:, low] / (values[:, low] - values[:, high]))
    share = share.clip(1e-6, 1 - 1e-6)[..., None]
    cut = corners[:, low] + share * (corners[:, high] - corners[:, low])
    entered = ~inside & inside[:, following]
    n, side = np.nonzero(inside & ~inside[:, following])
    ahead = (side[:, None] + np.arange(1, 4)) % 4
    entry = ahead[np.arange(len(n)), entered[n[:, None], ahead].argmax(axis=1)]
    parts = [Edges(owner[n], cut[n, side], cut[n, entry], n)]
    start = np.where(inside[..., None], corners, cut)
    end = np.where(inside[:, following, None], corners[:, following], cut)
    for axis in (0, 1):
        n, side = np.nonzero((inside | entered) & (np.arange(4) % 2 == axis))
        ends = start[n, side], end[n, side]
        for points in ends if axis else ():
            points[points[:, 0] == period, 0] = 0.0
        parts.append(_left_over(owner[n], *ends, axis))
    return Edges.join(parts)


@compiled
def _walk(following: Ints) -> tuple[Ints, Ints]:
    order, ring = np.empty_like(following), np.full(len(following), -1)
    done, count = 0, 0
    for first in range(len(following)):
        at = first
        while ring[at] < 0:
            order[done], ring[at], at, done = at, count, following[at], done + 1
        count += ring[first] == count
    return order, ring[order]


def rings(loose: Edges, period: float = np.inf) -> tuple[Edges, Ints]:
    """The edges in order along their rings, and the ring of each."""
    starts, ends = (
        np.lexsort((points[:, 1], np.where(points[:, 0] == period, 0, points[:, 0]), loose.owner))
        for points in (loose.start, loose.end)
    )
    following = np.empty_like(starts)
    following[ends] = starts
    order, ring = _walk(following)
    return loose.only(order), ring


def filled(shapes: Sequence[Geometry], areas: np.ndarray) -> MultiPolygon:
    """One polygon from the insides of rings, with their areas: negative for a hole."""
    insides, holes = np.array(shapes, dtype=object), areas < 0
    tree = shapely.STRtree(insides[holes])
    parts = []
    for shell, area in zip(insides[areas > 0], areas[areas > 0], strict=True):
        near = tree.query(shell)
        own = insides[holes][near[-areas[holes][near] < area]]
        parts.append(shell - shapely.union_all(own) if len(own) else shell)
    return multipolygon(parts[0] if len(parts) == 1 else shapely.union_all(parts))


def valid(polygon: Geometry) -> Geometry:
    return polygon if polygon.is_valid else repaired(polygon)


CORNERS = np.array([0, 1, 1 + 1j, 1j])

_FIRST_DEG = 180 / 32
_LONGEST_DEG_KM = 111.7


@dataclass(frozen=True, eq=False)
class Squares:
    """Squares in longitude and latitude; each is its south-west corner, as lon + 1j * lat."""

    corner: np.ndarray
    size_deg: float

    @property
    def centre(self) -> np.ndarray:
        return self.corner + self.size_deg * (0.5 + 0.5j)

    @property
    def radius_km(self) -> Floats:
        widest = np.cos(np.radians(np.abs(self.centre.imag) - self.size_deg / 2))
        return _LONGEST_DEG_KM * self.size_deg / 2 * np.hypot(1, widest)

    def boxes(self) -> np.ndarray:
        west, south = self.corner.real, self.corner.imag
        return shapely.box(west, south, west + self.size_deg, south + self.size_deg)

    def only(self, rows: Ints | Bools) -> "Squares":
        return Squares(self.corner[rows], self.size_deg)

    def quartered(self, index: Ints) -> tuple["Squares", Ints]:
        """The quarters of those in use, and four new indices for each of `index`."""
        used, index = np.unique(index, return_inverse=True)
        corners = self.corner[used, None] + self.size_deg / 2 * CORNERS
        return Squares(corners.ravel(), self.size_deg / 2), (4 * index[:, None] + range(4)).ravel()

    @classmethod
    def over(cls, geometry: Geometry) -> "Squares":
        lon, lat = np.mgrid[-180:180:_FIRST_DEG, -90:90:_FIRST_DEG]
        world = cls((lon + 1j * lat).ravel(), _FIRST_DEG)
        return world.only(shapely.intersects(geometry, world.boxes()))


def united(kept: Sequence[Squares]) -> MultiPolygon:
    if not any(len(squares.corner) for squares in kept):
        return MultiPolygon()
    corner = np.concatenate([squares.corner for squares in kept])
    sides = np.concatenate([np.full(len(s.corner), s.size_deg) for s in kept])[:, None] * [0, 1]
    x, y = corner.real[:, None] + sides, corner.imag[:, None] + sides
    found, ring = rings(edges(np.zeros(len(x), dtype=np.intp), x, y, np.ones((len(x), 4))))
    (x0, y0), (x1, y1) = found.start.T, found.end.T
    insides = map(valid, shapely.polygons(shapely.linearrings(found.start, indices=ring)))
    return filled(list(insides), np.bincount(ring, (x0 - x1) * (y0 + y1) / 2))


def smoothed(squares: Squares) -> Geometry:
    """Their steps, evened out toward the outside."""
    size_deg = squares.size_deg
    return united([squares]).simplify(0.75 * size_deg).buffer(0.8 * size_deg, quad_segs=2)
