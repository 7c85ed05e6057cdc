"""The plugin's zip, and the mode in which the plugin runs hapsgis. These need no QGIS."""

import ast
import configparser
import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import hapsgis
from hapsgis.commands.qgis_plugin import FIGURES, PACKAGE, write_plugin
from hapsgis.methods import NAMES


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    path = tmp_path_factory.mktemp("plugin") / "new" / "hapsgis.zip"
    write_plugin(path)
    write_plugin(path)  # over itself, as after an upgrade
    with zipfile.ZipFile(path) as archive:
        assert all(name.startswith(f"{PACKAGE}/") for name in archive.namelist())
        return {Path(name).name: archive.read(name).decode() for name in archive.namelist()}


def test_the_sources_need_only_qgis_and_python_3_9(files):
    imported = set()
    for source in (text for name, text in files.items() if name.endswith(".py")):
        for node in ast.walk(ast.parse(source, feature_version=(3, 9))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.partition(".")[0])
    assert imported - sys.stdlib_module_names == {"qgis", "processing"}


def test_the_metadata_offers_it_to_qgis_3_22_through_4(files):
    metadata = configparser.ConfigParser()
    metadata.read_string(files["metadata.txt"])
    general = metadata["general"]
    assert (general["qgisMinimumVersion"], general["qgisMaximumVersion"]) == ("3.22", "4.99")
    assert general.getboolean("supportsQt6") and general.getboolean("hasProcessingProvider")
    assert general["icon"] in files


def test_the_form_is_described_from_the_methods(files):
    described = json.loads(files["description.json"])
    methods = described["methods"]
    assert described["python"] == sys.executable
    assert list(methods) == list(NAMES)
    assert {name for m in methods.values() for name in m["defaults"]} == {
        figure.parameter for figure in FIGURES
    }
    # The Recommendations' own examples. No Resolution gives a payload.
    assert methods["F.2011"]["defaults"]["ALTITUDE_KM"] == 21
    assert methods["M.1641"]["defaults"]["COVERAGE_RADIUS_KM"] == 55
    for name in ("FREQUENCY_GHZ", "POWER_DBW_MHZ", "GAIN_DBI"):
        assert methods["RR"]["defaults"][name] is None
    assert [name for name, m in methods.items() if m["needs_gateways"]] == ["F.2011", "RR"]
    assert "azimuth_deg" in methods["F.2011"]["station_fields"]
    assert "platform" not in methods["F.1509"]["keys"]


def test_another_file_is_not_overwritten(tmp_path):
    (tmp_path / "mine.zip").write_text("mine")
    with pytest.raises(hapsgis.HapsgisError, match="exists already"):
        write_plugin(tmp_path / "mine.zip")
    with pytest.raises(hapsgis.HapsgisError, match=r"must end in \.zip"):
        write_plugin(tmp_path)
    assert (tmp_path / "mine.zip").read_text() == "mine"


def supervised_check(folder):
    """The exit code and the events of a run whose supervising program answers nothing."""
    (folder / "s.toml").write_text('method = "F.1819"\n[[platform]]\nlat = 50\nlon = 7\n')
    environment = {**os.environ, "HAPSGIS_STOP_FILE": str(folder / "stop")}
    arguments = ["check", folder / "s.toml", "--formats=csv", "--out", folder / "out"]
    command = [sys.executable, "-m", "hapsgis", *arguments]
    done = subprocess.run(command, env=environment, input="", capture_output=True, text=True)
    lines = done.stderr.split("\n")
    return done.returncode, [json.loads(line[1:]) for line in lines if line.startswith("\x1e")]


def test_nothing_is_published_if_the_supervising_program_has_gone(tmp_path):
    code, events = supervised_check(tmp_path)
    replaced = [str(tmp_path / "out" / name) for name in ("ras.csv", "run.json")]
    assert (code, events[-1]) == (130, {"event": "replacing", "files": replaced})
    assert not (tmp_path / "out").exists()


def test_the_stop_file_interrupts_the_work(tmp_path):
    (tmp_path / "stop").touch()
    assert supervised_check(tmp_path) == (
        130,
        [{"event": "started", "version": hapsgis.__version__}],
    )
