"""The scenario and layers that are saved beside the results, and the options that name them."""

from __future__ import annotations

import hashlib
import json
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from qgis.core import QgsProcessingException, QgsProcessingFeedback

from .answers import Answers
from .form import OBSERVATORY_FIELDS, STATION_FIELDS, picker
from .scenario import Table, as_toml


class Inputs:
    """Files that wait in `draft` for their place in `out`. Names are relative to either."""

    def __init__(self, algorithm: str, out: Path, draft: Path, feedback: QgsProcessingFeedback):
        self.out = out
        self.scenario = f"{algorithm}.toml"
        self._folder = f"{algorithm}-inputs"
        self._checksums = f"{self._folder}/checksums.json"
        self._draft, self._feedback = draft, feedback
        self._names: list[str] = []

    def _new(self, name: str) -> Path:
        self._names.append(name)
        path = self._draft / "new" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def save_scenario(self, scenario: Table) -> None:
        heading = "# Written by the hapsgis plugin for QGIS. What is left out has its default.\n"
        self._new(self.scenario).write_bytes((heading + as_toml(scenario)).encode())

    def save_command(self, command: str) -> None:
        if self._names:
            self._save_text("command.txt", command + "\n")

    def _save_text(self, file: str, text: str) -> str:
        name = f"{self._folder}/{file}"
        self._new(name).write_bytes(text.encode())
        return name

    def _save_layer(self, answers: Answers, layer: str) -> str:
        name = f"{self._folder}/{layer.lower()}.geojson"
        answers.layers[layer].write(self._new(name), self._feedback)
        return name

    def add_layers(self, scenario: Table, answers: Answers) -> None:
        """Name the form's borders, observatories and terrain in the scenario."""
        sections = {"BORDERS": "borders", "OBSERVATORIES": "ras", "TERRAIN": "terrain"}
        for layer, section in sections.items():
            if answers.gives(layer) and "path" in scenario.get(section, {}):
                self._feedback.pushWarning(f"The layer replaces the scenario's {section}.path.")
        if "BORDERS" in answers.layers:
            columns = _picked(answers, "BORDERS", ("code", "name"))
            scenario["borders"] = {
                "path": self._save_layer(answers, "BORDERS"),
                "credit": f"the layer {answers.layers['BORDERS'].name}"[:200],
                **{f"{key}_column": field for key, field in columns.items()},
            }
        if "OBSERVATORIES" in answers.layers:
            ras = scenario.setdefault("ras", {})
            ras["path"] = self._save_layer(answers, "OBSERVATORIES")
            ras.pop("column_map", None)
            if columns := _picked(answers, "OBSERVATORIES", OBSERVATORY_FIELDS):
                text = as_toml({"format": 1, "columns": columns})
                ras["column_map"] = self._save_text("observatories.toml", text)
        if terrain := answers.rasters.get("TERRAIN"):
            name = f"{self._folder}/terrain.tif"
            if terrain.file in (None, self.out / name):
                terrain.write(self._new(name), self._feedback)
            else:
                name = str(terrain.file)
            scenario["terrain"] = {"path": name}

    def options(self, answers: Answers) -> Iterator[str]:
        """The command's arguments after the scenario. The layers that they name are saved."""
        answers.refuse_both("STATIONS", "STATION_FILE")
        answers.refuse_both("WITHIN_COUNTRY", "WITHIN")
        if "STATIONS" in answers.layers:
            yield self._save_layer(answers, "STATIONS")
        if "STATION_FILE" in answers.files:
            yield str(answers.files["STATION_FILE"])
        if "WITHIN" in answers.layers:
            yield f"--within={self._save_layer(answers, 'WITHIN')}"
        if "COLUMN_MAP" in answers.files:
            yield f"--column-map={answers.files['COLUMN_MAP']}"
        yield from _typed_options(answers)

    @contextmanager
    def in_place(self) -> Iterator[None]:
        """Put the files in `out`, and bring back the earlier ones if the block fails."""
        moves = self._moves()
        done: list[tuple[Path, Path]] = []
        try:
            for source, target in moves:
                target.parent.mkdir(parents=True, exist_ok=True)
                source.rename(target)
                done.append((source, target))
            yield
        except BaseException:
            for source, target in reversed(done):
                target.rename(source)
            raise
        finally:
            with suppress(OSError):
                (self.out / self._folder).rmdir()  # only if it is empty

    def _moves(self) -> list[tuple[Path, Path]]:
        if not self._names:
            return []
        new, old = self._draft / "new", self._draft / "old"
        ours = self._unchanged()
        for name in self._names:
            if (self.out / name).exists() and name not in ours:
                raise QgsProcessingException(
                    f"{self.out / name} was edited, or is not from this form, and would be "
                    "overwritten. Rename it, or choose another folder."
                )
        # A scenario file may name the layers that an earlier run saved, so then they stay.
        kept = {} if self.scenario in self._names else ours
        checksums = {**kept, **{name: _sha256(new / name) for name in self._names}}
        self._new(self._checksums).write_text(json.dumps(checksums, indent=1))
        retired = sorted({*self._names, *(set(ours) - set(kept))})
        moves = [(self.out / name, old / name) for name in retired if (self.out / name).exists()]
        return moves + [(new / name, self.out / name) for name in self._names]

    def _unchanged(self) -> dict[str, str]:
        """The checksums of the files that are still as an earlier run wrote them."""
        try:
            written = dict(json.loads((self.out / self._checksums).read_bytes()))
        except (OSError, TypeError, ValueError):
            return {}
        paths = [self.out / self.scenario, *(self.out / self._folder).iterdir()]
        found = {p.relative_to(self.out).as_posix(): _sha256(p) for p in paths if p.is_file()}
        return {name: sha for name, sha in found.items() if written.get(name) == sha}


@contextmanager
def drafting(algorithm: str, out: Path, feedback: QgsProcessingFeedback) -> Iterator[Inputs]:
    created = [folder for folder in (out, *out.parents) if not folder.exists()]
    out.mkdir(parents=True, exist_ok=True)
    draft = Path(tempfile.mkdtemp(prefix=".hapsgis-form-", dir=out))
    try:
        yield Inputs(algorithm, out, draft, feedback)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
        with suppress(OSError):
            for folder in created:
                folder.rmdir()  # only if nothing was written


def _sha256(path: Path) -> str:
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            digest.update(block)
    return digest.hexdigest()


def _picked(answers: Answers, layer: str, keys: tuple[str, ...]) -> dict[str, str]:
    return {k: answers.texts[picker(layer, k)] for k in keys if picker(layer, k) in answers.texts}


def _listed(answers: Answers, name: str, separator: str) -> list[str]:
    return [part.strip() for part in answers.texts.get(name, "").split(separator) if part.strip()]


def _typed_options(answers: Answers) -> Iterator[str]:
    for key, field in _picked(answers, "STATIONS", STATION_FIELDS).items():
        yield f"--column={key}={field}"
    yield from (f"--column={choice}" for choice in _listed(answers, "COLUMNS", ";"))
    yield from (f"--protect={country}" for country in _listed(answers, "PROTECT", ","))
    flags = {"EXPLAIN": "--explain", "WITHIN_COUNTRY": "--within", "MOVE": "--platform"}
    yield from (f"{flag}={answers.texts[n]}" for n, flag in flags.items() if n in answers.texts)
    if pair := _listed(answers, "PAIR", ","):
        pair = pair if len(pair) > 1 else pair[0].split()
        if len(pair) != 2:
            raise QgsProcessingException("Name two countries for the pair, as in DE, FR.")
        yield from ("--pair", *pair)
    if "TRUST_DEFAULTS" in answers.switches:
        yield "--trust-defaults"
