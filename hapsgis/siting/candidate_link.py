"""I/N in stations with the platform at trial positions, by the link budget of `check`."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from hapsgis.arrays import Floats, Ints
from hapsgis.check.receivers import own_db
from hapsgis.radio.bounds import Ranges, bound, highest_power, upper_bound_db
from hapsgis.radio.caching import cached_property
from hapsgis.radio.compiled import Rows, in_blocks, take
from hapsgis.radio.decibels import from_db, to_db
from hapsgis.radio.geodesy import PolarFrame
from hapsgis.radio.link import Link, i_n_db, reception
from hapsgis.radio.paths import BEYOND_HORIZON_KM, Paths
from hapsgis.radio.payloads import PEAK_DB
from hapsgis.radio.pointing import WORST
from hapsgis.radio.rays import Extent
from hapsgis.radio.receivers import Receiver
from hapsgis.radio.relocation import Candidate, View
from hapsgis.radio.tracking import Tracking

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

    def _others_db(self, rows: Iterable[int], ranges: Ranges | None) -> Floats:
        others = replace(self.link.only(rows), receiver=self.receiver)
        return judged_db(others, self.lon, self.lat, self.azimuth_deg, ranges)

    @cached_property
    def others_db(self) -> Floats:
        """I/N from the platforms that stay."""
        rows = range(1, len(self.link.transmitters))
        return self._others_db(rows, self._ranges) if rows else np.full(len(self.lon), -np.inf)

    @cached_property
    def _box_ranges(self) -> Ranges:
        return self._ranges or Ranges.none(self.receiver, len(self.lon))

    @cached_property
    def _background(self) -> Floats:
        """The most that those add to the level, as a ratio to the noise.

        The candidate may turn the worst azimuth any way. Under drift, or in a dish that follows
        the platforms, the level of several errs high, but not past the sum of each alone.
        """
        rows, total = range(1, len(self.link.transmitters)), np.zeros(len(self.lon))
        apart = self.link.drifts or isinstance(self.receiver.antenna, Tracking)
        widest = replace(self._box_ranges, varies=np.ones(len(self.lon), dtype=bool))
        for some in filter(None, [[row] for row in rows] if apart else [rows]):
            total += from_db(
                np.maximum(*(self._others_db(some, r) for r in (self._ranges, widest)))
            )
        return total

    def _view(self, row: Ints, turn_deg: Floats, distance_km: Floats) -> View:
        lon, lat, toward_deg = self.frame.reached(row, turn_deg, distance_km)
        toward, back = np.exp(1j * np.radians([toward_deg, self.frame.origin_deg[row] + turn_deg]))
        return View(lon, lat, self.lon[row], self.lat[row], distance_km, toward, back)

    def level_db(self, row: Ints, turn_deg: Floats, distance_km: Floats) -> Floats:
        """I/N, or with ranges its upper bound."""
        horizon_km = self.horizon_km[row]
        inside_km = np.clip(distance_km, _EDGE_KM, horizon_km - _EDGE_KM)
        beyond = (distance_km > horizon_km + 1.5 * ON_HORIZON_KM) & (self.ranges is not None)
        distance_km = np.where(beyond, distance_km, inside_km)

        def work(part: slice) -> Floats:
            rows, azimuth_deg = row[part], self.azimuth_deg[row[part]]
            view = self._view(rows, turn_deg[part], distance_km[part])

            def paths_to(some: Rows, receiver: Receiver) -> Paths:
                own = View._make(each[some] for each in view)
                return self.candidate.paths(self.link.fleet, own, receiver.altitude_km, receiver)

            if ranges := take(self._ranges, rows):
                power = highest_power(self.link, paths_to, azimuth_deg, ranges, tight=False)
                return i_n_db(power, ranges.receiver)
            receiver = take(self.receiver, rows)
            received = reception(paths_to(slice(None), receiver), receiver.antenna)
            power = received.pointed(azimuth_deg) if self.pointed else received.extremes([WORST])[0]
            return i_n_db(power, receiver)

        return in_blocks(work, 1, len(row), block_size(self.candidate, len(self.link.sampled)))[0]

    def upper_bound_db(self, row: Ints, turn_deg: Floats, distance_km: Floats) -> Floats:
        """A level that no position in a cell passes, and the payload's lobes that the cell spans.

        The cells' two ends are in the columns of `turn_deg` and `distance_km`.
        """

        def work(part: slice) -> Floats:
            return self._upper_bound_db(row[part], turn_deg[part], distance_km[part])

        return in_blocks(work, 2, len(row), block_size(self.candidate, 2))

    def _upper_bound_db(self, row: Ints, turns_deg: Floats, distances_km: Floats) -> Floats:
        turn_deg, (near_km, far_km) = (turns_deg[:, 0] + turns_deg[:, 1]) / 2, distances_km.T
        across, along_km = np.radians(turns_deg[:, 1] - turn_deg), (far_km - near_km) / 2
        extent = Extent(along_km, across, across, np.hypot(along_km, across * far_km))
        view, ranges = self._view(row, turn_deg, near_km + along_km), take(self._box_ranges, row)
        receiver, heights_km = ranges.receiver, ranges.heights_km
        box = self.candidate.box(view, extent, heights_km, receiver, diffracts=bool(self.ranges))
        power = bound(box, self.azimuth_deg[row], ranges).power_w_mhz * box.lattice.most_margin
        total_db = to_db(from_db(i_n_db(power, receiver)) + self._background[row])
        total_db += PEAK_DB * (heights_km[1] > heights_km[0])  # as a cell of height may add
        return np.stack([total_db, box.highest.lobes[0]])


def block_size(candidate: Candidate, paths: int) -> int:
    """For so many paths to each position. Each gateway may take memory for each, too."""
    gateways = len(candidate.planned.payload.gateways) * bool(candidate.anchors or candidate.ground)
    return max(_BLOCK_PAIRS // (paths + gateways // 4), 32)
