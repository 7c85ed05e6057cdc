"""The plane in which zones are drawn: longitude and latitude themselves.

An edge that is straight here is straight in every GIS file, so what is tested is what is exported.
The plane runs on past the antimeridian, and a little past a pole; zones are cut to the globe last.
"""

from dataclasses import dataclass

import numpy as np

from hapsgis.arrays import Bools, Floats, Ints
from hapsgis.field import Field
from hapsgis.radio.geodesy import KM_PER_DEG, wrap_deg
from hapsgis.zones.shapes import Box, bounding_box, disc, padded

_OVERLAP_DEG = 1.0
_FEW_SPOTS = 50
FLEET_SPOTS = 5000
_COARSEST_CELL_KM = 0.1  # a coarser model must not make beams' footprints angular
_SAG_SHARE = 0.005  # of an edge's length: about 160 edges to a circle, and 0.03 % of its area
_MAX_SAG_KM = 0.015


@dataclass(frozen=True, eq=False)
class Plane:
    """A field turned so that greater is worse, with -inf for no signal and on the frame."""

    field: Field
    thresholds: Floats  # turned likewise, ascending
    frame: Box
    finest_km: float  # an edge that strays less than this from the true line is good enough
    tolerance_db: float  # of a vertex
    unseen_db: float  # a peak that rises less than this over a threshold may be missed

    @classmethod
    def of(cls, field: Field, thresholds: Floats) -> "Plane":
        discs = [disc(s.lon, s.lat, 1.01 * s.reach_km, vertices=72) for s in field.sources()]
        box = padded(bounding_box(discs), 20.0)
        if box.east - box.west >= 360:
            edge = 180 + _OVERLAP_DEG
            box = Box(-edge, box.south - _OVERLAP_DEG, edge, box.north + _OVERLAP_DEG)
        return cls(field, np.sort(field.quantity.sign * thresholds), box, *_fineness(field))

    @property
    def wraps(self) -> bool:
        """Whether it goes all the way round, so that its two sides overlap."""
        return self.frame.east - self.frame.west > 360

    def _inside(self, points: Floats) -> Bools:
        x, y, frame = points[..., 0], points[..., 1], self.frame
        return (frame.west < x) & (x < frame.east) & (frame.south < y) & (y < frame.north)

    def values(self, points: Floats) -> Floats:
        """Values of shape (layers, ...) for points of shape (..., 2)."""
        levels = self.field.levels(points[..., 0], np.clip(points[..., 1], -90, 90))
        usable = self._inside(points) & ~np.isnan(levels)
        return np.where(usable, self.field.quantity.sign * levels, -np.inf)

    def layer_values(self, points: Floats, layer: Ints) -> Floats:
        """Values of one layer each, for points of shape (..., n, 2) and n layers."""
        index = np.broadcast_to(layer, points.shape[:-1])[None]
        return np.take_along_axis(self.values(points), index, axis=0)[0]

    def place(self, lon: Floats, lat: Floats) -> Floats:
        """Places on the globe as points of the plane."""
        return np.stack([wrap_deg(lon, (self.frame.west + self.frame.east) / 2), lat], axis=-1)

    def with_overlap(self, points: Floats) -> Floats:
        """The points within the frame, and their twins where the sides overlap."""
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
        """How far an edge of this length may stray from the true line."""
        return np.maximum(np.minimum(_SAG_SHARE * length_km, _MAX_SAG_KM), self.finest_km)


def _fineness(field: Field) -> tuple[float, float, float]:
    radii_km = [spot.radius_km for spot in field.footprints()]
    narrowest_km = min(radii_km, default=1.0)
    if len(radii_km) > FLEET_SPOTS:  # its levels are costly, and only good to 0.05 dB themselves
        return narrowest_km / 5, 0.008, 0.02
    finest_km = min(narrowest_km / 1000, 0.0006) if len(radii_km) <= _FEW_SPOTS else 0.01
    return max(finest_km, 2e-5), 1e-4, 0.002


def scale_km(points: Floats) -> Floats:
    """Kilometres for each degree of longitude and of latitude, near enough for tolerances."""
    scale = np.full(points.shape, KM_PER_DEG)
    scale[..., 0] *= np.maximum(np.cos(np.radians(points[..., 1])), 1e-4)
    return scale


def length_km(start: Floats, end: Floats) -> Floats:
    step = (end - start) * scale_km((start + end) / 2)
    return np.sqrt(step[..., 0] ** 2 + step[..., 1] ** 2)
