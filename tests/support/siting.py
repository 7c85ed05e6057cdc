"""Positions at which to try a keep-out region, and the plain reference's level from there."""

import numpy as np
import shapely

from hapsgis import load_scenario
from hapsgis.methods.loading import bind
from hapsgis.siting.stations import station_regions
from hapsgis.siting.task import Task
from tests.support import reference
from tests.support.stations import checked, with_receiver


def regions_of(document, stations, *, trust_defaults=True):
    """The task, and each station's region in the list's order."""
    scenario = load_scenario(document)
    task = Task(bind(scenario, trust_defaults=trust_defaults), 0, checked(scenario, stations)[0])
    found = station_regions(task.candidate, task.as_planned, task.victims, task.criterion_db)
    return task, [found.get(row, shapely.MultiPolygon()) for row in range(len(stations))]


def moved(document, lon, lat):
    first, *others = document["platform"]
    return document | {"platform": [first | {"lon": lon, "lat": lat}, *others]}


def true_db(document, station, lon, lat):
    """I/N in one station for arrays of positions of the first platform."""
    there = with_receiver(moved(document, lon, lat), station)
    at = np.full(len(lon), station.lon), np.full(len(lon), station.lat)
    arrivals = [reference.arrival(there, p, *at) for p in there["platform"]]
    if np.isfinite(station.azimuth_deg):
        return reference.i_n_db(there, *at, station.azimuth_deg, arrivals)
    near = np.linspace(-3, 3, 61 if len(arrivals) > 1 else 3)[:, None]
    scan = np.vstack([bearing + near for _, _, bearing in arrivals])
    return reference.i_n_db(there, *at, scan, arrivals).max(axis=0)


def likely_positions(document, station, rng, count):
    """Anywhere in sight, along the dish's axis, behind each beam, and in line with each gateway."""
    far_km = rng.uniform(0, 720, count)
    fine = rng.normal(size=count) * rng.choice([0.01, 0.1, 1, 5], count)
    ways = [
        (rng.uniform(0, 360, count), far_km),
        (rng.uniform(0, 360, count), np.exp(rng.uniform(0, np.log(200), count))),
        (np.nan_to_num(station.azimuth_deg) + fine, far_km),
    ]
    for beam in document["platform"][0].get("beams", [])[:3]:
        if "lat" in beam:
            out = reference.between(station.lon, station.lat, beam["lon"], beam["lat"])[1]
            ways.append((out + rng.choice([0, 180], count) + fine, far_km))
        else:
            near_km = np.abs(beam["distance_km"] + rng.permutation(fine))
            ways.append((beam["azimuth_deg"] + 180 + 3 * fine, near_km))
    return reference.travel(station.lon, station.lat, *np.hstack(ways))


def beside_the_edge(region, rng, count, metres=(0.01, 1, 30, 1000)):
    """Positions on either side of a region's edge, some very near it."""
    if region.is_empty:
        return np.zeros(0), np.zeros(0)
    rings = shapely.get_rings(shapely.get_parts(region))
    points, ring = shapely.get_coordinates(rings, return_index=True)
    at = rng.choice(np.flatnonzero(ring[:-1] == ring[1:]), count)
    lon, lat = (points[at] + rng.random((count, 1)) * (points[at + 1] - points[at])).T
    return reference.travel(lon, lat, rng.uniform(0, 360, count), rng.choice(metres, count) / 1000)


def trial_positions(document, station, region, rng, count):
    parts = likely_positions(document, station, rng, count), beside_the_edge(region, rng, 2 * count)
    return np.hstack(parts)
