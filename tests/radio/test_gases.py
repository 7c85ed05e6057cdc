import numpy as np
import pytest

from hapsgis.errors import HapsgisError
from hapsgis.radio.gases import gas_loss_db_per_km

STANDARD = (1013, 288.15, 7.5)
# Frequency in GHz, air, and dB/km: the sum of pycraf 2.1's `atten_specific_annex2`, which is
# another implementation of P.676-10, Annex 2. The second test repeats that calculation.
FROM_PYCRAF = [
    (31.28, (1010.9, 257.4, 1.23), 0.044312),
    (31.28, (1018.9, 272.7, 3.5), 0.063524),
    (31.28, STANDARD, 0.099971),
    (6.5, STANDARD, 0.009952),
    (22.235, STANDARD, 0.191522),
    (48, STANDARD, 0.284666),
]


@pytest.mark.parametrize(("frequency_ghz", "air", "expected"), FROM_PYCRAF)
def test_the_loss_matches_another_implementation(frequency_ghz, air, expected):
    assert gas_loss_db_per_km(frequency_ghz, *air) == pytest.approx(expected, abs=1e-6)


@pytest.mark.pycraf
@pytest.mark.parametrize(("frequency_ghz", "air", "expected"), FROM_PYCRAF)
def test_the_stored_losses_are_those_of_pycraf(frequency_ghz, air, expected):
    from astropy import units as u
    from pycraf import atm

    pressure_hpa, temperature_k, density = air
    # pycraf divides 288 by 273 plus the degrees Celsius, and hapsgis by the kelvins.
    dry, wet = atm.atten_specific_annex2(
        frequency_ghz * u.GHz,
        pressure_hpa * u.hPa,
        density * u.g / u.m**3,
        (temperature_k + 0.15) * u.K,
    )
    assert (dry + wet).value == pytest.approx(expected, abs=1e-6)


def test_the_water_line_peaks_at_22_ghz_and_only_in_wet_air():
    frequencies = np.arange(15, 35, 0.05)
    wet = gas_loss_db_per_km(frequencies, *STANDARD)
    assert frequencies[wet.argmax()] == pytest.approx(22.7, abs=0.6)
    assert np.all(np.diff(gas_loss_db_per_km(frequencies, 1013, 288.15, 0)) > 0)


@pytest.mark.parametrize(
    "arguments",
    [
        (60, *STANDARD),
        (0.5, *STANDARD),
        ([np.nan, 60], *STANDARD),
        (31, 1013, -5, 1),
        (31, 1013, 288, -1),
    ],
)
def test_values_outside_the_formulas_are_refused(arguments):
    with pytest.raises(HapsgisError):
        gas_loss_db_per_km(*arguments)
