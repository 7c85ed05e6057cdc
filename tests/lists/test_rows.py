"""No row vanishes, and no bad value becomes a default."""

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from hapsgis.errors import HapsgisError
from hapsgis.lists import table

HEADER = "name,lat,lon,gain_dbi,azimuth_deg\n"


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("B,47 61 00,7,30,1", "61 minutes"),
        ("B,47,7,abc,1", "gain_dbi 'abc': not a number"),
        ("B,47,7,inf,1", "not a number"),
        ("B,47,7,999,1", "out of range"),
        ("B,47,7,30 m,1", "not a unit"),
        ("B,47,7,30,361", "out of range"),
        ("B,47,7,30,-1", "out of range"),
        ("B,473336,7,30,1", "decimal mark"),
        ("B,47,,30,1", "no longitude"),
        ("B,0,0,30,1", "0, 0"),
        ("B,47,5,7,5,30,1", "7 cells"),
        ("B", "no position"),
    ],
)
def test_rejected_with_row_and_reason(read, line, reason):
    found = read(f"A title\n\n{HEADER}A,47,7,30,1\n\n{line}\nC,47,7,,\n")
    assert list(found.values.row) == [4, 7]
    assert list(found.values.name) == list(found.own.name) == ["A", "C"]
    assert (list(found.rejected.row), list(found.rejected.name)) == ([6], ["B"])
    assert reason in found.rejected.reason[0]


def test_stray_quotation_marks_swallow_no_rows(read):
    found = read(f'{HEADER}"A,47,7,30,1\nB,47,7,30,1\nC",47,7,30,1\n"two\nlines",47,7,30,1\n')
    assert list(found.values.name) == ['"A', "B", 'C"', "two\nlines"]


def test_notes_and_repeated_headers_are_mentioned(read):
    found = read(f"{HEADER}A,47,7,,\n# checked\n{HEADER}B,47,7,,\n,,,,\nSource: register\n")
    assert (found.data_rows, list(found.values.row)) == (2, [2, 5])
    assert "rows 3, 7" in found.warnings[0]
    assert "row 4" in found.warnings[1]


def test_second_table_stops(read):
    with pytest.raises(HapsgisError, match="row 3: a second table"):
        read("name,lat,lon\nA,47,7\nname,lon,lat\nB,7,47\n")


@pytest.mark.parametrize(
    "text",
    [
        "lat,lon,Station function\n47,7,RX\n48,7,TX\n49,7,TX/RX\n",
        "lat,lon,DEVICE_TYPE\n47,7,R\n48,7,T\n49,7,\n",
        "lat,lon,Betriebsart\n47,7,E\n48,7,S\n49,7,S/E\n",
        "lat,lon,Direction\n47,7,Receive\n48,7,Transmit only\n49,7,Both\n",
        "lat,lon,FreqTxMHz,FreqRxMHz\n47,7,6800,6460\n48,7,6800,\n49,7,,\n",
    ],
)
def test_transmit_only_rows_are_counted(read, text):
    found = read(text)
    assert (list(found.values.lat), found.left_out) == ([47, 49], {"transmit only": 1})


def test_own_columns_stay_text(read):
    found = read("fid,country,lat,lon,Name,name,fid,row\n0494479,NA,-22.56,17.08,野辺山,=1+1,1,x\n")
    assert found.own.iloc[0].to_dict() == {
        "fid": "0494479", "country": "NA", "lat": "-22.56", "lon": "17.08",
        "Name": "野辺山", "name": "=1+1", "fid (2)": "1", "row": "x",
    }  # fmt: skip
    assert found.rejected.columns.is_unique


def test_sign_at_zero_degrees(read):
    found = read('lat,lon\n5,-0 30 00\n5,"0°30\'00""W"\n5,-0003000\n5,-0.5\n5,-0000030\n')
    assert list(found.values.lon) == [-0.5] * 4 + [-30 / 3600]


def test_two_positions_that_disagree(read):
    text = "lat,lon,Lat DMS,Lon DMS\n" + "47.5,7,47 30 00N,7 0 0E\n" * 2 + "47.5,7,48 30 00N,7 0 0E"
    assert list(read(text).rejected.row) == [4]


@pytest.mark.parametrize(
    ("rows", "is_swapped"),
    [("139.7,35.6", True), ("7 30 E,47 30 N", True), ("7.6,47.5", True), ("47.5,7.6", False)],
)
def test_swapped_coordinates(read, rows, is_swapped):
    found = read(f"lat,lon\n{rows}\n", near=[(47.56, 7.59)])
    assert ("swapped" in " ".join(found.warnings)) == is_swapped


def test_zero_gain_is_used_with_a_warning(read):
    found = read(f"{HEADER}A,47,7,0,0\n")
    assert found.values.gain_dbi[0] == 0
    assert [warning[:22] for warning in found.warnings] == ["gain_dbi is 0 in row 2"]


def test_limits_and_empty_files(read, monkeypatch):
    for text in ("", HEADER):
        with pytest.raises(HapsgisError, match="a row for each station"):
            read(text)
    monkeypatch.setattr(table, "MAX_ROWS", 2)
    with pytest.raises(HapsgisError, match="limit of 2 rows"):
        read(HEADER + "A,47,7,,\n" * 3)


CELLS = st.sampled_from(["47.5", "7", "", "-", "x", '"', '"7,5"', "1e999", "47 30 N", " 8 ", "0"])


@settings(
    derandomize=True, max_examples=60, deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)  # fmt: skip
@given(st.lists(st.lists(CELLS, min_size=4, max_size=6), max_size=6))
def test_every_row_is_accounted_for(read, rows):
    lines = [f"S{number},{','.join(cells)}\n" for number, cells in enumerate(rows)]
    found = read(HEADER + "A,47.5,7,30,1\n" + "".join(lines))
    assert sorted([*found.values.row, *found.rejected.row]) == list(range(2, len(rows) + 3))


@pytest.mark.parametrize(
    ("cell", "is_swapped"), [("120.5", True), ("7 30 00E", True), ("250", False), ("x", False)]
)
def test_a_latitude_that_would_do_as_a_longitude(read, cell, is_swapped):
    found = read(f"lat,lon\n47,7\n48,7\n{cell},47\n")
    assert list(found.rejected.row) == [4]
    assert ("look swapped in row 4" in " ".join(found.warnings)) == is_swapped
