"""What an antenna takes from platforms that hold still. Powers are in W/MHz, for the worst slot."""

from dataclasses import dataclass

import numpy as np

from hapsgis.arrays import Floats, Values
from hapsgis.radio.decibels import from_db
from hapsgis.radio.paths import Paths
from hapsgis.radio.pointing import extreme_azimuths_deg
from hapsgis.radio.receivers import Dish, MountedAntenna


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

    def azimuths_deg(self) -> Floats:
        """The worst azimuth and the best."""
        paths, bearing_deg = self.paths, self.paths.sight.bearing_deg
        lobe = self.antenna.lobe(paths.elevation_deg)
        if lobe is None:
            return np.stack([bearing_deg[0], bearing_deg[0] + 180])
        return extreme_azimuths_deg(lobe, paths.eirp_w_mhz * paths.coupling, bearing_deg)

    def _toward_and_away(self) -> tuple[Floats, Floats]:
        """The linear gain for each platform at its own worst azimuth, and at its best."""
        antenna, paths = self.antenna, self.paths
        if type(antenna) is Dish and antenna.is_plain:
            return antenna.toward_and_away(paths.sin_elevation)
        toward = from_db(antenna.max_gain_dbi(paths.elevation_deg))
        if antenna.lobe(paths.elevation_deg[:, :1]) is None:
            return toward, toward
        return toward, from_db(antenna.min_gain_dbi(paths.elevation_deg))

    def extremes(self) -> Floats:
        """The power at the worst azimuth, and at the best."""
        toward, away = self._toward_and_away()
        most = self._summed(toward)
        extremes = np.stack([most, most if away is toward else self._summed(away)])
        if away is toward or len(away) == 1:
            return extremes
        # No dish faces, or turns its back on, several platforms at once.
        several = np.count_nonzero(self.paths.coupling, axis=0) > 1
        gains = (from_db(self._gain_dbi(azimuth_deg)) for azimuth_deg in self.azimuths_deg())
        worst, best = (self._summed(np.maximum(gain, away)) for gain in gains)
        return np.where(several, [np.maximum(worst, best), best], extremes)

    def flux(self) -> tuple[Floats, Floats]:
        """Each platform's power into an isotropic antenna, and its elevation."""
        paths = self.paths
        return paths.eirp_w_mhz.max(axis=0) * paths.coupling, paths.elevation_deg
