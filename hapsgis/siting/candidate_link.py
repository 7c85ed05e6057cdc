"""I/N in stations with the platform at trial positions, by the link budget of `check`."""

from dataclasses import dataclass, replace

import numpy as np

from hapsgis.arrays import Floats, Ints
from hapsgis.check.receivers import own_db
from hapsgis.radio.caching import cached_property
from hapsgis.radio.compiled import in_blocks, take
from hapsgis.radio.decibels import from_db, to_db
from hapsgis.radio.geodesy import wrap_deg
from hapsgis.radio.link import Link, i_n_db, reception
from hapsgis.radio.losses import End
from hapsgis.radio.paths import BEYOND_HORIZON_KM, Fleet, Paths, propagate
from hapsgis.radio.pointing import WORST
from hapsgis.radio.receivers import Receiver
from hapsgis.radio.sightlines import Sightlines
from hapsgis.radio.station_keeping import Lattice, sample_positions
from hapsgis.radio.worst_case import Ranges, highest_power, upper_bound_db
from hapsgis.siting.beams import Places
from hapsgis.siting.candidate import Candidate, Extent, View, likely_peaks_deg, spread
from hapsgis.siting.polar_frame import PolarFrame

_BLOCK_PAIRS = 40_000
_EDGE_KM = 1e-6
ON_HORIZON_KM = 0.002  # a position so little past the horizon counts as one on it


def judged_db(
    link: Link, lon: Floats, lat: Floats, azimuth_deg: Floats, ranges: Ranges | None
) -> Floats:
    """The I/N by which `check` clears stations."""
    if ranges is None:
        return own_db(link, lon, lat, azimuth_deg, link.receiver)
    return upper_bound_db(link, lon, lat, azimuth_deg, ranges)


@dataclass(frozen=True, eq=False)
class CandidateLink:
    """Stations of which all or none have an azimuth, and the platforms that they receive.

    A position is a station's row, with a turn from its azimuth (or north) and a distance from it.
    """

    link: Link  # the candidate first; its receiver holds the stations' antennas; no terrain
    candidate: Candidate
    lon: Floats
    lat: Floats
    azimuth_deg: Floats
    ranges: Ranges | None  # None: they are judged at the defaults

    @cached_property
    def height_km(self) -> Floats:
        """The antennas' greatest heights above sea level."""
        return self.link.receiver.altitude_km

    @cached_property
    def _ranges(self) -> Ranges | None:
        """Without the nulls of a measured pattern, which no search could be sure to get across."""
        if self.ranges is None:
            return None
        return replace(self.ranges, receiver=self.receiver, antenna=self.ranges.antenna.envelope())

    def axes_deg(self, rows: Ints) -> list[Floats]:
        """The elevations between which the stations' main lobes may lie; NaN if there is none."""
        ends = [np.full(len(rows), take(self.receiver.antenna, rows).peak_elevation_deg(0.0))]
        if self.ranges:
            ends += [self.ranges.low_deg[rows], self.ranges.high_deg[rows]]
        return [end.round(9) for end in ends]

    @cached_property
    def pointed(self) -> bool:
        return bool(np.isfinite(self.azimuth_deg).all())

    @cached_property
    def frame(self) -> PolarFrame:
        return PolarFrame(self.lon, self.lat, np.nan_to_num(self.azimuth_deg))

    @cached_property
    def receiver(self) -> Receiver:
        receiver = self.link.receiver
        return replace(receiver, antenna=receiver.antenna.envelope())

    @cached_property
    def horizon_km(self) -> Floats:
        return self.candidate.reach_km(self.height_km)

    @property
    def reach_km(self) -> Floats:
        return self.horizon_km + (BEYOND_HORIZON_KM if self.ranges else 0.0)

    @cached_property
    def others_db(self) -> Floats:
        """I/N from the platforms that stay."""
        if len(self.link.transmitters) == 1:
            return np.full(len(self.lon), -np.inf)
        others = replace(self.link, transmitters=self.link.transmitters[1:], receiver=self.receiver)
        return judged_db(others, self.lon, self.lat, self.azimuth_deg, self._ranges)

    @cached_property
    def _lattice(self) -> Lattice:
        return sample_positions(self.link.transmitters)

    @cached_property
    def _fleet(self) -> Fleet:
        return Fleet.of(self._lattice.transmitters)

    @cached_property
    def _shifts(self) -> Places:
        """Where station keeping samples the candidate, in its own frame."""
        lon, lat = self._fleet.poses[self._lattice.owner == 0, :2].T
        return self.candidate.view(lon[:1], lat[:1], lon, lat).place

    @cached_property
    def _others(self) -> Fleet:
        return self._fleet.only(np.flatnonzero(self._lattice.owner > 0))

    @cached_property
    def _others_at_top(self) -> Paths:
        station = End(self.height_km, self.lat, self.lon)
        return propagate(self._others, self.link.medium, station, self.receiver)

    def _from_others(self, row: Ints, receiver: Receiver) -> tuple[Sightlines, Floats]:
        if np.array_equal(receiver.altitude_km, self.height_km[row]):
            paths = self._others_at_top
            return Sightlines(*(a[:, row] for a in paths.sight.arrays)), paths.eirp_w_mhz[..., row]
        station = End(receiver.altitude_km, self.lat[row], self.lon[row])
        paths = propagate(self._others, self.link.medium, station, receiver)
        return paths.sight, paths.eirp_w_mhz

    def _view(self, row: Ints, turn_deg: Floats, distance_km: Floats) -> View:
        lon, lat = self.frame.place(row, turn_deg, distance_km)
        back = self.frame.back(row, turn_deg, distance_km)
        return self.candidate.view_along(lon, lat, distance_km, back)

    def _paths(self, row: Ints, turn_deg: Floats, view: View, receiver: Receiver) -> Paths:
        medium, height_km, distance_km = self.link.medium, receiver.altitude_km, np.abs(view.place)
        places = view.place - self._shifts[:, None]
        rays = self.candidate.ray(places, height_km)
        bearing = np.radians(self.frame.origin_deg[row] + turn_deg % 360)
        seen = places * (np.exp(1j * bearing) * distance_km / view.place)  # north + 1j * east
        sine = np.sin(np.radians(rays.elevation_deg))
        x, y, z, slant_km = np.moveaxis(rays.vector, -1, 0)
        sight = Sightlines(np.abs(places), slant_km, sine, x, y, z, seen.imag, seen.real)
        eirp = self.candidate.eirp_w_mhz(view, self._shifts, rays, receiver.gateway_km)
        if len(self.link.transmitters) > 1:
            sight, eirp = _joined(sight, eirp, *self._from_others(row, receiver))
        reach_km = medium.reach_km(self._fleet.altitude_km, height_km)
        return Paths(
            self._fleet,
            medium,
            sight,
            End(height_km, self.lat[row]),
            reach_km,
            eirp,
            receiver.frequency_ghz,
        )

    def level_db(self, row: Ints, turn_deg: Floats, distance_km: Floats) -> Floats:
        """I/N, or with ranges its upper bound."""
        horizon_km = self.horizon_km[row]
        inside_km = np.clip(distance_km, _EDGE_KM, horizon_km - _EDGE_KM)
        beyond = (distance_km > horizon_km + 1.5 * ON_HORIZON_KM) & (self.ranges is not None)
        distance_km = np.where(beyond, distance_km, inside_km)
        positions = self._lattice if self._lattice.keeping_km.any() else None

        def work(part: slice) -> Floats:
            rows, turn, azimuth_deg = row[part], turn_deg[part], self.azimuth_deg[row[part]]
            view = self._view(rows, turn, distance_km[part])

            def paths_to(some: Ints | slice, receiver: Receiver) -> Paths:
                return self._paths(rows[some], turn[some], View(*(a[some] for a in view)), receiver)

            if ranges := take(self._ranges, rows):
                power = highest_power(self.link, paths_to, positions, azimuth_deg, ranges)
                return i_n_db(power, ranges.receiver)
            receiver = take(self.receiver, rows)
            received = reception(paths_to(slice(None), receiver), receiver.antenna, positions)
            power = received.pointed(azimuth_deg) if self.pointed else received.extremes([WORST])[0]
            return i_n_db(power, receiver)

        cells = max(int(self.ranges.cells.max()), 1) if self.ranges else 1
        return in_blocks(work, 1, len(row), self._block(cells * len(self._lattice.owner)))[0]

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
        turn_deg, (near_km, far_km) = (turns_deg[:, 0] + turns_deg[:, 1]) / 2, distances_km.T
        across, along_km = np.radians(turns_deg[:, 1] - turn_deg), (far_km - near_km) / 2
        extent = Extent(along_km, across, np.hypot(along_km, across * far_km))
        view, height_km = self._view(row, turn_deg, near_km + along_km), self.height_km[row]
        receiver, ranges = take(self.receiver, row), take(self._ranges, row)
        lowest_km = (
            height_km - (receiver.height_m - ranges.lowest_m) / 1000 if ranges else height_km
        )
        heights_km, lat = (lowest_km, height_km), self.lat[None, row]
        arrival = self.candidate.arrival(
            view, extent, lat, heights_km, receiver, beyond=bool(ranges)
        )
        antenna, offset_deg = receiver.antenna, np.zeros(1)
        if self.pointed:
            aside = across + spread(self.candidate.platform.station_keeping_km, near_km)
            offset_deg = np.maximum(np.abs(wrap_deg(turn_deg)) - np.degrees(aside), 0.0)
        if ranges:
            gain_dbi = ranges.highest_dbi(arrival.elevation_deg, (offset_deg, 180.0))
        else:
            elevation_deg = likely_peaks_deg(antenna, offset_deg, arrival.elevation_deg)
            gain_dbi = antenna.gain_dbi(elevation_deg, offset_deg).max(axis=0)
        level_db = i_n_db(arrival.power_w_mhz * from_db(gain_dbi), receiver)
        total_db = to_db(from_db(level_db) + from_db(self.others_db[row]))
        return np.stack([total_db, arrival.coarseness])


def _joined(
    sight: Sightlines, eirp: Floats, others: Sightlines, others_eirp: Floats
) -> tuple[Sightlines, Floats]:
    """The candidate's rows, and under them those of the platforms that stay."""
    joined = Sightlines(*map(np.vstack, zip(sight.arrays, others.arrays, strict=True)))
    total = np.zeros((max(len(eirp), len(others_eirp)), *joined.slant_km.shape))
    total[: len(eirp), : eirp.shape[1]] = eirp
    total[: len(others_eirp), eirp.shape[1] :] = others_eirp
    return joined, total
