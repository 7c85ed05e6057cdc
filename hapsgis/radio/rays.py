"""Directions from an emitter: single rays, and cones that hold a range of them.

They are in the payload's frame: x to its right, y ahead and z up. Angles are in radians.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hapsgis.arrays import Floats, Span, Values
from hapsgis.radio.caching import cached_property
from hapsgis.radio.compiled import Rows
from hapsgis.radio.geometry import half_angle_deg
from hapsgis.radio.sightlines import over_sphere

PLANE_SAFETY = 1.05  # on what is worked out on a plane, and holds on the globe
_POLAR_RADIUS_KM = 6350.0


class Pose(NamedTuple):
    lon: Floats
    lat: Floats
    heading_deg: float
    moved_km: Values = 0.0  # it stands for every position this near


class Rays(NamedTuple):
    """Unit vectors toward stations, which are in the last dimension."""

    x: Floats
    y: Floats
    z: Floats
    distance_km: Floats  # along the ground
    origin: Pose | None = None  # for each station, where a relocated platform is planned to be

    def only(self, rows: Rows) -> "Rays":
        return Rays(self.x[rows], self.y[rows], self.z[rows], self.distance_km[rows], self.origin)


class Extent(NamedTuple):
    """How far the paths of a box lie from the one in its middle, besides station keeping."""

    along_km: Values = 0.0  # the distance between the ends, either way
    turn: Values = 0.0  # the station's azimuth in the payload's frame
    bearing: Values = 0.0  # the emitter's azimuth against that of the station's antenna
    emitter_km: Values = 0.0  # each end's place
    station_km: Values = 0.0


def spread(radius_km: Values, distance_km: Floats) -> Values:
    """Half the angle that a circle spans in azimuth."""
    return np.radians(half_angle_deg(radius_km, distance_km)) if np.any(radius_km) else 0.0


def north_turn(moved_km: Values, lat: Floats) -> Floats:
    """The most that north turns, in radians, for a platform that moves this far."""
    arc = moved_km / _POLAR_RADIUS_KM
    return np.minimum(arc * np.tan(np.minimum(np.radians(np.abs(lat)) + arc, np.pi / 2)), np.pi)


@dataclass(frozen=True, eq=False)
class Cone:
    """Every ray of a box of paths. Arrays broadcast to (emitters, stations)."""

    rays: Rays  # one within it
    slant_km: Floats
    extent: Extent
    drift_km: Values  # of station keeping
    height_km: Span  # of the stations
    altitude_km: Values
    radius_km: float  # of the Earth

    @cached_property
    def span_km(self) -> tuple[Floats, Floats]:
        """The least and the greatest distance along the ground."""
        along_km = self.extent.along_km + self.drift_km
        return np.maximum(self.rays.distance_km - along_km, 0.0), self.rays.distance_km + along_km

    def _dip(self, distance_km: Floats, height_km: Values) -> Floats:
        ray = over_sphere(distance_km, self.altitude_km, height_km, self.radius_km)
        return np.arctan2(-ray.up, ray.level)

    @cached_property
    def _lowest_dips(self) -> tuple[Floats, Floats]:
        """To the lowest stations, at the least distance and at the greatest."""
        near_km, far_km = self.span_km
        return self._dip(near_km, self.height_km[0]), self._dip(far_km, self.height_km[0])

    @cached_property
    def dips(self) -> tuple[Floats, Floats]:
        """The least and the greatest angle below the emitter's horizontal."""
        (near_km, far_km), high_km = self.span_km, self.height_km[1]
        # The dip is least where the ray grazes the station's height, and grows again beyond.
        # There the signal may leave toward the horizon instead, so that ray counts too.
        level = (self.radius_km + high_km) / (self.radius_km + self.altitude_km)
        grazing_km = np.where(level < 1, self.radius_km * np.arccos(np.minimum(level, 1)), near_km)
        return self._dip(np.minimum(grazing_km, far_km), high_km), np.maximum(*self._lowest_dips)

    @cached_property
    def turn(self) -> Floats:
        """The most that a ray's azimuth differs from that of `rays`."""
        drifted = spread(self.drift_km, self.rays.distance_km - self.extent.along_km)
        return np.minimum(PLANE_SAFETY * (self.extent.turn + drifted), np.pi)

    @cached_property
    def half_angle(self) -> Floats:
        """How far the ray to a station swings from the middle, at whichever height it stands."""
        own, (flattest, steepest) = np.arcsin(np.clip(-self.rays.z, -1, 1)), self.dips
        if not np.array_equal(*self.height_km):
            steepest = self._dip(self.span_km[0], self.height_km[1])
        dip = np.maximum(steepest - own, own - flattest)
        dip = np.maximum(dip, np.abs(np.subtract(*self._lowest_dips)) / 2)
        level = np.sqrt(1 - np.minimum(self.rays.z**2, 1))
        return np.hypot(dip, np.minimum(level + dip, 1) * self.turn)

    @property
    def held(self) -> "Cone":
        """With no station keeping."""
        return replace(self, drift_km=0.0) if np.any(self.drift_km) else self

    def only(self, rows: Rows) -> "Cone":
        """From some of the emitters."""

        def own(values: Values) -> Values:
            return np.asarray(values)[rows] if np.ndim(values) == 2 else values

        return Cone(
            self.rays.only(rows),
            self.slant_km[rows],
            Extent._make(map(own, self.extent)),
            own(self.drift_km),
            (own(self.height_km[0]), own(self.height_km[1])),
            own(self.altitude_km),
            self.radius_km,
        )
