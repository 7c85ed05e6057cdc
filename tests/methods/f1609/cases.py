"""Scenarios for the tests, and F.1609's formulas in plain NumPy, sharing no code with hapsgis."""

import numpy as np

from hapsgis import load_scenario
from hapsgis.methods import model_type
from tests.support.reference import between, f1245, travel

LON, LAT = 10.0, 35.0
MODEL = model_type("F.1609")
GAS_28_MID = (11.63, 0.8167, 0.02649, 0.2688, 0.4486, 0.1394, 0)
WINTER_DB_PER_KM = 0.0635


def platform(keys=None, **tables):
    first = {"lat": LAT, "lon": LON} | (keys or {})
    return {"method": "F.1609", "platform": [first], "propagation": {"gas_zone": "mid"}} | tables


def ground(keys=None, **tables):
    first = {"lat": LAT, "lon": LON} | (keys or {})
    return {"method": "F.1609", "ground_station": [first]} | tables


def study(document):
    return MODEL(load_scenario(document)).study


def levels(document, distance_km, azimuth_deg=0.0):
    return study(document).field.levels(*travel(LON, LAT, azimuth_deg, distance_km))


def table(document, stem):
    (found,) = (t for t in MODEL(load_scenario(document)).findings().tables if t.stem == stem)
    return {key: np.array([row[key] for row in found.rows]) for key in found.rows[0]}


def noise_db(figure_db):
    return 10 * np.log10(293 * 1.380649e-23 * 1e6) + figure_db


def free_space_db(distance_km, frequency_ghz):
    return 20 * np.log10(4 * np.pi * distance_km * 1e12 * frequency_ghz / 299_792_458)


def _ray(distance_km, azimuth_deg, height_km=0.0):
    a, b, r = distance_km / 6371, np.radians(azimuth_deg), 6371 + height_km
    return np.stack(
        [r * np.sin(a) * np.sin(b), r * np.sin(a) * np.cos(b), r * np.cos(a) - 6391], -1
    )


def stand_in_beams():
    """Rows of distance, azimuth, power before the feeder, gain and slot."""
    span = range(-11, 12)
    i, j = np.array([(i, j) for i in span for j in span if abs(i + j) <= 11]).T
    place = 5 * (i + j / 2) + 5j * j * np.sqrt(3) / 2
    slant = np.linalg.norm(_ray(np.abs(place), 0.0), axis=-1)
    w = np.log(slant / 20) / np.log(slant.max() / 20)
    power = -15.2 + 0.7 * w - 10 * np.log10(20)
    return np.stack(
        [np.abs(place), np.angle(place, deg=True), power, 16 + 13.5 * w, 1 + i % 2 + 2 * (j % 2)], 1
    )


def arrival(lon, lat, beams, at=(LON, LAT), h=0.0):
    """Each slot's power into an isotropic antenna in W/MHz, the elevation and the bearing."""
    s, azimuth, bearing = between(*at, lon, lat)
    ray = _ray(s, azimuth, h)
    d = np.linalg.norm(ray, axis=-1)
    eirp = np.zeros((4, len(s)))
    for distance_km, azimuth_deg, power, gain, slot in beams:
        axis = _ray(distance_km, azimuth_deg)
        angle = np.degrees(np.arccos(np.clip(ray @ axis / d / np.linalg.norm(axis), -1, 1)))
        eirp[int(slot) - 1] += 10 ** ((power - 0.5 + f1245(angle, gain)) / 10)
    t0 = np.degrees(np.arcsin(np.clip((6391 * np.cos(s / 6371) - 6371 - h) / d, -1, 1))).clip(-1.5)
    bend = 1.728 + 0.5411 * t0 + 0.03723 * t0**2 + h * (0.1815 + 0.06272 * t0 + 0.0138 * t0**2)
    t = t0 + 1 / (bend + h**2 * (0.01727 + 0.008288 * t0))
    a, b, c, dd, e, f, g = GAS_28_MID
    u = t.clip(0)
    gas = a / (1 + b * u + c * u**2 + h * (dd + e * u) + h**2 * (f + g * u))
    return eirp * 10 ** (-(free_space_db(d, 28) + gas) / 10) * (t >= 0), t, bearing


def off_axis(axis_deg, elevation_deg, turn_deg):
    a, e, turn = map(np.radians, (axis_deg, elevation_deg, turn_deg))
    return np.degrees(
        np.arccos(np.clip(np.sin(a) * np.sin(e) + np.cos(a) * np.cos(e) * np.cos(turn), -1, 1))
    )


def to_i_n(power, figure_db=6):
    with np.errstate(divide="ignore"):
        return 10 * np.log10(power) - noise_db(figure_db)


def subscriber_db(arrivals):
    """The dish points at each platform in turn, and hears them all."""
    worst = 0
    for own, t, bearing in arrivals:
        total = 0
        for power, elevation, other in arrivals:
            angle = off_axis(t.clip(max=60), elevation, other - bearing)
            total = total + power * 10 ** (
                np.where(t <= 5, f1245(angle, 42), f1245(angle, 36)) / 10
            )
        worst = np.maximum(worst, total.max(axis=0) * own.any(axis=0))
    return to_i_n(worst)


def omni_10_dbi(elevation_deg):
    widths = np.abs(elevation_deg) / (107.6 * 10**-1.5)
    return np.where(widths <= 1, 15 - 12 * widths**2, 3 - 10 * np.log10(widths.clip(1)))


def share_over(isotropic_db, elevation_deg, level_db, bins):
    """By counting azimuths. `bins` maps each elevation to its percentage."""
    turns = (np.arange(3600)[:, None] + 0.5) / 20
    return sum(
        percent
        * (isotropic_db + f1245(off_axis(axis, elevation_deg, turns), 36) > level_db).mean(0)
        for axis, percent in bins.items()
    )


def uplink_w_mhz(lon, lat, at=(LON, LAT), azimuth_deg=None, elevation_deg=20):
    """Into an isotropic antenna at the same height; and the ground station's bearing."""
    d, out, back = between(*at, lon, lat)
    turn = 0 if azimuth_deg is None else out - azimuth_deg
    gain = f1245(off_axis(elevation_deg, 0, turn), 35)
    return 10 ** ((-29.81 + gain - free_space_db(d, 31.28) - WINTER_DB_PER_KM * d) / 10), back
