import numpy as np
import pytest

from hapsgis.radio.antennas import F699, F1245, Res221
from hapsgis.radio.gain_classes import own_gains_at_chords


@pytest.mark.parametrize("kind", [F699, F1245, Res221])
@pytest.mark.parametrize("gains_dbi", [[45, 31.7, 45], [31.7, 38.2, 52.1], [45, 38.25, 31.7]])
def test_each_station_gets_the_gain_of_its_own_pattern(kind, gains_dbi):
    pattern, angle_deg = kind(np.array(gains_dbi)), np.geomspace([0.011] * 3, 179, 200)
    chords2 = 4 * np.sin(np.radians(angle_deg) / 2) ** 2
    expected_dbi = np.maximum(pattern(angle_deg), pattern(180.0))
    found_dbi = 10 * np.log10(own_gains_at_chords(pattern, chords2))
    assert found_dbi == pytest.approx(expected_dbi, abs=0.003)
