"""Losses and bending along a path, and receiver noise. Arguments broadcast."""

import numpy as np

from hapsgis.arrays import Floats, Values, as_floats, formula
from hapsgis.radio.decibels import to_db
from hapsgis.radio.geometry import EARTH_RADIUS_KM, horizon_km

LIGHT_SPEED_M_S = 299_792_458.0
BOLTZMANN_J_K = 1.380649e-23
HIDDEN_BELOW_DEG = -1.5  # refraction lifts nothing from lower than this over the horizon
CLEAR_NU = -0.78  # an edge with a lower diffraction parameter causes no loss
EFFECTIVE_RADIUS_KM = 8504.0  # four thirds of the Earth's
_LAND_PERMITTIVITY, _LAND_S_M = 22.0, 0.003
GAS_MAX_ALTITUDE_KM = 3.0  # the slant-path gas formulas end here


@formula
def free_space_loss_db(distance_km: Values, frequency_ghz: Values) -> Floats:
    """The loss in dB between isotropic antennas, 20 log(4 pi d / wavelength) (P.525-4, eq. 3).

    distance_km, frequency_ghz: the length of the ray and the frequency, both above 0.

    >>> round(float(free_space_loss_db(1, 28)), 3)
    121.391
    """
    return 2 * to_db(np.multiply(distance_km, 4e12 * np.pi / LIGHT_SPEED_M_S * frequency_ghz))


def knife_edge_loss_db(nu: Values) -> Floats:
    """The loss in dB over one sharp edge, for its diffraction parameter (P.526-15, eq. 31).

    nu: positive where the edge rises above the ray. There is no loss up to -0.78.

    >>> knife_edge_loss_db([-1, 0, 2.4]).round(1).tolist()
    [0.0, 6.0, 20.5]
    """
    nu = as_floats(nu)  # as first released, a Series gives an array
    # 20 log(sqrt(x^2 + 1) + x) is an inverse hyperbolic sine.
    loss_db = 6.9 + 20 / np.log(10) * np.arcsinh(np.subtract(nu, 0.1))
    return np.where(np.less_equal(nu, CLEAR_NU), 0.0, loss_db)


@formula
def bullington_loss_db(nu: Values, distance_km: Values) -> Floats:
    """The loss in dB over a profile, for its Bullington edge (P.526-15, section 4.5.1).

    nu: the diffraction parameter of the edge at which the two horizon rays meet.
    distance_km: the length of the whole path, from 0.

    >>> round(float(bullington_loss_db(0, 50)), 1)
    13.0
    """
    knife_db = knife_edge_loss_db(nu)
    return knife_db + (1 - np.exp(-knife_db / 6)) * (10 + 0.02 * distance_km)


@formula
def spherical_earth_loss_db(
    distance_km: Values,
    first_m: Values,
    second_m: Values,
    frequency_ghz: Values,
    radius_km: Values = EFFECTIVE_RADIUS_KM,
) -> Floats:
    """The diffraction loss in dB between antennas above a smooth Earth (P.452-17, section 4.2.2).

    distance_km: along the ground, above 0, on an Earth whose effective radius is `radius_km`.
    first_m, second_m: the antennas' heights above it. Less than 1 mm counts as 1 mm.
    frequency_ghz: 0.1 to 50. The loss is for land and vertical polarization, which loses less.

    >>> round(float(spherical_earth_loss_db(100, 30, 30, 6)))
    102
    """
    first_m, second_m = np.maximum(first_m, 1e-3), np.maximum(second_m, 1e-3)
    grazing_km = 500 * (distance_km / (np.sqrt(first_m) + np.sqrt(second_m))) ** 2  # as a radius
    loss_db = _first_term_db(
        distance_km, first_m, second_m, frequency_ghz, np.minimum(radius_km, grazing_km)
    )
    share = 1 - _clearance(distance_km, first_m, second_m, frequency_ghz, radius_km)
    return np.maximum(loss_db, 0.0) * np.where(grazing_km < radius_km, np.maximum(share, 0.0), 1.0)


def _clearance(
    distance_km: Values, first_m: Floats, second_m: Floats, frequency_ghz: Values, radius_km: Values
) -> Floats:
    """The ray's least height over the Earth, as a share of that which avoids all loss."""
    c = (first_m - second_m) / (first_m + second_m)
    m = 250 * np.square(distance_km) / (radius_km * (first_m + second_m))
    angle = np.arccos(np.clip(1.5 * c * np.sqrt(3 * m / (m + 1) ** 3), -1, 1))
    b = np.clip(2 * np.sqrt((m + 1) / (3 * m)) * np.cos((np.pi + angle) / 3), -0.999999, 0.999999)
    before_km, after_km = distance_km * (1 + b) / 2, distance_km * (1 - b) / 2
    height_m = (first_m - 500 * before_km**2 / radius_km) * after_km / distance_km
    height_m += (second_m - 500 * after_km**2 / radius_km) * before_km / distance_km
    wavelength_m = LIGHT_SPEED_M_S / 1e9 / frequency_ghz
    return height_m / (17.456 * np.sqrt(before_km * after_km * wavelength_m / distance_km))


def _first_term_db(
    distance_km: Values, first_m: Floats, second_m: Floats, frequency_ghz: Values, radius_km: Floats
) -> Floats:
    """Equations (30) to (37)."""
    conduction = (18 * _LAND_S_M / frequency_ghz) ** 2
    k = (
        0.036
        * (radius_km * frequency_ghz) ** (-1 / 3)
        * ((_LAND_PERMITTIVITY - 1) ** 2 + conduction) ** -0.25
    )
    k = k * np.sqrt(_LAND_PERMITTIVITY**2 + conduction)
    beta = (1 + 1.6 * k**2 + 0.67 * k**4) / (1 + 4.5 * k**2 + 1.53 * k**4)
    x = 21.88 * beta * (frequency_ghz / radius_km**2) ** (1 / 3) * distance_km
    distance_db = np.where(x >= 1.6, 11 + to_db(x) - 17.6 * x, -2 * to_db(x) - 5.6488 * x**1.425)

    def height_gain_db(height_m: Values) -> Floats:
        b = 0.9575 * beta**2 * (frequency_ghz**2 / radius_km) ** (1 / 3) * height_m
        above = np.maximum(b - 1.1, 0.9)
        gain_db = np.where(
            b > 2, 17.6 * np.sqrt(above) - to_db(above) / 2 - 8, 2 * to_db(b + 0.1 * b**3)
        )
        return np.maximum(gain_db, 2 + 2 * to_db(k))

    return -distance_db - height_gain_db(first_m) - height_gain_db(second_m)


def scatter_floor_db(
    distance_km: Values, first_km: Values, second_km: Values, frequency_ghz: Values
) -> Floats:
    """A loss over free space, beyond the horizon, that P.528-5's median is never under.

    It is fitted from below to that model without its gas loss, for 0.1 to 30 GHz, antennas up to
    5 km and platforms from 8 to 20 km. The heights are above the sea.

    >>> scatter_floor_db(np.array([500, 650, 700]), 0.03, 20, 5.1).round().tolist()
    [0.0, 38.0, 46.0]
    """
    # P.528 traces its rays, which bend less in the thin air than near the ground.
    heights_km = np.maximum(first_km, 0.0), np.maximum(second_km, 0.0)
    horizons_km = sum(
        horizon_km(km, EARTH_RADIUS_KM * (1 + 0.44 / (1 + km / 30))) for km in heights_km
    )
    past_km = np.maximum(distance_km - horizons_km - 2, 1e-6)
    return np.maximum(to_db(frequency_ghz) + 20.5 * np.log10(past_km) + 0.056 * past_km - 8.7, 0.0)


def isotropic_area_db_m2(frequency_ghz: Values) -> Floats:
    """The effective area of an isotropic antenna: flux density plus this is received power."""
    return to_db(np.square(LIGHT_SPEED_M_S / 1e9 / frequency_ghz) / (4 * np.pi))


@formula
def noise_dbw_mhz(temperature_k: Values) -> Floats:
    """Thermal noise in 1 MHz, 10 log(k T B), in dBW.

    temperature_k: the noise temperature, above 0.

    >>> round(float(noise_dbw_mhz(290)), 2)
    -143.98
    """
    return to_db(BOLTZMANN_J_K * 1e6 * temperature_k)


@formula
def apparent_elevation_deg(geometric_deg: Values, altitude_km: Values = 0.0) -> Floats:
    """The elevation in degrees of a far emitter, as refraction shows it to a station.

    The formula is that of public implementations of P.834 and P.619; that F.1333 has the same is
    recalled. It is meant for space stations, and overstates the bending toward a platform.

    geometric_deg: up to 90. Below -1.5 the emitter is hidden, and the bending is held constant.
    altitude_km: the station's, from 0. The formula is meant for up to 3.

    >>> round(float(apparent_elevation_deg(2, 0.5)), 4)
    2.3176
    """
    e, h = np.maximum(geometric_deg, HIDDEN_BELOW_DEG), altitude_km  # it has a pole at -4.7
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
    return (
        a * (h <= GAS_MAX_ALTITUDE_KM) / (1 + h * (d + h * f) + t * (b + h * (e + h * g) + c * t))
    )
