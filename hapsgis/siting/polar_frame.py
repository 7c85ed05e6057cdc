"""Positions by turn and distance from each of many stations.

Vincenty's direct formulas (Survey Review 23, 1975), with sines and cosines in place of angles.
Out to 2 000 km they are within 2 cm of PROJ's geodesic, and several times faster.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hapsgis.arrays import Floats, Ints
from hapsgis.radio.compiled import compiled
from hapsgis.radio.geodesy import WGS84
from hapsgis.radio.sightlines import unit_vector
from hapsgis.siting.beams import Places

_FLATTENING = WGS84.f
_POLAR_KM = WGS84.b / 1000
_SECOND_ECCENTRICITY2 = (WGS84.a / WGS84.b) ** 2 - 1


@dataclass(frozen=True, eq=False)
class PolarFrame:
    """A position is a station's row, a turn in degrees and a distance in km, in flat arrays."""

    lon: Floats
    lat: Floats
    origin_deg: Floats  # the azimuth from which turns count

    @cached_property
    def _stations(self) -> Floats:
        reduced = np.arctan((1 - _FLATTENING) * np.tan(np.radians(self.lat)))
        return np.column_stack([self.lon, self.origin_deg, np.sin(reduced), np.cos(reduced)])

    def back(self, row: Ints, turn_deg: Floats, distance_km: Floats) -> Places:
        """The direction of the station from each position, as north + 1j * east."""
        return _travel(self._stations, row, turn_deg, distance_km, np.empty((0, 2)))

    def place(self, row: Ints, turn_deg: Floats, distance_km: Floats) -> tuple[Floats, Places]:
        """Rows of longitude and latitude, and the same direction."""
        points = np.empty((len(row), 2))
        turn_deg, distance_km = np.ascontiguousarray(turn_deg), np.ascontiguousarray(distance_km)
        return points, _travel(self._stations, row, turn_deg, distance_km, points)


@compiled
def _arc(distance_km: float, north: float, up: float) -> tuple[float, float, float, float]:
    """On the auxiliary sphere: the arc, its sine and cosine, and Vincenty's cos(2 sigma_m)."""
    cos2_alpha = north**2 + up**2 + 1e-300
    u2 = cos2_alpha * _SECOND_ECCENTRICITY2
    a = 1 + u2 * (1 / 4 - u2 * (3 / 64 - u2 * 5 / 256))
    b = u2 * (1 / 4 - u2 * (1 / 8 - u2 * 37 / 512))
    cos_twice, sin_twice = (north**2 - up**2) / cos2_alpha, 2 * north * up / cos2_alpha
    first = distance_km / (_POLAR_KM * a)
    sin_first, cos_first = unit_vector(first * (0.5 / math.pi))
    sine, cosine = sin_first, cos_first
    for _ in range(2):
        middle = cos_twice * cosine - sin_twice * sine
        step = b * sine * (middle + b / 4 * cosine * (2 * middle**2 - 1))
        sine = sin_first * (1 - step**2 / 2) + cos_first * step
        cosine = cos_first * (1 - step**2 / 2) - sin_first * step
    return first + step, sine, cosine, middle


@compiled
def _travel(
    stations: Floats, row: Ints, turn_deg: Floats, distance_km: Floats, points: Floats
) -> Places:
    """The way back from each position. `points` is filled in, unless it is empty."""
    back = np.empty(len(row), dtype=np.complex128)
    for i in range(len(row)):
        up, level = stations[row[i], 2], stations[row[i], 3]
        bearing_deg = stations[row[i], 1] + (turn_deg[i] if turn_deg[i] < 360 else 0.0)
        sin_bearing, cos_bearing = unit_vector(bearing_deg * (1 / 360))
        north, east = level * cos_bearing, level * sin_bearing
        arc, sine, cosine, middle = _arc(distance_km[i], north, up)
        onward = north * cosine - up * sine
        parallel = math.sqrt(east**2 + onward**2)
        back[i] = complex(-onward / parallel, -east / parallel)
        if len(points):
            c = _FLATTENING / 16 * (1 - east**2) * (4 + _FLATTENING * (1 + 3 * east**2))
            lag = arc + c * sine * (middle + c * cosine * (2 * middle**2 - 1))
            turned = math.atan2(sine * sin_bearing, level * cosine - up * sine * cos_bearing)
            lon = stations[row[i], 0] + math.degrees(turned - (1 - c) * _FLATTENING * east * lag)
            lat = math.atan((up * cosine + north * sine) / ((1 - _FLATTENING) * parallel))
            points[i, 0], points[i, 1] = lon - 360 * round(lon / 360), math.degrees(lat)
    return back
