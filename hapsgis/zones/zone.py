"""A zone: every place where one layer of a field is worse than a threshold."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import shapely
from shapely import MultiPolygon

from hapsgis.arrays import Floats, Ints
from hapsgis.radio.geodesy import distance_and_azimuth, wrap_deg

if TYPE_CHECKING:
    import geopandas as gpd


@dataclass(frozen=True)
class Zone:
    kind: str
    level_db: float  # the threshold, in the field's unit
    area_km2: float
    geometry: MultiPolygon  # EPSG:4326, cut at the antimeridian; may be empty


def zones_frame(zones: Sequence[Zone]) -> "gpd.GeoDataFrame":
    """The zones that are not empty, in the order given: one feature each."""
    import geopandas as gpd

    drawn = [zone for zone in zones if not zone.geometry.is_empty]
    rows = [(zone.kind, zone.level_db, zone.area_km2, zone.geometry) for zone in drawn]
    frame = gpd.GeoDataFrame(
        rows, columns=list(Zone.__annotations__), geometry="geometry", crs="EPSG:4326"
    )
    return frame.astype({"kind": object, "level_db": float, "area_km2": float})


_EARTH_KM = 6371.0  # only weighs the stretches: their sum is the zone's area on the ellipsoid
_RADIALS = 1500


def _edges(zone: Zone, lon: float, lat: float) -> tuple[Floats, Floats, Floats, Floats]:
    """The distance of each edge's two ends, its first azimuth, and how far it turns."""
    rings = shapely.get_rings(shapely.get_parts(zone.geometry))
    points, ring = shapely.get_coordinates(rings, return_index=True)
    distance_km, azimuth_deg = distance_and_azimuth(lon, lat, points[:, 0], points[:, 1])
    # A cut along the antimeridian is no boundary.
    cut = (np.abs(points[:, 0]) == 180) | (np.abs(points[:, 1]) == 90)
    first = np.flatnonzero((ring[:-1] == ring[1:]) & ~(cut[:-1] & cut[1:]))
    turn_deg = wrap_deg(azimuth_deg[first + 1] - azimuth_deg[first])
    return distance_km[first], distance_km[first + 1], azimuth_deg[first], turn_deg


def _intersections(
    start_deg: Floats, turn_deg: Floats, radials_deg: Floats
) -> tuple[Ints, Ints, Floats]:
    """Every intersection of an edge and a radial: which they are, and the radial's offset on it."""
    thrice = np.concatenate([radials_deg - 360, radials_deg, radials_deg + 360])
    first, last = np.sort(np.searchsorted(thrice, [start_deg, start_deg + turn_deg]), axis=0)
    count = last - first
    edge = np.repeat(np.arange(len(count)), count)
    radial = first[edge] + np.arange(len(edge)) - (np.cumsum(count) - count)[edge]
    return edge, radial % len(radials_deg), thrice[radial] - start_deg[edge]


def radial_split_km2(zone: Zone, lon: float, lat: float) -> tuple[float, float, float]:
    """The areas of the first stretch, the second and all later ones, seen from a centre."""
    if zone.geometry.is_empty:
        return 0.0, 0.0, 0.0
    near_km, far_km, start_deg, turn_deg = _edges(zone, lon, lat)
    # Radials follow the vertices, so that a small footprint gets its share of them.
    limits_deg = np.sort(start_deg)[:: max(len(start_deg) // _RADIALS, 1)]
    limits_deg = np.union1d(limits_deg, np.linspace(0, 360, 721))
    edge, radial, offset_deg = _intersections(
        start_deg, turn_deg, (limits_deg[:-1] + limits_deg[1:]) / 2
    )
    radius_km = near_km[edge] + (far_km - near_km)[edge] * offset_deg / turn_deg[edge]
    order = np.lexsort((radius_km, radial))
    radial, radius_km, leaving = radial[order], radius_km[order], turn_deg[edge[order]] < 0
    left_before: Ints = np.cumsum(leaving) - leaving
    stretch = left_before - left_before[np.searchsorted(radial, radial)]
    swept = (1 - np.cos(radius_km / _EARTH_KM)) * np.diff(limits_deg)[radial]
    areas = np.bincount(np.minimum(stretch, 2), np.where(leaving, swept, -swept), minlength=3)
    first, second, later = zone.area_km2 * areas / (areas.sum() or 1.0)
    return float(first), float(second), float(later)
