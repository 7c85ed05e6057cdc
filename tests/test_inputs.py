"""Every input of every verdict is stated by the user, ranged, or named in the output.

Each scenario here states as little as it may. A default that the output neither ranges nor names is
changed, and must then move no margin that decides.
"""

import copy
import json
import re

import numpy as np
import pandas as pd
import pytest
import shapely

import hapsgis
from tests.combinations.options import columns, model_keys
from tests.support.borders import write_borders
from tests.support.scenarios import hapsgis as command
from tests.support.scenarios import write_scenario

HERE = {"lat": 49.85, "lon": 6.85}
BEAM = HERE | {"beams": [{"distance_km": 36, "azimuth_deg": 250}]}
RADIO = {"frequency_ghz": 38.5, "power_dbw_mhz": -25, "antenna": {"gain_dbi": 30}}
LANDS = {"DE": shapely.box(6.8, 49.8, 6.9, 49.9), "LU": shapely.box(6.3, 49.7, 6.4, 49.75)}
STATIONS = pd.DataFrame({"lat": [49.75, 49.0], "lon": [6.4, 6.0]})
SCENARIOS = {
    "F.2011": {"method": "F.2011", "platform": [BEAM]},
    "F.1609": {"method": "F.1609", "platform": [BEAM | {"frequency_ghz": 31.15}]},
    "uplinks": {"method": "F.1609", "study": "ground_station", "ground_station": [HERE]},
    "shares": {"method": "F.1609", "study": "probability", "platform": [BEAM]},
    "F.1819": {"method": "F.1819", "platform": [HERE]},
    "M.1641": {"method": "M.1641", "platform": [HERE]},
    "F.1509": {"method": "F.1509"},
    "RR": {"method": "RR", "platform": [BEAM | RADIO]},
}
VERDICTS = [
    *((name, "check") for name in SCENARIOS),
    *((name, "border") for name in SCENARIOS if name != "F.1509"),
    *((name, "comply") for name in ("F.2011", "F.1609", "RR")),
    ("F.2011", "site"),
]

# Keys that have no default, by how they end, and why their absence hides nothing.
ABSENT = {
    "it is ranged": (
        "terrain ground_m receiver.elevation_deg unknown.elevation_deg ground_station.azimuth_deg "
        "beamwidth_deg rain_fade_db unknown.power_control_db"
    ),
    "without it the worst is taken": "gases slot horizon_deg regulations",
    "another key says the same, or gives its default": (
        "noise_figure_db noise_temperature_k beams.lat beams.lon beams.antenna beams.power_dbw_mhz "
        "antenna.path antenna.near_side_lobe_db gas_db_per_km platform.gain_dbi statistics.path"
    ),
    "the output names what stands in for it": "antennas country ras.path pfd extra_positions_deg",
    "it adds transmitters": "fleet deployment.path",
    "it is a label, or says how to read or draw": (
        "name credit model values column_map code_column name_column crs layer raster.radius_km"
    ),
}
# Columns that have no range of their own, and the words that the output has for them.
UNRANGED = {
    "diameter_m": "with no diameter_m",
    "noise_temperature_k": "noise_figure_db",
    "power_dbw_mhz": "eirp_dbw_mhz",
    **{key: key for key in ("feeder_loss_db", "gain_dbi", "horizon_deg", "duty_cycle")},
    "frequency_mhz": "frequency_mhz",
    "bandwidth_mhz": "frequency_mhz",  # with no frequency, a station is in band
}


def ends_in(path, key):
    return f".{path}".replace("large_antenna", "antenna").endswith(f".{key}")


def plain(path):
    return re.sub(r"\[\d+\]", "", path)


def has_list(document):
    return bool(columns(document["method"]))


def assumed(document, name, folder):
    STATIONS.to_csv(folder / "list.csv", index=False)
    listed = [folder / "list.csv"] * (name in ("check", "site") and has_list(document))
    path = write_scenario(folder / "s.toml", document)
    quick = {"check": ["--formats", "csv"], "site": ["--within", "DE"]}.get(name, [])
    result = command(name, path, *listed, *quick, "--out", folder / "out", "--json")
    return json.loads(result.stdout)["assumptions"]


def margins(document, name):
    if name == "comply":
        return hapsgis.assess_compliance(document).margin_bound_db.to_numpy()
    if name == "border":
        table = hapsgis.assess_borders(document).query("iso_a2 == 'LU'")
        zones = hapsgis.load_scenario(document).zones
        level = (
            zones.criterion_percent
            if document.get("study") == "probability"
            else zones.criterion_db
        )
        return table[table.level_db == level].head(1).backoff_bound_db.to_numpy()
    if has_list(document):
        return hapsgis.check_stations(document, STATIONS).margin_bound_db.to_numpy()
    return hapsgis.check_observatories(document).select_dtypes("number").to_numpy()


def stating(document, path, value):
    changed = table = copy.deepcopy(document)
    *tables, key = plain(path).split(".")
    for name in tables:
        table = table.setdefault(name, {})
        table = table[0] if isinstance(table, list) else table
    table[key] = value
    return changed


def is_accepted(document):
    try:
        return bool(hapsgis.load_scenario(document))
    except hapsgis.HapsgisError:
        return False


def with_another(document, path, value):
    if path.startswith("statistics.bins"):
        return stating(document, "statistics.bins", [{"from_deg": 0, "to_deg": 9, "percent": 100}])
    if path.startswith(
        "zones.thresholds"
    ):  # the first is the default of the criterion, which is named
        return stating(document, path, [*value, value[0] + 1])
    values = model_keys(document["method"])[plain(path)] or (value + 1, 0.9 * value, value - 1)
    others = [stating(document, path, other) for other in values if other != value]
    return next(filter(is_accepted, others), None) or pytest.fail(f"No other {path} is accepted")


@pytest.mark.parametrize(("study", "name"), VERDICTS)
def test_each_key_is_stated_ranged_or_named(study, name, tmp_path):
    document = SCENARIOS[study] | {"borders": {"path": write_borders(tmp_path / "b.gpkg", LANDS)}}
    said, expected = assumed(document, name, tmp_path), margins(document, name)
    assert np.isfinite(expected).any()
    ranged = {*said["ranges"], *["noise_temperature_k"] * ("noise_figure_db" in said["ranges"])}
    for path, value, is_default in hapsgis.load_scenario(document).parameters():
        if value in (None, ()):
            assert any(ends_in(plain(path), k) for k in " ".join(ABSENT.values()).split()), path
        elif is_default and plain(path) not in said["defaults"]:
            table, key = path.split(".")[0], path.split(".")[-1]
            is_ranged = table == "unknown" or key in ranged
            is_label = key in ("format", "name") or table in ("raster", "sweeps")
            # A study refuses the keys that it does not use.
            if not (is_ranged or is_label) and (
                "[" in path or is_accepted(stating(document, path, value))
            ):
                found = margins(with_another(document, path, value), name)
                assert found == pytest.approx(expected, abs=0.011, nan_ok=True), path


@pytest.mark.parametrize("study", [name for name in SCENARIOS if has_list(SCENARIOS[name])])
def test_each_column_is_ranged_or_named(study, tmp_path):
    said = assumed(SCENARIOS[study], "check", tmp_path)
    for key in columns(SCENARIOS[study]["method"]):
        assert key in said["ranges"] or UNRANGED[key] in json.dumps(said), key
