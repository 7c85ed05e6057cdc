"""From what the user names to a task for `site`."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import geopandas as gpd
import numpy as np
import shapely
from shapely import Geometry

from hapsgis.borders.countries import Countries, Country, find_country
from hapsgis.borders.own import on_globe
from hapsgis.errors import HapsgisError
from hapsgis.methods.base import Model
from hapsgis.methods.loading import ScenarioLike, bind
from hapsgis.parsing.geodata import read_features
from hapsgis.parsing.rows import GIS_SUFFIXES
from hapsgis.scenario.common import PlatformScenario
from hapsgis.zones.shapes import multipolygon

Within: TypeAlias = str | PathLike[str] | Geometry | gpd.GeoDataFrame | gpd.GeoSeries

MAX_STATIONS = 20_000


def sited_model(source: ScenarioLike, *, fixed_stations: bool) -> Model[PlatformScenario]:
    """The model, if it has a platform to move, and can hold fixed stations against it."""
    model: Model[Any] = bind(source, "site")
    if not isinstance(model.scenario, PlatformScenario) or not model.scenario.platform:
        raise HapsgisError(f"This {model.name} scenario has no platform for `site` to move.")
    if fixed_stations and not model.protects_fixed_stations:
        raise HapsgisError(
            f"This {model.name} scenario gives no I/N in fixed stations, so `site` can hold it "
            "only against observatories. Leave out the station list and --protect; your own "
            "observatories go in as path under [ras]."
        )
    return model


def chosen_platform(scenario: PlatformScenario, name: str | None) -> tuple[int, list[str]]:
    """Its place in the scenario, by its name or its number, and warnings."""
    names = [platform.name for platform in scenario.platform]
    if name is None:
        note = (
            f"The scenario has {len(names)} platforms. {names[0]} is moved, and the rest stay and "
            "add their interference. Choose another with --platform."
        )
        return 0, [note] * (len(names) > 1)
    found = [index for index, own in enumerate(names) if own == name]
    found = found or [i for i, own in enumerate(names) if own.casefold() == name.casefold()]
    found = found or [index for index in range(len(names)) if name == str(index + 1)]
    if len(found) != 1:
        listed = ", ".join(f"{number} ({own})" for number, own in enumerate(names[:10], 1))
        raise HapsgisError(
            f"--platform {name}: {len(found) or 'no'} platforms have this name. Give a name or a "
            f"number: {listed}{', ...' * (len(names) > 10)}."
        )
    return found[0], []


def named_countries(countries: Countries, option: str, texts: Sequence[str]) -> tuple[Country, ...]:
    """Each text is a code or a name, or several with commas between them."""
    names = {name.casefold() for name in countries.frame["country"]}
    found = {}
    for text in texts:
        for word in [text] if text.casefold() in names else text.split(","):
            try:
                country = find_country(countries, word)
            except HapsgisError as error:
                raise HapsgisError(f"{option} {text}: {error}") from None
            found[country.name] = country
    return tuple(found.values())


def is_file(within: Within | None) -> bool:
    """Whether it names a file. A country's code wins over a file of that name with no suffix."""
    if not isinstance(within, str):
        return isinstance(within, PathLike)
    path = Path(within)
    return path.suffix.lower() in GIS_SUFFIXES or len(path.parts) > 1 or _plain_file(path)


def _plain_file(path: Path) -> bool:
    return bool(path.suffix) and path.exists()


def search_area(
    countries: Countries, within: Within | None, layer: str | None
) -> tuple[Geometry | None, list[str]]:
    """The area of --within, and warnings."""
    if layer is not None and not is_file(within):
        raise HapsgisError("--within-layer names a layer of the file of --within. Give that file.")
    if within is None:
        return None, []
    if isinstance(within, str | PathLike) and is_file(within):
        try:
            features = read_features(Path(within), layer=layer)
        except HapsgisError as error:
            text = str(error).replace("Name the layer to read", "Name one with --within-layer")
            raise HapsgisError(f"--within {text}") from None
        area, warnings = _polygons(features.geometry.to_numpy(), str(within))
        return area, [*features.attrs["warnings"], *warnings]
    if isinstance(within, str):
        lands = named_countries(countries, "--within", [within])
        return shapely.union_all([land.geometry for land in lands]), []
    if isinstance(within, Geometry):
        return _polygons(np.array([within]), "within")
    if not isinstance(within, gpd.GeoDataFrame | gpd.GeoSeries) or within.crs is None:
        raise HapsgisError("within is a country, a file, a polygon, or a GeoDataFrame with a CRS.")
    return _polygons(within.to_crs(4326).geometry.to_numpy(), "within")


def _polygons(shapes: np.ndarray, label: str) -> tuple[Geometry, list[str]]:
    if not (np.abs(shapely.get_coordinates(shapes)) <= (540, 90)).all():
        raise HapsgisError(
            f"{label}: some coordinates are off the globe. Longitude comes first, in degrees, "
            "unless the file states another CRS."
        )
    parts = [multipolygon(shape).geoms if shape is not None else () for shape in shapes]
    area = shapely.union_all([on_globe(part) for own in parts for part in own])
    if area.is_empty:
        raise HapsgisError(f"{label} has no polygon. Draw the area to search as one, not as lines.")
    others = sum(not len(own) for own in parts)
    return area, [f"{label}: {others} of the features are no polygons, and are left out."] * (
        others > 0
    )
