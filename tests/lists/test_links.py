"""Rows that hold several ends, dishes and channels. A link's ends share a meridian."""

import numpy as np
import pandas as pd
import pytest

from hapsgis.lists import read_list

ENDS = "Lat A,Lon A,Lat B,Lon B"
PATHLOSS = (
    "Site name S1,Site name S2,Latitude S1,Latitude S2,Longitude S1,Longitude S2,"
    "Tower height (m) S1,TR Antenna height (ft) S1,TR Antenna height (ft) S2,TR Antenna model S1,"
    "TR Antenna model S2,DR Antenna height (m) S2,Frequency (MHz),#1 Design frequency S1,"
    "#1 Design frequency S2,#2 Design frequency S1,#2 Design frequency S2,Emission designator S1\n"
    "Elm,Fir,46 00 00.00 N,46 15 00.00 N,008 00 00.00 E,008 00 00.00 E,90,100,200,HP6,HP8,45,6700,"
    "6820,6480,6860,,30M0D7W\n"
)
OPENAFC = (
    "Center Frequency (MHz),Bandwidth (MHz),Tx Lat Coords,Tx Long Coords,"
    "Azimuth Angle Towards Tx (deg),Elevation Angle Towards Tx (deg),Tx Ant Model,Rx Location Name,"
    "Rx Lat Coords,Rx Long Coords,Rx Ant Model,Rx Ant Midband Gain (dB),Rx Line Loss (dB),"
    "Rx Gain ULS (dBi),Rx Diversity Gain ULS (dBi),Num Passive Repeater,"
    "Passive Repeater 1 Lat Coords,Passive Repeater 1 Long Coords,"
    "Passive Repeater 2 Lat Coords,Passive Repeater 2 Long Coords\n"
    "6480,30,,,123,1.5,T,Elm,46,8,HP6,41,2,40,35,0,,,,\n"
    "6480,30,46.5,8,0,1.5,T,Fir,46,8,,41,2,40,,2,46.4,8,45.9,8\n"
    "6480,30,46.5,8,0,1.5,T,Oak,46,8,,41,2,40,,1,,,,\n"
)


def rows(found, *keys):
    return found.values[list(keys)].replace(np.nan, None).to_numpy().tolist()


def channels(found):
    return found.channels.replace(np.nan, None).to_numpy().tolist()


def test_both_ends_with_their_own_columns(read):
    found = read(
        f"Site A,Site B,{ENDS},Gain A,Gain B,Tx MHz A,Tx MHz B,Antenna model B,Diversity gain B\n"
        "Elm,Fir,46,8,47,8,30,40,6480,6820,HP6,34\nOak,Oak,46,9,45,9,31,41,6520,6860,,"
    )
    assert rows(found, "row", "name", "lat", "azimuth_deg", "gain_dbi", "frequency_mhz") == [
        [2, "Elm", 46, 0, 30, 6820],
        [2, "Fir", 47, 180, 40, 6480],
        [2, "Fir (diversity)", 47, 180, 34, 6480],
        [3, "Oak (end A)", 46, 180, 31, 6860],
        [3, "Oak (end B)", 45, 0, 41, 6520],
    ]
    assert list(found.models) == ["", "HP6", "", "", ""]
    assert (found.data_rows, list(found.own["Gain A"])) == (2, ["30"] * 3 + ["31"] * 2)
    assert "5 stations from 2 rows" in found.understood[-1].how


def test_a_fault_at_one_end_leaves_the_other_checked(read):
    found = read(f"{ENDS},Gain A,Gain B\n46,8,47,8,30,x\n,,,,30,40\n46,8,47,8,30,40")
    assert list(found.values.row) == [2, 4, 4]
    assert list(found.rejected.reason) == [
        "end B: gain_dbi (Gain B) 'x': not a number",
        "no position",
    ]
    assert found.data_rows == 3


def test_a_column_named_for_one_end_stands_for_its_twin(read):
    text = f"{ENDS},Foo A,Foo B,Azimuth,Tilt\n46,8,47,8,30,40,0,2"
    found = read(text, columns={"gain": "Foo B", "lon": ":west"})
    expected = [[-8, 30, 0, 2], [-8, 40, 180, None]]
    assert rows(found, "lon", "gain_dbi", "azimuth_deg", "elevation_deg") == expected


@pytest.mark.parametrize("headers", ["Rx freq (MHz),Tx freq (MHz)", "MHz A,MHz B"])
def test_frequencies_of_no_stated_direction_count_at_both_ends(read, headers):
    found = read(f"{ENDS},{headers}\n46,8,47,8,6480,6820")
    assert channels(found) == [[end, mhz, None] for end in (0, 1) for mhz in (6480, 6820)]


def test_one_receive_frequency_does_not_put_end_b_out_of_band(read):
    found = read(f"{ENDS},Rx freq (MHz)\n46,8,47,8,6820")
    assert rows(found, "frequency_mhz") == [[6820], [None]]


def test_numbered_channels_stay_one_station(read):
    found = read(
        "lat,lon,Tx freq (MHz),Rx freq 1 (MHz),Rx freq 2 (GHz),BW 1 (MHz),BW 2 (MHz)\n"
        "46,8,7000,6820,x,30,40\n46,8,7000,6820,6.48,30,40\n46,8,7000,,6.52,,20\n"
        "46,8,7000,6820,0,30,\n46,8,7000,,,,"
    )
    expected = [[3, 6820, 30], [4, 6520, 20], [5, 6820, 30]]
    assert rows(found, "row", "frequency_mhz", "bandwidth_mhz") == expected
    assert channels(found) == [[0, 6820, 30], [0, 6480, 40]]
    assert (list(found.rejected.row), found.left_out) == ([2], {"transmit only": 1})


def test_channels_of_both_ends(read):
    headers = ",".join(f"Tx freq {n} {end} (MHz)" for end in "AB" for n in (1, 2))
    found = read(f"{ENDS},{headers}\n46,8,47,8,6480,6520,6820,6860")
    assert [row[:2] for row in channels(found)] == [[0, 6820], [0, 6860], [1, 6480], [1, 6520]]


def test_ends_with_different_numbers_of_channels(read):
    found = read(f"{ENDS},Tx MHz 1 A,Tx MHz 2 A,Tx MHz 1 B\n46,8,47,8,6480,6520,6820")
    assert rows(found, "frequency_mhz") == [[6820], [6480]]
    assert channels(found) == [[1, 6480, None], [1, 6520, None]]


def test_channels_by_option(read):
    text = "lat,lon,Rx MHz,Rx MHz 2,Spare\n46,8,6820,6480,6520"
    assert read(text, columns={"other_frequencies_mhz": "none"}).channels.empty
    assert rows(read(text, columns={"frequency": "Rx MHz 2"}), "frequency_mhz") == [[6480]]
    found = read(text, columns={"other_frequencies_mhz": "Rx MHz 2+Spare"})
    assert list(found.channels.frequency_mhz) == [6820, 6480, 6520]


@pytest.mark.parametrize(
    "header", ["Antenna model", "Antennentyp", "Rx Ant Model", "antenna_model"]
)
def test_antenna_models(read, header):
    found = read(f"lat,lon,Radio model,Tx antenna model,{header}\n46,8,R,T, HP6 \n46,8,R,T,n/a")
    assert list(found.models) == ["HP6", ""]


def test_a_model_column_by_option_or_none(read):
    text = "lat,lon,Kit\n46,8,HP6"
    assert read(text).models is None
    assert list(read(text, columns={"antenna_model": "Kit"}).models) == ["HP6"]


def test_a_pathloss_site_receives_the_others_frequencies(read):
    found = read(PATHLOSS)
    assert rows(found, "name", "lat", "azimuth_deg", "height_m", "frequency_mhz") == [
        ["Elm", 46, 0, 30.48, 6480],
        ["Fir", 46.25, 180, 60.96, 6820],
        ["Fir (diversity)", 46.25, 180, 45, 6820],
    ]
    assert channels(found) == [[dish, mhz, 30] for dish in (1, 2) for mhz in (6820, 6860)]
    assert list(found.models) == ["HP6", "HP8", ""]
    one = read(PATHLOSS, columns={"lat": "Latitude S1", "lon": "Longitude S1"})
    assert rows(one, "name", "frequency_mhz") == [["Elm", 6480]]


def test_a_nominal_frequency_in_an_older_map_is_warned_of(read):
    found = read(PATHLOSS, columns={"lat": "Latitude S1", "frequency": "Frequency (MHz)"})
    assert rows(found, "frequency_mhz") == [[6700]]
    assert "receives on '#1 Design frequency S2'" in " ".join(found.warnings)


@pytest.mark.parametrize(("old", "new"), [(",", ","), (",", ", "), (")", "）")])
def test_openafc(read, old, new):
    found = read(OPENAFC.replace(old, new))
    assert rows(found, "name", "azimuth_deg", "elevation_deg", "gain_dbi", "feeder_loss_db") == [
        ["Elm", 123, 1.5, 40, 2],
        ["Elm (diversity)", 123, 1.5, 35, None],
        ["Fir", 180, None, 40, 2],  # toward the last repeater
        ["Oak", None, None, 40, 2],
    ]
    assert list(found.models) == ["HP6", "", "", ""]


@pytest.mark.parametrize(
    "text",
    [
        PATHLOSS,
        OPENAFC,
        f"{ENDS},Gain A,Gain B\n46,8,47,8,30,40",
        "lat,lon,Rx MHz,Rx MHz 2,Antenna type\n46,8,6820,6480,HP6",
    ],
    ids=["pathloss", "openafc", "ends", "channels"],
)
def test_maps_frames_and_results_read_the_same(read, read_back, tmp_path, text):
    found = read(text)
    (tmp_path / "map.toml").write_text(found.column_map, encoding="utf-8")
    mapped = read(text, column_map=tmp_path / "map.toml")
    pd.testing.assert_frame_equal(mapped.values, found.values)
    pd.testing.assert_frame_equal(mapped.channels, found.channels)
    assert mapped.models is None if found.models is None else mapped.models.equals(found.models)
    framed = read_list(pd.read_csv(tmp_path / "list.csv"))
    pd.testing.assert_frame_equal(framed.values.iloc[:, 2:], found.values.iloc[:, 2:])
    again = read_back(found, fields=True)
    pd.testing.assert_frame_equal(again.values.iloc[:, 1:], found.values.iloc[:, 1:])
