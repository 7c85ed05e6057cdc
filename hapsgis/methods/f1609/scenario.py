"""F.1609's scenario. `study` chooses the keys that are used, and their defaults."""

from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    StrictBool,
    ValidationInfo,
    field_validator,
    model_serializer,
    model_validator,
)

from hapsgis.methods.f1609.bands import (
    BAND_28,
    BAND_31,
    GAS_FORMULAS_GHZ,
    NOISE_REFERENCE_K,
    Band,
    nearest_band,
)
from hapsgis.methods.f1609.sections import (
    RAIN_RISE_DB,
    GroundStation,
    Platform,
    Receiver,
    Statistics,
    plain_choice,
)
from hapsgis.radio.propagation import EFFECTIVE_RADIUS_KM
from hapsgis.scenario import common, downlink
from hapsgis.scenario.antenna_library import Antennas
from hapsgis.scenario.conditional import ConditionalSection
from hapsgis.scenario.payloads import check_counts
from hapsgis.scenario.unknown import Span, UnknownReceiver, gain_span, noise_span, span_with
from hapsgis.scenario.values import (
    MAX_PLATFORMS,
    MAX_THRESHOLDS,
    LevelDb,
    LossDb,
    Number,
    Thresholds,
    within,
)

MAX_GROUND_STATIONS = 500
MAX_PROBABILITY_LEVELS = 8
MID_LATITUDE_WINTER = (1018.9, 272.7, 3.5)

_AIR_KEYS = ("pressure_hpa", "temperature_k", "water_vapour_g_m3")
_UNUSED_TABLES = {
    "platform": ("ground_station", "statistics"),
    "probability": ("ground_station",),
    "ground_station": ("platform", "statistics", "ras"),
}
_USUAL_ELEVATIONS_DEG = {
    "base": (-10.0, 0.0),
    "subscriber": (-3.0, 60.0),
    "point_to_point": (-3.0, 10.0),
}
_Percent = Annotated[Number, within(0.01, 99.9, "%")]


class Propagation(common.Propagation, ConditionalSection):
    earth_radius_km: downlink.EarthRadiusKm = 6371.0
    refraction: StrictBool = True
    gas_zone: Literal["auto", "low", "mid", "high", "none"] = "auto"
    pressure_hpa: Annotated[Number, within(300, 1100, "hPa")] = MID_LATITUDE_WINTER[0]
    temperature_k: Annotated[Number, within(200, 330, "K", "Was it given in Celsius?")] = (
        MID_LATITUDE_WINTER[1]
    )
    water_vapour_g_m3: Annotated[Number, within(0, 40, "g/m3")] = MID_LATITUDE_WINTER[2]
    gas_db_per_km: Annotated[Number, within(0, 20, "dB/km")] | None = None  # None: from P.676

    @property
    def air(self) -> tuple[float, float, float]:
        return self.pressure_hpa, self.temperature_k, self.water_vapour_g_m3

    @property
    def by_formula(self) -> bool:
        """Whether paths from a platform take F.1609's own gas formulas."""
        return self.gas_zone != "none" and not self.gases

    def resolved(self, study: str) -> Self:
        if study != "ground_station":
            whole = self.without([*_AIR_KEYS, "gas_db_per_km"], "on paths from a platform")
            # An effective radius holds the bending already.
            return whole.defaulting(refraction=self.earth_radius_km <= 6400)
        whole = self.without(["refraction", "gas_zone", "gases"], "on paths from a ground station")
        if self.gas_db_per_km is not None:
            whole = whole.without(_AIR_KEYS, "beside gas_db_per_km")
        return whole.defaulting(earth_radius_km=EFFECTIVE_RADIUS_KM)


class Zones(common.Zones, ConditionalSection):
    thresholds_db: Thresholds = (-20.0, -15.0, -10.0)
    criterion_db: LevelDb = -15.0
    thresholds_percent: Annotated[
        tuple[_Percent, ...], Field(min_length=1, max_length=MAX_THRESHOLDS)
    ] = (1.0, 5.0, 10.0)
    criterion_percent: _Percent = 1.0

    @property
    def levels_percent(self) -> tuple[float, ...]:
        return tuple(sorted({*self.thresholds_percent, self.criterion_percent}))

    def resolved(self, study: str) -> Self:
        if study != "probability":
            unused = "thresholds_percent", "criterion_percent"
            return self.without(unused, 'unless study = "probability"')
        whole = self.defaulting(thresholds_db=(-20.0, -10.0))
        whole = whole.defaulting(criterion_db=whole.thresholds_db[0])
        if len(whole.levels_db) > MAX_PROBABILITY_LEVELS:
            raise ValueError(
                f"thresholds_db and criterion_db give more than the limit of "
                f"{MAX_PROBABILITY_LEVELS} levels for this study"
            )
        return whole


class Unknown(UnknownReceiver):
    power_control_db: Span[LossDb] | None = None  # what ground stations add in rain


def _band(study: str, emitters: tuple[Platform | GroundStation, ...]) -> Band:
    if emitters:
        return nearest_band(emitters[0].frequency_ghz)
    return BAND_31 if study == "ground_station" else BAND_28


class F1609Scenario(downlink.DownlinkScenario):
    study: Annotated[
        Literal["platform", "ground_station", "probability"], BeforeValidator(plain_choice)
    ] = "platform"
    platform: Annotated[
        tuple[Annotated[Platform, AfterValidator(Platform.resolved)], ...],
        Field(max_length=MAX_PLATFORMS),
    ] = ()
    ground_station: Annotated[
        tuple[Annotated[GroundStation, AfterValidator(GroundStation.resolved)], ...],
        Field(max_length=MAX_GROUND_STATIONS),
    ] = ()
    receiver: Receiver = Field(Receiver(), validate_default=True)
    propagation: Propagation = Field(Propagation(), validate_default=True)
    zones: Zones = Field(Zones(), validate_default=True)
    statistics: Annotated[Statistics, AfterValidator(Statistics.resolved)] = Statistics()
    unknown: Unknown = Field(Unknown(), validate_default=True)
    antennas: Antennas | None = None

    @property
    def band(self) -> Band:
        return _band(self.study, self.platform or self.ground_station)

    @property
    def emitters(self) -> Sequence[common.Emitter]:
        return self.platform or self.ground_station

    def with_emitters(self, emitters: Sequence[common.Emitter]) -> Self:
        key = "ground_station" if self.ground_station else "platform"
        return self.model_copy(update={key: tuple(emitters)})

    @model_validator(mode="before")
    @classmethod
    def _implied_study(cls, document: Any) -> Any:
        if not isinstance(document, Mapping):
            return document
        implied = "probability" if "statistics" in document else "platform"
        return {"study": "ground_station" if "ground_station" in document else implied, **document}

    @field_validator("ground_station")
    @classmethod
    def _numbered(cls, stations: tuple[GroundStation, ...]) -> tuple[GroundStation, ...]:
        return tuple(s.defaulting(name=f"Ground station {n}") for n, s in enumerate(stations, 1))

    @field_validator("receiver", "propagation", "zones")
    @classmethod
    def _for_study(
        cls, section: Receiver | Propagation | Zones, info: ValidationInfo
    ) -> ConditionalSection:
        if (study := info.data.get("study")) is None:  # its own error is reported
            return section
        if not isinstance(section, Receiver):
            return section.resolved(study)
        emitters = info.data.get("platform") or info.data.get("ground_station", ())
        return section.resolved(study, _band(study, emitters))

    @field_validator("unknown")
    @classmethod
    def _ranges(cls, unknown: Unknown, info: ValidationInfo) -> Unknown:
        victim, study = info.data.get("receiver"), info.data.get("study")
        if victim is None or study is None:  # its own error is reported
            return unknown
        if study != "ground_station" and unknown.power_control_db:
            raise ValueError("power_control_db is that of ground stations, and there are none")
        gains_dbi = [
            a.gain_dbi for a in (victim.antenna, victim.large_antenna) if a.gain_dbi is not None
        ]
        usual_deg = _USUAL_ELEVATIONS_DEG[victim.station]
        # A dish with no stated elevation may point anywhere.
        follows = victim.elevation_deg is None
        return unknown.defaulting(
            elevation_deg=None if follows else span_with(victim.elevation_deg, *usual_deg),
            gain_dbi=None if victim.antenna.gain_dbi is None else gain_span(*gains_dbi),
            height_m=span_with(victim.height_m, 0.0, 100.0),
            feeder_loss_db=(0.0, victim.feeder_loss_db),
            noise_temperature_k=noise_span(victim, NOISE_REFERENCE_K, 730.0, 1850.0),  # 4 to 8 dB
            bandwidth_mhz=112.0,
            power_control_db=(0.0, RAIN_RISE_DB) if study == "ground_station" else None,
        )

    @model_validator(mode="after")
    def _fits_study(self) -> Self:
        for key in _UNUSED_TABLES[self.study]:
            if key in self.model_fields_set:
                raise ValueError(
                    f'{key} is not used by study = "{self.study}". Remove it, or give it a '
                    "scenario of its own"
                )
        needed = "ground_station" if self.study == "ground_station" else "platform"
        if not getattr(self, needed):
            raise ValueError(f"{needed} is missing. Add a [[{needed}]] table with lat and lon")
        for number, emitter in enumerate(getattr(self, needed), 1):
            if nearest_band(emitter.frequency_ghz) is not self.band:
                raise ValueError(
                    f"{needed}[{number}].frequency_ghz is in another band than {needed}[1]'s. "
                    "Give each band a scenario of its own"
                )
        return self

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        check_counts(self.platform)
        count = sum(platform.count for platform in self.platform)
        if count > 1 and self.study == "probability":
            raise ValueError(
                f'study = "probability" is for one platform, as Annex 3 is, and there are {count}. '
                'Keep one, or use study = "platform"'
            )
        receiver_m = self.receiver.height_m + self.receiver.ground_m
        downlink.check_in_view(self.platform, self.propagation.earth_radius_km, receiver_m)
        low_ghz, high_ghz = GAS_FORMULAS_GHZ
        for number, platform in enumerate(self.platform if self.propagation.by_formula else (), 1):
            if not low_ghz <= platform.frequency_ghz <= high_ghz:
                raise ValueError(
                    f"platform[{number}].frequency_ghz is outside {low_ghz:g} to {high_ghz:g} GHz, "
                    "where F.1609's gas formulas hold. Mend it, or write "
                    'gas_zone = "none" under [propagation]'
                )
        return self

    @model_serializer(mode="wrap")
    def _used_tables(self, dump: Callable[[Any], dict[str, Any]]) -> dict[str, Any]:
        return {k: v for k, v in dump(self).items() if k not in _UNUSED_TABLES[self.study]}
