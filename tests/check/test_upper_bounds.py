"""Each upper bound that spares a search, directly against the exact level."""

import numpy as np
import pandas as pd
import pytest

from hapsgis.check.separation import Radials
from hapsgis.lists import read_list
from hapsgis.methods.loading import bind
from hapsgis.radio.geodesy import PolarFrame, destination
from hapsgis.radio.relocation import Candidate
from hapsgis.radio.sightlines import least_angle_deg
from hapsgis.siting.stations import _candidate_links
from hapsgis.siting.task import Task
from hapsgis.siting.territory import Exposure
from tests.support import made_up
from tests.support.links import HERE, PLATFORM_LINKS, THERE, scattered, with_hills

LOW_DB = 0.01  # the kernels' tables are within 0.004 dB of the formulas
RIPPLE_DB = 0.05  # of F.699 and F.1245 before their back lobes, which a bound fills in
DISH = {"elevation_deg": 3}
MADE_UP = {
    "made up": [HERE | {"heading_deg": 25}],
    "made up, with station keeping": [HERE | {"station_keeping_km": 3}, THERE],
}
NAMES = [*PLATFORM_LINKS, *MADE_UP]


@pytest.fixture
def model(name, monkeypatch):
    if name not in MADE_UP:
        return bind(PLATFORM_LINKS[name])
    made_up.carry(monkeypatch, made_up.Lopsided())
    made_up.add_loss(monkeypatch, made_up.Haze())
    return bind({"method": "F.1609", "platform": MADE_UP[name], "receiver": DISH})


@pytest.mark.parametrize("pointed", [True, False])
@pytest.mark.parametrize("name", NAMES)
def test_on_an_interval_of_a_radial(model, pointed):
    link, rng, count = model.link, np.random.default_rng(4), 120
    origin, rows = link.transmitters[0], np.arange(count)
    bearing_deg = rng.choice([0, 50, 90, 290], count) + rng.normal(0, 4, count)
    frame = PolarFrame(np.full(count, origin.lon), np.full(count, origin.lat), bearing_deg)
    turn_deg = rng.normal(0, 20, count) if pointed else np.full(count, np.nan)
    radials = Radials(link, link.receiver, frame, 0 * rows, turn_deg, 0.0)
    inner_km = np.exp(rng.uniform(1, 6.1, count))
    outer_km = inner_km * (1 + rng.choice([0.003, 0.03, 0.3], count))
    bound_db = radials.screened(rows, inner_km, outer_km)[0]
    exact_db = [radials.excess_db(rows, km) for km in np.linspace(inner_km, outer_km, 25)]
    gaps_db = bound_db - np.max(exact_db, axis=0)
    assert -LOW_DB <= gaps_db.min() < 2


@pytest.mark.parametrize("trust_defaults", [False, True])
@pytest.mark.parametrize("name", NAMES)
def test_in_a_cell_of_positions_around_a_station(model, trust_defaults):
    (lon, lat), rng = scattered(6, 5), np.random.default_rng(5)
    stations = pd.DataFrame({"lat": lat, "lon": lon, "azimuth_deg": [np.nan, 10, 200] * 2})
    listed = read_list(stations.assign(ground_m=[np.nan, 900] * 3))
    task = Task(type(model)(model.scenario, trust_defaults=trust_defaults), 0, listed)
    for rows, link, _ in _candidate_links(task.candidate, *task.victims):
        row, size = rng.integers(len(rows), size=90), rng.choice([0.003, 0.03, 0.3], (90, 1))
        turn_deg = rng.choice([0, 180], (90, 1)) + rng.uniform(0, 20, (90, 1)) + size * [0, 60]
        distance_km = np.exp(rng.uniform(2, 5.9, (90, 1))) * (1 + size * [0, 1])
        bound_db = link.upper_bound_db(row, turn_deg, distance_km)[0]
        inside = [
            link.level_db(row, turn_deg @ [1 - a, a], distance_km @ [1 - b, b])
            for a, b in rng.random((8, 2))
        ]
        gaps_db = bound_db - np.max(inside, axis=0)
        assert -LOW_DB <= gaps_db.min() < 1


def test_a_trial_position_counts_no_shielding(tmp_path):
    """A station behind a ridge, with the platform low all round it."""
    listed = read_list(pd.DataFrame({"lat": [47.682444], "lon": 7.419905, "elevation_deg": 2}))
    task = Task(bind(with_hills(PLATFORM_LINKS["tracking"], tmp_path)), 0, listed)
    ((_, link, _),) = _candidate_links(task.candidate, *task.victims)
    level_db = link.level_db(np.zeros(36, int), np.arange(0.0, 360, 10), np.full(36, 450.0))
    assert np.ptp(level_db) < 1


@pytest.mark.parametrize("name", ["one platform", "tracking", "made up"])
def test_for_a_square_of_positions_and_a_square_of_a_country(model):
    link, rng = model.link, np.random.default_rng(6)
    exposure = Exposure(Candidate(link.transmitters[0], link.medium), link.only([]), 0.0)
    place, platform = np.dot([1, 1j], scattered(300, 7)), np.full(300, 7.59 + 47.56j)
    radii_km = rng.choice([0.1, 1, 10], (2, 300))
    bound_db = exposure.over_db(platform, place, tuple(radii_km))
    for _ in range(6):
        at, to = (
            np.dot(
                [1, 1j], destination(z.real, z.imag, rng.uniform(0, 360, 300), km * rng.random(300))
            )
            for z, km in zip((platform, place), radii_km, strict=True)
        )
        assert (bound_db + LOW_DB >= exposure.over_db(at, to)).all()
    exact_db = link.extremes_db(place.real, place.imag)[0]
    assert (bound_db + LOW_DB >= exact_db).all()
    assert exposure.over_db(platform, place) == pytest.approx(exact_db, abs=RIPPLE_DB)


@pytest.mark.parametrize("widths_deg", [(0, 0), (0, 9), (9, 0), (9, 9)])
def test_the_least_angle_between_two_spans_is_that_of_a_search(widths_deg):
    rng = np.random.default_rng(1)
    (axis_deg, ray_deg), offset_deg = (
        rng.uniform(-10, 10, (2, 200)),
        10 ** rng.uniform(-1, 2.2, 200),
    )
    shares = np.linspace(0, 1, 101)
    axes = np.radians(axis_deg + widths_deg[0] * shares[:, None, None])
    rays = np.radians(ray_deg + widths_deg[1] * shares[:, None])
    cosine = np.sin(axes) * np.sin(rays) + np.cos(axes) * np.cos(rays) * np.cos(
        np.radians(offset_deg)
    )
    spans = (axis_deg, axis_deg + widths_deg[0]), (ray_deg, ray_deg + widths_deg[1])
    searched_deg = np.degrees(np.arccos(cosine.max(axis=(0, 1))))
    assert searched_deg - least_angle_deg(*spans, offset_deg) == pytest.approx(0.005, abs=0.00501)
