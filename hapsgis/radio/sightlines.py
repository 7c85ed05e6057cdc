"""The geometry between many platforms and many stations at once.

Distances and bearings are those of WGS 84, and only then placed on the effective sphere. They come
from the chord through the Earth, which is within 2 m and 0.001 degrees of the geodesic out to
1 000 km, and twenty times faster.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hapsgis.arrays import Floats, Ints, Span, Values
from hapsgis.radio.caching import cached_property
from hapsgis.radio.compiled import compiled, compiled_inline
from hapsgis.radio.geodesy import WGS84, Places

_EQUATOR_KM = WGS84.a / 1000
_ECCENTRICITY2 = WGS84.es
_MAX_ARC = 0.6  # radians: the series for sine and cosine hold to here, far past any horizon


@dataclass(frozen=True)
class Sightlines:
    """Arrays of shape (platforms, stations)."""

    distance_km: Floats  # along the ground; understated beyond a few thousand km
    slant_km: Floats
    sin_elevation: Floats  # of the platform, at the station
    ray_x: Floats  # the unit ray from the platform to the station: to its right,
    ray_y: Floats  # ahead (north, unless it has a heading)
    ray_z: Floats  # and up
    east_km: Floats  # the platform's place in the station's horizontal plane
    north_km: Floats

    @property
    def arrays(self) -> tuple[Floats, ...]:
        rays = self.ray_x, self.ray_y, self.ray_z
        return (
            self.distance_km,
            self.slant_km,
            self.sin_elevation,
            *rays,
            self.east_km,
            self.north_km,
        )

    @cached_property
    def elevation_deg(self) -> Floats:
        return np.degrees(np.arcsin(self.sin_elevation))

    @cached_property
    def bearing_deg(self) -> Floats:
        """The azimuth of the platform at the station, from -180 to 180."""
        return self.bearings_deg(slice(None))

    def bearings_deg(self, rows: Ints | slice) -> Floats:
        """The same for some platforms only."""
        return np.degrees(np.arctan2(self.east_km[rows], self.north_km[rows]))


@compiled
def sine_and_cosine(arc: float) -> tuple[float, float]:
    """Exact up to 0.2 radians, and within 1e-10 up to 0.6."""
    a2 = arc * arc
    sine = 1 / 120 - a2 * (1 / 5040 - a2 * (1 / 362_880 - a2 * (1 / 39_916_800)))
    cosine = 1 / 24 - a2 * (1 / 720 - a2 * (1 / 40_320 - a2 * (1 / 3_628_800)))
    return arc * (1 - a2 * (1 / 6 - a2 * sine)), 1 - a2 * (1 / 2 - a2 * cosine)


@compiled
def unit_vector(turns: float) -> tuple[float, float]:
    """The sine and cosine of any share of a turn.

    The series, doubled four times, runs in vector registers, as the library's sine does not.
    """
    sine, cosine = sine_and_cosine((turns - np.floor(turns + 0.5)) * (np.pi / 8))
    for _ in range(4):
        sine, cosine = 2 * sine * cosine, 1 - 2 * sine * sine
    return sine, cosine


@compiled_inline
def ray_over_sphere(arc: float, top_km: float, foot_km: float) -> tuple[float, float, float, float]:
    """The fields of `SphereRay`, for ends at these distances from the centre, an arc apart."""
    sine, cosine = sine_and_cosine(min(arc, _MAX_ARC))
    across, up = foot_km * sine, foot_km * cosine - top_km
    slant_km = max(math.sqrt(across * across + up * up), 1e-3)
    scale = 1 / slant_km
    sin_elevation = max(min((top_km * cosine - foot_km) * scale, 1.0), -1.0)
    return slant_km, sin_elevation, across * scale, up * scale


@compiled_inline
def sine_of_elevation(arc: float, top_km: float, foot_km: float) -> tuple[float, float]:
    """With its cosine."""
    _, sine, level, _ = ray_over_sphere(arc, top_km, foot_km)
    return sine, level * (top_km / foot_km)


class SphereRay(NamedTuple):
    slant_km: Floats
    sin_elevation: Floats  # at the station
    level: Floats  # the two parts of the unit ray at the platform
    up: Floats


@compiled
def _over_sphere(ends: Floats, radius_km: float) -> Floats:
    out = np.empty((4, ends.shape[1]))
    for i in range(ends.shape[1]):
        top_km, foot_km = radius_km + ends[1, i], radius_km + ends[2, i]
        ray = ray_over_sphere(ends[0, i] * (1 / radius_km), top_km, foot_km)
        out[0, i], out[1, i], out[2, i], out[3, i] = ray
    return out


def over_sphere(
    distance_km: Values, altitude_km: Values, height_km: Values, radius_km: float
) -> SphereRay:
    """`geometry.slant_path` by the kernel, with sines in place of angles."""
    ends = np.array(np.broadcast_arrays(distance_km, altitude_km, height_km), dtype=float)
    found = _over_sphere(ends.reshape(3, -1), float(radius_km))
    return SphereRay(*found.reshape(4, *ends.shape[1:]))


@compiled
def ecef_frames(lon: Floats, lat: Floats) -> Floats:
    """Each place's Earth-centred x, y and z, then the sine and cosine of its lon and its lat."""
    out = np.empty((7, len(lon)))
    for i in range(len(lon)):
        out[3, i], out[4, i] = unit_vector(lon[i] * (1 / 360))
    for i in range(len(lon)):
        if i and lat[i] == lat[i - 1]:  # as along a raster's row
            out[5, i], out[6, i] = out[5, i - 1], out[6, i - 1]
        else:
            out[5, i], out[6, i] = math.sin(math.radians(lat[i])), math.cos(math.radians(lat[i]))
    for i in range(len(lon)):
        normal_km = _EQUATOR_KM / math.sqrt(1 - _ECCENTRICITY2 * out[5, i] ** 2)
        out[0, i] = normal_km * out[6, i] * out[4, i]
        out[1, i] = normal_km * out[6, i] * out[3, i]
        out[2, i] = normal_km * (1 - _ECCENTRICITY2) * out[5, i]
    return out


@compiled
def _on_ellipsoid(platform: Floats, heading: float, stations: Floats, out: Floats) -> None:
    """Fill in the distance, the unit heading to each station, and the platform's place."""
    px, py, pz, sin_lon, cos_lon, sin_lat, cos_lat = platform
    sin_heading, cos_heading = math.sin(heading), math.cos(heading)
    w2 = 1 - _ECCENTRICITY2 * sin_lat**2
    bend_east = math.sqrt(w2) / _EQUATOR_KM
    bend_north = bend_east * w2 / (1 - _ECCENTRICITY2)
    for i in range(stations.shape[1]):
        dx, dy, dz = stations[0, i] - px, stations[1, i] - py, stations[2, i] - pz
        east = cos_lon * dy - sin_lon * dx
        north = cos_lat * dz - sin_lat * (cos_lon * dx + sin_lon * dy) + 1e-12  # never 0 / 0
        scale = 1 / math.sqrt(east * east + north * north)
        east, north = east * scale, north * scale
        chord2 = dx * dx + dy * dy + dz * dz
        turn2 = chord2 * (bend_east * east * east + bend_north * north * north) ** 2
        out[0, i] = math.sqrt(chord2) * (1 + turn2 * (1 / 24 + turn2 * 3 / 640))
        out[3, i] = cos_heading * east - sin_heading * north
        out[4, i] = cos_heading * north + sin_heading * east
    for i in range(stations.shape[1]):
        dx, dy, dz = px - stations[0, i], py - stations[1, i], pz - stations[2, i]
        out[6, i] = stations[4, i] * dy - stations[3, i] * dx
        outward = stations[4, i] * dx + stations[3, i] * dy
        out[7, i] = stations[6, i] * dz - stations[5, i] * outward


@compiled
def _on_sphere(altitude_km: float, height_km: Floats, radius_km: float, out: Floats) -> None:
    top = radius_km + altitude_km
    for i in range(len(height_km)):
        ray = ray_over_sphere(out[0, i] * (1 / radius_km), top, radius_km + height_km[i])
        out[1, i], out[2, i], level, out[5, i] = ray
        out[3, i] *= level
        out[4, i] *= level


@compiled
def _sightlines(
    platforms: Floats, poses: Floats, stations: Floats, height_km: Floats, radius_km: float
) -> Floats:
    out = np.empty((8, len(platforms), stations.shape[1]))
    one = np.empty((8, stations.shape[1]))
    for p in range(len(platforms)):
        _on_ellipsoid(platforms[p], math.radians(poses[p, 1]), stations, one)
        _on_sphere(poses[p, 0], height_km[p % len(height_km)], radius_km, one)
        for k in range(8):
            own, found = out[k, p], one[k]
            for i in range(len(own)):
                own[i] = found[i]
    return out


def sightlines(
    platforms: Floats, lon: Floats, lat: Floats, height_km: Values, radius_km: float
) -> Sightlines:
    """`platforms` has a row of lon, lat, altitude in km and heading in degrees for each.

    The stations' heights may have a row for each platform.
    """
    own = ecef_frames(platforms[:, 0].copy(), platforms[:, 1].copy()).T.copy()
    stations = ecef_frames(np.array(lon, dtype=float), np.array(lat, dtype=float))
    heights_km = np.atleast_2d(height_km + np.zeros(len(lon)))
    poses = platforms[:, 2:].copy()
    return Sightlines(*_sightlines(own, poses, stations, heights_km, float(radius_km)))


@compiled_inline
def _angle_deg(rise: float, run: float) -> float:
    """`atan2`, by a quicker series where that is within 1e-8 radians."""
    if not abs(rise) < 0.2 * run:
        return math.degrees(math.atan2(rise, run))
    t = rise / run
    return math.degrees(t * (1 - t * t * (1 / 3 - t * t * (1 / 5 - t * t * (1 / 7 - t * t / 9)))))


@compiled
def _places_from(lon: Floats, lat: Floats, north_km: Floats, east_km: Floats) -> Floats:
    out, frames = np.empty((2, len(north_km), len(lon))), ecef_frames(lon, lat)
    for k in range(len(north_km)):
        arc = math.hypot(north_km[k], east_km[k]) / _EQUATOR_KM + 1e-12
        sine, cosine = sine_and_cosine(arc)
        north, east = north_km[k] * sine / arc, east_km[k] * sine / arc
        up = _EQUATOR_KM * (cosine - 1)
        for i in range(len(lon)):
            sin_lat, cos_lat = frames[5, i], frames[6, i]
            outward = frames[0, i] * frames[4, i] + frames[1, i] * frames[3, i]
            outward += up * cos_lat - north * sin_lat
            z = frames[2, i] + up * sin_lat + north * cos_lat
            level = (1 - _ECCENTRICITY2) * math.sqrt(outward * outward + east * east)
            rise, run = z * cos_lat - level * sin_lat, z * sin_lat + level * cos_lat
            out[0, k, i] = lon[i] + _angle_deg(east, outward)
            out[1, k, i] = lat[i] + _angle_deg(rise, run)
    return out


def places_from(lon: Floats, lat: Floats, offsets_km: Places) -> Floats:
    """`geodesy.destination` by the kernel, within 20 m out to 600 km: (2, offsets, starts).

    The offsets are north + 1j * east. A longitude may pass 180 degrees.
    """
    starts = np.array([lon, lat], dtype=float)
    return _places_from(starts[0], starts[1], offsets_km.real.copy(), offsets_km.imag.copy())


def sightlines_to(
    place_km: Places, seen: Places, altitude_km: float, height_km: Values, radius_km: float
) -> Sightlines:
    """To places in a platform's frame. `seen` points from each to it, as north + 1j * east."""
    distance_km = np.sqrt(place_km.real**2 + place_km.imag**2)
    slant_km, sine, level, up = over_sphere(distance_km, altitude_km, height_km, radius_km)
    level /= np.maximum(distance_km, 1e-12)
    x, y = place_km.imag * level, place_km.real * level
    return Sightlines(distance_km, slant_km, sine, x, y, up, seen.imag, seen.real)


@compiled_inline
def nearest_cosine(up: float, level: float, span: Any) -> float:
    """Of the least angle from one direction to any within a span of elevation.

    `up` is the direction's upward part, and `level` its part along the span's azimuth. The span is
    the sine and cosine of its lowest elevation, then of its highest.
    """
    sin_low, cos_low, sin_high, cos_high = span
    ends = max(up * sin_low + level * cos_low, up * sin_high + level * cos_high)
    between = (up * cos_low >= level * sin_low) & (up * cos_high <= level * sin_high) & (ends > 0)
    return math.sqrt(up * up + level * level) if between else ends


@compiled_inline
def nearest_in_box(first: Any, second: Any, cos_offset: float) -> float:
    """The same between two spans. On a box of two elevations, it lies on one of the four sides."""
    return max(
        max(
            nearest_cosine(first[0], first[1] * cos_offset, second),
            nearest_cosine(first[2], first[3] * cos_offset, second),
        ),
        max(
            nearest_cosine(second[0], second[1] * cos_offset, first),
            nearest_cosine(second[2], second[3] * cos_offset, first),
        ),
    )


@compiled
def _nearest_in_boxes(turns: Floats) -> Floats:
    out = np.empty(turns.shape[1])
    for i in range(len(out)):
        axis = unit_vector(turns[0, i]) + unit_vector(turns[1, i])
        ray = unit_vector(turns[2, i]) + unit_vector(turns[3, i])
        cosine = nearest_in_box(axis, ray, unit_vector(turns[4, i])[1])
        out[i] = max(min(cosine, 1.0), -1.0)
    return out


def least_angle_deg(axis_deg: Span, ray_deg: Span, offset_deg: Values) -> Floats:
    """The least angle between an axis and a ray, each anywhere in a span of elevation."""
    turns = np.array(np.broadcast_arrays(*axis_deg, *ray_deg, offset_deg)) * (1 / 360)
    cosines = _nearest_in_boxes(turns.reshape(5, -1))
    return np.degrees(np.arccos(cosines)).reshape(turns.shape[1:])
