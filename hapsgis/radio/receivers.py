"""Receiving stations. Any number in them may be an array with one value for each station."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from hapsgis.arrays import Bools, Floats, Span, Values, filled
from hapsgis.radio.antennas import AnyGain, Pattern, highest_of_gains
from hapsgis.radio.geometry import off_axis_deg
from hapsgis.radio.kernel import facing_gains
from hapsgis.radio.sightlines import least_angle_deg

# Where to sample a main lobe, in half beamwidths.
_LOBE_SHARES = (0.1, 0.2, 0.35, 0.5, 0.7, 0.9, 1.1, 1.4, 1.7, 2.0, 2.4)


class Lobe(NamedTuple):
    """A gain split into a pattern that turns with the azimuth, and a part that does not."""

    pattern: Pattern
    axis_deg: Values  # the elevation of the pattern's axis
    elevation_deg: Floats  # and of the ray, as the pattern sees it
    fixed_db: Values


class OwnValues(NamedTuple):
    """What stations state of their antennas; NaN where they do not."""

    gain_dbi: Floats
    elevation_deg: Floats
    diameter_wavelengths: Floats
    gain_range: tuple[float, float] | None = None  # of a gain that is not stated; None: the default

    def gains_dbi(self, default_dbi: Values) -> Floats:
        return filled(self.gain_dbi, self.gain_range[1] if self.gain_range else default_dbi)

    def pattern(self, default: Pattern) -> Pattern:
        """The same kind of pattern for each station. With a range, it serves only upper bounds."""
        plain = default.with_gain(self.gains_dbi(default.gain_dbi))
        sized = plain.with_diameter(self.diameter_wavelengths)
        # For a given size, the highest gain is the worst at every angle.
        unknown = np.isnan(self.gain_dbi) & ((sized is plain) | np.isnan(self.diameter_wavelengths))
        if self.gain_range and unknown.any():
            return AnyGain(sized, highest_of_gains(default, *self.gain_range), unknown)
        return sized


class Cut(Protocol):
    """Gain in dBi against the signed angle above an axis."""

    def __call__(self, angle_deg: Floats, /) -> Floats: ...

    def highest_dbi(self, low_deg: Floats, high_deg: Floats) -> Floats: ...


class MountedAntenna(Protocol):
    """A mounted antenna. A ray has an elevation, and an offset in azimuth from the axis."""

    @property
    def peak_dbi(self) -> Values: ...

    @property
    def elevation_deg(self) -> Values:
        """Of its axis; NaN where it follows the emitter."""

    @property
    def outline_deg(self) -> tuple[float, ...]:
        """Angles above the elevation of greatest gain at which the gain has other peaks."""

    def for_stations(self, own: OwnValues) -> tuple["MountedAntenna", Values]:
        """With each station's own values, where they are not NaN, and the dB to add to its gain."""

    def gain_dbi(self, elevation_deg: Floats, offset_deg: Values) -> Floats: ...

    def highest_dbi(self, axis_deg: Span, ray_deg: Span, offset_deg: Span) -> Floats:
        """The most for any elevation of its axis, of the ray, and any offset, within spans.

        The three spans broadcast, even where the gain does not depend on one of them.
        """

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
    outline_deg: tuple[float, ...] = ()

    @property
    def peak_dbi(self) -> Values:
        return self.pattern.gain_dbi

    def for_stations(self, own: OwnValues) -> tuple["Dish", Values]:
        elevation_deg = filled(own.elevation_deg, self.elevation_deg)
        if not self.pattern.falls:  # a table keeps its shape
            return Dish(self.pattern, elevation_deg), own.gains_dbi(self.peak_dbi) - self.peak_dbi
        return Dish(own.pattern(self.pattern), elevation_deg), 0.0

    def highest_dbi(self, axis_deg: Span, ray_deg: Span, offset_deg: Span) -> Floats:
        nearest_deg = farthest_deg = least_angle_deg(axis_deg, ray_deg, offset_deg[0])
        if not self.pattern.falls:
            opposite_deg = -axis_deg[1], -axis_deg[0]
            farthest_deg = 180 - least_angle_deg(opposite_deg, ray_deg, 180 - offset_deg[1])
        return self.pattern.extreme_dbi(nearest_deg, farthest_deg, np.maximum)

    def gain_dbi(self, elevation_deg: Floats, offset_deg: Values) -> Floats:
        return self.pattern(off_axis_deg(self.elevation_deg, elevation_deg, offset_deg))

    def _turned_dbi(self, elevation_deg: Floats, pick: np.ufunc) -> Floats:
        # A measured side lobe may be worse than facing the platform, and a null better than away.
        facing_deg = np.abs(elevation_deg - self.elevation_deg)
        away_deg = 180 - np.abs(elevation_deg + self.elevation_deg)
        return self.pattern.extreme_dbi(facing_deg, away_deg, pick)

    def max_gain_dbi(self, elevation_deg: Floats) -> Floats:
        return self._turned_dbi(elevation_deg, np.maximum)

    def min_gain_dbi(self, elevation_deg: Floats) -> Floats:
        return self._turned_dbi(elevation_deg, np.minimum)

    @property
    def is_plain(self) -> bool:
        """Whether it is one antenna, whose gain falls away from its axis."""
        one = not np.ndim(self.elevation_deg) and not np.ndim(self.pattern.gain_dbi)
        return one and self.pattern.falls

    def toward_and_away(self, sin_elevation: Floats) -> tuple[Floats, Floats]:
        """Both gains of a plain dish, as ratios, by the kernel's table."""
        return facing_gains(self.pattern, float(self.elevation_deg), sin_elevation)

    def peak_elevation_deg(self, offset_deg: Values) -> Values:
        axis = np.radians(self.elevation_deg)
        return np.degrees(np.arctan2(np.sin(axis), np.cos(axis) * np.cos(np.radians(offset_deg))))

    def lobe(self, elevation_deg: Floats) -> Lobe:
        return Lobe(self.pattern, self.elevation_deg, elevation_deg, 0.0)

    def envelope(self) -> "Dish":
        return replace(self, pattern=self.pattern.envelope())

    def ridges_deg(self) -> list[float]:
        angles = [0.0, *(share * float(self.pattern.half_beamwidth_deg) for share in _LOBE_SHARES)]
        return self._either_side(angles + self.pattern.side_lobes_deg)

    def steps_deg(self) -> list[float]:
        if not self.pattern.falls:  # a table's rows are joined
            return []
        return self._either_side([float(angle) for angle in self.pattern.breaks_deg])

    def _either_side(self, angles_deg: list[float]) -> list[float]:
        axis = float(self.elevation_deg)
        facing = [axis + sign * angle for angle in angles_deg for sign in (-1, 1)]
        return facing + [180 - axis - angle for angle in angles_deg]


@dataclass(frozen=True)
class Sector:
    """An antenna whose gain is one cut in elevation plus one in azimuth, as a base station's."""

    vertical: Cut
    horizontal: Pattern | None = None  # dB below the peak; None: the same all round
    elevation_deg: Values = 0.0
    outline_deg: tuple[float, ...] = ()  # angles above the axis that outline the vertical cut

    @property
    def peak_dbi(self) -> float:
        return float(self.vertical(np.arange(-900, 901) / 10).max())

    def for_stations(self, own: OwnValues) -> tuple["Sector", Values]:
        tilted = replace(self, elevation_deg=filled(own.elevation_deg, self.elevation_deg))
        return tilted, own.gains_dbi(self.peak_dbi) - self.peak_dbi

    def highest_dbi(self, axis_deg: Span, ray_deg: Span, offset_deg: Span) -> Floats:
        low_deg, high_deg = np.broadcast_arrays(ray_deg[0] - axis_deg[1], ray_deg[1] - axis_deg[0])
        upright_dbi = self.vertical.highest_dbi(low_deg, high_deg)
        near_deg, far_deg = (np.atleast_1d(end) for end in offset_deg)
        if self.horizontal is None:
            return upright_dbi + np.zeros(near_deg.shape)
        return upright_dbi + self.horizontal.extreme_dbi(near_deg, far_deg, np.maximum)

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
        return replace(self, horizontal=self.horizontal and self.horizontal.envelope())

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
    ground_m: Values = np.nan  # above sea level; NaN: the terrain's, or else the default
    gain_offset_db: Values = 0.0  # moves a pattern of fixed shape to a station's own gain
    default_ground_m: Values = 0.0
    frequency_ghz: Values = np.nan  # for the free-space loss; NaN: each emitter's own
    # For a bound: an unknown frequency may lie anywhere in each emitter's band.
    any_frequency: Bools | bool = False
    emitter_share: Values = 0.5  # how far up its range of ground each ground station stands

    @property
    def altitude_km(self) -> Floats:
        """Of the antenna above sea level, where there is no terrain."""
        return (filled(self.ground_m, self.default_ground_m) + self.height_m) / 1000

    @property
    def sensitivity_db(self) -> Values:
        """The power from the antenna, in dB(W/MHz), that gives an I/N of 0 dB."""
        return self.feeder_loss_db - self.gain_offset_db + self.noise_dbw_mhz


def max_gain_elevation_deg(
    antenna: MountedAntenna, offset_deg: Values, span_deg: Sequence[Floats]
) -> Floats:
    """The elevation within a span that is nearest to the antenna's main lobe."""
    return np.clip(antenna.peak_elevation_deg(offset_deg), *span_deg)
