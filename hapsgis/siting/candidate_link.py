"""I/N in stations with the platform at trial positions, by the link budget of `check`."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hapsgis.arrays import Floats, Ints
from hapsgis.check.receivers import own_db
from hapsgis.radio.compiled import in_blocks, take
from hapsgis.radio.decibels import from_db, to_db
from hapsgis.radio.geodesy import WGS84, wrap_deg
from hapsgis.radio.link import Link, i_n_db, reception
from hapsgis.radio.losses import End
from hapsgis.radio.paths import Fleet, Paths, propagate
from hapsgis.radio.receivers import Receiver
from hapsgis.radio.sightlines import Sightlines
from hapsgis.radio.station_keeping import Lattice, lattice
from hapsgis.siting.beams import Places
from hapsgis.siting.candidate import Candidate, Extent, View, likely_peaks_deg, spread

_BLOCK_PAIRS = 40_000
_EDGE_KM = 1e-6


@dataclass(frozen=True, eq=False)
class CandidateLink:
    """Stations of which all or none have an azimuth, and the platforms that they receive.

    A position is a station's row, with a turn from its azimuth (or north) and a distance from it.
    """

    link: Link  # the candidate first; its receiver holds the stations' antennas; no terrain
    candidate: Candidate
    lon: Floats
    lat: Floats
    height_km: Floats  # above sea level
    azimuth_deg: Floats

    @cached_property
    def _pointed(self) -> bool:
        return bool(np.isfinite(self.azimuth_deg).all())

    @cached_property
    def _origin_deg(self) -> Floats:
        return np.nan_to_num(self.azimuth_deg)

    @cached_property
    def receiver(self) -> Receiver:
        receiver = self.link.receiver
        return replace(receiver, antenna=receiver.antenna.envelope())

    @cached_property
    def reach_km(self) -> Floats:
        return self.candidate.reach_km(self.height_km)

    @cached_property
    def others_db(self) -> Floats:
        """I/N from the platforms that stay."""
        if len(self.link.transmitters) == 1:
            return np.full(len(self.lon), -np.inf)
        receiver = replace(self.receiver, height_m=1000 * self.height_km, ground_m=np.nan)
        others = replace(self.link, transmitters=self.link.transmitters[1:], receiver=receiver)
        return own_db(others, self.lon, self.lat, self.azimuth_deg, receiver)

    @cached_property
    def _lattice(self) -> Lattice:
        return lattice(self.link.transmitters)

    @cached_property
    def _fleet(self) -> Fleet:
        return Fleet.of(self._lattice.transmitters)

    @cached_property
    def _shifts(self) -> Places:
        """Where station keeping samples the candidate, in its own frame."""
        lon, lat = self._fleet.poses[self._lattice.owner == 0, :2].T
        return self.candidate.view(lon[:1], lat[:1], lon, lat).place

    @cached_property
    def _others(self) -> Paths:
        fleet = self._fleet.only(np.flatnonzero(self._lattice.owner > 0))
        return propagate(
            fleet, self.link.medium, End(self.height_km, self.lat, self.lon), self.receiver
        )

    def position(self, row: Ints, turn_deg: Floats, distance_km: Floats) -> tuple[Floats, ...]:
        """Longitude, latitude, and the azimuth there of the station."""
        bearing_deg = self._origin_deg[row] + turn_deg % 360
        return WGS84.fwd(self.lon[row], self.lat[row], bearing_deg, 1000 * distance_km)

    def _view(self, row: Ints, turn_deg: Floats, distance_km: Floats) -> View:
        lon, lat, back_deg = self.position(row, turn_deg, distance_km)
        return self.candidate.view_along(lon, lat, distance_km, back_deg)

    def _paths(self, row: Ints, turn_deg: Floats, distance_km: Floats) -> Paths:
        medium, height_km = self.link.medium, self.height_km[row]
        view = self._view(row, turn_deg, distance_km)
        places = view.place - self._shifts[:, None]
        rays = self.candidate.ray(places, height_km)
        bearing = np.radians(self._origin_deg[row] + turn_deg % 360)
        seen = places * (np.exp(1j * bearing) * distance_km / view.place)  # north + 1j * east
        sine = np.sin(np.radians(rays.elevation_deg))
        x, y, z, slant_km = np.moveaxis(rays.vector, -1, 0)
        sight = Sightlines(np.abs(places), slant_km, sine, x, y, z, seen.imag, seen.real)
        eirp = self.candidate.eirp_w_mhz(view, self._shifts, rays)
        if len(self.link.transmitters) > 1:
            sight, eirp = _joined(sight, eirp, self._others, row)
        reach_km = medium.reach_km(self._fleet.altitude_km, height_km)
        return Paths(
            self._fleet,
            medium,
            sight,
            End(height_km, self.lat[row]),
            reach_km,
            eirp,
            take(self.receiver.frequency_ghz, row),
        )

    def level_db(self, row: Ints, turn_deg: Floats, distance_km: Floats) -> Floats:
        """I/N. A position past the horizon counts as one on it."""
        distance_km = np.clip(distance_km, _EDGE_KM, self.reach_km[row] - _EDGE_KM)

        def work(part: slice) -> Floats:
            receiver = take(self.receiver, row[part])
            paths = self._paths(row[part], turn_deg[part], distance_km[part])
            received = reception(
                paths, receiver.antenna, self._lattice if self._lattice.keeping_km.any() else None
            )
            pointed = self._pointed
            power = (
                received.pointed(self.azimuth_deg[row[part]]) if pointed else received.extremes()[0]
            )
            return i_n_db(power, receiver)

        return in_blocks(work, 1, len(row), self._block(len(self._lattice.owner)))[0]

    def _block(self, positions: int) -> int:
        return max(_BLOCK_PAIRS // (positions * self.candidate.effort), 32)

    def upper_bound_db(self, row: Ints, turn_deg: Floats, distance_km: Floats) -> Floats:
        """A level that no position in a cell passes, and the cell's coarseness for the beams.

        The cells' two ends are in the columns of `turn_deg` and `distance_km`.
        """

        def work(part: slice) -> Floats:
            return self._upper_bound_db(row[part], turn_deg[part], distance_km[part])

        return in_blocks(work, 2, len(row), self._block(2))

    def _upper_bound_db(self, row: Ints, turns_deg: Floats, distances_km: Floats) -> Floats:
        turn_deg, (near_km, far_km) = turns_deg.mean(axis=1), distances_km.T
        across, along_km = np.radians(turns_deg[:, 1] - turn_deg), (far_km - near_km) / 2
        extent = Extent(along_km, across, np.hypot(along_km, across * far_km))
        view, height_km = self._view(row, turn_deg, near_km + along_km), self.height_km[row]
        arrival = self.candidate.arrival(view, extent, self.lat[None, row], (height_km, height_km))
        receiver = take(self.receiver, row)
        antenna, offset_deg = receiver.antenna, np.zeros(1)
        if self._pointed:
            aside = across + spread(self.candidate.platform.station_keeping_km, near_km)
            offset_deg = np.maximum(np.abs(wrap_deg(turn_deg)) - np.degrees(aside), 0.0)
        elevation_deg = likely_peaks_deg(antenna, offset_deg, arrival.elevation_deg)
        gain_dbi = antenna.gain_dbi(elevation_deg, offset_deg).max(axis=0)
        level_db = i_n_db(arrival.power_w_mhz * from_db(gain_dbi), receiver)
        total_db = to_db(from_db(level_db) + from_db(self.others_db[row]))
        return np.stack([total_db, arrival.coarseness])


def _joined(sight: Sightlines, eirp: Floats, others: Paths, row: Ints) -> tuple[Sightlines, Floats]:
    """The candidate's rows, and under them those of the platforms that stay."""
    pairs = zip(sight.arrays, others.sight.arrays, strict=True)
    joined = Sightlines(*(np.vstack([own, other[:, row]]) for own, other in pairs))
    total = np.zeros((max(len(eirp), len(others.eirp_w_mhz)), *joined.slant_km.shape))
    total[: len(eirp), : eirp.shape[1]] = eirp
    total[: len(others.eirp_w_mhz), eirp.shape[1] :] = others.eirp_w_mhz[..., row]
    return joined, total
