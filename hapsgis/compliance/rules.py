"""Clauses that do not turn on the power: antennas, gateways, distances and agreements."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from hapsgis.arrays import Floats
from hapsgis.borders.countries import load_countries
from hapsgis.borders.territories import Territory, lands_within
from hapsgis.compliance.rows import NOT_NOTIFIED, Examined, Row, Verdict
from hapsgis.radio.antennas import Res221
from hapsgis.radio.geodesy import distance_and_azimuth
from hapsgis.radio.geometry import distance_at_elevation_km, slant_path
from hapsgis.scenario.regulations import EARTH_RADIUS_KM, Clause
from hapsgis.scenario.sections import Borders
from hapsgis.zones.shapes import area_km2, disc, multipolygon

_COAST_SEARCH_KM = 400.0
_LEAST_SEA_KM2 = 1.0  # less is a gap between two countries' outlines


def _at_most(clause: Clause, value: float, limit: float, unit: str, **more: Any) -> Row:
    verdict: Verdict = "met" if value <= limit else "exceeded"
    return Row(clause, verdict, value, limit, unit, limit - value, **more)


def _at_least(clause: Clause, value: float, limit: float, unit: str, **more: Any) -> Row:
    verdict: Verdict = "met" if value >= limit else "exceeded"
    return Row(clause, verdict, value, limit, unit, value - limit, **more)


def pattern(examined: Examined, clause: Clause) -> Iterator[Row]:
    beams = {beam.pattern: beam.name for beam in examined.transmitter.payload.gateways[::-1]}
    rows = []
    for own, name in beams.items():
        breaks_deg = np.array(own.breaks_deg, dtype=float)
        angles_deg = np.union1d(np.linspace(0, 180, 18_001), breaks_deg[breaks_deg < 180])
        reference = Res221(float(np.clip(own.gain_dbi, 0, 80)), clause.limit)
        over_db = round(float(np.max(own(angles_deg) - reference(angles_deg))), 6)
        note = "The most by which its gain passes the reference pattern."
        rows.append(_at_most(clause, over_db, 0.0, "dB", beam=name, note=note))
    yield min(rows, key=lambda row: row.margin)


def _gateways(examined: Examined) -> Floats:
    """The beams' aim points, as rows of lon and lat."""
    return np.column_stack(examined.transmitter.gateway_places)


def _beam_angles_deg(examined: Examined) -> tuple[Floats, Floats]:
    """Each beam's greatest angle off the nadir, and the least elevation at its gateway."""
    planned, beams = examined.transmitter, examined.transmitter.payload.gateways
    far_km = np.array([beam.distance_km for beam in beams]) + planned.positions.radius_km
    ground_km = np.array([beam.span_km[1] for beam in beams])
    elevation_deg = slant_path(far_km, planned.altitude_km, ground_km, EARTH_RADIUS_KM)[1]
    return 90 - elevation_deg - np.degrees(far_km / EARTH_RADIUS_KM), elevation_deg


def _gateway(examined: Examined, index: int) -> dict[str, Any]:
    lon, lat = _gateways(examined)[index].round(6).tolist()
    return {"beam": examined.transmitter.payload.gateways[index].name, "lon": lon, "lat": lat}


def nadir_angle(examined: Examined, clause: Clause) -> Iterator[Row]:
    angles_deg = _beam_angles_deg(examined)[0]
    worst = int(angles_deg.argmax())
    yield _at_most(
        clause, float(angles_deg[worst]), clause.limit, "deg", **_gateway(examined, worst)
    )


def gateway_elevation(examined: Examined, clause: Clause) -> Iterator[Row]:
    angles_deg = _beam_angles_deg(examined)[1]
    worst = int(angles_deg.argmin())
    yield _at_least(
        clause, float(angles_deg[worst]), clause.limit, "deg", **_gateway(examined, worst)
    )


def _count(points: Floats) -> int:
    return len(np.unique(points.round(5), axis=0))


def gateway_count(examined: Examined, clause: Clause) -> Iterator[Row]:
    yield _at_most(clause, _count(_gateways(examined)), clause.limit, "gateways")


def coast(examined: Examined, clause: Clause) -> Iterator[Row]:
    """By the built-in borders: the user's own may leave land out."""
    planned, points = examined.transmitter, _gateways(examined)
    limit_km = clause.limit if _count(points) == 1 else clause.limit_for_several
    served_km = max(beam.distance_km for beam in planned.payload.gateways)
    region = disc(planned.lon, planned.lat, served_km + _COAST_SEARCH_KM)
    countries = load_countries(Borders())
    land = shapely.union_all([land.geometry for land in lands_within(countries, region)])
    waters = [p for p in multipolygon(region - land).geoms if area_km2(p) > _LEAST_SEA_KM2]
    if not waters:
        note = f"No coast lies within {_COAST_SEARCH_KM:g} km."
        yield Row(clause, "met", limit=limit_km, unit="km", note=note)
        return
    sea = Territory("", "", shapely.MultiPolygon(waters), is_sea=True)
    gaps_km = [sea.distance_km(point[None]) for point in points]
    where = _gateway(examined, int(np.argmin(gaps_km)))
    row = _at_least(clause, min(gaps_km), limit_km, "km", **where)
    if 0 <= row.margin < countries.accuracy_km:
        row = row.unconfirmed("The margin is within the accuracy of the coastline.")
    yield row


def _agreements(
    examined: Examined,
    clause: Clause,
    limit_km: float,
    points: Floats,
    span_km: float,
    less_km: float = 0.0,
) -> Iterator[Row]:
    """Each neighbour within the limit of some points, or else the nearest.

    The points lie within `span_km` of the platform, and `less_km` comes off each distance.
    """
    planned, accuracy_km = examined.transmitter, examined.countries.accuracy_km
    region = disc(planned.lon, planned.lat, 1.05 * limit_km + span_km + less_km + accuracy_km + 50)
    gaps_km = {
        land: max(land.distance_km(points) - less_km, 0.0)
        for land in lands_within(examined.countries, region)
        if not examined.is_host(land.name)
    }
    if not gaps_km:
        yield Row(clause, "met", limit=limit_km, unit="km", note="No neighbour is that near.")
    for rank, (land, km) in enumerate(sorted(gaps_km.items(), key=lambda item: item[1])):
        near = km <= limit_km + accuracy_km
        verdict: Verdict = "agreement_needed" if near else "met"
        row = Row(clause, verdict, km, limit_km, "km", km - limit_km, land.iso_a2, land.name)
        if near and examined.has_agreed(land.name):
            yield row.lift("It has agreed, as [regulations] states.")
        elif near and km > limit_km:
            yield row.noting("The margin is within the accuracy of the borders.")
        elif near or rank == 0:
            yield row


def _from_nadir(examined: Examined, clause: Clause, limit_km: float) -> Iterator[Row]:
    planned = examined.transmitter
    nadir = np.array([[planned.lon, planned.lat]])
    return _agreements(examined, clause, limit_km, nadir, 0.0, planned.positions.radius_km)


def border_distance(examined: Examined, clause: Clause) -> Iterator[Row]:
    return _from_nadir(examined, clause, clause.limit)


def border_elevation(examined: Examined, clause: Clause) -> Iterator[Row]:
    """The distance is that at which the platform stands at the clause's elevation."""
    altitude_km = examined.transmitter.altitude_km
    limit_km = distance_at_elevation_km(clause.limit, altitude_km, 0.0, EARTH_RADIUS_KM)
    return _from_nadir(examined, clause, float(limit_km))


def host(examined: Examined, clause: Clause) -> Iterator[Row]:
    only, own = f"The band is open to HAPS only in {', '.join(clause.hosts)}.", examined.host
    if own is None or not own.iso_a2:
        yield Row(clause, "not_checked", note=f"{only} The host's code is not known.")
        return
    verdict: Verdict = "met" if own.iso_a2 in clause.hosts else "exceeded"
    yield Row(clause, verdict, iso_a2=own.iso_a2, country=own.name, note=only)
    if verdict == "met":
        planned, border = examined.transmitter, shapely.get_coordinates(own.geometry)
        span_km = distance_and_azimuth(planned.lon, planned.lat, *border.T)[0].max()
        yield from _agreements(examined, clause, clause.limit, border, float(span_km))


def observatory_distance(examined: Examined, clause: Clause) -> Iterator[Row]:
    planned, sites = examined.transmitter, examined.observatories
    gaps_km = distance_and_azimuth(planned.lon, planned.lat, sites["lon"], sites["lat"])[0]
    gaps_km = np.maximum(gaps_km - planned.positions.radius_km, 0.0)
    for index in np.argsort(gaps_km)[: max(np.count_nonzero(gaps_km <= clause.limit), 1)]:
        site, km = sites.iloc[index], float(gaps_km[index])
        verdict: Verdict = "met" if km > clause.limit else "exceeded"
        where = {"country": site["name"], "lon": float(site["lon"]), "lat": float(site["lat"])}
        row = Row(clause, verdict, km, clause.limit, "km", km - clause.limit, **where)
        yield row if examined.own_observatories else row.unconfirmed(NOT_NOTIFIED)


def agreement(examined: Examined, clause: Clause) -> Iterator[Row]:
    yield Row(clause, "agreement_needed")


def unjudged(examined: Examined, clause: Clause) -> Iterator[Row]:
    yield Row(clause, "not_checked")


OF_BEAMS = {
    "pattern": pattern,
    "nadir_angle": nadir_angle,
    "gateway_elevation": gateway_elevation,
    "gateway_count": gateway_count,
    "coast": coast,
}
TESTS = OF_BEAMS | {
    "border_distance": border_distance,
    "border_elevation": border_elevation,
    "host": host,
    "observatory_distance": observatory_distance,
    "agreement": agreement,
    "none": unjudged,
}
