"""A straight ray between a platform and a station, over a sphere of the given radius."""

import numpy as np

from hapsgis.arrays import Floats, Values


def slant_path(
    distance_km: Values, altitude_km: Values, height_km: Values, radius_km: float
) -> tuple[Floats, Floats]:
    """The slant range in km, and the platform's elevation in degrees at the station."""
    arc = np.divide(distance_km, radius_km)
    along = (radius_km + altitude_km) * np.sin(arc)
    up = (radius_km + altitude_km) * np.cos(arc) - (radius_km + height_km)
    return np.sqrt(along * along + up * up), np.degrees(np.arctan2(up, along))


def distance_at_elevation_km(
    elevation_deg: Values, altitude_km: Values, height_km: Values, radius_km: float
) -> Floats:
    """The ground distance at which the platform stands at an elevation."""
    elevation = np.radians(elevation_deg)
    cosine = (radius_km + height_km) / (radius_km + altitude_km) * np.cos(elevation)
    return radius_km * (np.arccos(np.minimum(cosine, 1.0)) - elevation)


def horizon_km(height_km: Values, radius_km: float) -> Floats:
    """The ground distance to the horizon of one height. A path's horizon is the sum of two."""
    return radius_km * np.arccos(radius_km / (radius_km + np.maximum(height_km, 0.0)))


def off_axis_deg(axis_elevation_deg: Values, elevation_deg: Values, offset_deg: Values) -> Floats:
    """The angle between two directions, from their elevations and their difference in azimuth."""
    axis, ray, offset = map(np.radians, (axis_elevation_deg, elevation_deg, offset_deg))
    haversine = np.sin((ray - axis) / 2) ** 2 + np.cos(axis) * np.cos(ray) * np.sin(offset / 2) ** 2
    return np.degrees(2 * np.arcsin(np.sqrt(np.clip(haversine, 0.0, 1.0))))


def half_angle_deg(radius_km: Values, distance_km: Values) -> Floats:
    """Half the angle that a circle spans in azimuth: 180 from inside it."""
    sine = radius_km / np.maximum(distance_km, 1e-9)
    return np.where(sine < 1, np.degrees(np.arcsin(np.minimum(sine, 1.0))), 180.0)
