"""The highest value over the whole of an area, or along a line.

It lies at a summit inside the area or on its outline. Both are sampled, and every sample that tops
its neighbours is climbed from, for as long as it could still beat the best one so far.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from scipy.spatial import KDTree
from shapely import Geometry

from hapsgis.arrays import Bools, Floats, Ints
from hapsgis.borders.climbing import Peaks, Score, best_starts, climb, holds, scores
from hapsgis.borders.hills import Hills
from hapsgis.borders.outline import in_space
from hapsgis.borders.samples import Net, ground_net, line_samples
from hapsgis.field import Field
from hapsgis.progress import track
from hapsgis.radio.geodesy import destination, distance_and_azimuth

_SCOUT_MARGIN = 15.0  # a tile whose summits are all this far under the best cannot beat it
_TOPS = 16  # cells kept from each tile


@dataclass(frozen=True, eq=False)
class Survey:
    """The samples of some shapes, for any score that is narrow where the field is."""

    field: Field
    net: Net
    hills: Hills | None
    shapes: Sequence[Geometry]  # areas or lines

    @classmethod
    def of(cls, field: Field, shapes: Sequence[Geometry]) -> "Survey":
        return cls(field, ground_net(field), Hills.of(field), shapes)

    def over(self, shapes: Sequence[Geometry]) -> "Survey":
        return replace(self, shapes=shapes)

    @cached_property
    def _members(self) -> list[Bools]:
        return [holds(shape, self.net.points) for shape in self.shapes]

    @cached_property
    def _lines(self) -> list[tuple[Floats, Ints]]:
        return [line_samples(self.field, shape, self.hills) for shape in self.shapes]

    def samples(self, shape: int) -> Floats:
        return np.vstack([self.net.points[self._members[shape]], self._lines[shape][0]])

    def highest(self, score: Score, rows: int, seeds: Floats | None = None) -> Peaks:
        """`seeds` are further places worth a look, as rows of lon and lat."""
        size = len(self.shapes), rows
        peaks = Peaks(np.full(size, -np.inf), np.full((*size, 2), np.nan))
        stages = (self._along_lines, self._over_net) if self.shapes else ()
        for stage in track(stages, "Finding the highest levels", len(stages)):
            stage(score, peaks)
        centres = [(spot.lon, spot.lat) for spot in self.field.footprints()]
        centres += [(source.lon, source.lat) for source in self.field.sources()]
        self._from_seeds(score, peaks, np.vstack([centres, *([] if seeds is None else [seeds])]))
        if self.hills:
            self._over_hills(score, peaks, self.hills)
        return peaks

    def _over_hills(self, score: Score, peaks: Peaks, hills: Hills) -> None:
        areas = [n for n, shape in enumerate(self.shapes) if shapely.get_dimensions(shape) == 2]

        def promising(scouts: Floats) -> bool:
            box = shapely.box(*scouts.min(axis=0), *scouts.max(axis=0))
            box = box.buffer(0.07 * np.ptp(scouts[:, 1]))
            best = peaks.values[[n for n in areas if self.shapes[n].intersects(box)]]
            return (
                len(best) > 0 and (scores(score, scouts).max(axis=1) > best - _SCOUT_MARGIN).any()
            )

        tops: list[Floats] = [np.empty((0, 2))]
        for cells in hills.cells(promising):
            values = scores(score, cells)
            for inside in (holds(self.shapes[n], cells) for n in areas):
                tops.append(cells[inside][np.argsort(-values[:, inside])[:, :_TOPS].ravel()])
        self._from_seeds(score, peaks, np.vstack(tops), hills.ground.cell_km)

    def _along_lines(self, score: Score, peaks: Peaks) -> None:
        points = np.vstack([points for points, _ in self._lines])
        owner = np.repeat(np.arange(len(self.shapes)), [len(line) for _, line in self._lines])
        line = np.concatenate([line for _, line in self._lines])
        if not len(points):
            return
        joined, index = (np.diff(line) == 0) & (np.diff(owner) == 0), np.arange(len(points))
        sides = np.column_stack([index - np.append(0, joined), index + np.append(joined, 0)])
        values = scores(score, points)
        members = (np.flatnonzero(owner == shape) for shape in range(len(self.shapes)))
        shape, row, start = best_starts((m, values[:, m], values[:, sides[m]]) for m in members)

        def place(climber: Ints, at: Floats) -> Floats:
            middle, share = start[climber, None], at[..., 0].clip(-1, 1)
            side = sides[middle, (share > 0).astype(np.intp)]
            return points[middle] + np.abs(share)[..., None] * (points[side] - points[middle])

        climb(score, peaks, shape, row, np.zeros((len(row), 1)), np.ones((len(row), 1)), place)

    def _over_net(self, score: Score, peaks: Peaks) -> None:
        net, used = self.net, np.logical_or.reduce(self._members)
        if not used.any():
            return
        values = np.full((peaks.values.shape[1], len(used)), -np.inf)
        values[:, used] = scores(score, net.points[used])

        def view(inside: Bools) -> tuple[Ints, Floats, Floats]:
            around = net.neighbours[inside]
            near = np.where(inside[around], values[:, around], -np.inf)
            return np.flatnonzero(inside), values[:, inside], near

        shape, row, start = best_starts(map(view, self._members))
        polar, steps = net.polar[start], net.steps[start]
        self._climb_inside(score, peaks, shape, row, net.centres[start], polar, steps)

    def _from_seeds(self, score: Score, peaks: Peaks, seeds: Floats, step_km: float = 1.0) -> None:
        """From the seeds, and from the best so far: a summit may lie just inside an outline."""
        shape, row = np.nonzero(peaks.values > -np.inf)
        points = peaks.points[shape, row]
        members = [np.flatnonzero(holds(area, seeds)) for area in self.shapes]
        if any(map(len, members)):
            values = scores(score, seeds)
            more = best_starts((m, values[:, m], values[:, m, None]) for m in members)
            shape, row = np.append(shape, more[0]), np.append(row, more[1])
            points = np.vstack([points, seeds[more[2]]])
        areas = shapely.get_dimensions(list(self.shapes))[shape] == 2
        shape, row, points = shape[areas], row[areas], points[areas]
        sources = np.array([(source.lon, source.lat) for source in self.field.sources()])
        centres = sources[KDTree(in_space(sources)).query(in_space(points))[1]]
        distance_km, azimuth_deg = distance_and_azimuth(*centres.T, *points.T)
        steps = step_km * np.column_stack(
            [np.degrees(1 / (distance_km + step_km)), np.ones(len(row))]
        )
        polar = np.column_stack([azimuth_deg, distance_km])
        self._climb_inside(score, peaks, shape, row, centres, polar, steps)

    def _climb_inside(
        self,
        score: Score,
        peaks: Peaks,
        shape: Ints,
        row: Ints,
        centres: Floats,
        polar: Floats,
        steps: Floats,
    ) -> None:
        def place(climber: Ints, at: Floats) -> Floats:
            lon, lat = centres[climber].T[..., None]
            return np.stack(destination(lon, lat, at[..., 0], at[..., 1]), axis=-1)

        climb(score, peaks, shape, row, polar, steps, place, self.shapes)
