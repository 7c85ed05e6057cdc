"""Absorption by oxygen and water vapour along horizontal and slant paths."""

import numpy as np

from hapsgis.arrays import Floats, Values, formula
from hapsgis.radio.gas_lines import HIGHEST_GHZ, LOWEST_GHZ, check_air
from hapsgis.radio.gas_lines import specific_attenuation_db_km as specific_attenuation_db_km
from hapsgis.radio.losses import End, SlantPath
from hapsgis.radio.ranges import check_range

MAX_FREQUENCY_GHZ = 54.0

# Water-vapour lines: strength, temperature term, centre in GHz, width, and the frequency in the
# line's shape factor if it has one. The last line has a broadening of its own.
_LINES = (
    (3.98, 2.23, 22.235, 9.42, 22.0),
    (11.96, 0.7, 183.31, 11.14, None),
    (0.081, 6.44, 321.226, 6.29, None),
    (3.66, 1.6, 325.153, 9.22, None),
    (25.37, 1.09, 380.0, 0.0, None),
    (17.4, 1.46, 448.0, 0.0, None),
    (844.6, 0.17, 557.0, 0.0, 557.0),
    (290.0, 0.41, 752.0, 0.0, 752.0),
    (8.3328e4, 0.99, 1780.0, 0.0, 1780.0),
)


@formula
def slant_path_gas_loss_db(
    frequency_ghz: Values, distance_km: Values, altitude_km: Values, height_km: Values
) -> Floats:
    """The gas loss in dB along the refracted ray from a platform to a station (P.676-13, Annex 1).

    The air is P.835's mean annual global atmosphere. Each frequency and altitude makes a table.

    frequency_ghz: from 1 to 1000.
    distance_km: along the ground, from 0. Past the horizon the grazing ray's loss holds.
    altitude_km: the platform's, above sea level and above the station, from 0.001 to 86.
    height_km: the station's, above sea level. A height below 0 counts as 0.

    >>> round(float(slant_path_gas_loss_db(28, 11.6, 8, 1.3)), 2)  # 30 degrees up
    0.24
    """
    from hapsgis.radio.slant_gas import TOP_KM, SlantGas  # it needs numba, which is slow to import

    # The table gives no loss for what it does not cover, so that an upper bound stays one.
    check_range("frequency_ghz", frequency_ghz, LOWEST_GHZ, HIGHEST_GHZ)
    check_range("distance_km", distance_km, 0, np.inf)
    check_range("altitude_km", altitude_km, 0.001, TOP_KM)
    check_range("altitude_km less height_km", altitude_km - height_km, 0, np.inf)
    given = np.array(np.broadcast_arrays(frequency_ghz, distance_km, altitude_km, height_km), float)
    known, loss_db = ~np.isnan(given).any(axis=0), np.full(given.shape[1:], np.nan)
    ghz, ground_km, top_km, foot_km = given[:, known]
    path = SlantPath(End(top_km), End(foot_km), ghz, ground_km, np.nan, np.nan)
    loss_db[known] = SlantGas()(path)
    return loss_db[()]


@formula
def gas_loss_db_per_km(
    frequency_ghz: Values, pressure_hpa: Values, temperature_k: Values, water_vapour_g_m3: Values
) -> Floats:
    """The gas loss in dB/km of a horizontal path, by the approximations of P.676-10, Annex 2.

    frequency_ghz: from 1 to 54. The formulas were read in other software, not in the text.
    pressure_hpa, temperature_k: of the air, both above 0.
    water_vapour_g_m3: its density, from 0.

    >>> round(float(gas_loss_db_per_km(31.28, 1013, 288.15, 7.5)), 4)
    0.1
    """
    f = np.asarray(frequency_ghz, dtype=float)
    check_range("frequency_ghz", f, LOWEST_GHZ, MAX_FREQUENCY_GHZ)
    check_air(pressure_hpa, temperature_k, water_vapour_g_m3)
    rp, rt = pressure_hpa / 1013, 288 / temperature_k
    return _dry_db_per_km(f, rp, rt) + _wet_db_per_km(f, rp, rt, water_vapour_g_m3)


def _dry_db_per_km(f: Floats, rp: Values, rt: Values) -> Floats:
    def fit(a: float, b: float, c: float, d: float) -> Values:
        return rp**a * rt**b * np.exp(c * (1 - rp) + d * (1 - rt))

    exponent = 1.16 * fit(0.0717, -1.8132, 0.0156, -1.6515)
    width = 0.83 * fit(0.5146, -4.6368, -0.1921, -5.7416)
    band = 0.62 * fit(0.3414, -6.5851, 0.2130, -8.5854) / ((54 - f) ** exponent + width)
    continuum = 7.2 * rt**2.8 / (f**2 + 0.34 * rp**2 * rt**1.6)
    return (continuum + band) * (f * rp) ** 2 * 1e-3


def _wet_db_per_km(f: Floats, rp: Values, rt: Values, density: Values) -> Floats:
    broadening = [0.955 * rp * rt**0.68 + 0.006 * density] * (len(_LINES) - 1)
    broadening.append(0.735 * rp * rt**0.5 + 0.0353 * rt**4 * density)
    total = np.zeros_like(f)
    for (strength, warmth, centre, width, shaped), eta in zip(_LINES, broadening, strict=True):
        shape = 1 + ((f - shaped) / (f + shaped)) ** 2 if shaped else 1.0
        line = strength * eta * shape * np.exp(warmth * (1 - rt))
        total = total + line / ((f - centre) ** 2 + width * eta**2)
    return total * f**2 * rt**2.5 * density * 1e-4
