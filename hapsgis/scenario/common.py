"""What the scenarios of all methods share."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Protocol, Self

from pydantic import PrivateAttr

from hapsgis.scenario.sections import Borders, Ras
from hapsgis.scenario.values import (
    Count,
    CountryCode,
    Latitude,
    LevelDb,
    Longitude,
    Name,
    Number,
    Section,
    StationKeepingKm,
    Thresholds,
    within,
)
from hapsgis.study import Place

if TYPE_CHECKING:
    from hapsgis.radio.losses import Loss

FORMAT = 1
MAX_RASTER_SIZE = 20_000


class Emitter(Protocol):
    """A [[platform]] or a [[ground_station]], as the scenario lists it."""

    @property
    def count(self) -> int:
        """How many transmitters it stands for: more than one for a fleet."""

    def place(self) -> Place: ...


class Site(Section):
    """The keys that every method's [[platform]] has. Loading numbers the unnamed ones."""

    name: Name = "HAPS"
    lat: Latitude
    lon: Longitude
    country: CountryCode | None = None
    station_keeping_km: StationKeepingKm = 0.0

    @property
    def count(self) -> int:
        return 1

    def place(self) -> Place:
        return Place(
            self.name, self.lon, self.lat, "platform", self.station_keeping_km, self.country
        )


class Zones(Section):
    """Each method's subclass gives the defaults."""

    thresholds_db: Thresholds
    criterion_db: LevelDb

    @property
    def levels_db(self) -> tuple[float, ...]:
        """The thresholds and the criterion: the zone that decides verdicts is always drawn."""
        return tuple(sorted({*self.thresholds_db, self.criterion_db}))


class Propagation(Section):
    """The effects that any method with platforms may switch on. Its subclass adds its own keys."""

    gases: Literal["P.676"] | None = None  # None: the method's own gas loss, if it has one

    def losses(self, gas: "Loss | None" = None) -> "tuple[Loss, ...]":
        """On a path from a platform, besides free space. `gas` is the method's own gas loss."""
        if self.gases:
            from hapsgis.radio.slant_gas import SlantGas

            return (SlantGas(),)
        return (gas,) if gas else ()


class Raster(Section):
    size: Annotated[Count, within(16, MAX_RASTER_SIZE, "cells")] = 800  # along the longer side
    radius_km: Annotated[Number, within(0.01, 20_000, "km")] | None = None  # None: fit the zones


class Scenario(Section):
    """A scenario file with every default filled in. Each method has its own subclass."""

    format: Literal[1] = 1
    name: Name = "Scenario"
    method: str
    raster: Raster = Raster()
    borders: Borders = Borders()

    if TYPE_CHECKING:  # each method declares it, at its own place in the order of the keys
        zones: Zones

    _source: Path | None = PrivateAttr(default=None)
    _stated: frozenset[str] = PrivateAttr(default=frozenset())

    @property
    def source(self) -> Path | None:
        """The file that it was loaded from."""
        return self._source

    @property
    def emitters(self) -> Sequence[Emitter]:
        return ()

    def with_emitters(self, emitters: Sequence[Emitter]) -> Self:
        """The same scenario with other entries of the kind that `emitters` holds."""
        return self

    @property
    def unknown_values(self) -> dict[str, Any]:
        """What [unknown] holds, in the methods that have it."""
        return self.model_dump(include={"unknown"}, exclude_none=True).get("unknown", {})

    def is_stated(self, path: str) -> bool:
        """Whether the file gives the key at a path such as `unknown.height_m`."""
        return path in self._stated

    def parameters(self) -> list[tuple[str, Any, bool]]:
        """Each key's path and value, and whether the value is a default."""
        keys = flatten(self.model_dump())
        return [(path, value, path not in self._stated) for path, value in keys]

    def input_files(self) -> tuple[Path, ...]:
        """The scenario file and every file that it names."""
        values = [self._source]
        for _, value in flatten(self.model_dump()):
            values += value if isinstance(value, tuple | list) else [value]
        return tuple(dict.fromkeys(value for value in values if isinstance(value, Path)))


class PlatformScenario(Scenario):
    """A scenario with platforms, which must keep clear of observatories."""

    ras: Ras = Ras()

    if TYPE_CHECKING:
        platform: tuple[Site, ...]

    @property
    def emitters(self) -> Sequence[Emitter]:
        return self.platform

    def with_emitters(self, emitters: Sequence[Emitter]) -> Self:
        return self.model_copy(update={"platform": tuple(emitters)})


def flatten(value: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """The leaves of nested tables, under paths such as platform[1].antenna.gain_dbi."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield from flatten(item, f"{path}.{key}" if path else key)
    elif isinstance(value, list | tuple) and value and isinstance(value[0], dict):
        for number, item in enumerate(value, 1):
            yield from flatten(item, f"{path}[{number}]")
    else:
        yield path, value
