"""The QGIS plugin's zip, with all that its forms need to know of the methods."""

import json
import sys
import sysconfig
import tomllib
import zipfile
from collections.abc import Iterable, Mapping
from importlib import resources
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple

from hapsgis.commands.job import Outcome
from hapsgis.errors import HapsgisError
from hapsgis.lists.fields import MODEL_KEY
from hapsgis.methods import NAMES, model_type, starter_text
from hapsgis.methods.loading import bind, load_scenario
from hapsgis.scenario.document import key_paths, read_document
from hapsgis.version import __version__

PACKAGE = "hapsgis_qgis"  # the plugin's folder, and its name for qgis_process

# QGIS 4 goes by the maximum version, and the Qt 6 builds of QGIS 3 by supportsQt6.
_METADATA = f"""\
[general]
name=hapsgis
description=Interference zones, station checks and coordination for high-altitude platform stations
about=Adds hapsgis to the Processing Toolbox. It runs the hapsgis that wrote this plugin.
version={__version__}
author=The hapsgis project
qgisMinimumVersion=3.22
qgisMaximumVersion=4.99
supportsQt6=True
hasProcessingProvider=yes
category=Analysis
icon=icon.svg
"""


class Figure(NamedTuple):
    """A number on the form. A method has it if its scenario has the key."""

    parameter: str
    key: str
    label: str
    advanced: bool = True


FIGURES = (
    Figure("ALTITUDE_KM", "platform.altitude_km", "Altitude, km", False),
    Figure("FREQUENCY_GHZ", "platform.frequency_ghz", "Frequency, GHz", False),
    Figure("POWER_DBW_MHZ", "platform.power_dbw_mhz", "Power of each beam, dB(W/MHz)", False),
    Figure("GAIN_DBI", "platform.antenna.gain_dbi", "Gain of the platform's antenna, dBi", False),
    Figure("STATION_KEEPING_KM", "platform.station_keeping_km", "Station keeping radius, km"),
    Figure("FEEDER_LOSS_DB", "platform.feeder_loss_db", "The platform's feeder loss, dB"),
    Figure("EIRP_DBW", "platform.eirp_dbw", "E.i.r.p. of one antenna, dBW"),
    Figure("COVERAGE_RADIUS_KM", "platform.coverage_radius_km", "Coverage radius, km"),
    Figure("CRITERION_DB", "zones.criterion_db", "Criterion, in the method's unit of dB"),
    Figure("RECEIVER_GAIN_DBI", "receiver.antenna.gain_dbi", "Reference receiver's gain, dBi"),
    Figure("RECEIVER_HEIGHT_M", "receiver.height_m", "Reference receiver's height, m"),
    Figure("BUFFER_KM", "ras.buffer_km", "Buffer around observatories, km"),
    Figure("BORDER_ACCURACY_KM", "borders.accuracy_km", "Accuracy of the borders, km"),
    Figure("HUB_EIRP_DBW_MHZ", "hub.eirp_dbw_mhz", "E.i.r.p. of a hub, dB(W/MHz)"),
    Figure("RELAY_LON", "relay.lon", "Longitude of the relay satellite, degrees"),
)


def write_plugin(out: Path) -> Outcome:
    if out.suffix.lower() != ".zip":
        raise HapsgisError(f"{out} must end in .zip, or QGIS will not install it.")
    if out.exists() and not _is_plugin(out):
        raise HapsgisError(f"{out} exists already, and is not this plugin. Name another file.")
    sources = resources.files("hapsgis.qgis_plugin").iterdir()
    files = {f.name: f.read_bytes() for f in sources if f.name.endswith((".py", ".svg"))}
    files["metadata.txt"] = _METADATA.encode()
    files["description.json"] = json.dumps(description(), indent=1).encode()
    files["observatories.qml"] = _observatory_style().encode()
    packed = BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in sorted(files):
            archive.writestr(f"{PACKAGE}/{name}", files[name])
    out.parent.mkdir(parents=True, exist_ok=True)
    out.write_bytes(packed.getvalue())
    shown = (
        f"Wrote {out}. In QGIS, choose Plugins > Manage and Install Plugins > Install from ZIP.",
        "hapsgis is then in the Processing Toolbox.",
    )
    return Outcome(shown, {"file": str(out), "python": sys.executable})


def _is_plugin(path: Path) -> bool:
    if not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as archive:
        return f"{PACKAGE}/description.json" in archive.namelist()


def description() -> dict[str, Any]:
    """What the plugin knows of this hapsgis."""
    from hapsgis.export.folder import JOURNAL, STAGING
    from hapsgis.parsing.rasters import SUFFIXES

    root = Path(__file__).parents[2]
    installed = root == Path(sysconfig.get_path("purelib"))
    return {
        "version": __version__,
        "python": sys.executable,
        "python_path": "" if installed else str(root),
        "staging": STAGING,
        "journal": JOURNAL,
        "terrain_suffixes": SUFFIXES,
        "figures": [figure._asdict() for figure in FIGURES],
        "methods": {name: _method(name) for name in NAMES},
    }


def _method(name: str) -> dict[str, Any]:
    """Its defaults are found by leaving each key out of its starter. None means there is none."""
    model, starter = model_type(name), tomllib.loads(starter_text(name))
    keys = {".".join(path) for path in key_paths(model.scenario_type)}
    defaults = {}
    for figure in (figure for figure in FIGURES if figure.key in keys):
        values = _loaded_without(starter, [figure.key, "platform.band_mhz"])
        defaults[figure.parameter] = values.get(figure.key)
    return {
        "title": model.title,
        "keys": sorted(
            keys & {"platform", "platform.beams", "platform.band_mhz", "ras", "terrain"}
        ),
        "needs_gateways": not _loaded_without(starter, ["platform.beams"]),
        "defaults": defaults,
        "station_fields": _station_fields(starter),
    }


def _loaded_without(document: Mapping[str, Any], keys: Iterable[str]) -> dict[str, Any]:
    """Every value by its key, or nothing if the scenario needs one of those keys."""
    for key in keys:
        document = _without(document, key.split("."))
    try:
        parameters = load_scenario(document).parameters()
    except HapsgisError:
        return {}
    return {path.replace("[1]", ""): value for path, value, _ in parameters}


def _without(table: Any, path: list[str]) -> Any:
    if isinstance(table, list):
        return [_without(each, path) for each in table]
    first, *rest = path
    if rest and first in table:
        return {**table, first: _without(table[first], rest)}
    return {key: value for key, value in table.items() if key != first}


def _station_fields(starter: Mapping[str, Any]) -> list[str]:
    try:
        kind = bind(starter).evaluator.kind
    except HapsgisError:  # the method checks no stations
        return []
    keys = [field.key for field in kind.fields]
    return [*keys, MODEL_KEY] if kind.of_links else keys


def _observatory_style() -> str:
    """For ras.csv, which cannot hold a style as a GeoPackage does."""
    import pandas as pd

    from hapsgis.export.qgis import qml
    from hapsgis.layers import observatory_points

    table = pd.DataFrame({"name": "", "lon": 0.0, "lat": 0.0, "verdict": ["clear", "exceeded"]})
    return qml(observatory_points(table, {}))


def stated_keys(path: Path) -> Outcome:
    """A scenario as it is written, but with whole paths, so that the plugin can add layers."""
    document = _whole_paths(read_document(path), load_scenario(path).model_dump())
    return Outcome((), {"scenario": {"name": path.stem[:200], **document}})


def _whole_paths(stated: Any, loaded: Any) -> Any:
    match stated, loaded:
        case (_, Path()) | (_, [Path(), *_]):
            return loaded
        case dict(), dict():
            return {key: _whole_paths(value, loaded.get(key)) for key, value in stated.items()}
        case [dict(), *_], [dict(), *_]:
            return [_whole_paths(*pair) for pair in zip(stated, loaded, strict=True)]
    return stated
