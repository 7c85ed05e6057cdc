"""What an emitter radiates. A payload answers for itself, and no command looks inside it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol, Self

import numpy as np

from hapsgis.arrays import Floats, Span, range_extreme
from hapsgis.radio.antennas import Pattern
from hapsgis.radio.budget import DENSITY, POWER_SUM
from hapsgis.radio.decibels import from_db, power_sum_db
from hapsgis.radio.ground_ranges import GroundRanges
from hapsgis.radio.rays import Cone, Rays
from hapsgis.results import Step

_MAX_RINGS = 60
_MOST_SHOWN = 5  # parts, in an explanation
PEAK_DB = 0.1  # the most that a lobe rises between two rays that are a payload's `step_deg` apart
_SPARE_KM = 0.02  # a drifting platform's distances are worked out on a plane


@dataclass(frozen=True, eq=False, kw_only=True)
class OnGround:
    """The height of a place above sea level, by the scenario and by the elevation model."""

    stated_km: float | None = None
    terrain_km: float | None = None
    range_km: tuple[float, float] | None = None  # for a bound, where neither gives it

    @property
    def ground_known(self) -> bool:
        return self.stated_km is not None or self.terrain_km is not None

    @property
    def ground_km(self) -> float:
        if self.range_km:
            return sum(self.range_km) / 2
        return (self.stated_km or 0.0) if self.terrain_km is None else self.terrain_km

    @property
    def span_km(self) -> tuple[float, float]:
        return self.range_km or (self.ground_km, self.ground_km)

    def between(self, low_km: float, high_km: float) -> Self:
        """With its ground anywhere in a range, unless it is known."""
        return self if self.ground_known else replace(self, range_km=(low_km, high_km))


@dataclass(frozen=True)
class Beam(OnGround):
    """Its ground is that of its aim point."""

    name: str
    distance_km: float  # of its aim point from the sub-platform point
    azimuth_deg: float
    power_dbw_mhz: float  # before the feeder
    pattern: Pattern
    slot: int = 0  # beams add within a frequency slot, and the worst slot counts
    # The lon and lat of a gateway that is given by position. It stays if the platform is relocated.
    anchor: tuple[float, float] | None = None


class Part(Protocol):
    """A beam or a panel: something with a name, whose power can be cut by itself."""

    @property
    def name(self) -> str: ...

    @property
    def slot(self) -> int: ...

    @property
    def power_dbw_mhz(self) -> float: ...


class PartLevels(NamedTuple):
    """Each has the shape (parts, rays)."""

    eirp_dbw_mhz: Floats
    off_axis_deg: Floats


class Highest(NamedTuple):
    eirp_w_mhz: Floats  # in the worst slot
    # How many half beamwidths the cone spans to either side, without its station keeping. Where
    # that is well under one, a few samples show all that the e.i.r.p. does in it.
    lobes: Floats


class Peaks(NamedTuple):
    """Where searches must look, lest they step over a narrow lobe."""

    axes: Floats = np.zeros((0, 3))  # a unit vector for each lobe
    half_deg: Floats = np.zeros(0)  # and its half beamwidth
    rings_km: tuple[float, ...] = ()  # ground distances with a ridge or a corner all the way round


class Payload(ABC):
    """A frozen data class. E.i.r.p. is before the feeder.

    Platforms that hold the same payload object share the work.
    """

    covers_sky = True  # whether it says what it radiates above the horizon

    @abstractmethod
    def eirp_w_mhz(self, rays: Rays) -> Floats:
        """With shape (slots, *rays)."""

    @abstractmethod
    def highest(self, cone: Cone) -> Highest:
        """No ray in the cone has more, wherever the platform drifts."""

    @property
    @abstractmethod
    def peaks(self) -> Peaks: ...

    @property
    def slots(self) -> int:
        return 1

    @property
    def narrowest_deg(self) -> float:
        """The width of its narrowest feature, at most 10 degrees."""
        return float(self.peaks.half_deg.min(initial=10.0))

    @property
    def step_deg(self) -> float:
        """For lobes that fall with the square of the angle."""
        return 2 * self.narrowest_deg * np.sqrt(PEAK_DB / 3)

    @property
    def parts(self) -> Sequence[Part]:
        """Who contributes. A payload that has parts also gives the next two methods."""
        return ()

    def contributions(self, rays: Rays) -> PartLevels:
        """For rays in flat arrays. Within a slot, the parts add up to `eirp_w_mhz`."""
        return PartLevels(*np.zeros((2, 0, len(rays.x))))

    def with_cuts(self, cuts_db: Floats) -> "Payload":
        """With less power in each part."""
        return self

    @property
    def gateways(self) -> Sequence[Beam]:
        """The beams that it aims at places on the ground."""
        return ()

    def shifted(self, shift_km: complex) -> "Payload":
        """That of a platform that has drifted. One that steers keeps serving the same ground."""
        return self

    def on_any_ground(self, spans_km: Floats) -> "Payload":
        """For a bound. Each gateway of unknown ground stands at its worst in its row's range."""
        return self

    def relocated(self, terrain_km: Span, ground: GroundRanges | None) -> "Payload":
        """For `site`, with no narrow null for a search to cross.

        What moves along with it meets any of the terrain's heights, and any of the ground's.
        """
        return self

    def on_sphere(self, radius_km: float, *, terrain: bool) -> "Payload":
        """Aimed over an Earth of this radius, and with or without the elevation model."""
        return self

    def shared_by(self, platforms: int) -> "Payload":
        """The same, in the form that is quickest for so many."""
        return self


def strongest_part(payload: Payload, ray: Rays, slot: int | None = None) -> str:
    """The name of that which adds most along one ray, in a slot or else in the worst."""
    if not payload.parts:
        return ""
    slots = np.array([part.slot for part in payload.parts])
    each = from_db(payload.contributions(ray).eirp_dbw_mhz[:, 0])
    slot = int(np.bincount(slots, each).argmax()) if slot is None else slot
    return payload.parts[int((each * (slots == slot)).argmax())].name


def eirp_steps(payload: Payload, ray: Rays, slot: int) -> tuple[list[Step], str]:
    """For an explanation: each part's e.i.r.p. along one ray, and how that of the whole follows."""
    if not (parts := payload.parts):
        return [], "the payload's table, in that direction"
    each_db, angles_deg = (levels[:, 0] for levels in payload.contributions(ray))
    order = [n for n in np.argsort(-each_db, kind="stable") if parts[n].slot == slot]
    steps = []
    for index in order[:_MOST_SHOWN]:
        part = parts[index]
        how = (
            f"power {part.power_dbw_mhz:g} + gain {each_db[index] - part.power_dbw_mhz:.3f} "
            f"dBi, {angles_deg[index]:.3f} deg off its axis"
        )
        steps.append(Step(f"E.i.r.p. of {part.name}", float(each_db[index]), DENSITY, how))
    if rest := order[_MOST_SHOWN:]:
        label = f"E.i.r.p. of {len(rest)} weaker beams"
        steps.append(Step(label, power_sum_db(each_db[rest]), DENSITY, POWER_SUM))
    how = POWER_SUM if len(order) > 1 else "its one beam"
    how += f", in the worst of {payload.slots} frequency slots" if payload.slots > 1 else ""
    return steps, how


@dataclass(frozen=True, eq=False)
class EirpByDistance(Payload):
    """The worst slot's e.i.r.p., the same at every azimuth. The first and last values hold on."""

    distances_km: Floats
    eirp_dbw_mhz: Floats
    slots: int = 1  # it counts in every slot that other platforms use
    drift_km: complex = 0j  # of the platform from the middle of its coverage

    covers_sky = False

    @property
    def peaks(self) -> Peaks:
        slopes = np.diff(self.eirp_dbw_mhz) / np.diff(self.distances_km)
        sharpest = np.argsort(-np.abs(np.diff(slopes, prepend=0, append=0)), kind="stable")
        return Peaks(rings_km=tuple(self.distances_km[sharpest[:_MAX_RINGS]].tolist()))

    def _at_db(self, distance_km: Floats) -> Floats:
        return np.interp(distance_km, self.distances_km, self.eirp_dbw_mhz)

    def eirp_w_mhz(self, rays: Rays) -> Floats:
        distance_km = rays.distance_km
        if self.drift_km:
            along = rays.y * self.drift_km.real + rays.x * self.drift_km.imag
            along_km = along / np.sqrt(rays.x**2 + rays.y**2 + 1e-24)
            squares = distance_km * (distance_km + 2 * along_km) + abs(self.drift_km) ** 2
            distance_km = np.sqrt(np.maximum(squares, 0.0))
        return np.repeat(from_db(self._at_db(distance_km))[None], self.slots, axis=0)

    def highest(self, cone: Cone) -> Highest:
        """The coverage stays where it is. A peak 1 dB above both ends counts as a lobe."""
        (near_km, far_km), spare_km = cone.held.span_km, _SPARE_KM * np.sign(cone.drift_km)
        ends_km = near_km - spare_km, far_km + spare_km
        ends_db = np.maximum(*map(self._at_db, ends_km))
        start, stop = (np.searchsorted(self.distances_km, end_km) for end_km in ends_km)
        most_db = range_extreme(self.eirp_dbw_mhz, start, stop, ends_db.copy(), np.maximum)
        return Highest(from_db(most_db), most_db - ends_db)

    def shifted(self, shift_km: complex) -> "EirpByDistance":
        return replace(self, drift_km=self.drift_km + shift_km)
