"""The formats of antenna patterns, each known by its content."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from hapsgis.errors import HapsgisError
from hapsgis.parsing.patterns import atoll, ised, nsma, plain, planet, radio_mobile, rpe, splat
from hapsgis.parsing.patterns.cuts import FilePattern, Listed, Plane
from hapsgis.parsing.patterns.source import Source
from hapsgis.parsing.text import fold, squeeze
from hapsgis.text import first_few

# Each lists the antennas in a file, or none if the file is of another format.
FORMATS = (
    nsma.index,
    planet.index,
    rpe.index,
    atoll.index,
    ised.index,
    splat.index,
    radio_mobile.index,
)
MAX_CUTS = 500
# Files with these suffixes should name their model.
VENDOR_SUFFIXES = {
    ".adf": "NSMA",
    ".nsma": "NSMA",
    ".msi": "Planet",
    ".pln": "Planet",
    ".rpe": "RPE",
}


def antennas_in(
    path: Path, quantity: plain.Quantity | None = None, plane: Plane | None = None
) -> list[Listed]:
    """The file's antennas, unparsed. `quantity` and `plane` matter only to a plain table."""
    source = Source.open(path)
    for index in FORMATS:
        if listed := index(source):
            return _by_model(listed)
    return [Listed((), partial(_table, path, quantity, plane))]


def _table(path: Path, quantity: plain.Quantity | None, plane: Plane | None) -> FilePattern:
    try:
        return plain.read(path, quantity, plane)
    except HapsgisError as error:
        if kind := VENDOR_SUFFIXES.get(path.suffix.lower()):
            raise HapsgisError(
                f"No {kind} cut is found, so it is read as a table. {error}"
            ) from None
        raise


def read_file(
    path: Path,
    model: str | None = None,
    quantity: plain.Quantity | None = None,
    plane: Plane | None = None,
) -> FilePattern:
    """The file's only antenna, or the one of that model."""
    every = antennas_in(path, quantity, plane)
    found = every if model is None else with_model(every, model)
    if len(found) == 1:
        return found[0].read()
    if not (names := first_few(each.models[-1] for each in found or every if each.models)):
        raise HapsgisError(f"{path} names no model. Leave out the key model.")
    if not found:
        raise HapsgisError(f"{path} has no model {model!r}. It has {names}.")
    raise HapsgisError(f'{path} has {names}. Choose one with model = "..." beside the path.')


def with_model(antennas: Sequence[Listed], model: str) -> list[Listed]:
    """Those spelt as the model is, or else those that differ only in punctuation."""
    exact = [each for each in antennas if fold(model.strip()) in map(fold, each.models)]
    return exact or [each for each in antennas if squeeze(model) in map(squeeze, each.models)]


def _by_model(listed: list[Listed]) -> list[Listed]:
    """A model that a file repeats, as for several frequencies, is one antenna."""
    parts = defaultdict(list)
    for each in listed:
        parts[each.models].append(each)
    return [Listed(models, partial(_joined, same)) for models, same in parts.items()]


def _joined(parts: list[Listed]) -> FilePattern:
    patterns = [part.read() for part in parts[: MAX_CUTS + 1]]
    highest = max(patterns, key=lambda pattern: pattern.gain_dbi or 0.0)
    cuts = tuple(cut for pattern in patterns for cut in pattern.cuts)
    if len(cuts) > MAX_CUTS:
        raise HapsgisError(f"{highest.files[0]}: an antenna has more than {MAX_CUTS} cuts.")
    if len({pattern.absolute for pattern in patterns}) > 1:
        raise HapsgisError(f"{highest.files[0]} repeats a model, with and without its gain.")
    return replace(highest, cuts=cuts)
