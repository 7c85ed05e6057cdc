"""Separations and sectors among drifting platforms, against dense scans of the link's level."""

import numpy as np
import pandas as pd
import pytest

from hapsgis.methods.loading import bind
from tests.check.test_against_brute_force import CRITERION_DB, within
from tests.support import reference
from tests.support.scenarios import f2011
from tests.support.stations import outward, random_stations, verdicts, with_receiver

BEAMS = [{"distance_km": 76, "azimuth_deg": 72 * n} for n in range(5)]
PLATFORM = {"lat": 47.56, "power_dbw_mhz": -26.4, "station_keeping_km": 5, "beams": BEAMS}
TWO = f2011() | {"platform": [PLATFORM | {"lon": lon} for lon in (7.59, 8.92)]}
# These exceed only just before a platform sets.
AT_HORIZON = [
    {"lat": 45.983027, "lon": 9.879317, "elevation_deg": -0.42, "gain_dbi": 47.3, "height_m": 55.1},
    {
        "lat": 49.15885,
        "lon": 14.771668,
        "elevation_deg": -0.87,
        "gain_dbi": 44.4,
        "height_m": 118.9,
    },
]
RIPPLE_DB = 0.05  # of the level, from one sampled position to the next


def level_db(station, distance_km):
    link = bind(with_receiver(TWO, station)).link
    lon, lat, azimuth_deg = outward(TWO, station, distance_km)
    if np.isnan(station.azimuth_deg):
        return link.extremes_db(lon, lat)[0]
    return link.pointed_db(lon, lat, azimuth_deg)


def test_nothing_exceeds_beyond_the_separation():
    stations = pd.concat([random_stations(TWO, 14, 2, reach_km=300), pd.DataFrame(AT_HORIZON)])
    stations = stations.reset_index(drop=True).assign(name="A")
    table = verdicts(TWO, stations, trust_defaults=True)
    assert (table.separation_km > 600).sum() >= len(AT_HORIZON)
    for station, separation_km in zip(stations.itertuples(), table.separation_km, strict=True):
        beyond_km = np.arange(separation_km + 0.01, 760, 0.4)
        assert level_db(station, beyond_km).max() <= CRITERION_DB + RIPPLE_DB


@pytest.mark.parametrize("measured", [False, True])
def test_sectors_hold_every_azimuth_that_exceeds(measured, tmp_path):
    document, azimuth_deg = TWO, np.arange(0.013, 360, 0.05)
    if measured:  # and still, since station keeping fills the nulls
        angles = np.arange(0, 180, 0.2)
        gains = np.maximum(45 - 12 * angles**2, 20 - angles / 3 - 12 * np.cos(angles) ** 2)
        pd.DataFrame({"angle_deg": angles, "gain_dbi": gains}).to_csv(
            tmp_path / "a.csv", index=False
        )
        still = [platform | {"station_keeping_km": 0} for platform in TWO["platform"]]
        document = TWO | {
            "platform": still,
            "receiver": {"antenna": {"path": str(tmp_path / "a.csv")}},
        }
    lon, lat = reference.travel(7.59, 47.56, np.arange(0, 360, 72), [76, 90, 70, 250, 60])
    table = verdicts(document, pd.DataFrame({"lat": lat, "lon": lon}), trust_defaults=True)
    link = bind(document).link
    for x, y, text in zip(lon, lat, table.avoid_azimuths_deg, strict=True):
        level = link.pointed_db(*np.broadcast_arrays(x, y, azimuth_deg))
        listed = within(text, azimuth_deg)
        assert listed[level > CRITERION_DB + 0.003].all()
        nearly = level > CRITERION_DB - RIPPLE_DB
        assert np.any([np.roll(nearly, k) for k in range(-3, 4)], axis=0)[listed].all()
    assert table.avoid_azimuths_deg.str.contains(" to ").sum() >= 3


def test_the_bound_covers_a_level_that_fills_the_nulls(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("angle_deg,gain_dbi\n0,40\n3,30\n60,-20\n70,0\n80,-10\n180,-10\n")
    document = TWO | {"receiver": {"antenna": {"path": str(path)}}}
    lon, lat = reference.travel(7.59, 47.56, 270, 50)  # the platforms lie between two rows
    station = {"lat": float(lat), "lon": float(lon), "azimuth_deg": 50, "elevation_deg": 0}
    table = verdicts(document, pd.DataFrame([station, station | {"gain_dbi": 45}]))
    assert table.i_n_bound_db[0] >= table.i_n_db[1] - 0.01
