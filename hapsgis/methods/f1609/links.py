"""From a scenario to its receiver, and to the link from its platforms or ground stations."""

from hapsgis.field import Field, Layer
from hapsgis.methods.f1609.bands import NOISE_REFERENCE_K
from hapsgis.methods.f1609.base_station import base_antenna
from hapsgis.methods.f1609.probability import ProbabilityField, by_dish
from hapsgis.methods.f1609.scenario import EFFECTIVE_RADIUS_KM, F1609Scenario
from hapsgis.methods.ground_field import uplink_link
from hapsgis.methods.link_model import LinkField, receiver_of
from hapsgis.methods.payloads import transmitters_of
from hapsgis.radio.ground_stations import GroundGas, UplinkLink
from hapsgis.radio.link import Link
from hapsgis.radio.paths import Medium
from hapsgis.radio.receivers import Dish, MountedAntenna, Receiver
from hapsgis.radio.tracking import Tracking
from hapsgis.terrain import open_ground


def _antenna(scenario: F1609Scenario) -> MountedAntenna:
    victim = scenario.receiver
    if victim.station == "base":
        return base_antenna(victim)
    pattern = victim.antenna.build()
    if victim.elevation_deg is not None:
        return Dish(pattern, victim.elevation_deg)
    if scenario.study == "platform":
        return Tracking.of(pattern, victim.large_antenna.build(), victim.max_elevation_deg)
    if scenario.study == "probability":
        return Tracking.of(pattern, victim.large_antenna.build(), 90.0)
    return Tracking.of(pattern, pattern, 90.0)


def reference_receiver(scenario: F1609Scenario) -> Receiver:
    return receiver_of(scenario.receiver, _antenna(scenario), NOISE_REFERENCE_K)


def platform_link(scenario: F1609Scenario) -> Link:
    propagation = scenario.propagation
    gas = None if propagation.gas_zone == "none" else scenario.band.gas_loss(propagation.gas_zone)
    radius_km, bent = propagation.earth_radius_km, propagation.refraction
    # Over a profile rays are straight, so there the bending goes into the radius.
    ground = open_ground(scenario.terrain, EFFECTIVE_RADIUS_KM if bent else radius_km)
    medium = Medium(radius_km, bent, propagation.losses(gas), ground)
    return Link(transmitters_of(scenario.platform, medium), medium, reference_receiver(scenario))


def ground_link(scenario: F1609Scenario) -> UplinkLink:
    propagation, receiver = scenario.propagation, reference_receiver(scenario)
    gas = GroundGas(propagation.air, propagation.gas_db_per_km)
    return uplink_link(
        scenario.ground_station, receiver, gas, scenario.terrain, propagation.earth_radius_km
    )


def layers(scenario: F1609Scenario) -> tuple[Layer, ...]:
    victim = scenario.receiver
    if victim.station == "base" and victim.case == "b":
        return (Layer("coordination", "omnidirectional base station"),)
    antenna = "sector" if victim.station == "base" else "dish"
    emitter = "platform" if scenario.platform else "ground station"
    return (
        Layer("coordination", f"{antenna} toward the {emitter}"),
        Layer("exclusion", f"{antenna} away from the {emitter}"),
    )


def platform_field(scenario: F1609Scenario, link: Link) -> Field:
    if scenario.study != "probability":
        return LinkField(link, layers(scenario))
    victim = scenario.receiver
    subscribers = by_dish(victim.antenna.build(), victim.large_antenna.build(), scenario.statistics)
    return ProbabilityField.of(link, subscribers, scenario.zones.levels_db)
