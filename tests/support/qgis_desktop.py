"""Run a script in the real QGIS, on a screen of its own, with a new profile."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

# Left to itself, QGIS asks its own servers for news and for plugins.
_SETTINGS = r"""
[core]
NewsFeed\httpsfeedqgisorg\disabled=true
[app]
news-feed\items\httpsfeedqgisorg\disabled=true
plugin_installer\checkOnStart=false
[plugin-manager]
automatically-check-for-updates=false
[PythonPlugins]
processing=true
MetaSearch=false
db_manager=false
grassprovider=false
otbprovider=false
sagaprovider=false
"""


def qgis_environment(home):
    """For QGIS's own programs, which must not find the tests' Python."""
    if not all(map(shutil.which, ["qgis", "qgis_process", "xvfb-run"])):
        pytest.skip("install the packages qgis, python3-qgis, xvfb and xauth")
    kept = {k: v for k, v in os.environ.items() if not k.startswith(("PYTHON", "VIRTUAL", "QT_"))}
    folders = str(Path(shutil.which("qgis")).parent), os.defpath
    return {**kept, "PATH": os.pathsep.join(folders), "QGIS_CUSTOM_CONFIG_PATH": str(home)}


def run_in_desktop(script, home, **variables):
    """The script must end the process."""
    environment = {**qgis_environment(home), **variables}
    settings = home / "profiles" / "default" / "QGIS"
    settings.mkdir(parents=True)
    for version in (3, 4):
        (settings / f"QGIS{version}.ini").write_text(_SETTINGS)
    screen = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1400x1000x24"]
    command = [*screen, "timeout", "600", "qgis", "--nologo", "--noversioncheck", "--code", script]
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
