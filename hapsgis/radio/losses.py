"""Propagation effects. Each is one term of every link budget, and of every upper bound."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from hapsgis.arrays import Floats, Values
from hapsgis.errors import HapsgisError
from hapsgis.radio.budget import Budget, loss
from hapsgis.radio.propagation import free_space_loss_db, slant_gas_loss_db

_LOW_UP_TO_DEG, _HIGH_FROM_DEG = 22.5, 45.0
_LEAST_KM_PER_DEG = 110.5  # of latitude


class End(NamedTuple):
    """One end of a path. A method that works by distance alone gives no position."""

    height_km: Values  # above sea level
    lat: Values = np.nan
    lon: Values = np.nan


class Path(Protocol):
    """Paths from emitters to stations. All of it broadcasts."""

    @property
    def emitter(self) -> End: ...

    @property
    def station(self) -> End: ...

    @property
    def frequency_ghz(self) -> Values: ...

    @property
    def distance_km(self) -> Values:
        """Along the ground."""

    @property
    def slant_km(self) -> Values: ...

    @property
    def elevation_deg(self) -> Values:
        """Of the emitter, as the station sees it."""


class SlantPath(NamedTuple):
    """A `Path` whose geometry is given."""

    emitter: End
    station: End
    frequency_ghz: Values
    distance_km: Values
    slant_km: Values
    elevation_deg: Values


class PathRange(NamedTuple):
    """Every path that an upper bound must cover."""

    shortest: SlantPath  # the least distance and range, and the highest elevation and station
    lowest_deg: Values  # the lowest elevation
    station_km: Values = 0.0  # each end lies within this distance of its place in `shortest`
    emitter_km: Values = 0.0


class Loss(Protocol):
    """A gain, such as scintillation's, is a negative loss."""

    @property
    def name(self) -> str: ...

    def __call__(self, path: Path) -> Values: ...

    def least_db(self, paths: PathRange) -> Values:
        """No path in the range has less."""

    def source(self, path: Path) -> str:
        """The Recommendation or formula, for an explanation."""


def _checked_db(each: Loss, loss_db: Values, path: Path) -> Values:
    """NaN compares as under every limit, so it must never pass for a level."""
    if np.isnan(loss_db).any() and (np.isnan(loss_db) & ~np.isnan(path.distance_km)).any():
        raise HapsgisError(
            f"{each.name} has no value on some path, so nothing can be judged. A loss that depends "
            "on place cannot serve a method that works by distance alone."
        )
    return loss_db


def path_budget(losses: Iterable[Loss], path: Path) -> Budget:
    terms = (loss(e.name, _checked_db(e, e(path), path), e.source(path)) for e in losses)
    return Budget(tuple(terms))


def total_loss_db(losses: Iterable[Loss], path: Path) -> Floats:
    return np.asarray(sum((_checked_db(each, each(path), path) for each in losses), 0.0))


def least_loss_db(losses: Iterable[Loss], paths: PathRange) -> Floats:
    each_db = (_checked_db(each, each.least_db(paths), paths.shortest) for each in losses)
    return np.asarray(sum(each_db, 0.0))


@dataclass(frozen=True)
class FreeSpace:
    name = "Free-space loss"

    def __call__(self, path: Path) -> Values:
        return free_space_loss_db(path.slant_km, path.frequency_ghz)

    def least_db(self, paths: PathRange) -> Values:
        return self(paths.shortest)

    def source(self, path: Path) -> str:
        listed = " or ".join(f"{ghz:g}" for ghz in np.unique(path.frequency_ghz)[:4])
        return f"P.525: 92.448 + 20 log({listed} GHz x slant range)"


FREE_SPACE = FreeSpace()


@dataclass(frozen=True)
class ZonalGas:
    """The least gas loss through the atmosphere, by formulas for three zones of latitude.

    The zone is the station's, since the loss arises in the lowest few kilometres.
    """

    coefficients: tuple[tuple[float, ...], ...]  # low, middle and high latitudes; or one for all
    reference: str
    high_from_deg: float = _HIGH_FROM_DEG
    name = "Gas loss"

    def zone(self, lat: Values) -> np.ndarray:
        return (np.abs(lat) > _LOW_UP_TO_DEG).astype(int) + (np.abs(lat) >= self.high_from_deg)

    def _at(self, lat: Values, path: Path) -> Floats:
        own = self.coefficients[0]
        if len(self.coefficients) > 1:
            own = tuple(np.array(self.coefficients).T[:, self.zone(lat)])
        return slant_gas_loss_db(own, path.elevation_deg, path.station.height_km)

    def __call__(self, path: Path) -> Values:
        return self._at(path.station.lat, path)

    def least_db(self, paths: PathRange) -> Values:
        # It falls with elevation and with height.
        path, apart_deg = paths.shortest, paths.station_km / _LEAST_KM_PER_DEG
        if not np.any(apart_deg):
            return self(path)
        lat = np.abs(path.station.lat)
        low, high = np.maximum(lat - apart_deg, 0.0), lat + apart_deg
        middle = np.clip(_LOW_UP_TO_DEG + 1, low, high)
        return np.min([self._at(each, path) for each in (low, middle, high)], axis=0)

    def source(self, path: Path) -> str:
        return f"{self.reference}, at that elevation"
