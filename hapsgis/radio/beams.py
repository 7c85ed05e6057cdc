"""A payload of round beams, each aimed at a place on the ground."""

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
from hapsgis.radio.kernel import BeamArrays, GainTables, gain_tables, sum_beams_by_row
from hapsgis.radio.payloads import Beam, Highest, PartLevels, Payload, Peaks
from hapsgis.radio.rays import PLANE_SAFETY, Cone, Extent, Pose, Rays, spread
from hapsgis.radio.sightlines import over_sphere, sightlines
from hapsgis.radio.steered_beams import ANCHOR, HIGH, LOW, sum_steered

_TABLE_MIN_BEAMS = 48
_TABLE_MIN_PLATFORMS = 4
_GROWTH = 1 / 3  # far off a falling pattern's axis, its features are this share of the angle wide


@dataclass(frozen=True, eq=False)
class Beams(Payload):
    beams: tuple[Beam, ...]
    altitude_km: float
    radius_km: float
    drift_km: complex = 0j  # of the platform, from the position that the aims count from
    # If it is relocated: the lowest and the highest ground that a beam which moves along may meet.
    ground_km: Span | None = None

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

    @cached_property
    def axes(self) -> Floats:
        """A unit vector for each beam."""
        ground_km = np.array([beam.ground_km for beam in self.beams])
        heading = np.angle(self.aims_km)
        ray = over_sphere(np.abs(self.aims_km), self.altitude_km, ground_km, self.radius_km)
        return np.column_stack([ray.level * np.sin(heading), ray.level * np.cos(heading), ray.up])

    @cached_property
    def peaks(self) -> Peaks:
        return Peaks(self.axes, np.array([b.pattern.half_beamwidth_deg for b in self.beams], float))

    @cached_property
    def narrowest_deg(self) -> float:
        return min(float(p.narrowest_deg) for p in {beam.pattern for beam in self.beams})

    @cached_property
    def _stack(self) -> "BeamStack":
        return BeamStack((self,))

    def eirp_w_mhz(self, rays: Rays) -> Floats:
        shape = np.shape(rays.x)
        x, y, z, distance_km = (np.reshape(part, (-1, shape[-1])) for part in rays[:4])
        rows = Rays(x, y, z, distance_km, *rays[4:]), np.zeros(len(x), dtype=np.intp)
        return self._stack.eirp_w_mhz(*rows).reshape(self.slots, *shape)

    def highest(self, cone: Cone) -> Highest:
        return self._stack.highest(cone, np.zeros(len(cone.slant_km), dtype=np.intp))

    def contributions(self, rays: Rays) -> PartLevels:
        """By the patterns' own formulas."""
        cosines = self.axes @ np.array([rays.x, rays.y, rays.z])
        angles_deg = np.degrees(np.arccos(cosines.clip(-1, 1)))
        pairs = zip(self.beams, angles_deg, strict=True)
        return PartLevels(
            np.array([b.power_dbw_mhz + b.pattern(deg) for b, deg in pairs]), angles_deg
        )

    def with_cuts(self, cuts_db: Floats) -> "Beams":
        pairs = zip(self.beams, cuts_db.tolist(), strict=True)
        cut = (replace(beam, power_dbw_mhz=beam.power_dbw_mhz - db) for beam, db in pairs)
        return replace(self, beams=tuple(cut))

    def shifted(self, shift_km: complex) -> "Beams":
        return replace(self, drift_km=self.drift_km + shift_km)

    def relocated(self, ground_km: Span) -> "Beams":
        patterns = {beam.pattern: beam.pattern.envelope() for beam in self.beams}
        beams = tuple(replace(beam, pattern=patterns[beam.pattern]) for beam in self.beams)
        return replace(self, beams=beams, ground_km=ground_km)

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
        raises = self.exact._stack.raises(rays.gateway_km)
        if len(at := np.flatnonzero(rough | np.greater(rays.gateway_km, 0) if raises else rough)):
            x, y, z, distance_km = (part.ravel()[at] for part in rays[:4])
            gateway_km = np.broadcast_to(rays.gateway_km, rough.shape).flat[at] if raises else 0.0
            near = self.exact.eirp_w_mhz(Rays(x, y, z, distance_km, gateway_km))
            eirp.reshape(len(eirp), -1)[:, at] = near
        return eirp

    def highest(self, cone: Cone) -> Highest:
        return self.exact.highest(cone)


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
        relocated = (beam for p in self._distinct if p.ground_km for beam in p.beams)
        return list(dict.fromkeys(beam.anchor for beam in relocated if beam.anchor))

    @cached_property
    def _steered(self) -> Floats:
        """The `beams` of `sum_steered`."""
        patterns = {beam.pattern for beam in self._beams}
        lobes = {p: (*_lobe_scale(p), float(from_db(p(180.0)))) for p in patterns}
        anchors, rows = {anchor: row for row, anchor in enumerate(self._anchors)}, []
        for payload in self._distinct:
            radii_km = payload.radius_km, payload.radius_km + payload.altitude_km
            for beam, aim_km in zip(payload.beams, payload.aims_km.tolist(), strict=True):
                anchor, ground_km = -1, [beam.ground_km]
                if payload.ground_km and beam.anchor:
                    anchor, aim_km = anchors[beam.anchor], -payload.drift_km
                elif payload.ground_km and any(payload.ground_km):  # it moves over the terrain
                    ground_km += map(float, payload.ground_km)
                ground = min(ground_km), max(ground_km), not beam.ground_known
                rows.append(
                    (aim_km.real, aim_km.imag, anchor, *ground, *radii_km, *lobes[beam.pattern])
                )
        return np.array(rows, dtype=float)

    @cached_property
    def _fixed(self) -> bool:
        """Whether each beam has one axis, but for a gateway of unknown ground."""
        if not any(payload.ground_km for payload in self._distinct):
            return True
        return not self._anchors and np.array_equal(self._steered[:, LOW], self._steered[:, HIGH])

    @cached_property
    def _filled(self) -> GainTables:
        """A beam whose gateway may be raised gains nothing from a measured pattern's nulls."""
        return gain_tables(
            [b.pattern if b.ground_known else b.pattern.envelope() for b in self._beams]
        )

    @cached_property
    def _envelopes(self) -> GainTables:
        envelopes = {pattern: pattern.envelope() for pattern in {b.pattern for b in self._beams}}
        return gain_tables([envelopes[beam.pattern] for beam in self._beams])

    @cached_property
    def _all_known(self) -> bool:
        return all(beam.ground_known for beam in self._beams)

    @cached_property
    def _has_nulls(self) -> bool:
        return not all(beam.pattern.falls for beam in self._beams)

    def raises(self, gateway_km: Values) -> bool:
        """Whether some gateway of unknown ground is to stand above the sea."""
        return not self._all_known and bool(np.any(gateway_km))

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

    def _add_steered(
        self, rays: Rays, more: Sequence[Any], rows: Rows, weights: Floats, out: Floats
    ) -> None:
        """`more` holds what the kernel takes of cones."""
        arrays = np.array(
            np.broadcast_arrays(*rays[:3], np.fmax(rays.gateway_km, 0.0), *more), float
        )
        tables = self._envelopes if more else self._filled
        beams = self._spans[rows], self._steered, self._anchors_km(rays.origin)
        sent = weights, self._as_aimed[0].slots
        sum_steered(arrays, *beams, sent, (tables.rows, tables.floors, tables.offsets), out)

    def eirp_w_mhz(self, rays: Rays, rows: Rows) -> Floats:
        """With shape (slots, rows, stations)."""
        beams, tables, slots = self._as_aimed
        if self._fixed and not self.raises(rays.gateway_km):
            return sum_beams_by_row(rays[:3], self._spans[rows], beams, tables, slots)
        eirp = np.zeros((slots, *rays.x.shape))
        self._add_steered(rays, (), rows, beams.weights, eirp)
        if self._fixed and self._has_nulls and not np.all(raised := np.greater(rays.gateway_km, 0)):
            return np.where(raised, eirp, self.eirp_w_mhz(rays._replace(gateway_km=0.0), rows))
        return eirp

    def highest(self, cone: Cone, rows: Rows) -> Highest:
        (beams, _, slots), extent = self._as_aimed, cone.extent
        out, stays = np.zeros((slots + 1, *cone.slant_km.shape)), self._steered[:, ANCHOR] >= 0
        if not stays.all():
            self._add_steered(
                cone.rays, self._of_cone(cone, 0.0), rows, beams.weights * ~stays, out
            )
        if stays.any():  # against these only the station moves, and they turn as the platform does
            about = Extent(extent.station_km, spread(extent.station_km, cone.rays.distance_km))
            more = self._of_cone(replace(cone, extent=about), extent.emitter_km)
            self._add_steered(cone.rays, more, rows, beams.weights * stays, out)
        return Highest(out[:-1].max(axis=0), out[-1])

    def _of_cone(self, cone: Cone, moved_km: Values) -> tuple[Values, ...]:
        """The kernel's rows for a cone. The beams stay on their gateways as the platform drifts."""
        held, (low_km, high_km) = cone.held, cone.height_km
        lowest_km, highest_km = self._steered[:, LOW], self._steered[:, HIGH]
        rise_km = np.maximum((highest_km - lowest_km).max(), cone.rays.gateway_km)
        apart_km = (
            held.extent.along_km + held.turn * held.span_km[1] + high_km - low_km + 2 * rise_km
        )
        nearest_km = cone.altitude_km - np.maximum(high_km, highest_km.max())
        movement_km = PLANE_SAFETY * moved_km, PLANE_SAFETY * cone.drift_km
        angles = *held.dips, held.turn, held.half_angle
        return *angles, cone.slant_km, *movement_km, apart_km, np.maximum(nearest_km, 0.1)
