"""Receiving stations. Any number in them may be an array with one value for each station."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from hapsgis.arrays import Floats, Values
from hapsgis.radio.antennas import F699, F1245, Measured, Pattern, Res221
from hapsgis.radio.geometry import off_axis_deg
from hapsgis.radio.kernel import facing_gains

# Where to sample a main lobe, in half beamwidths.
_LOBE_SHARES = (0.1, 0.2, 0.35, 0.5, 0.7, 0.9, 1.1, 1.4, 1.7, 2.0, 2.4)
_MAX_RIDGES = 150


class Lobe(NamedTuple):
    """A gain split into a pattern that turns with the azimuth, and a part that does not."""

    pattern: Pattern
    axis_deg: Values  # the elevation of the pattern's axis
    elevation_deg: Floats  # and of the ray, as the pattern sees it
    fixed_db: Values


class MountedAntenna(Protocol):
    """A mounted antenna. A ray has an elevation, and an offset in azimuth from the axis."""

    def gain_dbi(self, elevation_deg: Floats, offset_deg: Values) -> Floats: ...

    def max_gain_dbi(self, elevation_deg: Floats) -> Floats:
        """The gain at the worst azimuth."""

    def min_gain_dbi(self, elevation_deg: Floats) -> Floats:
        """The gain at the best azimuth."""

    def peak_elevation_deg(self, offset_deg: Values) -> Values:
        """The elevation at which the gain is greatest, for an offset."""

    def lobe(self, elevation_deg: Floats) -> Lobe | None:
        """None if the azimuth makes no difference."""

    def envelope(self) -> "MountedAntenna":
        """The same with a gain that is nowhere less, and never rises away from the axis."""

    def ridges_deg(self) -> list[float]:
        """Elevations that outline the lobes."""

    def steps_deg(self) -> list[float]:
        """Elevations at which the gain may jump."""


@dataclass(frozen=True)
class Dish:
    """An antenna whose pattern is the same all round its axis."""

    pattern: Pattern
    elevation_deg: Values = 0.0

    def gain_dbi(self, elevation_deg: Floats, offset_deg: Values) -> Floats:
        return self.pattern(off_axis_deg(self.elevation_deg, elevation_deg, offset_deg))

    def _nearest_deg(self, elevation_deg: Floats) -> Floats:
        return np.abs(elevation_deg - self.elevation_deg)

    def _farthest_deg(self, elevation_deg: Floats) -> Floats:
        return 180 - np.abs(elevation_deg + self.elevation_deg)

    def _turned_dbi(self, pattern: Measured, elevation_deg: Floats, pick: np.ufunc) -> Floats:
        # A measured side lobe may be worse than facing the platform, and a null better than away.
        span = self._nearest_deg(elevation_deg), self._farthest_deg(elevation_deg)
        return pattern.extreme_dbi(*span, pick)

    def _levelled_dbi(self, angle_deg: Floats) -> Floats:
        # F.699 and F.1245 dip 0.03 dB just before the back lobe. No pointing can count on that.
        return np.maximum(self.pattern(angle_deg), self.pattern(180.0))

    def max_gain_dbi(self, elevation_deg: Floats) -> Floats:
        if isinstance(self.pattern, Measured):
            return self._turned_dbi(self.pattern, elevation_deg, np.maximum)
        return self._levelled_dbi(self._nearest_deg(elevation_deg))

    def min_gain_dbi(self, elevation_deg: Floats) -> Floats:
        if isinstance(self.pattern, Measured):
            return self._turned_dbi(self.pattern, elevation_deg, np.minimum)
        return self._levelled_dbi(self._farthest_deg(elevation_deg))

    @property
    def is_plain(self) -> bool:
        """Whether it is one antenna, whose gain falls away from its axis."""
        one = not np.ndim(self.elevation_deg) and not np.ndim(self.pattern.gain_dbi)
        return one and isinstance(self.pattern, F699 | F1245 | Res221)

    def toward_and_away(self, sin_elevation: Floats) -> tuple[Floats, Floats]:
        """Both gains of a plain dish, as ratios, by the kernel's table."""
        return facing_gains(self.pattern, float(self.elevation_deg), sin_elevation)

    def peak_elevation_deg(self, offset_deg: Values) -> Values:
        axis = np.radians(self.elevation_deg)
        return np.degrees(np.arctan2(np.sin(axis), np.cos(axis) * np.cos(np.radians(offset_deg))))

    def lobe(self, elevation_deg: Floats) -> Lobe:
        return Lobe(self.pattern, self.elevation_deg, elevation_deg, 0.0)

    def envelope(self) -> "Dish":
        return replace(self, pattern=_falling(self.pattern))

    def ridges_deg(self) -> list[float]:
        angles = [0.0, *(share * float(self.pattern.half_beamwidth_deg) for share in _LOBE_SHARES)]
        if isinstance(self.pattern, Measured):
            angles += _turning_points(self.pattern)
        return self._either_side(angles)

    def steps_deg(self) -> list[float]:
        if isinstance(self.pattern, Measured):
            return []
        return self._either_side([float(angle) for angle in self.pattern.breaks_deg])

    def _either_side(self, angles_deg: list[float]) -> list[float]:
        axis = float(self.elevation_deg)
        facing = [axis + sign * angle for angle in angles_deg for sign in (-1, 1)]
        return facing + [180 - axis - angle for angle in angles_deg]


@dataclass(frozen=True)
class Sector:
    """An antenna whose gain is one cut in elevation plus one in azimuth, as a base station's."""

    vertical: Callable[[Floats], Floats]  # dBi, against the signed angle above the axis
    horizontal: Pattern | None = None  # dB below the peak; None: the same all round
    elevation_deg: Values = 0.0
    outline_deg: tuple[float, ...] = ()  # angles above the axis that outline the vertical cut

    def _turning(self) -> Dish | None:
        return None if self.horizontal is None else Dish(self.horizontal)

    def _upright_dbi(self, elevation_deg: Floats) -> Floats:
        return self.vertical(elevation_deg - self.elevation_deg)

    def gain_dbi(self, elevation_deg: Floats, offset_deg: Values) -> Floats:
        turning = self._turning()
        turned_db = turning.gain_dbi(np.zeros(1), offset_deg) if turning else 0.0
        return self._upright_dbi(elevation_deg) + turned_db

    def max_gain_dbi(self, elevation_deg: Floats) -> Floats:
        turning = self._turning()
        return self._upright_dbi(elevation_deg) + (
            turning.max_gain_dbi(np.zeros(1)) if turning else 0
        )

    def min_gain_dbi(self, elevation_deg: Floats) -> Floats:
        turning = self._turning()
        return self._upright_dbi(elevation_deg) + (
            turning.min_gain_dbi(np.zeros(1)) if turning else 0
        )

    def peak_elevation_deg(self, offset_deg: Values) -> Values:
        return self.elevation_deg

    def lobe(self, elevation_deg: Floats) -> Lobe | None:
        if self.horizontal is None:
            return None
        level = np.zeros_like(elevation_deg)
        return Lobe(self.horizontal, 0.0, level, self._upright_dbi(elevation_deg))

    def envelope(self) -> "Sector":
        return replace(self, horizontal=self.horizontal and _falling(self.horizontal))

    def ridges_deg(self) -> list[float]:
        return [float(self.elevation_deg) + angle for angle in (0.0, *self.outline_deg)]

    def steps_deg(self) -> list[float]:
        return []


@dataclass(frozen=True)
class Receiver:
    antenna: MountedAntenna
    height_m: Values  # above the ground
    feeder_loss_db: Values
    noise_dbw_mhz: Values
    ground_m: Values = np.nan  # above sea level; NaN: the terrain's, or 0 on the smooth Earth


def _falling(pattern: Pattern) -> Pattern:
    if not isinstance(pattern, Measured):
        return pattern
    gains = np.maximum.accumulate(pattern.gains_dbi[::-1])[::-1]
    return replace(pattern, gains_dbi=tuple(gains.tolist()))


def _turning_points(pattern: Measured) -> list[float]:
    """The table's sharpest corners, which include the tops of its side lobes."""
    slopes = np.diff(pattern.gains_dbi) / np.diff(pattern.angles_deg)
    sharpest = np.argsort(-np.abs(np.diff(slopes)), kind="stable")[:_MAX_RIDGES]
    return [pattern.angles_deg[index + 1] for index in sharpest]
