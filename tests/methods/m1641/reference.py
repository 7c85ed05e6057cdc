"""M.1641's default model written out plainly: a wedge of 25 beams with one gain."""

import numpy as np


def array_dbi(gain, psi):
    half = np.sqrt(7442 / 10 ** (gain / 10))
    skirt = np.maximum(gain - 25 - 60 * np.log10(np.maximum(psi / (3.745 * half), 1)), gain - 73)
    return np.where(psi <= half * np.sqrt(25 / 3), gain - 3 * (psi / half) ** 2, skirt)


def wedge(rings, pitch):
    for k in range(rings):
        for m in range(-k, k + 1):
            yield k, pitch * (k - abs(m) / 2), pitch * m * np.sqrt(3) / 2


def carrier_mw(radius=1.0, power=100.0, gain=0.0):
    return power * 10 ** ((gain - 25.87 - 33.9 * np.log10(1950)) / 10) / radius**4


def own_mw(radius=1.0, users=50, power=100.0, gain=0.0):
    near = sum(np.hypot(radius + x, y) ** -4 for _, x, y in wedge(6, np.sqrt(3) * radius))
    return carrier_mw(1.0, 0.375 * power * users / 3, gain) * near


def platform_mw(range_km, power=10.0, h=20.0, edge=55.0, cell=2.0):
    pitch, total = np.sqrt(3) * cell, 0.0
    half = np.degrees(np.arctan(edge / h) - np.arctan((edge - cell) / h))
    gain, slant = 10 * np.log10(7442 / half**2), np.hypot(range_km, h)
    for k, depth, side in wedge(5, pitch):
        x = edge - cell - depth
        psi = np.degrees(
            np.arccos((x * range_km + h * h) / slant / np.sqrt(x * x + side**2 + h * h))
        )
        per_user = power * ((edge - k * pitch) ** 2 + h * h) / (edge**2 + h * h)
        total += 0.375 * 50 * per_user * 10 ** (array_dbi(gain, psi) / 10)
    return total * 10 ** (-(32.4 + 20 * np.log10(1950 * slant)) / 10)


def c_i_db(*ranges_km, power=10.0, radius=1.0, users=50):
    """With a platform at each range."""
    received_mw = sum(platform_mw(range_km, power) for range_km in ranges_km)
    return 10 * np.log10(carrier_mw(radius) / (own_mw(radius, users) + received_mw))
