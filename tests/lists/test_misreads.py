"""Forms in which a wrong reading would pass for a right one."""

import re

import pytest

from hapsgis.errors import HapsgisError

SPLIT = ";".join(
    f"{axis} {part}"
    for axis in ("Latitud Sur", "Longitud Oeste")
    for part in ("Grados", "Minutos", "Segundos")
)


def position(found):
    return tuple(found.values.loc[0, ["lat", "lon"]])


@pytest.mark.parametrize(
    "text",
    [
        f"{SPLIT}\n33;30;0;70;36;0",
        "Latitud Sur;Longitud Oeste\n333000;703600",
        "Latitud Sur;Longitud Oeste\n33d30m00s;70d36m00s",
        "Latitud (S);Longitud (O)\n33 30 00;70 36 00",
        "Latitude S;Longitude W\n33.5;70.6",
        "Lat;Lat hemisphere;Lon;Lon hemisphere\n33.5;Southern;70.6;Western",
        "Lat;Lon;Hemisphere\n33.5;-70.6;South",
    ],
)
def test_a_hemisphere_outside_the_cell_is_kept_also_by_a_column_map(read, tmp_path, text):
    found = read(text)
    assert position(found) == pytest.approx((-33.5, -70.6))
    (tmp_path / "map.toml").write_text(found.column_map, encoding="utf-8")
    assert position(read(text, column_map=tmp_path / "map.toml")) == position(found)


def test_a_stated_hemisphere_serves_packed_numbers(read):
    found = read("lat;lon\n333000;0703600", columns={"lat": ":south", "lon": ":west"})
    assert position(found) == pytest.approx((-33.5, -70.6))


@pytest.mark.parametrize(
    "remark", ["west negative", "negative = West", "E or W", "East +, West -", "- for west"]
)
def test_a_header_that_explains_the_sign_does_not_reverse_it(read, remark):
    found = read(f"Latitude;Longitude ({remark})\n47.5;7.5\n47.5;-1.5")
    assert list(found.values.lon) == [7.5, -1.5]


def test_a_sign_on_the_minutes(read):
    found = read("lat,lon_d,lon_m,lon_s\n51,0,-30,0\n51,0,0,-36\n51,1,-30,0\n51,-1,-30,0")
    assert list(found.values.lon) == pytest.approx([-0.5, -0.01, -1.5])
    assert list(found.rejected.row) == [4]


@pytest.mark.parametrize(
    ("headers", "cells", "key"),
    [
        ("Azimuth min,Azimuth max", "100,200", "azimuth_deg"),
        ("Sidelobe gain (dBi)", "5", "gain_dbi"),
        ("Channel (MHz)", "28", "frequency_mhz"),
        ("IF frequency (MHz)", "140", "frequency_mhz"),
    ],
)
def test_another_quantity_is_left_unread_with_a_warning(read, headers, cells, key):
    found = read(f"lat,lon,{headers}\n47,7,{cells}")
    assert found.values[key].isna().all()
    assert any(f"No column is read as {key}" in warning for warning in found.warnings)


@pytest.mark.parametrize(
    ("headers", "cells", "unused"),
    [
        ("Gain,Diversity gain", "40,34", "gain_dbi=Diversity gain"),
        ("Azimuth,Azimuth 2", "10,180", "Azimuth 2"),
        ("frequency_assigned,frequency_upper_band", "5700,6400", "frequency_upper_band"),
        ("Hemisphere", "SW", "Hemisphere"),
    ],
)
def test_an_unused_column_that_could_change_the_verdict_is_named(read, headers, cells, unused):
    assert any(unused in text for text in read(f"lat,lon,{headers}\n47,7,{cells}").warnings)


@pytest.mark.parametrize(
    ("headers", "cells", "advised"),
    [
        ("range", "1000", []),
        ("Tx frequency (MHz)", "6800", []),
        ("STUCT_HT,TX_ANT_HT", "70,60", ["height_m=TX_ANT_HT"]),
        ("Tx gain,Tx azimuth", "450,180", ["azimuth_deg=Tx azimuth"]),
        ("Frequency (MHz),Frequency code", "6460,A7", []),
    ],
)
def test_a_column_is_advised_only_if_its_wording_and_values_fit(read, headers, cells, advised):
    warnings = " ".join(read(f"lat,lon,{headers}\n47,7,{cells}").warnings)
    assert re.findall(r'--column "(.*?)"', warnings) == advised


@pytest.mark.parametrize(("way", "east"), [("east360", 1), ("west360", -1)])
def test_longitudes_to_360_need_their_direction(read, tmp_path, way, east):
    text = "lat,lon,far_lat,far_lon\n0,252.4,0,253\n50,7.2,,\n10,359 30 00,,\n10,361,,"
    assert "lon=:east360 or lon=:west360" in read(text).rejected.reason[0]
    found = read(text, columns={"lon": f":{way}"})
    assert list(found.values.lon) == [-107.6 * east, 7.2 * east, -0.5 * east]
    assert (found.values.azimuth_deg[0], list(found.rejected.row)) == (90 * east % 360, [5])
    (tmp_path / "map.toml").write_text(found.column_map, encoding="utf-8")
    assert read(text, column_map=tmp_path / "map.toml").values.equals(found.values)


def test_system_gain_is_not_the_antennas(read):
    assert read("lat,lon,System gain (dB)\n47,7,75").values.gain_dbi.isna().all()


def test_unmarked_frequencies_are_not_taken_for_end_b(read):
    text = "Lat A,Lon A,Lat B,Lon B,Tx Freq (MHz),Rx Freq (MHz)\n47,7,47.2,7,6460,7800"
    end_a, end_b = ({"lat": f"Lat {end}", "lon": f"Lon {end}"} for end in "AB")
    assert read(text, columns=end_a).values.frequency_mhz[0] == 7800
    with pytest.raises(HapsgisError, match="frequency_mhz=Tx Freq"):
        read(text, columns=end_b)
    chosen = end_b | {"frequency_mhz": "Tx Freq (MHz)"}
    assert read(text, columns=chosen).values.frequency_mhz[0] == 6460


def test_units_and_column_numbers_under_a_header_of_two_rows(read):
    found = read(
        "Name,Receiver,,,Transmitter,\n,Lat,Lon,Height,Lat,Lon\n,deg,deg,ft,deg,deg\n"
        "1,2,3,4,5,6\nA,47.5,7.5,100,47.7,7.5"
    )
    assert (found.data_rows, found.values.row[0], found.values.height_m[0]) == (1, 5, 30.48)


def test_a_lone_label_above_the_header_says_whose_frequency_it_is(read):
    rows = "\nName,Lat,Lon,Frequency (MHz)\nA,47.88,7.59,7500"
    assert read(",,,Receive" + rows).values.frequency_mhz[0] == 7500
    assert 7500 not in read(",,,Transmit" + rows).values.frequency_mhz.tolist()


@pytest.mark.parametrize(("header", "warned"), [("Frequency", True), ("Rx frequency", False)])
def test_an_unmarked_frequency_beside_a_duplex_spacing_is_doubted(read, header, warned):
    found = read(f"lat,lon,{header} (MHz),Duplex spacing (MHz)\n47,7,7200,340")
    assert found.values.frequency_mhz[0] == 7200
    assert any("wrongly be out of band" in text for text in found.warnings) == warned
