"""F.2011 in plain NumPy and pyproj, from the formulas alone. It shares no code with hapsgis."""

import numpy as np
from pyproj import Geod

GEOD = Geod(ellps="WGS84")
PLATFORM = {"altitude_km": 21, "frequency_ghz": 6.5, "power_dbw_mhz": -32.4, "feeder_loss_db": 4.1}
RECEIVER = {"height_m": 60, "elevation_deg": 0, "feeder_loss_db": 3, "noise_temperature_k": 725}


def res221(psi, peak):
    half = np.sqrt(7442 / 10 ** (peak / 10))
    skirt = peak - 25 + 60 * np.log10(3.745 * half / np.maximum(psi, 1e-9))
    return np.select(
        [psi <= half * np.sqrt(25 / 3), psi <= 3.745 * half],
        [peak - 3 * (psi / half) ** 2, peak - 25],
        np.maximum(skirt, peak - 73),
    )


def _dish(phi, peak, shelf_end, slope, floor):
    r = 10 ** ((peak - 7.7) / 20)
    g1 = 2 + 15 * np.log10(r)
    return np.select(
        [phi < 20 / r * np.sqrt(peak - g1), phi < shelf_end, phi < 48],
        [peak - 0.0025 * (r * phi) ** 2, g1, slope - 25 * np.log10(np.maximum(phi, 1e-9))],
        floor,
    )


def f699(phi, peak):
    r = 10 ** ((peak - 7.7) / 20)
    if r > 100:
        return _dish(phi, peak, 15.85 * r**-0.6, 32, -10)
    return _dish(phi, peak, 100 / r, 52 - 10 * np.log10(r), 10 - 10 * np.log10(r))


def f1245(phi, peak):
    r = 10 ** ((peak - 7.7) / 20)
    if r > 100:
        return _dish(phi, peak, 12.02 * r**-0.6, 29, -13)
    return _dish(phi, peak, 0, 39 - 5 * np.log10(r), -3 - 5 * np.log10(r))


PATTERNS = {"res221": res221, "f699": f699, "f1245": f1245}


def travel(lon, lat, azimuth_deg, distance_km):
    lon, lat, azimuth, km = (
        np.array(a, float) for a in np.broadcast_arrays(lon, lat, azimuth_deg, distance_km)
    )
    return tuple(np.asarray(a) for a in GEOD.fwd(lon, lat, azimuth, km * 1000)[:2])


def between(lon, lat, to_lon, to_lat):
    """The distance in km, the azimuth out and the azimuth back."""
    arrays = (np.array(a, float) for a in np.broadcast_arrays(lon, lat, to_lon, to_lat))
    out, back, metres = map(np.asarray, GEOD.inv(*arrays))
    return metres / 1000, out, back


def from_platform(distance_km, azimuth_deg, altitude_km, height_km, radius_km):
    a, b = distance_km / radius_km, np.radians(azimuth_deg)
    r = radius_km + height_km
    up = r * np.cos(a) - radius_km - altitude_km
    return np.stack([r * np.sin(a) * np.sin(b), r * np.sin(a) * np.cos(b), up], axis=-1)


def gateway(platform, beam):
    if "lat" in beam:
        return beam["lon"], beam["lat"]
    return travel(platform["lon"], platform["lat"], beam["azimuth_deg"], beam["distance_km"])


def arrival(document, platform, lon, lat):
    """One platform's power before the dish in W/MHz, its elevation, and its bearing."""
    p, rx = PLATFORM | platform, RECEIVER | document.get("receiver", {})
    big = document.get("propagation", {}).get("earth_radius_km", 8504)
    top, h = p["altitude_km"], rx["height_m"] / 1000
    s, azimuth, bearing = between(p["lon"], p["lat"], lon, lat)
    ray = from_platform(s, azimuth, top, h, big)
    d = np.linalg.norm(ray, axis=-1)
    eirp = 0
    for beam in p["beams"]:
        axis = from_platform(*between(p["lon"], p["lat"], *gateway(p, beam))[:2], top, 0, big)
        psi = np.degrees(
            np.arctan2(np.linalg.norm(np.cross(ray, axis), axis=-1), np.vecdot(ray, axis))
        )
        antenna = {"pattern": "res221", "gain_dbi": 30} | p.get("antenna", {})
        antenna |= beam.get("antenna", {})
        gain = PATTERNS[antenna["pattern"]](psi, antenna["gain_dbi"])
        eirp = eirp + 10 ** ((beam.get("power_dbw_mhz", p["power_dbw_mhz"]) + gain) / 10)
    loss = 20 * np.log10(4 * np.pi * d * 1e3 * p["frequency_ghz"] * 1e9 / 299_792_458)
    sine = ((big + top) * np.cos(s / big) - (big + h)) / d
    horizon = big * (np.arccos(big / (big + top)) + np.arccos(big / (big + h)))
    power = eirp * 10 ** (-(loss + p["feeder_loss_db"]) / 10) * (s <= horizon)
    return power, np.arcsin(np.clip(sine, -1, 1)), bearing


def i_n_db(document, lon, lat, azimuth_deg, arrivals=None, levelled=False):
    """I/N for a scenario written as a dictionary; -inf beyond every horizon."""
    rx = RECEIVER | document.get("receiver", {})
    antenna = {"pattern": "f699", "gain_dbi": 45} | rx.get("antenna", {})
    axis, total = np.radians(rx["elevation_deg"]), 0
    for power, e, bearing in arrivals or [
        arrival(document, platform, lon, lat) for platform in document["platform"]
    ]:
        turn = np.cos(np.radians(bearing - azimuth_deg))
        cosine = np.sin(axis) * np.sin(e) + np.cos(axis) * np.cos(e) * turn
        phi = np.degrees(np.arccos(np.clip(cosine, -1, 1)))
        gain, back = (PATTERNS[antenna["pattern"]](a, antenna["gain_dbi"]) for a in (phi, 180))
        total = total + power * 10 ** ((np.maximum(gain, back) if levelled else gain) / 10)
    noise = 10 * np.log10(1.380649e-23 * rx["noise_temperature_k"] * 1e6)
    with np.errstate(divide="ignore"):
        return 10 * np.log10(total) - rx["feeder_loss_db"] - noise


def toward_and_away_db(document, lon, lat):
    """For several platforms, the most and the least over azimuth.

    A scan is refined round its two extremes, and round each platform's bearing.
    The dip of 0.03 dB before the dish's back lobe is levelled, as the method's page says.
    """
    arrivals = [arrival(document, platform, lon, lat) for platform in document["platform"]]
    first = arrivals[0][2]
    if len(arrivals) == 1:
        return np.stack(
            [i_n_db(document, lon, lat, first + turn, arrivals, True) for turn in (0, 180)]
        )

    def refined(azimuth_deg, pick):
        for step_deg in (1.5, 0.5, 0.17, 0.06, 0.02):
            trials = azimuth_deg + step_deg * np.arange(-3, 4)[:, None]
            levels = i_n_db(document, lon, lat, trials, arrivals, True)
            best = pick(levels, axis=0)[None]
            azimuth_deg = np.take_along_axis(trials, best, axis=0)
        return np.take_along_axis(levels, best, axis=0)[0]

    scan = np.arange(0, 360, 4.0)
    levels = i_n_db(document, lon, lat, scan[:, None], arrivals, True)
    starts = [scan[levels.argmax(axis=0)], *(bearing for _, _, bearing in arrivals)]
    most = np.max([refined(start, np.argmax) for start in starts], axis=0)
    return np.stack([most, refined(scan[levels.argmin(axis=0)], np.argmin)])
