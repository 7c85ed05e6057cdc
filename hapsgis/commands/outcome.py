"""What a command has to tell."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hapsgis.errors import HapsgisError, HapsgisWarning
from hapsgis.results import Table


@dataclass(frozen=True)
class Outcome:
    shown: tuple[str | Table, ...]  # sentences and short tables for the terminal, in order
    document: Mapping[str, Any]  # for --json, which adds the warnings and the folder
    warnings: tuple[str, ...] = ()
    out: Path | None = None
    failed: bool = False  # done, but exit 1


def default_out(scenario: Path, command: str) -> Path:
    return Path(f"{scenario.stem}-{command}")


def chosen_formats(typed: str, known: Sequence[str]) -> tuple[str, ...]:
    """What `--formats` names."""
    chosen = tuple(dict.fromkeys(typed.lower().replace(",", " ").split()))
    if not chosen or not set(chosen) <= set(known):
        unknown = ", ".join(name for name in chosen if name not in known) or "nothing"
        raise HapsgisError(f"--formats names {unknown}. Choose among {', '.join(known)}.")
    return chosen


def warn(messages: Iterable[str]) -> None:
    """Pass warnings on to the caller of a public function."""
    for message in dict.fromkeys(messages):
        warnings.warn(message, HapsgisWarning, stacklevel=3)
