"""An F.1819 scenario. Each default is the Recommendation's, unless its comment says otherwise."""

from typing import Annotated, Literal

from pydantic import Field

from hapsgis.scenario import common
from hapsgis.scenario.common import PlatformScenario, Site, Zones
from hapsgis.scenario.sections import Pfd
from hapsgis.scenario.unknown import UnknownGround
from hapsgis.scenario.values import (
    MAX_PLATFORMS,
    HeightM,
    LevelDb,
    LossDb,
    Number,
    Section,
    Thresholds,
    within,
)

FITTED_EIRP_DBW = 38.0  # not stated: the four published levels imply it
THRESHOLD_DBW_M2_MHZ = -149.0  # for a telescope's 0 dBi side lobe
SIDE_LOBE_DBI = 15.0  # with the platform 5 degrees off the telescope's axis

_ALTITUDE_HINT = "It is in km, and the gas formula needs a platform above the weather"


class Platform(Site):
    altitude_km: Annotated[Number, within(15, 60, "km", _ALTITUDE_HINT)] = 21.0  # recalled
    eirp_dbw: Annotated[Number, within(-50, 120, "dBW")] = FITTED_EIRP_DBW  # before the feeder
    feeder_loss_db: LossDb = 5.0
    rejection_db: LossDb = 95.0  # of the filters, at 48.94-49.04 GHz
    bandwidth_mhz: Annotated[Number, within(0.001, 1000, "MHz", "Was it given in kHz?")] = 11.0
    array_factor: Annotated[Number, within(1, 5000, "", "It is a ratio, not dB")] = 2.0


class Receiver(Section):
    """The station that the map and the plot are drawn for. Observatories have their own."""

    altitude_m: HeightM = 0.0


class Propagation(common.Propagation):
    # Assumed. The published levels match only without refraction.
    earth_radius_km: Annotated[Number, within(6000, 20_000, "km")] = 6371.0
    spreading: Literal["slant", "as_published"] = "slant"


class SpfdZones(Zones):
    # The default transmitter never reaches the criterion, so lower levels show how its flux falls.
    thresholds_db: Thresholds = (-190.0, -180.0, -175.0, -170.0)
    criterion_db: LevelDb = THRESHOLD_DBW_M2_MHZ - SIDE_LOBE_DBI


class F1819Scenario(PlatformScenario):
    method: str = "F.1819"
    platform: Annotated[tuple[Platform, ...], Field(min_length=1, max_length=MAX_PLATFORMS)]
    receiver: Receiver = Receiver()
    propagation: Propagation = Propagation()
    zones: SpfdZones = SpfdZones()
    pfd: Pfd | None = None
    unknown: UnknownGround = UnknownGround()
