"""An M.1641 scenario. Each default is the worked example's, unless its comment says otherwise."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, StrictBool, ValidationInfo, field_validator, model_validator

from hapsgis.radio.geometry import horizon_km
from hapsgis.scenario import common
from hapsgis.scenario.unknown import Span, Unknown, span_with
from hapsgis.scenario.values import (
    AltitudeKm,
    BandMhz,
    Count,
    FrequencyGhz,
    GainDbi,
    LevelDb,
    LossDb,
    Number,
    Section,
    Thresholds,
    within,
)

MAX_PLATFORMS = 100
MAX_SWEEP_VALUES = 12
WIDEST_CHANNEL_MHZ = 100.0
_EFFECTIVE_EARTH_KM = 8504.0  # only for the horizon: the method's own Earth is flat

# What the profiles supply. "fit" meets Tables 2 to 4, and "no_serving_cell" the ratio between their
# columns. Both contradict the published -8 dB.
FIT_PLATFORM = {"layout": "rows", "gain_per_tier": True}
_CELLULAR_PROFILES: dict[str, dict[str, Any]] = {
    "fit": {"gain_dbi": 4.0, "own_rejection_db": 6.41},
    "no_serving_cell": {"serving_cell": False, "layout": "arcs"},
}

Layout = Literal["wedge", "rows", "line", "half"]
Spacing = Literal["hexagons", "touching"]
Users = Annotated[Number, within(1, 100_000, "users")]
PowerMw = Annotated[Number, within(1e-6, 100_000, "mW", "It is in milliwatts, not dBm")]
CellRadiusKm = Annotated[Number, within(0.05, 50, "km", "Was it given in metres?")]
Activity = Annotated[Number, within(0.001, 1, "", "It is a fraction, not a percentage")]
Tiers = Annotated[Count, within(1, 20, "tiers")]
_SWEEP = Field(min_length=1, max_length=MAX_SWEEP_VALUES)


class Platform(common.Site):
    altitude_km: AltitudeKm = 20.0
    frequency_ghz: FrequencyGhz = 1.95
    band_mhz: BandMhz = (1885.0, 2170.0)
    coverage_radius_km: Annotated[Number, within(1, 500, "km", "Was it given in metres?")] = 55.0
    cell_radius_km: CellRadiusKm = 2.0
    users_per_cell: Users = 50.0
    power_per_user_mw: PowerMw = 10.0
    match_cellular_power: StrictBool = False  # the first tier's power by formula, not as an input
    voice_activity: Activity = 0.375
    tiers: Tiers = 5
    near_side_lobe_db: Annotated[Number, within(-42, -25, "dB")] = -25.0
    # The Recommendation states none of the rest.
    layout: Layout = "wedge"
    spacing: Spacing = "hexagons"
    gain_dbi: GainDbi | None = None  # None: it suits the cell, by gain_rule
    gain_rule: Literal["outer", "radial"] = "outer"
    gain_per_tier: StrictBool = False

    @property
    def horizon_km(self) -> float:
        return float(horizon_km(self.altitude_km, _EFFECTIVE_EARTH_KM))

    @property
    def is_in_band(self) -> bool:
        return self.band_mhz[0] <= 1000 * self.frequency_ghz <= self.band_mhz[1]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        stated = self.model_fields_set
        if self.gain_dbi is not None and stated & {"gain_rule", "gain_per_tier"}:
            raise ValueError("give gain_dbi, or gain_rule and gain_per_tier, not both")
        if self.match_cellular_power and "power_per_user_mw" in stated:
            raise ValueError("give power_per_user_mw or match_cellular_power, not both")
        if self.cell_radius_km > self.coverage_radius_km:
            raise ValueError("cell_radius_km must not be greater than coverage_radius_km")
        if self.coverage_radius_km + 1 > self.horizon_km:
            raise ValueError(
                f"coverage_radius_km must end 1 km or more short of the horizon, which is "
                f"{self.horizon_km:.0f} km away at this altitude_km"
            )
        return self


class Cellular(Section):
    """The victim network, and the default for what a list of cell sites omits."""

    cell_radius_km: CellRadiusKm = 1.0
    users_per_cell: Users = 50.0
    power_per_user_mw: PowerMw = 100.0  # for a user on the cell's edge
    voice_activity: Activity = 0.375
    tiers: Tiers = 5
    eb_i0_db: Annotated[Number, within(-20, 40, "dB")] = 4.5
    bit_rate_kbps: Annotated[Number, within(0.1, 100_000, "kbit/s")] = 8.0
    bandwidth_mhz: Annotated[Number, within(0.01, 100, "MHz", "Was it given in kHz?")] = 1.25
    # The Recommendation states none of the rest.
    gain_dbi: Annotated[Number, within(-10, 40, "dBi")] = 0.0
    layout: Layout | Literal["arcs"] = "wedge"  # arcs: tier n is 2n + 1 cells, 2n radii away
    spacing: Spacing = "hexagons"
    serving_cell: StrictBool = True  # the published -8 dB arises only with it
    own_rejection_db: LossDb = 0.0

    @property
    def required_c_i_db(self) -> float:
        """Equation (7)."""
        return self.eb_i0_db + 10 * math.log10(self.bit_rate_kbps / (1000 * self.bandwidth_mhz))


class Zones(common.Zones):
    thresholds_db: Thresholds = (-17.4, -12.0)
    criterion_db: LevelDb = -17.4  # unless stated, the scenario puts the required C/I here


class Sweeps(Section):
    """Values for the platform, tried one key at a time: by default those of Tables 2 to 4."""

    users_per_cell: Annotated[tuple[Users, ...], _SWEEP] = (50.0, 100.0, 200.0, 500.0)
    power_per_user_mw: Annotated[tuple[PowerMw, ...], _SWEEP] = (10.0, 50.0, 100.0, 200.0)
    cell_radius_km: Annotated[tuple[CellRadiusKm, ...], _SWEEP] = (1.0, 2.0, 4.0)


class UnknownSite(Unknown):
    cell_radius_km: Span[CellRadiusKm] | None = None
    users_per_cell: Span[Users] | None = None
    power_per_user_mw: Span[PowerMw] | None = None
    gain_dbi: Span[Annotated[Number, within(-10, 40, "dBi")]] | None = None


def _fitted_platform(table: Any) -> Any:
    if not isinstance(table, Mapping):
        return table
    fitted = {"layout": FIT_PLATFORM["layout"]} if "gain_dbi" in table else FIT_PLATFORM
    return {**fitted, **table}


class M1641Scenario(common.PlatformScenario):
    method: str = "M.1641"
    profile: Literal["text", "fit", "no_serving_cell"] = "text"
    platform: Annotated[tuple[Platform, ...], Field(min_length=1, max_length=MAX_PLATFORMS)]
    cellular: Cellular = Cellular()
    zones: Zones = Field(default=Zones(), validate_default=True)
    sweeps: Sweeps = Sweeps()
    propagation: common.Propagation = common.Propagation()
    unknown: UnknownSite = Field(UnknownSite(), validate_default=True)

    @model_validator(mode="before")
    @classmethod
    def _profile(cls, document: Any) -> Any:
        if not isinstance(document, Mapping):
            return document
        filled, profile = dict(document), str(document.get("profile"))
        if profile not in _CELLULAR_PROFILES:
            return document
        if profile == "fit" and isinstance(platforms := document.get("platform"), list | tuple):
            filled["platform"] = [_fitted_platform(table) for table in platforms]
        if isinstance(cellular := document.get("cellular", {}), Mapping):
            filled["cellular"] = {**_CELLULAR_PROFILES[profile], **cellular}
        return filled

    @field_validator("unknown")
    @classmethod
    def _ranges(cls, unknown: UnknownSite, info: ValidationInfo) -> UnknownSite:
        if (cellular := info.data.get("cellular")) is None:  # its own error is reported
            return unknown
        usual = cellular.model_dump(
            include={"cell_radius_km", "users_per_cell", "power_per_user_mw"}
        )
        return unknown.defaulting(
            **{key: (value / 2, 2 * value) for key, value in usual.items()},
            gain_dbi=span_with(cellular.gain_dbi, 0.0, 0.0),
            bandwidth_mhz=WIDEST_CHANNEL_MHZ,
        )

    @field_validator("zones")
    @classmethod
    def _criterion(cls, zones: Zones, info: ValidationInfo) -> Zones:
        if "criterion_db" in zones.model_fields_set or "cellular" not in info.data:
            return zones
        # Up to the next 0.1 dB, which is the safe side, and gives the tables' own -17.4.
        tenths = math.ceil(round(10 * info.data["cellular"].required_c_i_db, 6))
        return zones.model_copy(update={"criterion_db": tenths / 10})
