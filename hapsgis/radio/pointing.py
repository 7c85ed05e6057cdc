"""The worst and the best azimuth for a station that receives several platforms.

All the platforms summed, each at its own worst azimuth, bound the worst level from above. Where
one platform dominates, facing it meets that bound and ends the search; likewise turning away from
it. Elsewhere a scan of azimuths finds the candidates, and golden sections refine them.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from hapsgis.arrays import Floats, Ints, Values
from hapsgis.radio.antennas import Pattern
from hapsgis.radio.compiled import compiled, compiled_step
from hapsgis.radio.decibels import from_db
from hapsgis.radio.kernel import gain_tables, greatest, look_up
from hapsgis.radio.pattern_sets import OwnPatterns
from hapsgis.radio.receivers import Lobe
from hapsgis.radio.sightlines import unit_vector

_GOLDEN = 0.381966
_SETTLED = math.radians(0.004)
_TOLERANCE = 2e-4  # of a power: 0.001 dB
_SCAN = 36  # azimuths tried beside the platforms' own bearings
_FINE_SCAN = 720  # a measured pattern's side lobes are narrow
_WIDE_DEG = 40.0  # half a beamwidth
_MAX_GAIN_CLASSES = 64
_FEW = 16  # with more platforms than this, the bearings alone lie close enough together


class Pointings(NamedTuple):
    """The worst and the best, each of shape (2, stations)."""

    azimuths_deg: Floats
    powers: Floats  # by the tables of the search, which round a long list's gains


@compiled_step
def _chord2(view: Floats, p: int, east: float, north: float, floor: float) -> float:
    """From an axis to a platform. `view` holds, for each platform, what `_gather` put there."""
    along = view[p, 0] * east + view[p, 1] * north
    turned = along * view[p, 4] + abs(view[p, 0] * north - view[p, 1] * east) * view[p, 5]
    along = 1.0 if along >= view[p, 4] else turned  # toward the platform by its spread
    chord2 = 2 - 2 * (view[p, 2] + view[p, 3] * along)
    chord2 = chord2 if chord2 > floor else floor
    return chord2 if chord2 < 4.0 else 4.0


@compiled_step
def _gain(table: Any, chord2: float) -> float:
    rows, _, offset, least = table
    return max(look_up(rows, offset, np.float64(chord2).view(np.int64), chord2), least)


@compiled_step
def _received(azimuth: float, view: Floats, power: Floats, table: Any, sums: Floats) -> float:
    """The worst slot's power."""
    east, north = unit_vector(azimuth * (0.5 / math.pi))
    if len(sums) == 1:  # the sum then stays in a register
        total = 0.0
        for p in range(len(view)):
            total += _gain(table, _chord2(view, p, east, north, table[1])) * power[p, 0]
        return total
    sums[:] = 0.0
    for p in range(len(view)):
        gain = _gain(table, _chord2(view, p, east, north, table[1]))
        for slot in range(len(sums)):
            sums[slot] += gain * power[p, slot]
    return greatest(sums)


@compiled
def _scanned(trials: Floats, view: Floats, power: Floats, table: Any) -> Floats:
    """`_received` at many azimuths, in loops that run in vector registers."""
    east, north, gains = np.empty(len(trials)), np.empty(len(trials)), np.empty(len(trials))
    sums = np.zeros((power.shape[1], len(trials)))
    for k in range(len(trials)):
        east[k], north[k] = unit_vector(trials[k] * (0.5 / math.pi))
    for p in range(len(view)):
        for k in range(len(trials)):
            gains[k] = _chord2(view, p, east[k], north[k], table[1])
        for k in range(len(trials)):
            gains[k] = _gain(table, gains[k])
        for slot in range(len(sums)):
            weight = power[p, slot]
            for k in range(len(trials)):
                sums[slot, k] += weight * gains[k]
    for k in range(len(trials)):
        gains[k] = greatest(sums[:, k])
    return gains


@compiled_step
def _bounds(view: Floats, power: Floats, table: Any, sums: Floats) -> tuple[float, float, int]:
    """With each platform at its own worst azimuth and at its own best, and the dominant one."""
    floor, dominant, widest = table[1], 0, -1.0
    sums[:] = 0.0
    for p in range(len(view)):
        toward = _gain(table, min(max(2 - 2 * (view[p, 2] + view[p, 3]), floor), 4.0))
        away = _gain(table, _chord2(view, p, -view[p, 0], -view[p, 1], floor))
        for slot in range(power.shape[1]):
            sums[0, slot] += toward * power[p, slot]
            sums[1, slot] += away * power[p, slot]
            if (toward - away) * power[p, slot] > widest:
                dominant, widest = p, (toward - away) * power[p, slot]
    return greatest(sums[0]), greatest(sums[1]), dominant


@compiled_step
def _golden_sections(
    sign: float, azimuths: Any, values: Any, scene: Any, settled: float
) -> tuple[float, float]:
    """From three azimuths whose middle one has the greatest value, the peak and its value."""
    (low, at, high), (before, value, after) = azimuths, values
    while high - low > settled:
        tried = at + _GOLDEN * (high - at if high - at > at - low else low - at)
        found = sign * _received(tried, *scene)
        if found > value:
            at, value, tried, found = tried, found, at, value
        if tried < at:
            low, before = tried, found
        else:
            high, after = tried, found
        # A concave peak lies under the lines from each end through the best so far.
        rise = (value - before) * (high - at) ** 2 + (value - after) * (at - low) ** 2
        if rise <= _TOLERANCE / 4 * abs(value) * (high - at) * (at - low):
            break
    return at, value


@compiled_step
def _extreme(
    sign: float, trials: Floats, received: Floats, scene: Any, bound: float, settled: float
) -> tuple[float, float]:
    """Refine each promising trial. Return the best azimuth and its power."""
    count, best, best_value = len(trials), 0.0, -math.inf
    for k in range(count):
        if sign * received[k] > best_value:
            best, best_value = trials[k], sign * received[k]
    promising = 0.5 * best_value if sign > 0 else 1.25 * best_value
    for k in range(count):
        if sign * bound - best_value <= _TOLERANCE * abs(best_value):
            break
        following = k + 1 if k + 1 < count else 0
        values = sign * received[k - 1], sign * received[k], sign * received[following]
        if values[1] < max(promising, max(values)) or min(values) == max(values):
            continue
        low = trials[k - 1] - (0.0 if k else 2 * math.pi)
        high = trials[following] + (0.0 if following else 2 * math.pi)
        at, value = _golden_sections(sign, (low, trials[k], high), values, scene, settled)
        if value > best_value:
            best, best_value = at, value
    return best, sign * best_value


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


@compiled_step
def _gather(inputs: Any, i: int, view: Floats, power: Floats, bearings: Floats) -> int:
    """List the platforms that one station receives, and count them."""
    bearing_deg, vectors, powers, axis_deg = inputs
    count, (sin_axis, cos_axis) = 0, unit_vector(axis_deg[i] * (1 / 360))
    for p in range(len(view)):
        total = 0.0
        for slot in range(len(powers)):
            power[count, slot] = powers[slot, p, i]
            total += powers[slot, p, i]
        if total > 0:
            for k in range(6):
                view[count, k] = vectors[k, p, i]
            view[count, 2] *= sin_axis
            view[count, 3] *= cos_axis
            bearings[count] = math.radians(bearing_deg[p, i])
            count += 1
    return count


@compiled
def _search(
    bearing_deg: Floats,
    vectors: Floats,
    powers: Floats,
    axis_deg: Floats,
    rows: Floats,
    floors: Floats,
    offsets: Ints,
    least: Floats,
    corners: Floats,
    scan: int,
    wide: bool,
) -> Floats:
    """Rows of the worst azimuth and the best, and of the power at each."""
    slots, platforms, stations = powers.shape
    out = np.zeros((4, stations))
    view, power = np.empty((platforms, 6)), np.empty((platforms, slots))
    bearings, sums = np.empty(platforms), np.empty((2, slots))
    for i in range(stations):
        count = _gather((bearing_deg, vectors, powers, axis_deg), i, view, power, bearings)
        if not count:
            continue
        seen, table = view[:count], (rows, floors[i], offsets[i], least[i])
        scene, most, fewest = (seen, power[:count], table, sums[0]), math.inf, 0.0
        if scan < _FINE_SCAN:  # the gain falls away from the axis
            most, fewest, dominant = _bounds(seen, power[:count], table, sums)
            for k in range(2):
                out[k, i] = bearings[dominant] + k * math.pi
                out[2 + k, i] = _received(out[k, i], *scene)
        worst_met = out[2, i] * (1 + _TOLERANCE) >= most
        best_met = 0 < out[3, i] <= fewest * (1 + _TOLERANCE)
        if worst_met and best_met:
            continue
        # A sector's lobe spans many steps of the scan, so the scan alone finds its extremes.
        marks = np.zeros(1) if wide else _landmarks(bearings[:count], seen, corners[i])
        trials = _trials(marks, scan, 3 if count <= _FEW else 1)
        received = _scanned(trials, seen, power[:count], table)
        settled = _SETTLED * (50 if wide else 1)
        if not worst_met:
            out[0, i], out[2, i] = _extreme(1.0, trials, received, scene, most, settled)
        if not best_met:
            out[1, i], out[3, i] = _extreme(-1.0, trials, received, scene, fewest, settled)
    return out


@compiled
def _unit_vectors(bearing_deg: Floats, elevation_deg: Floats, spread_deg: Floats) -> Floats:
    """The sine and cosine of the first two, and the cosine and sine of the third."""
    out = np.empty((6, len(bearing_deg)))
    for sine, cosine, angle_deg in ((0, 1, bearing_deg), (2, 3, elevation_deg), (5, 4, spread_deg)):
        for i in range(len(angle_deg)):
            out[sine, i], out[cosine, i] = unit_vector(angle_deg[i] * (1 / 360))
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


def extreme_pointings(
    lobe: Lobe, power: Floats, bearing_deg: Floats, spread_deg: Values = 0.0
) -> Pointings:
    """For each station, the azimuths at which it receives most and least.

    `power` has shape (slots, platforms, stations). A platform may lie anywhere within
    `spread_deg` of its bearing.
    """
    stations = power.shape[-1]
    patterns, index = _gain_classes(lobe.pattern, stations)
    tables = gain_tables(patterns)
    angles_deg = [
        np.full(power.shape[1:], angle, dtype=float)
        for angle in (bearing_deg, lobe.elevation_deg, spread_deg)
    ]
    vectors = _unit_vectors(*(angle.ravel() for angle in angles_deg)).reshape(6, *power.shape[1:])
    axis_deg = np.full(stations, lobe.axis_deg, dtype=float)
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
    table = tables.rows, floors, offsets, least
    found = _search(angles_deg[0], vectors, powers, axis_deg, *table, corners, scan, wide)
    return Pointings(np.degrees(found[:2]), found[2:])
