"""The e.i.r.p. of beams toward one station for each of many positions of their platform.

A place on the ground is a complex number in the platform's frame: km ahead + 1j * km to the right.

The upper bound on a beam's gain is its falling envelope at the least chord c between the ray r and
the axis a, both unit vectors. Two things may shorten that chord:

- The ray swings by up to `dip` vertically and `turn` in azimuth, an arc s in all. So
  c >= |r - a| - s. Also c^2 = 2 - 2 r.a, and r.a grows by at most the two swings times the axis's
  components along them, plus terms of second order. The greater of the two lower bounds holds.
- The platform moves by m while station and gateway stay. Two points a gap g apart, at ranges R1 and
  R2, then change their angle by at most m g / (R1 R2), taken with the least ranges.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from hapsgis.arrays import Bools, Floats, Ints, Values
from hapsgis.radio.caching import cached_property
from hapsgis.radio.compiled import compiled
from hapsgis.radio.decibels import from_db
from hapsgis.radio.geodesy import destination
from hapsgis.radio.geometry import slant_path
from hapsgis.radio.kernel import GainTables, gain_tables, look_up, sum_beams
from hapsgis.radio.paths import Transmitter
from hapsgis.radio.payloads import Beam
from hapsgis.radio.sightlines import sightlines

Places = Any  # an array of complex numbers


@dataclass(frozen=True)
class Ray:
    """From the platform to a place on the ground."""

    place: Places
    dip: Floats  # below the platform's horizontal, in radians
    slant_km: Floats
    elevation_deg: Floats  # geometric, at the place

    @classmethod
    def to(cls, place: Places, height_km: Values, altitude_km: float, radius_km: float) -> "Ray":
        distance_km = np.abs(place)
        slant_km, elevation_deg = slant_path(distance_km, altitude_km, height_km, radius_km)
        dip = np.radians(elevation_deg) + distance_km / radius_km
        return cls(place, dip, slant_km, elevation_deg)

    @cached_property
    def vector(self) -> Floats:
        """In the last dimension: a unit vector (right, ahead, up), and the slant range."""
        level = self.place * (np.cos(self.dip) / np.maximum(np.abs(self.place), 1e-12))
        parts = level.imag, level.real, -np.sin(self.dip), self.slant_km
        return np.stack(np.broadcast_arrays(*parts), axis=-1)


class PoseTolerance(NamedTuple):
    """How far the geometry may differ from that of a ray. With none, the e.i.r.p. is exact."""

    dip: Values = 0.0  # of the ray against the beams, in radians
    turn: Values = 0.0
    moved_km: Values = 0.0  # of the platform, while station and gateways stay
    keeping_km: Values = 0.0  # station keeping: a movement too, which smaller cells do not reduce
    apart_km: Values = 0.0  # of the station against the gateways
    nearest_km: Values = 1.0  # no slant range is less


EXACT = PoseTolerance()


@compiled
def _least_chord(
    ray: Floats, axis: Floats, tolerance: Floats, cosine: float, chord2: float
) -> tuple[float, float]:
    """The least chord between ray and axis within the tolerance, and how much it may vary."""
    dip, turn, moved_km, keeping_km, apart_km, nearest_km = tolerance
    level = math.sqrt(ray[0] ** 2 + ray[1] ** 2) + 1e-12
    swing = math.sqrt(dip**2 + (min(level + dip, 1.0) * turn) ** 2)
    # Only the part of a swing that is toward the axis counts, to first order.
    along = (axis[0] * ray[0] + axis[1] * ray[1]) / level
    nearer = abs(along * ray[2] - axis[2] * level) * dip
    nearer += abs(axis[0] * ray[1] - axis[1] * ray[0]) * turn
    second = dip * (dip + 2 * turn) + min(level + dip, 1.0) * turn**2
    chord = max(math.sqrt(chord2) - swing, math.sqrt(max(chord2 - 2 * nearer - second, 0.0)))
    # The angle between two fixed points changes by their distance over the product of the ranges.
    gap_km = math.sqrt(max(ray[3] ** 2 + axis[3] ** 2 - 2 * ray[3] * axis[3] * cosine, 0.0))
    drift_km = moved_km + keeping_km
    station_km = max(ray[3] - drift_km - apart_km, nearest_km)
    rate = (gap_km + apart_km) / (station_km * max(axis[3] - drift_km, nearest_km))
    return max(chord - drift_km * rate, 0.0), swing + moved_km * rate


@compiled
def _radiated(
    rays: Floats,
    axes: Floats,
    tolerance: Floats,
    weights: Floats,
    halves: Floats,
    slots: Ints,
    tables: Any,
    out: Floats,
) -> None:
    """Runs of rays may share a row of axes. The last row of `out` is the coarseness."""
    rows, floors, offsets = tables
    for i in range(len(rays)):
        own = axes[i // (len(rays) // len(axes))]
        for k in range(len(weights)):
            cosine = rays[i, 0] * own[k, 0] + rays[i, 1] * own[k, 1] + rays[i, 2] * own[k, 2]
            chord2 = max(2 - 2 * cosine, 0.0)
            if len(tolerance):
                chord, swing = _least_chord(rays[i], own[k], tolerance[i], cosine, chord2)
                chord2 = chord * chord
                out[-1, i] = max(out[-1, i], swing / max(halves[k], chord / 3))
            chord2 = min(chord2, 4.0) if chord2 > floors[k] else floors[k]
            bits = np.float64(chord2).view(np.int64)
            out[slots[k], i] += weights[k] * look_up(rows, offsets[k], bits, chord2)


@dataclass(frozen=True, eq=False)
class BeamGroup:
    """Some of a platform's beams: those that move with it, or those that stay on their gateways."""

    platform: Transmitter  # as planned
    beams: tuple[Beam, ...]
    radius_km: float
    ground_km: tuple[float, float]  # the lowest and highest ground that a moving beam may meet

    @property
    def anchored(self) -> bool:
        return self.beams[0].anchored

    @cached_property
    def _planned(self) -> Places:
        aims = np.array([[(beam.distance_km, beam.azimuth_deg) for beam in self.beams]])
        return aims[..., 0] * np.exp(1j * np.radians(aims[..., 1]))

    @cached_property
    def gateways(self) -> tuple[Floats, Floats]:
        """Longitudes and latitudes, as planned."""
        places, platform = self._planned[0], self.platform
        compass_deg = np.angle(places, deg=True) + platform.heading_deg
        return destination(platform.lon, platform.lat, compass_deg, np.abs(places))

    @cached_property
    def _kernel_inputs(self) -> tuple[Floats, Floats, Ints, GainTables]:
        patterns = [beam.pattern for beam in self.beams]
        return (
            from_db(np.array([beam.power_dbw_mhz for beam in self.beams], dtype=float)),
            np.radians([float(pattern.half_beamwidth_deg) for pattern in patterns]),
            np.array([beam.slot for beam in self.beams], dtype=np.intp),
            gain_tables(patterns),
        )

    def aims(self, lon: Floats, lat: Floats) -> Places:
        """The aim points for each position, with shape (positions or 1, beams)."""
        if not self.anchored:
            return self._planned
        pose = lon, lat, self.platform.altitude_km, self.platform.heading_deg
        poses = np.column_stack(np.broadcast_arrays(*pose))
        sight = sightlines(poses, *self.gateways, 0.0, self.radius_km)
        return sight.distance_km * np.exp(1j * np.arctan2(sight.ray_x, sight.ray_y))

    @cached_property
    def unknown_ground(self) -> Bools:
        return np.array([not beam.ground_known for beam in self.beams])

    def _axes(self, aims: Places, ray: Ray, gateway_km: Values) -> Ray:
        """Where its ground is not known, a beam is turned as near to the ray as it can be."""

        def at(ground_km: Values) -> Ray:
            return Ray.to(aims, ground_km, self.platform.altitude_km, self.radius_km)

        low_km = high_km = np.array([beam.ground_km for beam in self.beams])
        if not self.anchored and self.ground_km != (0.0, 0.0):  # it moves over the terrain
            low_km, high_km = (
                np.minimum(low_km, self.ground_km[0]),
                np.maximum(low_km, self.ground_km[1]),
            )
        if np.any(gateway_km) and self.unknown_ground.any():
            high_km = np.maximum(high_km, np.multiply.outer(gateway_km, self.unknown_ground))
        if high_km is low_km:
            return at(low_km)
        low, high = at(low_km), at(high_km)
        dip, turn = ray.dip[..., None], np.angle(ray.place[..., None]) - np.angle(aims)
        nearest = np.arctan2(np.sin(dip), np.cos(dip) * np.cos(turn))
        return replace(high, dip=np.clip(nearest, high.dip, low.dip))

    def radiated(
        self, aims: Places, ray: Ray, gateway_km: Values, tolerance: PoseTolerance = EXACT
    ) -> tuple[Floats, Floats]:
        """The most e.i.r.p. within the tolerance, in W/MHz for each slot, and its coarseness.

        That is how many half beamwidths it spans, or farther off a beam, thirds of the angle.
        """
        rays = ray.vector.reshape(-1, 4)
        axes = self._axes(aims, ray, gateway_km).vector.reshape(-1, len(self.beams), 4)
        weights, halves, slots, tables = self._kernel_inputs
        out = np.zeros((self.platform.payload.slots + 1, len(rays)))
        if tolerance is EXACT and len(axes) == 1:  # the usual kernel is faster, where it serves
            eirp = sum_beams(list(rays.T[:3]), axes[0, :, :3].copy(), weights, slots, tables)
            out[: len(eirp)] = eirp
        else:
            tolerances = np.empty((0 if tolerance is EXACT else len(rays), len(tolerance)))
            for column, values in enumerate(tolerance):
                tolerances[:, column] = values
            lookup = tables.rows, tables.floors, tables.offsets
            _radiated(rays, axes, tolerances, weights, halves, slots, lookup, out)
        return out[:-1].reshape(-1, *ray.dip.shape), out[-1]
