"""The Recommendations. Each has a package here whose MODEL says what it can do."""

from importlib import import_module, resources
from typing import TYPE_CHECKING, Any

from hapsgis.errors import HapsgisError

if TYPE_CHECKING:
    from hapsgis.methods.base import Model

NAMES = ("F.2011", "F.1609", "F.1819", "M.1641", "F.1509", "RR")


def _package(name: str) -> str:
    return name.lower().removeprefix("itu-r").replace(".", "").strip()


def method_name(typed: str) -> str:
    """The proper spelling of a name typed as f2011, F.2011 or ITU-R F.2011."""
    for name in NAMES:
        if _package(name) == _package(typed):
            return name
    raise HapsgisError(f"Unknown method {typed!r}. Choose one of {', '.join(NAMES)}.")


def model_type(typed: str) -> "type[Model[Any]]":
    return import_module(f"{__name__}.{_package(method_name(typed))}").MODEL


def starter_text(typed: str, study: str | None = None) -> str:
    """A commented scenario. A method with several studies has one more for each of them."""
    folder = resources.files("hapsgis.resources") / "starters"
    stem = _package(method_name(typed))
    file = folder / (f"{stem}-{study}.toml" if study else f"{stem}.toml")
    if not file.is_file():
        stems = sorted(f.name.removesuffix(".toml") for f in folder.iterdir())
        studies = [s.removeprefix(f"{stem}-") for s in stems if s.startswith(f"{stem}-")]
        mend = f"Choose one of {', '.join(studies)}" if studies else "Leave out --study"
        raise HapsgisError(f"{method_name(typed)} has no starter called {study!r}. {mend}.")
    return file.read_text(encoding="utf-8")
