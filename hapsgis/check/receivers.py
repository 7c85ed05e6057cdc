"""Listed stations as the receivers of a link, and the I/N in each."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hapsgis.arrays import Floats, Ints, filled
from hapsgis.check.evaluator import Stations
from hapsgis.radio.bounds import Ranges
from hapsgis.radio.compiled import Rows, in_blocks, take
from hapsgis.radio.geodesy import distance_and_azimuth
from hapsgis.radio.link import Link, Reception, i_n_db
from hapsgis.radio.pointing import WORST
from hapsgis.radio.propagation import LIGHT_SPEED_M_S, noise_dbw_mhz
from hapsgis.radio.receivers import MountedAntenna, OwnValues, Receiver
from hapsgis.radio.sightlines import ecef_frames

_BLOCK_PAIRS = 100_000


def _frequency_ghz(link: Link, stations: Stations) -> Floats:
    """A station's own, unless it has nothing to do with the emitters' bands."""
    lows, highs = zip(*(t.band_mhz for t in link.transmitters), strict=True)
    own_mhz = stations.given("frequency_mhz")
    near = (0.9 * min(lows) < own_mhz) & (own_mhz < 1.1 * max(highs)) & (max(highs) < np.inf)
    return np.where(near, own_mhz / 1000, np.nan)


def _own_values(link: Link, stations: Stations, default_ghz: float) -> OwnValues:
    frequency_ghz = filled(_frequency_ghz(link, stations), default_ghz)
    wavelengths = stations.given("diameter_m") * frequency_ghz * 1e9 / LIGHT_SPEED_M_S
    return OwnValues(stations.given("gain_dbi"), stations.given("elevation_deg"), wavelengths)


def receivers(
    link: Link, stations: Stations, antenna: MountedAntenna, noise_reference_k: float
) -> Receiver:
    """The link's reference receiver, with what each station states in place of its own values."""
    own = _own_values(link, stations, link.transmitters[0].frequency_ghz)
    antenna, offset_db = antenna.for_stations(own)
    return replace(
        link.receiver,
        antenna=antenna,
        height_m=stations["height_m"],
        feeder_loss_db=stations["feeder_loss_db"],
        noise_dbw_mhz=noise_dbw_mhz(noise_reference_k) + stations["noise_figure_db"],
        ground_m=stations.given("ground_m"),
        gain_offset_db=offset_db,
        frequency_ghz=_frequency_ghz(link, stations),
    )


def receiver_ranges(link: Link, reference: MountedAntenna, stations: Stations) -> Ranges:
    """`link` holds the stations' receivers at the defaults, and `reference` has none of theirs."""
    # For a given size and gain, a dish takes in most at the lowest frequency.
    own = _own_values(link, stations, link.planned.edges_ghz.min())
    antenna, offset_db = reference.for_stations(
        own._replace(gain_range=stations.ranges["gain_dbi"])
    )
    (lowest_m, highest_m), (low_deg, high_deg) = map(stations.span, ("height_m", "elevation_deg"))
    quieter_db = stations["noise_figure_db"] - stations.span("noise_figure_db")[0]
    any_frequency, sized = np.isnan(link.receiver.frequency_ghz), ~stations.lacks("diameter_m")
    receiver = replace(
        link.receiver,
        height_m=highest_m,
        feeder_loss_db=stations.span("feeder_loss_db")[0],
        noise_dbw_mhz=link.receiver.noise_dbw_mhz - quieter_db,
        gain_offset_db=offset_db,
        any_frequency=any_frequency,
    )
    varies = (highest_m > lowest_m) | stations.lacks("gain_dbi")
    varies |= stations.lacks("elevation_deg") & ("elevation_deg" in stations.ranges)
    varies |= any_frequency & (sized | bool(link.medium.losses))
    if len(link.transmitters) > 1:  # the search for the worst azimuth does not know the diameter
        varies |= stations.lacks("azimuth_deg") & sized
    return Ranges(receiver, antenna, low_deg, high_deg, lowest_m, varies)


def best_azimuths_deg(link: Link, lon: Floats, lat: Floats) -> Floats:
    return link.evaluate(lon, lat, 1, lambda received, *_: received.azimuths_deg()[1])[0]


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
    def work(received: Reception, receiver: Receiver, part: Rows) -> Floats:
        worst, best = received.extremes()
        known = np.isfinite(azimuth_deg[part])
        own = received.pointed(np.nan_to_num(azimuth_deg[part])) if known.any() else worst
        own = np.where(known, own, worst)
        return i_n_db(np.stack([own, np.maximum(worst, own), np.where(known, own, best)]), receiver)

    return Levels(*link.evaluate(lon, lat, 3, work))


def own_db(link: Link, lon: Floats, lat: Floats, azimuth_deg: Floats, receiver: Receiver) -> Floats:
    """The first of `levels` alone, on the calling thread."""
    found = np.empty(len(lon))
    block = int(np.clip(_BLOCK_PAIRS // len(link.sampled), 64, 8192))
    for known in (True, False):
        every = np.flatnonzero(np.isfinite(azimuth_deg) == known)
        for start in range(0, len(every), block):
            rows = every[start : start + block]
            part = take(receiver, rows)
            received = link.receive(lon[rows], lat[rows], part)
            power = received.pointed(azimuth_deg[rows]) if known else received.extremes([WORST])[0]
            found[rows] = i_n_db(power, part)
    return found


def nearest(link: Link, lon: Floats, lat: Floats) -> Nearest:
    lons, lats = link.planned.poses[:, :2].T.copy()
    centres = ecef_frames(lons, lats)[:3]

    def work(part: slice) -> Floats:
        places = ecef_frames(lon[part].copy(), lat[part].copy())[:3].T
        index = ((centres**2).sum(axis=0) - 2 * places @ centres).argmin(axis=1)
        return np.stack(
            [index, *distance_and_azimuth(lons[index], lats[index], lon[part], lat[part])]
        )

    platform, distance_km, bearing_deg = in_blocks(work, 3, len(lon), 8192)
    return Nearest(platform.astype(np.intp), distance_km, bearing_deg)
