"""A field's levels as a cloud-optimised GeoTIFF, computed and written tile by tile."""

import math
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import rasterio
import rasterio.shutil
from numpy.typing import NDArray
from pyproj import CRS
from rasterio._err import CPLE_BaseError  # what a copy raises; it has no public name
from rasterio.windows import Window

from hapsgis.errors import HapsgisError
from hapsgis.export.cluster import map_on_cluster
from hapsgis.export.projection import Bounds, LocalMap, degree_bounds, local_map
from hapsgis.field import Field
from hapsgis.progress import Stage, stage, track
from hapsgis.zones.shapes import Box, size_km

NODATA = -9999.0
TILE = 512
_CACHE_BYTES = 32 << 20  # GDAL would otherwise keep up to a twentieth of the machine's memory

Tile = tuple[int, int]  # its first row and column


@dataclass(frozen=True)
class RasterGrid:
    bounds: Bounds
    width: int
    height: int
    local: LocalMap | None  # None: longitude and latitude

    @property
    def crs(self) -> CRS:
        return self.local.crs if self.local else CRS("EPSG:4326")

    @property
    def transform(self) -> rasterio.Affine:
        left, bottom, right, top = self.bounds
        across, down = (right - left) / self.width, (bottom - top) / self.height
        return rasterio.Affine(across, 0, left, 0, down, top)


def raster_grid(box: Box, size: int) -> RasterGrid:
    """Cells about square on the ground, `size` of them along the longer side.

    The grid is in degrees unless that would split it at the antimeridian, where QGIS drops what
    lies beyond 180, or squeeze its cells toward a pole.
    """
    narrow, wide = sorted(math.cos(math.radians(lat)) for lat in (box.south, box.north))
    awkward = box.east > 180 or box.west < -180 or wide > 2 * narrow
    local = local_map(box) if awkward else None
    left, bottom, right, top = bounds = local.bounds if local else degree_bounds(box)
    sides = (right - left, top - bottom) if local else size_km(Box(*bounds))
    width, height = (max(round(size * side / max(sides)), 1) for side in sides)
    return RasterGrid(bounds, width, height, local)


def tile_levels(job: tuple[Field, RasterGrid], tile: Tile) -> NDArray[np.float32]:
    """The levels at the centres of one tile's cells, with shape (layers, rows, columns)."""
    (field, grid), (row, column) = job, tile
    cells = grid.transform
    x = cells.c + cells.a * (np.arange(column, min(column + TILE, grid.width)) + 0.5)
    y = cells.f + cells.e * (np.arange(row, min(row + TILE, grid.height)) + 0.5)
    lon, lat = x[None, :], y[:, None]
    if grid.local:
        lon, lat = grid.local.lon_lat(lon, lat)
    levels = field.levels(lon, lat).astype(np.float32)
    levels[np.isnan(levels) | np.isneginf(levels)] = NODATA
    return levels


def write_levels(
    field: Field, box: Box, size: int, path: Path, *, scheduler: str | None = None
) -> None:
    """Write one band for each of the field's layers. `scheduler` is a Dask scheduler's address."""
    grid = raster_grid(box, size)
    tiles = [(r, c) for r in range(0, grid.height, TILE) for c in range(0, grid.width, TILE)]
    path = path.absolute()  # or GDAL might take a folder's name for a prefix of its own
    draft = path.with_name(f"{path.name}.draft")  # a COG can only be written as a copy
    with ExitStack() as stack:
        stack.callback(draft.unlink, missing_ok=True)
        stack.enter_context(rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES, GDAL_PAM_ENABLED="NO"))
        results: Iterable[NDArray[np.float32]] = (tile_levels((field, grid), t) for t in tiles)
        if scheduler is not None:
            remote = map_on_cluster(tile_levels, (field, grid), tiles, scheduler)
            results = stack.enter_context(closing(remote))
        try:
            with stage("Computing the raster", grid.width * grid.height) as computing:
                checksums = _write_draft(field, grid, _counted(tiles, results, computing), draft)
            for _ in track([path], f"Compressing {path.name}", 1):
                _copy_as_cog(draft, path)
            whole = _reads_back(path, checksums)
        except (rasterio.errors.RasterioError, CPLE_BaseError, SystemError):
            whole = False
    if not whole:
        raise HapsgisError(
            f"{path.name} cannot be written whole. Is the disk full? A smaller raster.size needs "
            "less room."
        )


def _counted(
    tiles: Iterable[Tile], results: Iterable[NDArray[np.float32]], computing: Stage
) -> Iterator[tuple[Tile, NDArray[np.float32]]]:
    """Not every field tells its progress within a tile, and no cluster does."""
    cells = 0
    for tile, levels in zip(tiles, results, strict=True):
        cells += levels[0].size
        computing.advance(cells - computing.done)
        yield tile, levels


def _reads_back(path: Path, checksums: Mapping[Window, int]) -> bool:
    """GDAL does not report every failed write, and reads a tile that was lost as nodata."""
    with rasterio.open(path, driver="GTiff", num_threads=2) as raster:
        if any(zlib.crc32(raster.read(window=w)) != crc for w, crc in checksums.items()):
            return False
        # A COG's overviews come before its cells, so they need only be there.
        return all(
            raster.get_tag_item("BLOCK_OFFSET_0_0", "TIFF", bidx=1, ovr=level)
            for level in range(len(raster.overviews(1)))
        )


def _write_draft(
    field: Field, grid: RasterGrid, tiles: Iterable[tuple[Tile, NDArray[np.float32]]], path: Path
) -> dict[Window, int]:
    """Returns each tile's checksum."""
    checksums = {}
    with rasterio.open(
        path,
        "w",
        driver="GTiff",
        width=grid.width,
        height=grid.height,
        count=len(field.layers),
        dtype="float32",
        crs=grid.crs.to_string(),
        transform=grid.transform,
        nodata=NODATA,
        tiled=True,
        blockxsize=TILE,
        blockysize=TILE,
        interleave="band",
    ) as raster:
        quantity = field.quantity
        raster.descriptions = [f"{quantity.name}, {layer.description}" for layer in field.layers]
        raster.units = [quantity.unit] * len(field.layers)
        for band, layer in enumerate(field.layers, 1):
            raster.update_tags(band, kind=layer.kind)
        for (row, column), levels in tiles:
            window = Window(column, row, levels.shape[2], levels.shape[1])
            raster.write(levels, window=window)
            checksums[window] = zlib.crc32(levels.tobytes())
    return checksums


def _copy_as_cog(draft: Path, path: Path) -> None:
    # Overviews take the nearest cell: a mean of decibels is no level at all.
    rasterio.shutil.copy(
        draft,
        path,
        driver="COG",
        compress="DEFLATE",
        level=1,
        predictor="FLOATING_POINT",
        overview_resampling="NEAREST",
        blocksize=TILE,
        bigtiff="IF_SAFER",
        num_threads=2,
    )
