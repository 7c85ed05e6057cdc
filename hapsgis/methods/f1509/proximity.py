"""What the two antennas of a proximity link (POCS) receive on a spacecraft in low orbit.

At one altitude, all that a hub delivers depends only on how far away the point under the
spacecraft is. So each kind of hub has a table by that distance, and the kernel only looks up.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hapsgis.arrays import Bools, Floats, Ints, bisect
from hapsgis.field import Field, Layer, Quantity, Source
from hapsgis.methods.f1509.hubs import GAS, Hubs
from hapsgis.methods.f1509.orbits import EARTH_KM, headings, unit_vectors
from hapsgis.methods.f1509.relay import INTERFERENCE
from hapsgis.methods.f1509.scenario import F1509Scenario
from hapsgis.radio.antennas import S672
from hapsgis.radio.compiled import compiled, in_blocks, take
from hapsgis.radio.decibels import from_db, to_db
from hapsgis.radio.geometry import distance_at_elevation_km
from hapsgis.radio.kernel import gain_at, gain_tables

_SAMPLES = 1024  # in a table, evenly spaced in the chord out to the horizon
_RUN = 64  # neighbouring points, which skip a far hub together
_BLOCK = 16_384
_MAX_SOURCES = 600
_RING_ELEVATIONS_DEG = np.array([0.5, 2, 3.5, 5, 7, 10, 15])


@compiled
def _sum_hubs(
    points: Floats,
    aims: Floats,
    sites: Floats,
    kinds: Ints,
    tables: NDArray[np.float32],
    dish: Any,
    out: Floats,
) -> None:
    """`sites` has x, y, z, the chord to the horizon, power, and radius over the orbit's."""
    x, y, z = points[0], points[1], points[2]
    for start in range(0, len(x), _RUN):
        stop, spread = min(start + _RUN, len(x)), 0.0
        for i in range(start, stop):
            chord2 = (x[i] - x[start]) ** 2 + (y[i] - y[start]) ** 2 + (z[i] - z[start]) ** 2
            spread = max(spread, np.sqrt(chord2))
        for hub in range(len(sites)):
            sx, sy, sz, reach = sites[hub, 0], sites[hub, 1], sites[hub, 2], sites[hub, 3]
            if 2 - 2 * (sx * x[start] + sy * y[start] + sz * z[start]) > (reach + spread) ** 2:
                continue
            power, ratio, kind = sites[hub, 4], sites[hub, 5], kinds[hub]
            for i in range(start, stop):
                chord2 = (x[i] - sx) ** 2 + (y[i] - sy) ** 2 + (z[i] - sz) ** 2
                if not chord2 < reach * reach:
                    continue
                place = np.sqrt(chord2) * ((_SAMPLES - 1) / reach)
                cell = min(int(place), _SAMPLES - 2)
                low, high = tables[kind, cell], tables[kind, cell + 1]
                arrived = power * (low + (high - low) * (place - cell))
                out[0, i] += arrived
                # The aim is level, so only the hub's own position has a part along it.
                scale = ratio / np.sqrt((1 - ratio) ** 2 + ratio * chord2)
                for n in range(len(aims)):
                    along = sx * aims[n, 0, i] + sy * aims[n, 1, i] + sz * aims[n, 2, i]
                    out[n + 1, i] += arrived * gain_at(dish, 2 - 2 * scale * along)


def _horizons_km(hubs: Hubs, scenario: F1509Scenario) -> Floats:
    """How far from each hub the spacecraft sets."""

    def is_up(arc_km: Floats) -> Bools:
        return hubs.path(arc_km, scenario.orbit.altitude_km, scenario.propagation)[0] >= 0

    return bisect(is_up, np.zeros(len(hubs)), np.full(len(hubs), EARTH_KM * np.pi / 2), 40)[0]


def _tables(kinds: Hubs, reach: Floats, scenario: F1509Scenario) -> NDArray[np.float32]:
    """The share of each kind's e.i.r.p. that a 0 dBi antenna receives, by the chord."""
    unit = replace(kinds, eirp_dbw_mhz=np.zeros(len(kinds)))
    tables = np.empty((len(kinds), _SAMPLES), dtype=np.float32)
    for start in range(0, len(kinds), 256):
        part = slice(start, start + 256), None
        arc_km = 2 * EARTH_KM * np.arcsin(reach[part] * np.linspace(0, 0.5, _SAMPLES))
        _, level = take(unit, part).path(arc_km, scenario.orbit.altitude_km, scenario.propagation)
        tables[part[0]] = from_db(level)
    return tables


@dataclass(frozen=True, eq=False)
class Spacecraft:
    scenario: F1509Scenario
    hubs: Hubs
    horizon_km: float  # the farthest of any hub
    sites: Floats
    kinds: Ints
    tables: NDArray[np.float32]

    @classmethod
    def of(cls, scenario: F1509Scenario, hubs: Hubs) -> "Spacecraft":
        traits = GAS.zone(hubs.lat), hubs.altitude_km, hubs.beam_deg, hubs.pattern.beamwidth_deg
        _, first, kinds = np.unique(np.column_stack(traits), True, True, axis=0)
        kinds, each = kinds.ravel(), take(hubs, first)
        horizons_km = _horizons_km(each, scenario)
        reach = 2 * np.sin(horizons_km / EARTH_KM / 2)
        ratio = (EARTH_KM + hubs.altitude_km) / (EARTH_KM + scenario.orbit.altitude_km)
        columns = *unit_vectors(hubs.lon, hubs.lat), reach[kinds], from_db(hubs.eirp_dbw_mhz), ratio
        tables = _tables(each, reach, scenario)
        return cls(scenario, hubs, horizons_km.max(), np.column_stack(columns), kinds, tables)

    def received(self, points: Floats, *aims: Floats) -> Floats:
        """Levels at the omnidirectional antenna, then at the dish for each aim; NaN for nothing."""
        antennas = self.scenario.proximity
        dish = gain_tables([S672(antennas.high_gain_dbi, antennas.beamwidth_deg)])
        out = np.zeros((1 + len(aims), points.shape[1]))
        lookup = (
            self.sites,
            self.kinds,
            self.tables,
            (dish.rows, dish.floors[0], dish.offsets[0], 0.0),
        )
        _sum_hubs(np.ascontiguousarray(points), np.array(aims), *lookup, out)
        out[0] *= from_db(antennas.omni_gain_dbi)
        return to_db(np.where(out > 0, out, np.nan))


@dataclass(frozen=True, eq=False)
class ProximityField(Field):
    """The level at the worse of the two antennas while the spacecraft is over each place."""

    craft: Spacecraft
    quantity: Quantity = INTERFERENCE
    layers: tuple[Layer, ...] = (Layer("interference", "spacecraft overhead, worse antenna"),)

    def levels(self, lon: Floats, lat: Floats) -> Floats:
        lons, lats = (np.ravel(values) for values in np.broadcast_arrays(lon, lat))

        def worst(part: slice) -> Floats:
            aims = headings(lons[part], lats[part], self.craft.scenario.orbit.inclination_deg)
            return self.craft.received(unit_vectors(lons[part], lats[part]), *aims).max(axis=0)

        shape = np.broadcast_shapes(np.shape(lon), np.shape(lat))
        return in_blocks(worst, 1, len(lons), _BLOCK).reshape(1, *shape)

    def sources(self) -> tuple[Source, ...]:
        """Hubs that lie close together share one, that of the strongest."""
        hubs = take(self.craft.hubs, np.argsort(-self.craft.hubs.eirp_dbw_mhz, kind="stable"))
        for patch_km in 25 * 2.0 ** np.arange(8):
            patches = np.floor(unit_vectors(hubs.lon, hubs.lat).T * EARTH_KM / patch_km)
            rows = np.unique(patches, axis=0, return_index=True)[1]
            if len(rows) <= _MAX_SOURCES:
                break
        # A degree is up to 0.4 % longer on the ellipsoid than on the method's sphere.
        reach_km = float(1.004 * (self.craft.horizon_km + 2 * patch_km))
        altitude_km = self.craft.scenario.orbit.altitude_km
        rings_km = tuple(distance_at_elevation_km(_RING_ELEVATIONS_DEG, altitude_km, 0, EARTH_KM))
        return tuple(Source(hubs.lon[row], hubs.lat[row], reach_km, rings_km) for row in rows)
