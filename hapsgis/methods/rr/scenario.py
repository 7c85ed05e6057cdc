"""The scenario. No Resolution gives a payload, so none of it has a default."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, model_validator

from hapsgis.scenario import common, downlink, payloads
from hapsgis.scenario.antenna import Antenna, defaulting_to
from hapsgis.scenario.regulations import EARTH_RADIUS_KM, clauses_for
from hapsgis.scenario.unknown import UnknownGround
from hapsgis.scenario.values import MAX_PLATFORMS, BandMhz, LevelDb, LossDb, Thresholds

_ARRAY = Antenna(pattern="res221")


class Platform(payloads.Platform):
    band_mhz: BandMhz = (100.0, 300_000.0)  # `resolved` narrows it
    feeder_loss_db: LossDb = 0.0
    antenna: Annotated[Antenna, defaulting_to(_ARRAY)] = _ARRAY

    @model_validator(mode="before")
    @classmethod
    def _mid_band(cls, table: Any) -> Any:
        match table:
            case {"band_mhz": [int() | float() as low, int() | float() as high]}:
                return {"frequency_ghz": (low + high) / 2000, **table}
        return table

    def resolved(self) -> Self:
        self._check_payload()
        whole = self
        if self.layout:
            flat = self.layout.defaulting(nadir_gain_drop_db=0.0, nadir_power_drop_db=0.0)
            whole = self.model_copy(update={"layout": flat})
        return super(Platform, whole).resolved().defaulting(band_mhz=self._identified_band())

    def _check_payload(self) -> None:
        if self.tabulated:
            return
        if not (self.beams or self.beams_path or self.layout):
            raise ValueError("the payload is missing. Give beams, beams_path, layout or eirp")
        if not self.states("antenna"):
            raise ValueError("antenna is missing")
        own = self.beams and all(beam.power_dbw_mhz is not None for beam in self.beams)
        if not own and not self.states("power_dbw_mhz"):
            raise ValueError("power_dbw_mhz is missing")

    def _identified_band(self) -> tuple[float, float]:
        """The whole band of the Resolution that holds the frequency."""
        mhz = 1000 * self.frequency_ghz
        own = mhz - 0.5, mhz + 0.5
        bands = [b for c in clauses_for(own) for b in c.bands_mhz if b[0] <= mhz <= b[1]]
        return max(bands, key=lambda band: band[1] - band[0], default=own)


class Zones(common.Zones):
    thresholds_db: Thresholds = (-10.0, 0.0, 10.0)
    criterion_db: LevelDb = 0.0


class RRScenario(downlink.DownlinkScenario):
    platform: Annotated[
        tuple[Annotated[Platform, AfterValidator(Platform.resolved)], ...],
        Field(min_length=1, max_length=MAX_PLATFORMS),
    ]
    zones: Zones = Zones()
    unknown: UnknownGround = UnknownGround()

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        payloads.check_counts(self.platform)
        downlink.check_in_view(self.platform, EARTH_RADIUS_KM)
        return self
