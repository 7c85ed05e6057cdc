"""An F.1509 scenario. Each default is the Recommendation's, unless its comment says otherwise."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, StrictBool, ValidationInfo, field_validator, model_validator

from hapsgis.parsing.patterns.plain import Quantity
from hapsgis.scenario import common
from hapsgis.scenario.pattern_file import PatternFile
from hapsgis.scenario.unknown import Span, Unknown, span_with
from hapsgis.scenario.values import (
    Elevation,
    GroundM,
    InputFile,
    LevelDb,
    Longitude,
    LossDb,
    Name,
    Number,
    PowerDbwMhz,
    Section,
    Thresholds,
    within,
)

BAND_MHZ = (25_250.0, 27_500.0)
REFERENCE_CELL_KM = 5.0
WIDEST_CHANNEL_MHZ = 250.0
NARROWEST_SECTOR_DEG = 30.0
MAX_STEPS = 5_000_000
MAX_SERIES_ROWS = 1_000_000

# What `profile = "fit"` supplies: it meets Table 1, which the printed pattern does not.
_FIT_ANTENNA = {"pattern": "f1336", "beamwidth_deg": 15.0, "k": 1.0}
_FIT_WEST_GHZ, _FIT_EAST_FROM_DEG = 25.5, 47.0
_POCS = {
    "hub": {"eirp_dbw_mhz": 14.0},
    "orbit": {"days": 30.0, "step_s": 5.0},
    "zones": {"thresholds_db": (-160.0, -155.0), "criterion_db": -147.0},
}
_USED_BY = {"relay": ("spatial", "temporal"), "orbit": ("temporal", "pocs"), "proximity": ("pocs",)}

Beamwidth = Annotated[Number, within(0.5, 180, "degrees")]


class HubAntenna(Section):
    pattern: Literal["f1509", "f1336", "table"] = "f1509"
    gain_dbi: Annotated[Number, within(0, 50, "dBi")] = 15.0
    beamwidth_deg: Beamwidth | None = None  # in elevation; None: from the gain and the sector
    sector_deg: Annotated[Number, within(5, 360, "degrees")] = 90.0
    k: Annotated[Number, within(0, 1)] = 0.0  # raises the side lobes of "f1336"
    path: InputFile | None = None
    values: Quantity | None = None  # what a plain table holds
    model: Name | None = None  # in a file of several antennas

    @property
    def file(self) -> PatternFile | None:
        gain_dbi = self.gain_dbi if "gain_dbi" in self.model_fields_set else None
        return PatternFile(self.path, gain_dbi, self.values, self.model) if self.path else None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        stated = self.model_fields_set
        if self.path is None and (self.values or self.model):
            raise ValueError("values and model describe a file, and need its path")
        if (self.pattern == "table") != (self.path is not None):
            raise ValueError('pattern = "table" and path, the file of gains, go together')
        if self.pattern == "table" and stated & {"beamwidth_deg", "sector_deg"}:
            raise ValueError('pattern = "table" uses neither beamwidth_deg nor sector_deg')
        if self.pattern != "f1336" and "k" in stated:
            raise ValueError('k is used only by pattern = "f1336"')
        if self.beamwidth_deg is not None and "sector_deg" in stated:
            raise ValueError("sector_deg serves only to work out beamwidth_deg. Give one of them")
        return self


class Hub(Section):
    """The hub of the studies, and the default for what a list omits."""

    eirp_dbw_mhz: PowerDbwMhz = 8.0  # on the beam's axis, in clear sky
    antenna: HubAntenna = HubAntenna()
    elevation_deg: Elevation = 0.0
    altitude_m: Annotated[Number, within(-450, 8900, "m")] = 500.0
    # Only `check` uses the rest.
    horizon_deg: Annotated[Number, within(-5, 90, "degrees")] | None = None  # None: the sea's
    duty_cycle: Annotated[Number, within(1e-4, 1, "", "It is a fraction, not a percentage")] = 1.0
    atpc_db: LossDb = 0.0
    rain_fade_db: LossDb | None = None  # None: as much as the power control adds


class Limits(Section):
    extra_positions_deg: Annotated[tuple[Longitude, ...], Field(max_length=360)] = ()


class Deployment(Section):
    path: InputFile | None = None  # None: the cities of Table 1
    column_map: InputFile | None = None
    cell_radius_km: Annotated[
        Number, within(0.05, REFERENCE_CELL_KM, "km", "F.1509 treats no larger cell")
    ] = REFERENCE_CELL_KM

    @model_validator(mode="after")
    def _has_a_list(self) -> Self:
        if self.path is None and self.column_map is not None:
            raise ValueError("column_map describes your own list. Give that list as path")
        return self


class Relay(Section):
    lon: Longitude = -41.0  # the worst of Table 1
    gain_dbi: Annotated[Number, within(30, 70, "dBi")] = 58.0
    scan_step_deg: Annotated[Number, within(0.04, 1, "degrees")] = 0.2


class Orbit(Section):
    altitude_km: Annotated[Number, within(150, 5000, "km", "It is above the ground")] = 400.0
    inclination_deg: Annotated[Number, within(0, 180, "degrees")] = 51.6
    days: Annotated[Number, within(0.1, 366, "days")] = 10.0
    step_s: Annotated[Number, within(0.1, 60, "s")] = 1.0
    allowed_percent: Annotated[Number, within(0, 100, "%")] = 0.1
    # The rest are our choices.
    node_lon_deg: Longitude = 0.0  # of the ascending node, at the start
    phase_deg: Annotated[Number, within(-360, 360, "degrees")] = 0.0  # past that node
    series_step_s: Annotated[Number, within(0.1, 86_400, "s")] = 60.0

    @property
    def steps(self) -> int:
        return round(86_400 * self.days / self.step_s)

    @property
    def steps_per_row(self) -> int:
        return max(round(self.series_step_s / self.step_s), 1)

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        if self.steps > MAX_STEPS:
            raise ValueError(
                f"{self.steps} steps are more than the limit of {MAX_STEPS}. Give fewer days, or "
                "a longer step_s"
            )
        if self.steps / self.steps_per_row > MAX_SERIES_ROWS:
            raise ValueError(
                f"the time series would pass its limit of {MAX_SERIES_ROWS} rows. Give a longer "
                "series_step_s"
            )
        return self


class Proximity(Section):
    omni_gain_dbi: Annotated[Number, within(-10, 20, "dBi")] = 3.5
    high_gain_dbi: Annotated[Number, within(20, 60, "dBi")] = 23.5  # aimed along the velocity
    beamwidth_deg: Annotated[Number, within(0.5, 30, "degrees")] = 8.0


class Propagation(Section):
    # Unstated. It sets only the free-space loss: the gas formulas are for 27.5 GHz.
    frequency_ghz: Annotated[Number, within(25.25, 27.5, "GHz", "That is F.1509's band")] = 27.5
    polarization_loss_db: LossDb = 3.0
    refraction: StrictBool = True


class Zones(common.Zones):
    thresholds_db: Thresholds = (-154.0, -142.0)  # our choice
    criterion_db: LevelDb = -148.0


class UnknownHub(Unknown):
    eirp_dbw_mhz: Span[PowerDbwMhz] | None = None
    gain_dbi: Span[Annotated[Number, within(0, 50, "dBi")]] | None = None
    beamwidth_deg: Span[Beamwidth] | None = None  # None: up to that of the narrowest sector
    elevation_deg: Span[Elevation] | None = None
    altitude_m: Span[GroundM] | None = None
    atpc_db: Span[LossDb] | None = None


def _over(defaults: Mapping[str, Any], table: Any) -> Any:
    """A table with what it omits filled in. Anything else is left for validation to refuse."""
    if not isinstance(table, Mapping):
        return table
    inner = {k: _over(v, table.get(k, {})) for k, v in defaults.items() if isinstance(v, Mapping)}
    return {**defaults, **table, **inner}


def _stated(document: Any, *path: str) -> Any:
    for key in path:
        document = document.get(key) if isinstance(document, Mapping) else None
    return document


def _fitted(document: Mapping[str, Any]) -> dict[str, Any]:
    fitted: dict[str, Any] = {}
    if _stated(document, "hub", "antenna", "pattern") in (None, "f1336"):
        fitted["hub"] = {"antenna": _FIT_ANTENNA}
    try:
        is_west = Relay.model_validate(document.get("relay", {})).lon < _FIT_EAST_FROM_DEG
    except ValueError:  # reported with its path later
        return fitted
    return fitted | ({"propagation": {"frequency_ghz": _FIT_WEST_GHZ}} if is_west else {})


class F1509Scenario(common.Scenario):
    method: str = "F.1509"
    study: Literal["spatial", "temporal", "pocs"] = "spatial"
    profile: Literal["text", "fit"] = "text"
    hub: Hub = Hub()
    limits: Limits = Limits()
    deployment: Deployment = Deployment()
    relay: Relay = Relay()
    orbit: Orbit = Orbit()
    proximity: Proximity = Proximity()
    propagation: Propagation = Propagation()
    zones: Zones = Zones()
    unknown: UnknownHub = Field(UnknownHub(), validate_default=True)

    @field_validator("unknown")
    @classmethod
    def _ranges(cls, unknown: UnknownHub, info: ValidationInfo) -> UnknownHub:
        if (hub := info.data.get("hub")) is None:  # its own error is reported
            return unknown
        gain_dbi = hub.antenna.gain_dbi
        return unknown.defaulting(
            eirp_dbw_mhz=(hub.eirp_dbw_mhz, hub.eirp_dbw_mhz + 6),  # as the studies' 8 and 14
            gain_dbi=None if hub.antenna.path else (max(gain_dbi - 5, 0.0), gain_dbi + 5),
            elevation_deg=span_with(hub.elevation_deg, -5.0, 5.0),
            altitude_m=span_with(hub.altitude_m, 0.0, 3000.0),
            atpc_db=span_with(hub.atpc_db, 0.0, 9.0),  # from clause 1.1's 8 up to 1.3's ceiling
            bandwidth_mhz=WIDEST_CHANNEL_MHZ,
        )

    @model_validator(mode="before")
    @classmethod
    def _defaults(cls, document: Any) -> Any:
        if _stated(document, "profile") == "fit":
            document = _over(_fitted(document), document)
        return _over(_POCS, document) if _stated(document, "study") == "pocs" else document

    @model_validator(mode="after")
    def _all_used(self) -> Self:
        for table, studies in _USED_BY.items():
            if table in self.model_fields_set and self.study not in studies:
                raise ValueError(
                    f'[{table}] is not used by study = "{self.study}". Remove it, or write '
                    f'study = "{studies[0]}" above every [table]'
                )
        if "scan_step_deg" in self.relay.model_fields_set and self.study != "spatial":
            raise ValueError('relay.scan_step_deg is used only by study = "spatial". Remove it')
        return self
