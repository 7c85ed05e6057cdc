"""What the first release promised. All of it may be added to, and none of it changed."""

import dataclasses
import inspect
import json
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest
import typer

import hapsgis as package
from hapsgis.cli.app import app
from tests.support.scenarios import hapsgis

DATA = Path(__file__).parents[1] / "data"

NAMES = (
    "HapsgisError HapsgisWarning __version__ assess_borders assess_compliance check_observatories "
    "check_stations compute_levels compute_zones draw_map find_keepout load_scenario"
)
SIGNATURES = {
    "assess_borders": "scenario, *, pair=None",
    "assess_compliance": "scenario",
    "check_observatories": "scenario",
    "check_stations": (
        "scenario, stations, *, columns=None, column_map=None, crs=None, sheet=None, "
        "skip_rejected=False"
    ),
    "compute_levels": "scenario, *, lon, lat",
    "compute_zones": "scenario",
    "draw_map": "scenario",
    "find_keepout": (
        "scenario, stations=None, *, within=None, protect=(), platform=None, columns=None, "
        "column_map=None, crs=None, sheet=None, skip_rejected=False"
    ),
    "load_scenario": "source",
    "radio.antennas.Res221": "gain_dbi, near_side_lobe_db=-25.0",
    "radio.antennas.F699": "gain_dbi, diameter_wavelengths=None",
    "radio.antennas.F1245": "gain_dbi, diameter_wavelengths=None",
    "radio.antennas.Measured": "angles_deg, gains_dbi",
    "radio.propagation.free_space_loss_db": "distance_km, frequency_ghz",
    "radio.propagation.knife_edge_loss_db": "nu",
    "radio.propagation.noise_dbw_mhz": "temperature_k",
}
KEEPOUT = "regions edges area search unserved allowed nearest margin_db blocked_by warnings"
FLAGS = {
    "init": "METHOD FILE --study --json",
    "run": "SCENARIO --out -o --formats --scheduler --json",
    "check": (
        "SCENARIO STATIONS --out -o --at --azimuth --elevation --gain --diameter --height "
        "--frequency --explain --strict --formats --xlsx --column --column-map "
        "--save-column-map --crs --sheet --layer --encoding --decimal --separator "
        "--header-row --json"
    ),
    "border": (
        "SCENARIO STATIONS --out -o --pair --stations --column --column-map --crs --sheet "
        "--layer --encoding --decimal --separator --header-row --json"
    ),
    "site": (
        "SCENARIO STATIONS --out -o --within --within-layer --protect --platform --column "
        "--column-map --crs --sheet --layer --encoding --decimal --separator --header-row "
        "--json"
    ),
    "comply": "SCENARIO --out -o --strict --json",
    "validate": "METHOD --json",
}
OUTPUTS = {
    "run basel.toml": {
        "--json": (
            "name method zones kind level_db area_km2 observatories name lat lon distance_km "
            "buffer_km verdict platform altitude_m zone_split level_db zone_1_km2 zone_2_km2 "
            "further_km2 total_km2 out warnings"
        ),
        "areas.csv": "kind level_db area_km2",
        "levels.tif": "",
        "map.html": "",
        "map.png": "",
        "project.qgz": "",
        "ras.geojson": "name lat lon distance_km buffer_km verdict platform altitude_m",
        "run.json": (
            "generator version command warnings results scenario defaults checksums files record"
        ),
        "zone_split.csv": "level_db zone_1_km2 zone_2_km2 further_km2 total_km2",
        "zones.cpg": "",
        "zones.dbf": "",
        "zones.geojson": "kind level_db area_km2",
        "zones.gpkg": "",
        "zones.kml": "",
        "zones.prj": "",
        "zones.shp": "",
        "zones.shx": "",
    },
    "check basel.toml stations.csv --xlsx": {
        "--json": (
            "name method stations rows checked rejected left_out verdicts clear coordinate "
            "exceeded out_of_band worst name lat lon distance_km i_n_db i_n_worst_db margin_db "
            "verdict separation_km assumed avoid_azimuths_deg platform note columns field header "
            "how unread_columns observatories name lat lon distance_km buffer_km verdict platform "
            "altitude_m out warnings"
        ),
        "map.html": "",
        "ras.csv": "name lat lon distance_km buffer_km verdict platform altitude_m",
        "rejected.csv": (
            "row reason name lat lon azimuth_deg elevation_deg gain_dbi height_m frequency_mhz "
            "licence"
        ),
        "run.json": "",
        "stations.csv": (
            "name lat lon distance_km i_n_db i_n_worst_db margin_db verdict separation_km assumed "
            "azimuth_deg elevation_deg gain_dbi height_m frequency_mhz licence avoid_azimuths_deg "
            "platform note row"
        ),
        "stations.gpkg": "",
        "stations.xlsx": "",
    },
    "check f1819_effelsberg.toml --formats csv": {
        "ras.csv": (
            "name lat lon distance_km buffer_km verdict spfd_dbw_m2_mhz margin_db "
            "spfd_no_scintillation_dbw_m2_mhz margin_no_scintillation_db required_separation_km "
            "required_separation_no_scintillation_km rule_verdict spfd_verdict platform "
            "altitude_m assumed"
        ),
    },
    "check m1641_black_forest.toml m1641_sites.csv --formats csv": {
        "stations.csv": (
            "name lat lon distance_km gap_km c_i_db cellular_only_c_i_db margin_db verdict "
            "separation_km platform assumed cell_radius_km users_per_cell frequency_mhz row"
        ),
    },
    "check f1509_cities.toml f1509_hubs.csv --formats csv": {
        "stations.csv": (
            "name lat lon binding_clause binding_position_deg max_eirp_dbw_mhz margin_db verdict "
            "eirp_dbw_mhz power_dbw_mhz max_power_dbw_mhz assumed gain_dbi elevation_deg "
            "altitude_m horizon_deg duty_cycle atpc_db rain_fade_db frequency_mhz "
            "binding_elevation_deg margin_1_1_db margin_1_2_db margin_1_3_db worst_position_deg "
            "worst_position_elevation_deg visible_positions relaxation_db row"
        ),
    },
    "border bilateral_pair.toml bilateral_stations.csv --pair DE FR": {
        "--json": (
            "name method conclusion hosts countries iso_a2 country kind level_db area_km2 "
            "distance_km max_level_db backoff_db role max_lat max_lon cause zone_distance_km "
            "within_accuracy clear_countries iso_a2 country distance_km max_level_db pfd "
            "from_country iso_a2 country where pfd_dbw_m2 arrival_deg limit_dbw_m2 margin_db "
            "backoff_db lat lon reference_bandwidth_mhz mask borders accuracy_km notice pair "
            "from_country iso_a2 country kind level_db area_km2 distance_km max_level_db "
            "backoff_db max_lat max_lon cause zone_distance_km within_accuracy stations checked "
            "rejected left_out affected Germany France out warnings"
        ),
        "affected_stations.csv": (
            "iso_a2 country or_country name lat lon distance_km i_n_db i_n_worst_db margin_db "
            "verdict separation_km assumed avoid_azimuths_deg platform note row "
            "margin_other_side_db"
        ),
        "along_border.csv": (
            "from_country iso_a2 country piece along_km lat lon level_db pfd_dbw_m2 arrival_deg "
            "limit_dbw_m2"
        ),
        "border.gpkg": "",
        "countries.csv": (
            "iso_a2 country kind level_db area_km2 distance_km max_level_db backoff_db role "
            "max_lat max_lon cause zone_distance_km within_accuracy"
        ),
        "map.html": "",
        "pair.csv": (
            "from_country iso_a2 country kind level_db area_km2 distance_km max_level_db "
            "backoff_db max_lat max_lon cause zone_distance_km within_accuracy"
        ),
        "pfd.csv": (
            "from_country iso_a2 country where pfd_dbw_m2 arrival_deg limit_dbw_m2 margin_db "
            "backoff_db lat lon reference_bandwidth_mhz mask"
        ),
        "project.qgz": "",
        "rejected.csv": (
            "row reason name lat lon azimuth_deg elevation_deg gain_dbi height_m frequency_mhz"
        ),
        "report.html": "",
        "run.json": "",
    },
    "site siting.toml siting_stations.csv": {
        "--json": (
            "name method platform within protect planned lat lon allowed blocked_by "
            "nearest_allowed lat lon distance_km azimuth_deg margin_db keepout_km2 allowed_km2 "
            "search_km2 region_count regions name kind lat lon row area_km2 edge_km at_planned "
            "stations rows checked rejected left_out verdicts clear coordinate exceeded "
            "out_of_band worst name lat lon distance_km i_n_db i_n_worst_db margin_db verdict "
            "separation_km assumed avoid_azimuths_deg platform note columns field header how "
            "unread_columns out warnings"
        ),
        "keepout.geojson": "name kind lat lon row area_km2 edge_km at_planned",
        "keepout.gpkg": "",
        "map.html": "",
        "rejected.csv": (
            "row reason name lat lon azimuth_deg elevation_deg gain_dbi height_m frequency_mhz"
        ),
        "run.json": "",
    },
    "comply rr_eifel.toml": {
        "compliance.csv": (
            "resolution clause protects platform iso_a2 value limit unit margin_db verdict lat lon "
            "note"
        ),
        "map.html": "",
        "project.qgz": "",
        "report.html": "",
    },
    "validate F.2011": {
        "--json": (
            "rows method case unit published ours tolerance standing bound passed passed failed "
            "unclaimed warnings"
        ),
    },
}


def arguments(function):
    """As a caller sees them: names, defaults, and a star before those that must be named."""
    parameters = inspect.signature(function).parameters.values()
    return inspect.Signature([p.replace(annotation=p.empty) for p in parameters])


def flags(command):
    found = typer.main.get_command(app).commands[command].params
    return [word if word.startswith("-") else p.metavar for p in found for word in p.opts]


def outputs(line, out):
    """Each file's columns or keys, if it has any, and the keys of --json."""
    words = [DATA / word if word.endswith((".toml", ".csv")) else word for word in line.split()]
    folder = [] if line.startswith("validate") else ["--out", out]
    done = hapsgis(*words, *folder, "--json")
    assert done.exit_code == 0, done.stderr
    found = {"--json": keys(json.loads(done.stdout))}
    for path in sorted(out.iterdir()):
        found[path.name] = []
        if path.suffix == ".csv":
            found[path.name] = list(pd.read_csv(path, nrows=0))
        elif path.suffix == ".geojson":
            features = json.loads(path.read_bytes())["features"]
            found[path.name] = keys([feature["properties"] for feature in features])
        elif path.name == "run.json":
            found[path.name] = list(json.loads(path.read_bytes()))
    return found


def keys(value):
    """Every key, each followed by those within it. A list stands for its first item."""
    if isinstance(value, list):
        return keys(value[0]) if value else []
    if not isinstance(value, dict):
        return []
    return [word for key, item in value.items() for word in (key, *keys(item))]


def in_order(released, found):
    rest = iter(found)
    return all(word in rest for word in released.split())


def test_the_public_names():
    assert set(NAMES.split()) <= set(package.__all__)


@pytest.mark.parametrize("name", SIGNATURES)
def test_arguments_and_defaults(name):
    module, _, function = f"hapsgis.{name}".rpartition(".")
    now = arguments(vars(import_module(module)).get(function) or getattr(package, function))
    released = inspect.signature(eval(f"lambda {SIGNATURES[name]}: None")).parameters
    assert [now.parameters.get(key) for key in released] == list(released.values())
    positional = [key for key, p in released.items() if p.kind != p.KEYWORD_ONLY]
    assert list(now.parameters)[: len(positional)] == positional
    assert all(key in released or p.default is not p.empty for key, p in now.parameters.items())


def test_the_fields_of_a_keepout():
    keepout = inspect.get_annotations(package.find_keepout)["return"]
    assert in_order(KEEPOUT, [field.name for field in dataclasses.fields(keepout)])
    assert {"area_km2", "planned_allowed"} <= set(dir(keepout))


@pytest.mark.parametrize("command", FLAGS)
def test_commands_and_flags(command):
    assert set(FLAGS[command].split()) <= set(flags(command))


def test_version_and_init(tmp_path):
    assert hapsgis("--version").stdout.startswith("hapsgis ")
    done = hapsgis("init", "F.2011", tmp_path / "a.toml", "--json")
    assert in_order("method file warnings", json.loads(done.stdout))


@pytest.mark.parametrize("line", OUTPUTS)
def test_files_columns_and_keys(line, tmp_path):
    found = outputs(line, tmp_path)
    for name, released in OUTPUTS[line].items():
        assert in_order(released, found[name]), (name, found[name])
