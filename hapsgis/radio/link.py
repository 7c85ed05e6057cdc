"""The link budget from platforms into a station on the ground."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Self

import numpy as np

from hapsgis.arrays import Floats, Ints, Span, Values, filled
from hapsgis.radio.compiled import Rows, flat_part, in_blocks, take
from hapsgis.radio.decibels import to_db
from hapsgis.radio.dish_envelope import DishEnvelope
from hapsgis.radio.ground_ranges import GroundRanges
from hapsgis.radio.losses import End
from hapsgis.radio.path_box import PathBox
from hapsgis.radio.paths import Medium, Paths, propagate
from hapsgis.radio.payloads import OnGround, Payload
from hapsgis.radio.pointing import WORST
from hapsgis.radio.propagation import isotropic_area_db_m2
from hapsgis.radio.rays import PLANE_SAFETY, Extent, spread
from hapsgis.radio.received_power import ReceivedPower
from hapsgis.radio.receivers import Dish, MountedAntenna, Receiver
from hapsgis.radio.sightlines import ecef_frames
from hapsgis.radio.station_keeping import StationKeepingEnvelope
from hapsgis.radio.tracking import TrackedEnvelope, TrackedPower, Tracking
from hapsgis.radio.transmitters import Fleet, Transmitter

_BLOCK_PAIRS = 24_000  # platform-station pairs in a block: its arrays then stay in the cache
# Stations, so that the calls cost little beside the work. Rows of 512 would evict each other.
_MIN_BLOCK = 504
_MAX_BLOCK_PAIRS = 100_000
_SORTED_FROM = 32  # platforms: under so many, stations are taken by place

Reception = ReceivedPower | StationKeepingEnvelope


@lru_cache(maxsize=12)
def _fleets(transmitters: tuple[Transmitter, ...]) -> tuple[Fleet, Fleet]:
    """As planned, and as sampled. Links that differ only in their receiver share these."""
    sampled = Fleet.sampled(transmitters)
    return Fleet.of(transmitters) if sampled.lattice.is_sampled else sampled, sampled


@dataclass(frozen=True, eq=False)
class Link:
    """Levels are -inf where no platform is in view, and hold for all of station keeping.

    For a list of stations, replace `receiver` with one that holds flat arrays.
    """

    transmitters: tuple[Transmitter, ...]
    medium: Medium
    receiver: Receiver

    @cached_property
    def planned(self) -> Fleet:
        """With a row for each transmitter."""
        return _fleets(self.transmitters)[0]

    @cached_property
    def fleet(self) -> Fleet:
        """With station keeping, a row for each sampled position."""
        return _fleets(self.transmitters)[1]

    @property
    def sampled(self) -> tuple[Transmitter, ...]:
        """The transmitter in each row of `fleet`."""
        return self.fleet.carried.transmitters

    @property
    def drifts(self) -> bool:
        return any(t.positions for t in self.transmitters)

    @property
    def _payloads(self) -> set[Payload]:
        return {t.payload for t in self.transmitters}

    @property
    def _on_ground(self) -> Sequence[OnGround]:
        return [beam for payload in self._payloads for beam in payload.gateways]

    @cached_property
    def has_unknown_ground(self) -> bool:
        """Whether some gateway's ground is neither stated nor on the elevation model."""
        return not all(place.ground_known for place in self._on_ground)

    @property
    def gateway_span_m(self) -> tuple[float, float] | None:
        """The least and the greatest that `on_any_ground` gave to any gateway."""
        ends_km = [end for place in self._on_ground for end in place.range_km or ()]
        return (1000 * min(ends_km), 1000 * max(ends_km)) if ends_km else None

    def only(self, rows: Iterable[int]) -> Self:
        return replace(self, transmitters=tuple(self.transmitters[row] for row in rows))

    @cached_property
    def _centres(self) -> Floats:
        """The planned positions, as rows of Earth-centred x, y and z."""
        lon, lat = np.array([(t.lon, t.lat) for t in self.transmitters], dtype=float).T.copy()
        return ecef_frames(lon, lat)[:3].T

    def ground_m(self, lon: Floats, lat: Floats, receiver: Receiver) -> Floats:
        ground = self.medium.ground
        terrain_m = ground.known_height_m(lon, lat) if ground else np.nan
        # A stated height below the model's would bury the antenna, and shield it from everything.
        return filled(np.fmax(receiver.ground_m, terrain_m), receiver.default_ground_m)

    def height_km(self, lon: Floats, lat: Floats, receiver: Receiver) -> Values:
        """The antennas' heights above sea level."""
        return (self.ground_m(lon, lat, receiver) + receiver.height_m) / 1000

    def ground_span_m(
        self, lon: Floats, lat: Floats, stated_m: Values, ground: GroundRanges
    ) -> Floats:
        """The least and the greatest ground of each place: one height, if any is known."""
        unknown = replace(self.receiver, ground_m=stated_m, default_ground_m=np.nan)
        return filled(self.ground_m(lon, lat, unknown), ground.at_m(lon, lat))

    def on_ground(self, ground_m: Values) -> Self:
        """With the receiver on ground this high, where there is no terrain."""
        return replace(self, receiver=replace(self.receiver, default_ground_m=ground_m))

    def on_any_ground(self, span_m: Callable[[Floats, Floats], Floats]) -> Self:
        """For a bound: each gateway of unknown ground stands at its worst in its place's range."""
        if not self.has_unknown_ground:
            return self
        ranged: dict[Transmitter, Payload] = {}
        for payload in (p for p in self._payloads if not all(b.ground_known for b in p.gateways)):
            carriers = [t for t in self.transmitters if t.payload is payload]
            spans_km = np.array([span_m(*t.gateway_places) for t in carriers]) / 1000
            if payload.shared_by(len(carriers)) is payload:
                pairs = zip(carriers, spans_km, strict=True)
                ranged |= {t: payload.on_any_ground(own_km.T) for t, own_km in pairs}
            else:  # so that they still share the work, all take the widest ranges
                widest_km = np.column_stack([spans_km.min(axis=(0, 1)), spans_km.max(axis=(0, 1))])
                ranged |= dict.fromkeys(carriers, payload.on_any_ground(widest_km))
        each = (replace(t, payload=ranged.get(t, t.payload)) for t in self.transmitters)
        return replace(self, transmitters=tuple(each))

    def stronger_by(self, rise_db: float) -> Self:
        """With more power from every emitter."""
        each = (replace(t, feeder_loss_db=t.feeder_loss_db - rise_db) for t in self.transmitters)
        return replace(self, transmitters=tuple(each)) if rise_db else self

    @property
    def emitter_range_km(self) -> float:
        """The widest range of heights that an emitter itself has."""
        return 0.0

    def at_share(self, receiver: Receiver, lowest_m: Values, share: Values) -> Receiver:
        """A share of the way through what may move an antenna against the emitters, to its top."""
        return replace(receiver, height_m=lowest_m + share * (receiver.height_m - lowest_m))

    def propagate(self, fleet: Fleet, lon: Floats, lat: Floats, receiver: Receiver) -> Paths:
        height_km = self.height_km(lon, lat, receiver)
        return propagate(fleet, self.medium, End(height_km, lat, lon), receiver)

    def paths(self, lon: Floats, lat: Floats, receiver: Receiver | None = None) -> Paths:
        """From each planned position, for stations in flat arrays."""
        return self.propagate(self.planned, lon, lat, receiver or self.receiver)

    def box_around(
        self, lon: Floats, lat: Floats, radius_km: Values, height_km: Span, receiver: Receiver
    ) -> PathBox:
        """The paths to antennas within a radius of each place, and in a span above the sea."""
        unshielded = replace(self, medium=replace(self.medium, ground=None))

        def paths_at(km: Values) -> Paths:
            return unshielded.paths(lon, lat, replace(receiver, ground_m=0.0, height_m=1000 * km))

        box = PathBox.between(paths_at, height_km, Extent(), diffracts=True)
        turn = spread(radius_km, box.top.distance_km)
        return replace(box, extent=Extent(radius_km, turn, PLANE_SAFETY * turn, 0.0, radius_km))

    def _in_view(self, lon: Floats, lat: Floats, receiver: Receiver) -> Fleet:
        """The platforms that may be above the horizon of some station of a block."""
        if len(self.transmitters) == 1:
            return self.fleet
        height_km = self.height_km(lon, lat, receiver)
        places = ecef_frames(lon.copy(), lat.copy())[:3].T
        middle = places.mean(axis=0)
        block_km = np.sqrt(((places - middle) ** 2).sum(axis=1).max())
        top_km = float(self.fleet.altitude_km.max())
        reach_km = self.medium.reach_km(top_km, float(np.max(height_km))) + block_km
        reach_km += self.planned.lattice.radius_km.max()
        chords_km = np.linalg.norm(self._centres - middle, axis=1)
        hidden = chords_km > max(reach_km, chords_km.min())
        return self.fleet.only(np.flatnonzero(~hidden[self.fleet.lattice.owner]))

    def receive(
        self, lon: Floats, lat: Floats, receiver: Receiver, *, cull: bool = True
    ) -> Reception:
        """One block of stations, in flat arrays."""
        fleet = self._in_view(lon, lat, receiver) if cull else self.fleet
        return reception(self.propagate(fleet, lon, lat, receiver), receiver.antenna)

    def evaluate(
        self,
        lon: Values,
        lat: Values,
        rows: int,
        work: Callable[[Reception, Receiver, Rows], Floats],
        *,
        cull: bool = True,
    ) -> Floats:
        """An array of shape (rows, *stations), from work on each block, on every core."""
        shape = np.broadcast_shapes(np.shape(lon), np.shape(lat))
        lons, lats = (np.broadcast_to(np.asarray(a, float), shape) for a in (lon, lat))
        alike, order = take(self.receiver, slice(1)) is self.receiver, None
        if cull and len(self.transmitters) >= _SORTED_FROM:
            # Neighbours see the same platforms, and read the same parts of the tables.
            order = np.argsort((1000 * np.floor(4 * lats) + lons).ravel())

        def block(run: slice) -> Floats:
            part = run if order is None else order[run]
            receiver = self.receiver if alike else take(self.receiver, part)
            places = flat_part(lons, part), flat_part(lats, part)
            return work(self.receive(*places, receiver, cull=cull), receiver, part)

        found = in_blocks(block, rows, lons.size, self._block_size(lons.size))
        if order is not None:
            found[:, order] = found.copy()
        return found.reshape(rows, *shape)

    def _block_size(self, count: int) -> int:
        size = max(_BLOCK_PAIRS // len(self.sampled), _MIN_BLOCK)
        if self.fleet.carried.stack:  # one call serves all the payloads
            size = min(size, max(_MAX_BLOCK_PAIRS // len(self.sampled), 32))
        if count * len(self.sampled) > _BLOCK_PAIRS:  # equal blocks, in pairs for two cores
            size = math.ceil(count / (2 * math.ceil(count / size / 2)))
        return size

    def extremes_db(self, lon: Values, lat: Values) -> Floats:
        """I/N at the worst azimuth and at the best, with shape (2, *stations)."""
        return self.evaluate(lon, lat, 2, lambda received, rx, _: i_n_db(received.extremes(), rx))

    def extreme_db(self, lon: Values, lat: Values, which: Ints | int) -> Floats:
        """One row of `extremes_db`, which is quicker. Each station may have its own."""
        each = np.broadcast_to(which, np.broadcast_shapes(np.shape(lon), np.shape(lat)))

        def work(received: Reception, receiver: Receiver, part: Rows) -> Floats:
            own = flat_part(each, part)
            power = received.extremes(range(own.min(), own.max() + 1))
            return i_n_db(np.where(own == WORST, power[0], power[-1]), receiver)

        return self.evaluate(lon, lat, 1, work)[0]

    def pointed_db(self, lon: Values, lat: Values, azimuth_deg: Values) -> Floats:
        """I/N with each antenna at a compass azimuth, which is one number or a flat array."""

        def work(received: Reception, receiver: Receiver, part: Rows) -> Floats:
            return i_n_db(received.pointed(take(azimuth_deg, part)), receiver)

        return self.evaluate(lon, lat, 1, work)[0]

    def flux(self, lon: Values, lat: Values) -> tuple[Floats, Floats]:
        """Power flux-density in dB(W/(m2 MHz)) and angle of arrival, NaN where hidden.

        Each has a row for each platform, or with station keeping for each sampled position.
        """

        def work(received: Reception, receiver: Receiver, part: Rows) -> Floats:
            pfd_db, elevation_deg = flux_density(received)
            return np.vstack(
                [np.where(pfd_db > -np.inf, a, np.nan) for a in (pfd_db, elevation_deg)]
            )

        both = self.evaluate(lon, lat, 2 * len(self.sampled), work, cull=False)
        return both[: len(both) // 2], both[len(both) // 2 :]

    def on_sphere(self, radius_km: float, *, terrain: bool) -> Self:
        """With the payloads aimed over another Earth."""
        aimed = {p: p.on_sphere(radius_km, terrain=terrain) for p in self._payloads}
        return replace(
            self,
            transmitters=tuple(replace(t, payload=aimed[t.payload]) for t in self.transmitters),
        )

    def smooth(self) -> Self:
        """The same without terrain."""
        aimed = self.on_sphere(self.medium.radius_km, terrain=False)
        return replace(aimed, medium=replace(self.medium, ground=None))


def reception(paths: Paths, antenna: MountedAntenna) -> Reception:
    """What an antenna receives over paths, which with station keeping start from a lattice."""
    lattice = paths.fleet.lattice
    if isinstance(antenna, Tracking) and len(lattice.planned_rows) > 1:
        return (TrackedEnvelope if lattice.is_sampled else TrackedPower)(paths, antenna)
    if not lattice.is_sampled:
        return ReceivedPower(paths, antenna)
    if isinstance(antenna, Dish):
        return DishEnvelope(paths, antenna.envelope())
    return StationKeepingEnvelope(paths, antenna.envelope())


def flux_density(received: Reception) -> tuple[Floats, Floats]:
    """From each position: in dB(W/(m2 MHz)), and its angle of arrival."""
    power, elevation_deg = received.flux()
    return to_db(power) - isotropic_area_db_m2(received.paths.received_ghz), elevation_deg


def i_n_db(power_w_mhz: Floats, receiver: Receiver) -> Floats:
    """I/N for the power that leaves the antenna."""
    return to_db(power_w_mhz) - receiver.sensitivity_db
