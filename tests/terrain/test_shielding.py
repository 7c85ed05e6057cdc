import json

import numpy as np
import pandas as pd
import pytest
import shapely

from hapsgis import compute_levels, load_scenario
from hapsgis.terrain import open_ground
from tests.support import reference
from tests.support.relief import STEP_DEG, bullington_db, hills_m, path_loss_db, write_model
from tests.support.scenarios import f2011, hapsgis, write_scenario
from tests.support.zones import study_of, zones_of


def ground_of(path, radius_km=8504):
    return open_ground(load_scenario(f2011(terrain={"path": str(path)})).terrain, radius_km)


def wall(tmp_path, height_m, row=120):
    heights = np.zeros((300, 40), "float32")
    heights[row] = height_m
    return write_model(tmp_path / "wall.tif", heights, nodata=-9999)


@pytest.mark.parametrize(
    # Both legs are 11.117 km. At 3 GHz the parameter is 0.0600 for each metre above the ray, and
    # the Earth's bulge adds 7.27 m. So these walls have parameters -1, 0, 1 and 2.4, whose
    # knife-edge losses are 0, 6.03, 13.93 and 20.54 dB. To each is added 10.44 dB (1 - e^(-J/6)).
    ("wall_m", "loss_db"),
    [(176.06, 0.0), (192.73, 12.65), (209.40, 23.35), (232.73, 30.64)],
)
def test_one_knife_edge_worked_by_hand(tmp_path, wall_m, loss_db):
    found = path_loss_db(ground_of(wall(tmp_path, wall_m)), 7.01, 47, 0.2, 7.01, 46.8, 0.2, 3)
    assert found == pytest.approx(loss_db, abs=0.03)


def random_paths(ground, count):
    lon, to_lon, lat, to_lat = np.random.default_rng(1).uniform(0.01, 0.32, (4, count))
    ends = [(7 + lon, 47 - lat), (7 + to_lon, 47 - to_lat)]
    mast_km = np.random.default_rng(2).uniform(0.02, 0.5, (2, count))
    first, second = (
        (*at, ground.height_m(*at) / 1000 + km) for at, km in zip(ends, mast_km, strict=True)
    )
    return np.array([*first, *second]).T


def profile(ground, path, step_km=0.004):
    distance_km, azimuth_deg, _ = reference.between(*path[:2], *path[3:5])
    along_km = np.arange(ground.cell_km, distance_km - ground.cell_km, step_km)
    heights_m = ground.known_height_m(*reference.travel(*path[:2], azimuth_deg, along_km))
    return along_km, heights_m, float(distance_km)


def test_rough_ground_against_the_printed_formulas(tmp_path):
    ground = ground_of(write_model(tmp_path / "a.tif", hills_m(400, 400, top_m=500)))
    paths = random_paths(ground, 150)
    expected = []
    for path in paths:
        along_km, heights_m, distance_km = profile(ground, path)
        expected.append(bullington_db(along_km, heights_m, *1000 * path[2::3], distance_km, 28))
    assert 20 < np.count_nonzero(expected) < 130
    assert path_loss_db(ground, *paths.T, 28) == pytest.approx(expected, abs=0.2)


@pytest.mark.pycraf
def test_against_pycraf(tmp_path):
    from astropy import units as u
    from pycraf import conversions as cnv
    from pycraf import pathprof

    ground = ground_of(write_model(tmp_path / "a.tif", hills_m(400, 400, top_m=500)), 8500.7)
    shielded = 0
    for path in random_paths(ground, 40):
        along_km, heights_m, distance_km = profile(ground, path, 0.02)
        feet_m = ground.height_m(path[0::3], path[1::3])
        masts_m = 1000 * path[2::3] - feet_m
        theirs = pathprof.PathProp(
            *(28 * u.GHz, 290 * u.K, 1013 * u.hPa),
            *(*path[:2] * u.deg, *path[3:5] * u.deg, *masts_m * u.m, 20 * u.m, 50 * u.percent),
            delta_N=39.33 * cnv.dimless / u.km,  # an effective radius of 8 500.7 km
            N0=325 * cnv.dimless,
            hprof_dists=np.array([0, *along_km, distance_km]) * u.km,
            hprof_heights=np.array([feet_m[0], *heights_m, feet_m[1]]) * u.m,
            hprof_bearing=0 * u.deg,
            hprof_backbearing=180 * u.deg,
        )
        loss_db = pathprof.loss_diffraction(theirs)[0].value
        assert path_loss_db(ground, *path, 28) == pytest.approx(loss_db, abs=0.3)
        shielded += loss_db > 0
    assert shielded > 5


def far_platform(path=None):
    """300 km south of the wall, at 3 degrees of elevation."""
    beams = [{"distance_km": 200, "azimuth_deg": 0}]
    platform = {"lat": 44.3, "lon": 7.01, "power_dbw_mhz": -26.4, "beams": beams}
    return f2011(platform, **({"terrain": {"path": str(path)}} if path else {}))


def test_a_wall_shields_a_platform_path_only_from_behind(tmp_path):
    lat = np.array([47.0, 46.85])
    levels = compute_levels(far_platform(wall(tmp_path, 900)), lon=7.01, lat=lat)["coordination"]
    smooth = reference.toward_and_away_db(far_platform(), np.full(2, 7.01), lat)[0]
    distance_km = float(reference.between(7.01, 47, 7.01, 44.3)[0])
    # One knife edge, by P.526, without Bullington's correction for paths along the ground.
    before_km, after_km = 11.117, distance_km - 11.117
    above_m = 900 + 500 * before_km * after_km / 8504 - 60 - 20_940 * before_km / distance_km
    nu = above_m * np.sqrt(0.002 * distance_km / (0.2998 / 6.5 * before_km * after_km))
    loss_db = 6.9 + 20 * np.log10(np.hypot(nu - 0.1, 1) + nu - 0.1)
    assert loss_db > 30
    assert smooth - levels == pytest.approx([loss_db, 0], abs=0.1)


def test_a_station_in_a_void_is_not_shielded_by_the_ground_around_it(tmp_path):
    heights = np.full((60, 60), 1500, "float32")
    heights[30, 12] = np.nan
    document = far_platform(write_model(tmp_path / "a.tif", heights))
    at = np.array([7.01, 7.01]), np.array([47 - 30 * STEP_DEG, 47.01])  # and one off the model
    found = compute_levels(document, lon=at[0], lat=at[1])["coordination"]
    assert found == pytest.approx(reference.toward_and_away_db(far_platform(), *at)[0], abs=0.01)


def test_high_ground_is_nearer_the_platform_and_sees_past_the_horizon(tmp_path):
    path = write_model(tmp_path / "a.tif", np.full((9, 9), 2000, "int16"), 7.0, 50.4)
    at = np.array([7.003]), np.array([50.394])  # 678 km away, on the model's southern edge
    raised = far_platform() | {"receiver": {"height_m": 2060}}
    found = compute_levels(far_platform(path), lon=at[0], lat=at[1])["coordination"]
    assert found == pytest.approx(reference.toward_and_away_db(raised, *at)[0], abs=0.01)
    assert np.isnan(compute_levels(far_platform(), lon=at[0], lat=at[1])["coordination"])
    zones = zones_of(far_platform(path) | {"zones": {"thresholds_db": [float(found[0]) - 1]}})
    assert shapely.intersects_xy(next(iter(zones.values())).geometry, *at)


def test_zones_hold_every_cell_of_rough_ground(tmp_path):
    document = far_platform(write_model(tmp_path / "a.tif", hills_m(150, 300)))
    rows, columns = np.indices((150, 300))
    lon, lat = 7 + columns * STEP_DEG, 47 - rows * STEP_DEG
    levels, zones = study_of(document).field.levels(lon, lat)[0], zones_of(document)
    outer = shapely.box(-180, -90, 180, 90)
    for level in (-20, -17):
        shape = zones["coordination", level].geometry
        inside = shapely.intersects_xy(shape, lon, lat)
        assert shape.is_valid and outer.covers(shape)
        assert 0.1 < inside.mean() < 0.95
        assert np.mean(inside != (levels > level)) < 0.001
        outer = shape


def test_commands_keep_the_smooth_earth_beside_the_terrain(tmp_path):
    document = far_platform(wall(tmp_path, 900))
    scenario = write_scenario(tmp_path / "a.toml", document)
    done = hapsgis("run", scenario, "--out", tmp_path / "run", "--formats", "geojson,csv")
    assert done.exit_code == 0 and "as fine as the elevation model" in done.stderr
    areas = pd.read_csv(tmp_path / "run/areas_smooth.csv").iloc[0]
    smooth_km2 = zones_of(far_platform())["coordination", -20].area_km2
    assert areas.smooth_area_km2 == pytest.approx(smooth_km2, rel=1e-4)
    assert areas.area_km2 < smooth_km2 - 20
    assert json.loads((tmp_path / "run/zones_smooth.geojson").read_text())["features"]
    (tmp_path / "list.csv").write_text("name,lat,lon,azimuth_deg\nA,46.99,7.01,180\n")
    out = tmp_path / "check"
    hapsgis(
        "check", scenario, tmp_path / "list.csv", "--out", out, "--explain", "A", "--trust-defaults"
    )
    row = pd.read_csv(out / "stations.csv").iloc[0]
    assert (row.verdict, row.verdict_smooth) == ("clear", "exceeded")
    assert row.i_n_smooth_db == pytest.approx(
        reference.i_n_db(far_platform(), 7.01, 46.99, 180), abs=0.01
    )
    assert list(out.glob("*profile*.png"))
