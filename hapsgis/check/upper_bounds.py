"""Upper bounds on e.i.r.p., path gain and antenna gain, as tables for `screening.py`."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hapsgis.arrays import Floats, Ints
from hapsgis.radio.antennas import Measured, Pattern
from hapsgis.radio.decibels import from_db
from hapsgis.radio.link import Link
from hapsgis.radio.losses import End, PathRange, SlantPath, least_loss_db
from hapsgis.radio.paths import Medium, Transmitter
from hapsgis.radio.pattern_sets import OwnPatterns
from hapsgis.radio.payloads import Beams
from hapsgis.radio.propagation import free_space_loss_db
from hapsgis.radio.receivers import Dish, MountedAntenna

ANGLE_BINS = 2048  # even in the square root of the angle off the axis
_ANGLES_DEG = 180 * (np.arange(ANGLE_BINS + 1) / ANGLE_BINS) ** 2
_GAIN_CLASS_DB = 0.5
_OTHER_SCALE_DEG = 0.5  # taken for the lobes of what has no pattern to ask
_FEW_PAYLOADS = 8  # more than these get coarser tables
_SPARE_DB = 0.1
_KEEPING_MARGIN = 1.12  # the most that station keeping adds for a peak between its positions
_MOST_DISC_WORK = 4_000_000  # cells of a table times beams


class EirpEnvelope(NamedTuple):
    """The platforms' side."""

    # W/MHz by payload, azimuth and angle from the nadir. The azimuths come in levels, each with
    # half as many as the one before.
    eirp: NDArray[np.float32]
    table: Ints  # each platform's place in it
    first_km: Floats  # the path gain over 1 km, feeder included
    scale_deg: Floats  # the width of each platform's narrowest feature
    # The most that the losses besides free space let through, by platform and by each degree of
    # elevation from -90: at that elevation or any lower one.
    transmittance: Floats


class GainEnvelope(NamedTuple):
    """The stations' side."""

    gain: Floats  # by class and angle off the axis, falling
    row: Ints  # each station's class
    axis_deg: Floats
    extra_db: Floats  # to add to the table
    scale_deg: Floats  # the width of each class's narrowest feature
    growth: float  # far from the axis, features are this share of the angle wide


def _falling_dbi(pattern: Pattern, angles_deg: Floats) -> Floats:
    """The greatest gain at or beyond each angle."""
    corners = np.array([*pattern.breaks_deg, 180.0], dtype=float).clip(0, 180)
    every = np.union1d(angles_deg, corners)
    gains = np.maximum.accumulate(pattern(every)[::-1])[::-1]
    return gains[np.searchsorted(every, angles_deg)]


def eirp_envelope(link: Link, top_km: float) -> EirpEnvelope:
    """For antennas up to `top_km` above the sea."""
    keys = [(id(t.payload), t.altitude_km, t.station_keeping_km) for t in link.transmitters]
    distinct = dict(zip(keys, link.transmitters, strict=True))
    shape = (512, 360) if len(distinct) <= _FEW_PAYLOADS else (64, 90)
    tables = [_eirp_table(t, top_km, link.medium.radius_km, *shape) for t in distinct.values()]
    scales_deg = [
        min(
            (p.narrowest_deg for p in {beam.pattern for beam in t.payload.beams}),
            default=_OTHER_SCALE_DEG,
        )
        for t in distinct.values()
    ]
    order = list(distinct)
    table = np.array([order.index(key) for key in keys], dtype=np.intp)
    loss_db = [
        free_space_loss_db(1.0, t.frequency_ghz) + t.feeder_loss_db for t in link.transmitters
    ]
    kinds = {(t.altitude_km, t.frequency_ghz) for t in link.transmitters}
    least_db = {kind: _least_excess_db(link.medium, *kind, top_km) for kind in kinds}
    return EirpEnvelope(
        np.stack(tables),
        table,
        from_db(_SPARE_DB - np.array(loss_db)),
        np.array(scales_deg)[table],
        from_db(-np.array([least_db[t.altitude_km, t.frequency_ghz] for t in link.transmitters])),
    )


def _least_excess_db(
    medium: Medium, altitude_km: float, frequency_ghz: float, top_km: float
) -> Floats:
    lat, elevation_deg = np.meshgrid(np.arange(-90.0, 91, 5), np.arange(-90.0, 92).clip(max=90))
    ends = End(altitude_km), End(top_km, lat)
    shortest = SlantPath(*ends, frequency_ghz, 0.0, max(altitude_km - top_km, 0.0), elevation_deg)
    least_db = least_loss_db(medium.losses, PathRange(shortest, -90.0, lat))
    return np.minimum.accumulate(np.broadcast_to(least_db, lat.shape).min(axis=1))


def _eirp_table(
    transmitter: Transmitter, top_km: float, radius_km: float, azimuths: int, dips: int
) -> NDArray[np.float32]:
    payload = transmitter.payload
    azimuth = (np.arange(azimuths)[:, None] + 0.5) * (2 * np.pi / azimuths)
    nadir = (np.arange(dips) + 0.5) * (np.pi / 2 / dips)
    sine, up = np.sin(nadir), np.tile(-np.cos(nadir), (azimuths, 1))
    rays = sine * np.sin(azimuth), sine * np.cos(azimuth), up
    if isinstance(payload, Beams):
        cell_deg = float(np.hypot(180 / azimuths, 45 / dips))
        centres_km, disc_km = _discs(transmitter.station_keeping_km, up.size * len(payload.beams))
        wide = _widened(payload, transmitter, top_km, cell_deg, disc_km)
        range_km = _ground_range_km(nadir, transmitter.altitude_km, radius_km)
        levels = [np.zeros(up.shape)]
        for centre_km in centres_km:
            x, y = rays[0] - centre_km.imag / range_km, rays[1] - centre_km.real / range_km
            scale = 1 / np.sqrt(x * x + y * y + up * up)
            there = wide.shifted(centre_km.imag, centre_km.real) if centre_km else wide
            eirp = there.eirp_w_mhz((x * scale, y * scale, up * scale), up, 1)
            levels[0] = np.maximum(levels[0], eirp.max(axis=0))
        if transmitter.station_keeping_km:
            levels[0] *= _KEEPING_MARGIN
    else:
        distance_km = np.geomspace(0.01, radius_km / 4, up.size)
        distance_km[: len(payload.rings_km)] = payload.rings_km
        most = payload.eirp_w_mhz(rays, distance_km.reshape(up.shape), 1).max()
        levels = [np.full(up.shape, most)]
    levels[0][:, -1] = levels[0].max()  # it stands for rays above the horizontal too
    while len(levels[-1]) > 1:
        levels.append(np.maximum(levels[-1][::2], levels[-1][1::2]))
    return np.vstack(levels).astype(np.float32)


def _discs(keeping_km: float, work: int) -> tuple[np.ndarray, float]:
    """Discs that cover a circle of station keeping: centres as ahead + 1j * right, and radius.

    They lie on a hexagonal grid. A bound on each is far closer than one on the whole circle.
    """
    if not keeping_km or work > _MOST_DISC_WORK:
        return np.zeros(1, dtype=complex), keeping_km
    i, j = np.indices((7, 7)).reshape(2, -1) - 3
    grid = (i + j * np.exp(1j * np.pi / 3))[np.abs(i + j) <= 3]
    return grid * np.sqrt(3) * keeping_km / 5, keeping_km / 5


def _ground_range_km(nadir: Floats, altitude_km: float, radius_km: float) -> Floats:
    """Along a ray to the sea. One that misses it takes the range of the horizon."""
    top_km = radius_km + altitude_km
    half_chord_km = np.sqrt(np.maximum(radius_km**2 - (top_km * np.sin(nadir)) ** 2, 0.0))
    horizon_km = np.sqrt(top_km**2 - radius_km**2)
    return np.where(half_chord_km > 0, top_km * np.cos(nadir) - half_chord_km, horizon_km)


def _widened(
    payload: Beams, transmitter: Transmitter, top_km: float, cell_deg: float, disc_km: float
) -> Beams:
    """Beams whose gain at the middle of a cell is the most in the cell, from anywhere in a disc."""
    top_km = max(top_km, *(beam.ground_km for beam in payload.beams), 0.0)
    drop_km = max(transmitter.altitude_km - top_km, 0.1)
    drift = transmitter.station_keeping_km / drop_km
    stretch = _stretch(disc_km / drop_km)
    slip_deg = np.degrees(drift * (top_km / drop_km + 0.01)) * _stretch(drift)
    slip_deg += cell_deg * (_stretch(drift) if disc_km < transmitter.station_keeping_km else 1.0)

    def wide(pattern: Pattern) -> Measured:
        angles_deg = _ANGLES_DEG[::8]
        before_deg = np.append(0.0, angles_deg[:-1])  # so that the lines between rows lie above
        gains = _falling_dbi(pattern, np.maximum(before_deg - slip_deg, 0.0) / stretch)
        return Measured(tuple(angles_deg.tolist()), tuple(gains.tolist()))

    wider = {pattern: wide(pattern) for pattern in {beam.pattern for beam in payload.beams}}
    beams = tuple(replace(beam, pattern=wider[beam.pattern]) for beam in payload.beams)
    return replace(payload, beams=beams)


def _stretch(drift: float) -> float:
    """A drift, as a share of the height, shears the view. No angle changes by a greater factor."""
    return float(((drift + np.hypot(drift, 2)) / 2) ** 2 * (1 + 0.1 * drift))


def gain_envelope(antenna: MountedAntenna, count: int) -> GainEnvelope:
    zeros = np.zeros(count)
    row = zeros.astype(np.intp)
    if not isinstance(antenna, Dish):  # its peak gain, all round
        elevations_deg = [antenna.peak_elevation_deg(0.0), *np.arange(-3.0, 91, 3)]
        peak_dbi = np.full(count, -np.inf)
        for elevation_deg in elevations_deg:
            peak_dbi = np.fmax(peak_dbi, antenna.max_gain_dbi(zeros + elevation_deg))
        flat = np.ones((1, ANGLE_BINS + 1))
        return GainEnvelope(flat, row, zeros, peak_dbi + 1, np.array([_OTHER_SCALE_DEG]), 0.0)
    pattern, above_db = antenna.pattern.by_gain()
    peaks_dbi = np.asarray(pattern.gain_dbi)
    classes, spare_db = [[pattern]], 0.0
    if isinstance(pattern, OwnPatterns):
        tables, row = pattern.distinct()
        classes = [[table] for table in tables]
    elif np.ndim(pattern.gain_dbi):
        steps, row = np.unique(np.floor(peaks_dbi / _GAIN_CLASS_DB), return_inverse=True)
        ends_dbi = ((steps[:, None] + [0, 1]) * _GAIN_CLASS_DB).clip(max=peaks_dbi.max())
        classes = [[pattern.with_gain(float(g)) for g in pair] for pair in ends_dbi]
        spare_db = _GAIN_CLASS_DB / 2
    gains = [np.max([_falling_dbi(p, _ANGLES_DEG) for p in ends], axis=0) for ends in classes]
    return GainEnvelope(
        from_db(np.array(gains)),
        row,
        zeros + antenna.elevation_deg,
        zeros + spare_db + above_db,
        np.array([ends[-1].narrowest_deg for ends in classes]),
        0.5 if pattern.falls else 0.0,
    )
