"""Lists in GIS files and in DataFrames."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import shapely

from hapsgis.errors import HapsgisError
from hapsgis.lists.options import ListOptions
from hapsgis.lists.spreadsheets import split_text
from hapsgis.lists.table import ListFile, TextTable, check_rows
from hapsgis.parsing.archives import zipped_tables
from hapsgis.parsing.rows import GIS_SUFFIXES, cell_text
from hapsgis.parsing.text import decode

_FRAME = "The DataFrame"


def read_gis(file: ListFile) -> TextTable | None:
    """The attributes, then the geometry as columns. A row's number is its feature's, from 1."""
    path, options = file.path, file.options
    if path.suffix.lower() not in GIS_SUFFIXES or path.is_dir() or zipped_tables(path):
        return None
    from hapsgis.parsing.geodata import read_features, source_files  # slow to import

    layer = options.layer or options.sheet
    frame = read_features(path, layer=layer, crs=options.crs, encoding=options.encoding)
    attributes = frame.drop(columns="geometry")
    table = TextTable(
        path,
        [str(name) for name in attributes.columns],
        [_text(column) for _, column in attributes.items()],
        np.arange(1, len(frame) + 1),
        source_files(path),
        warnings=list(frame.attrs["warnings"]),
        typed=True,
        is_gis=True,
    )
    shapes = frame.geometry.to_numpy()
    single = shapely.get_geometry(shapes, 0)
    single[shapely.get_num_geometries(shapes) != 1] = None
    is_point = (shapely.get_type_id(single) == 0) & ~shapely.is_empty(single)
    is_line = shapely.get_type_id(single) == 1
    if is_point.any():
        table.geometry = (len(table.headers), len(table.headers) + 1)
        _add_points(table, "geometry", single)
        for index in np.flatnonzero(~is_point & (shapely.get_num_coordinates(shapes) > 0)):
            table.faults[int(index)] = f"the geometry is a {shapes[index].geom_type}, not a point"
    elif is_line.any():
        _add_points(table, "geometry_start", shapely.get_point(single, 0))
        _add_points(table, "geometry_end", shapely.get_point(single, -1))
    return table


def _add_points(table: TextTable, prefix: str, points: np.ndarray) -> None:
    points = points.copy()
    points[shapely.is_empty(points)] = None
    for axis, values in (("lat", shapely.get_y(points)), ("lon", shapely.get_x(points))):
        table.headers.append(f"{prefix}_{axis}")
        table.columns.append(_text(pd.Series(values)))


def _text(column: pd.Series) -> pa.ChunkedArray:
    if column.dtype.kind in "iuf" or isinstance(column.dtype, pd.StringDtype):
        cells = pa.array(column, from_pandas=True).cast(pa.string()).fill_null("")
    else:
        values = column.astype(object).where(column.notna(), None)
        # JSON can hold half of a surrogate pair, which UTF-8 cannot.
        cells = pa.array(
            [cell_text(value).encode(errors="replace") for value in values], pa.string()
        )
    return pa.chunked_array([cells]) if isinstance(cells, pa.Array) else cells


def flatten_frame(frame: pd.DataFrame, options: ListOptions) -> tuple[pd.DataFrame, ListOptions]:
    """The frame with its points as columns lat and lon, and the options that read it."""
    import geopandas as gpd

    flat = pd.DataFrame(frame).drop(columns=frame.columns[frame.dtypes == "geometry"])
    if isinstance(frame, gpd.GeoDataFrame) and frame.active_geometry_name is not None:
        if frame.crs is None or not frame.geometry.dropna().geom_type.eq("Point").all():
            raise HapsgisError("The GeoDataFrame needs a CRS, and a point for each station.")
        points = frame.geometry.to_crs("EPSG:4326")
        flat = flat.rename(columns={"lat": "input_lat", "lon": "input_lon"})
        flat = flat.assign(lat=points.y.to_numpy(), lon=points.x.to_numpy())
        options = replace(options, columns={"lat": "lat", "lon": "lon", **options.columns})
    return flat, replace(options, encoding="utf-8", separator=",", header_row=1)


def read_frame(frame: pd.DataFrame, options: ListOptions) -> TextTable:
    """A flattened frame, read as its CSV would be. A row's number is its position, from 0."""
    blank = np.flatnonzero(frame.astype("string").fillna("").eq("").all(axis=1))
    if len(blank):  # it would be skipped, as an empty line
        raise HapsgisError(f"{_FRAME}'s row {blank[0]} is empty. Drop it, or fill it in.")
    if options.sheet or options.layer:
        raise HapsgisError(f"{_FRAME} has no sheets or layers. Leave that out.")
    check_rows(len(frame), _FRAME)
    text, _ = decode(frame.to_csv(index=False).encode(), _FRAME, "utf-8")
    return split_text(text, _FRAME, options, first_row=-frame.columns.nlevels)
