"""The search for the worst and the best azimuth, against a fine scan of the reference formulas."""

import numpy as np
import pytest

from hapsgis.radio.antennas import PATTERNS, Measured
from hapsgis.radio.pointing import BEST, WORST, extreme_pointings
from hapsgis.radio.receivers import Lobe
from tests.support import reference

STATIONS = 12


def scene(seed, platforms, slots, spread_deg):
    """Bearings in a cluster or all round, and elevations that favour the main lobe."""
    rng, shape = np.random.default_rng(seed), (platforms, STATIONS)
    bearing = rng.uniform(0, 360, STATIONS) + rng.uniform(-1, 1, shape) * rng.choice(
        [2, 30, 180], STATIONS
    )
    elevation = np.minimum(10 ** rng.uniform(-0.5, 2, shape), 89)
    power = 10 ** (rng.uniform(0, 2, (slots, *shape)) + np.log10(elevation) * rng.uniform(0, 3))
    return power, bearing, elevation, spread_deg * rng.random(shape)


def scanned_db(gain_dbi, axis_deg, power, bearing, elevation, spread):
    found = []
    for i in range(STATIONS):
        turn = np.abs((np.arange(0, 360, 0.01)[:, None] - bearing[:, i] + 180) % 360 - 180)
        turn = np.radians(np.maximum(turn - spread[:, i], 0))
        axis, up = np.radians(axis_deg), np.radians(elevation[:, i])
        cosine = np.sin(axis) * np.sin(up) + np.cos(axis) * np.cos(up) * np.cos(turn)
        gain = 10 ** (gain_dbi(np.degrees(np.arccos(np.clip(cosine, -1, 1)))) / 10)
        total = (gain @ power[..., i].T).max(axis=1)
        found.append((total.max(), total.min()))
    return 10 * np.log10(found).T


CASES = [
    ("f699", 45, 2, 2, 1, 0),
    ("f699", 45, 2, 6, 1, 3),
    ("f699", 30, 40, 5, 2, 0),
    ("f1245", 50, 0, 10, 3, 0),
    ("f1245", 38, 5, 3, 1, 60),
    ("f699", 45, 2, 24, 1, 0),
]


def errors_db(seed, name, peak_dbi, axis_deg, platforms, slots, spread_deg):
    power, bearing, elevation, spread = given = scene(seed, platforms, slots, spread_deg)
    formula = reference.PATTERNS[name]
    truth = scanned_db(
        lambda angle: np.maximum(formula(angle, peak_dbi), formula(180, peak_dbi)), axis_deg, *given
    )
    lobe = Lobe(PATTERNS[name](peak_dbi), axis_deg, elevation, 0.0)
    return 10 * np.log10(extreme_pointings(lobe, power, bearing, spread).powers) - truth


@pytest.mark.parametrize("case", CASES)
def test_no_azimuth_is_worse_or_better(case):
    errors = errors_db(0, *case)
    assert errors[WORST].min() > -0.005 and errors[BEST].max() < 0.005
    assert np.abs(errors).max() < 0.05  # the scan itself may straddle a corner


def test_a_measured_side_lobe_may_be_the_worst():
    angles, gains = (0, 2, 10, 12, 14, 180), (40, 0, 0, 25, -10, -10)
    power, bearing, elevation, _ = given = scene(1, 4, 1, 0)
    truth = scanned_db(lambda angle: np.interp(angle, angles, gains), 1, *given)
    found = extreme_pointings(Lobe(Measured(angles, gains), 1, elevation, 0.0), power, bearing)
    errors = 10 * np.log10(found.powers) - truth
    assert errors[WORST].min() > -0.02 and np.abs(errors).max() < 0.1


@pytest.mark.parametrize("which", [WORST, BEST])
def test_either_extreme_alone_is_the_same(which):
    power, bearing, elevation, _ = scene(2, 6, 2, 0)
    lobe = Lobe(PATTERNS["f699"](45), 2, elevation, 0.0)
    alone = extreme_pointings(lobe, power, bearing, which=[which]).powers
    assert alone[0] == pytest.approx(extreme_pointings(lobe, power, bearing).powers[which])
