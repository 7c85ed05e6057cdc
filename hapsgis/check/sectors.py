"""The azimuths at which a station's antenna would exceed the criterion."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hapsgis.arrays import Floats
from hapsgis.radio.compiled import take
from hapsgis.radio.geodesy import distance_and_azimuth, wrap_deg
from hapsgis.radio.link import Link, Reception, i_n_db
from hapsgis.radio.receivers import Receiver

_TENTHS = 3600
_NAMES = pa.array([f"{tenth / 10:.1f}" for tenth in range(_TENTHS)])
_SETTLED_DEG = 0.025
_TRIALS_AT_ONCE = 4_000_000


def sectors_text(link: Link, lon: Floats, lat: Floats, criterion_db: float) -> pa.Array:
    """Clockwise, and rounded outward to a tenth of a degree: `355.2 to 4.9; 88.0 to 91.5`."""
    scan_deg = _scan_deg(link)
    size = _TRIALS_AT_ONCE // (len(scan_deg) + 3 * len(link.transmitters))
    order = np.argsort(_spans_deg(link, lon, lat), kind="stable")  # to even out each block's trials
    parts = [order[start : start + size] for start in range(0, len(lon), size)]
    texts = [
        _text(
            replace(link, receiver=take(link.receiver, p)), lon[p], lat[p], scan_deg, criterion_db
        )
        for p in parts
    ]
    return pa.concat_arrays([pa.array([], pa.string()), *texts]).take(np.argsort(order))


def _spans_deg(link: Link, lon: Floats, lat: Floats) -> Floats:
    """The angle between the first platform and the last, as each station sees them."""
    if len(link.transmitters) == 1:
        return np.zeros(len(lon))
    ends = link.transmitters[0], link.transmitters[-1]
    first_deg, last_deg = (distance_and_azimuth(lon, lat, t.lon, t.lat)[1] for t in ends)
    return np.abs(wrap_deg(first_deg - last_deg))


def _scan_deg(link: Link) -> Floats:
    """Azimuths to try besides the platforms' own. One platform in a plain lobe needs just two."""
    lobe = take(link.receiver, slice(1)).antenna.lobe(np.zeros((1, 1)))
    if lobe is not None and not lobe.pattern.falls:
        return np.arange(0, 360, 0.1)
    return np.arange(0, 360, 180.0 if len(link.transmitters) == 1 or lobe is None else 5.0)


def _between_platforms(azimuths_deg: Floats, bearings_deg: Floats) -> Floats:
    """Those with a platform on either hand, filled up with repeats.

    Elsewhere a turn takes the antenna toward all the platforms or away from all, and the level
    cannot peak or dip.
    """
    right = np.array([(bearing_deg - azimuths_deg) % 360 < 180 for bearing_deg in bearings_deg])
    between = right.any(axis=0) & ~right.all(axis=0)
    order = np.argsort(~between, axis=0, kind="stable")[: between.sum(axis=0).max()]
    return np.take_along_axis(np.where(between, azimuths_deg, bearings_deg[0]), order, axis=0)


def _trials(link: Link, lon: Floats, lat: Floats, scan_deg: Floats) -> tuple[Floats, Floats]:
    """Azimuths in rising order for each station, and the I/N at each."""
    platforms = len(link.transmitters)
    count = len(scan_deg) + (3 * platforms + 1 if platforms > 1 or len(scan_deg) > 2 else 0)

    def work(received: Reception, receiver: Receiver, part: slice) -> Floats:
        bearings = np.sort(received.paths.sight.bearings_deg(received.planned_rows), axis=0)
        trials = [bearings[0] + scan_deg[:, None]]
        if count > len(scan_deg):  # a sum may peak, or dip, between two platforms
            if len(scan_deg) < _TENTHS:
                north = np.zeros_like(bearings[:1])  # so that the sectors come in order from there
                trials = [_between_platforms(trials[0], bearings), bearings + 180, north]
            trials += [bearings, (bearings[1:] + bearings[:-1]) / 2, received.azimuths_deg()[:1]]
        azimuths = np.sort(np.vstack(trials) % 360, axis=0)
        powers = np.stack([received.pointed(azimuth) for azimuth in azimuths])
        rows = np.minimum(np.arange(count), len(azimuths) - 1)  # hidden platforms are not tried
        return np.vstack([azimuths[rows], i_n_db(powers, receiver)[rows]])

    both = link.evaluate(lon, lat, 2 * count, work)
    return both[:count].T, both[count:].T


def _text(link: Link, lon: Floats, lat: Floats, scan_deg: Floats, criterion_db: float) -> pa.Array:
    """For stations known to exceed at some azimuth."""
    azimuths, level_db = _trials(link, lon, lat, scan_deg)
    # Station keeping's worst case errs high, and may be reached at no one azimuth.
    over = (level_db > criterion_db) | (level_db == level_db.max(axis=1, keepdims=True))
    following = np.column_stack([azimuths[:, 1:], azimuths[:, 0] + 360])

    def edges(side: int) -> tuple[np.ndarray, np.ndarray]:
        """The rows and the tenths of a degree at which sectors start (-1) or end (1)."""
        rows, at = np.nonzero((over != np.roll(over, -1, axis=1)) & (over == (side > 0)))
        inside, outside = (azimuths[rows, at], following[rows, at])[::side]
        few = replace(link, receiver=take(link.receiver, rows))
        edge_deg = _bisect(few, lon[rows], lat[rows], inside, outside, criterion_db)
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


def _bisect(
    link: Link, lon: Floats, lat: Floats, inside: Floats, outside: Floats, criterion_db: float
) -> Floats:
    """The azimuth just outside each edge."""

    def work(received: Reception, receiver: Receiver, part: slice) -> Floats:
        bad, good = inside[part], outside[part]
        while np.abs(bad - good).max() > _SETTLED_DEG:
            middle = (bad + good) / 2
            over = i_n_db(received.pointed(middle), receiver) > criterion_db
            bad, good = np.where(over, middle, bad), np.where(over, good, middle)
        return good

    return link.evaluate(lon, lat, 1, work)[0]
