"""Small islands, land of uncertain country, and territories."""

import pytest
import shapely

from hapsgis import HapsgisError, HapsgisWarning, assess_compliance
from hapsgis.borders.countries import IN_DOUBT, find_country, load_countries, with_territories
from hapsgis.scenario.sections import Borders
from tests.support import regulations as brute
from tests.support.borders import assessed, row_of, write_borders
from tests.support.regulations import examined, rr
from tests.support.scenarios import f2011

ISLANDS = {
    "Kastellorizo": (36.145, 29.585, "Greece"),
    "Heligoland": (54.182, 7.885, "Germany"),
    "Christiansø": (55.32, 15.187, "Denmark"),
    "Alborán": (35.939, -3.036, "Spain"),
    "Linosa": (35.866, 12.868, "Italy"),
    "Snake Island": (45.255, 30.204, "Ukraine"),
    "Palagruža": (42.392, 16.257, "Croatia"),
    "Abyei": (9.6, 28.43, IN_DOUBT),
}
AT_KAS = {"lat": 36.75, "lon": 29.9, "power_dbw_mhz": -15, "feeder_loss_db": 0}
AT_KAS["beams"] = [{"distance_km": 65.4, "azimuth_deg": 201.1}]
PUERTO_RICO = {"lat": 18.2, "lon": -66.0, "beams": [{"distance_km": 20, "azimuth_deg": 270}]}


@pytest.mark.parametrize("name", ISLANDS)
def test_a_small_island_is_land_of_its_country(name):
    lat, lon, country = ISLANDS[name]
    frame = load_countries(Borders()).frame
    near = frame.country.iloc[frame.sindex.query(shapely.Point(lon, lat), "dwithin", distance=0.01)]
    assert near.tolist() == [country]


def test_the_mask_holds_on_an_island_that_natural_earth_lacks():
    document = rr(AT_KAS)
    rows = examined(document).table().query("iso_a2 == 'GR'").set_index("clause")
    level_db, arrival_deg = brute.pfd_db(document["platform"][0], (29.9, 36.75), 29.585, 36.145)[:2]
    assert brute.fixed_38_db(arrival_deg) - level_db == pytest.approx(-35.02, abs=0.01)
    assert rows.margin_db["1"] < -35.02
    assert rows.verdict[["1", "6"]].tolist() == ["exceeded", "agreement_needed"]


def test_an_island_that_the_users_borders_lack_is_not_checked(tmp_path):
    lands = {"TR": shapely.box(26.5, 36.2, 45, 42), "GR": shapely.box(19, 34, 26.5, 42)}
    table = examined(
        rr(AT_KAS, borders={"path": write_borders(tmp_path / "b.gpkg", lands)})
    ).table()
    assert "Greece" in set(table.query("verdict == 'not_checked'")["where"])


def test_land_of_uncertain_country_is_foreign_and_says_so():
    """The platform is over Sudan, and its beam lands in Abyei."""
    platform = {"lat": 10.45, "lon": 28.3, "beams": [{"distance_km": 70, "azimuth_deg": 180}]}
    with pytest.warns(HapsgisWarning, match="counts as foreign"):
        table = assess_compliance(rr(platform))
    assert "exceeded" in set(table[table["where"] == IN_DOUBT].verdict)


@pytest.mark.parametrize("country", ["US", "PR", None])
def test_no_country_needs_the_agreement_of_its_own_territory(country):
    table = examined(rr(PUERTO_RICO | {"country": country})).table()
    assert {"PR", "VI", "US"}.isdisjoint(table.iso_a2) and {"VG", "DO"} <= set(table.iso_a2)


def test_an_administrations_agreement_covers_its_territories():
    toward_tortola = PUERTO_RICO | {"lon": -65.4}
    verdicts = [
        examined(rr(toward_tortola, regulations={"agreed": agreed})).table().query("iso_a2 == 'VG'")
        for agreed in ([], ["GB"])
    ]
    assert "agreement_needed" in set(verdicts[0].verdict)
    assert set(verdicts[1].query("clause != '5'").verdict) == {"met"}


def test_border_counts_a_territory_with_its_host():
    document = f2011(PUERTO_RICO | {"country": "US", "power_dbw_mhz": -20})
    table = assessed(document)
    assert (row_of(table, "PR").role, row_of(table, "VG").role) == ("host", "neighbour")
    with pytest.raises(HapsgisError, match="one administration"):
        assessed(document, pair=("US", "PR"))


def test_to_protect_an_administration_is_to_protect_its_territories():
    countries = load_countries(Borders())
    jersey, britain = shapely.Point(-2.13, 49.22), find_country(countries, "GB")
    assert not britain.geometry.contains(jersey)
    assert with_territories(countries, britain).geometry.contains(jersey)
