"""A case's scenario, its files and its commands."""

import copy
import json
import random
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from pyproj import Geod

import hapsgis
from tests.combinations.options import COLUMNS, LAT, LISTS, LON, columns, options
from tests.support.relief import hills_m, write_model
from tests.support.scenarios import write_scenario

GEOD = Geod(ellps="WGS84")
PLAIN_PLATFORM = options("F.1609")["payload"]["by distance"]["platform"]
CELL_DEG = 0.02  # of the elevation model
SEARCH = shapely.box(LON - 1.2, LAT - 0.8, LON + 1.2, LAT + 0.8)

# Each lies inside its country. They are also the borders of a case that has its own.
INLAND = {
    "DE": shapely.box(6.65, 49.7, 11.5, 50.3),
    "LU": shapely.box(5.98, 49.6, 6.3, 49.8),
    "BE": shapely.box(4.95, 50.0, 5.7, 50.6),
    "FR": shapely.box(0.0, 45.0, 5.7, 49.2),
}

# The distance in km and the bearing of each station: by a gateway, near, far, past the horizon.
STATIONS = [(36, 250), (4, 120), (22, 330), (70, 200), (230, 80), (750, 230)]

TEXTS = {
    "beams.csv": "distance_km,azimuth_deg,slot\n36,250,1\n20,60,1\n10,150,2\n",
    "eirp.csv": "distance_km,eirp_dbw_mhz\n0,-12\n30,2\n60,-15\n300,-30\n",
    "sector.csv": "angle_deg,gain_dbi\n0,15\n45,12\n90,-5\n180,-15\n",
    "statistics.csv": "from_deg,to_deg,percent\n0,10,60\n10,40,40\n",
    "mask.csv": "from_deg,to_deg,constant,linear\n0,20,-135,1\n20,90,-115,\n",
    "observatories.csv": "name,lat,lon,altitude_m\nHill,49.7,7.1,500\nPlain,48.9,5.6,200\n",
    "cities.csv": "name,lat,lon,hubs\nLyon,45.8,4.8,9\nLima,-12,-77,12\nLagos,6.5,3.4,20\n",
    "search.geojson": shapely.to_geojson(SEARCH),
}

# A measured pattern with a null and a side lobe, and how each kind of table writes it.
ANGLES_DEG = np.array([0, 1, 3, 5, 8, 20, 60, 90, 180])
BELOW_PEAK_DB = np.array([0, 1, 12, 30, 20, 32, 42, 45, 48])
QUANTITIES = {
    "gain": 30 - BELOW_PEAK_DB,
    "gain_dbd": 27.85 - BELOW_PEAK_DB,
    "attenuation": BELOW_PEAK_DB,
    "field": 10 ** (-BELOW_PEAK_DB / 20),
    "power": 10 ** (-BELOW_PEAK_DB / 10),
}


def write_inputs(folder):
    """The files that any scenario may name."""
    for name, text in TEXTS.items():
        (folder / name).write_text(text)
    for quantity, values in QUANTITIES.items():
        table = pd.DataFrame({"angle_deg": ANGLES_DEG, "gain": values})
        table.to_csv(folder / f"dish_{quantity}.csv", index=False)
        table = table[table.angle_deg <= 90].rename(columns={"angle_deg": "elevation_deg"})
        table.to_csv(folder / f"mast_{quantity}.csv", index=False)
    features = [
        {"type": "Feature", "properties": {"ISO_A2": code}, "geometry": box.__geo_interface__}
        for code, box in INLAND.items()
    ]
    borders = {"type": "FeatureCollection", "features": features}
    (folder / "borders.geojson").write_text(json.dumps(borders))
    write_model(folder / "hills.tif", hills_m(50, 80, top_m=700), LON - 0.8, LAT + 0.5, CELL_DEG)


def _merge(into, tables):
    """A table goes into the first row of a list of them."""
    for key, value in tables.items():
        if isinstance(value, dict):
            inner = into.setdefault(key, {})
            _merge(inner[0] if isinstance(inner, list) else inner, value)
        else:
            into[key] = copy.deepcopy(value) if isinstance(value, list) else value


def _measured(table):
    """The tables, at any depth, that need a measured pattern's file."""
    if table.get("pattern") == "table" or table.get("path") == "MEASURED":
        yield table
    for value in table.values():
        for inner in value if isinstance(value, list) else [value]:
            if isinstance(inner, dict):
                yield from _measured(inner)


@dataclass
class Case:
    method: str
    labels: dict  # an option that is not here has its first label
    name: str = ""  # which seeds its stations

    def __post_init__(self):
        self.tables = {"method": self.method, "case": {}}
        for option, labels in options(self.method).items():
            _merge(self.tables, labels[self.labels.get(option) or next(iter(labels))])
        self.extras = self.tables.pop("case")
        self.study = self.tables.get("study")
        self.on_ground = self.study == "ground_station"
        self.trusts = self.extras.get("trust_defaults", False)
        self.is_base = self.tables.get("receiver", {}).get("station") == "base"

    def document(self):
        """The scenario, or None if its labels make no sense together."""
        document = copy.deepcopy(self.tables)
        if self.study in ("temporal", "pocs"):
            _merge(document, {"orbit": {"days": 0.5, "step_s": 10}})
        if self.on_ground and document["platform"] == PLAIN_PLATFORM:
            del document["platform"]  # with any other choice it stays, and the model refuses it
        if self.labels.get("fleet") == "yes" and self.labels.get("payload") == "by position":
            return None  # the model accepts it, but the commands do not: a fleet shares its beams
        if not self._name_patterns(document):
            return None
        if self.method != "F.1509":
            key = "ground_station" if self.on_ground else "platform"
            first = {"lat": LAT, "lon": LON, **document.get(key, {})}
            second = {k: v for k, v in first.items() if k not in ("fleet", "heading_deg")}
            aside = {"lat": LAT + 0.35, "lon": LON + 0.6}  # so that `site` has some room left
            document[key] = [first | aside, second] if "emitters" in self.extras else [first]
        return document

    def _name_patterns(self, document):
        quantity, tables = self.extras.get("values"), list(_measured(document))
        for table in tables:
            on_mast = self.is_base and table is document["receiver"].get("antenna")
            table["path"] = f"{'mast' if on_mast else 'dish'}_{quantity or 'gain'}.csv"
            if quantity:
                table["values"] = quantity
            if "pattern" in table:
                table["gain_dbi"] = 15 if on_mast or self.method == "F.1509" else 33
        return tables or not quantity

    def stations(self, scenario):
        """A column that the case leaves blank is given only in the last row."""
        rng, rows = random.Random(self.name), []
        usual_dbi = {"M.1641": 3, "F.1509": 15}.get(self.method, 15 if self.is_base else 40)
        for number, (distance_km, bearing_deg) in enumerate(STATIONS, 1):
            distance_m = 1000 * distance_km * rng.uniform(0.95, 1.05)
            lon, lat, back_deg = GEOD.fwd(LON, LAT, bearing_deg + rng.uniform(-3, 3), distance_m)
            row = {key: rng.uniform(*COLUMNS[key]) for key in columns(self.method)}
            row["frequency_mhz"] += frequency_mhz(scenario)
            row["gain_dbi"] += usual_dbi
            if "azimuth_deg" in row:
                row["azimuth_deg"] = (row["azimuth_deg"] + back_deg + rng.choice([0, 0, 130])) % 360
            if "antennas" in self.tables and number % 2:
                row["antenna_model"] = scenario.antennas.path.stem
            if number < len(STATIONS):
                row |= dict.fromkeys(self.extras.get("blank", ()), np.nan)
            rows.append({"name": f"S{number}", "lat": lat, "lon": lon, **row})
        return pd.DataFrame(rows).round(4)

    def write(self, folder):
        write_inputs(folder)
        path = write_scenario(folder / "scenario.toml", self.document())
        if self.method in LISTS:
            self.stations(hapsgis.load_scenario(path)).to_csv(folder / "list.csv", index=False)

    def commands(self):
        """Each command's line, to be run in the case's folder."""
        listed = ["list.csv"] if self.method in LISTS else []
        trust = ["--trust-defaults"] if self.trusts else []
        observatory = "Hill" if "path" in self.tables.get("ras", {}) else "Effelsberg"
        search = ["--platform", "2"] if "emitters" in self.extras else []  # 1 may be a fleet
        if not self.extras.get("everywhere"):
            search += ["--within", "search.geojson"]
        if "protect" in self.extras:
            search += ["--protect", self.extras["protect"]]
        arguments = {
            "run": [],
            "check": [*listed, *trust, "--explain", "S1" if listed else observatory],
            "border": [*listed, *trust],
            "site": [*listed, *trust, *search],
            "comply": trust,
        }
        return {c: [c, "scenario.toml", *rest, "--out", c] for c, rest in arguments.items()}

    def __str__(self):
        plain = {option: next(iter(labels)) for option, labels in options(self.method).items()}
        chosen = (f"{k} = {v}" for k, v in self.labels.items() if v != plain[k])
        return f"{self.name}: {', '.join(chosen)}"


def frequency_mhz(scenario):
    return 1000 * scenario.emitters[0].frequency_ghz if scenario.emitters else 26_000
