"""Where to sample a field: on polar grids round its sources, and on an elevation model's cells.

Tracing zones and searching countries share these, and each chooses its own density.
"""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from hapsgis.arrays import Floats
from hapsgis.field import ElevationModel, Footprint, Source
from hapsgis.progress import track
from hapsgis.radio.geodesy import destination

Tile = tuple[int, int]

FEW_SOURCES, MANY_SOURCES = 3, 16  # the grids of more fill each other's gaps, so may be coarser
MAX_FOOTPRINT_GRIDS = 300  # more footprints overlap each other, and their centres are enough
COARSE_STRIDE = 16  # cells along the side of a block, when tiles are screened
SCREENING_MARGIN_DB = 15.0  # a tile whose block maxima are all this far under a level is skipped
_MAX_CELLS = 4_000_000


def polar_grid(centre: Source | Footprint, radii_km: Floats, azimuths_deg: Floats) -> Floats:
    """Shape (radii, azimuths, lon and lat)."""
    return np.stack(destination(centre.lon, centre.lat, azimuths_deg, radii_km[:, None]), axis=-1)


def source_radii_km(source: Source, first_km: float, near: int, far: int, offset: float) -> Floats:
    """Radii in geometric steps to a quarter of the reach, and in even steps beyond.

    Each ridge of the field has one too, and each discontinuity two, a share `offset` either side.
    """
    quarter_km = source.reach_km / 4
    near_km = np.geomspace(first_km, quarter_km, near)
    far_km = np.linspace(quarter_km, source.reach_km, far)[:-1]
    steps_km = np.outer(source.steps_km, [1 - offset, 1 + offset]).ravel()
    radii_km = np.unique(np.concatenate([near_km, far_km, source.rings_km, steps_km]))
    return radii_km[(radii_km > 0) & (radii_km < source.reach_km)]


def footprint_radii_km(footprint: Footprint, count: int) -> Floats:
    return footprint.radius_km * np.geomspace(0.2, 30, count)


def footprint_columns(footprints: Sequence[Footprint]) -> Floats:
    """Rows of lon, lat and radius in km."""
    return np.array([(f.lon, f.lat, f.radius_km) for f in footprints]).reshape(-1, 3).T


def block_maxima(
    ground: ElevationModel, tiles: Sequence[Tile], stride: int, task: str
) -> Iterator[tuple[Tile, Floats]]:
    """Each tile that has heights, and its blocks' highest cells as (rows, columns, lon and lat)."""
    for tile in track(tiles, task, len(tiles)):
        if (found := ground.summits(tile, stride)) is not None:
            yield tile, np.stack(found, axis=-1)


def coarse_maxima(ground: ElevationModel, sources: Sequence[Source]) -> dict[Tile, Floats]:
    """The samples by which the tiles in reach are screened."""
    tiles = ground.tiles_near(sources)
    return dict(block_maxima(ground, tiles, COARSE_STRIDE, "Reading the terrain"))


def affordable_strides(coarse: Iterable[Floats]) -> list[int]:
    """The block sizes at which these screened tiles can be sampled, the finest first."""
    cells = sum(points.size // 2 for points in coarse) * COARSE_STRIDE**2
    return [*(n for n in (1, 2, 4, 8, 16, 32, 64) if cells <= _MAX_CELLS * n**2), 128]
