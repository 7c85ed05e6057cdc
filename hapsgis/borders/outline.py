"""Outlines as short segments, with distances that hold anywhere on the globe."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from shapely import Geometry

from hapsgis.arrays import Bools, Floats, Ints
from hapsgis.borders.box_tree import BoxTree, to_ecef
from hapsgis.radio.geodesy import KM_PER_DEG, distance_and_azimuth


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
        cut = (np.abs(ends).min(axis=1) > (180 - 1e-9, 90 - 1e-9)).any(axis=1)  # the map's own edge
        return cls(ends[(line[:-1] == line[1:]) & ~cut])

    @cached_property
    def _tree(self) -> BoxTree:
        return BoxTree.of(self.ends[:, 0], self.ends[:, 1])

    def gap_km(self, points: Floats, most_km: float) -> Floats:
        """The distance from each row of lon and lat, where it is short; inf beyond `most_km`."""
        if not len(self.ends) or not len(points):
            return np.full(len(points), np.inf)
        gaps_km = self._tree.nearest(to_ecef(points), most_km + 1e-6)[0]
        return np.where(gaps_km <= most_km, gaps_km, np.inf)

    def distance_km(self, points: Floats) -> float:
        """The least geodesic distance from any of the points."""
        if not len(self.ends):
            return np.nan
        _, segment, share = self._tree.nearest(to_ecef(points))
        start, end = self.ends[segment, 0], self.ends[segment, 1]
        nearest = start + share[:, None] * (end - start)
        return float(distance_and_azimuth(*points.T, *nearest.T)[0].min())

    def lines(self, kept: Bools) -> shapely.MultiLineString:
        """Some of the segments, joined where they meet."""
        merged = shapely.line_merge(shapely.multilinestrings(shapely.linestrings(self.ends[kept])))
        return shapely.MultiLineString(list(shapely.get_parts(merged)))


def distance_km(geometry: Geometry, outline: Outline, points: Floats) -> float:
    """From the nearest of the points to an area: 0 if it holds one, and NaN if it is empty."""
    return 0.0 if shapely.intersects_xy(geometry, points).any() else outline.distance_km(points)
