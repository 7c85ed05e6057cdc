"""The kernel that finds a station's worst azimuth among several platforms, or its best.

A platform's gain falls to either side of its bearing, so over a sector of azimuths it lies between
its values at the sector's edges, its bearing and the opposite one. Summed, those bound the level.
A pattern with side lobes is bounded by its two envelopes.

1. The first sector is the whole circle. Where one platform dominates, facing it meets the bound.
2. Otherwise sectors of 15 degrees are taken in the order of their bounds, while one could win.
3. In each, a few azimuths are tried with the platforms whose gain changes there, and golden
   sections refine the local extremes.

Angles are in radians. `sign` is 1 for the worst and -1 for the best: sign x power is maximised.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from hapsgis.arrays import Floats, Ints
from hapsgis.radio.compiled import compiled, compiled_inline, compiled_step
from hapsgis.radio.kernel import gain_at
from hapsgis.radio.sightlines import unit_vector

_TOLERANCE = 1e-4  # of a power: 0.0004 dB
_SECTORS = 24
_WIDTH = 2 * math.pi / _SECTORS
_EDGES = np.array([np.sin(_WIDTH * np.arange(_SECTORS)), np.cos(_WIDTH * np.arange(_SECTORS))])
_NEXT = np.array([np.roll(np.arange(_SECTORS, dtype=np.uint64), shift) for shift in (1, -1)])
_FINE_PIECES = 30  # of a sector: a measured pattern's side lobes are narrow
_FEW = 16  # with more platforms than this, the landmarks lie close together
_GOLDEN = 0.381966
_SETTLED = math.radians(0.004)
_SAME = 1e-7
_BESIDE = math.radians(0.02)  # a trial this far outside a sector shows the slope at its edge

# The rows of a view, which has a column for each platform. The cosine of the angle off the axis is
# UP + LEVEL x the cosine of the turn in azimuth. The power in each slot comes last.
_EAST, _NORTH, _UP, _LEVEL, _SIN_SPREAD, _COS_SPREAD, _BEARING, _TOWARD, _AWAY, _POWER = range(10)


class Lobes(NamedTuple):
    """Each station's pattern, as its place in the gain tables."""

    rows: Floats
    floors: Floats
    offsets: Ints
    least: Floats  # the least gain that counts
    corners: Floats  # the cosines of the angles at which the main lobe has a step or a corner
    axis_deg: Floats
    falls: bool  # away from the axis
    # If not, the floors and offsets of two that do, one above it and one below: (2, stations).
    envelope_floors: Floats
    envelope_offsets: Ints


@compiled_inline
def _chord2_at(view: Floats, p: Any, east: float, north: float) -> float:
    """From an axis to a platform, which lies as near to it as its spread allows."""
    along = view[_EAST, p] * east + view[_NORTH, p] * north
    aside = abs(view[_EAST, p] * north - view[_NORTH, p] * east)
    turned = along * view[_COS_SPREAD, p] + aside * view[_SIN_SPREAD, p]
    along = 1.0 if along >= view[_COS_SPREAD, p] else turned
    return 2 - 2 * (view[_UP, p] + view[_LEVEL, p] * along)


@compiled_step
def _received(
    azimuth: float, view: Floats, count: int, table: Any, rest: Floats, gains: Floats
) -> float:
    """The worst slot's power, from the first platforms of a view and from the rest."""
    (east, north), most = unit_vector(azimuth * (0.5 / math.pi)), 0.0
    for p in range(count):  # a loop of its own runs in vector registers
        gains[p] = _chord2_at(view, p, east, north)
    for p in range(count):
        gains[p] = gain_at(table, gains[p])
    for slot in range(len(rest)):
        total, power = rest[slot], view[_POWER + slot]
        for p in range(count):
            total += gains[p] * power[p]
        most = max(most, total)
    return most


@compiled_step
def _gather(vectors: Floats, powers: Floats, i: int, axis_deg: float, view: Floats) -> int:
    """List the platforms that one station receives, and count them."""
    count, (sin_axis, cos_axis) = 0, unit_vector(axis_deg * (1 / 360))
    for p in range(view.shape[1]):
        total = 0.0
        for slot in range(len(powers)):
            view[_POWER + slot, count] = powers[slot, p, i]
            total += powers[slot, p, i]
        if total > 0:
            for row in range(_TOWARD):
                view[row, count] = vectors[row, p, i]
            count += 1
    for p in range(count):
        view[_UP, p] *= sin_axis
        view[_LEVEL, p] *= cos_axis
    return count


@compiled_step
def _toward_and_away(view: Floats, count: int, table: Any) -> None:
    for p in range(count):
        view[_TOWARD, p] = gain_at(table, 2 - 2 * (view[_UP, p] + view[_LEVEL, p]))
        behind = _chord2_at(view, p, -view[_EAST, p], -view[_NORTH, p])
        view[_AWAY, p] = gain_at(table, behind)


@compiled_step
def _whole_circle(sign: float, view: Floats, count: int) -> tuple[float, float]:
    """The bound, and the azimuth that is extreme for the platform whose power varies most."""
    dominant, widest, most = 0, -1.0, 0.0
    for slot in range(_POWER, len(view)):
        total = 0.0
        for p in range(count):
            power, toward, away = view[slot, p], view[_TOWARD, p], view[_AWAY, p]
            total += power * (toward if sign > 0 else away)
            if power * (toward - away) > widest:
                dominant, widest = p, power * (toward - away)
        most = max(most, total)
    return sign * most, view[_BEARING, dominant] + (0.0 if sign > 0 else math.pi)


@compiled_step
def _gains_by_sector(view: Floats, count: int, table: Any, gains: Floats) -> None:
    """Each platform's greatest and least gain in each sector: (platforms, 2, sectors)."""
    for p in range(count):
        away = view[_AWAY, p]
        home: Any = np.uint64(min(view[_BEARING, p] * (1 / _WIDTH), _SECTORS - 1))
        for each in range(_SECTORS):
            gains[p, 0, each] = gains[p, 1, each] = away
        gains[p, 0, home] = gains[p, 1, home] = view[_TOWARD, p]
        for side in range(2):  # outward from its bearing, as far as the back lobe
            sector = home
            for _ in range(_SECTORS // 2):
                onward = _NEXT[side, sector]
                edge = onward if side else sector
                gain = gain_at(table, _chord2_at(view, p, _EDGES[0, edge], _EDGES[1, edge]))
                gains[p, 1, sector] = min(gain, gains[p, 1, home]) if sector == home else gain
                gains[p, 0, onward] = max(gain, gains[p, 0, onward])
                sector = onward
                if gain <= away:
                    break


@compiled_step
def _gains_by_envelopes(
    view: Floats, count: int, lobes: Lobes, i: int, gains: Floats, spare: Floats
) -> None:
    """The same for a pattern with side lobes, by the envelope above it and that below."""
    for side in range(2):
        table = lobes.rows, lobes.envelope_floors[side, i], lobes.envelope_offsets[side, i], 0.0
        _toward_and_away(view, count, table)
        _gains_by_sector(view, count, table, spare if side else gains)
    for p in range(count):
        for sector in range(_SECTORS):
            gains[p, 1, sector] = spare[p, 1, sector]


@compiled_step
def _sector_bounds(
    sign: float, view: Floats, count: int, gains: Floats, sums: Floats, bounds: Floats
) -> None:
    which = 0 if sign > 0 else 1
    bounds[:] = 0.0
    for slot in range(len(view) - _POWER):
        sums[:] = 0.0
        for p in range(count):
            power = view[_POWER + slot, p]
            for sector in range(_SECTORS):
                sums[sector] += power * gains[p, which, sector]
        for sector in range(_SECTORS):
            bounds[sector] = max(bounds[sector], sums[sector])
    for sector in range(_SECTORS):
        bounds[sector] *= sign


@compiled_step
def _changing(
    view: Floats, count: int, gains: Floats, sector: int, faint: float, some: Floats, rest: Floats
) -> int:
    """Copy the platforms whose power changes in a sector, and count them. Sum the rest."""
    copied = 0
    rest[:] = 0.0
    for p in range(count):
        most, least, strongest = gains[p, 0, sector], gains[p, 1, sector], 0.0
        for slot in range(len(rest)):
            strongest = max(strongest, view[_POWER + slot, p])
        if (most - least) * strongest > faint:
            for row in range(len(view)):
                some[row, copied] = view[row, p]
            copied += 1
        else:
            for slot in range(len(rest)):
                rest[slot] += view[_POWER + slot, p] * (most + least) / 2
    return copied


@compiled_step
def _insert(azimuth: float, marks: Floats, size: int) -> int:
    """Keep an azimuth in order, if it is new and lies between the first mark and the last."""
    azimuth -= 2 * math.pi * math.floor(azimuth * (0.5 / math.pi))
    at = 0
    while at < size and marks[at] < azimuth:
        at += 1
    if not 0 < at < size or min(azimuth - marks[at - 1], marks[at] - azimuth) < _SAME:
        return size
    for k in range(size, at, -1):
        marks[k] = marks[k - 1]
    marks[at] = azimuth
    return size + 1


@compiled_step
def _landmarks(view: Floats, count: int, corners: Floats, sector: int, marks: Floats) -> int:
    """A sector's edges, and the azimuths that face a platform or put it on a corner."""
    marks[0], marks[1], size = sector * _WIDTH, (sector + 1) * _WIDTH, 2
    for p in range(count):
        bearing = view[_BEARING, p]
        spread = 0.0 if view[_COS_SPREAD, p] >= 1 else math.acos(max(view[_COS_SPREAD, p], -1.0))
        size = _insert(bearing - spread, marks, size)
        if spread:
            size = _insert(bearing + spread, marks, size)
        for corner in corners:
            if abs(corner - view[_UP, p]) < view[_LEVEL, p]:
                offset = spread + math.acos((corner - view[_UP, p]) / view[_LEVEL, p])
                size = _insert(bearing - offset, marks, size)
                size = _insert(bearing + offset, marks, size)
    return size


@compiled_step
def _trials(marks: Floats, least_pieces: int, widest: float, trials: Floats) -> int:
    """The landmarks with azimuths evenly between them, and one beyond either end."""
    trials[0], size = marks[0] - _BESIDE, 1
    for k in range(len(marks) - 1):
        gap = marks[k + 1] - marks[k]
        pieces = max(math.ceil(gap / widest), least_pieces if gap > _SETTLED else 1)
        for piece in range(pieces):
            trials[size] = marks[k] + gap * piece / pieces
            size += 1
    trials[size], trials[size + 1] = marks[-1], marks[-1] + _BESIDE
    return size + 2


@compiled_step
def _golden_sections(
    sign: float, azimuths: Any, values: Any, scene: Any, to_beat: float
) -> tuple[float, float]:
    """From three azimuths whose middle one has the greatest value, the peak and its value."""
    (low, at, high), (before, value, after) = azimuths, values
    while high - low > _SETTLED:
        tried = at + _GOLDEN * (high - at if high - at > at - low else low - at)
        found = sign * _received(tried, *scene)
        if found > value:
            at, value, tried, found = tried, found, at, value
        if tried < at:
            low, before = tried, found
        else:
            high, after = tried, found
        # A concave peak lies under the lines from each end through the best so far.
        ratio = (high - at) / (at - low)
        rise = max((value - before) * ratio, (value - after) / ratio)
        # A trough between lobes is convex throughout, but a narrow lobe is not concave.
        if rise <= _TOLERANCE / 2 * abs(value) or (sign < 0 and value + 2 * rise < to_beat):
            break
    return at, value


@compiled_step
def _refined(
    sign: float, trials: Floats, values: Floats, scene: Any, best: tuple[float, float]
) -> tuple[float, float]:
    """The best azimuth and value so far, after those of one sector."""
    last, top = len(trials) - 1, best[1]
    for k in range(1, last):
        values[k] = sign * _received(trials[k], *scene)
        top = max(top, values[k])
    for outside, edge, inside in ((0, 1, 2), (last, last - 1, last - 2)):
        values[outside] = math.inf
        if values[edge] >= values[inside]:
            values[outside] = sign * _received(trials[outside], *scene)
    for k in range(1, last):
        found, around = (trials[k], values[k]), (values[k - 1], values[k], values[k + 1])
        promising = values[k] >= (0.5 if sign > 0 else 1.25) * top
        if promising and values[k] == max(around) > min(around):
            azimuths = trials[k - 1], trials[k], trials[k + 1]
            found = _golden_sections(sign, azimuths, around, scene, max(top, best[1]))
        if found[1] > best[1]:
            best = found
    return best


@compiled_step
def _by_sectors(
    sign: float, seen: Any, table: Any, shape: Any, best: tuple[float, float], scratch: Any
) -> tuple[float, float]:
    (view, count), (corners, falls) = seen, shape
    gains, bounds, some, rest, marks, trials, values, own = scratch
    _sector_bounds(sign, view, count, gains, values, bounds)
    widest, few = _WIDTH / (0.99 if falls else _FINE_PIECES), count <= _FEW
    # Among many, a peak lies at a landmark or beside it, and a trough between two bearings.
    corners = corners[: len(corners) if few or sign > 0 else 0]
    pieces = 3 if few else 1 if sign > 0 else 2
    while True:
        sector = 0
        for other in range(_SECTORS):
            sector = other if bounds[other] > bounds[sector] else sector
        if not bounds[sector] > best[1] + _TOLERANCE * abs(best[1]):
            return best
        bounds[sector] = -math.inf
        faint = _TOLERANCE * abs(best[1]) / min(count, _FEW)
        changing = _changing(view, count, gains, sector, faint, some, rest)
        size = _landmarks(some, changing, corners, sector, marks)
        size = _trials(marks[:size], pieces, widest, trials)
        best = _refined(sign, trials[:size], values, (some, changing, table, rest, own), best)


@compiled
def _vectors(bearing_deg: Floats, elevation_deg: Floats, spread_deg: Floats) -> Floats:
    """The first rows of every station's view."""
    out = np.empty((_TOWARD, *bearing_deg.shape))
    for sine, angle_deg in ((_EAST, bearing_deg), (_UP, elevation_deg), (_SIN_SPREAD, spread_deg)):
        sines, cosines, flat_deg = out[sine].ravel(), out[sine + 1].ravel(), angle_deg.ravel()
        for i in range(len(flat_deg)):
            sines[i], cosines[i] = unit_vector(flat_deg[i] * (1 / 360))
    bearings, flat_deg = out[_BEARING].ravel(), bearing_deg.ravel()
    for i in range(len(flat_deg)):
        turns = flat_deg[i] * (1 / 360)
        bearings[i] = 2 * math.pi * (turns - np.floor(turns))
    return out


@compiled
def search(signs: Floats, angles_deg: Any, powers: Floats, lobes: Lobes) -> Floats:
    """The azimuth and the power, for each sign and station.

    `angles_deg` is each platform's bearing, elevation and spread, by station.
    """
    (slots, platforms, stations), vectors = powers.shape, _vectors(*angles_deg)
    out, none, own = np.zeros((2, len(signs), stations)), np.zeros(slots), np.empty(platforms)
    view, gains = np.empty((_POWER + slots, platforms)), np.zeros((platforms, 2, _SECTORS))
    marks = np.empty(2 + platforms * (2 + 2 * lobes.corners.shape[1]))
    trials = np.empty(4 * len(marks) + _SECTORS + _FINE_PIECES)
    some, rest, values = np.empty(view.shape), np.empty(slots), np.empty(len(trials))
    spare = np.zeros(gains.shape)
    scratch = gains, np.empty(_SECTORS), some, rest, marks, trials, values, own
    for i in range(stations):
        table = lobes.rows, lobes.floors[i], lobes.offsets[i], lobes.least[i]
        count, scanned = _gather(vectors, powers, i, lobes.axis_deg[i], view), not lobes.falls
        if not lobes.falls:
            _gains_by_envelopes(view, count, lobes, i, gains, spare)
        _toward_and_away(view, count, table)
        for k in range(len(signs) if count else 0):
            bound, azimuth = _whole_circle(signs[k], view, count)
            best = azimuth, signs[k] * _received(azimuth, view, count, table, none, own)
            if not lobes.falls or bound > best[1] + _TOLERANCE * abs(best[1]):
                if not scanned:
                    _gains_by_sector(view, count, table, gains)
                shape, scanned = (lobes.corners[i], lobes.falls), True
                best = _by_sectors(signs[k], (view, count), table, shape, best, scratch)
            out[0, k, i], out[1, k, i] = best[0], abs(best[1])
    return out
