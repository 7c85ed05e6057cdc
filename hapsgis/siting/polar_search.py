"""The search around each station, in cells of bearing and distance.

A cell is dropped only if an upper bound shows that nothing in it exceeds, or if it is small against
every beam and its nine samples lie safely low. Cells on the edge are halved until the level is flat
enough in them for a straight line to follow it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hapsgis.arrays import Bools, Floats, Ints
from hapsgis.radio.compiled import take
from hapsgis.siting.candidate import north_turn
from hapsgis.siting.candidate_link import ON_HORIZON_KM, CandidateLink

GUARD_DB = 0.03  # the edge is drawn this far below the criterion
_BEND_DB = 0.05  # the most that a cell's middle may lie off the line between its ends
_PROBE_DB = 0.025  # and a point between the samples off their mean
_RIPPLE_DB = 0.5  # the patterns rise a little here and there, which the upper bound does not know
_STEP_DB = 0.2  # what the smallest cell may hide beside a step in a pattern
_SILENT_DB = -60.0
_FINE, _WORTH_SAMPLING = 0.75, 8.0  # coarseness: see BeamGroup.radiated
_SMALLEST = 0.02  # of the narrowest half beamwidth
_CROWD, _CROWD_PER_BEAM = 600, 150  # with more cells at once, a station's smallest ones grow,
_MOST_GROWTH = 16.0  # as along a step in a pattern, which would otherwise take ever more
_LOBE = np.array([-16, -8, -4, -2, -1, 0, 1, 2, 4, 8, 16])  # first lines, in half beamwidths
_ELEVATIONS_DEG = np.array([0.0, 2, 6, 14, 28, 48, 70])
_TURNS_DEG = np.arange(0.0, 361, 30)


class Cells(NamedTuple):
    row: Ints  # the station
    turn_deg: Floats  # the two ends
    distance_km: Floats
    over_db: Floats  # above the edge's level, at 3 distances by 3 turns; NaN if not yet sampled
    fine: Bools  # no beam can hide between the samples

    def only(self, rows: Bools | Ints) -> "Cells":
        return Cells._make(part[rows] for part in self)

    @classmethod
    def join(cls, parts: list["Cells"]) -> "Cells":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def size_km(self) -> tuple[Floats, Floats]:
        """Along the line from the station, and across it."""
        near_km, far_km = self.distance_km.T
        return far_km - near_km, far_km * np.radians(np.diff(self.turn_deg)[:, 0])


def thirds(ends: Floats) -> Floats:
    """Each pair of ends, with the middle between them."""
    return np.column_stack([ends[:, 0], (ends[:, 0] + ends[:, 1]) / 2, ends[:, 1]])


class Search:
    def __init__(self, link: CandidateLink, criterion_db: float) -> None:
        self.link, self.level_db = link, criterion_db - GUARD_DB
        antenna, count = link.receiver.antenna, len(link.lon)
        lobe = antenna.lobe(np.zeros(count))
        self.half_deg = np.full(count, lobe.pattern.half_beamwidth_deg if lobe else 180.0)
        self.least_deg = _SMALLEST * np.clip(self.half_deg, 0.01, 3.0)
        self.least_deg = np.minimum(
            self.least_deg, _SMALLEST * max(link.candidate.narrowest_deg, 0.01)
        )
        self.stepped = np.zeros(count, dtype=bool)  # whose region ends at a step in a pattern

    def _first(self, row: int) -> Cells:
        """The dish's axis lies on lines of the first grid, so no sliver falls between samples."""
        link, candidate = self.link, self.link.candidate
        antenna = take(link.receiver.antenna, row)
        lobe_deg, keeping_km = (
            _LOBE * min(self.half_deg[row], 10),
            candidate.platform.station_keeping_km,
        )
        outline_deg = np.append(lobe_deg, antenna.outline_deg)
        seen_deg = np.append(np.add.outer(list(link.axes_deg(row)), outline_deg), _ELEVATIONS_DEG)
        seen_deg = seen_deg[(seen_deg > -4) & (seen_deg < 90)]
        heights_km = candidate.platform.altitude_km, link.height_km[row]
        rings_km = candidate.medium.distance_km(seen_deg, *heights_km)
        rings_km = np.concatenate(
            [rings_km - keeping_km, rings_km + keeping_km, candidate.rings_km]
        )
        rings_km = rings_km[(rings_km > 0) & (rings_km < link.horizon_km[row])]
        distances_km = np.union1d(
            rings_km,
            np.array([-ON_HORIZON_KM, link.horizon_km[row], link.reach_km[row]]) + ON_HORIZON_KM,
        )
        pointed = np.isfinite(link.azimuth_deg[row])
        turns_deg = np.union1d(_TURNS_DEG, lobe_deg % 360) if pointed else _TURNS_DEG
        i, j = np.indices((len(distances_km) - 1, len(turns_deg) - 1)).reshape(2, -1, 1)
        ends = np.arange(2)
        unknown = np.full((len(i), 3, 3), np.nan), np.zeros(len(i), dtype=bool)
        return Cells(np.full(len(i), row), turns_deg[j + ends], distances_km[i + ends], *unknown)

    def _over_db(self, row: Ints, turn_deg: Floats, distance_km: Floats) -> Floats:
        over_db = self.link.level_db(row, turn_deg, distance_km) - self.level_db
        return np.maximum(over_db, _SILENT_DB)

    def _sample(self, cells: Cells, wanted: Bools) -> None:
        n, i, j = np.nonzero(np.isnan(cells.over_db) & wanted[:, None, None])
        turn_deg, distance_km = thirds(cells.turn_deg)[n, j], thirds(cells.distance_km)[n, i]
        # Neighbours share samples.
        order = np.lexsort((turn_deg, distance_km, cells.row[n]))
        points = cells.row[n][order], turn_deg[order], distance_km[order]
        new = np.any([np.diff(part, prepend=-1) != 0 for part in points], axis=0)
        found = self._over_db(points[0][new], points[1][new], points[2][new])
        cells.over_db[n[order], i[order], j[order]] = found[np.cumsum(new) - 1]

    def _probe_db(self, cells: Cells) -> Floats:
        """How far the level between the samples lies from their mean."""
        n, i, j = np.indices((len(cells.row), 2, 2)).reshape(3, -1)
        turn_deg, distance_km = (
            (thirds(ends)[n, k] + thirds(ends)[n, k + 1]) / 2
            for ends, k in ((cells.turn_deg, j), (cells.distance_km, i))
        )
        mean_db = sum(cells.over_db[n, i + a, j + b] for a in (0, 1) for b in (0, 1)) / 4
        gap_db = self._over_db(cells.row[n], turn_deg, distance_km) - mean_db
        return np.abs(gap_db).reshape(-1, 4).max(axis=1)

    def _angles(self, cells: Cells) -> tuple[Floats, Floats]:
        """Roughly the angles that a cell spans for the beams, along and across, in radians."""
        candidate, (along_km, across_km) = self.link.candidate, cells.size_km()
        altitude_km = candidate.platform.altitude_km
        near_km, far_km = np.hypot(cells.distance_km.T, altitude_km)
        anchored = any(group.anchored for group in candidate.groups)
        along = along_km / near_km * np.maximum(altitude_km / near_km, 0.5 if anchored else 0.05)
        lat = np.abs(self.link.lat[cells.row]) + far_km / 110
        return along + np.minimum(north_turn(along_km, lat), along_km / 10), across_km / far_km

    def _pruned(self, cells: Cells) -> tuple[Cells, Bools]:
        """The cells that may hold an excess, and which of them are worth sampling."""
        coarse = np.flatnonzero(~cells.fine)
        upper_bound_db, coarseness = np.full(len(cells.row), np.inf), np.zeros(len(cells.row))
        upper_bound_db[coarse], coarseness[coarse] = self.link.upper_bound_db(
            *cells.only(coarse)[:3]
        )
        others_db = self.link.others_db[cells.row]
        kept = upper_bound_db + np.where(others_db > -np.inf, 2, 1) * _RIPPLE_DB > self.level_db
        cells = cells._replace(fine=coarseness <= _FINE)
        return cells.only(kept), coarseness[kept] <= _WORTH_SAMPLING

    def _step(self, cells: Cells) -> tuple[Cells, Cells]:
        """The cells that are settled and hold some excess, and halves of those not yet settled."""
        cells, sampled = self._pruned(cells)
        angles = np.array(self._angles(cells))
        crowd = _CROWD + _CROWD_PER_BEAM * len(self.link.candidate.platform.payload.beams)
        growth = np.clip(np.bincount(cells.row, cells.fine) / crowd, 1, _MOST_GROWTH)[cells.row]
        growth[~cells.fine] = 1
        splittable = angles > np.radians(growth * self.least_deg[cells.row])
        smallest = ~splittable.any(axis=0)
        self._sample(cells, sampled | smallest)
        over, fine = cells.over_db, cells.fine | smallest
        low, high = over.min(axis=(1, 2)), over.max(axis=(1, 2))
        bends = np.array([np.abs(np.diff(over, 2, axis)).max(axis=(1, 2)) / 2 for axis in (1, 2)])
        twist = np.abs(np.diff(np.diff(over, axis=1), axis=2)).max(axis=(1, 2)) / 2
        bend = np.maximum(bends.max(axis=0), twist)
        # A cell wrongly filled costs a little room, but one wrongly dropped is a false "allowed".
        inside = low > np.where(fine, bend / 2, 3 + 2 * bend)
        outside = fine & (high < -2 * bend - 0.1 * (high - low))
        flat = fine & ~inside & ~outside & (bend <= _BEND_DB)
        flat[flat] = self._probe_db(cells.only(flat)) <= _PROBE_DB
        rises = np.array([np.ptp(over, axis=axis).max(axis=1) for axis in (1, 2)])
        need = np.where(fine, bends + twist * rises / (rises.sum(axis=0) + 1e-9), angles)
        # A step that no halving can flatten: the whole cell is in, or out.
        stuck = smallest | fine & (bend > _BEND_DB) & ((need * splittable).max(axis=0) < _PROBE_DB)
        stuck &= ~outside & ~flat
        stepped = stuck & ~inside & (high > -_STEP_DB * growth)
        self.stepped[cells.row[stepped]] = True
        inside |= stepped
        over[inside] = 1.0
        halved = ~(inside | outside | flat | stuck)
        along = np.greater(*((need + 0.01 * angles / angles.sum(axis=0)) * splittable))
        halves = [*_halves(cells.only(halved & along), 1), *_halves(cells.only(halved & ~along), 2)]
        return cells.only(inside | flat & (high > 0)), Cells.join(halves)

    def settle(self, rows: Ints) -> Cells:
        """For some stations, the cells that hold all the excess."""
        cells, settled = Cells.join([self._first(row) for row in rows]), []
        while len(cells.row):
            done, cells = self._step(cells)
            settled.append(done)
        return Cells.join(settled)

    def sag_km(self, cells: Cells) -> Floats:
        """How far a drawn edge may stray in each cell, for a hundredth of a dB."""
        rises = (np.ptp(cells.over_db, axis=axis).max(axis=1) for axis in (1, 2))
        slope = np.hypot(*(rise / km for rise, km in zip(rises, cells.size_km(), strict=True)))
        return 0.01 / (slope + 0.1)


def _halves(cells: Cells, axis: int) -> Iterator[Cells]:
    ends = thirds(cells.distance_km if axis == 1 else cells.turn_deg)
    for side in (0, 1):
        over_db = np.full_like(cells.over_db, np.nan)
        over_db.swapaxes(1, axis)[:, ::2] = cells.over_db.swapaxes(1, axis)[:, side : side + 2]
        half, own = cells._replace(over_db=over_db), ends[:, side : side + 2]
        yield half._replace(distance_km=own) if axis == 1 else half._replace(turn_deg=own)
