"""Progress of long work. Silent unless a listener is set, as the command line does."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

T = TypeVar("T")
Listener = Callable[[str, int, int], None]  # a label, how much is done, and how much there is

_PARTS = 10_000  # of a stage
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)
_announcer: ContextVar[Callable[[str], None] | None] = ContextVar("announcer", default=None)
_stage: ContextVar["Stage | None"] = ContextVar("stage", default=None)


@contextmanager
def _set(variable: ContextVar[T], value: T) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


@contextmanager
def listening(listener: Listener, announcer: Callable[[str], None] | None = None) -> Iterator[None]:
    with _set(_listener, listener), _set(_announcer, announcer):
        yield


def announce(forecast: Callable[[], str]) -> None:
    """Say what is to come, unless the text is empty. It is only worked out if someone listens."""
    if (announcer := _announcer.get()) and (text := forecast()):
        announcer(text)


def track(steps: Iterable[T], label: str, total: int) -> Iterator[T]:
    """Yield the steps, telling the listener before each one how many are done."""
    listener = _listener.get()
    for done, step in enumerate(steps):
        if listener:
            listener(label, done, total)
        yield step


@dataclass
class Stage:
    """Work that is counted in levels computed, however deep in it they are."""

    label: str
    remaining: int  # as far as is known
    done: int = 0
    parts_told: int = -1  # the share shown never falls, though more may turn out to remain

    def advance(self, levels: int) -> None:
        self.done, self.remaining = self.done + levels, self.remaining - levels
        total = self.done + max(self.remaining, self.done // 50, 1)
        parts = _PARTS * self.done // total
        if parts > self.parts_told and (listener := _listener.get()):
            self.parts_told = parts
            listener(self.label, parts, _PARTS)


@contextmanager
def stage(label: str, levels: int) -> Iterator[Stage]:
    begun = Stage(label, levels)
    with _set(_stage, begun):
        begun.advance(0)
        yield begun


def advance(levels: int) -> None:
    """That many more are done, in whatever stage is under way."""
    if current := _stage.get():
        current.advance(levels)


def duration(seconds: float) -> str:
    """As roughly as a forecast is known.

    >>> [duration(s) for s in (2, 43, 100, 1000, 4000, 30_000, 400_000)]
    ['5 s', '45 s', '2 min', '17 min', '67 min', '8 h', '5 days']
    """
    for limit_s, unit_s, step, unit in (
        (90, 1, 5, "s"),
        (5400, 60, 1, "min"),
        (172_800, 3600, 1, "h"),
    ):
        if seconds < limit_s:
            return f"{step * max(round(seconds / unit_s / step), 1)} {unit}"
    return f"{seconds / 86_400:.0f} days"
