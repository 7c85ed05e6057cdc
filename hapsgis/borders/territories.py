"""The countries and the sea within a field's reach, and whose the transmitters and stations are."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import shapely
from shapely import Geometry

from hapsgis.arrays import Floats
from hapsgis.borders.countries import IN_DOUBT, Countries, find_country
from hapsgis.borders.outline import Outline, distance_km
from hapsgis.errors import HapsgisError
from hapsgis.field import Field, Source
from hapsgis.radio.geodesy import KM_PER_DEG
from hapsgis.study import Place, Study
from hapsgis.zones.shapes import area_km2, disc, multipolygon

SEA = "Sea"
UNMAPPED_SHARE = 0.02  # less may be two maps' different coasts
_MARGIN_KM = 10.0
_EMITTERS = ("platform", "ground station")


@dataclass(frozen=True, eq=False)
class Territory:
    iso_a2: str
    name: str
    geometry: Geometry  # as far as the field reaches, and a margin; whole if it lies beyond
    is_sea: bool = False

    def __post_init__(self) -> None:
        shapely.prepare(self.geometry)

    @cached_property
    def outline(self) -> Outline:
        return Outline.of(self.geometry)

    def distance_km(self, points: Floats) -> float:
        return distance_km(self.geometry, self.outline, points)


def reach_region(countries: Countries, sources: Iterable[Source]) -> Geometry:
    """With a margin."""
    margin_km = countries.accuracy_km + _MARGIN_KM
    reaches = sorted({(s.lon, s.lat, s.reach_km) for s in sources})
    return shapely.union_all(
        [disc(lon, lat, 1.01 * km + margin_km, 72) for lon, lat, km in reaches]
    )


def lands_within(countries: Countries, region: Geometry) -> list[Territory]:
    """Each country's part in a region."""
    shapely.prepare(region)
    frame, found = countries.frame, []
    near = frame.iloc[np.sort(frame.sindex.query(region))]
    for code, name, shape in near[["iso_a2", "country", "geometry"]].to_numpy():
        parts = shapely.get_parts(shape)  # most islands lie wholly inside or outside
        inside = shapely.contains_properly(region, parts)
        cut = shapely.intersection(parts[shapely.intersects(region, parts) & ~inside], region)
        pieces = [*parts[inside], *(piece for each in cut for piece in multipolygon(each).geoms)]
        if pieces:
            land = shapely.orient_polygons(shapely.multipolygons(pieces))
            found.append(Territory(code, name, land))
    return found


def territories(
    countries: Countries, field: Field, wanted: Collection[str] = ()
) -> tuple[Territory, ...]:
    """Every country in reach, those `wanted` wherever they lie, and last what is left over."""
    found = lands_within(countries, region := reach_region(countries, field.sources()))
    lands, names = [land.geometry for land in found], {land.name for land in found}
    for name in (name for name in dict.fromkeys(wanted) if name not in names):
        country = find_country(countries, name)
        found.append(Territory(country.iso_a2, country.name, multipolygon(country.geometry)))
    sea = multipolygon(region - shapely.union_all(lands)) if lands else multipolygon(region)
    name = SEA if countries.built_in else f"{SEA} or unmapped"
    return (*found, Territory("", name, sea, is_sea=True))


def lacks(land: Territory, own: Sequence[Territory], rest: Territory, accuracy_km: float) -> bool:
    """Whether the user's borders leave some of a built-in land, or a whole island, to the `rest`.

    `own` is what they have of the same country.
    """
    share = area_km2(land.geometry & rest.geometry) / area_km2(land.geometry)
    if not own or share > UNMAPPED_SHARE:
        return share > 0
    middles = shapely.get_coordinates(shapely.point_on_surface(shapely.get_parts(land.geometry)))
    middles = middles[shapely.intersects_xy(rest.geometry, middles)]
    return bool(np.isinf(own[0].outline.gap_km(middles, accuracy_km)).any())


def emitters(study: Study) -> tuple[Place, ...]:
    return tuple(place for place in study.places if place.role in _EMITTERS)


def positions(places: Sequence[Place]) -> Floats:
    return np.array([(place.lon, place.lat) for place in places], dtype=float)


def country_below(place: Place, countries: Countries) -> str | None:
    frame = countries.frame
    point = shapely.Point(place.lon, place.lat)
    rows = frame.sindex.query(point, predicate="intersects")
    return frame["country"].iloc[rows.min()] if len(rows) else None


def host_of(place: Place, countries: Countries) -> str | None:
    """The administration of the country that the scenario states, or else of the one below."""
    if place.country is None:
        below = country_below(place, countries)
        return None if below is None or below == IN_DOUBT else countries.administration(below)
    try:
        return countries.administration(find_country(countries, place.country).name)
    except HapsgisError as error:
        raise HapsgisError(f"country of {place.name}: {error}") from None


def host_warnings(
    places: Sequence[Place], countries: Countries, lands: Sequence[Territory]
) -> Iterator[str]:
    accuracy_km, points = countries.accuracy_km, positions(places)
    gaps_km = {t.name: t.outline.gap_km(points, accuracy_km) for t in lands if not t.is_sea}
    hostless, abroad, uncertain = [], [], []
    for index, place in enumerate(places):
        below, host = country_below(place, countries), host_of(place, countries)
        near = [
            name
            for name, km in gaps_km.items()
            if countries.administration(name) != host and km[index] < accuracy_km
        ]
        if host is None:
            hostless.append(place.name)
        elif below and countries.administration(below) != host:
            abroad.append(f"{place.name} is over {below}, but counts for {host}")
        elif near and place.country is None:
            uncertain.append(f"{place.name} counts for {host}, but may be over {' or '.join(near)}")
    advice = 'Name the administration with a key such as country = "FR".'
    if hostless:
        yield f"No country lies below {_few(hostless, ', ')}, so none is the host. {advice}"
    if abroad:
        yield f"{_few(abroad, '; ')}, as the key country says."
    if uncertain:
        yield f"{_few(uncertain, '; ')}: the borders are good to about {accuracy_km:g} km. {advice}"


def _few(words: Sequence[str], mark: str) -> str:
    shown = mark.join(words[:3])
    return f"{shown} (and {len(words) - 3} more)" if len(words) > 3 else shown


AT_SEA = "no country"


def station_countries(stations: pd.DataFrame, countries: Countries) -> pd.DataFrame:
    """Columns iso_a2, country and `or_country`: another that lies within the borders' accuracy.

    A station just off a coast belongs to that coast.
    """
    frame, accuracy_km = countries.frame, countries.accuracy_km
    points = stations[["lon", "lat"]].to_numpy(float)
    gaps_km = np.full((2, len(points)), np.inf)  # to the nearest country, and to the next
    rows = np.full((2, len(points)), -1)
    margin_deg = (accuracy_km + 1) / KM_PER_DEG
    for row, shape in enumerate(frame.geometry):
        west, south, east, north = shape.bounds
        wide_deg = margin_deg / max(np.cos(np.radians(max(-south, north) + margin_deg)), 1e-3)
        low, high = (west - wide_deg, south - margin_deg), (east + wide_deg, north + margin_deg)
        near = np.flatnonzero(((points >= low) & (points <= high)).all(axis=1))
        if not len(near):
            continue
        shapely.prepare(shape)
        gap_km = Outline.of(shape).gap_km(points[near], accuracy_km)
        gap_km[shapely.intersects_xy(shape, points[near])] = -1.0
        trio_km = np.vstack([gaps_km[:, near], gap_km])
        trio = np.vstack([rows[:, near], np.full(len(near), row)])
        order = np.argsort(trio_km, axis=0, kind="stable")[:2]
        gaps_km[:, near] = np.take_along_axis(trio_km, order, axis=0)
        rows[:, near] = np.take_along_axis(trio, order, axis=0)
    codes, names = (np.append(frame[key].to_numpy(object), "") for key in ("iso_a2", "country"))
    country = np.where(rows[0] < 0, AT_SEA, names[rows[0]])
    columns = {"iso_a2": codes[rows[0]], "country": country, "or_country": names[rows[1]]}
    return pd.DataFrame(columns, index=stations.index)
