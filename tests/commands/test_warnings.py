"""A warning from any step reaches the terminal, --json, run.json, the page and Python."""

import json
from dataclasses import replace
from importlib import import_module

import pytest

import hapsgis as package
from hapsgis.commands import run
from hapsgis.commands.job import Job
from hapsgis.methods.loading import bind
from tests.support.scenarios import f2011, hapsgis, write_scenario

STEPS = {
    "countries": ("hapsgis.borders.countries", "load_countries"),
    "zones": ("hapsgis.zones.tracing", "trace_zones"),
    "list": ("hapsgis.commands.stations", "read_list"),
    "assessment": ("hapsgis.commands.border", "assess"),
    "survey": ("hapsgis.commands.site", "survey"),
}
# The command's steps, its public function, and that function's steps.
CASES = {
    "run": ("countries zones", "draw_map", "countries zones"),
    "check": ("countries zones list", "check_stations", "list"),
    "border": ("countries zones list assessment", "assess_borders", "countries zones assessment"),
    "site": ("countries list survey", "find_keepout", "countries list survey"),
}


def warning(step):
    return f"A warning from the {step}."


def with_warning(function, step):
    def warns(*arguments, **options):
        result = function(*arguments, **options)
        return replace(result, warnings=(*result.warnings, warning(step)))

    return warns


@pytest.fixture
def warning_steps(monkeypatch):
    modules = {step: import_module(module) for step, (module, _) in STEPS.items()}
    for step, (_, name) in STEPS.items():
        monkeypatch.setattr(modules[step], name, with_warning(vars(modules[step])[name], step))


@pytest.mark.parametrize("command", CASES)
def test_the_same_warnings_reach_every_place(command, tmp_path, warning_steps):
    steps, function, own_steps = CASES[command]
    scenario, stations = write_scenario(tmp_path / "s.toml", f2011()), tmp_path / "list.csv"
    stations.write_text("name,lat,lon\nA,47.9,7.6\n")
    rest = ["--formats", "html"] if command == "run" else [stations]
    done = hapsgis(command, scenario, *rest, "--out", tmp_path / "out", "--json")
    found = json.loads(done.stdout)["warnings"]
    assert set(map(warning, steps.split())) <= set(found)
    printed = [line for line in done.stderr.splitlines() if line.startswith("Warning: ")]
    assert printed == [f"Warning: {text}" for text in found]
    assert json.loads((tmp_path / "out" / "run.json").read_bytes())["warnings"] == found
    page = (tmp_path / "out" / "map.html").read_text(encoding="utf-8")
    assert all(warning(step) in page for step in steps.split())

    with pytest.warns(package.HapsgisWarning) as caught:
        getattr(package, function)(scenario, *([stations] if "list" in own_steps else []))
    not_taken = set(map(warning, set(steps.split()) - set(own_steps.split())))
    given = [each for each in caught if each.category is package.HapsgisWarning]
    assert [str(each.message) for each in given] == [w for w in found if w not in not_taken]
    assert {each.filename for each in given} == {__file__}


def test_tracing_on_the_smooth_earth_keeps_its_warnings(monkeypatch):
    model = bind(f2011())
    model.study = replace(model.study, smooth=model.study.field)
    monkeypatch.setattr(run, "trace_zones", with_warning(run.trace_zones, "zones"))
    run._result(job := Job(model), ["csv"], None)
    assert f"On the smooth Earth: {warning('zones')}" in job.warnings
