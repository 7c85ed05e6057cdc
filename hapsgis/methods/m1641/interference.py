"""The C/I of a mobile on its cell's edge, from its own network and the platforms. A flat Earth."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hapsgis.arrays import Floats, Ints, Values
from hapsgis.field import Field, Layer, Quantity, Source
from hapsgis.methods.m1641.scenario import Cellular, Layout, Platform, Spacing
from hapsgis.radio.antennas import Res221
from hapsgis.radio.budget import Budget, Term, loss
from hapsgis.radio.decibels import from_db, to_db
from hapsgis.radio.geodesy import distance_and_azimuth
from hapsgis.radio.kernel import gain_tables, sum_beams
from hapsgis.radio.losses import End, FreeSpace, Loss, Path, SlantPath, path_budget

_ROW = np.sqrt(3) / 2  # between the rows of a hexagonal grid of unit pitch
PITCH = {"hexagons": np.sqrt(3), "touching": 2.0}  # between centres, in cell radii


def _ring(layout: Layout, k: int) -> list[tuple[float, float]]:
    across = range(-k, k + 1)
    if layout == "wedge":
        return [(k - abs(m) / 2, m * _ROW) for m in across]
    if layout == "rows":
        return [(k, m) for m in across]
    if layout == "line":
        return [(k, 0)]
    nodes = [(i, j) for j in range(k + 1) for i in across if max(abs(i), j, abs(i + j)) == k]
    return [(j * _ROW, i + j / 2) for i, j in nodes]


def centres(layout: Layout, spacing: Spacing, rings: int) -> tuple[Ints, Floats, Floats]:
    """Each cell's ring, its depth behind the front cell and its sideways offset, in cell radii.

    >>> np.bincount(centres("wedge", "hexagons", 4)[0]).tolist()
    [1, 3, 5, 7]
    """
    cells = [(k, *cell) for k in range(rings) for cell in _ring(layout, k)]
    ring, depth, side = np.array(cells, dtype=float).T
    return ring.astype(np.intp), PITCH[spacing] * depth, PITCH[spacing] * side


def cellular_loss_db(distance_km: Values, frequency_ghz: float) -> Floats:
    """M.1641-1, equation (3): the fourth-power form of Hata's urban loss, in dB.

    >>> round(float(cellular_loss_db(1, 1.95)), 2)
    137.4
    """
    return 25.87 + 3.39 * to_db(1000 * frequency_ghz) + 4 * to_db(distance_km)


def carrier(power_mw: Values, gain_dbi: Values, radius_km: Values, ghz: float) -> Budget:
    """M.1641-1, equation (6): what a mobile on the edge of its cell receives, in dBm."""
    return Budget(
        (
            Term("Power", to_db(power_mw), "power_per_user_mw", "dBm"),
            Term("Base station gain", gain_dbi, "gain_dbi", "dBi"),
            loss("Path loss", cellular_loss_db(radius_km, ghz), "equation (3)"),
        )
    )


def edge_carrier_mw(cellular: Cellular, frequency_ghz: float) -> float:
    power_mw, radius_km = cellular.power_per_user_mw, cellular.cell_radius_km
    return float(from_db(carrier(power_mw, cellular.gain_dbi, radius_km, frequency_ghz).total_db))


def _base_stations(cellular: Cellular) -> tuple[Ints, Floats]:
    """Each one's tier, 0 for the serving cell, and its distance from the mobile in cell radii."""
    if cellular.layout == "arcs":
        tiers = np.arange(cellular.tiers + 1)
        ring = np.repeat(tiers, 2 * tiers + 1)
        return ring, np.maximum(2.0 * ring, 1.0)
    ring, depth, side = centres(cellular.layout, cellular.spacing, cellular.tiers + 1)
    return ring, np.hypot(1 + depth, side)


def own_i_c_per_user(cellular: Cellular) -> float:
    """M.1641-1, equations (11) and (12) over (6). Power, gain, radius and frequency cancel."""
    ring, distance = _base_stations(cellular)
    counted = (ring > 0) | cellular.serving_cell
    nearness = (distance**-4)[counted].sum()
    return float(cellular.voice_activity / 3 * nearness * from_db(-cellular.own_rejection_db))


def own_i_c(cellular: Cellular) -> float:
    return cellular.users_per_cell * own_i_c_per_user(cellular)


def own_c_i_db(cellular: Cellular) -> float:
    """The C/I with no platform.

    >>> round(own_c_i_db(Cellular()), 2)
    -8.41
    """
    return -float(to_db(own_i_c(cellular)))


_SAMPLES = 4000  # of a curve: interpolating between them costs under a metre


def platform_loss_db(slant_km: Values, frequency_ghz: Values) -> Floats:
    """M.1641-1, equation (4): free-space loss in dB, with its rounded constant.

    >>> round(float(platform_loss_db(1, 1.95)), 2)
    98.2
    """
    return 32.4 + 2 * to_db(np.multiply(slant_km, 1000 * frequency_ghz))


def _gains_dbi(platform: Platform, ranges_km: Floats) -> Floats:
    """Each tier's peak gain: the one whose beam is as wide as the cell looks."""
    if platform.gain_dbi is not None:
        return np.full(len(ranges_km), platform.gain_dbi)
    at_km = ranges_km if platform.gain_per_tier else np.full(len(ranges_km), ranges_km[0])
    offsets_km = np.array([[-1], [0], [1]]) * platform.cell_radius_km
    inner, centre, outer = np.degrees(np.arctan((at_km + offsets_km) / platform.altitude_km))
    half_deg = outer - centre if platform.gain_rule == "outer" else (outer - inner) / 2
    # The pattern's half beamwidth goes as the inverse root of the linear gain.
    return np.clip(2 * to_db(Res221(0).half_beamwidth_deg / half_deg), 0, 80)


class PlatformLoss(FreeSpace):
    def __call__(self, path: Path) -> Values:
        return platform_loss_db(path.slant_km, path.frequency_ghz)

    def source(self, path: Path) -> str:
        return "M.1641-1, equation (4)"


@dataclass(frozen=True, eq=False)
class Tiers:
    """The beams nearest a mobile, whichever way from the platform it lies."""

    platform: Platform
    gains_dbi: Floats  # of each tier
    powers_mw: Floats  # of each tier, for one user
    patterns: tuple[Res221, ...]  # of each beam, as are the next two
    axes: Floats
    beam_powers_mw: Floats
    losses: tuple[Loss, ...]

    @classmethod
    def of(cls, platform: Platform, cellular: Cellular, losses: tuple[Loss, ...] = ()) -> "Tiers":
        """`losses` are those besides free space."""
        height_km, radius_km = platform.altitude_km, platform.cell_radius_km
        front_km = platform.coverage_radius_km - radius_km
        ranges_km = front_km - PITCH[platform.spacing] * radius_km * np.arange(platform.tiers)
        ranges_km = ranges_km[ranges_km >= -abs(front_km)]  # a small coverage holds fewer tiers
        gains_dbi = _gains_dbi(platform, ranges_km)
        # Equation (13): the farthest user of every tier receives the same.
        slants_km = np.hypot(ranges_km + radius_km, height_km)
        needs = from_db(platform_loss_db(slants_km, platform.frequency_ghz) - gains_dbi)
        if platform.match_cellular_power:
            powers_mw = needs * edge_carrier_mw(cellular, platform.frequency_ghz)
        else:
            powers_mw = needs * platform.power_per_user_mw / needs[0]
        tier, depth, side = centres(platform.layout, platform.spacing, len(ranges_km))
        aims = np.column_stack(
            [front_km - radius_km * depth, radius_km * side, np.full(len(tier), -height_km)]
        )
        return cls(
            platform,
            gains_dbi,
            powers_mw,
            tuple(Res221(gain, platform.near_side_lobe_db) for gain in gains_dbi[tier].tolist()),
            aims / np.linalg.norm(aims, axis=1, keepdims=True),
            platform.voice_activity * platform.users_per_cell * powers_mw[tier],
            (PlatformLoss(), *losses),
        )

    def _received_mw(self, range_km: Floats) -> Floats:
        """M.1641-1, equation (14), in mW, at a ground range from the nadir."""
        height_km = self.platform.altitude_km
        slant_km = np.hypot(range_km, height_km)
        rays = range_km / slant_km, np.zeros(np.shape(slant_km)), -height_km / slant_km
        slots = np.zeros(len(self.axes), dtype=np.intp)
        total = sum_beams(rays, self.axes, self.beam_powers_mw, slots, gain_tables(self.patterns))
        elevation_deg = np.degrees(np.arctan2(height_km, range_km))
        ends = End(height_km), End(0.0, self.platform.lat)
        path = SlantPath(*ends, self.platform.frequency_ghz, range_km, slant_km, elevation_deg)
        return total[0] * from_db(path_budget(self.losses, path).total_db)

    @cached_property
    def covered_mw(self) -> float:
        """The most that arrives under the beams. It stands for the whole coverage area."""
        edge_km = self.platform.coverage_radius_km
        return float(self._received_mw(np.linspace(0, edge_km, 4 * _SAMPLES)).max())

    @property
    def widest_gap_km(self) -> float:
        """From the coverage contour to the radio horizon."""
        return self.platform.horizon_km - self.platform.coverage_radius_km

    def interference_mw(self, gap_km: Values) -> Floats:
        """At a distance outside the coverage contour, or inside if negative. It never rises."""
        gap_km = np.asarray(gap_km, dtype=float)
        outside_mw = self._received_mw(self.platform.coverage_radius_km + gap_km)
        return np.where(gap_km < 0, self.covered_mw, outside_mw * (gap_km <= self.widest_gap_km))

    def gap_km(self, allowed_mw: Values) -> Floats:
        """The least gap at which no more arrives: at most the horizon's, NaN if none is allowed."""
        gaps_km = np.append(0, np.geomspace(1e-3, self.widest_gap_km, _SAMPLES))
        falls_db = np.maximum.accumulate(-to_db(self.interference_mw(gaps_km)))
        found_km = np.interp(-to_db(np.maximum(allowed_mw, 1e-300)), falls_db, gaps_km)
        return np.where(np.greater(allowed_mw, 0), found_km, np.nan)


def c_i_db(tiers: Tiers, cellular: Cellular, gap_km: Values) -> Floats:
    """M.1641-1, equations (5) and (6), in dB, for one platform."""
    carrier_mw = edge_carrier_mw(cellular, tiers.platform.frequency_ghz)
    return -to_db(own_i_c(cellular) + tiers.interference_mw(gap_km) / carrier_mw)


def separation_km(tiers: Tiers, cellular: Cellular, threshold_db: Values) -> Floats:
    """The separation D from one platform, edge to edge; NaN if the threshold cannot be met."""
    room = from_db(np.negative(threshold_db)) - own_i_c(cellular)
    return tiers.gap_km(room * edge_carrier_mw(cellular, tiers.platform.frequency_ghz))


C_I = Quantity("C/I", "dB", lower_is_worse=True)
SEPARATION = Layer("separation", "mobile on its cell's edge")


def contour_km(platform: Platform) -> float:
    """How far the coverage can reach from the planned nadir: it drifts with the platform."""
    return platform.coverage_radius_km + platform.station_keeping_km


@dataclass(frozen=True, eq=False)
class CellularField(Field):
    tiers: tuple[Tiers, ...]  # of each platform
    cellular: Cellular
    quantity: Quantity = C_I
    layers: tuple[Layer, ...] = (SEPARATION,)

    def _shares(self, lon: Values, lat: Values) -> Iterator[Floats]:
        """Each platform's I/C, as a ratio."""
        for tiers in self.tiers:
            platform = tiers.platform
            gap_km = distance_and_azimuth(platform.lon, platform.lat, lon, lat)[0] - contour_km(
                platform
            )
            carrier_mw = edge_carrier_mw(self.cellular, platform.frequency_ghz)
            yield tiers.interference_mw(gap_km) / carrier_mw

    def _platforms_i_c(self, lon: Floats, lat: Floats) -> Floats:
        total = sum(self._shares(lon, lat))
        return np.where(total > 0, total, np.nan)

    def levels(self, lon: Floats, lat: Floats) -> Floats:
        return -to_db(own_i_c(self.cellular) + self._platforms_i_c(lon, lat)[None])

    def sources(self) -> tuple[Source, ...]:
        return tuple(
            Source(p.lon, p.lat, p.horizon_km + p.station_keeping_km, steps_km=(contour_km(p),))
            for p in (tiers.platform for tiers in self.tiers)
        )

    def backoff_db(self, lon: Floats, lat: Floats, layer: int, threshold: float) -> Floats:
        """The network's own interference stays as it is when the platforms cut their power."""
        room = max(float(from_db(-threshold)) - own_i_c(self.cellular), 0.0)
        return to_db(self._platforms_i_c(lon, lat)) - to_db(room)

    def cause(self, lon: float, lat: float, layer: int) -> str:
        return self.tiers[int(np.argmax(list(self._shares(lon, lat))))].platform.name
