"""Station keeping: an upper bound on the power received from platforms within their radius.

The e.i.r.p. and the path change slowly as a platform drifts, so they are sampled at a lattice of
positions. A dish's main lobe could slip between those, so each position gets the greatest gain
that the antenna has over the cell around it. The result errs high, but for the sampling of the
e.i.r.p., which the tests hold to 0.1 dB.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hapsgis.arrays import Floats, Ints, Values
from hapsgis.radio.caching import cached_property
from hapsgis.radio.compiled import compiled
from hapsgis.radio.decibels import from_db, to_db
from hapsgis.radio.path_box import PathBox
from hapsgis.radio.paths import Paths
from hapsgis.radio.pointing import BEST, BOTH, WORST, extreme_pointings
from hapsgis.radio.positions import Lattice
from hapsgis.radio.received_power import Contributions
from hapsgis.radio.receivers import Dish, MountedAntenna, max_gain_elevation_deg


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

    @property
    def lattice(self) -> Lattice:
        return self.paths.fleet.lattice

    @cached_property
    def box(self) -> PathBox:
        return PathBox(self.paths, self.paths)

    @cached_property
    def planned_rows(self) -> Ints:
        """The rows of the planned positions."""
        return self.lattice.planned_rows

    @cached_property
    def _power(self) -> Floats:
        paths = self.paths
        sampled = paths.eirp_w_mhz * paths.path_gain
        power = self.lattice.with_margin(sampled)
        if not (paths.distance_km <= paths.reach_km).all():
            power *= self.box.span_km[0] <= paths.reach_km
        return power

    @property
    def _margin(self) -> Floats:
        """The factor by which each sample is raised."""
        power = self.paths.eirp_w_mhz * self.paths.path_gain + 1e-300
        return self.lattice.with_margin(power) / power

    def _total(self, gain: Floats) -> Floats:
        return _strongest(self._power, gain, self.lattice.platform).sum(axis=1).max(axis=0)

    def pointed(self, azimuth_deg: Values) -> Floats:
        return self._total(self._gain(azimuth_deg))

    def _gain(self, azimuth_deg: Values) -> Floats:
        """The greatest linear gain toward each cell."""
        offset_deg = self.box.offsets_deg(azimuth_deg)[0]
        gain_dbi = self.antenna.gain_dbi(
            max_gain_elevation_deg(self.antenna, offset_deg, self.box.cells_deg), offset_deg
        )
        own_deg = self.paths.sight.bearing_deg - azimuth_deg
        own_dbi = self.antenna.gain_dbi(self.paths.elevation_deg, own_deg)
        return from_db(np.maximum(gain_dbi, own_dbi))

    def _toward_and_away(self) -> tuple[Floats, Floats]:
        """The same with the antenna at each cell's own worst azimuth, and at its best."""
        antenna, span_deg = self.antenna, self.box.cells_deg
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
        planned_km, keeping_km = self.paths.distance_km[rows], self.lattice.radius_km[rows]
        span_km = np.maximum(planned_km - keeping_km, 0.0), planned_km + keeping_km
        power = _strongest(self._power, np.ones(self._power.shape[1:]), self.lattice.platform)
        return power, self.box.elevations_deg(span_km, rows)

    def _whole_gain(self, azimuth_deg: Floats) -> Floats:
        offset_deg = self.box.offset_deg(azimuth_deg, self.planned_rows, self.lattice.radius_km)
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
        spread_deg = self.box.spread_deg(rows, self.lattice.radius_km)
        return extreme_pointings(lobe, power, bearing_deg, spread_deg, which).azimuths_deg

    def flux(self) -> tuple[Floats, Floats]:
        """The power into an isotropic antenna from each position, and its elevation."""
        return self._power.max(axis=0), self.paths.elevation_deg
