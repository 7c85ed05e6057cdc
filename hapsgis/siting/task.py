"""What is to be sited, and against whom."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from shapely import Geometry, Point

from hapsgis.borders.countries import Country
from hapsgis.check.observatories import load_observatories
from hapsgis.check.receivers import Victims, own_db, victims
from hapsgis.errors import HapsgisError
from hapsgis.field import Source
from hapsgis.lists import StationList
from hapsgis.methods.base import Model
from hapsgis.radio.link import Link
from hapsgis.scenario.common import PlatformScenario, Site
from hapsgis.siting.candidate import Candidate
from hapsgis.terrain import terrain_of

_TERRAIN_KM = 2000.0  # no gateway lies farther from a station that hears its platform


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
    def point(self) -> Point:
        return Point(self.planned.lon, self.planned.lat)

    @property
    def criterion_db(self) -> float:
        return self.scenario.zones.criterion_db

    @property
    def link(self) -> Link | None:
        return self.model.link

    @cached_property
    def victims(self) -> Victims | None:
        listed = self.stations is not None and len(self.stations.values)
        return victims(self.link, self.stations) if self.link and self.stations and listed else None

    @cached_property
    def catalogue(self) -> pd.DataFrame:
        return load_observatories(self.scenario.ras)

    @cached_property
    def candidate(self) -> Candidate:
        assert self.link
        counts = [platform.count for platform in self.scenario.platform]
        if counts[self.moved] > 1:
            raise HapsgisError(
                f"{self.planned.name} is a fleet, and `site` moves one platform. Add that one as a "
                "[[platform]] of its own, and name it with --platform."
            )
        platform = self.link.transmitters[sum(counts[: self.moved])]
        return Candidate(platform, self.link.medium, self._ground_km(self.link))

    def _ground_km(self, link: Link) -> tuple[float, float]:
        """The lowest and highest ground that matters. Off the model it is at sea level."""
        if (terrain := terrain_of(link)) is None:
            return 0.0, 0.0
        places = np.array([(self.planned.lon, self.planned.lat)])
        if self.victims:
            places = np.vstack([places, np.column_stack([self.victims.lon, self.victims.lat])])
        reach_km = np.inf if self.protect else _TERRAIN_KM
        sources = [Source(lon, lat, reach_km) for lon, lat in np.unique(places.round(), axis=0)]
        low_m = high_m = 0.0
        for tile in terrain.tiles_near(sources):
            if (heights_m := terrain.store.tile(*tile)) is not None:
                low_m = float(np.fmin.reduce(heights_m, axis=None, initial=low_m))
                high_m = float(np.fmax.reduce(heights_m, axis=None, initial=high_m))
        return low_m / 1000, high_m / 1000

    def moved_to(self, lon: float, lat: float) -> "Task":
        """The same, as if the scenario file had this position."""
        platforms = list(self.scenario.platform)
        platforms[self.moved] = self.planned.model_copy(update={"lon": lon, "lat": lat})
        return replace(self, model=self.model.with_emitters(platforms))

    def margins_db(self) -> np.ndarray:
        """Each station's margin as `check` has it: infinite out of band or out of sight."""
        if not (self.link and (heard := self.victims)):
            return np.zeros(0)
        level_db = np.full(len(heard), -np.inf)
        for rows, link in heard.by_band(self.link):
            places = heard.lon[rows], heard.lat[rows], heard.azimuth_deg[rows]
            level_db[rows] = own_db(link, *places, link.receiver)
        return self.criterion_db - level_db

    def is_clear(self) -> bool:
        """Whether `check` finds every observatory and every station clear."""
        table = self.model.check_observatories().table
        return bool((table["verdict"] == "clear").all() and (self.margins_db() >= 0).all())
