"""Each country's least margins over all that is unknown: the ground, and power in rain."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from hapsgis.arrays import Floats
from hapsgis.borders.border_pfd import FLUX_BLOCK, BorderResult, mask_excess_db
from hapsgis.borders.impacts import over_thresholds_db, rounded_up_db, zone_cases
from hapsgis.borders.peaks import Survey
from hapsgis.borders.territories import Territory
from hapsgis.borders.unknown_ground import AnyGround
from hapsgis.scenario.masks import Mask
from hapsgis.zones.zone import Zone


@dataclass(frozen=True, eq=False)
class Bounds:
    field: AnyGround
    lands: Sequence[Territory]  # as far as that field reaches

    @cached_property
    def _survey(self) -> Survey:
        return Survey.of(self.field, [land.geometry for land in self.lands])

    def _needed_db(self, zones: Sequence[Zone]) -> Floats:
        """The back-off by land and zone: negative where it is clear, and -inf with no signal."""
        field, cases = self.field, zone_cases(self.field, zones)
        if field.quantity.is_share:
            score = partial(AnyGround.backoffs_db, cases=cases)
            return field.highest(self._survey, score, len(cases)).values

        def signed(on: AnyGround, lon: Floats, lat: Floats) -> Floats:
            return on.quantity.sign * on.levels(lon, lat)

        peaks = field.highest(self._survey, signed, len(field.layers))
        return over_thresholds_db(field, peaks.values, cases)

    def add_to(self, table: pd.DataFrame, zones: Sequence[Zone], reserve_db: float) -> None:
        """Fill in the table's bounds. A row that is clear only at the defaults is to coordinate."""
        if not self.lands:
            return
        keys = [(land.name, zone.kind, zone.level_db) for land in self.lands for zone in zones]
        found_db = pd.Series(self._needed_db(zones).ravel(), pd.MultiIndex.from_tuples(keys))
        rows = pd.MultiIndex.from_frame(table[["country", "kind", "level_db"]])
        needed_db = found_db.reindex(rows).to_numpy()
        own_db = np.where(table["backoff_db"] > 0, table["backoff_db"] - 0.01, np.nan)
        if not self.field.quantity.is_share:
            own_db = self.field.quantity.sign * (table["max_level_db"] - table["level_db"])
        needed_db = np.where(np.isnan(needed_db), np.nan, np.fmax(needed_db, own_db))
        cuts_db = np.array([rounded_up_db(db + reserve_db) for db in needed_db.tolist()])
        margins_db = np.floor(-1000 * needed_db) / 1000
        table["margin_bound_db"] = np.where(np.isinf(margins_db), np.nan, margins_db)
        table["backoff_bound_db"] = np.maximum(table["backoff_bound_db"], cuts_db)
        table.loc[(table["verdict"] == "clear") & (cuts_db > 0), "verdict"] = "coordinate"

    def against_mask(self, results: Sequence[BorderResult], mask: Mask) -> list[BorderResult]:
        def margins_db(survey: Survey) -> Floats:
            def score(on: AnyGround, lon: Floats, lat: Floats) -> Floats:
                return on.worst(partial(mask_excess_db, mask), lon, lat, FLUX_BLOCK)

            excess_db = self.field.highest(survey, score, 1).values[:, 0]
            return np.where(np.isinf(excess_db), np.nan, -excess_db)

        if not results:
            return []
        whole = {land.name: land.geometry for land in self.lands}
        areas = [whole.get(each.land.name, each.land.geometry) for each in results]
        lines_db = margins_db(self._survey.over([each.line for each in results]))
        found = zip(results, lines_db, margins_db(self._survey.over(areas)), strict=True)
        return [replace(each, line_bound_db=a, inside_bound_db=b) for each, a, b in found]
