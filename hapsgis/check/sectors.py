"""The azimuths at which a station's antenna would exceed the criterion."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hapsgis.arrays import Bools, Floats, Values, bisect
from hapsgis.radio.compiled import Rows, take
from hapsgis.radio.geodesy import distance_and_azimuth, wrap_deg
from hapsgis.radio.link import Link, Reception, i_n_db
from hapsgis.radio.receivers import Receiver

_TENTHS = 3600
_NAMES = pa.array([f"{tenth / 10:.1f}" for tenth in range(_TENTHS)])
_SETTLED_DEG = 0.025
_STEP_DEG = 5.0
_SCAN_DEG = np.arange(0, 360, _STEP_DEG)[:, None]
_FINE_DEG = np.arange(0.1, _STEP_DEG - 0.05, 0.1)  # within a step, for a measured pattern
_BESIDE_DEG = 6.0  # most edges lie nearer to a platform, and so take fewer halvings
_TRIALS_AT_ONCE = 1_000_000


def sectors_text(link: Link, lon: Floats, lat: Floats, criterion_db: float) -> pa.Array:
    """Clockwise, and rounded outward to a tenth of a degree: `355.2 to 4.9; 88.0 to 91.5`."""
    rough = _rough_steps(link, lon, lat, criterion_db)
    # Stations that need about as many trials go together.
    order = np.lexsort((_spans_deg(link, lon, lat), -rough.sum(axis=0)))
    texts, start = [pa.array([], pa.string())], 0
    while start < len(lon):
        fine = len(_FINE_DEG) * int(rough[:, order[start]].sum())
        rows = order[start : start + max(_TRIALS_AT_ONCE // (_most_trials(link) + fine), 1)]
        some = replace(link, receiver=take(link.receiver, rows))
        steps_deg = _chosen(_SCAN_DEG, rough[:, rows], 0.0)
        fine_deg = (steps_deg + _FINE_DEG[:, None, None]).reshape(-1, len(rows))
        texts.append(_text(some, lon[rows], lat[rows], fine_deg, criterion_db))
        start += len(rows)
    return pa.concat_arrays(texts).take(np.argsort(order))


def _rough_steps(link: Link, lon: Floats, lat: Floats, criterion_db: float) -> Bools:
    """For each step of the scan and each station, whether a side lobe in it might exceed.

    By the pattern's envelope, a platform's gain is greatest at one end of a step, unless the
    platform lies in it. So the sum of the levels at the two ends bounds the step.
    """
    antenna = link.receiver.antenna
    lobe = take(antenna, slice(1)).lobe(np.zeros((1, 1)))
    if lobe is None or lobe.pattern.falls:
        return np.zeros((len(_SCAN_DEG), len(lon)), dtype=bool)

    def work(received: Reception, receiver: Receiver, part: Rows) -> Floats:
        ends = np.stack([received.pointed(azimuth_deg) for azimuth_deg in _SCAN_DEG[:, 0]])
        bound_db = i_n_db(ends + np.roll(ends, -1, axis=0), receiver)
        steps = received.paths.sight.bearings_deg(received.planned_rows) // _STEP_DEG
        np.put_along_axis(bound_db, steps.astype(np.intp) % len(ends), np.inf, axis=0)
        return bound_db

    smooth = replace(link, receiver=replace(link.receiver, antenna=antenna.envelope()))
    return smooth.evaluate(lon, lat, len(_SCAN_DEG), work) > criterion_db


def _spans_deg(link: Link, lon: Floats, lat: Floats) -> Floats:
    """The angle between the first platform and the last, as each station sees them."""
    if len(link.transmitters) == 1:
        return np.zeros(len(lon))
    ends = link.transmitters[0], link.transmitters[-1]
    first_deg, last_deg = (distance_and_azimuth(lon, lat, t.lon, t.lat)[1] for t in ends)
    return np.abs(wrap_deg(first_deg - last_deg))


def _chosen(azimuths_deg: Floats, wanted: Bools, filler_deg: Values) -> Floats:
    """Each station's wanted azimuths, filled up to as many as the most."""
    order = np.argsort(~wanted, axis=0, kind="stable")[: wanted.sum(axis=0).max()]
    return np.take_along_axis(np.where(wanted, azimuths_deg, filler_deg), order, axis=0)


def _among_platforms(received: Reception, bearings_deg: Floats) -> list[Floats]:
    """Trials for a sum, which may peak or dip where it has a platform on either hand.

    Elsewhere a turn takes the antenna toward all the platforms, or away from all.
    """
    right = np.array([(bearing_deg - _SCAN_DEG) % 360 < 180 for bearing_deg in bearings_deg])
    scan_deg = _chosen(_SCAN_DEG, right.min(axis=0) != right.max(axis=0), 0.0)
    middles_deg = (bearings_deg[1:] + bearings_deg[:-1]) / 2
    beside_deg = bearings_deg[:1] - _BESIDE_DEG, bearings_deg[-1:] + _BESIDE_DEG
    north_deg = np.zeros_like(bearings_deg[:1])  # so that the sectors come in order from there
    return [scan_deg, middles_deg, *beside_deg, north_deg, received.azimuths_deg()[:1]]


def _most_trials(link: Link) -> int:
    return 2 * len(_SCAN_DEG) + 3 * len(link.transmitters) + 3


def _trials(link: Link, lon: Floats, lat: Floats, fine_deg: Floats) -> tuple[Floats, Floats]:
    """Azimuths in rising order for each station, and the I/N at each."""
    turning = take(link.receiver.antenna, slice(1)).lobe(np.zeros((1, 1))) is not None
    several = turning and len(link.transmitters) > 1
    count = _most_trials(link) + len(fine_deg) if several or len(fine_deg) else 2

    def work(received: Reception, receiver: Receiver, part: Rows) -> Floats:
        bearings = np.sort(received.paths.sight.bearings_deg(received.planned_rows), axis=0)
        bearings = bearings if turning else bearings[:1]
        trials = [bearings, bearings + 180]  # all that one platform in a plain lobe needs
        if several:
            trials += _among_platforms(received, bearings)
        if len(fine_deg):
            trials += [_SCAN_DEG + np.zeros(bearings.shape[1]), fine_deg[:, part]]
        azimuths = np.sort(np.vstack(trials) % 360, axis=0)
        powers = np.stack([received.pointed(azimuth) for azimuth in azimuths])
        rows = np.minimum(np.arange(count), len(azimuths) - 1)  # a block may need fewer
        return np.vstack([azimuths[rows], i_n_db(powers, receiver)[rows]])

    both = link.evaluate(lon, lat, 2 * count, work)
    return both[:count].T, both[count:].T


def _text(link: Link, lon: Floats, lat: Floats, fine_deg: Floats, criterion_db: float) -> pa.Array:
    """For stations known to exceed at some azimuth."""
    azimuths, level_db = _trials(link, lon, lat, fine_deg)
    # Station keeping's worst case errs high, and may be reached at no one azimuth.
    over = (level_db > criterion_db) | (level_db == level_db.max(axis=1, keepdims=True))
    following = np.column_stack([azimuths[:, 1:], azimuths[:, 0] + 360])

    def edges(side: int) -> tuple[np.ndarray, np.ndarray]:
        """The rows and the tenths of a degree at which sectors start (-1) or end (1)."""
        rows, at = np.nonzero((over != np.roll(over, -1, axis=1)) & (over == (side > 0)))
        inside, outside = (azimuths[rows, at], following[rows, at])[::side]
        few = replace(link, receiver=take(link.receiver, rows))
        edge_deg = _edges_deg(few, lon[rows], lat[rows], inside, outside, criterion_db)
        return rows, (side * np.ceil(side * 10 * edge_deg)).astype(np.intp)

    (rows, starts), (_, ends) = edges(-1), edges(1)
    counts = np.bincount(rows, minlength=len(lon))
    offsets = np.append(0, np.cumsum(counts))
    # Where the first trial is inside a sector, the first end belongs to the last start.
    laps, places = np.divmod(np.arange(len(rows)) - offsets[rows] + over[rows, 0], counts[rows])
    ends = ends[offsets[rows] + places] + laps * _TENTHS
    names = _NAMES.take(starts % _TENTHS), _NAMES.take(ends % _TENTHS)
    each = pc.binary_join_element_wise(*names, " to ")
    joined = pc.binary_join(pa.ListArray.from_arrays(offsets.astype(np.int32), each), "; ")
    whole = counts == 0
    whole[rows[ends - starts >= _TENTHS]] = True
    return pc.if_else(whole, "all", joined)


def _edges_deg(
    link: Link, lon: Floats, lat: Floats, inside: Floats, outside: Floats, criterion_db: float
) -> Floats:
    """The azimuth just outside each edge."""
    order = np.argsort(np.abs(inside - outside))  # a block takes as long as its widest
    link = replace(link, receiver=take(link.receiver, order))

    def work(received: Reception, receiver: Receiver, part: Rows) -> Floats:
        def exceeds(azimuth_deg: Floats) -> Bools:
            return i_n_db(received.pointed(azimuth_deg), receiver) > criterion_db

        bad, good = inside[order[part]], outside[order[part]]
        widths = max(np.abs(bad - good).max() / _SETTLED_DEG, 1.0)
        return bisect(exceeds, bad, good, int(np.ceil(np.log2(widths))))[1]

    return link.evaluate(lon[order], lat[order], 1, work)[0, np.argsort(order)]
