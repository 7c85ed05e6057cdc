"""Paths from a platform that is tried at another position for each station, as `site` needs."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hapsgis.arrays import Floats, Span, Values
from hapsgis.radio.caching import cached_property
from hapsgis.radio.geodesy import KM_PER_DEG, Places, distance_and_azimuth
from hapsgis.radio.ground_ranges import GroundRanges
from hapsgis.radio.losses import End
from hapsgis.radio.path_box import PathBox
from hapsgis.radio.paths import Medium, Paths
from hapsgis.radio.rays import Extent, Pose, north_turn
from hapsgis.radio.receivers import Receiver
from hapsgis.radio.sightlines import Sightlines, sightlines, sightlines_to
from hapsgis.radio.transmitters import Fleet, Transmitter


class View(NamedTuple):
    """Positions of the platform, each with one station. Directions are north + 1j * east."""

    lon: Floats
    lat: Floats
    station_lon: Floats
    station_lat: Floats
    distance_km: Floats
    toward: Places  # the station's direction at the platform
    back: Places  # and the platform's at the station

    @classmethod
    def between(cls, lon: Floats, lat: Floats, to_lon: Floats, to_lat: Floats) -> "View":
        """For an antenna whose azimuth is not known, so `back` is left at north."""
        distance_km, compass_deg = distance_and_azimuth(lon, lat, to_lon, to_lat)
        toward = np.exp(1j * np.radians(compass_deg))
        return cls(lon, lat, to_lon, to_lat, distance_km, toward, np.ones_like(toward))


@dataclass(frozen=True, eq=False)
class Candidate:
    """The platform keeps its heading, and its positions lie on a plane round each trial.

    Terrain gives no shielding: no search could be sure to find each gap between two hills.
    """

    planned: Transmitter
    medium: Medium
    terrain_km: Span = (0.0, 0.0)  # the lowest and the highest that it may fly over
    ground: GroundRanges | None = None  # for a bound

    @cached_property
    def platform(self) -> Transmitter:
        return replace(
            self.planned, payload=self.planned.payload.relocated(self.terrain_km, self.ground)
        )

    @cached_property
    def anchors(self) -> list[tuple[float, float]]:
        """The gateways that stay where they are."""
        return [beam.anchor for beam in self.planned.payload.gateways if beam.anchor]

    @cached_property
    def _whole(self) -> Fleet:
        return Fleet.of([self.platform])

    def reach_km(self, height_km: Values) -> Floats:
        """From farther away than this, it is not in sight."""
        sight_km = self.medium.reach_km(self.planned.altitude_km, height_km)
        return sight_km + self.planned.positions.radius_km

    def paths(self, fleet: Fleet, view: View, height_km: Values, receiver: Receiver) -> Paths:
        """The fleet's first rows are those of `platform`, and any others stay where they are."""
        own, medium = fleet.lattice.owner == 0, replace(self.medium, shielded=False)
        heading = np.exp(1j * np.radians(self.planned.heading_deg))
        toward, shifts_km = view.toward * heading.conjugate(), fleet.lattice.shift_km[own]
        places_km = np.maximum(view.distance_km, 1e-9) * toward - shifts_km
        seen = places_km * (view.back * toward.conjugate())
        sight = sightlines_to(
            places_km, seen, self.planned.altitude_km, height_km, medium.radius_km
        )
        lon, lat = view.lon[None], view.lat[None]
        if len(shifts_km) > 1:
            drift_deg = shifts_km * heading / KM_PER_DEG
            lon = lon + drift_deg.imag / np.maximum(np.cos(np.radians(lat)), 0.01)
            lat = np.clip(lat + drift_deg.real, -90, 90)
        station = End(height_km, view.station_lat, view.station_lon)
        if len(poses := fleet.poses[~own]):
            others = sightlines(
                poses, view.station_lon, view.station_lat, height_km, medium.radius_km
            )
            sight = Sightlines(*map(np.vstack, zip(sight.arrays, others.arrays, strict=True)))
            places = np.repeat(poses.T[:2, :, None], len(view.lon), axis=2)
            lon, lat = np.vstack([lon, places[0]]), np.vstack([lat, places[1]])
        ends = End(fleet.altitude_km, lat, lon), station
        origin = Pose(view.lon, view.lat, self.planned.heading_deg)
        reach_km = medium.reach_km(fleet.altitude_km, height_km)
        return Paths(fleet, medium, sight, *ends, reach_km, receiver, origin)

    def box(
        self, view: View, extent: Extent, height_km: Span, receiver: Receiver, *, diffracts: bool
    ) -> PathBox:
        """From this platform alone. The extent's turn is against north, which moves with it."""
        extent = extent._replace(turn=extent.turn + north_turn(extent.emitter_km, view.lat))
        origin = Pose(view.lon, view.lat, self.planned.heading_deg, extent.emitter_km)

        def paths_at(km: Values) -> Paths:
            return replace(self.paths(self._whole, view, km, receiver), origin=origin)

        return PathBox.between(paths_at, height_km, extent, diffracts)
