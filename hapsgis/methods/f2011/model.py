"""F.2011's link and its field."""

from dataclasses import replace
from functools import cached_property

from hapsgis.arrays import Values
from hapsgis.methods.base import study_of
from hapsgis.methods.f2011.scenario import NOISE_REFERENCE_K, F2011Scenario
from hapsgis.methods.link_model import (
    LinkField,
    LinkModel,
    antenna_warnings,
    gateways,
    ground_warnings,
    horizon_warnings,
    listed_beams,
    platform_warnings,
    receiver_of,
    transmitter,
)
from hapsgis.radio.beams import Beams
from hapsgis.radio.link import Link
from hapsgis.radio.paths import Medium
from hapsgis.radio.receivers import Dish
from hapsgis.study import Study
from hapsgis.terrain import open_ground


class F2011Model(LinkModel[F2011Scenario]):
    name = "F.2011"
    title = "Gateway downlinks into fixed links, 5 850 to 7 075 MHz"
    summary = (
        "Recommendation ITU-R F.2011 gives the interference-to-noise ratio, I/N, in a fixed link's "
        "receiver: the power of every beam, through the platform's antenna pattern and free space, "
        "into the receiver's dish, less both feeder losses. Rays are straight over an Earth of the "
        "effective radius, and nothing arrives from beyond the radio horizon. In the coordination "
        "zone I/N exceeds the threshold with the dish turned toward the platform; in the exclusion "
        "zone it does so even with the dish turned away. Distances and areas are on WGS 84. The "
        "criterion is each administration's choice: the Recommendation derives -17 dB and calls "
        "-20 to -10 dB the likely range."
    )
    scenario_type = F2011Scenario
    noise_reference_k = NOISE_REFERENCE_K

    @cached_property
    def link(self) -> Link:
        scenario = self.scenario
        radius_km = scenario.propagation.earth_radius_km
        ground = open_ground(scenario.terrain, radius_km)
        medium = Medium(radius_km, losses=scenario.propagation.losses(), ground=ground)
        payloads: dict[object, Beams] = {}  # platforms that are alike share one
        transmitters = []
        for platform in scenario.platform:
            key = listed_beams(platform, medium.ground), platform.altitude_km
            payload = payloads.setdefault(key, Beams(*key, medium.radius_km))
            transmitters.append(transmitter(platform, payload))
        victim = scenario.receiver
        dish = Dish(victim.antenna.build(), victim.elevation_deg)
        receiver = receiver_of(victim, dish, self.noise_reference_k)
        return Link(tuple(transmitters), medium, receiver)

    def field_on_ground(self, ground_m: Values) -> LinkField:
        return LinkField(self.worst_link.on_ground(ground_m))

    @cached_property
    def study(self) -> Study:
        scenario = self.scenario
        field = LinkField(self.link)
        antennas = [antenna for platform in scenario.platform for antenna in platform.antennas]
        places = (*(platform.place() for platform in scenario.platform), *gateways(field.link))
        warnings = (
            *platform_warnings(scenario.platform),
            *ground_warnings(self.link),
            *horizon_warnings(self.link, scenario.zones.levels_db[0]),
            *antenna_warnings([*antennas, scenario.receiver.antenna]),
            *(field.ground.coverage_warnings(places) if field.ground else ()),
        )
        study = study_of(scenario, field, places, warnings)
        return replace(study, radial_split=True, smooth=field.smooth())
