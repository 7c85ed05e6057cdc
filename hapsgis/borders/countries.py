"""Countries: the built-in set or the user's own file."""

import difflib
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import geopandas as gpd
import numpy as np
import shapely

from hapsgis.errors import HapsgisError
from hapsgis.parsing.text import fold
from hapsgis.scenario.sections import Borders

NATURAL_EARTH = "Natural Earth 5.1.1, 1:10m"
DISCLAIMER = "They are not the ITU's map, nor a statement on sovereignty."


@dataclass(frozen=True, eq=False)
class Countries:
    frame: gpd.GeoDataFrame  # iso_a2 ("" if none), country, geometry: valid, EPSG:4326
    credit: str
    accuracy_km: float
    warnings: tuple[str, ...] = ()
    built_in: bool = True

    @property
    def notice(self) -> str:
        """What every result by country must say."""
        good = "good" if self.built_in else "taken as good"
        return f"Borders: {self.credit}, {good} to about {self.accuracy_km:g} km. {DISCLAIMER}"


@dataclass(frozen=True, eq=False)
class Country:
    iso_a2: str
    name: str
    geometry: shapely.Geometry


def load_countries(section: Borders) -> Countries:
    """One row for each country, with its overseas parts; names are unique, and so are codes."""
    if section.path is None:
        return Countries(_built_in()[0].copy(), NATURAL_EARTH, section.accuracy_km)
    from hapsgis.borders.read_boundaries import read_countries

    frame, warnings = read_countries(section.path, section, _built_in()[1])
    credit = section.credit or section.path.name
    return Countries(frame, credit, section.accuracy_km, warnings, built_in=False)


def find_country(countries: Countries, code_or_name: str) -> Country:
    """The country with this code or name, in any case."""
    frame = countries.frame
    by_code = dict(zip(frame["iso_a2"], frame["country"], strict=True))
    known = _built_in()[1].items()
    names = {word: by_code[code] for word, (code, _) in known if code and code in by_code}
    names |= {fold(name): name for name in frame["country"]}
    names |= {fold(code): name for code, name in by_code.items() if code}
    wanted = fold(" ".join(code_or_name.split()))
    if wanted in names:
        return _country(frame, names[wanted])
    near = difflib.get_close_matches(wanted, names, n=1, cutoff=0.5)
    if near:
        guess = _country(frame, names[near[0]])
        hint = f"Did you mean {guess.name}{f' ({guess.iso_a2})' if guess.iso_a2 else ''}?"
    else:
        hint = f"Give a two-letter code or a name, such as {frame['country'].iloc[0]!r}."
    raise HapsgisError(f"There is no country {code_or_name!r} in {countries.credit}. {hint}")


def _country(frame: gpd.GeoDataFrame, name: str) -> Country:
    row = frame[frame["country"] == name].iloc[0]
    return Country(row["iso_a2"], name, row["geometry"])


@cache
def _built_in() -> tuple[gpd.GeoDataFrame, dict[str, tuple[str, str]]]:
    """What scripts/build_countries.py writes, and the code and name for each folded spelling."""
    with files("hapsgis.resources").joinpath("countries.npz").open("rb") as stream:
        data = dict(np.load(stream))
    points = data["steps"].cumsum(axis=1, dtype=np.int32).T / data["steps_per_degree"]
    shapes = shapely.from_ragged_array(
        shapely.GeometryType.MULTIPOLYGON,
        np.ascontiguousarray(points),
        (data["rings"], data["polygons"], data["countries"]),
    )
    columns = {key: data[key].tolist() for key in ("iso_a2", "country")}
    identities = list(zip(*columns.values(), strict=True))
    known = {
        fold(word): identity
        for key in ("short_name", "country", "iso_a3", "iso_a2")
        for word, identity in zip(data[key].tolist(), identities, strict=True)
        if word
    }
    known["uk"], known["el"] = known["gb"], known["gr"]  # as Eurostat writes them
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=4326), known
