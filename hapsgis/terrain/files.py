"""Elevation files: what each one covers, and its heights in a window."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from pyproj import Transformer
from rasterio.errors import RasterioError
from rasterio.warp import transform_bounds
from rasterio.windows import Window, intersect

from hapsgis.arrays import Floats
from hapsgis.errors import HapsgisError
from hapsgis.parsing.rasters import FORMATS, zipped_tiles
from hapsgis.parsing.rows import is_zip
from hapsgis.radio.geodesy import KM_PER_DEG
from hapsgis.terrain.opening import HeightFile, open_file
from hapsgis.terrain.world import INLAND_FLOOR_M, land_floor_m
from hapsgis.zones.shapes import Box

# Other heights are a nodata value that the file does not declare, or the bed of a lake.
LOWEST_M, HIGHEST_M = -500.0, 9000.0
_DEEPEST_M, _NODATA_M = -9000.0, -999.0  # at sea, too, these are taken for nodata
_CASPIAN_BELOW_M = -20.0


@dataclass(frozen=True)
class Piece:
    """A part of a file that holds heights: the whole of it, or one source of a VRT mosaic."""

    path: Path
    window: Window
    box: Box
    cell_km: float  # the longer side
    step_deg: tuple[float, float] | None  # of lon and lat, if its rows run east along WGS 84's
    maybe_feet: bool  # its grid is not in metres, and it states no unit of height


def survey(path: Path) -> tuple[list[Piece], list[str]]:
    """The file's pieces, and the names of any sources of a mosaic that are not there."""
    if is_zip(path):
        if not (tiles := zipped_tiles(path)):
            raise HapsgisError(f"{path} holds no elevation model. Give a {FORMATS} file.")
        return [piece for tile in tiles for piece in survey(tile)[0]], []
    with open_file(path, afresh=True) as file:
        if not file.crs or file.dataset.transform.is_identity:
            raise HapsgisError(
                f"{path}: has no coordinate system. Assign one in QGIS (Raster, Projections, "
                "Assign Projection)."
            )
        if file.dataset.count >= 3:
            raise HapsgisError(
                f"{path}: has {file.dataset.count} bands, so it is a picture. Give a file with one "
                "band of heights."
            )
        missing = list(file.vrt.missing) if file.vrt else []
        pieces = [_piece(file, window) for window in _windows(file)]
        if not pieces and not missing:
            raise HapsgisError(f"{path}: has no source within its extent. Build it again.")
        return pieces, missing


def _windows(file: HeightFile) -> list[Window]:
    """The parts that hold heights. A mosaic's gaps are not worth reading."""
    whole = Window(0, 0, file.dataset.width, file.dataset.height)
    if file.vrt is None:
        return [whole]
    places = dict.fromkeys(source.rectangle for source in file.vrt.sources if source.heights)
    windows = [
        Window(*place) if place else whole for place in places if not place or min(place[2:]) > 0
    ]
    return [window.intersection(whole) for window in windows if intersect(window, whole)]


def _piece(file: HeightFile, window: Window) -> Piece:
    path, crs, transform = file.path, file.crs, file.dataset.transform
    columns, rows = np.meshgrid(*window.toranges()[::-1])
    x, y = transform @ (columns, rows)
    bounds = x.min(), y.min(), x.max(), y.max()
    a, b, _, d, e, _ = transform[:6]
    if crs.is_geographic:
        cell_km = KM_PER_DEG * math.hypot(b, e)
    else:
        cell_km = max(math.hypot(a, d), math.hypot(b, e)) * crs.units_factor[1] / 1000
    plain = crs.to_epsg() == 4326
    try:
        west, south, east, north = bounds if plain else transform_bounds(crs, 4326, *bounds)
    except Exception:  # GDAL's errors have no public base
        west = south = east = north = math.inf
    pole = 91 + min(cell_km / KM_PER_DEG, 10) / 2  # a row of nodes may lie on it
    if not -pole < south < north < pole:
        raise HapsgisError(
            f"{path}: its coordinates do not fit its coordinate system. Assign the right one in "
            "QGIS (Raster, Projections, Assign Projection)."
        )
    box = Box(west, south, east + 360 if east < west else east, north)
    upright = plain and b == d == 0 and a > 0 > e
    maybe_feet = crs.is_projected and crs.units_factor[1] != 1 and file.scaling.unit_m is None
    return Piece(path, window, box, cell_km, (a, -e) if upright else None, maybe_feet)


def read_heights_m(file: HeightFile, window: Window) -> np.ndarray:
    """NaN in voids. Over the sea, they are those of its surface."""
    try:
        stored = file.dataset.read(1, window=window, masked=True)
    except RasterioError as error:
        raise HapsgisError(
            f"{file.path}: its heights cannot be read, so it is damaged or cut short "
            f"({error.__cause__ or error})."
        ) from None
    scale, offset, unit_m = file.scaling
    heights = (stored.astype(np.float32).filled(np.nan) * scale + offset) * (unit_m or 1.0)
    if (sunken := (heights < 0) & (heights > _DEEPEST_M) & (heights != _NODATA_M)).any():
        row, column = np.nonzero(sunken)
        x, y = file.dataset.transform @ (column + window.col_off + 0.5, row + window.row_off + 0.5)
        lon, lat = Transformer.from_crs(file.crs.to_wkt(), 4326, always_xy=True).transform(x, y)
        heights[sunken] = _surface_m(heights[sunken], land_floor_m(lon, lat))
    heights[(heights < LOWEST_M) | (heights > HIGHEST_M)] = np.nan
    return heights


def _surface_m(height_m: np.ndarray, floor_m: Floats) -> Floats:
    """A height under the lowest land of a place by the sea is the sea's bed."""
    at_sea = (height_m < floor_m) & (floor_m > INLAND_FLOOR_M)
    return np.where(at_sea, np.where(floor_m < _CASPIAN_BELOW_M, floor_m, 0.0), height_m)
