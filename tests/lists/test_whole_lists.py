import pytest

from hapsgis.errors import HapsgisError
from hapsgis.lists import FIXED_STATIONS, read_whole_list


@pytest.fixture
def read_whole(tmp_path):
    def read_text(text, **more):
        path = tmp_path / "own.csv"
        path.write_text(text)
        return read_whole_list(
            path, kind=FIXED_STATIONS, section="ras", max_rows=12, too_many="Keep fewer.", **more
        )

    return read_text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n47,7\n", r"^ras\.path: .*--column.*the file that ras\.column_map names\.$"),
        ("lat,lon\n" + "47,7\n" * 13, r"13 rows, and the limit is 12\. Keep fewer\.$"),
        ("lat,lon\n47,7\n47,\n", r"Mend or remove them:\n  row 3: no longitude$"),
        ("lat,lon\n" + "47,\n" * 12, r"row 11: no longitude\n  and 2 more rows$"),
        ("lat,lon,Tx/Rx\n47,7,Rx\n47,7,Tx\n", "1 row left out: transmit only"),
    ],
)
def test_refusals(read_whole, text, message):
    with pytest.raises(HapsgisError, match=message):
        read_whole(text)


def test_warnings_name_the_file_and_the_column_map(read_whole):
    swapped, zero = read_whole("lat,lon,gain_dbi\n7,47,0\n", near=[(47, 7)]).warnings
    assert swapped.startswith("own.csv: Latitude and longitude look swapped")
    assert swapped.endswith("ras.column_map names.")
    assert zero.startswith("own.csv: gain_dbi is 0")
    assert "column_map" not in zero


def test_the_column_map_is_used(read_whole, tmp_path):
    (tmp_path / "map.toml").write_text('[columns]\nlat = "b"\nlon = "a"\n')
    assert read_whole("a,b\n7,47\n", column_map=tmp_path / "map.toml").values.lat[0] == 47
