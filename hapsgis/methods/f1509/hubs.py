"""Hubs and their patterns, and what they deliver to a spacecraft's dish."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hapsgis.arrays import Floats, Values, filled
from hapsgis.lists import StationList
from hapsgis.methods.f1509.columns import density, refuse_unread_power
from hapsgis.methods.f1509.orbits import EARTH_KM
from hapsgis.methods.f1509.scenario import Hub, HubAntenna, Propagation
from hapsgis.radio.antennas import F1336, Measured, sector_beamwidth_deg
from hapsgis.radio.budget import DENSITY, Budget, Term, loss
from hapsgis.radio.geometry import slant_path
from hapsgis.radio.losses import FREE_SPACE, End, SlantPath, ZonalGas, path_budget
from hapsgis.radio.propagation import apparent_elevation_deg


@dataclass(frozen=True, eq=False)
class HubPattern:
    """Gain below the peak, against the angle above or below the beam. Azimuth does not matter."""

    beamwidth_deg: Values  # one for all hubs, or one for each
    k: float | None = None  # F.1336's side-lobe term; None for equation (7)
    measured: Measured | None = None  # in place of both

    def __call__(self, off_axis_deg: Values) -> Floats:
        if self.measured:
            return self.measured(off_axis_deg) - self.measured.gain_dbi
        slope_db, k = (10.0, 0.0) if self.k is None else (15.0, self.k)
        return F1336(0.0, self.beamwidth_deg, slope_db, k)(off_axis_deg)

    def highest_db(self, low_deg: Floats, high_deg: Floats) -> Floats:
        """The most between two signed angles off the beam."""
        nearest = np.abs(np.clip(0, low_deg, high_deg))
        if not self.measured:
            return self(nearest)
        farthest = np.maximum(-low_deg, high_deg)
        return self.measured.extreme_dbi(nearest, farthest, np.maximum) - self.measured.gain_dbi


# F.1509-4, Annex 1, equations (8a) to (8c). The h^2 terms of the last two mend misprints.
GAS = ZonalGas(
    (
        (22.73, 0.9463, 0.03455, 0.3232, 0.4519, 0.2486, 0.1317),
        (11.96, 0.8121, 0.03055, 0.2619, 0.4728, 0.1409, 0.0),
        (8.77, 0.8259, 0.0, 0.2163, 0.3037, 0.1067, 0.0),
    ),
    "F.1509-4, equation (8)",
    high_from_deg=np.nextafter(45.0, 90),
)
_SAME_DB = 0.5
_IMPLAUSIBLE_DBW_MHZ = -40.0


@dataclass(frozen=True, eq=False)
class Hubs:
    """One entry for each hub, or for each city with its hubs as one emitter."""

    names: np.ndarray
    lon: Floats
    lat: Floats
    altitude_km: Floats
    eirp_dbw_mhz: Floats  # on the beam's axis
    gain_dbi: Floats
    beam_deg: Floats  # the beam's elevation
    pattern: HubPattern
    tilt_deg: Values = 0.0  # by which the beam may lie above or below its elevation

    def __len__(self) -> int:
        return len(self.lon)

    def eirp_toward(self, elevation_deg: Values) -> Floats:
        if not np.any(self.tilt_deg):
            return self.eirp_dbw_mhz + self.pattern(elevation_deg - self.beam_deg)
        return self.eirp_dbw_mhz + self.below_peak_db(elevation_deg, elevation_deg)

    def below_peak_db(self, low_deg: Values, high_deg: Values) -> Floats:
        """The pattern's most between two elevations."""
        ends_deg = low_deg - self.beam_deg - self.tilt_deg, high_deg - self.beam_deg + self.tilt_deg
        return self.pattern.highest_db(*np.broadcast_arrays(*ends_deg))

    def path(
        self, arc_km: Values, altitude_km: float, propagation: Propagation
    ) -> tuple[Floats, Floats]:
        """A spacecraft's elevation, and the dB(W/MHz) that a 0 dBi antenna on it receives.

        It stands over a point `arc_km` away. The level means nothing at a negative elevation.
        """
        range_km, elevation_deg = slant_path(arc_km, altitude_km, self.altitude_km, EARTH_KM)
        if propagation.refraction:
            elevation_deg = apparent_elevation_deg(elevation_deg, np.maximum(self.altitude_km, 0))
        ends = End(altitude_km), End(self.altitude_km, self.lat, self.lon)  # a loss is reciprocal
        path = SlantPath(*ends, propagation.frequency_ghz, arc_km, range_km, elevation_deg)
        terms = (
            Term("E.i.r.p.", self.eirp_toward(elevation_deg), "equation (7)", DENSITY),
            loss("Polarization loss", propagation.polarization_loss_db, "polarization_loss_db"),
        )
        return elevation_deg, (Budget(terms) + path_budget((FREE_SPACE, GAS), path)).total_db


def column(values: pd.DataFrame, key: str, default: Values | None) -> Floats:
    """A list's column, with the default where it gives nothing."""
    given = values[key].to_numpy(float) if key in values else np.full(len(values), np.nan)
    return given if default is None else filled(given, default)


def _measured(antenna: HubAntenna) -> Measured | None:
    return antenna.file.off_axis("vertical").pattern if antenna.file else None


def hubs_of(values: pd.DataFrame, hub: Hub) -> Hubs:
    """From a table with name, lat and lon. Its e.i.r.p. is the scenario's, not yet the list's."""
    antenna, measured = hub.antenna, _measured(hub.antenna)
    gain_dbi = column(values, "gain_dbi", measured.gain_dbi if measured else antenna.gain_dbi)
    usual_deg = antenna.beamwidth_deg or sector_beamwidth_deg(gain_dbi, antenna.sector_deg)
    k = antenna.k if antenna.pattern == "f1336" else None
    return Hubs(
        names=values["name"].to_numpy(object),
        lon=values["lon"].to_numpy(float),
        lat=values["lat"].to_numpy(float),
        altitude_km=column(values, "altitude_m", hub.altitude_m) / 1000,
        eirp_dbw_mhz=np.full(len(values), hub.eirp_dbw_mhz),
        gain_dbi=gain_dbi,
        beam_deg=column(values, "elevation_deg", hub.elevation_deg),
        pattern=HubPattern(column(values, "beamwidth_deg", usual_deg), k, measured),
    )


def listed_eirp(stations: StationList, hubs: Hubs) -> tuple[Floats, list[str]]:
    """The e.i.r.p. density that each row states or implies, NaN if none, and warnings."""
    stated, notes = density(stations, "eirp_dbw_mhz")
    power, more = density(stations, "power_dbw_mhz")
    implied = power - column(stations.values, "feeder_loss_db", 0.0) + hubs.gain_dbi
    eirp = np.fmax(stated, implied)
    if not any(line.field.endswith("_dbw_mhz") for line in stations.understood):
        refuse_unread_power(stations)
    if count := np.count_nonzero(np.abs(stated - implied) > _SAME_DB):
        more.append(
            f"In {count} of the rows the e.i.r.p. is not power plus gain. The higher is used."
        )
    if count := np.count_nonzero(eirp < _IMPLAUSIBLE_DBW_MHZ):
        more.append(
            f"In {count} of the rows the e.i.r.p. is under {_IMPLAUSIBLE_DBW_MHZ:g} dB(W/MHz), "
            "which is very low for a hub. Is it per Hz? Then say so in the header."
        )
    if hubs.pattern.measured and stations.values["beamwidth_deg"].notna().any():
        more.append("The list's beamwidths are not used: hub.antenna.path gives the pattern.")
    return eirp, notes + more
