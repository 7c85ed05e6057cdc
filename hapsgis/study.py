"""What a method makes of a scenario: a field, the levels to draw in it, tables and plots."""

from dataclasses import dataclass

from hapsgis.field import Field


@dataclass(frozen=True)
class Place:
    """A transmitter or a beam's aim point, to be drawn."""

    name: str
    lon: float
    lat: float
    role: str  # "platform", "gateway", or a method's own, such as "ground station" or "city"
    station_keeping_km: float = 0.0
    country: str | None = None  # the ISO code of the administration, if the scenario states it


@dataclass(frozen=True)
class Circle:
    """An outline that is no zone, such as a coverage area."""

    name: str
    lon: float
    lat: float
    radius_km: float


@dataclass(frozen=True)
class Study:
    name: str
    method: str  # "F.2011"
    field: Field
    thresholds: tuple[float, ...]  # ascending, in the field's unit; the criterion is among them
    criterion: float
    places: tuple[Place, ...]
    circles: tuple[Circle, ...] = ()
    radial_split: bool = False  # whether the method reports F.2011's zone 1 and zone 2
    warnings: tuple[str, ...] = ()
    smooth: Field | None = None  # for a field over terrain, the same on the smooth Earth

    @property
    def platforms(self) -> tuple[Place, ...]:
        return tuple(place for place in self.places if place.role == "platform")
