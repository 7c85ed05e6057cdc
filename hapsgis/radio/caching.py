"""A cached property that threads can compute side by side.

Before Python 3.12 the library's holds one lock for all instances of a class, so blocks of
stations would wait for each other.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any


class _Cached:
    def __init__(self, compute: Callable[[Any], Any]) -> None:
        self._compute, self.__doc__ = compute, compute.__doc__

    def __get__(self, instance: Any, owner: type | None = None) -> Any:
        if instance is None:
            return self
        value = vars(instance)[self._compute.__name__] = self._compute(instance)
        return value


if TYPE_CHECKING:
    from functools import cached_property
else:
    cached_property = _Cached

__all__ = ["cached_property"]
