"""Is this station safe, and by how much?"""

import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from hapsgis.check.checker import Checker
from hapsgis.check.fixed_stations import FixedStations
from hapsgis.check.table import results_table
from hapsgis.commands import check_files as files
from hapsgis.commands import check_report as report
from hapsgis.commands.outcome import Outcome, chosen_formats, default_out, warn
from hapsgis.errors import HapsgisError
from hapsgis.export.folder import publishing
from hapsgis.export.tables import write_csv, write_workbook
from hapsgis.lists import ListOptions, Places, StationList, one_station, read_list
from hapsgis.methods.base import Model
from hapsgis.methods.loading import ScenarioLike, bind
from hapsgis.results import UNSAFE, Explanation, Table, Verdicts
from hapsgis.scenario.common import Scenario

FORMATS = ("csv", "gpkg", "html", "xlsx")

_NO_OPTIONS = ListOptions()
_MOST_EXPLAINED = 5  # of the stations that share a name


@dataclass(frozen=True)
class Request:
    """What the command line asks of `check`, besides the scenario and the folder."""

    stations: Path | None = None
    options: ListOptions = _NO_OPTIONS
    at: str | None = None
    antenna: Mapping[str, str] = field(default_factory=dict)  # for `at`, as typed, by field
    explain: str | None = None
    strict: bool = False
    formats: str | None = None
    xlsx: bool = False
    save_column_map: Path | None = None


def check_stations(
    scenario: ScenarioLike,
    stations: str | PathLike[str] | pd.DataFrame,
    *,
    columns: Mapping[str, str] | None = None,
    column_map: str | PathLike[str] | None = None,
    crs: str | None = None,
    sheet: str | None = None,
    skip_rejected: bool = False,
) -> gpd.GeoDataFrame:
    """The table of `stations.csv`, as points in EPSG:4326, for a list or a DataFrame.

    A row that cannot be read raises HapsgisError. With `skip_rejected` it gives a warning, and
    `attrs["rejected"]` maps each such row's number to the reason.
    """
    model = bind(scenario, "check")
    options = ListOptions(columns or {}, Path(column_map) if column_map else None, crs, sheet)
    source = stations if isinstance(stations, pd.DataFrame) else Path(stations)
    listed, verdicts = checked_list(model, source, options)
    rejected = dict(listed.rejected.iloc[:, :2].itertuples(index=False))
    notes = [f"Left out, as {why}: {count} of the rows." for why, count in listed.left_out.items()]
    if rejected:
        reasons = "; ".join(f"row {row}: {why}" for row, why in list(rejected.items())[:5])
        notes.append(f"{len(rejected)} of {listed.data_rows} rows were rejected ({reasons}).")
        if not skip_rejected or verdicts.table.empty:
            raise HapsgisError(f"{notes[-1]} Mend them; skip_rejected=True checks any others.")
    study = model.study
    warn([*study.warnings, *listed.warnings, *verdicts.warnings, *notes])
    points = files.as_points(results_table(listed, verdicts.table, verbatim=False))
    if isinstance(stations, pd.DataFrame):
        points.index = stations.index[listed.values["row"]]
    points.attrs = {"rejected": rejected, "left_out": dict(listed.left_out)}
    return points


def check_observatories(scenario: ScenarioLike) -> gpd.GeoDataFrame:
    """The table of `ras.csv`, as points in EPSG:4326, nearest first."""
    model = bind(scenario, "check")
    study = model.study
    verdicts = model.check_observatories()
    warn([*study.warnings, *verdicts.warnings])
    return files.as_points(verdicts.table)


def checked_list(
    model: Model[Scenario], source: Path | pd.DataFrame, options: ListOptions = _NO_OPTIONS
) -> tuple[StationList, Verdicts]:
    """A list as read, and its verdicts. Each has warnings of its own."""
    checker = model.station_checker
    stations = _read(model.scenario, checker, source, options)
    return stations, _judged(checker, stations)


def map_stations(stations: StationList, verdicts: Verdicts) -> pd.DataFrame:
    """The verdicts with each station's pointing, for a map."""
    if "azimuth_deg" in verdicts.table or "azimuth_deg" not in stations.values:
        return verdicts.table
    return verdicts.table.assign(azimuth_deg=stations.values["azimuth_deg"] % 360)


def _places(scenario: Scenario) -> Places:
    return [
        (place.lat, place.lon)
        for place in (each.place() for each in scenario.emitters)
        if place.role == "platform"
    ]


def _read(
    scenario: Scenario, checker: Checker, source: Path | pd.DataFrame, options: ListOptions
) -> StationList:
    stations = read_list(source, kind=checker.kind, options=options, near=_places(scenario))
    label = "The DataFrame" if isinstance(source, pd.DataFrame) else source
    if stations.values.empty and stations.rejected.empty:
        reasons = ", ".join(f"{count} {why}" for why, count in stations.left_out.items())
        raise HapsgisError(
            f"{label} has no station to check: every row is left out ({reasons}). "
            f"Give a list of {'receiving ' * checker.kind.receivers}stations."
        )
    return stations


def _judged(checker: Checker, stations: StationList) -> Verdicts:
    if stations.values.empty and not isinstance(checker, FixedStations):
        columns = ["name", "lat", "lon", "margin_db", "verdict", "assumed"]
        return Verdicts(pd.DataFrame(columns=columns))
    return checker.check(stations)


def check(path: Path, out: Path | None, request: Request) -> Outcome:
    formats = _formats(request)
    _refuse_stray_options(request)
    model = bind(path, "check")
    scenario, study, sites = model.scenario, model.study, model.check_observatories()
    checker, stations = _stations(model, request)
    if stations is None and sites.table.empty:
        raise HapsgisError(
            f"{path} needs something to check. Give a list after it, or --at LAT,LON."
        )
    explained, warnings = _explained(model, request.explain, checker, stations, sites.table)
    warnings += [*study.warnings, *sites.warnings]
    shown: list[str | Table] = []
    results: dict[str, Any] = {}
    failed = request.strict and sites.table["verdict"].isin(UNSAFE).any()
    out, inputs = out or default_out(path, "check"), stations.inputs if stations else ()
    names = files.file_names(formats, stations)
    with publishing(out, "check", scenario, inputs=inputs, names=names) as folder:
        sheets, drawn = {"observatories": sites.table}, None
        if checker and stations:
            verdicts = _judged(checker, stations)
            warnings += [*stations.warnings, *verdicts.warnings, *files.unchecked(stations)]
            results["stations"] = report.station_results(stations, verdicts.table)
            shown += report.station_lines(stations, verdicts.table, results["stations"])
            unsafe = verdicts.table["verdict"].isin(UNSAFE).any()
            failed = failed or len(stations.rejected) or (request.strict and unsafe)
            sheets = files.write_stations(folder, names, stations, verdicts.table) | sheets
            drawn = map_stations(stations, verdicts) if len(verdicts.table) else None
        if "csv" in formats:
            write_csv(sites.table, folder.path("ras.csv"))
        if "xlsx" in formats:
            write_workbook(sheets, folder.path("stations.xlsx"))
        if "html" in formats:
            warnings += files.write_station_map(folder, model, drawn, files.unchecked(stations))
        files.write_plots(folder, explained.values())
        results["observatories"] = _near(sites.table).to_dict("records")
        if explained:
            results["explained"] = {k: list(map(asdict, e.steps)) for k, e in explained.items()}
        folder.record(warnings=warnings, results=results)
    if stations and request.save_column_map:
        files.save_column_map(request.save_column_map, stations.column_map)
    shown += report.observatory_lines(sites)
    shown += (report.explanation_table(*item) for item in explained.items())
    document = {"name": scenario.name, "method": scenario.method, **results}
    return Outcome(tuple(shown), document, (*warnings, *folder.warnings), out, bool(failed))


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
            "--azimuth, --elevation, --gain, --diameter, --height and --frequency describe the "
            "station of --at LAT,LON. A list takes what it omits from [receiver] in the scenario."
        )
    if not request.stations and (request.options != _NO_OPTIONS or request.save_column_map):
        raise HapsgisError("The options for reading a list need one. Name it after the scenario.")


def _stations(
    model: Model[Scenario], request: Request
) -> tuple[Checker | None, StationList | None]:
    scenario = model.scenario
    if request.stations:
        checker = model.station_checker
        stations = _read(scenario, checker, request.stations, request.options)
        if request.save_column_map:
            files.refuse_overwriting(request.save_column_map, stations.column_map)
        return checker, stations
    if request.at is not None:
        checker, name = model.station_checker, request.explain or "station"
        return checker, one_station(
            name, request.at, request.antenna, checker.kind, _places(scenario)
        )
    return None, None


def _explained(
    model: Model[Scenario],
    name: str | None,
    checker: Checker | None,
    stations: StationList | None,
    sites: pd.DataFrame,
) -> tuple[dict[str, Explanation], list[str]]:
    """The budgets by their titles, and warnings."""
    if name is None:
        return {}, []
    if checker and stations:
        names, numbers = stations.values["name"], stations.values["row"]
        rows = report.rows_named(names, name)
        if not rows and (match := re.fullmatch(r"row ?(\d{1,9})", name, re.IGNORECASE)):
            rows = np.flatnonzero(numbers == int(match[1])).tolist()
        where = " (row {})" if stations.inputs else ""
        explained = {
            f"Budget of {names[i]}{where.format(numbers[i])}": checker.explain(stations, i)
            for i in rows[:_MOST_EXPLAINED]
        }
        several = (
            f"{len(rows)} stations are called {name!r}, and {len(explained)} are explained. "
            'Choose one by its row, as in --explain "row 12".'
        )
        if rows:
            return explained, [several] * (len(rows) > 1)
    for index in report.rows_named(sites["name"], name):
        site = sites.iloc[index]
        return {f"Observatory {site['name']}": model.explain_observatory(index)}, []
    raise report.unknown_name(name, stations, sites)


def _near(sites: pd.DataFrame) -> pd.DataFrame:
    return sites[(sites["verdict"] != "clear") | (np.arange(len(sites)) < 10)]
