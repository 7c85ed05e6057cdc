"""A payload of round beams, each aimed at a place on the ground."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from hapsgis.arrays import Floats, Ints, Span, Values
from hapsgis.radio.antennas import Pattern
from hapsgis.radio.compiled import Rows
from hapsgis.radio.decibels import from_db
from hapsgis.radio.direction_table import DirectionTable, tabulate
from hapsgis.radio.geodesy import Places
from hapsgis.radio.ground_ranges import GroundRanges
from hapsgis.radio.kernel import BeamArrays, GainTables, gain_tables, sum_beams_by_row
from hapsgis.radio.payloads import PEAK_DB, Beam, Highest, PartLevels, Payload, Peaks
from hapsgis.radio.rays import PLANE_SAFETY, Cone, Extent, Pose, Rays, north_turn, spread
from hapsgis.radio.sightlines import least_angle_deg, over_sphere, places_from, sightlines
from hapsgis.radio.steered_beams import ANCHOR, HIGH, LOW, sum_steered

_TABLE_MIN_BEAMS = 48
_TABLE_MIN_PLATFORMS = 4
_LEVEL_KM, _HILL_KM = 0.05, 9.0  # ground that changes by less is level; and the width of a hill
_GROWTH = 1 / 3  # far off a falling pattern's axis, its features are this share of the angle wide


@dataclass(frozen=True, eq=False)
class Beams(Payload):
    beams: tuple[Beam, ...]
    altitude_km: float
    radius_km: float
    drift_km: complex = 0j  # of the platform, from the position that the aims count from
    # If it is relocated, what a beam that moves along may meet: the terrain's lowest and highest
    # ground, and for a bound the ground's ranges.
    terrain_km: Span | None = None
    ground: GroundRanges | None = None

    @cached_property
    def slots(self) -> int:
        return max(beam.slot for beam in self.beams) + 1

    @property
    def parts(self) -> Sequence[Beam]:
        return self.beams

    @property
    def gateways(self) -> Sequence[Beam]:
        return self.beams

    @cached_property
    def aims_km(self) -> Places:
        distance_km, azimuth_deg = np.array([(b.distance_km, b.azimuth_deg) for b in self.beams]).T
        return distance_km * np.exp(1j * np.radians(azimuth_deg)) - self.drift_km

    def _axes_to(self, ground_km: Floats) -> Floats:
        heading = np.angle(self.aims_km)
        ray = over_sphere(np.abs(self.aims_km), self.altitude_km, ground_km, self.radius_km)
        return np.column_stack([ray.level * np.sin(heading), ray.level * np.cos(heading), ray.up])

    @cached_property
    def axes(self) -> Floats:
        """A unit vector for each beam."""
        return self._axes_to(np.array([beam.ground_km for beam in self.beams]))

    @cached_property
    def peaks(self) -> Peaks:
        return Peaks(self.axes, np.array([b.pattern.half_beamwidth_deg for b in self.beams], float))

    @cached_property
    def narrowest_deg(self) -> float:
        return min(float(p.narrowest_deg) for p in {beam.pattern for beam in self.beams})

    @cached_property
    def step_deg(self) -> float:
        """A table has corners, and changes by 4 dB at most over its narrowest feature."""
        tables = [p for p in {beam.pattern for beam in self.beams} if not p.falls]
        return min([super().step_deg, *(float(p.narrowest_deg) * PEAK_DB / 2 for p in tables)])

    @cached_property
    def _stack(self) -> "BeamStack":
        return BeamStack((self,))

    def eirp_w_mhz(self, rays: Rays) -> Floats:
        shape = np.shape(rays.x)
        x, y, z, distance_km = (np.reshape(part, (-1, shape[-1])) for part in rays[:4])
        rows = Rays(x, y, z, distance_km, rays.origin), np.zeros(len(x), dtype=np.intp)
        return self._stack.eirp_w_mhz(*rows).reshape(self.slots, *shape)

    def highest(self, cone: Cone) -> Highest:
        return self._stack.highest(cone, np.zeros(len(cone.slant_km), dtype=np.intp))

    def contributions(self, rays: Rays) -> PartLevels:
        """By the patterns' own formulas."""
        cosines = self.axes @ np.array([rays.x, rays.y, rays.z])
        angles_deg = np.degrees(np.arccos(cosines.clip(-1, 1)))
        if self._stack.is_ranged:
            ends_km = np.transpose([beam.span_km for beam in self.beams])
            low_deg, high_deg = (np.degrees(np.arcsin(self._axes_to(km)[:, 2:])) for km in ends_km)
            ray_deg = np.degrees(np.arcsin(rays.z.clip(-1, 1)))
            turn_deg = np.degrees(np.arctan2(rays.x, rays.y) - np.angle(self.aims_km)[:, None])
            angles_deg = least_angle_deg((low_deg, high_deg), (ray_deg, ray_deg), turn_deg)
        pairs = zip(self.beams, angles_deg, strict=True)
        return PartLevels(
            np.array([b.power_dbw_mhz + _pattern_of(b)(deg) for b, deg in pairs]), angles_deg
        )

    def with_cuts(self, cuts_db: Floats) -> "Beams":
        pairs = zip(self.beams, cuts_db.tolist(), strict=True)
        cut = (replace(beam, power_dbw_mhz=beam.power_dbw_mhz - db) for beam, db in pairs)
        return replace(self, beams=tuple(cut))

    def shifted(self, shift_km: complex) -> "Beams":
        return replace(self, drift_km=self.drift_km + shift_km)

    def on_any_ground(self, spans_km: Floats) -> "Beams":
        pairs = zip(self.beams, spans_km.tolist(), strict=True)
        return replace(self, beams=tuple(beam.between(*span_km) for beam, span_km in pairs))

    def relocated(self, terrain_km: Span, ground: GroundRanges | None) -> "Beams":
        patterns = {beam.pattern: beam.pattern.envelope() for beam in self.beams}
        beams = tuple(replace(beam, pattern=patterns[beam.pattern]) for beam in self.beams)
        return replace(self, beams=beams, terrain_km=terrain_km, ground=ground)

    @cached_property
    def _without_terrain(self) -> "Beams":
        if all(beam.terrain_km is None for beam in self.beams):
            return self
        return replace(self, beams=tuple(replace(beam, terrain_km=None) for beam in self.beams))

    def on_sphere(self, radius_km: float, *, terrain: bool) -> "Beams":
        aimed = self if terrain else self._without_terrain
        return aimed if radius_km == self.radius_km else replace(aimed, radius_km=radius_km)

    @cached_property
    def _tabulated(self) -> "_Tabulated":
        return _Tabulated(self)

    def shared_by(self, platforms: int) -> Payload:
        """A table by direction, where it saves more than it costs."""
        many = len(self.beams) >= _TABLE_MIN_BEAMS and platforms >= _TABLE_MIN_PLATFORMS
        return self._tabulated if many else self


@dataclass(frozen=True, eq=False)
class _Tabulated(Payload):
    exact: Beams

    @property
    def peaks(self) -> Peaks:
        return self.exact.peaks

    @cached_property
    def _table(self) -> DirectionTable:
        return tabulate(
            lambda rays: self.exact.eirp_w_mhz(Rays(rays[0], rays[1], rays[2], rays[2]))
        )

    def eirp_w_mhz(self, rays: Rays) -> Floats:
        eirp, rough = self._table.look_up(rays[:3])
        if len(at := np.flatnonzero(rough)):
            x, y, z, distance_km = (part.ravel()[at] for part in rays[:4])
            near = self.exact.eirp_w_mhz(Rays(x, y, z, distance_km))
            eirp.reshape(len(eirp), -1)[:, at] = near
        return eirp

    def highest(self, cone: Cone) -> Highest:
        return self.exact.highest(cone)


def _pattern_of(beam: Beam) -> Pattern:
    """A beam whose gateway has a range of heights gains nothing from a measured pattern's nulls."""
    return beam.pattern.envelope() if np.ptp(beam.span_km) else beam.pattern


def _aim_km(beam: Beam) -> complex:
    return cmath.rect(beam.distance_km, math.radians(beam.azimuth_deg))


def _roams(beam: Beam) -> bool:
    """Whether its gateway moves along with a relocated platform, and has no stated ground."""
    return not beam.anchor and beam.stated_km is None


def _lobe_scale(pattern: Pattern) -> tuple[float, float]:
    """The width of its narrowest lobe in radians, and that of far ones as a share of the angle."""
    if pattern.envelope() == pattern:
        return np.radians(float(pattern.half_beamwidth_deg)), _GROWTH
    return np.radians(float(pattern.narrowest_deg)), 0.0


@dataclass(frozen=True, eq=False)
class BeamStack:
    """The payloads of many platforms or positions, so that one call of a kernel sums them all.

    Rays and cones have a row for each of the payloads in `rows`.
    """

    payloads: tuple[Beams, ...]

    @classmethod
    def of(cls, payloads: Sequence[Payload]) -> "BeamStack | None":
        """None unless all are beams."""
        beams = tuple(payload for payload in payloads if isinstance(payload, Beams))
        return cls(beams) if len(beams) == len(payloads) else None

    @cached_property
    def _distinct(self) -> list[Beams]:
        return list(dict.fromkeys(self.payloads))

    @cached_property
    def _beams(self) -> list[Beam]:
        return [beam for payload in self._distinct for beam in payload.beams]

    @cached_property
    def _spans(self) -> Ints:
        """Where each payload's beams start and stop."""
        ends = np.cumsum([0, *(len(payload.beams) for payload in self._distinct)])
        spans = dict(zip(self._distinct, pairwise(ends), strict=True))
        return np.array([spans[payload] for payload in self.payloads], dtype=np.intp)

    @cached_property
    def _as_aimed(self) -> tuple[BeamArrays, GainTables, int]:
        weights = from_db(np.array([beam.power_dbw_mhz for beam in self._beams], dtype=float))
        slots = np.array([beam.slot for beam in self._beams], dtype=np.intp)
        tables = gain_tables([beam.pattern for beam in self._beams])
        owners = np.repeat(np.arange(len(self._distinct)), [len(p.beams) for p in self._distinct])
        order = np.lexsort((tables.offsets, slots, owners))
        axes = np.vstack([payload.axes for payload in self._distinct])
        return BeamArrays(order, axes, weights, slots), tables, int(slots.max()) + 1

    @cached_property
    def _anchors(self) -> list[tuple[float, float]]:
        """The gateways that stay while their platform is relocated."""
        relocated = (beam for p in self._distinct if p.terrain_km for beam in p.beams)
        return list(dict.fromkeys(beam.anchor for beam in relocated if beam.anchor))

    @cached_property
    def _roaming(self) -> list[complex]:
        """The aims of the beams that move along over the ground's ranges."""
        beams = (beam for p in self._distinct if p.ground for beam in p.beams)
        return list(dict.fromkeys(_aim_km(beam) for beam in beams if _roams(beam)))

    @cached_property
    def _steered(self) -> Floats:
        """The `beams` of `sum_steered`."""
        patterns = {beam.pattern for beam in self._beams}
        lobes = {p: (*_lobe_scale(p), float(from_db(p(180.0)))) for p in patterns}
        anchors = {anchor: row for row, anchor in enumerate(self._anchors)}
        roaming, rows = {aim_km: row for row, aim_km in enumerate(self._roaming)}, []
        for payload in self._distinct:
            radii_km = payload.radius_km, payload.radius_km + payload.altitude_km
            for beam, aim_km in zip(payload.beams, payload.aims_km.tolist(), strict=True):
                anchor, ground_km = -1, list(beam.span_km)
                if payload.terrain_km and beam.anchor:
                    anchor, aim_km = anchors[beam.anchor], -payload.drift_km
                elif payload.terrain_km and any(payload.terrain_km):  # it moves over the terrain
                    ground_km += [beam.stated_km or 0.0, *map(float, payload.terrain_km)]
                row = roaming[_aim_km(beam)] if payload.ground and _roams(beam) else -1
                ground = min(ground_km), max(ground_km), row
                rows.append(
                    (aim_km.real, aim_km.imag, anchor, *ground, *radii_km, *lobes[beam.pattern])
                )
        return np.array(rows, dtype=float)

    @cached_property
    def is_ranged(self) -> bool:
        return any(beam.span_km[0] < beam.span_km[1] for beam in self._beams)

    @cached_property
    def _fixed(self) -> bool:
        """Whether each beam has one axis."""
        if not any(payload.terrain_km for payload in self._distinct):
            return not self.is_ranged
        level = np.array_equal(self._steered[:, LOW], self._steered[:, HIGH])
        return level and not self._anchors and not self._roaming

    @cached_property
    def _filled(self) -> GainTables:
        return gain_tables([_pattern_of(beam) for beam in self._beams])

    @cached_property
    def _envelopes(self) -> GainTables:
        envelopes = {pattern: pattern.envelope() for pattern in {b.pattern for b in self._beams}}
        return gain_tables([envelopes[beam.pattern] for beam in self._beams])

    def _anchors_km(self, origin: Pose | None) -> Floats:
        """Each gateway that stays, ahead and to the right of each position."""
        if not (self._anchors and origin):
            return np.empty((0, 2, 0))
        poses = np.column_stack(
            np.broadcast_arrays(origin.lon, origin.lat, 1.0, origin.heading_deg)
        )
        lon, lat = np.array(self._anchors).T
        sight = sightlines(poses, lon, lat, 0.0, self.payloads[0].radius_km)
        scale = sight.distance_km / np.maximum(np.hypot(sight.ray_x, sight.ray_y), 1e-300)
        return np.ascontiguousarray(
            np.stack([sight.ray_y * scale, sight.ray_x * scale]).transpose(2, 0, 1)
        )

    def _grounds_km(self, origin: Pose | None) -> Floats:
        """The least and greatest ground under each roaming aim, with shape (2, aims, positions)."""
        if not (self._roaming and origin):
            return np.empty((2, 0, 0))
        payload = next(p for p in self._distinct if p.ground)
        assert payload.ground and payload.terrain_km
        aims_km = np.array(self._roaming) * np.exp(1j * np.radians(origin.heading_deg))
        lon, lat = places_from(origin.lon, origin.lat, aims_km)
        if np.any(origin.moved_km):
            turn = north_turn(origin.moved_km, origin.lat)
            moved_km = origin.moved_km + np.abs(aims_km)[:, None] * turn
            found_km = payload.ground.within_m(lon, lat, PLANE_SAFETY * moved_km) / 1000
        else:
            found_km = payload.ground.at_m(lon, lat) / 1000
        if any(payload.terrain_km):
            np.minimum(found_km[0], payload.terrain_km[0], out=found_km[0])
            np.maximum(found_km[1], payload.terrain_km[1], out=found_km[1])
        return found_km

    def _add_steered(
        self, rays: Sequence[Any], rows: Rows, places: Any, weights: Floats, out: Floats
    ) -> None:
        """After their directions, `rays` has what the kernel takes of cones."""
        tables = self._envelopes if len(rays) > 3 else self._filled
        sum_steered(
            np.array(np.broadcast_arrays(*rays), float),
            self._spans[rows],
            self._steered,
            places,
            (weights, self._as_aimed[0].slots),
            (tables.rows, tables.floors, tables.offsets),
            out,
        )

    def eirp_w_mhz(self, rays: Rays, rows: Rows) -> Floats:
        """With shape (slots, rows, stations)."""
        beams, tables, slots = self._as_aimed
        if self._fixed:
            return sum_beams_by_row(rays[:3], self._spans[rows], beams, tables, slots)
        eirp = np.zeros((slots, *rays.x.shape))
        places = self._anchors_km(rays.origin), self._grounds_km(rays.origin)
        self._add_steered(rays[:3], rows, places, beams.weights, eirp)
        return eirp

    def highest(self, cone: Cone, rows: Rows) -> Highest:
        (beams, _, slots), extent, origin = self._as_aimed, cone.extent, cone.rays.origin
        out, stays = np.zeros((slots + 1, *cone.slant_km.shape)), self._steered[:, ANCHOR] >= 0
        places = self._anchors_km(origin), (grounds_km := self._grounds_km(origin))
        if not stays.all():
            rays = self._of_cone(cone, 0.0, grounds_km)
            self._add_steered(rays, rows, places, beams.weights * ~stays, out)
        if stays.any():  # against these only the station moves, and they turn as the platform does
            about = Extent(extent.station_km, spread(extent.station_km, cone.rays.distance_km))
            rays = self._of_cone(replace(cone, extent=about), extent.emitter_km, grounds_km)
            self._add_steered(rays, rows, places, beams.weights * stays, out)
        if origin and grounds_km.size:  # a hill under a gateway may hide between samples too
            change_km = np.abs(grounds_km - self._grounds_km(origin._replace(moved_km=0.0)))
            hilly = change_km.max(axis=(0, 1)) > _LEVEL_KM
            out[-1] = np.maximum(out[-1], hilly * origin.moved_km / _HILL_KM)
        return Highest(out[:-1].max(axis=0), out[-1])

    def _of_cone(self, cone: Cone, moved_km: Values, grounds_km: Floats) -> tuple[Values, ...]:
        """The kernel's rows for a cone. The beams stay on their gateways as the platform drifts."""
        held, (low_km, high_km) = cone.held, cone.height_km
        rise_km = np.ptp(self._steered[:, [LOW, HIGH]], axis=1).max()
        top_km = self._steered[:, HIGH].max()
        if grounds_km.size:
            rise_km = np.maximum(rise_km, np.ptp(grounds_km, axis=0).max(axis=0))
            top_km = np.maximum(top_km, grounds_km[1].max(axis=0))
        apart_km = (
            held.extent.along_km + held.turn * held.span_km[1] + high_km - low_km + 2 * rise_km
        )
        nearest_km = np.maximum(cone.altitude_km - np.maximum(high_km, top_km), 0.1)
        movement_km = PLANE_SAFETY * moved_km, PLANE_SAFETY * cone.drift_km
        angles = *held.dips, held.turn, held.half_angle
        return *cone.rays[:3], *angles, cone.slant_km, *movement_km, apart_km, nearest_km
