"""F.1509 bound to a scenario: the field that `run` draws, and what must be said about it."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from hapsgis.field import Field
from hapsgis.methods.base import Model, study_of
from hapsgis.methods.f1509.deployment import Emitters, emitters_of
from hapsgis.methods.f1509.hub_check import ListedHubs
from hapsgis.methods.f1509.orbits import position_name
from hapsgis.methods.f1509.proximity import ProximityField, Spacecraft
from hapsgis.methods.f1509.relay import Relay, RelayField
from hapsgis.methods.f1509.scenario import BAND_MHZ, F1509Scenario
from hapsgis.methods.f1509.spatial import spatial_findings
from hapsgis.methods.f1509.temporal import proximity_findings, tracking_findings
from hapsgis.radio.decibels import to_db
from hapsgis.radio.propagation import GAS_MAX_ALTITUDE_KM
from hapsgis.results import Findings
from hapsgis.study import Place, Study


def _warnings(scenario: F1509Scenario, emitters: Emitters) -> Iterator[str]:
    yield from emitters.warnings
    if file := scenario.hub.antenna.file:
        yield from file.off_axis("vertical").notes
    if scenario.profile == "fit":
        yield (
            'profile = "fit" is fitted to F.1509\'s Table 1. Its hub pattern and frequency are not '
            "in the Recommendation's text."
        )
    elif "frequency_ghz" not in scenario.propagation.model_fields_set:
        yield (
            "F.1509 states no frequency. At the assumed 27.5 GHz the interference is "
            f"{2 * to_db(BAND_MHZ[1] / BAND_MHZ[0]):.1f} dB lower than at 25.25 GHz."
        )
    if scenario.profile == "text" and scenario.hub.antenna.pattern == "f1509":
        yield (
            "The hub pattern printed in F.1509 gives up to 6 dB less interference than its own "
            "Table 1. See `hapsgis validate F.1509`."
        )
    if count := np.count_nonzero(emitters.hubs.altitude_km > GAS_MAX_ALTITUDE_KM):
        yield (
            f"{count} of the emitters stand above {GAS_MAX_ALTITUDE_KM:g} km, where the gas "
            "formulas end. They are given no gas loss, which overstates their level."
        )


_FINDINGS = {"spatial": spatial_findings, "temporal": tracking_findings, "pocs": proximity_findings}
_INSTEAD = {
    "site": (
        "`site` finds room for a platform, and F.1509 has none. `hapsgis check SCENARIO HUBS` "
        "gives the highest power that each hub may use where it stands."
    ),
    "border": (
        "`border` finds the neighbours that a platform reaches, but F.1509 has no platform and its "
        "victims are in orbit. `hapsgis check SCENARIO HUBS` holds hubs against the limits, and "
        "`hapsgis run SCENARIO` maps the interference at the satellite."
    ),
}


class F1509Model(Model[F1509Scenario]):
    name = "F.1509"
    title = "Point-to-multipoint hubs and data relay satellites at 25.25-27.5 GHz"
    summary = (
        "ITU-R F.1509 limits a hub's e.i.r.p. density toward 37 protected geostationary positions "
        "and in any direction. Its studies sum the hubs' emissions at a relay satellite, after gas "
        "and polarization losses. A zone is where that satellite's dish must not be aimed, or for "
        "proximity links where the spacecraft must not be, if the level is to stay under the "
        "threshold: it is not interference on the ground. The printed hub pattern gives up to "
        "6 dB less than the Recommendation's own Table 1, and its 431 cities are not published."
    )
    scenario_type = F1509Scenario
    granted = ("the relays stand at the positions that the Recommendation protects",)
    granted_in_countries = ()

    def refusal(self, command: str) -> str | None:
        return _INSTEAD.get(command)

    @cached_property
    def _emitters(self) -> Emitters:
        return emitters_of(self.scenario)

    @cached_property
    def study(self) -> Study:
        scenario = self.scenario
        emitters = self._emitters
        hubs, warnings = emitters.hubs, list(_warnings(scenario, emitters))
        field: Field
        if scenario.study == "pocs":
            field = ProximityField(Spacecraft.of(scenario, hubs))
        else:
            relay = Relay.of(scenario, hubs, scenario.relay.lon)
            field = RelayField.of(relay)
            if len(relay.hubs):
                hubs = relay.hubs  # the map leaves out those that cannot add anything
            else:
                warnings.append(
                    f"No hub sees the relay satellite at {position_name(relay.lon)}."
                    f"{emitters.unseen_note} Choose another relay.lon: the spatial study's "
                    "positions.csv has each."
                )
        places = zip(hubs.names, hubs.lon.tolist(), hubs.lat.tolist(), strict=True)
        return study_of(scenario, field, [Place(*at, emitters.role) for at in places], warnings)

    def findings(self) -> Findings:
        return _FINDINGS[self.scenario.study](self.scenario, self._emitters)

    @cached_property
    def evaluator(self) -> ListedHubs:
        return ListedHubs(self.scenario)
