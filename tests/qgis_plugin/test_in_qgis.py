"""The plugin in the real QGIS. One session does everything: see tests/support/qgis_session.py."""

import json
import os
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio

import hapsgis
from hapsgis.commands.qgis_plugin import PACKAGE, write_plugin
from tests.support import qgis_desktop

pytestmark = pytest.mark.qgis

RESULTS = 'résultats "1"'
OWN = """
method = "F.2011"
[[platform]]
lat = 47.56
lon = 7.59
beams = [{ distance_km = 36, azimuth_deg = 0 }]
[ras]
path = "dishes.csv"
"""
CRASHING = "#!/bin/sh\nenv >'{folder}/env'\necho 'No module named numba' >&2\nexit 1\n"
SMALL = 'method = "F.1819"\n[[platform]]\nlat = 50\nlon = 7\n[raster]\nsize = 16\n'


@pytest.fixture(scope="module")
def work(tmp_path_factory):
    folder = tmp_path_factory.mktemp("qgis").resolve()
    write_plugin(folder / "plugin.zip")
    (folder / "own").mkdir()
    (folder / "own" / "own.toml").write_text(OWN)
    (folder / "own" / "small.toml").write_text(SMALL)
    (folder / "own" / "dishes.csv").write_text("name,lat,lon,buffer_km\nOwn dish,47.6,7.7,5\n")
    (folder / "crashing").write_text(CRASHING.format(folder=folder))
    (folder / "crashing").chmod(0o755)
    grid = {"width": 100, "height": 100, "transform": rasterio.Affine(0.01, 0, 7, 0, -0.01, 48.2)}
    with rasterio.open(
        folder / "heights.tif", "w", count=1, dtype="int16", crs="EPSG:3857", **grid
    ) as file:
        file.write(np.full((1, 100, 100), 321, "int16"))
    return folder


@pytest.fixture(scope="module")
def session(work):
    script = Path(qgis_desktop.__file__).with_name("qgis_session.py")
    done = qgis_desktop.run_in_desktop(script, work / "home", WORK=str(work))
    assert done.returncode == 0, done.stderr
    assert not (work / "uncaught.txt").exists(), (work / "uncaught.txt").read_text()
    found = json.loads((work / "found.json").read_text())
    assert [step["traceback"] for step in found.values() if "traceback" in step] == []
    return found


def group(step, title):
    [layers] = [layers for name, layers in step["groups"].items() if name.startswith(title)]
    assert all(layer["valid"] for layer in layers.values())
    return layers


def test_the_zip_installs_five_algorithms_that_show_the_defaults(session):
    assert session["install"]["algorithms"] == ["border", "check", "comply", "site", "zones"]
    assert "21 km, 6.5 GHz, -32.4 dB(W/MHz), 30 dBi" in session["install"]["help"].replace(
        "\xa0", " "
    )


def test_two_clicks_give_styled_zones_a_map_and_a_scenario(session, work):
    step = session["click"]
    assert step["ok"], step["log"]
    layers = group(step, "Interference zones: Basel")
    assert layers["Zones"]["renderer"] == "RuleRenderer"
    assert layers["I/N, dish toward the platform"]["renderer"] == "singlebandpseudocolor"
    assert not layers["I/N, dish away from the platform"]["shown"]
    assert "Countries" not in layers
    assert [Path(page).name for page in step["pages"]] == ["summary.html", "map.html"]
    assert step["pages"][1] == str(work / RESULTS / "map.html")
    assert "Tracing the zones" in step["log"]
    assert any(0 < share < 100 for share in step["shares"])
    [platform] = tomllib.loads(step["scenario"])["platform"]
    assert set(platform) == {"name", "lat", "lon", "beams"}
    # Web Mercator's own formulas.
    x, y = np.array([844915, 6033960]) / 6378137
    assert [platform["lon"], platform["lat"]] == pytest.approx(
        np.degrees([x, np.arctan(np.sinh(y))])
    )


def test_running_again_replaces_the_layers_and_no_file_is_open_meanwhile(session):
    step = session["move"]
    assert step["ok"], step["log"]
    assert list(step["groups"]) == ["Interference zones: Moved"]
    assert list(group(step, "Inter")) == list(group(session["click"], "Inter"))
    assert {"zones.gpkg", "levels.tif"} <= set(step["before"])
    assert step["during"] == []
    assert not [name for name in step["files"] if name.startswith(("edited", "."))]


def test_a_result_opened_by_hand_shows_the_new_run_in_its_own_style(session):
    own = session["move"]["own"]
    assert own["opacity"] == 0.25
    assert own["lons"] and own["lons"] == pytest.approx([9] * len(own["lons"]), abs=0.01)


@pytest.mark.parametrize("how", ["cancel", "kill"])
def test_a_cancelled_run_leaves_files_and_layers_as_they_were(session, how):
    step = session[how]
    assert not step["ok"]
    assert "Cancelled. Earlier results are as they were." in step["log"]
    assert step["after"] == step["before"] == session["move"]["files"]
    assert step["groups"] == session["move"]["groups"]


def test_layers_in_any_crs_become_a_scenario_with_their_text_intact(session, work):
    name = session["check"]["name"]
    first, second = hapsgis.load_scenario(work / "check" / "check.toml").platform
    assert (first.name, first.beams[0].name) == (name, name)
    assert (first.altitude_km, second.altitude_km) == (20.5, 22)  # the layer's, then the form's
    assert [first.lat, first.lon] == pytest.approx([47.56, 7.59], abs=1e-6)
    [beam] = second.beams
    assert [beam.lat, beam.lon, beam.ground_m] == pytest.approx([47.2, 8, 400], abs=1e-6)
    own = pd.read_csv(work / "check" / "ras.csv").set_index("name").loc["Own dish"]
    assert (own["buffer_km"], own["verdict"] != "clear") == (30, True)


def test_selected_stations_are_checked_by_the_fields_that_were_picked(session, work):
    step = session["check"]
    table = pd.read_csv(work / "check" / "stations.csv").set_index("name")
    assert sorted(table.index) == sorted([step["name"], "far"])
    values = table.loc[step["name"], ["lat", "lon", "azimuth_deg", "elevation_deg"]]
    assert list(values) == pytest.approx([47.9, 7.59, 180, 12])
    assert "1 of 3 rows could not be read and were not checked" in " ".join(step["warnings"])
    summary = Path(step["outputs"]["SUMMARY"]).read_text()
    assert "1 of 3 rows" in summary and "Zür&quot;ich" in summary
    layers = group(step, "Check stations")
    assert list(layers) == ["Stations", "Observatories", "Rejected rows"]
    assert layers["Stations"]["renderer"] == layers["Observatories"]["renderer"] == "RuleRenderer"


def test_what_is_ambiguous_is_asked_for(session):
    step = session["check"]
    assert "names no platform" in step["unassigned"]["error"]
    assert "column 'Elevation' is ambiguous" in step["ambiguous"]["error"]
    assert "pick the field under Advanced Parameters" in step["ambiguous"]["error"]
    assert not step["left"]


def test_the_saved_command_repeats_the_work_in_a_moved_folder(session, work, tmp_path):
    sent = tmp_path / "sent"
    shutil.copytree(work / "check", sent)
    (sent / "stations.csv").unlink()
    command = shlex.split((sent / "check-inputs" / "command.txt").read_text())
    environment = {**os.environ, "PYTHONPATH": str(Path(hapsgis.__file__).parents[1])}
    repeat = [sys.executable, "-m", *command, "--formats=csv"]
    subprocess.run(repeat, cwd=sent, env=environment, capture_output=True, check=False)
    assert (sent / "stations.csv").read_bytes() == (work / "check" / "stations.csv").read_bytes()


def test_a_scenario_file_takes_a_layer_of_countries_and_keeps_its_own_files(session, work):
    step = session["border"]
    assert step["ok"], step["log"]
    roles = pd.read_csv(work / "border" / "countries.csv").set_index("country")["role"].to_dict()
    assert (roles["Southland"], roles["Northland"]) == ("host", "neighbour")
    scenario = hapsgis.load_scenario(work / "border" / "border.toml")
    assert scenario.ras.path == work / "own" / "dishes.csv"
    assert str(work / "border" / "report.html") in step["pages"]
    assert {"Zones by country", "Verdicts by country"} <= set(group(step, "Border"))


def test_terrain_is_taken_as_qgis_shows_it(session, work):
    assert "outputs" in session["terrain"]
    [path] = hapsgis.load_scenario(work / "terrain" / "check.toml").terrain.path
    with rasterio.open(path) as file:
        assert file.crs.to_epsg() == 4326
        assert list(file.bounds) == pytest.approx([7, 47.2, 8, 48.2])
        assert (file.read(1) == 321).all()
    assert "--trust-defaults" in (work / "terrain" / "check-inputs" / "command.txt").read_text()


def test_a_model_passes_the_result_on(session, work):
    assert session["model"]["ok"], session["model"]["log"]
    centres = gpd.read_file(work / "centres.geojson")
    assert any("Effelsberg" in name for name in centres["name"])


def test_runs_into_temporary_folders_replace_each_other(session):
    step = session["model"]
    first, second = group({"groups": step["first"]}, "Site"), group(step, "Site")
    assert {"Positions", "Keep-out area"} <= set(second)
    assert not {layer["id"] for layer in first.values()} & {v["id"] for v in second.values()}


def test_a_batch_goes_on_after_a_row_that_fails(session, work):
    step = session["batch"]
    assert "RR has no default for “Frequency, GHz”" in step["log"]
    assert not (work / "comply0").exists()
    assert set(pd.read_csv(work / "comply1" / "compliance.csv")["resolution"].dropna()) == {168}
    assert str(work / "comply1" / "report.html") in step["pages"]
    assert "Verdicts by clause" in group(step, "Radio Regulations")


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ("range", "21000 is outside the range 1 to 60 km. Was it given in metres?"),
        ("no gateway", "HAPS-1 has no gateway"),
        ("unused", "F.2011 does not use “E.i.r.p."),
        ("both", "are both set"),
        ("no CRS", "has no CRS"),
        ("no selection", "none is selected"),
        ("edited", "zones.toml was edited"),
        ("editing", "The layer own is being edited"),
        ("crash", "exit code 1.\nNo module named numba"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_lost(session, case, words):
    refusal = session["refusals"][case]
    assert words in refusal["error"]
    assert not refusal.get("changed")
    assert not session["refusals"]["left"]


def test_the_program_in_the_setting_gets_none_of_the_paths_of_qgis(session, work):
    variables = (work / "env").read_text()
    assert "HAPSGIS_STOP_FILE=" in variables
    assert "/nowhere" not in variables


def test_qgis_process_runs_a_scenario_file(session, work):
    environment = {**qgis_desktop.qgis_environment(work / "home"), "QT_QPA_PLATFORM": "offscreen"}
    assert (work / "home" / "profiles" / "default" / "python" / "plugins" / PACKAGE).is_dir()
    values = [f"SCENARIO={work / 'own' / 'small.toml'}", "OUTPUT=printed"]
    # Debian 12's script of that name adds an option that the program refuses.
    program = shutil.which("qgis_process.bin", path=environment["PATH"]) or "qgis_process"
    command = [program, "--json", "run", "hapsgis:check", "--", *values]
    done = subprocess.run(command, cwd=work, env=environment, capture_output=True, check=False)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["results"]["MAP"] == str(work / "printed" / "map.html")
    assert (work / "printed" / "ras.csv").is_file()
