"""Sections for the methods in which platforms' beams reach fixed stations."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Self

from pydantic import Field, model_validator

from hapsgis.radio.geodesy import distance_and_azimuth
from hapsgis.radio.geometry import horizon_km
from hapsgis.scenario.antenna import Antenna
from hapsgis.scenario.antenna_library import Antennas
from hapsgis.scenario.common import PlatformScenario, Site
from hapsgis.scenario.sections import Pfd, Regulations
from hapsgis.scenario.terrain import Terrain
from hapsgis.scenario.values import (
    MAX_BEAMS,
    AltitudeKm,
    Azimuth,
    BandMhz,
    FrequencyGhz,
    GroundM,
    Latitude,
    Longitude,
    LossDb,
    Name,
    Number,
    PowerDbwMhz,
    Section,
    within,
)

EarthRadiusKm = Annotated[Number, within(6000, 30_000, "km", "The 4/3 Earth has 8504 km")]
NoiseFigureDb = Annotated[Number, within(0, 40, "dB")]


class Beam(Section):
    """Aimed by distance and azimuth from the sub-platform point, or by position."""

    name: Name | None = None
    distance_km: Annotated[Number, within(0, 2000, "km", "Was it given in metres?")] | None = None
    azimuth_deg: Azimuth | None = None
    lat: Latitude | None = None
    lon: Longitude | None = None
    power_dbw_mhz: PowerDbwMhz | None = None  # None: the platform's
    antenna: Antenna | None = None
    ground_m: GroundM | None = None  # of its gateway, where there is no terrain; None: unknown

    @model_validator(mode="after")
    def _aimed_one_way(self) -> Self:
        given = [v is not None for v in (self.distance_km, self.azimuth_deg, self.lat, self.lon)]
        at_nadir = self.distance_km == 0 and not any(given[1:])
        if not at_nadir and given not in ([True, True, False, False], [False, False, True, True]):
            raise ValueError("give either distance_km and azimuth_deg, or lat and lon")
        return self

    def aim(self, platform: Site) -> tuple[float, float]:
        """The distance in km and the azimuth of its gateway."""
        if self.lon is None or self.lat is None:
            return self.distance_km or 0.0, self.azimuth_deg or 0.0
        distance_km, azimuth_deg = distance_and_azimuth(
            platform.lon, platform.lat, self.lon, self.lat
        )
        return float(distance_km), float(azimuth_deg)


class Platform(Site):
    """Each method's subclass gives the defaults."""

    altitude_km: AltitudeKm
    frequency_ghz: FrequencyGhz
    band_mhz: BandMhz
    power_dbw_mhz: PowerDbwMhz
    feeder_loss_db: LossDb
    antenna: Antenna
    beams: Annotated[tuple[Beam, ...], Field(max_length=MAX_BEAMS)] = ()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.off_band and "band_mhz" in self.model_fields_set:
            raise ValueError(
                f"frequency_ghz = {self.frequency_ghz:g} is far outside band_mhz = "
                f"[{self.band_mhz[0]:g}, {self.band_mhz[1]:g}]. Mend one of them"
            )
        for number, beam in enumerate(self.beams, 1):
            try:
                if beam.antenna:
                    beam.antenna.over(self.antenna)
            except ValueError as error:
                raise ValueError(f"beams[{number}].antenna: {error}") from None
        return self

    @property
    def antennas(self) -> tuple[Antenna, ...]:
        return (self.antenna, *(beam.antenna for beam in self.beams if beam.antenna))

    @property
    def off_band(self) -> bool:
        """Whether the frequency has nothing to do with the band."""
        return not 0.8 * self.band_mhz[0] <= 1000 * self.frequency_ghz <= 1.25 * self.band_mhz[1]

    def check_horizon(self, path: str, radius_km: float) -> None:
        limit_km = float(horizon_km(self.altitude_km, radius_km))
        for number, beam in enumerate(self.beams, 1):
            if (distance_km := beam.aim(self)[0]) > limit_km:
                hint = "Check its lat and lon" if beam.distance_km is None else "Move it nearer"
                raise ValueError(
                    f"{path}.beams[{number}]: the gateway is {distance_km:.0f} km away, beyond "
                    f"the platform's radio horizon of {limit_km:.0f} km. {hint}"
                )


def check_in_view(platforms: Sequence[Platform], radius_km: float, receiver_m: float = 0.0) -> None:
    """Each must see its gateways, and fly above the receiver."""
    for number, platform in enumerate(platforms, 1):
        platform.check_horizon(f"platform[{number}]", radius_km)
        if receiver_m >= 1000 * platform.altitude_km:
            raise ValueError(f"receiver.height_m is not below platform[{number}].altitude_km")


class DownlinkScenario(PlatformScenario):
    regulations: Regulations | None = None
    pfd: Pfd | None = None
    terrain: Terrain | None = None

    if TYPE_CHECKING:  # those that check fixed stations have it
        antennas: Antennas | None
