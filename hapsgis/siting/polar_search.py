"""The search around each station, in cells of bearing and distance.

A cell is dropped only if an upper bound shows that nothing in it exceeds, or if it is small against
every beam and its nine samples lie safely low. Cells on the edge are halved until the level is flat
enough in them for a straight line to follow it.
"""

import numpy as np

from hapsgis.arrays import Bools, Floats, Ints
from hapsgis.radio.rays import north_turn
from hapsgis.siting.candidate_link import ON_HORIZON_KM, CandidateLink
from hapsgis.siting.cells import (
    FLAT,
    INSIDE,
    PROBE_DB,
    STEPPED,
    Cells,
    fates,
    halves,
    probes,
    rises_db,
    unsampled,
)
from hapsgis.siting.outlines import distinct

GUARD_DB = 0.03  # the edge is drawn this far below the criterion
_SPARE_DB = 0.01  # the kernels' tables may put a level this far above its bound
_SILENT_DB = -60.0
_FINE, _WORTH_SAMPLING = 0.75, 8.0  # of the payload's lobes, that a cell spans
_SMALLEST = 0.02  # of the narrowest half beamwidth
_NO_LOBE_DEG = 2.0  # taken for a payload that has none
_BEYOND_HORIZON = 16  # times shorter: there the level falls by decibels in a kilometre
_CROWD, _CROWD_PER_BEAM = 600, 150  # with more cells at once, a station's smallest ones grow,
_MOST_GROWTH = 16.0  # as along a step in a pattern, which would otherwise take ever more
_LOBE = np.array([-16, -8, -4, -2, -1, 0, 1, 2, 4, 8, 16])  # first lines, in half beamwidths
_ELEVATIONS_DEG = np.array([0.0, 2, 6, 14, 28, 48, 70])
_TURNS_DEG = np.arange(0.0, 361, 30)


class Search:
    def __init__(self, link: CandidateLink, criterion_db: float) -> None:
        self.link, self.level_db = link, criterion_db - GUARD_DB
        antenna, count = link.receiver.antenna, len(link.lon)
        lobe = antenna.lobe(np.zeros(count))
        self.half_deg = np.full(count, lobe.pattern.half_beamwidth_deg if lobe else 180.0)
        self.peaks = link.candidate.platform.payload.peaks
        narrowest_deg = min(self.peaks.half_deg, default=_NO_LOBE_DEG)
        self.least_deg = _SMALLEST * np.clip(np.minimum(self.half_deg, narrowest_deg), 0.01, 3.0)
        self.stepped = np.zeros(count, dtype=bool)  # whose region ends at a step in a pattern

    def _rings_km(self, rows: Ints) -> Floats:
        """Distances in rising order, with a column for each station. Some may be alike."""
        link, candidate = self.link, self.link.candidate
        lobe_deg = _LOBE[:, None] * np.minimum(self.half_deg[rows], 10)
        outline_deg = [*lobe_deg, *link.receiver.antenna.outline_deg]
        lines_deg = [axis + angle for axis in link.axes_deg(rows) for angle in outline_deg]
        seen_deg = np.array(np.broadcast_arrays(*lines_deg, *_ELEVATIONS_DEG))
        heights_km = candidate.platform.altitude_km, link.height_km[rows]
        seen_km = candidate.medium.distance_km(np.clip(seen_deg, -4, 90), *heights_km)
        seen_km[~((seen_deg > -4) & (seen_deg < 90))] = np.nan
        keeping_km, horizon_km = candidate.platform.positions.radius_km, link.horizon_km[rows]
        own_km = np.add.outer(self.peaks.rings_km, np.zeros(len(rows)))
        rings_km = np.vstack([seen_km - keeping_km, seen_km + keeping_km, own_km])
        rings_km = np.where((rings_km > 0) & (rings_km < horizon_km), rings_km, 0.0)
        ends_km = np.array([horizon_km, link.reach_km[rows]]) + ON_HORIZON_KM
        return np.sort(np.vstack([np.zeros(len(rows)), rings_km, ends_km]), axis=0)

    def horizon_ends_km(self, rows: Ints) -> tuple[Floats, Floats]:
        """Where the cells in sight end, and where those beyond begin."""
        horizon_km = self.link.horizon_km[rows]
        return horizon_km + ON_HORIZON_KM, horizon_km + 2 * ON_HORIZON_KM

    def _first(self, rows: Ints) -> Cells:
        """The dish's axis lies on lines of the first grid, so no sliver falls between samples."""
        rings_km, turns_deg = self._rings_km(rows).T, np.tile(_TURNS_DEG, (len(rows), 1))
        if self.link.pointed:
            lobe_deg = _LOBE * np.minimum(self.half_deg[rows, None], 10)
            turns_deg = np.sort(np.hstack([turns_deg, lobe_deg % 360]))
        n, i, j = np.nonzero(
            (np.diff(rings_km) > 0)[:, :, None] & (np.diff(turns_deg) > 0)[:, None]
        )
        turn_deg = np.column_stack([turns_deg[n, j], turns_deg[n, j + 1]])
        distance_km = np.column_stack([rings_km[n, i], rings_km[n, i + 1]])
        # The level drops at the horizon, so a cell beyond it takes no sample on it.
        on_km, past_km = self.horizon_ends_km(rows[n])
        distance_km[:, 0] = np.where(distance_km[:, 0] == on_km, past_km, distance_km[:, 0])
        unknown = np.full((len(n), 3, 3), np.nan), np.zeros(len(n), dtype=bool)
        return Cells(rows[n], turn_deg, distance_km, *unknown)

    def _over_db(self, row: Ints, turn_deg: Floats, distance_km: Floats) -> Floats:
        over_db = self.link.level_db(row, turn_deg, distance_km) - self.level_db
        return np.maximum(over_db, _SILENT_DB)

    def _sample(self, cells: Cells, wanted: Bools) -> None:
        place, row, turn_deg, distance_km = unsampled(cells, wanted)
        first, number = distinct(row, turn_deg, distance_km)  # neighbours share samples
        found_db = self._over_db(row[first], turn_deg[first], distance_km[first])
        cells.over_db.reshape(-1)[place] = found_db[number]

    def _rough(self, cells: Cells, rows: Ints) -> Ints:
        """Those in which the level between the samples lies off their mean."""
        cell, turn_deg, distance_km, mean_db = probes(cells, rows)
        gap_db = np.abs(self._over_db(cells.row[cell], turn_deg, distance_km) - mean_db)
        return np.unique(cell[gap_db > PROBE_DB])

    def _angles(self, cells: Cells) -> tuple[Floats, Floats]:
        """Roughly the angles that a cell spans for the beams, along and across, in radians."""
        candidate, (along_km, across_km) = self.link.candidate, cells.size_km()
        altitude_km = candidate.platform.altitude_km
        near_km, far_km = np.sqrt(cells.distance_km.T**2 + altitude_km**2)
        along = (
            along_km
            / near_km
            * np.maximum(altitude_km / near_km, 0.5 if candidate.anchors else 0.05)
        )
        along[cells.distance_km[:, 0] > self.link.horizon_km[cells.row]] *= _BEYOND_HORIZON
        lat = np.abs(self.link.lat[cells.row]) + far_km / 110
        return along + np.minimum(north_turn(along_km, lat), along_km / 10), across_km / far_km

    def _pruned(self, cells: Cells) -> tuple[Cells, Bools]:
        """The cells that may hold an excess, and which of them are worth sampling."""
        coarse = np.flatnonzero(~cells.fine)
        upper_bound_db, lobes = np.full(len(cells.row), np.inf), np.zeros(len(cells.row))
        upper_bound_db[coarse], lobes[coarse] = self.link.upper_bound_db(*cells.only(coarse)[:3])
        kept = np.flatnonzero(~(upper_bound_db + _SPARE_DB <= self.level_db))
        cells = cells._replace(fine=lobes <= _FINE)
        return cells.only(kept), lobes[kept] <= _WORTH_SAMPLING

    def _step(self, cells: Cells) -> tuple[Cells, Cells]:
        """The cells that are settled and may hold some excess, and halves of the others."""
        cells, sampled = self._pruned(cells)
        angles = np.array(self._angles(cells))
        crowd = _CROWD + _CROWD_PER_BEAM * len(self.peaks.axes)
        growth = np.clip(np.bincount(cells.row, cells.fine) / crowd, 1, _MOST_GROWTH)[cells.row]
        growth[~cells.fine] = 1
        least = np.radians(growth * self.least_deg[cells.row])
        self._sample(cells, sampled | (np.maximum(*angles) <= least))
        fate = fates(cells, np.arange(len(least)), angles, least, growth, False)
        rough = self._rough(cells, np.flatnonzero(fate == FLAT))
        fate[rough] = fates(cells, rough, angles, least, growth, True)
        self.stepped[cells.row[fate == STEPPED]] = True
        full = (fate == INSIDE) | (fate == STEPPED)
        cells.over_db[full] = 1.0
        return cells.only(np.flatnonzero(full | (fate == FLAT))), halves(cells, fate)

    def settle(self, rows: Ints) -> Cells:
        """For some stations, the cells that hold all the excess, station by station."""
        cells, settled = self._first(rows), []
        while len(cells.row):
            done, cells = self._step(cells)
            settled.append(done)
        cells = Cells.join(settled)
        return cells.only(np.argsort(cells.row, kind="stable"))

    def sag_km(self, cells: Cells) -> Floats:
        """How far a drawn edge may stray in each cell, for a hundredth of a dB."""
        slope = np.hypot(*(rises_db(cells.over_db) / cells.size_km()))
        return 0.01 / (slope + 0.1)
