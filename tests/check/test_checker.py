import numpy as np
import pandas as pd
import pytest

from tests.support import reference
from tests.support.scenarios import f2011, table_5
from tests.support.stations import verdicts


def north(distance_km, **columns):
    """Stations at one place due north of Basel."""
    lon, lat = reference.travel(7.59, 47.56, 0, distance_km)
    count = max(map(len, columns.values()), default=1)
    return pd.DataFrame({"lat": [float(lat)] * count, "lon": float(lon), **columns})


def test_the_reference_values_at_the_gateway():
    table = verdicts(f2011(), north(36, azimuth_deg=[180, 0, np.nan]), trust_defaults=True)
    assert table.i_n_db.tolist() == pytest.approx([-14.20, -19.26, -14.20], abs=0.02)
    assert table.verdict.tolist() == ["exceeded", "clear", "coordinate"]


def test_an_unknown_azimuth_is_exceeded_where_no_azimuth_helps():
    table = verdicts(f2011(zones={"criterion_db": -20}), north(36))
    assert (table.verdict[0], table.avoid_azimuths_deg[0]) == ("exceeded", "all")


def test_only_a_channel_wholly_outside_is_out_of_band():
    frequency = [5850, 7075, 5811, 5809, 5840, 5830, np.nan]
    stations = north(36, frequency_mhz=frequency, bandwidth_mhz=[np.nan] * 4 + [28] * 3)
    table = verdicts(f2011(), stations)
    assert np.flatnonzero(table.verdict == "out_of_band").tolist() == [3, 5]
    assert (table.verdict[2], table.ask_for[2]) == ("coordinate", "bandwidth_mhz")
    assert table.assumed.str.contains("frequency_mhz").tolist() == [False] * 6 + [True]
    assert table.distance_km.tolist() == pytest.approx([36] * 7)
    trusted = verdicts(f2011(), stations, trust_defaults=True)
    assert np.flatnonzero(trusted.verdict == "out_of_band").tolist() == [2, 3, 5]


def test_the_path_loss_is_at_the_stations_own_frequency():
    frequency_mhz = np.array([5850, 6500, 7075])
    levels_db = verdicts(f2011(), north(36, frequency_mhz=frequency_mhz)).i_n_db
    assert levels_db.tolist() == pytest.approx(
        -14.20 - 20 * np.log10(frequency_mhz / 6500), abs=0.02
    )


def test_only_platforms_in_band_add():
    first = f2011()["platform"][0]
    platforms = [first | {"band_mhz": [6400, 6550]}, first | {"band_mhz": [6450, 6600]}]
    table = verdicts(f2011() | {"platform": platforms}, north(36, frequency_mhz=[6420, 6500, 6580]))
    assert table.i_n_db.tolist() == pytest.approx([-14.09, -11.19, -14.31], abs=0.02)
    assert table.platform.tolist() == ["HAPS-1", "HAPS-1", "HAPS-2"]


def test_defaults_come_from_the_scenario_and_are_named():
    stations = north(300, elevation_deg=[3, np.nan], gain_dbi=[45, 45], height_m=[np.nan, 60])
    table = verdicts(table_5(), stations.assign(azimuth_deg=180, frequency_mhz=6500))
    assert table.i_n_db.tolist() == pytest.approx([-2.96, -2.96], abs=0.02)
    others = ", feeder_loss_db, noise_figure_db, bandwidth_mhz, ground_m, gateway_ground_m"
    assert table.assumed.tolist() == ["height_m" + others, "elevation_deg" + others]


def test_a_stations_own_feeder_and_noise_figure_count():
    table = verdicts(f2011(), north(36, feeder_loss_db=[1, np.nan], noise_figure_db=[np.nan, 6]))
    quieter_db = 6 - 10 * np.log10(725 / 290)
    assert table.i_n_db.tolist() == pytest.approx([-12.20, -14.20 - quieter_db], abs=0.02)
    assert table.assumed.str.contains("feeder_loss_db").tolist() == [False, True]


def test_a_station_beyond_the_horizon_is_clear():
    result = verdicts(f2011(), north(5000)).iloc[0]
    assert (result.verdict, result.note) == ("clear", "beyond the radio horizon")
    assert result.distance_km == pytest.approx(5000)
    assert np.isnan(result.i_n_db)
    assert np.isnan(result.margin_db)


def test_rounding_never_hides_an_excess():
    shown_db = verdicts(f2011(), north(36)).i_n_db[0]
    for criterion_db in shown_db + np.array([-0.001, -0.0005, -0.0001, 0.0]):
        document = f2011(zones={"criterion_db": criterion_db})
        result = verdicts(document, north(36, azimuth_deg=[180]), trust_defaults=True).iloc[0]
        assert (result.margin_db < 0) == (result.verdict == "exceeded")
        assert result.verdict == "clear" or result.i_n_db > criterion_db
    assert result.verdict == "clear"


def test_a_measured_pattern_is_moved_to_the_stations_gain(tmp_path):
    path = tmp_path / "dish.csv"
    path.write_text("angle_deg,gain_dbi\n0,40\n5,-20\n60,-20\n70,0\n80,-20\n180,-20\n")
    document = f2011(receiver={"antenna": {"path": str(path)}})
    table = verdicts(document, north(36, gain_dbi=[np.nan, 43]))
    # The side lobe's 0 dBi takes the place of the -3.59 dBi of F.699, 30 degrees off its axis.
    assert table.i_n_db.tolist() == pytest.approx([-10.61, -7.61], abs=0.03)
    assert table.avoid_azimuths_deg[0].count(" to ") == 2


def test_a_frequency_that_may_be_in_gigahertz_is_named():
    table = verdicts(f2011(), north(36, frequency_mhz=[6.46, 18.7, 6460]))
    assert table.note.str.contains("GHz").tolist() == [True, False, False]
