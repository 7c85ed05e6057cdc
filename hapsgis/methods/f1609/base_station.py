"""A base station's antenna, in cases a, b and c."""

import numpy as np

from hapsgis.arrays import Floats
from hapsgis.methods.f1609.sections import Receiver
from hapsgis.radio.antennas import (
    F1336,
    SECTOR_DEG,
    MeasuredCut,
    Pattern,
    SectorMask,
    sector_beamwidth_deg,
)
from hapsgis.radio.receivers import Sector
from hapsgis.scenario.pattern_file import PatternFile


class F1336Cut(F1336):
    """F.1609-1 cites F.1336 for the elevation without printing it, so each option is a reading."""

    @classmethod
    def named(cls, option: str, gain_dbi: float) -> "F1336Cut":
        shape, slope_db = option.split("-")
        width_deg = None if shape == "omni" else sector_beamwidth_deg(gain_dbi, SECTOR_DEG)
        return cls(gain_dbi, width_deg, float(slope_db))

    @property
    def outline_deg(self) -> tuple[float, ...]:
        return tuple((self.half_beamwidth_deg * np.linspace(-2, 2, 9)).tolist())

    def highest_dbi(self, low_deg: Floats, high_deg: Floats) -> Floats:
        return self(np.clip(0.0, low_deg, high_deg))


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
