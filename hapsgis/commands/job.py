"""One call of a command or of a public function: the steps that they share, and every warning."""

import json
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, Self, TypeVar

from hapsgis.errors import HapsgisWarning
from hapsgis.export.record import plain
from hapsgis.methods.base import Model
from hapsgis.results import Table
from hapsgis.scenario.common import Scenario

# The GIS libraries are imported by the steps that need them: `compute_levels` needs none.
if TYPE_CHECKING:
    from hapsgis.borders.countries import Countries
    from hapsgis.scene import Scene
    from hapsgis.zones.zone import Zone


class Warns(Protocol):
    @property
    def warnings(self) -> Sequence[str]: ...


W = TypeVar("W", bound=Warns)


class Job:
    """A command hands its job to `publish`. A public function works inside `with Job(...)`,
    which passes the warnings on to its caller."""

    def __init__(self, model: Model[Scenario]) -> None:
        self.model = model
        self.inputs: list[Path] = []  # files read besides the scenario's own
        self._warnings: list[str] = []
        self._first: list[str] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        if error_type is None:
            for message in self.warnings:
                warnings.warn(message, HapsgisWarning, stacklevel=3)

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*self._first, *self.model.study.warnings, *self._warnings]))

    def warn(self, *messages: str) -> None:
        self._warnings += messages

    def warn_first(self, message: str) -> None:
        """Of what may make every result meaningless."""
        self._first.append(message)

    def take(self, step: W) -> W:
        """What a step gave, with its warnings kept."""
        self.warn(*step.warnings)
        return step

    @cached_property
    def countries(self) -> "Countries":
        from hapsgis.borders.countries import load_countries

        return self.take(load_countries(self.model.scenario.borders))

    @cached_property
    def zones(self) -> "tuple[Zone, ...]":
        from hapsgis.zones.tracing import trace_zones

        study = self.model.study
        return self.take(trace_zones(study.field, study.thresholds)).zones

    @cached_property
    def surroundings(self) -> "Scene":
        """The scene without its zones, which can take long."""
        from hapsgis.check.observatories import with_buffers
        from hapsgis.scene import Scene

        study, countries = self.model.study, self.countries
        verdicts = self.take(self.model.check_observatories(rounded=False))
        table = verdicts.table
        reach_km = max(source.reach_km for source in study.field.sources())
        near = table[(table.distance_km <= reach_km + table.buffer_km) | (table.verdict != "clear")]
        return Scene(
            study, (), with_buffers(near), countries.frame, countries.credit, verdicts.headline
        )

    @cached_property
    def scene(self) -> "Scene":
        return replace(self.surroundings, zones=self.zones)


@dataclass(frozen=True)
class Outcome:
    """What a command has to tell."""

    shown: tuple[str | Table, ...]  # sentences and short tables for the terminal, in order
    document: Mapping[str, Any]
    warnings: tuple[str, ...] = ()
    out: Path | None = None
    failed: bool = False  # done, but exit 1

    def as_json(self) -> str:
        folder = {"out": self.out} if self.out else {}
        return json.dumps(plain({**self.document, **folder, "warnings": self.warnings}), indent=2)
