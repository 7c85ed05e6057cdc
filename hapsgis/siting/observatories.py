"""For each observatory, the positions that break its buffer, or with F.1819 exceed its spfd."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import shapely
from shapely import MultiPolygon

from hapsgis.arrays import Floats
from hapsgis.check.observatories import separations
from hapsgis.methods.f1819.observatories import UNKNOWN_ALTITUDE_M
from hapsgis.methods.f1819.scenario import F1819Scenario
from hapsgis.methods.f1819.spfd import SpfdField, SpfdPath, spfd_db
from hapsgis.radio.decibels import from_db, to_db
from hapsgis.scenario.common import PlatformScenario
from hapsgis.siting.polygons import WORLD, around
from hapsgis.zones.shapes import disc, multipolygon

_STEP_KM = 0.01


def observatory_regions(
    scenario: PlatformScenario, moved: int, catalogue: pd.DataFrame
) -> Iterator[MultiPolygon]:
    """One for each row. It is WORLD if the other platforms alone fail the observatory."""
    platforms = list(scenario.platform)
    keeping_km = platforms.pop(moved).station_keeping_km
    others = [platform.place() for platform in platforms]
    rest = separations(catalogue.assign(name=range(len(catalogue))), others)
    failed = set(rest["name"][rest["verdict"] != "clear"])
    for index, site in enumerate(catalogue.itertuples()):
        if index in failed:
            yield WORLD
            continue
        shapes = [around(site.lon, site.lat, site.buffer_km + keeping_km)]
        if isinstance(scenario, F1819Scenario):
            height_m = UNKNOWN_ALTITUDE_M if np.isnan(site.altitude_m) else site.altitude_m
            shapes += _spfd_rings(scenario, moved, site.lon, site.lat, height_m / 1000)
        yield WORLD if WORLD in shapes else multipolygon(shapely.union_all(shapes))


def _spfd_rings(
    scenario: F1819Scenario, moved: int, lon: float, lat: float, height_km: float
) -> list[MultiPolygon]:
    others, propagation = list(scenario.platform), scenario.propagation
    candidate = others.pop(moved)
    room = float(from_db(scenario.zones.criterion_db))
    if others:
        field = SpfdField(tuple(others), propagation, height_km)
        room -= float(np.nan_to_num(from_db(field.levels(np.array(lon), np.array(lat))[0])))
    if room < 0:
        return [WORLD]

    def exceeds(distance_km: Floats) -> np.ndarray:
        return spfd_db(candidate, distance_km, height_km, propagation)[0] > to_db(room)

    path = SpfdPath(candidate.altitude_km, height_km, propagation)
    peaks_km = np.array([0, path.ridge_km])
    if not exceeds(peaks_km).any():
        return []
    end_km = float(path.reach_km) + candidate.station_keeping_km + 2 * _STEP_KM
    distance_km = np.union1d(np.arange(0, end_km, _STEP_KM), peaks_km)
    changes = np.flatnonzero(np.diff(exceeds(distance_km), prepend=False))
    return [
        around(lon, lat, distance_km[past]) - disc(lon, lat, distance_km[first] - 2 * _STEP_KM)
        for first, past in changes.reshape(-1, 2)
    ]
