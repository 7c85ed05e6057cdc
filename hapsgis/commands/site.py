"""Where may the platform fly?"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

import pandas as pd

from hapsgis.borders.countries import load_countries
from hapsgis.commands import site_report as report
from hapsgis.commands.check import checked_list, map_stations
from hapsgis.commands.outcome import Outcome, default_out, warn
from hapsgis.commands.scene import build_scene
from hapsgis.commands.site_files import write_layers, write_site_map
from hapsgis.commands.site_inputs import (
    MAX_STATIONS,
    Within,
    chosen_platform,
    is_file,
    named_countries,
    search_area,
    sited_model,
)
from hapsgis.errors import HapsgisError
from hapsgis.export.folder import publishing
from hapsgis.export.tables import write_csv
from hapsgis.lists import ListOptions
from hapsgis.methods.loading import ScenarioLike
from hapsgis.results import Verdicts
from hapsgis.siting.keepout import Keepout, survey
from hapsgis.siting.task import Task

_NO_OPTIONS = ListOptions()
_FILES = ("keepout.geojson", "keepout.gpkg", "map.html")


@dataclass(frozen=True)
class Request:
    """What is asked of `site`, besides the scenario and the folder."""

    stations: Path | pd.DataFrame | None = None
    options: ListOptions = _NO_OPTIONS
    within: Within | None = None
    within_layer: str | None = None
    protect: Sequence[str] = ()
    platform: str | None = None


def find_keepout(
    scenario: ScenarioLike,
    stations: str | PathLike[str] | pd.DataFrame | None = None,
    *,
    within: Within | None = None,
    protect: str | Sequence[str] = (),
    platform: str | None = None,
    columns: Mapping[str, str] | None = None,
    column_map: str | PathLike[str] | None = None,
    crs: str | None = None,
    sheet: str | None = None,
    skip_rejected: bool = False,
) -> Keepout:
    """The positions from which a platform would fail a station, an observatory or a country.

    `within` is a country, a polygon file, a GeoDataFrame, or a polygon in longitude and latitude.
    The result's `regions` is the table of `keepout.geojson`, and `nearest` the nearest allowed
    position. A row that cannot be read raises HapsgisError, or with `skip_rejected` a warning.
    """
    options = ListOptions(columns or {}, Path(column_map) if column_map else None, crs, sheet)
    source = Path(stations) if isinstance(stations, str | PathLike) else stations
    countries = [protect] if isinstance(protect, str) else protect
    task, _, warnings = _task(scenario, Request(source, options, within, None, countries, platform))
    if task.stations and len(rejected := task.stations.rejected):
        rows = rejected.iloc[:5, :2].itertuples(index=False)
        reasons = "; ".join(f"row {row}: {why}" for row, why in rows)
        warnings.append(f"{len(rejected)} rows were rejected, and are not protected ({reasons}).")
        if not skip_rejected or task.stations.values.empty:
            raise HapsgisError(f"{warnings[-1]} Mend them; skip_rejected=True uses any others.")
    found = survey(task)
    warnings += [*build_scene(task.model, zones=False).study.warnings, *found.warnings]
    warn(warnings)
    return replace(found, warnings=tuple(dict.fromkeys(warnings)))


def _task(source: ScenarioLike, request: Request) -> tuple[Task, Verdicts | None, list[str]]:
    """The task, the stations' verdicts at the planned position, and warnings."""
    listed = request.stations is not None
    if not listed and request.options != _NO_OPTIONS:
        raise HapsgisError("The options for reading a list need one. Name it after the scenario.")
    model = sited_model(source, fixed_stations=listed or bool(request.protect))
    scenario = model.scenario
    moved, warnings = chosen_platform(scenario, request.platform)
    countries = load_countries(scenario.borders)
    within, doubts = search_area(countries, request.within, request.within_layer)
    protect = named_countries(countries, "--protect", request.protect)
    stations, verdicts = None, None
    if request.stations is not None:
        stations, verdicts = checked_list(model, request.stations, request.options)
        if (count := int((verdicts.table["verdict"] != "out_of_band").sum())) > MAX_STATIONS:
            raise HapsgisError(
                f"The list has {count} stations in band, and `site` takes {MAX_STATIONS}. Keep "
                "those in reach of the region that interests you."
            )
        warnings += [*stations.warnings, *verdicts.warnings]
    task = Task(model, moved, stations, within, protect)
    return task, verdicts, [*warnings, *doubts, *report.cautions(task, countries)]


def site(path: Path, out: Path | None, request: Request) -> Outcome:
    task, verdicts, warnings = _task(path, request)
    scenario, stations, out = task.scenario, task.stations, out or default_out(path, "site")
    inputs = [*(stations.inputs if stations else ())]
    inputs += [Path(str(request.within))] * is_file(request.within)
    names = [*_FILES, *["rejected.csv"] * bool(stations)]
    unread = report.unprotected(stations)
    with publishing(out, "site", scenario, inputs=inputs, names=names) as folder:
        found = survey(task)
        write_layers(task, found, folder.path("keepout.geojson"), folder.path("keepout.gpkg"))
        if stations:
            write_csv(stations.rejected, folder.path("rejected.csv"))
        drawn = map_stations(stations, verdicts) if stations and verdicts and task.victims else None
        scene = build_scene(task.model, zones=False)
        notes = [*report.conclusion(task, found), *unread]
        warnings += [*scene.study.warnings, *found.warnings]
        scene = replace(scene, study=replace(scene.study, warnings=tuple(dict.fromkeys(warnings))))
        write_site_map(task, found, scene, drawn, notes, folder.path("map.html"))
        warnings += unread
        within = None if request.within is None else str(request.within)
        results = report.results(task, found, verdicts, within)
        folder.record(warnings=warnings, results=results)
    document = {"name": scenario.name, "method": scenario.method, **results}
    shown = tuple(report.lines(task, found, results))
    return Outcome(shown, document, (*warnings, *folder.warnings), out, failed=bool(unread))
