"""What `site` prints and records."""

from collections.abc import Iterator
from typing import Any

from hapsgis.borders.countries import Countries
from hapsgis.commands.check_report import station_results
from hapsgis.lists import StationList
from hapsgis.results import Table, Verdicts
from hapsgis.siting.keepout import Keepout, few
from hapsgis.siting.nearest import DECIMALS
from hapsgis.siting.task import Task
from hapsgis.zones.shapes import area_km2

_PRINTED, _RECORDED = 10, 100
_COLUMNS = ["name", "kind", "area_km2", "edge_km", "at_planned"]


def cautions(task: Task, countries: Countries) -> Iterator[str]:
    if task.protect:
        yield (
            f"The borders are {countries.credit}, good to about {countries.accuracy_km:g} km. "
            "The area that protects a country has no margin for that."
        )
    if task.link and task.stations is None and not task.protect:
        yield "No station list was given, so only the observatories are protected."
    if task.link and task.link.medium.ground and (task.stations or task.protect):
        low_m, high_m = (1000 * km for km in task.candidate.ground_km)
        yield (
            "The keep-out area counts on no shielding by the terrain, and takes ground that it "
            f"cannot know at the worst height from {low_m:.0f} to {high_m:.0f} m. `check` may "
            "clear positions inside it."
        )


def unprotected(stations: StationList | None) -> list[str]:
    if stations is None or stations.rejected.empty:
        return []
    count = f"{len(stations.rejected)} of {stations.data_rows} rows"
    return [
        f"{count} could not be read, and the area does not protect them. rejected.csv says why."
    ]


def results(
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


def conclusion(task: Task, found: Keepout) -> Iterator[str]:
    planned, nearest = task.planned, found.nearest
    subject = f"The planned position of {planned.name}"
    if task.stations and task.stations.values.empty:
        yield "No station could be read, so this holds only for the observatories and countries."
    if found.planned_allowed:
        yield f"{subject} is allowed."
        return
    if found.blocked_by:
        yield f"{subject} is ruled out by {few(found.blocked_by)}."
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


def lines(task: Task, found: Keepout, results: dict[str, Any]) -> Iterator[str | Table]:
    if stations := task.stations:
        columns = [{"field": a, "column": b, "read as": c} for a, b, c in stations.understood]
        yield Table("columns", "How the columns were read", columns)
        if stations.unread:
            yield f"Not read: {'; '.join(stations.unread)}.\n"
        deaf = results["stations"]["verdicts"]["out_of_band"]
        yield (
            f"Rows: {stations.data_rows} in all, {len(stations.values) - deaf} protected, "
            f"{deaf} out of band, {sum(stations.left_out.values())} left out, "
            f"{len(stations.rejected)} rejected.\n"
        )
        rejected = stations.rejected.head(5)[["row", "reason"]].to_dict("records")
        yield Table(
            "rejected", "Rejected, and so not protected (all are in rejected.csv)", rejected
        )
    areas = {"keep-out": "keepout_km2", "allowed": "allowed_km2", "searched": "search_km2"}
    rows = [{"positions": label, "area_km2": results[key]} for label, key in areas.items()]
    if not found.unserved.is_empty:
        rows.insert(1, {"positions": "gateway out of sight", "area_km2": area_km2(found.unserved)})
    yield Table("areas", f"{task.scenario.name} ({task.scenario.method})", rows)
    shown = _shown(found)
    part = f"{len(shown)} of {len(found.regions)}; all are in keepout.geojson"
    title = "Who binds" + f" ({part})" * (len(shown) < len(found.regions))
    yield Table("regions", title, shown)
    yield from conclusion(task, found)
    if found.margin_db is not None:
        yield f"There the least margin of a station is {found.margin_db:.3f} dB."


def _shown(found: Keepout) -> list[dict[str, Any]]:
    """Those at the planned position, then stations before the observatories, which may be far."""
    regions = found.regions
    late = (regions["kind"] == "observatory") & (regions["at_planned"] == "no")
    return regions.loc[late.sort_values(kind="stable").index, _COLUMNS][:_PRINTED].to_dict(
        "records"
    )
