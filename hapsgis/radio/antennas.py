"""Reference antenna patterns: gain in dBi against the angle off the axis, 0 to 180 degrees.

A pattern is called with angles. Its peak gain may be an array too, one value for each station.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from hapsgis.arrays import (
    Bools,
    Floats,
    Values,
    are_plain,
    as_floats,
    filled,
    formula,
    is_series,
    range_extreme,
)
from hapsgis.errors import HapsgisError
from hapsgis.radio.ranges import check_range

DISH_GAIN_OFFSET_DB = 7.7  # the peak gain less 20 log(D / wavelength), by F.699
_BACK_DEG = 48.0
_MAX_SIDE_LOBES = 150
_GAIN_STEP_DB = 0.04


class Pattern(ABC):
    """A frozen data class. Unless it is `Measured`, its gain falls away from the axis."""

    name: ClassVar[str]
    falls: ClassVar[bool] = True

    if TYPE_CHECKING:  # each pattern has these, as a field or as a property

        @property
        def gain_dbi(self) -> Values: ...

        @property
        def half_beamwidth_deg(self) -> Values:
            """The angle at which the gain is 3 dB down."""

        @property
        def breaks_deg(self) -> tuple[Values, ...]:
            """Every angle at which the pattern has a step or a corner."""

    @abstractmethod
    def __call__(self, off_axis_deg: Values) -> Floats: ...

    def with_gain(self, gain_dbi: Values) -> "Pattern":
        """The same kind of pattern with another peak gain."""
        fields: Any = self
        return replace(fields, gain_dbi=gain_dbi)

    def with_diameter(self, wavelengths: Floats) -> "Pattern":
        """With the side lobes of each dish's own size, where that is not NaN, if it shapes them."""
        return self

    def by_gain(self) -> tuple["Pattern", Values]:
        """A pattern whose gain alone sets its shape, and the dB by which this may exceed it."""
        return self, 0.0

    def extreme_dbi(self, low_deg: Floats, high_deg: Floats, pick: np.ufunc) -> Floats:
        """The highest (`np.maximum`) or lowest (`np.minimum`) gain between two angles."""
        # F.699 and F.1245 dip 0.03 dB just before the back lobe. No pointing can count on that.
        return np.maximum(self(low_deg if pick is np.maximum else high_deg), self(180.0))

    def envelope(self) -> "Pattern":
        """With a gain that is nowhere less, and never rises away from the axis."""
        return self

    @property
    def narrowest_deg(self) -> float:
        """The width of its narrowest feature, at most 10 degrees."""
        return min(float(self.half_beamwidth_deg), 10.0)

    @property
    def side_lobes_deg(self) -> list[float]:
        """Angles that outline its side lobes."""
        return []


class _Formula(Pattern):
    """A pattern whose parameters broadcast with the angles."""

    # As first released, some give an array for any Series but one of peak gains.
    gives_arrays: ClassVar[bool] = False

    @abstractmethod
    def _dbi(self, angle: Floats) -> Floats:
        """For angles from 0 up, in degrees."""

    def __call__(self, off_axis_deg: Values) -> Floats:
        if are_plain(off_axis_deg, *vars(self).values()):
            return self._dbi(np.abs(off_axis_deg))
        gain_dbi = formula(lambda angle, **own: type(self)(**own)._dbi(np.abs(angle)))
        found = gain_dbi(off_axis_deg, **vars(self))
        unlabelled = self.gives_arrays and is_series(found) and not is_series(self.gain_dbi)
        return np.array(found) if unlabelled else found


def _check_table(angles_deg: tuple[float, ...], gains_dbi: tuple[float, ...]) -> None:
    if len(angles_deg) < 2 or len(angles_deg) != len(gains_dbi) or np.isnan(gains_dbi).any():
        raise HapsgisError("A pattern needs two or more angles, each with a gain.")


def _log10(angle_deg: Values) -> Floats:
    return np.log(np.maximum(angle_deg, 1e-12)) * (1 / np.log(10))


@dataclass(frozen=True)
class Res221(_Formula):
    """The phased array of Resolution 221 and of Resolution 150 (WRC-12), resolves 1; also M.1456.

    G = Gm - 3 (psi / psi_b)^2 dBi in the main lobe, with psi_b = sqrt(7442 / 10^(Gm / 10)) degrees.

    >>> Res221(30)([0, 2, 5, 9, 20, 70]).round(2).tolist()
    [30.0, 28.39, 19.92, 5.0, -12.5, -43.0]
    """

    name = "Res221"
    gives_arrays = True

    gain_dbi: Values
    near_side_lobe_db: float = -25.0

    def __post_init__(self) -> None:
        check_range("gain_dbi", self.gain_dbi, 0, 80)
        # Below -42 dB the main lobe would end after the near side lobe does.
        check_range("near_side_lobe_db", self.near_side_lobe_db, -42, -25)

    @property
    def half_beamwidth_deg(self) -> Values:
        return np.sqrt(7442 / 10 ** (self.gain_dbi / 10))

    @property
    def breaks_deg(self) -> tuple[Values, ...]:
        skirt_deg = 3.745 * self.half_beamwidth_deg
        main_deg = self.half_beamwidth_deg * np.sqrt(-self.near_side_lobe_db / 3)
        return main_deg, skirt_deg, skirt_deg * 10 ** ((73 + self.near_side_lobe_db) / 60)

    def _dbi(self, angle: Floats) -> Floats:
        main_db = -3 * (angle / self.half_beamwidth_deg) ** 2
        skirt_db = -60 * _log10(np.maximum(angle / self.breaks_deg[1], 1.0))
        side_db = np.maximum(self.near_side_lobe_db + skirt_db, -73.0)
        return self.gain_dbi + np.where(angle <= self.breaks_deg[0], main_db, side_db)


@dataclass(frozen=True)
class _Reflector(_Formula):
    """The shape that F.699 and F.1245 share: a main lobe, a shelf, a 25 log slope and a floor."""

    gives_arrays = True

    gain_dbi: Values
    diameter_wavelengths: Values | None = None  # None: from the gain

    def __post_init__(self) -> None:
        check_range("gain_dbi", self.gain_dbi, -10, 90)

    @property
    def _size(self) -> Values:
        if self.diameter_wavelengths is not None:
            return self.diameter_wavelengths
        return 10 ** ((self.gain_dbi - DISH_GAIN_OFFSET_DB) / 20)

    @property
    def _shelf_dbi(self) -> Values:
        return np.minimum(2 + 15 * np.log10(self._size), self.gain_dbi)

    def _side_lobes(self) -> tuple[Values, Values, Values]:
        """Where the shelf ends, the slope's gain at 1 degree, and the floor."""
        raise NotImplementedError

    @property
    def half_beamwidth_deg(self) -> Values:
        return np.sqrt(1200) / self._size

    @property
    def breaks_deg(self) -> tuple[Values, ...]:
        main_deg = 20 / self._size * np.sqrt(self.gain_dbi - self._shelf_dbi)
        shelf_deg = np.maximum(self._side_lobes()[0], main_deg)
        return main_deg, shelf_deg, np.maximum(shelf_deg, _BACK_DEG)

    def _dbi(self, angle: Floats) -> Floats:
        main_deg, shelf_deg, back_deg = self.breaks_deg
        _, slope_dbi, floor_dbi = self._side_lobes()
        # NaN fails every comparison, so it takes the slope, which keeps it.
        gain = np.where(angle >= back_deg, floor_dbi, slope_dbi - 25 * _log10(angle))
        gain = np.where(angle < shelf_deg, self._shelf_dbi, gain)
        gain = np.where(angle < main_deg, self.gain_dbi - 0.0025 * (self._size * angle) ** 2, gain)
        # The formulas put a low-gain antenna's back lobe above its peak.
        return np.minimum(gain, self.gain_dbi)


class F699(_Reflector):
    """The peak side-lobe envelope of a fixed link's dish, 1 to 70 GHz, in dBi.

    F.699-8, recommends 2.1.1 and 2.2.1; recommends 3 where the diameter is unknown.

    >>> F699(45)([0.5, 1.2, 5, 30, 47.9, 180]).round(3).tolist()
    [41.644, 29.975, 15.876, -3.578, -8.658, -8.65]
    """

    name = "F.699"

    def with_diameter(self, wavelengths: Floats) -> "F699":
        if np.isnan(wavelengths).all():
            return self
        return F699(self.gain_dbi, filled(wavelengths, self._size))

    def by_gain(self) -> tuple["F699", Values]:
        if self.diameter_wavelengths is None:
            return self, 0.0
        usual_dbi = np.clip(20 * np.log10(self._size) + DISH_GAIN_OFFSET_DB, -10, 90)
        return F699(usual_dbi), np.maximum(self.gain_dbi - usual_dbi, 0.0)

    def _side_lobes(self) -> tuple[Values, Values, Values]:
        size = self._size
        small_db = 10 * np.log10(np.minimum(size, 100))
        return np.where(size > 100, 15.85 * size**-0.6, 100 / size), 52 - small_db, 10 - small_db


class F1245(_Reflector):
    """The average side lobes of a fixed link's dish, in dBi (F.1245-3, recommends 2.1.1 and 2.2.1).

    >>> F1245(46)([1, 5, 20, 60]).round(3).tolist()
    [29.425, 11.951, -3.101, -12.575]
    """

    name = "F.1245"

    def _side_lobes(self) -> tuple[Values, Values, Values]:
        size = self._size
        small_db = 5 * np.log10(np.minimum(size, 100))
        return np.where(size > 100, 12.02 * size**-0.6, 0.0), 39 - small_db, -3 - small_db


@dataclass(frozen=True)
class Measured(Pattern):
    """A table of gains, joined by straight lines in dB. The last gain holds to 180 degrees.

    >>> float(Measured((0, 10, 180), (40, 10, -10))(5))
    25.0
    """

    name = "Measured"
    falls = False

    angles_deg: tuple[float, ...]
    gains_dbi: tuple[float, ...]

    def __post_init__(self) -> None:
        _check_table(self.angles_deg, self.gains_dbi)
        angles = np.asarray(self.angles_deg)
        if angles[0] != 0 or not np.all(np.diff(angles) > 0) or angles[-1] > 180:
            raise HapsgisError("A pattern's angles must rise from 0 to at most 180 degrees.")
        check_range("A pattern's gains in dBi", np.asarray(self.gains_dbi), -150, 90)

    @property
    def gain_dbi(self) -> float:
        return max(self.gains_dbi)

    @property
    def half_beamwidth_deg(self) -> float:
        fall_db = self.gains_dbi[0] - np.minimum.accumulate(self.gains_dbi)
        return float(np.interp(3.0, fall_db, self.angles_deg))

    @property
    def breaks_deg(self) -> tuple[float, ...]:
        return self.angles_deg[1:]

    def __call__(self, off_axis_deg: Values) -> Floats:
        angle = np.abs(as_floats(off_axis_deg))
        return np.asarray(np.interp(angle, self.angles_deg, self.gains_dbi))

    def extreme_dbi(self, low_deg: Floats, high_deg: Floats, pick: np.ufunc) -> Floats:
        low_deg, high_deg = np.broadcast_arrays(low_deg, high_deg)
        first, stop = (np.searchsorted(self.angles_deg, end) for end in (low_deg, high_deg))
        ends = np.array(pick(self(low_deg), self(high_deg)))
        return range_extreme(np.asarray(self.gains_dbi, dtype=float), first, stop, ends, pick)

    def with_gain(self, gain_dbi: Values) -> Pattern:
        return _Shifted(self, gain_dbi)

    def envelope(self) -> "Measured":
        gains = np.maximum.accumulate(self.gains_dbi[::-1])[::-1]
        return replace(self, gains_dbi=tuple(gains.tolist()))

    @property
    def _slopes(self) -> Floats:
        return np.diff(self.gains_dbi) / np.diff(self.angles_deg)

    @property
    def narrowest_deg(self) -> float:
        return float(np.clip(4 / max(np.abs(self._slopes).max(), 1e-9), 0.1, 10.0))

    @property
    def side_lobes_deg(self) -> list[float]:
        """The table's sharpest corners."""
        sharpest = np.argsort(-np.abs(np.diff(self._slopes)), kind="stable")[:_MAX_SIDE_LOBES]
        return [self.angles_deg[index + 1] for index in sharpest]


@dataclass(frozen=True)
class _Shifted(Pattern):
    """The falling envelope of a measured pattern, with another peak gain."""

    name = "Measured"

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


@dataclass(frozen=True, eq=False)
class AnyGain(Pattern):
    """Each station's own pattern, or where its gain is unknown the most of any in a range."""

    name = "any gain"

    own: Pattern
    highest: Measured
    unknown: Bools

    @property
    def gain_dbi(self) -> Values:
        return self.own.gain_dbi

    def __call__(self, off_axis_deg: Values) -> Floats:
        return np.where(self.unknown, self.highest(off_axis_deg), self.own(off_axis_deg))


@lru_cache(maxsize=32)
def highest_of_gains(pattern: Pattern, low_dbi: float, high_dbi: float) -> Measured:
    """At each angle, the most that a pattern gives for any peak gain in a range.

    A small dish has the wider main lobe and the higher side lobes, so neither end is the worst.
    """
    angles_deg = np.append(0.0, np.geomspace(0.01, 180, 2500))
    gains_dbi = np.linspace(low_dbi, high_dbi, int((high_dbi - low_dbi) / _GAIN_STEP_DB) + 2)
    # Each row takes the gain of the row before, so that the lines between the rows lie above.
    highest_dbi = pattern.with_gain(gains_dbi[:, None])(np.append(0.0, angles_deg[:-1])).max(axis=0)
    highest_dbi = np.minimum(highest_dbi + gains_dbi[1] - gains_dbi[0], high_dbi)
    return Measured(tuple(angles_deg.tolist()), tuple(highest_dbi.tolist())).envelope()


# By the name that a scenario gives. Each is made from its peak gain.
PATTERNS: Mapping[str, Callable[..., Pattern]] = {"res221": Res221, "f699": F699, "f1245": F1245}
