"""Masks over the whole territory of each neighbour."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import product

import numpy as np
import shapely

from hapsgis.arrays import Floats, bisect
from hapsgis.borders.peaks import Survey, holds
from hapsgis.borders.samples import dense_rings
from hapsgis.borders.territories import Territory
from hapsgis.compliance.arc import span_deg
from hapsgis.compliance.exposure import Exposure, Levels, Peak
from hapsgis.compliance.rows import Examined, Row
from hapsgis.radio.flux import ARRIVAL_BINS_DEG, worst_in_bins
from hapsgis.radio.geodesy import destination
from hapsgis.results import Curve
from hapsgis.scenario.regulations import Clause

TESTS = ("mask", "arc_mask")
NEAREST_PLOTTED_DEG = 0.01  # to the arc, on a logarithmic axis
_ARC_BINS_DEG = np.geomspace(2 * NEAREST_PLOTTED_DEG, 180, 50)
_COLUMNS, _HALVINGS = 801, 26


def notch_lines(exposure: Exposure) -> shapely.MultiLineString:
    """Where the platform stands in front of the arc. With station keeping, that band's two edges.

    For a bound it has those on the lowest ground and on the highest. The notch runs east and west,
    so it is solved for on lines that run north and south.
    """
    planned = exposure.examined.transmitter
    reach_km = max(source.reach_km for source in exposure.examined.surveyed.sources())
    east_km = reach_km * np.sinh(np.linspace(-4, 4, _COLUMNS)) / np.sinh(4)
    chord_km = np.sqrt(np.maximum(reach_km**2 - east_km**2, 0.0)) + 0.05 * reach_km

    def places(north_km: Floats) -> Floats:
        azimuth_deg = np.degrees(np.arctan2(east_km, north_km))
        found = destination(planned.lon, planned.lat, azimuth_deg, np.hypot(east_km, north_km))
        return np.column_stack(found)

    def north_of_arc(north_km: Floats, edge: int, end: int) -> np.ndarray:
        points = places(north_km)
        ground_m = any_ground.span_m(*points.T.copy())[end] if any_ground else 0.0
        return span_deg(exposure.paths(points, ground_m))[edge] > 0

    lines, any_ground = [], exposure.examined.any_ground
    for edge, end in product(range(1 + bool(planned.positions)), range(1 + bool(any_ground))):
        north = partial(north_of_arc, edge=edge, end=end)
        south_km, _ = bisect(north, -chord_km, chord_km, _HALVINGS)
        lines += _runs(places(south_km), north(-chord_km) & ~north(chord_km))
    return shapely.MultiLineString(lines)


def _runs(points: Floats, kept: np.ndarray) -> list[Floats]:
    """Lines through the kept points, cut at the antimeridian."""
    whole = np.column_stack([np.unwrap(points[:, 0], period=360), points[:, 1]])
    runs = np.split(np.arange(len(points)), np.flatnonzero(np.diff(kept)) + 1)
    lines = [
        whole[run] + (turn, 0)
        for run in runs
        if len(run) > 1 and kept[run[0]]
        for turn in (-360, 0, 360)
    ]
    parts = shapely.get_parts(
        shapely.clip_by_rect(shapely.MultiLineString(lines), -180, -90, 180, 90)
    )
    return [shapely.get_coordinates(part) for part in parts]


@dataclass(frozen=True, eq=False)
class Ground:
    """A platform's neighbours, and the samples of them."""

    examined: Examined
    lands: Sequence[Territory]

    @classmethod
    def of(cls, examined: Examined) -> "Ground":
        masked = any(clause.test in TESTS for clause in examined.clauses)
        return cls(examined, examined.neighbours if masked else [])

    @cached_property
    def clauses(self) -> tuple[Clause, ...]:
        return tuple(clause for clause in self.examined.clauses if clause.test in TESTS)

    @cached_property
    def exposure(self) -> Exposure:
        return Exposure(self.examined)

    @cached_property
    def _survey(self) -> Survey:
        return Survey.of(self.examined.surveyed, [land.geometry for land in self.lands])

    @cached_property
    def notch(self) -> shapely.MultiLineString:
        if any(clause.test == "arc_mask" for clause in self.clauses):
            return notch_lines(self.exposure)
        return shapely.MultiLineString()

    @cached_property
    def _notches(self) -> list[shapely.MultiLineString]:
        """Its part in each land."""
        parts = (shapely.get_parts(self.notch & land.geometry) for land in self.lands)
        return [shapely.MultiLineString([p for p in own if p.length > 0]) for own in parts]

    @cached_property
    def _rings(self) -> Floats:
        planned = self.examined.transmitter
        return dense_rings(self.examined.surveyed, np.array([planned.lon, planned.lat]))

    def samples(self, index: int) -> Floats:
        notch = shapely.get_coordinates(shapely.segmentize(self._notches[index], 0.005))
        return np.vstack([self._survey.samples(index), self.inside(index, self._rings), notch])

    def _starts(self) -> Floats:
        """The best places in each land, and on its notch: shape (2, lands, clauses, 2)."""
        score, count = partial(self.exposure.excess_db, self.clauses), len(self.clauses)
        starts = np.full((2, len(self.lands), count, 2), np.nan)
        any_ground = self.examined.any_ground
        hills = any_ground.nodes_in(self._survey.shapes) if any_ground else None
        starts[0] = self._survey.highest(score, count, hills).points
        if crossed := [n for n, line in enumerate(self._notches) if not line.is_empty]:
            along = self._survey.over([self._notches[n] for n in crossed])
            starts[1, crossed] = along.highest(score, count).points
        return starts

    def rows(self) -> Iterator[Row]:
        if not self.clauses:
            return
        starts = self._starts() if self.lands else np.empty((2, 0, len(self.clauses), 2))
        for column, clause in enumerate(self.clauses):
            used = starts[: 2 if clause.test == "arc_mask" else 1, :, column]
            found = [
                self._row(clause, index, used[:, index])
                for index, land in enumerate(self.lands)
                if clause.holds_in(land.iso_a2) and not np.isnan(used[:, index]).all()
            ]
            whom = f"None of {', '.join(clause.only)}" if clause.only else "No neighbour"
            found.sort(key=lambda row: np.nan_to_num(row.margin, nan=-row.required_attenuation_db))
            yield from found or [Row(clause, "met", note=f"{whom} is in view.")]

    def _row(self, clause: Clause, index: int, starts: Floats) -> Row:
        land, exposure = self.lands[index], self.exposure
        points = starts[~np.isnan(starts[:, 0])]
        peaks = [exposure.refined(clause, point, land.geometry) for point in points]
        peak = max(peaks, key=lambda peak: peak.excess_db)
        sampled = exposure.worst(clause, self.samples(index))
        row = replace(
            peak.row(exposure.demands(sampled)),
            iso_a2=land.iso_a2,
            country=land.name,
            curve=_by_angle(land.name, peak, sampled.levels),
        )
        waiver = self.examined.waiver(clause, land.name)
        return row.lift(waiver) if waiver else row

    def inside(self, index: int, points: Floats) -> Floats:
        return points[holds(self.lands[index].geometry, points)]


def _by_angle(name: str, peak: Peak, sampled: Levels) -> Curve:
    """In each bin of the angle, the flux density at the place with the least margin."""
    excess_db, limit_db, angle_deg, _ = np.hstack([peak.worst.levels, sampled])
    bins_deg = ARRIVAL_BINS_DEG
    if peak.clause.test == "arc_mask":
        bins_deg, angle_deg = _ARC_BINS_DEG, np.maximum(angle_deg, NEAREST_PLOTTED_DEG)
    first = worst_in_bins(excess_db, angle_deg, bins_deg)
    return Curve(name, angle_deg[first], (limit_db + excess_db)[first])
