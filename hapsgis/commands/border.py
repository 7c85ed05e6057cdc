"""Which neighbour must we coordinate with, and what would avoid it?"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from hapsgis.borders.assessment import assess, one_way
from hapsgis.borders.case import Case, Direction, Stations
from hapsgis.borders.countries import Countries, find_country, load_countries
from hapsgis.borders.sides import station_countries
from hapsgis.commands import border_files as files
from hapsgis.commands.check import checked_list
from hapsgis.commands.outcome import Outcome, default_out, warn
from hapsgis.commands.scene import build_scene
from hapsgis.errors import HapsgisError
from hapsgis.export.folder import publishing
from hapsgis.lists import ListOptions, StationList
from hapsgis.methods.base import Model
from hapsgis.methods.loading import ScenarioLike, bind
from hapsgis.render.report_words import conclusion, doubts
from hapsgis.results import UNSAFE, Table, Verdicts
from hapsgis.scenario.common import Scenario
from hapsgis.scene import Scene

_PRINTED = ["from_country", "iso_a2", "country", "role", "area_km2", "distance_km", "max_level_db"]
_PRINTED += ["backoff_db", "backoff_smooth_db", "cause"]
_OF_THE_CLEAR = ["iso_a2", "country", "distance_km", "max_level_db"]


def assess_borders(
    scenario: ScenarioLike, *, pair: Sequence[str] | None = None
) -> gpd.GeoDataFrame:
    """The table of `countries.csv`, with each zone's part in the country, in EPSG:4326.

    With `pair`, two codes or names, it is the table of `pair.csv`: what each side's transmitters
    do to the other. `attrs["pfd"]` has the rows of `pfd.csv`, and `attrs["borders"]` the credit.
    """
    model = bind(scenario, "border")
    countries = load_countries(model.scenario.borders)
    scene, case = _case(model, countries, _pair(pair, countries))
    warn(_warnings(scene, case))
    table = files.pair_rows(case) if pair else case.whole.rows
    table.attrs = {"pfd": files.flux_rows(case), "borders": countries.notice}
    return table


def border(
    path: Path,
    out: Path | None,
    pair: Sequence[str] | None,
    stations: Path | None,
    options: ListOptions,
) -> Outcome:
    if stations is None and options != ListOptions():
        raise HapsgisError("The options for reading a list need one. Name it after the scenario.")
    model = bind(path, "border")
    scenario = model.scenario
    countries = load_countries(scenario.borders)
    names = _pair(pair, countries)
    listed, verdicts = checked_list(model, stations, options) if stations else (None, None)
    out, inputs = out or default_out(path, "border"), listed.inputs if listed else ()
    with publishing(out, "border", scenario, inputs=inputs, names=files.ALWAYS) as folder:
        scene, case = _case(model, countries, names)
        warnings = _warnings(scene, case)
        if stations and listed and verdicts:
            case = replace(case, stations=_stations(case, listed, verdicts, stations, options))
            warnings += [*listed.warnings, *verdicts.warnings, *_unchecked(listed)]
        warnings = list(dict.fromkeys(warnings))
        files.write_all(scene, case, warnings, folder)
        sentences = conclusion(scene, case)
        results = _results(case, sentences)
        folder.record(warnings=warnings, results=results)
    shown: tuple[str | Table, ...] = (*_tables(case), *sentences, "", countries.notice)
    document = {"name": scenario.name, "method": scenario.method, **results}
    failed = listed is not None and len(listed.rejected) > 0
    return Outcome(shown, document, (*warnings, *folder.warnings), out, failed)


def _pair(typed: Sequence[str] | None, countries: Countries) -> tuple[str, ...]:
    if typed is None:
        return ()
    if isinstance(typed, str) or len(typed) != 2:
        raise HapsgisError('pair needs two countries, as in pair=("DE", "FR").')
    try:
        first, second = (find_country(countries, word).name for word in typed)
    except HapsgisError as error:
        raise HapsgisError(f"--pair: {error}") from None
    if first == second:
        raise HapsgisError(f"--pair names {first} twice. Give two different countries.")
    return first, second


def _case(
    model: Model[Scenario], countries: Countries, pair: tuple[str, ...]
) -> tuple[Scene, Case]:
    scene = build_scene(model, countries=countries)
    whole = assess(model, scene.zones, countries, pair)
    ways = (pair, pair[::-1]) if pair else ()
    directions = tuple(Direction(a, b, one_way(whole, countries, a, b)) for a, b in ways)
    return scene, Case(countries, whole, directions)


def _warnings(scene: Scene, case: Case) -> list[str]:
    return [*scene.study.warnings, *case.whole.warnings, *doubts(case)]


def _stations(
    case: Case, listed: StationList, verdicts: Verdicts, path: Path, options: ListOptions
) -> Stations:
    table = verdicts.table.assign(row=listed.values["row"].to_numpy())
    # A station that only terrain shields is listed too.
    table = table[table.filter(regex="^verdict").isin(UNSAFE).any(axis=1)].sort_values(
        "margin_db", kind="stable"
    )
    table = pd.concat([station_countries(table, case.countries), table], axis=1)
    if case.pair and len(case.whole.hosts) > 1:
        alone_db = np.full(len(table), np.nan)
        for way in case.directions:
            if way.assessment and (theirs := (table["country"] == way.target).to_numpy()).any():
                margins_db = checked_list(way.assessment.model, path, options)[1].table["margin_db"]
                alone_db[theirs] = margins_db[table.index[theirs]]
        table["margin_other_side_db"] = alone_db
    left_out = sum(listed.left_out.values())
    return Stations(table.reset_index(drop=True), len(verdicts.table), listed.rejected, left_out)


def _unchecked(listed: StationList) -> Iterator[str]:
    if count := len(listed.rejected):
        yield (
            f"{count} of {listed.data_rows} rows could not be read and were not checked. "
            "rejected.csv says why."
        )


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    return pd.DataFrame(table.drop(columns="geometry")).to_dict("records")


def _results(case: Case, sentences: Sequence[str]) -> dict[str, Any]:
    whole, countries = case.whole, case.countries
    others = whole.verdicts[~whole.verdicts["country"].isin(whole.listed)].dropna(subset="max_lat")
    results: dict[str, Any] = {
        "conclusion": list(sentences),
        "hosts": [host for host in whole.hosts if host],
        "countries": _records(whole.rows),
        "clear_countries": others[_OF_THE_CLEAR].to_dict("records"),
        "pfd": files.flux_rows(case),
        "borders": {"accuracy_km": countries.accuracy_km, "notice": countries.notice},
    }
    if case.pair:
        results["pair"] = _records(files.pair_rows(case))
    if stations := case.stations:
        results["stations"] = {
            "checked": stations.checked,
            "rejected": len(stations.rejected),
            "left_out": stations.left_out,
            "affected": stations.affected["country"].value_counts().to_dict(),
        }
    return results


def _tables(case: Case) -> Iterator[Table]:
    study = case.whole.study
    quantity, kind = study.field.quantity, study.field.layers[0].kind
    title = f"{study.name} ({study.method}): {kind} zone at {study.criterion:g} {quantity.unit}"
    rows = (
        files.pair_rows(case) if any(way.assessment for way in case.directions) else case.whole.rows
    )
    rows = rows[(rows["kind"] == kind) & (rows["level_db"] == study.criterion)]
    if "role" in rows:
        rows = rows[(rows["role"] != "sea") | (rows["area_km2"] > 0)]
    yield Table(
        "countries", title, rows[[key for key in _PRINTED if key in rows]].to_dict("records")
    )
