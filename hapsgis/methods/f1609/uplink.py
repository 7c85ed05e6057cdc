"""Ground stations' uplinks into fixed stations, by equation (3) of F.1609-1.

F.1609 takes the path to be in line of sight however long it is, so these paths run over a flat
Earth, and the radio horizon is only reported. Terrain adds diffraction over the real, curved path.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np

from hapsgis.arrays import Bools, Floats, Ints, Values, first
from hapsgis.field import Footprint, Layer, Source
from hapsgis.methods.f1609.downlink import reference_receiver
from hapsgis.methods.f1609.scenario import F1609Scenario
from hapsgis.methods.f1609.sections import GroundStation
from hapsgis.methods.link_model import LinkField, terrain_km
from hapsgis.radio.caching import cached_property
from hapsgis.radio.compiled import Rows, take
from hapsgis.radio.decibels import from_db
from hapsgis.radio.gases import gas_loss_db_per_km
from hapsgis.radio.geodesy import destination, wrap_deg
from hapsgis.radio.geometry import horizon_km
from hapsgis.radio.link import Link, Reception, i_n_db, reception
from hapsgis.radio.losses import FREE_SPACE, End, Path, PathRange, SlantPath, least_loss_db
from hapsgis.radio.paths import Fleet, Medium, Paths, Terrain, Transmitter
from hapsgis.radio.payloads import Beam
from hapsgis.radio.receivers import Dish, Receiver
from hapsgis.radio.sightlines import Sightlines, sightlines
from hapsgis.terrain import open_ground

MAX_REACH_KM = 2000.0
_HEIGHT_CELLS = 32
_FLAT_KM = 1e9  # the radius of a flat Earth


@dataclass(frozen=True, eq=False)
class Uplink:
    """A ground station's dish, as a payload. Azimuths count from its own."""

    station: GroundStation
    dish: Dish
    radius_km: float
    ground_known: bool
    beams: tuple[Beam, ...] = ()
    rings_km: tuple[float, ...] = ()
    slots: int = 1

    @property
    def aimed(self) -> bool:
        """Otherwise it takes the worst azimuth for each victim."""
        return self.station.azimuth_deg is not None

    def gain_dbi(
        self, rays: Sequence[Floats], distance_km: Floats, other_z: Floats | None = None
    ) -> Floats:
        """With `other_z`, the most for any ray up or down to one that has this upward part."""
        offset_deg = np.degrees(np.arctan2(rays[0], rays[1])) if self.aimed else 0.0
        ends = rays[2][None] if other_z is None else np.stack([rays[2], other_z])
        flat_deg = np.degrees(np.arcsin(np.clip(ends, -1, 1)))
        lowest_deg = _true_deg(flat_deg.min(axis=0), distance_km, self.radius_km)
        elevation_deg = np.clip(
            self.dish.peak_elevation_deg(offset_deg), lowest_deg, flat_deg.max(axis=0)
        )
        if self.aimed:
            return self.dish.gain_dbi(elevation_deg, offset_deg)
        return self.dish.max_gain_dbi(elevation_deg)

    def eirp_w_mhz(
        self, rays: Sequence[Floats], distance_km: Floats, sharers: int, gateway_km: Values = 0.0
    ) -> Floats:
        return from_db(self.station.power_dbw_mhz + self.gain_dbi(rays, distance_km))[None]

    def shifted(self, right_km: float, ahead_km: float) -> "Uplink":
        return self


def _true_deg(flat_deg: Floats, distance_km: Floats, radius_km: float) -> Floats:
    """The true ray lies a little below the flat one. From one to the other, the worst counts."""
    return flat_deg - np.degrees(distance_km / (2 * radius_km))


@dataclass(frozen=True)
class GroundGas:
    """Along the ground, the gas loss follows the path's length and not its elevation."""

    air: tuple[float, float, float]  # pressure, temperature and water vapour
    stated_db_per_km: float | None
    name = "Gas loss"

    def db_per_km(self, frequency_ghz: Values) -> Values:
        if self.stated_db_per_km is not None:
            return self.stated_db_per_km
        distinct, index = np.unique(frequency_ghz, return_inverse=True)
        found = _specific_db_per_km(tuple(distinct.tolist()), self.air)
        return found[index].reshape(np.shape(frequency_ghz))

    def __call__(self, path: Path) -> Values:
        return self.db_per_km(path.frequency_ghz) * path.slant_km

    def least_db(self, paths: PathRange) -> Values:
        return self(paths.shortest)

    def source(self, path: Path) -> str:
        origin = "P.676-10" if self.stated_db_per_km is None else "gas_db_per_km"
        return f"{origin}: {first(self.db_per_km(path.frequency_ghz)):.4f} dB/km"


@lru_cache(maxsize=64)
def _specific_db_per_km(
    frequency_ghz: tuple[float, ...], air: tuple[float, float, float]
) -> Floats:
    return gas_loss_db_per_km(np.array(frequency_ghz), *air)


@dataclass(frozen=True, eq=False)
class GroundPaths(Paths):
    """Their sightlines run over a flat Earth."""

    peak_deg: Values  # the elevation at which each receiver has most gain

    @property
    def span_deg(self) -> tuple[Floats, Floats]:
        flat_deg = self.sight.elevation_deg
        return _true_deg(flat_deg, self.distance_km, self.medium.radius_km), flat_deg

    @cached_property
    def elevation_deg(self) -> Floats:
        return np.clip(self.peak_deg, *self.span_deg)

    def highest_eirp_w_mhz(self, other: Paths) -> Floats:
        sight, levels_db = self.sight, []
        for row, uplink in enumerate(self.fleet.payloads):
            assert isinstance(uplink, Uplink)
            rays = sight.ray_x[row], sight.ray_y[row], sight.ray_z[row]
            gain_dbi = uplink.gain_dbi(rays, sight.distance_km[row], other.sight.ray_z[row])
            levels_db.append(uplink.station.power_dbw_mhz + gain_dbi)
        return from_db(np.array(levels_db))[None]

    @property
    def sin_elevation(self) -> Floats:
        return np.sin(np.radians(self.elevation_deg))


@dataclass(frozen=True, eq=False)
class UplinkLink(Link):
    """Its transmitters are ground stations, and its medium's radius serves the horizon."""

    gas: GroundGas
    reach_km: Values = np.inf  # a place beyond that of every ground station receives nothing

    def uplink(self, index: int) -> Uplink:
        payload = self.transmitters[index].payload
        assert isinstance(payload, Uplink)
        return payload

    @cached_property
    def stations(self) -> tuple[GroundStation, ...]:
        return tuple(self.uplink(index).station for index in range(len(self.transmitters)))

    def only(self, rows: Iterable[int]) -> Self:
        """Some of the ground stations, received at any distance."""
        return replace(super().only(rows), reach_km=np.inf)

    def unshielded(self) -> Self:
        """Without diffraction, but with the ground stations still on their hills."""
        return replace(self, medium=replace(self.medium, ground=None))

    def smooth(self) -> Self:
        return replace(
            self.unshielded(), transmitters=_transmitters(self.stations, self.medium.radius_km)
        )

    def horizon_km(self, index: int, altitude_km: Values) -> Floats:
        """The longest line of sight from a ground station to antennas above the smooth Earth."""
        own_km, radius_km = self.transmitters[index].altitude_km, self.medium.radius_km
        return horizon_km(own_km, radius_km) + horizon_km(altitude_km, radius_km)

    @cached_property
    def _unknown_ground(self) -> Bools:
        return np.array(
            [not self.uplink(row).ground_known for row in range(len(self.transmitters))]
        )

    @property
    def has_unknown_ground(self) -> bool:
        return bool(self._unknown_ground.any())

    def at_share(self, receiver: Receiver, lowest_m: Values, share: Values) -> Receiver:
        """Only the difference in height matters, so the emitters sink as the antenna rises."""
        raised = super().at_share(receiver, lowest_m, share)
        return replace(raised, gateway_km=(1 - share) * receiver.gateway_km)

    def height_cells(self, receiver: Receiver, lowest_m: Floats, highest_axis_deg: Floats) -> Ints:
        return np.where(
            (receiver.height_m > lowest_m) | np.greater(receiver.gateway_km, 0), _HEIGHT_CELLS, 0
        )

    def propagate(self, fleet: Fleet, lon: Floats, lat: Floats, receiver: Receiver) -> Paths:
        """A ground station of unknown ground stands at the receiver's `gateway_km`."""
        station = End(self.height_km(lon, lat, receiver), lat, lon)
        sight = sightlines(fleet.poses, lon, lat, station.height_km, _FLAT_KM)
        if np.any(receiver.gateway_km):
            raised = sightlines(
                fleet.poses, lon, lat, station.height_km - receiver.gateway_km, _FLAT_KM
            )
            sight = Sightlines(
                *np.where(self._unknown_ground[:, None], raised.arrays, sight.arrays)
            )
        reached = (sight.distance_km <= self.reach_km).any(axis=0)
        # With no position, a place out of reach costs the terrain no profile.
        station = station._replace(lat=np.where(reached, lat, np.nan))
        reach_km, eirp = np.where(reached, np.inf, -np.inf), fleet.eirp_w_mhz(sight)
        peak_deg = receiver.antenna.peak_elevation_deg(0.0)
        return GroundPaths(
            fleet, self.medium, sight, station, reach_km, eirp, receiver.frequency_ghz, peak_deg
        )

    def receive(
        self, lon: Floats, lat: Floats, receiver: Receiver, *, cull: bool = True
    ) -> Reception:
        return reception(self.propagate(self.fleet, lon, lat, receiver), receiver.antenna)

    def lobes_km(self, index: int, height_km: Values, elevations_deg: Values) -> Floats:
        """How far off an antenna at a height sees a ground station at each elevation; 0: never."""
        rise_km = self.transmitters[index].altitude_km - height_km
        with np.errstate(divide="ignore", invalid="ignore"):
            distance_km = rise_km / np.tan(np.radians(elevations_deg))
        return np.where((distance_km > 0) & (distance_km < MAX_REACH_KM), distance_km, 0.0)


def _transmitters(
    stations: Sequence[GroundStation], radius_km: float, ground: Terrain | None = None
) -> tuple[Transmitter, ...]:
    patterns = {antenna: antenna.build() for antenna in {s.antenna for s in stations}}

    def transmitter(s: GroundStation) -> Transmitter:
        ground_km = terrain_km(ground, s.lon, s.lat)
        known = ground_km is not None or s.ground_m is not None
        altitude_km = (
            s.height_m + ((s.ground_m or 0.0) if ground_km is None else 1000 * ground_km)
        ) / 1000
        uplink = Uplink(s, Dish(patterns[s.antenna], s.elevation_deg), radius_km, known)
        signal = s.frequency_ghz, s.band_mhz, s.feeder_loss_db, uplink
        return Transmitter(
            s.name, s.lon, s.lat, altitude_km, *signal, heading_deg=s.azimuth_deg or 0.0
        )

    return tuple(map(transmitter, stations))


def uplink_link(scenario: F1609Scenario) -> UplinkLink:
    propagation, radius_km = scenario.propagation, scenario.propagation.earth_radius_km
    gas = GroundGas(propagation.air, propagation.gas_db_per_km)
    ground = open_ground(scenario.terrain, radius_km, along_ground=True)
    medium = Medium(radius_km, losses=(gas,), ground=ground)
    transmitters = _transmitters(scenario.ground_station, radius_km, ground)
    return UplinkLink(transmitters, medium, reference_receiver(scenario), gas)


_SCAN_KM = np.geomspace(0.001, MAX_REACH_KM, 36)


def along_db(
    link: UplinkLink, bearing_deg: Floats, distance_km: Floats, turn_deg: Floats
) -> Floats:
    """I/N at places given from the first ground station, in flat arrays.

    Each antenna is turned by `turn_deg` from facing it, or where that is NaN the worst way.
    """
    first = link.transmitters[0]
    lon, lat = destination(first.lon, first.lat, bearing_deg, distance_km)

    def work(received: Reception, receiver: Receiver, part: Rows) -> Floats:
        unknown = np.isnan(turn_deg[part])
        power = received.extremes()[0] if unknown.any() else np.zeros(1)
        if not unknown.all():
            azimuth_deg = received.paths.sight.bearing_deg[0] + np.nan_to_num(turn_deg[part])
            power = np.where(unknown, power, received.pointed(wrap_deg(azimuth_deg)))
        return i_n_db(power, receiver)

    return link.evaluate(lon, lat, 1, work)[0]


def separation_km(
    link: UplinkLink,
    bearing_deg: Floats,
    turn_deg: Floats,
    limit_db: Values,
    known_km: Values = 0.0,
) -> Floats:
    """The distance along each bearing beyond which I/N stays within a limit, without terrain.

    With antennas at two heights the level has peaks, so their distances are tried as well as
    `known_km`, a place of interest.
    """
    height_km = link.receiver.altitude_km
    axes_deg = link.receiver.antenna.peak_elevation_deg(0.0), -link.uplink(0).dish.elevation_deg
    peaks_km = [link.lobes_km(0, height_km, axis_deg) for axis_deg in axes_deg]
    trials_km = np.sort(np.broadcast_arrays(*_SCAN_KM, *peaks_km, known_km, turn_deg)[:-1], 0)
    link, count = link.unshielded(), len(turn_deg)

    def bracket(trials_km: Floats) -> tuple[Floats, Bools]:
        """The last trial that exceeds and the one after it, and whether any does."""
        rows = np.tile(np.arange(count), len(trials_km))
        tiled = replace(link, receiver=take(link.receiver, rows))
        level_db = along_db(tiled, bearing_deg[rows], trials_km.ravel(), turn_deg[rows])
        over = level_db.reshape(trials_km.shape) > limit_db
        last = len(over) - 1 - over[::-1].argmax(axis=0)
        ends = np.minimum([last, last + 1], len(over) - 1)
        return np.take_along_axis(trials_km, ends, axis=0), np.asarray(over.any(axis=0))

    ends_km, exceeds = bracket(trials_km)
    pieces, rounds = (32, 4) if count < 100 else (2, 16)  # for a few, each call is the cost
    for _ in range(rounds):
        cuts_km = np.linspace(ends_km[0], ends_km[1], pieces + 1)
        found_km, inside = bracket(cuts_km[1:])
        ends_km = np.where(inside, found_km, cuts_km[:2])
    return np.where(exceeds, ends_km[1], 0.0)


def facing_km(link: UplinkLink, index: int, level_db: Sequence[float]) -> Floats:
    """One ground station's separation for each level, with both antennas facing in azimuth."""
    ahead_deg = np.full(len(level_db), link.transmitters[index].heading_deg)
    return separation_km(link.only([index]), ahead_deg, ahead_deg * np.nan, np.array(level_db))


_REACH_BELOW_DB = 10.0  # the field is followed this far below the lowest threshold
_REACHES_KM = np.geomspace(5.0, MAX_REACH_KM, 200)
_ALL_ELEVATIONS_DEG = np.linspace(-90, 90, 3601)


def _reach_km(link: UplinkLink, index: int, faint_db: float) -> float:
    """Beyond it no pointing, and no hill that a victim stands on, brings I/N up to a level."""
    station, receiver, dish = link.stations[index], link.receiver, link.uplink(index).dish
    top_km = float(receiver.altitude_km) + (
        link.medium.ground.highest_km if link.medium.ground else 0.0
    )
    steepest_deg = np.degrees(np.arctan2(top_km, _REACHES_KM))
    ends = End(link.transmitters[index].altitude_km), End(top_km, station.lat)
    shortest = SlantPath(*ends, station.frequency_ghz, _REACHES_KM, _REACHES_KM, 90.0)
    level_db = (
        station.power_dbw_mhz
        - station.feeder_loss_db
        + dish.envelope().max_gain_dbi(np.minimum(steepest_deg, dish.elevation_deg))
        - least_loss_db((FREE_SPACE, *link.medium.losses), PathRange(shortest, -90.0, station.lat))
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
        own_deg = np.negative(link.uplink(index).dish.ridges_deg())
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
        for index, (source, s) in enumerate(zip(self.sources(), self.link.stations, strict=True)):
            if s.azimuth_deg is not None:
                pattern, distance_km = self.link.uplink(index).dish.pattern, source.reach_km / 4
                width_deg = max(float(pattern.half_beamwidth_deg), s.elevation_deg / 2)
                lon, lat = destination(s.lon, s.lat, s.azimuth_deg, distance_km)
                footprints.append(
                    Footprint(float(lon), float(lat), distance_km * np.radians(width_deg))
                )
        return tuple(footprints)

    def cause(self, lon: float, lat: float, layer: int) -> str:
        every = replace(self.link, reach_km=np.inf)
        paths = every.paths(np.array([lon]), np.array([lat]))
        return self.link.stations[int((paths.eirp_w_mhz[0] * paths.coupling).argmax())].name
