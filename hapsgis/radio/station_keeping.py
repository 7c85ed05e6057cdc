"""Station keeping: an upper bound on the power received from platforms within their radius.

The e.i.r.p. and the path change slowly as a platform drifts, so they are sampled at a lattice of
positions. A dish's main lobe could slip between those, so each position gets the greatest gain
that the antenna has over the cell around it. The result errs high, but for the sampling of the
e.i.r.p., which the tests hold to 0.1 dB.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hapsgis.arrays import Floats, Ints, Values
from hapsgis.progress import track
from hapsgis.radio.caching import cached_property
from hapsgis.radio.compiled import compiled
from hapsgis.radio.decibels import from_db, to_db
from hapsgis.radio.geodesy import destination, distance_and_azimuth, wrap_deg
from hapsgis.radio.geometry import half_angle_deg
from hapsgis.radio.paths import Paths, Transmitter
from hapsgis.radio.payloads import Payload
from hapsgis.radio.pointing import BEST, BOTH, WORST, extreme_pointings
from hapsgis.radio.received_power import Contributions
from hapsgis.radio.receivers import Dish, MountedAntenna, max_gain_elevation_deg

_SPACING = 0.08  # between positions, as a share of the altitude
_CURVATURE_SHARE = 0.7
_MAX_MARGIN = 0.12  # half a decibel: a greater drop is a pattern's step


@dataclass(frozen=True, eq=False)
class Lattice:
    """The sampled positions of all platforms, as arrays with one row for each."""

    transmitters: tuple[Transmitter, ...]
    owner: Ints  # which platform; its planned position comes first
    cell_km: Floats
    keeping_km: Floats
    neighbours: Ints  # four for each position, as rows counted from its own

    @cached_property
    def planned_rows(self) -> Ints:
        return np.flatnonzero(np.diff(self.owner, prepend=-1))

    @cached_property
    def platform(self) -> Ints:
        """For each row, its platform's place in `planned_rows`."""
        return np.searchsorted(self.planned_rows, np.arange(len(self.owner)), side="right") - 1

    def only(self, rows: Ints) -> "Lattice":
        """The rows are all those of some platforms."""
        if len(rows) == len(self.owner):
            return self
        arrays = self.cell_km[rows], self.keeping_km[rows]
        return Lattice((), self.owner[rows], *arrays, self.neighbours[rows])


def _offsets(transmitter: Transmitter) -> tuple[Floats, Floats, float]:
    """Distances and azimuths on rings about the planned position, and the rings' spacing."""
    radius_km = transmitter.station_keeping_km
    if radius_km == 0:
        return np.zeros(1), np.zeros(1), 0.0
    rings = int(np.clip(np.ceil(radius_km / (_SPACING * transmitter.altitude_km)), 3, 20))
    rim = max(48, 8 * rings)  # where most maxima lie
    counts = [1, *(6 * ring for ring in range(1, rings)), rim]
    distances_km = np.repeat(np.linspace(0, radius_km, rings + 1), counts)
    return distances_km, np.concatenate([np.arange(n) * 360 / n for n in counts]), radius_km / rings


def _neighbours(shifts_km: np.ndarray, cell_km: float) -> Ints:
    """The nearest positions to either side on the ring, then inward and outward.

    The rim has nothing outward of it, so there both pairs lie along the ring.
    """
    outward = np.exp(1j * np.angle(shifts_km))
    on_rim = np.abs(shifts_km) > np.abs(shifts_km).max() - cell_km / 2
    along_km = np.where(on_rim, 2 * np.pi * np.abs(shifts_km) / max(on_rim.sum(), 1), cell_km)
    sideways = 1j * outward * along_km
    across = np.where(on_rim, sideways, outward * cell_km)
    wanted = shifts_km + np.array([sideways, -sideways, across, -across])
    nearest = np.array([np.abs(row[:, None] - shifts_km).argmin(axis=1) for row in wanted])
    return (nearest - np.arange(len(shifts_km))).T


def sample_positions(transmitters: Sequence[Transmitter]) -> Lattice:
    shifted: dict[tuple[int, float, float], Payload] = {}
    positions, rows, neighbours = [], [], []
    for owner, planned in enumerate(
        track(transmitters, "Placing the platforms", len(transmitters))
    ):
        distances_km, azimuths_deg, cell_km = _offsets(planned)
        compass_deg = azimuths_deg + planned.heading_deg
        lons, lats = destination(planned.lon, planned.lat, compass_deg, distances_km)
        # The payload keeps its bearing along the way, so its shift is the same at any latitude.
        back_deg = distance_and_azimuth(lons, lats, planned.lon, planned.lat)[1]
        headings = np.where(distances_km > 0, back_deg + 180 - azimuths_deg, planned.heading_deg)
        shifts_km = distances_km * np.exp(1j * np.radians(azimuths_deg))
        neighbours.append(_neighbours(shifts_km, cell_km))
        for lon, lat, heading, shift in zip(lons, lats, headings, shifts_km, strict=True):
            key = id(planned.payload), shift.imag, shift.real
            if key not in shifted:
                shifted[key] = planned.payload.shifted(*key[1:]) if shift else planned.payload
            moved = replace(planned, lon=lon, lat=lat, heading_deg=heading, payload=shifted[key])
            positions.append(moved)
            rows.append((owner, cell_km, planned.station_keeping_km))
    table = np.array(rows)
    owners = table[:, 0].astype(np.intp)
    return Lattice(tuple(positions), owners, table[:, 1:2], table[:, 2:3], np.vstack(neighbours))


@compiled
def with_interpolation_margin(power: Floats, neighbours: Ints) -> Floats:
    """Each sample, raised by as much as a peak beside it can exceed it.

    Near a peak the power is P - c r^2. On a lattice of spacing s a sample then stands c s^2 above
    the mean of its four neighbours, and no place is farther than s / sqrt(2) from a sample, so the
    peak is at most half that difference higher. The share is 0.7, as the rings are not square.
    """
    out = np.empty(power.shape)
    for slot in range(len(power)):
        for row in range(power.shape[1]):
            a, b, c, d = neighbours[row] + row
            for i in range(power.shape[2]):
                own = power[slot, row, i]
                around = power[slot, a, i] + power[slot, b, i] + power[slot, c, i]
                curvature = own - (around + power[slot, d, i]) / 4
                out[slot, row, i] = own + min(
                    max(_CURVATURE_SHARE * curvature, 0.0), _MAX_MARGIN * own
                )
    return out


@compiled
def _strongest(power: Floats, gain: Floats, platform: Ints) -> Floats:
    """Each platform's most over its rows, with shape (slots, platforms, stations)."""
    out = np.zeros((len(power), platform[-1] + 1, power.shape[2]))
    for slot in range(len(power)):
        for row in range(len(platform)):
            most = out[slot, platform[row]]
            for i in range(len(most)):
                received = power[slot, row, i] * gain[row, i]
                most[i] = received if received > most[i] else most[i]
    return out


@dataclass(frozen=True)
class StationKeepingEnvelope:
    """The counterpart of `ReceivedPower` for paths from a lattice of positions."""

    paths: Paths
    antenna: MountedAntenna
    lattice: Lattice

    @cached_property
    def planned_rows(self) -> Ints:
        """The rows of the planned positions."""
        return self.lattice.planned_rows

    @cached_property
    def span_km(self) -> tuple[Floats, Floats]:
        """The least and greatest distance to each cell, as far as it lies within the radius."""
        distance_km, cell_km = self.paths.sight.distance_km, self.lattice.cell_km
        planned_km = distance_km[self.planned_rows][self.lattice.platform]
        near_km = np.maximum(distance_km - cell_km, planned_km - self.lattice.keeping_km)
        far_km = np.minimum(distance_km + cell_km, planned_km + self.lattice.keeping_km)
        return np.maximum(near_km, 0.0), far_km

    def _elevations_deg(
        self, span_km: tuple[Floats, Floats], rows: Ints | slice
    ) -> tuple[Floats, Floats]:
        paths, (near_km, far_km) = self.paths, span_km
        heights_km = paths.fleet.altitude_km[rows], paths.station.height_km
        lowest_deg = paths.medium.elevation_deg(
            np.minimum(far_km, paths.reach_km[rows]), *heights_km
        )
        return lowest_deg, paths.medium.elevation_deg(near_km, *heights_km)

    @cached_property
    def span_deg(self) -> tuple[Floats, Floats]:
        """The lowest and highest elevation of each cell."""
        return self._elevations_deg(self.span_km, slice(None))

    @cached_property
    def _power(self) -> Floats:
        paths = self.paths
        sampled = paths.eirp_w_mhz * paths.path_gain
        power = with_interpolation_margin(sampled, self.lattice.neighbours)
        if not (paths.distance_km <= paths.reach_km).all():
            power *= self.span_km[0] <= paths.reach_km
        return power

    @property
    def _margin(self) -> Floats:
        """The factor by which each sample is raised."""
        power = self.paths.eirp_w_mhz * self.paths.path_gain + 1e-300
        return with_interpolation_margin(power, self.lattice.neighbours) / power

    def _total(self, gain: Floats) -> Floats:
        return _strongest(self._power, gain, self.lattice.platform).sum(axis=1).max(axis=0)

    def _offset_deg(self, azimuth_deg: Values, rows: Ints | slice, radius_km: Floats) -> Floats:
        sight = self.paths.sight
        spread_deg = half_angle_deg(radius_km[rows], sight.distance_km[rows])
        turn_deg = wrap_deg(sight.bearings_deg(rows) - azimuth_deg)
        return np.maximum(np.abs(turn_deg) - spread_deg, 0.0)

    def pointed(self, azimuth_deg: Values) -> Floats:
        return self._total(self._gain(azimuth_deg))

    def least_offset_deg(self, azimuth_deg: Values) -> Floats:
        """How near each cell comes to an azimuth."""
        return np.maximum(
            self._offset_deg(azimuth_deg, slice(None), self.lattice.cell_km),
            self._offset_deg(azimuth_deg, self.planned_rows, self.lattice.keeping_km)[
                self.lattice.platform
            ],
        )

    def _gain(self, azimuth_deg: Values) -> Floats:
        """The greatest linear gain toward each cell."""
        offset_deg = self.least_offset_deg(azimuth_deg)
        gain_dbi = self.antenna.gain_dbi(
            max_gain_elevation_deg(self.antenna, offset_deg, self.span_deg), offset_deg
        )
        own_deg = self.paths.sight.bearing_deg - azimuth_deg
        own_dbi = self.antenna.gain_dbi(self.paths.elevation_deg, own_deg)
        return from_db(np.maximum(gain_dbi, own_dbi))

    def _toward_and_away(self) -> tuple[Floats, Floats]:
        """The same with the antenna at each cell's own worst azimuth, and at its best."""
        antenna, span_deg = self.antenna, self.span_deg
        toward_dbi = antenna.max_gain_dbi(max_gain_elevation_deg(antenna, 0.0, span_deg))
        return from_db(toward_dbi), from_db(np.maximum(*map(antenna.min_gain_dbi, span_deg)))

    @property
    def _shares_azimuth(self) -> bool:
        """Whether one azimuth must serve for several platforms."""
        return len(self.planned_rows) > 1 and self.antenna.lobe(self._whole[1][0]) is not None

    def extremes(self, which: Sequence[int] = BOTH) -> Floats:
        """The power at the worst azimuth and at the best, or a row for either alone."""
        most, least = map(self._total, self._toward_and_away())
        most = np.maximum(most, least)
        if self._shares_azimuth:
            azimuths_deg = dict(zip(which, self.azimuths_deg(which), strict=True))
            if WORST in which:
                most = np.clip(self._whole_total(azimuths_deg[WORST]), least, most)
            # The best azimuth often leaves every platform in the back lobe.
            if BEST in which and (self._whole_total(azimuths_deg[BEST]) > least * 1.000001).any():
                least = np.clip(self.pointed(azimuths_deg[BEST]), least, most)
        return np.stack([most, least])[list(which)]

    def _worst_gain(self) -> Floats:
        """The gains that give the first of `extremes`, for one station."""

        def total(gain: Floats) -> float:
            return self._total(gain)[0]

        gain, away = self._toward_and_away()
        if self._shares_azimuth:
            whole = self._whole_gain(self.azimuths_deg()[0])[self.lattice.platform]
            gain = min(gain, whole, key=total)
        return max(gain, away, key=total)

    def contributions(self, azimuth_deg: float) -> Contributions:
        """For one station at an azimuth, or if that is NaN at the worst."""
        gain = self._worst_gain() if np.isnan(azimuth_deg) else self._gain(azimuth_deg)
        return Contributions(self._power, to_db(gain), self.lattice.platform, to_db(self._margin))

    @cached_property
    def _whole(self) -> tuple[Floats, tuple[Floats, Floats]]:
        """Each platform as one cell: its greatest power, and its span of elevation."""
        rows = self.planned_rows
        planned_km, keeping_km = self.paths.distance_km[rows], self.lattice.keeping_km[rows]
        span_km = np.maximum(planned_km - keeping_km, 0.0), planned_km + keeping_km
        power = _strongest(self._power, np.ones(self._power.shape[1:]), self.lattice.platform)
        return power, self._elevations_deg(span_km, rows)

    def _whole_gain(self, azimuth_deg: Floats) -> Floats:
        offset_deg = self._offset_deg(azimuth_deg, self.planned_rows, self.lattice.keeping_km)
        elevation_deg = max_gain_elevation_deg(self.antenna, offset_deg, self._whole[1])
        gain_dbi = self.antenna.gain_dbi(elevation_deg, offset_deg)
        if isinstance(self.antenna, Dish):  # as in the search, the back lobe is the least
            gain_dbi = np.maximum(gain_dbi, self.antenna.pattern(180.0))
        return from_db(gain_dbi)

    def _whole_total(self, azimuth_deg: Floats) -> Floats:
        return (self._whole[0] * self._whole_gain(azimuth_deg)).sum(axis=1).max(axis=0)

    def azimuths_deg(self, which: Sequence[int] = BOTH) -> Floats:
        power, span_deg = self._whole
        sight, rows = self.paths.sight, self.planned_rows
        lobe = self.antenna.lobe(max_gain_elevation_deg(self.antenna, 0.0, span_deg))
        bearing_deg = sight.bearings_deg(rows)
        if lobe is None:
            return np.stack([bearing_deg[0], bearing_deg[0] + 180])[list(which)]
        spread_deg = half_angle_deg(self.lattice.keeping_km[rows], sight.distance_km[rows])
        return extreme_pointings(lobe, power, bearing_deg, spread_deg, which).azimuths_deg

    def flux(self) -> tuple[Floats, Floats]:
        """The power into an isotropic antenna from each position, and its elevation."""
        return self._power.max(axis=0), self.paths.elevation_deg
