"""The built-in ranges of the ground, and the sea bed in a terrain model."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio

from hapsgis.terrain.world import world_ground
from tests.support import reference
from tests.support.relief import write_model
from tests.support.scenarios import f2011
from tests.support.stations import verdicts
from tests.support.terrain_files import ground_of

# Latitude, longitude and a recalled height.
PLACES = {
    "Lake Titicaca": (-15.8, -69.4, 3810),
    "the Dead Sea's shore": (31.5, 35.4, -415),
    "Badwater": (36.23, -116.77, -85),
    "a polder by Rotterdam": (51.98, 4.63, -6),
    "Baku": (40.37, 49.85, -25),
    "the South Pole": (-90, 0, 2835),
    "Summit Station, Greenland": (72.58, -38.46, 3216),
    "Vostok": (-78.46, 106.84, 3488),
    "Taveuni, on the antimeridian": (-16.85, -179.97, 1190),
    "the Großer Arber": (49.1125, 13.1347, 1456),
    "Pikes Peak": (38.8405, -105.0442, 4302),
}


@pytest.mark.parametrize("name", PLACES)
def test_a_known_height_lies_in_its_range(name):
    lat, lon, ground_m = PLACES[name]
    low_m, high_m = world_ground().at_m(lon, lat)
    assert low_m <= ground_m <= high_m


def test_lowland_and_the_sea_have_narrow_ranges():
    low_m, high_m = world_ground().at_m([13.4, 5.3, -90.2, -30.0], [52.5, 52.5, 32.3, 40.0])
    assert (low_m >= -12).all() and (high_m < 500).all() and high_m[-1] == 0


@pytest.mark.outside_data
def test_every_cell_of_a_real_model_lies_in_its_range():
    with rasterio.open(Path(os.environ["HAPSGIS_TEST_DATA"], "N44W072.tif")) as file:
        ground_m = file.read(1)
        row, column = np.indices(ground_m.shape)
        low_m, high_m = world_ground().at_m(*(file.transform @ (column + 0.5, row + 0.5)))
    assert ((low_m <= ground_m) & (ground_m <= high_m)).all()


@pytest.mark.parametrize(("lon", "lat"), [(8, 46), (179.9, -17), (-180, 66), (30, -89.9), (0, 90)])
def test_the_range_of_a_disc_holds_that_of_each_place_in_it(lon, lat):
    rng = np.random.default_rng(1)
    for radius_km in (0.5, 8, 60, 700):
        places = reference.travel(lon, lat, rng.uniform(0, 360, 3000), radius_km * rng.random(3000))
        low_m, high_m = world_ground().at_m(*places)
        least_m, most_m = world_ground().within_m(lon, lat, radius_km)
        assert least_m <= low_m.min() + 1e-6 and high_m.max() <= most_m + 1e-6


def flat_model(path, lat, lon, ground_m):
    return write_model(path, np.full((40, 40), ground_m, "int16"), lon - 0.02, lat + 0.02, 0.001)


@pytest.mark.parametrize(
    ("lat", "lon", "stored_m", "surface_m"),
    [
        (43.3, 7.2, -300, 0),
        (43.3, 7.2, -2500, 0),
        (40.0, -30.0, -3, 0),
        (31.5, 35.5, -415, -415),  # the Dead Sea
        (29.7, 27.0, -100, -100),  # the Qattara Depression
        (52.5, 5.5, -4, -4),  # Flevoland
        (42.0, 50.0, -400, -30),  # the Caspian
    ],
)
def test_a_sea_bed_is_the_surface_and_low_land_stays(tmp_path, lat, lon, stored_m, surface_m):
    ground = ground_of(flat_model(tmp_path / "t.tif", lat, lon, stored_m))
    assert ground.known_height_m(np.r_[lon], np.r_[lat]) == surface_m


def test_a_sea_bed_hides_no_station(tmp_path):
    far = {"lat": 41.0, "lon": 7.05, "power_dbw_mhz": -20}
    document = f2011(far | {"beams": [{"distance_km": 60, "azimuth_deg": 0}]})
    dish = {"elevation_deg": 2.5, "height_m": 30}
    station = pd.DataFrame([{"lat": 43.615, "lon": 7.05, "azimuth_deg": 180} | dish])
    terrain = {"path": str(flat_model(tmp_path / "t.tif", 43.615, 7.05, -300))}
    found = verdicts(document | {"terrain": terrain}, station).iloc[0]
    expected_db = reference.i_n_db(document | {"receiver": dish}, 7.05, 43.615, 180)
    assert found.i_n_db == pytest.approx(expected_db, abs=0.02) and found.verdict == "exceeded"
