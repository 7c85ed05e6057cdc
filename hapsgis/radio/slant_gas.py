"""Gas loss on slant paths: P.676-13, Annex 1, in the mean annual global atmosphere of P.835."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hapsgis.arrays import Floats, Values
from hapsgis.radio.compiled import compiled
from hapsgis.radio.gas_lines import LOWEST_GHZ, specific_attenuation_db_km
from hapsgis.radio.losses import Path, PathRange

_EARTH_KM = 6371.0
TOP_KM = 86.0  # P.835's first regime ends here, and the air above it is left out
# Each stratum's base in geopotential km, its temperature in K and pressure in hPa, and K per km.
_STRATA = (
    (0, 288.15, 1013.25, -6.5),
    (11, 216.65, 226.3226, 0.0),
    (20, 216.65, 54.74980, 1.0),
    (32, 228.65, 8.680422, 2.8),
    (47, 270.65, 1.109106, 0.0),
    (51, 270.65, 0.6694167, -2.8),
    (71, 214.65, 0.03956649, -2.0),
)
_LAYERS = 768  # of a ray's path, thinnest at its lower end
_HEIGHTS, _DISTANCES = 96, 384  # steps of a table, even in the square root of each
_MAX_DISTANCE_KM = 2000.0


def reference_atmosphere(height_km: Floats) -> tuple[Floats, Floats, Floats]:
    """The pressures of dry air and water vapour in hPa, and the temperature in K (P.835, 1)."""
    geopotential_km = 6356.766 * height_km / (6356.766 + height_km)
    strata = np.array(_STRATA)
    own = np.searchsorted(strata[1:, 0], geopotential_km)
    base_km, base_k, base_hpa, lapse = strata[own].T
    kelvin = base_k + lapse * (geopotential_km - base_km)
    isothermal = (geopotential_km - base_km) / base_k
    column = np.divide(np.log(kelvin / base_k), lapse, out=isothermal, where=lapse != 0)
    total_hpa = base_hpa * np.exp(-34.1632 * column)
    vapour_hpa = np.maximum(7.5 * np.exp(-height_km / 2) * kelvin / 216.7, 2e-6 * total_hpa)
    return total_hpa - vapour_hpa, vapour_hpa, kelvin


@dataclass(frozen=True, eq=False)
class _Layers:
    """Spherical layers. A ray is straight in each, and keeps its n r cos(elevation)."""

    radii_km: Floats  # of their boundaries, from the lowest
    index: Floats  # refractive, by P.453
    db_km: Floats

    @classmethod
    def between(cls, frequency_ghz: float, low_km: float, high_km: float) -> "_Layers":
        heights_km = low_km + (min(high_km, TOP_KM) - low_km) * np.linspace(0, 1, _LAYERS + 1) ** 2
        dry, vapour, kelvin = reference_atmosphere((heights_km[1:] + heights_km[:-1]) / 2)
        index = 1 + 1e-6 * (77.6 * dry + 72 * vapour + 3.75e5 * vapour / kelvin) / kelvin
        db_km = specific_attenuation_db_km(frequency_ghz, dry, vapour, kelvin)
        return cls(_EARTH_KM + heights_km, index, db_km)

    @property
    def level_rays(self) -> Floats:
        """The invariant of the ray that is horizontal at the foot of each layer."""
        return self.index * self.radii_km[:-1]

    def trace(self, invariants: Floats) -> Floats:
        """The ground distance and the loss from each layer's foot to the top: (2, rays, layers)."""
        impact_km = invariants[:, None] / self.index
        foot_km, head_km = (
            np.sqrt(np.maximum(radii**2 - impact_km**2, 0.0))
            for radii in (self.radii_km[:-1], self.radii_km[1:])
        )
        arc = np.arctan2(head_km, impact_km) - np.arctan2(foot_km, impact_km)
        each = np.stack([_EARTH_KM * arc, self.db_km * (head_km - foot_km)])
        each = np.where(invariants[:, None] <= self.level_rays, each, 0.0)
        return each[..., ::-1].cumsum(axis=-1)[..., ::-1]


def trace_ray(
    frequency_ghz: float, low_km: float, high_km: float, elevation_deg: float
) -> tuple[float, float]:
    """The ground distance in km and the loss in dB, for an apparent elevation from 0 up.

    >>> round(trace_ray(28, 0, 100, 30)[1], 3)
    0.471
    """
    layers = _Layers.between(frequency_ghz, low_km, high_km)
    invariant = layers.level_rays[:1] * np.cos(np.radians(elevation_deg))
    distance_km, loss_db = layers.trace(invariant)[:, 0, 0].tolist()
    return distance_km, loss_db


@lru_cache(maxsize=1024)
def _table(frequency_ghz: float, altitude_km: float) -> Floats:
    """The loss by the station's height and distance."""
    table = np.zeros((_HEIGHTS + 1, _DISTANCES + 1))
    if frequency_ghz < LOWEST_GHZ:
        return table
    layers = _Layers.between(frequency_ghz, 0.0, altitude_km)
    from_sea = layers.level_rays[0] * np.cos(np.pi / 2 * np.linspace(1, 0, 200)[:-1] ** 2)
    invariants = np.concatenate([from_sea, layers.level_rays[::4]])
    traced = layers.trace(invariants)
    distances_km = _MAX_DISTANCE_KM * np.linspace(0, 1, _DISTANCES + 1) ** 2
    for row, layer in enumerate(range(0, _LAYERS, _LAYERS // _HEIGHTS)):
        rays = traced[:, invariants <= layers.level_rays[layer]]
        # A ray that clears the sea comes to the station's height again, past its lowest point.
        clearing = rays[:, len(from_sea) : -1][:, ::-1]
        both = np.hstack([rays[..., layer], 2 * clearing[..., 0] - clearing[..., layer]])
        table[row] = np.interp(distances_km, *both[:, np.argsort(both[0])])
    return table


@lru_cache(maxsize=1024)
def _least_table(frequency_ghz: float, altitude_km: float) -> Floats:
    """The least loss of any station that is no higher and no nearer."""
    table = np.minimum.accumulate(_table(frequency_ghz, altitude_km)[:, ::-1], axis=1)[:, ::-1]
    return np.ascontiguousarray(np.minimum.accumulate(table, axis=0))


@compiled
def _look_up(table: Floats, altitude_km: float, height_km: Floats, distance_km: Floats) -> Floats:
    out = np.empty(len(distance_km))
    last_km, row, u, one = np.nan, np.uint64(0), 0.0, np.uint64(1)
    for i in range(len(out)):
        if height_km[i] != last_km:
            last_km = height_km[i]
            up = _HEIGHTS * math.sqrt(min(last_km / altitude_km, 1.0)) if last_km > 0 else 0.0
            row = np.uint64(min(up, _HEIGHTS - 1))
            u = up - row
        share = distance_km[i] * (1 / _MAX_DISTANCE_KM)
        along = _DISTANCES * math.sqrt(min(share, 1.0)) if share > 0 else 0.0
        column = np.uint64(min(along, _DISTANCES - 1))
        v = along - column
        lower = table[row, column] * (1 - v) + table[row, column + one] * v
        upper = table[row + one, column] * (1 - v) + table[row + one, column + one] * v
        out[i] = lower + u * (upper - lower)
    return out


@dataclass(frozen=True)
class SlantGas:
    """Along the refracted ray that joins the two heights at that ground distance.

    So it does not depend on the Earth's radius that a method takes. Past the horizon the grazing
    ray's loss holds, a station below the sea counts as at the sea, and one above the emitter has
    no loss: each errs low.
    """

    name = "Gas loss"

    def __call__(self, path: Path) -> Values:
        return _tabulated_db(_table, path)

    def least_db(self, paths: PathRange) -> Values:
        return _tabulated_db(_least_table, paths.shortest)

    def source(self, path: Path) -> str:
        return "P.676-13, Annex 1, along the refracted ray in P.835's mean annual global atmosphere"


def _tabulated_db(table: Callable[[float, float], Floats], path: Path) -> Floats:
    """There is a table for each kind of emitter: its frequency, plus 1j times its altitude."""

    def loss_db(kind: complex, *ends: Floats) -> Floats:
        flat = (np.array(values, dtype=float).ravel() for values in ends)
        return _look_up(table(kind.real, kind.imag), kind.imag, *flat)

    kinds = np.add(path.frequency_ghz, np.multiply(1j, path.emitter.height_km))
    height_km, distance_km, each = np.broadcast_arrays(
        path.station.height_km, path.distance_km, kinds
    )
    distinct = np.unique(kinds).tolist()
    if len(distinct) == 1:
        return loss_db(distinct[0], height_km, distance_km).reshape(each.shape)
    found_db = np.zeros(each.shape)
    for kind in distinct:
        own = each == kind
        found_db[own] = loss_db(kind, height_km[own], distance_km[own])
    return found_db
