"""The named terms, the fused kernels and the explanations agree, and take any loss."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest

from hapsgis.check.checker import Checker
from hapsgis.lists import read_list
from hapsgis.methods.loading import bind
from hapsgis.radio.geodesy import destination
from hapsgis.radio.losses import FREE_SPACE, End, PathRange, SlantPath
from tests.support.links import LINKS, scattered, with_hills
from tests.support.stations import checked, redone_db


@pytest.mark.parametrize("hills", [False, True])
@pytest.mark.parametrize("name", LINKS)
def test_the_fused_path_gain_is_the_sum_of_the_terms(name, hills, tmp_path):
    document = with_hills(LINKS[name], tmp_path) if hills else LINKS[name]
    paths = bind(document).link.paths(*scattered(200, 1))
    seen = paths.path_gain > 1e-250
    assert seen.mean() > 0.9 and all(term.source for term in paths.budget.terms)
    assert 10 * np.log10(paths.path_gain[seen]) == pytest.approx(
        paths.budget.total_db[seen], abs=1e-9
    )


@pytest.mark.parametrize("name", LINKS)
def test_an_explanation_adds_up_to_the_level_of_the_kernels(name):
    lon, lat = scattered(10, 2)
    azimuth = np.where(np.arange(10) % 2, np.nan, 37.0 * np.arange(10))
    listed, found = checked(
        LINKS[name], pd.DataFrame({"lat": lat, "lon": lon, "azimuth_deg": azimuth})
    )
    checker, levels_db = bind(LINKS[name]).station_checker, found.table.i_n_db.dropna()
    assert len(levels_db) > 6
    for row, level_db in levels_db.items():
        assert redone_db(checker.explain(listed, row).steps) == pytest.approx(level_db, abs=0.006)


@dataclass(frozen=True)
class Enhancement:
    """A gain of 6 dB at the horizon, falling to none overhead."""

    name = "Enhancement"

    def __call__(self, path):
        return -6 * np.cos(np.radians(path.elevation_deg)) ** 2

    def least_db(self, paths):
        nearest_deg = np.clip(0, paths.lowest_deg, paths.shortest.elevation_deg)
        return -6 * np.cos(np.radians(nearest_deg)) ** 2

    def source(self, path):
        return "made up"


def test_one_class_reaches_the_level_the_explanation_and_the_separation():
    plain = bind(LINKS["one platform"]).evaluator
    medium = replace(plain.link.medium, losses=(Enhancement(),))
    raised = replace(plain, link=replace(plain.link, medium=medium))
    listed = read_list(pd.DataFrame({"lat": [47.8838], "lon": 7.59, "azimuth_deg": 180}))
    before, after = (Checker(each).check(listed).table.iloc[0] for each in (plain, raised))
    assert after.i_n_db - before.i_n_db == pytest.approx(6 * np.cos(np.radians(30)) ** 2, abs=0.02)
    steps = Checker(raised).explain(listed, 0).steps
    assert "- Enhancement" in [step.label for step in steps]
    assert redone_db(steps) == pytest.approx(after.i_n_db, abs=0.002)
    distance_km = np.arange(36, 640, 0.02)
    lon, lat = destination(7.59, 47.56, 0, distance_km)
    last_km = distance_km[raised.link.pointed_db(lon, lat, 180.0) > -17].max()
    assert before.separation_km + 1 < last_km <= after.separation_km < last_km + 0.1


@pytest.mark.parametrize("name", ["tracking", "ground station"])
def test_no_path_in_a_range_has_less_than_the_least_loss(name):
    rng = np.random.default_rng(3)
    lat, elevation, height, slant = np.sort(rng.uniform(0, 1, (4, 3, 500)), axis=1)
    lat, elevation, height, slant = 80 * lat, 40 * elevation - 2, 4 * height, 20 + 500 * slant

    def path(lat, elevation, height, slant):
        return SlantPath(End(20), End(height, lat), 31.0, slant, slant, elevation)

    paths = PathRange(
        path(lat[0], elevation[2], height[2], slant[0]), elevation[0], 111 * (lat[2] - lat[0])
    )
    for each in (FREE_SPACE, *bind(LINKS[name]).link.medium.losses):
        assert (each.least_db(paths) <= each(path(lat[1], elevation[1], height[1], slant[1]))).all()
