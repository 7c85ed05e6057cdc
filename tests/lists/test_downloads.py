"""Registers of several tables, archives and workbooks. The stations are invented."""

import gzip
import warnings
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from hapsgis.errors import HapsgisError
from hapsgis.lists import ListOptions, read_list

ACMA = {
    "device_details.csv": "SDD_ID,LICENCE_NO,FREQUENCY,BANDWIDTH,DEVICE_TYPE,SITE_ID,ANTENNA_ID,"
    "AZIMUTH,HEIGHT,TILT,FEEDER_LOSS\n"
    "1,5/1,6480000000,40000000,R,20,3,75.5,30,0.25,1.5\n2,5/1,6820000000,40000000,T,20,3,75,30,,\n"
    "3,5/1,6820000000,0,R,21,4,255,40,,\n4,6/1,6820000000,40000000,R,,3,,,,\n",
    "site.csv": 'SITE_ID,LATITUDE,LONGITUDE,NAME,ELEVATION\n21,-33,147,"Fir, West",\n'
    "20.0,-33.5,146.25,Café,310\n",
    "antenna.csv": "ANTENNA_ID,GAIN,ANTENNA_SIZE,ANTENNA_TYPE,MODEL\n"
    "3,39.5,1.8,Parabolic,HP6\n4,0,2,Panel,\n",
}
ANFR = {
    "SUP_ANTENNE.txt": "AER_ID;TAE_ID;AER_NB_DIMENSION;AER_NB_AZIMUT;AER_NB_ALT_BAS;SUP_ID\n"
    "51;17;1,2;75,5;18,5;9\n52;16;2,7;200;30;9\n53;17;0,6;10;20;8\n54;16;2;20;30;9\n",
    "SUP_SUPPORT.txt": "SUP_ID;COR_NB_DG_LAT;COR_NB_MN_LAT;COR_NB_SC_LAT;COR_CD_NS_LAT;"
    "COR_NB_DG_LON;COR_NB_MN_LON;COR_NB_SC_LON;COR_CD_EW_LON;ADR_LB_LIEU\n"
    "9;47;15;36;N;1;30;0;W;Château\n9;47;15;36;N;1;30;0;W;Château\n",
    "SUP_EMETTEUR.txt": "EMR_ID;EMR_LB_SYSTEME;AER_ID\n1;FH;51\n2;LTE;52\n3;FH;54\n4;FH;54\n",
    "SUP_BANDE.txt": "EMR_ID;BAN_NB_F_DEB;BAN_NB_F_FIN;BAN_FG_UNITE\n"
    "1;6,425;6,525;G\n1;6800;6900;M\n2;791000;801000;K\n3;100;200;M\n",
}
ULS = {
    "PA.dat": "PA|1|||AAA||1|1|1|2|1||Fixed|Y\n",
    "LO.dat": "".join(
        f"LO|1|||AAA|||T|{n}||||||||||10|40|{minutes}|0|N|100|0|0|W\n"
        for n, minutes in ((1, 0), (2, 30), (3, 10), (4, 31))
    ),
    "AN.dat": "AN|1|||AAA||1|2||R||28.0||HP6||||42.1|||20.0|36.5|||||||||||1|1.5\n",
    "FR.dat": "FR|1|||AAA||1|1|FXO||6460.0\n",
    "EM.dat": "EM|1|||AAA|1|1|6460.0||800KD7W\nEM|1|||AAA|1|1|6460.0||30M0D7W\n",
    "SG.dat": "SG|1|||AAA||1|4|1|2|1|3\nSG|1|||AAA||1|1|1|3|1|1\nSG|1|||AAA||1|3|1|4|1|2\n",
}
LIST = "name,lat,lon\nElm,46,8\n"


def folder(path, files, without=""):
    for name, text in files.items():
        if name != without:
            (path / name).write_text(text, encoding="utf-8")
    return path


def zipped(path, files):
    with zipfile.ZipFile(path / "download.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path / "download.zip"


def windows_zip(path, files):
    saved = {
        f"Export/{name.swapcase()}": text.replace("\n", "\r\n").encode("cp1252")
        for name, text in files.items()
    }
    return zipped(path, saved | {f"__MACOSX/._{name}": b"\0" for name in files})


def main_table(path, files):
    return folder(path, files) / next(iter(files))


def stations(found):
    return [row.dropna().to_dict() for _, row in found.values.iterrows()]


packings = pytest.mark.parametrize("packed", [folder, zipped, windows_zip, main_table])


@packings
def test_acma(tmp_path, read_back, packed):
    found = read_list(packed(tmp_path, ACMA))
    assert stations(found) == [
        {"row": 2, "name": "Café", "lat": -33.5, "lon": 146.25, "azimuth_deg": 75.5,
         "elevation_deg": 0.25, "gain_dbi": 39.5, "height_m": 30, "ground_m": 310,
         "frequency_mhz": 6480, "bandwidth_mhz": 40, "diameter_m": 1.8, "feeder_loss_db": 1.5},
        {"row": 4, "name": "Fir, West", "lat": -33, "lon": 147, "azimuth_deg": 255, "height_m": 40,
         "frequency_mhz": 6820},
    ]  # fmt: skip
    assert (list(found.models), found.left_out) == (["HP6", ""], {"transmit only": 1})
    assert "not in site.csv" in found.rejected.reason[0]
    assert len(found.inputs) == (1 if "zip" in packed.__name__ else 3)
    assert read_back(found, fields=True).values.iloc[:, 1:].equals(found.values.iloc[:, 1:])


@packings
def test_anfr(tmp_path, packed):
    path = packed(tmp_path, ANFR)
    found = read_list(path)
    keys = ["row", "lat", "lon", "azimuth_deg", "height_m", "diameter_m", "frequency_mhz"]
    expected = [
        [2, 47.26, -1.5, 75.5, 18.5, 1.2, 6475],
        [3, 47.26, -1.5, 200, 30, np.nan, 796],
        [5, 47.26, -1.5, 20, 30, np.nan, np.nan],  # one of its emitters has no band
    ]
    np.testing.assert_allclose(found.values[keys], expected)
    assert found.channels.to_numpy().tolist() == [[0, 6475, 100], [0, 6850, 100]]
    assert list(found.rejected.row) == [4]
    (tmp_path / "map.toml").write_text(found.column_map, encoding="utf-8")
    mapped = read_list(path, options=ListOptions(column_map=tmp_path / "map.toml"))
    assert mapped.channels.equals(found.channels)
    assert read_list(path, options=ListOptions({"frequency": "none"})).channels.empty


@pytest.mark.parametrize(("files", "needed"), [(ACMA, "site.csv"), (ANFR, "SUP_SUPPORT.txt")])
def test_a_missing_table_is_named(tmp_path, files, needed):
    for path in (folder(tmp_path, files, needed), tmp_path / next(iter(files))):
        with pytest.raises(HapsgisError, match=f"positions are in {needed}"):
            read_list(path)


@packings
def test_a_uls_dish_faces_the_last_repeater_and_has_a_diversity_dish(tmp_path, packed):
    found = read_list(packed(tmp_path, ULS))
    keys = ["row", "azimuth_deg", "gain_dbi", "height_m", "feeder_loss_db", "bandwidth_mhz"]
    expected = [[1, 0, 42.1, 28, 1.5, 30], [1, 0, 36.5, 20, np.nan, 30]]
    np.testing.assert_allclose(found.values[keys], expected)
    assert list(found.values.name) == ["AAA path 1", "AAA path 1 (diversity)"]
    assert (found.data_rows, list(found.models)) == (1, ["HP6", ""])


def test_without_its_segments_a_relayed_dish_may_face_anywhere(tmp_path):
    options = ListOptions({"far_lat": "Tx latitude", "far_lon": "Tx longitude"})  # as older maps do
    found = read_list(folder(tmp_path, ULS, "SG.dat"), options=options)
    assert found.values.azimuth_deg.isna().all()
    assert "SG.dat is missing" in " ".join(found.warnings)


def test_the_transmitting_end_can_still_be_chosen(tmp_path):
    options = ListOptions({"lat": "Tx latitude", "lon": "Tx longitude"})
    found = read_list(folder(tmp_path, ULS), options=options)
    assert found.values[["lat", "azimuth_deg", "frequency_mhz"]].values.tolist() == [[40, 0, 6460]]


def test_zipped_and_gzipped_tables(tmp_path):
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(LIST.encode("utf-16")))
    archive = zipped(tmp_path, {"x/A.CSV": LIST, "README.txt": "Notes", "meta.json": "{}"})
    for path in (tmp_path / "a.csv.gz", archive):
        assert stations(read_list(path)) == [{"row": 2, "name": "Elm", "lat": 46, "lon": 8}]
    archive = zipped(tmp_path, {"a.csv": LIST, "b.csv": LIST.replace("Elm", "Fir")})
    with pytest.raises(HapsgisError, match=r"a\.csv, b\.csv.*--sheet"):
        read_list(archive)
    assert read_list(archive, options=ListOptions(sheet="B.csv")).values.name[0] == "Fir"


def test_damaged_and_oversized_archives(tmp_path, monkeypatch):
    packed = gzip.compress(LIST.encode())
    (tmp_path / "cut.gz").write_bytes(packed[:-9])
    (tmp_path / "big.gz").write_bytes(gzip.compress(LIST.encode() * 100))
    for module in ("archives", "rows"):
        monkeypatch.setattr(f"hapsgis.parsing.{module}.MAX_UNPACKED_BYTES", 1000)
    for path, message in [
        (tmp_path / "cut.gz", "cut short"),
        (tmp_path / "big.gz", "more than 1,000 bytes"),
        (zipped(tmp_path, {"a.csv": LIST * 100}), "more than 1,000 bytes"),
    ]:
        with pytest.raises(HapsgisError, match=message):
            read_list(path)


def ods(path, last_cell='office:value-type="date" office:date-value="2020-06-04"', gap=2):
    def cell(value, rows=1):
        kind = "string" if isinstance(value, str) else f'float" office:value="{value}'
        span = f' table:number-rows-spanned="{rows}"' if rows > 1 else ""
        text = f"<text:p>{value}</text:p>"
        return f'<table:table-cell office:value-type="{kind}"{span}>{text}</table:table-cell>'

    rows = [
        "".join(map(cell, ["Site", "Lat", "Lon", "Tx freq (MHz)", "Rx freq (MHz)"])),
        cell("Höhe", 2) + cell(47.5, 2) + cell(7.5, 2) + cell(6800) + cell(6460, 2),
        '<table:covered-table-cell table:number-columns-repeated="3"/>' + cell(6820),
        "".join(map(cell, ["B", 47.6, 7.5, 6840])) + f"<table:table-cell {last_cell}/>",
    ]
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    content = (
        f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="Links"><table:table-row table:number-rows-repeated="{gap}">'
        "<table:table-cell/></table:table-row>"
        + "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
        + "</table:table></office:spreadsheet></office:body></office:document-content>"
    )
    files = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest/>",
        "content.xml": content,
    }
    return zipped(path, files).rename(path / "links.ods")


def xls(_):
    """The cells of `ods`, from column B and after a cover sheet. Written with xlwt."""
    return Path(__file__).parent / "data" / "links.xls"


@pytest.mark.parametrize("workbook", [ods, xls])
def test_workbooks_keep_their_rows_merged_cells_and_dates(tmp_path, workbook):
    found = read_list(workbook(tmp_path))
    expected = [[row, "Höhe", 47.5, 6460] for row in (4, 5)]
    assert found.values[["row", "name", "lat", "frequency_mhz"]].values.tolist() == expected
    assert "'2020-06-04'" in found.rejected.reason[0]


def test_an_uncalculated_formula_is_not_an_empty_cell(tmp_path):
    assert "=2*3" in read_list(ods(tmp_path, 'table:formula="of:=2*3"')).rejected.reason[0]


def test_a_stray_cell_far_from_the_list_is_refused(tmp_path):
    far = 'table:number-columns-repeated="900" office:value-type="float" office:value="1"'
    with pytest.raises(HapsgisError, match="limit of 20,000,000 cells"):
        read_list(ods(tmp_path, far, gap=1_000_000))


def test_a_damaged_workbook(tmp_path):
    (tmp_path / "a.xls").write_bytes(xls(tmp_path).read_bytes()[:900])
    with pytest.raises(HapsgisError, match="damaged"):
        read_list(tmp_path / "a.xls")


def test_openpyxl_stays_quiet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["lat", "lon", "Granted"])
    book.active.append([46, 8, 1e12])
    book.active["C2"].number_format = "yyyy-mm-dd"  # past any date, which openpyxl warns of
    book.save(tmp_path / "a.xlsx")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert len(read_list(tmp_path / "a.xlsx").values) == 1
    assert not caught
