"""The power that an antenna receives from platforms at fixed positions, in W/MHz.

Beams add within a frequency slot, and the worst slot counts.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hapsgis.arrays import Floats, Ints, Values
from hapsgis.radio.decibels import from_db
from hapsgis.radio.paths import Paths
from hapsgis.radio.pointing import BOTH, WORST, Pointings, extreme_pointings
from hapsgis.radio.receivers import Dish, Lobe, MountedAntenna


class Contributions(NamedTuple):
    """The factors of a received power, for an explanation. Each position has a row."""

    power_w_mhz: Floats  # into an isotropic antenna, with the frequency slots as a first dimension
    gain_dbi: Floats
    owner: Ints  # each row's platform, of whose rows the strongest counts
    margin_db: Values = 0.0  # which `power_w_mhz` includes, for a peak between the positions


@dataclass(frozen=True)
class ReceivedPower:
    paths: Paths
    antenna: MountedAntenna

    def _summed(self, gain: Floats) -> Floats:
        power = np.einsum("spn,pn->sn", self.paths.eirp_w_mhz, self.paths.coupling * gain)
        return power.max(axis=0) if len(power) > 1 else power[0]

    def _total(self, gain_dbi: Floats) -> Floats:
        return self._summed(from_db(gain_dbi))

    def _gain_dbi(self, azimuth_deg: Values) -> Floats:
        offset_deg = self.paths.sight.bearing_deg - azimuth_deg
        return self.antenna.gain_dbi(self.paths.elevation_deg, offset_deg)

    def pointed(self, azimuth_deg: Values) -> Floats:
        return self._total(self._gain_dbi(azimuth_deg))

    def _pointings(self, lobe: Lobe, which: Sequence[int] = BOTH) -> Pointings:
        power = self.paths.eirp_w_mhz * self.paths.coupling
        bearing_deg = self.paths.sight.bearing_deg
        return extreme_pointings(lobe, power, bearing_deg, which=which)

    def azimuths_deg(self) -> Floats:
        """The worst azimuth and the best."""
        if lobe := self.antenna.lobe(self.paths.elevation_deg):
            return self._pointings(lobe).azimuths_deg
        bearing_deg = self.paths.sight.bearing_deg[0]
        return np.stack([bearing_deg, bearing_deg + 180])

    def _toward_and_away(self) -> tuple[Floats, Floats]:
        """The linear gain for each platform at its own worst azimuth, and at its best."""
        antenna, paths = self.antenna, self.paths
        if type(antenna) is Dish and antenna.is_plain:
            return antenna.toward_and_away(paths.sin_elevation)
        toward = from_db(antenna.max_gain_dbi(paths.elevation_deg))
        if antenna.lobe(paths.elevation_deg[:, :1]) is None:
            return toward, toward
        return toward, from_db(antenna.min_gain_dbi(paths.elevation_deg))

    def extremes(self, which: Sequence[int] = BOTH) -> Floats:
        """The power at the worst azimuth and at the best, or a row for either alone."""
        antenna = self.antenna
        if len(self.paths.slant_km) > 1 and type(antenna) is Dish and antenna.is_plain:
            powers = self._pointings(antenna.lobe(self.paths.elevation_deg), which).powers
            return np.maximum(powers, powers[-1])
        toward, away = self._toward_and_away()
        if away is toward:
            return np.stack([self._summed(toward)] * len(which))
        found = [self._summed(toward if each == WORST else away) for each in which]
        if len(away) == 1 or not (lobe := antenna.lobe(self.paths.elevation_deg)):
            return np.stack(found)
        # No dish faces, or turns its back on, several platforms at once.
        several = np.count_nonzero(self.paths.coupling, axis=0) > 1
        gains = (from_db(self._gain_dbi(deg)) for deg in self._pointings(lobe, which).azimuths_deg)
        powers = np.stack([self._summed(np.maximum(gain, away)) for gain in gains])
        return np.where(several, np.maximum(powers, powers[-1]), found)

    def _worst_gain_dbi(self) -> Floats:
        """The gains that give the first of `extremes`, for one station."""
        elevation_deg = self.paths.elevation_deg
        if np.count_nonzero(self.paths.coupling) < 2:
            return self.antenna.max_gain_dbi(elevation_deg)
        least_dbi = self.antenna.min_gain_dbi(elevation_deg)
        gains_dbi = (np.maximum(self._gain_dbi(each), least_dbi) for each in self.azimuths_deg())
        return max(gains_dbi, key=lambda gain_dbi: self._total(gain_dbi)[0])

    def contributions(self, azimuth_deg: float) -> Contributions:
        """For one station at an azimuth, or if that is NaN at the worst."""
        paths = self.paths
        gain_dbi = self._worst_gain_dbi() if np.isnan(azimuth_deg) else self._gain_dbi(azimuth_deg)
        return Contributions(paths.eirp_w_mhz * paths.coupling, gain_dbi, np.arange(len(gain_dbi)))

    @property
    def planned_rows(self) -> Ints:
        return np.arange(len(self.paths.slant_km))

    def flux(self) -> tuple[Floats, Floats]:
        """Each platform's power into an isotropic antenna, and its elevation."""
        paths = self.paths
        return paths.eirp_w_mhz.max(axis=0) * paths.coupling, paths.elevation_deg
