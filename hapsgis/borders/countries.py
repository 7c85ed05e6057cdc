"""Countries: the built-in set or the user's own file."""

import difflib
from dataclasses import dataclass, replace
from functools import cache, cached_property
from importlib.resources import files

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from hapsgis.errors import HapsgisError
from hapsgis.parsing.text import fold
from hapsgis.scenario.sections import Borders

BUILT_IN = "Natural Earth 5.1.1, 1:10m, with islands from GSHHG 2.3.6"
IN_DOUBT = "Land of uncertain country"  # foreign to every administration
DOUBT_WARNING = (
    f"{IN_DOUBT} is an island or an area that the built-in borders give to no one country. It "
    "counts as foreign. If it is the host's, give borders of your own under [borders]."
)
_CLAIMED_DEG = 0.5
DISCLAIMER = "They are not the ITU's map, nor a statement on sovereignty."


@dataclass(frozen=True, eq=False)
class Countries:
    # iso_a2 ("" if none), country, administration, and a valid geometry in EPSG:4326
    frame: gpd.GeoDataFrame
    credit: str
    accuracy_km: float
    warnings: tuple[str, ...] = ()
    built_in: bool = True

    @cached_property
    def _administrations(self) -> dict[str, str]:
        return dict(zip(self.frame["country"], self.frame["administration"], strict=True))

    def administration(self, name: str) -> str:
        """The country that speaks for a territory. Any other speaks for itself."""
        return self._administrations.get(name, name)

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
    """One row for each country or territory; names are unique, and so are codes."""
    if section.path is None:
        return Countries(_built_in().copy(), BUILT_IN, section.accuracy_km)
    from hapsgis.borders.read_boundaries import read_countries

    frame, warnings = read_countries(section.path, section, _spellings())
    frame.insert(2, "administration", _administrations(frame))
    credit = section.credit or section.path.name
    return Countries(frame, credit, section.accuracy_km, warnings, built_in=False)


def find_country(countries: Countries, code_or_name: str) -> Country:
    """The country with this code or name, in any case."""
    frame = countries.frame
    by_code = dict(zip(frame["iso_a2"], frame["country"], strict=True))
    known = _spellings().items()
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


def with_territories(countries: Countries, country: Country) -> Country:
    """All that an administration may call its own: its territories, and land in doubt nearby."""
    frame = countries.frame
    own = frame.geometry[
        (frame["administration"] == country.name) | (frame["country"] == country.name)
    ]
    doubtful = shapely.get_parts(frame.geometry[frame["country"] == IN_DOUBT])
    shapely.prepare(whole := shapely.union_all(own) if len(own) > 1 else country.geometry)
    near = doubtful[shapely.dwithin(whole, doubtful, _CLAIMED_DEG) & (country.name != IN_DOUBT)]
    return replace(country, geometry=shapely.union_all([whole, *near]) if len(near) else whole)


def _country(frame: gpd.GeoDataFrame, name: str) -> Country:
    row = frame[frame["country"] == name].iloc[0]
    return Country(row["iso_a2"], name, row["geometry"])


def _administrations(frame: gpd.GeoDataFrame) -> pd.Series:
    """For the user's own file: the built-in grouping by code, under the file's own names."""
    known = natural_earth().query("iso_a2 != ''").set_index("iso_a2")
    group = frame["iso_a2"].map(known["administration"]).fillna(frame["country"])
    is_territory = frame["iso_a2"].map(known["country"]) != group
    return frame["country"].iloc[np.argsort(is_territory)].groupby(group).transform("first")


@cache
def _shipped(name: str) -> dict[str, np.ndarray]:
    """What scripts/outline_files.py writes, with its shapes put together."""
    with files("hapsgis.resources").joinpath(name).open("rb") as stream:
        data = dict(np.load(stream))
    points = data.pop("steps").cumsum(axis=1, dtype=np.int32).T / data["steps_per_degree"]
    shapes = shapely.from_ragged_array(
        shapely.GeometryType.MULTIPOLYGON,
        np.ascontiguousarray(points),
        (data["rings"], data["polygons"], data["countries"]),
    )
    return data | {"geometry": shapes}


def natural_earth() -> gpd.GeoDataFrame:
    """The built-in countries without the added islands."""
    data = _shipped("countries.npz")
    columns = {key: data[key].tolist() for key in ("iso_a2", "country", "administration")}
    return gpd.GeoDataFrame(columns, geometry=data["geometry"].copy(), crs=4326)


@cache
def _built_in() -> gpd.GeoDataFrame:
    doubtful = {"iso_a2": "", "country": IN_DOUBT, "administration": IN_DOUBT}
    rows = [*natural_earth().to_dict("records"), doubtful | {"geometry": None}]
    islands = _shipped("islands.npz")
    added = dict(zip(islands["country"].tolist(), islands["geometry"], strict=True))
    for row in (row for row in rows if row["country"] in added):
        parts = shapely.get_parts([row["geometry"], added[row["country"]]])
        row["geometry"] = shapely.multipolygons(parts)
    return gpd.GeoDataFrame(rows, crs=4326)


@cache
def _spellings() -> dict[str, tuple[str, str]]:
    """The code and the name for each folded spelling."""
    data = _shipped("countries.npz")
    identities = list(zip(data["iso_a2"].tolist(), data["country"].tolist(), strict=True))
    known = {
        fold(word): identity
        for key in ("short_name", "country", "iso_a3", "iso_a2")
        for word, identity in zip(data[key].tolist(), identities, strict=True)
        if word
    }
    known["uk"], known["el"] = known["gb"], known["gr"]  # as Eurostat writes them
    return known
