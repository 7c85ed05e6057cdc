"""The allowed position that is nearest to the planned one."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from hapsgis.arrays import Floats
from hapsgis.radio.geodesy import destination, distance_and_azimuth
from hapsgis.siting.polygons import valid
from hapsgis.zones.shapes import disc, multipolygon

DECIMALS = 4  # of a degree, as printed: rounding moves a position by 8 m at most

_CLEARANCES_KM = (0.012, 0.012, 0.012, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0)
_MARGINS_KM = (2, 20, 200, 2000)
_FARTHEST_KM = 9000.0
_EDGE_DEG = 0.02  # straight on the map for this long, an edge is straight on the ground too


class Position(NamedTuple):
    lon: float
    lat: float
    distance_km: float  # from the planned position
    azimuth_deg: float


def nearest_allowed(
    lon: float, lat: float, free: Geometry, confirm: Callable[[float, float], bool]
) -> Position | None:
    """A position in `free`, rounded as it is printed, for which `confirm` holds."""
    if free.is_empty:
        return None
    if shapely.intersects_xy(free, lon, lat):
        if confirm(lon, lat):
            return Position(lon, lat, 0.0, 0.0)
        first_km = 0.0
    else:
        corners = shapely.get_coordinates(free.segmentize(0.1))
        first_km = float(distance_and_azimuth(lon, lat, *corners.T)[0].min())
    for margin_km in _MARGINS_KM:
        radius_km = 1.01 * first_km + margin_km
        near = free & disc(lon, lat, radius_km, 72) if radius_km < _FARTHEST_KM else free
        if found := _nearest_in(lon, lat, near, confirm):
            return found
    return None


def _nearest_in(
    lon: float, lat: float, free: Geometry, confirm: Callable[[float, float], bool]
) -> Position | None:
    def flattened(points: Floats) -> Floats:
        distance_km, azimuth_deg = distance_and_azimuth(lon, lat, *points.T)
        turn = np.radians(azimuth_deg)
        return np.column_stack([distance_km * np.sin(turn), distance_km * np.cos(turn)])

    plane = valid(shapely.transform(multipolygon(free).segmentize(_EDGE_DEG), flattened))
    for clearance_km in _CLEARANCES_KM:
        inner = plane.buffer(-clearance_km, quad_segs=2)
        if inner.is_empty:
            break
        east, north = shapely.shortest_line(inner, shapely.Point(0, 0)).coords[0]
        there = destination(lon, lat, np.degrees(np.arctan2(east, north)), np.hypot(east, north))
        to_lon, to_lat = (round(float(angle), DECIMALS) + 0.0 for angle in there)
        if shapely.intersects_xy(free, to_lon, to_lat) and confirm(to_lon, to_lat):
            return Position(
                to_lon, to_lat, *map(float, distance_and_azimuth(lon, lat, to_lon, to_lat))
            )
        plane -= shapely.Point(east, north).buffer(clearance_km)
    return None
