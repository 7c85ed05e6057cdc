"""A straight ray between a platform and a station, over a sphere of the given radius."""

import numpy as np

from hapsgis.arrays import Floats, Values, formula

EARTH_RADIUS_KM = 6371.0  # a larger, effective radius allows for refraction


@formula
def slant_path(
    distance_km: Values, altitude_km: Values, height_km: Values, radius_km: Values = EARTH_RADIUS_KM
) -> tuple[Floats, Floats]:
    """The slant range in km, and the platform's geometric elevation in degrees at the station.

    distance_km: along the ground, from 0.
    altitude_km, height_km: of the platform and of the station, above a sphere of `radius_km`.

    >>> np.round(slant_path(100, 20, 0), 2).tolist()
    [102.13, 10.84]
    """
    arc = np.divide(distance_km, radius_km)
    along = (radius_km + altitude_km) * np.sin(arc)
    up = (radius_km + altitude_km) * np.cos(arc) - (radius_km + height_km)
    return np.sqrt(along * along + up * up), np.degrees(np.arctan2(up, along))


@formula
def distance_at_elevation_km(
    elevation_deg: Values,
    altitude_km: Values,
    height_km: Values,
    radius_km: Values = EARTH_RADIUS_KM,
) -> Floats:
    """The ground distance in km at which the platform stands at an elevation.

    elevation_deg: geometric, from the station's horizon up to 90.
    altitude_km, height_km: of the platform and of a lower station, above a sphere of `radius_km`.

    >>> round(float(distance_at_elevation_km(5, 20, 0)), 1)
    194.1
    """
    elevation = np.radians(elevation_deg)
    cosine = (radius_km + height_km) / (radius_km + altitude_km) * np.cos(elevation)
    return radius_km * (np.arccos(np.minimum(cosine, 1.0)) - elevation)


@formula
def horizon_km(height_km: Values, radius_km: Values = EARTH_RADIUS_KM) -> Floats:
    """The ground distance in km to the horizon of one height. A path's horizon is the sum of two.

    height_km: above a sphere of `radius_km`. A height below 0 counts as 0.

    >>> round(float(horizon_km(20)), 1)
    504.2
    """
    return radius_km * np.arccos(radius_km / (radius_km + np.maximum(height_km, 0.0)))


@formula
def off_axis_deg(axis_elevation_deg: Values, elevation_deg: Values, offset_deg: Values) -> Floats:
    """The angle between an antenna's axis and a ray, from 0 to 180 degrees.

    axis_elevation_deg, elevation_deg: of the axis and of the ray, from -90 to 90.
    offset_deg: the difference between their azimuths.

    >>> round(float(off_axis_deg(0, 45, 45)), 3)
    60.0
    """
    axis, ray, offset = map(np.radians, (axis_elevation_deg, elevation_deg, offset_deg))
    haversine = np.sin((ray - axis) / 2) ** 2 + np.cos(axis) * np.cos(ray) * np.sin(offset / 2) ** 2
    return np.degrees(2 * np.arcsin(np.sqrt(np.clip(haversine, 0.0, 1.0))))


def half_angle_deg(radius_km: Values, distance_km: Values) -> Floats:
    """Half the angle that a circle spans in azimuth: 180 from inside it."""
    sine = radius_km / np.maximum(distance_km, 1e-9)
    return np.where(sine < 1, np.degrees(np.arcsin(np.minimum(sine, 1.0))), 180.0)
