"""F.2011's scenario. The defaults are the Recommendation's own example."""

from typing import Annotated, Any, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from hapsgis.scenario import common, downlink
from hapsgis.scenario.antenna import Antenna, defaulting_to
from hapsgis.scenario.antenna_library import Antennas
from hapsgis.scenario.unknown import (
    NoiseTemperatureK,
    UnknownReceiver,
    gain_span,
    noise_span,
    span_with,
)
from hapsgis.scenario.values import (
    MAX_BEAMS,
    MAX_PLATFORMS,
    AltitudeKm,
    BandMhz,
    Elevation,
    FrequencyGhz,
    GroundM,
    HeightM,
    LevelDb,
    LossDb,
    PowerDbwMhz,
    Section,
    Thresholds,
)

NOISE_REFERENCE_K = 290.0
_ARRAY = Antenna(pattern="res221", gain_dbi=30, near_side_lobe_db=-25)
_DISH = Antenna(pattern="f699", gain_dbi=45)


class Platform(downlink.Platform):
    altitude_km: AltitudeKm = 21.0
    frequency_ghz: FrequencyGhz = 6.5
    band_mhz: BandMhz = (5850.0, 7075.0)
    power_dbw_mhz: PowerDbwMhz = -32.4
    feeder_loss_db: LossDb = 4.1
    antenna: Annotated[Antenna, defaulting_to(_ARRAY)] = _ARRAY
    beams: Annotated[tuple[downlink.Beam, ...], Field(min_length=1, max_length=MAX_BEAMS)]


class Receiver(Section):
    antenna: Annotated[Antenna, defaulting_to(_DISH)] = _DISH
    height_m: HeightM = 60.0
    elevation_deg: Elevation = 0.0
    feeder_loss_db: LossDb = 3.0
    noise_temperature_k: NoiseTemperatureK | None = 725.0
    noise_figure_db: downlink.NoiseFigureDb | None = None
    ground_m: GroundM = 0.0  # where there is no terrain

    @model_validator(mode="before")
    @classmethod
    def _one_noise(cls, table: Any) -> Any:
        if not isinstance(table, dict) or table.get("noise_figure_db") is None:
            return table
        if table.get("noise_temperature_k") is not None:
            raise ValueError("give noise_temperature_k or noise_figure_db, not both")
        return {**table, "noise_temperature_k": None}


class Propagation(common.Propagation):
    earth_radius_km: downlink.EarthRadiusKm = 8504.0


class Zones(common.Zones):
    thresholds_db: Thresholds = (-20.0, -17.0, -10.0)
    criterion_db: LevelDb = -17.0


class F2011Scenario(downlink.DownlinkScenario):
    platform: Annotated[tuple[Platform, ...], Field(min_length=1, max_length=MAX_PLATFORMS)]
    receiver: Receiver = Receiver()
    propagation: Propagation = Propagation()
    zones: Zones = Zones()
    unknown: UnknownReceiver = Field(UnknownReceiver(), validate_default=True)
    antennas: Antennas | None = None

    @field_validator("unknown")
    @classmethod
    def _ranges(cls, unknown: UnknownReceiver, info: ValidationInfo) -> UnknownReceiver:
        if (victim := info.data.get("receiver")) is None:  # its own error is reported
            return unknown
        gain_dbi = victim.antenna.gain_dbi
        return unknown.defaulting(
            elevation_deg=span_with(victim.elevation_deg, -3.0, 5.0),
            gain_dbi=None if gain_dbi is None else gain_span(gain_dbi),
            height_m=span_with(victim.height_m, 10.0, 150.0),
            feeder_loss_db=(0.0, victim.feeder_loss_db),
            noise_temperature_k=noise_span(victim, NOISE_REFERENCE_K, 460.0, 725.0),  # 2 to 4 dB
            bandwidth_mhz=80.0,
        )

    @model_validator(mode="after")
    def _in_view(self) -> Self:
        receiver_m = self.receiver.height_m + self.receiver.ground_m
        downlink.check_in_view(self.platform, self.propagation.earth_radius_km, receiver_m)
        return self
