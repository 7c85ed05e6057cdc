"""Where a platform may be, and the lattice of positions at which that is sampled."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hapsgis.arrays import Floats, Ints
from hapsgis.radio.caching import cached_property
from hapsgis.radio.compiled import compiled
from hapsgis.radio.geodesy import Places

_SPACING = 0.08  # between positions, as a share of the altitude
_CURVATURE_SHARE = 0.7
_MAX_MARGIN = 0.12  # half a decibel: a greater drop is a pattern's step


@dataclass(frozen=True)
class Positions:
    """Anywhere within a radius of the planned position. A shift from there is in its own frame."""

    radius_km: float = 0.0

    def __bool__(self) -> bool:
        """Whether there is more than the planned one."""
        return self.radius_km > 0

    def nearest(self, shifts_km: Places) -> Places:
        """The nearest of them to each shift."""
        return shifts_km / np.maximum(np.abs(shifts_km) / self.radius_km, 1)

    def sampled(self, altitude_km: float) -> tuple[Places, float]:
        """Shifts on rings, the planned position first; and the radius of the cell round each."""
        if not self:
            return np.zeros(1, dtype=complex), 0.0
        rings = int(np.clip(np.ceil(self.radius_km / (_SPACING * altitude_km)), 3, 20))
        rim = max(48, 8 * rings)  # where most maxima lie
        counts = [1, *(6 * ring for ring in range(1, rings)), rim]
        distances_km = np.repeat(np.linspace(0, self.radius_km, rings + 1), counts)
        turns = np.concatenate([np.arange(count) / count for count in counts])
        return distances_km * np.exp(2j * np.pi * turns), self.radius_km / rings


FIXED = Positions()


@dataclass(frozen=True, eq=False)
class Lattice:
    """The positions of several platforms, cut into cells. Each array has a row for each cell."""

    owner: Ints  # which platform; its planned position comes first
    shift_km: Places
    cell_km: Floats
    radius_km: Floats  # of all its platform's positions
    neighbours: Ints | None = None  # four rows, counted from its own; None: a cell for a platform

    @classmethod
    def whole(cls, positions: Sequence[Positions]) -> "Lattice":
        """One cell for each platform."""
        radius_km = np.array([[each.radius_km] for each in positions], dtype=float)
        return cls(np.arange(len(positions)), 0j * radius_km, radius_km, radius_km)

    @classmethod
    def sampled(cls, positions: Sequence[Positions], altitudes_km: Sequence[float]) -> "Lattice":
        rings = [each.sampled(km) for each, km in zip(positions, altitudes_km, strict=True)]
        owner = np.repeat(np.arange(len(rings)), [len(shifts_km) for shifts_km, _ in rings])
        return cls(
            owner,
            np.concatenate([shifts_km for shifts_km, _ in rings])[:, None],
            np.array([[cell_km] for _, cell_km in rings])[owner],
            cls.whole(positions).radius_km[owner],
            np.vstack([_neighbours(*each) for each in rings]),
        )

    @property
    def is_sampled(self) -> bool:
        return self.neighbours is not None

    @property
    def most_margin(self) -> float:
        """The greatest factor that `with_margin` puts on a sample of these positions."""
        return 1 + _MAX_MARGIN * bool(self.radius_km.any())

    @cached_property
    def planned_rows(self) -> Ints:
        return np.flatnonzero(np.diff(self.owner, prepend=-1))

    @cached_property
    def platform(self) -> Ints:
        """For each row, its platform's place in `planned_rows`."""
        return np.searchsorted(self.planned_rows, np.arange(len(self.owner)), side="right") - 1

    def only(self, rows: Ints) -> "Lattice":
        """The rows are all those of some platforms."""
        arrays = self.shift_km[rows], self.cell_km[rows], self.radius_km[rows]
        neighbours = None if self.neighbours is None else self.neighbours[rows]
        return Lattice(self.owner[rows], *arrays, neighbours)

    def span_km(self, distance_km: Floats, share: float = 1.0) -> tuple[Floats, Floats]:
        """The least and greatest distance to each cell, or to a share of its radius.

        A cell counts only as far as it lies within its platform's positions.
        """
        planned_km, cell_km = distance_km[self.planned_rows][self.platform], share * self.cell_km
        near_km = np.maximum(distance_km - cell_km, planned_km - self.radius_km)
        far_km = np.minimum(distance_km + cell_km, planned_km + self.radius_km)
        return np.maximum(near_km, 0.0), far_km

    def with_margin(self, power: Floats) -> Floats:
        """Samples of shape (slots, rows, stations), raised by what a peak between them may add."""
        return power if self.neighbours is None else _with_margin(power, self.neighbours)


def _neighbours(shifts_km: Places, cell_km: float) -> Ints:
    """The nearest positions to either side on the ring, then inward and outward.

    The rim has nothing outward of it, so there both pairs lie along the ring.
    """
    outward = np.exp(1j * np.angle(shifts_km))
    on_rim = np.abs(shifts_km) > np.abs(shifts_km).max() - cell_km / 2
    along_km = np.where(on_rim, 2 * np.pi * np.abs(shifts_km) / max(on_rim.sum(), 1), cell_km)
    sideways = 1j * outward * along_km
    across = np.where(on_rim, sideways, outward * cell_km)
    wanted = shifts_km + np.array([sideways, -sideways, across, -across])
    nearest = np.array([np.abs(row[:, None] - shifts_km).argmin(axis=1) for row in wanted])
    return (nearest - np.arange(len(shifts_km))).T


@compiled
def _with_margin(power: Floats, neighbours: Ints) -> Floats:
    """Near a peak the power is P - c r^2.

    On a lattice of spacing s a sample then stands c s^2 above the mean of its four neighbours, and
    no place is farther than s / sqrt(2) from a sample, so the peak is at most half that difference
    higher. The share is 0.7, as the rings are not square.
    """
    out = np.empty(power.shape)
    for slot in range(len(power)):
        for row in range(power.shape[1]):
            a, b, c, d = neighbours[row] + row
            for i in range(power.shape[2]):
                own = power[slot, row, i]
                around = power[slot, a, i] + power[slot, b, i] + power[slot, c, i]
                curvature = own - (around + power[slot, d, i]) / 4
                out[slot, row, i] = own + min(
                    max(_CURVATURE_SHARE * curvature, 0.0), _MAX_MARGIN * own
                )
    return out
