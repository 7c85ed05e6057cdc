"""For each station, the positions of the platform from which it is exceeded."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Geometry, MultiPolygon

from hapsgis.arrays import Floats, Ints
from hapsgis.check.evaluator import Stations
from hapsgis.progress import track
from hapsgis.radio.compiled import take
from hapsgis.radio.geodesy import KM_PER_DEG, wrap_deg
from hapsgis.radio.link import Link
from hapsgis.radio.worst_case import Ranges
from hapsgis.siting.candidate import Candidate
from hapsgis.siting.candidate_link import CandidateLink, judged_db
from hapsgis.siting.polar_search import Cells, Search, thirds
from hapsgis.siting.polygons import WORLD, Edges, edges, filled, rings, valid
from hapsgis.zones.shapes import cut_at_antimeridian, multipolygon, polar_cap

_BATCH = 48
_MAX_SAG_KM = 0.03
_MAX_HALVINGS = 14


class Victims(NamedTuple):
    """Stations that are in the band of the same platforms."""

    rows: Ints  # in the list
    stations: Stations
    link: Link  # from those platforms into their receivers
    ranges: Ranges | None  # None: they are judged at the defaults

    def level_db(self) -> Floats:
        places = self.stations["lon"], self.stations["lat"], self.stations["azimuth_deg"] % 360
        return judged_db(self.link, *places, self.ranges)


def station_regions(
    candidate: Candidate, victims: Sequence[Victims], criterion_db: float
) -> dict[int, MultiPolygon]:
    """By row, for the stations that have one. It is WORLD if the other platforms alone exceed."""
    regions: dict[int, MultiPolygon] = {}
    batches = []
    for rows, link, in_band in _candidate_links(candidate, victims):
        infeasible = link.others_db > criterion_db
        regions |= dict.fromkeys(rows[infeasible].tolist(), WORLD)
        search, left = Search(link, criterion_db), np.flatnonzero(~infeasible & in_band)
        batches += [(rows, search, left[at : at + _BATCH]) for at in range(0, len(left), _BATCH)]
    for rows, search, batch in track(batches, "Searching around the stations", len(batches)):
        for row, shape in _shapes(search, search.settle(batch)):
            other = regions.get(int(rows[row]))  # of another of its channels
            regions[int(rows[row])] = shape if other is None else multipolygon(shape | other)
    return {row: shape for row, shape in sorted(regions.items()) if not shape.is_empty}


def _candidate_links(
    candidate: Candidate, victims: Sequence[Victims]
) -> Iterator[tuple[Ints, CandidateLink, bool]]:
    """Stations of which all or none have an azimuth, and whether the candidate is in band."""
    for rows, stations, link, ranges in victims:
        others = tuple(t for t in link.transmitters if t is not candidate.platform)
        lon, lat, azimuth_deg = stations["lon"], stations["lat"], stations["azimuth_deg"] % 360
        receiver = replace(link.receiver, ground_m=link.ground_m(lon, lat, link.receiver))
        receiver = ranges.receiver if ranges else receiver
        pointed = np.isfinite(azimuth_deg)
        for part in filter(len, map(np.flatnonzero, (pointed, ~pointed))):
            own = replace(
                link,
                transmitters=(candidate.platform, *others),
                medium=replace(link.medium, ground=None),
                receiver=take(receiver, part),
            )
            places = lon[part], lat[part], azimuth_deg[part]
            in_band = len(others) < len(link.transmitters)
            yield rows[part], CandidateLink(own, candidate, *places, take(ranges, part)), in_band


def _outline(search: Search, cells: Cells) -> tuple[Edges, Ints, Floats]:
    """Edges in turn and distance along their rings, each with its ring and how far it may sag."""
    # A full cell is one rectangle, and any other is four, between its samples.
    step = np.where(cells.over_db.min(axis=(1, 2)) > 0, 2, 1)
    n, i, j = np.indices((len(step), 2, 2)).reshape(3, -1)
    n, i, j = (part[(step[n] == 1) | (i + j == 0), None] for part in (n, i, j))
    i, j = i + step[n] * [0, 1], j + step[n] * [0, 1]
    x, y = thirds(cells.turn_deg)[n, j], thirds(cells.distance_km)[n, i]
    values = cells.over_db[n, i[:, [0, 0, 1, 1]], j[:, [0, 1, 1, 0]]]
    some = np.flatnonzero(values.max(axis=1) > 0)
    cell = n[some, 0]
    found, ring = rings(edges(cells.row[cell], x[some], y[some], values[some], 360), 360)
    slant_km = np.hypot(found.start[:, 1], search.link.candidate.platform.altitude_km)
    along_km = slant_km * np.radians(search.least_deg[found.owner]) / 4
    sag_km = np.where(found.rectangle < 0, along_km, search.sag_km(cells)[cell[found.rectangle]])
    return found, ring, np.minimum(sag_km, _MAX_SAG_KM)


def _place(link: CandidateLink, row: Ints, points: Floats) -> Floats:
    return np.column_stack(link.position(row, *points.T)[:2])


def _drawn(link: CandidateLink, found: Edges, sag_km: Floats) -> tuple[Floats, Ints]:
    """Points in longitude and latitude close enough to follow the edges, and the edge of each."""
    start, end = found.start.copy(), found.end.copy()
    # An arc may follow the horizon or a step, where no sag is harmless: it is drawn farther out.
    turn = np.radians(end[:, 0] - start[:, 0]) * (found.rectangle < 0)
    outward_km = -np.sign(turn) * 1.2 * np.minimum(sag_km, start[:, 1] * turn**2 / 4)
    start[:, 1] += outward_km
    end[:, 1] += outward_km
    edge, span = np.arange(len(start)), np.tile([0.0, 1.0], (len(start), 1))
    first, last = _place(link, found.owner, start), _place(link, found.owner, end)
    moved = np.flatnonzero(outward_km)
    kept = [(edge, span[:, 0], first), (moved, span[moved, 1], last[moved])]
    for _ in range(_MAX_HALVINGS):
        share = span.mean(axis=1)
        points = start[edge] + share[:, None] * (end - start)[edge]
        middle = _place(link, found.owner[edge], points)
        chord, bulge = last - first, middle - first
        east_deg = np.abs(wrap_deg(chord[:, 0]))
        for step in (chord, bulge):
            step[:, 0] = wrap_deg(step[:, 0]) * np.cos(np.radians(middle[:, 1]))
        off_km = KM_PER_DEG * np.hypot(*(bulge - chord / 2).T)
        loose = (off_km > sag_km[edge]) | (east_deg > 5)
        if not loose.any():
            break
        kept.append((edge[loose], share[loose], middle[loose]))
        edge, halves = np.tile(edge[loose], 2), thirds(span[loose])
        span = np.vstack([halves[:, :2], halves[:, 1:]])
        first = np.vstack([first[loose], middle[loose]])
        last = np.vstack([middle[loose], last[loose]])
    edge, share, points = map(np.concatenate, zip(*kept, strict=True))
    order = np.lexsort((share, edge))
    return points[order], edge[order]


def _inside(points: Floats) -> Geometry:
    """What a ring in longitude and latitude encloses."""
    ring = np.vstack([points, points[:1]])
    ring[:, 0] = np.unwrap(ring[:, 0], period=360)
    if (cap := polar_cap(ring)) is not None:
        return cap
    return valid(cut_at_antimeridian(valid(shapely.Polygon(ring[:-1]))))


def _shapes(search: Search, cells: Cells) -> Iterator[tuple[int, MultiPolygon]]:
    if not len(cells.row):
        return
    found, ring, sag_km = _outline(search, cells)
    (x0, y0), (x1, y1) = found.start.T, found.end.T
    areas = np.bincount(ring, np.radians(x0 - x1) * (y0**2 + y0 * y1 + y1**2) / 6)
    owners = found.owner[np.flatnonzero(np.diff(ring, prepend=-1))]
    points, edge = _drawn(search.link, found, sag_km)
    loops = np.split(points, np.flatnonzero(np.diff(ring[edge])) + 1)
    real = (areas != 0) & (np.bincount(ring[edge]) > 2)
    for row in np.unique(owners[real]):
        own = np.flatnonzero(real & (owners == row))
        shape = filled([_inside(loops[k]) for k in own], areas[own])
        if search.stepped[row] and not shape.is_empty:
            shape = _widened(shape, 1.5 * sag_km[found.owner == row].max())
        yield row, shape


def _widened(shape: MultiPolygon, margin_km: float) -> MultiPolygon:
    """Beside a step the level does not fall gently, so the least sag of an edge would matter."""
    _, south, _, north = shape.bounds
    narrowest = max(np.cos(np.radians(max(-south, north))), 0.1)
    wider = shape.buffer(margin_km / KM_PER_DEG / narrowest, quad_segs=1)
    return multipolygon(wider if WORLD.covers(wider.envelope) else wider & WORLD)
