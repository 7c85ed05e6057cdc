"""Between decibels and ratios. No power is minus infinity."""

import numpy as np
from numpy.typing import ArrayLike

from hapsgis.arrays import Floats, Values

_DB_PER_NEPER = 10 / np.log(10)


def to_db(ratio: Values) -> Floats:
    with np.errstate(divide="ignore"):
        return _DB_PER_NEPER * np.log(ratio)


def from_db(level_db: Values) -> Floats:
    return np.exp(np.multiply(level_db, 1 / _DB_PER_NEPER))


def power_sum_db(levels_db: ArrayLike) -> float:
    return float(to_db(from_db(np.asarray(levels_db, dtype=float)).sum()))
