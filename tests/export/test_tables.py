import codecs
import csv

import numpy as np
import openpyxl
import pandas as pd
import pytest

from hapsgis.export import tables
from hapsgis.export.tables import write_csv, write_workbook

FORMULAS = ["=1+1", "@A1", "+A1", "-2+3", "-cmd|x", " =1", "\t=1"]
HARMLESS = ["-22.56", "-22,56", "+4", "-1e-3", "-", "NA", "0494479", 'a "b", c', "x\ny", "a;=1"]


def written(frame, tmp_path, encoding="utf-8"):
    write_csv(frame, tmp_path / "t.csv")
    with (tmp_path / "t.csv").open(encoding=encoding, newline="") as file:
        return list(csv.reader(file))


def test_formulas_stay_text_and_all_else_is_unchanged(tmp_path):
    rows = written(pd.DataFrame({"=h": FORMULAS + HARMLESS, "db": -17.5}), tmp_path)
    assert rows[0] == ["'=h", "db"]
    assert rows[1:] == [[text, "-17.5"] for text in [f"'{f}" for f in FORMULAS] + HARMLESS]


def test_odd_columns(tmp_path):
    columns = [[1.5, np.nan], [1, "=x"], pd.Categorical(["a", None]), [None, None], [2**70, 1]]
    frame = pd.DataFrame(dict(enumerate(columns))).set_axis(list("aabcd"), axis=1)
    assert written(frame, tmp_path)[1:] == [
        ["1.5", "1", "a", "", str(2**70)],
        ["", "'=x", "", "", "1"],
    ]
    assert written(frame.head(0), tmp_path) == [list("aabcd")]
    assert written(pd.DataFrame({"a": [None, "x"]}), tmp_path) == [["a"], [""], ["x"]]


def test_only_text_beyond_ascii_brings_the_mark_that_excel_needs(tmp_path):
    assert written(pd.DataFrame({"name": ["a"]}), tmp_path)[0] == ["name"]
    frame = pd.DataFrame({"name": ["Metsähovi", "野辺山"]})
    assert written(frame, tmp_path, "utf-8-sig") == [["name"], ["Metsähovi"], ["野辺山"]]
    assert (tmp_path / "t.csv").read_bytes().startswith(codecs.BOM_UTF8)
    assert pd.read_csv(tmp_path / "t.csv").equals(frame)


def test_rows_and_digits_survive_batches(tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "_BATCH_ROWS", 7)
    values = np.random.default_rng(1).normal(size=50) * 10.0 ** np.arange(-25, 25)
    frame = pd.DataFrame({"name": [f"s,{n}" if n % 20 == 0 else f"s{n}" for n in range(50)]})
    frame = frame.assign(value=values).iloc[3:].reset_index(drop=True)
    write_csv(frame, tmp_path / "t.csv")
    assert pd.read_csv(tmp_path / "t.csv", converters={"value": float}).equals(frame)


@pytest.mark.parametrize("text", ["=1+1", "@A1", "#N/A", "0494479", "野辺山"])
def test_workbook_text_stays_text(tmp_path, text):
    frame = pd.DataFrame({"=h": [text, "a\x01"], "db": [-17.5, np.nan], "n": [1, 2]})
    write_workbook({"a/b": frame}, tmp_path / "t.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "t.xlsx")["a b"]
    assert list(sheet.values) == [("=h", "db", "n"), (text, -17.5, 1), ("a\ufffd", None, 2)]
    assert (sheet["A1"].data_type, sheet["A2"].data_type, sheet.freeze_panes) == ("s", "s", "A2")


def test_a_long_table_goes_on_in_further_sheets(tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "SHEET_ROWS", 2)
    frame = pd.DataFrame({"n": range(5)})
    write_workbook({"stations": frame, "rejected": frame.head(0)}, tmp_path / "t.xlsx")
    sheets = pd.read_excel(tmp_path / "t.xlsx", sheet_name=None, engine="openpyxl")
    assert {name: list(sheet["n"]) for name, sheet in sheets.items()} == {
        "stations": [0, 1],
        "stations_2": [2, 3],
        "stations_3": [4],
        "rejected": [],
    }
