"""Without terrain: the ground height up to which a country is clear.

The level may rise and fall again with height, as a lobe passes. So each place is searched over all
heights for the lowest that is not clear, and one survey finds the place where that is least.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hapsgis.arrays import Floats, Ints
from hapsgis.borders.box_tree import BoxTree, to_ecef
from hapsgis.borders.impacts import HEADROOM_DB
from hapsgis.borders.peaks import Survey
from hapsgis.borders.territories import Territory
from hapsgis.field import Field, Footprint, Layer, Quantity, Source
from hapsgis.methods.base import Model
from hapsgis.scenario.common import Scenario

HIGHEST_GROUND_M = 5000.0
_STEP_DEG = 0.3  # of a platform's elevation, from one height that is tried to the next
_NEAR_KM = 40.0  # no platform's elevation changes much faster with height than from this far
_RISE_DB = 12.0  # within such a step, above both ends: enough for a beam 0.15 degrees wide
_RESOLUTION_M = 4.0
_ROUNDING_M = 10.0
_KM_PER_DB = 200.0  # so that a place that is nearly exceeded is searched as far as one that is
_HEIGHT = Quantity("Ground height", "km")

Excess = Callable[[Ints, Floats], Floats]  # of places by number, and their ground: dB, or -inf


def lowest_exceeded_m(excess_db: Excess, steps: Ints) -> tuple[Floats, Floats]:
    """For each place: the lowest ground with a positive excess, or inf; and the most excess seen.

    Each place's heights are cut into its number of steps. A step is halved for as long as the
    excess could be positive within it.
    """
    lowest_m, most_db = np.full(len(steps), np.inf), np.full(len(steps), -np.inf)

    def tried(place: Ints, ground_m: Floats) -> Floats:
        found_db = excess_db(place, ground_m)
        np.maximum.at(most_db, place, found_db)
        np.minimum.at(lowest_m, place[found_db > 0], ground_m[found_db > 0])
        return found_db

    place = np.repeat(np.arange(len(steps)), steps + 1)
    number = np.arange(len(place)) - np.searchsorted(place, place)
    ground_m = HIGHEST_GROUND_M * number.astype(float) / steps[place]
    found_db, starts = tried(place, ground_m), np.flatnonzero(number < steps[place])
    ends = np.stack([starts, starts + 1])
    place, ends_m, ends_db = place[starts], ground_m[ends], found_db[ends]
    share = 1.0
    while True:
        top_db = ends_db.max(axis=0)
        with np.errstate(invalid="ignore"):
            change_db = top_db - ends_db.min(axis=0)
        # Over a lobe the rise goes as the square of the step. Up to a jump it goes as the step.
        rise_db = _RISE_DB * share**2 + np.fmin(change_db, _RISE_DB * share)
        wide = ends_m[1] - ends_m[0] > _RESOLUTION_M
        kept = wide & (top_db + rise_db > 0) & (ends_m[0] < lowest_m[place])
        if not kept.any():
            return lowest_m, most_db
        place, ends_m, ends_db = place[kept], ends_m[:, kept], ends_db[:, kept]
        middle_m: Floats = ends_m.mean(axis=0)
        ends_m, ends_db = _halves(ends_m, middle_m), _halves(ends_db, tried(place, middle_m))
        place, share = np.tile(place, 2), share / 2


def _halves(ends: Floats, middle: Floats) -> Floats:
    return np.hstack([np.stack([ends[0], middle]), np.stack([middle, ends[1]])])


@dataclass(frozen=True, eq=False)
class _LowestGround(Field):
    """Minus the lowest ground, in km, that is not clear. Where all is clear, less by the margin."""

    model: Model[Scenario]
    highest: Field  # on the highest ground
    quantity: Quantity = _HEIGHT
    layers: tuple[Layer, ...] = (Layer("ground", "the lowest that is not clear"),)

    def sources(self) -> tuple[Source, ...]:
        pairs = zip(self.model.study.field.sources(), self.highest.sources(), strict=True)
        return tuple(replace(low, reach_km=high.reach_km) for low, high in pairs)

    def footprints(self) -> tuple[Footprint, ...]:
        return (*self.model.study.field.footprints(), *self.highest.footprints())

    @cached_property
    def _nadirs(self) -> BoxTree:
        return BoxTree.of(np.array([(source.lon, source.lat) for source in self.sources()]))

    def levels(self, lon: Floats, lat: Floats) -> Floats:
        model = self.model

        def excess_db(place: Ints, ground_m: Floats) -> Floats:
            field = model.field_on_ground(ground_m)
            assert field, "it has one on the highest ground"
            needed_db = field.backoff_db(lon[place], lat[place], 0, model.study.criterion)
            return np.where(np.isnan(needed_db), -np.inf, needed_db + reserve_db)

        reserve_db = model.reserve_db + HEADROOM_DB
        distance_km = self._nadirs.nearest(to_ecef(np.column_stack([lon, lat])))[0]
        change_deg = np.degrees(HIGHEST_GROUND_M / 1000 / np.maximum(distance_km, _NEAR_KM))
        steps = np.ceil(change_deg / _STEP_DEG).astype(np.intp)
        lowest_m, most_db = lowest_exceeded_m(excess_db, steps)
        clear_km = (HIGHEST_GROUND_M + _ROUNDING_M) / 1000 - _KM_PER_DB * most_db
        return -np.where(most_db > 0, lowest_m / 1000, clear_km)[None]


def clear_below_m(
    model: Model[Scenario], highest: Field, lands: Sequence[Territory], seeds: Floats
) -> dict[str, float]:
    """By name, rounded down, for the lands that the field on the highest ground reaches."""
    if not lands:
        return {}
    field = _LowestGround(model, highest)
    survey = Survey.of(field, [land.geometry for land in lands])
    peaks = survey.highest(field.levels, 1, seeds, floor=-HIGHEST_GROUND_M / 1000 - _KM_PER_DB)
    lowest_m = -1000 * peaks.values[:, 0] - 2 * _RESOLUTION_M
    rounded_m = (_ROUNDING_M * np.floor(lowest_m / _ROUNDING_M)).clip(0, HIGHEST_GROUND_M)
    return {land.name: float(rounded_m[n]) for n, land in enumerate(lands) if lowest_m[n] < np.inf}
