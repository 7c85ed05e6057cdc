import zipfile

import geopandas as gpd
import openpyxl
import pytest
import shapely

from hapsgis.errors import HapsgisError
from hapsgis.lists import ListOptions, read_list

NOTICE = """<NOTICE>
t_notice_type=T11
t_action={action}
t_lat=+000000
t_long=+0070000
t_freq_assgn=6460
<ANTENNA>
t_gain_max=38
{stations}</ANTENNA>
</NOTICE>
"""
RX_STATION = "<RX_STATION>\nt_geo_type={}\nt_lat=+000000\nt_long={}\n</RX_STATION>\n"
ULS = {
    "HD.dat": "HD|1|||AAA|A\nHD|2|||BBB|C\n",
    "PA.dat": "PA|1|||AAA||1|1|1|2|1\nPA|2|||BBB||1|1|1|2|1\n",
    "LO.dat": "LO|1|||AAA|||T|1||||||||||10|40|0|0|N|100|0|0|W\n"
    "LO|1|||AAA|||R|2||||||||||0.0|40|30|0|N|100|0|0|W\n",
    "AN.dat": "AN|1|||AAA||1|2||R||28.0||||||42.1|0.0\n",
    "FR.dat": "FR|1|||AAA||1|1|FXO||6460.0\nFR|1|||AAA||1|1|FXO||6800.0\n",
}


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize("suffix", ["geojson", "shp", "gpkg", "kml"])
@pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized")
def test_gis_files(tmp_path, suffix):
    columns = {"name": ["A", "B"], "azimuth_deg": [120.5, None], "frequency_mhz": [6460, 6800]}
    shapes = [shapely.Point(7.59, 47.56), shapely.Point(7, 47)]
    frame = gpd.GeoDataFrame(columns, geometry=shapes, crs=4326).to_crs(2056)
    frame.to_file(tmp_path / f"a.{suffix}", driver="KML" if suffix == "kml" else None)
    found = read_list(tmp_path / f"a.{suffix}")
    first = found.values.iloc[0].dropna().to_dict()
    assert first == pytest.approx(
        {
            "row": 1,
            "name": "A",
            "lat": 47.56,
            "lon": 7.59,
            "azimuth_deg": 120.5,
            "frequency_mhz": 6460,
        }
    )
    assert len(found.inputs) == (5 if suffix == "shp" else 1)


def test_features_that_are_not_points(tmp_path):
    shapes = [shapely.Point(7, 47), shapely.box(7, 47, 8, 48), None]
    gpd.GeoDataFrame(geometry=shapes, crs=4326).to_file(tmp_path / "a.geojson")
    reasons = list(read_list(tmp_path / "a.geojson").rejected.reason)
    assert reasons == ["the geometry is a Polygon, not a point", "no position"]


def test_workbook_under_a_cover_sheet(tmp_path):
    rows = [["Links"], [], ["lat", "lon", "f (GHz)"], [47.5, "7,5", 21.532], [47, 7, "=2*3"]]
    found = read_list(workbook(tmp_path / "a.xlsx", Cover=[["Read me"]], Links=rows))
    assert found.values[["row", "lon", "frequency_mhz"]].to_numpy().tolist() == [[4, 7.5, 21532]]
    assert "=2*3" in found.rejected.reason[0]  # never calculated, which is not the same as empty


def test_two_sheets_need_a_choice(tmp_path):
    path = workbook(tmp_path / "a.xlsx", A=[["lat", "lon"], [47, 7]], B=[["lat", "lon"], [48, 7]])
    with pytest.raises(HapsgisError, match=r"A, B.*--sheet"):
        read_list(path)
    assert read_list(path, options=ListOptions(sheet="B")).values.lat[0] == 48


def test_notices(read):
    stations = [("POINT", "+0073000"), ("POINT", "+0063000"), ("CIRCLE", "+0073000")]
    text = NOTICE.format(action="ADD", stations="".join(RX_STATION.format(*s) for s in stations))
    text += NOTICE.format(action="ADD", stations="")
    text += NOTICE.format(action="SUPPRESS", stations=RX_STATION.format(*stations[0]))
    found = read(text)
    assert found.values[["lon", "azimuth_deg"]].to_numpy().tolist() == [[7.5, 270], [6.5, 90]]
    assert found.values.gain_dbi.isna().all()
    assert (len(found.rejected), sum(found.left_out.values())) == (1, 2)
    with pytest.raises(HapsgisError, match="cut short"):
        read(text.removesuffix("</NOTICE>\n"))


def test_uls_archive(tmp_path):
    with zipfile.ZipFile(tmp_path / "l_micro.zip", "w") as archive:
        for name, text in ULS.items():
            archive.writestr(name, text)
    found = read_list(tmp_path / "l_micro.zip")
    rows = found.values[["lat", "azimuth_deg", "gain_dbi", "frequency_mhz"]].to_numpy().tolist()
    assert rows == [[40.5, 180, 42.1, 6460], [40.5, 180, 42.1, 6800]]
    assert found.values.ground_m.isna().all()
    assert found.left_out == {"licence cancelled": 1}


def test_a_folder_that_is_not_uls(tmp_path):
    with pytest.raises(HapsgisError, match=r"is a folder.*Name the list's file"):
        read_list(tmp_path)
    (tmp_path / "LO.dat").write_text(ULS["LO.dat"])
    with pytest.raises(HapsgisError, match=r"lacks PA\.dat"):
        read_list(tmp_path)


def test_a_merged_cell_holds_for_each_of_its_rows(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Site", "Lat", "Lon", "Tx freq (MHz)", "Rx freq (MHz)"])
    book.active.append(["A", 47.5, 7.5, 6800, 6460])
    book.active.append([None, None, None, 6820])
    book.active.append(["B", 47.6, 7.5, 6840])
    for column in "ABCE":
        book.active.merge_cells(f"{column}2:{column}3")
    book.save(tmp_path / "a.xlsx")
    found = read_list(tmp_path / "a.xlsx")
    assert found.values[["name", "frequency_mhz"]].values.tolist() == [["A", 6460]] * 2
    assert found.left_out == {"transmit only": 1}


def test_a_uls_range_is_one_wide_channel(tmp_path):
    for name, text in (ULS | {"FR.dat": "FR|1|||AAA||1|1|FXO||5700.0|6400.0\n"}).items():
        (tmp_path / name).write_text(text)
    first = read_list(tmp_path).values.iloc[0]
    assert (first.frequency_mhz, first.bandwidth_mhz) == (6050, 700)


NAMED = {
    "csv": "name,lat,lon\nNAME,47,7\n",
    "geojson": '{"type": "Feature", "properties": {"name": "NAME"}, '
    '"geometry": {"type": "Point", "coordinates": [7, 47]}}',
    "kml": "<kml><Placemark><name>NAME</name><Point><coordinates>7,47</coordinates></Point>"
    "</Placemark></kml>",
}


@pytest.mark.parametrize("suffix", [*NAMED, "shp"])
@pytest.mark.parametrize(("encoding", "name"), [("gbk", "北京"), ("cp1254", "Muğla")])
def test_a_guessed_encoding_is_said_and_can_be_stated(tmp_path, suffix, encoding, name):
    path = tmp_path / f"a.{suffix}"
    if suffix == "shp":
        frame = gpd.GeoDataFrame({"name": [name]}, geometry=[shapely.Point(7, 47)], crs=4326)
        frame.to_file(path, encoding=encoding)
        path.with_suffix(".cpg").unlink()
    else:
        path.write_text(NAMED[suffix].replace("NAME", name), encoding=encoding)
    assert "--encoding" in "".join(read_list(path).warnings)
    stated = read_list(path, options=ListOptions(encoding=encoding))
    assert (stated.values.name[0], stated.warnings) == (name, ())


@pytest.mark.parametrize("saved_as", ["gbk", "utf-8"])
def test_kml_that_declares_a_code_page(tmp_path, saved_as):
    text = '<?xml version="1.0" encoding="GBK"?>' + NAMED["kml"].replace("NAME", "北京")
    (tmp_path / "a.kml").write_text(text, encoding=saved_as)
    assert read_list(tmp_path / "a.kml").values.name[0] == "北京"
