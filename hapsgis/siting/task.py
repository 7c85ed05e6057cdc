"""What is to be sited, and against whom."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from shapely import Geometry, Point

from hapsgis.arrays import Floats
from hapsgis.borders.countries import Country
from hapsgis.errors import HapsgisError
from hapsgis.field import Source
from hapsgis.lists import StationList
from hapsgis.methods.base import Model
from hapsgis.methods.link_model import LinkModel
from hapsgis.radio.link import Link
from hapsgis.radio.relocation import Candidate
from hapsgis.scenario.common import PlatformScenario, Site
from hapsgis.siting.stations import Victims

_TERRAIN_KM = 2000.0  # no gateway lies farther from a station that receives its platform


@dataclass(frozen=True, eq=False)
class Task:
    model: Model[PlatformScenario]
    moved: int  # the platform's place in the scenario; the others stay
    stations: StationList | None = None
    within: Geometry | None = None
    protect: tuple[Country, ...] = ()

    @property
    def scenario(self) -> PlatformScenario:
        return self.model.scenario

    @property
    def planned(self) -> Site:
        return self.scenario.platform[self.moved]

    @property
    def row(self) -> int:
        """Its place among the transmitters, of which a fleet has many."""
        return sum(platform.count for platform in self.scenario.platform[: self.moved])

    @property
    def point(self) -> Point:
        return Point(self.planned.lon, self.planned.lat)

    @property
    def criterion_db(self) -> float:
        """Less what a stand-in may fall short by."""
        return self.scenario.zones.criterion_db - self.model.reserve_db

    @property
    def link(self) -> Link | None:
        return self.model.link

    @cached_property
    def victims(self) -> list[Victims]:
        """The stations that are, or may be, in some platform's band."""
        if self.stations is None or not isinstance(self.model, LinkModel):
            return []
        evaluator, checker, found = self.model.evaluator, self.model.station_checker, []
        for rows, some in checker.groups(self.stations):
            if not checker.trust_defaults:
                found.append(Victims(rows, some, *evaluator.bounding(some), self.row))
            # `check` judges the defaults too, which narrowed ranges may leave out.
            if checker.trust_defaults or not some.defaults_in_range:
                found.append(Victims(rows, some, evaluator.link_to(some), None, self.row))
        return found

    @cached_property
    def as_planned(self) -> Candidate:
        """For levels at the defaults."""
        assert self.link
        if self.planned.count > 1:
            raise HapsgisError(
                f"{self.planned.name} is a fleet, and `site` moves one platform. Add that one as a "
                "[[platform]] of its own, and name it with --platform."
            )
        return Candidate(
            self.link.transmitters[self.row], self.link.medium, self._terrain_km(self.link)
        )

    @cached_property
    def candidate(self) -> Candidate:
        """For bounds, unless the defaults are trusted."""
        if self.model.trust_defaults:
            return self.as_planned
        planned = self.model.worst_link.transmitters[self.row]
        return replace(self.as_planned, planned=planned, ground=self.model.ground(0.0))

    def _terrain_km(self, link: Link) -> tuple[float, float]:
        """The lowest and highest of it that matters, sea level included."""
        if (terrain := link.medium.ground) is None:
            return 0.0, 0.0
        places = np.array([(self.planned.lon, self.planned.lat)])
        for some in (each.stations for each in self.victims):
            places = np.vstack([places, np.column_stack([some["lon"], some["lat"]])])
        reach_km = np.inf if self.protect else _TERRAIN_KM
        sources = [Source(lon, lat, reach_km) for lon, lat in np.unique(places.round(), axis=0)]
        return terrain.height_range_km(sources)

    def moved_to(self, lon: float, lat: float) -> "Task":
        """The same, as if the scenario file had this position."""
        platforms = list(self.scenario.platform)
        platforms[self.moved] = self.planned.model_copy(update={"lon": lon, "lat": lat})
        return replace(self, model=self.model.with_emitters(platforms))

    def margins_db(self) -> Floats:
        """Those by which `check` judges the stations in band: infinite out of reach."""
        return self.criterion_db - np.concatenate([[], *(each.level_db() for each in self.victims)])

    def is_clear(self) -> bool:
        """Whether `check` finds every observatory and every station clear."""
        table = self.model.check_observatories().table
        return bool((table["verdict"] == "clear").all() and (self.margins_db() >= 0).all())
