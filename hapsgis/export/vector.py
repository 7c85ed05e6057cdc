"""GeoJSON, KML, shapefiles and GeoPackages, from frames in EPSG:4326."""

import json
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ElementTree

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyogrio
import shapely
from shapely import Geometry

from hapsgis.errors import HapsgisError
from hapsgis.export.qgis import add, qml
from hapsgis.export.record import plain
from hapsgis.export.tables import arrow_column, unique_names
from hapsgis.parsing.geodata import misread_by_pyogrio
from hapsgis.styles import Category, GeometryType, MapLayer, Paint
from hapsgis.zones.shapes import DECIMALS, multipolygon

_NUMBER = f"%.{DECIMALS}f"
_FEATURES_AT_ONCE = 500  # so that a large layer is never in memory as text
_WRITE_ERRORS = (
    pyogrio.errors.DataSourceError,
    pyogrio.errors.DataLayerError,
    pa.ArrowException,
    sqlite3.Error,
    OSError,
)
_STYLE_TABLE = """
CREATE TABLE layer_styles (
    id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, f_table_catalog TEXT, f_table_schema TEXT,
    f_table_name TEXT, f_geometry_column TEXT, styleName TEXT, styleQML TEXT, styleSLD TEXT,
    useAsDefault BOOLEAN, description TEXT, owner TEXT, ui TEXT, update_time DATETIME);
INSERT INTO gpkg_contents (table_name, data_type, identifier, srs_id)
    VALUES ('layer_styles', 'attributes', 'layer_styles', 0);
"""


def _attributes(frame: gpd.GeoDataFrame) -> list[tuple[str, pd.Series]]:
    return [(str(name), column) for name, column in frame.items() if column.dtype != "geometry"]


def _features(frame: gpd.GeoDataFrame) -> Iterator[tuple[dict[str, Any], Geometry | None]]:
    """Each row's values, and its geometry as it will be once written with DECIMALS."""
    columns = _attributes(frame)
    names = unique_names(name for name, _ in columns)
    values = [plain(column.tolist()) for _, column in columns]
    exact = frame.geometry.to_numpy()
    rounded = shapely.transform(exact, lambda xy: xy.round(DECIMALS))
    for index in np.flatnonzero(~shapely.is_valid(rounded)):  # a sliver that rounding folded
        if isinstance(rounded[index], shapely.Polygon | shapely.MultiPolygon):
            whole = shapely.make_valid(exact[index])
            rounded[index] = multipolygon(shapely.set_precision(whole, 10.0**-DECIMALS))
    for geometry, *row in zip(shapely.orient_polygons(rounded), *values, strict=True):
        drawn = geometry is not None and not geometry.is_empty
        yield dict(zip(names, row, strict=True)), geometry if drawn else None


def _positions(geometry: Geometry, form: str, separator: str) -> str:
    points = shapely.get_coordinates(geometry)
    return separator.join([form] * len(points)) % tuple(points.ravel().tolist())


def write_geojson(frame: gpd.GeoDataFrame, path: Path) -> None:
    """Write RFC 7946: outer rings anticlockwise, and no `crs` member."""
    with path.open("wb") as file:
        file.write(b'{"type":"FeatureCollection","features":[')
        for start in range(0, len(frame), _FEATURES_AT_ONCE):
            some = _features(frame.iloc[start : start + _FEATURES_AT_ONCE])
            text = ",".join(_feature_text(*feature) for feature in some)
            file.write(f"{',' if start else ''}{text}".encode())
        file.write(b"\n]}\n")


def _feature_text(values: dict[str, Any], geometry: Geometry | None) -> str:
    properties, shape = json.dumps(values, allow_nan=False), "null"
    if geometry is not None:
        shape = f'{{"type":"{geometry.geom_type}","coordinates":{_coordinates(geometry)}}}'
    return f'\n{{"type":"Feature","properties":{properties},"geometry":{shape}}}'


def _coordinates(geometry: Geometry) -> str:
    if isinstance(geometry, shapely.Point | shapely.LineString):
        positions = _positions(geometry, f"[{_NUMBER},{_NUMBER}]", ",")
        return positions if isinstance(geometry, shapely.Point) else f"[{positions}]"
    split = shapely.get_rings if isinstance(geometry, shapely.Polygon) else shapely.get_parts
    return f"[{','.join(map(_coordinates, split(geometry)))}]"


def write_kml(layer: MapLayer, path: Path) -> None:
    """Write one placemark for each feature, in the layer's colours."""
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = add(root, "Document")
    add(document, "name", layer.title)
    categories = layer.categories
    for number, category in enumerate(categories):
        style = add(document, "Style", id=f"style{number}")
        if isinstance(paint := category.look, Paint):
            line = add(style, "LineStyle")
            add(line, "color", _kml_colour(paint.edge, "ff"))
            add(line, "width", round(paint.width * 1.25, 1))
            fill = _kml_colour(paint.fill, "66") if paint.opacity else "00000000"
            add(add(style, "PolyStyle"), "color", fill)
    schema = add(document, "Schema", name=layer.name, id="fields")
    columns = _attributes(layer.frame)
    for name, (_, column) in zip(unique_names(n for n, _ in columns), columns, strict=True):
        kind = {"f": "double", "i": "int"}.get(column.dtype.kind, "string")
        add(schema, "SimpleField", name=name, type=kind)
    folder = add(document, "Folder")
    add(folder, "name", layer.name)
    for values, geometry in _features(layer.frame):
        _add_placemark(folder, values, geometry, categories)
    ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)


def _kml_colour(colour: str, alpha: str) -> str:
    return alpha + bytes.fromhex(colour[1:])[::-1].hex()


def _add_placemark(
    folder: Element,
    values: dict[str, Any],
    geometry: Geometry | None,
    categories: Sequence[Category],
) -> None:
    fitting = [
        n for n, category in enumerate(categories) if category.where.items() <= values.items()
    ]
    placemark = add(folder, "Placemark")
    add(placemark, "name", values.get("name", categories[fitting[0]].label if fitting else ""))
    if fitting:
        add(placemark, "styleUrl", f"#style{fitting[0]}")
    data = add(add(placemark, "ExtendedData"), "SchemaData", schemaUrl="#fields")
    for name, value in values.items():
        if value is not None:
            add(data, "SimpleData", value, name=name)
    if geometry is not None:
        _add_kml_geometry(placemark, geometry)


def _add_kml_geometry(parent: Element, geometry: Geometry) -> None:
    if isinstance(geometry, shapely.Point | shapely.LineString):
        coordinates = add(add(parent, geometry.geom_type), "coordinates")
        coordinates.text = _positions(geometry, f"{_NUMBER},{_NUMBER}", " ")
    elif isinstance(geometry, shapely.Polygon):
        polygon = add(parent, "Polygon")
        add(polygon, "tessellate", 1)
        for hole, ring in enumerate(shapely.get_rings(geometry)):
            _add_kml_geometry(add(polygon, "innerBoundaryIs" if hole else "outerBoundaryIs"), ring)
    else:
        parts = add(parent, "MultiGeometry")
        for part in shapely.get_parts(geometry):
            _add_kml_geometry(parts, part)


def write_shapefile(frame: gpd.GeoDataFrame, path: Path) -> None:
    """Write UTF-8 with a .prj and a .cpg. Column names are cut to ten bytes, and kept unique."""
    names = unique_names((name for name, _ in _attributes(frame)), 10)
    with _for_gdal(path) as target:
        _write_layer(
            frame, names, "MultiPolygon", target, driver="ESRI Shapefile", encoding="UTF-8"
        )
        if target.with_suffix(".cpg").read_bytes() != b"UTF-8":
            raise _not_whole(path, "its .cpg is cut short")


@contextmanager
def _for_gdal(path: Path) -> Iterator[Path]:
    """Where GDAL is to write the file and its parts. They end up at `path`."""
    try:
        if not misread_by_pyogrio(path.absolute()):
            yield path.absolute()
            return
        with tempfile.TemporaryDirectory() as folder:
            yield Path(folder, path.name)
            for part in Path(folder).iterdir():
                shutil.copyfile(part, path.with_name(part.name))
    except _WRITE_ERRORS as error:
        raise _not_whole(path, str(error)) from None


def _not_whole(path: Path, cause: str) -> HapsgisError:
    return HapsgisError(
        f"{path.name} cannot be written whole: {cause.rstrip('.')}. Is the disk full?"
    )


def write_geopackage(layers: Sequence[MapLayer], path: Path) -> None:
    """Write the layers in order, each with its style. The first is what a plain reader gets."""
    path.unlink(missing_ok=True)
    with _for_gdal(path) as target:
        _fill_geopackage(layers, target)


def _fill_geopackage(layers: Sequence[MapLayer], path: Path) -> None:
    styles = []
    for layer in layers:
        # SQLite ignores case in names, and geopandas would hide a column named geometry.
        names = unique_names((name for name, _ in _attributes(layer.frame)), reserved=["geometry"])
        fid, geom = unique_names(["fid", "geom"], reserved=names)
        _write_layer(
            layer.frame,
            names,
            layer.geometry_type,
            path,
            driver="GPKG",
            layer=layer.name,
            dataset_options={"VERSION": "1.2"},  # QGIS 3.22 warns about 1.4
            layer_options={
                "FID": fid,
                "GEOMETRY_NAME": geom,
                "SPATIAL_INDEX": "YES" if len(layer.frame) > 1000 else "NO",
            },
        )
        styles.append((layer.name, geom, layer.name, qml(layer)))
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("PRAGMA synchronous = OFF")
        database.executescript(_STYLE_TABLE)
        database.executemany(
            "INSERT INTO layer_styles (f_table_catalog, f_table_schema, f_table_name, "
            "f_geometry_column, styleName, styleQML, useAsDefault) VALUES ('', '', ?, ?, ?, ?, 1)",
            styles,
        )
        if (found := database.execute("PRAGMA quick_check").fetchone()[0]) != "ok":
            raise _not_whole(path, found)


def _write_layer(
    frame: gpd.GeoDataFrame, names: Sequence[str], shape: GeometryType, path: Path, **options: Any
) -> None:
    geometries = frame.geometry.to_numpy()
    if shape != "Point":
        geometries = [_as_multi(geometry, shape) for geometry in geometries]
    [geom] = unique_names(["geometry"], reserved=names)
    columns = [arrow_column(column) for _, column in _attributes(frame)]
    table = pa.table([*columns, pa.nulls(len(frame), pa.binary())], [*names, geom])
    stream = pa.RecordBatchReader.from_batches(table.schema, _with_wkb(table, geometries))
    pyogrio.write_arrow(
        stream, path, geometry_name=geom, geometry_type=shape, crs="EPSG:4326", **options
    )
    # GDAL does not report a write that fails as it closes the file.
    count = shown = 0
    reading = {"layer": options.get("layer"), "batch_size": _FEATURES_AT_ONCE, "use_pyarrow": True}
    with pyogrio.open_arrow(path, **reading) as (about, batches):
        for batch in batches:
            shapes = batch[about["geometry_name"] or "wkb_geometry"]
            count, shown = count + len(shapes), shown + len(shapes) - shapes.null_count
    if count != len(table) or shown < np.count_nonzero(shapely.get_num_coordinates(geometries)):
        raise _not_whole(path, "features are missing")
    if len(about["fields"]) < len(names) or not about["crs"]:
        raise _not_whole(path, "its columns or its coordinate system are missing")


def _with_wkb(table: pa.Table, geometries: Sequence[Geometry | None]) -> Iterator[pa.RecordBatch]:
    """The table a few rows at a time, with the geometries in its last column."""
    for start in range(0, len(table), _FEATURES_AT_ONCE):
        wkb = pa.array(shapely.to_wkb(geometries[start : start + _FEATURES_AT_ONCE]), pa.binary())
        rows = table.slice(start, len(wkb))
        yield from pa.table([*rows.columns[:-1], wkb], schema=table.schema).to_batches()


def _as_multi(geometry: Geometry | None, shape: GeometryType) -> Geometry | None:
    if geometry is None or geometry.geom_type == shape:
        return geometry
    if shape == "MultiPolygon":
        return multipolygon(geometry)
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return shapely.MultiLineString([part for part in parts if part.length])
