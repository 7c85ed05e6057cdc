"""What a field does to each country: its zones' areas, its worst level and the back-off."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import geopandas as gpd
import numpy as np
import shapely
from shapely import Geometry

from hapsgis.arrays import Floats
from hapsgis.borders.outline import Outline, distance_km
from hapsgis.borders.peaks import Peaks, Survey
from hapsgis.borders.territories import Territory
from hapsgis.field import Field
from hapsgis.progress import track
from hapsgis.zones.shapes import area_km2, multipolygon
from hapsgis.zones.zone import Zone

_COLUMNS = [
    "iso_a2", "country", "kind", "level_db", "area_km2", "distance_km", "max_level_db",
    "backoff_db", "max_lat", "max_lon", "cause", "zone_distance_km", "within_accuracy", "geometry",
]  # fmt: skip
_SLIVER_KM2 = 0.1  # an outline is a chord of the true line, and may cut off this much too much
HEADROOM_DB = 0.005  # more than the search can leave unfound


@dataclass(frozen=True, eq=False)
class Setting:
    """The territories, and where the transmitters are."""

    lands: Sequence[Territory]
    origins: Floats
    accuracy_km: float
    reserve_db: float  # the margin that a country needs to be clear


def rounded_up_db(backoff_db: float) -> float:
    """A back-off that is sure to be enough, to two decimals.

    >>> rounded_up_db(3.121), rounded_up_db(-2.0)
    (3.13, 0.0)
    """
    return float(np.ceil(100 * (backoff_db + HEADROOM_DB)) / 100) if backoff_db > 0 else 0.0


def verdict_of(exceeded: bool, within_reserve: bool) -> str:
    return "exceeded" if exceeded else "coordinate" if within_reserve else "clear"


def impacts(survey: Survey, zones: Sequence[Zone], setting: Setting) -> gpd.GeoDataFrame:
    """A row for each territory and zone. The survey's shapes are the territories'."""
    field, lands = survey.field, setting.lands
    sign, kinds = field.quantity.sign, [layer.kind for layer in field.layers]
    parts = [
        [_clipped(zone, land) for zone in zones]
        for land in track(lands, "Clipping the zones", len(lands))
    ]
    pieces = shapely.get_parts([part for row in parts for part in row])
    seeds = shapely.get_coordinates(shapely.point_on_surface(pieces))
    peaks = survey.highest(lambda lon, lat: sign * field.levels(lon, lat), len(kinds), seeds)
    edges = [Outline.of(zone.geometry) for zone in zones]
    rows = []
    for index, land in enumerate(lands):
        far_km = round(land.distance_km(setting.origins), 3)
        worst = list(_worst(field, peaks, index))
        for zone, edge, part in zip(zones, edges, parts[index], strict=True):
            layer = kinds.index(zone.kind)
            over = peaks.values[index, layer] > sign * zone.level_db
            part = part if over or area_km2(part) > _SLIVER_KM2 else shapely.MultiPolygon()
            backoff_db = (
                _backoff_db(survey, layer, zone, part, peaks.points[index, layer]) if over else 0.0
            )
            close = not land.is_sea and _within_accuracy(
                land, edge, part, over, setting.accuracy_km
            )
            level, *where = worst[layer]
            near_km = round(distance_km(part, Outline.of(part), setting.origins), 3)
            measures = round(area_km2(part), 6), far_km, level, backoff_db, *where, near_km, close
            rows.append((land.iso_a2, land.name, zone.kind, zone.level_db, *measures, part))
    table = gpd.GeoDataFrame(rows, columns=_COLUMNS, crs=4326)
    cuts_db = table["backoff_db"].to_numpy()
    if setting.reserve_db:
        needed_db = _needed_db(survey, zones, peaks).ravel() + setting.reserve_db
        cuts_db = table["backoff_reserve_db"] = np.vectorize(rounded_up_db)(needed_db)
    table["verdict"] = list(map(verdict_of, table["backoff_db"] > 0, cuts_db > 0))
    return table


def _needed_db(survey: Survey, zones: Sequence[Zone], peaks: Peaks) -> Floats:
    """The back-off by territory and zone: negative where it is clear, and -inf with no signal."""
    field, cases = survey.field, zone_cases(survey.field, zones)
    if not field.quantity.is_share:
        return over_thresholds_db(field, peaks.values, cases)
    return survey.highest(partial(field.backoffs_db, cases=cases), len(cases)).values


def zone_cases(field: Field, zones: Sequence[Zone]) -> list[tuple[int, float]]:
    """Each zone's layer and threshold."""
    kinds = [layer.kind for layer in field.layers]
    return [(kinds.index(zone.kind), zone.level_db) for zone in zones]


def over_thresholds_db(field: Field, peaks: Floats, cases: Sequence[tuple[int, float]]) -> Floats:
    """`peaks` has a column for each layer, signed so that greater is worse."""
    return np.column_stack(
        [peaks[:, layer] - field.quantity.sign * level for layer, level in cases]
    )


def _clipped(zone: Zone, land: Territory) -> Geometry:
    if not land.geometry.intersects(zone.geometry):
        return shapely.MultiPolygon()
    return multipolygon(zone.geometry & land.geometry)


def _worst(field: Field, peaks: Peaks, index: int) -> Iterator[tuple[float, float, float, str]]:
    """For each layer: the level, lat, lon and cause."""
    for layer, value in enumerate(peaks.values[index].tolist()):
        lon, lat = peaks.points[index, layer].tolist()
        if value == -np.inf:
            yield np.nan, np.nan, np.nan, ""
        else:
            yield round(field.quantity.sign * value, 3), lat, lon, field.cause(lon, lat, layer)


def _backoff_db(survey: Survey, layer: int, zone: Zone, part: Geometry, peak: Floats) -> float:
    field = survey.field

    def needed(lon: Floats, lat: Floats) -> Floats:
        return field.backoff_db(lon, lat, layer, zone.level_db)[None]

    backoff_db = float(needed(peak[:1], peak[1:])[0, 0])
    # A level in dB ranks places as their back-offs do. A share may need its largest elsewhere.
    if field.quantity.is_share and not part.is_empty:
        deepest = survey.over([part]).highest(needed, 1, peak[None])
        backoff_db = max(backoff_db, float(deepest.values[0, 0]))
    return rounded_up_db(max(backoff_db, 1e-9))


def _within_accuracy(
    land: Territory, edge: Outline, part: Geometry, over: bool, accuracy_km: float
) -> bool:
    """Whether moving the country's outline by its accuracy could change reached for clear."""
    if not accuracy_km:
        return False
    if part.is_empty:
        return over or bool((land.outline.gap_km(edge.ends[:, 0], accuracy_km) < np.inf).any())
    # A small country deep inside a zone is reached for sure, and so is a small zone deep inland.
    inner = shapely.get_coordinates(shapely.point_on_surface(shapely.get_parts(part)))
    for points in (inner, Outline.of(part).ends[:, 0]):
        slack_km = land.outline.gap_km(points, accuracy_km) + edge.gap_km(points, accuracy_km)
        if (slack_km >= accuracy_km).any():
            return False
    return True
