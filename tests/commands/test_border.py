import hashlib
import json
import re
import shutil
import subprocess
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest
import shapely

from hapsgis import __version__
from hapsgis.methods import starter_text
from tests.support.borders import write_borders
from tests.support.browser import chromium, open_page
from tests.support.qgis import open_in_qgis
from tests.support.scenarios import f2011, hapsgis, write_scenario

DATA = Path(__file__).parents[2] / "data"
EXAMPLE = DATA / "bilateral.toml", DATA / "bilateral_stations.csv"


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    out = tmp_path_factory.mktemp("border") / "out"
    result = hapsgis("border", *EXAMPLE, "--out", out, "--json")
    assert result.exit_code == 0, result.stderr
    return out, json.loads(result.stdout)


def test_the_files_agree(example):
    out, document = example
    table = pd.read_csv(out / "countries.csv", keep_default_na=False)
    contract = "iso_a2,country,kind,level_db,area_km2,distance_km,max_level_db,backoff_db"
    assert ",".join(table.columns[:8]) == contract
    drawn = table[table["area_km2"] > 0]
    assert set(drawn["iso_a2"]) == {"DE", "LU", "FR"}
    zones = gpd.read_file(out / "border.gpkg", layer="zones")
    assert sorted(zones["area_km2"]) == sorted(drawn["area_km2"])
    assert zones.is_valid.all() and set(zones.geom_type) == {"MultiPolygon"}
    assert len(document["countries"]) == len(table) and document["hosts"] == ["Germany"]
    stations = pd.read_csv(out / "affected_stations.csv").set_index("name")["iso_a2"]
    assert stations[["Basalt hill", "Ferry", "Grain silo"]].tolist() == ["DE", "LU", "FR"]
    assert "Sluice" not in stations


def test_the_report_has_every_part_in_order(example):
    page = (example[0] / "report.html").read_text("utf-8")
    assert re.findall("<h2>(.*?)</h2>", page) == [
        "Conclusion",
        "Map",
        "Countries",
        "Along the border",
        "Power flux-density",
        "Affected stations",
        "Observatories",
        "Assumptions",
        "Parameters",
        "Method",
        "Version and inputs",
    ]
    for path in EXAMPLE:
        assert hashlib.sha256(path.read_bytes()).hexdigest() in page
    for words in ("exceeded in Luxembourg and France", "Effelsberg", "about 3 km", __version__):
        assert words in page
    assert re.search('altitude_km</td><td>21</td><td><span class="default">', page)
    assert "power_dbw_mhz</td><td>-23</td><td></td>" in page
    assert str(DATA) not in page


def test_the_same_inputs_give_the_same_files(example, tmp_path):
    assert hapsgis("border", EXAMPLE[0], "--stations", EXAMPLE[1], "-o", tmp_path).exit_code == 0
    for name in ("report.html", "countries.csv", "pfd.csv", "along_border.csv", "project.qgz"):
        assert (tmp_path / name).read_bytes() == (example[0] / name).read_bytes()
    first, second = (
        gpd.read_file(out / "border.gpkg", layer="zones") for out in (tmp_path, example[0])
    )
    assert first.to_wkb().equals(second.to_wkb())


@pytest.mark.browser
def test_the_report_prints_on_a4(example, tmp_path):
    with chromium() as browser:
        visit = open_page(browser, example[0] / "report.html", width=673)  # 178 mm
        visit.page.emulate_media(media="print")
        assert visit.page.evaluate("document.documentElement.scrollWidth") <= 673
        assert visit.page.evaluate("[...document.images].every(i => i.naturalWidth > 0)")
        visit.page.pdf(path=tmp_path / "r.pdf", prefer_css_page_size=True)
    assert visit.errors == [] and visit.requests == []
    size = re.search(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", (tmp_path / "r.pdf").read_bytes())
    assert list(map(float, size.groups())) == pytest.approx([595.3, 841.9], abs=1)
    if shutil.which("pdftotext"):
        text = subprocess.check_output(["pdftotext", tmp_path / "r.pdf", "-"], text=True)
        assert "Coordination is needed" in text.split("\f")[0]


@pytest.mark.qgis
def test_the_project_opens(example):
    [project] = open_in_qgis(example[0] / "project.qgz")
    assert project["messages"] == []
    assert {"Zones by country", "Common borders", "Affected stations"} <= set(project["layers"])


def test_a_pair_with_awkward_names_and_a_rejected_row(tmp_path):
    names = ["<img src=x>{{ 7*7 }}", "=1+1"]
    halves = {"AA": shapely.box(7, 47, 8.2, 47.88), "BB": shapely.box(7, 47.88, 8.2, 48.6)}
    borders = {"path": write_borders(tmp_path / "b.geojson", halves, code=list(halves), name=names)}
    scenario = write_scenario(tmp_path / "s.toml", f2011(borders=borders, name="A</title>{% x"))
    listed = tmp_path / "stations.csv"
    listed.write_text("name,lat,lon\nhere<b>,47.87,7.59\nthere,47.89,7.59\nlost,,7.59\n")
    result = hapsgis("border", scenario, listed, "--pair", "AA", "BB", "--out", tmp_path)
    assert result.exit_code == 1 and "1 of 3 rows could not be read" in result.stderr
    assert "=1+1 has no platform" in result.stdout and "sovereignty" in result.stdout
    page = (tmp_path / "report.html").read_text("utf-8")
    assert (
        "&lt;img src=x&gt;{{ 7*7 }}" in page
        and "here&lt;b&gt;" in page
        and "<img src=x" not in page
    )
    assert set(pd.read_csv(tmp_path / "pair.csv")["country"]) == {"'=1+1"}
    assert sorted(pd.read_csv(tmp_path / "affected_stations.csv")["iso_a2"]) == ["AA", "BB"]
    assert listed.read_text().startswith("name,lat,lon\nhere")


def test_an_exceeded_mask_qualifies_a_clear_verdict(tmp_path):
    header = "from_deg,to_deg,constant,linear,quadratic,log,origin_deg"
    (tmp_path / "mask.csv").write_text(f"{header}\n0,90,-130")
    pfd = {"path": "mask.csv", "reference_bandwidth_mhz": 1}
    scenario = write_scenario(tmp_path / "s.toml", f2011({"power_dbw_mhz": -40}, pfd=pfd))
    result = hapsgis("border", scenario, "--out", tmp_path / "out", "--json")
    verdict = json.loads(result.stdout)["conclusion"][0]
    assert "is met in every neighbouring country. However, the mask" in verdict


def bilateral(tmp_path, document, *options):
    scenario = write_scenario(tmp_path / "s.toml", document)
    result = hapsgis("border", scenario, *options, "--out", tmp_path / "out", "--json")
    found, page = json.loads(result.stdout), (tmp_path / "out" / "report.html").read_text("utf-8")
    return found, " ".join(found["conclusion"]).replace("\u00a0", " "), page


def test_the_conclusion_says_what_ground_it_took(tmp_path):
    beams = [{"distance_km": 76, "azimuth_deg": 180}]
    platform = {"lat": 54.0, "lon": 9.2, "power_dbw_mhz": -20, "beams": beams}
    document = {"method": "F.2011", "platform": [platform], "receiver": {"ground_m": 20}}
    found, words, page = bilateral(tmp_path, document, "--pair", "DE", "CH")
    [height_m] = pd.read_csv(tmp_path / "out" / "pair.csv")["clear_below_m"].dropna()
    assert words.startswith("Coordination is needed") and "A terrain model would settle" in words
    assert "20 m above sea level" in words and f"clear on ground below {height_m:.0f} m" in words
    assert found["ground_m"] == 20 and "Margin at worst, dB" in page

    found, words, page = bilateral(tmp_path, document, "--pair", "DE", "CH", "--trust-defaults")
    assert "However, high ground in Switzerland would not be clear" in found["conclusion"][0]
    assert f"below {height_m:.0f} m in Switzerland" in words and "Clear below, m" in page


def test_a_stand_in_payload_does_not_meet_the_criterion_by_a_little(tmp_path):
    document = {"method": "F.1609", "platform": [{"lat": 50.7, "lon": 9.9}]}
    found, words, page = bilateral(tmp_path, document, "--pair", "DE", "SI")
    [row] = [r for r in found["pair"] if (r["kind"], r["level_db"]) == ("coordination", -15)]
    assert -27 < row["max_level_db"] < -15 and row["verdict"] == "coordinate"
    assert words.startswith("Coordination is needed") and "possibly exceeds the mask" in words
    assert not re.search(r"\b(met|meets)\b", words) and ">coordinate</td>" in page
    assert {flux["verdict"] for flux in found["pfd"]} == {"coordinate"}


def test_a_method_with_no_flux(tmp_path):
    (tmp_path / "s.toml").write_text(starter_text("M.1641"), encoding="utf-8")
    assert hapsgis("border", tmp_path / "s.toml", "--out", tmp_path / "out").exit_code == 0
    assert "gives no power flux-density" in (tmp_path / "out" / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--pair", "DE", "Germany"], "Germany twice"),
        (["--pair", "DE", "Frnace"], "Did you mean France"),
        (["--crs", "EPSG:25832"], "need one"),
        (["a.csv", "--stations", "b.csv"], "one station list"),
    ],
)
def test_bad_options(tmp_path, options, message):
    result = hapsgis("border", EXAMPLE[0], *options, "--out", tmp_path / "out")
    assert result.exit_code == 2 and message in result.stderr
    assert not (tmp_path / "out").exists()


def test_the_report_carries_the_radio_regulations_table_where_the_band_has_limits(tmp_path):
    done = hapsgis("border", DATA / "rr_eifel.toml", "-o", tmp_path / "a")
    assert "Radio Regulations: Does not comply" in done.stdout
    assert "<h3>The Radio Regulations</h3>" in (tmp_path / "a/report.html").read_text("utf-8")
    assert hapsgis("comply", DATA / "rr_eifel.toml", "-o", tmp_path / "b").exit_code == 0
    assert (tmp_path / "a/compliance.csv").read_bytes() == (
        tmp_path / "b/compliance.csv"
    ).read_bytes()
