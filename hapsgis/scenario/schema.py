"""A method's scenario as a JSON Schema, with which TOML editors complete and check its keys."""

import tomllib
from collections.abc import Mapping
from functools import cache
from importlib import resources
from typing import Any

from hapsgis.scenario.common import Scenario

Node = dict[str, Any]

# By the end of a key, the longer endings first.
_UNITS = {
    "_dbw_mhz": "dB(W/MHz)",
    "_db_per_km": "dB/km",
    "_g_m3": "g/m³",
    "_dbw": "dBW",
    "_dbi": "dBi",
    "_db": "dB",
    "_deg": "degrees",
    "_km": "km",
    "_m": "m",
    "_ghz": "GHz",
    "_mhz": "MHz",
    "_mw": "mW",
    "_kbps": "kbit/s",
    "_hpa": "hPa",
    "_temperature_k": "K",
    "_percent": "%",
    "_s": "s",
    "_days": "days",
    "_lat": "degrees",
    "_lon": "degrees",
}
# Many defaults depend on other keys, so none is given. Titles and descriptions are for developers.
_DROPPED = ("default", "title", "description", "format", "$defs")


def json_schema(model: type[Scenario], method: str) -> Node:
    """In draft 7 and without references, which is what most editors read."""
    whole = model.model_json_schema()
    schema = _plain(whole, "scenario", whole["$defs"])
    schema["properties"]["method"]["enum"] = [method]
    schema["required"] = sorted({"method", *schema.get("required", ())})
    draft = "http://json-schema.org/draft-07/schema#"
    return {"$schema": draft, "title": f"A hapsgis scenario for {method}", **schema}


@cache
def _meanings() -> Mapping[str, Mapping[str, str]]:
    file = resources.files("hapsgis.resources") / "scenario_keys.toml"
    return tomllib.loads(file.read_text(encoding="utf-8"))


def _description(table: str, key: str) -> str:
    meaning = _meanings().get(table, {}).get(key) or _meanings()["any"].get(key, "")
    unit = next((unit for end, unit in _UNITS.items() if f"_{key}".endswith(end)), None)
    return f"{meaning} Unit: {unit}." if meaning and unit else meaning


def _plain(node: Node, table: str, definitions: Mapping[str, Node]) -> Node:
    """`table` is the key that holds this node."""
    node = {key: value for key, value in node.items() if key not in _DROPPED}
    if reference := node.pop("$ref", None):
        return _plain(definitions[reference.rpartition("/")[2]] | node, table, definitions)
    if "anyOf" in node:  # TOML has no null
        forms = [_plain(form, table, definitions) for form in node.pop("anyOf")]
        forms = [form for form in forms if form.get("type") != "null"]
        return node | (forms[0] if len(forms) == 1 else {"anyOf": forms})
    if "prefixItems" in node:  # a pair of like values
        node["items"] = node.pop("prefixItems")[0]
    if "items" in node:
        node["items"] = _plain(node["items"], table, definitions)
    if "properties" in node:
        node["properties"] = {
            key: {"description": _description(table, key)} | _plain(value, key, definitions)
            for key, value in node["properties"].items()
        }
    return node
