"""From a scenario to its receiver, and to the link from its platforms."""

from dataclasses import replace

import numpy as np

from hapsgis.arrays import Floats, Values
from hapsgis.field import Field, Layer
from hapsgis.methods.f1609.bands import NOISE_REFERENCE_K
from hapsgis.methods.f1609.base_station import base_antenna
from hapsgis.methods.f1609.payloads import beams_of, eirp_by_distance
from hapsgis.methods.f1609.probability import ProbabilityField, by_dish
from hapsgis.methods.f1609.scenario import EFFECTIVE_RADIUS_KM, F1609Scenario
from hapsgis.methods.f1609.sections import Platform
from hapsgis.methods.link_model import LinkField, transmitter
from hapsgis.radio.geodesy import destination, distance_and_azimuth
from hapsgis.radio.link import Link
from hapsgis.radio.paths import Medium, Transmitter
from hapsgis.radio.payloads import Beams, Payload
from hapsgis.radio.propagation import noise_dbw_mhz
from hapsgis.radio.receivers import Dish, MountedAntenna, Receiver
from hapsgis.radio.tracking import Tracking
from hapsgis.terrain import open_ground

_PAYLOAD_KEYS = {"altitude_km", "power_dbw_mhz", "antenna", "beams", "beams_path", "layout"}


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
    victim = scenario.receiver
    noise = noise_dbw_mhz(victim.noise_temperature_k or NOISE_REFERENCE_K)
    noise_db = float(noise) + (victim.noise_figure_db or 0.0)
    return Receiver(
        _antenna(scenario),
        victim.height_m,
        victim.feeder_loss_db,
        noise_db,
        default_ground_m=victim.ground_m,
    )


def laid_out(platform: Platform, ahead_km: Values, right_km: Values) -> tuple[Floats, ...]:
    """The lon, lat and heading of places on a grid that is square at the platform's position."""
    distance_km = np.hypot(ahead_km, right_km)
    turn_deg = np.degrees(np.arctan2(right_km, ahead_km))
    lon, lat = destination(platform.lon, platform.lat, platform.heading_deg + turn_deg, distance_km)
    onward_deg = distance_and_azimuth(lon, lat, platform.lon, platform.lat)[1] + 180
    heading_deg = np.where(distance_km > 0, onward_deg - turn_deg, platform.heading_deg)
    return lon, lat, heading_deg % 360


def transmitters_of(platform: Platform, payload: Payload) -> list[Transmitter]:
    """One for each platform of a fleet, by rows from the front and from the left."""
    first = replace(transmitter(platform, payload), heading_deg=platform.heading_deg)
    if not (grid := platform.fleet):
        return [first]
    row, column = np.indices((grid.rows, grid.columns)).reshape(2, -1)
    offsets = (grid.rows - 1) / 2 - row, column - (grid.columns - 1) / 2
    poses = np.array(laid_out(platform, *(grid.spacing_km * np.array(offsets)))).T.tolist()
    return [
        replace(first, name=f"{first.name} {r}/{c}", lon=lon, lat=lat, heading_deg=heading)
        for r, c, (lon, lat, heading) in zip(row + 1, column + 1, poses, strict=True)
    ]


def _payloads(platforms: tuple[Platform, ...], medium: Medium) -> list[Payload]:
    """Platforms that are alike share one."""
    made: dict[object, Beams] = {}
    beams: dict[int, Beams] = {}
    for index, p in enumerate(platforms):
        if p.tabulated:
            continue
        key = [getattr(p, name) for name in sorted(_PAYLOAD_KEYS)]
        key.append(None if p.layout else index)  # listed beams may depend on the position
        if tuple(key) not in made:
            listed = beams_of(p, medium)
            payload = Beams(listed, p.altitude_km, medium.radius_km)
            made[tuple(key)] = made.setdefault((listed, p.altitude_km), payload)
        beams[index] = made[tuple(key)]
    slots = max((payload.slots for payload in beams.values()), default=1)
    return [beams.get(index) or eirp_by_distance(p, slots) for index, p in enumerate(platforms)]


def platform_link(scenario: F1609Scenario) -> Link:
    propagation = scenario.propagation
    gas = None if propagation.gas_zone == "none" else scenario.band.gas_loss(propagation.gas_zone)
    radius_km, bent = propagation.earth_radius_km, propagation.refraction
    # Over a profile rays are straight, so there the bending goes into the radius.
    ground = open_ground(scenario.terrain, EFFECTIVE_RADIUS_KM if bent else radius_km)
    medium = Medium(radius_km, bent, propagation.losses(gas), ground)
    pairs = zip(scenario.platform, _payloads(scenario.platform, medium), strict=True)
    transmitters = tuple(t for pair in pairs for t in transmitters_of(*pair))
    return Link(transmitters, medium, reference_receiver(scenario))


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
