"""Positions by turn and distance from each of many centres.

Vincenty's direct formulas (Survey Review 23, 1975), with sines and cosines in place of angles.
Out to 2 000 km they are within 2 cm of PROJ's geodesic, and several times faster.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hapsgis.arrays import Floats, Ints
from hapsgis.radio.compiled import compiled, compiled_inline
from hapsgis.radio.geodesy import WGS84, Places, wrap_deg
from hapsgis.radio.sightlines import unit_vector

_FLATTENING = WGS84.f
_POLAR_KM = WGS84.b / 1000
_SECOND_ECCENTRICITY2 = (WGS84.a / WGS84.b) ** 2 - 1


@dataclass(frozen=True, eq=False)
class PolarFrame:
    """A position is a centre's row, a turn in degrees and a distance in km, in flat arrays."""

    lon: Floats
    lat: Floats
    origin_deg: Floats  # the azimuth from which turns count

    @cached_property
    def _reduced(self) -> Floats:
        """The sine and cosine of each centre's latitude on the auxiliary sphere."""
        reduced = np.arctan((1 - _FLATTENING) * np.tan(np.radians(self.lat)))
        return np.stack([np.sin(reduced), np.cos(reduced)])

    def reached(
        self, row: Ints, turn_deg: Floats, distance_km: Floats
    ) -> tuple[Floats, Floats, Places]:
        """Longitude, latitude, and the direction of the centre from there as north + 1j * east."""
        bearing_deg = self.origin_deg[row] + np.where(turn_deg < 360, turn_deg, 0.0)
        starts = self._reduced[0][row], self._reduced[1][row], bearing_deg
        parts = _direct(*starts, np.ascontiguousarray(distance_km))
        lon = self.lon[row] + np.degrees(np.arctan2(parts[0], parts[1]) - parts[2])
        lat = np.degrees(np.arctan(parts[3]))
        return wrap_deg(lon), lat, parts[4] + 1j * parts[5]


@compiled_inline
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
def _direct(up: Floats, level: Floats, bearing_deg: Floats, distance_km: Floats) -> Floats:
    """Three terms of the change in longitude, the latitude's tangent, and the way back."""
    parts = np.empty((6, len(up)))
    for i in range(len(up)):  # with no arctangent, this loop runs in vector registers
        sin_bearing, cos_bearing = unit_vector(bearing_deg[i] * (1 / 360))
        north, east = level[i] * cos_bearing, level[i] * sin_bearing
        arc, sine, cosine, middle = _arc(distance_km[i], north, up[i])
        c = _FLATTENING / 16 * (1 - east**2) * (4 + _FLATTENING * (1 + 3 * east**2))
        lag = arc + c * sine * (middle + c * cosine * (2 * middle**2 - 1))
        parts[0, i] = sine * sin_bearing
        parts[1, i] = level[i] * cosine - up[i] * sine * cos_bearing
        parts[2, i] = (1 - c) * _FLATTENING * east * lag
        onward = north * cosine - up[i] * sine
        scale = 1 / math.sqrt(east**2 + onward**2)
        parts[3, i] = (up[i] * cosine + north * sine) * scale * (1 / (1 - _FLATTENING))
        parts[4, i], parts[5, i] = -onward * scale, -east * scale
    return parts
