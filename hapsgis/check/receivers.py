"""Listed stations as the receivers of a link, and the I/N in each."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from hapsgis.arrays import Bools, Floats, Ints, Values
from hapsgis.lists import StationList
from hapsgis.radio.antennas import Measured
from hapsgis.radio.compiled import in_blocks, take
from hapsgis.radio.geodesy import distance_and_azimuth
from hapsgis.radio.link import Link, Reception, i_n_db
from hapsgis.radio.propagation import noise_dbw_mhz
from hapsgis.radio.receivers import Dish, MountedAntenna, Receiver
from hapsgis.radio.sightlines import ecef_frames

_REFERENCE_K = 290.0  # a list's noise figure is against this
_PLAIN = ("azimuth_deg", "elevation_deg", "gain_dbi", "height_m", "frequency_mhz")
_RARE = ("feeder_loss_db", "noise_figure_db")  # called assumed only in a list that gives some


@dataclass(frozen=True, eq=False)
class Victims:
    """Stations as flat arrays, in the list's order. `only` gives some of them."""

    lon: Floats
    lat: Floats
    azimuth_deg: Floats  # NaN where it is not known
    receiver: Receiver
    # A tabulated pattern is moved by this much to a station's own gain. The receiver's feeder
    # loss is less by the same, so levels need no correction.
    shift_db: Values
    band: Ints  # each station's place in `in_band`
    in_band: tuple[tuple[int, ...], ...]  # the platforms whose band it touches; () if out of band
    assumed: Mapping[str, Bools]  # by field

    def __len__(self) -> int:
        return len(self.lon)

    def only(self, rows: Ints | slice) -> "Victims":
        assumed = {key: flags[rows] for key, flags in self.assumed.items()}
        return replace(take(self, rows), assumed=assumed)

    def by_band(self, link: Link) -> Iterator[tuple[Ints, Link]]:
        """The rows that hear the same platforms, and the link of those platforms into them."""
        for band, platforms in enumerate(self.in_band):
            rows = np.flatnonzero(self.band == band)
            if platforms and len(rows):
                transmitters = tuple(link.transmitters[index] for index in platforms)
                receiver = take(self.receiver, rows)
                yield rows, replace(link, transmitters=transmitters, receiver=receiver)


def victims(link: Link, stations: StationList) -> Victims:
    def given(key: str) -> Floats:
        return stations.values[key].to_numpy(float)

    default = link.receiver
    antenna, shift_db = own_antenna(default.antenna, given("gain_dbi"), given("elevation_deg"))
    noise = noise_dbw_mhz(_REFERENCE_K) + given("noise_figure_db")
    receiver = Receiver(
        antenna,
        _filled(given("height_m"), default.height_m),
        _filled(given("feeder_loss_db"), default.feeder_loss_db) - shift_db,
        _filled(noise, default.noise_dbw_mhz),
        # The Recommendations' smooth Earth has no hills to stand on.
        given("ground_m") if link.medium.ground else np.nan,
    )
    band, in_band = _bands(link, given("frequency_mhz"), given("bandwidth_mhz"))
    keys = (*_PLAIN, *(key for key in _RARE if np.isfinite(given(key)).any()))
    assumed = {key: np.isnan(given(key)) for key in keys}
    azimuth_deg = given("azimuth_deg") % 360
    return Victims(
        given("lon"), given("lat"), azimuth_deg, receiver, shift_db, band, in_band, assumed
    )


def _filled(given: Floats, default: Values) -> Floats:
    return np.where(np.isnan(given), default, given)


def own_antenna(
    default: Any, gain_dbi: Floats, elevation_deg: Floats
) -> tuple[MountedAntenna, Values]:
    """The default with each station's gain and elevation (NaN: not given), and the dB to add."""
    if hasattr(default, "for_stations"):
        return default.for_stations(gain_dbi, elevation_deg), 0.0
    antenna = replace(default, elevation_deg=_filled(elevation_deg, default.elevation_deg))
    if not isinstance(default, Dish):
        peak_dbi = default.max_gain_dbi(default.elevation_deg + np.arange(-900, 901) / 10).max()
    elif isinstance(default.pattern, Measured):
        peak_dbi = default.pattern.gain_dbi
    else:
        pattern = replace(antenna.pattern, gain_dbi=_filled(gain_dbi, default.pattern.gain_dbi))
        return replace(antenna, pattern=pattern), 0.0
    return antenna, np.nan_to_num(gain_dbi - peak_dbi)


def _bands(
    link: Link, frequency_mhz: Floats, bandwidth_mhz: Floats
) -> tuple[Ints, tuple[tuple[int, ...], ...]]:
    """A channel that touches a band is in it, and so is one whose frequency is not known."""
    half_mhz = np.nan_to_num(bandwidth_mhz) / 2 + 1e-9
    kinds = np.zeros(len(frequency_mhz), dtype=np.intp)
    members: list[frozenset[tuple[float, float]]] = [frozenset()]
    for band in dict.fromkeys(t.band_mhz for t in link.transmitters):
        misses = (frequency_mhz + half_mhz < band[0]) | (frequency_mhz - half_mhz > band[1])
        codes, kinds = np.unique(2 * kinds + ~misses, return_inverse=True)
        members = [members[code // 2] | ({band} if code % 2 else set()) for code in codes]
    platforms = list(enumerate(link.transmitters))
    return kinds, tuple(tuple(n for n, t in platforms if t.band_mhz in bands) for bands in members)


CLEAR, COORDINATE, EXCEEDED, OUT_OF_BAND = range(4)


class Levels(NamedTuple):
    """I/N in dB, -inf where no platform is in view."""

    own_db: Floats  # the worst, where the azimuth is not known
    worst_db: Floats
    best_db: Floats  # its own, where the azimuth is known

    def verdicts(self, criterion_db: float) -> Ints:
        """Places in VERDICTS. Only a level known to be low enough is clear."""
        over = np.where(self.best_db > criterion_db, EXCEEDED, COORDINATE)
        return np.where(self.own_db <= criterion_db, CLEAR, over)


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
