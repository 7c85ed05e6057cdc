"""Listed stations as the receivers of a link, and the I/N in each."""

from typing import NamedTuple

import numpy as np

from hapsgis.arrays import Floats, Ints, filled
from hapsgis.check.evaluator import Stations
from hapsgis.radio.compiled import in_blocks, take
from hapsgis.radio.geodesy import distance_and_azimuth
from hapsgis.radio.link import Link, Reception, i_n_db
from hapsgis.radio.propagation import noise_dbw_mhz
from hapsgis.radio.receivers import Receiver
from hapsgis.radio.sightlines import ecef_frames


def receivers(default: Receiver, stations: Stations, noise_reference_k: float) -> Receiver:
    """The reference receiver, with what each station states in place of its own values."""
    antenna, offset_db = default.antenna.for_stations(
        stations.given("gain_dbi"), stations.given("elevation_deg")
    )
    noise = noise_dbw_mhz(noise_reference_k) + stations.given("noise_figure_db")
    return Receiver(
        antenna,
        stations["height_m"],
        stations["feeder_loss_db"],
        filled(noise, default.noise_dbw_mhz),
        stations.given("ground_m"),
        offset_db,
        default.default_ground_m,
    )


class Levels(NamedTuple):
    """I/N in dB, -inf where no platform is in view."""

    own_db: Floats  # the worst, where the azimuth is not known
    worst_db: Floats
    best_db: Floats  # its own, where the azimuth is known


class Nearest(NamedTuple):
    """Each station's nearest sub-platform point."""

    platform: Ints
    distance_km: Floats
    bearing_deg: Floats  # of the station, from there


def levels(link: Link, lon: Floats, lat: Floats, azimuth_deg: Floats) -> Levels:
    def work(received: Reception, receiver: Receiver, part: slice) -> Floats:
        worst, best = received.extremes()
        known = np.isfinite(azimuth_deg[part])
        own = received.pointed(np.nan_to_num(azimuth_deg[part])) if known.any() else worst
        own = np.where(known, own, worst)
        return i_n_db(np.stack([own, np.maximum(worst, own), np.where(known, own, best)]), receiver)

    return Levels(*link.evaluate(lon, lat, 3, work))


def own_db(link: Link, lon: Floats, lat: Floats, azimuth_deg: Floats, receiver: Receiver) -> Floats:
    """The first of `levels` alone, on the calling thread."""
    found = np.empty(len(lon))
    block = 8192 if len(link.transmitters) == 1 else 1024
    block //= 16 if any(t.station_keeping_km for t in link.transmitters) else 1
    for known in (True, False):
        every = np.flatnonzero(np.isfinite(azimuth_deg) == known)
        for start in range(0, len(every), block):
            rows = every[start : start + block]
            part = take(receiver, rows)
            received = link.receive(lon[rows], lat[rows], part)
            power = received.pointed(azimuth_deg[rows]) if known else received.extremes()[0]
            found[rows] = i_n_db(power, part)
    return found


def nearest(link: Link, lon: Floats, lat: Floats) -> Nearest:
    lons, lats = np.array([(t.lon, t.lat) for t in link.transmitters], dtype=float).T.copy()
    centres = ecef_frames(lons, lats)[:3]

    def work(part: slice) -> Floats:
        places = ecef_frames(lon[part].copy(), lat[part].copy())[:3].T
        index = ((centres**2).sum(axis=0) - 2 * places @ centres).argmin(axis=1)
        return np.stack(
            [index, *distance_and_azimuth(lons[index], lats[index], lon[part], lat[part])]
        )

    platform, distance_km, bearing_deg = in_blocks(work, 3, len(lon), 8192)
    return Nearest(platform.astype(np.intp), distance_km, bearing_deg)
