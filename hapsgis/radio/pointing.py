"""The worst and the best azimuth for a station that receives several platforms."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hapsgis.arrays import Floats, Ints, Values
from hapsgis.radio.antennas import Measured, Pattern
from hapsgis.radio.azimuth_search import Lobes, search
from hapsgis.radio.decibels import from_db
from hapsgis.radio.gain_classes import are_tenths, gain_classes
from hapsgis.radio.kernel import gain_tables
from hapsgis.radio.pattern_sets import OwnPatterns
from hapsgis.radio.receivers import Lobe

_MAX_OWN_GAINS = 64  # with more, the search takes each in its class
WORST, BEST = BOTH = 0, 1


class Pointings(NamedTuple):
    """Each has a row for each extreme that was sought."""

    azimuths_deg: Floats
    powers: Floats  # by the tables of the search, which round a long list's gains


def _distinct(pattern: Pattern, stations: int) -> tuple[list[Pattern], Ints]:
    """The stations' patterns, and each station's place among them."""
    if isinstance(pattern, OwnPatterns):
        return pattern.distinct()
    if not np.ndim(pattern.gain_dbi):
        return [pattern], np.zeros(stations, dtype=np.intp)
    gains, index = np.unique(pattern.gain_dbi, return_inverse=True)
    return [pattern.with_gain(float(gain)) for gain in gains], index


@lru_cache(maxsize=512)
def _envelopes(pattern: Measured) -> tuple[Pattern, Pattern]:
    """Two that never rise away from the axis, between which it lies."""
    below_dbi = np.minimum.accumulate(pattern.gains_dbi)
    return pattern.envelope(), replace(pattern, gains_dbi=tuple(below_dbi.tolist()))


def _lobes(lobe: Lobe, stations: int) -> Lobes:
    """The search only finds azimuths. The level there is taken with the station's own pattern."""
    pattern, axis_deg = lobe.pattern.by_gain()[0], np.full(stations, lobe.axis_deg, dtype=float)
    if pattern.falls and (are_tenths(pattern) or len(np.unique(pattern.gain_dbi)) > _MAX_OWN_GAINS):
        (_, tables, back, corners_deg), index = gain_classes(pattern)
        own = tables.floors[index], tables.offsets[index], back[index]
        corners = np.cos(np.radians(corners_deg - 1e-4))[index]
        return Lobes(tables.rows, *own, corners, axis_deg, True, own[0][None], own[1][None])
    patterns, index = _distinct(pattern, stations)
    count, falls = len(patterns), lobe.pattern.falls
    least, corners = np.zeros(count), np.zeros((count, 0))
    if falls:  # the back lobe is the least that counts
        least[:] = from_db(np.array([pattern(180.0) for pattern in patterns]))
        corners_deg = np.array([pattern.breaks_deg[:2] for pattern in patterns]) - 1e-4
        corners = np.cos(np.radians(corners_deg))
    else:
        above, below = zip(*map(_envelopes, patterns), strict=True)
        patterns += [*above, *below]
    tables = gain_tables(patterns)
    floors = tables.floors.reshape(-1, count).take(index, axis=1)
    offsets = tables.offsets.reshape(-1, count).take(index, axis=1)
    own = floors[0], offsets[0], least[index]
    return Lobes(tables.rows, *own, corners[index], axis_deg, falls, floors[1:], offsets[1:])


def extreme_pointings(
    lobe: Lobe,
    power: Floats,
    bearing_deg: Floats,
    spread_deg: Values = 0.0,
    which: Sequence[int] = BOTH,
) -> Pointings:
    """For each station, the azimuths at which it receives most and least.

    `power` has shape (slots, platforms, stations). A platform may lie anywhere within
    `spread_deg` of its bearing.
    """
    angles = bearing_deg, lobe.elevation_deg, spread_deg
    angles_deg = tuple(np.full(power.shape[1:], angle, dtype=float) for angle in angles)
    powers = np.ascontiguousarray(power * from_db(lobe.fixed_db))
    signs = np.array([1.0 if each == WORST else -1.0 for each in which])
    azimuths, found = search(signs, angles_deg, powers, _lobes(lobe, power.shape[-1]))
    return Pointings(np.degrees(azimuths), found)
