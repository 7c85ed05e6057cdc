"""Distances and bearings on the WGS 84 ellipsoid. Arguments broadcast; longitude comes first."""

import numpy as np
from pyproj import Geod

from hapsgis.arrays import Floats, Values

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


def wrap_deg(angle_deg: Values, centre_deg: Values = 0.0) -> Floats:
    """The same angle or longitude, within 180 degrees of the centre."""
    return angle_deg - 360 * np.round(np.subtract(angle_deg, centre_deg) / 360)
