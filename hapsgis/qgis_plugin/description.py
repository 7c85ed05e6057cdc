"""What `hapsgis qgis-plugin` wrote into the zip about itself and its methods."""

from __future__ import annotations

import json
from pathlib import Path
from typing import NamedTuple

FOLDER = Path(__file__).parent


class Figure(NamedTuple):
    parameter: str
    key: str  # in the scenario, as in platform.antenna.gain_dbi
    label: str
    advanced: bool


class Method(NamedTuple):
    name: str
    title: str
    keys: list[str]  # those of its scenario that the form fills from layers
    needs_gateways: bool
    defaults: dict[str, float | None]  # of the figures that it has; None if one must be given
    station_fields: list[str]


_written = json.loads((FOLDER / "description.json").read_bytes())

VERSION: str = _written["version"]
PYTHON: str = _written["python"]
PYTHON_PATH: str = _written["python_path"]
STAGING: str = _written["staging"]
JOURNAL: str = _written["journal"]
TERRAIN_SUFFIXES = tuple(_written["terrain_suffixes"])
FIGURES = [Figure(**figure) for figure in _written["figures"]]
METHODS = {name: Method(name, **method) for name, method in _written["methods"].items()}
