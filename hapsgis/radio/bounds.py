"""The one upper bound on a link: the most that a station may get from a box of paths.

`path_box.py` gives the most that arrives from each emitter, and from where. The antenna's gain is
the most for any elevation of its axis, any direction of the ray and any peak gain.

The emitters add, each at its own worst. One antenna cannot face them all, so with an unknown
azimuth the circle is cut into sectors, each emitter counts with its gain at its least offset from a
sector, and the worst sector is taken.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hapsgis.arrays import Bools, Floats, Ints, Span, Values
from hapsgis.radio.compiled import compiled, in_blocks, take
from hapsgis.radio.decibels import from_db, to_db
from hapsgis.radio.link import Link, i_n_db, reception
from hapsgis.radio.path_box import PathBox
from hapsgis.radio.paths import BEYOND_HORIZON_KM, Paths
from hapsgis.radio.pointing import WORST
from hapsgis.radio.receivers import MountedAntenna, Receiver

_BLOCK_PAIRS = 24_000
_LOOSE_DB, _MOST_FOR_TIGHTNESS, _MOST_CELLS = 0.3, 32, 1024  # of a cell of height
_SECTORS = 120
_OFFSETS_DEG = np.array([0.0, 1, 2, 4, 8, 16, 30, 48, 90])  # at which the gains are tabulated

PathsTo = Callable[[Ints, Receiver], Paths]  # to some of the stations, with these receivers


@dataclass(frozen=True, eq=False)
class Ranges:
    """Stations in flat arrays, with the range of each value that is not known."""

    receiver: Receiver  # at its greatest height and its least feeder loss
    antenna: MountedAntenna  # for any gain
    low_deg: Floats  # the elevation of the axis
    high_deg: Floats
    lowest_m: Floats
    varies: Bools  # whether the antenna, its height or its frequency has a range

    @classmethod
    def none(cls, receiver: Receiver, count: int) -> "Ranges":
        """For stations of which all is known."""
        zeros = np.zeros(count)
        axis_deg, height_m = zeros + receiver.antenna.elevation_deg, zeros + receiver.height_m
        return cls(receiver, receiver.antenna, axis_deg, axis_deg, height_m, zeros.astype(bool))

    def on_ground(self, low_m: Floats, high_m: Floats) -> "Ranges":
        """With a range of ground. Only the sum counts, so it goes into that of the height."""
        top_m = self.receiver.height_m + high_m - low_m
        receiver = replace(self.receiver, ground_m=low_m, height_m=top_m)
        return replace(self, receiver=receiver, varies=self.varies | (high_m > low_m))

    @property
    def heights_km(self) -> tuple[Floats, Floats]:
        """The antennas' least and greatest above the sea, where there is no terrain."""
        top_km = self.receiver.altitude_km
        return top_km - (self.receiver.height_m - self.lowest_m) / 1000, top_km

    def highest_dbi(self, ray_deg: Span, offset_deg: Span) -> Floats:
        return self.antenna.highest_dbi((self.low_deg, self.high_deg), ray_deg, offset_deg)


class Bound(NamedTuple):
    """In W/MHz from the antenna."""

    power_w_mhz: Floats
    each_w_mhz: Floats  # from each emitter alone, with shape (slots, emitters, stations)


def bound(
    box: PathBox,
    azimuth_deg: Floats,
    ranges: Ranges,
    cells: Ints | None = None,
    limit_w_mhz: Values = 0.0,
) -> Bound:
    """An unknown azimuth is NaN. With `cells`, each station has that many columns of the box.

    The sectors are tried only where they could bring the sum under the limit, if one is given.
    """
    if box.lattice.is_sampled:  # the level under station keeping fills a measured pattern's nulls
        ranges = replace(ranges, antenna=ranges.antenna.envelope())
    emitters, free = box.lattice.planned_rows, np.isnan(azimuth_deg)
    each = _strongest(box, _offsets_deg(box, azimuth_deg), ranges)
    counts = np.ones(len(free), dtype=np.intp) if cells is None else cells
    starts = np.cumsum(counts) - counts
    if len(starts) < len(free):
        each = np.maximum.reduceat(each, starts, axis=2)
    power = each.sum(axis=1).max(axis=0)
    if len(emitters) == 1:
        return Bound(power, each)
    tried = free[starts] & (power > limit_w_mhz)
    if np.any(limit_w_mhz):
        tried &= each.max(axis=(0, 1)) <= limit_w_mhz
    if tried.any():
        by_offset = _by_offset(box, np.flatnonzero(np.repeat(tried, counts)), counts[tried], ranges)
        bearing_deg = box.top.sight.bearings_deg(emitters)[:, starts[tried]]
        spread_deg = box.spread_deg(emitters, box.lattice.radius_km)[:, starts[tried]]
        shared = _worst_sector(np.minimum(by_offset, each[:, :, tried]), bearing_deg, spread_deg)
        power[tried] = np.minimum(power[tried], shared)
    return Bound(power, each)


def _offsets_deg(box: PathBox, azimuth_deg: Floats) -> tuple[Floats, Floats]:
    if (free := np.isnan(azimuth_deg)).all():
        return np.zeros(box.top.slant_km.shape), np.full(box.top.slant_km.shape, 180.0)
    least_deg, most_deg = box.offsets_deg(np.nan_to_num(azimuth_deg))
    return np.where(free, 0.0, least_deg), np.where(free, 180.0, most_deg)


def _block_size(link: Link) -> int:
    pairs = _BLOCK_PAIRS * (3 if link.drifts else 1)  # a lattice has more calls to pay for
    return max(pairs // len(link.sampled), 64)


def upper_bound_db(
    link: Link, lon: Floats, lat: Floats, azimuth_deg: Floats, ranges: Ranges
) -> Floats:
    """The highest I/N; -inf where no emitter is in reach. An unknown azimuth is NaN."""

    def block(part: slice) -> Floats:
        def paths_to(rows: Ints, receiver: Receiver) -> Paths:
            return link.propagate(link.fleet, lon[part][rows], lat[part][rows], receiver)

        some = take(ranges, part)
        return i_n_db(highest_power(link, paths_to, azimuth_deg[part], some), some.receiver)

    return in_blocks(block, 1, len(lon), _block_size(link))[0]


def highest_power(
    link: Link, paths_to: PathsTo, azimuth_deg: Floats, ranges: Ranges, *, tight: bool = True
) -> Floats:
    """In W/MHz from the antenna. Within the horizon, a station with no range gets its level.

    If it need not be `tight`, it is quicker and smoother, and never less.
    """
    varies = ranges.varies | (link.emitter_range_km > 0)
    power, bounded = np.zeros(len(azimuth_deg)), varies.copy()
    for pointed in (True, False):
        if len(rows := np.flatnonzero(~varies & (np.isfinite(azimuth_deg) == pointed))):
            receiver = take(ranges.receiver, rows)
            paths = paths_to(rows, receiver)
            received = reception(paths, receiver.antenna)
            power[rows] = (
                received.pointed(azimuth_deg[rows]) if pointed else received.extremes([WORST])[0]
            )
            past_km = paths.distance_km - paths.reach_km
            bounded[rows] = ((past_km > 0) & (past_km < BEYOND_HORIZON_KM)).any(axis=0)
    if len(rows := np.flatnonzero(bounded)):
        found = _over_cells(link, paths_to, rows, azimuth_deg[rows], take(ranges, rows), tight)
        power[rows] = np.maximum(power[rows], found)
    return power


def _over_cells(
    link: Link, paths_to: PathsTo, rows: Ints, azimuth_deg: Floats, ranges: Ranges, tight: bool
) -> Floats:
    """The range of each antenna's height is cut into cells, and each is a column of a box."""

    def box_of(station: Ints, each: Ranges, start: Values, end: Values) -> PathBox:
        low, top = (link.at_share(each.receiver, each.lowest_m, share) for share in (start, end))
        paths = paths_to(rows[station], top)
        spans = link.emitter_range_km or np.any(top.height_m > low.height_m)
        return PathBox(paths_to(rows[station], low) if spans else paths, paths)

    whole = box_of(np.arange(len(rows)), ranges, 0.0, 1.0)
    counts = _fewest_cells(whole)
    if tight and whole.low is not whole.top:
        counts *= np.ceil(_tight_cells(whole, azimuth_deg, ranges) / counts).astype(np.intp)
    power: Floats = np.zeros(len(rows))
    cut = np.arange(len(rows))
    if np.mean(counts == 1) > 0.5:
        power, cut = bound(whole, azimuth_deg, ranges).power_w_mhz, cut[counts > 1]
    blocks = np.cumsum(counts[cut]) // _block_size(link)
    for some in filter(len, np.split(cut, np.flatnonzero(np.diff(blocks)) + 1)):
        station = np.repeat(some, counts[some])
        place = np.arange(len(station)) - np.searchsorted(station, station)
        each = take(ranges, station)
        box = box_of(station, each, place / counts[station], (place + 1) / counts[station])
        power[some] = bound(box, azimuth_deg[station], each, counts[some]).power_w_mhz
    return power


def _fewest_cells(box: PathBox) -> Ints:
    """So many that none spans more than a step of a payload, though rays do not turn evenly."""
    steps = 1.1 * box.low.steps_to(box.top, box.lattice.planned_rows).max(axis=0)
    return np.ceil(steps).clip(1, _MOST_CELLS).astype(np.intp)


def _tight_cells(box: PathBox, azimuth_deg: Floats, ranges: Ranges) -> Floats:
    """A bound is loose where the e.i.r.p. is greatest at one end, and the rest at the other."""
    rows, ends, counts = box.lattice.planned_rows, (box.low, box.top), np.ones(len(azimuth_deg))
    eirp = np.array([paths.eirp_w_mhz[:, rows].max(axis=0) for paths in ends])
    uneven = eirp.max(axis=0) > from_db(_LOOSE_DB) * eirp.min(axis=0)
    if not len(at := np.flatnonzero(uneven.any(axis=0))):
        return counts
    eirp, some = eirp[..., at], take(ranges, at)
    path_gain = np.array([paths.path_gain[rows][:, at] for paths in ends])
    low_deg, top_deg = (paths.elevation_deg[rows][:, at] for paths in ends)
    rays_deg = np.array([[low_deg, top_deg, top_deg], [low_deg, top_deg, low_deg]])
    near_deg, far_deg = (end[rows][:, at] for end in _offsets_deg(box, azimuth_deg))
    gain = from_db(some.highest_dbi(tuple(np.sort(rays_deg, axis=0)), (near_deg, far_deg)))
    reached = (eirp * path_gain * gain[:2]).max(axis=0).sum(axis=0)
    bounded = (eirp.max(axis=0) * path_gain.max(axis=0) * gain[2]).sum(axis=0)
    loose_db = to_db((bounded + 1e-300) / (reached + 1e-300))
    counts[at] = np.clip(loose_db / _LOOSE_DB, 1, _MOST_FOR_TIGHTNESS)
    return counts


def _strongest(box: PathBox, offset_deg: tuple[Floats, Floats], each: Ranges) -> Floats:
    """Each emitter's most from the antenna, over its positions: (slots, emitters, columns)."""
    power, emitters, owner = box.power_w_mhz, box.lattice.planned_rows, box.lattice.platform
    if len(emitters) == power.shape[1]:
        return power * from_db(each.highest_dbi(box.span_deg, offset_deg))
    gain = np.zeros(power.shape[1:])

    def received(wanted: Bools) -> Floats:
        at = np.nonzero(wanted)
        spans = [(low[at], high[at]) for low, high in (box.span_deg, offset_deg)]
        gain[at] = from_db(take(each, at[1]).highest_dbi(*spans))
        return _greatest(power * gain, emitters)

    # The gain is costly. It is taken for the strongest position, and then for those that would
    # pass it if they had the greatest gain of any.
    peak = power.max(axis=0)
    found = received((peak == _greatest(peak, emitters)[owner]) & (peak > 0))
    spans = _spanning(box.span_deg, emitters), _spanning(offset_deg, emitters)
    most = power * from_db(each.highest_dbi(*spans))[owner]
    return received((most > found[:, owner]).any(axis=0) & (gain == 0))


def _greatest(values: Floats, emitters: Ints) -> Floats:
    """For each emitter, over its positions in the last dimension but one."""
    if len(emitters) == values.shape[-2]:
        return values
    parts = np.split(values, emitters[1:], axis=-2)
    return np.stack([part.max(axis=-2) for part in parts], axis=-2)


def _spanning(span: tuple[Floats, Floats], emitters: Ints) -> tuple[Floats, Floats]:
    return -_greatest(-span[0], emitters), _greatest(span[1], emitters)


def _by_offset(box: PathBox, columns: Ints, counts: Ints, each: Ranges) -> Floats:
    """Each emitter's most at each offset or beyond: (offsets, slots, emitters, stations)."""
    emitters = box.lattice.planned_rows
    power = _greatest(box.power_w_mhz[..., columns], emitters)
    lowest_deg, highest_deg = box.span_deg
    span_deg = _spanning((lowest_deg[:, columns], highest_deg[:, columns]), emitters)
    gains_dbi = take(each, columns).highest_dbi(span_deg, (_OFFSETS_DEG[:, None, None], 180.0))
    return np.maximum.reduceat(
        power * from_db(gains_dbi)[:, None], np.cumsum(counts) - counts, axis=3
    )


@compiled
def _worst_sector(by_offset: Floats, bearing_deg: Floats, spread_deg: Floats) -> Floats:
    _, slots, emitters, stations = by_offset.shape
    out, sums = np.empty(stations), np.empty((_SECTORS, slots))
    for i in range(stations):
        sums[:] = 0.0
        for p in range(emitters):
            for sector in range(_SECTORS):
                turn_deg = abs((sector * 360 / _SECTORS - bearing_deg[p, i] + 180) % 360 - 180)
                offset_deg = turn_deg - 180 / _SECTORS - spread_deg[p, i]
                level = len(_OFFSETS_DEG) - 1
                while level and _OFFSETS_DEG[level] > offset_deg:
                    level -= 1
                for slot in range(slots):
                    sums[sector, slot] += by_offset[level, slot, p, i]
        out[i] = sums.max()
    return out
