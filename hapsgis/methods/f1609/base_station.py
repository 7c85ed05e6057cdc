"""A base station's antenna, in cases a, b and c."""

from dataclasses import dataclass

import numpy as np

from hapsgis.arrays import Floats, Values, range_extreme
from hapsgis.methods.f1609.sections import Receiver
from hapsgis.radio.antennas import Pattern
from hapsgis.radio.receivers import Sector
from hapsgis.scenario.pattern_file import PatternFile

_SECTOR_DEG = 90.0
_FRONT_TO_BACK_DB = 25.0
_MAX_OUTLINE = 100


@dataclass(frozen=True)
class F1336Cut:
    """Gain in dBi against elevation: a parabola down to 12 dB below the peak, then a log slope.

    F.1609-1 cites F.1336 for it without printing it, so each option is one reading.
    """

    gain_dbi: float
    beamwidth_deg: float
    slope_db: float  # for each tenfold angle

    @classmethod
    def named(cls, option: str, gain_dbi: float) -> "F1336Cut":
        shape, slope_db = option.split("-")
        product_deg = 107.6 if shape == "omni" else 31_000 / _SECTOR_DEG
        return cls(gain_dbi, product_deg * 10 ** (-gain_dbi / 10), float(slope_db))

    @property
    def outline_deg(self) -> tuple[float, ...]:
        return tuple((self.beamwidth_deg * np.linspace(-1, 1, 9)).tolist())

    def __call__(self, elevation_deg: Floats) -> Floats:
        widths = np.abs(elevation_deg) / self.beamwidth_deg
        main_db = 12 * np.minimum(widths, 1.0) ** 2
        return self.gain_dbi - main_db - self.slope_db * np.log10(np.maximum(widths, 1.0))

    def highest_dbi(self, low_deg: Floats, high_deg: Floats) -> Floats:
        return self(np.clip(0.0, low_deg, high_deg))


@dataclass(frozen=True)
class MeasuredCut:
    """Gain against the elevation, positive upward. The first and last gains hold on."""

    angles_deg: tuple[float, ...]
    gains_dbi: tuple[float, ...]

    @property
    def gain_dbi(self) -> float:
        return max(self.gains_dbi)

    @property
    def outline_deg(self) -> tuple[float, ...]:
        slopes = np.diff(self.gains_dbi) / np.diff(self.angles_deg)
        sharpest = np.argsort(np.diff(slopes, prepend=0, append=0), kind="stable")
        return tuple(self.angles_deg[index] for index in sharpest[:_MAX_OUTLINE])

    def __call__(self, elevation_deg: Floats) -> Floats:
        return np.asarray(np.interp(elevation_deg, self.angles_deg, self.gains_dbi))

    def highest_dbi(self, low_deg: Floats, high_deg: Floats) -> Floats:
        start, stop = (np.searchsorted(self.angles_deg, end) for end in (low_deg, high_deg))
        ends_dbi = np.maximum(self(low_deg), self(high_deg))
        return range_extreme(np.array(self.gains_dbi), start, stop, ends_dbi, np.maximum)


@dataclass(frozen=True)
class SectorMask(Pattern):
    """The assumed loss off a sector's axis in azimuth. F.1609 cites a figure for it."""

    name = "sector"

    gain_dbi: float = 0.0
    half_beamwidth_deg: float = _SECTOR_DEG / 2
    breaks_deg: tuple[float, ...] = (_SECTOR_DEG * (_FRONT_TO_BACK_DB / 12) ** 0.5,)

    def __call__(self, off_axis_deg: Values) -> Floats:
        loss_db = 12 * np.square(np.divide(off_axis_deg, _SECTOR_DEG))
        return self.gain_dbi - np.minimum(loss_db, _FRONT_TO_BACK_DB)


def _horizontal(receiver: Receiver) -> Pattern | None:
    if receiver.azimuth_path:
        return PatternFile(receiver.azimuth_path, 0.0).off_axis("horizontal").pattern
    return None if receiver.case == "b" else SectorMask()


def _vertical(receiver: Receiver) -> MeasuredCut | F1336Cut:
    if file := receiver.antenna.file:
        cut = file.in_elevation()
        return MeasuredCut(cut.angles_deg, cut.gains_dbi)
    return F1336Cut.named(receiver.elevation_pattern, receiver.antenna.gain_dbi or 0.0)


def base_antenna(receiver: Receiver) -> Sector:
    cut = _vertical(receiver)
    return Sector(cut, _horizontal(receiver), receiver.elevation_deg or 0.0, cut.outline_deg)
