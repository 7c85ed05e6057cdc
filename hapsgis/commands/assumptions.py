"""What a command's verdicts rest on: where the transmitters are, the ranges, and the rest."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from hapsgis.borders.countries import Countries
from hapsgis.borders.territories import country_below, emitters, host_of
from hapsgis.check.ranges import range_text, range_words
from hapsgis.commands.job import Job
from hapsgis.errors import HapsgisError
from hapsgis.lists.fields import GROUND
from hapsgis.methods.base import Model
from hapsgis.methods.mask_field import GRANTED_BY_MASKS
from hapsgis.render.report_tables import value_text
from hapsgis.render.report_text import listing, position
from hapsgis.results import Verdicts
from hapsgis.scenario.common import Scenario
from hapsgis.study import Place

_MOST_PLACED = 3
_CATALOGUE = "the observatories are those listed, or in the built-in catalogue"
_TRUSTED = "every blank value has its default, as --trust-defaults says"
_UNREAD_BY_MASKS = ("receiver", "propagation", "zones", "statistics")
_UNREAD_BY_BUFFERS = (*_UNREAD_BY_MASKS, "borders")
_NO_INPUT = ("format", "name", "method", "raster", "unknown", "sweeps")  # of any verdict
_NO_INPUT_KEYS = ("name", "thresholds_db", "thresholds_percent")
# A key of the reference receiver whose range goes by another name.
_DEFAULT_OF = {"noise_temperature_k": "noise_figure_db"}

Ranges = Mapping[str, tuple[float, float]]


@dataclass(frozen=True)
class Assumptions:
    transmitters: tuple[dict[str, Any], ...]  # name, lat, lon, over, and administration
    ranges: Ranges
    defaults: Mapping[str, str]  # the scenario's keys that it leaves out, and their values
    granted: tuple[str, ...]
    lead: str = ""  # what must be read before all else

    @property
    def where(self) -> str:
        named = 1 if len(self.transmitters) > _MOST_PLACED else _MOST_PLACED
        sentences = [f"{_placed(each)}." for each in self.transmitters[:named]]
        rest = Counter(each["over"] for each in self.transmitters[named:])
        if len(rest) == 1:
            sentences.append(f"The other {rest.total()} are over {next(iter(rest))}.")
        elif rest:
            counts = listing(f"{name} ({count})" for name, count in rest.items())
            sentences.append(f"The others are over {counts}.")
        return " ".join(filter(None, [*sentences, self.lead]))

    def sentences(self, *, keys: bool = False) -> Iterator[str]:
        """The ranges go by their keys, or in words."""
        if self.ranges:
            spans = (
                f"{key} {range_text(*span)}" if keys else range_words(key, *span)
                for key, span in self.ranges.items()
            )
            yield f"Ranges of what is unknown: {'; '.join(spans)}."
        if self.defaults:
            yield f"Defaults taken for granted: {_by_table(self.defaults)}."
        if self.granted:
            lead = "Also taken" if self.defaults else "Taken"
            yield f"{lead} for granted: {'; '.join(self.granted)}."

    def document(self) -> dict[str, Any]:
        return {
            "transmitters": self.transmitters,
            "ranges": self.ranges,
            "defaults": self.defaults,
            "taken_for_granted": self.granted,
        }


def _by_table(defaults: Mapping[str, str]) -> str:
    """
    >>> _by_table({"ras.buffer_km": "50", "study": "platform", "ras.built_in": "true"})
    'in ras, buffer_km = 50, built_in = true; study = platform'
    """
    tables: dict[str, list[str]] = {}
    for path, value in defaults.items():
        table, key = path.split(".", 1) if "." in path else ("", path)
        tables.setdefault(table, [f"in {table}"] if table else []).append(f"{key} = {value}")
    return "; ".join(", ".join(words) for words in tables.values())


def _placed(transmitter: Mapping[str, Any]) -> str:
    name, lat, lon, over, administration = transmitter.values()
    whose = f", for {administration}" if administration not in (None, over) else ""
    place = position(lat, lon).replace("\N{NO-BREAK SPACE}", " ")
    return f"{name} is at {place}, over {over}{whose}"


def _administration(place: Place, countries: Countries) -> str | None:
    """A code that the borders lack stops only the commands that judge countries."""
    try:
        return host_of(place, countries)
    except HapsgisError:
        return place.country


def _transmitters(model: Model[Scenario], countries: Countries) -> Iterator[dict[str, Any]]:
    elsewhere = "the sea" if countries.built_in else "no country"
    for place in emitters(model.study):
        yield {
            "name": place.name,
            "lat": place.lat,
            "lon": place.lon,
            "over": country_below(place, countries) or elsewhere,
            "administration": _administration(place, countries),
        }


def _defaults(
    scenario: Scenario, ranged: Collection[str], unread: Collection[str]
) -> dict[str, str]:
    """Entries of one kind stand together, without their numbers."""
    found: dict[str, dict[str, None]] = {}
    for path, value, default in scenario.parameters():
        table, *_, key = 2 * (plain := re.sub(r"\[\d+\]", "", path)).split(".")
        idle = table in (*_NO_INPUT, *unread) or key in _NO_INPUT_KEYS or value in (None, ())
        stands_in = table in ("receiver", "hub", "cellular") and _DEFAULT_OF.get(key, key) in ranged
        if default and not (idle or stands_in):
            words = f"[{value_text(value)}]" if isinstance(value, tuple) else value_text(value)
            found.setdefault(plain, {})[words] = None
    return {path: " or ".join(values) for path, values in found.items()}


def _varied(ranges: Ranges) -> Ranges:
    """A channel's width is left out: it stands for no key, and matters only beside a frequency."""
    return {
        k: (low, high) for k, (low, high) in ranges.items() if low < high and k != "bandwidth_mhz"
    }


def _territory_ranges(model: Model[Scenario]) -> dict[str, tuple[float, float]]:
    if model.trust_defaults or model.field_on_ground(0.0) is None:
        return {}
    stated = model.scenario.unknown_values
    ranges = {"ground_m": stated.get("ground_m", GROUND.valid)}
    if model.link and (span_m := model.worst_link.gateway_span_m):
        ranges["gateway_ground_m"] = span_m
    return ranges | {key: stated[key] for key in ("power_control_db",) if key in stated}


def for_stations(job: Job, verdicts: Verdicts | None) -> Assumptions:
    """For `check`, and with no verdicts for its observatories alone."""
    model = job.model
    places = tuple(_transmitters(model, job.countries))
    if verdicts is None:
        defaults = _defaults(model.scenario, (), _UNREAD_BY_BUFFERS if model.link else ())
        own = () if model.link else model.granted
        return Assumptions(places, {}, defaults, (_CATALOGUE, *own))
    evaluator = model.evaluator
    unread = ("borders", "pfd", "regulations", *evaluator.unread_tables)
    granted = (*evaluator.granted, *model.granted)
    lead = "" if verdicts.in_view else _out_of_view(model, verdicts)
    if model.trust_defaults:
        defaults = _defaults(model.scenario, (), unread)
        return Assumptions(places, {}, defaults, (_TRUSTED, *granted), lead)
    defaults = _defaults(model.scenario, _varied(evaluator.ranges), unread)
    return Assumptions(places, verdicts.ranges, defaults, granted, lead)


def for_countries(job: Job, verdicts: Verdicts | None = None) -> Assumptions:
    """For `border` and `site`, which may have stations too."""
    model = job.model
    stations = for_stations(job, verdicts)
    ranges = {**stations.ranges, **(own := _territory_ranges(model))}
    granted = (*model.granted_in_countries, *(stations.granted if verdicts else model.granted))
    return replace(
        stations, ranges=ranges, defaults=_defaults(model.scenario, own, ()), granted=granted
    )


def for_regulations(job: Job) -> Assumptions:
    model = job.model
    places = tuple(_transmitters(model, job.countries))
    defaults = _defaults(model.scenario, (), _UNREAD_BY_MASKS)
    return Assumptions(places, _territory_ranges(model), defaults, GRANTED_BY_MASKS)


def for_zones(job: Job, *, screened: bool) -> Assumptions:
    """Zones are no verdicts. The ranges are those of the screening zone."""
    model = job.model
    places, ranges = tuple(_transmitters(model, job.countries)), {}
    if screened:
        ranges = dict(reversed(list(model.evaluator.ranges.items()))) | _territory_ranges(model)
    return Assumptions(places, _varied(ranges), {}, ())


def _out_of_view(model: Model[Scenario], verdicts: Verdicts) -> str:
    whose = "its" if len(emitters(model.study)) == 1 else "any"
    nearest_km = verdicts.table["distance_km"].min()
    return f"No station is within {whose} horizon: the nearest is {nearest_km:.0f} km away."
