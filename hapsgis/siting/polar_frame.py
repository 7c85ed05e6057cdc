"""Positions by turn and distance from each of many stations.

Vincenty's direct formulas (Survey Review 23, 1975), with sines and cosines in place of angles.
Out to 2 000 km they are within 2 cm of PROJ's geodesic, and several times faster.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hapsgis.arrays import Floats, Ints
from hapsgis.radio.compiled import compiled, compiled_inline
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
    def _reduced(self) -> Floats:
        """The sine and cosine of each station's latitude on the auxiliary sphere."""
        reduced = np.arctan((1 - _FLATTENING) * np.tan(np.radians(self.lat)))
        return np.stack([np.sin(reduced), np.cos(reduced)])

    def _starts(self, row: Ints, turn_deg: Floats) -> tuple[Floats, Floats, Floats]:
        bearing_deg = self.origin_deg[row] + np.where(turn_deg < 360, turn_deg, 0.0)
        return self._reduced[0][row], self._reduced[1][row], bearing_deg

    def back(self, row: Ints, turn_deg: Floats, distance_km: Floats) -> Places:
        """The direction of the station from each position, as north + 1j * east."""
        return _back(*self._starts(row, turn_deg), np.ascontiguousarray(distance_km))

    def place(self, row: Ints, turn_deg: Floats, distance_km: Floats) -> tuple[Floats, Floats]:
        """Longitude and latitude."""
        east_deg, lat = _place(*self._starts(row, turn_deg), np.ascontiguousarray(distance_km))
        lon = self.lon[row] + east_deg
        return lon - 360 * np.round(lon / 360), lat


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
def _back(up: Floats, level: Floats, bearing_deg: Floats, distance_km: Floats) -> Places:
    back = np.empty(len(up), dtype=np.complex128)
    for i in range(len(up)):
        sin_bearing, cos_bearing = unit_vector(bearing_deg[i] * (1 / 360))
        north, east = level[i] * cos_bearing, level[i] * sin_bearing
        _, sine, cosine, _ = _arc(distance_km[i], north, up[i])
        onward = north * cosine - up[i] * sine
        scale = -1 / math.sqrt(east**2 + onward**2)
        back[i] = complex(onward * scale, east * scale)
    return back


@compiled
def _place(up: Floats, level: Floats, bearing_deg: Floats, distance_km: Floats) -> Floats:
    """The change in longitude, and the latitude."""
    parts = np.empty((5, len(up)))
    for i in range(len(up)):  # with no arctangent, this loop runs in vector registers
        sin_bearing, cos_bearing = unit_vector(bearing_deg[i] * (1 / 360))
        north, east = level[i] * cos_bearing, level[i] * sin_bearing
        arc, sine, cosine, middle = _arc(distance_km[i], north, up[i])
        c = _FLATTENING / 16 * (1 - east**2) * (4 + _FLATTENING * (1 + 3 * east**2))
        lag = arc + c * sine * (middle + c * cosine * (2 * middle**2 - 1))
        parts[0, i] = sine * sin_bearing
        parts[1, i] = level[i] * cosine - up[i] * sine * cos_bearing
        parts[2, i] = (1 - c) * _FLATTENING * east * lag
        parts[3, i] = up[i] * cosine + north * sine
        parts[4, i] = (1 - _FLATTENING) * math.sqrt(east**2 + (north * cosine - up[i] * sine) ** 2)
    east_deg = np.degrees(np.arctan2(parts[0], parts[1]) - parts[2])
    return np.stack((east_deg, np.degrees(np.arctan(parts[3] / parts[4]))))
