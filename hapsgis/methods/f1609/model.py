"""The field and the places of each of the three studies."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from hapsgis.arrays import Values
from hapsgis.field import Field
from hapsgis.methods.base import study_of
from hapsgis.methods.f1609.bands import NOISE_REFERENCE_K
from hapsgis.methods.f1609.caveats import scenario_warnings
from hapsgis.methods.f1609.findings import platform_findings, uplink_findings
from hapsgis.methods.f1609.links import ground_link, layers, platform_field, platform_link
from hapsgis.methods.f1609.scenario import F1609Scenario
from hapsgis.methods.ground_field import UplinkField
from hapsgis.methods.link_model import LinkField, LinkModel
from hapsgis.methods.payloads import places_of
from hapsgis.radio.ground_separation import facing_km
from hapsgis.radio.ground_stations import MAX_REACH_KM, UplinkLink
from hapsgis.radio.link import Link
from hapsgis.results import Findings
from hapsgis.study import Circle, Study
from hapsgis.text import first_few

if TYPE_CHECKING:
    from hapsgis.check.fixed_stations import FixedStations

STAND_IN_SHORTFALL_DB = 12.0  # of the default payload, against the published 30 dB into a dish
_MOST_CIRCLES = 12


def _platform_study(scenario: F1609Scenario, link: Link) -> Study:
    zones, shares = scenario.zones, scenario.study == "probability"
    circles = [
        Circle(f"Coverage of {p.name}", p.lon, p.lat, p.layout.rings * p.layout.spacing_km)
        for p in scenario.platform
        if p.layout and not p.fleet
    ]
    return Study(
        scenario.name,
        scenario.method,
        platform_field(scenario, link),
        zones.levels_percent if shares else zones.levels_db,
        zones.criterion_percent if shares else zones.criterion_db,
        places_of(scenario.platform, link),
        tuple(circles) if len(circles) <= _MOST_CIRCLES else (),
        warnings=scenario_warnings(scenario, link),
    )


def _long_paths(link: UplinkLink, lowest_db: float) -> Iterator[str]:
    zones_km = [facing_km(link, index, [lowest_db])[0] for index in range(len(link.stations))]
    height_km = link.receiver.altitude_km
    if beyond := [
        f"{station.name} ({horizon_km:.0f} km)"
        for index, station in enumerate(link.stations)
        if zones_km[index] > (horizon_km := float(link.horizon_km(index, height_km)))
    ]:
        yield (
            f"Zones pass the radio horizon of {first_few(beyond)}. F.1609 takes every path to be "
            "in line of sight, so levels beyond it are overstated. Add [terrain] to count "
            "diffraction."
        )
    if max(zones_km) >= MAX_REACH_KM:
        yield f"The zones are cut off at {MAX_REACH_KM:g} km, far past any horizon."


def _ground_study(scenario: F1609Scenario, link: UplinkLink) -> Study:
    zones, height_km = scenario.zones, link.receiver.altitude_km
    horizons = [
        Circle(f"Radio horizon of {s.name}", s.lon, s.lat, float(link.horizon_km(index, height_km)))
        for index, s in enumerate(link.stations)
        if not link.medium.ground and len(link.stations) <= _MOST_CIRCLES
    ]
    long_paths = () if link.medium.ground else _long_paths(link, zones.levels_db[0])
    field = UplinkField.of(link, layers(scenario), zones.levels_db[0])
    places = [station.place() for station in scenario.ground_station]
    study = study_of(scenario, field, places, [*scenario_warnings(scenario, link), *long_paths])
    return replace(study, circles=tuple(horizons))


class F1609Model(LinkModel[F1609Scenario]):
    name = "F.1609"
    title = "Platforms and ground stations into fixed wireless access, 28 and 31 GHz"
    summary = (
        "Recommendation ITU-R F.1609 gives the interference-to-noise ratio, I/N, in a base, "
        "subscriber or point-to-point station. From platforms, the beams in each frequency slot "
        "add and the worst slot counts; the path has free-space loss, the least gas loss for the "
        "latitude, and refraction. Unless its elevation is stated, a dish points at each platform "
        "in turn and the worst counts. From a ground station, the path is taken to be in line of "
        "sight, with the gas loss of P.676. Annex 3 gives instead the share of subscribers whose "
        "I/N passes a level, over the statistics of their pointing. The Recommendation's figures "
        "are examples for bilateral agreements, not limits. Its ground-station separations are "
        "reproduced within about 5 % with recalled inputs and a selected atmosphere. Its beam "
        "plan is not printed: the stand-in payload does not reproduce the published 30 dB into a "
        "dish, and falls 10 to 12 dB short of it."
    )
    scenario_type = F1609Scenario
    noise_reference_k = NOISE_REFERENCE_K

    def refusal(self, command: str) -> str | None:
        if self.scenario.ground_station and command == "site":
            return (
                "site finds positions for a platform, and this scenario has ground stations. Use "
                "hapsgis check to hold a station list against them, or hapsgis run for their zones."
            )
        return None

    @property
    def reserve_db(self) -> float:
        stand_in = any(platform.stand_in for platform in self.scenario.platform)
        return STAND_IN_SHORTFALL_DB if stand_in and not self.trust_defaults else 0.0

    def field_on_ground(self, ground_m: Values) -> Field:
        scenario, raised = self.scenario, self.worst_link.on_ground(ground_m)
        if not isinstance(raised, UplinkLink):
            return platform_field(scenario, raised)
        if np.ndim(ground_m):
            return LinkField(raised, self.study.field.layers)
        return UplinkField.of(raised, self.study.field.layers, scenario.zones.levels_db[0])

    @cached_property
    def link(self) -> Link:
        scenario = self.scenario
        return ground_link(scenario) if scenario.ground_station else platform_link(scenario)

    @property
    def protects_fixed_stations(self) -> bool:
        return self.scenario.study == "platform"

    @cached_property
    def study(self) -> Study:
        scenario, link = self.scenario, self.link
        if isinstance(link, UplinkLink):
            made = _ground_study(scenario, link)
        else:
            made = _platform_study(scenario, link)
        if not (ground := link.medium.ground):
            return made
        smooth = F1609Model(scenario.model_copy(update={"terrain": None})).study.field
        warnings = (*made.warnings, *ground.coverage_warnings(made.places))
        return replace(made, smooth=smooth, warnings=warnings)

    def findings(self) -> Findings:
        if isinstance(self.link, UplinkLink):
            return uplink_findings(self.scenario, self.link)
        return platform_findings(self.scenario, self.link)

    @property
    def evaluator_type(self) -> type["FixedStations"]:
        from hapsgis.check.ground_victims import UplinkVictims

        return UplinkVictims if isinstance(self.link, UplinkLink) else super().evaluator_type
