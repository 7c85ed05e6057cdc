"""From rectangles, wholly or partly filled, to polygons on the globe that err on the safe side."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely import Geometry, MultiPolygon

from hapsgis.arrays import Bools, Floats, Ints, Values
from hapsgis.progress import track
from hapsgis.radio.geodesy import KM_PER_DEG, destination
from hapsgis.siting.outlines import edges, needed, rings
from hapsgis.zones.shapes import cut_at_antimeridian, disc, multipolygon, polar_cap, repaired

WORLD = MultiPolygon([shapely.box(-180, -90, 180, 90)])
_FIRST_UNITED, _UNITED = (32, 128, 384), 1024  # shapes at a time


def around(lon: float, lat: float, radius_km: float, vertices: int = 720) -> MultiPolygon:
    """A polygon that holds the whole disc, where `disc` has its corners on the circle."""
    return disc(lon, lat, float(_corner_km(lat, radius_km, vertices)), vertices)


def around_each(lon: Floats, lat: Floats, radius_km: Floats, vertices: int) -> np.ndarray:
    """`around`, for many."""
    azimuth_deg = np.arange(vertices) * (360 / vertices)
    corner_km = _corner_km(lat, radius_km, vertices)
    corners = np.stack(
        destination(lon[:, None], lat[:, None], azimuth_deg, corner_km[:, None]), axis=-1
    )
    shapes = shapely.polygons(corners)
    # Near a pole it takes more corners, and at the antimeridian a cut.
    for k in np.flatnonzero((np.abs(corners - np.roll(corners, 1, axis=1)) > 1).any(axis=(1, 2))):
        shapes[k] = around(lon[k], lat[k], radius_km[k], vertices)
    return shapes


def _corner_km(lat: Values, radius_km: Values, vertices: int) -> Floats:
    # A chord sags, and near a pole it also bends, by up to an eighth of a degree of longitude.
    chord = 2 * np.pi / vertices
    steepest = np.tan(np.radians(np.minimum(np.abs(lat) + radius_km / 110, 89.99)))
    bend = np.minimum(np.radians(1), chord * radius_km / 6350 * steepest)
    return radius_km * (1 + chord * (chord + 2 * bend) / 7) + 0.001


def enclosed(points: Floats, ring: Ints, tolerance_km: Floats) -> np.ndarray:
    """The inside of each ring in longitude and latitude, with its corners within a tolerance."""
    starts = np.flatnonzero(np.diff(ring, prepend=-1))
    east, west = (pick.reduceat(points[:, 0], starts) for pick in (np.maximum, np.minimum))
    wraps = east - west > 180
    kept = needed(points, ring, np.where(wraps[ring], 0.0, tolerance_km), KM_PER_DEG)
    real = np.bincount(ring[kept]) > 2
    kept &= real[ring]
    insides = np.full(len(starts), MultiPolygon(), dtype=object)
    loops = shapely.linearrings(points[kept], indices=(np.cumsum(real) - 1)[ring[kept]])
    insides[real] = shapely.polygons(loops)
    for k in np.flatnonzero(real & (wraps | ~shapely.is_valid(insides))):
        insides[k] = _inside(points[ring == k])
    return insides


def _inside(points: Floats) -> Geometry:
    """For a ring that may cross itself or the antimeridian, or go round a pole."""
    ring = np.vstack([points, points[:1]])
    ring[:, 0] = np.unwrap(ring[:, 0], period=360)
    if (cap := polar_cap(ring)) is not None:
        return cap
    return valid(cut_at_antimeridian(valid(shapely.Polygon(ring[:-1]))))


def filled(insides: np.ndarray, areas: np.ndarray) -> MultiPolygon:
    """One polygon from the insides of rings, with their areas: negative for a hole."""
    shells, holes = insides[areas > 0], insides[areas < 0]
    if len(holes):
        shell, hole = shapely.STRtree(holes).query(shells)
        smaller = -areas[areas < 0][hole] < areas[areas > 0][shell]
        for k in np.unique(shell[smaller]):
            shells[k] -= shapely.union_all(holes[hole[smaller & (shell == k)]])
    parts = shapely.get_parts(shells)
    if len(parts) and not shapely.is_empty(parts).any():
        whole = shapely.multipolygons(parts)
        if len(parts) == 1 or whole.is_valid:
            return shapely.orient_polygons(whole)
    return multipolygon(shapely.union_all(shells))


def union(shapes: Sequence[Geometry] | np.ndarray, label: str) -> MultiPolygon:
    """Of many that overlap. The largest go first, and most of the rest then lie within them."""
    shapes = np.array(shapes, dtype=object)
    shapes = shapes[np.argsort(-shapely.area(shapes), kind="stable")]
    ends = [*_FIRST_UNITED, *range(_UNITED, len(shapes), _UNITED)]
    whole, chunks = MultiPolygon(), np.split(shapes, [end for end in ends if end < len(shapes)])
    for chunk in track(chunks, label, len(chunks)):
        parts = shapely.get_parts(chunk)
        shapely.prepare(whole)
        if len(new := parts[~shapely.contains_properly(whole, parts)]):
            whole = shapely.union_all(new) | whole
    return multipolygon(whole)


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
    return filled(np.array(list(insides)), np.bincount(ring, (x0 - x1) * (y0 + y1) / 2))


def smoothed(squares: Squares) -> Geometry:
    """Their steps, evened out toward the outside."""
    size_deg = squares.size_deg
    return united([squares]).simplify(0.75 * size_deg).buffer(0.8 * size_deg, quad_segs=2)
