"""How far from a ground station a victim must stay."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hapsgis.arrays import Bools, Floats, Values
from hapsgis.radio.compiled import Rows, take
from hapsgis.radio.geodesy import destination, wrap_deg
from hapsgis.radio.ground_stations import MAX_REACH_KM, UplinkLink
from hapsgis.radio.link import Reception, i_n_db
from hapsgis.radio.receivers import Receiver

_SCAN_KM = np.geomspace(0.001, MAX_REACH_KM, 36)


def along_db(
    link: UplinkLink, bearing_deg: Floats, distance_km: Floats, turn_deg: Floats
) -> Floats:
    """I/N at places given from the first ground station, in flat arrays.

    Each antenna is turned by `turn_deg` from facing it, or where that is NaN the worst way.
    """
    first = link.transmitters[0]
    lon, lat = destination(first.lon, first.lat, bearing_deg, distance_km)

    def work(received: Reception, receiver: Receiver, part: Rows) -> Floats:
        unknown = np.isnan(turn_deg[part])
        power = received.extremes()[0] if unknown.any() else np.zeros(1)
        if not unknown.all():
            azimuth_deg = received.paths.sight.bearing_deg[0] + np.nan_to_num(turn_deg[part])
            power = np.where(unknown, power, received.pointed(wrap_deg(azimuth_deg)))
        return i_n_db(power, receiver)

    return link.evaluate(lon, lat, 1, work)[0]


def separation_km(
    link: UplinkLink,
    bearing_deg: Floats,
    turn_deg: Floats,
    limit_db: Values,
    known_km: Values = 0.0,
) -> Floats:
    """The distance along each bearing beyond which I/N stays within a limit, without terrain.

    With antennas at two heights the level has peaks, so their distances are tried as well as
    `known_km`, a place of interest.
    """
    height_km = link.receiver.altitude_km
    axes_deg = link.receiver.antenna.peak_elevation_deg(0.0), -link.stations[0].elevation_deg
    peaks_km = [link.lobes_km(0, height_km, axis_deg) for axis_deg in axes_deg]
    trials_km = np.sort(np.broadcast_arrays(*_SCAN_KM, *peaks_km, known_km, turn_deg)[:-1], 0)
    link, count = link.unshielded(), len(turn_deg)

    def bracket(trials_km: Floats) -> tuple[Floats, Bools]:
        """The last trial that exceeds and the one after it, and whether any does."""
        rows = np.tile(np.arange(count), len(trials_km))
        tiled = replace(link, receiver=take(link.receiver, rows))
        level_db = along_db(tiled, bearing_deg[rows], trials_km.ravel(), turn_deg[rows])
        over = level_db.reshape(trials_km.shape) > limit_db
        last = len(over) - 1 - over[::-1].argmax(axis=0)
        ends = np.minimum([last, last + 1], len(over) - 1)
        return np.take_along_axis(trials_km, ends, axis=0), np.asarray(over.any(axis=0))

    ends_km, exceeds = bracket(trials_km)
    pieces, rounds = (32, 4) if count < 100 else (2, 16)  # for a few, each call is the cost
    for _ in range(rounds):
        cuts_km = np.linspace(ends_km[0], ends_km[1], pieces + 1)
        found_km, inside = bracket(cuts_km[1:])
        ends_km = np.where(inside, found_km, cuts_km[:2])
    return np.where(exceeds, ends_km[1], 0.0)


def facing_km(link: UplinkLink, index: int, level_db: Sequence[float]) -> Floats:
    """One ground station's separation for each level, with both antennas facing in azimuth."""
    ahead_deg = np.full(len(level_db), link.transmitters[index].heading_deg)
    return separation_km(link.only([index]), ahead_deg, ahead_deg * np.nan, np.array(level_db))
