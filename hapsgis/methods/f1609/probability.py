"""Annex 3: the share of subscribers whose I/N passes a level, over their pointing statistics.

A dish is over the level while the platform lies within some angle of its axis. For each elevation
that is one span of azimuths, so the share needs no sampling.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from hapsgis.arrays import Floats, Values
from hapsgis.errors import HapsgisError
from hapsgis.field import Field, Footprint, Layer, Quantity, Source
from hapsgis.methods.f1609.sections import MAX_BINS, Bin, Statistics
from hapsgis.methods.link_model import LinkField
from hapsgis.methods.payloads import models, read_rows
from hapsgis.radio.antennas import Pattern
from hapsgis.radio.link import Link, Reception, i_n_db
from hapsgis.radio.paths import Terrain
from hapsgis.radio.station_keeping import StationKeepingEnvelope

SHARE = Quantity("Subscribers", "%", is_share=True)
_COLUMNS = {
    "from_deg": ("elevation_deg", "elevation", "angle", "elevation from", "min", "lower"),
    "to_deg": ("elevation to", "max", "upper"),
    "percent": ("percentage", "share", "share percent", "probability", "subscribers"),
}
_ROUNDING_PERCENT = 2.0
_MAX_RINGS = 240
_BACKOFF_RANGE_DB, _BACKOFF_HALVINGS = 256.0, 19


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


@dataclass(frozen=True, eq=False)
class Subscribers:
    pattern: Pattern
    elevations_deg: Floats
    percents: Floats

    @cached_property
    def _falling(self) -> tuple[Floats, Floats]:
        """Rising gains, and the widest angle at which the dish has each."""
        breaks = np.array(self.pattern.breaks_deg, dtype=float)
        angles = np.concatenate([[0], np.geomspace(1e-3, 180, 6000), breaks - 1e-9, breaks + 1e-9])
        angles = np.unique(np.clip(angles, 0, 180))[::-1]
        return np.maximum.accumulate(self.pattern(angles)), angles

    def percent_over(self, gain_dbi: Floats, lowest_deg: Floats, highest_deg: Floats) -> Floats:
        """Those with more than a gain toward a platform, at its worst elevation in a span."""
        gains, angles_deg = self._falling
        cos_angle = np.cos(np.radians(np.interp(gain_dbi, gains, angles_deg, left=180, right=0)))
        low, high = np.sin(np.radians(lowest_deg)), np.sin(np.radians(highest_deg))
        sine, cosine = low, np.sqrt(1 - low**2)
        total = np.zeros(cos_angle.shape)
        for axis, percent in zip(np.radians(self.elevations_deg), self.percents, strict=True):
            if lowest_deg is not highest_deg:  # the span of azimuths is widest here
                sine = np.clip(np.sin(axis) / np.maximum(cos_angle, 1e-9), low, high)
                sine = np.where(cos_angle > 0, sine, high if axis >= 0 else low)
                cosine = np.sqrt(1 - sine**2)
            edge = (cos_angle - np.sin(axis) * sine) / np.maximum(np.cos(axis) * cosine, 1e-12)
            total += percent / np.pi * np.arccos(np.clip(edge, -1, 1))
        return np.where(gain_dbi < gains[0], 100.0, np.where(gain_dbi < gains[-1], total, 0.0))


def _arrivals(received: Reception) -> tuple[Floats, Floats, Floats]:
    """From each position: the power into an isotropic antenna, and its span of elevations."""
    power, elevation_deg = received.flux()
    if not isinstance(received, StationKeepingEnvelope):
        return power, elevation_deg, elevation_deg
    paths, cell_km = received.paths, 0.6 * received.lattice.cell_km
    planned_km, keeping_km = paths.sight.distance_km[:1], received.lattice.keeping_km
    far_km = np.minimum(paths.sight.distance_km + cell_km, planned_km + keeping_km)
    near_km = np.maximum(paths.sight.distance_km - cell_km, planned_km - keeping_km).clip(0)
    heights_km = paths.fleet.altitude_km, paths.station.height_km
    low_deg, high_deg = (paths.medium.elevation_deg(km, *heights_km) for km in (far_km, near_km))
    return power, low_deg, high_deg


_Share = Callable[[Values], Floats]


@dataclass(frozen=True, eq=False)
class ProbabilityField(Field):
    """One layer for each level of I/N."""

    link: Link
    subscribers: Subscribers
    levels_db: tuple[float, ...]
    layers: tuple[Layer, ...]
    quantity: Quantity = SHARE

    @classmethod
    def of(cls, link: Link, subscribers: Subscribers, levels_db: tuple[float, ...]) -> Self:
        names = (f"I/N over {level:g} dB" for level in levels_db)
        layers = tuple(Layer(name, f"share with {name}") for name in names)
        return cls(link, subscribers, levels_db, layers)

    @property
    def ground(self) -> Terrain | None:
        return self.link.medium.ground

    def _evaluate(
        self, lon: Floats, lat: Floats, rows: int, work: Callable[[_Share], Floats]
    ) -> Floats:
        def block(received: Reception, *_: object) -> Floats:
            power, *span_deg = _arrivals(received)
            isotropic_db = i_n_db(power, self.link.receiver)

            def share(level_db: Values) -> Floats:
                return self.subscribers.percent_over(level_db - isotropic_db, *span_deg).max(axis=0)

            return np.where(power.max(axis=0) > 0, work(share), np.nan)

        return self.link.evaluate(lon, lat, rows, block)

    def levels(self, lon: Floats, lat: Floats) -> Floats:
        def work(share: _Share) -> Floats:
            return np.stack([share(level_db) for level_db in self.levels_db])

        return self._evaluate(lon, lat, len(self.levels_db), work)

    def backoff_db(self, lon: Floats, lat: Floats, layer: int, threshold: float) -> Floats:
        """A cut in power does what a higher level would, and the share never grows with it."""

        def work(share: _Share) -> Floats:
            enough_db: Values = _BACKOFF_RANGE_DB
            for halving in range(_BACKOFF_HALVINGS):
                trial_db = enough_db - _BACKOFF_RANGE_DB / 2**halving
                clear = share(self.levels_db[layer] + trial_db) <= threshold
                enough_db = np.where(clear, trial_db, enough_db)
            return np.asarray(enough_db)

        return self._evaluate(lon, lat, 1, work)[0]

    @cached_property
    def _facing(self) -> LinkField:
        return LinkField(self.link)

    @property
    def pfd(self) -> Link:
        return self.link

    def sources(self) -> tuple[Source, ...]:
        """The share has a ridge wherever the platform stands at one of the elevations."""
        (platform,) = self.link.transmitters
        half_deg = float(self.subscribers.pattern.half_beamwidth_deg)
        strongest = np.argsort(-self.subscribers.percents, kind="stable")[: _MAX_RINGS // 3]
        seen_deg = np.add.outer(
            self.subscribers.elevations_deg[strongest], [-half_deg, 0, half_deg]
        )
        height_km = float(self.link.receiver.altitude_km)
        seen_deg = seen_deg[(seen_deg > -4) & (seen_deg < 90)]
        rings_km = self.link.medium.distance_km(seen_deg, platform.altitude_km, height_km).tolist()
        rings_km += platform.payload.rings_km
        return tuple(
            Source(s.lon, s.lat, s.reach_km, tuple(rings_km)) for s in self._facing.sources()
        )

    def footprints(self) -> tuple[Footprint, ...]:
        return self._facing.footprints()

    def cause(self, lon: float, lat: float, layer: int) -> str:
        return self._facing.cause(lon, lat, 0)
