"""What a case may choose. An option has labels, and each label sets some keys of the scenario.

A key that takes one of a few words, or true and false, becomes an option by itself. Any other key
must stand in `TABLE` or in `LEFT_OUT`, and any column of a list in `COLUMNS`.
"""

from functools import cache

from hapsgis.lists import FIXED_STATIONS
from hapsgis.methods import model_type
from hapsgis.methods.f1509.columns import HUBS
from hapsgis.methods.m1641.sites import CELL_SITES
from hapsgis.scenario.common import flatten

LAT, LON = 49.85, 6.85  # in Germany, 25 km from Luxembourg


def always(**tables):
    return {"yes": tables}


def maybe(**tables):
    return {"no": {}, "yes": tables}


def payloads(own_power_dbw_mhz, has_slots=True, **radio):
    """`radio` is the power and the antenna, which a table of e.i.r.p. does without."""
    by_distance = [
        {"distance_km": 36, "azimuth_deg": 250},
        {"distance_km": 20, "azimuth_deg": 60, "power_dbw_mhz": own_power_dbw_mhz},
    ]
    by_position = [{"lat": 49.62, "lon": 6.75, "ground_m": 200}, {"lat": 49.94, "lon": 7.09}]
    if has_slots:
        by_position = [beam | {"slot": slot} for slot, beam in enumerate(by_position, 1)]
    eirp = [{"distance_km": 0, "eirp_dbw_mhz": 0}, {"distance_km": 80, "eirp_dbw_mhz": -20}]
    return {
        "by distance": {"platform": {"beams": by_distance, **radio}},
        "by position": {"platform": {"beams": by_position, **radio}},
        "beams_path": {"platform": {"beams_path": "beams.csv", **radio}},
        "layout": {"platform": {"layout": {"rings": 1, "spacing_km": 20}, **radio}},
        "eirp": {"platform": {"eirp": eirp}},
        "eirp_path": {"platform": {"eirp_path": "eirp.csv"}},
    }


# For each group of methods, its options. The first label is the plainest. A label that names a key
# which the method lacks is dropped. `case` holds what is not in the scenario file.
TABLE = {
    "F.2011 F.1609 F.1819 M.1641 F.1509 RR": {
        "small raster": always(raster={"size": 32}),
        "raster radius": maybe(raster={"radius_km": 100}),
        "borders": {
            "own": {"borders": {"path": "borders.geojson", "accuracy_km": 1}},
            "built in": {},
        },
        "trust defaults": maybe(case={"trust_defaults": True}),
    },
    "F.2011 F.1609 F.1819 M.1641 RR": {
        "emitters": {"1": {}, "2": {"case": {"emitters": 2}}},
        "drift": maybe(platform={"station_keeping_km": 1}),
        "fleet": maybe(
            platform={"fleet": {"rows": 2, "columns": 2, "spacing_km": 30}, "heading_deg": 20}
        ),
        "altitude and host": maybe(platform={"altitude_km": 18, "country": "DE"}),
        "own observatories": maybe(ras={"path": "observatories.csv", "buffer_km": 30}),
        "terrain": maybe(terrain={"path": "hills.tif"}),
        "mask": {
            "none": {},
            "shipped": {"pfd": {"mask": "168-1"}},
            "own": {"pfd": {"path": "mask.csv", "reference_bandwidth_mhz": 1}},
        },
        "regulations": maybe(
            regulations={
                "unwanted_attenuation_db": 60,
                "fade_db": 2,
                "agreed": ["BE"],
                "terminals_only": ["FR"],
            }
        ),
        "ground's range": maybe(unknown={"ground_m": [0, 900]}),
        "earth radius": maybe(propagation={"earth_radius_km": 7500}),
    },
    "F.2011 F.1609 RR": {
        "search": {
            "within": {},
            "everywhere": {"case": {"everywhere": True}},
            "protect": {"case": {"protect": "LU"}},
        },
        "platform's feeder": maybe(platform={"feeder_loss_db": 2}),
        "side lobes": maybe(platform={"antenna": {"near_side_lobe_db": -32}}),
    },
    "F.2011 F.1609": {
        "stated elevation": maybe(receiver={"elevation_deg": 2}),
        "raised receiver": maybe(receiver={"height_m": 30, "ground_m": 300, "feeder_loss_db": 1}),
        "noise": {
            "default": {},
            "figure": {"receiver": {"noise_figure_db": 5}},
            "temperature": {"receiver": {"noise_temperature_k": 600}},
        },
        "stations' patterns": maybe(antennas={"path": "MEASURED"}),
        "ranges": maybe(
            unknown={
                "elevation_deg": [-1, 12],
                "gain_dbi": [12, 46],
                "height_m": [0, 200],
                "feeder_loss_db": [0, 4],
                "noise_temperature_k": [400, 1900],
                "bandwidth_mhz": 56,
            }
        ),
    },
    "F.2011": {
        "base": always(zones={"thresholds_db": [-17], "criterion_db": -17}),
        "payload": payloads(-26, has_slots=False, power_dbw_mhz=-23),
        "frequency": maybe(platform={"frequency_ghz": 6.48, "band_mhz": [6440, 6520]}),
    },
    "F.1609": {
        "base": always(
            study="platform", receiver={"station": "subscriber"}, zones={"thresholds_db": [-15]}
        ),
        "payload": payloads(-30),
        "power": maybe(platform={"power_dbw_mhz": -22}),
        "criterion": maybe(zones={"criterion_db": -28}),
        "frequency": maybe(platform={"frequency_ghz": 31.15, "band_mhz": [31000, 31300]}),
        "drops": maybe(platform={"layout": {"nadir_gain_drop_db": 5, "nadir_power_drop_db": 2}}),
        "own sector": maybe(receiver={"azimuth_path": "sector.csv"}),
        "highest elevation": maybe(receiver={"max_elevation_deg": 30}),
        "aimed uplink": maybe(ground_station={"azimuth_deg": 250, "elevation_deg": 25}),
        "stated uplink": maybe(
            ground_station={
                "country": "DE",
                "height_m": 20,
                "ground_m": 350,
                "frequency_ghz": 31.15,
                "band_mhz": [31000, 31300],
                "power_dbw_mhz": -26,
                "feeder_loss_db": 1,
            }
        ),
        "rain": maybe(unknown={"power_control_db": [0, 10]}),
        "air": {
            "default": {},
            "stated": {
                "propagation": {"pressure_hpa": 990, "temperature_k": 290, "water_vapour_g_m3": 8}
            },
            "per km": {"propagation": {"gas_db_per_km": 0.1}},
        },
        "statistics": {
            "default": {},
            "bins": {"statistics": {"bins": [{"from_deg": 0, "to_deg": 20, "percent": 100}]}},
            "path": {"statistics": {"path": "statistics.csv", "step_deg": 5}},
        },
        "shares": maybe(zones={"thresholds_percent": [2], "criterion_percent": 2}),
    },
    "RR": {
        "base": always(zones={"thresholds_db": [0], "criterion_db": 0}),
        "payload": payloads(-28, power_dbw_mhz=-25, antenna={"gain_dbi": 30}),
        "band": {
            "38 GHz": {"platform": {"frequency_ghz": 38.5}},
            "27 GHz": {"platform": {"frequency_ghz": 27.2}},
            "2 GHz": {"platform": {"band_mhz": [2110, 2170]}},
        },
        "drops": maybe(platform={"layout": {"nadir_gain_drop_db": 5, "nadir_power_drop_db": 2}}),
    },
    "F.1819": {
        "base": always(
            platform={"eirp_dbw": 56}, zones={"thresholds_db": [-170], "criterion_db": -164}
        ),
        "search": {"within": {}, "everywhere": {"case": {"everywhere": True}}},
        "transmitter": maybe(
            platform={
                "feeder_loss_db": 3,
                "rejection_db": 90,
                "bandwidth_mhz": 20,
                "array_factor": 3,
            }
        ),
        "raised receiver": maybe(receiver={"altitude_m": 900}),
    },
    "M.1641": {
        "base": always(
            profile="text",
            platform={"coverage_radius_km": 25, "tiers": 2},
            zones={"thresholds_db": [-17.4]},
            sweeps={"users_per_cell": [50], "power_per_user_mw": [10], "cell_radius_km": [2]},
        ),
        "criterion": maybe(zones={"criterion_db": -15}),
        "frequency": maybe(platform={"frequency_ghz": 2.14, "band_mhz": [2110, 2170]}),
        "platform's gain": maybe(platform={"gain_dbi": 30, "near_side_lobe_db": -30}),
        "platform's power": maybe(platform={"power_per_user_mw": 50}),
        "platform's load": maybe(
            platform={"cell_radius_km": 3, "users_per_cell": 100, "voice_activity": 0.5}
        ),
        "network's load": maybe(
            cellular={
                "cell_radius_km": 1.5,
                "users_per_cell": 30,
                "power_per_user_mw": 200,
                "voice_activity": 0.4,
                "tiers": 3,
            }
        ),
        "network's radio": maybe(
            cellular={
                "eb_i0_db": 5,
                "bit_rate_kbps": 12.2,
                "bandwidth_mhz": 3.84,
                "gain_dbi": 2,
                "own_rejection_db": 1,
            }
        ),
        "ranges": maybe(
            unknown={
                "cell_radius_km": [0.5, 4],
                "users_per_cell": [10, 80],
                "power_per_user_mw": [50, 400],
                "gain_dbi": [0, 6],
                "bandwidth_mhz": 20,
            }
        ),
    },
    "F.1509": {
        "base": always(study="spatial", profile="text", zones={"thresholds_db": [-154]}),
        "criterion": maybe(zones={"criterion_db": -160}),
        "hub": maybe(hub={"eirp_dbw_mhz": 5, "elevation_deg": -2, "altitude_m": 200}),
        "hub's operation": maybe(
            hub={"horizon_deg": 2, "duty_cycle": 0.5, "atpc_db": 6, "rain_fade_db": 4}
        ),
        "hub's beam": {
            "default": {},
            "width": {"hub": {"antenna": {"beamwidth_deg": 10}}},
            "sector": {"hub": {"antenna": {"sector_deg": 60}}},
        },
        "hub's side lobes": maybe(hub={"antenna": {"k": 0.5}}),
        "extra position": maybe(limits={"extra_positions_deg": [70]}),
        "own cities": maybe(deployment={"path": "cities.csv", "cell_radius_km": 3}),
        "relay": maybe(relay={"lon": 60, "gain_dbi": 52}),
        "scan": maybe(relay={"scan_step_deg": 0.5}),
        "orbit": maybe(
            orbit={
                "altitude_km": 700,
                "inclination_deg": 98,
                "allowed_percent": 1,
                "node_lon_deg": 20,
                "phase_deg": 30,
                "series_step_s": 120,
            }
        ),
        "proximity": maybe(proximity={"omni_gain_dbi": 2, "high_gain_dbi": 26, "beamwidth_deg": 6}),
        "losses": maybe(propagation={"frequency_ghz": 26, "polarization_loss_db": 1}),
        "ranges": maybe(
            unknown={
                "eirp_dbw_mhz": [0, 9],
                "gain_dbi": [10, 22],
                "beamwidth_deg": [4, 20],
                "elevation_deg": [-6, 2],
                "altitude_m": [0, 1500],
                "atpc_db": [0, 4],
                "bandwidth_mhz": 56,
            }
        ),
    },
}

# By how a key ends.
LEFT_OUT = {
    "every case gets them from cases.py": (
        "method platform.lat platform.lon ground_station.lat ground_station.lon orbit.days "
        "orbit.step_s"
    ),
    "cases.py gives them to each measured pattern": "antenna.path antenna.gain_dbi",
    "only a label": "name borders.credit",
    "says how to read a file, and changes no calculation": (
        "antenna.model column_map borders.layer borders.crs borders.code_column borders.name_column"
    ),
    "the same pattern is tried on the platform": (
        "beams.antenna.near_side_lobe_db receiver.antenna.near_side_lobe_db "
        "ground_station.antenna.near_side_lobe_db"
    ),
}

# Each label of these occurs, but not with every other: all kinds of table give the same pattern,
# a beam's pattern is paired as the platform's, and the reuse only numbers a layout's slots.
UNPAIRED = {"case.values", "platform.beams.antenna.pattern", "platform.layout.reuse"}

LISTS = {"F.2011": FIXED_STATIONS, "F.1609": FIXED_STATIONS, "M.1641": CELL_SITES, "F.1509": HUBS}

# The range from which a cell is drawn. cases.py suits the azimuth and the frequency to the
# emitter, and the gain to the kind of station.
COLUMNS = {
    "azimuth_deg": (-4, 4),
    "frequency_mhz": (-10, 10),
    "gain_dbi": (-3, 3),
    "elevation_deg": (-1, 5),
    "height_m": (10, 80),
    "ground_m": (0, 900),
    "bandwidth_mhz": (5, 40),
    "diameter_m": (0.6, 1.8),
    "feeder_loss_db": (0, 3),
    "noise_figure_db": (4, 8),
    "noise_temperature_k": (500, 1200),
    "cell_radius_km": (0.5, 3),
    "users_per_cell": (20, 80),
    "power_per_user_mw": (50, 200),
    "eirp_dbw_mhz": (-2, 14),
    "power_dbw_mhz": (-17, -1),
    "beamwidth_deg": (5, 15),
    "altitude_m": (0, 2000),
    "horizon_deg": (0, 5),
    "duty_cycle": (0.2, 1),
    "atpc_db": (0, 10),
    "rain_fade_db": (0, 10),
}


@cache
def model_keys(method):
    """Each key of the method's scenario, with its values if they can be listed."""
    schema = model_type(method).scenario_type.model_json_schema()
    found = {}

    def walk(node, path):
        if "$ref" in node:
            walk(schema["$defs"][node["$ref"].rpartition("/")[2]], path)
        elif "properties" in node:
            for key, inner in node["properties"].items():
                walk(inner, f"{path}.{key}".lstrip("."))
        elif inners := node.get("anyOf") or (node.get("items") and [node["items"]]):
            for inner in inners:
                walk(inner, path)
        elif node.get("type") == "boolean":
            found[path] = [True, False]
        elif node.get("type") != "null":
            values = [node["const"]] if "const" in node else node.get("enum", [])
            found[path] = [*found.get(path, []), *values]

    walk(schema, "")
    return found


def keys_of(tables):
    paths = (path for path, _ in flatten(tables) if not path.startswith("case."))
    return {".".join(part.partition("[")[0] for part in path.split(".")) for path in paths}


def columns(method):
    return [field.key for field in LISTS[method].fields] if method in LISTS else []


def _nested(key, value):
    for part in reversed(key.split(".")):
        value = {part: value}
    return value


@cache
def options(method):
    """{option: {label: tables}}"""
    known, found = model_keys(method), {}
    for methods, group in TABLE.items():
        for option, labels in group.items() if method in methods.split() else ():
            found[option] = {k: v for k, v in labels.items() if keys_of(v) <= known.keys()}
    for key, values in known.items():
        base = dict(flatten(found["base"]["yes"]))
        plain = {str(base[key]): {}} if key in base else {"unstated": {}}
        if key.endswith(".values"):  # one option serves all the measured patterns of a case
            key = "case.values"
        if values:
            found[key] = plain | {str(value): _nested(key, value) for value in values}
    for column in columns(method):
        found[f"column {column}"] = {"given": {}, "blank": {"case": {"blank": {column: True}}}}
    return {option: labels for option, labels in found.items() if list(labels) != ["no"]}
