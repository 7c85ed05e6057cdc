"""A field at its worst over the range of each place's ground.

Each range is tried at heights so close that no lobe can hide between them. The most over a whole
territory lies on its lowest or its highest ground, unless a lobe only crosses an edge of it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from shapely import Geometry

from hapsgis.arrays import Floats, Ints, Values
from hapsgis.borders.box_tree import BoxTree, to_ecef
from hapsgis.borders.peaks import Peaks, Survey, holds
from hapsgis.field import ElevationModel, Field, Footprint, Source
from hapsgis.methods.base import Model
from hapsgis.radio.geodesy import wrap_deg
from hapsgis.radio.ground_ranges import GroundRanges
from hapsgis.radio.link import Link
from hapsgis.scenario.common import Scenario

_WIDEST_STEP_DEG = 0.25  # as the corners of a mask need
_DISH_STEP = 0.4  # half beamwidths: a peak in between is at most 0.12 dB higher
_MOST_STEPS = 64
_FINER = 8
_USUAL_ALTITUDE_KM = 15.0  # for a method that has no link: the lowest that it allows
MOUNTAIN_VIEW_KM = 400.0  # no ground sees farther past the horizon of the sea

FieldScore = Callable[[Field, Floats, Floats], Floats]  # a `Score` in any field


@dataclass(frozen=True, eq=False)
class AnyGround(Field):
    """Its levels are the worst over the heights."""

    on_ground: Callable[[Values], Field]  # for one height, or for one at each place
    ranges: GroundRanges
    link: Link | None  # with its emitters at their worst
    searches_terrain: bool  # if not, the terrain's cells have the levels at the defaults
    beyond_km: float = 0.0  # how far beyond the horizon a level may matter
    fineness: int = 1

    @classmethod
    def of(cls, model: Model[Scenario]) -> "AnyGround | None":
        """None if the ground changes nothing, or the defaults are trusted."""
        if model.trust_defaults or model.field_on_ground(0.0) is None:
            return None

        def on_ground(ground_m: Values) -> Field:
            field = model.field_on_ground(ground_m)
            assert field, "it has one at sea level"
            return field

        link = model.link and model.worst_link
        found = cls(on_ground, model.ground(), link, link is not model.link)
        level = model.study.criterion - model.reserve_db
        return replace(found, beyond_km=found._highest.past_horizon_km(level))

    @cached_property
    def _lowest(self) -> Field:
        return self.on_ground(0.0)

    def __post_init__(self) -> None:
        vars(self).update(quantity=self._lowest.quantity, layers=self._lowest.layers)

    @cached_property
    def _highest_m(self) -> float:
        discs = [(source.lon, source.lat, source.reach_km) for source in self._lowest.sources()]
        lon, lat, reach_km = np.transpose(discs)
        return max(float(self.ranges.within_m(lon, lat, reach_km + MOUNTAIN_VIEW_KM).max()), 1.0)

    @cached_property
    def _highest(self) -> Field:
        return self.on_ground(self._highest_m)

    @property
    def ground(self) -> ElevationModel | None:
        return self._lowest.ground if self.searches_terrain else None

    def sources(self) -> tuple[Source, ...]:
        pairs = zip(self._lowest.sources(), self._highest.sources(), strict=True)
        return tuple(
            replace(low, reach_km=max(low.reach_km, high.reach_km) + self.beyond_km)
            for low, high in pairs
        )

    def footprints(self) -> tuple[Footprint, ...]:
        return self._footprints

    @cached_property
    def _footprints(self) -> tuple[Footprint, ...]:
        """Each where its lobe meets the highest ground that it may."""
        spots, raised = self._lowest.footprints(), self._highest.footprints()
        low, high = (
            np.reshape([(f.lon, f.lat) for f in each], (-1, 2)) for each in (spots, raised)
        )
        places, step = low, wrap_deg(high - low)
        for _ in range(3):
            places = low + step * self.ranges.at_m(*places.T)[1, :, None] / self._highest_m
        moved = zip(spots, wrap_deg(places).tolist(), strict=True)
        return tuple(replace(spot, lon=lon, lat=lat) for spot, (lon, lat) in moved)

    def finer(self) -> "AnyGround":
        """With more heights, for the worst place alone."""
        return replace(self, fineness=_FINER)

    def span_m(self, lon: Floats, lat: Floats) -> Floats:
        """The least and the greatest ground of each place."""
        if self.link is None:
            return self.ranges.at_m(lon, lat)
        # Only the difference in height matters, so the places take on an emitter's own range.
        emitter_m = 500 * self.link.emitter_range_km * np.array([[-1], [1]])
        return self.link.ground_span_m(lon, lat, np.nan, self.ranges) + emitter_m

    @cached_property
    def _nadirs(self) -> BoxTree:
        return BoxTree.of(np.array([(source.lon, source.lat) for source in self._lowest.sources()]))

    @cached_property
    def _step_deg(self) -> float:
        steps_deg = [_WIDEST_STEP_DEG]
        if self.link:
            steps_deg.append(float(self.link.planned.step_deg.min()))
            if lobe := self.link.receiver.antenna.lobe(np.zeros(1)):
                steps_deg.append(_DISH_STEP * float(np.min(lobe.pattern.narrowest_deg)))
        return min(steps_deg)

    def heights_m(self, lon: Floats, lat: Floats) -> tuple[Ints, Floats]:
        """Places by number, in order, and the heights at which each is to be tried."""
        low_m, high_m = self.span_m(lon, lat)
        distance_km = self._nadirs.nearest(to_ecef(np.column_stack([lon, lat])))[0]
        altitude_km = self.link.planned.altitude_km.min() if self.link else _USUAL_ALTITUDE_KM
        slant_km = np.hypot(distance_km + 1e-3, np.maximum(altitude_km - high_m / 1000, 0.0))
        swept_deg = np.degrees((high_m - low_m) / 1000 * distance_km / slant_km**2)
        steps = np.ceil(np.minimum(swept_deg / self._step_deg, _MOST_STEPS)).astype(np.intp)
        steps = self.fineness * np.maximum(steps, high_m > low_m)
        place = np.repeat(np.arange(len(lon)), steps + 1)
        step = np.arange(len(place)) - np.searchsorted(place, place)
        share = step / np.maximum(steps, 1)[place]
        return place, low_m[place] + share * (high_m - low_m)[place]

    def worst(self, score: FieldScore, lon: Floats, lat: Floats, block: int = 2**20) -> Floats:
        """The highest of a score over the heights, for places in flat arrays.

        The field has a height for each place, so the score must take a `block` of them whole.
        """
        place, ground_m = self.heights_m(lon, lat)
        blocks = np.array_split(np.arange(len(place)), len(place) // block + 1)
        lons, lats = lon[place], lat[place]
        found = np.hstack([score(self.on_ground(ground_m[b]), lons[b], lats[b]) for b in blocks])
        return np.fmax.reduceat(found, np.searchsorted(place, np.arange(len(lon))), axis=1)

    def levels(self, lon: Floats, lat: Floats) -> Floats:
        sign = self.quantity.sign
        found = self.worst(lambda field, *at: sign * field.levels(*at), lon, lat)
        if self.beyond_km and len(hidden := np.flatnonzero(np.isnan(found[0]))):
            at = lon[hidden], lat[hidden]
            found[0, hidden] = self.on_ground(self.span_m(*at)[1]).past_horizon(*at)
        return sign * found

    def backoffs_db(self, lon: Floats, lat: Floats, cases: Sequence[tuple[int, float]]) -> Floats:
        return self.worst(lambda field, *at: field.backoffs_db(*at, cases), lon, lat)

    @cached_property
    def _nodes(self) -> Floats:
        """The places in reach at which the ranges have their corners."""
        discs = {(s.lon, s.lat, s.reach_km) for s in self.sources()}
        nodes = np.vstack([self.ranges.nodes(*disc) for disc in discs])
        return np.unique(nodes @ [1, 1j]).view(float).reshape(-1, 2)

    def nodes_in(self, shapes: Sequence[Geometry]) -> Floats:
        return self._nodes[np.logical_or.reduce([holds(shape, self._nodes) for shape in shapes])]

    def highest(
        self, survey: Survey, score: Callable[["AnyGround", Floats, Floats], Floats], rows: int
    ) -> Peaks:
        """`Survey.highest` for a survey of this field, with every hill as a start."""
        peaks = survey.highest(partial(score, self), rows, self.nodes_in(survey.shapes))
        shape, row = np.nonzero(peaks.values > -np.inf)
        if len(points := peaks.points[shape, row]):
            finer = score(self.finer(), *points.T.copy())
            peaks.offer(shape, row, finer[row, np.arange(len(row))], points)
        return peaks
