"""Emitters: one at a time, and many as arrays."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from hapsgis.arrays import Floats, Ints
from hapsgis.progress import track
from hapsgis.radio.beams import BeamStack
from hapsgis.radio.caching import cached_property
from hapsgis.radio.geodesy import Places, destination, laid_out
from hapsgis.radio.losses import End
from hapsgis.radio.payloads import Highest, Payload
from hapsgis.radio.positions import FIXED, Lattice, Positions
from hapsgis.radio.rays import Cone, Rays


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
    positions: Positions = FIXED
    heading_deg: float = 0.0  # the compass azimuth that the payload's azimuths count from

    @property
    def peak_azimuths_deg(self) -> Floats:
        """The compass azimuth of each of its payload's lobes."""
        right, ahead, _ = self.payload.peaks.axes.T
        return (np.degrees(np.arctan2(right, ahead)) + self.heading_deg) % 360

    @property
    def edges_ghz(self) -> tuple[float, float]:
        """Its band, widened to hold its frequency; that alone if the band is not known."""
        low_ghz, high_ghz = np.divide(self.band_mhz, 1000) if self.band_mhz[0] else (np.nan,) * 2
        return np.fmin(low_ghz, self.frequency_ghz), np.fmax(high_ghz, self.frequency_ghz)

    @property
    def gateway_places(self) -> tuple[Floats, Floats]:
        """The lon and lat of its payload's gateways."""
        aims = [(beam.azimuth_deg, beam.distance_km) for beam in self.payload.gateways]
        azimuth_deg, distance_km = np.reshape(aims, (-1, 2)).T
        return destination(self.lon, self.lat, azimuth_deg + self.heading_deg, distance_km)

    def drifted(
        self, shifts_km: Places, known: dict[tuple[Payload, complex], Payload] | None = None
    ) -> Iterator["Transmitter"]:
        """At each shift. Its payload keeps its bearing, so platforms may share those in `known`."""
        known = {} if known is None else known
        poses = np.array(laid_out(self.lon, self.lat, self.heading_deg, shifts_km)).T.tolist()
        for shift_km, (lon, lat, heading_deg) in zip(shifts_km.tolist(), poses, strict=True):
            payload = known.setdefault((self.payload, shift_km), self.payload.shifted(shift_km))
            moved = replace(self, lon=lon, lat=lat, heading_deg=heading_deg, payload=payload)
            yield moved if shift_km else self


@dataclass(frozen=True, eq=False)
class _Carried:
    """The transmitters of a whole fleet, and the quickest way to their e.i.r.p."""

    transmitters: tuple[Transmitter, ...]

    @cached_property
    def payloads(self) -> list[Payload]:
        counts = Counter(t.payload for t in self.transmitters)
        return [t.payload.shared_by(counts[t.payload]) for t in self.transmitters]

    @cached_property
    def stack(self) -> BeamStack | None:
        return BeamStack.of(self.payloads)

    @cached_property
    def edges_ghz(self) -> Floats:
        return np.array([t.edges_ghz for t in self.transmitters]).T[..., None]

    @cached_property
    def steps_deg(self) -> Floats:
        return np.array([[t.payload.step_deg] for t in self.transmitters])


@dataclass(frozen=True, eq=False)
class Fleet:
    """Transmitters as arrays, each of shape (rows, 1). A row is a cell of the lattice."""

    poses: Floats  # rows of lon, lat, altitude in km and heading
    frequency_ghz: Floats
    feeder_loss_db: Floats
    lattice: Lattice
    carried: _Carried  # by the whole fleet
    rows: Ints  # which of its rows these are

    @classmethod
    def of(cls, transmitters: Sequence[Transmitter], lattice: Lattice | None = None) -> "Fleet":
        """With a row for each."""
        poses = [(t.lon, t.lat, t.altitude_km, t.heading_deg) for t in transmitters]
        return cls(
            np.array(poses, dtype=float),
            np.array([[t.frequency_ghz] for t in transmitters], dtype=float),
            np.array([[t.feeder_loss_db] for t in transmitters], dtype=float),
            lattice or Lattice.whole([t.positions for t in transmitters]),
            _Carried(tuple(transmitters)),
            np.arange(len(transmitters)),
        )

    @classmethod
    def sampled(cls, planned: Sequence[Transmitter]) -> "Fleet":
        """With a row for each sampled position of each."""
        if not any(t.positions for t in planned):
            return cls.of(planned)
        lattice = Lattice.sampled([t.positions for t in planned], [t.altitude_km for t in planned])
        known: dict[tuple[Payload, complex], Payload] = {}
        pairs = zip(
            planned, np.split(lattice.shift_km[:, 0], lattice.planned_rows[1:]), strict=True
        )
        placed = track(pairs, "Placing the platforms", len(planned))
        return cls.of(
            [at for t, shifts_km in placed for at in t.drifted(shifts_km, known)], lattice
        )

    @property
    def altitude_km(self) -> Floats:
        return self.poses[:, 2:3]

    @property
    def edges_ghz(self) -> Floats:
        """The lowest frequencies and the highest."""
        return self.carried.edges_ghz[:, self.rows]

    @property
    def step_deg(self) -> Floats:
        return self.carried.steps_deg[self.rows]

    @property
    def ends(self) -> End:
        return End(self.altitude_km, self.poses[:, 1:2], self.poses[:, :1])

    def only(self, rows: Ints) -> "Fleet":
        """The rows ascend, and are all those of some platforms."""
        if len(rows) == len(self.rows):
            return self
        arrays = self.poses[rows], self.frequency_ghz[rows], self.feeder_loss_db[rows]
        return Fleet(*arrays, self.lattice.only(rows), self.carried, self.rows[rows])

    def _runs(self) -> Iterator[tuple[Payload, slice]]:
        """The rows that follow each other with the same payload."""
        start = 0
        for payload, run in groupby(self.carried.payloads[row] for row in self.rows.tolist()):
            yield payload, slice(start, start := start + len(list(run)))

    def eirp_w_mhz(self, rays: Rays) -> Floats:
        """Before the feeder, with shape (slots, rows, stations)."""
        if stack := self.carried.stack:
            return stack.eirp_w_mhz(rays, self.rows)
        parts = [(rows, payload.eirp_w_mhz(rays.only(rows))) for payload, rows in self._runs()]
        if len(parts) == 1:
            return parts[0][1]
        eirp = np.zeros((max(len(part) for _, part in parts), *rays.x.shape))
        for rows, part in parts:
            eirp[: len(part), rows] = part
        return eirp

    def highest(self, cone: Cone) -> Highest:
        if stack := self.carried.stack:
            return stack.highest(cone, self.rows)
        return Highest(*np.hstack([p.highest(cone.only(rows)) for p, rows in self._runs()]))
