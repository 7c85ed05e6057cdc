import json
from pathlib import Path

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pytest

from hapsgis import HapsgisError, HapsgisWarning, check_observatories, check_stations
from tests.support.relief import write_model
from tests.support.scenarios import f2011, hapsgis, write_scenario

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "data" / "stations.csv"
CONTRACT = "name lat lon distance_km i_n_db i_n_worst_db margin_db verdict separation_km assumed"
GATEWAY = "47.8838,7.59"


@pytest.fixture
def check(tmp_path):
    def run(*arguments, text=None, document=None):
        scenario = write_scenario(tmp_path / "s.toml", document or f2011())
        if text is not None:
            (tmp_path / "list.csv").write_text(text, encoding="utf-8")
            arguments = (tmp_path / "list.csv", *arguments)
        return hapsgis("check", scenario, "--out", tmp_path / "out", "--formats", "csv", *arguments)

    return run


def read(tmp_path, name="stations.csv"):
    return pd.read_csv(tmp_path / "out" / name, dtype=str, keep_default_na=False)


def files(tmp_path):
    return {path.name for path in (tmp_path / "out").iterdir()}


def test_the_contracts_files_and_columns(tmp_path):
    scenario = write_scenario(tmp_path / "s.toml", f2011())
    result = hapsgis("check", scenario, EXAMPLE, "--out", tmp_path / "out")
    assert result.exit_code == 0
    names = "stations.csv stations.gpkg rejected.csv ras.csv map.html run.json"
    assert files(tmp_path) == set(names.split())
    table, given = read(tmp_path), pd.read_csv(EXAMPLE, dtype=str, keep_default_na=False)
    own = list(given.columns[3:])
    assert list(table.columns[: 10 + len(own)]) == [*CONTRACT.split(), *own]
    assert table[["name", *own]].equals(given[["name", *own]])
    points = gpd.read_file(tmp_path / "out" / "stations.gpkg", layer="stations")
    assert points.verdict.tolist() == table.verdict.tolist()
    assert points.geometry.y.tolist() == given.lat.astype(float).tolist()
    assert "stations.csv" in str(json.loads((tmp_path / "out/run.json").read_text())["checksums"])
    for words in ("How the columns were read", "10 checked", "Water tower", "Effelsberg"):
        assert words in result.stdout


def test_a_rerun_without_a_list_leaves_no_stale_stations(check, tmp_path):
    check(EXAMPLE)
    assert check().exit_code == 0
    assert files(tmp_path) == {"ras.csv", "run.json"}


def test_strict_counts_stations_and_observatories(check):
    assert check("--at", GATEWAY).exit_code == 0
    assert check("--at", GATEWAY, "--strict").exit_code == 1
    away = "--at", GATEWAY, "--strict", "--azimuth", "0"
    assert check(*away).exit_code == 1
    assert check(*away, "--trust-defaults").exit_code == 0
    stated = "--gain", "45", "--feeder-loss", "3", "--noise-figure", "4", "--ground", "200"
    assert check(*away, *stated).exit_code == 0
    assert check("--at", GATEWAY, "--strict", "--frequency", "18GHz").exit_code == 0
    assert check("--strict", document=f2011({"lat": 50.6, "lon": 6.9})).exit_code == 1


def test_rejected_rows_are_written_whatever_the_formats(check, tmp_path):
    result = check("--formats", "gpkg", text="name,lat,lon\nA,47.9,7.6\nB,147.9,7.6\n")
    assert result.exit_code == 1
    assert read(tmp_path, "rejected.csv")[["row", "name"]].to_numpy().tolist() == [["3", "B"]]


def test_a_list_with_no_accepted_row_is_not_all_clear(check, tmp_path):
    result = check("--formats", "csv,gpkg,xlsx", text="name,lat,lon,gain_dbi\nA,47.9,7.6,450\n")
    assert result.exit_code == 1
    assert "No station was checked" in result.stdout
    assert list(read(tmp_path).columns[:10]) == CONTRACT.split()
    result = check(text="name,lat,lon,station type\nA,47.9,7.6,T\nB,47.8,7.6,T\n")
    assert result.exit_code == 2
    assert "transmit only" in result.stderr


def test_an_input_in_the_folder_is_not_overwritten(check, tmp_path):
    (tmp_path / "out").mkdir()
    own = tmp_path / "out" / "stations.csv"
    own.write_bytes(EXAMPLE.read_bytes())
    assert check(own).exit_code == 2
    assert own.read_bytes() == EXAMPLE.read_bytes()


def test_input_columns_survive_every_format(check, tmp_path):
    text = (
        "fid,Name,name,lat,lon,verdict,geometry,country,licence\n"
        "1,=1+1,=1+1,47 53 02 N,7.59,approved,tall,NA,0494479\n"
        "1,野辺山,野辺山,47 30 00 N,7.59,pending,low,NA,007\n"
    )
    assert check("--formats", "csv,gpkg", "--xlsx", text=text).exit_code == 0
    table = read(tmp_path)
    assert table.name.tolist() == ["'=1+1", "野辺山"]
    assert table.verdict.tolist() == ["coordinate", "clear"]
    assert table.input_verdict.tolist() == ["approved", "pending"]
    assert table.input_lat[0] == "47 53 02 N"
    assert (table.country[0], table.licence[0]) == ("NA", "0494479")
    points = gpd.read_file(tmp_path / "out" / "stations.gpkg", layer="stations")
    assert (points.fid.tolist(), points.input_geometry.tolist()) == (["1", "1"], ["tall", "low"])
    book = openpyxl.load_workbook(tmp_path / "out" / "stations.xlsx")
    assert book.sheetnames == ["stations", "rejected", "observatories"]
    assert (book["stations"]["A2"].value, book["stations"]["A2"].data_type) == ("=1+1", "s")


def test_results_can_be_checked_again(check, tmp_path):
    check(EXAMPLE)
    first = read(tmp_path)
    assert check(text=(tmp_path / "out" / "stations.csv").read_text()).exit_code == 0
    assert read(tmp_path)[CONTRACT.split()].equals(first[CONTRACT.split()])


@pytest.mark.parametrize(
    ("at", "place"),
    [
        ("-22.56,-17.08", (-22.56, -17.08)),
        ("47°33'36\"N, 0°30'00\"W", (47.56, -0.5)),
        ("47 33 36 S,7 30 00 E", (-47.56, 7.5)),
        ("47,56; 7,5", (47.56, 7.5)),
        ("47,56 7,5", (47.56, 7.5)),
        ("47.56 7.5", (47.56, 7.5)),
    ],
)
def test_at_reads_the_usual_spellings(check, tmp_path, at, place):
    assert check("--at", at, "--elevation", "-1").exit_code == 0
    assert read(tmp_path).loc[0, ["lat", "lon"]].astype(float).tolist() == pytest.approx(place)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--at", "147,7"], "--at 147,7"),
        (["--at", "47,5,7,6"], "LAT,LON"),
        (["--at", "47.5"], "LAT,LON"),
        (["--at", GATEWAY, "--gain", "nan"], "--gain"),
        (["--at", GATEWAY, "--azimuth", "400"], "--azimuth"),
        (["--at", GATEWAY, "--frequency", "6.5"], "GHz"),
        (["--at", GATEWAY, EXAMPLE], "not both"),
        ([EXAMPLE, "--gain", "40"], "--at"),
        (["--column", "lat=2"], "list"),
        ([EXAMPLE, "--column", "lat"], "FIELD=HEADER"),
        ([EXAMPLE, "--formats", "shp"], "shp"),
        ([EXAMPLE, "--explain", "Vinyard"], "Vineyard"),
        (["missing.csv"], "missing.csv"),
    ],
)
def test_mistakes_are_named_and_write_nothing(check, tmp_path, arguments, words):
    result = check(*arguments)
    assert result.exit_code == 2
    assert words in result.stderr
    assert not (tmp_path / "out").exists()


def test_f1819_takes_no_list(check):
    result = check(EXAMPLE, document={"method": "F.1819", "platform": [{"lat": 50, "lon": 7}]})
    assert result.exit_code == 2
    assert "F.2011" in result.stderr


def budget(result):
    [steps] = json.loads(result.stdout)["explained"].values()
    return [(step["label"].rpartition(": ")[2], step["value"]) for step in steps]


def power_sum(levels_db):
    return 10 * np.log10(sum(10 ** (level / 10) for level in levels_db))


@pytest.mark.parametrize(("platforms", "keeping_km"), [(1, 0), (1, 2), (5, 0)])
@pytest.mark.parametrize("pointing", [[], ["--azimuth", "170"]])
def test_the_explained_lines_add_up(check, tmp_path, platforms, keeping_km, pointing):
    beams = [{"distance_km": 30 + 2 * n, "azimuth_deg": 3 * n} for n in range(7)]
    first = f2011({"beams": beams, "station_keeping_km": keeping_km})["platform"][0]
    document = f2011() | {"platform": [first | {"lon": 7.59 + n / 20} for n in range(platforms)]}
    result = check("--at", GATEWAY, *pointing, "--explain", "it", "--json", document=document)
    running, parts, received, sums = 0, [], [], 0
    for label, value in budget(result):
        if label.startswith("E.i.r.p. of"):
            parts.append(value)
        elif label == "E.i.r.p. toward the station":
            running, parts = power_sum(parts), []
        elif label == "Received from all platforms":
            running = power_sum(received)
        elif label[:2] in ("+ ", "- "):
            running += value if label[0] == "+" else -value
        if label.startswith(("= ", "E.i.r.p. toward", "Received from all")):
            assert value == pytest.approx(running, abs=0.002)
            sums += 1
        if label == "= Received power" or label.endswith("weaker platforms"):
            received.append(value)
    assert sums >= 4
    assert float(read(tmp_path).i_n_db[0]) == pytest.approx(running, abs=0.003)


def test_explain_takes_twins_rows_observatories_and_silent_stations(check):
    text = "name,lat,lon,frequency_mhz\nA,47.9,7.6,6500\nA,20,7.6,6500\nB,47.9,7.6,900\nC,,7,900\n"
    twins = check("--explain", "A", text=text)
    assert "2 stations are called" in twins.stderr
    for words in ("A (row 2)", "A (row 3)", "Radio horizon"):
        assert words in twins.stdout
    assert "misses every platform's band" in check("--explain", "row 4", text=text).stdout
    assert "row 5 was rejected" in check("--explain", "C", text=text).stderr
    assert "Observatory Effelsberg" in check("--explain", "effelsberg").stdout


def test_a_saved_column_map_reads_the_list_again(check, tmp_path):
    saved, text = tmp_path / "columns.toml", "A,47.8838,7.59\nB,47.2,7.3\n"
    columns = ["--column", "name=1", "--column", "lat=2", "--column", "lon=3"]
    assert check(text=text).exit_code == 2
    assert check(*columns, "--save-column-map", saved, text=text).exit_code == 0
    assert check("--column-map", saved, text=text).exit_code == 0
    assert read(tmp_path).verdict.tolist() == ["coordinate", "clear"]
    assert check(*columns, "--save-column-map", tmp_path / "list.csv", text=text).exit_code == 2
    assert (tmp_path / "list.csv").read_text() == text


@pytest.mark.parametrize(
    ("name", "first"),
    [
        ("ofcom_wtr.csv", (51.561199, 0.068836, 160.41, 47, 82875)),
        ("fcc_uls", (37.137778, -103.666611, 236.00, 33.9, 2118.4)),
        ("uke_layout.xlsx", (52.3, 21.5, 256.98, 40.2, 21532)),
        ("itu_t11_layout.txt", (5.688889, -0.086111, 235.32)),
        ("fcc_earth_stations.csv", (34.239083, -118.569861)),
    ],
)
def test_real_lists_show_the_values_read(check, tmp_path, outside_data, name, first):
    counts = json.loads(check(outside_data / "lists" / name, "--json").stdout)["stations"]
    keys = ["lat", "lon", "azimuth_deg", "gain_dbi", "frequency_mhz"][: len(first)]
    assert read(tmp_path).loc[0, keys].astype(float).tolist() == pytest.approx(first, abs=0.006)
    unchecked = len(read(tmp_path, "rejected.csv")) + sum(counts["left_out"].values())
    diversity = read(tmp_path)["name"].str.endswith("(diversity)").sum()  # a second for its row
    assert len(read(tmp_path)) - diversity + unchecked == counts["rows"]


def test_python_takes_a_path_a_frame_or_points():
    by_path = check_stations(f2011(), EXAMPLE)
    frame = pd.read_csv(EXAMPLE).set_axis(list("abcdefghij"))
    by_frame = check_stations(f2011(), frame)
    assert by_frame.index.equals(frame.index)
    points = gpd.GeoDataFrame(
        frame.drop(columns=["lat", "lon"]), geometry=by_frame.geometry.to_crs(25832)
    )
    for other in (by_frame, check_stations(f2011(), points)):
        np.testing.assert_allclose(other.i_n_db, by_path.i_n_db, atol=0.002)
    assert check_observatories(f2011()).name[0] == "Effelsberg"


def test_python_does_not_lose_a_rejected_row():
    frame = pd.DataFrame({"lat": [47.9, np.nan, 47.2], "lon": [7.6, 7.3, 7.1]})
    with pytest.raises(HapsgisError, match="row 1 is empty"):
        check_stations(f2011(), frame.dropna().reindex(frame.index))
    with pytest.raises(HapsgisError, match="row 1"):
        check_stations(f2011(), frame)
    with pytest.warns(HapsgisWarning, match="1 of 3 rows were rejected"):
        table = check_stations(f2011(), frame, skip_rejected=True)
    assert (table.index.tolist(), list(table.attrs["rejected"])) == ([0, 2], [1])


def test_at_takes_units_and_a_diameter(check, tmp_path):
    dish = ("--diameter", "6ft", "--frequency", "6.46GHz", "--height", "100 ft")
    assert check("--at", GATEWAY, *dish).exit_code == 0
    row = read(tmp_path).iloc[0]
    assert float(row.gain_dbi) == pytest.approx(39.61, abs=0.01)  # 39.41 wavelengths across
    assert (row.height_m, row.derived) == ("30.48", "gain_dbi")
    assert "wrong unit" in check("--at", GATEWAY, "--height", "3GHz").stderr
    assert "only with --frequency" in check("--at", GATEWAY, "--diameter", "1.8").stderr


def test_at_warns_of_swapped_coordinates(check):
    assert "looks swapped" in check("--at", "7.59,47.88").stderr
    assert "swapped" not in check("--at", GATEWAY).stderr


def test_unread_columns_are_named(check):
    assert "only copied to the results: licence." in check(EXAMPLE).stdout


@pytest.mark.parametrize("keeping_km", [0, 3])
def test_an_observatorys_lines_add_up(check, tmp_path, keeping_km):
    platform = {"lat": 50.68, "lon": 7.75, "station_keeping_km": keeping_km}
    document = {"method": "F.1819", "platform": [platform]}
    running = 0
    for label, value in budget(check("--explain", "Effelsberg", "--json", document=document)):
        if label == "E.i.r.p." or label[:2] in ("+ ", "- "):
            running += -value if label[0] == "-" else value
        elif label[0] == "=":
            assert value == pytest.approx(running, abs=1e-6)
    site = read(tmp_path, "ras.csv").iloc[0]
    assert float(site.spfd_dbw_m2_mhz) == pytest.approx(running, abs=0.001)
    assert float(site.margin_db) == pytest.approx(-164 - running, abs=0.001)


def test_terrain_keeps_the_smooth_result_and_draws_the_profile(check, tmp_path):
    heights_m = np.full((200, 200), 400, dtype="int16")
    heights_m[:, 114:119] = 1908  # a ridge from north to south
    tile = write_model(tmp_path / "ridge.tif", heights_m, west=-71.4, north=44.35)
    beams = [{"distance_km": 76, "azimuth_deg": 270}]
    smooth = f2011({"lat": 44.27, "lon": -67.5, "power_dbw_mhz": -26.4, "beams": beams})
    text = "name,lat,lon,azimuth_deg,elevation_deg\n"
    text += "Summit,44.270833,-71.303333,88,2.5\nBehind,44.27,-71.35,88,3\n"
    check(text=text, document=smooth)
    plain = read(tmp_path)
    document = smooth | {"terrain": {"path": str(tile)}}
    result = check("--explain", "Behind", "--formats", "csv,html", text=text, document=document)
    table = read(tmp_path)
    assert table.verdict.tolist() == ["exceeded", "clear"]
    assert table.verdict_smooth.tolist() == plain.verdict.tolist() == ["exceeded"] * 2
    assert table.i_n_smooth_db.tolist() == plain.i_n_db.tolist()
    assert float(table.ground_height_m[0]) == pytest.approx(1908, abs=1)
    assert "only with the terrain: 1 station (Behind)" in result.stderr
    assert {"profile_haps_1.png", "map.html"} <= files(tmp_path)
