"""One platform at many positions: what it radiates, and the most that it could from nearby."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hapsgis.arrays import Floats, Values, filled, range_extreme
from hapsgis.radio.decibels import from_db
from hapsgis.radio.geodesy import distance_and_azimuth
from hapsgis.radio.geometry import half_angle_deg, horizon_km
from hapsgis.radio.losses import End, PathRange, SlantPath
from hapsgis.radio.paths import BEYOND_HORIZON_KM, Medium, Transmitter, least_path_loss_db
from hapsgis.radio.payloads import Beams
from hapsgis.radio.receivers import MountedAntenna, Receiver
from hapsgis.siting.beams import BeamGroup, Places, PoseTolerance, Ray

_POLAR_RADIUS_KM = 6350.0
_SAFETY = 1.05  # the tolerance is worked out on a plane
_TABLE_STEP_KM = 0.02


class View(NamedTuple):
    """Positions of the platform, each with one station."""

    lon: Floats
    lat: Floats
    place: Places  # of the station, in the platform's frame


class Extent(NamedTuple):
    """How far platform and station may lie from those of a view."""

    along_km: Values  # the distance between them, either way
    across: Values  # the direction between them, in radians
    platform_km: Values
    station_km: Values = 0.0


class Arrival(NamedTuple):
    power_w_mhz: Floats  # the most into an isotropic antenna, in the worst slot
    elevation_deg: tuple[Floats, Floats]  # the lowest and the highest
    coarseness: Floats  # see BeamGroup.radiated


def smoothed(platform: Transmitter) -> Transmitter:
    """Without the nulls of measured patterns, which no search could be sure to get across."""
    if not isinstance(payload := platform.payload, Beams):
        return platform
    patterns = {beam.pattern: beam.pattern.envelope() for beam in payload.beams}
    beams = tuple(replace(beam, pattern=patterns[beam.pattern]) for beam in payload.beams)
    return replace(platform, payload=replace(payload, beams=beams))


@dataclass(frozen=True, eq=False)
class Candidate:
    platform: Transmitter
    medium: Medium
    ground_km: tuple[float, float] = (0.0, 0.0)  # see BeamGroup

    @cached_property
    def groups(self) -> list[BeamGroup]:
        beams = smoothed(self.platform).payload.beams
        kinds = [tuple(beam for beam in beams if beam.anchored == kind) for kind in (False, True)]
        radius_km = self.medium.radius_km
        return [BeamGroup(self.platform, kind, radius_km, self.ground_km) for kind in kinds if kind]

    @cached_property
    def _table(self) -> Floats:
        """The e.i.r.p. at even steps of distance, for a payload that has no beams."""
        distance_km = np.arange(0, float(self.reach_km(10.0)), _TABLE_STEP_KM)
        return self.platform.payload.eirp_w_mhz((), distance_km, 1).max(axis=0)

    @cached_property
    def rings_km(self) -> Floats:
        """The distances at which such a payload has a peak or a corner."""
        if self.groups:
            return np.zeros(0)
        rise = np.diff(self._table)
        peaks = np.flatnonzero((rise[:-1] > 0) & (rise[1:] <= 0)) + 1
        return np.union1d(peaks * _TABLE_STEP_KM, self.platform.payload.rings_km)

    @cached_property
    def narrowest_deg(self) -> float:
        widths = (beam.pattern.half_beamwidth_deg for group in self.groups for beam in group.beams)
        return float(min(map(float, widths), default=2.0))

    @property
    def effort(self) -> int:
        """Roughly the memory that one position takes, against that of one with a lone beam."""
        turning = (
            g
            for g in self.groups
            if g.anchored or self.ground_km != (0.0, 0.0) or g.unknown_ground.any()
        )
        return 1 + sum(len(group.beams) for group in turning) // 8

    def reach_km(self, height_km: Values) -> Floats:
        """From farther away than this, nothing arrives."""
        sight_km = self.medium.reach_km(self.platform.altitude_km, height_km)
        return sight_km + self.platform.station_keeping_km

    def view(self, lon: Floats, lat: Floats, to_lon: Values, to_lat: Values) -> View:
        distance_km, compass_deg = distance_and_azimuth(lon, lat, to_lon, to_lat)
        return self.view_along(lon, lat, distance_km, np.exp(1j * np.radians(compass_deg)))

    def view_along(self, lon: Floats, lat: Floats, distance_km: Floats, toward: Places) -> View:
        """`toward` is the station's direction, as north + 1j * east."""
        turned = toward * np.exp(-1j * np.radians(self.platform.heading_deg))
        return View(lon, lat, np.maximum(distance_km, 1e-9) * turned)

    def ray(self, place: Places, height_km: Values) -> Ray:
        return Ray.to(place, height_km, self.platform.altitude_km, self.medium.radius_km)

    def eirp_w_mhz(self, view: View, shifts: Places, rays: Ray, gateway_km: Values) -> Floats:
        """With shape (slots, shifts, positions), as the platform drifts and its beams stay."""
        eirp = np.zeros((self.platform.payload.slots, *rays.dip.shape))
        for group in self.groups:
            eirp += group.radiated(
                group.aims(view.lon, view.lat) - shifts[:, None, None], rays, gateway_km
            )[0]
        if not self.groups:  # the coverage stays where it is, too
            eirp[:] = self.platform.payload.eirp_w_mhz((), np.abs(view.place), 1)[:, None]
        return eirp

    def arrival(
        self,
        view: View,
        extent: Extent,
        lat: Floats,
        height_km: tuple[Values, Values],
        receiver: Receiver,
        *,
        beyond: bool = False,
    ) -> Arrival:
        """The most that stations within an extent and a range of heights may get, and from where.

        `lat` has a row for each end of the stations' range of latitude. `beyond` counts diffraction
        past the horizon.
        """
        platform, medium, (low_km, high_km) = self.platform, self.medium, height_km
        distance_km = np.abs(view.place)
        along_km = extent.along_km + platform.station_keeping_km
        near_km = np.maximum(distance_km - along_km, 0.0)
        sight_km = medium.reach_km(platform.altitude_km, high_km)
        far_km = np.minimum(distance_km + along_km, sight_km + (BEYOND_HORIZON_KM if beyond else 0))
        first_km = np.minimum(near_km, medium.reach_km(platform.altitude_km, low_km))
        span_deg = (
            medium.elevation_deg(far_km, platform.altitude_km, high_km),
            medium.elevation_deg(first_km, platform.altitude_km, low_km),
        )
        slant_km = np.min([self.ray(near_km, km).slant_km for km in _distinct(height_km)], axis=0)
        ends = End(platform.altitude_km), End(high_km, lat[0])
        shortest = SlantPath(*ends, platform.frequency_ghz, near_km, slant_km, span_deg[1])
        paths = PathRange(shortest, span_deg[0], lat[-1])
        loss_db = platform.feeder_loss_db + least_path_loss_db(
            medium.excess_losses, paths, receiver.frequency_ghz
        )
        eirp, coarseness = self._most_eirp(view, extent, height_km, receiver.gateway_km)
        ghz = filled(receiver.frequency_ghz, platform.frequency_ghz)
        hidden_db = np.where(near_km > sight_km, np.inf, 0.0)
        if beyond:
            hidden_db = medium.beyond_horizon_db(near_km, platform.altitude_km, high_km, ghz)
        return Arrival(eirp * from_db(-loss_db - hidden_db), span_deg, coarseness)

    def _most_eirp(
        self, view: View, extent: Extent, height_km: tuple[Values, Values], gateway_km: Values
    ) -> tuple[Floats, Floats]:
        distance_km = np.abs(view.place)
        if not self.groups:
            return self._most_tabled(distance_km, extent.along_km), np.zeros(len(distance_km))
        ray = self.ray(view.place, (height_km[0] + height_km[1]) / 2)
        nearest_km = self.platform.altitude_km - max(float(np.max(height_km[1])), self.ground_km[1])
        keeping_km = _SAFETY * self.platform.station_keeping_km
        eirp, coarseness = np.zeros((1, 1)), np.zeros(len(distance_km))
        for group in self.groups:
            if group.anchored:
                along_km, moved_km = extent.station_km, _SAFETY * extent.platform_km
                turn, apart_km = spread(extent.station_km, distance_km), extent.station_km
            else:
                along_km, moved_km = extent.along_km, 0.0
                turn = extent.across + north_turn(extent.platform_km, view.lat)
                apart_km = along_km + turn * (distance_km + along_km)
            apart_km = apart_km + 2 * np.maximum(self.ground_km[1] - self.ground_km[0], gateway_km)
            near_km, far_km = np.maximum(distance_km - along_km, 0.0), distance_km + along_km
            # The dip is least where the ray grazes the station's height, and grows again beyond.
            top_km = self.platform.altitude_km - height_km[1]
            grazing_km = horizon_km(top_km, self.medium.radius_km + float(np.min(height_km[1])))
            flattest = self.ray(np.clip(grazing_km, near_km, far_km), height_km[1]).dip
            steepest = np.maximum(*(self.ray(km, height_km[0]).dip for km in (near_km, far_km)))
            dip = np.maximum(steepest - ray.dip, ray.dip - flattest)
            turn = np.minimum(_SAFETY * turn, np.pi)
            tolerance = PoseTolerance(
                _SAFETY * dip, turn, moved_km, keeping_km, apart_km, max(nearest_km, 0.1)
            )
            most, coarse = group.radiated(
                group.aims(view.lon, view.lat), ray, gateway_km, tolerance
            )
            eirp, coarseness = eirp + most, np.maximum(coarseness, coarse)
        return np.max(eirp, axis=0), coarseness

    def _most_tabled(self, distance_km: Floats, along_km: Values) -> Floats:
        ends = np.array([distance_km - along_km, distance_km + along_km + 2 * _TABLE_STEP_KM])
        first, last = np.clip(ends / _TABLE_STEP_KM, 0, len(self._table) - 1).astype(np.intp)
        return range_extreme(self._table, first, last, self._table[first], np.maximum)


def _distinct(ends: tuple[Values, Values]) -> tuple[Values, ...]:
    return ends[:1] if np.array_equal(*ends) else ends


def spread(radius_km: Values, distance_km: Floats) -> Floats:
    """Half the angle that a circle spans, in radians."""
    return np.radians(half_angle_deg(radius_km, distance_km))


def north_turn(moved_km: Values, lat: Floats) -> Floats:
    """The most that north turns, in radians, for a platform that moves this far."""
    arc = moved_km / _POLAR_RADIUS_KM
    return np.minimum(arc * np.tan(np.minimum(np.radians(np.abs(lat)) + arc, np.pi / 2)), np.pi)


def likely_peaks_deg(
    antenna: MountedAntenna, offset_deg: Values, span_deg: tuple[Floats, Floats]
) -> Floats:
    """Elevations within a span, among which is the one of greatest gain."""
    peak_deg = antenna.peak_elevation_deg(offset_deg)
    outline = [peak_deg + angle for angle in (0.0, *antenna.outline_deg)]
    within = [np.clip(elevation_deg, *span_deg) for elevation_deg in outline]
    return np.array([*span_deg, (span_deg[0] + span_deg[1]) / 2, *within])
