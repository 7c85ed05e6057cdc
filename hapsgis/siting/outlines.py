"""The outline of rectangles that are wholly or partly filled, as rings of straight edges."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from hapsgis.arrays import Bools, Floats, Ints
from hapsgis.radio.compiled import compiled, compiled_step
from hapsgis.zones.outlines import walk_rings


class Edges(NamedTuple):
    """Straight edges, with what is filled on their left."""

    owner: Ints
    start: Floats  # x and y
    end: Floats
    rectangle: Ints  # the one that it cuts across; -1 if it runs along a side

    def only(self, rows: Ints) -> "Edges":
        return Edges._make(part[rows] for part in self)

    @classmethod
    def join(cls, parts: Sequence["Edges"]) -> "Edges":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


def distinct(owner: Ints, x: Floats, y: Floats) -> tuple[Ints, Ints]:
    """Where each distinct point of each owner first stands, and each point's number among those."""
    places = pd.factorize(x + 1j * y)[0]
    number = pd.factorize(places * (owner.max(initial=0) + 1) + owner)[0]
    return np.flatnonzero(np.diff(np.maximum.accumulate(number), prepend=-1)), number


@compiled_step
def _corner(x: Floats, y: Floats, n: int, corner: int) -> tuple[float, float]:
    return x[n, (corner + 1) // 2 % 2], y[n, corner // 2 % 2]


@compiled_step
def _crossing(x: Floats, y: Floats, values: Floats, n: int, side: int) -> tuple[float, float]:
    """Where the value passes 0 on a side. It is the same point from the rectangle beyond."""
    low, high = (side, side + 1) if side < 2 else ((side + 1) % 4, side)
    share = min(max(values[n, low] / (values[n, low] - values[n, high]), 1e-6), 1 - 1e-6)
    (x0, y0), (x1, y1) = _corner(x, y, n, low), _corner(x, y, n, high)
    return x0 + share * (x1 - x0), y0 + share * (y1 - y0)


@compiled
def _cuts(x: Floats, y: Floats, values: Floats) -> tuple[Ints, Floats]:
    """The edges across rectangles: each one's rectangle, and its start and end."""
    rectangle, ends, count = np.empty(2 * len(x), np.intp), np.empty((2, 2 * len(x), 2)), 0
    for n in range(len(x)):
        for side in range(4):
            if values[n, side] > 0 >= values[n, (side + 1) % 4]:
                entry = (side + 1) % 4
                while values[n, (entry + 1) % 4] <= 0:
                    entry = (entry + 1) % 4
                ends[0, count, 0], ends[0, count, 1] = _crossing(x, y, values, n, side)
                ends[1, count, 0], ends[1, count, 1] = _crossing(x, y, values, n, entry)
                rectangle[count], count = n, count + 1
    return rectangle[:count], ends[:, :count]


@compiled
def _sides(x: Floats, y: Floats, values: Floats, axis: int) -> tuple[Ints, Floats]:
    """The filled parts of the sides along an axis: for each start and end, rectangle and point."""
    rectangle, points, count = np.empty(4 * len(x), np.intp), np.empty((2, 4 * len(x))), 0
    for n in range(len(x)):
        for side in (axis, axis + 2):
            if max(values[n, side], values[n, (side + 1) % 4]) > 0:
                for corner in (side, (side + 1) % 4):
                    inside = values[n, corner] > 0
                    point = _corner(x, y, n, corner) if inside else _crossing(x, y, values, n, side)
                    points[0, count], points[1, count] = point
                    rectangle[count], count = n, count + 1
    return rectangle[:count], points[:, :count]


def _left_over(owner: Ints, points: Floats, axis: int) -> Edges:
    """Of edges along one axis, with starts and ends in turn, what no opposite edge cancels."""
    first, number = distinct(owner, points[0], points[1])
    starts, ends = (np.bincount(number[k::2], minlength=len(first)) for k in (0, 1))
    turns = np.flatnonzero(starts != ends)
    owner, points = owner[first[turns]], points[:, first[turns]].T
    order = np.lexsort((points[:, axis], points[:, 1 - axis], owner))
    owner, points, way = owner[order], points[order], np.cumsum((starts - ends)[turns[order]])
    at = np.flatnonzero(way)
    back = way[at] < 0
    return Edges(owner[at], points[at + back], points[at + ~back], np.full(len(at), -1))


def edges(owner: Ints, x: Floats, y: Floats, values: Floats, period: float = np.inf) -> Edges:
    """The outline of where the values are positive.

    `x` and `y` hold each rectangle's two ends, and `values` its corners, anticlockwise from the
    lowest x and y. With a `period`, x goes round. Each owner's rectangles follow each other.
    """
    rectangle, (start, end) = _cuts(x, y, values)
    parts = [Edges(owner[rectangle], start, end, rectangle)]
    for axis in (0, 1):
        rectangle, points = _sides(x, y, values, axis)
        if axis:
            points[0, points[0] == period] = 0.0
        parts.append(_left_over(owner[rectangle], points, axis))
    return Edges.join(parts)


def rings(loose: Edges, period: float = np.inf) -> tuple[Edges, Ints]:
    """The edges in order along their rings, and the ring of each."""
    loose = loose.only(np.argsort(loose.owner, kind="stable"))
    x, y = np.hstack([loose.start, loose.end]).reshape(-1, 2).T.copy()
    number = distinct(np.repeat(loose.owner, 2), np.where(x == period, 0.0, x), y)[1]
    starts, ends = np.argsort(number.reshape(-1, 2).T, kind="stable")
    following = np.empty_like(starts)
    following[ends] = starts
    order, ring = walk_rings(following)
    return loose.only(order), ring


@compiled
def needed(points: Floats, ring: Ints, tolerance_km: Floats, km_per_deg: float) -> Bools:
    """The corners that rings in longitude and latitude need, to pass each within its tolerance.

    This is Douglas and Peucker's method. A corner with no tolerance stays.
    """
    kept, start = tolerance_km <= 0, 0
    for end in range(len(ring)):
        if end + 1 == len(ring) or ring[end + 1] != ring[end]:
            kept[start] = kept[(start + end) // 2] = kept[end] = True
            start = end + 1
    east_km, first = km_per_deg * np.cos(np.radians(points[:, 1])), 0
    while first + 1 < len(ring):
        last, worst, most = first + 1, -1, 1.0
        while not kept[last]:
            last += 1
        for i in range(first + 1, last):
            x, y = points[i, 0] - points[first, 0], points[i, 1] - points[first, 1]
            dx, dy = points[last, 0] - points[first, 0], points[last, 1] - points[first, 1]
            x, y, dx, dy = x * east_km[i], y * km_per_deg, dx * east_km[i], dy * km_per_deg
            share = min(max((x * dx + y * dy) / (dx * dx + dy * dy + 1e-300), 0.0), 1.0)
            off = ((x - share * dx) ** 2 + (y - share * dy) ** 2) / tolerance_km[i] ** 2
            if off > most:
                worst, most = i, off
        if worst < 0:
            first = last
        else:
            kept[worst] = True
    return kept
