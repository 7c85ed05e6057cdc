"""The ground as the link budget and the zones use it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path as FilePath

import numpy as np

from hapsgis.arrays import Floats, Values
from hapsgis.errors import HapsgisError
from hapsgis.field import Source
from hapsgis.radio.geodesy import distance_and_azimuth, wrap_deg
from hapsgis.radio.losses import Path, PathRange
from hapsgis.radio.propagation import LIGHT_SPEED_M_S, bullington_loss_db, knife_edge_loss_db
from hapsgis.results import Plot
from hapsgis.study import Place
from hapsgis.terrain import profile_kernel
from hapsgis.terrain.files import HIGHEST_M, open_file, read_heights_m, survey
from hapsgis.terrain.grid import TILE, Grid
from hapsgis.terrain.profiles import profile_plot
from hapsgis.terrain.store import Store
from hapsgis.text import first_few

_FALLBACK = "the ground counts as unknown unless ground_m is given, with no diffraction loss"
_MAX_CELLS_COUNTED = 30_000_000  # for voids: a larger model is read only where it is needed


@dataclass(frozen=True, eq=False)
class RasterTerrain:
    grid: Grid
    store: Store
    radius_km: float  # of the effective Earth
    missing: tuple[str, ...] = ()  # sources that a mosaic names, but that are not there
    along_ground: bool = False
    highest_km: float = HIGHEST_M / 1000
    name = "Terrain shielding"

    @property
    def cell_km(self) -> float:
        return self.grid.cell_km

    def known_height_m(self, lon: Values, lat: Values) -> Floats:
        """NaN in a void or off the model."""
        shape = np.broadcast_shapes(np.shape(lon), np.shape(lat))
        lons, lats = (np.broadcast_to(np.asarray(a, float), shape).ravel() for a in (lon, lat))
        found = self.store.run(
            lambda pages, used, at: profile_kernel.heights_m(pages, used, lons[at], lats[at]),
            lons,
            lats,
        )
        return found.reshape(shape)

    def height_m(self, lon: Values, lat: Values) -> Floats:
        return np.nan_to_num(self.known_height_m(lon, lat))

    def _edges(self, path: Path) -> Floats:
        """The diffraction parameter of each path's dominant edge, and its distance."""
        ends = [
            part
            for end in (path.station, path.emitter)
            for part in (end.lon, end.lat, end.height_km)
        ]
        wavelength_km = LIGHT_SPEED_M_S / 1e12 / path.frequency_ghz
        stacked = np.stack(np.broadcast_arrays(*ends, path.distance_km, wavelength_km), axis=-1)
        paths = stacked.reshape(-1, 8).astype(float, copy=False)
        sizes = float(self.radius_km), self.cell_km
        found = self.store.run(
            lambda pages, used, at: profile_kernel.edges(pages, used, paths[at], *sizes),
            *paths.T[:2],
        ).reshape(2, *stacked.shape[:-1])
        if self.along_ground:  # there is no loss unless both antennas stand on the model
            unknown = np.isnan(self.known_height_m(path.emitter.lon, path.emitter.lat))
            found[0] = np.where(unknown, -np.inf, found[0])
        return found

    def __call__(self, path: Path) -> Values:
        # Bullington's correction stands for the further ridges of a path along the ground.
        nu = self._edges(path)[0]
        return (
            bullington_loss_db(nu, path.distance_km)
            if self.along_ground
            else knife_edge_loss_db(nu)
        )

    def least_db(self, paths: PathRange) -> Values:
        return 0.0

    def source(self, path: Path) -> str:
        how = "Bullington's, section 4.5.1" if self.along_ground else "one knife edge, section 4.1"
        return f"diffraction loss by P.526: {how}"

    def profile_plot(self, name: str, path: Path, row: int) -> Plot:
        ends = [
            np.broadcast_to(part, np.shape(path.distance_km))[row, 0]
            for end in (path.station, path.emitter)
            for part in (end.lon, end.lat, end.height_km)
        ]
        nu, edge_km = self._edges(path)[:, row, 0]
        return profile_plot(
            name, ends, (nu, edge_km), self.known_height_m, self.radius_km, self.along_ground
        )

    def height_range_km(self, sources: Sequence[Source]) -> tuple[float, float]:
        low_m = high_m = 0.0
        for tile in self.tiles_near(sources):
            if (heights_m := self.store.tile(*tile)) is not None:
                low_m = float(np.fmin.reduce(heights_m, axis=None, initial=low_m))
                high_m = float(np.fmax.reduce(heights_m, axis=None, initial=high_m))
        return low_m / 1000, high_m / 1000

    def warnings_at(self, lon: Floats, lat: Floats) -> tuple[str, ...]:
        count = int(np.isnan(self.known_height_m(lon, lat)).sum())
        who = "1 station stands" if count == 1 else f"{count} stations stand"
        warning = f"Terrain: {who} in a void or off the elevation model. There {_FALLBACK}."
        return (warning,) if count else ()

    def tiles_near(self, sources: Sequence[Source]) -> list[tuple[int, int]]:
        rows, columns = np.indices(self.grid.tiles).reshape(2, -1)
        lon, lat = self.grid.places((rows + 0.5) * TILE, (columns + 0.5) * TILE)
        near = np.zeros(len(rows), dtype=bool)
        for source in sources:
            reach_km = source.reach_km + TILE * self.cell_km
            band = np.flatnonzero(~near & (np.abs(lat - source.lat) < reach_km / 110))
            distance_km = distance_and_azimuth(
                source.lon, source.lat, lon[band], lat[band].clip(-90, 90)
            )[0]
            near[band] = distance_km < reach_km
        return list(zip(rows[near].tolist(), columns[near].tolist(), strict=True))

    def summits(self, tile: tuple[int, int], stride: int) -> tuple[Floats, Floats] | None:
        if (heights_m := self.store.tile(*tile)) is None:
            return None
        count = TILE // stride
        blocks = heights_m[:TILE, :TILE].reshape(count, stride, count, stride).swapaxes(1, 2)
        highest = np.nan_to_num(blocks, nan=-np.inf).reshape(count, count, -1).argmax(axis=-1)
        row, column = stride * np.indices(highest.shape) + np.divmod(highest, stride)
        return self.grid.places(tile[0] * TILE + row, tile[1] * TILE + column)

    def coverage_warnings(self, places: Sequence[Place]) -> Iterator[str]:
        box = self.grid.box
        west, east = wrap_deg(np.array([box.west, box.east]))
        yield (
            f"Terrain: results are as fine as the elevation model, about "
            f"{1000 * self.cell_km:.0f} m, and not exact to 0.01 dB. It spans latitude "
            f"{box.south:.2f} to {box.north:.2f} and longitude {west:.2f} to {east:.2f}. Where it "
            f"has no tile, {_FALLBACK}."
        )
        if self.void_cells != 0:
            voids = f"has {self.void_cells} void cells" if self.void_cells else "may have voids"
            yield f"Terrain: the elevation model {voids}. There {_FALLBACK}."
        if unsure := dict.fromkeys(p.path.name for p in self.grid.pieces if p.maybe_feet):
            yield (
                f"Terrain: {first_few(unsure)} states no unit of height, and its grid is not in "
                "metres. Heights are taken as metres: if they are feet, state that in the file."
            )
        if self.missing:
            names = first_few(self.missing)
            yield f"Terrain: the mosaic's tiles {names} are missing. There {_FALLBACK}."
        standing = [place for place in places if place.role != "platform"]
        lon, lat = np.array([(place.lon, place.lat) for place in standing]).reshape(-1, 2).T
        unknown = np.flatnonzero(np.isnan(self.known_height_m(lon, lat)))
        if len(unknown):
            names = first_few(standing[k].name for k in unknown)
            yield f"Terrain: the model gives no height for {names}, so that ground is unknown."

    @cached_property
    def void_cells(self) -> int | None:
        """None if the model is too large to count them."""
        pieces = self.grid.pieces
        if sum(piece.window.width * piece.window.height for piece in pieces) > _MAX_CELLS_COUNTED:
            return None
        voids = 0
        for piece in pieces:
            with open_file(piece.path) as file:
                voids += int(np.isnan(read_heights_m(file, piece.window)).sum())
        return voids


def read_terrain(paths: Sequence[FilePath], radius_km: float, along_ground: bool) -> RasterTerrain:
    surveys = [survey(path) for path in paths]
    pieces = [piece for found, _ in surveys for piece in found]
    missing = tuple(name for _, names in surveys for name in names)
    if not pieces:
        raise HapsgisError(
            f"{paths[0]}: none of the files that it names is there, such as {missing[0]}."
        )
    grid = Grid.over(pieces)
    return RasterTerrain(grid, Store(grid), radius_km, missing, along_ground)
