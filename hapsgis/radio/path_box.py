"""A box of paths, and the most power that any path in it can bring.

The box holds every path between two heights of a station, from anywhere in a cell of the emitter's
positions, and with an extent from a range of places too. The power is a product, and each factor is
taken at its own maximum:

- With an extent, the e.i.r.p. is the payload's most within the cone of all the rays. Without, the
  box is small against every lobe: the e.i.r.p. is the greater at the two heights, with margins
  for a peak between those and between the sampled positions.
- Each loss is its `least_db`. The terrain shields only a box with no extent.
- Beyond the radio horizon the loss is that of diffraction or of scatter, whichever is less. At
  both ends the signal may follow the straight line or graze the horizon.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hapsgis.arrays import Floats, Span, Values
from hapsgis.radio.caching import cached_property
from hapsgis.radio.compiled import Rows
from hapsgis.radio.decibels import from_db
from hapsgis.radio.geodesy import wrap_deg
from hapsgis.radio.geometry import half_angle_deg
from hapsgis.radio.losses import FREE_SPACE, PathRange, SlantPath, least_loss_db
from hapsgis.radio.paths import BEYOND_HORIZON_KM, Paths
from hapsgis.radio.payloads import Highest
from hapsgis.radio.positions import Lattice
from hapsgis.radio.rays import Cone, Extent
from hapsgis.radio.sightlines import over_sphere


@dataclass(frozen=True, eq=False)
class PathBox:
    """Arrays have a row for each cell of positions, and a column for each station."""

    low: Paths  # to the antennas at their least height
    top: Paths  # and at their greatest: the same object, if that is known
    extent: Extent | None = None  # with one, each platform's positions are a single cell
    diffracts: bool = True  # if not, nothing arrives from beyond the horizon

    @classmethod
    def between(
        cls, paths_at: Callable[[Values], Paths], height_km: Span, extent: Extent, diffracts: bool
    ) -> "PathBox":
        """For antennas in a span of heights above the sea."""
        top = paths_at(height_km[1])
        low = top if np.array_equal(*height_km) else paths_at(height_km[0])
        return cls(low, top, extent, diffracts)

    @property
    def lattice(self) -> Lattice:
        return self.top.fleet.lattice

    @property
    def _is_wide(self) -> bool:
        return self.extent is not None or self.lattice.is_sampled

    @property
    def _ends(self) -> tuple[Paths, ...]:
        return (self.top,) if self.low is self.top else (self.low, self.top)

    @cached_property
    def _cone(self) -> Cone:
        top, heights_km = self.top, (self.low.station.height_km, self.top.station.height_km)
        box = self.extent or Extent(), self.lattice.radius_km, heights_km
        return Cone(top.rays, top.slant_km, *box, top.emitter.height_km, top.medium.radius_km)

    @cached_property
    def span_km(self) -> tuple[Floats, Floats]:
        """The least and the greatest distance along the ground."""
        if self.extent:
            return self._cone.span_km
        distance_km = self.top.distance_km
        return self.lattice.span_km(distance_km) if self._is_wide else (distance_km, distance_km)

    def elevations_deg(
        self, span_km: tuple[Floats, Floats], rows: Rows = slice(None)
    ) -> tuple[Floats, Floats]:
        """The lowest and the highest elevation over distances from some rows."""
        low, top, (near_km, far_km) = self.low, self.top, span_km
        reach_km, altitude_km = top.reach_km[rows], top.fleet.altitude_km[rows]
        if self.extent:
            reach_km = (
                reach_km + 2 * self.lattice.radius_km[rows] + BEYOND_HORIZON_KM * self.diffracts
            )
        far_km = np.minimum(far_km, reach_km)

        def seen_deg(distance_km: Floats, paths: Paths) -> Floats:
            medium, height_km = paths.medium, paths.station.height_km
            sine = over_sphere(distance_km, altitude_km, height_km, medium.radius_km).sin_elevation
            return medium.seen_at_deg(np.degrees(np.arcsin(sine)), height_km)

        lowest_deg, highest_deg = seen_deg(far_km, top), seen_deg(near_km, low)
        if np.max(top.station.height_km) > np.min(altitude_km):
            # From above, an emitter is lowest when it is near.
            lowest_deg = np.minimum(lowest_deg, seen_deg(near_km, top))
            highest_deg = np.maximum(highest_deg, seen_deg(far_km, low))
        return lowest_deg, highest_deg

    @cached_property
    def cells_deg(self) -> tuple[Floats, Floats]:
        """Those of each cell."""
        return self.elevations_deg(self.span_km)

    @cached_property
    def span_deg(self) -> tuple[Floats, Floats]:
        """The lowest and the highest elevation at which the signal may arrive."""
        spans = [] if self.extent else [paths.span_deg for paths in self._ends]
        spans += [self.cells_deg] if self._is_wide else []
        low, (lowest_deg, highest_deg) = self.low, spans[0]
        for first_deg, last_deg in spans[1:]:
            lowest_deg = np.minimum(lowest_deg, first_deg)
            highest_deg = np.maximum(highest_deg, last_deg)
        if (hidden := self.span_km[0] > low.reach_km).any():
            heights_km = low.emitter.height_km, low.station.height_km
            horizon_deg = low.medium.elevation_deg(low.reach_km, *heights_km)
            highest_deg = np.where(hidden, np.maximum(highest_deg, horizon_deg), highest_deg)
        return lowest_deg, highest_deg

    def spread_deg(self, rows: Rows, radius_km: Floats) -> Floats:
        """How far the bearing of a circle round some rows' positions may lie from its middle's."""
        extent = self.extent or Extent()
        spread_deg = np.zeros(self.top.distance_km.shape) + np.degrees(extent.bearing)
        if not radius_km.any():
            return spread_deg[rows]
        nearest_km = (self.top.distance_km - extent.along_km)[rows]
        return spread_deg[rows] + half_angle_deg(radius_km[rows], nearest_km)

    def offset_deg(self, azimuth_deg: Values, rows: Rows, radius_km: Floats) -> Floats:
        """How near such a circle comes to an azimuth."""
        turn_deg = wrap_deg(self.top.sight.bearings_deg(rows) - azimuth_deg)
        return np.maximum(np.abs(turn_deg) - self.spread_deg(rows, radius_km), 0.0)

    def offsets_deg(self, azimuth_deg: Values) -> tuple[Floats, Floats]:
        """The least and the greatest offset of each cell from an azimuth."""
        lattice = self.lattice
        least_deg = self.offset_deg(azimuth_deg, slice(None), lattice.cell_km)
        if lattice.is_sampled:
            whole_deg = self.offset_deg(azimuth_deg, lattice.planned_rows, lattice.radius_km)
            least_deg = np.maximum(least_deg, whole_deg[lattice.platform])
        return least_deg, np.full_like(least_deg, 180.0) if self._is_wide else least_deg

    @cached_property
    def highest(self) -> Highest:
        """What the payloads say of the cones, for a box with an extent."""
        return self.top.fleet.highest(self._cone)

    def _shortest(self) -> SlantPath:
        top, distance_km = self.top, self.top.distance_km
        rays = [(paths.slant_km, paths.sight.sin_elevation) for paths in self._ends]
        if self.extent:
            distance_km, sphere = self.span_km[0], top.medium.radius_km
            heights_km = (paths.station.height_km for paths in self._ends)
            rays = [
                over_sphere(distance_km, top.emitter.height_km, km, sphere)[:2] for km in heights_km
            ]
        slant_km = rays[0][0]
        if len(rays) > 1:
            slant_km, level = np.minimum(slant_km, rays[1][0]), rays[0][1] * rays[1][1] < 0
            # Somewhere between the two heights the ray arrives level.
            slant_km = np.where(level, np.clip(distance_km, 1e-3, slant_km), slant_km)
        geometry = distance_km, slant_km, self.span_deg[1]
        return SlantPath(top.emitter, top.station, top.frequency_ghz, *geometry)

    def _least_loss_db(self) -> Floats:
        """All but the diffraction."""
        top, shortest, extent = self.top, self._shortest(), self.extent
        radii_km = (extent.station_km, extent.emitter_km + self.lattice.radius_km) if extent else ()
        tuned = PathRange(shortest._replace(frequency_ghz=top.received_ghz), self.span_deg[0])

        def others_at(frequency_ghz: Floats) -> Floats:
            path = shortest._replace(frequency_ghz=frequency_ghz)
            return least_loss_db(top.medium.losses, PathRange(path, self.span_deg[0], *radii_km))

        others_db = others_at(top.frequency_ghz)
        if top.medium.losses and np.any(top.receiver.any_frequency):
            edges_db = np.minimum(*map(others_at, top.fleet.edges_ghz))
            others_db = np.where(
                top.receiver.any_frequency, np.fmin(edges_db, others_db), others_db
            )
        return top.fleet.feeder_loss_db + FREE_SPACE.least_db(tuned) + others_db

    @cached_property
    def power_w_mhz(self) -> Floats:
        """The most into an isotropic antenna, with the frequency slots as a first dimension."""
        top, near_km = self.top, self.span_km[0]
        eirp = self.highest.eirp_w_mhz[None] if self.extent else top.highest_eirp_w_mhz(self.low)
        terrain_db = 0.0 if self.extent else top.shielding_db
        hidden = near_km > top.reach_km
        if self.diffracts and not self.extent and hidden.any():
            eirp = np.maximum(eirp, top.horizon_eirp_w_mhz() * hidden)
        power = self.lattice.with_margin(eirp * from_db(-self._least_loss_db() - terrain_db))
        if not hidden.any():
            return power
        if not self.diffracts:
            return power * ~hidden
        path = near_km, top.emitter.height_km, top.station.height_km, top.received_ghz
        return power * from_db(terrain_db - top.medium.beyond_horizon_db(*path, terrain_db))
