"""Which neighbour must we coordinate with, and what would avoid it?"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from hapsgis import styles
from hapsgis.borders.assessment import Case, Direction, Stations, assess, one_way
from hapsgis.borders.border_pfd import BorderResult, Flux, Margin
from hapsgis.borders.countries import Countries, find_country
from hapsgis.borders.territories import station_countries
from hapsgis.commands.assumptions import for_countries
from hapsgis.commands.forecast import PICTURE_LEVELS, forecast
from hapsgis.commands.job import Job, Outcome
from hapsgis.commands.publish import Result, publish
from hapsgis.commands.stations import (
    read_stations,
    refuse_options_without_list,
    station_verdicts,
    warn_of_rejected,
)
from hapsgis.compliance.assessment import can_examine, examine
from hapsgis.errors import HapsgisError
from hapsgis.layers import (
    Overlay,
    area_layer,
    as_points,
    line_layer,
    mark_layer,
    station_layer,
    zones_layer,
)
from hapsgis.lists import ListOptions, StationList
from hapsgis.methods.loading import ScenarioLike, bind
from hapsgis.render import compliance_text
from hapsgis.render.contents import view_box
from hapsgis.render.report_text import accuracy_warnings, conclusion, title, worst_level
from hapsgis.results import UNSAFE, Table, Verdicts
from hapsgis.scenario.masks import Mask
from hapsgis.scene import Scene
from hapsgis.styles import Category, MapLayer

_PRINTED = ["from_country", "iso_a2", "country", "role", "area_km2", "distance_km", "max_level_db"]
_PRINTED += ["backoff_db", "backoff_smooth_db", "margin_bound_db", "verdict", "cause"]
_OF_THE_CLEAR = ["iso_a2", "country", "distance_km", "max_level_db", "clear_below_m"]
_OF_THE_CLEAR += ["margin_bound_db"]
_SEARCH_LEVELS = 500_000  # roughly, in the search of the countries
_FILES = ("countries.csv", "border.gpkg", "project.qgz", "report.html", "map.html")
_POPUP = ["country", "area_km2", "distance_km", "max_level_db", "backoff_db", "margin_bound_db"]
_POPUP += ["verdict", "cause"]
_MAX_MARKS = 4


def assess_borders(
    scenario: ScenarioLike, *, pair: Sequence[str] | None = None, trust_defaults: bool = False
) -> gpd.GeoDataFrame:
    """The table of `countries.csv`, with each zone's part in the country, in EPSG:4326.

    With `pair`, two codes or names, it is the table of `pair.csv`: what each side's transmitters
    do to the other. `attrs["pfd"]` has the rows of `pfd.csv`, and `attrs["borders"]` the credit.
    """
    with Job(bind(scenario, "border", trust_defaults=trust_defaults)) as job:
        case = _case(job, _pair(pair, job.countries))
    table = pair_rows(case) if pair else case.whole.rows
    table.attrs = {"pfd": flux_rows(case), "borders": job.countries.notice}
    return table


def border(
    path: Path,
    out: Path | None,
    pair: Sequence[str] | None,
    stations: Path | None,
    options: ListOptions,
    trust_defaults: bool = False,
) -> Outcome:
    if stations is None:
        refuse_options_without_list(options)
    job = Job(bind(path, "border", trust_defaults=trust_defaults))
    names = _pair(pair, job.countries)
    listed = read_stations(job, stations, options) if stations else None
    return publish(job, "border", path, out, _FILES, lambda: _result(job, names, listed))


def _result(job: Job, pair: tuple[str, ...], listed: StationList | None) -> Result:
    from hapsgis.render.report import write_report

    forecast(job.model.study, PICTURE_LEVELS + _SEARCH_LEVELS)
    scene, case = job.scene, _case(job, pair)
    headline: Mapping[str, str] = {}
    verdicts = station_verdicts(job, listed) if listed else None
    if listed and verdicts:
        case = replace(case, stations=_stations(case, listed, verdicts))
        headline = verdicts.headline
        warn_of_rejected(job, listed)
    sentences, document = conclusion(scene, case), {}
    tables = {name: t.drop(columns="geometry", errors="ignore") for name, t in _tables(case)}
    compliance = examine(job.model, job.countries) if can_examine(job.model) else None
    shown: list[str | Table] = [_printed(case), *sentences]
    if compliance and compliance.has_limits:
        tables["compliance.csv"] = compliance.table()
        document["radio_regulations"] = compliance_text.headline(compliance)
        shown.append(f"Radio Regulations: {document['radio_regulations']}")
    return Result(
        shown=(*shown, "", case.countries.notice),
        document=_document(case, sentences) | document,
        tables=tables,
        scene=scene,
        overlay=_overlay(scene, case, headline),
        geopackage="border.gpkg",
        report=partial(write_report, scene, case, compliance, headline),
        failed=listed is not None and len(listed.rejected) > 0,
        assumptions=for_countries(job, verdicts),
    )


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
    if countries.administration(first) == countries.administration(second):
        raise HapsgisError(
            f"--pair: {first} and {second} have one administration, which needs no agreement with "
            "itself. Give two different countries."
        )
    return first, second


def _case(job: Job, pair: tuple[str, ...]) -> Case:
    countries = job.countries
    whole = job.take(assess(job.model, job.scene.zones, countries, pair))
    ways = (pair, pair[::-1]) if pair else ()
    directions = tuple(Direction(a, b, one_way(whole, countries, a, b)) for a, b in ways)
    case = Case(countries, whole, directions)
    job.warn(*(warning for _, view in case.views for warning in view.warnings))
    job.warn(*accuracy_warnings(case))
    return case


def _stations(case: Case, listed: StationList, verdicts: Verdicts) -> Stations:
    table = verdicts.table.assign(row=listed.values["row"].to_numpy())
    # A station that only terrain shields is listed too.
    table = table[table.filter(regex="^verdict").isin(UNSAFE).any(axis=1)]
    least_db = table.filter(["margin_db", "margin_bound_db"]).min(axis=1)
    table = table.loc[least_db.sort_values(kind="stable").index]
    table = pd.concat([station_countries(table, case.countries), table], axis=1)
    if case.pair and len(case.whole.hosts) > 1:
        alone_db = np.full(len(table), np.nan)
        for way in case.directions:
            if way.assessment and (theirs := (table["country"] == way.target).to_numpy()).any():
                # The list's warnings were given with every transmitter together.
                margins_db = way.assessment.model.station_checker.check(listed).table["margin_db"]
                alone_db[theirs] = margins_db[table.index[theirs]]
        table["margin_other_side_db"] = alone_db
    left_out = sum(listed.left_out.values())
    return Stations(table.reset_index(drop=True), len(verdicts.table), listed.rejected, left_out)


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    return pd.DataFrame(table.drop(columns="geometry")).to_dict("records")


def _document(case: Case, sentences: Sequence[str]) -> dict[str, Any]:
    whole, countries = case.whole, case.countries
    results: dict[str, Any] = {
        "conclusion": list(sentences),
        "hosts": [host for host in whole.hosts if host],
        "countries": _records(whole.rows),
        "clear_countries": whole.unreached[_OF_THE_CLEAR].to_dict("records"),
        "pfd": flux_rows(case),
        "ground_m": whole.assumed_ground_m,
        "reserve_db": whole.model.reserve_db,
        "borders": {"accuracy_km": countries.accuracy_km, "notice": countries.notice},
    }
    if case.pair:
        results["pair"] = _records(pair_rows(case))
    if stations := case.stations:
        results["stations"] = {
            "checked": stations.checked,
            "rejected": len(stations.rejected),
            "left_out": stations.left_out,
            "affected": stations.affected["country"].value_counts().to_dict(),
        }
    return results


def _printed(case: Case) -> Table:
    study = case.whole.study
    quantity, kind = study.field.quantity, study.field.layers[0].kind
    title = f"{study.name} ({study.method}): {kind} zone at {study.criterion:g} {quantity.unit}"
    rows = pair_rows(case) if any(way.assessment for way in case.directions) else case.whole.rows
    rows = rows[(rows["kind"] == kind) & (rows["level_db"] == study.criterion)]
    if "role" in rows:
        idle = (rows["role"] == "sea") & (rows["area_km2"] == 0)
        rows = rows[rows["country"].isin(case.whole.listed) & ~idle]
    if rows["margin_bound_db"].isna().all():
        rows = rows.drop(columns="margin_bound_db")
    return Table(
        "countries", title, rows[[key for key in _PRINTED if key in rows]].to_dict("records")
    )


def _tables(case: Case) -> Iterator[tuple[str, pd.DataFrame]]:
    yield "countries.csv", case.whole.rows
    if case.pair:
        yield "pair.csv", pair_rows(case)
    if rows := flux_rows(case):
        yield "pfd.csv", pd.DataFrame(rows)
    profiles = [
        _profile_rows(sender, c) for sender, view in case.views for c in view.border_results
    ]
    if profiles:
        yield "along_border.csv", pd.concat(profiles, ignore_index=True)
    if case.stations:
        yield "affected_stations.csv", case.stations.affected
        yield "rejected.csv", case.stations.rejected


def pair_rows(case: Case) -> gpd.GeoDataFrame:
    """The rows of each country, for the other's transmitters alone."""
    parts = [case.whole.rows.iloc[:0].assign(from_country="")]
    for way in case.directions:
        if way.assessment:
            parts.append(way.assessment.rows.assign(from_country=way.sender))
    table = pd.concat(parts, ignore_index=True).drop(columns="role")
    return table[["from_country", *table.columns.drop("from_country")]]


def flux_rows(case: Case) -> list[dict[str, Any]]:
    """The least margin to the mask on each border, and over each territory."""
    return [
        _between(sender, result) | _flux_row(margin, view.mask, view.model.reserve_db)
        for sender, view in case.views
        for result in view.border_results
        for margin in result.margins
        if view.mask and not np.isnan(margin.bound_db)
    ]


def _flux_row(margin: Margin, mask: Mask, reserve_db: float) -> dict[str, Any]:
    """The figures at the defaults are empty where a signal arrives only on high ground."""
    flux = margin.flux or Flux(*[np.nan] * 5)
    levels = {
        "pfd_dbw_m2": flux.pfd_db,
        "arrival_deg": flux.arrival_deg,
        "limit_dbw_m2": flux.limit_db,
        "margin_db": flux.margin_db,
    }
    return {
        "where": margin.where,
        **{key: round(value, 3) for key, value in levels.items()},
        "backoff_db": flux.backoff_db,
        "lat": flux.lat,
        "lon": flux.lon,
        "reference_bandwidth_mhz": mask.bandwidth_mhz,
        "mask": mask.name,
        "verdict": margin.verdict(reserve_db),
        "margin_bound_db": round(margin.bound_db, 3),
    }


def _between(sender: str, border_result: BorderResult) -> dict[str, Any]:
    return {
        "from_country": sender,
        "iso_a2": border_result.land.iso_a2,
        "country": border_result.land.name,
    }


def _profile_rows(sender: str, border_result: BorderResult) -> pd.DataFrame:
    profile = border_result.profile
    lon, lat = profile.points.round(6).T
    columns = {
        "piece": profile.piece,
        "along_km": profile.along_km.round(3),
        "lat": lat,
        "lon": lon,
    }
    columns["level_db"] = profile.level.round(3)
    if profile.flux is not None:
        keys = "pfd_dbw_m2", "arrival_deg", "limit_dbw_m2"
        columns |= dict(zip(keys, profile.flux.round(3), strict=True))
    return pd.DataFrame(_between(sender, border_result) | columns)


def _drawn(table: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    return table[~table.geometry.is_empty].reset_index(drop=True)


def _overlay(scene: Scene, case: Case, headline: Mapping[str, str]) -> Overlay:
    whole = case.whole
    reached = whole.verdicts.query("role != 'sea' and verdict != 'clear'")
    involved = tuple(dict.fromkeys([*whole.home, *reached["country"]]))
    layers = (*_maxima(case), *_station_layers(case, headline))
    zones = replace(zones_layer(scene), title="Zones by country", frame=_by_zone(scene, case))
    parts = _drawn(whole.verdicts)[[*_POPUP, "geometry"]]
    label = "Zone at the criterion, by country"
    outlines = [_common_borders(case), area_layer("parts", label, parts, styles.SEARCH, "page")]
    if case.pair:
        ways, label = _drawn(pair_rows(case)), "Zones across the border"
        outlines.append(replace(zones, name="pair", title=label, frame=ways, visible=False))
    return Overlay(
        title=title(case),
        layers=(*layers, *outlines),
        zones=zones,
        highlight=case.pair or involved,
        view=view_box(scene, Overlay(layers=layers)),
        notes=(f"The borders are good to about {case.countries.accuracy_km:g} km.",),
    )


def _by_zone(scene: Scene, case: Case) -> gpd.GeoDataFrame:
    """The small ones last, so that they are drawn on top."""
    rows = case.whole.rows
    order = {(zone.kind, zone.level_db): rank for rank, zone in enumerate(scene.zones)}
    ranks = [order[key] for key in zip(rows["kind"], rows["level_db"], strict=True)]
    return _drawn(rows.iloc[np.argsort(ranks, kind="stable")])


def _maxima(case: Case) -> Iterator[MapLayer]:
    """Every country's for QGIS, and the worst few, labelled, for the page and the figure."""
    rows = case.whole.verdicts
    rows = rows[rows["country"].isin(case.whole.listed) & (rows["verdict"] != "clear")]
    rows = rows.dropna(subset="max_lat")
    keys = ["iso_a2", "country", "max_level_db", "backoff_db", "cause", "max_lat", "max_lon"]
    points, label = as_points(rows[keys], "max_lon", "max_lat"), "Worst level in each country"
    yield MapLayer("maxima", label, points, "Point", (Category(label, styles.MAXIMUM),), ("gis",))
    for _, view in case.views:
        rows = view.verdicts[
            view.verdicts["country"].isin([c.land.name for c in view.border_results])
        ]
        rows = rows.dropna(subset="max_lat")
        for row in rows.query("verdict != 'clear'").nlargest(_MAX_MARKS, "backoff_db").itertuples():
            label = f"{row.iso_a2 or row.country}: {worst_level(view.study, row.max_level_db)}"
            yield mark_layer(label, row.max_lon, row.max_lat, styles.MAXIMUM)


def _station_layers(case: Case, headline: Mapping[str, str]) -> list[MapLayer]:
    """For a pair, the page and the figure show only the stations of those two countries."""
    if not case.stations:
        return []
    layer = station_layer(case.stations.affected, headline, title="Affected stations")
    if not case.pair:
        return [layer]
    theirs = layer.frame[layer.frame[["country", "or_country"]].isin(case.pair).any(axis=1)]
    return [
        replace(layer, outputs=("gis",)),
        replace(layer, frame=theirs, outputs=("page", "figure")),
    ]


def _common_borders(case: Case) -> MapLayer:
    shared = [(s, c) for s, view in case.views for c in view.border_results if c.shared]
    lines = gpd.GeoDataFrame(
        [_between(sender, c) | {"max_level_db": round(c.line_level, 3)} for sender, c in shared],
        geometry=[border_result.line for _, border_result in shared],
        crs=4326,
    )
    return line_layer("common_borders", "Common borders", lines, styles.COMMON_BORDER)
