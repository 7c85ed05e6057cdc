"""Each upper bound that spares a search, directly against the exact level."""

import numpy as np
import pandas as pd
import pytest

from hapsgis.check import screening
from hapsgis.check.upper_bounds import eirp_envelope, gain_envelope
from hapsgis.lists import read_list
from hapsgis.methods.loading import bind
from hapsgis.radio.geodesy import WGS84, destination
from hapsgis.radio.sightlines import least_angle_deg
from hapsgis.siting.candidate import Candidate
from hapsgis.siting.stations import _candidate_links
from hapsgis.siting.task import Task
from hapsgis.siting.territory import Exposure
from tests.support.links import PLATFORM_LINKS, scattered

RIPPLE_DB = 0.05  # of F.699 and F.1245 before their back lobes


@pytest.mark.parametrize("pointed", [True, False])
@pytest.mark.parametrize("name", PLATFORM_LINKS)
def test_on_an_interval_of_a_radial(name, pointed):
    link, rng = bind(PLATFORM_LINKS[name]).link, np.random.default_rng(4)
    height_km, origin = link.receiver.height_m / 1000, link.transmitters[0]
    sent, taken = eirp_envelope(link, height_km), gain_envelope(link.receiver.antenna, 1)
    dish = taken.gain[0], np.radians(taken.scale_deg[0]), taken.growth
    layout, medium = screening.layouts(link)[0], (link.medium.radius_km, link.medium.refraction)
    reach_km = link.medium.reach_km(np.array([t.altitude_km for t in link.transmitters]), height_km)
    view, gaps_db = np.empty((len(layout), 5)), []
    for _ in range(25):
        bearing_deg, turn_deg = rng.choice([0, 50, 290]) + rng.normal(0, 4), rng.normal(0, 20)
        inner_km = np.exp(rng.uniform(1, 6.1))
        outer_km = inner_km * (1 + rng.choice([0.003, 0.03, 0.3]))
        turn = np.radians(turn_deg) if pointed else np.nan
        radial = np.array(
            [np.radians(bearing_deg), turn, height_km, 0, np.radians(taken.axis_deg[0])]
        )
        screening._aim(layout, radial[0], reach_km, view)
        scene = radial, layout, view, sent, dish, medium, np.empty(72)
        power = screening._upper_bound(inner_km, outer_km, *scene)[0]
        bound_db = 10 * np.log10(power) + taken.extra_db[0] - link.receiver.sensitivity_db
        along_m = 1000 * np.linspace(inner_km, outer_km, 40)
        lon, lat, back_deg = WGS84.fwd(
            *np.broadcast_arrays(origin.lon, origin.lat, bearing_deg, along_m)
        )
        exact_db = (
            link.pointed_db(lon, lat, back_deg + turn_deg)
            if pointed
            else link.extremes_db(lon, lat)[0]
        )
        gaps_db.append(bound_db - exact_db.max())
    assert min(gaps_db) >= 0
    assert min(gaps_db) < 40  # it bounds something


@pytest.mark.parametrize("name", PLATFORM_LINKS)
def test_in_a_cell_of_positions_around_a_station(name):
    (lon, lat), rng = scattered(6, 5), np.random.default_rng(5)
    stations = pd.DataFrame({"lat": lat, "lon": lon, "azimuth_deg": [np.nan, 10, 200] * 2})
    task = Task(bind(PLATFORM_LINKS[name]), 0, read_list(stations))
    for rows, link, _ in _candidate_links(task.candidate, task.victims):
        row, size = rng.integers(len(rows), size=60), rng.choice([0.003, 0.03, 0.3], (60, 1))
        turn_deg = rng.choice([0, 180], (60, 1)) + rng.uniform(0, 20, (60, 1)) + size * [0, 60]
        distance_km = np.exp(rng.uniform(2, 5.9, (60, 1))) * (1 + size * [0, 1])
        bound_db = link.upper_bound_db(row, turn_deg, distance_km)[0]
        inside = [
            link.level_db(row, turn_deg @ [1 - a, a], distance_km @ [1 - b, b])
            for a, b in rng.random((8, 2))
        ]
        # The search allows 0.5 dB, and twice that with other platforms.
        allowed_db = 0.5 if len(link.link.transmitters) == 1 else 1.0
        gaps_db = bound_db - np.max(inside, axis=0)
        assert -allowed_db <= gaps_db.min() < 1


@pytest.mark.parametrize("name", ["one platform", "tracking"])
def test_for_a_square_of_positions_and_a_square_of_a_country(name):
    link, rng = bind(PLATFORM_LINKS[name]).link, np.random.default_rng(6)
    exposure = Exposure(Candidate(link.transmitters[0], link.medium), (), link.receiver, 0.0)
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
        assert (bound_db + RIPPLE_DB >= exposure.over_db(at, to)).all()
    exact_db = link.extremes_db(place.real, place.imag)[0]
    assert (bound_db + RIPPLE_DB >= exact_db).all()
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
