"""A field: a level at any place on the ground. Rasters, zones, borders and maps know only this."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np

from hapsgis.arrays import Floats, Ints


@dataclass(frozen=True)
class Quantity:
    name: str  # "I/N"
    unit: str  # "dB"
    lower_is_worse: bool = False  # as for C/I: a zone is then where the level is below a threshold
    is_share: bool = False  # a percentage, from 0 to 100; otherwise a level in dB

    @property
    def sign(self) -> int:
        """The factor that makes a greater value the worse one."""
        return -1 if self.lower_is_worse else 1


@dataclass(frozen=True)
class Layer:
    kind: str  # the `kind` of its zones: "coordination"
    description: str  # its raster band's name: "dish toward the platform"


@dataclass(frozen=True)
class Source:
    """A centre around which the field has a value, out to `reach_km` along the ground."""

    lon: float
    lat: float
    reach_km: float
    rings_km: tuple[float, ...] = ()  # radii at which the level has a ridge or changes fast
    steps_km: tuple[float, ...] = ()  # radii at which it jumps, other than the reach
    drift_km: float = 0.0  # of station keeping, if the level is a bound from sampled positions


@dataclass(frozen=True)
class Footprint:
    """The place of a narrow peak, such as a beam's footprint, and roughly its half-width."""

    lon: float
    lat: float
    radius_km: float
    origin: tuple[float, float] | None = None  # the lon and lat of its source, if that is known


class ElevationModel(Protocol):
    """An elevation model, in square tiles of cells."""

    @property
    def cell_km(self) -> float: ...

    def known_height_m(self, lon: Floats, lat: Floats) -> Floats:
        """NaN in a void or off the model."""

    def tiles_near(self, sources: Sequence[Source]) -> list[tuple[int, int]]: ...

    def summits(self, tile: tuple[int, int], stride: int) -> tuple[Floats, Floats] | None:
        """The lon and lat of the highest cell in each square of cells. None for an empty tile."""


class PfdSource(Protocol):
    def flux(self, lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
        """Power flux-density in dB(W/(m2 MHz)) and angle of arrival, NaN where hidden.

        Each has a row for each transmitter, or with station keeping for each sampled position.
        """


class Field(ABC):
    """Subclasses must pickle, so that raster tiles can run on a cluster, and be thread-safe."""

    quantity: Quantity
    layers: tuple[Layer, ...]  # each is nowhere worse than the one before it
    scales_well: ClassVar[bool] = False  # it stays quick with many or drifting platforms

    def parts(self) -> Mapping[str, "Field"]:
        """By name, the fields of which its first layer is the worst, where it is made so."""
        return {}

    @abstractmethod
    def levels(self, lon: Floats, lat: Floats) -> Floats:
        """Levels with shape (layers, *points), NaN where no signal arrives.

        `lon` and `lat` broadcast against each other, and a longitude may lie beyond 180.
        """

    def layer_levels(self, lon: Floats, lat: Floats, layer: Ints | int) -> Floats:
        """One layer, which may differ from point to point. A field may have a quicker way."""
        levels = self.levels(lon, lat)
        return np.take_along_axis(levels, np.broadcast_to(layer, levels.shape[1:])[None], 0)[0]

    @abstractmethod
    def sources(self) -> tuple[Source, ...]:
        """The field is NaN outside the reach of all of these."""

    @property
    def ground(self) -> ElevationModel | None:
        """The terrain, if the level follows it."""
        return None

    @property
    def pfd(self) -> PfdSource | None:
        """The flux densities behind the level, if the method gives any."""
        return None

    def footprints(self) -> tuple[Footprint, ...]:
        return ()

    def backoff_db(self, lon: Floats, lat: Floats, layer: int, threshold: float) -> Floats:
        """The cut in power that brings each place to the threshold; negative where it is clear.

        A field whose level does not follow the power dB for dB overrides this.
        """
        return self.quantity.sign * (self.layer_levels(lon, lat, layer) - threshold)

    def backoffs_db(self, lon: Floats, lat: Floats, cases: Sequence[tuple[int, float]]) -> Floats:
        """A row for each layer and threshold. A field may have a quicker way."""
        return np.stack([self.backoff_db(lon, lat, *case) for case in cases])

    def past_horizon(self, lon: Floats, lat: Floats) -> Floats:
        """For places that no emitter sees: the most that the first layer may still reach."""
        return np.full(len(lon), np.nan)

    def past_horizon_km(self, level: float) -> float:
        """How far beyond the horizon that may be over a level."""
        return 0.0

    def cause(self, lon: float, lat: float, layer: int) -> str:
        """Name the beam or emitter that adds most to the level at one place."""
        return ""
