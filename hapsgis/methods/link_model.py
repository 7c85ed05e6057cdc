"""What the methods that rest on a link share: its transmitters, and its field of I/N."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import repeat
from typing import TYPE_CHECKING, ClassVar, TypeVar

import numpy as np

from hapsgis.arrays import Floats, Ints, Values, first
from hapsgis.field import Field, Footprint, Layer, Quantity, Source
from hapsgis.methods.base import Model
from hapsgis.radio.bounds import Ranges, upper_bound_db
from hapsgis.radio.decibels import from_db, to_db
from hapsgis.radio.geodesy import destination
from hapsgis.radio.geometry import slant_path
from hapsgis.radio.link import Link
from hapsgis.radio.paths import BEYOND_HORIZON_KM, Terrain
from hapsgis.radio.payloads import Beam, Payload, strongest_part
from hapsgis.radio.positions import FIXED, Positions
from hapsgis.radio.propagation import noise_dbw_mhz
from hapsgis.radio.received_power import ReceivedPower
from hapsgis.radio.receivers import MountedAntenna, Receiver
from hapsgis.radio.transmitters import Transmitter
from hapsgis.scenario.antenna import Antenna
from hapsgis.scenario.downlink import DownlinkScenario, Platform
from hapsgis.scenario.masks import Mask, own_mask, receiver_mask
from hapsgis.scenario.sections import Pfd
from hapsgis.scenario.values import Section
from hapsgis.study import Place
from hapsgis.text import first_few

if TYPE_CHECKING:
    from hapsgis.check.fixed_stations import FixedStations

D = TypeVar("D", bound=DownlinkScenario, covariant=True)
I_N = Quantity("I/N", "dB")
TOWARD = Layer("coordination", "dish toward the platform")
AWAY = Layer("exclusion", "dish away from the platform")
_MOST_HORIZONS = 50  # of platforms that differ
_MAX_GATEWAYS_DRAWN = 60  # of one platform: more than that is a coverage, not a set of gateways


@dataclass(frozen=True, eq=False)
class LinkField(Field):
    link: Link
    layers: tuple[Layer, ...] = (TOWARD, AWAY)  # the worst azimuth, and the best if it differs
    quantity: Quantity = I_N
    scales_well = True

    def levels(self, lon: Floats, lat: Floats) -> Floats:
        levels = self.link.extremes_db(lon, lat)[: len(self.layers)]
        levels[levels == -np.inf] = np.nan
        return levels

    def layer_levels(self, lon: Floats, lat: Floats, layer: Ints | int) -> Floats:
        levels = self.link.extreme_db(lon, lat, layer)
        return np.where(levels == -np.inf, np.nan, levels)

    @property
    def pfd(self) -> Link:
        return self.link

    @property
    def ground(self) -> Terrain | None:
        return self.link.medium.ground

    def smooth(self) -> "LinkField | None":
        """The same on the smooth Earth, if this is over terrain."""
        return replace(self, link=self.link.smooth()) if self.ground else None

    @property
    def _height_km(self) -> float:
        return float(self.link.receiver.altitude_km)

    def _radii_km(self, transmitter: Transmitter, elevations_deg: list[float]) -> tuple[float, ...]:
        seen_deg = np.array([angle for angle in elevations_deg if -4 < angle <= 90])
        radii_km = self.link.medium.distance_km(seen_deg, transmitter.altitude_km, self._height_km)
        drift_km = transmitter.positions.radius_km
        return tuple(np.union1d(radii_km - drift_km, radii_km + drift_km).tolist())

    def sources(self) -> tuple[Source, ...]:
        return self._sources

    @cached_property
    def _sources(self) -> tuple[Source, ...]:
        medium, antenna = self.link.medium, self.link.receiver.antenna
        # A station on high ground sees past the horizon of one at sea level.
        grounds_km = (0.0, medium.ground.highest_km) if medium.ground else (0.0,)
        return tuple(
            Source(
                t.lon,
                t.lat,
                float(medium.reach_km(t.altitude_km, km + self._height_km)) + t.positions.radius_km,
                self._radii_km(t, antenna.ridges_deg()) + t.payload.peaks.rings_km,
                self._radii_km(t, antenna.steps_deg()),
                t.positions.radius_km,
            )
            for km in grounds_km
            for t in self.link.transmitters
        )

    def footprints(self) -> tuple[Footprint, ...]:
        return self._all_footprints

    @cached_property
    def _all_footprints(self) -> tuple[Footprint, ...]:
        return tuple(spot for t in self.link.transmitters for spot in self._footprints(t))

    def _footprints(self, transmitter: Transmitter) -> list[Footprint]:
        """Where each lobe's axis passes the receiver's height, or comes nearest to it."""
        payload, top_km = transmitter.payload, transmitter.altitude_km
        x, y, z = payload.peaks.axes.T
        height_km, radius_km = self._height_km, self.link.medium.radius_km
        if self.ground and len(payload.gateways) == len(z):
            ground_km = np.array([beam.ground_km for beam in payload.gateways])
            height_km = ground_km + self.link.receiver.height_m / 1000
        cosine = np.hypot(x, y) * (radius_km + top_km) / (radius_km + height_km)
        distance_km = radius_km * (np.arcsin(-z) - np.arccos(np.minimum(cosine, 1.0)))
        slant_km = slant_path(distance_km, top_km, height_km, radius_km)[0]
        widths_km = slant_km * np.radians(payload.peaks.half_deg)
        origin = transmitter.lon, transmitter.lat
        lons, lats = destination(*origin, transmitter.peak_azimuths_deg, distance_km)
        spots = np.array([lons, lats, widths_km])[:, z < 0].tolist()
        return list(map(Footprint, *spots, repeat(origin)))

    def past_horizon(self, lon: Floats, lat: Floats) -> Floats:
        ranges = Ranges.none(self.link.receiver, len(lon))
        levels = upper_bound_db(self.link, lon, lat, np.full(len(lon), np.nan), ranges)
        return np.where(levels == -np.inf, np.nan, levels)

    def past_horizon_km(self, level: float) -> float:
        each_db = level - to_db(len(self.link.transmitters))
        return max(_carried_km(self.link, float(each_db)).values(), default=0.0)

    def cause(self, lon: float, lat: float, layer: int) -> str:
        paths = self.link.paths(np.array([lon]), np.array([lat]))
        antenna, sight = self.link.receiver.antenna, paths.sight
        azimuth_deg = ReceivedPower(paths, antenna).azimuths_deg()[layer]
        gain_dbi = antenna.gain_dbi(paths.elevation_deg, sight.bearing_deg - azimuth_deg)
        drift_km = paths.fleet.lattice.radius_km
        visible = sight.distance_km <= paths.reach_km + drift_km
        power = (paths.eirp_w_mhz * paths.path_gain * visible * from_db(gain_dbi))[..., 0]
        slot = int(power.sum(axis=1).argmax())
        row = int(power[slot].argmax())
        transmitter = self.link.transmitters[row]
        part = strongest_part(transmitter.payload, paths.ray(row), slot)
        return f"{transmitter.name}, {part}" if part else transmitter.name


def gateways(link: Link) -> list[Place]:
    """The beams' aim points, where they are few enough to draw."""
    places = []
    for transmitter in link.transmitters:
        if len(beams := transmitter.payload.gateways) > _MAX_GATEWAYS_DRAWN:
            continue
        for beam, lon, lat in zip(beams, *transmitter.gateway_places, strict=True):
            name = f"{transmitter.name}, {beam.name}" if len(link.transmitters) > 1 else beam.name
            places.append(Place(name, float(lon), float(lat), "gateway"))
    return places


def terrain_km(ground: Terrain | None, lon: Values, lat: Values) -> float | None:
    """None where the elevation model has no height."""
    height_m = first(ground.known_height_m(np.asarray(lon), np.asarray(lat))) if ground else np.nan
    return None if np.isnan(height_m) else height_m / 1000


def listed_beams(platform: Platform, ground: Terrain | None) -> tuple[Beam, ...]:
    """The beams written in the scenario, all in one frequency slot."""
    pattern = cache(Antenna.build)  # a table is read once
    beams = []
    for number, beam in enumerate(platform.beams, 1):
        distance_km, azimuth_deg = beam.aim(platform)
        antenna = beam.antenna.over(platform.antenna) if beam.antenna else platform.antenna
        aim = platform.lon, platform.lat, azimuth_deg, distance_km
        beams.append(
            Beam(
                beam.name or f"beam {number}",
                distance_km,
                azimuth_deg,
                platform.power_dbw_mhz if beam.power_dbw_mhz is None else beam.power_dbw_mhz,
                pattern(antenna),
                anchor=None if beam.lon is None or beam.lat is None else (beam.lon, beam.lat),
                stated_km=None if beam.ground_m is None else beam.ground_m / 1000,
                terrain_km=terrain_km(ground, *destination(*aim)),
            )
        )
    return tuple(beams)


def transmitter(platform: Platform, payload: Payload) -> Transmitter:
    return Transmitter(
        platform.name,
        platform.lon,
        platform.lat,
        platform.altitude_km,
        platform.frequency_ghz,
        _band_mhz(platform),
        platform.feeder_loss_db,
        payload,
        Positions(platform.station_keeping_km),
    )


def receiver_of(section: Section, antenna: MountedAntenna, noise_reference_k: float) -> Receiver:
    """The reference receiver, from a method's [receiver]."""
    own = dict(section)
    noise_db = float(noise_dbw_mhz(own["noise_temperature_k"] or noise_reference_k))
    signal = own["feeder_loss_db"], noise_db + (own["noise_figure_db"] or 0.0)
    return Receiver(antenna, own["height_m"], *signal, default_ground_m=own["ground_m"])


def _band_mhz(platform: Platform) -> tuple[float, float]:
    """The default band cannot clear a station when the platform is not in it."""
    return (0.0, np.inf) if _outside_default_band(platform) else platform.band_mhz


def _outside_default_band(platform: Platform) -> bool:
    inside = platform.band_mhz[0] <= 1000 * platform.frequency_ghz <= platform.band_mhz[1]
    return not inside and "band_mhz" not in platform.model_fields_set


def platform_warnings(platforms: Sequence[Platform]) -> Iterator[str]:
    for platform in platforms:
        low_mhz, high_mhz = platform.band_mhz
        if not low_mhz <= 1000 * platform.frequency_ghz <= high_mhz:
            outcome = (
                "No station counts as out of band until band_mhz is given."
                if _outside_default_band(platform)
                else "The path loss is taken at that frequency."
            )
            yield (
                f"{platform.name}: {platform.frequency_ghz:g} GHz lies outside {low_mhz:g} to "
                f"{high_mhz:g} MHz. {outcome}"
            )


def antenna_warnings(antennas: Sequence[Antenna]) -> Iterator[str]:
    for antenna in dict.fromkeys(antennas):
        yield from antenna.notes()


class LinkModel(Model[D]):
    """A method whose platforms reach fixed stations."""

    noise_reference_k: ClassVar[float]  # a noise figure is against this
    granted = (
        "each transmitter has its stated power, pattern, altitude and aim",
        "propagation is at its median, with no ducting, rain scatter or reflection",
    )

    @cached_property
    @abstractmethod
    def link(self) -> Link: ...

    @property
    def protects_fixed_stations(self) -> bool:
        return True

    @cached_property
    def evaluator(self) -> "FixedStations":
        from hapsgis.check.station_patterns import StationPatterns

        scenario, link = self.scenario, self.link
        section, criterion_db = scenario.antennas, scenario.zones.criterion_db
        patterns = StationPatterns(section, link.receiver.antenna) if section else None
        return self.evaluator_type(
            link, criterion_db, self.noise_reference_k, scenario.unknown_values, patterns
        )

    @property
    def evaluator_type(self) -> type["FixedStations"]:
        from hapsgis.check.fixed_stations import FixedStations

        return FixedStations

    def mask(self) -> Mask:
        section = self.scenario.pfd or Pfd()
        return own_mask(section) or receiver_mask(
            self.link, self.scenario.zones.criterion_db, section
        )


def ground_warnings(link: Link) -> Iterator[str]:
    ground_m = float(link.receiver.default_ground_m)
    if ground_m > 0 and link.has_unknown_ground:
        yield (
            f"The receiver's ground is at {ground_m:g} m, but the zones take a gateway or ground "
            "station with no ground_m to be at sea level. Give ground_m for each."
        )


def _carried_km(link: Link, lowest_db: float) -> dict[str, float]:
    """How far past its horizon each kind of platform may bring a level, if it may at all."""
    kinds = {(id(t.payload), t.altitude_km): row for row, t in enumerate(link.transmitters)}
    height_km, past_km = float(link.receiver.altitude_km), np.arange(0.01, BEYOND_HORIZON_KM, 0.5)
    carried_km = {}
    for row in list(kinds.values())[:_MOST_HORIZONS]:
        platform = replace(link.transmitters[row], positions=FIXED)
        alone = replace(link, transmitters=(platform,)).smooth()
        reach_km = float(link.medium.reach_km(platform.altitude_km, height_km))
        azimuth_deg = np.append(np.arange(0.0, 360, 2), platform.peak_azimuths_deg)
        places = destination(platform.lon, platform.lat, azimuth_deg, reach_km - 0.01)
        over_db = alone.extremes_db(*places)[0].max() - lowest_db
        heights_km = platform.altitude_km, height_km
        loss_db = link.medium.beyond_horizon_db(
            reach_km + past_km, *heights_km, platform.frequency_ghz
        )
        if count := np.count_nonzero(loss_db < over_db):
            carried_km[platform.name] = 0.5 * int(count)
    return carried_km


def horizon_warnings(link: Link, lowest_db: float) -> Iterator[str]:
    """Zones end at the radio horizon. Say so where a signal would carry one on."""
    if carried_km := _carried_km(link, lowest_db):
        yield (
            f"The zones of {first_few(carried_km)} end at the radio horizon, but diffraction or "
            f"scatter carries {lowest_db:g} dB up to about {np.ceil(max(carried_km.values())):g} "
            "km beyond it. The verdicts on stations and countries count that."
        )
