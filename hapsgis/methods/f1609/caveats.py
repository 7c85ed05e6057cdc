"""Warnings for results that rest on something recalled, assumed or held past its table."""

from collections.abc import Iterator

from hapsgis.methods.f1609.scenario import MID_LATITUDE_WINTER, F1609Scenario
from hapsgis.methods.f1609.sections import (
    GROUND_DISH,
    GROUND_POWER_DBW_MHZ,
    STAND_IN_BINS,
    Platform,
)
from hapsgis.methods.link_model import (
    antenna_warnings,
    ground_warnings,
    horizon_warnings,
    platform_warnings,
)
from hapsgis.methods.payloads import EirpByDistance, beams_as_given, eirp_by_distance
from hapsgis.radio.link import Link
from hapsgis.radio.propagation import GAS_MAX_ALTITUDE_KM
from hapsgis.radio.receivers import Sector
from hapsgis.scenario.pattern_file import PatternFile
from hapsgis.scenario.payloads import BEAM_POWER_DBW_MHZ, EDGE_BEAM
from hapsgis.text import first_few


def scenario_warnings(scenario: F1609Scenario, link: Link) -> tuple[str, ...]:
    victim = scenario.receiver
    antennas = [antenna for platform in scenario.platform for antenna in platform.antennas]
    antennas += [station.antenna for station in scenario.ground_station]
    antennas += [] if victim.station == "base" else [victim.antenna, victim.large_antenna]
    warnings = [
        *_payloads(scenario, link),
        *_ground_stations(scenario),
        *_base_station(scenario, link),
        *platform_warnings(scenario.platform),
        *antenna_warnings(antennas),
        *ground_warnings(link),
    ]
    if scenario.study == "platform":
        warnings += horizon_warnings(link, scenario.zones.levels_db[0])
    statistics = scenario.statistics
    if scenario.study == "probability" and not statistics.path and statistics.bins == STAND_IN_BINS:
        warnings.append(
            "The pointing statistics are a stand-in: F.1609 prints only that 53 % of US "
            "subscribers point below 10 degrees, and the rest are assumed to lie evenly from 10 "
            "to 30. Give your own under [statistics]."
        )
    by_formula = scenario.platform and scenario.propagation.by_formula
    if by_formula and victim.height_m + victim.ground_m > 1000 * GAS_MAX_ALTITUDE_KM:
        warnings.append("The gas formulas end at 3 km, so the receiver is given no gas loss.")
    elif by_formula and scenario.terrain:
        warnings.append(
            "The gas loss falls with the ground's height. Its formulas end at 3 km above the sea: "
            "any antenna higher than that is given no gas loss."
        )
    return tuple(dict.fromkeys(warnings))


def _recalled_keys(platform: Platform) -> list[str]:
    """The recalled defaults that some beam is left with."""
    beams = () if platform.layout else beams_as_given(platform)
    own_power = bool(beams) and all(beam.power_dbw_mhz is not None for beam in beams)
    own_gain = bool(beams) and all(
        beam.antenna and (beam.antenna.gain_dbi is not None or beam.antenna.path) for beam in beams
    )
    recalled = {
        "power_dbw_mhz": platform.power_dbw_mhz == BEAM_POWER_DBW_MHZ and not own_power,
        "antenna": platform.antenna == EDGE_BEAM and not own_gain,
    }
    return [key for key, used in recalled.items() if used]


def _payloads(scenario: F1609Scenario, link: Link) -> Iterator[str]:
    platforms = scenario.platform
    if stand_ins := [p.name for p in platforms if p.stand_in]:
        yield (
            f"The payload of {first_few(stand_ins)} is a stand-in: an assumed layout with recalled "
            "powers. It gives 10 to 12 dB less than F.1609's published 30 dB into a dish, so "
            "zones may be too small, and a margin under 12 dB does not clear. "
            "Give the real beams, layout or e.i.r.p."
        )
    for p in platforms:
        if p.tabulated:
            yield from _held_eirp(p, eirp_by_distance(p, 1))
        elif (keys := _recalled_keys(p)) and not p.stand_in:
            yield (
                f"Beams {f'in {p.beams_path.name} ' if p.beams_path else ''}with no "
                f"{' or '.join(keys)} of their own take the stand-in payload's, which is "
                "unverified. Give the real values."
            )
    if len({t.payload.slots for t in link.transmitters}) > 1:
        yield (
            "The platforms use different numbers of frequency slots. Slots with the same number "
            "add, and beams without one are in slot 1."
        )


def _held_eirp(platform: Platform, table: EirpByDistance) -> Iterator[str]:
    where = platform.eirp_path.name if platform.eirp_path else "The table of e.i.r.p."
    first_km, last_km = table.distances_km[[0, -1]]
    if len(table.distances_km) > 1 and (first_km > 1 or last_km < 500):
        yield (
            f"{where} runs from {first_km:g} to {last_km:g} km. Its first and last values are "
            "taken to hold in to the nadir and out to the horizon."
        )


def _ground_stations(scenario: F1609Scenario) -> Iterator[str]:
    stations, propagation = scenario.ground_station, scenario.propagation
    if recalled := [
        s.name
        for s in stations
        if s.power_dbw_mhz == GROUND_POWER_DBW_MHZ or s.antenna == GROUND_DISH
    ]:
        yield (
            f"The power or the dish of {first_few(recalled)} is recalled from F.1569 and "
            "unverified. Give the real values, for a clear sky."
        )
    if unaimed := [s.name for s in stations if s.azimuth_deg is None]:
        yield (
            f"No azimuth_deg is given for {first_few(unaimed)}, so the dish is taken to face each "
            "victim, which is the worst case."
        )
    if stations and propagation.gas_db_per_km is None and propagation.air == MID_LATITUDE_WINTER:
        yield (
            "The gas loss is for a mid-latitude winter, chosen because it matches the published "
            "separations. Drier air lengthens them: give your own under [propagation]."
        )


def _base_station(scenario: F1609Scenario, link: Link) -> Iterator[str]:
    victim, antenna = scenario.receiver, link.receiver.antenna
    if not isinstance(antenna, Sector):
        return
    if victim.azimuth_path:
        yield from PatternFile(victim.azimuth_path, 0.0).off_axis("horizontal").notes
    if victim.antenna.file:
        cut = victim.antenna.file.in_elevation()
        yield from cut.notes
        if cut.angles_deg[-1] < 90:
            yield (
                f"{victim.antenna.path} ends at {cut.angles_deg[-1]:g} degrees. Its last gain, "
                f"{cut.gains_dbi[-1]:g} dBi, is taken to hold up to 90."
            )
    elif scenario.platform:
        yield (
            f'elevation_pattern = "{victim.elevation_pattern}" is one reading of a citation that '
            "F.1609 does not print. The four readings differ by up to 9 dB; sector-10 gives the "
            "highest levels."
        )
    if victim.case != "b" and not victim.azimuth_path:
        yield "The base station's pattern in azimuth is assumed. Give your own as azimuth_path."
