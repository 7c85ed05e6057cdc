"""From platforms to the power that arrives at stations, before their antennas."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Protocol

import numpy as np

from hapsgis.arrays import Floats, Ints, Values
from hapsgis.radio.decibels import from_db
from hapsgis.radio.geometry import distance_at_elevation_km, horizon_km, slant_path
from hapsgis.radio.payloads import Payload
from hapsgis.radio.propagation import apparent_elevation_deg, free_space_loss_db
from hapsgis.radio.sightlines import Sightlines, sightlines


@dataclass(frozen=True)
class Transmitter:
    name: str
    lon: float
    lat: float
    altitude_km: float
    frequency_ghz: float
    band_mhz: tuple[float, float]
    feeder_loss_db: float
    payload: Payload
    station_keeping_km: float = 0.0
    heading_deg: float = 0.0  # the compass azimuth that the payload's azimuths count from


class Ground(Protocol):
    """Terrain. Stations are along the last dimension."""

    @property
    def highest_km(self) -> float:
        """No ground is higher."""

    def height_m(self, lon: Values, lat: Values) -> Floats:
        """Above sea level; 0 where it is not known."""

    def shielding_db(
        self, lon: Floats, lat: Floats, altitude_km: Floats, sight: Sightlines, fleet: "Fleet"
    ) -> Floats:
        """The diffraction loss between each platform and each antenna."""


@dataclass(frozen=True)
class Medium:
    """What lies between a platform and a station."""

    radius_km: float
    refraction: bool = False  # bend the elevation by formula, in place of a larger radius
    gas_db: Callable[[Floats, Floats, Values], Floats] | None = None  # of lat, elevation, km up
    ground: Ground | None = None

    def seen_at_deg(self, geometric_deg: Floats, height_km: Values) -> Floats:
        if not self.refraction:
            return geometric_deg
        return apparent_elevation_deg(geometric_deg, np.maximum(height_km, 0.0))

    def elevation_deg(self, distance_km: Values, altitude_km: Values, height_km: Values) -> Floats:
        """The elevation at which a station sees a platform."""
        _, geometric_deg = slant_path(distance_km, altitude_km, height_km, self.radius_km)
        return self.seen_at_deg(geometric_deg, height_km)

    def distance_km(self, elevation_deg: Values, altitude_km: Values, height_km: Values) -> Floats:
        """The inverse of `elevation_deg`."""
        geometric_deg = np.asarray(elevation_deg, dtype=float)
        for _ in range(12 if self.refraction else 0):
            geometric_deg = (
                geometric_deg + elevation_deg - self.seen_at_deg(geometric_deg, height_km)
            )
        return distance_at_elevation_km(geometric_deg, altitude_km, height_km, self.radius_km)

    def reach_km(self, altitude_km: Values, height_km: Values) -> Floats:
        """The radio horizon: beyond it the platform contributes nothing."""
        near_km = horizon_km(height_km, self.radius_km)
        if not self.refraction:
            return horizon_km(altitude_km, self.radius_km) + near_km
        return self.distance_km(-np.degrees(near_km / self.radius_km), altitude_km, height_km)


@dataclass(frozen=True, eq=False)
class Fleet:
    """Transmitters as arrays, each of shape (platforms, 1)."""

    poses: Floats  # rows of lon, lat, altitude in km and heading
    frequency_ghz: Floats
    feeder_loss_db: Floats
    payloads: tuple[Payload, ...]
    sharers: tuple[int, ...]  # how many of the whole fleet carry the same payload

    @classmethod
    def of(cls, transmitters: Sequence[Transmitter]) -> "Fleet":
        poses = [(t.lon, t.lat, t.altitude_km, t.heading_deg) for t in transmitters]
        payloads = tuple(t.payload for t in transmitters)
        _, same, counts = np.unique(
            list(map(id, payloads)), return_inverse=True, return_counts=True
        )
        return cls(
            np.array(poses, dtype=float),
            np.array([[t.frequency_ghz] for t in transmitters], dtype=float),
            np.array([[t.feeder_loss_db] for t in transmitters], dtype=float),
            payloads,
            tuple(counts[same].tolist()),
        )

    @property
    def altitude_km(self) -> Floats:
        return self.poses[:, 2:3]

    def only(self, rows: Ints) -> "Fleet":
        """The rows ascend."""
        if len(rows) == len(self.payloads):
            return self
        arrays = self.poses[rows], self.frequency_ghz[rows], self.feeder_loss_db[rows]
        index = rows.tolist()
        payloads, sharers = [self.payloads[k] for k in index], [self.sharers[k] for k in index]
        return Fleet(*arrays, tuple(payloads), tuple(sharers))

    def eirp_w_mhz(self, sight: Sightlines) -> Floats:
        """Before the feeder, with shape (slots, platforms, stations)."""
        parts, start = [], 0
        for payload, run in groupby(self.payloads):
            rows = slice(start, start + len(list(run)))
            rays = sight.ray_x[rows], sight.ray_y[rows], sight.ray_z[rows]
            parts.append(payload.eirp_w_mhz(rays, sight.distance_km[rows], self.sharers[start]))
            start = rows.stop
        if len(parts) == 1:
            return parts[0]
        eirp, start = np.zeros((max(map(len, parts)), *sight.slant_km.shape)), 0
        for part in parts:
            eirp[: len(part), start : start + part.shape[1]] = part
            start += part.shape[1]
        return eirp


@dataclass(frozen=True, eq=False)
class Paths:
    """The terms of the link budget, each of shape (platforms, stations)."""

    fleet: Fleet
    medium: Medium
    sight: Sightlines
    lat: Floats
    height_km: Values  # of each antenna, above sea level
    reach_km: Floats
    eirp_w_mhz: Floats  # before the feeder, with the frequency slots as a first dimension
    shielding_db: Values

    @cached_property
    def elevation_deg(self) -> Floats:
        """As the station sees it."""
        return self.medium.seen_at_deg(self.sight.elevation_deg, self.height_km)

    @property
    def sin_elevation(self) -> Floats:
        bent = self.medium.refraction
        return np.sin(np.radians(self.elevation_deg)) if bent else self.sight.sin_elevation

    @cached_property
    def gas_db(self) -> Values:
        gas_db = self.medium.gas_db
        return gas_db(self.lat, self.elevation_deg, self.height_km) if gas_db else 0.0

    @property
    def free_space_db(self) -> Floats:
        return free_space_loss_db(self.sight.slant_km, self.fleet.frequency_ghz)

    @cached_property
    def path_gain(self) -> Floats:
        """The share of the e.i.r.p. that an isotropic antenna takes, were there no horizon."""
        first_km_db = free_space_loss_db(1.0, self.fleet.frequency_ghz) + self.fleet.feeder_loss_db
        return from_db(-first_km_db - self.gas_db - self.shielding_db) / self.sight.slant_km**2

    @cached_property
    def coupling(self) -> Floats:
        """The same, and nothing beyond the horizon."""
        return self.path_gain * (self.sight.distance_km <= self.reach_km)


def propagate(fleet: Fleet, medium: Medium, lon: Floats, lat: Floats, height_km: Values) -> Paths:
    """Signals at antennas in flat arrays, whose heights are above sea level."""
    sight = sightlines(fleet.poses, lon, lat, height_km, medium.radius_km)
    shielding_db: Values = 0.0
    if medium.ground:
        heights_km = np.full(len(lon), height_km, dtype=float)
        shielding_db = medium.ground.shielding_db(lon, lat, heights_km, sight, fleet)
    reach_km = medium.reach_km(fleet.altitude_km, height_km)
    eirp = fleet.eirp_w_mhz(sight)
    return Paths(fleet, medium, sight, lat, height_km, reach_km, eirp, shielding_db)
