"""A sum of many beams, tabulated by direction where it is smooth."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from hapsgis.arrays import Bools, Floats
from hapsgis.radio.compiled import compiled
from hapsgis.radio.decibels import to_db

_DIPS = 160  # rows, by the sine of the angle below the platform's horizontal
_MAX_DIP = 0.4
_TURNS = 1024  # columns, round a square: that costs a division where an angle costs an arctangent
_TOLERANCE_DB = 0.02


@dataclass(frozen=True, eq=False)
class DirectionTable:
    """A payload's e.i.r.p. by direction, tabulated once for all the platforms that carry it.

    Most of a fleet is seen from far off, where the sum of its beams is smooth. The table serves
    those directions, and says which rays lie where it is too rough to interpolate.
    """

    eirp: Floats  # shape (dips, turns, slots)
    smooth_dip: float  # the table holds for rays that dip less than this

    def look_up(self, rays: Sequence[Floats]) -> tuple[Floats, Bools]:
        """The e.i.r.p. with shape (slots, *rays), and the rays for which it is not to be used."""
        x, y, z = (np.ascontiguousarray(part).ravel() for part in rays)
        eirp = _interpolate(self.eirp, x, y, z).reshape(-1, *rays[0].shape)
        return eirp, (rays[2] <= -self.smooth_dip) | (rays[2] > 0)


@compiled
def _interpolate(table: Floats, x: Floats, y: Floats, z: Floats) -> Floats:
    out, flat, slots = np.zeros((table.shape[2], len(x))), table.ravel(), np.uint64(table.shape[2])
    for i in range(len(x)):
        dip, across = -z[i] * (_DIPS / _MAX_DIP), x[i] / (abs(x[i]) + abs(y[i]))
        if not 0 <= dip < _DIPS:
            continue
        turn = (1 + across if y[i] >= 0 else 3 - across) * (_TURNS / 4)
        row, column = np.uint64(dip), np.uint64(min(turn, _TURNS - 1))
        u, v = dip - row, turn - column
        upper = (row * np.uint64(_TURNS + 1) + column) * slots
        lower = upper + np.uint64(_TURNS + 1) * slots
        a, b, c, d = (1 - u) * (1 - v), (1 - u) * v, u * (1 - v), u * v
        for slot in range(slots):
            near, far = upper + slot, lower + slot
            out[slot, i] = (
                a * flat[near] + b * flat[near + slots] + c * flat[far] + d * flat[far + slots]
            )
    return out


def _rays(rows: Floats, columns: Floats) -> list[Floats]:
    dip, turn = np.meshgrid(rows * _MAX_DIP / _DIPS, columns * 4 / _TURNS, indexing="ij")
    x = np.where(turn <= 2, turn - 1, 3 - turn)
    y = np.where(turn <= 2, 1, -1) * (1 - np.abs(x))
    scale = np.sqrt((1 - dip**2) / (x**2 + y**2))
    return [x * scale, y * scale, -dip]


def tabulate(eirp: Callable[[Sequence[Floats]], Floats]) -> DirectionTable:
    """Tabulate a sum of beams, and test the middle of every cell against it."""
    rows, columns = np.arange(_DIPS + 1.0), np.arange(_TURNS + 1.0)
    nodes = np.moveaxis(eirp(_rays(rows, columns)), 0, -1).astype(np.float32, order="C")
    middles = _rays(rows[:-1] + 0.5, columns[:-1] + 0.5)
    exact = eirp(middles) + 1e-300
    guess = DirectionTable(nodes, _MAX_DIP).look_up(middles)[0] + 1e-300
    # A step across a cell's corner escapes the test, but the same step fails the next rows.
    rough = np.flatnonzero(np.abs(to_db(guess / exact)).max(axis=(0, 2)) > _TOLERANCE_DB)
    smooth_rows = max(rough[0] - 2, 0) if len(rough) else _DIPS - 2
    return DirectionTable(nodes, smooth_rows * _MAX_DIP / _DIPS)
