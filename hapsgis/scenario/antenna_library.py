"""The section `[antennas]`, and the matching of a list's antenna models to its files."""

import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from hapsgis.errors import HapsgisError
from hapsgis.parsing.patterns.cuts import Listed
from hapsgis.parsing.patterns.formats import VENDOR_SUFFIXES, antennas_in, with_model
from hapsgis.parsing.patterns.plain import Quantity
from hapsgis.parsing.text import squeeze
from hapsgis.scenario.pattern_file import OffAxisPattern, off_axis_pattern
from hapsgis.scenario.values import InputFile, Section
from hapsgis.text import first_few

MAX_FILES = 20_000  # with folders, and files of other kinds
MAX_BYTES = 500_000_000
SUFFIXES = (
    *(".adf", ".nsma", ".nsm", ".msi", ".pln", ".prn", ".dat", ".rpe", ".az", ".el", ".ant"),
    *(".csv", ".tsv", ".txt", ".asc", ".xlsx"),
)
_NO_MODEL = ("", "0", "na", "none", "unknown")


class Antennas(Section):
    path: InputFile  # a folder, or one file
    values: Quantity | None = None  # what its plain tables hold

    def library(self) -> "AntennaLibrary":
        return AntennaLibrary(self.path, self.values)


class AntennaLibrary:
    """The patterns in a folder and its subfolders. Files are opened only as `match` needs them."""

    def __init__(self, path: Path, values: Quantity | None = None) -> None:
        self._values = values
        self._files = _pattern_files(path)
        self._by_stem = defaultdict(list)
        for file in self._files:
            self._by_stem[squeeze(file.stem)].append(file)
        self._opened: dict[Path, list[Listed]] = {}
        self._problems: dict[str, None] = {}

    @property
    def problems(self) -> tuple[str, ...]:
        """A sentence for each unreadable file and each ambiguous model that `match` has met."""
        return tuple(self._problems)

    def match(self, model_names: Sequence[str]) -> list[OffAxisPattern | None]:
        """Each model's pattern, or None. Names that find one antenna share one object."""
        read: dict[object, OffAxisPattern | None] = {}
        matched = []
        for name in model_names:
            antennas = self._candidates(name) if squeeze(name) not in _NO_MODEL else []
            for antenna in antennas:
                if antenna.read not in read:
                    read[antenna.read] = self._read(antenna)
            matched.append(self._only(name, [read[antenna.read] for antenna in antennas]))
        return matched

    def _candidates(self, name: str) -> list[Listed]:
        """A file's name goes before the names inside files."""
        key = squeeze(name)
        named = self._named_files(key) if key in self._by_stem else []
        return with_model(named or self._by_model.get(key, []), name)

    def _named_files(self, key: str) -> list[Listed]:
        found = []
        for file in self._by_stem[key]:
            inside = self._open(file)
            if len(inside) == 1:
                found.append(replace(inside[0], models=(file.stem,)))
            else:
                found += with_model(inside, file.stem)
        return found

    @cached_property
    def _by_model(self) -> dict[str, list[Listed]]:
        index = defaultdict(list)
        for file in self._files:
            for antenna in self._open(file):
                if not antenna.models and file.suffix.lower() in VENDOR_SUFFIXES:
                    self._read(antenna)  # to name the file if it is damaged
                for key in set(map(squeeze, antenna.models)):
                    index[key].append(antenna)
        return index

    def _open(self, file: Path) -> list[Listed]:
        if file not in self._opened:
            try:
                self._opened[file] = antennas_in(file, self._values)
            except HapsgisError as error:
                self._opened[file] = []
                self._problems[str(error)] = None
        return self._opened[file]

    def _read(self, antenna: Listed) -> OffAxisPattern | None:
        try:
            return off_axis_pattern(antenna.read())
        except HapsgisError as error:
            self._problems[str(error)] = None
            return None

    def _only(self, name: str, found: list[OffAxisPattern | None]) -> OffAxisPattern | None:
        """Copies of one pattern are no ambiguity. An unreadable file may be the one meant."""
        readable = [entry for entry in found if entry]
        if not readable:
            return None
        first = readable[0]
        if all(e and (e.pattern, e.absolute) == (first.pattern, first.absolute) for e in found):
            return first
        files = first_few(dict.fromkeys(str(entry.files[0]) for entry in readable))
        self._problems[
            f"The model {name!r} fits {len(found)} antennas, which differ or cannot all be "
            f"read, so none is used ({files}). Keep one of them."
        ] = None
        return None


def _pattern_files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    files: list[Path] = []
    seen = 0
    for folder, folders, names in os.walk(path, onerror=_refuse_folder):
        seen += len(folders) + len(names)
        if seen > MAX_FILES:
            raise HapsgisError(
                f"{path} holds more than {MAX_FILES:,} files. Name a smaller folder."
            )
        folders[:] = [name for name in folders if not _is_hidden(name)]
        files += [
            Path(folder, name)
            for name in names
            if name.lower().endswith(SUFFIXES) and not _is_hidden(name)
        ]
    if not files:
        raise HapsgisError(f"{path} holds no pattern file ({', '.join(SUFFIXES)}). Unpack any zip.")
    if sum(file.stat().st_size for file in files if file.is_file()) > MAX_BYTES:
        raise HapsgisError(f"{path} holds more than {MAX_BYTES:,} bytes. Name a smaller folder.")
    return sorted(files)


def _is_hidden(name: str) -> bool:
    return name.startswith((".", "~$", "__MACOSX"))


def _refuse_folder(error: OSError) -> None:
    raise HapsgisError(f"{error.filename} cannot be read: {error.strerror}.")
