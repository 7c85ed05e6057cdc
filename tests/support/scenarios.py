"""Scenarios for tests, as dictionaries, and the command line."""

import json

from typer.testing import CliRunner

from hapsgis.cli.app import app

# For [unknown], where a test's expected values are for sea level and F.2011's own noise.
AT_SEA = {"ground_m": 0, "noise_temperature_k": 725}


def f2011(platform=None, **tables):
    """Table 3's case at Basel, with some keys replaced."""
    first = {"lat": 47.56, "lon": 7.59, "beams": [{"distance_km": 36, "azimuth_deg": 0}]}
    return {"method": "F.2011", "platform": [first | (platform or {})], **tables}


def table_5(platform=None, **tables):
    far = {"power_dbw_mhz": -26.4, "beams": [{"distance_km": 76, "azimuth_deg": 0}]}
    return f2011(far | (platform or {}), **({"receiver": {"elevation_deg": 3}} | tables))


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return repr(float(value)) if isinstance(value, float) else json.dumps(value, ensure_ascii=False)


def write_scenario(path, document):
    path.write_text("".join(f"{k} = {_toml(v)}\n" for k, v in document.items()), encoding="utf-8")
    return path


def hapsgis(*arguments):
    """Run the command in this process. The result has exit_code, stdout and stderr."""
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
