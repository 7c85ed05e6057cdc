"""Lists as regulators publish them, against values decoded separately."""

import numpy as np
import pandas as pd
import pytest

from hapsgis.lists import ListOptions, read_list

KEYS = ["lat", "lon", "azimuth_deg", "gain_dbi", "frequency_mhz"]

pytestmark = pytest.mark.outside_data


@pytest.fixture
def lists(outside_data):
    return outside_data / "lists"


@pytest.mark.parametrize(
    ("name", "first", "counts"),
    [
        ("ofcom_wtr.csv", [51.561199, 0.068836, 160.41, 47, 82875], (6, 5, 1)),
        ("fcc_earth_stations.csv", [34.239083, -118.569861, np.nan, np.nan, np.nan], (86, 0, 0)),
        ("fcc_uls", [37.137778, -103.666611, 236.00, 33.9, 2118.4], (72, 0, 1)),
        ("uke_layout.xlsx", [52.3, 21.5, 256.98, 40.2, 21532], (3, 0, 0)),
        ("itu_t11_layout.txt", [5.688889, -0.086111, 235.32, np.nan, 6460], (1, 0, 0)),
    ],
)
def test_with_no_options_and_with_the_saved_map(lists, tmp_path, name, first, counts):
    found = read_list(lists / name)
    values = found.values[KEYS].iloc[0].to_numpy()
    np.testing.assert_allclose(values[:2], first[:2], atol=1e-6, rtol=0)
    np.testing.assert_allclose(values[2:], first[2:], atol=0.005, rtol=0)
    assert (len(found.values), sum(found.left_out.values()), len(found.rejected)) == counts
    (tmp_path / "map.toml").write_text(found.column_map, encoding="utf-8")
    again = read_list(lists / name, options=ListOptions(column_map=tmp_path / "map.toml"))
    pd.testing.assert_frame_equal(again.values, found.values)


@pytest.mark.parametrize("name", ["ofcom_wtr.csv", "fcc_uls", "uke_layout.xlsx"])
def test_results_read_back(lists, read_back, name):
    found = read_list(lists / name)
    again = read_back(found, fields=found.repeats > 0)
    pd.testing.assert_frame_equal(again.values.iloc[:, 1:], found.values.iloc[:, 1:])


def test_ofcom_elevation_is_an_angle(lists):
    found = read_list(lists / "ofcom_wtr.csv")
    first = found.values.iloc[0]
    assert (round(first.elevation_deg, 3), first.height_m, first.ground_m) == (0.203, 25, 3)
    assert found.rejected[["row", "reason"]].to_numpy().tolist() == [[12, "no position"]]


def test_every_uls_path(lists):
    expected = pd.read_csv(lists / "fcc_uls" / "expected_paths.csv", dtype={"freq_mhz": str})
    found = read_list(lists / "fcc_uls")
    main = found.values[~found.values.name.str.endswith("(diversity)")]
    paths = main.groupby([found.own["Call sign"], found.own["Path"].astype(int)])
    assert len(paths) == len(expected)
    for path in expected.itertuples():
        rows = paths.get_group((path.call_sign, path.path))
        assert sorted(rows.frequency_mhz) == [float(mhz) for mhz in path.freq_mhz.split()]
        first = rows.iloc[0]
        assert (first.lat, first.lon) == pytest.approx((path.rx_lat, path.rx_lon), abs=1e-6)
        assert (first.gain_dbi, first.height_m) == (path.rx_gain_dbi, path.rx_ant_m)
        azimuth = path.rx_az_geodesic if path.km else np.nan
        assert first.azimuth_deg == pytest.approx(azimuth, abs=0.006, nan_ok=True)


def test_anfr_as_downloaded(lists):
    found = read_list(lists / "anfr")
    station = found.values.set_index("name").loc["1167539"]
    keys = [*KEYS[:3], "height_m", "diameter_m"]
    assert list(station[keys]) == pytest.approx([43.746111, 7.379444, 325, 3.8, 0.3])
    assert (found.data_rows, list(found.rejected.row)) == (17, [12])  # an antenna below ground


def test_anfr_joined(lists, tmp_path):
    antennas, supports = (
        pd.read_csv(lists / "anfr" / name, sep=";", dtype=str)
        for name in ("SUP_ANTENNE.txt", "SUP_SUPPORT.txt")
    )
    antennas.merge(supports, on="SUP_ID").to_csv(tmp_path / "anfr.csv", sep=";", index=False)
    station = read_list(tmp_path / "anfr.csv").values.set_index("name").loc["1167539"]
    assert list(station[[*KEYS[:3], "height_m"]]) == pytest.approx([43.746111, 7.379444, 325, 3.8])
