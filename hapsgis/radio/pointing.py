"""The worst and the best azimuth for a station that receives several platforms."""

import math
from typing import Any

import numpy as np

from hapsgis.arrays import Floats, Ints, Values
from hapsgis.radio.antennas import Pattern
from hapsgis.radio.compiled import compiled, compiled_step
from hapsgis.radio.decibels import from_db
from hapsgis.radio.kernel import gain_tables, greatest, look_up
from hapsgis.radio.pattern_sets import OwnPatterns
from hapsgis.radio.receivers import Lobe

_GOLDEN = 0.381966
_SETTLED = math.radians(0.004)
_SCAN = 36  # azimuths tried beside the platforms' own bearings
_FINE_SCAN = 720  # a measured pattern's side lobes are narrow
_WIDE_DEG = 40.0  # half a beamwidth
_MAX_GAIN_CLASSES = 64
_FEW = 16  # with more platforms than this, the bearings alone lie close enough together


@compiled_step
def _received(azimuth: float, view: Floats, power: Floats, table: Any, sums: Floats) -> float:
    """The worst slot's power. `view` holds, for each platform, what `_search` put there."""
    rows, floor, offset, least = table
    east, north = math.sin(azimuth), math.cos(azimuth)
    for slot in range(len(sums)):
        sums[slot] = 0.0
    for p in range(len(view)):
        along = view[p, 0] * east + view[p, 1] * north
        if along >= view[p, 4]:
            along = 1.0
        else:  # turned toward the platform by its spread
            along = along * view[p, 4] + abs(view[p, 0] * north - view[p, 1] * east) * view[p, 5]
        chord2 = 2 - 2 * (view[p, 2] + view[p, 3] * along)
        chord2 = min(chord2, 4.0) if chord2 > floor else floor
        gain = max(look_up(rows, offset, np.float64(chord2).view(np.int64), chord2), least)
        for slot in range(len(sums)):
            sums[slot] += gain * power[p, slot]
    return greatest(sums)


@compiled
def _extreme(
    sign: float,
    trials: Floats,
    received: Floats,
    view: Floats,
    power: Floats,
    table: Any,
    settled: float,
) -> float:
    """Refine each promising trial azimuth by golden sections, and return the best one."""
    sums, count = np.empty(power.shape[1]), len(trials)
    first = np.argmax(sign * received)
    best, best_value = trials[first], sign * received[first]
    if sign < 0 and received[first] <= 1.0001 * table[3] * power.sum(axis=0).max():
        return best  # every platform is in the back lobe
    promising = 0.5 * best_value if sign > 0 else 1.25 * best_value
    for k in range(count):
        value, before, after = (
            sign * received[k],
            sign * received[k - 1],
            sign * received[(k + 1) % count],
        )
        if value < max(promising, before, after) or value == before == after:
            continue
        at = trials[k]
        low = trials[k - 1] - (0.0 if k else 2 * math.pi)
        high = trials[k + 1] if k + 1 < count else trials[0] + 2 * math.pi
        while high - low > settled:
            step = _GOLDEN * (high - at if high - at > at - low else low - at)
            found = sign * _received(at + step, view, power, table, sums)
            if found > value:
                low, high = (at, high) if step > 0 else (low, at)
                at, value = at + step, found
            else:
                low, high = (low, at + step) if step > 0 else (at + step, high)
        if value > best_value:
            best, best_value = at, value
    return best


@compiled
def _landmarks(bearings: Floats, view: Floats, corners: Floats) -> Floats:
    """The platforms' bearings, and the azimuths that put one on a corner of the pattern."""
    if len(bearings) > _FEW:
        return np.sort(bearings)
    marks = np.empty(len(bearings) * (1 + 2 * len(corners)))
    size = 0
    for p, bearing in enumerate(bearings):
        marks[size] = bearing
        size += 1
        for corner in corners:
            cosine = (corner - view[p, 2]) / view[p, 3]
            if abs(cosine) < 1:
                offset = math.acos(cosine) + math.acos(view[p, 4])
                marks[size], marks[size + 1] = bearing - offset, bearing + offset
                size += 2
    return np.sort(marks[:size] % (2 * math.pi))


@compiled
def _trials(marks: Floats, scan: int, least_pieces: int) -> Floats:
    """The landmarks with azimuths evenly between them, in order."""
    trials = np.empty((least_pieces + 1) * len(marks) + scan)
    size = 0
    for k, mark in enumerate(marks):
        gap = (marks[k + 1] if k + 1 < len(marks) else marks[0] + 2 * math.pi) - mark
        pieces = max(math.ceil(gap * scan / (2 * math.pi)), least_pieces) if gap > _SETTLED else 1
        for piece in range(pieces):
            trials[size] = mark + gap * piece / pieces
            size += 1
    return trials[:size]


@compiled
def _search(
    angles: Floats,
    powers: Floats,
    axis: Floats,
    rows: Floats,
    floors: Floats,
    offsets: Ints,
    least: Floats,
    corners: Floats,
    scan: int,
    wide: bool,
) -> Floats:
    slots, platforms, stations = powers.shape
    out = np.zeros((2, stations))
    view, power = np.empty((platforms, 6)), np.empty((platforms, slots))
    bearings, sums = np.empty(platforms), np.empty(slots)
    for i in range(stations):
        count = 0
        for p in range(platforms):
            if not powers[:, p, i].max() > 0:
                continue
            bearing, elevation, spread = angles[0, p, i], angles[1, p, i], angles[2, p, i]
            view[count, 0], view[count, 1] = math.sin(bearing), math.cos(bearing)
            view[count, 2] = math.sin(elevation) * math.sin(axis[i])
            view[count, 3] = math.cos(elevation) * math.cos(axis[i])
            view[count, 4], view[count, 5] = math.cos(spread), math.sin(spread)
            for slot in range(slots):
                power[count, slot] = powers[slot, p, i]
            bearings[count] = bearing
            count += 1
        if count == 1 and scan < _FINE_SCAN:
            out[0, i], out[1, i] = bearings[0], bearings[0] + math.pi
        elif count:
            table = (rows, floors[i], offsets[i], least[i])
            # A sector's lobe spans many steps of the scan, so the scan alone finds its extremes.
            marks = np.zeros(1) if wide else _landmarks(bearings[:count], view, corners[i])
            trials = _trials(marks, scan, 3 if count <= _FEW else 1)
            received = np.empty(len(trials))
            for k in range(len(trials)):
                received[k] = _received(trials[k], view[:count], power, table, sums)
            scene = view[:count], power[:count], table, _SETTLED * (50 if wide else 1)
            out[0, i] = _extreme(1.0, trials, received, *scene)
            out[1, i] = _extreme(-1.0, trials, received, *scene)
    return out


def _gain_classes(pattern: Pattern, stations: int) -> tuple[list[Pattern], Ints]:
    """The stations' patterns in a few classes of gain, and each station's class.

    The search only finds azimuths. The level there is then taken with the station's own pattern.
    """
    if isinstance(pattern, OwnPatterns):
        return pattern.distinct()
    pattern = pattern.by_gain()[0]
    if not np.ndim(pattern.gain_dbi):
        return [pattern], np.zeros(stations, dtype=np.intp)
    gains, index = np.unique(pattern.gain_dbi, return_inverse=True)
    if len(gains) > _MAX_GAIN_CLASSES:  # upward: a narrower lobe ends inside the true one's step
        gains, index = np.unique(np.ceil(pattern.gain_dbi * 10 - 1e-9) / 10, return_inverse=True)
    return [pattern.with_gain(float(gain)) for gain in gains], index


def extreme_azimuths_deg(
    lobe: Lobe, power: Floats, bearing_deg: Floats, spread_deg: Values = 0.0
) -> Floats:
    """For each station, the azimuths at which it receives most and least.

    `power` has shape (slots, platforms, stations). A platform may lie anywhere within
    `spread_deg` of its bearing.
    """
    stations = power.shape[-1]
    patterns, index = _gain_classes(lobe.pattern, stations)
    tables = gain_tables(patterns)
    angles = np.radians(np.broadcast_arrays(bearing_deg, lobe.elevation_deg, spread_deg))
    axis = np.radians(np.full(stations, lobe.axis_deg, dtype=float))
    powers = np.ascontiguousarray(power * from_db(lobe.fixed_db))
    least: Floats
    if not lobe.pattern.falls:
        scan, least, corners = _FINE_SCAN, np.zeros(stations), np.zeros((stations, 0))
    else:  # the back lobe is the least that counts
        scan, least = _SCAN, from_db(np.array([pattern(180.0) for pattern in patterns]))[index]
        corners_deg = np.array([pattern.breaks_deg[:2] for pattern in patterns]) - 1e-4
        corners = np.cos(np.radians(corners_deg))[index]
    floors, offsets = tables.floors[index], tables.offsets[index]
    wide = scan == _SCAN and bool(np.min(lobe.pattern.half_beamwidth_deg) > _WIDE_DEG)
    found = _search(angles, powers, axis, tables.rows, floors, offsets, least, corners, scan, wide)
    return np.degrees(found)
