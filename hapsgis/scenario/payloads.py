"""A platform with listed beams, a layout or a table of e.i.r.p., alone or in a fleet."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from hapsgis.radio.geometry import horizon_km
from hapsgis.scenario import downlink
from hapsgis.scenario.antenna import Antenna, defaulting_to
from hapsgis.scenario.conditional import ConditionalSection
from hapsgis.scenario.values import (
    MAX_BEAMS,
    MAX_PLATFORMS,
    AltitudeKm,
    Azimuth,
    Count,
    InputFile,
    LossDb,
    Number,
    PowerDbwMhz,
    Section,
    within,
)

MAX_SLOTS = 16
MAX_STATION_KEEPING_PLATFORMS = 50
MAX_EIRP_ROWS = 10_000
MAX_FLEET_SPAN_KM = 4000.0
# Recalled from F.1569: -14.5 dBW in an edge beam, in 20 MHz.
BEAM_POWER_DBW_MHZ = -27.51
EDGE_BEAM = Antenna(pattern="f1245", gain_dbi=29.5)
_PAYLOAD_KEYS = ("beams", "beams_path", "layout", "eirp", "eirp_path")
_SpacingKm = Annotated[Number, within(0.01, 1000, "km", "Was it given in metres?")]
_DropDb = Annotated[Number, within(-60, 60, "dB")]


class Beam(downlink.Beam):
    slot: Annotated[Count, within(1, MAX_SLOTS, hint="Slots count from 1")] | None = None


class Layout(ConditionalSection):
    """Beams on a hexagonal grid. The corner beams have the platform's power and antenna."""

    rings: Annotated[Count, within(1, 40, hint=f"The limit is {MAX_BEAMS} beams")] = 11
    spacing_km: _SpacingKm = 5.0
    reuse: Literal[1, 3, 4, 7] = 4
    nadir_gain_drop_db: _DropDb = 13.5
    nadir_power_drop_db: _DropDb = 0.7


class EirpPoint(Section):
    distance_km: Annotated[Number, within(0, 2000, "km", "Was it given in metres?")]
    eirp_dbw_mhz: PowerDbwMhz


class Grid(Section):
    """Platforms that are alike, centred on the stated position. The rows face the heading."""

    rows: Annotated[Count, within(1, MAX_PLATFORMS)] = 11
    columns: Annotated[Count, within(1, MAX_PLATFORMS)] = 21
    spacing_km: _SpacingKm = 50.0

    @model_validator(mode="after")
    def _regional(self) -> Self:
        if (max(self.rows, self.columns) - 1) * self.spacing_km > MAX_FLEET_SPAN_KM:
            raise ValueError(f"its side is longer than the limit of {MAX_FLEET_SPAN_KM:g} km")
        return self


class Platform(downlink.Platform, ConditionalSection):
    altitude_km: AltitudeKm = 20.0
    power_dbw_mhz: PowerDbwMhz = BEAM_POWER_DBW_MHZ
    feeder_loss_db: LossDb = 0.5
    antenna: Annotated[Antenna, defaulting_to(EDGE_BEAM)] = EDGE_BEAM
    beams: Annotated[tuple[Beam, ...], Field(max_length=MAX_BEAMS)] = ()
    beams_path: InputFile | None = None
    layout: Layout | None = None
    eirp: Annotated[tuple[EirpPoint, ...], Field(max_length=MAX_EIRP_ROWS)] = ()
    eirp_path: InputFile | None = None
    heading_deg: Azimuth = 0.0
    fleet: Grid | None = None

    @property
    def count(self) -> int:
        return self.fleet.rows * self.fleet.columns if self.fleet else 1

    @property
    def tabulated(self) -> bool:
        return bool(self.eirp or self.eirp_path)

    @property
    def stand_in(self) -> bool:
        """Whether its payload is the assumed layout with the recalled power and gain."""
        recalled = self.power_dbw_mhz == BEAM_POWER_DBW_MHZ and self.antenna == EDGE_BEAM
        return self.layout is not None and recalled

    def check_horizon(self, path: str, radius_km: float) -> None:
        super().check_horizon(path, radius_km)
        limit_km = horizon_km(self.altitude_km, radius_km)
        if self.layout and self.layout.rings * self.layout.spacing_km > limit_km:
            raise ValueError(
                f"{path}.layout reaches beyond the platform's radio horizon of {limit_km:.0f} km. "
                "Lower rings or spacing_km"
            )

    def resolved(self) -> Self:
        chosen = [key for key in _PAYLOAD_KEYS if self.states(key)] or ["layout"]
        if len(chosen) > 1:
            raise ValueError(f"{' and '.join(chosen)} each give the payload. Keep one")
        if chosen == ["layout"] and {"beams", "eirp"} & self.model_fields_set:
            raise ValueError("an empty list is no payload. Fill it, or leave it out")
        whole = self.without(set(_PAYLOAD_KEYS) - set(chosen), "")
        if self.tabulated:
            unused = "power_dbw_mhz", "antenna", "feeder_loss_db"
            whole = whole.without(unused, "with a table of e.i.r.p.")
            return whole.model_copy(update={"feeder_loss_db": 0.0})
        if chosen == ["layout"]:
            return whole.model_copy(update={"layout": self._layout()})
        if not self.fleet:
            return whole.without(["heading_deg"], "with one platform's listed beams")
        return whole

    def _layout(self) -> Layout:
        """A power or a gain that the user changes holds for every beam, unless a drop is given."""
        layout = self.layout or Layout()
        if self.antenna.path:
            if layout.states("nadir_gain_drop_db") and layout.nadir_gain_drop_db:
                raise ValueError("layout.nadir_gain_drop_db cannot change a measured antenna")
            layout = layout.defaulting(nadir_gain_drop_db=0.0)
        elif self.antenna.gain_dbi != EDGE_BEAM.gain_dbi:
            layout = layout.defaulting(nadir_gain_drop_db=0.0)
        if self.power_dbw_mhz != BEAM_POWER_DBW_MHZ:
            layout = layout.defaulting(nadir_power_drop_db=0.0)
        if not 0 <= (self.antenna.gain_dbi or 0) - layout.nadir_gain_drop_db <= 80:
            raise ValueError("layout.nadir_gain_drop_db leaves a gain outside 0 to 80 dBi")
        return layout


def check_counts(platforms: Sequence[Platform]) -> None:
    """Each platform of a fleet counts."""
    if (count := sum(platform.count for platform in platforms)) > MAX_PLATFORMS:
        raise ValueError(f"{count} platforms are more than the limit of {MAX_PLATFORMS}")
    if sum(p.count for p in platforms if p.station_keeping_km) > MAX_STATION_KEEPING_PLATFORMS:
        raise ValueError(
            f"station_keeping_km is limited to {MAX_STATION_KEEPING_PLATFORMS} platforms in all"
        )
