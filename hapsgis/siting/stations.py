"""For each station, the positions of the platform from which it is exceeded."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np
from shapely import MultiPolygon

from hapsgis.arrays import Floats, Ints
from hapsgis.check.evaluator import Stations
from hapsgis.progress import track
from hapsgis.radio.bounds import Ranges
from hapsgis.radio.compiled import take
from hapsgis.radio.link import Link
from hapsgis.radio.relocation import Candidate
from hapsgis.siting.candidate_link import CandidateLink, judged_db
from hapsgis.siting.drawing import regions_of
from hapsgis.siting.polar_search import Search
from hapsgis.siting.polygons import WORLD
from hapsgis.zones.shapes import multipolygon

_BATCH = 30  # stations. More are a little faster, but each thread keeps their memory
_THREADS = min(os.cpu_count() or 1, 4)  # more would wait for the interpreter lock


class Victims(NamedTuple):
    """Stations that are in the band of the same platforms."""

    rows: Ints  # in the list
    stations: Stations
    link: Link  # from those platforms into their receivers
    ranges: Ranges | None  # None: they are judged at the defaults
    moved: int  # the candidate's place among the scenario's transmitters

    def level_db(self) -> Floats:
        places = self.stations["lon"], self.stations["lat"], self.stations["azimuth_deg"] % 360
        return judged_db(self.link, *places, self.ranges)


def station_regions(
    candidate: Candidate, as_planned: Candidate, victims: Sequence[Victims], criterion_db: float
) -> dict[int, MultiPolygon]:
    """By row, for the stations that have one. It is WORLD if the other platforms alone exceed.

    The first candidate serves the bounds, and the second the levels at the defaults.
    """
    regions: dict[int, MultiPolygon] = {}
    batches = []
    links = (_candidate_links(candidate if v.ranges else as_planned, v) for v in victims)
    for rows, link, in_band in chain.from_iterable(links):
        infeasible = link.others_db > criterion_db
        regions |= dict.fromkeys(rows[infeasible].tolist(), WORLD)
        search, left = Search(link, criterion_db), np.flatnonzero(~infeasible & in_band)
        batches += [(rows, search, left[at : at + _BATCH]) for at in range(0, len(left), _BATCH)]

    def searched(batch: tuple[Ints, Search, Ints]) -> list[tuple[int, MultiPolygon]]:
        rows, search, some = batch
        return [(int(rows[k]), shape) for k, shape in regions_of(search, search.settle(some))]

    pool = ThreadPoolExecutor(_THREADS)
    try:
        results = pool.map(searched, batches)
        for found in track(results, "Searching around the stations", len(batches)):
            for row, shape in found:
                other = regions.get(row)  # of another of its channels, or at the defaults
                regions[row] = shape if other is None else multipolygon(shape | other)
    finally:
        pool.shutdown(cancel_futures=True)
    return {row: shape for row, shape in sorted(regions.items()) if not shape.is_empty}


def _candidate_links(
    candidate: Candidate, victims: Victims
) -> Iterator[tuple[Ints, CandidateLink, bool]]:
    """Stations of which all or none have an azimuth, and whether the candidate is in band."""
    rows, stations, link, ranges, moved = victims
    others = tuple(
        t for n, t in zip(stations.emitters, link.transmitters, strict=True) if n != moved
    )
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
        in_band = moved in stations.emitters
        yield rows[part], CandidateLink(own, candidate, *places, take(ranges, part)), in_band
