"""The beam kernel: sums of linear gains, for any pattern, with no trigonometry.

A gain is looked up by the squared chord between two unit vectors. The leading bits of that float
index a table, which so has the same relative resolution at every angle. Each row is a straight
piece that ends at a limit and then points to the next, so a pattern's steps stay exact.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from hapsgis.arrays import Floats, Ints
from hapsgis.radio.antennas import Pattern
from hapsgis.radio.compiled import compiled, compiled_inline, compiled_step
from hapsgis.radio.decibels import from_db, to_db

_SHIFT = 52 - 7  # 128 rows for each doubling of the squared chord
_TOLERANCE_DB = 0.001
_RUN = 256  # rays handled together, so that they stay in the first-level cache


@dataclass(frozen=True, eq=False)
class GainTables:
    """The tables of several patterns, end to end."""

    rows: Floats  # limit, constant, slope, and how many rows on the next piece is
    lines: Floats  # each row's constant and slope again, flat; NaN if its cell has more pieces
    floors: Floats  # for each pattern, the squared chord below which its gain is constant
    offsets: Ints  # for each pattern, what turns the leading bits into a row


def _angle_deg(chord2: Floats) -> Floats:
    return np.degrees(2 * np.arcsin(np.minimum(np.sqrt(chord2) / 2, 1.0)))


def _leading_bits(chord2: float) -> int:
    return int(np.float64(chord2).view(np.int64)) >> _SHIFT


def _pieces(pattern: Pattern, edges: Floats) -> tuple[Floats, Floats, Floats]:
    """Straight pieces between the edges, halved until each follows the pattern."""
    for _ in range(16):
        width = np.diff(edges)
        # Sampled a little inside, a piece takes its own side of a step.
        near, middle, far = (edges[:-1] + share * width for share in (0.1, 0.5, 0.9))
        first, between, last = (from_db(pattern(_angle_deg(at))) for at in (near, middle, far))
        slope = (last - first) / (far - near)
        pieces = edges, first - slope * near, slope
        loose = np.abs(to_db((first + last) / 2 / between)) > _TOLERANCE_DB
        loose &= width > 1e-9 * middle
        if not loose.any():
            break
        edges = np.union1d(edges, middle[loose])
    return pieces


@lru_cache(maxsize=2048)
def _table(pattern: Pattern) -> tuple[Floats, float]:
    octaves = 2.0 ** np.arange(-46, 0)
    flat = np.abs(pattern(_angle_deg(octaves)) - pattern(0.0)) < _TOLERANCE_DB / 4
    floor = float(octaves[max(int(np.cumprod(flat).sum()) - 1, 0)])
    cells = (np.arange(_leading_bits(floor), _leading_bits(4.0) + 2) << _SHIFT).view(np.float64)
    breaks_deg = np.array(pattern.breaks_deg, dtype=float)
    breaks = 4 * np.sin(np.radians(breaks_deg[breaks_deg < 180]) / 2) ** 2
    edges = np.union1d(cells, breaks[breaks > floor])
    edges = edges[np.append(np.diff(edges) > 1e-12 * edges[1:], True) | np.isin(edges, cells)]
    edges = edges[np.append(True, np.diff(edges) > 1e-12 * edges[1:]) | np.isin(edges, cells)]
    edges, constant, slope = _pieces(pattern, edges)
    # Each cell's first piece stands where the bits point; the others follow at the end.
    order = np.argsort(~np.isin(edges[:-1], cells), kind="stable")
    row = np.argsort(order)
    onward = np.append(np.diff(row), 0)
    return np.column_stack([edges[1:], constant, slope, onward])[order], floor


@lru_cache(maxsize=32)
def _stacked(patterns: tuple[Pattern, ...]) -> GainTables:
    tables, floors = zip(*map(_table, patterns), strict=True)
    starts = np.cumsum([0, *map(len, tables[:-1])])
    offsets = starts - [_leading_bits(floor) for floor in floors]
    rows = np.vstack(tables)
    whole = rows[:, :1].view(np.int64) % (1 << _SHIFT) == 0
    lines = np.where(whole, rows[:, 1:3], np.nan).ravel()
    return GainTables(rows, lines, np.array(floors), offsets.astype(np.intp))


def gain_tables(patterns: Sequence[Pattern]) -> GainTables:
    """Tables for patterns with one gain each. Equal patterns share their rows."""
    distinct = {pattern: index for index, pattern in enumerate(dict.fromkeys(patterns))}
    tables = _stacked(tuple(distinct))
    index = [distinct[pattern] for pattern in patterns]
    return GainTables(tables.rows, tables.lines, tables.floors[index], tables.offsets[index])


@compiled_inline
def _look_up(rows: Floats, offset: int, bits: Any, chord2: float) -> float:
    """One linear gain. The squared chord, also given as its bits, lies from the floor to 4."""
    row = np.uint64((bits >> _SHIFT) + offset)
    while chord2 >= rows[row, 0]:
        row = np.uint64(np.int64(row) + np.int64(rows[row, 3]))
    return rows[row, 1] + rows[row, 2] * chord2


@compiled_inline
def gain_at(table: Any, chord2: float) -> float:
    """The same for any squared chord. A table is its rows, floor, offset and least gain."""
    rows, floor, offset, least = table
    chord2 = min(chord2, 4.0) if chord2 > floor else floor  # NaN too: it must not index the table
    return max(_look_up(rows, offset, np.float64(chord2).view(np.int64), chord2), least)


@compiled_step
def greatest(sums: Floats) -> float:
    """The most of some values, and at least 0. NumPy's own would make an array."""
    most = 0.0
    for slot in range(len(sums)):
        most = max(most, sums[slot])
    return most


@compiled_step
def _on_line(lines: Floats, offset: int, bits: Any, chord2: float) -> float:
    """`_look_up` with no branch, and NaN where that needs one."""
    at = np.uint64(2 * ((bits >> _SHIFT) + offset))
    return lines[at] + lines[at + np.uint64(1)] * chord2


@compiled_step
def _chords(x: Floats, y: Floats, z: Floats, axis: Floats, floor: float, out: Floats) -> None:
    ax, ay, az = -2 * axis[0], -2 * axis[1], -2 * axis[2]
    for i in range(len(x)):
        value = 2 + ax * x[i] + ay * y[i] + az * z[i]
        value = value if value > floor else floor  # NaN too: it must not index the table
        out[i] = value if value < 4.0 else 4.0


@compiled_step
def _add_four(four: Ints, weights: Floats, tables: Any, scratch: Any, out: Floats) -> None:
    """Four beams share one test and one store, which makes each a quarter cheaper."""
    (rows, lines, _, offsets), (chord2, bits) = tables, scratch
    w0, w1, w2, w3 = weights[four[0]], weights[four[1]], weights[four[2]], weights[four[3]]
    o0, o1, o2, o3 = offsets[four[0]], offsets[four[1]], offsets[four[2]], offsets[four[3]]
    for i in range(len(out)):
        total = w0 * _on_line(lines, o0, bits[i], chord2[i])
        total += w1 * _on_line(lines, o1, bits[i + _RUN], chord2[i + _RUN])
        total += w2 * _on_line(lines, o2, bits[i + 2 * _RUN], chord2[i + 2 * _RUN])
        total += w3 * _on_line(lines, o3, bits[i + 3 * _RUN], chord2[i + 3 * _RUN])
        if np.isnan(total):
            total = 0.0
            for k in range(4):
                beam, at = four[k], i + k * _RUN
                total += weights[beam] * _look_up(rows, offsets[beam], bits[at], chord2[at])
        out[i] += total


@compiled_step
def _sum_beams(rays: Any, beams: Any, tables: Any, scratch: Any, row: int, out: Floats) -> None:
    (x, y, z), (order, axes, weights, slots) = rays, beams
    (rows, _, floors, offsets), (chord2, bits) = tables, scratch
    for start in range(0, len(x), _RUN):
        run, first = slice(start, start + _RUN), 0
        xs, ys, zs = x[run], y[run], z[run]
        while first < len(order):
            beam = order[first]
            total = out[slots[beam], row][run]
            count = 4 if first + 3 < len(order) and slots[order[first + 3]] == slots[beam] else 1
            for k in range(count):
                each = order[first + k]
                _chords(xs, ys, zs, axes[each], floors[each], chord2[k * _RUN :])
            if count == 4:
                _add_four(order[first : first + 4], weights, tables, scratch, total)
            else:
                weight, offset = weights[beam], offsets[beam]
                for i in range(len(total)):
                    total[i] += weight * _look_up(rows, offset, bits[i], chord2[i])
            first += count


@compiled_step
def _sum_rows(rays: Any, spans: Ints, beams: Any, tables: Any, scratch: Any, out: Floats) -> None:
    (x, y, z), (order, axes, weights, slots) = rays, beams
    for row in range(len(spans)):
        own = order[spans[row, 0] : spans[row, 1]], axes, weights, slots
        _sum_beams((x[row], y[row], z[row]), own, tables, scratch, row, out)


class BeamArrays(NamedTuple):
    """The beams of one payload, or of several end to end."""

    order: Ints  # within each payload by slot, and then those that share a table together
    axes: Floats  # a unit vector for each
    weights: Floats
    slots: Ints


def sum_beams_by_row(
    rays: Sequence[Floats], spans: Ints, beams: BeamArrays, tables: GainTables, slots: int
) -> Floats:
    """Sums of shape (slots, rows, rays). Each row of rays takes its own span of the beams."""
    x, y, z = (np.ascontiguousarray(part, dtype=float) for part in rays)
    out, chord2 = np.zeros((slots, *x.shape)), np.empty(4 * _RUN)
    arrays = tables.rows, tables.lines, tables.floors, tables.offsets
    _sum_rows((x, y, z), spans, tuple(beams), arrays, (chord2, chord2.view(np.int64)), out)
    return out


def sum_beams(
    rays: Sequence[Floats], axes: Floats, weights: Floats, slots: Ints, tables: GainTables
) -> Floats:
    """For each frequency slot and ray, the sum over beams of weight times linear gain.

    `rays` is the x, y and z of unit vectors, and `axes` has one unit vector for each beam.
    """
    beams = BeamArrays(np.lexsort((tables.offsets, slots)), axes, weights, slots)
    row, span = [np.reshape(part, (1, -1)) for part in rays], np.array([[0, len(slots)]])
    out = sum_beams_by_row(row, span, beams, tables, int(slots.max()) + 1)
    return out.reshape(len(out), *np.shape(rays[0]))


@compiled
def look_up_each(
    chords2: Floats, rows: Floats, floors: Floats, offsets: Ints, least: Floats
) -> None:
    """Turn squared chords into gains, a column at a time, so that its table stays in the cache."""
    for i in range(len(floors)):
        table = rows, floors[i], offsets[i], least[i]
        for k in range(len(chords2)):
            chords2[k, i] = gain_at(table, chords2[k, i])


def gains_at_chords(pattern: Pattern, chords2: Floats) -> Floats:
    """Linear gains, never less than the back lobe's. The array of squared chords is used up."""
    back_dbi = pattern(180.0)
    if np.ndim(pattern.gain_dbi):  # a pattern for each station
        return from_db(np.maximum(pattern(_angle_deg(np.maximum(chords2, 0.0))), back_dbi))
    tables, flat = _stacked((pattern,)), chords2.reshape(-1, 1)
    look_up_each(flat, tables.rows, tables.floors, tables.offsets, from_db(np.ravel(back_dbi)))
    return flat.reshape(chords2.shape)


@compiled
def _facing_chords2(sines: Floats, axis: float) -> Floats:
    out, sin_axis, cos_axis = np.empty((2, len(sines))), np.sin(axis), np.cos(axis)
    for i in range(len(sines)):
        up, level = sin_axis * sines[i], cos_axis * np.sqrt(1 - sines[i] ** 2)
        out[0, i], out[1, i] = 2 - 2 * (up + level), 2 - 2 * (up - level)
    return out


def facing_gains(pattern: Pattern, axis_deg: float, sin_elevation: Floats) -> tuple[Floats, Floats]:
    """Linear gains toward each ray's azimuth and away from it, never less than the back lobe."""
    chords2 = _facing_chords2(sin_elevation.ravel(), np.radians(axis_deg))
    toward, away = gains_at_chords(pattern, chords2).reshape(2, *sin_elevation.shape)
    return toward, away
