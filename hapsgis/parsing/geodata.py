"""Features from local GIS files, in EPSG:4326."""

import json
import re
import shutil
import sqlite3
import struct
import tempfile
import warnings
import zipfile
from contextlib import closing
from pathlib import Path
from urllib.parse import quote

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pyproj
import shapely

from hapsgis.errors import HapsgisError
from hapsgis.parsing.kml import read_placemarks
from hapsgis.parsing.network import check_crs, keep_proj_offline
from hapsgis.parsing.rows import GIS_SUFFIXES, open_archive, unpack
from hapsgis.parsing.text import check_file, decode, encoding_warnings, read_bytes

MAX_BYTES = 1_000_000_000
MAX_FEATURES = 2_000_000

_WGS84 = pyproj.CRS(4326)
_EDGE_M = 1000.0
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_MARKS = {".gpkg": b"SQLite format 3\0", ".shp": b"\x00\x00\x27\x0a"}
# GDAL and SpatiaLite have virtual tables and functions that open other sources.
_LINKING_SQL = re.compile(
    r"\bVirtual(OGR|Shape|Text|DBF|XL|GeoJSON|Postgres)\b|\bogr_(geocode|datasource)", re.IGNORECASE
)
_GDAL_ERRORS = (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, ValueError)


def read_features(
    path: Path,
    *,
    layer: str | None = None,
    crs: str | None = None,
    encoding: str | None = None,
    layer_advice: str = "Name the layer to read",
) -> gpd.GeoDataFrame:
    """Every feature of a GeoJSON, shapefile (zipped or not), GeoPackage, KML or KMZ file.

    A file with several layers needs `layer`; KML folders are read together unless it names one.
    `crs` and `encoding` override the file's own. A feature without geometry is kept. What had to
    be assumed is listed in the result's `attrs["warnings"]`. `layer_advice` tells the user how to
    choose a layer, and is followed by their names.
    """
    check_file(path, max_bytes=MAX_BYTES)
    suffix = path.suffix.lower()
    if suffix not in GIS_SUFFIXES:
        raise HapsgisError(f"{path}: not a known GIS format. Use one of {', '.join(GIS_SUFFIXES)}.")
    if suffix in (".kml", ".kmz"):
        frame = read_placemarks(_kml_documents(path), path, layer, encoding)
    elif suffix in (".geojson", ".json"):
        frame = _read_geojson(path, encoding)
    elif suffix == ".zip":
        frame = _read_zip(path, layer, encoding, layer_advice)
    elif misread_by_pyogrio(path.resolve()):
        frame = _read_copy(path, layer, encoding, layer_advice)
    else:
        frame = _read_layer(path, path, layer, encoding, layer_advice)
    return _to_wgs84(frame, path, crs)


def source_files(path: Path) -> tuple[Path, ...]:
    """The files that `read_features` reads for this path: a shapefile has several."""
    if path.suffix.lower() != ".shp":
        return (path,)
    beside = (other for other in sorted(path.parent.iterdir()) if other.stem == path.stem)
    return (path, *(other for other in beside if other.suffix.lower() in _SHAPEFILE_PARTS[1:]))


def misread_by_pyogrio(path: Path) -> bool:
    """It takes every path for a URL, in which `!` ends an archive's name and `;` the file's."""
    return "!" in str(path) or ";" in path.name


def parse_crs(crs: str, path: Path | str) -> pyproj.CRS:
    check_crs(crs, path)
    try:
        return pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError:
        raise HapsgisError(f"{path}: unknown CRS {crs!r}. Write it like EPSG:25832.") from None


def _kml_documents(path: Path) -> list[bytes]:
    data = read_bytes(path, max_bytes=MAX_BYTES)
    if not data.startswith(b"PK"):
        return [data]
    with open_archive(path, path) as archive:
        names = [name for name in _visible(archive) if name.lower().endswith(".kml")]
        return [unpack(archive, name, path) for name in names]


def _visible(archive: zipfile.ZipFile) -> list[str]:
    return [name for name in archive.namelist() if not Path(name).name.startswith(".")]


def _read_geojson(path: Path, encoding: str | None) -> gpd.GeoDataFrame:
    """Parsed here, since GDAL would retype text such as dates and follow a link to a CRS."""
    text, guessed = decode(read_bytes(path, max_bytes=MAX_BYTES), path, encoding)
    try:
        document = json.loads(text, strict=False)
    except (ValueError, RecursionError) as error:
        raise HapsgisError(f"{path} is not valid GeoJSON: {error}. Export it again.") from error
    try:
        if document["type"] == "FeatureCollection":
            features = document["features"]
        else:
            features = [document if document["type"] == "Feature" else {"geometry": document}]
        shapes = [feature.get("geometry") for feature in features]
        properties = [dict(feature.get("properties") or {}) for feature in features]
        named = (document.get("crs") or {}).get("properties") or {}
        name = named.get("name") or named.get("code")
    except (KeyError, TypeError, AttributeError, ValueError) as error:
        raise HapsgisError(f"{path} is JSON but not GeoJSON. Export it as GeoJSON.") from error
    geometry = shapely.from_geojson(
        np.array([json.dumps(shape) if shape else None for shape in shapes], dtype=object),
        on_invalid="ignore",
    )
    for index, shape in enumerate(shapes):
        if shape and geometry[index] is None:
            geometry[index] = _loose_point(shape, f"{path}: feature {index + 1}")
    table = pd.DataFrame(properties, dtype=object).rename(columns={"geometry": "geometry_"})
    crs = parse_crs(str(name), path) if name else _WGS84
    frame = gpd.GeoDataFrame(table, geometry=geometry, crs=crs)
    frame.attrs["warnings"] = encoding_warnings(text, guessed)
    return frame


def _loose_point(shape: object, where: str) -> shapely.Point | None:
    """A point whose numbers are stored as text. One without a position need not stop the rest."""
    if not isinstance(shape, dict) or shape.get("type") != "Point":
        raise HapsgisError(f"{where} has a broken geometry. Mend it in a GIS.")
    try:
        lon, lat = map(float, shape["coordinates"][:2])
    except (KeyError, TypeError, ValueError):
        return None
    return shapely.Point(lon, lat)


def _read_zip(path: Path, layer: str | None, encoding: str | None, advice: str) -> gpd.GeoDataFrame:
    with open_archive(path, path) as archive, tempfile.TemporaryDirectory() as folder:
        names = _visible(archive)
        sources = [name for name in names if name.lower().endswith((".shp", ".gpkg"))]
        if not sources:
            raise HapsgisError(f"{path} holds no shapefile. Unzip it and name the file to read.")
        stems = [Path(name).stem for name in sources]
        labels = stems if len(set(stems)) == len(stems) else sources
        chosen = Path(sources[labels.index(_choose(labels, layer, path, advice))])
        for name in names:
            if Path(name).with_suffix("") == chosen.with_suffix(""):
                target = Path(folder, "layer" + Path(name).suffix.lower())
                target.write_bytes(unpack(archive, name, path))
        unpacked = Path(folder, "layer" + chosen.suffix.lower())
        return _read_layer(unpacked, path, None, encoding, advice)


def _read_copy(
    path: Path, layer: str | None, encoding: str | None, advice: str
) -> gpd.GeoDataFrame:
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, re.sub("[!;]", "_", path.stem) + path.suffix.lower())
        log = path.with_name(f"{path.name}-wal")  # edits that QGIS has not yet folded in
        for part in (*source_files(path), *filter(Path.exists, [log])):
            shutil.copyfile(part, copy.with_suffix(part.suffix.lower()))
        return _read_layer(copy, path, layer, encoding, advice)


def _check_geopackage(source: Path, path: Path) -> None:
    # Opened as immutable, it gets no side files; but then a log of edits would not be seen.
    mode = "mode=ro" if Path(f"{source.resolve()}-wal").exists() else "immutable=1"
    address = f"file:{quote(str(source.resolve()), safe='')}?{mode}"
    try:
        with closing(sqlite3.connect(address, uri=True)) as database:
            schema = dict(database.execute("SELECT lower(name), sql FROM sqlite_master"))
    except sqlite3.Error as error:
        raise HapsgisError(f"{path} cannot be read: {error}. Export it again.") from error
    if "gpkg_contents" not in schema:
        raise HapsgisError(f"{path} is a database, but not a GeoPackage. Export it again.")
    if any(_LINKING_SQL.search(str(sql)) for sql in schema.values()):
        raise HapsgisError(f"{path} links to other sources, which are not read. Save it whole.")


def _check_records(parts: dict[str, Path], path: Path) -> None:
    """GDAL reads a shapefile whose table is empty or cut short, and leaves the attributes out."""
    with parts[".dbf"].open("rb") as stream:
        records, start, length = struct.unpack("<4xIHH", stream.read(12).ljust(12, b"\0"))
    shapes = (parts[".shx"].stat().st_size - 100) // 8
    if not start or records < shapes or parts[".dbf"].stat().st_size < start + records * length:
        raise HapsgisError(f"{path}: its .dbf file is empty or cut short. Copy it again.")


def _choose(names: list[str], layer: str | None, path: Path, advice: str) -> str:
    if layer in names:
        return str(layer)
    if layer is None and len(names) == 1:
        return names[0]
    problem = f"has no layer {layer!r}" if layer else f"has {len(names)} layers"
    raise HapsgisError(f"{path} {problem}. {advice}: {', '.join(names) or 'none'}.")


def _read_layer(
    source: Path, path: Path, layer: str | None, encoding: str | None, advice: str
) -> gpd.GeoDataFrame:
    # GDAL picks a driver by content, and some drivers fetch from elsewhere.
    with source.open("rb") as stream:
        if not stream.read(16).startswith(_MARKS[source.suffix.lower()]):
            raise HapsgisError(f"{path} is not a shapefile or GeoPackage. Export it again.")
    is_shapefile = source.suffix.lower() == ".shp"
    if not is_shapefile:
        _check_geopackage(source, path)
    encoding, notes = _dbf_encoding(source, path, encoding) if is_shapefile else (None, [])
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL's remarks on versions and measures
            layers = [name for name, shape in pyogrio.list_layers(source.resolve()) if shape]
            name = _choose(layers, layer, path, advice)
            if pyogrio.read_info(source.resolve(), layer=name)["features"] > MAX_FEATURES:
                raise HapsgisError(f"{path} has more than {MAX_FEATURES:,} features. Split it.")
            frame = pyogrio.read_dataframe(source.resolve(), layer=name, encoding=encoding)
    except (*_GDAL_ERRORS, shapely.errors.GEOSException) as error:
        raise HapsgisError(f"{path} cannot be read: {error}. Export it again.") from error
    frame.attrs["warnings"] = notes
    return frame


def _dbf_encoding(source: Path, path: Path, given: str | None) -> tuple[str | None, list[str]]:
    """The attributes' encoding unless the shapefile's own declaration holds, and any warning."""
    parts = {part.suffix.lower(): part for part in source_files(source)}
    for suffix in (".shx", ".dbf"):
        if suffix not in parts:
            raise HapsgisError(f"{path}: its {suffix} file is missing. Copy every part of it.")
    _check_records(parts, path)
    if ".cpg" in parts and not given:
        return None, []
    with parts[".dbf"].open("rb") as stream:
        data = stream.read(4_000_000)
    if data[29:30] not in (b"\x00", b"\x57") and not given:  # it names a language driver
        return None, []
    records = data[int.from_bytes(data[8:10], "little") :].rpartition(b" ")[0]
    text, guessed = decode(re.sub(rb"[\x00-\x20]+", b" ", records), path, given)
    page = (given or guessed or "utf-8").replace("_", "-").replace("mac-roman", "macintosh")
    return page, encoding_warnings(text, guessed)  # spelt as GDAL knows it


def _to_wgs84(frame: gpd.GeoDataFrame, path: Path, crs: str | None) -> gpd.GeoDataFrame:
    notes = list(frame.attrs["warnings"])
    source = parse_crs(crs, path) if crs else frame.crs
    if source is None or source.is_engineering or source.name.lower().startswith("undefined"):
        source = _WGS84
        notes.append(f"{path} names no CRS; its coordinates are taken as WGS 84 degrees.")
    check_crs(source.to_wkt(), path)
    keep_proj_offline()
    shapes = shapely.force_2d(frame.geometry.to_numpy())
    if source.is_geographic:
        inside = np.abs(shapely.get_coordinates(shapes)) <= 360
        if inside.size and inside.mean() <= 0.5:
            raise HapsgisError(
                f"{path}: the coordinates are not degrees, and the file names no CRS that fits. "
                "Give its CRS (such as EPSG:25832), or export it with one."
            )
    else:
        # An edge that is straight on the grid is curved in degrees.
        if (shapely.length(shapes) > 1e9).any():
            raise HapsgisError(f"{path}: the coordinates do not fit {source.name}. Check the CRS.")
        shapes = shapely.segmentize(shapes, _EDGE_M / source.axis_info[0].unit_conversion_factor)
    try:
        geometry = gpd.GeoSeries(shapes, index=frame.index, crs=source).to_crs(_WGS84)
    except pyproj.exceptions.ProjError as error:
        raise HapsgisError(f"{path}: {source.name} cannot be converted to WGS 84.") from error
    result = gpd.GeoDataFrame(pd.DataFrame(frame.drop(columns="geometry")), geometry=geometry)
    result.attrs["warnings"] = notes
    return result
