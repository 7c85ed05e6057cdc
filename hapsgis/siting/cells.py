"""Cells of turn and distance around stations, and what their nine samples say of them."""

from typing import Any, NamedTuple

import numpy as np

from hapsgis.arrays import Bools, Floats, Ints
from hapsgis.radio.compiled import compiled, compiled_step

BEND_DB = 0.05  # the most that a cell's middle may lie off the line between its ends
PROBE_DB = 0.025  # and a point between the samples off their mean
_STEP_DB = 0.2  # what the smallest cell may hide beside a step in a pattern

# What becomes of a cell. The last two are to be halved, in distance and in turn.
OUTSIDE, INSIDE, STEPPED, FLAT, ALONG, ACROSS = range(6)


class Cells(NamedTuple):
    row: Ints  # the station
    turn_deg: Floats  # the two ends
    distance_km: Floats
    over_db: Floats  # above the edge's level, at 3 distances by 3 turns; NaN if not yet sampled
    fine: Bools  # no beam can hide between the samples

    def only(self, rows: Ints) -> "Cells":
        return Cells._make(part.take(rows, axis=0) for part in self)

    @classmethod
    def join(cls, parts: list["Cells"]) -> "Cells":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def size_km(self) -> tuple[Floats, Floats]:
        """Along the line from the station, and across it."""
        (near_km, far_km), (first_deg, last_deg) = self.distance_km.T, self.turn_deg.T
        return far_km - near_km, far_km * np.radians(last_deg - first_deg)


@compiled_step
def at_step(ends: Floats, n: int, step: int) -> float:
    """The first end of a cell, its middle, or its last end."""
    return (ends[n, 0] + ends[n, 1]) / 2 if step == 1 else ends[n, step // 2]


@compiled
def unsampled(cells: Cells, wanted: Bools) -> tuple[Ints, Ints, Floats, Floats]:
    """The samples that cells lack: their places in the flat `over_db`, row, turn and distance."""
    size, count = 9 * wanted.sum(), 0
    place, row, points = np.empty(size, np.intp), np.empty(size, np.intp), np.empty((2, size))
    for n in np.flatnonzero(wanted):
        for i in range(3):
            for j in range(3):
                if np.isnan(cells.over_db[n, i, j]):
                    place[count], row[count] = 9 * n + 3 * i + j, cells.row[n]
                    points[0, count] = at_step(cells.turn_deg, n, j)
                    points[1, count] = at_step(cells.distance_km, n, i)
                    count += 1
    return place[:count], row[:count], points[0, :count], points[1, :count]


@compiled
def probes(cells: Cells, rows: Ints) -> tuple[Ints, Floats, Floats, Floats]:
    """The middles of some cells' quarters, unless full: cell, turn, distance and corners' mean."""
    cell, out, count = np.empty(4 * len(rows), np.intp), np.empty((3, 4 * len(rows))), 0
    for k in range(4 * len(rows)):
        n, i, j, over = rows[k // 4], k // 2 % 2, k % 2, cells.over_db
        corners = over[n, i, j], over[n, i + 1, j], over[n, i, j + 1], over[n, i + 1, j + 1]
        if min(corners) <= 0:
            out[0, count] = (cells.turn_deg[n, j] + at_step(cells.turn_deg, n, 1)) / 2
            out[1, count] = (cells.distance_km[n, i] + at_step(cells.distance_km, n, 1)) / 2
            out[2, count], cell[count], count = sum(corners) / 4, n, count + 1
    return cell[:count], out[0, :count], out[1, :count], out[2, :count]


@compiled_step
def _shape(over: Floats) -> tuple[float, ...]:
    """Of nine samples: the lowest, the highest, the twist, and along and across bend and rise."""
    low, high, twist = np.inf, -np.inf, 0.0
    bend_along = bend_across = rise_along = rise_across = 0.0
    for k in range(3):
        a, b, c = over[0, k], over[1, k], over[2, k]
        low, high = min(low, a, b, c), max(high, a, b, c)
        bend_along = max(bend_along, abs(a - 2 * b + c) / 2)
        rise_along = max(rise_along, max(a, b, c) - min(a, b, c))
        a, b, c = over[k, 0], over[k, 1], over[k, 2]
        bend_across = max(bend_across, abs(a - 2 * b + c) / 2)
        rise_across = max(rise_across, max(a, b, c) - min(a, b, c))
    for i in range(2):
        for j in range(2):
            crossed = over[i, j] - over[i + 1, j] - over[i, j + 1] + over[i + 1, j + 1]
            twist = max(twist, abs(crossed) / 2)
    return low, high, twist, bend_along, bend_across, rise_along, rise_across


@compiled
def rises_db(over_db: Floats) -> Floats:
    """How much the level changes in each cell, along and across."""
    out = np.empty((2, len(over_db)))
    for n in range(len(over_db)):
        out[0, n], out[1, n] = _shape(over_db[n])[5:]
    return out


@compiled_step
def _halving(need: Any, angles: Any, least: float) -> int:
    """The way that needs it more, of those in which the cell is not yet the smallest."""
    tie = 0.01 / (angles[0] + angles[1])
    along = need[0] + tie * angles[0] if angles[0] > least else 0.0
    across = need[1] + tie * angles[1] if angles[1] > least else 0.0
    return ALONG if along > across else ACROSS


@compiled_step
def _fate(over: Floats, fine: bool, angles: Any, least: float, growth: float, rough: bool) -> int:
    low, high, twist, bend_along, bend_across, rise_along, rise_across = _shape(over)
    bend, smallest = max(bend_along, bend_across, twist), max(angles) <= least
    # A cell wrongly filled costs a little room, but one wrongly dropped is a false "allowed".
    if not (fine or smallest):
        return INSIDE if low > 3 + 2 * bend else _halving(angles, angles, least)
    if low > bend / 2:
        return INSIDE
    if high < -2 * bend - 0.1 * (high - low):
        return OUTSIDE
    if bend <= BEND_DB and not rough:
        return FLAT
    share = twist / (rise_along + rise_across + 1e-9)
    need = bend_along + share * rise_along, bend_across + share * rise_across
    most = max(need[0] if angles[0] > least else 0.0, need[1] if angles[1] > least else 0.0)
    if smallest or (bend > BEND_DB and most < PROBE_DB):
        # A step that no halving can flatten: the whole cell is in, or out.
        return STEPPED if high > -_STEP_DB * growth else OUTSIDE
    return _halving(need, angles, least)


@compiled
def fates(
    cells: Cells, rows: Ints, angles: Floats, least: Floats, growth: Floats, rough: bool
) -> Ints:
    """For some of the cells. `rough` says that their probes showed them not to be flat.

    `angles` holds what each spans along and across, and `least` the least that is to be halved.
    """
    out = np.empty(len(rows), dtype=np.intp)
    for k, n in enumerate(rows):
        over, own = cells.over_db[n], (angles[0, n], angles[1, n])
        if np.isnan(over[1, 1]):
            out[k] = _halving(own, own, least[n])
        else:
            out[k] = _fate(over, cells.fine[n], own, least[n], growth[n], rough)
    return out


@compiled
def halves(cells: Cells, fate: Ints) -> Cells:
    """Of those that are to be halved, in their order, with the samples that they inherit."""
    parent = np.repeat(np.flatnonzero(fate >= ALONG), 2)
    turn_deg, distance_km = np.empty((len(parent), 2)), np.empty((len(parent), 2))
    over_db = np.full((len(parent), 3, 3), np.nan)
    for k, n in enumerate(parent):
        along = fate[n] == ALONG
        for end in range(2):
            step = k % 2 + end
            distance_km[k, end] = at_step(cells.distance_km, n, step if along else 2 * end)
            turn_deg[k, end] = at_step(cells.turn_deg, n, 2 * end if along else step)
            for other in range(3):
                if along:
                    over_db[k, 2 * end, other] = cells.over_db[n, step, other]
                else:
                    over_db[k, other, 2 * end] = cells.over_db[n, other, step]
    return Cells(cells.row[parent], turn_deg, distance_km, over_db, cells.fine[parent])


@compiled
def rectangles(cells: Cells) -> tuple[Ints, Floats, Floats, Floats]:
    """Those between the samples that hold some excess: their cell, and what `edges` takes."""
    size, count, over = 4 * len(cells.row), 0, cells.over_db
    cell, values = np.empty(size, np.intp), np.empty((size, 4))
    x, y = np.empty((size, 2)), np.empty((size, 2))
    for n in range(len(over)):
        step = 2 if _shape(over[n])[0] > 0 else 1  # a full cell is one rectangle
        for i in range(0, 2, step):
            for j in range(0, 2, step):
                far, last = i + step, j + step
                corners = over[n, i, j], over[n, i, last], over[n, far, last], over[n, far, j]
                if max(corners) > 0:
                    for end in range(2):
                        x[count, end] = at_step(cells.turn_deg, n, j + end * step)
                        y[count, end] = at_step(cells.distance_km, n, i + end * step)
                    for k in range(4):
                        values[count, k] = corners[k]
                    cell[count], count = n, count + 1
    return cell[:count], x[:count], y[:count], values[:count]
