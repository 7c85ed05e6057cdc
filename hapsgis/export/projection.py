"""A flat map of a region that is whole across the antimeridian and over a pole."""

from dataclasses import dataclass

import numpy as np
from pyproj import CRS, Proj

from hapsgis.arrays import Floats
from hapsgis.radio.geodesy import distance_and_azimuth, wrap_deg
from hapsgis.zones.shapes import Box

MAX_RADIUS_KM = 3000  # beyond this the scale is off by more than a tenth

Bounds = tuple[float, float, float, float]  # left, bottom, right, top


@dataclass(frozen=True)
class LocalMap:
    """A UTM zone or its polar counterpart, and a region's bounds in it, in metres.

    A projection of our own would fit better, but QGIS can warn about one that has no EPSG code.
    """

    epsg: int
    bounds: Bounds

    @property
    def crs(self) -> CRS:
        return CRS.from_epsg(self.epsg)

    def lon_lat(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        x, y = np.broadcast_arrays(x, y)
        return Proj(self.crs)(x, y, inverse=True)


def local_map(box: Box) -> LocalMap | None:
    """The map of a box, or None if the box is too much of the globe."""
    lon, lat = float(wrap_deg((box.west + box.east) / 2)), (box.south + box.north) / 2
    if box.east - box.west > 90 or abs(lat) > 80:
        lat, epsg = (90, 5041) if lat > 0 else (-90, 5042)
    else:
        epsg = (32601 if lat >= 0 else 32701) + int((lon + 180) // 6) % 60
    lons, lats = np.meshgrid(
        np.linspace(box.west, box.east, 73), np.linspace(box.south, box.north, 9)
    )
    if distance_and_azimuth(lon, lat, lons, lats)[0].max() > MAX_RADIUS_KM:
        return None
    x, y = Proj(CRS.from_epsg(epsg))(lons, lats)
    return LocalMap(epsg, (float(x.min()), float(y.min()), float(x.max()), float(y.max())))


def degree_bounds(box: Box) -> Bounds:
    """The box within 180 degrees east and west: all the way round if it crosses there."""
    west, east = (-180.0, 180.0) if box.east > 180 or box.west < -180 else (box.west, box.east)
    return west, box.south, east, box.north
