"""Where may the platform fly?"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias, cast

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from shapely import Geometry

from hapsgis.borders.countries import Countries, Country, find_country, with_territories
from hapsgis.borders.read_boundaries import on_globe
from hapsgis.commands.assumptions import for_countries, for_stations
from hapsgis.commands.job import Job, Outcome
from hapsgis.commands.publish import Result, publish
from hapsgis.commands.site_map import keepout_layers, site_overlay
from hapsgis.commands.stations import (
    NO_OPTIONS,
    columns_table,
    read_stations,
    refuse_options_without_list,
    refuse_rejected,
    rejected_table,
    station_results,
    station_verdicts,
    warn_of_rejected,
)
from hapsgis.errors import HapsgisError
from hapsgis.export.vector import write_geojson, write_geopackage
from hapsgis.lists import ListOptions
from hapsgis.methods.base import Model
from hapsgis.methods.loading import ScenarioLike, bind
from hapsgis.parsing.geodata import read_features
from hapsgis.parsing.rows import GIS_SUFFIXES
from hapsgis.results import Table, Verdicts
from hapsgis.scenario.common import PlatformScenario
from hapsgis.scene import Scene
from hapsgis.siting.keepout import Keepout, survey
from hapsgis.siting.nearest import DECIMALS
from hapsgis.siting.task import Task
from hapsgis.text import first_few
from hapsgis.zones.shapes import area_km2, multipolygon

Within: TypeAlias = str | PathLike[str] | Geometry | gpd.GeoDataFrame | gpd.GeoSeries

MAX_STATIONS = 20_000
_PRINTED, _RECORDED = 10, 100
_COLUMNS = ["name", "kind", "area_km2", "edge_km", "at_planned"]
_FILES = ("keepout.geojson", "keepout.gpkg", "map.html")


@dataclass(frozen=True)
class Request:
    """What is asked of `site`, besides the scenario and the folder."""

    stations: Path | pd.DataFrame | None = None
    options: ListOptions = NO_OPTIONS
    within: Within | None = None
    within_layer: str | None = None
    protect: Sequence[str] = ()
    platform: str | None = None
    trust_defaults: bool = False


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
    trust_defaults: bool = False,
) -> Keepout:
    """The positions from which a platform would fail a station, an observatory or a country.

    `within` is a country, a polygon file, a GeoDataFrame, or a polygon in longitude and latitude.
    The result's `regions` is the table of `keepout.geojson`, and `nearest` the nearest allowed
    position. A row that cannot be read raises HapsgisError, or with `skip_rejected` a warning.
    """
    options = ListOptions(columns or {}, Path(column_map) if column_map else None, crs, sheet)
    source = Path(stations) if isinstance(stations, str | PathLike) else stations
    countries = [protect] if isinstance(protect, str) else protect
    request = Request(source, options, within, None, countries, platform, trust_defaults)
    with _job(scenario, request) as job:
        task, _ = _task(job, request)
        if task.stations:
            refuse_rejected(job, task.stations, skip_rejected, "protected")
        return replace(_survey(job, task)[0], warnings=job.warnings)


def site(path: Path, out: Path | None, request: Request) -> Outcome:
    job = _job(path, request)
    task, verdicts = _task(job, request)
    names = [*_FILES, "rejected.csv"] if task.stations else _FILES
    within = None if request.within is None else str(request.within)
    return publish(job, "site", path, out, names, lambda: _result(job, task, verdicts, within))


def _job(source: ScenarioLike, request: Request) -> Job:
    listed = request.stations is not None
    if not listed:
        refuse_options_without_list(request.options)
    model = bind(source, "site", trust_defaults=request.trust_defaults)
    return Job(sited_model(model, listed=listed, protect=bool(request.protect)))


def _task(job: Job, request: Request) -> tuple[Task, Verdicts | None]:
    """The task, and the stations' verdicts at the planned position."""
    model = cast("Model[PlatformScenario]", job.model)  # as sited_model made sure
    moved = chosen_platform(job, model.scenario, request.platform)
    within = search_area(job, request.within, request.within_layer)
    named = named_countries(job.countries, "--protect", request.protect)
    protect = tuple(with_territories(job.countries, country) for country in named)
    stations, verdicts = None, None
    if request.stations is not None:
        stations = read_stations(job, request.stations, request.options)
        verdicts = station_verdicts(job, stations)
        if (count := int((verdicts.table["verdict"] != "out_of_band").sum())) > MAX_STATIONS:
            raise HapsgisError(
                f"The list has {count} stations in band, and `site` takes {MAX_STATIONS}. Keep "
                "those in reach of the region that interests you."
            )
    task = Task(model, moved, stations, within, protect)
    job.warn(*cautions(task, job.countries))
    return task, verdicts


def _survey(job: Job, task: Task) -> tuple[Keepout, Scene]:
    """The observatories' warnings come with the scene, and bear on the area too."""
    scene = job.surroundings
    return job.take(survey(task)), scene


def _result(job: Job, task: Task, verdicts: Verdicts | None, within: str | None) -> Result:
    (found, scene), stations = _survey(job, task), task.stations
    consequence = ", and the area does not protect them"
    unread = warn_of_rejected(job, stations, consequence) if stations else ()
    document = _document(task, found, verdicts, within)
    return Result(
        shown=list(_lines(task, found, document)),
        document=document,
        tables={"rejected.csv": stations.rejected} if stations else {},
        scene=scene,
        overlay=site_overlay(task, found, verdicts, [*_conclusion(task, found), *unread]),
        files={
            "keepout.geojson": partial(write_geojson, found.regions),
            "keepout.gpkg": partial(write_geopackage, keepout_layers(task, found)),
        },
        failed=bool(unread),
        assumptions=(for_countries if task.protect else for_stations)(job, verdicts),
    )


def sited_model(model: Model[Any], *, listed: bool, protect: bool) -> Model[PlatformScenario]:
    """The model, if it has a platform to move, and can hold fixed stations against it."""
    if not isinstance(model.scenario, PlatformScenario) or not model.scenario.platform:
        raise HapsgisError(f"This {model.name} scenario has no platform for `site` to move.")
    if listed and model.protects_countries and not model.protects_fixed_stations:
        raise HapsgisError(
            f"This {model.name} scenario gives no I/N in fixed stations. Leave out the station "
            "list, and name the neighbours with --protect."
        )
    if (listed or protect) and not model.protects_countries:
        raise HapsgisError(
            f"This {model.name} scenario gives no I/N in fixed stations, so `site` can hold it "
            "only against observatories. Leave out the station list and --protect; your own "
            "observatories go in as path under [ras]."
        )
    return model


def chosen_platform(job: Job, scenario: PlatformScenario, name: str | None) -> int:
    """Its place in the scenario, by its name or its number."""
    names = [platform.name for platform in scenario.platform]
    if name is None:
        if len(names) > 1:
            job.warn(
                f"The scenario has {len(names)} platforms. {names[0]} is moved, and the rest stay "
                "and add their interference. Choose another with --platform."
            )
        return 0
    found = [index for index, own in enumerate(names) if own == name]
    found = found or [i for i, own in enumerate(names) if own.casefold() == name.casefold()]
    found = found or [index for index in range(len(names)) if name == str(index + 1)]
    if len(found) != 1:
        listed = ", ".join(f"{number} ({own})" for number, own in enumerate(names[:10], 1))
        raise HapsgisError(
            f"--platform {name}: {len(found) or 'no'} platforms have this name. Give a name or a "
            f"number: {listed}{', ...' if len(names) > 10 else ''}."
        )
    return found[0]


def named_countries(countries: Countries, option: str, texts: Sequence[str]) -> tuple[Country, ...]:
    """Each text is a code or a name, or several with commas between them."""
    names = {name.casefold() for name in countries.frame["country"]}
    found = {}
    for text in texts:
        for word in [text] if text.casefold() in names else text.split(","):
            try:
                country = find_country(countries, word)
            except HapsgisError as error:
                raise HapsgisError(f"{option} {text}: {error}") from None
            found[country.name] = country
    return tuple(found.values())


def is_file(within: Within | None) -> bool:
    """Whether it names a file. A country's code wins over a file of that name with no suffix."""
    if not isinstance(within, str):
        return isinstance(within, PathLike)
    path = Path(within)
    return path.suffix.lower() in GIS_SUFFIXES or len(path.parts) > 1 or _plain_file(path)


def _plain_file(path: Path) -> bool:
    return bool(path.suffix) and path.exists()


def search_area(job: Job, within: Within | None, layer: str | None) -> Geometry | None:
    """The area of --within."""
    if layer is not None and not is_file(within):
        raise HapsgisError("--within-layer names a layer of the file of --within. Give that file.")
    if within is None:
        return None
    if isinstance(within, str | PathLike) and is_file(within):
        path = Path(within)
        try:
            features = read_features(path, layer=layer, layer_advice="Name one with --within-layer")
        except HapsgisError as error:
            raise HapsgisError(f"--within {error}") from None
        job.inputs.append(path)
        job.warn(*features.attrs["warnings"])
        return _polygons(job, features.geometry.to_numpy(), str(within))
    if isinstance(within, str):
        lands = named_countries(job.countries, "--within", [within])
        return shapely.union_all([land.geometry for land in lands])
    if isinstance(within, Geometry):
        return _polygons(job, np.array([within]), "within")
    if not isinstance(within, gpd.GeoDataFrame | gpd.GeoSeries) or within.crs is None:
        raise HapsgisError("within is a country, a file, a polygon, or a GeoDataFrame with a CRS.")
    return _polygons(job, within.to_crs(4326).geometry.to_numpy(), "within")


def _polygons(job: Job, shapes: np.ndarray, label: str) -> Geometry:
    if not (np.abs(shapely.get_coordinates(shapes)) <= (540, 90)).all():
        raise HapsgisError(
            f"{label}: some coordinates are off the globe. Longitude comes first, in degrees, "
            "unless the file states another CRS."
        )
    parts = [multipolygon(shape).geoms if shape is not None else () for shape in shapes]
    area = shapely.union_all([on_globe(part) for own in parts for part in own])
    if area.is_empty:
        raise HapsgisError(f"{label} has no polygon. Draw the area to search as one, not as lines.")
    if others := sum(not len(own) for own in parts):
        job.warn(f"{label}: {others} of the features are no polygons, and are left out.")
    return area


def cautions(task: Task, countries: Countries) -> Iterator[str]:
    if task.protect:
        yield (
            f"The borders are {countries.credit}, good to about {countries.accuracy_km:g} km. "
            "The area that protects a country has no margin for that."
        )
    if task.link and task.stations is None and not task.protect:
        yield "No station list was given, so only the observatories are protected."
    if task.link and task.link.medium.ground and (task.stations or task.protect):
        low_m, high_m = (1000 * km for km in task.candidate.terrain_km)
        yield (
            "The keep-out area counts on no shielding by the terrain, and takes ground that it "
            f"cannot know at the worst of the model's heights, from {low_m:.0f} to {high_m:.0f} m, "
            "and of its own range. `check` may clear positions inside it."
        )


def _document(
    task: Task, found: Keepout, verdicts: Verdicts | None, within: str | None
) -> dict[str, Any]:
    planned, nearest = task.planned, found.nearest
    regions = found.regions.drop(columns="geometry").head(_RECORDED).astype(object)
    document: dict[str, Any] = {
        "platform": planned.name,
        "within": within,
        "protect": [country.name for country in task.protect],
        "planned": {
            "lat": planned.lat,
            "lon": planned.lon,
            "allowed": found.planned_allowed,
            "blocked_by": list(found.blocked_by),
        },
        "nearest_allowed": nearest
        and {
            "lat": nearest.lat,
            "lon": nearest.lon,
            "distance_km": round(nearest.distance_km, 3),
            "azimuth_deg": round(nearest.azimuth_deg, 1),
            "margin_db": found.margin_db,
        },
        "keepout_km2": round(found.area_km2, 3),
        "allowed_km2": round(area_km2(found.allowed), 3),
        "search_km2": round(area_km2(found.search), 3),
        "region_count": len(found.regions),
        "regions": regions.where(regions.notna(), None).to_dict("records"),
    }
    if task.stations and verdicts:
        document["stations"] = station_results(task.stations, verdicts.table)
    return document


def _position(lat: float, lon: float) -> str:
    return f"lat = {lat:.{DECIMALS}f}, lon = {lon:.{DECIMALS}f}"


def _conclusion(task: Task, found: Keepout) -> Iterator[str]:
    planned, nearest = task.planned, found.nearest
    subject = f"The planned position of {planned.name}"
    if task.stations and task.stations.values.empty:
        yield "No station could be read, so this holds only for the observatories and countries."
    if found.planned_allowed:
        yield f"{subject} is allowed."
        return
    if found.blocked_by:
        yield f"{subject} is ruled out by {first_few(found.blocked_by, 3)}."
    elif task.within is not None and not task.within.intersects(task.point):
        yield f"{subject} lies outside the area of --within."
    else:
        yield f"{subject} is on the very edge of what is allowed."
    if nearest is None:
        yield "No position in the search is allowed."
        return
    yield (
        f"Nearest allowed position: {_position(nearest.lat, nearest.lon)}, "
        f"{nearest.distance_km:.2f} km away at azimuth {round(nearest.azimuth_deg) % 360} deg."
    )


def _lines(task: Task, found: Keepout, results: dict[str, Any]) -> Iterator[str | Table]:
    if stations := task.stations:
        yield columns_table(stations)
        if stations.unread:
            yield f"Not read: {'; '.join(stations.unread)}.\n"
        out_of_band = results["stations"]["verdicts"]["out_of_band"]
        protected = f"{len(stations.values) - out_of_band}{' stations' if stations.repeats else ''}"
        yield (
            f"Rows: {stations.data_rows} in all, {protected} protected, "
            f"{out_of_band} out of band, {sum(stations.left_out.values())} left out, "
            f"{len(stations.rejected)} rejected.\n"
        )
        yield rejected_table(stations, "protected")
    areas = {"keep-out": "keepout_km2", "allowed": "allowed_km2", "searched": "search_km2"}
    rows = [{"positions": label, "area_km2": results[key]} for label, key in areas.items()]
    if not found.unserved.is_empty:
        rows.insert(1, {"positions": "gateway out of sight", "area_km2": area_km2(found.unserved)})
    yield Table("areas", f"{task.scenario.name} ({task.scenario.method})", rows)
    shown = _shown(found)
    part = f"{len(shown)} of {len(found.regions)}; all are in keepout.geojson"
    title = f"Who binds ({part})" if len(shown) < len(found.regions) else "Who binds"
    yield Table("regions", title, shown)
    yield from _conclusion(task, found)
    if found.margin_db is not None:
        yield f"There the least margin of a station is {found.margin_db:.3f} dB."


def _shown(found: Keepout) -> list[dict[str, Any]]:
    """Those at the planned position, then stations before the observatories, which may be far."""
    regions = found.regions
    late = (regions["kind"] == "observatory") & (regions["at_planned"] == "no")
    return regions.loc[late.sort_values(kind="stable").index, _COLUMNS][:_PRINTED].to_dict(
        "records"
    )
