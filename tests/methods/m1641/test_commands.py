from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely

from hapsgis import check_stations, load_scenario
from hapsgis.methods.m1641 import MODEL
from tests.methods.m1641 import reference
from tests.support.reference import GEOD, travel
from tests.support.scenarios import hapsgis
from tests.support.zones import zones_of

DATA = Path(__file__).parents[3] / "data"
EXAMPLE = DATA / "m1641_black_forest.toml"

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def document(*platforms):
    return {"method": "M.1641", "platform": list(platforms) or [{"lat": 48, "lon": 8}]}


def ranges_km(platform, lon, lat):
    at = np.full(len(lon), platform["lon"]), np.full(len(lon), platform["lat"])
    return GEOD.inv(*at, lon, lat)[2] / 1000


def sites(distances_km, **columns):
    lon, lat = travel(8, 48, np.full(len(distances_km), 70.0), np.array(distances_km, dtype=float))
    return pd.DataFrame({"lat": lat, "lon": lon, **columns})


@pytest.mark.parametrize(
    "platforms",
    [
        [{"lat": -17, "lon": 179.9}],
        [{"lat": 89.7, "lon": 0}],
        [{"lat": 48, "lon": 8}, {"lat": 48, "lon": 9.9}],
    ],
)
def test_zones_lose_nothing(platforms):
    rng, first = np.random.default_rng(1), platforms[0]
    lon, lat = travel(
        first["lon"], first["lat"], rng.uniform(0, 360, 6000), rng.uniform(0, 150, 6000)
    )
    ranges = [np.maximum(ranges_km(platform, lon, lat), 55) for platform in platforms]
    truth = reference.c_i_db(*ranges)
    for (kind, level), zone in zones_of(document(*platforms)).items():
        assert kind == "separation" and zone.geometry.is_valid
        inside = shapely.intersects_xy(zone.geometry, lon, lat)
        assert inside[truth < level - 0.03].all() and not inside[truth > level + 0.03].any()


def test_station_keeping_holds_for_every_position():
    drifting = document({"lat": 48, "lon": 8, "station_keeping_km": 5})
    held = MODEL(load_scenario(drifting)).study.field
    rng = np.random.default_rng(2)
    lon, lat = travel(8, 48, rng.uniform(0, 360, 400), rng.uniform(0, 120, 400))
    levels = []
    for azimuth, km in zip(np.arange(0, 360, 5.0), [5, 5, 5, 2] * 18, strict=True):
        x, y = map(float, travel(8, 48, azimuth, km))
        levels.append(
            MODEL(load_scenario(document({"lat": y, "lon": x}))).study.field.levels(lon, lat)
        )
    spare = (np.min(levels, axis=0) - held.levels(lon, lat))[0]
    assert spare.min() > -1e-6 and np.median(spare) < 0.01
    moved, fixed = check_stations(drifting, sites([75])), check_stations(document(), sites([70]))
    assert moved.margin_db[0] == pytest.approx(fixed.margin_db[0], abs=1e-4)


def test_backoff_brings_a_place_to_the_threshold():
    lon, lat = travel(8, 48, np.array([0.0]), np.array([60.0]))
    cut_db = MODEL(load_scenario(document())).study.field.backoff_db(lon, lat, 0, -17.4)[0]
    assert reference.c_i_db(60.0, power=10 ** (1 - cut_db / 10)) == pytest.approx(-17.4, abs=0.005)


def test_each_site_is_judged_at_the_edge_of_its_own_cell():
    listed = sites(
        [64, 66, 80, 80], cell_radius_km=[1, 1, 4, None], users_per_cell=[50, 50, 20, 90]
    )
    found = check_stations(document(), listed)
    cells = zip([63, 65, 76, 79], [1, 1, 4, 1], listed.users_per_cell, strict=True)
    expected = [reference.c_i_db(km, radius=radius, users=users) for km, radius, users in cells]
    assert found.c_i_db.tolist() == pytest.approx(expected, abs=0.005)
    assert (found.verdict == "exceeded").tolist() == [True, False, True, False]
    assert (found.c_i_bound_db <= found.c_i_db).all()
    assert (found.verdict[3], found.ask_for[3]) == (
        "coordinate",
        "cell_radius_km, power_per_user_mw",
    )
    assert ["cell_radius_km" in keys for keys in found.assumed] == [False, False, False, True]
    met = reference.c_i_db(55 + found.separation_km[2], radius=4, users=20)
    assert met == pytest.approx(-17.4, abs=0.01)


def test_a_cell_under_the_coverage_is_never_clear():
    faint = document({"lat": 48, "lon": 8, "power_per_user_mw": 1e-5})
    found = check_stations(faint, sites([0, 55.5, 57]))
    assert found.verdict.tolist() == ["coordinate", "coordinate", "clear"]


def test_band_horizon_and_overload():
    listed = sites(
        [60, 60, 900, 900], frequency_mhz=[940, 1880, 1950, 1950], users_per_cell=[50] * 3 + [900]
    )
    with pytest.warns(UserWarning, match="cannot be met at any separation"):
        found = check_stations(document(), listed)
    assert found.verdict.tolist() == ["out_of_band", "exceeded", "clear", "exceeded"]


def test_the_starter_runs(tmp_path):
    path, out = tmp_path / "s.toml", tmp_path / "out"
    assert hapsgis("init", "M.1641", path).exit_code == 0
    assert hapsgis("run", path, "--out", out, "--formats", "csv,geojson").exit_code == 0
    users = pd.read_csv(out / "sweep_users.csv").set_index("users_per_cell")
    power = pd.read_csv(out / "sweep_power.csv").set_index("power_per_user_mw")
    assert users.loc[500].tolist() == power.loc[100].tolist()
    assert reference.c_i_db(55 + power.loc[50].iloc[0], power=50) == pytest.approx(-17.4, abs=0.01)
    plots = MODEL(load_scenario(path)).findings().plots
    assert [len(plot.curves) for plot in plots] == [1, 4, 4, 3]


def test_the_example_is_checked_and_explained(tmp_path):
    options = "--out", tmp_path, "--formats", "csv", "--explain", "Strasbourg", "--strict"
    result = hapsgis("check", EXAMPLE, DATA / "m1641_sites.csv", *options)
    assert result.exit_code == 1 and "equation (14)" in result.stdout
    assert pd.read_csv(tmp_path / "stations.csv").verdict[0] == "exceeded"


def test_border_clips_the_zone(tmp_path):
    assert hapsgis("border", EXAMPLE, "--out", tmp_path).exit_code == 0
    countries = pd.read_csv(tmp_path / "countries.csv").query("level_db == -17.4 and area_km2 > 0")
    assert {"FR", "CH"} <= set(countries.iso_a2) <= {"FR", "CH", "DE"}


def test_site_names_the_command_that_serves(tmp_path):
    result = hapsgis("site", EXAMPLE, DATA / "m1641_sites.csv", "--out", tmp_path)
    assert result.exit_code == 2 and "hapsgis check" in result.stderr
