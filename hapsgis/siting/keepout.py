"""The keep-out area, who sets it, and the nearest position outside it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely
from shapely import Geometry, MultiLineString, MultiPolygon

from hapsgis.arrays import Floats, Ints
from hapsgis.borders.countries import Country
from hapsgis.check.evaluator import Stations
from hapsgis.methods.link_model import LinkModel
from hapsgis.radio.geodesy import distance_and_azimuth
from hapsgis.radio.geometry import horizon_km
from hapsgis.siting.nearest import Position, nearest_allowed
from hapsgis.siting.polygons import WORLD, around, around_each, union
from hapsgis.siting.stations import station_regions
from hapsgis.siting.task import Task
from hapsgis.siting.territory import Exposure, protected
from hapsgis.text import first_few
from hapsgis.zones.shapes import area_km2, disc, multipolygon
from hapsgis.zones.tracing import trace_zones

_MOST_PEAKS = 8
_REACH_VERTICES = 120


class Region(NamedTuple):
    name: str
    kind: str  # "station", "observatory" or "territory"
    geometry: MultiPolygon
    lat: float = np.nan
    lon: float = np.nan
    row: int | None = None  # in the station list


@dataclass(frozen=True, eq=False)
class Keepout:
    """Where a platform may fly. Geometries are in EPSG:4326, cut at the antimeridian."""

    # One feature for each station, observatory or territory that rules positions out. They overlap.
    regions: gpd.GeoDataFrame
    edges: gpd.GeoDataFrame  # the edge of the area, by the region that sets each stretch
    area: MultiPolygon  # the union of the regions
    search: MultiPolygon
    unserved: MultiPolygon  # where in the search a beam's fixed gateway is beyond the horizon
    allowed: MultiPolygon  # the search without those two
    nearest: Position | None  # to the planned position; None if no position is allowed
    margin_db: float | None  # of the worst station there; None if none receives a platform
    blocked_by: tuple[str, ...]  # the regions in which the planned position lies
    warnings: tuple[str, ...] = ()

    @property
    def area_km2(self) -> float:
        return area_km2(self.area)

    @property
    def planned_allowed(self) -> bool:
        return self.nearest is not None and self.nearest.distance_km == 0


def survey(task: Task) -> Keepout:
    warnings: list[str] = []
    territories = [_territory(task, country, warnings) for country in task.protect]
    search = multipolygon(task.within or _in_reach(task, territories))
    shapely.prepare(search)
    everyone = [*territories, *_observatories(task), *_stations(task)]
    shapes = np.array([region.geometry for region in everyone], dtype=object)
    met, everywhere = shapely.intersects(search, shapes), shapely.equals_exact(shapes, WORLD)
    regions = list(compress(everyone, met))
    whole = union(shapes[met & ~everywhere], "Joining the regions")
    infeasible = [region.name for region in compress(everyone, met & everywhere)]
    if infeasible:
        warnings.append(
            f"The platforms that stay already fail {first_few(infeasible, 3)}, so no "
            f"position of {task.planned.name} is allowed. Mend that first; `hapsgis check` gives "
            "the margins."
        )
    if task.within is None:  # an observatory on the rim keeps its whole buffer
        search = multipolygon(search | whole)
    lines, lengths_km = binding_edges([region.geometry for region in regions], whole, task.within)
    area = search if infeasible else multipolygon(whole & search) if task.within else whole
    served = _served(task)
    free = ((task.within or WORLD) & served) - (whole | union(shapes[~met], "Joining the rest"))
    nearest = None if infeasible else _nearest(task, free)
    frame = _frame(task, regions, search, lengths_km)
    return Keepout(
        frame.reset_index(drop=True),
        _edges(frame, lines),
        area,
        search,
        multipolygon(search - served),
        multipolygon((search & served) - area),
        nearest,
        _margin_db(task, nearest),
        tuple(frame["name"][frame["at_planned"] == "yes"]),
        tuple(warnings),
    )


def _in_reach(task: Task, territories: list[Region]) -> Geometry:
    """The positions in sight of a station or of the planned position, and a territory's region."""
    reach_km = max(source.reach_km for source in task.model.study.field.sources())
    discs = [np.array([[task.planned.lon, task.planned.lat, reach_km]])]
    for rows, stations, link, ranges, _ in task.victims:
        lon, lat = stations["lon"], stations["lat"]
        height_km = ranges.heights_km[1] if ranges else link.height_km(lon, lat, link.receiver)
        reaches_km = task.candidate.reach_km(height_km)
        discs.append(np.column_stack([lon, lat, np.full(len(rows), reaches_km + 0.1)]))
    lon, lat, radius_km = np.unique(np.vstack(discs), axis=0).T
    shapes = [*around_each(lon, lat, radius_km, _REACH_VERTICES)]
    shapes += [region.geometry for region in territories if region.geometry != WORLD]
    return union(shapes, "Outlining the search")


def _stations(task: Task) -> Iterator[Region]:
    if not (task.stations and task.victims):
        return
    shapes = station_regions(task.candidate, task.as_planned, task.victims, task.criterion_db)
    listed = task.stations.values.iloc[list(shapes)]
    for station, shape in zip(listed.itertuples(), shapes.values(), strict=True):
        yield Region(
            str(station.name), "station", shape, station.lat, station.lon, int(station.row)
        )


def _observatories(task: Task) -> Iterator[Region]:
    rule, listed = task.model.observatory_rule, task.model.observatories
    sites = Stations(rule.read(listed)[0], rule.defaults, rule.ranges)
    spans_km = rule.keepout_km(sites, task.moved)
    for site, spans in zip(listed.values.itertuples(), spans_km, strict=True):
        shape = WORLD
        if spans is not None:
            rings = [_ring(site.lon, site.lat, *span) for span in spans]
            shape = multipolygon(shapely.union_all(rings))
        yield Region(site.name, "observatory", shape, site.lat, site.lon)


def _ring(lon: float, lat: float, inner_km: float, outer_km: float) -> Geometry:
    whole = around(lon, lat, outer_km)
    return whole - disc(lon, lat, inner_km) if inner_km > 0 else whole


def _territory(task: Task, country: Country, warnings: list[str]) -> Region:
    model, candidate = task.model, task.candidate
    whole = model.link if model.trust_defaults else model.worst_link
    link = whole and model.link_into(whole, country.iso_a2, task.row)
    if link is None:
        warnings.append(f"No limit on the ground in this band protects {country.name}.")
        return Region(country.name, "territory", MultiPolygon())
    others = tuple(t for t in link.transmitters if t is not candidate.planned)
    # The masks end at the horizon, and so do levels at the defaults.
    diffracts = isinstance(model, LinkModel) and not model.trust_defaults
    exposure = Exposure(candidate, replace(link, transmitters=others), task.criterion_db, diffracts)
    found = protected(exposure, country.geometry, task.within or WORLD, _zone_peaks(task))
    if found.square_km > 1:
        warnings.append(
            f"Far from the planned position, the area that protects {country.name} is drawn in "
            f"squares of up to {found.square_km:.1f} km, and errs large by a few of them. A small "
            "--within makes it finer."
        )
    return Region(country.name, "territory", found.geometry)


def _zone_peaks(task: Task) -> np.ndarray:
    """A place in each of the largest parts of the zone that the platform has alone, as planned."""
    alone = task.scenario.model_copy(update={"platform": (task.planned,), "terrain": None})
    field = type(task.model)(alone).study.field
    parts = shapely.get_parts(trace_zones(field, [task.criterion_db]).zones[0].geometry)
    largest = parts[np.argsort(-shapely.area(parts))[:_MOST_PEAKS]]
    middles = shapely.get_point(shapely.maximum_inscribed_circle(largest), 0)
    return shapely.get_coordinates(middles) @ np.array([1, 1j])


def _served(task: Task) -> Geometry:
    """The positions from which every gateway given by position is above the horizon."""
    served: Geometry = WORLD
    if task.link:
        candidate = task.candidate
        limit_km = float(horizon_km(candidate.platform.altitude_km, candidate.medium.radius_km))
        for lon, lat in candidate.anchors:
            served &= disc(lon, lat, limit_km - 0.02)
    return served


def _nearest(task: Task, free: Geometry) -> Position | None:
    planned = task.planned
    return nearest_allowed(
        planned.lon, planned.lat, free, lambda *at: task.moved_to(*at).is_clear()
    )


def _margin_db(task: Task, position: Position | None) -> float | None:
    if position is None:
        return None
    least_db = task.moved_to(position.lon, position.lat).margins_db().min(initial=np.inf)
    least_db += task.model.reserve_db
    return float(np.floor(1000 * least_db) / 1000) if np.isfinite(least_db) else None


def _frame(
    task: Task, regions: list[Region], search: MultiPolygon, lengths_km: np.ndarray
) -> gpd.GeoDataFrame:
    """Those that hold the planned position first, then by their share of the edge."""

    def clipped(shape: MultiPolygon) -> MultiPolygon:
        cut = shape == WORLD or (task.within is not None and not search.covers(shape))
        return multipolygon(shape & search) if cut else shape

    own = np.array([region.geometry for region in regions], dtype=object)
    shapes = [clipped(shape) for shape in own]
    frame = gpd.GeoDataFrame(regions, columns=Region._fields).assign(
        geometry=gpd.GeoSeries(shapes),
        area_km2=np.round(list(map(area_km2, shapes)), 4),
        edge_km=lengths_km.round(3),
        at_planned=np.where(shapely.intersects(own, task.point), "yes", "no"),
    )
    frame = frame.astype({"name": object, "kind": object, "at_planned": object, "row": "Int64"})
    frame = frame.astype({"lat": float, "lon": float}).set_crs(4326)
    frame = frame.loc[~frame.is_empty, [*frame.columns.drop("geometry"), "geometry"]]
    order = ["at_planned", "edge_km", "area_km2"]
    return frame.sort_values(order, ascending=False, kind="stable")


def _edges(frame: gpd.GeoDataFrame, lines: list[MultiLineString]) -> gpd.GeoDataFrame:
    binding = frame.loc[frame["edge_km"] > 0, ["name", "kind", "row", "edge_km"]]
    shapes = gpd.GeoSeries([lines[index] for index in binding.index], binding.index, crs=4326)
    return gpd.GeoDataFrame(binding, geometry=shapes).reset_index(drop=True)


_NEAR_DEG = 1e-9


def binding_edges(
    regions: Sequence[Geometry], area: Geometry, within: Geometry | None
) -> tuple[list[MultiLineString], Floats]:
    """For each region, its part of the edge of their union, `area`, and that part's length in km.

    The cuts along the antimeridian and the poles are no edge, nor is what lies outside `within`.
    """
    start, end = _pieces(shapely.get_rings(shapely.get_parts(area)))
    cut = ((start == end) & (np.abs(start) == (180, 90))).any(axis=1)
    start, end = start[~cut], end[~cut]
    shapely.prepare(area)
    shapes = np.array(regions, dtype=object)
    outer = np.flatnonzero(~shapely.contains_properly(area, shapes))
    owner = np.append(outer, -1)[_owners(shapes[outer], start, end)]
    lines, lengths_km = [MultiLineString()] * len(regions), np.zeros(len(regions))
    pieces = shapely.linestrings(np.stack([start, end], axis=1))
    for index in np.unique(owner[owner >= 0]):
        line = shapely.line_merge(shapely.multilinestrings(pieces[owner == index]))
        parts = shapely.get_parts(line if within is None else line & within)
        parts = parts[shapely.length(parts) > 0]
        first, last = _pieces(parts)
        lines[index] = MultiLineString(list(parts))
        lengths_km[index] = distance_and_azimuth(*first.T, *last.T)[0].sum()
    return lines, lengths_km


def _pieces(lines: np.ndarray) -> tuple[Floats, Floats]:
    points, line = shapely.get_coordinates(lines, return_index=True)
    joined = line[:-1] == line[1:]
    return points[:-1][joined], points[1:][joined]


def _owners(regions: np.ndarray, start: Floats, end: Floats) -> Ints:
    """Nearly every piece keeps a corner of its region. The others are found by their middles."""
    owner = np.full(len(start), -1)
    if not len(start):
        return owner
    corners, region = shapely.get_coordinates(regions, return_index=True)
    keys, first = np.unique(corners @ [1, 1j], return_index=True)
    for points in (start, end):
        at = np.searchsorted(keys, points @ [1, 1j]).clip(max=len(keys) - 1)
        owner = np.where(keys[at] == points @ [1, 1j], region[first[at]], owner)
    lost = np.flatnonzero(owner < 0)
    tree = shapely.STRtree(shapely.points((start[lost] + end[lost]) / 2))
    region, found = tree.query(shapely.boundary(regions), "dwithin", _NEAR_DEG)
    owner[lost[found]] = region
    return owner
