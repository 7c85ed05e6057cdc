"""Reference antenna patterns: gain in dBi against the angle off the axis, 0 to 180 degrees.

A pattern is called with angles. Its parameters may be arrays too, one value for each station.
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
from hapsgis.radio.decibels import from_db, to_db
from hapsgis.radio.ranges import check_range

DISH_GAIN_OFFSET_DB = 7.7  # the peak gain less 20 log(D / wavelength), by F.699
_BACK_DEG = 48.0
_MAX_SIDE_LOBES, _MAX_OUTLINE = 150, 100
_GAIN_STEP_DB = 0.04
_MAIN_WIDTHS, _SHELF_WIDTHS = 1.29, 3.16  # where S.672's main lobe and near side lobes end
_FRONT_TO_BACK_DB = 25.0
SECTOR_DEG = 90.0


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
    def narrowest_deg(self) -> Values:
        """The width of its narrowest feature, at most 10 degrees."""
        return np.minimum(self.half_beamwidth_deg, 10.0)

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
        """For angles from 0 to 180 degrees."""

    def __call__(self, off_axis_deg: Values) -> Floats:
        if are_plain(off_axis_deg, *vars(self).values()):
            return self._dbi(_folded_deg(off_axis_deg))
        gain_dbi = formula(lambda angle, **own: type(self)(**own)._dbi(_folded_deg(angle)))
        found = gain_dbi(off_axis_deg, **vars(self))
        unlabelled = self.gives_arrays and is_series(found) and not is_series(self.gain_dbi)
        return np.array(found) if unlabelled else found


def _check_table(angles_deg: tuple[float, ...], gains_dbi: tuple[float, ...]) -> None:
    if len(angles_deg) < 2 or len(angles_deg) != len(gains_dbi) or np.isnan(gains_dbi).any():
        raise HapsgisError("A pattern needs two or more angles, each with a gain.")
    if not np.all(np.diff(angles_deg) > 0):
        raise HapsgisError("A pattern's angles must rise.")


def _folded_deg(angle_deg: Values) -> Floats:
    """350 degrees is 10 off the axis, and must not get the back lobe's gain."""
    angle = np.abs(angle_deg)
    return np.abs(angle - 360 * np.round(angle / 360)) if (angle > 180).any() else angle


def _log10(angle_deg: Values) -> Floats:
    return np.log(np.maximum(angle_deg, 1e-12)) * (1 / np.log(10))


@dataclass(frozen=True)
class Res221(_Formula):
    """The phased array of Resolution 221 and of Resolution 150 (WRC-12), resolves 1; also M.1456.

    G = Gm - 3 (psi / psi_b)^2 dBi in the main lobe, with psi_b = sqrt(7442 / 10^(Gm / 10)) degrees.

    gain_dbi: the peak, from 0 to 80.
    near_side_lobe_db: relative to the peak, from -42 to -25.

    >>> Res221(30)([0, 2, 5, 9, 20, 70]).round(2).tolist()
    [30.0, 28.39, 19.92, 5.0, -12.5, -43.0]
    """

    name = "Res221"
    gives_arrays = True

    gain_dbi: Values
    near_side_lobe_db: Values = -25.0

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
        check_range("diameter_wavelengths", self.diameter_wavelengths, 0, np.inf)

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

    gain_dbi: the peak, from -10 to 90.
    diameter_wavelengths: above 0. By default 20 log of it is the gain less 7.7 dB.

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

    gain_dbi: the peak, from -10 to 90.
    diameter_wavelengths: above 0. By default 20 log of it is the gain less 7.7 dB.

    >>> F1245(46)([1, 5, 20, 60]).round(3).tolist()
    [29.425, 11.951, -3.101, -12.575]
    """

    name = "F.1245"

    def _side_lobes(self) -> tuple[Values, Values, Values]:
        size = self._size
        small_db = 5 * np.log10(np.minimum(size, 100))
        return np.where(size > 100, 12.02 * size**-0.6, 0.0), 39 - small_db, -3 - small_db


@dataclass(frozen=True)
class S672(_Formula):
    """A satellite's dish: S.672 with near side lobes 20 dB down (F.1509-4, equation (9)).

    gain_dbi: the peak, meant to be 20 or more. The floor is 0 dBi.
    beamwidth_deg: the full 3 dB width, above 0. `of_gain` takes sqrt(27000 / 10^(G / 10)).

    >>> S672.of_gain(58)([0.1, 0.2, 0.5, 1, 5, 30]).round(2).tolist()
    [55.2, 46.78, 38.0, 33.38, 15.91, 0.0]
    """

    name = "S.672"

    gain_dbi: Values
    beamwidth_deg: Values

    def __post_init__(self) -> None:
        check_range("beamwidth_deg", self.beamwidth_deg, 0, np.inf)

    @classmethod
    def of_gain(cls, gain_dbi: Values) -> "S672":
        return cls(gain_dbi, np.sqrt(27_000 / formula(from_db)(gain_dbi)))

    @property
    def half_beamwidth_deg(self) -> Values:
        return self.beamwidth_deg / 2

    @property
    def breaks_deg(self) -> tuple[Values, ...]:
        floor_widths = _SHELF_WIDTHS * 10 ** ((self.gain_dbi - 20) / 25)
        return tuple(self.beamwidth_deg * w for w in (_MAIN_WIDTHS, _SHELF_WIDTHS, floor_widths))

    def _dbi(self, angle: Floats) -> Floats:
        widths = angle / self.beamwidth_deg
        side_dbi = self.gain_dbi - 20 - 2.5 * to_db(np.maximum(widths / _SHELF_WIDTHS, 1.0))
        main_dbi = self.gain_dbi - 12 * widths**2
        return np.where(widths <= _MAIN_WIDTHS, main_dbi, np.maximum(side_dbi, 0.0))


@dataclass(frozen=True)
class F1336(_Formula):
    """A base station's peak side lobes, against the angle above or below its beam.

    G = G0 + max(-12 w^2, -12 + 10 log(max(w, 1)^(-slope / 10) + k)) at w beamwidths. A slope of 15
    is F.1336-5, recommends 2.1, as read in other software; 10 is F.1509-4, equation (7).

    gain_dbi: the peak, G0.
    beamwidth_deg: the full 3 dB width in elevation, above 0. By default 107.6 / 10^(G0 / 10).
    slope_db: the side lobes' fall for each tenfold angle, from 0 to 50.
    k: raises the side lobes, from 0 to 1.

    >>> F1336(15)([0, -20]).round(2).tolist()
    [15.0, -8.54]
    """

    name = "F.1336"

    gain_dbi: Values
    beamwidth_deg: Values | None = None
    slope_db: Values = 15.0
    k: Values = 0.0

    def __post_init__(self) -> None:
        check_range("beamwidth_deg", self.beamwidth_deg, 0, np.inf)
        check_range("slope_db", self.slope_db, 0, 50)
        check_range("k", self.k, 0, 1)

    @property
    def half_beamwidth_deg(self) -> Values:
        stated_deg = self.beamwidth_deg
        return (107.6 / from_db(self.gain_dbi) if stated_deg is None else stated_deg) / 2

    def _dbi(self, angle: Floats) -> Floats:
        widths = angle / (2 * self.half_beamwidth_deg)
        side_db = -self.slope_db / 10 * to_db(np.maximum(widths, 1.0))
        side_db = to_db(from_db(side_db) + self.k) if np.any(self.k) else side_db + self.k
        return self.gain_dbi + np.maximum(-12 * widths**2, side_db - 12)


@formula
def sector_beamwidth_deg(gain_dbi: Values, sector_deg: Values) -> Floats:
    """The full beamwidth in elevation of a sector antenna, in degrees (F.1509-4, equation (7)).

    gain_dbi, sector_deg: the peak gain, and the full beamwidth in azimuth, up to 360.

    >>> round(float(sector_beamwidth_deg(15, 90)), 3)
    10.892
    """
    check_range("sector_deg", sector_deg, 0, 360)
    return 31_000 / sector_deg / from_db(gain_dbi)


@dataclass(frozen=True)
class SectorMask(_Formula):
    """A 90 degree sector against the azimuth a off its axis: G - min(12 (a / 90)^2, 25).

    It is assumed: F.1609-1 cites a figure of F.1336 for it, which we have not seen.

    gain_dbi: the peak, G.

    >>> SectorMask()([45, 180, 315]).tolist()
    [-3.0, -25.0, -3.0]
    """

    name = "sector"
    half_beamwidth_deg = SECTOR_DEG / 2
    breaks_deg = (SECTOR_DEG * (_FRONT_TO_BACK_DB / 12) ** 0.5,)

    gain_dbi: Values = 0.0

    def _dbi(self, angle: Floats) -> Floats:
        loss_db = 12 * np.square(angle / SECTOR_DEG)
        return self.gain_dbi - np.minimum(loss_db, _FRONT_TO_BACK_DB)


@dataclass(frozen=True)
class Measured(Pattern):
    """A table of gains, joined by straight lines in dB. The last gain holds to 180 degrees.

    angles_deg: off the axis, rising from 0 to at most 180.
    gains_dbi: one for each angle, from -150 to 90.

    >>> float(Measured((0, 10, 180), (40, 10, -10))(5))
    25.0
    """

    name = "Measured"
    falls = False

    angles_deg: tuple[float, ...]
    gains_dbi: tuple[float, ...]

    def __post_init__(self) -> None:
        _check_table(self.angles_deg, self.gains_dbi)
        if np.min(self.angles_deg) != 0 or np.max(self.angles_deg) > 180:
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
        angle = _folded_deg(as_floats(off_axis_deg))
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
class MeasuredCut:
    """A table of gains against the elevation, joined by straight lines in dB. The end gains hold.

    angles_deg, gains_dbi: rising elevations, positive upward, and a gain for each.

    >>> float(MeasuredCut((-10, 0, 10), (5, 15, -5))(-5))
    10.0
    """

    angles_deg: tuple[float, ...]
    gains_dbi: tuple[float, ...]

    def __post_init__(self) -> None:
        _check_table(self.angles_deg, self.gains_dbi)

    @property
    def gain_dbi(self) -> float:
        return max(self.gains_dbi)

    @property
    def outline_deg(self) -> tuple[float, ...]:
        slopes = np.diff(self.gains_dbi) / np.diff(self.angles_deg)
        sharpest = np.argsort(np.diff(slopes, prepend=0, append=0), kind="stable")
        return tuple(self.angles_deg[index] for index in sharpest[:_MAX_OUTLINE])

    @formula
    def __call__(self, elevation_deg: Values) -> Floats:
        return np.asarray(np.interp(elevation_deg, self.angles_deg, self.gains_dbi))

    def highest_dbi(self, low_deg: Floats, high_deg: Floats) -> Floats:
        start, stop = (np.searchsorted(self.angles_deg, end) for end in (low_deg, high_deg))
        ends_dbi = np.maximum(self(low_deg), self(high_deg))
        return range_extreme(np.array(self.gains_dbi), start, stop, ends_dbi, np.maximum)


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
