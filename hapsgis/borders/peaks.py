"""The highest value over the whole of an area, or along a line.

It is a local maximum, inside the area or on its outline. Both are sampled. A pattern search starts
at the best samples that top their neighbours, and goes on while it could beat the best so far.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from shapely import Geometry

from hapsgis.arrays import Bools, Floats, Ints
from hapsgis.borders.box_tree import BoxTree, to_ecef
from hapsgis.borders.samples import PolarSamples, TerrainSamples, line_samples, polar_samples
from hapsgis.field import Field
from hapsgis.progress import track
from hapsgis.radio.geodesy import destination, distance_and_azimuth
from hapsgis.zones.sampling import SCREENING_MARGIN_DB

Score = Callable[[Floats, Floats], Floats]  # of flat lon and lat: shape (rows, places), NaN if none
_Placing = Callable[[Ints, Floats], Floats]  # from searches and their trials to lon and lat

DECIMALS = 6  # of a degree. Places are rounded before they are scored, so a reader can redo it
_STARTS = 24  # for each shape and row: this many of the highest, and as many that could rise most
_SETTLED = 0.002  # a search ends when the values in its window lie within this
_MAX_ROUNDS = 40
_CELLS_PER_TILE = 16  # of terrain, from which a search starts
_WINDOW = np.array([0, -0.5, 0.5, -1, 1])  # the middle first, so that it wins a tie


@dataclass(frozen=True, eq=False)
class Peaks:
    values: Floats  # shape (shapes, rows); -inf where there is none
    points: Floats  # shape (shapes, rows, lon and lat)
    floor: float = -np.inf  # a search that cannot pass this need not settle

    def offer(self, shape: Ints, row: Ints, values: Floats, points: Floats) -> None:
        better = np.flatnonzero(values > self.values[shape, row])
        order = better[np.argsort(values[better], kind="stable")]  # the last one written stays
        self.values[shape[order], row[order]] = values[order]
        self.points[shape[order], row[order]] = points[order]


def holds(shape: Geometry, points: Floats) -> Bools:
    held = np.zeros(points.shape[:-1], dtype=bool)
    if shapely.get_dimensions(shape) == 2 and not shape.is_empty:
        shapely.prepare(shape)
        near = ((points >= shape.bounds[:2]) & (points <= shape.bounds[2:])).all(axis=-1)
        held[near] = shapely.intersects_xy(shape, points[near])
    return held


def _scores(score: Score, points: Floats) -> Floats:
    values = score(*points.round(DECIMALS).T.copy())
    return np.where(np.isnan(values), -np.inf, values)


def _spread(values: Floats) -> Floats:
    """The range of the values along the last axis, without the places that have none."""
    least = np.where(values > -np.inf, values, np.inf).min(axis=-1)
    with np.errstate(invalid="ignore"):
        return np.nan_to_num(values.max(axis=-1) - least, nan=0, neginf=0)


def _best_starts(views: Iterator[tuple[Ints, Floats, Floats]]) -> tuple[Ints, Ints, Ints]:
    """Each search's shape, row and first sample, from each shape's samples, values, neighbours."""
    found = []
    for shape, (samples, values, around) in enumerate(views):
        for row, (own, near) in enumerate(zip(values, around, strict=True)):
            tops = np.flatnonzero((own >= near.max(axis=1)) & (own > -np.inf))
            potential = own[tops] + 2 * _spread(np.column_stack([own[tops], near[tops]]))
            ranks = [np.argsort(-rank, kind="stable")[:_STARTS] for rank in (own[tops], potential)]
            found += [(shape, row, sample) for sample in samples[tops[np.union1d(*ranks)]]]
    shapes, rows, starts = np.array(found, dtype=np.intp).reshape(-1, 3).T
    return shapes, rows, starts


def _pattern_search(
    score: Score,
    peaks: Peaks,
    shape: Ints,
    row: Ints,
    at: Floats,
    step: Floats,
    place: _Placing,
    within: Sequence[Geometry] = (),
) -> None:
    """Many searches at once: centre each window on its best trial; halve it if that is inside."""
    offsets = np.stack(np.meshgrid(*[_WINDOW] * at.shape[1]), axis=-1).reshape(-1, at.shape[1])
    search, finest = np.arange(len(row)), step / 2**14
    for turn in range(_MAX_ROUNDS):
        if not len(search):
            return
        trials, each = at[:, None] + step[:, None] * offsets, np.arange(len(search))
        points, own = place(search, trials), (shape[search], row[search])
        values = _scores(score, points.reshape(-1, 2)).reshape(-1, *trials.shape[:2])[own[1], each]
        spread = _spread(values)
        for index in np.unique(own[0]) if within else ():
            mine = own[0] == index
            values[mine] = np.where(holds(within[index], points[mine]), values[mine], -np.inf)
        pick = values.argmax(axis=1)
        top = values[each, pick]
        peaks.offer(*own, top, points[each, pick].round(DECIMALS))
        step = step * np.where(np.abs(offsets[pick]) == 1, 1.0, 0.5)
        unsettled = (top + 4 * spread >= np.maximum(peaks.values[own], peaks.floor)) & (
            spread > _SETTLED
        )
        again = (turn < 1) & (top + 4 * spread >= peaks.floor)
        going = again | (unsettled & (step > finest[search]).any(axis=1))
        search, at, step = search[going], trials[each, pick][going], step[going]


@dataclass(frozen=True, eq=False)
class Survey:
    """Samples of some shapes, fit for any score whose narrow peaks lie where the field's do."""

    field: Field
    grid: PolarSamples
    terrain: TerrainSamples | None
    shapes: Sequence[Geometry]  # areas or lines

    @classmethod
    def of(cls, field: Field, shapes: Sequence[Geometry]) -> "Survey":
        return cls(field, polar_samples(field), TerrainSamples.of(field), shapes)

    def over(self, shapes: Sequence[Geometry]) -> "Survey":
        return replace(self, shapes=shapes)

    @cached_property
    def _members(self) -> list[Bools]:
        return [holds(shape, self.grid.points) for shape in self.shapes]

    @cached_property
    def _lines(self) -> list[tuple[Floats, Ints]]:
        return [line_samples(self.field, shape, self.terrain) for shape in self.shapes]

    def samples(self, shape: int) -> Floats:
        return np.vstack([self.grid.points[self._members[shape]], self._lines[shape][0]])

    def highest(
        self, score: Score, rows: int, seeds: Floats | None = None, floor: float = -np.inf
    ) -> Peaks:
        """`seeds` are further starts, as rows of lon and lat. Values under `floor` are rough."""
        size = len(self.shapes), rows
        peaks = Peaks(np.full(size, -np.inf), np.full((*size, 2), np.nan), floor)
        stages = (self._along_lines, self._over_grid) if self.shapes else ()
        for stage in track(stages, "Finding the highest levels", len(stages)):
            stage(score, peaks)
        centres = [(footprint.lon, footprint.lat) for footprint in self.field.footprints()]
        centres += [(source.lon, source.lat) for source in self.field.sources()]
        self._from_seeds(score, peaks, np.vstack([centres] if seeds is None else [centres, seeds]))
        if self.terrain:
            self._over_terrain(score, peaks, self.terrain)
        return peaks

    def _over_terrain(self, score: Score, peaks: Peaks, terrain: TerrainSamples) -> None:
        areas = [n for n, shape in enumerate(self.shapes) if shapely.get_dimensions(shape) == 2]

        def may_hold_peak(coarse: Floats) -> bool:
            box = shapely.box(*coarse.min(axis=0), *coarse.max(axis=0))
            box = box.buffer(0.07 * np.ptp(coarse[:, 1]))
            best = peaks.values[[n for n in areas if self.shapes[n].intersects(box)]]
            return (
                len(best) > 0
                and (_scores(score, coarse).max(axis=1) > best - SCREENING_MARGIN_DB).any()
            )

        tops: list[Floats] = [np.empty((0, 2))]
        for cells in terrain.cells(may_hold_peak):
            values = _scores(score, cells)
            for inside in (holds(self.shapes[n], cells) for n in areas):
                tops.append(
                    cells[inside][np.argsort(-values[:, inside])[:, :_CELLS_PER_TILE].ravel()]
                )
        self._from_seeds(score, peaks, np.vstack(tops), terrain.ground.cell_km)

    def _along_lines(self, score: Score, peaks: Peaks) -> None:
        points = np.vstack([points for points, _ in self._lines])
        owner = np.repeat(np.arange(len(self.shapes)), [len(line) for _, line in self._lines])
        line = np.concatenate([line for _, line in self._lines])
        if not len(points):
            return
        joined, index = (np.diff(line) == 0) & (np.diff(owner) == 0), np.arange(len(points))
        sides = np.column_stack([index - np.append(0, joined), index + np.append(joined, 0)])
        values = _scores(score, points)
        members = (np.flatnonzero(owner == shape) for shape in range(len(self.shapes)))
        shape, row, start = _best_starts((m, values[:, m], values[:, sides[m]]) for m in members)

        def place(search: Ints, at: Floats) -> Floats:
            middle, share = start[search, None], at[..., 0].clip(-1, 1)
            side = sides[middle, (share > 0).astype(np.intp)]
            return points[middle] + np.abs(share)[..., None] * (points[side] - points[middle])

        _pattern_search(
            score, peaks, shape, row, np.zeros((len(row), 1)), np.ones((len(row), 1)), place
        )

    def _over_grid(self, score: Score, peaks: Peaks) -> None:
        grid, used = self.grid, np.logical_or.reduce(self._members)
        if not used.any():
            return
        values = np.full((peaks.values.shape[1], len(used)), -np.inf)
        values[:, used] = _scores(score, grid.points[used])

        def view(inside: Bools) -> tuple[Ints, Floats, Floats]:
            around = grid.neighbours[inside]
            near = np.where(inside[around], values[:, around], -np.inf)
            return np.flatnonzero(inside), values[:, inside], near

        shape, row, start = _best_starts(map(view, self._members))
        polar, steps = grid.polar[start], grid.steps[start]
        self._search_inside(score, peaks, shape, row, grid.centres[start], polar, steps)

    def _from_seeds(self, score: Score, peaks: Peaks, seeds: Floats, step_km: float = 1.0) -> None:
        """From the seeds, and from the best so far: a maximum may lie just inside an outline."""
        shape, row = np.nonzero(peaks.values > -np.inf)
        points = peaks.points[shape, row]
        members = [np.flatnonzero(holds(area, seeds)) for area in self.shapes]
        if any(map(len, members)):
            values = _scores(score, seeds)
            more = _best_starts((m, values[:, m], values[:, m, None]) for m in members)
            shape, row = np.append(shape, more[0]), np.append(row, more[1])
            points = np.vstack([points, seeds[more[2]]])
        areas = shapely.get_dimensions(list(self.shapes))[shape] == 2
        shape, row, points = shape[areas], row[areas], points[areas]
        sources = np.array([(source.lon, source.lat) for source in self.field.sources()])
        centres = sources[BoxTree.of(sources).nearest(to_ecef(points))[1]]
        distance_km, azimuth_deg = distance_and_azimuth(*centres.T, *points.T)
        steps = step_km * np.column_stack(
            [np.degrees(1 / (distance_km + step_km)), np.ones(len(row))]
        )
        polar = np.column_stack([azimuth_deg, distance_km])
        self._search_inside(score, peaks, shape, row, centres, polar, steps)

    def _search_inside(
        self,
        score: Score,
        peaks: Peaks,
        shape: Ints,
        row: Ints,
        centres: Floats,
        polar: Floats,
        steps: Floats,
    ) -> None:
        def place(search: Ints, at: Floats) -> Floats:
            lon, lat = centres[search].T[..., None]
            return np.stack(destination(lon, lat, at[..., 0], at[..., 1]), axis=-1)

        _pattern_search(score, peaks, shape, row, polar, steps, place, self.shapes)
