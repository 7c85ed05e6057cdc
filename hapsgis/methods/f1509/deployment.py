"""The emitters of the studies: cities with their hubs, or single hubs."""

import re
from dataclasses import dataclass, replace
from importlib import resources
from pathlib import Path

import numpy as np
import pandas as pd

from hapsgis.arrays import Bools, Floats, Values
from hapsgis.errors import HapsgisError
from hapsgis.lists import StationList, point_to_column_map, read_whole_list
from hapsgis.methods.f1509.columns import DEPLOYMENT, unread
from hapsgis.methods.f1509.hubs import Hubs, column, hubs_of, listed_eirp
from hapsgis.methods.f1509.scenario import REFERENCE_CELL_KM, F1509Scenario
from hapsgis.parsing.text import fold
from hapsgis.radio.compiled import take
from hapsgis.radio.decibels import to_db

# Printed as 52.25 N, which does not give the row's own elevation of 3.6 degrees.
MENDED_CITY, _MENDED_LAT = "Katowice", 50.25


def table_1() -> pd.DataFrame:
    with (resources.files("hapsgis.resources") / "f1509_table1.csv").open("rb") as file:
        table = pd.read_csv(file, comment="#")
    table.loc[table["name"] == MENDED_CITY, "lat"] = _MENDED_LAT
    return table


def cities() -> pd.DataFrame:
    return table_1()[["name", "lat", "lon", "hubs"]].drop_duplicates().reset_index(drop=True)


MAX_ROWS = 20_000
_COUNTRY = re.compile(r"country|^(iso|adm0)|^(land|staat|pays|pais|nation)$")
_PEOPLE = r"^pop|popul|einwohner|bevolk|habitant|poblac"
_USA = ("us", "usa", "unitedstates", "unitedstatesofamerica", "etatsunis", "vereinigtestaaten")
_NEIGHBOURS = ("ca", "can", "canada", "kanada", "mx", "mex", "mexico", "mexiko", "mexique")
# West, south, east and north of the 48 states, Alaska and Hawaii, with parts of the neighbours.
_USA_BOXES = ((-125, 24, -66, 49.5), (-180, 51, -129, 72), (-161, 18, -154, 23))


@dataclass(frozen=True, eq=False)
class Emitters:
    hubs: Hubs  # with the e.i.r.p. of all the hubs of a place together
    counts: Floats  # of hubs at each place, never 0
    role: str  # "city" or "hub"
    warnings: tuple[str, ...]
    is_partial: bool = False  # the sum lacks most cities, so it is only a lower bound

    def verdict(self, exceeded: bool) -> str:
        return "exceeded" if exceeded else "coordinate" if self.is_partial else "clear"

    def margin_db(self, margin_db: float) -> float | None:
        """A lower bound on the level can show an excess, but no room to spare."""
        return None if self.is_partial and margin_db >= 0 else margin_db

    @property
    def unseen_note(self) -> str:
        """To follow a statement that none of them is received."""
        return " That clears nothing: most cities are left out." if self.is_partial else ""


def hub_count(population: Values, in_usa: Bools | bool, cell_radius_km: Values) -> Floats:
    """F.1509-4, equations (5) and (6): hubs serve 30 % of the urban area.

    >>> hub_count(np.array([17.6e6, 28.9e6]), np.array([True, False]), 5).tolist()
    [35.0, 11.0]
    """
    radius_km = np.where(in_usa, 0.035, 0.0155) * np.power(population, 0.44)
    return np.floor(0.3 * (radius_km / cell_radius_km) ** 2 + 0.5)


def small_cell_db(cell_radius_km: Values) -> Floats:
    """F.1509-4, equation (10): a smaller cell needs less e.i.r.p."""
    return 2 * to_db(np.minimum(np.divide(cell_radius_km, REFERENCE_CELL_KM), 1.0))


def emitters_of(scenario: F1509Scenario) -> Emitters:
    path, radius_km = scenario.deployment.path, scenario.deployment.cell_radius_km
    if path is None:
        return city_emitters(cities(), scenario)
    found = read_whole_list(  # a row left out would lower the sum unseen
        path,
        kind=DEPLOYMENT,
        section="deployment",
        column_map=scenario.deployment.column_map,
        max_rows=MAX_ROWS,
        too_many="Put the hubs of each town in one row, with their number in a column hubs.",
    )
    values, hubs = found.values, hubs_of(found.values, scenario.hub)
    radii_km = column(values, "cell_radius_km", radius_km)
    try:
        own_eirp, notes = listed_eirp(found, hubs)
    except HapsgisError as error:
        raise HapsgisError(point_to_column_map(f"deployment.path: {error}", "deployment")) from None
    eirp = np.where(np.isnan(own_eirp), hubs.eirp_dbw_mhz + small_cell_db(radii_km), own_eirp)
    are_cities = bool(values[["population", "hubs"]].notna().any(axis=None))
    if are_cities:
        counts, more = _counts(found, radii_km, path)
    else:
        counts, more = np.ones(len(values)), _as_single_hubs(found, path)
    own = (point_to_column_map(f"{path.name}: {text}", "deployment") for text in (*notes, *more))
    warnings = (*found.warnings, *own)
    whole = take(replace(hubs, eirp_dbw_mhz=eirp + to_db(counts)), counts > 0)
    return Emitters(whole, counts[counts > 0], "city" if are_cities else "hub", warnings)


def city_emitters(rows: pd.DataFrame, scenario: F1509Scenario) -> Emitters:
    """Rows of Table 1. Their counts are of 5 km cells, and smaller ones cover the same area."""
    hubs = hubs_of(rows[["name", "lat", "lon"]], scenario.hub)
    radius_km = scenario.deployment.cell_radius_km
    counts = np.floor(rows["hubs"].to_numpy(float) * (REFERENCE_CELL_KM / radius_km) ** 2 + 0.5)
    eirp = hubs.eirp_dbw_mhz + small_cell_db(radius_km) + to_db(counts)
    warning = (
        f"The interference is summed over only the {len(rows)} cities of F.1509's Table 1, out "
        "of its 431, so it is understated: no level under the criterion and no empty zone "
        "clears anything. Give your own list as path under [deployment]."
    )
    return Emitters(replace(hubs, eirp_dbw_mhz=eirp), counts, "city", (warning,), is_partial=True)


def _as_single_hubs(found: StationList, path: Path) -> list[str]:
    for header in unread(found, _PEOPLE):
        raise HapsgisError(
            f"{path}: column {header!r} is not read as a population. Call it population and give "
            "persons, or give the number of hubs in a column hubs."
        )
    if found.values[["eirp_dbw_mhz", "power_dbw_mhz"]].notna().any(axis=None):
        return []
    return ["No column gives population or hubs, so each row is one hub like the scenario's."]


def _counts(found: StationList, radii_km: Floats, path: Path) -> tuple[Floats, list[str]]:
    values = found.values
    stated = values["hubs"].notna().to_numpy()
    in_usa, guessed = _in_usa(found)
    counts = column(values, "hubs", hub_count(column(values, "population", None), in_usa, radii_km))
    if np.isnan(counts).any():
        row = values["row"].iloc[int(np.isnan(counts).argmax())]
        raise HapsgisError(f"{path}, row {row}: give population or hubs, as the other rows do.")
    if not counts.any():
        raise HapsgisError(
            f"{path}: no city gets a hub. Give population in persons, not thousands: with 5 km "
            "cells it takes 0.9 million outside the USA. Or give the numbers in a column hubs."
        )
    notes = {
        "{} of the cities are too small to get a hub by equation (6), and add nothing.": counts
        == 0,
        "{} of the cities may lie in the USA, so they get its five times greater number of hubs. "
        "Give each a code such as US or CA in a column country.": guessed,
    }
    warnings = [text.format(n) for text, rows in notes.items() if (n := (rows & ~stated).sum())]
    if (stated & (radii_km < REFERENCE_CELL_KM)).any():
        warnings.append(
            "Smaller cells lower each hub's e.i.r.p., and the list's numbers of hubs are used as "
            "they stand. If those are for 5 km cells, give only population."
        )
    return counts, warnings


def _in_usa(found: StationList) -> tuple[Bools, Bools]:
    """Which rows count as in the USA, and which of them only by their position."""
    named = np.zeros(len(found.values), dtype=bool)
    known, near = named.copy(), named.copy()
    for header in filter(lambda name: _COUNTRY.search(fold(name)), found.own):
        words = found.own[header].map(lambda cell: re.sub(r"[\W_]", "", fold(cell)))
        named |= words.isin(_USA).to_numpy()
        known |= words.isin(_USA + _NEIGHBOURS).to_numpy()
    for west, south, east, north in _USA_BOXES:
        inside = found.values["lon"].between(west, east) & found.values["lat"].between(south, north)
        near |= inside.to_numpy()
    return named | (near & ~known), near & ~known


def footnote(scenario: F1509Scenario, emitters: Emitters) -> str:
    cities = f" Cities: {len(emitters.counts)}." if emitters.role == "city" else ""
    if emitters.is_partial:
        cities = f" Only {len(emitters.counts)} of 431 cities, so levels are understated."
    return f'ITU-R F.1509, profile "{scenario.profile}". Hubs: {emitters.counts.sum():.0f}.{cities}'
