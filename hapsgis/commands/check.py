"""Is this station safe, and by how much?"""

import difflib
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from hapsgis.check.table import results_table
from hapsgis.commands.assumptions import for_stations
from hapsgis.commands.explained import MOST_EXPLAINED, explained_document, explanation_tables
from hapsgis.commands.job import Job, Outcome
from hapsgis.commands.publish import Result, chosen_formats, publish
from hapsgis.commands.stations import (
    FEW,
    NO_OPTIONS,
    columns_table,
    left_out_text,
    list_layer,
    read_stations,
    records,
    refuse_options_without_list,
    refuse_rejected,
    rejected_table,
    station_results,
    station_verdicts,
    typed_station,
    warn_of_rejected,
)
from hapsgis.errors import HapsgisError
from hapsgis.export.tables import write_csv, write_workbook
from hapsgis.export.vector import write_geopackage
from hapsgis.layers import Overlay, as_points
from hapsgis.lists import ListOptions, StationList
from hapsgis.methods.loading import ScenarioLike, bind
from hapsgis.results import UNSAFE, Explanation, Table, Verdicts

FORMATS = ("csv", "gpkg", "html", "xlsx")

# Any method may give these. Its own columns are in its headline.
_PRINTED = ("deciding_margin_db", "verdict", "ask_for", "separation_km", "avoid_azimuths_deg")
_OBSERVATORY = ("name", "distance_km", "buffer_km", "rule_verdict", "margin_db", "verdict")


@dataclass(frozen=True)
class Request:
    """What the command line asks of `check`, besides the scenario and the folder."""

    stations: Path | None = None
    options: ListOptions = NO_OPTIONS
    at: str | None = None
    antenna: Mapping[str, str] = field(default_factory=dict)  # for `at`, as typed, by field
    explain: str | None = None
    strict: bool = False
    formats: str | None = None
    xlsx: bool = False
    save_column_map: Path | None = None
    trust_defaults: bool = False


def check_stations(
    scenario: ScenarioLike,
    stations: str | PathLike[str] | pd.DataFrame,
    *,
    columns: Mapping[str, str] | None = None,
    column_map: str | PathLike[str] | None = None,
    crs: str | None = None,
    sheet: str | None = None,
    skip_rejected: bool = False,
    trust_defaults: bool = False,
) -> gpd.GeoDataFrame:
    """The table of `stations.csv`, as points in EPSG:4326, for a list or a DataFrame.

    A row that cannot be read raises HapsgisError. With `skip_rejected` it gives a warning, and
    `attrs["rejected"]` maps each such row's number to the reason.
    """
    options = ListOptions(columns or {}, Path(column_map) if column_map else None, crs, sheet)
    source = stations if isinstance(stations, pd.DataFrame) else Path(stations)
    with Job(bind(scenario, "check", trust_defaults=trust_defaults)) as job:
        listed = read_stations(job, source, options)
        verdicts = station_verdicts(job, listed)
        rejected = refuse_rejected(job, listed, skip_rejected, "checked")
    points = list_layer(listed, verdicts).frame
    if isinstance(stations, pd.DataFrame):
        points.index = stations.index[listed.values["row"]]
    points.attrs = {"rejected": rejected, "left_out": dict(listed.left_out)}
    return points


def check_observatories(scenario: ScenarioLike) -> gpd.GeoDataFrame:
    """The table of `ras.csv`, as points in EPSG:4326, nearest first."""
    with Job(bind(scenario, "check")) as job:
        return as_points(job.take(job.model.check_observatories()).table)


def check(path: Path, out: Path | None, request: Request) -> Outcome:
    formats = _formats(request)
    _refuse_stray_options(request)
    job = Job(bind(path, "check", trust_defaults=request.trust_defaults))
    sites, stations = job.take(job.model.check_observatories()), _stations(job, request)
    if stations is None and sites.table.empty:
        raise HapsgisError(
            f"{path} needs something to check. Give a list after it, or --at LAT,LON."
        )
    explained = _explained(job, request.explain, stations, sites.table)
    names = file_names(formats, stations)
    work = partial(_result, job, stations, sites, explained, names, request.strict)
    outcome = publish(job, "check", path, out, names, work)
    if stations and request.save_column_map:
        save_column_map(request.save_column_map, stations.column_map)
    return outcome


def _stations(job: Job, request: Request) -> StationList | None:
    if request.at is not None:
        return typed_station(job, request.explain or "station", request.at, request.antenna)
    if request.stations is None:
        return None
    stations = read_stations(job, request.stations, request.options)
    if request.save_column_map:
        refuse_overwriting(request.save_column_map, stations.column_map)
    return stations


def _result(
    job: Job,
    stations: StationList | None,
    sites: Verdicts,
    explained: Mapping[str, Explanation],
    names: Collection[str],
    strict: bool,
) -> Result:
    result, sheets = (
        _list_result(job, stations, names, strict)
        if stations
        else (Result(assumptions=for_stations(job, None)), {})
    )
    document = {**result.document, "observatories": _near(sites.table).to_dict("records")}
    result = replace(
        result,
        shown=[*result.shown, *observatory_lines(sites), *explanation_tables(explained)],
        document=document | explained_document(explained),
        plots={
            f"{plot.stem}.png" if number == 1 else f"{plot.stem}-{number}.png": plot
            for number, explanation in enumerate(explained.values(), 1)
            for plot in explanation.plots
        },
        files={
            **result.files,
            "ras.csv": partial(write_csv, sites.table),
            "stations.xlsx": partial(write_workbook, sheets | {"observatories": sites.table}),
        },
        failed=result.failed or (strict and _any_unsafe(sites)),
    )
    if "map.html" not in names:
        return result
    if job.model.study.smooth is None:
        return replace(result, scene=job.scene)
    # Zones over terrain take far longer than any list does.
    notes = (*result.overlay.notes, "Zones over terrain are left out: `hapsgis run` maps them.")
    overlay = replace(result.overlay, notes=notes, show_field=False)
    return replace(result, scene=job.surroundings, overlay=overlay)


def _list_result(
    job: Job, stations: StationList, names: Collection[str], strict: bool
) -> tuple[Result, dict[str, pd.DataFrame]]:
    """The list's part of the result, and its sheets for a workbook."""
    verdicts = station_verdicts(job, stations)
    notes, summary = warn_of_rejected(job, stations), station_results(stations, verdicts.table)
    # Points cost much in a long list.
    drawn = (list_layer(stations, verdicts),) if {"stations.gpkg", "map.html"} & {*names} else ()
    table = partial(results_table, stations, verdicts.table)
    result = Result(
        shown=list(station_lines(stations, verdicts, summary)),
        document={"stations": summary},
        overlay=Overlay(layers=drawn, notes=notes),
        files={
            "stations.csv": lambda path: write_csv(table(verbatim=True), path),
            "rejected.csv": partial(write_csv, stations.rejected),
            "stations.gpkg": partial(write_geopackage, drawn),
        },
        failed=bool(notes) or (strict and _any_unsafe(verdicts)),
        assumptions=for_stations(job, verdicts),
    )
    if "stations.xlsx" not in names:
        return result, {}
    return result, {"stations": table(verbatim=False), "rejected": stations.rejected}


def _any_unsafe(verdicts: Verdicts) -> bool:
    return bool(verdicts.table["verdict"].isin(UNSAFE).any())


def _formats(request: Request) -> set[str]:
    typed = "csv gpkg html" if request.formats is None else request.formats
    return set(chosen_formats(typed, FORMATS)) | ({"xlsx"} if request.xlsx else set())


def _refuse_stray_options(request: Request) -> None:
    """An option that would be ignored."""
    if request.explain and request.explain.startswith("--"):
        raise HapsgisError("--explain needs a station's name after it. With --at, any will do.")
    if request.stations and request.at is not None:
        raise HapsgisError("Give a station list or --at, not both.")
    if request.antenna and request.at is None:
        raise HapsgisError(
            "--azimuth, --gain and their like describe the station of --at LAT,LON. A list takes "
            "what it omits from [receiver] and [unknown] in the scenario."
        )
    if not request.stations:
        refuse_options_without_list(request.options, request.save_column_map)


def _explained(
    job: Job, name: str | None, stations: StationList | None, sites: pd.DataFrame
) -> dict[str, Explanation]:
    """The budgets by their titles."""
    if name is None:
        return {}
    if stations:
        checker = job.model.station_checker
        names, numbers = stations.values["name"], stations.values["row"]
        rows = rows_named(names, name)
        if not rows and (match := re.fullmatch(r"row ?(\d{1,9})", name, re.IGNORECASE)):
            rows = np.flatnonzero(numbers == int(match[1])).tolist()
        where = " (row {})" if stations.inputs else ""
        explained = {
            f"Budget of {names[i]}{where.format(numbers[i])}": checker.explain(stations, i)
            for i in rows[:MOST_EXPLAINED]
        }
        if len(rows) > 1:
            job.warn(
                f"{len(rows)} stations are called {name!r}, and {len(explained)} are explained. "
                'Choose one by its row, as in --explain "row 12".'
            )
        if rows:
            return explained
    for index in rows_named(sites["name"], name):
        site = sites.iloc[index]
        return {f"Observatory {site['name']}": job.model.explain_observatory(index)}
    raise unknown_name(name, stations, sites)


def _near(sites: pd.DataFrame) -> pd.DataFrame:
    return sites[(sites["verdict"] != "clear") | (np.arange(len(sites)) < 10)]


def file_names(formats: Collection[str], stations: StationList | None) -> list[str]:
    files = {"ras.csv": "csv", "map.html": "html", "stations.xlsx": "xlsx"}
    if stations:
        files |= {"stations.csv": "csv", "rejected.csv": "csv", "stations.gpkg": "gpkg"}
    always = "rejected.csv" if stations and len(stations.rejected) else None
    return [name for name, form in files.items() if form in formats or name == always]


def refuse_overwriting(path: Path, text: str) -> None:
    if not path.exists():
        return
    if not path.is_file() or path.read_bytes() != text.encode():
        raise HapsgisError(f"{path} exists already. Give --save-column-map a new name.")


def save_column_map(path: Path, text: str) -> None:
    refuse_overwriting(path, text)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text.encode())


def station_lines(
    stations: StationList, verdicts: Verdicts, results: dict[str, Any]
) -> Iterator[str | Table]:
    table = verdicts.table
    yield columns_table(stations)
    if stations.unread:
        yield f"Not read, only copied to the results: {'; '.join(stations.unread)}.\n"
    if stations.inputs:
        left_out = f"{sum(stations.left_out.values())} left out"
        if stations.left_out:
            left_out += f" ({left_out_text(stations)})"
        rejected = f"{len(stations.rejected)} rejected"
        checked = f"{len(table)} {'stations ' if stations.repeats else ''}checked"
        yield f"Rows: {stations.data_rows} in all, {checked}, {left_out}, {rejected}.\n"
    yield rejected_table(stations, "checked")
    if table.empty:
        yield "No station was checked, so none is known to be clear.\n"
        return
    counts = [{"verdict": verdict, "stations": n} for verdict, n in results["verdicts"].items()]
    if len(table) > 1:
        yield Table("verdicts", "Verdicts", counts)
    worst = pd.DataFrame(results["worst"]) if len(table) > 1 else table
    keys = ["name", *verdicts.headline, *_PRINTED, "verdict_smooth"]
    if len(table) == 1:
        keys += ["assumed", "note"]
    yield Table("worst", "Least margin" if len(table) > 1 else "Station", records(worst, keys))


def observatory_lines(verdicts: Verdicts) -> Iterator[str | Table]:
    """Those that are not clear, and the nearest."""
    table = verdicts.table
    if table.empty:
        return
    unsafe = table["verdict"] != "clear"
    shown = pd.concat([table[unsafe].head(4 * FEW), table[~unsafe].head(3)])
    title = f"Observatories: {unsafe.sum() or 'none'} of {len(table)} not clear"
    title = title if unsafe.any() else f"Observatories: all {len(table)} clear; the nearest"
    yield Table("ras", title, records(shown, _OBSERVATORY))
    for part in verdicts.details:
        rows = shown[list(part.labels)].rename(columns=part.labels)
        yield Table("details", part.title, rows.to_dict("records"))


def rows_named(names: pd.Series, name: str) -> list[int]:
    """Exact matches, or else those that differ only in case."""
    rows = np.flatnonzero(names == name)
    return (rows if len(rows) else np.flatnonzero(names.str.lower() == name.lower())).tolist()


def unknown_name(name: str, stations: StationList | None, sites: pd.DataFrame) -> HapsgisError:
    names = sites["name"].tolist()
    if stations is not None:
        rejected = stations.rejected[(stations.rejected.iloc[:, 2:] == name).any(axis=1)]
        for row, reason in rejected.iloc[:1, :2].itertuples(index=False):
            return HapsgisError(f"--explain {name}: row {row} was rejected: {reason}. Mend it.")
        names = [*stations.values["name"].head(20_000), *names]
    close = difflib.get_close_matches(name, names, n=3)
    mend = f"Did you mean {' or '.join(map(repr, close))}?"
    mend = mend if close else 'Give a name as stations.csv or ras.csv has it, or "row 12".'
    return HapsgisError(f"--explain {name}: no station that was checked has this name. {mend}")
