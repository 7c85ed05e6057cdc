"""Ground stations' uplinks into fixed stations, by equation (3) of F.1609-1.

F.1609 takes the path to be in line of sight however long it is, so these paths run over a flat
Earth, and the radio horizon is only reported. Terrain adds diffraction over the real, curved path.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np

from hapsgis.arrays import Floats, Span, Values, first
from hapsgis.radio.antennas import Pattern
from hapsgis.radio.caching import cached_property
from hapsgis.radio.decibels import from_db
from hapsgis.radio.gases import gas_loss_db_per_km
from hapsgis.radio.geometry import horizon_km
from hapsgis.radio.link import Link
from hapsgis.radio.losses import End, Path, PathRange, total_loss_db
from hapsgis.radio.path_box import PathBox
from hapsgis.radio.paths import Paths
from hapsgis.radio.payloads import Highest, OnGround, Payload, Peaks
from hapsgis.radio.positions import FIXED
from hapsgis.radio.rays import Cone, Extent, Rays
from hapsgis.radio.receivers import Dish, Receiver
from hapsgis.radio.sightlines import sightlines
from hapsgis.radio.transmitters import Fleet, Transmitter

MAX_REACH_KM = 2000.0
_FLAT_KM = 1e9  # the radius of a flat Earth


@dataclass(frozen=True, eq=False)
class GroundStation(Payload, OnGround):
    """A ground station and its dish. As a payload, its azimuths count from the dish's own."""

    name: str
    lon: float
    lat: float
    height_m: float
    azimuth_deg: float | None  # None: it takes the worst azimuth for each victim
    elevation_deg: float
    frequency_ghz: float
    band_mhz: tuple[float, float]
    power_dbw_mhz: float
    feeder_loss_db: float
    pattern: Pattern
    radius_km: float  # of the effective Earth

    @property
    def dish(self) -> Dish:
        return Dish(self.pattern, self.elevation_deg)

    def transmitter(self) -> Transmitter:
        place = self.name, self.lon, self.lat, self.ground_km + self.height_m / 1000
        signal = self.frequency_ghz, self.band_mhz, self.feeder_loss_db, self
        return Transmitter(*place, *signal, FIXED, self.azimuth_deg or 0.0)

    def _highest_dbi(self, rays: Rays, flat_deg: Span, turn_deg: Values = 0.0) -> Floats:
        """Toward a span of elevations over the flat Earth, and a turn to either side."""
        dish, offset_deg = self.dish, np.zeros(1)
        if self.azimuth_deg is not None:
            offset_deg = np.maximum(np.abs(np.degrees(np.arctan2(rays.x, rays.y))) - turn_deg, 0.0)
        lowest_deg = _true_deg(flat_deg[0], rays.distance_km, self.radius_km)
        elevation_deg = np.clip(dish.peak_elevation_deg(offset_deg), lowest_deg, flat_deg[1])
        if self.azimuth_deg is None:
            return dish.max_gain_dbi(elevation_deg)
        return dish.gain_dbi(elevation_deg, offset_deg)

    def gain_dbi(self, rays: Rays) -> Floats:
        flat_deg = np.degrees(np.arcsin(np.clip(rays.z, -1, 1)))
        return self._highest_dbi(rays, (flat_deg, flat_deg))

    def eirp_w_mhz(self, rays: Rays) -> Floats:
        return from_db(self.power_dbw_mhz + self.gain_dbi(rays))[None]

    def highest(self, cone: Cone) -> Highest:
        flattest, steepest = np.degrees(cone.dips)
        rays = cone.rays._replace(distance_km=cone.span_km[1])
        gain_dbi = self._highest_dbi(rays, (-steepest, -flattest), np.degrees(cone.turn))
        lobes = np.degrees(cone.half_angle) / self.narrowest_deg
        return Highest(from_db(self.power_dbw_mhz + gain_dbi), lobes)

    @property
    def peaks(self) -> Peaks:
        elevation = np.radians(self.elevation_deg)
        axes = np.array([[0.0, np.cos(elevation), np.sin(elevation)]])
        return Peaks(axes, np.array([self.pattern.half_beamwidth_deg], dtype=float))


def _true_deg(flat_deg: Values, distance_km: Floats, radius_km: float) -> Floats:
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

    @property
    def span_deg(self) -> tuple[Floats, Floats]:
        flat_deg = self.sight.elevation_deg
        return _true_deg(flat_deg, self.distance_km, self.medium.radius_km), flat_deg

    @cached_property
    def elevation_deg(self) -> Floats:
        return np.clip(self.receiver.antenna.peak_elevation_deg(0.0), *self.span_deg)

    def highest_eirp_w_mhz(self, other: Paths) -> Floats:
        """A dish's lobe may be narrower than a cell of height, so this takes the whole cone."""
        rises_km = np.sort([paths.sight.ray_z * paths.slant_km for paths in (self, other)], axis=0)
        cone = Cone(self.rays, self.slant_km, Extent(), 0.0, tuple(rises_km), 0.0, _FLAT_KM)
        return self.fleet.highest(cone).eirp_w_mhz[None]

    @cached_property
    def shielding_db(self) -> Floats:
        """With no position, a place out of reach costs the terrain no profile."""
        station = self.station._replace(lat=np.where(self.reach_km > 0, self.station.lat, np.nan))
        return total_loss_db(self.medium.shielding, replace(self, station=station))

    @property
    def sin_elevation(self) -> Floats:
        return np.sin(np.radians(self.elevation_deg))


@dataclass(frozen=True, eq=False)
class UplinkLink(Link):
    """Its transmitters are ground stations, and its medium's radius serves the horizon."""

    gas: GroundGas
    reach_km: Values = np.inf  # a place beyond that of every ground station receives nothing

    @cached_property
    def stations(self) -> tuple[GroundStation, ...]:
        return tuple(t.payload for t in self.transmitters if isinstance(t.payload, GroundStation))

    def with_stations(self, stations: Iterable[GroundStation]) -> Self:
        return replace(self, transmitters=tuple(station.transmitter() for station in stations))

    def only(self, rows: Iterable[int]) -> Self:
        """Some of the ground stations, received at any distance."""
        return replace(super().only(rows), reach_km=np.inf)

    def unshielded(self) -> Self:
        """Without diffraction, but with the ground stations still on their hills."""
        return replace(self, medium=replace(self.medium, ground=None))

    def smooth(self) -> Self:
        return self.unshielded().with_stations(replace(s, terrain_km=None) for s in self.stations)

    def horizon_km(self, index: int, altitude_km: Values) -> Floats:
        """The longest line of sight from a ground station to antennas above the smooth Earth."""
        own_km, radius_km = self.transmitters[index].altitude_km, self.medium.radius_km
        return horizon_km(own_km, radius_km) + horizon_km(altitude_km, radius_km)

    @property
    def _on_ground(self) -> Sequence[OnGround]:
        return self.stations

    def on_any_ground(self, span_m: Callable[[Floats, Floats], Floats]) -> Self:
        spans_km = span_m(*self.planned.poses[:, :2].T).T / 1000
        pairs = zip(self.stations, spans_km.tolist(), strict=True)
        return self.with_stations(station.between(*span_km) for station, span_km in pairs)

    def stronger_by(self, rise_db: float) -> Self:
        return self.with_stations(
            replace(s, power_dbw_mhz=s.power_dbw_mhz + rise_db) for s in self.stations
        )

    @cached_property
    def _ranges_km(self) -> Floats:
        return np.ptp([station.span_km for station in self.stations], axis=1, keepdims=True)

    @property
    def emitter_range_km(self) -> float:
        return float(self._ranges_km.max())

    def at_share(self, receiver: Receiver, lowest_m: Values, share: Values) -> Receiver:
        """Only the difference in height matters, so the emitters sink as the antenna rises."""
        return replace(super().at_share(receiver, lowest_m, share), emitter_share=1 - share)

    def propagate(self, fleet: Fleet, lon: Floats, lat: Floats, receiver: Receiver) -> Paths:
        station = End(self.height_km(lon, lat, receiver), lat, lon)
        raised_km = self._ranges_km * (receiver.emitter_share - 0.5)
        sight = sightlines(fleet.poses, lon, lat, station.height_km - raised_km, _FLAT_KM)
        reached = (sight.distance_km <= self.reach_km).any(axis=0)
        reach_km = np.where(reached, np.inf, -np.inf)
        return GroundPaths(fleet, self.medium, sight, fleet.ends, station, reach_km, receiver)

    def box_around(
        self, lon: Floats, lat: Floats, radius_km: Values, height_km: Span, receiver: Receiver
    ) -> PathBox:
        """Over the flat Earth. The true ray is that to an antenna higher by the Earth's bulge."""
        sight = sightlines(self.planned.poses, lon, lat, 0.0, _FLAT_KM)
        far_km = sight.distance_km.max(axis=0) + radius_km
        bulge_km, own_km = far_km**2 / (2 * self.medium.radius_km), self.emitter_range_km / 2
        heights_km = height_km[0] - own_km, height_km[1] + own_km + bulge_km
        flat = replace(self, medium=replace(self.medium, radius_km=_FLAT_KM))
        return Link.box_around(flat, lon, lat, radius_km, heights_km, receiver)

    def _in_view(self, lon: Floats, lat: Floats, receiver: Receiver) -> Fleet:
        return self.fleet

    def lobes_km(self, index: int, height_km: Values, elevations_deg: Values) -> Floats:
        """How far off an antenna at a height sees a ground station at each elevation; 0: never."""
        rise_km = self.transmitters[index].altitude_km - height_km
        with np.errstate(divide="ignore", invalid="ignore"):
            distance_km = rise_km / np.tan(np.radians(elevations_deg))
        return np.where((distance_km > 0) & (distance_km < MAX_REACH_KM), distance_km, 0.0)
