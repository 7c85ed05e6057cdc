"""What the checks of a method's own kind of station share."""

from collections.abc import Mapping
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from hapsgis.arrays import Bools, Floats
from hapsgis.lists import ListKind, StationList
from hapsgis.results import Explanation, Verdicts


def assumed_keys(assumed: Mapping[str, Bools]) -> NDArray[np.object_]:
    """For each row, the keys whose flag is set.

    >>> assumed_keys({"a": np.array([True, False]), "b": np.array([True, False])}).tolist()
    ['a, b', '']
    """
    codes = sum(flags.astype(np.int64) << bit for bit, flags in enumerate(assumed.values()))
    found, index = np.unique(codes, return_inverse=True)
    words = [", ".join(key for bit, key in enumerate(assumed) if code >> bit & 1) for code in found]
    return np.array(words, dtype=object)[index]


def outside_band(
    centre_mhz: Floats, bandwidth_mhz: Floats, band_mhz: tuple[float, float], widest_mhz: float
) -> Bools:
    """Which channels do not touch a band. One of unknown width is as wide as `widest_mhz`."""
    half_mhz = np.nan_to_num(bandwidth_mhz, nan=widest_mhz) / 2
    return (centre_mhz + half_mhz < band_mhz[0]) | (centre_mhz - half_mhz > band_mhz[1])


class Checker(Protocol):
    """Holds a list of stations against a scenario."""

    @property
    def kind(self) -> "ListKind": ...

    def check(self, stations: "StationList") -> Verdicts: ...

    def explain(self, stations: "StationList", index: int) -> Explanation: ...
