"""Places and orbits round a spherical Earth. Vectors turn with it, and have x, y, z first."""

import numpy as np

from hapsgis.arrays import Floats, Values
from hapsgis.methods.f1509.scenario import Orbit
from hapsgis.radio.geometry import slant_path

EARTH_KM = 6378.137
GEOSTATIONARY_KM = 42_164.17  # from the Earth's centre
GEOSTATIONARY_ALTITUDE_KM = GEOSTATIONARY_KM - EARTH_KM
_GRAVITY_KM3_S2 = 398_600.4418
_SPIN_RAD_S = 7.2921159e-5


def unit_vectors(lon: Values, lat: Values) -> Floats:
    lon, lat = np.radians(lon), np.radians(lat)
    across = np.cos(lat)
    return np.stack(np.broadcast_arrays(across * np.cos(lon), across * np.sin(lon), np.sin(lat)))


def position_name(lon: float) -> str:
    """
    >>> position_name(-41), position_name(90.75)
    ('41° W', '90.75° E')
    """
    return f"{abs(lon):g}° {'W' if lon < 0 else 'E'}"


def geostationary_arc_km(lon: Values, lat: Values, relay_lon: Values) -> Floats:
    """The ground distance to the point under a geostationary satellite."""
    cosine = np.cos(np.radians(lat)) * np.cos(np.radians(lon - relay_lon))
    return EARTH_KM * np.arccos(cosine)


def geostationary_elevation_deg(
    lon: Values, lat: Values, altitude_km: Values, relay_lon: Values
) -> Floats:
    """With no refraction."""
    arc_km = geostationary_arc_km(lon, lat, relay_lon)
    return slant_path(arc_km, GEOSTATIONARY_ALTITUDE_KM, altitude_km, EARTH_KM)[1]


def period_s(orbit: Orbit) -> float:
    """
    >>> round(period_s(Orbit()) / 60, 2)
    92.56
    """
    return 2 * np.pi * ((EARTH_KM + orbit.altitude_km) ** 3 / _GRAVITY_KM3_S2) ** 0.5


def flight(orbit: Orbit, time_s: Floats) -> tuple[Floats, Floats]:
    """Unit vectors to a spacecraft on a circular orbit, and along its velocity among the stars."""
    phase = np.radians(orbit.phase_deg) + 2 * np.pi / period_s(orbit) * time_s
    node = np.radians(orbit.node_lon_deg) - _SPIN_RAD_S * time_s
    tilt = np.radians(orbit.inclination_deg)
    cos_node, sin_node, cosine, sine = np.cos(node), np.sin(node), np.cos(phase), np.sin(phase)

    def in_plane(to_node: Floats, onward: Floats) -> Floats:
        level = onward * np.cos(tilt)
        x, y = to_node * cos_node - level * sin_node, to_node * sin_node + level * cos_node
        return np.stack([x, y, onward * np.sin(tilt)])

    return in_plane(cosine, sine), in_plane(-sine, cosine)


def headings(lon: Floats, lat: Floats, inclination_deg: float) -> tuple[Floats, Floats]:
    """The velocity's unit vectors over a place, northbound and southbound.

    Beyond the orbit's highest latitude both run along the parallel.
    """
    eastward = np.clip(np.cos(np.radians(inclination_deg)) / np.cos(np.radians(lat)), -1, 1)
    east = eastward * unit_vectors(lon + 90, np.zeros_like(lat))
    north = np.sqrt(1 - eastward**2) * unit_vectors(lon, lat + 90)
    return east + north, east - north
