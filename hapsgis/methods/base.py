"""A method bound to one scenario: all that the commands know of a Recommendation."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, ClassVar, Generic, Self, TypeVar

import numpy as np

from hapsgis.arrays import Values
from hapsgis.errors import HapsgisError
from hapsgis.field import Field
from hapsgis.results import Comparison, Explanation, Findings, Verdicts
from hapsgis.scenario.common import Emitter, PlatformScenario, Scenario
from hapsgis.scenario.sections import Ras
from hapsgis.study import Place, Study

if TYPE_CHECKING:
    from hapsgis.check.checker import Checker
    from hapsgis.check.evaluator import Evaluator
    from hapsgis.check.observatories import BufferRule
    from hapsgis.lists import StationList
    from hapsgis.radio.ground_ranges import GroundRanges
    from hapsgis.radio.link import Link
    from hapsgis.scenario.masks import Mask

S = TypeVar("S", bound=Scenario, covariant=True)


def study_of(
    scenario: Scenario, field: Field, places: Iterable[Place], warnings: Iterable[str]
) -> Study:
    """At the scenario's thresholds in dB."""
    zones = scenario.zones
    own = field, zones.levels_db, zones.criterion_db, tuple(places)
    return Study(scenario.name, scenario.method, *own, warnings=tuple(warnings))


class Model(ABC, Generic[S]):
    """Each part is built at first use, and once."""

    name: ClassVar[str]  # "F.2011"
    title: ClassVar[str]
    summary: ClassVar[str]  # a paragraph for reports: how the level is computed, and its standing
    scenario_type: ClassVar[type[Scenario]]
    granted: ClassVar[tuple[str, ...]]  # what its verdicts assume, and no key or range covers
    granted_in_countries: ClassVar[tuple[str, ...]] = (
        "a country's stations are like the reference receiver, at the scenario's frequency",
        "a country is its land, without its waters",
    )

    def __init__(self, scenario: S, *, trust_defaults: bool = False) -> None:
        self._scenario = scenario
        self.trust_defaults = trust_defaults  # judge at the defaults, not over what is unknown

    @property
    def scenario(self) -> S:
        return self._scenario

    @classmethod
    def validate(cls) -> Sequence[Comparison]:
        """The Recommendation's published figures beside ours, from its package's `validation`."""
        return import_module("..validation", cls.__module__).comparisons()

    @cached_property
    @abstractmethod
    def study(self) -> Study: ...

    def findings(self) -> Findings:
        """Results beside the zones. Only `run` pays for them."""
        return Findings()

    def refusal(self, command: str) -> str | None:
        """Why a command makes no sense for the scenario, and which one does."""
        return None

    def with_emitters(self, emitters: Sequence[Emitter]) -> Self:
        return type(self)(self.scenario.with_emitters(emitters), trust_defaults=self.trust_defaults)

    @property
    def reserve_db(self) -> float:
        """The margin that a station or a country needs, where an input is a stand-in."""
        return 0.0

    def field_on_ground(self, ground_m: Values) -> Field | None:
        """The field if unknown ground were this high. None if that changes nothing.

        The emitters are those of `worst_link`. An array gives each of a flat array of places its
        own ground, and then the field has only levels.
        """
        return None

    def ground(self, default_m: float = np.nan) -> "GroundRanges":
        """What ground of unknown height may be, with a default if the bound is to hold one."""
        from hapsgis.terrain.world import ground_ranges

        return ground_ranges(self.scenario.unknown_values.get("ground_m"), default_m)

    @cached_property
    def link(self) -> "Link | None":
        """From the platforms into the reference receiver."""
        return None

    @property
    def rain_db(self) -> float:
        """The most that its emitters add to their power in rain."""
        return float(self.scenario.unknown_values.get("power_control_db", (0.0, 0.0))[1])

    @cached_property
    def worst_link(self) -> "Link":
        """For bounds: the link with its gateways on any ground, and its most power in rain."""
        assert self.link
        return self.link.on_any_ground(self.ground(0.0).at_m).stronger_by(self.rain_db)

    @property
    def protects_fixed_stations(self) -> bool:
        """Whether `site` can hold the link against a list of stations."""
        return False

    @property
    def protects_countries(self) -> bool:
        return self.protects_fixed_stations

    def link_into(self, link: "Link", iso_a2: str, row: int) -> "Link | None":
        """From a transmitter and those that add to it, into the receiver that stands for a country.

        `link` is one of the model's own. None if nothing protects that country.
        """
        return link

    def mask(self) -> "Mask | None":
        """The limit on the field's flux densities. None if it has none."""
        return None

    @cached_property
    def station_checker(self) -> "Checker":
        from hapsgis.check.checker import Checker

        return Checker(self.evaluator, self.trust_defaults, self.reserve_db)

    @cached_property
    def evaluator(self) -> "Evaluator":
        """For the method's own kind of station."""
        raise HapsgisError(f"This {self.name} scenario checks no stations. Use `hapsgis run`.")

    @cached_property
    def observatory_rule(self) -> "BufferRule":
        from hapsgis.check.observatories import BufferRule

        return BufferRule(self.study.platforms)

    @cached_property
    def observatories(self) -> "StationList":
        """Nearest first. There are none without a platform."""
        from hapsgis.check.observatories import load_observatories

        if isinstance(self.scenario, PlatformScenario) and self.study.platforms:
            return self.observatory_rule.listed(
                load_observatories(self.scenario.ras, self.study.platforms)
            )
        return self.observatory_rule.listed(load_observatories(Ras())[:0])

    def check_observatories(self, *, rounded: bool = True) -> Verdicts:
        from hapsgis.check.checker import Checker

        found = Checker(self.observatory_rule).check(self.observatories, rounded=rounded)
        return replace(found, warnings=(*self.observatories.warnings, *found.warnings))

    def explain_observatory(self, index: int) -> Explanation:
        """`index` counts the rows of `check_observatories`."""
        from hapsgis.check.checker import Checker

        return Checker(self.observatory_rule).explain(self.observatories, index)
