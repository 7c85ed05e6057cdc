"""A dish that points at the platform, and is larger when the platform is low (F.1609, scenario B).

Among several platforms it points at each in turn, receives them all, and the worst counts. Trying
every pair would be slow in a fleet. A cheap upper bound for each choice, from the power in ever
wider sectors around its bearing, leaves only a few to be summed in full.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hapsgis.arrays import Bools, Floats, Ints, Span, Values, filled
from hapsgis.radio.antennas import F699, Pattern
from hapsgis.radio.compiled import compiled, compiled_step
from hapsgis.radio.decibels import to_db
from hapsgis.radio.geometry import off_axis_deg
from hapsgis.radio.kernel import gain_at, gain_tables, greatest
from hapsgis.radio.paths import Paths
from hapsgis.radio.pointing import BOTH
from hapsgis.radio.received_power import Contributions, ReceivedPower
from hapsgis.radio.receivers import Dish, Lobe, OwnValues
from hapsgis.radio.sightlines import least_angle_deg
from hapsgis.radio.station_keeping import StationKeepingEnvelope

LARGE_DISH_UP_TO_DEG = 5.0  # F.1609, Table 2


@dataclass(frozen=True)
class Tracking:
    """At any azimuth it takes the worst elevation for each ray, unless its own is stated."""

    small: Pattern
    large: Pattern
    max_elevation_deg: float
    elevation_deg: Values = np.nan
    outline_deg: tuple[float, ...] = ()
    in_turn: bool = True  # whether it may point at one emitter while it receives another

    @classmethod
    def of(cls, small: Pattern, large: Pattern, max_elevation_deg: float) -> "Tracking":
        """A dish that may point anywhere gains nothing from the nulls of a measured pattern."""
        return cls(small.envelope(), large.envelope(), max_elevation_deg)

    @property
    def peak_dbi(self) -> Values:
        return np.where(
            np.greater(self.elevation_deg, LARGE_DISH_UP_TO_DEG),
            self.small.gain_dbi,
            self.large.gain_dbi,
        )

    def for_stations(self, own: OwnValues) -> tuple["Tracking", Values]:
        small, large = self.small, self.large
        if own.gain_range or not np.isnan([own.gain_dbi, own.diameter_wavelengths]).all():
            small, large = own.pattern(small), own.pattern(large)
        return replace(self, small=small, large=large, elevation_deg=own.elevation_deg), 0.0

    def highest_dbi(self, axis_deg: Span, ray_deg: Span, offset_deg: Span) -> Floats:
        free, limit_deg = np.isnan(axis_deg[0]), self.max_elevation_deg
        low_deg, high_deg = filled(axis_deg[0], -limit_deg), filled(axis_deg[1], limit_deg)
        small_deg = least_angle_deg((low_deg, high_deg), ray_deg, offset_deg[0])
        small_dbi = self.small.extreme_dbi(small_deg, small_deg, np.maximum)
        # The large dish points low, or follows a ray that is low.
        follows = free & (ray_deg[0] <= LARGE_DISH_UP_TO_DEG)
        high_deg = np.where(follows, high_deg, np.clip(LARGE_DISH_UP_TO_DEG, low_deg, high_deg))
        large_deg = least_angle_deg((low_deg, high_deg), ray_deg, offset_deg[0])
        large_dbi = self.large.extreme_dbi(large_deg, large_deg, np.maximum)
        large = np.where(free, follows | self.in_turn, low_deg <= LARGE_DISH_UP_TO_DEG)
        return np.maximum(small_dbi, np.where(large, large_dbi, -np.inf))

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
        pattern = self.small.with_gain(np.where(low, self.large.gain_dbi, self.small.gain_dbi)[()])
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
_RIPPLE = 1.01  # F.1245 rises by 0.03 dB at its back lobe
_GAIN_STEP_DB = 0.05


@compiled_step
def _bound(below: Floats, home: int, level: float, table: Any) -> float:
    """`below` sums the power by bearing, three times round; `level` is the axis's cosine."""
    bound, counted, gain = 0.0, 0.0, gain_at(table, 0.0)
    for k in range(len(_WINDOWS)):
        within = below[home + _WINDOWS[k] + 1] - below[home - _WINDOWS[k]]
        bound, counted = bound + gain * (within - counted), within
        gain = gain_at(table, (level * _WINDOW_SINES[k]) ** 2)  # a sine is less than its chord
    return _RIPPLE * (bound + gain * (below[_BINS] - counted))


@compiled_step
def _received(
    axis: Floats, rays: Floats, power: Floats, table: Any, sums: Floats, gains: Floats
) -> float:
    """`axis` and each ray are a unit vector, and the uncertainty of its direction.

    A ray also has the sine of its lowest elevation, and its least chord to any axis.
    """
    for slot in range(len(sums)):
        sums[slot] = 0.0
    for p in range(len(rays)):
        chord2 = 2 - 2 * (axis[0] * rays[p, 0] + axis[1] * rays[p, 1] + axis[2] * rays[p, 2])
        uncertainty = axis[3] + rays[p, 3]
        if uncertainty > 0:
            chord2 = max(math.sqrt(max(chord2, 0.0)) - uncertainty, rays[p, 5]) ** 2
        gain = gains[p] = gain_at(table, chord2)
        for slot in range(len(sums)):
            sums[slot] += gain * power[p, slot]
    return greatest(sums)


@compiled
def _summed_by_bearing(bins: Ints, power: Floats) -> Floats:
    below = np.zeros(3 * _BINS + 1)
    for p in range(len(bins)):
        below[bins[p] + 1] += power[p].max()
    for k in range(_BINS):
        below[k + 1] += below[k]
    for k in range(_BINS, 3 * _BINS):
        below[k + 1] = below[k + 1 - _BINS] + below[_BINS]
    return below


@compiled
def _worst_choice(
    rays: Floats, bins: Ints, power: Floats, top: float, small: Any, large: Any, gains: Floats
) -> float:
    """The worst power. `gains` is left with each platform's at that choice."""
    count, step = len(rays), math.sin(math.radians(LARGE_DISH_UP_TO_DEG))
    below, axes = _summed_by_bearing(bins, power), rays.copy()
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
        if rays[p, 4] <= step:
            bounds[2 * p + 1] = _bound(below, bins[p] + _BINS, level, large)
    worst, sums, first = 0.0, np.empty(power.shape[1]), bounds.argmax()
    tried = np.empty(count)
    for turn in range(2 * count):
        choice = (first + turn) % (2 * count)
        if bounds[choice] > worst:
            table = large if choice % 2 else small
            found = _received(axes[choice // 2], rays, power, table, sums, tried)
            if found > worst:
                worst = found
                for p in range(count):
                    gains[p] = tried[p]
    return worst


@compiled
def _each_station(
    view: Floats, powers: Floats, top: float, small: Any, large: Any
) -> tuple[Floats, Floats]:
    """The worst powers, and the last station's gain for each platform that it receives."""
    slots, platforms, stations = powers.shape
    out, bins = np.zeros(stations), np.empty(platforms, dtype=np.intp)
    rays, power, gains = np.empty((platforms, 6)), np.empty((platforms, slots)), np.zeros(platforms)
    for i in range(stations):
        count = 0
        for p in range(platforms):
            total = 0.0
            for slot in range(slots):
                power[count, slot] = powers[slot, p, i]
                total += powers[slot, p, i]
            if total > 0:
                for k in range(6):
                    rays[count, k] = view[k, p, i]
                bins[count] = int((view[6, p, i] + 180) * (_BINS / 360)) % _BINS
                count += 1
        if count:
            tables = (
                (small[0], small[1][i], small[2][i], 0.0),
                (large[0], large[1][i], large[2][i], 0.0),
            )
            out[i] = _worst_choice(rays[:count], bins[:count], power[:count], top, *tables, gains)
    return out, gains


def _tables(pattern: Pattern, stations: int) -> tuple[Floats, Floats, Ints]:
    patterns, index = [pattern], np.zeros(stations, dtype=np.intp)
    if np.ndim(pattern.gain_dbi):  # rounded up, so that a long list needs few tables
        gains_dbi = np.ceil(pattern.gain_dbi / _GAIN_STEP_DB - 1e-6) * _GAIN_STEP_DB
        sizes = pattern.diameter_wavelengths if isinstance(pattern, F699) else None
        sizes_db = 0.0 if sizes is None else to_db(sizes).round(2)
        kinds, index = np.unique(gains_dbi + 1j * sizes_db, return_inverse=True)
        patterns = [
            pattern.with_gain(kind.real)
            if sizes is None
            else F699(kind.real, 10 ** (kind.imag / 10))
            for kind in kinds.tolist()
        ]
    tables = gain_tables(patterns)
    return tables.rows, tables.floors[index], tables.offsets[index]


def _in_turn(
    dish: Tracking,
    paths: Paths,
    rows: Ints | slice,
    power: Floats,
    lowest_deg: Floats,
    uncertainty: Values = 0.0,
) -> tuple[Floats, Floats]:
    """`_each_station`, for platforms whose planned positions are in `rows`."""
    sight, up = paths.sight, np.sin(np.radians(paths.elevation_deg[rows]))
    east, north = sight.east_km[rows], sight.north_km[rows] + 1e-12
    up = np.clip(up, -1 + 1e-15, 1 - 1e-15)  # straight overhead has no bearing
    scale = np.sqrt((1 - up**2) / (east**2 + north**2))
    lowest, least_chord = up, np.zeros(1)
    if np.any(uncertainty):
        lowest = np.sin(np.radians(lowest_deg))
        least_chord = 2 * np.sin(np.radians(np.maximum(lowest_deg - dish.max_elevation_deg, 0)) / 2)
    rays = east * scale, north * scale, up, uncertainty, lowest, least_chord
    view = np.array(np.broadcast_arrays(*rays, sight.bearing_deg[rows]))
    top = math.sin(math.radians(dish.max_elevation_deg))
    tables = (_tables(pattern, power.shape[-1]) for pattern in (dish.small, dish.large))
    return _each_station(view, np.ascontiguousarray(power), top, *tables)


def _by_platform_dbi(gains: Floats, power: Floats) -> Floats:
    """The kernel lists only the platforms that a station receives."""
    gain, received = np.ones(power.shape[1:]), power.sum(axis=0) > 0
    gain[received] = gains[: received.sum()]
    return to_db(gain)


@dataclass(frozen=True)
class TrackedPower(ReceivedPower):
    antenna: Tracking

    @property
    def _power(self) -> Floats:
        return self.paths.eirp_w_mhz * self.paths.coupling

    def _turned(self) -> tuple[Floats, Floats]:
        return _in_turn(
            self.antenna, self.paths, slice(None), self._power, self.paths.elevation_deg
        )

    def extremes(self, which: Sequence[int] = BOTH) -> Floats:
        free = self.antenna.free
        if not free.any():
            return super().extremes(which)
        most = self._turned()[0]
        least = self._total(self.antenna.min_gain_dbi(self.paths.elevation_deg))
        own = np.stack([np.maximum(most, least), least])[list(which)]
        return own if free.all() else np.where(free, own, super().extremes(which))

    def _worst_gain_dbi(self) -> Floats:
        if not self.antenna.free.any():
            return super()._worst_gain_dbi()
        gains = self._turned()[1]
        return _by_platform_dbi(gains, self._power)


@dataclass(frozen=True)
class TrackedEnvelope(StationKeepingEnvelope):
    antenna: Tracking

    def _turned(self) -> tuple[Floats, Floats]:
        """The worst powers, and the last station's gains in dBi. Each platform is one cell."""
        rows = self.planned_rows
        power = np.maximum.reduceat(self.flux()[0], rows)[None]
        sine = self.lattice.radius_km[rows] / self.paths.slant_km[rows]
        uncertainty = np.where(sine < 1, np.arcsin(np.minimum(sine, 1.0)), 2.0)
        most, gains = _in_turn(
            self.antenna, self.paths, rows, power, self._whole[1][0], uncertainty
        )
        return most, _by_platform_dbi(gains, power[..., -1:])

    def extremes(self, which: Sequence[int] = BOTH) -> Floats:
        free = self.antenna.free
        if not free.any():
            return super().extremes(which)
        least = self._total(self._toward_and_away()[1])
        own = np.stack([np.maximum(self._turned()[0], least), least])[list(which)]
        return own if free.all() else np.where(free, own, super().extremes(which))

    def contributions(self, azimuth_deg: float) -> Contributions:
        found = super().contributions(azimuth_deg)
        if not (np.isnan(azimuth_deg) and self.antenna.free.all()):
            return found
        worst_slots = found.power_w_mhz.max(axis=0, keepdims=True)
        return found._replace(power_w_mhz=worst_slots, gain_dbi=self._turned()[1][found.owner])
