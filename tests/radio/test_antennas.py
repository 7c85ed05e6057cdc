import numpy as np
import pytest

from hapsgis import HapsgisError
from hapsgis.radio.antennas import F699, F1245, Measured, Res221
from tests.support import reference

ANGLES = np.append(np.geomspace(0.001, 180, 4000), 0)


@pytest.mark.parametrize("gain_dbi", [25, 38.5, 45, 47.8, 60])
@pytest.mark.parametrize(("kind", "name"), [(Res221, "res221"), (F699, "f699"), (F1245, "f1245")])
def test_patterns_follow_the_printed_formulas(kind, name, gain_dbi):
    expected = reference.PATTERNS[name](ANGLES, gain_dbi)
    assert kind(gain_dbi)(ANGLES) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("pattern", [Res221(30), F699(45), F1245(45), Measured((0, 9), (40, 0))])
def test_an_unknown_angle_gives_an_unknown_gain(pattern):
    assert np.isnan(pattern(np.nan))
    assert np.isnan(pattern([0, np.nan, 180])).tolist() == [False, True, False]


def test_a_large_dish_of_stated_size():
    found = F699(51, 150)([10, 47, 60, 120])
    assert found == pytest.approx([7.0, -9.8, -10, -10], abs=0.01)


@pytest.mark.parametrize("pattern", [Res221(30), Res221(50, -35), F699(45), F699(55)])
def test_continuous_at_every_break(pattern):
    for angle in pattern.breaks_deg:
        assert pattern(angle - 1e-7) == pytest.approx(pattern(angle + 1e-7), abs=0.04)


@pytest.mark.parametrize("kind", [F699, F1245])
def test_low_gains_stay_finite_and_under_their_peak(kind):
    peaks = np.arange(0, 25.0)[:, None]
    gains = kind(peaks)(ANGLES)
    assert np.isfinite(gains).all() and (gains <= peaks).all()
    assert gains[:, -1:] == pytest.approx(peaks)


def test_a_measured_patterns_extremes_between_two_angles():
    rng = np.random.default_rng(0)
    pattern = Measured(tuple(range(181)), tuple(rng.uniform(-20, 40, 181)))
    low, high = np.sort(rng.integers(0, 721, (2, 200)), axis=0)
    gains = pattern(np.arange(721) / 4)
    for pick in (np.maximum, np.minimum):
        expected = [pick.reduce(gains[a : b + 1]) for a, b in zip(low, high, strict=True)]
        assert pattern.extreme_dbi(low / 4, high / 4, pick) == pytest.approx(expected)


@pytest.mark.parametrize(
    "make",
    [
        lambda: Res221(300),
        lambda: Res221(30, -20),
        lambda: F699([45, np.nan, 300]),
        lambda: Measured((0, 2), (0, np.nan)),
        lambda: Measured((1, 2), (0, 0)),
        lambda: Measured((0, 2, 1), (0, 0, 0)),
    ],
)
def test_ranges_are_checked(make):
    with pytest.raises(HapsgisError):
        make()
