"""Gain tables for a list of stations, whose dishes differ only in their peak gain.

There is a table for each tenth of a dB that has occurred, so all blocks of a list share them.
"""

import threading
from typing import NamedTuple

import numpy as np

from hapsgis.arrays import Floats, Ints
from hapsgis.radio.antennas import Pattern
from hapsgis.radio.decibels import from_db
from hapsgis.radio.kernel import GainTables, gain_tables, gains_at_chords, look_up_each


class GainClasses(NamedTuple):
    tenths: Ints  # the peak gains, in rising order
    tables: GainTables
    least: Floats  # the back lobe
    corners_deg: Floats  # where the main lobe has a step or a corner


_known: dict[Pattern, GainClasses] = {}
_lock = threading.Lock()


def _tenths(pattern: Pattern) -> Ints:
    """Upward: a narrower lobe ends inside the true one's step."""
    return np.ceil(np.multiply(pattern.gain_dbi, 10) - 1e-9).astype(np.intp)


def are_tenths(pattern: Pattern) -> bool:
    """Whether each station's pattern is exactly that of its class."""
    plain = np.ndim(pattern.gain_dbi) == 1 and pattern.falls and pattern.by_gain()[0] is pattern
    return plain and bool(np.abs(_tenths(pattern) / 10 - pattern.gain_dbi).max(initial=0) < 1e-9)


def _holds(rising: Ints, wanted: Ints) -> bool:
    return bool((rising.take(np.searchsorted(rising, wanted), mode="clip") == wanted).all())


def gain_classes(pattern: Pattern) -> tuple[GainClasses, Ints]:
    """For a pattern whose gain alone sets its shape: the classes, and each station's."""
    kind, tenths = pattern.with_gain(0.0), _tenths(pattern)
    with _lock:
        classes = _known.get(kind)
        if classes is None or not _holds(classes.tenths, tenths):
            every = np.union1d(tenths, classes.tenths if classes else tenths)
            each = kind.with_gain(every / 10)
            classes = _known[kind] = GainClasses(
                every,
                gain_tables([kind.with_gain(tenth / 10) for tenth in every.tolist()]),
                from_db(each(180.0)),
                np.column_stack([np.full(len(every), deg) for deg in each.breaks_deg[:2]]),
            )
    return classes, np.searchsorted(classes.tenths, tenths)


def own_gains_at_chords(pattern: Pattern, chords2: Floats) -> Floats:
    """`gains_at_chords`, by the tables where they serve. The stations are the last dimension."""
    if not (chords2.size and are_tenths(pattern)):
        return gains_at_chords(pattern, chords2)
    (_, tables, least, _), index = gain_classes(pattern)
    flat = chords2.reshape(-1, len(index))
    look_up_each(flat, tables.rows, tables.floors[index], tables.offsets[index], least[index])
    return flat.reshape(chords2.shape)
