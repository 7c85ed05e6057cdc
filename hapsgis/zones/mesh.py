"""A triangle mesh with a field's values at its points, made finer by halving edges.

Its plane is longitude and latitude themselves. An edge that is straight here is straight in every
GIS file, so what is tested is what is exported. The plane runs on past the antimeridian, and a
little past a pole; zones are cut to the globe last.
"""

from dataclasses import dataclass

import numpy as np

from hapsgis.arrays import Bools, Floats, Ints
from hapsgis.field import Field
from hapsgis.radio.geodesy import KM_PER_DEG, wrap_deg
from hapsgis.zones.shapes import Box, bounding_box, disc, padded

_OVERLAP_DEG = 1.0
FEW_FOOTPRINTS = 50
FLEET_FOOTPRINTS = 5000
_COARSEST_CELL_KM = 0.1  # a coarser model must not make beams' footprints angular
_SAG_SHARE = 0.005  # of an edge's length: about 160 edges to a circle, and 0.03 % of its area
_MAX_SAG_KM = 0.015


@dataclass(frozen=True, eq=False)
class Plane:
    """A field with its sign set so that greater is worse: -inf for no signal and on the frame."""

    field: Field
    thresholds: Floats  # with the same sign, ascending
    frame: Box
    finest_km: float  # an edge this near to the true contour is good enough
    tolerance_db: float  # of a vertex
    peak_tolerance_db: float  # a peak that rises less than this over a threshold may be missed
    smooth_km: float  # no ridge or trough is sought within a shorter edge

    @classmethod
    def of(cls, field: Field, thresholds: Floats) -> "Plane":
        discs = [disc(s.lon, s.lat, 1.01 * s.reach_km, vertices=72) for s in field.sources()]
        box = padded(bounding_box(discs), 20.0)
        if box.east - box.west >= 360:
            edge = 180 + _OVERLAP_DEG
            box = Box(-edge, box.south - _OVERLAP_DEG, edge, box.north + _OVERLAP_DEG)
        return cls(field, np.sort(field.quantity.sign * thresholds), box, *_tolerances(field))

    @property
    def wraps(self) -> bool:
        """Whether it goes all the way round, so that its two sides overlap."""
        return self.frame.east - self.frame.west > 360

    def _inside(self, points: Floats) -> Bools:
        x, y, frame = points[..., 0], points[..., 1], self.frame
        return (frame.west < x) & (x < frame.east) & (frame.south < y) & (y < frame.north)

    def _signed(self, points: Floats, levels: Floats) -> Floats:
        usable = self._inside(points) & ~np.isnan(levels)
        return np.where(usable, self.field.quantity.sign * levels, -np.inf)

    def values(self, points: Floats) -> Floats:
        """Values of shape (layers, ...) for points of shape (..., 2)."""
        lon, lat = points[..., 0], np.clip(points[..., 1], -90, 90)
        return self._signed(points, self.field.levels(lon, lat))

    def layer_values(self, points: Floats, layer: Ints) -> Floats:
        """Values of one layer each, for points of shape (..., n, 2) and n layers."""
        lon, lat = points[..., 0], np.clip(points[..., 1], -90, 90)
        return self._signed(points, self.field.layer_levels(lon, lat, layer))

    def place(self, points: Floats) -> Floats:
        """The same lon and lat, with each longitude turned to lie nearest to the frame."""
        lon = wrap_deg(points[..., 0], (self.frame.west + self.frame.east) / 2)
        return np.stack([lon, points[..., 1]], axis=-1)

    def with_overlap(self, points: Floats) -> Floats:
        """The points within the frame, and their copies where the sides overlap."""
        if self.wraps:
            points = np.vstack([points, points + np.array([360, 0]), points - np.array([360, 0])])
        return points[self._inside(points)]

    def within_cell(self, start: Floats, end: Floats) -> Bools:
        """The edges that lie on an elevation model, and are as short as its detail."""
        if not (ground := self.field.ground):
            return np.zeros(start.shape[:-1], dtype=bool)
        short = length_km(start, end) < 1.5 * min(ground.cell_km, _COARSEST_CELL_KM)
        return short & ~np.isnan(ground.known_height_m(start[..., 0], start[..., 1]))

    def sag_km(self, length_km: Floats) -> Floats:
        """The chord tolerance: how far an edge of this length may lie from the true contour."""
        return np.maximum(np.minimum(_SAG_SHARE * length_km, _MAX_SAG_KM), self.finest_km)


def _tolerances(field: Field) -> tuple[float, float, float, float]:
    """A plane's tolerances: looser for many footprints and for station keeping."""
    radii_km = [footprint.radius_km for footprint in field.footprints()]
    narrowest_km = min(radii_km, default=1.0)
    if len(radii_km) > FLEET_FOOTPRINTS:  # its levels are only good to 0.05 dB themselves
        return narrowest_km / 5, 0.008, 0.02, 0.8 * narrowest_km
    if len(radii_km) > FEW_FOOTPRINTS:
        return _MAX_SAG_KM, 0.004, 0.004, max(narrowest_km / 5, 4 * _MAX_SAG_KM)
    finest_km = max(min(narrowest_km / 1000, 0.0006), 2e-5)
    # Sampled positions leave a corner on the outline for each. Those are not the platform's own.
    drift_km = min(source.drift_km for source in field.sources())
    if (coarser_km := min(drift_km / 1000, narrowest_km / 200, _MAX_SAG_KM)) > finest_km:
        return coarser_km, 0.002, 0.002, max(min(drift_km / 20, narrowest_km / 5), 4 * coarser_km)
    return finest_km, 1e-4, 0.002, 4 * finest_km


def scale_km(points: Floats) -> Floats:
    """Kilometres for each degree of longitude and of latitude, near enough for tolerances."""
    scale = np.full(points.shape, KM_PER_DEG)
    scale[..., 0] *= np.maximum(np.cos(np.radians(points[..., 1])), 1e-4)
    return scale


def length_km(start: Floats, end: Floats) -> Floats:
    step = (end - start) * scale_km((start + end) / 2)
    return np.sqrt(step[..., 0] ** 2 + step[..., 1] ** 2)


NEXT = np.array([1, 2, 0])  # edge k of a triangle runs from corner k to corner NEXT[k]


def edge_keys(start: Ints, end: Ints) -> Ints:
    """One number for an edge, in either direction."""
    return (np.minimum(start, end) << 32) | np.maximum(start, end)


def distinct(*keys: Ints) -> Ints:
    """The keys in order, each once. np.unique would hash them first, which is ten times slower."""
    ordered = np.sort(np.concatenate([part.ravel() for part in keys]))
    return ordered[np.diff(ordered, prepend=-1) > 0]


def _among(keys: Ints, ordered: Ints) -> Bools:
    return ordered[np.minimum(np.searchsorted(ordered, keys), len(ordered) - 1)] == keys


def edge_ends(keys: Ints) -> tuple[Ints, Ints]:
    return keys >> 32, keys & 0xFFFFFFFF


@dataclass(frozen=True, eq=False)
class Mesh:
    points: Floats  # shape (n, 2)
    values: Floats  # shape (layers, n)
    depth: Ints  # how many halvings led to each point
    triangles: Ints  # anticlockwise; those that the last change made come last
    fresh: int  # how many those are
    older: int = 0  # how many points it had before that change

    @classmethod
    def through(cls, plane: Plane, points: Floats) -> "Mesh":
        # Qhull's Delaunay triangulation, from a library that the figures load in any case.
        from matplotlib.tri import Triangulation

        middle = np.median(points, axis=0)
        stretch = np.maximum(scale_km(middle), 1.0)
        triangles = Triangulation(*((points - middle) * stretch).T).triangles.astype(np.intp)
        depth = np.zeros(len(points), dtype=np.intp)
        return cls(points, plane.values(points), depth, triangles, len(triangles))

    @property
    def newest(self) -> Ints:
        return self.triangles[len(self.triangles) - self.fresh :]

    def lengths_km(self, triangles: Ints) -> Floats:
        corners = self.points[triangles]
        return length_km(corners, corners[:, NEXT])

    def touching(self, points: Ints) -> Bools:
        """Which triangles have one of the points as a corner."""
        marked = np.zeros(len(self.points), dtype=bool)
        marked[points] = True
        corners = marked[self.triangles]
        return corners[:, 0] | corners[:, 1] | corners[:, 2]

    def with_longest(self, keys: Ints) -> Ints:
        """Add the longest edge of each triangle that these cut, so that no slivers form."""
        added = keys
        while len(added):
            triangles = self.triangles[self.touching(edge_ends(added)[0])]
            own = edge_keys(triangles, triangles[:, NEXT])
            cut = _among(own, added).any(axis=1)
            longest = self.lengths_km(triangles[cut]).argmax(axis=1)
            added = distinct(own[cut][np.arange(len(longest)), longest])
            added = added[~_among(added, keys)]
            keys = distinct(keys, added)
        return keys

    def halved(self, plane: Plane, keys: Ints) -> "Mesh":
        """The mesh with a new point in the middle of each edge. `keys` is sorted and unique."""
        start, end = edge_ends(keys)
        middles = (self.points[start] + self.points[end]) / 2
        points = np.vstack([self.points, middles])
        near = self.touching(start)
        pending, made = self.triangles[near], []
        while len(pending):  # at most four passes: a triangle has three edges to split
            own = edge_keys(pending, pending[:, NEXT])
            found = np.minimum(np.searchsorted(keys, own), len(keys) - 1)
            marked = keys[found] == own
            cut = marked.any(axis=1)
            made.append(pending[~cut])
            pending, found, corners = pending[cut], found[cut], points[pending[cut]]
            longest = np.where(marked[cut], length_km(corners, corners[:, NEXT]), 0).argmax(axis=1)
            row = np.arange(len(pending))
            a, b, c = (pending[row, (longest + k) % 3] for k in range(3))
            middle = len(self.points) + found[row, longest]
            pending = np.vstack([np.column_stack([a, middle, c]), np.column_stack([middle, b, c])])
        triangles = np.vstack([self.triangles[~near], *made])
        values = np.hstack([self.values, plane.values(middles)])
        depth = np.append(self.depth, np.maximum(self.depth[start], self.depth[end]) + 1)
        return Mesh(points, values, depth, triangles, sum(map(len, made[1:])), len(self.points))
