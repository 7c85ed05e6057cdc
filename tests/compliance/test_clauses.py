import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely

from hapsgis import HapsgisError, assess_compliance
from hapsgis.borders.countries import IN_DOUBT
from hapsgis.radio.slant_gas import trace_ray
from hapsgis.render.compliance_text import compliance_table, headline
from hapsgis.scenario.regulations import all_clauses
from tests.support import regulations as brute
from tests.support.borders import write_borders
from tests.support.qgis import open_in_qgis
from tests.support.regulations import band, examined, rr
from tests.support.relief import write_model
from tests.support.scenarios import f2011, hapsgis, write_scenario

DATA = Path(__file__).parents[2] / "data"


def table_of(scenario, **options):
    return examined(scenario, **options).table()


def test_the_worked_example():
    table = assess_compliance(DATA / "rr_eifel.toml")
    margins = table.set_index(["clause", "iso_a2"])["margin_db"]
    expected = {"LU": (-15.71, -1.58), "BE": (2.01, 40.21), "FR": (6.39, 44.59)}
    for code, both in expected.items():
        assert (margins["1", code], margins["3", code]) == pytest.approx(both, abs=0.011)
    assert "DE" not in set(table["iso_a2"])
    assert [row["cut_db"] > 0 for row in table.attrs["cuts"]] == [True, False]
    unchecked = table.query("verdict == 'not_checked'")[["clause", "iso_a2"]]
    assert list(map("".join, unchecked.to_numpy())) == ["1BE", "4", "7", "8"]


@pytest.mark.parametrize(("altitude_km", "limit_km"), [(20, 107.9), (25, 133.3)])
def test_the_distance_that_calls_for_an_agreement(altitude_km, limit_km):
    rows = table_of(rr({"altitude_km": altitude_km})).query("clause == '6'")
    assert rows["limit"].tolist() == pytest.approx([limit_km] * 4, abs=0.05)
    assert set(rows["verdict"]) == {"agreement_needed"}


def test_f2011s_own_example():
    rows = table_of(f2011(), trust_defaults=True).set_index("subject")
    assert rows.loc["beams' angle off the nadir", "value"] == pytest.approx(59.62, abs=0.005)
    assert rows.loc["elevation at the gateways", "value"] == pytest.approx(30.05, abs=0.005)
    eirp = rows.loc["e.i.r.p. within 60 degrees of the nadir"]
    assert (eirp.value, eirp.margin_db) == pytest.approx((3.5, -4.0), abs=0.005)
    assert rows.loc["elevation at the gateways", "verdict"] == "met"
    assert rows.loc["the host, and agreement near its border", "verdict"] == "exceeded"
    assert rows.loc["5850-6440 MHz", "verdict"] == "not_checked"


def test_gateways_near_a_coast_in_an_open_country():
    beams = [{"lat": 6.45, "lon": 3.4}, {"lat": 6.9, "lon": 3.4}]  # Lagos, and inland
    table = table_of(f2011({"lat": 6.7, "lon": 3.4, "beams": beams}))
    coast = table.query("clause == '6'").iloc[0]
    assert (coast.verdict, coast.limit, coast.beam) == ("exceeded", 150, "beam 1")
    agreements = set(table.query("verdict == 'agreement_needed'")["iso_a2"])
    assert {"BJ", "GH", "CM", "TD", "ML"} <= agreements and "SN" not in agreements


def test_a_default_or_a_stand_in_is_never_met():
    weak = {"power_dbw_mhz": -50}
    eirp = table_of(f2011(weak)).query("clause == '5'").iloc[0]
    assert eirp.margin_db > 0 and eirp.verdict == "not_checked" and "gain_dbi" in eirp.note
    stated = weak | {key: brute.EIFEL[key] for key in ("altitude_km", "antenna", "feeder_loss_db")}
    assert table_of(f2011(stated)).query("clause == '5'")["verdict"].item() == "met"
    platform = {"lat": 50.1, "lon": 6.95, "altitude_km": 20, **band(38000, 39500)}
    scenario = {"method": "F.1609", "platform": [platform], "propagation": {"gas_zone": "none"}}
    masks = table_of(scenario).query("clause == '3'")
    assert (masks["margin_db"] > 0).any() and "met" not in set(masks["verdict"])


@pytest.mark.parametrize(
    ("edges", "resolution", "clauses"),
    [
        ((694, 960), "213", "1|2 and 3|4.1|4.2 and 4.3"),
        ((1780, 1850), "221", "1.1|1.2|1.3|1.4|1.5|1.6|1.7"),
        ((1900, 1980), "221", "1.2|1.3|1.4|1.5|1.6"),
        ((2500, 2690), "218", ""),
        ((6440, 6520), "150", "1|2 and 3|4|5|6|No. 5.457"),
        ((21400, 22000), "165", "1|2|3|5|No. 5.530E"),
        ((24250, 25250), "166", "2|4|6|7|8|9|10|11|No. 5.532AA"),
        ((27000, 27500), "166", "1|3|4|5|7|9|10|11|No. 5.534A"),
        ((27900, 28200), "145", "3|No. 5.537A"),
        ((31000, 31300), "167", "1|3|4|5|6"),
        ((47900, 48200), "122", "1|2|3|4|5"),
        ((10000, 10100), "", ""),
    ],
)
def test_every_clause_of_a_band_appears(edges, resolution, clauses):
    found = examined(rr({"lat": -30, "lon": -20} | band(*edges)))  # at sea, with no neighbour
    table = found.table()
    assert set(table["resolution"]) == {resolution}
    assert set(table["clause"]) == set(clauses.split("|"))
    assert table.query("verdict == 'not_checked'")["note"].all()
    assert "omplies" not in headline(found)
    assert resolution or "No Resolution" in headline(found)


def test_listed_countries_agreements_and_terminals():
    near = {"lat": 52.5, "lon": 23.0, "power_dbw_mhz": 20} | band(2110, 2170)
    waivers = {"agreed": ["LT"], "terminals_only": ["Ukraine"]}
    table = table_of(rr(near, regulations=waivers))
    assert set(table.query("clause == '1.4'")["where"]) == {"Belarus", "Russia", IN_DOUBT}
    assert set(table.query("iso_a2 == 'LT' and clause != '1.6'")["verdict"]) == {"met"}
    ukraine = table.query("iso_a2 == 'UA'").set_index("protects")["verdict"]
    assert (ukraine["IMT base stations"], ukraine["fixed"]) == ("met", "exceeded")
    with pytest.raises(HapsgisError, match=r"\[regulations\]: There is no country 'Narnia'"):
        examined(rr(regulations={"agreed": ["Narnia"]}))


def test_unwanted_emissions(tmp_path):
    (tmp_path / "ras.csv").write_text("name,lat,lon,altitude_m\nDish,50.5,6.9,400\n")
    own, ras = band(31000, 31300), {"path": str(tmp_path / "ras.csv"), "built_in": False}
    platform = rr(own)["platform"][0]
    level_db, elevation_deg, *_ = brute.pfd_db(
        platform, (6.95, 50.1), np.r_[6.9], np.r_[50.5], 0.45
    )
    gas_db = trace_ray(31.3, 0.45, 20, elevation_deg[0])[1]
    needed_db = level_db[0] + 10 * np.log10(500) - gas_db + 171

    def row(**given):
        return table_of(rr(own, ras=ras, regulations=given)).query("clause == '6'").iloc[0]

    assert row().required_attenuation_db == pytest.approx(needed_db, abs=0.01)
    assert row().verdict == row(unwanted_attenuation_db=needed_db + 1).verdict == "not_checked"
    assert row(unwanted_attenuation_db=needed_db + 1, fade_db=0.5).verdict == "met"
    assert row(unwanted_attenuation_db=needed_db + 1, fade_db=1.5).verdict == "exceeded"


def test_eirp_above_the_horizon():
    beams = [{"distance_km": 120, "azimuth_deg": 17}]
    scenario = rr({"lat": -30, "lon": -20, "beams": beams} | band(27000, 27500))
    arc = 120 / 6371
    axis_deg = np.degrees(np.arctan2(6371 * np.sin(arc), 6391 - 6371 * np.cos(arc)))
    eirp_db = -25.5 + brute.array_dbi(85.5 - axis_deg, 35)
    rows = table_of(scenario).set_index("clause")
    assert rows.loc["5", "margin_db"] == pytest.approx(-10.7 - eirp_db, abs=0.01)
    off_deg = np.linspace(85.47, 180, 9454)
    limit_db = np.maximum(-0.7714 * (off_deg - 90) - 16.5, -43.5)
    needed_db = (-25.5 + 23.0103 + brute.array_dbi(off_deg - axis_deg, 35) - limit_db).max()
    assert rows.loc["9", "required_attenuation_db"] == pytest.approx(needed_db, abs=0.02)


def test_the_users_mask_stands_in_for_resolution_218(tmp_path):
    (tmp_path / "mask.csv").write_text("from_deg,to_deg,constant\n0,90,-98.8\n")
    pfd = {"path": str(tmp_path / "mask.csv"), "reference_bandwidth_mhz": 1}
    row = table_of(rr(band(2500, 2690), pfd=pfd)).iloc[0]
    assert (row.resolution, row.iso_a2) == ("218", "LU")
    assert row.margin_db == pytest.approx(-1.58, abs=0.011)


def test_a_neighbour_that_the_users_borders_lack_is_not_checked(tmp_path):
    borders = {"path": write_borders(tmp_path / "b.gpkg", {"DE": shapely.box(6.6, 49.9, 8, 51)})}
    table = table_of(rr(borders=borders))
    assert table.query("iso_a2 == 'LU'")["verdict"].tolist() == ["not_checked"]


def test_a_scenario_without_an_eirp_is_refused():
    with pytest.raises(HapsgisError, match="comply needs platforms"):
        assess_compliance(DATA / "f1819_effelsberg.toml")


def test_every_clause_has_its_source():
    assert all(clause.source and clause.bands_mhz for clause in all_clauses())


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("comply")
    path = write_scenario(folder / "a.toml", rr({"name": "<b>{{ 7*7 }}"}))
    return hapsgis("comply", path, "--out", folder / "out", "--strict", "--json"), folder / "out"


def test_the_command(written):
    done, out = written
    assert done.exit_code == 1
    assert json.loads(done.stdout)["conclusion"][0].startswith("Does not comply")
    assert len(pd.read_csv(out / "max_eirp.csv")) > 100
    page = (out / "report.html").read_text("utf-8")
    assert page.index("Conclusion") < page.index("Clauses") and "<b>{{" not in page
    assert page.count("Confirm them in the official text") == 1
    assert page.count('alt="Power flux-density against') == 3


@pytest.mark.qgis
def test_the_project_shows_each_mask(written):
    (project,) = open_in_qgis(written[1] / "project.qgz")
    assert not project["messages"]
    assert {"Over Res. 168, 1 (fixed)", "Over Res. 168, 3 (mobile)"} <= set(project["layers"])


def test_strict_passes_what_is_only_not_checked(tmp_path):
    path = write_scenario(tmp_path / "a.toml", rr({"lat": -30, "lon": -20}))
    done = hapsgis("comply", path, "--out", tmp_path / "out", "--strict")
    assert done.exit_code == 0 and "compliance is not shown" in done.stdout


def test_terrain_gives_heights_but_no_shielding(tmp_path):
    heights_m = np.full((120, 300), 1000, dtype="float32")
    heights_m[:, 200:203] = 8000  # a wall between the platform and the neighbour
    terrain = {"path": str(write_model(tmp_path / "dem.tif", heights_m, 5.5, 50.2, 0.005))}
    box, host = shapely.box(6.0, 49.7, 6.3, 49.9), shapely.box(6.9, 50, 7, 50.2)
    borders = {"path": write_borders(tmp_path / "b.gpkg", {"AA": host, "BB": box})}
    table = table_of(rr(terrain=terrain, borders=borders))
    beams = [
        beam | {"ground_km": km} for beam, km in zip(brute.EIFEL["beams"], (1, 0), strict=True)
    ]
    lon, lat = brute.places(box, 200, 200, 1e-4)
    level_db, t, *_ = brute.pfd_db(brute.EIFEL | {"beams": beams}, (6.95, 50.1), lon, lat, 1.0)
    least_db = (brute.fixed_38_db(t) - level_db).min()
    assert table.query("clause == '1'")["margin_db"].item() == pytest.approx(least_db, abs=0.05)


def test_the_distance_to_an_observatory():
    found = examined(rr(band(47200, 47500)))
    row = found.table().query("clause == '5'").iloc[0]
    km = brute.GEOD.inv(6.95, 50.1, 6.88361, 50.52483)[2] / 1000
    assert (row["where"], row.verdict) == ("Effelsberg", "exceeded")
    assert row.value == pytest.approx(km, abs=0.05)
    assert any("Effelsberg" in cells for cells in compliance_table(found).rows)
    far = table_of(rr(band(47200, 47500) | {"lat": -30, "lon": -20}))
    assert far.query("clause == '5'")["verdict"].item() == "not_checked"


@pytest.mark.parametrize(
    ("more", "verdict"),
    [({}, "not_checked"), ({"ground_m": 0}, "met"), ({"ground_m": 500}, "exceeded")],
)
def test_a_gateways_elevation_turns_on_its_ground(more, verdict):
    beams = [{"distance_km": 36, "azimuth_deg": 0} | more]
    rows = table_of(f2011({"altitude_km": 21, "beams": beams})).set_index("subject")
    assert rows.loc["elevation at the gateways", "verdict"] == verdict
