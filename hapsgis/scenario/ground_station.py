"""The keys that every method's [[ground_station]] has."""

from typing import Annotated, Self

from hapsgis.radio.gases import MAX_FREQUENCY_GHZ
from hapsgis.scenario.antenna import Antenna
from hapsgis.scenario.conditional import ConditionalSection
from hapsgis.scenario.values import (
    Azimuth,
    BandMhz,
    CountryCode,
    GroundM,
    HeightM,
    Latitude,
    Longitude,
    LossDb,
    Name,
    Number,
    PowerDbwMhz,
    within,
)
from hapsgis.study import Place

UplinkElevation = Annotated[Number, within(0, 90, "degrees")]
UplinkGhz = Annotated[Number, within(1, MAX_FREQUENCY_GHZ, "GHz", "Was it given in MHz?")]


class GroundStation(ConditionalSection):
    """Each method's subclass gives the defaults."""

    name: Name = ""  # the scenario numbers the unnamed ones
    lat: Latitude
    lon: Longitude
    country: CountryCode | None = None
    height_m: HeightM
    azimuth_deg: Azimuth | None = None  # None: it faces each victim
    elevation_deg: UplinkElevation
    frequency_ghz: UplinkGhz
    band_mhz: BandMhz
    power_dbw_mhz: PowerDbwMhz
    feeder_loss_db: LossDb
    antenna: Antenna
    ground_m: GroundM | None = None  # where there is no terrain; None: unknown

    @property
    def count(self) -> int:
        return 1

    def place(self) -> Place:
        return Place(self.name, self.lon, self.lat, "ground station", 0.0, self.country)

    def resolved(self) -> Self:
        low_mhz, high_mhz = self.band_mhz
        if not low_mhz <= 1000 * self.frequency_ghz <= high_mhz:
            raise ValueError(
                f"frequency_ghz = {self.frequency_ghz:g} is outside band_mhz = "
                f"[{low_mhz:g}, {high_mhz:g}]. Mend one of them"
            )
        return self
