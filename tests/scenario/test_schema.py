import json
import tomllib
from pathlib import Path

import pytest
from jsonschema import Draft7Validator

from hapsgis import load_scenario
from hapsgis.methods import NAMES, model_type
from hapsgis.scenario.schema import json_schema
from tests.support.scenarios import f2011, hapsgis

ROOT = Path(__file__).parents[2]
FILES = [*ROOT.glob("hapsgis/resources/starters/*.toml"), *ROOT.glob("data/*.toml")]


def schema_of(method):
    return json_schema(model_type(method).scenario_type, method)


def faults(document):
    validator = Draft7Validator(schema_of(document["method"]))
    return [".".join(map(str, error.path)) for error in validator.iter_errors(document)]


def keys(node):
    for key, value in node.get("properties", {}).items():
        yield key, value
        yield from keys(value)
    for inner in (*node.get("anyOf", ()), *filter(None, [node.get("items")])):
        yield from keys(inner)


@pytest.mark.parametrize("method", NAMES)
def test_every_key_has_a_meaning_and_its_unit(method):
    Draft7Validator.check_schema(schema_of(method))
    found = list(keys(schema_of(method)))
    assert [key for key, node in found if not node["description"]] == []
    assert all(node["description"].endswith("Unit: dB.") for k, node in found if k[-3:] == "_db")


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_starters_and_examples_pass(path):
    assert faults(tomllib.loads(path.read_text(encoding="utf-8"))) == []


def test_the_other_forms_that_hapsgis_reads_pass():
    terrain = {"path": __file__}
    document = f2011({"lat": "47°33'36\"N"}, unknown={"height_m": 30}, terrain=terrain)
    assert load_scenario(document).unknown.height_m == (30, 30)
    assert faults(document) == faults({"method": "F.1509"}) == []


@pytest.mark.parametrize(
    ("document", "where"),
    [
        (f2011({"altitude": 21}), "platform.0"),
        (f2011({"altitude_km": 21_000}), "platform.0.altitude_km"),
        (f2011({"band_mhz": [5850]}), "platform.0.band_mhz"),
        (f2011(receiver={"antenna": {"pattern": "f966"}}), "receiver.antenna.pattern"),
        ({"method": "F.2011"}, ""),
    ],
)
def test_an_editor_is_told_of_a_fault(document, where):
    assert faults(document) == [where]


def test_init_points_to_a_schema_beside_the_scenario(tmp_path):
    assert hapsgis("init", "f2011", tmp_path / "a" / "my.toml").exit_code == 0
    directive, name = (tmp_path / "a/my.toml").read_text("utf-8").splitlines()[0].split()
    assert directive == "#:schema"
    assert json.loads((tmp_path / "a" / name).read_text("utf-8")) == schema_of("F.2011")
