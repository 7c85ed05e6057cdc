"""A platform under examination, and what a clause finds of it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple, Self

import numpy as np
import pandas as pd

from hapsgis.arrays import Floats, Values
from hapsgis.borders.countries import Countries, Country, find_country
from hapsgis.borders.territories import Territory, territories
from hapsgis.borders.unknown_ground import AnyGround
from hapsgis.field import Field
from hapsgis.methods.mask_field import MaskField
from hapsgis.radio.budget import DENSITY, Budget, Term, loss
from hapsgis.radio.decibels import to_db
from hapsgis.radio.ground_ranges import GroundRanges
from hapsgis.radio.link import Link
from hapsgis.radio.payloads import Payload, eirp_steps
from hapsgis.radio.rays import Rays
from hapsgis.radio.transmitters import Transmitter
from hapsgis.results import Curve, Explanation, Step
from hapsgis.scenario.regulations import Clause
from hapsgis.scenario.sections import Regulations

Verdict = Literal["met", "exceeded", "agreement_needed", "not_checked"]
FAILING = ("exceeded", "agreement_needed")
NOT_NOTIFIED = "Only notified observatories count: give them as path under [ras]."


class Demand(NamedTuple):
    """Directions in which a payload radiates too much, and what it may radiate in each."""

    payload: Payload
    rays: Rays
    allowed_dbw_mhz: Floats  # before the feeder


@dataclass(frozen=True, eq=False)
class Row:
    clause: Clause
    verdict: Verdict
    value: float = np.nan
    limit: float = np.nan
    unit: str = ""
    margin: float = np.nan  # in dB for a level, and otherwise in the unit; positive is met
    iso_a2: str = ""
    country: str = ""
    lon: float = np.nan
    lat: float = np.nan
    beam: str = ""
    note: str = ""
    required_attenuation_db: float = np.nan  # of an unwanted emission
    lifted: bool = False  # by the neighbour's own word
    demands: tuple[Demand, ...] = ()
    curve: Curve | None = None  # the highest flux density at each angle
    platform: str = ""
    follows_power: bool = False  # it is a level, which falls with the power dB for dB
    steps: tuple[Step, ...] = ()  # how such a level comes about
    joint_margin: float = np.nan  # with the platforms that coincide with its own, if that fails
    bound: "Row | None" = None  # the same with unknown ground at its worst

    @property
    def margin_db(self) -> float:
        return self.margin if self.unit.startswith("dB") else np.nan

    @property
    def least_margin(self) -> float:
        """That which decides: at the defaults or on any ground, whichever is less."""
        return float(np.fmin(self.margin, self.bound.margin if self.bound else np.nan))

    @property
    def is_unsure(self) -> bool:
        """Whether it fails on some of the ground that it may have, but not at the defaults."""
        return self.least_margin < 0 and not self.margin < 0

    def explanation(self) -> Explanation:
        """Every line of a level is a term, or a sum of those above."""
        steps = self._figures()
        if self.bound and not self.bound.margin >= self.margin:
            worst = self.bound._figures()
            steps += tuple(replace(step, label=f"At worst: {step.label}") for step in worst)
        note = f"{self.note} {self.clause.note}".strip()
        return Explanation((*steps, Step("Verdict", self.verdict, "", note)))

    def _figures(self) -> tuple[Step, ...]:
        where = (
            ()
            if np.isnan(self.lat)
            else (Step("Place", f"{self.lat:.6f}, {self.lon:.6f}", "deg", "the worst"),)
        )
        figures = (
            Step("= Value" if self.steps else "Value", self.value, self.unit),
            Step("Limit", self.limit, self.unit, self.clause.label),
            Step(
                "Margin", self.margin, "dB" if self.follows_power else self.unit, "positive is met"
            ),
            Step("Attenuation needed", self.required_attenuation_db, "dB"),
        )
        known = (step for step in figures if not np.isnan(step.value))
        return (*where, *self.steps, *known)

    def noting(self, words: str, **changes: Any) -> Self:
        return replace(self, note=f"{self.note} {words}".strip(), **changes)

    def unconfirmed(self, reason: str) -> Self:
        """What passes only on an assumption is not met."""
        return self.noting(reason, verdict="not_checked" if self.verdict == "met" else self.verdict)

    def lift(self, reason: str) -> Self:
        return self.noting(reason, verdict="met", margin=np.nan, lifted=True, demands=())


@dataclass(frozen=True, eq=False)
class Examined:
    """One platform: the limits hold for each alone."""

    link: Link  # as `examined_link` makes it
    clauses: tuple[Clause, ...]
    host: Country | None
    countries: Countries
    regulations: Regulations
    observatories: pd.DataFrame
    own_observatories: bool  # whether the user listed those that are notified
    ranges: GroundRanges | None  # of unknown ground; None if the defaults are trusted
    is_bound: bool = False  # whether that ground stands at its worst

    @cached_property
    def at_worst(self) -> "Examined | None":
        if self.ranges is None:
            return None
        return replace(self, link=self.link.on_any_ground(self.ranges.at_m), is_bound=True)

    @property
    def transmitter(self) -> Transmitter:
        return self.link.transmitters[0]

    @cached_property
    def field(self) -> MaskField:
        return MaskField(self.link, masks=tuple(c for c in self.clauses if c.is_ground_mask))

    @cached_property
    def any_ground(self) -> AnyGround | None:
        if not (self.ranges and self.is_bound):
            return None

        def on_ground(ground_m: Values) -> MaskField:
            return replace(self.field, link=self.link.on_ground(ground_m))

        return AnyGround(on_ground, self.ranges, self.link, self.link.has_unknown_ground)

    @property
    def surveyed(self) -> Field:
        """The field whose reach and narrow features a search must follow."""
        return self.any_ground or self.field

    @cached_property
    def lands(self) -> tuple[Territory, ...]:
        """The countries in view, and last what is left over."""
        return territories(self.countries, self.surveyed)

    @property
    def neighbours(self) -> list[Territory]:
        return [land for land in self.lands if not land.is_sea and not self.is_host(land.name)]

    def is_host(self, name: str) -> bool:
        return self.host is not None and self.host.name == self.countries.administration(name)

    def _among(self, typed: tuple[str, ...], name: str) -> bool:
        """An administration speaks for its territories."""
        names = name, self.countries.administration(name)
        return any(find_country(self.countries, word).name in names for word in typed)

    def has_agreed(self, name: str) -> bool:
        return self._among(self.regulations.agreed, name)

    def waiver(self, clause: Clause, name: str) -> str:
        """Why a mask does not hold in a neighbour, or nothing."""
        if self.has_agreed(name) and not clause.unwanted_mhz:
            return "Lifted by its agreement, as [regulations] states."
        if clause.variant == "base" and self._among(self.regulations.terminals_only, name):
            return "It protects only terminals, as [regulations] states."
        return ""

    def attenuation_db(self, clause: Clause) -> float:
        """Of the emission that the clause limits, below the density in the band."""
        return (self.regulations.unwanted_attenuation_db or 0.0) if clause.unwanted_mhz else 0.0

    def emitted(self, clause: Clause) -> Budget:
        """From the e.i.r.p. density before the feeder to that of the emission that it limits."""
        terms = [loss("Platform feeder loss", self.transmitter.feeder_loss_db, "feeder_loss_db")]
        if clause.unwanted_mhz:
            stated = self.regulations.unwanted_attenuation_db is not None
            how = "unwanted_attenuation_db" + ("" if stated else " is not given")
            terms.append(
                loss("Attenuation of the unwanted emission", self.attenuation_db(clause), how)
            )
        return Budget(tuple(terms))

    def level_row(self, clause: Clause, value: float, limit: float, unit: str, **more: Any) -> Row:
        """A level against its limit. That of an unwanted emission is after `attenuation_db`."""
        margin_db = limit - value
        verdict: Verdict = "met" if margin_db >= 0 else "exceeded"
        row = Row(clause, verdict, value, limit, unit, margin_db, follows_power=True, **more)
        if not clause.unwanted_mhz:
            return row
        needed_db = max(self.attenuation_db(clause) - margin_db, 0.0)
        bands = " and ".join(f"{low:g}-{high:g}" for low, high in clause.unwanted_mhz)
        row = row.noting(
            f"It needs {np.ceil(10 * needed_db) / 10:.1f} dB of attenuation in {bands} MHz.",
            required_attenuation_db=needed_db,
        )
        if self.regulations.unwanted_attenuation_db is not None:
            return row
        advice = "Give unwanted_attenuation_db under [regulations]."
        return row.noting(advice, verdict="not_checked", value=np.nan, margin=np.nan, demands=())


def level_steps(payload: Payload, ray: Rays, budget: Budget, clause: Clause) -> tuple[Step, ...]:
    """From the payload's parts along one ray, through one budget, to the clause's bandwidth."""
    eirp_db = to_db(payload.eirp_w_mhz(ray)[:, 0])
    parts, how = eirp_steps(payload, ray, int(eirp_db.argmax()))
    bandwidth = Term(
        "Reference bandwidth", clause.bandwidth_db, f"10 log({clause.bandwidth_mhz:g} MHz)"
    )
    terms = Term("E.i.r.p.", eirp_db.max(), how, DENSITY), *budget.terms, bandwidth
    return (*parts, *Budget(terms).steps(opening=True))
