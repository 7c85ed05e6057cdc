"""The formulas, against figures from a separate calculation and against brute force."""

import numpy as np
import pytest

from hapsgis.methods.f1819.scenario import Platform, Propagation
from hapsgis.methods.f1819.spfd import (
    SpfdPath,
    gas_loss_db,
    required_separation_km,
    scintillation_gain_db,
    spfd_db,
)

SLANT, PUBLISHED = Propagation(), Propagation(spreading="as_published")
PLATFORM = Platform(lat=0, lon=0)
RURAL_DBW = 41 + 10 * np.log10(3.5)  # the transmitter of the reference separations

# Ground and slant km, elevation, gas, scintillation, then the spfd without and with
# scintillation, as published and by slant range.
REFERENCE = [
    (20, 29.023, 46.260, 1.220, 1.806, -167.64, -165.83, -170.87, -169.06),
    (50, 54.307, 22.524, 1.915, 4.332, -176.29, -171.96, -177.01, -172.68),
    (100, 102.341, 11.391, 3.876, 6.970, -184.27, -177.30, -184.47, -177.50),
    (200, 201.419, 5.084, 8.821, 10.160, -195.24, -185.08, -195.30, -185.14),
    (300, 301.199, 2.648, 15.289, 12.753, -205.23, -192.47, -205.26, -192.51),
    (400, 401.143, 1.201, 24.898, 15.901, -217.33, -201.43, -217.36, -201.46),
    (500, 501.135, 0.152, 42.264, 24.141, -236.64, -212.50, -236.66, -212.52),
]


@pytest.mark.parametrize("row", REFERENCE, ids=lambda row: f"{row[0]} km")
def test_each_term_matches_the_reference(row):
    range_km, elevation_deg = SpfdPath(21, 0, SLANT).sight(row[0])
    terms = range_km, elevation_deg, gas_loss_db(elevation_deg, 0)
    levels = [spfd_db(PLATFORM, row[0], 0, form)[::-1] for form in (PUBLISHED, SLANT)]
    ours = [*terms, scintillation_gain_db(elevation_deg), *np.concatenate(levels)]
    assert ours == pytest.approx(row[1:], abs=0.01)


def test_the_nadir_is_finite_in_both_forms():
    assert spfd_db(PLATFORM, 0, 0, SLANT) == pytest.approx([-166.89, -167.41], abs=0.01)
    assert np.isfinite(spfd_db(PLATFORM, 0, 0, PUBLISHED)).all()


def test_height_raises_the_level():
    levels = spfd_db(PLATFORM, np.array([50, 500]), 3.0, SLANT)
    assert levels[1] == pytest.approx([-176.12, -215.83], abs=0.01)


def test_gas_loss_falls_with_altitude_and_is_not_credited_above_3_km():
    losses = gas_loss_db(10, np.array([0.01, 1, 3, 3.001]))
    assert (np.diff(losses) < 0).all()
    assert losses[-1] == 0


def test_no_sliver_at_the_horizon_and_nothing_beyond_it():
    path = SpfdPath(21, 0, SLANT)
    assert path.reach_km == pytest.approx(516.6, abs=0.05)
    distance_km = path.reach_km - np.geomspace(516, 1e-12, 2000)
    assert (np.diff(path.gain_db(distance_km)) <= 1e-9).all()
    assert (path.gain_db(path.reach_km + 0.001) == -np.inf).all()


def test_a_mountain_sees_the_platform_below_its_horizontal():
    assert SpfdPath(21, 2.5, SLANT).sight(650)[1] < 0
    assert np.isfinite(spfd_db(PLATFORM, 650, 2.5, SLANT)).all()


@pytest.mark.parametrize("form", [SLANT, PUBLISHED, Propagation(earth_radius_km=8504)])
def test_the_worst_gain_in_a_span_is_that_of_a_fine_search(form):
    rng = np.random.default_rng(1819)
    for _ in range(150):
        path = SpfdPath(rng.uniform(15, 60), rng.choice([0, rng.uniform(0, 6)]), form)
        near_km = max(rng.uniform(-50, path.reach_km), 0)
        far_km = near_km + rng.uniform(0, 100)
        searched = path.gain_db(np.linspace(near_km, far_km, 5000)).max(axis=1)
        assert path.worst_gain_db(near_km, far_km) == pytest.approx(searched, abs=0.01)


@pytest.mark.parametrize(
    ("eirp_dbw", "form", "expected_km"),
    [(38, PUBLISHED, 15.5), (38, SLANT, 0), (RURAL_DBW, PUBLISHED, 53.6), (RURAL_DBW, SLANT, 47.9)],
)
def test_required_separation(eirp_dbw, form, expected_km):
    platform = Platform(lat=0, lon=0, eirp_dbw=eirp_dbw)
    found_km = required_separation_km([platform], np.zeros(1), form, -164)
    assert found_km[0, 0] == pytest.approx(expected_km, abs=0.06)


def test_required_separation_without_scintillation():
    found_km = required_separation_km([PLATFORM], np.zeros(1), PUBLISHED, -164)
    assert found_km[1, 0] == pytest.approx(13.2, abs=0.06)


def test_required_separation_is_the_last_crossing():
    """High up, the level dips under the criterion and comes back near the horizon."""
    platform, distance_km = Platform(lat=0, lon=0, eirp_dbw=44), np.arange(0, 800, 0.01)
    over = spfd_db(platform, distance_km, 5.0, SLANT)[0] > -164
    assert np.count_nonzero(np.diff(over)) == 3
    found_km = required_separation_km([platform], np.array([5.0]), SLANT, -164)
    assert found_km[0, 0] == pytest.approx(distance_km[over].max(), abs=0.011)
