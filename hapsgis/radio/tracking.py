"""Scenario B's dish: it points at the platform, and is larger when the platform is low."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hapsgis.arrays import Bools, Floats, Ints, Values
from hapsgis.radio.antennas import Measured, Pattern
from hapsgis.radio.compiled import compiled, compiled_step
from hapsgis.radio.geometry import off_axis_deg
from hapsgis.radio.kernel import gain_tables, greatest, look_up
from hapsgis.radio.link import Link, Reception
from hapsgis.radio.received_power import ReceivedPower
from hapsgis.radio.receivers import Dish, Lobe, Receiver
from hapsgis.radio.station_keeping import StationKeepingEnvelope

LARGE_DISH_UP_TO_DEG = 5.0  # F.1609, Table 2


@dataclass(frozen=True)
class _Shifted:
    """A measured shape with another peak gain."""

    shape: Measured
    gain_dbi: Values

    @property
    def half_beamwidth_deg(self) -> Values:
        return self.shape.half_beamwidth_deg

    @property
    def breaks_deg(self) -> tuple[Values, ...]:
        return self.shape.breaks_deg

    def __call__(self, off_axis_deg: Values) -> Floats:
        return self.shape(off_axis_deg) + (self.gain_dbi - self.shape.gain_dbi)


def with_gain(pattern: Any, gain_dbi: Values) -> Pattern:
    """The same kind of pattern with another peak, where that is not NaN."""
    unknown = np.isnan(gain_dbi)
    gains = np.where(unknown, pattern.gain_dbi, gain_dbi) if unknown.any() else np.asarray(gain_dbi)
    peak: Values = gains if gains.ndim else float(gains)
    return (
        _Shifted(pattern, peak)
        if isinstance(pattern, Measured)
        else replace(pattern, gain_dbi=peak)
    )


@dataclass(frozen=True)
class Tracking:
    """At any azimuth it takes the worst elevation for each ray, unless its own is stated."""

    small: Pattern
    large: Pattern
    max_elevation_deg: float
    elevation_deg: Values = np.nan

    @classmethod
    def of(cls, small: Pattern, large: Pattern, max_elevation_deg: float) -> "Tracking":
        """A dish that may point anywhere gains nothing from the nulls of a measured pattern."""
        small, large = (Dish(pattern).envelope().pattern for pattern in (small, large))
        return cls(small, large, max_elevation_deg)

    def for_stations(self, gain_dbi: Floats, elevation_deg: Floats) -> "Tracking":
        """With each station's own gain and elevation, where they are not NaN."""
        if np.isnan(gain_dbi).all():
            return replace(self, elevation_deg=elevation_deg)
        small, large = with_gain(self.small, gain_dbi), with_gain(self.large, gain_dbi)
        return Tracking(small, large, self.max_elevation_deg, elevation_deg)

    @property
    def free(self) -> Bools:
        return np.isnan(self.elevation_deg)

    def gain_dbi(self, elevation_deg: Floats, offset_deg: Values) -> Floats:
        worst_deg = Dish(self.small, elevation_deg).peak_elevation_deg(offset_deg)
        axis_deg = np.clip(worst_deg, -self.max_elevation_deg, self.max_elevation_deg)
        axis_deg = np.where(self.free, axis_deg, self.elevation_deg)
        angle_deg = off_axis_deg(axis_deg, elevation_deg, offset_deg)
        low = np.where(self.free, elevation_deg, self.elevation_deg) <= LARGE_DISH_UP_TO_DEG
        return np.where(low, self.large(angle_deg), self.small(angle_deg))

    def max_gain_dbi(self, elevation_deg: Floats) -> Floats:
        return np.maximum(self.gain_dbi(elevation_deg, 0.0), self.min_gain_dbi(elevation_deg))

    def min_gain_dbi(self, elevation_deg: Floats) -> Floats:
        """Free in elevation too, it can turn its back on any ray."""
        low = elevation_deg <= LARGE_DISH_UP_TO_DEG
        back_dbi = np.where(low, self.large(180.0), self.small(180.0))
        if self.free.all():
            return back_dbi
        return np.where(self.free, back_dbi, self.gain_dbi(elevation_deg, 180.0))

    def peak_elevation_deg(self, offset_deg: Values) -> Values:
        own_deg = Dish(self.small, self.elevation_deg).peak_elevation_deg(offset_deg)
        return np.where(self.free, LARGE_DISH_UP_TO_DEG, own_deg)

    def lobe(self, elevation_deg: Floats) -> Lobe:
        """For a dish that follows the platform, this is only near enough to find azimuths.

        The large dish's lobe stands for both, since a wider one would lead the search astray.
        """
        low = self.free | np.less_equal(self.elevation_deg, LARGE_DISH_UP_TO_DEG)
        pattern = with_gain(self.small, np.where(low, self.large.gain_dbi, np.nan))
        followed_db = self.max_gain_dbi(elevation_deg) - pattern.gain_dbi
        return Lobe(
            pattern,
            np.where(self.free, 0.0, self.elevation_deg),
            np.where(self.free, 0.0, elevation_deg),
            np.where(self.free, followed_db, 0.0),
        )

    def envelope(self) -> "Tracking":
        return self

    def ridges_deg(self) -> list[float]:
        angles = Dish(self.small, self.max_elevation_deg).ridges_deg()
        return [angle for angle in angles if angle >= self.max_elevation_deg]

    def steps_deg(self) -> list[float]:
        angles = Dish(self.small, self.max_elevation_deg).steps_deg()
        return [LARGE_DISH_UP_TO_DEG, *(a for a in angles if a > self.max_elevation_deg)]


_BINS = 360
_WINDOWS = np.array([1, 2, 4, 9, 24])  # bins to each side
_WINDOW_SINES = np.sin(_WINDOWS * 2 * np.pi / _BINS)
_SLACK = 1.01  # F.1245 rises by 0.03 dB at its back lobe
_GAIN_STEP_DB = 0.05


@compiled_step
def _gain(table: Any, chord2: float) -> float:
    rows, floor, offset = table
    chord2 = min(chord2, 4.0) if chord2 > floor else floor
    return look_up(rows, offset, np.float64(chord2).view(np.int64), chord2)


@compiled_step
def _bound(below: Floats, home: int, level: float, table: Any) -> float:
    """`below` sums the power by bearing, three times round; `level` is the axis's cosine."""
    bound, counted, gain = 0.0, 0.0, _gain(table, 0.0)
    for k in range(len(_WINDOWS)):
        within = below[home + _WINDOWS[k] + 1] - below[home - _WINDOWS[k]]
        bound, counted = bound + gain * (within - counted), within
        gain = _gain(table, (level * _WINDOW_SINES[k]) ** 2)  # a sine is less than its chord
    return _SLACK * (bound + gain * (below[_BINS] - counted))


@compiled_step
def _received(axis: Floats, rays: Floats, power: Floats, table: Any, sums: Floats) -> float:
    """`axis` and each ray are a unit vector, and how far it may stray."""
    for slot in range(len(sums)):
        sums[slot] = 0.0
    for p in range(len(rays)):
        chord2 = 2 - 2 * (axis[0] * rays[p, 0] + axis[1] * rays[p, 1] + axis[2] * rays[p, 2])
        uncertainty = axis[3] + rays[p, 3]
        if uncertainty > 0:
            chord2 = max(math.sqrt(max(chord2, 0.0)) - uncertainty, 0.0) ** 2
        gain = _gain(table, chord2)
        for slot in range(len(sums)):
            sums[slot] += gain * power[p, slot]
    return greatest(sums)


@compiled
def _worst_choice(
    rays: Floats, bins: Ints, power: Floats, top: float, small: Any, large: Any
) -> float:
    count, step = len(rays), math.sin(math.radians(LARGE_DISH_UP_TO_DEG))
    below, axes = np.zeros(3 * _BINS + 1), rays.copy()
    for p in range(count):
        below[bins[p] + 1] += power[p].max()
    for k in range(_BINS):
        below[k + 1] += below[k]
    for k in range(_BINS, 3 * _BINS):
        below[k + 1] = below[k + 1 - _BINS] + below[_BINS]
    uncertain = rays[:, 3].max() > 0
    bounds = np.zeros(2 * count)  # with the small dish and with the large one
    for p in range(count):
        if abs(rays[p, 2]) > top:
            scale = math.sqrt((1 - top**2) / (rays[p, 0] ** 2 + rays[p, 1] ** 2))
            axes[p, 0], axes[p, 1] = scale * rays[p, 0], scale * rays[p, 1]
            axes[p, 2] = math.copysign(top, rays[p, 2])
            axes[p, 3] *= max(scale, 1.0)
        level = 0.0 if uncertain else math.sqrt(1 - axes[p, 2] ** 2)
        if rays[p, 2] + rays[p, 3] > step:
            bounds[2 * p] = _bound(below, bins[p] + _BINS, level, small)
        if rays[p, 2] - rays[p, 3] <= step:
            bounds[2 * p + 1] = _bound(below, bins[p] + _BINS, level, large)
    worst, sums, first = 0.0, np.empty(power.shape[1]), bounds.argmax()
    for turn in range(2 * count):
        choice = (first + turn) % (2 * count)
        if bounds[choice] > worst:
            table = large if choice % 2 else small
            worst = max(worst, _received(axes[choice // 2], rays, power, table, sums))
    return worst


@compiled
def _each_station(view: Floats, powers: Floats, top: float, small: Any, large: Any) -> Floats:
    slots, platforms, stations = powers.shape
    out, bins = np.zeros(stations), np.empty(platforms, dtype=np.intp)
    rays, power = np.empty((platforms, 4)), np.empty((platforms, slots))
    for i in range(stations):
        count = 0
        for p in range(platforms):
            total = 0.0
            for slot in range(slots):
                power[count, slot] = powers[slot, p, i]
                total += powers[slot, p, i]
            if total > 0:
                for k in range(4):
                    rays[count, k] = view[k, p, i]
                bins[count] = int((view[4, p, i] + 180) * (_BINS / 360)) % _BINS
                count += 1
        if count:
            tables = (small[0], small[1][i], small[2][i]), (large[0], large[1][i], large[2][i])
            out[i] = _worst_choice(rays[:count], bins[:count], power[:count], top, *tables)
    return out


def _tables(pattern: Pattern, stations: int) -> tuple[Floats, Floats, Ints]:
    patterns, index = [pattern], np.zeros(stations, dtype=np.intp)
    if np.ndim(pattern.gain_dbi):  # rounded up, so that a long list needs few tables
        steps, index = np.unique(np.ceil(pattern.gain_dbi / _GAIN_STEP_DB - 1e-6), False, True)
        patterns = [with_gain(pattern, step * _GAIN_STEP_DB) for step in steps]
    tables = gain_tables(patterns)
    return tables.rows, tables.floors[index], tables.offsets[index]


def _in_turn(
    dish: Tracking, received: Reception, rows: Any, power: Floats, uncertainty: Any = 0.0
) -> Floats:
    """The worst slot's power, for platforms whose planned positions are in `rows`."""
    sight, up = received.paths.sight, np.sin(np.radians(received.paths.elevation_deg[rows]))
    east, north = sight.east_km[rows], sight.north_km[rows] + 1e-12
    up = np.clip(up, -1 + 1e-15, 1 - 1e-15)  # straight overhead has no bearing
    scale = np.sqrt((1 - up**2) / (east**2 + north**2))
    view = np.broadcast_arrays(
        east * scale, north * scale, up, uncertainty, sight.bearing_deg[rows]
    )
    top = math.sin(math.radians(dish.max_elevation_deg))
    tables = (_tables(pattern, power.shape[-1]) for pattern in (dish.small, dish.large))
    return _each_station(np.array(view), np.ascontiguousarray(power), top, *tables)


@dataclass(frozen=True)
class _Hearing(ReceivedPower):
    antenna: Tracking

    def extremes(self) -> Floats:
        paths, free = self.paths, self.antenna.free
        if not free.any():
            return super().extremes()
        most = _in_turn(self.antenna, self, slice(None), paths.eirp_w_mhz * paths.coupling)
        least = self._total(self.antenna.min_gain_dbi(paths.elevation_deg))
        own = np.stack([np.maximum(most, least), least])
        return own if free.all() else np.where(free, own, super().extremes())


@dataclass(frozen=True)
class _WanderingHearing(StationKeepingEnvelope):
    antenna: Tracking

    def extremes(self) -> Floats:
        most, least = super().extremes()
        planned = np.flatnonzero(np.diff(self.lattice.owner, prepend=-1))
        power = np.maximum.reduceat(self.flux()[0], planned)[None]
        sine = self.lattice.keeping_km[planned] / self.paths.sight.slant_km[planned]
        uncertainty = np.where(sine < 1, np.arcsin(np.minimum(sine, 1.0)), 2.0)
        turned = np.maximum(_in_turn(self.antenna, self, planned, power, uncertainty), least)
        return np.stack([np.where(self.antenna.free, turned, most), least])


def pointing_in_turn(received: Reception) -> Reception:
    if not isinstance(received.antenna, Tracking):
        return received
    if isinstance(received, StationKeepingEnvelope):
        return _WanderingHearing(**vars(received)) if np.ptp(received.lattice.owner) else received
    return _Hearing(**vars(received)) if len(received.paths.elevation_deg) > 1 else received


class TrackingLink(Link):
    """A link whose receiver may be a `Tracking` dish."""

    def receive(
        self, lon: Floats, lat: Floats, receiver: Receiver, *, cull: bool = True
    ) -> Reception:
        return pointing_in_turn(super().receive(lon, lat, receiver, cull=cull))
