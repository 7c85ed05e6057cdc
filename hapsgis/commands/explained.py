"""Budgets term by term: for the terminal, for JSON and for a notebook."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

import pandas as pd

from hapsgis.commands.job import Job
from hapsgis.commands.stations import NO_OPTIONS, read_stations, station_verdicts
from hapsgis.errors import HapsgisError
from hapsgis.methods.loading import ScenarioLike, bind
from hapsgis.results import Explanation, Step, Table

MOST_EXPLAINED = 5  # of the rows that share a name
_LABEL = re.compile(r"^(.*: )?([-+=]) (.*)$")


def link_budget(
    scenario: ScenarioLike, station: Mapping[str, Any] | pd.Series, *, trust_defaults: bool = False
) -> pd.DataFrame:
    """One station's budget term by term, as `hapsgis check --explain` prints it.

    scenario: a path, a dictionary, or what `load_scenario` returns.
    station: one row of a station list. `lat` and `lon` are needed, in degrees on WGS 84.

    The rows are the lines in decibels: `term`, `value_db` (a loss is positive), `source`, `unit`,
    and `operation`, which is "+" or "-" for a term and "=" for the sum so far. `attrs` has the
    `verdict`, and as `facts` the other lines, such as distances and angles.

    >>> platform = {"lat": 47.56, "lon": 7.59, "beams": [{"distance_km": 36, "azimuth_deg": 0}]}
    >>> scenario = {"method": "F.2011", "platform": [platform]}
    >>> budget = link_budget(scenario, {"lat": 47.8838, "lon": 7.59})
    >>> round(float(budget.set_index("term").value_db["Free-space loss"]), 1)
    141.1
    """
    if not isinstance(station, Mapping | pd.Series):
        raise HapsgisError('link_budget takes one station, such as {"lat": 47.9, "lon": 7.6}.')
    with Job(bind(scenario, "check", trust_defaults=trust_defaults)) as job:
        listed = read_stations(job, pd.DataFrame([dict(station)]), NO_OPTIONS)
        if len(listed.rejected):
            raise HapsgisError(f"The station cannot be read: {listed.rejected['reason'].iloc[0]}.")
        if listed.unread:
            job.warn(f"Not read, so they count for nothing: {', '.join(listed.unread)}.")
        verdicts = station_verdicts(job, listed).table
        worst = int(verdicts["margin_db"].reset_index(drop=True).fillna(float("inf")).idxmin())
        steps = job.model.station_checker.explain(listed, worst).steps
    terms = [s for s in steps if s.unit.startswith("dB") and not isinstance(s.value, str)]
    table = pd.DataFrame(
        map(_row, terms), columns=["term", "value_db", "source", "unit", "operation"]
    )
    facts = {step.label: step.value for step in steps if step not in terms}
    table.attrs = {"verdict": verdicts["verdict"].iloc[worst], "facts": facts}
    return table


def _row(step: Step) -> tuple[str, float, str, str, str]:
    """Under several emitters, a label starts with the name of one."""
    emitter, operation, term = next(iter(_LABEL.findall(step.label)), ("", "", step.label))
    return emitter + term, float(step.value), step.how, step.unit, operation


def explanation_tables(explained: Mapping[str, Explanation]) -> Iterator[Table]:
    """Three decimals, so that the lines add up to the second."""

    def text(value: float | str) -> str:
        if isinstance(value, str | int):
            return str(value)
        return f"{value:.3g}" if 0 < abs(value) < 0.0005 else f"{value:.3f}"

    for title, explanation in explained.items():
        rows = [
            {"term": step.label, "value": text(step.value), "unit": step.unit, "how": step.how}
            for step in explanation.steps
        ]
        yield Table("explanation", title, list(rows))


def explained_document(explained: Mapping[str, Explanation]) -> dict[str, Any]:
    steps = {title: list(map(asdict, each.steps)) for title, each in explained.items()}
    return {"explained": steps} if steps else {}
