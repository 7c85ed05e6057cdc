"""Where the search for a maximum starts: terrain cells, polar grids and points along lines."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from shapely import Geometry

from hapsgis.arrays import Bools, Floats, Ints
from hapsgis.borders.box_tree import BoxTree, to_ecef
from hapsgis.borders.outline import vertices
from hapsgis.field import ElevationModel, Field, Footprint, Source
from hapsgis.radio.geodesy import destination, distance_and_azimuth
from hapsgis.zones.sampling import (
    COARSE_STRIDE,
    FEW_SOURCES,
    MANY_SOURCES,
    MAX_FOOTPRINT_GRIDS,
    Tile,
    affordable_strides,
    block_maxima,
    coarse_maxima,
    footprint_columns,
    footprint_radii_km,
    polar_grid,
    source_radii_km,
)

_STEP_KM = 1.0
_MAX_HALVINGS = 9


@dataclass(frozen=True, eq=False)
class TerrainSamples:
    """The cells of an elevation model, any of which may hold a country's highest level."""

    ground: ElevationModel
    coarse: dict[Tile, Floats]  # for each tile, its blocks' highest cells as rows of lon and lat

    @classmethod
    def of(cls, field: Field) -> "TerrainSamples | None":
        if not (ground := field.ground) or not (found := coarse_maxima(ground, field.sources())):
            return None
        return cls(ground, {tile: _rows_on_globe(cells) for tile, cells in found.items()})

    @cached_property
    def _tree(self) -> BoxTree:
        return BoxTree.of(np.vstack(list(self.coarse.values())))

    def covers(self, places: Floats) -> Bools:
        """Whether the model lies under or beside each row of x, y and z."""
        return self._tree.nearest(places, 2 * COARSE_STRIDE * self.ground.cell_km + 1)[0] < np.inf

    def cells(self, wanted: Callable[[Floats], bool]) -> Iterator[Floats]:
        """The cells of each tile whose coarse samples are wanted. If too many, block maxima."""
        tiles = {tile: points for tile, points in self.coarse.items() if wanted(points)}
        stride = min(affordable_strides(tiles.values())[0], COARSE_STRIDE)
        for _, cells in block_maxima(self.ground, list(tiles), stride, "Searching the terrain"):
            yield _rows_on_globe(cells)


def _rows_on_globe(cells: Floats) -> Floats:
    lon, lat = cells.reshape(-1, 2).T
    return np.column_stack([(lon + 180) % 360 - 180, lat.clip(-90, 90)])


class PolarSamples(NamedTuple):
    """Polar grids, with a row for each point. A field's ridges follow their rings."""

    points: Floats  # lon and lat
    centres: Floats
    polar: Floats  # azimuth in degrees, and distance in km
    steps: Floats  # to the farther neighbour, in the same units
    neighbours: Ints  # four of them


def _polar_samples(
    centre: Source | Footprint, radii_km: Floats, azimuths_deg: Floats
) -> PolarSamples:
    def gaps(values: Floats) -> Floats:
        return np.maximum(np.diff(values)[:-1], np.diff(values)[1:])

    polar = np.stack(np.meshgrid(azimuths_deg, radii_km), axis=-1).reshape(-1, 2)
    around = np.concatenate([azimuths_deg[-1:] - 360, azimuths_deg, azimuths_deg[:1] + 360])
    steps = np.meshgrid(gaps(around), gaps(np.concatenate([[0], radii_km, radii_km[-1:]])))
    index = np.arange(len(polar)).reshape(len(radii_km), -1)
    rows = np.pad(index, ((1, 1), (0, 0)), mode="edge")
    neighbours = [rows[:-2], rows[2:], np.roll(index, 1, axis=1), np.roll(index, -1, axis=1)]
    return PolarSamples(
        polar_grid(centre, radii_km, azimuths_deg).reshape(-1, 2),
        np.tile([centre.lon, centre.lat], (len(polar), 1)),
        polar,
        np.stack(steps, axis=-1).reshape(-1, 2),
        np.stack(neighbours, axis=-1).reshape(-1, 4),
    )


def _radii_km(source: Source, count: int) -> Floats:
    radii_km = source_radii_km(source, source.reach_km / 1000, 2 * count, count, 2e-6)
    return np.union1d(radii_km, source.reach_km * (1 - 2e-6))


def _beam_azimuths_deg(source: Source, footprints: Sequence[Footprint]) -> Floats:
    """A narrow beam at a low elevation illuminates a strip out to the horizon."""
    lon, lat, _ = footprint_columns(footprints)
    distance_km, azimuth_deg = distance_and_azimuth(source.lon, source.lat, lon, lat)
    return azimuth_deg[distance_km < source.reach_km].round(3) % 360


def _grids(field: Field) -> Iterator[PolarSamples]:
    sources = tuple(dict.fromkeys(field.sources()))
    footprints = tuple(dict.fromkeys(field.footprints()))
    footprints = footprints if len(footprints) <= MAX_FOOTPRINT_GRIDS else ()
    count = len({(source.lon, source.lat) for source in sources})
    turns, radii = (
        (240, 24) if count <= FEW_SOURCES else (120, 16) if count <= MANY_SOURCES else (24, 8)
    )
    for source in sources:
        beams_deg = _beam_azimuths_deg(source, footprints if count <= MANY_SOURCES else ())
        azimuths_deg = np.union1d(np.arange(turns) * 360 / turns, beams_deg)
        yield _polar_samples(source, _radii_km(source, radii), azimuths_deg)
    for footprint in footprints:
        radii_km = footprint_radii_km(footprint, 16)
        yield _polar_samples(footprint, radii_km, np.arange(0.0, 360, 20))


def polar_samples(field: Field) -> PolarSamples:
    """The grids round all of a field's sources and footprints, as one."""
    grids = list(_grids(field))
    points, centres, polar, steps, neighbours = map(np.vstack, zip(*grids, strict=True))
    sizes = [len(grid.points) for grid in grids]
    offsets = np.repeat(np.cumsum(sizes) - sizes, sizes)[:, None]
    return PolarSamples(points, centres, polar, steps, neighbours + offsets)


def dense_rings(field: Field, toward: Floats) -> Floats:
    """Closely spaced rings round the source nearest to a place, as rows of lon and lat."""
    source = min(
        field.sources(),
        key=lambda s: (float(distance_and_azimuth(s.lon, s.lat, *toward)[0]), -s.reach_km),
    )
    own_deg = distance_and_azimuth(source.lon, source.lat, *toward)[1]
    beams_deg = _beam_azimuths_deg(source, field.footprints()[:MANY_SOURCES])
    azimuths_deg = np.concatenate([own_deg + np.arange(0, 360, 4), beams_deg])
    radii_km = np.geomspace(source.reach_km / 200, 0.99999 * source.reach_km, 260)
    return polar_grid(source, radii_km, azimuths_deg).reshape(-1, 2)


def line_samples(
    field: Field, geometry: Geometry, terrain: TerrainSamples | None
) -> tuple[Floats, Ints]:
    """Points along lines or outlines, closer at a footprint or a ridge, and each one's line."""
    points, line = vertices(geometry, _STEP_KM)
    sources, footprints = tuple(dict.fromkeys(field.sources())), field.footprints()
    narrow = footprint_columns([*footprints, *(Footprint(s.lon, s.lat, 1.0) for s in sources)])
    # Of those with one centre, only the narrowest counts.
    order = np.argsort(narrow[2], kind="stable")
    narrow = narrow[:, np.sort(order[np.unique(narrow[:2, order], axis=1, return_index=True)[1]])]
    tree, radii_km = BoxTree.of(narrow[:2].T), narrow[2]
    starts = np.flatnonzero(line[:-1] == line[1:])
    for _ in range(_MAX_HALVINGS):
        if not len(starts):
            break
        start, end = to_ecef(points[starts]), to_ecef(points[starts + 1])
        gap_km, nearest, _ = tree.nearest((start + end) / 2)
        length_km = np.linalg.norm(end - start, axis=1)
        coarse = length_km > np.maximum(gap_km, radii_km[nearest]) / 5
        if terrain:
            coarse |= (length_km > terrain.ground.cell_km / 2) & terrain.covers(start)
        for source in sources if len(sources) <= MANY_SOURCES else ():
            coarse |= _rings_crossed(source, start, end) > 1
        starts = starts[coarse]
        points = np.insert(points, starts + 1, (points[starts] + points[starts + 1]) / 2, axis=0)
        line = np.insert(line, starts + 1, line[starts])
        starts = np.add.outer(starts + np.arange(len(starts)), [0, 1]).ravel()
    return points, line


def _rings_crossed(source: Source, start: Floats, end: Floats) -> Ints:
    """How many of a source's rings lie between two places, judged by their chords from it."""
    centre = to_ecef(np.array([source.lon, source.lat]))
    rings = np.column_stack(destination(source.lon, source.lat, 0.0, np.unique(source.rings_km)))
    chords_km = [np.linalg.norm(at - centre, axis=1) for at in (to_ecef(rings), start, end)]
    return np.abs(np.subtract(*(np.searchsorted(chords_km[0], km) for km in chords_km[1:])))
