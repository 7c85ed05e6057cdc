"""The user's own file of countries, in any CRS."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from shapely import Geometry

from hapsgis.arrays import Floats
from hapsgis.errors import HapsgisError
from hapsgis.parsing.geodata import read_features
from hapsgis.parsing.text import fold
from hapsgis.scenario.sections import Borders
from hapsgis.text import first_few
from hapsgis.zones.shapes import cut_at_antimeridian, multipolygon, polar_cap, repaired

# Headers without case or punctuation, the most trusted first.
_CODES = (
    "isoa2eh", "isoa2", "iso2", "iso31661alpha2", "iso31661", "iso3166", "isocode", "countrycode",
    "cntrid", "cntrcode", "icc", "iso", "isoa3eh", "isoa3", "iso3", "iso3code", "iso31661alpha3",
    "gid0", "adm0a3", "shapegroup", "code", "cc",
)  # fmt: skip
_NAMES = (
    "country", "countryname", "admin", "name0", "adm0name", "nameengl", "nameen", "cntrname",
    "name", "shapename", "land", "staat", "pays", "pais", "paese", "nom", "nombre", "gen",
)  # fmt: skip
_NO_VALUE = ("", "-99", "-", "nan", "none", "null", "<na>")
_JUMP_DEG = 270  # a longer edge goes the other way round the globe


def read_countries(
    path: Path, section: Borders, known: Mapping[str, tuple[str, str]]
) -> tuple[gpd.GeoDataFrame, tuple[str, ...]]:
    """One row for each country, and warnings.

    `known` gives the code and the name for a folded code or name, to fill in what the file lacks.
    """
    features = read_features(path, layer=section.layer, crs=section.crs)
    warnings = list(features.attrs["warnings"])
    codes = _first_value(features, path, "code_column", section.code_column, _CODES)
    names = _first_value(features, path, "name_column", section.name_column, _NAMES)
    shapes = _polygons(features.geometry.to_numpy(), path)
    drawn = ~shapely.is_empty(shapes)
    if not drawn.any():
        raise HapsgisError(
            f"{path} has no polygons. Give each country as an area, not as border lines or points."
        )
    if not any(codes) and not any(names):
        columns = ", ".join(map(str, features.columns.drop("geometry"))) or "none"
        raise HapsgisError(
            f"{path}: no column names the countries. Set borders.code_column or "
            f"borders.name_column to one of its columns: {columns}."
        )
    if not drawn.all():
        left = [names[i] or codes[i] or f"feature {i + 1}" for i in np.flatnonzero(~drawn)]
        warnings.append(f"{path.name}: left out for having no area: {first_few(left, 8)}.")
    rows = [(*_identity(codes[i], names[i], known), int(i)) for i in np.flatnonzero(drawn)]
    if unnamed := [str(i + 1) for code, name, i in rows if not code and not name]:
        warnings.append(
            f"{path.name}: features {first_few(unnamed, 8)} have neither a code nor a name."
        )
    frame = gpd.GeoDataFrame(
        _merged(rows, shapes, known), columns=["iso_a2", "country", "geometry"], crs=4326
    )
    return frame, tuple(warnings)


def _first_value(
    features: pd.DataFrame, path: Path, key: str, stated: str | None, wordings: Sequence[str]
) -> list[str]:
    """For each feature, the text in the first of the likely columns that has any."""
    columns = [str(column) for column in features.columns.drop("geometry")]
    headers = {re.sub(r"[\W_]", "", fold(column)): column for column in reversed(columns)}
    chosen = [headers[wording] for wording in wordings if wording in headers]
    if stated is not None:
        chosen = [c for c in columns if c == stated] or [
            c for c in columns if fold(c).strip() == fold(stated).strip()
        ]
        if not chosen:
            raise HapsgisError(
                f"{path} has no column {stated!r}. Set borders.{key} to one of its columns: "
                f"{', '.join(columns) or 'none'}."
            )
    values = [""] * len(features)
    for column in reversed(chosen):
        cells = (re.sub(r"[\s\x00-\x1f]+", " ", str(cell)).strip() for cell in features[column])
        values = [
            old if c.lower() in _NO_VALUE else c for old, c in zip(values, cells, strict=True)
        ]
    return values


def _identity(code: str, name: str, known: Mapping[str, tuple[str, str]]) -> tuple[str, str]:
    """The two-letter code, where one can be had, and the name, where the file has one."""
    if len(code) == 2 and code.isalpha():
        return known.get(fold(code), (code.upper(),))[0], name  # Eurostat's EL is ISO's GR
    if fold(code) in known:
        return known[fold(code)][0], name or known[fold(code)][1]
    return "" if code.isalpha() else known.get(fold(name), ("",))[0], name or code


def _merged(
    rows: Sequence[tuple[str, str, int]], shapes: np.ndarray, known: Mapping[str, tuple[str, str]]
) -> Iterator[tuple[str, str, Geometry]]:
    """Features with one code, or with no code and one name, are one country."""
    coded = {fold(name): code for code, name, _ in rows if code and name}
    groups: dict[tuple[str, str], list[tuple[str, int]]] = {}
    for code, name, index in rows:
        code = code or coded.get(fold(name), "")
        name = name or ("" if code else f"Feature {index + 1}")
        groups.setdefault((code, "" if code else fold(name)), []).append((name, index))
    taken: set[str] = set()
    for (code, _), members in sorted(groups.items()):
        names = list(dict.fromkeys(name for name, _ in members if name))
        # Several names under one code are those of its regions.
        name = names[0] if len(names) == 1 or not code else known.get(fold(code), (code, code))[1]
        name = f"{name} ({code})" if name in taken else name
        taken.add(name)
        parts = shapes[[index for _, index in members]]
        yield code, name, multipolygon(shapely.union_all(parts)) if len(parts) > 1 else parts[0]


def _polygons(geometries: np.ndarray, path: Path) -> np.ndarray:
    points = shapely.get_coordinates(geometries)
    if not (np.abs(points) <= (540, 90.001)).all():
        raise HapsgisError(
            f"{path}: some coordinates are off the globe. Check that longitude comes first, and "
            "give the right CRS as borders.crs."
        )
    shapes = np.empty(len(geometries), dtype=object)
    for index, geometry in enumerate(geometries):
        shape = shapely.MultiPolygon() if geometry is None else multipolygon(geometry)
        points = shapely.get_coordinates(shape)
        if not shape.is_valid or (np.abs(points[:, 0]) > 180).any() or _jumps(points).any():
            shape = multipolygon(shapely.union_all([on_globe(part) for part in shape.geoms]))
        shapes[index] = shape
    return shapes


def on_globe(polygon: shapely.Polygon) -> Geometry:
    """Valid, and cut at the antimeridian."""
    rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(polygon)]
    if not any(_jumps(ring).any() for ring in rings):
        return cut_at_antimeridian(repaired(polygon))
    shell, *holes = map(_unwrapped, rings)
    return shell - shapely.union_all(holes) if holes else shell


def _jumps(ring: Floats) -> Floats:
    """The turns that each edge skips. One from -180 to 180 is a map's edge, and skips none."""
    steps = np.diff(ring[:, 0])
    return np.where((np.abs(steps) > _JUMP_DEG) & (np.abs(steps) < 360), -np.sign(steps), 0.0)


def _unwrapped(ring: Floats) -> Geometry:
    lon = ring[:, 0] + 360 * np.append(0, _jumps(ring).cumsum())
    points = np.column_stack([lon, ring[:, 1]])
    return polar_cap(points) or repaired(cut_at_antimeridian(repaired(shapely.Polygon(points))))
