"""The highest level that a station may get, for all that is not known of it together.

The received power is a product, and over a range each factor is taken at its own maximum:

- The antenna's height is cut into cells. Over a cell the e.i.r.p. is the greater of its two ends,
  with each gateway of unknown ground at its worst height, and each loss is its `least_db`.
- Beyond the radio horizon the spherical-Earth diffraction loss counts, or the terrain's if that is
  more. The signal may arrive from the straight line or from the horizon.
- The gain is the most for any elevation of the axis, any elevation of the ray over the cell, and
  any peak gain. For one direction these maxima are exact.

The emitters add, each at its own worst. One antenna cannot face them all, so with an unknown
azimuth the circle is cut into sectors, each emitter counts with its gain at its least offset from a
sector, and the worst sector is taken.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hapsgis.arrays import Bools, Floats, Ints, Span
from hapsgis.radio.compiled import compiled, in_blocks, take
from hapsgis.radio.decibels import from_db
from hapsgis.radio.geodesy import wrap_deg
from hapsgis.radio.geometry import half_angle_deg
from hapsgis.radio.link import Link, i_n_db, reception
from hapsgis.radio.losses import PathRange, SlantPath
from hapsgis.radio.paths import BEYOND_HORIZON_KM, Paths, least_path_loss_db
from hapsgis.radio.pointing import WORST
from hapsgis.radio.receivers import MountedAntenna, Receiver
from hapsgis.radio.station_keeping import Lattice, StationKeepingEnvelope, with_interpolation_margin

_BLOCK_PAIRS = 24_000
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
    cells: Ints  # of height; 0 where it is known
    varies: Bools  # whether the antenna or its height has a range

    @classmethod
    def none(cls, receiver: Receiver, count: int) -> "Ranges":
        """For stations of which all is known."""
        zeros = np.zeros(count)
        axis_deg, height_m = zeros + receiver.antenna.elevation_deg, zeros + receiver.height_m
        fixed = zeros.astype(np.intp), zeros.astype(bool)
        return cls(receiver, receiver.antenna, axis_deg, axis_deg, height_m, *fixed)

    def highest_dbi(self, ray_deg: Span, offset_deg: Span) -> Floats:
        return self.antenna.highest_dbi((self.low_deg, self.high_deg), ray_deg, offset_deg)


class _Arrival(NamedTuple):
    """With a row for each emitter's position, and a column for each cell of height."""

    power_w_mhz: Floats  # into an isotropic antenna, with the slots as a first dimension
    span_deg: tuple[Floats, Floats]
    offset_deg: tuple[Floats, Floats]  # from the antenna's azimuth


def upper_bound_db(
    link: Link, lon: Floats, lat: Floats, azimuth_deg: Floats, ranges: Ranges
) -> Floats:
    """The highest I/N; -inf where no emitter is in reach. An unknown azimuth is NaN."""

    def block(part: slice) -> Floats:
        def paths_to(rows: Ints, receiver: Receiver) -> Paths:
            return link.propagate(link.fleet, lon[part][rows], lat[part][rows], receiver)

        some = take(ranges, part)
        return i_n_db(
            highest_power(link, paths_to, link.lattice, azimuth_deg[part], some), some.receiver
        )

    pairs = _BLOCK_PAIRS * (3 if link.lattice else 1)  # a lattice has more calls to pay for
    size = pairs // (len(link.positions) * max(int(ranges.cells.max(initial=0)), 1))
    return in_blocks(block, 1, len(lon), max(size, 64))[0]


def highest_power(
    link: Link, paths_to: PathsTo, positions: Lattice | None, azimuth_deg: Floats, ranges: Ranges
) -> Floats:
    """In W/MHz from the antenna. Within the horizon, a station with no range gets its level."""
    power, bounded = np.zeros(len(azimuth_deg)), ranges.varies.copy()
    for pointed in (True, False):
        if len(rows := np.flatnonzero(~ranges.varies & (np.isfinite(azimuth_deg) == pointed))):
            receiver = take(ranges.receiver, rows)
            paths = paths_to(rows, receiver)
            received = reception(paths, receiver.antenna, positions)
            power[rows] = (
                received.pointed(azimuth_deg[rows]) if pointed else received.extremes([WORST])[0]
            )
            past_km = paths.distance_km - paths.reach_km
            bounded[rows] = ((past_km > 0) & (past_km < BEYOND_HORIZON_KM)).any(axis=0)
    if len(rows := np.flatnonzero(bounded)):
        found = _over_cells(link, paths_to, positions, rows, azimuth_deg[rows], take(ranges, rows))
        power[rows] = np.maximum(power[rows], found)
    return power


def _over_cells(
    link: Link,
    paths_to: PathsTo,
    positions: Lattice | None,
    rows: Ints,
    azimuth_deg: Floats,
    ranges: Ranges,
) -> Floats:
    counts = np.maximum(ranges.cells, 1)
    starts = np.cumsum(counts) - counts
    station = np.repeat(np.arange(len(rows)), counts)
    each, place = take(ranges, station), np.arange(len(station)) - starts[station]

    def paths_at(step: int) -> Paths:
        share = (place + step) / counts[station]
        return paths_to(rows[station], link.at_share(each.receiver, each.lowest_m, share))

    top = paths_at(1)
    arrival = _arrival(
        paths_at(0) if ranges.cells.any() else top, top, positions, azimuth_deg[station], each
    )
    emitters = np.arange(len(top.slant_km)) if positions is None else positions.planned_rows
    received = np.maximum.reduceat(_strongest(arrival, emitters, each), starts, axis=2)
    power = received.sum(axis=1).max(axis=0)
    if len(emitters) > 1 and (free := np.isnan(azimuth_deg)).any():
        keeping_km = 0.0 if positions is None else positions.keeping_km[emitters]
        own = np.ix_(emitters, starts[free])
        spread_deg = half_angle_deg(keeping_km, top.distance_km[own])
        by_offset = _by_offset(arrival, emitters, np.flatnonzero(free[station]), counts[free], each)
        shared = _worst_sector(
            np.minimum(by_offset, received[:, :, free]), top.sight.bearing_deg[own], spread_deg
        )
        power[free] = np.minimum(power[free], shared)
    return power


def _strongest(arrival: _Arrival, emitters: Ints, each: Ranges) -> Floats:
    """Each emitter's most from the antenna, over its positions: (slots, emitters, cells)."""
    power, (lowest_deg, highest_deg), (least_deg, most_deg) = arrival
    if len(emitters) == power.shape[1]:
        return power * from_db(each.highest_dbi(arrival.span_deg, arrival.offset_deg))
    owner = np.searchsorted(emitters, np.arange(power.shape[1]), side="right") - 1
    gain = np.zeros(power.shape[1:])

    def received(wanted: Bools) -> Floats:
        at = np.nonzero(wanted)
        spans = (lowest_deg[at], highest_deg[at]), (least_deg[at], most_deg[at])
        gain[at] = from_db(take(each, at[1]).highest_dbi(*spans))
        return _greatest(power * gain, emitters)

    # The gain is costly. It is taken for the strongest position, and then for those that would
    # pass it if they had the greatest gain of any.
    peak = power.max(axis=0)
    found = received((peak == _greatest(peak, emitters)[owner]) & (peak > 0))
    spans = _spanning(arrival.span_deg, emitters), _spanning((least_deg, most_deg), emitters)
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


def _arrival(
    low: Paths, top: Paths, positions: Lattice | None, azimuth_deg: Floats, ranges: Ranges
) -> _Arrival:
    near_km, free = top.distance_km, np.isnan(azimuth_deg)
    lowest_deg = np.minimum(top.span_deg[0], low.span_deg[0])
    highest_deg = np.maximum(top.span_deg[1], low.span_deg[1])
    least_deg = most_deg = np.abs(wrap_deg(top.sight.bearing_deg - np.nan_to_num(azimuth_deg)))
    if positions is not None:
        above = StationKeepingEnvelope(top, ranges.receiver.antenna, positions)
        (near_km, far_km), altitude_km = above.span_km, top.emitter.height_km
        far_km, elevation_deg = np.minimum(far_km, top.reach_km), top.medium.elevation_deg
        lowest_deg = np.minimum(
            lowest_deg, elevation_deg(far_km, altitude_km, top.station.height_km)
        )
        highest_deg = np.maximum(
            highest_deg, elevation_deg(near_km, altitude_km, low.station.height_km)
        )
        least_deg = above.least_offset_deg(np.nan_to_num(azimuth_deg))
        most_deg = np.full_like(least_deg, 180.0)
    if (hidden := near_km > low.reach_km).any():
        horizon_deg = low.medium.elevation_deg(
            low.reach_km, low.emitter.height_km, low.station.height_km
        )
        highest_deg = np.where(hidden, np.maximum(highest_deg, horizon_deg), highest_deg)
    span_deg = lowest_deg, highest_deg
    terrain_db = top.medium.ground(top) if top.medium.ground else 0.0
    loss_db = _least_loss_db(low, top, span_deg) + terrain_db
    power: Floats = top.highest_eirp_w_mhz(low) * from_db(-loss_db)
    if positions is not None:
        power = with_interpolation_margin(power, positions.neighbours)
    if (near_km > top.reach_km).any():
        heights_km = top.emitter.height_km, top.station.height_km
        beyond_db = top.medium.beyond_horizon_db(near_km, *heights_km, top.received_ghz)
        power = power * from_db(-np.maximum(beyond_db - terrain_db, 0.0))
    return _Arrival(
        power, span_deg, (np.where(free, 0.0, least_deg), np.where(free, 180.0, most_deg))
    )


def _least_loss_db(low: Paths, top: Paths, span_deg: tuple[Floats, Floats]) -> Floats:
    """All but the diffraction."""
    slant_km = np.minimum(low.slant_km, top.slant_km)
    level = low.sight.sin_elevation * top.sight.sin_elevation < 0  # somewhere between them
    slant_km = np.where(level, np.clip(top.distance_km, 1e-3, slant_km), slant_km)
    shortest = SlantPath(
        top.emitter, top.station, top.frequency_ghz, top.distance_km, slant_km, span_deg[1]
    )
    paths = PathRange(shortest, span_deg[0], top.station.lat)
    return top.fleet.feeder_loss_db + least_path_loss_db(top.medium.losses, paths, top.own_ghz)


def _by_offset(
    arrival: _Arrival, emitters: Ints, columns: Ints, counts: Ints, each: Ranges
) -> Floats:
    """Each emitter's most at each offset or beyond: (offsets, slots, emitters, stations)."""
    power = _greatest(arrival.power_w_mhz[..., columns], emitters)
    lowest_deg, highest_deg = arrival.span_deg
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
                offset_deg, level = (
                    turn_deg - 180 / _SECTORS - spread_deg[p, i],
                    len(_OFFSETS_DEG) - 1,
                )
                while level and _OFFSETS_DEG[level] > offset_deg:
                    level -= 1
                for slot in range(slots):
                    sums[sector, slot] += by_offset[level, slot, p, i]
        out[i] = sums.max()
    return out
