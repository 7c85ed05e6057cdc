"""Small pieces of messages."""

from collections.abc import Iterable


def first_few(names: Iterable[str], most: int = 5) -> str:
    """The first names, and a count of the rest.

    >>> first_few("abcd", 2)
    'a, b and 2 more'
    """
    every = list(names)
    shown = ", ".join(every[:most])
    return f"{shown} and {len(every) - most} more" if len(every) > most else shown


def counted(count: int, noun: str) -> str:
    """
    >>> counted(1, "station"), counted(3, "station")
    ('1 station', '3 stations')
    """
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"
