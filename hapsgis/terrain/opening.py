"""Open an elevation file so that GDAL reads local files only, with the driver that is meant."""

import warnings
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Self

import pyproj
import rasterio
from rasterio.crs import CRS
from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader

from hapsgis.errors import HapsgisError
from hapsgis.parsing import rasters
from hapsgis.parsing.network import allowing_network_paths, check_crs, keep_proj_offline
from hapsgis.parsing.vrt import Source, Vrt, is_vrt, read_vrt
from hapsgis.terrain.units import Scaling, mosaic_scaling, stated_scaling

# GDAL opens these side files with whichever driver their content suggests.
_SIDE_MARKS = {
    ".ovr": (*rasters.TIFF_MARKS, b"EHFA_HEADER_TAG\0"),
    ".msk": rasters.TIFF_MARKS,
    ".aux": (b"EHFA_HEADER_TAG\0",),
}


@dataclass(frozen=True, eq=False)
class HeightFile:
    path: Path
    dataset: DatasetReader
    crs: CRS  # without its vertical part; empty if the file has none
    scaling: Scaling
    vrt: Vrt | None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.dataset.close()


def open_file(path: Path, *, afresh: bool = False) -> HeightFile:
    """A mosaic is opened for each of its pieces, so its sources are checked only the first time,
    or if `afresh`."""
    keep_proj_offline()
    if afresh:
        _checked_vrt.cache_clear()
    vrt = None
    if is_vrt(path):
        vrt, scaling = _checked_vrt(path, path.stat().st_mtime_ns)
        dataset = _open(vrt.xml, "VRT", path)
    else:
        dataset = _open_tile(path)
        scaling = stated_scaling(dataset, path)
    crs = CRS()
    if dataset.crs:
        crs = _horizontal(dataset.crs.to_wkt(), abs(dataset.transform.a) * dataset.width)
    return HeightFile(path, dataset, crs, scaling, vrt)


def _open(name: str, driver: str, path: Path) -> DatasetReader:
    try:
        # Without the option, GDAL hides the vertical coordinate system of a GeoTIFF 1.0.
        with warnings.catch_warnings(), rasterio.Env(GTIFF_REPORT_COMPD_CS="YES"):
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            dataset = rasterio.open(name, driver=driver)
    except (RasterioError, CRSError, UnicodeError):
        advice = (
            "An .hgt file must be whole, and keep its name, such as N44W072.hgt."
            if driver == "SRTMHGT"
            else f"Give a {rasters.FORMATS} file."
        )
        raise HapsgisError(f"{path}: cannot be read as an elevation model. {advice}") from None
    if not dataset.count:
        raise HapsgisError(f"{path} has no band of heights.")
    if dataset.get_tag_item("OVERVIEW_FILE", "OVERVIEWS"):  # opened at the first reading
        raise HapsgisError(
            f"{path} names another file for its overviews, which could be a network address. "
            "Remove OVERVIEW_FILE from its metadata or its .aux.xml."
        )
    check_crs(dataset.crs.to_wkt() if dataset.crs else "", path)
    return dataset


def _open_tile(path: Path) -> DatasetReader:
    sides = [side for side in rasters.side_files(path) if side.suffix.lower() in _SIDE_MARKS]
    headers = {side: rasters.header(side) for side in sides}
    for side, start in headers.items():
        if not start.startswith(_SIDE_MARKS[side.suffix.lower()]):
            raise HapsgisError(
                f"{side} is not the overview or mask that its name says, and could name a network "
                "address. Remove it."
            )
    for side, start in headers.items():
        driver = "GTiff" if start.startswith(rasters.TIFF_MARKS) else "HFA"
        _open(rasters.gdal_name(side), driver, side).close()
    return _open(rasters.gdal_name(path), rasters.driver_of(path), path)


@lru_cache(maxsize=16)
def _checked_vrt(path: Path, changed_ns: int) -> tuple[Vrt, Scaling]:
    with allowing_network_paths(True):  # loading has judged them
        vrt = read_vrt(path)
    return vrt, _vrt_scaling(vrt)


def _vrt_scaling(vrt: Vrt) -> Scaling:
    """Every source is opened, and so checked, before GDAL learns of it."""
    scalings = [(source, _source_scaling(source)) for source in vrt.sources if not source.raw]
    with _open(vrt.xml, "VRT", vrt.path) as dataset:
        own = stated_scaling(dataset, vrt.path)
    of_heights = {scaling for source, scaling in scalings if source.heights}
    return mosaic_scaling(own, of_heights, vrt.rescales, vrt.path)


def _source_scaling(source: Source) -> Scaling:
    if source.nested:
        return _vrt_scaling(source.nested)
    with _open_tile(source.path) as dataset:
        return stated_scaling(dataset, source.path)


@lru_cache(maxsize=64)
def _horizontal(wkt: str, width: float) -> CRS:
    """A world-wide model in degrees is taken as WGS 84: a change of datum would wrap its edges."""
    crs = pyproj.CRS(wkt).to_2d()
    in_degrees = crs.is_geographic and crs.axis_info[0].unit_name.lower().startswith("degree")
    from_greenwich = crs.prime_meridian is not None and crs.prime_meridian.longitude == 0
    world_wide = in_degrees and from_greenwich and width > 180 and not crs.is_derived
    if world_wide or crs.equals(4326, ignore_axis_order=True):
        return CRS.from_epsg(4326)
    return CRS.from_wkt(crs.to_wkt())
