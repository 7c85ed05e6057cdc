"""The angle between a platform and the geostationary arc, as a place on the ground sees them."""

import math
from typing import Any

import numpy as np

from hapsgis.arrays import Floats, Ints
from hapsgis.radio.compiled import compiled, compiled_inline
from hapsgis.radio.link import Link
from hapsgis.radio.paths import Paths
from hapsgis.radio.sightlines import ecef_frames

_ORBIT_KM = 42_164.0
# Between two of a rim's 48 or more positions, as a share of the angle that the circle spans.
_RIM_SAG = 1 - math.cos(math.pi / 48)


@compiled_inline
def _toward_arc(place: Any, ray: Any, along_km: float) -> tuple[float, float]:
    """One step: the cosine of the angle to the arc, and how far along the ray that is found."""
    (x, y, z), (dx, dy, dz) = place, ray
    qx, qy = x + along_km * dx, y + along_km * dy
    scale = _ORBIT_KM / math.sqrt(qx * qx + qy * qy + 1e-9)
    sx, sy = scale * qx - x, scale * qy - y
    range_km = math.sqrt(sx * sx + sy * sy + z * z)
    cosine = (sx * dx + sy * dy - z * dz) / range_km
    return cosine, range_km / max(cosine, 0.5)


@compiled
def _offsets(frames: Floats, up: Floats, east_km: Floats, north_km: Floats) -> Floats:
    """Each one's cosine, and its side.

    The nearest point of the arc lies due north or south of where the ray passes it. Each step has
    a loop of its own, so that it runs in vector registers.
    """
    out, rays = np.empty((2, *up.shape)), np.empty((3, up.shape[1]))
    for p in range(len(up)):
        cosines, along_km = out[0, p], out[1, p]
        for i in range(len(cosines)):
            span_km = math.sqrt(east_km[p, i] ** 2 + north_km[p, i] ** 2) + 1e-12
            level = math.sqrt(1 - up[p, i] ** 2) / span_km
            east, north = level * east_km[p, i], level * north_km[p, i]
            outward = up[p, i] * frames[6, i] - north * frames[5, i]
            rays[0, i] = outward * frames[4, i] - east * frames[3, i]
            rays[1, i] = outward * frames[3, i] + east * frames[4, i]
            rays[2, i], along_km[i] = up[p, i] * frames[5, i] + north * frames[6, i], 39_000.0
        for _ in range(5):
            for i in range(len(cosines)):
                place, ray = (
                    (frames[0, i], frames[1, i], frames[2, i]),
                    (rays[0, i], rays[1, i], rays[2, i]),
                )
                cosines[i], along_km[i] = _toward_arc(place, ray, along_km[i])
        along_km[:] = frames[2] + along_km * rays[2]
    return out


def offsets_deg(paths: Paths) -> Floats:
    """For each position and place; positive where the platform stands north of the arc.

    The arc is taken whole, below the horizon too, which can only make the angle less.
    """
    lon, lat = (np.array(a, dtype=float) for a in (paths.station.lon, paths.station.lat))
    sight = paths.sight
    cosine, side = _offsets(
        ecef_frames(lon, lat), sight.sin_elevation, sight.east_km, sight.north_km
    )
    return np.copysign(np.degrees(np.arccos(cosine.clip(-1, 1))), side)


def span_deg(paths: Paths) -> Floats:
    """The lowest and the highest offset at each place, over all of station keeping."""
    offsets = offsets_deg(paths)
    sag_deg = _RIM_SAG * np.ptp(offsets, axis=0)
    return np.stack([offsets.min(axis=0) - sag_deg, offsets.max(axis=0) + sag_deg])


def least_angle_deg(paths: Paths) -> Floats:
    low_deg, high_deg = span_deg(paths)
    return np.maximum(np.maximum(low_deg, -high_deg), 0.0)


def crossings_m(link: Link, points: Floats, span_m: Floats) -> tuple[Ints, Floats]:
    """The places that see the platform on the arc from some ground in a span, and that ground."""

    def offset_deg(rows: Ints, ground_m: Floats) -> Floats:
        return offsets_deg(link.on_ground(ground_m).paths(*points[rows].T.copy()))[0]

    low_deg, high_deg = (offset_deg(np.arange(len(points)), ground_m) for ground_m in span_m)
    rows = np.flatnonzero(low_deg * high_deg < 0)
    low_m, high_m = span_m[:, rows]
    m_per_deg, ground_m = (high_m - low_m) / (high_deg - low_deg)[rows], low_m
    for _ in range(4 if len(rows) else 0):
        ground_m = np.clip(ground_m - m_per_deg * offset_deg(rows, ground_m), low_m, high_m)
    return rows, ground_m
