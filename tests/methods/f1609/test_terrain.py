"""A plateau at 1000 m, with a ridge 500 m higher that runs east to west 11 km to the north."""

import numpy as np
import pandas as pd
import pytest
import rasterio
from rasterio.transform import Affine

from hapsgis import load_scenario
from tests.methods.f1609 import cases
from tests.methods.f1609.cases import LAT, LON, MODEL, ground, platform, study
from tests.support.reference import between
from tests.support.stations import checked

STATIONS = pd.DataFrame(
    {"name": ["behind", "open", "off"], "lat": [LAT + 0.2, LAT - 0.05, LAT - 0.5], "lon": LON}
)


@pytest.fixture(scope="module")
def terrain(tmp_path_factory):
    path = tmp_path_factory.mktemp("terrain") / "ridge.tif"
    heights = np.full((1, 301, 301), 1000, dtype="int16")
    heights[0, 100] = 1500
    place = Affine(0.002, 0, LON - 0.301, 0, -0.002, LAT + 0.301)
    with rasterio.open(path, "w", "GTiff", 301, 301, 1, "EPSG:4326", place, "int16") as file:
        file.write(heights)
    return {"path": str(path)}


def test_a_ridge_shields_a_ground_stations_path_as_a_knife_edge_by_hand(terrain):
    scenario = load_scenario(ground(terrain=terrain))
    listed, verdicts = checked(scenario, STATIONS)
    found, d = verdicts.table, between(LON, LAT, LON, LAT + 0.2)[0]
    clearance_m = 490 + 1000 * (d / 2) ** 2 / (2 * 8504)
    nu = clearance_m * np.sqrt(2 / (0.299792458 / 31.28) * 4 / (1000 * d))
    knife_db = 6.9 + 20 * np.log10(np.hypot(nu - 0.1, 1) + nu - 0.1)
    loss_db = knife_db + (1 - np.exp(-knife_db / 6)) * (10 + 0.02 * d)
    assert found.terrain_effect_db[:2].tolist() == pytest.approx([-loss_db, 0], abs=0.1)
    assert found.verdict.tolist() == ["clear", "coordinate", "coordinate"]
    smooth = checked(ground(), STATIONS)[1].table
    assert found.i_n_smooth_db.tolist() == smooth.i_n_db.tolist()
    assert found.verdict_smooth.tolist() == smooth.verdict.tolist()
    assert any("1 station stands in a void or off" in warning for warning in verdicts.warnings)
    explanation = MODEL(scenario).station_checker.explain(listed, 0)
    (shielding,) = (step for step in explanation.steps if step.label == "- Terrain shielding")
    assert shielding.value == pytest.approx(loss_db, abs=0.1)
    assert [plot.stem.split("_")[0] for plot in explanation.plots] == ["pattern", "profile"]


def test_the_field_over_terrain_keeps_the_smooth_one_beside_it(terrain):
    made, places = study(ground(terrain=terrain)), (STATIONS.lon.values, STATIONS.lat.values)
    assert made.field.ground is not None and made.smooth.ground is None
    assert made.smooth.levels(*places) == pytest.approx(study(ground()).field.levels(*places))
    assert (made.smooth.levels(*places) - made.field.levels(*places))[0, 0] > 60


def test_ground_height_enters_a_platforms_geometry_and_gas_loss(terrain):
    home, lon, lat = (LON, LAT + 2), np.array([LON]), np.array([LAT - 0.2])
    keys = {"lon": home[0], "lat": home[1], "beams": [{"distance_km": 90, "azimuth_deg": 180}]}
    made = study(platform(keys, terrain=terrain, receiver={"height_m": 10}))
    for field, height_km in ((made.field, 1.01), (made.smooth, 0.01)):
        arrival = cases.arrival(lon, lat, [(90, 180, -27.51, 29.5, 1)], home, height_km)
        assert field.levels(lon, lat)[0] == pytest.approx(cases.subscriber_db([arrival]), abs=0.01)
    shadow = lon, np.array([LAT + 0.09])
    assert made.smooth.levels(*shadow)[0] - made.field.levels(*shadow)[0] > 50


def test_shares_of_subscribers_follow_the_terrain(terrain):
    made = study(platform({"lat": LAT + 0.55}, terrain=terrain, study="probability"))
    shadow = np.array([LON]), np.array([LAT + 0.096])
    assert made.field.ground is not None and made.field.sources()
    assert made.field.levels(*shadow)[0] == 0 and made.smooth.levels(*shadow)[0] > 5
