"""From platforms to the power that arrives at stations, before their antennas."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Protocol

import numpy as np

from hapsgis.arrays import Floats, Ints, Values, filled
from hapsgis.field import ElevationModel, Source
from hapsgis.radio.budget import Budget, loss
from hapsgis.radio.caching import cached_property
from hapsgis.radio.decibels import from_db
from hapsgis.radio.geometry import distance_at_elevation_km, horizon_km, slant_path
from hapsgis.radio.losses import (
    FREE_SPACE,
    End,
    Loss,
    Path,
    PathRange,
    SlantPath,
    least_loss_db,
    path_budget,
)
from hapsgis.radio.payloads import Beams, BeamStack, Payload
from hapsgis.radio.propagation import (
    EFFECTIVE_RADIUS_KM,
    apparent_elevation_deg,
    free_space_loss_db,
    spherical_earth_loss_db,
)
from hapsgis.radio.receivers import Receiver
from hapsgis.radio.sightlines import Sightlines, sightlines
from hapsgis.results import Plot
from hapsgis.study import Place

BEYOND_HORIZON_KM = 100.0  # there the diffraction loss is over 100 dB at 2 GHz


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


class Terrain(ElevationModel, Loss, Protocol):
    """An elevation model. As a loss, it is the diffraction over each path's profile."""

    @property
    def highest_km(self) -> float:
        """No ground is higher."""

    def height_m(self, lon: Values, lat: Values) -> Floats:
        """Above sea level; 0 where it is not known."""

    def height_range_km(self, sources: Sequence[Source]) -> tuple[float, float]:
        """The lowest and highest ground within their reach, sea level included."""

    def profile_plot(self, name: str, path: Path, row: int) -> Plot:
        """For one station, the path from the emitter in a row."""

    def warnings_at(self, lon: Floats, lat: Floats) -> tuple[str, ...]: ...

    def coverage_warnings(self, places: Sequence[Place]) -> Iterator[str]: ...


@dataclass(frozen=True)
class Medium:
    """What lies between a platform and a station."""

    radius_km: float
    refraction: bool = False  # bend the elevation by formula, in place of a larger radius
    losses: tuple[Loss, ...] = ()  # besides free space and the terrain
    ground: Terrain | None = None

    @property
    def excess_losses(self) -> tuple[Loss, ...]:
        """All but free space, which the fast paths apply as an inverse square."""
        return (*self.losses, self.ground) if self.ground else self.losses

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

    def beyond_horizon_db(
        self, distance_km: Values, altitude_km: Values, height_km: Values, frequency_ghz: Values
    ) -> Floats:
        """The spherical-Earth diffraction loss: none in line of sight, and infinite far beyond."""
        past_km = np.asarray(distance_km - self.reach_km(altitude_km, height_km))
        loss_db = np.where(past_km > BEYOND_HORIZON_KM, np.inf, 0.0)
        rows = (past_km > 0) & (past_km <= BEYOND_HORIZON_KM)
        if rows.any():
            top_km, foot_km, ghz = (
                np.broadcast_to(a, rows.shape)[rows]
                for a in (altitude_km, height_km, frequency_ghz)
            )
            # The formula takes straight rays, so any bending goes into the radius.
            radius_km = EFFECTIVE_RADIUS_KM if self.refraction else self.radius_km
            path_km = horizon_km(top_km, radius_km) + horizon_km(foot_km, radius_km) + past_km[rows]
            heights_m = 1000 * top_km, 1000 * foot_km
            loss_db[rows] = spherical_earth_loss_db(path_km, *heights_m, ghz, radius_km)
        return loss_db


@dataclass(frozen=True, eq=False)
class _Payloads:
    each: tuple[Payload, ...]

    @cached_property
    def sharers(self) -> list[int]:
        """How many carry the same payload as each."""
        counts = Counter(map(id, self.each))
        return [counts[id(payload)] for payload in self.each]

    @cached_property
    def stack(self) -> BeamStack | None:
        """None unless each is a list of beams that is summed for every ray."""
        pairs = zip(self.each, self.sharers, strict=True)
        summed = tuple(p for p, n in pairs if isinstance(p, Beams) and not p.is_tabulated(n))
        return BeamStack(summed) if len(summed) == len(self.each) else None


@dataclass(frozen=True, eq=False)
class Fleet:
    """Transmitters as arrays, each of shape (platforms, 1)."""

    poses: Floats  # rows of lon, lat, altitude in km and heading
    frequency_ghz: Floats
    feeder_loss_db: Floats
    carried: _Payloads  # by the whole fleet
    rows: Ints  # which of its platforms these are

    @classmethod
    def of(cls, transmitters: Sequence[Transmitter]) -> "Fleet":
        poses = [(t.lon, t.lat, t.altitude_km, t.heading_deg) for t in transmitters]
        return cls(
            np.array(poses, dtype=float),
            np.array([[t.frequency_ghz] for t in transmitters], dtype=float),
            np.array([[t.feeder_loss_db] for t in transmitters], dtype=float),
            _Payloads(tuple(t.payload for t in transmitters)),
            np.arange(len(transmitters)),
        )

    @property
    def altitude_km(self) -> Floats:
        return self.poses[:, 2:3]

    @property
    def payloads(self) -> list[Payload]:
        return [self.carried.each[row] for row in self.rows.tolist()]

    def only(self, rows: Ints) -> "Fleet":
        """The rows ascend."""
        if len(rows) == len(self.rows):
            return self
        arrays = self.poses[rows], self.frequency_ghz[rows], self.feeder_loss_db[rows]
        return Fleet(*arrays, self.carried, self.rows[rows])

    def eirp_w_mhz(self, sight: Sightlines, gateway_km: Values = 0.0) -> Floats:
        """Before the feeder, with shape (slots, platforms, stations)."""
        if stack := self.carried.stack:
            return stack.eirp_w_mhz((sight.ray_x, sight.ray_y, sight.ray_z), self.rows, gateway_km)
        parts, start = [], 0
        for payload, run in groupby(self.payloads):
            rows = slice(start, start + len(list(run)))
            sharers = self.carried.sharers[self.rows[start]]
            rays = sight.ray_x[rows], sight.ray_y[rows], sight.ray_z[rows]
            parts.append(payload.eirp_w_mhz(rays, sight.distance_km[rows], sharers, gateway_km))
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
    """From each platform to each station: arrays of shape (platforms, stations)."""

    fleet: Fleet
    medium: Medium
    sight: Sightlines
    station: End
    reach_km: Floats
    eirp_w_mhz: Floats  # before the feeder, with the frequency slots as a first dimension
    own_ghz: Values  # each station's frequency; NaN where it is not known

    @property
    def emitter(self) -> End:
        poses = self.fleet.poses
        return End(poses[:, 2:3], poses[:, 1:2], poses[:, :1])

    @property
    def frequency_ghz(self) -> Floats:
        return self.fleet.frequency_ghz

    @property
    def received_ghz(self) -> Floats:
        """For the free-space loss. The other losses are taken at the emitter's frequency."""
        return filled(self.own_ghz, self.frequency_ghz)

    @property
    def distance_km(self) -> Floats:
        return self.sight.distance_km

    @property
    def slant_km(self) -> Floats:
        return self.sight.slant_km

    @cached_property
    def elevation_deg(self) -> Floats:
        """As the station sees it."""
        return self.medium.seen_at_deg(self.sight.elevation_deg, self.station.height_km)

    @property
    def sin_elevation(self) -> Floats:
        bent = self.medium.refraction
        return np.sin(np.radians(self.elevation_deg)) if bent else self.sight.sin_elevation

    @property
    def span_deg(self) -> tuple[Floats, Floats]:
        """The lowest and highest elevation at which the signal may arrive."""
        return self.elevation_deg, self.elevation_deg

    def highest_eirp_w_mhz(self, other: "Paths") -> Floats:
        """For a station anywhere between its heights in two sets of paths, which lie close."""
        return np.maximum(self.eirp_w_mhz, other.eirp_w_mhz)

    @property
    def budget(self) -> Budget:
        """From the e.i.r.p. to the power in an isotropic antenna, were there no horizon."""
        feeder = Budget(
            (loss("Platform feeder loss", self.fleet.feeder_loss_db, "feeder_loss_db"),)
        )
        geometry = self.distance_km, self.slant_km, self.elevation_deg
        tuned = SlantPath(self.emitter, self.station, self.received_ghz, *geometry)
        return (
            feeder
            + path_budget((FREE_SPACE,), tuned)
            + path_budget(self.medium.excess_losses, self)
        )

    @cached_property
    def path_gain(self) -> Floats:
        """The total of `budget` as a ratio, with no logarithm of the range."""
        first_km_db = free_space_loss_db(1.0, self.received_ghz) + self.fleet.feeder_loss_db
        excess_db = np.asarray(sum((each(self) for each in self.medium.excess_losses), 0.0))
        return from_db(-first_km_db - excess_db) / self.slant_km**2

    @cached_property
    def coupling(self) -> Floats:
        """The same, and nothing beyond the horizon."""
        return self.path_gain * (self.distance_km <= self.reach_km)


def propagate(fleet: Fleet, medium: Medium, station: End, receiver: Receiver) -> Paths:
    """Paths to antennas in flat arrays."""
    lon, lat = np.asarray(station.lon), np.asarray(station.lat)
    sight = sightlines(fleet.poses, lon, lat, station.height_km, medium.radius_km)
    reach_km = medium.reach_km(fleet.altitude_km, station.height_km)
    eirp = fleet.eirp_w_mhz(sight, receiver.gateway_km)
    return Paths(fleet, medium, sight, station, reach_km, eirp, receiver.frequency_ghz)


def least_path_loss_db(
    losses: Iterable[Loss], paths: PathRange, own_ghz: Values = np.nan
) -> Floats:
    """Free space, at the station's own frequency where that is not NaN, and the other losses."""
    tuned = paths.shortest._replace(frequency_ghz=filled(own_ghz, paths.shortest.frequency_ghz))
    return FREE_SPACE.least_db(paths._replace(shortest=tuned)) + least_loss_db(losses, paths)
