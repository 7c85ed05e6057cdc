"""Annex 3: the share of subscribers whose I/N passes a level, over their pointing statistics.

A dish is over the level while the platform lies within some angle of its axis. For each elevation
that is one span of azimuths, so the share needs no sampling.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Self

import numpy as np

from hapsgis.arrays import Bools, Floats
from hapsgis.errors import HapsgisError
from hapsgis.field import Field, Footprint, Layer, Quantity, Source
from hapsgis.methods.f1609.sections import MAX_BINS, Bin, Statistics
from hapsgis.methods.link_model import LinkField
from hapsgis.methods.payloads import models, read_rows
from hapsgis.radio.antennas import Pattern
from hapsgis.radio.compiled import compiled
from hapsgis.radio.link import Link, Reception, i_n_db
from hapsgis.radio.paths import Terrain
from hapsgis.radio.sightlines import unit_vector
from hapsgis.radio.station_keeping import StationKeepingEnvelope
from hapsgis.radio.tracking import LARGE_DISH_UP_TO_DEG

SHARE = Quantity("Subscribers", "%", is_share=True)
_COLUMNS = {
    "from_deg": ("elevation_deg", "elevation", "angle", "elevation from", "min", "lower"),
    "to_deg": ("elevation to", "max", "upper"),
    "percent": ("percentage", "share", "share percent", "probability", "subscribers"),
}
_ROUNDING_PERCENT = 2.0
_MAX_RINGS = 240
_GAIN_RANGE_DB, _GAIN_HALVINGS = 128.0, 21
_TABLE_DEG = np.linspace(-5, 90, 19_001)
_SMOOTH_DB = 0.002  # a table is interpolated where its second difference is less


def pointing_histogram(statistics: Statistics) -> tuple[Floats, Floats]:
    """Elevations, and the percentage of subscribers at each. A bin's upper end is left out."""
    bins, where = statistics.bins, statistics.path or "statistics.bins"
    if path := statistics.path:
        bins = tuple(models(Bin, path, read_rows(path, _COLUMNS, ["to_deg"], MAX_BINS)))
    total = sum(each.percent for each in bins)
    if abs(total - 100) > _ROUNDING_PERCENT:
        raise HapsgisError(
            f"{where}: the percentages add up to {total:g}. Make them add up to 100."
        )
    elevations, shares = [], []
    for each in bins:
        end_deg = each.from_deg if each.to_deg is None else each.to_deg
        count = max(int(np.ceil((end_deg - each.from_deg) / statistics.step_deg - 1e-9)), 1)
        elevations += (each.from_deg + statistics.step_deg * np.arange(count)).tolist()
        shares += [100 * each.percent / total / count] * count
    distinct, index = np.unique(elevations, return_inverse=True)
    percents = np.bincount(index, shares).astype(float)
    return distinct[percents > 0], percents[percents > 0]


@compiled
def _percents_over(asked: Floats, gains_dbi: Floats, angles_deg: Floats, bins: Floats) -> Floats:
    """`asked` has rows of gain, lowest and highest elevation; `bins` of elevation and percent."""
    out, sin_axes = np.zeros(asked.shape[1]), np.sin(np.radians(bins[0]))
    cos_axes, within_deg = np.cos(np.radians(bins[0])), np.interp(asked[0], gains_dbi, angles_deg)
    for i in range(len(out)):
        gain_dbi, lowest_deg, highest_deg = asked[0, i], asked[1, i], asked[2, i]
        if not gains_dbi[0] <= gain_dbi < gains_dbi[-1]:
            out[i] = bins[1].sum() if gain_dbi < gains_dbi[0] else 0.0
            continue
        cos_angle = unit_vector(within_deg[i] / 360)[1]
        low, high = unit_vector(lowest_deg / 360)[0], unit_vector(highest_deg / 360)[0]
        for k in range(len(sin_axes)):
            if lowest_deg - within_deg[i] < bins[0, k] < highest_deg + within_deg[i]:
                # The span of azimuths is widest at this elevation.
                sine = min(max(sin_axes[k] / max(cos_angle, 1e-9), low), high)
                sine = sine if cos_angle > 0 else high if sin_axes[k] >= 0 else low
                level = max(cos_axes[k] * math.sqrt(1 - sine * sine), 1e-12)
                edge = min(max((cos_angle - sin_axes[k] * sine) / level, -1.0), 1.0)
                out[i] += bins[1, k] / math.pi * math.acos(edge)
    return out


@dataclass(frozen=True)
class Subscribers:
    """Those who have one kind of dish."""

    pattern: Pattern
    elevations_deg: tuple[float, ...]
    percents: tuple[float, ...]

    @cached_property
    def _falling(self) -> tuple[Floats, Floats]:
        """Rising gains, and the widest angle at which the dish has each."""
        breaks = np.array(self.pattern.breaks_deg, dtype=float)
        angles = np.concatenate([[0], np.geomspace(1e-3, 180, 6000), breaks - 1e-9, breaks + 1e-9])
        angles = np.unique(np.clip(angles, 0, 180))[::-1].copy()
        return np.maximum.accumulate(self.pattern(angles)), angles

    def percent_over(self, gain_dbi: Floats, lowest_deg: Floats, highest_deg: Floats) -> Floats:
        """Those with more than a gain toward a platform, at its worst elevation in a span."""
        arrays = np.array(np.broadcast_arrays(gain_dbi, lowest_deg, highest_deg), dtype=float)
        bins = np.array([self.elevations_deg, self.percents], dtype=float)
        return _percents_over(arrays.reshape(3, -1), *self._falling, bins).reshape(arrays.shape[1:])

    def ridges_deg(self) -> Floats:
        """The share has a ridge wherever the platform stands at one of the elevations."""
        half_deg = float(self.pattern.half_beamwidth_deg)
        strongest = np.argsort(np.negative(self.percents), kind="stable")[: _MAX_RINGS // 3]
        return np.add.outer(self.elevations_deg, [-half_deg, 0, half_deg])[strongest].ravel()


def by_dish(small: Pattern, large: Pattern, statistics: Statistics) -> tuple[Subscribers, ...]:
    """F.1609, Table 2: those who point low have the large dish."""
    elevations_deg, percents = pointing_histogram(statistics)
    low = elevations_deg <= LARGE_DISH_UP_TO_DEG
    return tuple(
        Subscribers(pattern, tuple(elevations_deg[own]), tuple(percents[own]))
        for pattern, own in ((large, low), (small, ~low))
        if own.any()
    )


def _percent_over(groups: Sequence[Subscribers], gain_dbi: Floats, *span_deg: Floats) -> Floats:
    each = [group.percent_over(gain_dbi, *span_deg) for group in groups]
    return np.minimum(np.sum(each, axis=0), 100.0)


def _gain_dbi(groups: Sequence[Subscribers], percent: float, *span_deg: Floats) -> Floats:
    """The least gain toward a platform that no more than a percentage of the subscribers pass."""
    enough_dbi = np.full(span_deg[0].shape, _GAIN_RANGE_DB)
    for halving in range(_GAIN_HALVINGS):
        trial_dbi = enough_dbi - _GAIN_RANGE_DB / 2**halving
        few = _percent_over(groups, trial_dbi, *span_deg) <= percent
        enough_dbi = np.where(few, trial_dbi, enough_dbi)
    return enough_dbi


@lru_cache(maxsize=16)
def _gain_table(groups: tuple[Subscribers, ...], percent: float) -> tuple[Floats, Bools]:
    """`_gain_dbi` by elevation, and the nodes at which it bends too much to be interpolated."""
    gains_dbi = _gain_dbi(groups, percent, _TABLE_DEG, _TABLE_DEG)
    return gains_dbi, np.pad(np.abs(np.diff(gains_dbi, 2)) > _SMOOTH_DB, 1, constant_values=True)


def _tabulated_gain_dbi(
    groups: tuple[Subscribers, ...], percent: float, elevation_deg: Floats
) -> Floats:
    table_dbi, bent = _gain_table(groups, percent)
    gain_dbi = np.interp(elevation_deg, _TABLE_DEG, table_dbi)
    rough = (np.interp(elevation_deg, _TABLE_DEG, bent) > 0) & (elevation_deg > _TABLE_DEG[0])
    if rough.any():
        rough_deg = elevation_deg[rough]
        gain_dbi[rough] = _gain_dbi(groups, percent, rough_deg, rough_deg)
    return gain_dbi


def _highest_db(
    groups: tuple[Subscribers, ...], percent: float, isotropic_db: Floats, *span_deg: Floats
) -> Floats:
    """The I/N that no more than a percentage pass, from the worst of each place's positions.

    It is solved for one position. One trial each then shows which of the others are worse.
    """
    if span_deg[0] is span_deg[1]:  # a platform that holds still
        return (isotropic_db + _tabulated_gain_dbi(groups, percent, span_deg[0]))[0]
    highest_db = np.full(isotropic_db.shape[1], -np.inf)
    ranks = isotropic_db.copy()  # the likeliest is the highest, and -inf is ruled out
    while len(places := np.flatnonzero(ranks.max(axis=0) > -np.inf)):
        at = ranks[:, places].argmax(axis=0), places
        found_db = isotropic_db[at] + _gain_dbi(groups, percent, *(end[at] for end in span_deg))
        highest_db[places], ranks[at] = np.maximum(highest_db[places], found_db), -np.inf
        left = np.nonzero(ranks > -np.inf)
        needed_dbi = highest_db[left[1]] - isotropic_db[left]
        shares = _percent_over(groups, needed_dbi, *(end[left] for end in span_deg))
        ranks[left] = np.where(shares > percent, shares - needed_dbi * 1e-6, -np.inf)
    return highest_db


def _arrivals(received: Reception) -> tuple[Floats, Floats, Floats]:
    """From each position: the power into an isotropic antenna, and its span of elevations."""
    power, elevation_deg = received.flux()
    if not isinstance(received, StationKeepingEnvelope):
        return power, elevation_deg, elevation_deg
    paths = received.paths
    near_km, far_km = received.lattice.span_km(paths.distance_km, 0.6)
    heights_km = paths.fleet.altitude_km, paths.station.height_km
    low_deg, high_deg = (paths.medium.elevation_deg(km, *heights_km) for km in (far_km, near_km))
    return power, low_deg, high_deg


@dataclass(frozen=True, eq=False)
class ProbabilityField(Field):
    """One layer for each level of I/N."""

    link: Link
    subscribers: tuple[Subscribers, ...]
    levels_db: tuple[float, ...]
    layers: tuple[Layer, ...]
    quantity: Quantity = SHARE

    @classmethod
    def of(
        cls, link: Link, subscribers: tuple[Subscribers, ...], levels_db: tuple[float, ...]
    ) -> Self:
        names = (f"I/N over {level:g} dB" for level in levels_db)
        layers = tuple(Layer(name, f"share with {name}") for name in names)
        return cls(link, subscribers, levels_db, layers)

    @property
    def ground(self) -> Terrain | None:
        return self.link.medium.ground

    def _evaluate(
        self, lon: Floats, lat: Floats, rows: int, work: Callable[[Floats, Floats, Floats], Floats]
    ) -> Floats:
        """`work` takes I/N in an isotropic antenna and the span of elevations, by position."""

        def block(received: Reception, *_: object) -> Floats:
            power, lowest_deg, highest_deg = _arrivals(received)
            found = work(i_n_db(power, self.link.receiver), lowest_deg, highest_deg).max(axis=-2)
            return np.where(power.max(axis=0) > 0, found, np.nan)

        return self.link.evaluate(lon, lat, rows, block)

    def levels(self, lon: Floats, lat: Floats) -> Floats:
        def work(isotropic_db: Floats, *span_deg: Floats) -> Floats:
            gains_dbi = (level_db - isotropic_db for level_db in self.levels_db)
            return np.stack([_percent_over(self.subscribers, g, *span_deg) for g in gains_dbi])

        return self._evaluate(lon, lat, len(self.levels_db), work)

    def backoff_db(self, lon: Floats, lat: Floats, layer: int, threshold: float) -> Floats:
        return self.backoffs_db(lon, lat, [(layer, threshold)])[0]

    def backoffs_db(self, lon: Floats, lat: Floats, cases: Sequence[tuple[int, float]]) -> Floats:
        """Each brings I/N to the level in the dish whose gain only that share of them passes."""
        percents = list(dict.fromkeys(percent for _, percent in cases))

        def work(*arrivals: Floats) -> Floats:
            return np.stack([_highest_db(self.subscribers, p, *arrivals)[None] for p in percents])

        found_db = self._evaluate(lon, lat, len(percents), work)
        return np.stack([found_db[percents.index(p)] - self.levels_db[layer] for layer, p in cases])

    @cached_property
    def _facing(self) -> LinkField:
        return LinkField(self.link)

    @property
    def pfd(self) -> Link:
        return self.link

    def sources(self) -> tuple[Source, ...]:
        (platform,) = self.link.transmitters
        seen_deg = np.concatenate([each.ridges_deg() for each in self.subscribers])
        height_km = float(self.link.receiver.altitude_km)
        seen_deg = seen_deg[(seen_deg > -4) & (seen_deg < 90)]
        rings_km = self.link.medium.distance_km(seen_deg, platform.altitude_km, height_km).tolist()
        rings_km += platform.payload.peaks.rings_km
        return tuple(
            Source(s.lon, s.lat, s.reach_km, tuple(rings_km)) for s in self._facing.sources()
        )

    def footprints(self) -> tuple[Footprint, ...]:
        return self._facing.footprints()

    def cause(self, lon: float, lat: float, layer: int) -> str:
        return self._facing.cause(lon, lat, 0)
