"""Distances and bearings on the WGS 84 ellipsoid. Arguments broadcast; longitude comes first."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from pyproj import Geod

from hapsgis.arrays import Floats, Ints, Values

Places: TypeAlias = Any  # complex numbers on the ground, in km: ahead + 1j * right

WGS84 = Geod(ellps="WGS84")
KM_PER_DEG = 111.2  # of a great circle: for sizes and tolerances, not for distances


def _flat(*values: Values) -> tuple[tuple[int, ...], list[Floats]]:
    arrays = np.broadcast_arrays(*values)
    return arrays[0].shape, [np.array(a, dtype=float).ravel() for a in arrays]


def destination(
    lon: Values, lat: Values, azimuth_deg: Values, distance_km: Values
) -> tuple[Floats, Floats]:
    """The longitude and latitude reached along a geodesic."""
    shape, (lons, lats, azimuths, distances) = _flat(lon, lat, azimuth_deg, distance_km)
    lons, lats, _ = WGS84.fwd(lons, lats, azimuths, distances * 1000, inplace=True)
    return np.reshape(lons, shape), np.reshape(lats, shape)


def distance_and_azimuth(
    lon: Values, lat: Values, to_lon: Values, to_lat: Values
) -> tuple[Floats, Floats]:
    """The distance in km, and the compass azimuth at the first place."""
    shape, (lons, lats, to_lons, to_lats) = _flat(lon, lat, to_lon, to_lat)
    azimuth_deg, _, distance_m = WGS84.inv(lons, lats, to_lons, to_lats, inplace=True)
    return np.reshape(distance_m, shape) / 1000, np.reshape(azimuth_deg, shape) % 360


class PolarFrame(NamedTuple):
    """Positions round many centres. Each is a centre's row, a turn in degrees and a distance."""

    lon: Floats
    lat: Floats
    origin_deg: Floats  # the azimuth from which turns count

    def reached(
        self, row: Ints, turn_deg: Values, distance_km: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """The lon and lat, and the azimuth of the centre from there."""
        azimuth_deg = self.origin_deg[row] + turn_deg % 360
        return WGS84.fwd(self.lon[row], self.lat[row], azimuth_deg, 1000 * distance_km)


def laid_out(lon: float, lat: float, heading_deg: float, places_km: Places) -> tuple[Floats, ...]:
    """The lon, lat and heading of places on a grid that is square at a position."""
    distance_km, turn_deg = np.abs(places_km), np.angle(places_km, deg=True)
    to_lon, to_lat = destination(lon, lat, heading_deg + turn_deg, distance_km)
    onward_deg = distance_and_azimuth(to_lon, to_lat, lon, lat)[1] + 180
    return to_lon, to_lat, np.where(distance_km > 0, onward_deg - turn_deg, heading_deg) % 360


def wrap_deg(angle_deg: Values, centre_deg: Values = 0.0) -> Floats:
    """The same angle or longitude, within 180 degrees of the centre."""
    return angle_deg - 360 * np.round(np.subtract(angle_deg, centre_deg) / 360)
