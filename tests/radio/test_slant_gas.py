import numpy as np
import pytest

from hapsgis import compute_levels
from hapsgis.radio.losses import End, PathRange, SlantPath
from hapsgis.radio.slant_gas import SlantGas, specific_attenuation_db_km, trace_ray
from tests.support.scenarios import f2011, hapsgis, write_scenario

# GHz, from and to in km, apparent elevation, dB. The first three are ITU-R Study Group 3's
# validation examples, and the others the reference values of the eeveetza/p619 implementation.
SLANT = [
    (28, 0, 100, 30, 0.47081),
    (28, 1.3, 8, 30, 0.24376),
    (28, 1.3, 100, 30, 0.27744),
    (20, 0, 20, 45, 0.35435),
    (40, 0.5, 12, 10, 1.8322),
    (28, 0, 100, 5, 2.5951),
    (28, 0, 100, 1, 8.8000),
    (28, 0, 100, 0, 17.609),
    (50, 0, 100, 5, 16.718),
    (50, 0, 100, 0, 88.290),
]
GASES = {"propagation": {"gases": "P.676"}}


def path(ghz, low_km, high_km, distance_km):
    return SlantPath(End(high_km), End(low_km), ghz, distance_km, np.nan, np.nan)


@pytest.mark.parametrize(
    ("ghz", "db_km"), [(6, 0.0094588), (22, 0.18734), (31, 0.09302), (39, 0.12335), (48, 0.27443)]
)
def test_specific_attenuation(ghz, db_km):
    ours = specific_attenuation_db_km(ghz, 1013.25, 7.5 * 288.15 / 216.7, 288.15)
    assert ours == pytest.approx(db_km, rel=1e-4)


@pytest.mark.parametrize(("ghz", "low_km", "high_km", "elevation_deg", "expected"), SLANT)
def test_rays_and_the_table(ghz, low_km, high_km, elevation_deg, expected):
    distance_km, traced_db = trace_ray(ghz, low_km, high_km, elevation_deg)
    tabled_db = SlantGas()(path(ghz, low_km, min(high_km, 86), distance_km))
    assert [traced_db, tabled_db] == pytest.approx(
        [expected] * 2, rel=0.01 if elevation_deg else 0.03
    )


def test_below_the_horizontal_a_ray_dips_and_rises_again():
    down, onward = trace_ray(38, 0.5, 2.0, 0), trace_ray(38, 0.5, 20, 0)
    distance_km, loss_db = np.add(down, onward)
    assert SlantGas()(path(38, 2.0, 20, distance_km)) == pytest.approx(loss_db, rel=0.03)


def test_the_least_loss_is_a_bound():
    rng = np.random.default_rng(1)
    ghz, top_km = np.array([[22.2], [48.0], [0.7]]), np.array([[20.0], [8.0], [20.0]])
    near_km, high_km = rng.uniform(0, 30, 5000) ** 2, rng.uniform(-0.4, 9, 5000)
    least_db = SlantGas().least_db(PathRange(path(ghz, high_km, top_km, near_km), -90, 0))
    lower_km, farther_km = high_km - rng.exponential(0.1, 5000), near_km + rng.exponential(3, 5000)
    assert (SlantGas()(path(ghz, lower_km, top_km, farther_km)) >= least_db - 1e-12).all()
    assert least_db[:2].max() > 10 and not least_db[2].any()


@pytest.mark.parametrize(
    ("method", "platform", "without", "ghz"),
    [
        ("F.2011", f2011()["platform"][0], {"receiver": {"height_m": 0}}, 6.5),
        ("F.1609", {"lat": 47.56, "lon": 7.59}, {"propagation": {"gas_zone": "none"}}, 28),
    ],
)
def test_the_key_replaces_a_methods_own_gas_loss(method, platform, without, ghz):
    distance_km, loss_db = trace_ray(ghz, 0, 20, 3)
    scenario = {"method": method, "platform": [platform | {"altitude_km": 20}], **without}
    place = {"lon": 7.59, "lat": 47.56 + distance_km / 111.2}
    clear, absorbed = (
        compute_levels(s, **place)["coordination"] for s in (scenario, scenario | GASES)
    )
    assert clear - absorbed == pytest.approx(loss_db, rel=0.01)


def test_an_explanation_names_it(tmp_path):
    scenario = write_scenario(tmp_path / "a.toml", f2011(**GASES))
    done = hapsgis(
        "check", scenario, "--at", "49,7.59", "--explain", "x", "--out", tmp_path / "out"
    )
    assert "P.676-13" in done.stdout
