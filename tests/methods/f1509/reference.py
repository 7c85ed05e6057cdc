"""F.1509 written out plainly, with vectors in km and no tables."""

import numpy as np

R, GSO = 6378.137, 42164.17
EAST = "9 10.6 16.4 16.8 20.4 21.5 47 59 77 80 85 89 90.75 95 113 121 133 160 167 171 176.8 177.5"
WEST = "12 16 32 41 44 46 49 62 139 160 164.2 167.5 170 171 174"
POSITIONS = [float(lon) for lon in EAST.split()] + [-float(lon) for lon in WEST.split()]


def point(lon, lat, radius):
    lon, lat = np.radians(lon), np.radians(lat)
    parts = np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)
    return radius * np.stack(np.broadcast_arrays(*parts), axis=-1)


def angle(a, b):
    cosine = (a * b).sum(axis=-1) / np.linalg.norm(a, axis=-1) / np.linalg.norm(b, axis=-1)
    return np.degrees(np.arccos(np.clip(cosine, -1, 1)))


def hub_db(off_axis, gain=15.0):
    u = np.abs(off_axis) / (31000 * 10 ** (-gain / 10) / 90)
    return np.where(u <= 1, -12 * u**2, -12 - 10 * np.log10(np.maximum(u, 1)))


def dish_dbi(off_axis, gain=58.0, width=None):
    u = off_axis / (width or np.sqrt(27000 * 10 ** (-gain / 10)))
    far = np.maximum(gain - 20 - 25 * np.log10(np.maximum(u, 3.16) / 3.16), 0)
    return np.where(u <= 1.29, gain - 12 * u**2, far)


def gas_db(lat, t, h):
    if abs(lat) <= 22.5:
        rest = h * (0.3232 + 0.4519 * t) + h * h * (0.2486 + 0.1317 * t)
        return 22.73 / (1 + 0.9463 * t + 0.03455 * t * t + rest)
    if abs(lat) <= 45:
        return 11.96 / (
            1 + 0.8121 * t + 0.03055 * t * t + h * (0.2619 + 0.4728 * t) + 0.1409 * h * h
        )
    return 8.77 / (1 + 0.8259 * t + h * (0.2163 + 0.3037 * t) + 0.1067 * h * h)


def received_db(cities, craft, aim, gain_dbi, eirp=8.0):
    """The sum at a spacecraft. `cities` has lat, lon and hubs, and may have two more columns."""
    total = np.zeros(np.broadcast_shapes(craft.shape, aim.shape)[:-1])
    for city in cities.to_dict("records"):
        h = city.get("altitude_m", 500) / 1000
        site = point(city["lon"], city["lat"], R + h)
        e = np.maximum(90 - angle(craft - site, site), -2)
        rest = h * (0.1815 + 0.06272 * e + 0.0138 * e * e) + h * h * (0.01727 + 0.008288 * e)
        t = e + 1 / (1.728 + 0.5411 * e + 0.03723 * e * e + rest)
        loss = 20 * np.log10(
            4 * np.pi * np.linalg.norm(craft - site, axis=-1) * 27.5e12 / 299792458
        )
        level = eirp + hub_db(t - city.get("elevation_deg", 0)) - loss - 3
        level = level + gain_dbi(angle(site - craft, aim)) - gas_db(city["lat"], np.abs(t), h)
        total += np.where(t >= 0, city["hubs"] * 10 ** (level / 10), 0)
    return 10 * np.log10(np.where(total > 0, total, np.nan))


def aimed_at_db(cities, relay_lon, targets):
    """At the relay satellite; NaN if the Earth hides the target."""
    relay = point(relay_lon, 0, GSO)
    ray = targets - relay
    along = np.clip(-(ray @ relay) / (ray * ray).sum(axis=-1), 0, 1)
    hidden = np.linalg.norm(relay + along[..., None] * ray, axis=-1) < R - 1e-9
    return np.where(hidden, np.nan, received_db(cities, relay, ray, dish_dbi))


def orbit(time, altitude=400.0, inclination=51.6):
    """Position and velocity's direction, turned with the Earth."""
    phase, tilt = np.sqrt(398600.4418 / (R + altitude) ** 3) * time, np.radians(inclination)

    def turned(u):
        flat = (np.cos(u) + 1j * np.sin(u) * np.cos(tilt)) * np.exp(-7.2921159e-5j * time)
        return np.column_stack([flat.real, flat.imag, np.sin(u) * np.sin(tilt)])

    return (R + altitude) * turned(phase), turned(phase + np.pi / 2)


def limit_1_2(t):
    return np.where(t <= 5, 14, 14 - 10 * np.log10(np.maximum(t, 5) / 5))


def margins(lat, lon, eirp, gain, tilt, h, horizon):
    """Of clauses 1.1 and 1.2, by trying every apparent elevation."""
    e = np.arange(horizon, 90, 0.002)
    most = 0.7885809 + 0.175963 * h + 0.025162 * h * h + e * e * (0.0187029 + 0.0143814 * h)
    most += e * (0.549056 + 0.0744484 * h + 0.010165 * h * h)
    least = 1.755698 + 0.313461 * h + e * (0.815022 + 0.109154 * h)
    least += e * e * (0.0295668 + 0.0185682 * h)
    site, sent, worst = point(lon, lat, R + h), eirp + hub_db(e - tilt, gain), np.inf
    room, low, high = np.where(e <= 20, 8, limit_1_2(e)) - sent, e - 1 / most, e - 1 / least
    for position in POSITIONS:
        geometric = 90 - angle(point(position, 0, GSO) - site, site)
        worst = min(
            worst, room[(low <= geometric) & (geometric <= high + 0.002)].min(initial=np.inf)
        )
    t = np.linspace(0, 90, 45001)
    return worst, (limit_1_2(t) - eirp - hub_db(t - tilt, gain)).min()
