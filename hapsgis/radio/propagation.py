"""Losses and bending along a path, and receiver noise. Arguments broadcast."""

import numpy as np

from hapsgis.arrays import Floats, Values
from hapsgis.radio.decibels import to_db

LIGHT_SPEED_M_S = 299_792_458.0
BOLTZMANN_J_K = 1.380649e-23
HIDDEN_BELOW_DEG = -1.5  # refraction lifts nothing from lower than this over the horizon
CLEAR_NU = -0.78  # an edge with a lower diffraction parameter causes no loss
GAS_MAX_ALTITUDE_KM = 3.0  # the slant-path gas formulas end here


def free_space_loss_db(distance_km: Values, frequency_ghz: Values) -> Floats:
    """The loss in dB between isotropic antennas, 20 log(4 pi d / wavelength) (P.525-4, eq. 3).

    >>> round(float(free_space_loss_db(1, 28)), 3)
    121.391
    """
    return 2 * to_db(np.multiply(distance_km, 4e12 * np.pi / LIGHT_SPEED_M_S * frequency_ghz))


def knife_edge_loss_db(nu: Values) -> Floats:
    """The loss in dB over one sharp edge, for its diffraction parameter (P.526-15, eq. 31).

    >>> knife_edge_loss_db(np.array([-1, 0, 2.4])).round(1).tolist()
    [0.0, 6.0, 20.5]
    """
    # 20 log(sqrt(x^2 + 1) + x) is an inverse hyperbolic sine.
    loss_db = 6.9 + 20 / np.log(10) * np.arcsinh(np.subtract(nu, 0.1))
    return np.where(np.greater(nu, CLEAR_NU), loss_db, 0.0)


def bullington_loss_db(nu: Values, distance_km: Values) -> Floats:
    """The loss in dB over a profile, for its Bullington edge (P.526-15, section 4.5.1).

    It is L + (1 - exp(-L / 6)) (10 + 0.02 d), for a knife-edge loss L and a path of d km.
    """
    knife_db = knife_edge_loss_db(nu)
    return knife_db + (1 - np.exp(-knife_db / 6)) * (10 + 0.02 * distance_km)


def isotropic_area_db_m2(frequency_ghz: Values) -> Floats:
    """The effective area of an isotropic antenna: flux density plus this is received power."""
    return to_db(np.square(LIGHT_SPEED_M_S / 1e9 / frequency_ghz) / (4 * np.pi))


def noise_dbw_mhz(temperature_k: Values) -> Floats:
    """Thermal noise in 1 MHz, 10 log(k T B), in dBW."""
    return to_db(BOLTZMANN_J_K * 1e6 * temperature_k)


def apparent_elevation_deg(geometric_deg: Values, altitude_km: Values = 0.0) -> Floats:
    """The elevation of a far emitter as refraction shows it to a station (P.834, P.619).

    The formula has a root at -4.7 degrees, so the bending is held constant below -1.5 degrees,
    where the emitter is hidden in any case.

    >>> round(float(apparent_elevation_deg(2, 0.5)), 4)
    2.3176
    """
    e, h = np.maximum(geometric_deg, HIDDEN_BELOW_DEG), altitude_km
    constant = 1.728 + h * (0.1815 + 0.01727 * h)
    linear = 0.5411 + h * (0.06272 + 0.008288 * h)
    return geometric_deg + 1 / (constant + e * (linear + e * (0.03723 + 0.01380 * h)))


def slant_gas_loss_db(
    coefficients: tuple[Values, ...], elevation_deg: Values, altitude_km: Values
) -> Floats:
    """The least gas loss through the whole atmosphere, in the form that F.1404 gives it.

    With coefficients a to g it is a / (1 + b t + c t^2 + h (d + e t) + h^2 (f + g t)), for
    elevation t from 0 and station altitude h from 0 to 3 km. A station above 3 km is given no
    gas loss, since the value at 3 km would overstate it.
    """
    a, b, c, d, e, f, g = coefficients
    t, h = np.maximum(elevation_deg, 0.0), np.maximum(altitude_km, 0.0)
    loss_db = a / (1 + h * (d + h * f) + t * (b + h * (e + h * g) + c * t))
    return loss_db * (h <= GAS_MAX_ALTITUDE_KM)
