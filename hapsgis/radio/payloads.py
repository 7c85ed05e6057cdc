"""What a platform radiates in each direction."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, Protocol

import numpy as np

from hapsgis.arrays import Bools, Floats, Ints, Values
from hapsgis.radio.antennas import Pattern
from hapsgis.radio.compiled import compiled, compiled_step
from hapsgis.radio.decibels import from_db, to_db
from hapsgis.radio.geometry import slant_path
from hapsgis.radio.kernel import BeamArrays, GainTables, gain_tables, look_up, sum_beams_by_row

_DIPS = 160  # rows, by the sine of the angle below the platform's horizontal
_MAX_DIP = 0.4
_TURNS = 1024  # columns, round a square: that costs a division where an angle costs an arctangent
_TOLERANCE_DB = 0.02


@dataclass(frozen=True, eq=False)
class DirectionTable:
    """A payload's e.i.r.p. by direction, tabulated once for all the platforms that carry it.

    Most of a fleet is seen from far off, where the sum of its beams is smooth. The table serves
    those directions, and says which rays lie where it is too rough to interpolate.
    """

    eirp: Floats  # shape (dips, turns, slots)
    smooth_dip: float  # the table holds for rays that dip less than this

    def look_up(self, rays: Sequence[Floats]) -> tuple[Floats, Bools]:
        """The e.i.r.p. with shape (slots, *rays), and the rays for which it is not to be used."""
        x, y, z = (np.ascontiguousarray(part).ravel() for part in rays)
        eirp = _interpolate(self.eirp, x, y, z).reshape(-1, *rays[0].shape)
        return eirp, ~((-rays[2] < self.smooth_dip) & (rays[2] <= 0))


@compiled
def _interpolate(table: Floats, x: Floats, y: Floats, z: Floats) -> Floats:
    out, flat, slots = np.zeros((table.shape[2], len(x))), table.ravel(), np.uint64(table.shape[2])
    for i in range(len(x)):
        dip, across = -z[i] * (_DIPS / _MAX_DIP), x[i] / (abs(x[i]) + abs(y[i]))
        if not 0 <= dip < _DIPS:
            continue
        turn = (1 + across if y[i] >= 0 else 3 - across) * (_TURNS / 4)
        row, column = np.uint64(dip), np.uint64(min(turn, _TURNS - 1))
        u, v = dip - row, turn - column
        upper = (row * np.uint64(_TURNS + 1) + column) * slots
        lower = upper + np.uint64(_TURNS + 1) * slots
        a, b, c, d = (1 - u) * (1 - v), (1 - u) * v, u * (1 - v), u * v
        for slot in range(slots):
            near, far = upper + slot, lower + slot
            out[slot, i] = (
                a * flat[near] + b * flat[near + slots] + c * flat[far] + d * flat[far + slots]
            )
    return out


def _rays(rows: Floats, columns: Floats) -> list[Floats]:
    dip, turn = np.meshgrid(rows * _MAX_DIP / _DIPS, columns * 4 / _TURNS, indexing="ij")
    x = np.where(turn <= 2, turn - 1, 3 - turn)
    y = np.where(turn <= 2, 1, -1) * (1 - np.abs(x))
    scale = np.sqrt((1 - dip**2) / (x**2 + y**2))
    return [x * scale, y * scale, -dip]


def tabulate(eirp: Callable[[Sequence[Floats]], Floats]) -> DirectionTable:
    """Tabulate a sum of beams, and test the middle of every cell against it."""
    rows, columns = np.arange(_DIPS + 1.0), np.arange(_TURNS + 1.0)
    nodes = np.moveaxis(eirp(_rays(rows, columns)), 0, -1).astype(np.float32, order="C")
    middles = _rays(rows[:-1] + 0.5, columns[:-1] + 0.5)
    exact = eirp(middles) + 1e-300
    guess = DirectionTable(nodes, _MAX_DIP).look_up(middles)[0] + 1e-300
    # A step across a cell's corner escapes the test, but the same step fails the next rows.
    rough = np.flatnonzero(np.abs(to_db(guess / exact)).max(axis=(0, 2)) > _TOLERANCE_DB)
    smooth_rows = max(rough[0] - 2, 0) if len(rough) else _DIPS - 2
    return DirectionTable(nodes, smooth_rows * _MAX_DIP / _DIPS)


_TABLE_MIN_BEAMS = 48
_TABLE_MIN_PLATFORMS = 4


@dataclass(frozen=True)
class Beam:
    name: str
    distance_km: float  # of its aim point from the sub-platform point
    azimuth_deg: float
    power_dbw_mhz: float  # before the feeder
    pattern: Pattern
    slot: int = 0  # beams add within a frequency slot, and the worst slot counts
    anchored: bool = False  # given by position: it stays there if the platform is sited elsewhere
    # The ground at its aim point, above sea level, by the scenario and by the elevation model.
    stated_km: float | None = None
    terrain_km: float | None = None

    @property
    def ground_known(self) -> bool:
        return self.stated_km is not None or self.terrain_km is not None

    @property
    def ground_km(self) -> float:
        return (self.stated_km or 0.0) if self.terrain_km is None else self.terrain_km


class Payload(Protocol):
    """Platforms that hold the same payload object share the work."""

    @property
    def beams(self) -> Sequence[Beam]: ...

    @property
    def slots(self) -> int: ...

    @property
    def rings_km(self) -> Sequence[float]:
        """Ground distances at which the e.i.r.p. has a ridge all the way round."""

    def eirp_w_mhz(
        self, rays: Sequence[Floats], distance_km: Floats, sharers: int, gateway_km: Values = 0.0
    ) -> Floats:
        """Before the feeder, with shape (slots, *rays); `sharers` platforms hold this payload.

        Each gateway of unknown ground stands at its worst height from the sea up to `gateway_km`.
        """

    def shifted(self, right_km: float, ahead_km: float) -> "Payload":
        """The payload of a platform that has drifted, still serving the same ground."""


def beam_axes(
    distance_km: Values,
    azimuth_deg: Values,
    ground_km: Values,
    altitude_km: float,
    radius_km: float,
) -> Floats:
    """Unit vectors (right, ahead, up) in the last dimension, from a platform to aim points."""
    _, elevation_deg = slant_path(distance_km, altitude_km, ground_km, radius_km)
    dip = np.radians(elevation_deg) + np.divide(distance_km, radius_km)
    azimuth = np.radians(azimuth_deg)
    level = np.cos(dip)
    return np.stack([level * np.sin(azimuth), level * np.cos(azimuth), -np.sin(dip)], axis=-1)


@compiled_step
def _raised_chords(rays: Any, rise_km: Floats, gateway: Floats, floor: float, out: Floats) -> None:
    """A higher gateway turns its beam upward, in the vertical plane through it.

    The axis comes nearest to a ray at the ray's projection into that plane, or at an end of its
    travel.
    """
    (x, y, z), (right, ahead, sin_arc, cos_arc, known, level, dip, sea_km, top_km) = rays, gateway
    for i in range(len(out)):
        along, down, foot_km = x[i] * right + y[i] * ahead, -z[i], sea_km + rise_km[i]
        across, drop = foot_km * sin_arc, top_km - foot_km * cos_arc
        at_end = (along * across + down * drop) / math.sqrt(across**2 + drop**2)
        raised = at_end if down * across < along * drop else math.sqrt(along**2 + down**2)
        above = (known == 0) & (down * level < along * dip)  # the ray lies above the axis
        chord2 = 2 - 2 * (raised if above else along * level + down * dip)
        chord2 = chord2 if chord2 > floor else floor
        out[i] = chord2 if chord2 < 4.0 else 4.0


@compiled
def _with_raised_gateways(
    rays: Any, spans: Ints, rise_km: Floats, gateways: Floats, beams: Any, tables: Any, out: Floats
) -> None:
    (x, y, z), (_, _, weights, slots), (rows, floors, offsets) = rays, beams, tables
    chords2 = np.empty(len(rise_km))
    bits = chords2.view(np.int64)
    for row in range(len(spans)):
        for k in range(spans[row, 0], spans[row, 1]):
            _raised_chords((x[row], y[row], z[row]), rise_km, gateways[k], floors[k], chords2)
            total, weight, offset = out[slots[k], row], weights[k], offsets[k]
            for i in range(len(total)):
                total[i] += weight * look_up(rows, offset, bits[i], chords2[i])


@dataclass(frozen=True, eq=False)
class Beams:
    """A list of beams, each with its own aim, power and pattern."""

    beams: tuple[Beam, ...]
    altitude_km: float
    radius_km: float
    rings_km: tuple[float, ...] = ()

    @cached_property
    def slots(self) -> int:
        return max(beam.slot for beam in self.beams) + 1

    @cached_property
    def axes(self) -> Floats:
        aims = np.array([(b.distance_km, b.azimuth_deg, b.ground_km) for b in self.beams]).T
        return beam_axes(aims[0], aims[1], aims[2], self.altitude_km, self.radius_km)

    @cached_property
    def _stack(self) -> "BeamStack":
        return BeamStack((self,))

    def _summed(self, rays: Sequence[Floats], gateway_km: Values = 0.0) -> Floats:
        shape = np.shape(rays[0])
        if np.ndim(gateway_km):
            gateway_km = np.broadcast_to(gateway_km, shape).ravel()
        row = [np.reshape(part, (1, -1)) for part in rays]
        return self._stack.eirp_w_mhz(row, slice(1), gateway_km).reshape(self.slots, *shape)

    @cached_property
    def _by_direction(self) -> DirectionTable:
        return tabulate(self._summed)

    def is_tabulated(self, sharers: int) -> bool:
        """Whether a table by direction saves more than it costs."""
        return len(self.beams) >= _TABLE_MIN_BEAMS and sharers >= _TABLE_MIN_PLATFORMS

    def eirp_w_mhz(
        self, rays: Sequence[Floats], distance_km: Floats, sharers: int, gateway_km: Values = 0.0
    ) -> Floats:
        if not self.is_tabulated(sharers):
            return self._summed(rays, gateway_km)
        eirp, rough = self._by_direction.look_up(rays)
        if self._stack.raises(gateway_km):
            rough |= np.greater(gateway_km, 0)
            gateway_km = np.broadcast_to(gateway_km, rough.shape)[rough]
        else:
            gateway_km = 0.0
        eirp[:, rough] = self._summed([part[rough] for part in rays], gateway_km)
        return eirp

    def off_axis_deg(self, ray: Sequence[float]) -> Floats:
        """The angle from each beam's axis to one ray."""
        chord = np.linalg.norm(self.axes - np.asarray(ray), axis=1)
        return np.degrees(2 * np.arcsin(np.minimum(chord / 2, 1.0)))

    def beam_eirp_dbw_mhz(self, ray: Sequence[float]) -> Floats:
        """Each beam's e.i.r.p. along one ray, before the feeder, by the pattern's own formula."""
        angles = zip(self.beams, self.off_axis_deg(ray), strict=True)
        return np.array([beam.power_dbw_mhz + beam.pattern(angle) for beam, angle in angles])

    def shifted(self, right_km: float, ahead_km: float) -> "Beams":
        aims = np.array([(beam.distance_km, beam.azimuth_deg) for beam in self.beams])
        places = aims[:, 0] * np.exp(1j * np.radians(aims[:, 1])) - complex(ahead_km, right_km)
        beams = tuple(
            replace(beam, distance_km=float(abs(at)), azimuth_deg=float(np.angle(at, deg=True)))
            for beam, at in zip(self.beams, places, strict=True)
        )
        return replace(self, beams=beams)


@dataclass(frozen=True, eq=False)
class BeamStack:
    """The payloads of many platforms or positions, so that one call of a kernel sums them all."""

    payloads: tuple[Beams, ...]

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
    def _owners(self) -> Ints:
        return np.repeat(np.arange(len(self._distinct)), [len(p.beams) for p in self._distinct])

    @cached_property
    def _as_aimed(self) -> tuple[BeamArrays, GainTables, int]:
        weights = from_db(np.array([beam.power_dbw_mhz for beam in self._beams], dtype=float))
        slots = np.array([beam.slot for beam in self._beams], dtype=np.intp)
        tables = gain_tables([beam.pattern for beam in self._beams])
        order = np.lexsort((tables.offsets, slots, self._owners))
        axes = np.vstack([payload.axes for payload in self._distinct])
        return BeamArrays(order, axes, weights, slots), tables, int(slots.max()) + 1

    @cached_property
    def _gateways(self) -> tuple[Floats, GainTables]:
        """For `_with_raised_gateways`. A measured pattern's nulls are filled in."""
        aims = [(beam.distance_km, beam.azimuth_deg, beam.ground_known) for beam in self._beams]
        distance_km, azimuth_deg, known = np.array(aims, dtype=float).T
        radii_km = [(p.radius_km, p.radius_km + p.altitude_km) for p in self._distinct]
        sea_km, top_km = np.array(radii_km, dtype=float)[self._owners].T
        arc, azimuth, axes = distance_km / sea_km, np.radians(azimuth_deg), self._as_aimed[0].axes
        columns = np.sin(azimuth), np.cos(azimuth), np.sin(arc), np.cos(arc), known
        dips = np.hypot(axes[:, 0], axes[:, 1]), -axes[:, 2]
        patterns = [b.pattern if b.ground_known else b.pattern.envelope() for b in self._beams]
        return np.column_stack([*columns, *dips, sea_km, top_km]), gain_tables(patterns)

    @cached_property
    def _all_known(self) -> bool:
        return all(beam.ground_known for beam in self._beams)

    @cached_property
    def _has_nulls(self) -> bool:
        return not all(beam.pattern.falls for beam in self._beams)

    def raises(self, gateway_km: Values) -> bool:
        """Whether some gateway of unknown ground is to stand above the sea."""
        return not self._all_known and bool(np.any(gateway_km))

    def eirp_w_mhz(self, rays: Sequence[Floats], rows: Ints | slice, gateway_km: Values) -> Floats:
        """Shape (slots, rows, rays), for a row of rays from each of those payloads."""
        spans, (beams, tables, slots) = self._spans[rows], self._as_aimed
        if not self.raises(gateway_km):
            return sum_beams_by_row(rays, spans, beams, tables, slots)
        x, y, z = (np.ascontiguousarray(part, dtype=float) for part in rays)
        rise_km, eirp = np.full(x.shape[1], np.fmax(gateway_km, 0.0)), np.zeros((slots, *x.shape))
        gateways, filled = self._gateways
        lookup = filled.rows, filled.floors, filled.offsets
        _with_raised_gateways((x, y, z), spans, rise_km, gateways, tuple(beams), lookup, eirp)
        if self._has_nulls and not rise_km.all():
            return np.where(rise_km > 0, eirp, sum_beams_by_row(rays, spans, beams, tables, slots))
        return eirp


def without_terrain(payload: Payload) -> Payload:
    """The payload with its gateways where the scenario alone puts them."""
    if not isinstance(payload, Beams) or all(beam.terrain_km is None for beam in payload.beams):
        return payload
    return replace(payload, beams=tuple(replace(beam, terrain_km=None) for beam in payload.beams))
