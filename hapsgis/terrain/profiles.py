"""The plot of a path's profile."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from hapsgis.arrays import Floats
from hapsgis.radio.geodesy import destination, distance_and_azimuth
from hapsgis.radio.geometry import slant_path
from hapsgis.radio.propagation import CLEAR_NU, bullington_loss_db, knife_edge_loss_db
from hapsgis.results import Curve, Plot

_SAMPLES = 4000


def _ray_m(ground_km: Floats, height_km: float, elevation_deg: float, radius_km: float) -> Floats:
    """The altitude of a straight ray, over the effective sphere."""
    elevation = np.radians(elevation_deg)
    cosine = np.maximum(np.cos(elevation + ground_km / radius_km), 1e-9)
    return 1000 * ((radius_km + height_km) * np.cos(elevation) / cosine - radius_km)


def _note(nu: float, distance_km: float, known: bool, along_ground: bool) -> str:
    if not known:
        return "The station stands in a void or off the model, so it is given no diffraction loss."
    if not nu > CLEAR_NU:
        return "The ray clears all known ground, so there is no diffraction loss."
    if not along_ground:
        return f"Diffraction parameter {nu:.2f}: knife-edge loss {knife_edge_loss_db(nu):.1f} dB."
    knife_db, whole_db = knife_edge_loss_db(nu), bullington_loss_db(nu, distance_km)
    return (
        f"Diffraction parameter {nu:.2f}: knife-edge loss {knife_db:.1f} dB, and "
        f"{whole_db:.1f} dB with Bullington's correction for {distance_km:.0f} km of path."
    )


def profile_plot(
    name: str,
    ends: Sequence[float],
    edge: tuple[float, float],
    heights_m: Callable[[Floats, Floats], Floats],
    radius_km: float,
    along_ground: bool,
) -> Plot:
    """`ends` is the lon, lat and altitude of both; `edge` its parameter and its distance."""
    lon, lat, height_km, to_lon, to_lat, to_height_km = ends
    distance_km, azimuth_deg = map(float, distance_and_azimuth(lon, lat, to_lon, to_lat))
    elevation_deg = float(slant_path(distance_km, to_height_km, height_km, radius_km)[1])

    def sampled(span_km: float) -> tuple[Floats, Floats, Floats]:
        along_km = np.linspace(0, span_km, _SAMPLES)
        ground_m = heights_m(*destination(lon, lat, azimuth_deg, along_km))
        return along_km, ground_m, _ray_m(along_km, height_km, elevation_deg, radius_km)

    # Show the stretch in which the ray is near the ground.
    along_km, ground_m, ray_m = sampled(max(distance_km, 0.1))
    top_m = np.nanmax([*ground_m, 1000 * height_km]) + 300
    span_km = min(max(1.3 * along_km[ray_m < top_m].max(), 2.0), along_km[-1])
    along_km, ground_m, ray_m = sampled(span_km)
    low_m = np.nanmin([*ground_m, *ray_m])
    nu, edge_km = map(float, edge)
    return Plot(
        f"profile_{re.sub('[^a-z0-9]+', '_', name.lower()).strip('_')[:40]}",
        f"Path profile toward {name}",
        "Distance from the station, km",
        "Height above sea level, m",
        (Curve("Ground", along_km, ground_m), Curve("Direct ray", along_km, ray_m)),
        x_marks=(("Diffracting edge", edge_km),) if nu > CLEAR_NU else (),
        y_range=(low_m - 0.05 * (top_m - low_m), top_m),
        note=_note(nu, distance_km, not np.isnan(ground_m[0]), along_ground),
    )
