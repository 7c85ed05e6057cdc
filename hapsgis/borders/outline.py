"""Outlines as short segments in space, so that distances hold anywhere on the globe."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy.spatial import KDTree
from shapely import Geometry

from hapsgis.arrays import Bools, Floats, Ints
from hapsgis.radio.geodesy import KM_PER_DEG, distance_and_azimuth
from hapsgis.radio.sightlines import ecef_frames

_CANDIDATES = 6  # segments tried for each place


def in_space(points: Floats) -> Floats:
    """Rows of lon and lat as rows of Earth-centred x, y and z in km."""
    return ecef_frames(*np.array(points, dtype=float).reshape(-1, 2).T.copy())[:3].T


def vertices(geometry: Geometry, step_km: float) -> tuple[Floats, Ints]:
    """Points along lines, or along the rings of polygons, and the number of each one's line."""
    lines = geometry.boundary if shapely.get_dimensions(geometry) == 2 else geometry
    parts = shapely.segmentize(shapely.get_parts(lines), step_km / KM_PER_DEG)
    return shapely.get_coordinates(parts, return_index=True)


@dataclass(frozen=True, eq=False)
class Outline:
    ends: Floats  # shape (segments, 2 ends, lon and lat), in order along each line

    @classmethod
    def of(cls, geometry: Geometry, step_km: float = 1.0) -> "Outline":
        points, line = vertices(geometry, step_km)
        ends = np.stack([points[:-1], points[1:]], axis=1)
        cut = (np.abs(ends).min(axis=1) > (180 - 1e-9, 90 - 1e-9)).sum(axis=1) > 0  # no real edge
        return cls(ends[(line[:-1] == line[1:]) & ~cut])

    @cached_property
    def _space(self) -> Floats:
        return in_space(self.ends).reshape(-1, 2, 3)

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self._space.mean(axis=1), balanced_tree=False)

    def _nearest(self, places: Floats) -> tuple[Floats, Floats]:
        """The chord to the nearest point, and that point's lon and lat."""
        found = self._tree.query(places, k=list(range(1, min(_CANDIDATES, len(self.ends)) + 1)))[1]
        start, step = self._space[found, 0], self._space[found, 1] - self._space[found, 0]
        offset = places[:, None] - start
        share = ((offset * step).sum(axis=2) / np.maximum((step**2).sum(axis=2), 1e-18)).clip(0, 1)
        chords_km = np.linalg.norm(offset - share[..., None] * step, axis=2)
        pick = np.arange(len(places)), chords_km.argmin(axis=1)
        ends = self.ends[found[pick]]
        return chords_km[pick], ends[:, 0] + share[pick][:, None] * (ends[:, 1] - ends[:, 0])

    def gap_km(self, points: Floats, most_km: float) -> Floats:
        """The distance from each row of lon and lat, where it is short; inf beyond `most_km`."""
        gaps_km = np.full(len(points), np.inf)
        if len(self.ends) and len(points):
            places = in_space(points)
            near = self._tree.query(places, distance_upper_bound=most_km + 1.0)[0] < np.inf
            gaps_km[near] = self._nearest(places[near])[0]
        return np.where(gaps_km <= most_km, gaps_km, np.inf)

    def distance_km(self, points: Floats) -> float:
        """The least geodesic distance from any of the points."""
        if not len(self.ends):
            return np.nan
        return float(
            distance_and_azimuth(*points.T, *self._nearest(in_space(points))[1].T)[0].min()
        )

    def lines(self, kept: Bools) -> shapely.MultiLineString:
        """Some of the segments, joined where they meet."""
        merged = shapely.line_merge(shapely.multilinestrings(shapely.linestrings(self.ends[kept])))
        return shapely.MultiLineString(list(shapely.get_parts(merged)))


def distance_km(geometry: Geometry, outline: Outline, points: Floats) -> float:
    """From the nearest of the points to an area: 0 if it holds one, and NaN if it is empty."""
    return 0.0 if shapely.intersects_xy(geometry, points).any() else outline.distance_km(points)
