"""Array type names, and small helpers."""

import sys
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.intp]
Bools: TypeAlias = NDArray[np.bool_]
Values: TypeAlias = float | Floats
Span: TypeAlias = tuple[Values, Values]  # the least and the greatest

P = ParamSpec("P")
R = TypeVar("R")
_PLAIN = frozenset({np.ndarray, np.float64, float, int, type(None)})


def are_plain(*values: object) -> bool:
    """Whether a formula can take these as they are."""
    return _PLAIN.issuperset(map(type, values))


def is_series(value: object) -> bool:
    # Whoever holds a Series has imported pandas, so nobody else need wait for it.
    return isinstance(value, getattr(sys.modules.get("pandas"), "Series", ()))


def as_floats(value: Any) -> Any:
    """A list or a Series as an array, with NaN where it has a hole. Anything else as it is."""
    if is_series(value):
        return value.to_numpy(float, na_value=np.nan)
    return np.asarray(value, float) if isinstance(value, list | tuple | range) else value


def formula(function: Callable[P, R]) -> Callable[P, R]:
    """Let a function of arrays take lists and Series too. A Series gives a Series."""

    @wraps(function)
    def call(*args: P.args, **named: P.kwargs) -> R:
        if are_plain(*args, *named.values()):
            return function(*args, **named)
        return _converted(function, args, named)

    return call


def _converted(function: Callable[..., Any], args: tuple[Any, ...], named: dict[str, Any]) -> Any:
    series = [value for value in (*args, *named.values()) if is_series(value)]
    # Their sum has the index and the name that pandas gives to a result: rows meet by label.
    like: Any = sum(value.isna() * 1 for value in series)

    def array(value: Any) -> Any:
        return as_floats(value.reindex(like.index) if is_series(value) else value)

    def labelled(found: Any) -> Any:
        fits = series and np.shape(found) == like.shape
        return type(like)(found, like.index, name=like.name) if fits else found

    found = function(*map(array, args), **{key: array(value) for key, value in named.items()})
    return tuple(map(labelled, found)) if isinstance(found, tuple) else labelled(found)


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
