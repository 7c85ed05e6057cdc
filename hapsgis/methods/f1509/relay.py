"""What a geostationary relay satellite receives, whichever way its dish points.

Directions are unit vectors in its own frame: x to the Earth's centre, y east and z north.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hapsgis.arrays import Bools, Floats, Ints
from hapsgis.field import Field, Footprint, Layer, Quantity, Source
from hapsgis.methods.f1509.hubs import Hubs
from hapsgis.methods.f1509.orbits import (
    EARTH_KM,
    GEOSTATIONARY_ALTITUDE_KM,
    GEOSTATIONARY_KM,
    geostationary_arc_km,
    position_name,
    unit_vectors,
)
from hapsgis.methods.f1509.scenario import F1509Scenario
from hapsgis.radio.antennas import S672
from hapsgis.radio.compiled import in_blocks, take
from hapsgis.radio.decibels import from_db, to_db
from hapsgis.radio.geometry import horizon_km
from hapsgis.radio.kernel import gain_tables, sum_beams

INTERFERENCE = Quantity("Interference", "dB(W/MHz)")
LIMB_DEG = float(np.degrees(np.arcsin(EARTH_KM / GEOSTATIONARY_KM)))
LIMB_KM = float(horizon_km(GEOSTATIONARY_ALTITUDE_KM, EARTH_KM))
SCAN_DEG = 10.0  # each way: the Earth and a margin
_BLOCK = 16_384
_PEAK_STARTS = 40  # the search for the peak starts from this many of the strongest emitters


class Pointing(NamedTuple):
    roll_deg: float  # positive north
    pitch_deg: float  # positive east
    level_dbw_mhz: float


def boresights(roll_deg: Floats, pitch_deg: Floats) -> Floats:
    return unit_vectors(pitch_deg, roll_deg)


def roll_and_pitch_deg(directions: Floats) -> tuple[Floats, Floats]:
    x, y, z = directions
    return np.degrees(np.arcsin(z)), np.degrees(np.arctan2(y, x))


def look(lon: float, points_km: Floats) -> tuple[Floats, Bools]:
    """The directions of points from the satellite at a longitude, and which the Earth hides."""
    (cosine, sine, _), (x, y, z) = unit_vectors(lon, 0.0), points_km
    offsets_km = np.stack([GEOSTATIONARY_KM - cosine * x - sine * y, cosine * y - sine * x, z])
    range_km = np.sqrt(offsets_km[0] ** 2 + offsets_km[1] ** 2 + z**2)
    directions = offsets_km / range_km
    behind = range_km > GEOSTATIONARY_KM * directions[0]
    # The slack keeps a point on the limb itself from being hidden by rounding.
    return directions, behind & (directions[0] > np.cos(np.radians(LIMB_DEG)) - 1e-14)


@dataclass(frozen=True, eq=False)
class Relay:
    lon: float
    dish: S672
    rows: Ints  # of the emitters that see it; the rest is about those
    hubs: Hubs
    elevation_deg: Floats
    isotropic_dbw_mhz: Floats  # what a 0 dBi antenna would receive from each
    directions: Floats

    @classmethod
    def of(cls, scenario: F1509Scenario, hubs: Hubs, lon: float) -> "Relay":
        arc_km = geostationary_arc_km(hubs.lon, hubs.lat, lon)
        elevation_deg, level = hubs.path(arc_km, GEOSTATIONARY_ALTITUDE_KM, scenario.propagation)
        rows = np.flatnonzero(elevation_deg >= 0)
        seen, dish = take(hubs, rows), S672.of_gain(scenario.relay.gain_dbi)
        directions, _ = look(lon, (EARTH_KM + seen.altitude_km) * unit_vectors(seen.lon, seen.lat))
        return cls(lon, dish, rows, seen, elevation_deg[rows], level[rows], directions)

    def received(self, aims: Floats) -> Floats:
        """F.1509-4, equations (1) to (4), for aims of shape (3, n). NaN if no emitter is seen."""
        count = len(self.rows)
        if not count:
            return np.full(aims.shape[1], np.nan)
        axes, slots = np.ascontiguousarray(self.directions.T), np.zeros(count, dtype=np.intp)
        weights, tables = from_db(self.isotropic_dbw_mhz), gain_tables([self.dish] * count)
        return to_db(sum_beams(list(aims), axes, weights, slots, tables)[0])

    def levels(self, aims: Floats) -> Floats:
        """The same for aims of any shape, on every core."""
        flat = aims.reshape(3, -1)
        found = in_blocks(lambda part: self.received(flat[:, part]), 1, flat.shape[1], _BLOCK)
        return found.reshape(aims.shape[1:])

    def shares(self, aim: Floats) -> Floats:
        """Each emitter's own level, for one aim."""
        off_axis_deg = np.degrees(np.arccos(np.clip(aim @ self.directions, -1, 1)))
        return self.isotropic_dbw_mhz + self.dish(off_axis_deg)

    def scan(self, step_deg: float) -> tuple[Floats, Floats]:
        """The angles of a square grid, and the levels by roll and then pitch."""
        reach = int(np.ceil(round(SCAN_DEG / step_deg, 6)))
        angles_deg = np.linspace(-reach * step_deg, reach * step_deg, 2 * reach + 1).round(9) + 0.0
        return angles_deg, self.levels(boresights(angles_deg[:, None], angles_deg))

    @cached_property
    def distinct(self) -> Ints:
        """The strongest emitter in each patch of sky a quarter of the beam wide."""
        order = np.argsort(-self.isotropic_dbw_mhz, kind="stable")
        patches = np.column_stack(roll_and_pitch_deg(self.directions[:, order]))
        patches = np.floor(4 * patches / self.dish.beamwidth_deg)
        return order[np.sort(np.unique(patches, axis=0, return_index=True)[1])]

    def peak(self) -> Pointing:
        """The highest level over all aims, which a scan's grid can miss by several dB."""
        starts = self.directions[:, self.distinct]
        roll, pitch = roll_and_pitch_deg(starts[:, np.argsort(-self.levels(starts))[:_PEAK_STARTS]])
        up, across = np.reshape(np.meshgrid(*[np.linspace(-1, 1, 9)] * 2), (2, -1))
        for span_deg in self.dish.beamwidth_deg * 0.75 / 3.0 ** np.arange(5):
            rolls, pitches = roll[:, None] + span_deg * up, pitch[:, None] + span_deg * across
            levels = self.levels(boresights(rolls, pitches))
            best = np.arange(len(roll)), levels.argmax(axis=1)
            roll, pitch, level = rolls[best], pitches[best], levels[best]
        top = level.argmax()
        return Pointing(float(roll[top]), float(pitch[top]), float(level[top]))


def highest_node(angles_deg: Floats, levels: Floats) -> Pointing:
    """The peak of a scan."""
    row, column = np.unravel_index(levels.argmax(), levels.shape)
    return Pointing(float(angles_deg[row]), float(angles_deg[column]), float(levels[row, column]))


@dataclass(frozen=True, eq=False)
class RelayField(Field):
    """The level at the satellite while its dish is aimed at each place on the ground."""

    relay: Relay
    layers: tuple[Layer, ...]
    quantity: Quantity = INTERFERENCE

    @classmethod
    def of(cls, relay: Relay) -> "RelayField":
        words = f"relay satellite at {position_name(relay.lon)} aimed here"
        return cls(relay, (Layer("interference", words),))

    def _aims(self, lon: Floats | float, lat: Floats | float) -> tuple[Floats, Bools]:
        return look(self.relay.lon, EARTH_KM * unit_vectors(lon, lat))

    def levels(self, lon: Floats, lat: Floats) -> Floats:
        aims, hidden = self._aims(lon, lat)
        found = np.full(hidden.shape, np.nan)
        found[~hidden] = self.relay.levels(aims[:, ~hidden])
        return found[None]

    def sources(self) -> tuple[Source, ...]:
        # On the ellipsoid the limb is up to 0.3 % nearer than on the method's sphere.
        rings_km = tuple(LIMB_KM * np.array([0.9, 0.93, 0.96, 0.98, 0.99, 0.997]))
        return (Source(self.relay.lon, 0.0, LIMB_KM + 1, rings_km),)

    def footprints(self) -> tuple[Footprint, ...]:
        radius_km = float(
            GEOSTATIONARY_ALTITUDE_KM * np.radians(self.relay.dish.half_beamwidth_deg)
        )
        hubs = take(self.relay.hubs, self.relay.distinct)
        return tuple(
            Footprint(lon, lat, radius_km) for lon, lat in zip(hubs.lon, hubs.lat, strict=True)
        )

    def cause(self, lon: float, lat: float, layer: int) -> str:
        shares = self.relay.shares(self._aims(lon, lat)[0])
        return str(self.relay.hubs.names[shares.argmax()]) if len(shares) else ""
