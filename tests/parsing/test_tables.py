import numpy as np
import openpyxl
import pytest

from hapsgis.errors import HapsgisError
from hapsgis.parsing.tables import read_numbers

COLUMNS = {"angle_deg": ["off-axis angle"], "gain_dbi": [], "phase_deg": []}


def read(tmp_path, text, max_rows=10):
    path = tmp_path / "pattern.csv"
    path.write_text(text, encoding="utf-8")
    return read_numbers(path, COLUMNS, optional=["phase_deg"], max_rows=max_rows)


@pytest.mark.parametrize(
    "text",
    [
        "angle_deg,gain_dbi\n0,30.5\n1.5,-2\n",
        "Measured in 2024\n\nGain (dBi);Off-axis angle [°]\n30,5;0\n# a note\n-2;1,5\n",
        '"Angle\n(deg)",gain,remark\n0,30.5,"peak,\nmeasured"\n1.5,-2,\n',
        'angle,gain,remark\n0,30.5,"\n1.5,-2,"\n',
        "0\t30.5\n1.5\t−2\n",
        "# angle gain\n  0   30.5\n  1.5 -2  # last\n",
        "Angle (deg)  Gain (dBi)\n0 30,5\n1,5 -2\n",
        "angle,gain,remark\ndeg,dBi,\n0,30.5,peak\n1.5,-2,\n,,\n",
        "0;30,5\n1,5;-2\n",
    ],
)
def test_forms(tmp_path, text):
    table = {key: list(values) for key, values in read(tmp_path, text).items()}
    assert table == {"angle_deg": [0, 1.5], "gain_dbi": [30.5, -2]}


def test_workbook_and_optional_column(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Pattern"], ["Angle", "Gain", "Phase"], [0, 30.5, 4], [1.5, -2]):
        book.active.append(row)
    book.save(tmp_path / "pattern.xlsx")
    table = read_numbers(tmp_path / "pattern.xlsx", COLUMNS, optional=["phase_deg"], max_rows=5)
    np.testing.assert_equal(table["phase_deg"], [4, np.nan])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("angle,gain\n0,30\n1,abc\n", "line 3: gain_dbi is 'abc'"),
        ("angle,gain\nx,y\n0,30\n", "line 2"),
        ("O,3O\n1,29\n", "line 1"),
        ("angle,gain\n0,30\n#N/A,29\n", "line 3"),
        ("angle,gain\n0,30,5\n", "line 2: more than"),
        ("angle (rad),gain\n0,30\n", "not in the unit"),
        ("angle,gain\nrad,dBi\n0,30\n", "line 2"),
        ("level,theta\n30,0\n", "not understood"),
        ("angle,gain\n", "no rows"),
        ("0,1\n" * 11, "limit of 10 rows"),
    ],
)
def test_errors(tmp_path, text, message):
    with pytest.raises(HapsgisError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize("unit", ["mW", "W"])
def test_a_linear_unit_does_not_pass_for_a_key_that_names_none(tmp_path, unit):
    path = tmp_path / "mask.csv"
    path.write_text(f"angle,limit ({unit})\n0,1\n")
    with pytest.raises(HapsgisError, match="not understood"):
        read_numbers(path, {"angle_deg": (), "constant": ("limit",)}, max_rows=10)


@pytest.mark.parametrize("header", ["powr_dbw_mhz", "beam power", "Pt", "power_dbw"])
def test_an_optional_column_is_never_misread_or_passed_over(tmp_path, header):
    path = tmp_path / "beams.csv"
    path.write_text(f"distance_km,{header},remark\n36,-20,north\n")
    columns = {"distance_km": (), "power_dbw_mhz": ()}
    with pytest.raises(HapsgisError, match="power_dbw_mhz"):
        read_numbers(path, columns, optional=["power_dbw_mhz"], max_rows=10)


@pytest.mark.parametrize("above", ["# distance (metres), eirp density", "Distance in feet"])
def test_a_length_in_another_unit_does_not_pass_for_kilometres(tmp_path, above):
    path = tmp_path / "eirp.csv"
    path.write_text(f"{above}\n0,-10\n900,-20\n")
    with pytest.raises(HapsgisError, match="not in the unit of distance_km"):
        read_numbers(path, {"distance_km": (), "eirp_dbw_mhz": ("eirp density",)}, max_rows=10)
