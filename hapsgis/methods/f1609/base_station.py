"""A base station's antenna, in cases a, b and c."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hapsgis.arrays import Floats, Values, range_extreme
from hapsgis.errors import HapsgisError
from hapsgis.methods.f1609.sections import Receiver
from hapsgis.radio.antennas import Pattern
from hapsgis.radio.receivers import Sector
from hapsgis.scenario.antenna import MAX_PATTERN_ROWS, read_pattern

_SECTOR_DEG = 90.0
_FRONT_TO_BACK_DB = 25.0
_MAX_OUTLINE = 100
_COLUMNS = {
    "elevation_deg": ("elevation", "elevation angle", "angle_deg", "angle", "theta"),
    "gain_dbi": ("gain", "gain_db", "relative gain", "dbi", "db"),
}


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


def read_cut(path: Path, gain_dbi: float | None) -> MeasuredCut:
    """With `gain_dbi` the table is shifted to that peak. One with no angle below 0 is mirrored."""
    from hapsgis.parsing.tables import read_numbers

    table = read_numbers(path, _COLUMNS, max_rows=MAX_PATTERN_ROWS)
    order = np.argsort(table["elevation_deg"], kind="stable")
    angles, gains = table["elevation_deg"][order], table["gain_dbi"][order]
    if np.abs(angles).max() > 180 or angles[0] > 0 or angles[-1] <= 0:
        raise HapsgisError(
            f"{path}: give elevations from -90 or 0 up to 90 degrees, positive above the horizon."
        )
    if gain_dbi is None and gains.max() <= 0:
        raise HapsgisError(f"{path}: the gains look relative to the peak. Give gain_dbi with it.")
    if gains.min() < -150 or gains.max() > 90:
        raise HapsgisError(f"{path}: gains must lie between -150 and 90 dBi.")
    # Two rows at one angle are a step.
    angles = angles + 1e-6 * (np.arange(len(angles)) - np.searchsorted(angles, angles))
    if angles[0] == 0:
        angles, gains = np.append(-angles[:0:-1], angles), np.append(gains[:0:-1], gains)
    shift_db = 0.0 if gain_dbi is None else gain_dbi - gains.max()
    return MeasuredCut(tuple(angles.tolist()), tuple((gains + shift_db).tolist()))


def _horizontal(receiver: Receiver) -> Pattern | None:
    if receiver.azimuth_path:
        return read_pattern(receiver.azimuth_path, 0.0)
    return None if receiver.case == "b" else SectorMask()


def base_antenna(receiver: Receiver) -> Sector:
    path, gain_dbi = receiver.antenna.path, receiver.antenna.gain_dbi
    cut = (
        read_cut(path, gain_dbi)
        if path
        else F1336Cut.named(receiver.elevation_pattern, gain_dbi or 0.0)
    )
    return Sector(cut, _horizontal(receiver), receiver.elevation_deg or 0.0, cut.outline_deg)
