"""Array type names, and small helpers."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.intp]
Bools: TypeAlias = NDArray[np.bool_]
Values: TypeAlias = float | Floats
Span: TypeAlias = tuple[Values, Values]  # the least and the greatest


def range_extreme(table: Floats, start: Ints, stop: Ints, found: Floats, pick: np.ufunc) -> Floats:
    """Fold `table[start:stop]` into `found`, for many spans at once.

    >>> table, found = np.array([1.0, 5, 2, 3]), np.zeros(2)
    >>> range_extreme(table, np.array([0, 2]), np.array([3, 4]), found, np.maximum).tolist()
    [5.0, 3.0]
    """
    # Two overlapping runs of 2^k rows cover any span.
    runs, length, count = table, 1, stop - start
    while length <= count.max(initial=0):
        here = (length <= count) & (count < 2 * length)
        found[here] = pick(found[here], pick(runs[start[here]], runs[stop[here] - length]))
        runs, length = pick(runs[:-length], runs[length:]), 2 * length
    return found


def filled(given: Values, default: Values) -> Floats:
    """The default, where a value is NaN."""
    return np.where(np.isnan(given), default, given)


def first(values: ArrayLike) -> float:
    return float(np.ravel(values)[0])


def bisect(
    holds: Callable[[Floats], Bools], inside: Floats, outside: Floats, halvings: int
) -> tuple[Floats, Floats]:
    """Narrow each pair of values, of which a condition holds for the first and not the second."""
    for _ in range(halvings):
        middle = (inside + outside) / 2
        held = holds(middle)
        inside, outside = np.where(held, middle, inside), np.where(held, outside, middle)
    return inside, outside
