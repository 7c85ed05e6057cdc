"""Ground stations in any method: their link from the scenario, and its field of I/N."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hapsgis.field import Footprint, Layer, Source
from hapsgis.methods.link_model import LinkField, terrain_km
from hapsgis.radio.geodesy import destination
from hapsgis.radio.ground_stations import MAX_REACH_KM, GroundGas, GroundStation, UplinkLink
from hapsgis.radio.losses import FREE_SPACE, End, PathRange, SlantPath, least_loss_db
from hapsgis.radio.paths import Medium
from hapsgis.radio.receivers import Receiver
from hapsgis.scenario import ground_station as sections
from hapsgis.scenario.terrain import Terrain
from hapsgis.terrain import open_ground

_REACH_BELOW_DB = 10.0  # the field is followed this far below the lowest threshold
_REACHES_KM = np.geomspace(5.0, MAX_REACH_KM, 200)
_ALL_ELEVATIONS_DEG = np.linspace(-90, 90, 3601)


def uplink_link(
    stations: Sequence[sections.GroundStation],
    receiver: Receiver,
    gas: GroundGas,
    terrain: Terrain | None,
    radius_km: float,
) -> UplinkLink:
    ground = open_ground(terrain, radius_km, along_ground=True)
    patterns = {antenna: antenna.build() for antenna in {s.antenna for s in stations}}
    built = (
        GroundStation(
            **s.model_dump(exclude={"country", "antenna", "ground_m"}),
            pattern=patterns[s.antenna],
            radius_km=radius_km,
            stated_km=None if s.ground_m is None else s.ground_m / 1000,
            terrain_km=terrain_km(ground, s.lon, s.lat),
        )
        for s in stations
    )
    medium = Medium(radius_km, losses=(gas,), ground=ground)
    return UplinkLink((), medium, receiver, gas).with_stations(built)


def _reach_km(link: UplinkLink, index: int, faint_db: float) -> float:
    """Beyond it no pointing, and no hill that a victim stands on, brings I/N up to a level."""
    station, receiver, dish = link.stations[index], link.receiver, link.stations[index].dish
    top_km = float(receiver.altitude_km) + (
        link.medium.ground.highest_km if link.medium.ground else 0.0
    )
    steepest_deg = np.degrees(np.arctan2(top_km, _REACHES_KM))
    place = station.lat, station.lon
    ends = End(link.transmitters[index].altitude_km, *place), End(top_km, *place)
    shortest = SlantPath(*ends, station.frequency_ghz, _REACHES_KM, _REACHES_KM, 90.0)
    level_db = (
        station.power_dbw_mhz
        - station.feeder_loss_db
        + dish.envelope().max_gain_dbi(np.minimum(steepest_deg, dish.elevation_deg))
        - least_loss_db((FREE_SPACE, *link.medium.losses), PathRange(shortest, -90.0, MAX_REACH_KM))
        + receiver.antenna.max_gain_dbi(_ALL_ELEVATIONS_DEG).max()
        - receiver.sensitivity_db
    )
    return float(_REACHES_KM[min(int(np.count_nonzero(level_db > faint_db)), len(level_db) - 1)])


@dataclass(frozen=True, eq=False)
class UplinkField(LinkField):
    link: UplinkLink

    @classmethod
    def of(cls, link: UplinkLink, layers: tuple[Layer, ...], lowest_db: float) -> "UplinkField":
        faint_db = lowest_db - _REACH_BELOW_DB - 10 * np.log10(len(link.stations))
        reach_km = [[_reach_km(link, index, faint_db)] for index in range(len(link.stations))]
        return cls(replace(link, reach_km=np.array(reach_km)), layers)

    def sources(self) -> tuple[Source, ...]:
        pairs = zip(self.link.stations, np.ravel(self.link.reach_km).tolist(), strict=True)
        return tuple(
            Source(s.lon, s.lat, reach_km, self._rings_km(index))
            for index, (s, reach_km) in enumerate(pairs)
        )

    def _rings_km(self, index: int) -> tuple[float, ...]:
        """With antennas at two heights, each one's lobes cut the other's level in rings."""
        link = self.link
        own_deg = np.negative(link.stations[index].dish.ridges_deg())
        seen_deg = np.append(link.receiver.antenna.ridges_deg(), own_deg)
        height_km = float(link.receiver.altitude_km)
        if link.medium.ground:  # on the ground station's own ground
            height_km = link.transmitters[index].altitude_km
            height_km += (float(link.receiver.height_m) - link.stations[index].height_m) / 1000
        rings_km = link.lobes_km(index, height_km, seen_deg[np.abs(seen_deg) < 90])
        return tuple(rings_km[rings_km > 0].tolist())

    def footprints(self) -> tuple[Footprint, ...]:
        """A dish at a low elevation lights a narrow strip."""
        footprints = []
        for source, s in zip(self.sources(), self.link.stations, strict=True):
            if s.azimuth_deg is not None:
                pattern, distance_km = s.pattern, source.reach_km / 4
                width_deg = max(float(pattern.half_beamwidth_deg), s.elevation_deg / 2)
                lon, lat = destination(s.lon, s.lat, s.azimuth_deg, distance_km)
                footprints.append(
                    Footprint(float(lon), float(lat), distance_km * np.radians(width_deg))
                )
        return tuple(footprints)

    def past_horizon_km(self, level: float) -> float:
        """Every path counts as in line of sight."""
        return 0.0

    def cause(self, lon: float, lat: float, layer: int) -> str:
        every = replace(self.link, reach_km=np.inf)
        paths = every.paths(np.array([lon]), np.array([lat]))
        return self.link.stations[int((paths.eirp_w_mhz[0] * paths.coupling).argmax())].name
