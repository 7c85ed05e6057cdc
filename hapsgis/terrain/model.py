"""The ground as the link budget and the zones use it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from hapsgis.arrays import Floats, Values
from hapsgis.errors import HapsgisError
from hapsgis.field import Source
from hapsgis.radio.geodesy import distance_and_azimuth, wrap_deg
from hapsgis.radio.link import Link
from hapsgis.radio.paths import Fleet
from hapsgis.radio.propagation import LIGHT_SPEED_M_S, bullington_loss_db
from hapsgis.radio.receivers import Receiver
from hapsgis.radio.sightlines import Sightlines
from hapsgis.results import Plot
from hapsgis.study import Place
from hapsgis.terrain import profile_kernel
from hapsgis.terrain.files import HIGHEST_M, open_file, read_heights_m, survey
from hapsgis.terrain.grid import TILE, Grid
from hapsgis.terrain.profiles import profile_plot
from hapsgis.terrain.store import Store

_FALLBACK = "the ground is taken to be at sea level, and nothing is shielded"
_MAX_CELLS_COUNTED = 30_000_000  # for voids: a larger model is read only where it is needed
_MAX_PROFILES = 3


@dataclass(frozen=True, eq=False)
class Terrain:
    grid: Grid
    store: Store
    radius_km: float  # of the effective Earth
    missing: tuple[str, ...] = ()  # sources that a mosaic names, but that are not there
    highest_km: float = HIGHEST_M / 1000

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

    def _edges(self, ends: Sequence[Values], distance_km: Values, frequency_ghz: Values) -> Floats:
        """`ends` is the station's lon, lat and altitude in km, then the far end's."""
        wavelength_km = LIGHT_SPEED_M_S / 1e12 / frequency_ghz
        stacked = np.stack(np.broadcast_arrays(*ends, distance_km, wavelength_km), axis=-1)
        paths = stacked.reshape(-1, 8).astype(float, copy=False)
        sizes = float(self.radius_km), self.cell_km
        found = self.store.run(
            lambda pages, used, at: profile_kernel.edges(pages, used, paths[at], *sizes),
            *paths.T[:2],
        )
        return found.reshape(2, *stacked.shape[:-1])

    def shielding_db(
        self, lon: Floats, lat: Floats, altitude_km: Floats, sight: Sightlines, fleet: Fleet
    ) -> Floats:
        ends = lon, lat, altitude_km, *fleet.poses.T[:3, :, None]
        nu = self._edges(ends, sight.distance_km, fleet.frequency_ghz)[0]
        return bullington_loss_db(nu, sight.distance_km)

    def path_shielding_db(
        self,
        lon: Values,
        lat: Values,
        altitude_km: Values,
        to_lon: Values,
        to_lat: Values,
        to_altitude_km: Values,
        frequency_ghz: Values,
    ) -> Floats:
        """Between two antennas on the ground. There is none unless both stand on the model."""
        distance_km = distance_and_azimuth(lon, lat, to_lon, to_lat)[0]
        ends = lon, lat, altitude_km, to_lon, to_lat, to_altitude_km
        loss_db = bullington_loss_db(self._edges(ends, distance_km, frequency_ghz)[0], distance_km)
        return loss_db * ~np.isnan(self.known_height_m(to_lon, to_lat))

    def _plot(self, name: str, ends: Sequence[float], frequency_ghz: float, known: bool) -> Plot:
        distance_km = float(distance_and_azimuth(*ends[:2], *ends[3:5])[0])
        nu, edge_km = self._edges(ends, distance_km, frequency_ghz) if known else (-np.inf, 0.0)
        return profile_plot(name, ends, (nu, edge_km), self.known_height_m, self.radius_km)

    def path_profile_plot(
        self,
        name: str,
        lon: float,
        lat: float,
        altitude_km: float,
        to_lon: float,
        to_lat: float,
        to_altitude_km: float,
        frequency_ghz: float,
    ) -> Plot:
        ends = lon, lat, altitude_km, to_lon, to_lat, to_altitude_km
        known = not np.isnan(self.known_height_m(to_lon, to_lat))
        return self._plot(name, ends, frequency_ghz, known)

    def profile_plots(
        self, link: Link, lon: Floats, lat: Floats, receiver: Receiver
    ) -> tuple[Plot, ...]:
        """For one station, the paths to its nearest platforms."""
        paths = link.paths(lon, lat, receiver)
        station = float(lon[0]), float(lat[0]), float(np.ravel(paths.height_km)[0])
        nearest = np.argsort(paths.sight.distance_km[:, 0])[:_MAX_PROFILES]
        return tuple(
            self._plot(t.name, (*station, t.lon, t.lat, t.altitude_km), t.frequency_ghz, True)
            for t in (link.transmitters[row] for row in nearest)
        )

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


def read_terrain(paths: Sequence[Path], radius_km: float) -> Terrain:
    surveys = [survey(path) for path in paths]
    pieces = [piece for found, _ in surveys for piece in found]
    missing = tuple(name for _, names in surveys for name in names)
    if not pieces:
        raise HapsgisError(
            f"{paths[0]}: none of the files that it names is there, such as {missing[0]}."
        )
    grid = Grid.over(pieces)
    return Terrain(grid, Store(grid), radius_km, missing)


def coverage_warnings(ground: Terrain, places: Sequence[Place]) -> Iterator[str]:
    box = ground.grid.box
    west, east = wrap_deg(np.array([box.west, box.east]))
    yield (
        f"Terrain: results are as fine as the elevation model, about {1000 * ground.cell_km:.0f} "
        f"m, and not exact to 0.01 dB. It spans latitude {box.south:.2f} to {box.north:.2f} and "
        f"longitude {west:.2f} to {east:.2f}. Where it has no tile, {_FALLBACK}."
    )
    if ground.void_cells != 0:
        voids = f"has {ground.void_cells} void cells" if ground.void_cells else "may have voids"
        yield f"Terrain: the elevation model {voids}. There {_FALLBACK}."
    if ground.missing:
        more = " and more" * (len(ground.missing) > 5)
        names = ", ".join(ground.missing[:5])
        yield f"Terrain: the mosaic's tiles {names}{more} are missing. There {_FALLBACK}."
    standing = [place for place in places if place.role != "platform"]
    lon, lat = np.array([(place.lon, place.lat) for place in standing]).reshape(-1, 2).T
    unknown = np.flatnonzero(np.isnan(ground.known_height_m(lon, lat)))
    if len(unknown):
        names = ", ".join(standing[k].name for k in unknown[:5]) + " and more" * (len(unknown) > 5)
        yield f"Terrain: the model gives no height for {names}, so sea level is taken."
