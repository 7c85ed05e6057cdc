"""The tables of an F.1609 scenario: its emitters, its receiver and the pointing statistics."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from hapsgis.methods.f1609.bands import BAND_28, BAND_31, STATION_NAMES, Band, Station, nearest_band
from hapsgis.radio.tracking import LARGE_DISH_UP_TO_DEG
from hapsgis.scenario import downlink, ground_station, payloads
from hapsgis.scenario.antenna import Antenna, defaulting_to
from hapsgis.scenario.conditional import ConditionalSection
from hapsgis.scenario.unknown import NoiseTemperatureK
from hapsgis.scenario.values import (
    BandMhz,
    Elevation,
    FrequencyGhz,
    GroundM,
    HeightM,
    InputFile,
    LossDb,
    Number,
    PowerDbwMhz,
    Section,
    within,
)

# Recalled from F.1569: -16.3 dBW from the ground, in 20 MHz, and more in rain.
GROUND_POWER_DBW_MHZ = -29.31
RAIN_RISE_DB = 6.0
GROUND_DISH = Antenna(pattern="f1245", gain_dbi=35)
MIN_ELEVATION_DEG = 20.0


class Platform(payloads.Platform):
    frequency_ghz: FrequencyGhz = 28.0
    band_mhz: BandMhz = BAND_28.edges_mhz

    def resolved(self) -> Self:
        whole = super().resolved()
        if BAND_31.edges_mhz[0] <= 1000 * self.frequency_ghz <= BAND_31.edges_mhz[1]:
            return whole.defaulting(band_mhz=BAND_31.edges_mhz)
        return whole


class GroundStation(ground_station.GroundStation):
    height_m: HeightM = 10.0
    elevation_deg: ground_station.UplinkElevation = MIN_ELEVATION_DEG
    frequency_ghz: ground_station.UplinkGhz = 31.28
    band_mhz: BandMhz = BAND_31.edges_mhz
    power_dbw_mhz: PowerDbwMhz = GROUND_POWER_DBW_MHZ
    feeder_loss_db: LossDb = 0.5
    antenna: Annotated[Antenna, defaulting_to(GROUND_DISH)] = GROUND_DISH

    def resolved(self) -> Self:
        whole = self.defaulting(band_mhz=nearest_band(self.frequency_ghz).edges_mhz)
        return super(GroundStation, whole).resolved()


MAX_BINS = 200

_BASE_KEYS = ("case", "elevation_pattern", "azimuth_path")
_TRACKING_KEYS = ("large_antenna", "max_elevation_deg")


def plain_choice(value: Any) -> Any:
    """Point-to-point is point_to_point."""
    return "_".join(value.lower().replace("-", " ").split()) if isinstance(value, str) else value


_Plain = BeforeValidator(plain_choice)


class Receiver(ConditionalSection):
    station: Annotated[Literal["base", "subscriber", "point_to_point"], _Plain] = "subscriber"
    case: Annotated[Literal["a", "b", "c"], _Plain] = "b"
    elevation_pattern: Literal["omni-10", "omni-15", "sector-10", "sector-15"] = "omni-10"
    antenna: Antenna = Antenna()
    azimuth_path: InputFile | None = None
    large_antenna: Antenna = Antenna()
    elevation_deg: Elevation | None = None  # None: the dish points at the emitter
    max_elevation_deg: Annotated[Number, within(LARGE_DISH_UP_TO_DEG, 90, "degrees")] = 60.0
    height_m: HeightM = 0.0
    feeder_loss_db: LossDb = 0.0
    noise_figure_db: downlink.NoiseFigureDb | None = None
    noise_temperature_k: NoiseTemperatureK | None = None
    ground_m: GroundM = 0.0  # where there is no terrain

    @property
    def title(self) -> str:
        return STATION_NAMES[self.station]

    def resolved(self, study: str, band: Band) -> Self:
        if self.states("noise_figure_db") and self.states("noise_temperature_k"):
            raise ValueError("give noise_temperature_k or noise_figure_db, not both")
        if study == "probability" and self.station == "base":
            raise ValueError(
                'station = "base" has no pointing statistics. Take it to study = "platform"'
            )
        printed = band.stations[self.station]
        whole = self._base(printed) if self.station == "base" else self._dish(study, printed)
        if study == "ground_station":
            whole = whole.defaulting(height_m=10.0)
        if self.noise_temperature_k is None:
            whole = whole.defaulting(noise_figure_db=printed.noise_figure_db)
        return whole

    def _base(self, printed: Station) -> Self:
        antenna = self.antenna
        if antenna.pattern not in (None, "table") or antenna.near_side_lobe_db is not None:
            raise ValueError(
                "a base station's antenna takes gain_dbi, or for case c a path. Choose its "
                "shape with elevation_pattern"
            )
        whole = self.without(_TRACKING_KEYS, "for a base station").defaulting(
            elevation_deg=0.0, case="c" if antenna.path else "a" if self.azimuth_path else "b"
        )
        if (whole.case == "c") != (antenna.path is not None) or (
            antenna.pattern and not antenna.path
        ):
            raise ValueError(
                'case = "c" and antenna = { path = "..." }, your table of elevation and gain, go '
                "together: F.1609 does not print that pattern"
            )
        if whole.case == "c":
            return whole.without(["elevation_pattern"], "in case c, which has your own table")
        if whole.case == "b":
            whole = whole.without(["azimuth_path"], "in case b, which is omnidirectional")
        gain_dbi = printed.small_dbi if antenna.gain_dbi is None else antenna.gain_dbi
        return whole.model_copy(update={"antenna": Antenna(gain_dbi=gain_dbi)})

    def _dish(self, study: str, printed: Station) -> Self:
        whole = self.without(_BASE_KEYS, 'unless station = "base"')
        small, large = (Antenna(pattern="f1245", gain_dbi=gain) for gain in printed[1:])
        if study == "probability":
            unused = "max_elevation_deg", "elevation_deg"
            whole = whole.without(unused, "with pointing statistics")
        elif study == "ground_station" or self.elevation_deg is not None:
            whole = whole.without(_TRACKING_KEYS, "for a dish that follows no platform")
            usual = small if (self.elevation_deg or 0) > LARGE_DISH_UP_TO_DEG else large
            return whole.model_copy(update={"antenna": self.antenna.over(usual)})
        antenna = self.antenna.over(small)
        if self.antenna.gain_dbi is not None or antenna.path:  # one dish at every elevation
            large = antenna
        large = self.large_antenna.over(antenna.model_copy(update={"gain_dbi": large.gain_dbi}))
        return whole.model_copy(update={"antenna": antenna, "large_antenna": large})


class Bin(Section):
    from_deg: Elevation
    to_deg: Elevation | None = None  # None: all at from_deg
    percent: Annotated[Number, within(0, 100, "%")]

    @model_validator(mode="after")
    def _ascending(self) -> Self:
        if self.to_deg is not None and self.to_deg < self.from_deg:
            raise ValueError("to_deg is below from_deg")
        return self


# Annex 3 prints the first bin, for the US. The second is assumed.
STAND_IN_BINS = (Bin(from_deg=0, to_deg=10, percent=53), Bin(from_deg=10, to_deg=30, percent=47))


class Statistics(ConditionalSection):
    """The elevations at which subscribers point. Their azimuths are uniform."""

    bins: Annotated[tuple[Bin, ...], Field(min_length=1, max_length=MAX_BINS)] = STAND_IN_BINS
    path: InputFile | None = None
    step_deg: Annotated[Number, within(0.25, 30, "degrees")] = 2.0

    def resolved(self) -> Self:
        return self.without(["bins"], "beside path") if self.path else self
