"""From platforms to the power that arrives at stations, before their antennas."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from hapsgis.arrays import Bools, Floats, Values, filled
from hapsgis.field import ElevationModel, Source
from hapsgis.radio.budget import Budget, loss
from hapsgis.radio.caching import cached_property
from hapsgis.radio.compiled import Rows, compiled
from hapsgis.radio.decibels import from_db
from hapsgis.radio.geometry import distance_at_elevation_km, horizon_km, slant_path
from hapsgis.radio.losses import (
    FREE_SPACE,
    End,
    Loss,
    Path,
    SlantPath,
    path_budget,
    total_loss_db,
)
from hapsgis.radio.payloads import PEAK_DB
from hapsgis.radio.propagation import (
    EFFECTIVE_RADIUS_KM,
    apparent_elevation_deg,
    free_space_loss_db,
    scatter_floor_db,
    spherical_earth_loss_db,
)
from hapsgis.radio.rays import Pose, Rays
from hapsgis.radio.receivers import Receiver
from hapsgis.radio.sightlines import Sightlines, sightlines
from hapsgis.radio.transmitters import Fleet
from hapsgis.results import Plot
from hapsgis.study import Place

BEYOND_HORIZON_KM = 1300.0  # P.528 ends about there, with a loss of over 130 dB at 2 GHz
_DIFFRACTED_KM = 100.0  # farther past the horizon, scatter brings far more than diffraction


class Terrain(ElevationModel, Loss, Protocol):
    """An elevation model. As a loss, it is the diffraction over each path's profile."""

    @property
    def highest_km(self) -> float:
        """No ground is higher."""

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
    shielded: bool = True  # if not, the terrain gives heights but no loss

    @property
    def shielding(self) -> tuple[Loss, ...]:
        return (self.ground,) if self.ground and self.shielded else ()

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
        self,
        distance_km: Values,
        altitude_km: Values,
        height_km: Values,
        frequency_ghz: Values,
        terrain_db: Values = 0.0,
    ) -> Floats:
        """The terrain's loss in line of sight, and infinite far beyond.

        In between it is the greater of that and the smooth Earth's diffraction, unless scatter
        has less.
        """
        past_km = np.asarray(distance_km - self.reach_km(altitude_km, height_km))
        loss_db = np.where(past_km > _DIFFRACTED_KM, np.inf, terrain_db)

        def paths(rows: Bools) -> Iterator[Floats]:
            each = distance_km, altitude_km, height_km, frequency_ghz
            return (np.broadcast_to(a, rows.shape)[rows] for a in each)

        if (rows := (past_km > 0) & (past_km <= _DIFFRACTED_KM)).any():
            _, top_km, foot_km, ghz = paths(rows)
            # The formula takes straight rays, so any bending goes into the radius.
            radius_km = EFFECTIVE_RADIUS_KM if self.refraction else self.radius_km
            path_km = horizon_km(top_km, radius_km) + horizon_km(foot_km, radius_km) + past_km[rows]
            sphere_db = spherical_earth_loss_db(
                path_km, 1000 * top_km, 1000 * foot_km, ghz, radius_km
            )
            loss_db[rows] = np.maximum(loss_db[rows], sphere_db)
        if (rows := (past_km > 0) & (past_km <= BEYOND_HORIZON_KM)).any():
            loss_db[rows] = np.minimum(loss_db[rows], scatter_floor_db(*paths(rows)))
        return loss_db


@dataclass(frozen=True, eq=False)
class Paths:
    """From each platform to each station: arrays of shape (platforms, stations)."""

    fleet: Fleet
    medium: Medium
    sight: Sightlines
    emitter: End
    station: End
    reach_km: Floats
    receiver: Receiver
    origin: Pose | None = None  # of a relocated platform

    @property
    def rays(self) -> Rays:
        sight = self.sight
        return Rays(sight.ray_x, sight.ray_y, sight.ray_z, sight.distance_km, self.origin)

    def ray(self, row: int, station: int = 0) -> Rays:
        """One of them, in flat arrays."""
        x, y, z, distance_km = (part[row, station : station + 1] for part in self.rays[:4])
        return Rays(x, y, z, distance_km)

    @cached_property
    def eirp_w_mhz(self) -> Floats:
        """Before the feeder, with the frequency slots as a first dimension."""
        return self.fleet.eirp_w_mhz(self.rays)

    @property
    def frequency_ghz(self) -> Floats:
        return self.fleet.frequency_ghz

    @property
    def received_ghz(self) -> Floats:
        """For the free-space loss. The other losses are taken at the emitter's frequency."""
        own_ghz = filled(self.receiver.frequency_ghz, self.frequency_ghz)
        if np.any(self.receiver.any_frequency):
            return np.where(self.receiver.any_frequency, self.fleet.edges_ghz[0], own_ghz)
        return own_ghz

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

    def steps_to(self, other: "Paths", rows: Rows = slice(None)) -> Floats:
        """The angles between its rays and those of other paths, in steps of their payloads."""
        pairs = zip(self.rays[:3], other.rays[:3], strict=True)
        chords = np.sqrt(sum((a[rows] - b[rows]) ** 2 for a, b in pairs))
        return chords * np.degrees(1 / self.fleet.step_deg[rows])

    def highest_eirp_w_mhz(self, other: "Paths") -> Floats:
        """For a station anywhere between its heights in two sets of paths, up to a step apart."""
        if other is self:
            return self.eirp_w_mhz
        return _with_peak(self.eirp_w_mhz, other.eirp_w_mhz, self.steps_to(other))

    def horizon_eirp_w_mhz(self) -> Floats:
        """Toward the horizon, on the way to each station."""
        rays, radius_km = self.rays, self.medium.radius_km
        dip = horizon_km(self.emitter.height_km, radius_km) / radius_km
        scale = np.cos(dip) / np.maximum(np.hypot(rays.x, rays.y), 1e-12)
        up = np.zeros_like(scale) - np.sin(dip)
        return self.fleet.eirp_w_mhz(rays._replace(x=scale * rays.x, y=scale * rays.y, z=up))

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
            + path_budget((*self.medium.losses, *self.medium.shielding), self)
        )

    @cached_property
    def shielding_db(self) -> Floats:
        return total_loss_db(self.medium.shielding, self)

    @cached_property
    def path_gain(self) -> Floats:
        """The total of `budget` as a ratio, with no logarithm of the range."""
        first_km_db = free_space_loss_db(1.0, self.received_ghz) + self.fleet.feeder_loss_db
        excess_db = total_loss_db(self.medium.losses, self) + self.shielding_db
        return from_db(-first_km_db - excess_db) / self.slant_km**2

    @cached_property
    def coupling(self) -> Floats:
        """The same, and nothing beyond the horizon."""
        return self.path_gain * (self.distance_km <= self.reach_km)


@compiled
def _with_peak(first: Floats, second: Floats, steps: Floats) -> Floats:
    """The greater of two e.i.r.p., raised by what a peak between their rays may add.

    A lobe that rises by b between equal ends adds at most b less a quarter of their difference.
    The sums are those of natural logarithms, each taken on its safe side.
    """
    out = np.empty(first.shape)
    for slot in range(len(first)):
        for row in range(first.shape[1]):
            for i in range(first.shape[2]):
                a, b = first[slot, row, i], second[slot, row, i]
                rise = PEAK_DB / 4.28 * min(steps[row, i], 1.0) * max(a, b)
                out[slot, row, i] = max(a, b) + max(rise - abs(a - b) / 4, 0.0)
    return out


def propagate(fleet: Fleet, medium: Medium, station: End, receiver: Receiver) -> Paths:
    """Paths to antennas in flat arrays."""
    lon, lat = np.asarray(station.lon), np.asarray(station.lat)
    sight = sightlines(fleet.poses, lon, lat, station.height_km, medium.radius_km)
    reach_km = medium.reach_km(fleet.altitude_km, station.height_km)
    return Paths(fleet, medium, sight, fleet.ends, station, reach_km, receiver)
