"""A fleet of equal platforms into an antenna that is the same all round, on the smooth Earth.

The losses and the antenna's gain then depend on the distance alone, so one table holds their
product, and one kernel sums the fleet. The table comes from the medium's own losses.
"""

from dataclasses import dataclass, field

import numpy as np

from hapsgis.arrays import Floats, Values, filled, first
from hapsgis.radio.caching import cached_property
from hapsgis.radio.compiled import compiled, take
from hapsgis.radio.decibels import from_db, to_db
from hapsgis.radio.geometry import slant_path
from hapsgis.radio.losses import FREE_SPACE, End, SlantPath
from hapsgis.radio.paths import Fleet, Medium
from hapsgis.radio.payloads import Beams
from hapsgis.radio.receivers import Receiver
from hapsgis.radio.sightlines import sightlines

_STEP_KM = 0.05
_TOLERANCE_DB = 0.005
_MAX_TABLES = 4  # as for zones of latitude; a loss that varies more takes the general path


@compiled
def _at_distances(tables: Floats, own: np.ndarray, distance_km: Floats, reach_km: float) -> Floats:
    out = np.zeros(distance_km.shape)
    for p in range(len(out)):
        for i in range(len(own)):
            if distance_km[p, i] <= reach_km:
                steps = distance_km[p, i] * (1 / _STEP_KM)
                table, at = np.uint64(own[i]), np.uint64(steps)
                near, far = tables[table, at], tables[table, at + np.uint64(1)]
                out[p, i] = near + (far - near) * (steps - at)
    return out


@dataclass(frozen=True, eq=False)
class UniformFleet:
    fleet: Fleet
    payload: Beams
    medium: Medium
    receiver: Receiver
    _tables: dict[float, Floats | None] = field(default_factory=dict)

    @classmethod
    def of(cls, fleet: Fleet, medium: Medium, receiver: Receiver) -> "UniformFleet | None":
        """For platforms that hold still. None unless all is as the module says."""
        payload, *others = fleet.payloads
        if not isinstance(payload, Beams) or not payload.is_tabulated(len(fleet.rows)):
            return None
        own = np.hstack([fleet.altitude_km, fleet.frequency_ghz, fleet.feeder_loss_db])
        alike = all(other is payload for other in others) and (own == own[0]).all()
        plain = take(receiver, slice(1)) is receiver and not receiver.gateway_km
        if not (alike and plain) or medium.ground or receiver.antenna.lobe(np.zeros(1)):
            return None
        return cls(fleet, payload, medium, receiver)

    @property
    def _heights_km(self) -> tuple[float, float]:
        return first(self.fleet.altitude_km), first(self.receiver.altitude_km)

    @cached_property
    def _reach_km(self) -> float:
        return float(self.medium.reach_km(*self._heights_km))

    def _gain_db(self, distance_km: Values, platforms: Floats, lon: Values, lat: Values) -> Floats:
        """From the e.i.r.p. to the power that leaves the antenna."""
        (altitude_km, height_km), ghz = self._heights_km, first(self.fleet.frequency_ghz)
        distance_km = np.broadcast_arrays(distance_km, platforms[:, 0], lon)[0]
        slant_km, angle_deg = slant_path(distance_km, altitude_km, height_km, self.medium.radius_km)
        elevation_deg = self.medium.seen_at_deg(angle_deg, height_km)
        ends = End(altitude_km, platforms[:, 1], platforms[:, 0]), End(height_km, lat, lon)
        path = SlantPath(*ends, ghz, distance_km, slant_km, elevation_deg)
        tuned = path._replace(frequency_ghz=filled(self.receiver.frequency_ghz, ghz))
        loss_db = FREE_SPACE(tuned) + sum(each(path) for each in self.medium.losses)
        gain_dbi = self.receiver.antenna.max_gain_dbi(elevation_deg)
        return gain_dbi - loss_db - first(self.fleet.feeder_loss_db)

    def _table(self, lon: float, lat: float) -> Floats | None:
        """None if the gain has a step, or if it depends on where the platform is."""
        poses = self.fleet.poses
        if np.ptp(self._gain_db(self._reach_km / 2, poses, lon, lat)):
            return None
        halves = np.arange(2 * int(self._reach_km / _STEP_KM) + 3)
        gain = from_db(self._gain_db(halves * _STEP_KM / 2, poses[:1], lon, lat)) + 1e-300
        error_db = to_db((gain[:-2:2] + gain[2::2]) / 2 / gain[1::2])
        return gain[::2] if np.abs(error_db).max() < _TOLERANCE_DB else None

    def received_w_mhz(self, some: Fleet, lon: Floats, lat: Floats) -> Floats | None:
        """From some of the fleet, in the worst slot. None if no table serves these stations."""
        # Stations that have the same loss on one path share a table.
        tried_db = self._gain_db(self._reach_km / 2, self.fleet.poses[:1], lon, lat)
        keys, firsts, own = np.unique(tried_db, return_index=True, return_inverse=True)
        if len({*self._tables, *keys.tolist()}) > _MAX_TABLES or np.isnan(keys).any():
            return None
        for key, station in zip(keys.tolist(), firsts, strict=True):
            if key not in self._tables:
                self._tables[key] = self._table(lon[station], lat[station])
        tables = [table for key in keys.tolist() if (table := self._tables[key]) is not None]
        if len(tables) < len(keys):
            return None
        sight = sightlines(some.poses, lon, lat, self._heights_km[1], self.medium.radius_km)
        weights = _at_distances(np.array(tables), own, sight.distance_km, self._reach_km)
        rays = sight.ray_x, sight.ray_y, sight.ray_z
        return self.payload.weighted_sum(rays, weights).max(axis=0)
