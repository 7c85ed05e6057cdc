"""Elevation files: what each one covers, and its heights in a window."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import rasterio
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader
from rasterio.warp import transform_bounds
from rasterio.windows import Window, intersect

from hapsgis.errors import HapsgisError
from hapsgis.radio.geodesy import KM_PER_DEG
from hapsgis.zones.shapes import Box

# Other heights are a nodata value that the file does not declare, or the bed of the sea.
LOWEST_M, HIGHEST_M = -500.0, 9000.0
_FEET = ("ft", "foot", "feet", "us survey foot", "ftus", "us-ft")


@dataclass(frozen=True)
class Piece:
    """A part of a file that holds heights: the whole of it, or one source of a VRT mosaic."""

    path: Path
    window: Window
    box: Box
    cell_km: float  # the longer side
    step_deg: tuple[float, float] | None  # of lon and lat, if its rows run east along WGS 84's


def open_file(path: Path) -> DatasetReader:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            return rasterio.open(path)
    except RasterioError:
        advice = (
            "An .hgt file must be whole, and keep its name, such as N44W072.hgt."
            if ".hgt" in path.name.lower()
            else "Give a GeoTIFF, an SRTM .hgt or a VRT."
        )
        raise HapsgisError(f"{path}: cannot be read as an elevation model. {advice}") from None


def survey(path: Path) -> tuple[list[Piece], list[str]]:
    """The file's pieces, and the names of any sources of a mosaic that are not there."""
    with open_file(path) as file:
        if file.crs is None or file.transform.is_identity:
            raise HapsgisError(
                f"{path}: has no coordinate system. Assign one in QGIS (Raster, Projections, "
                "Assign Projection)."
            )
        if file.count >= 3:
            raise HapsgisError(
                f"{path}: has {file.count} bands, so it is a picture. Give a file with one band "
                "of heights."
            )
        whole = Window(0, 0, file.width, file.height)
        sources = list(_sources(path, whole)) if file.driver == "VRT" else []
        windows = [window for window, source in sources if source.exists()]
        missing = [source.name for _, source in sources if not source.exists()]
        return [_piece(path, file, w) for w in (windows if sources else [whole])], missing


def _sources(path: Path, whole: Window) -> Iterator[tuple[Window, Path]]:
    """A mosaic reads as 0 m in its gaps, and fails where a source is missing: avoid both."""
    for source in ElementTree.parse(path).iterfind("VRTRasterBand[1]/*[SourceFilename]"):
        name, rect = source.find("SourceFilename"), source.find("DstRect")
        if name is None or source.tag == "Overview":
            continue
        folder = path.parent if name.get("relativeToVRT") == "1" else Path()
        keys = "xOff", "yOff", "xSize", "ySize"
        window = whole if rect is None else Window(*(round(float(rect.attrib[k])) for k in keys))
        if intersect(window, whole):
            yield window.intersection(whole), folder / (name.text or "")


def _piece(path: Path, file: DatasetReader, window: Window) -> Piece:
    columns, rows = np.meshgrid(*window.toranges()[::-1])
    x, y = file.transform @ (columns, rows)
    bounds = x.min(), y.min(), x.max(), y.max()
    a, b, _, d, e, _ = file.transform[:6]
    if file.crs.is_geographic:
        cell_km = KM_PER_DEG * math.hypot(b, e)
    else:
        cell_km = max(math.hypot(a, d), math.hypot(b, e)) * file.crs.units_factor[1] / 1000
    plain = file.crs.to_epsg() == 4326
    try:
        west, south, east, north = bounds if plain else transform_bounds(file.crs, 4326, *bounds)
    except Exception:  # GDAL's errors have no public base
        west = south = east = north = math.inf
    if not -91 < south < north < 91:
        raise HapsgisError(
            f"{path}: its coordinates do not fit its coordinate system. Assign the right one in "
            "QGIS (Raster, Projections, Assign Projection)."
        )
    box = Box(west, south, east + 360 if east < west else east, north)
    upright = plain and b == d == 0 and a > 0 > e
    return Piece(path, window, box, cell_km, (a, -e) if upright else None)


def read_heights_m(file: DatasetReader, window: Window) -> np.ndarray:
    """NaN in voids."""
    try:
        stored = file.read(1, window=window, masked=True)
    except RasterioError as error:
        raise HapsgisError(
            f"{file.name}: its heights cannot be read, so it is damaged or cut short "
            f"({error.__cause__ or error})."
        ) from None
    metres = 0.3048 if (file.units[0] or "").lower() in _FEET else 1.0
    heights = (stored.astype(np.float32).filled(np.nan) * file.scales[0] + file.offsets[0]) * metres
    heights[(heights < LOWEST_M) | (heights > HIGHEST_M)] = np.nan
    return heights
