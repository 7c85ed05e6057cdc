import pandas as pd
import pytest
from pydantic import ValidationError

from hapsgis.check.observatories import load_observatories
from hapsgis.errors import HapsgisError
from hapsgis.scenario.sections import Ras
from hapsgis.study import Place
from tests.support.stations import separations

HEADER = "name,lat,lon,altitude_m,buffer_km\n"


@pytest.fixture
def own(tmp_path):
    def load(text, encoding="utf-8", platforms=(), **keys):
        path = tmp_path / "own.csv"
        path.write_text(text, encoding=encoding)
        return load_observatories(Ras(path=path, **{"built_in": False, **keys}), platforms)

    return load


def test_the_built_in_catalogue_is_complete():
    catalogue = load_observatories(Ras(buffer_km=70)).set_index("name")
    assert catalogue.notna().all(axis=None)
    assert catalogue.loc["Effelsberg"].tolist() == [50.52483, 6.88361, 369, 70, "DE"]
    assert "Metsähovi" in catalogue.index


@pytest.mark.outside_data
def test_the_built_in_catalogue_keeps_its_listed_names_and_places(outside_data):
    compiled = outside_data / "ras_stations.csv"
    listed = pd.read_csv(compiled, encoding="utf-8")[["name", "lat_deg", "lon_deg", "alt_amsl_m"]]
    columns, known = ["name", "lat", "lon", "altitude_m"], listed["alt_amsl_m"].notna()
    for ras in (Ras(), Ras(path=compiled, built_in=False)):
        catalogue = load_observatories(ras)
        assert catalogue["name"].tolist() == listed["name"].tolist()
        assert catalogue[columns][known].to_numpy().tolist() == listed[known].to_numpy().tolist()


def test_own_stations_are_added_each_with_its_buffer(own):
    text = HEADER + "Wide,50,8,500,80\nNarrow,50,8,,0\nPlain,50,8,10,\n"
    catalogue = own(text, built_in=True, buffer_km=75)
    table = separations(catalogue, [Place("A", 9, 50, "platform")])  # 71.7 km away
    assert len(table) == 100
    assert table["buffer_km"][:3].tolist() == [80, 0, 75]
    assert table["verdict"][:3].tolist() == ["exceeded", "clear", "exceeded"]
    assert table["altitude_m"][:3].isna().tolist() == [False, True, False]
    assert "no buffer_km for 1 of its 3 rows" in catalogue.attrs["warnings"][0]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Name;Breite;Länge;Höhe (m);Schutzradius (km)\nHöhe;50,5;7,25;304,8;12,5\n", "cp1252"),
        (
            "Sites\n\nObservatory\tLatitude\tLongitude\tElevation (ft)\tBuffer (m)\n"
            "Höhe\t50°30'00\"N\t7°15'00\"E\t1000\t12500\n",
            "utf-16",
        ),
    ],
)
def test_lists_as_people_save_them(own, text, encoding):
    row = own(text, encoding).iloc[0]
    assert row["name"] == "Höhe"
    assert row.iloc[1:5].tolist() == pytest.approx([50.5, 7.25, 304.8, 12.5])


def test_namibia_keeps_its_code(own):
    assert own("name,Country,lat,lon\nGamsberg,NA,-23.34,16.23\n")["country"].tolist() == ["NA"]


@pytest.mark.parametrize(
    "row", ["B,,7,0,50", "B,147,7,0,50", "B,50,7,0,wide", "B,50,7,0,-5", "B,50,7,-32768,50"]
)
def test_a_bad_row_is_an_error_and_never_a_dropped_observatory(own, row):
    with pytest.raises(HapsgisError, match=r"(?s)own\.csv.*row 3"):
        own(f"{HEADER}A,50,7,0,50\n{row}\nC,51,7,0,50\n")


def test_swapped_coordinates_are_warned_of(own):
    catalogue = own(HEADER + "A,7,50,0,50\n", platforms=[Place("P", 7.1, 50, "platform")])
    assert "swapped" in catalogue.attrs["warnings"][0]


def test_a_list_past_the_limit_is_refused(own):
    with pytest.raises(HapsgisError, match="limit is 10000"):
        own(HEADER + "A,50,7,0,50\n" * 10_001)


def test_a_column_map_names_an_unusual_buffer(own, tmp_path):
    columns = tmp_path / "columns.toml"
    columns.write_text('[columns]\nbuffer_km = "Zone:m"\n', encoding="utf-8")
    assert own("name,lat,lon,Zone\nA,50,7,80000\n", column_map=columns)["buffer_km"][0] == 80


def test_leaving_out_every_observatory_is_refused():
    with pytest.raises(ValidationError, match="leaves no observatory"):
        Ras(built_in=False)
