"""Many measured patterns as one, so that stations with different antennas share a batch."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hapsgis.arrays import Floats, Ints, Values, range_extreme
from hapsgis.radio.antennas import Measured, Pattern

_STRIDE_DEG = 256.0


class PatternSet:
    """The tables end to end: an angle in table k stands at that angle plus k strides."""

    def __init__(self, patterns: Sequence[Measured]) -> None:
        self.patterns = tuple(patterns)
        # Each last gain holds on past 180 degrees.
        starts_deg = _STRIDE_DEG * np.arange(len(patterns))
        self.angles_deg = np.concatenate(
            [np.append(p.angles_deg, 181) + at for p, at in zip(patterns, starts_deg, strict=True)]
        )
        self.gains_dbi = np.concatenate([[*p.gains_dbi, p.gains_dbi[-1]] for p in patterns])
        self.peaks_dbi = np.array([p.gain_dbi for p in patterns])
        self.half_beamwidths_deg = np.array([p.half_beamwidth_deg for p in patterns])

    @cached_property
    def narrowest_deg(self) -> Floats:
        return np.array([pattern.narrowest_deg for pattern in self.patterns])

    @cached_property
    def envelopes(self) -> "PatternSet":
        return PatternSet([pattern.envelope() for pattern in self.patterns])


@dataclass(frozen=True, eq=False)
class OwnPatterns(Pattern):
    """Each station's own table."""

    name = "Measured"
    falls = False

    tables: PatternSet
    index: Ints

    @property
    def gain_dbi(self) -> Floats:
        return self.tables.peaks_dbi[self.index]

    @property
    def half_beamwidth_deg(self) -> Floats:
        return self.tables.half_beamwidths_deg[self.index]

    @property
    def narrowest_deg(self) -> Floats:
        return self.tables.narrowest_deg[self.index]

    def _place_deg(self, off_axis_deg: Values) -> Floats:
        return np.abs(off_axis_deg) + _STRIDE_DEG * self.index

    def __call__(self, off_axis_deg: Values) -> Floats:
        tables = self.tables
        return np.asarray(
            np.interp(self._place_deg(off_axis_deg), tables.angles_deg, tables.gains_dbi)
        )

    def extreme_dbi(self, low_deg: Floats, high_deg: Floats, pick: np.ufunc) -> Floats:
        ends_deg = np.broadcast_arrays(self._place_deg(low_deg), self._place_deg(high_deg))
        first, stop = (np.searchsorted(self.tables.angles_deg, end) for end in ends_deg)
        ends_dbi = np.array(pick(self(low_deg), self(high_deg)))
        return range_extreme(self.tables.gains_dbi, first, stop, ends_dbi, pick)

    def envelope(self) -> "OwnPatterns":
        return replace(self, tables=self.tables.envelopes)

    def distinct(self) -> tuple[list[Pattern], Ints]:
        """The tables, and each station's place among them."""
        return list(self.tables.patterns), self.index
