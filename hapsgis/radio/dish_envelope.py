"""Station keeping into a dish: the greatest gain toward each cell of positions, by kernels.

A dish's gain falls with the angle off its axis, so all that a cell needs is its least chord to the
axis. That takes sines and cosines, but no angle.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from hapsgis.arrays import Floats, Ints, Values
from hapsgis.radio.caching import cached_property
from hapsgis.radio.compiled import compiled
from hapsgis.radio.gain_classes import own_gains_at_chords
from hapsgis.radio.geometry import off_axis_deg, slant_path
from hapsgis.radio.receivers import Dish
from hapsgis.radio.sightlines import nearest_cosine, sine_of_elevation, unit_vector
from hapsgis.radio.station_keeping import StationKeepingEnvelope

# The search round a platform's rim: each step in radians, and how many to either side.
_RIM_STEPS = ((np.pi / 8, 8), *((np.pi / 8 / 3**k, 1) for k in range(1, 8)))


@compiled
def _spans(
    distance_km: Floats,
    cells: Floats,
    planned: Ints,
    reach_km: Floats,
    foot_km: Floats,
    earth: float,
) -> Floats:
    """The sine and cosine of each cell's lowest elevation, and of its highest.

    `cells` has each one's size, its platform's radius and altitude. `earth` is a radius in km.
    """
    out = np.empty((4, *distance_km.shape))
    for row in range(len(distance_km)):
        cell_km, keeping_km, top_km = cells[row, 0], cells[row, 1], earth + cells[row, 2]
        own_km, planned_km = distance_km[row], distance_km[planned[row]]
        for i in range(len(foot_km)):
            far_km = min(min(own_km[i] + cell_km, planned_km[i] + keeping_km), reach_km[row, i])
            low = sine_of_elevation(far_km * (1 / earth), top_km, foot_km[i])
            out[0, row, i], out[1, row, i] = low
        for i in range(len(foot_km)):
            near_km = max(max(own_km[i] - cell_km, planned_km[i] - keeping_km), 0.0)
            high = sine_of_elevation(near_km * (1 / earth), top_km, foot_km[i])
            out[2, row, i], out[3, row, i] = high
    return out


@compiled
def _facing_chords2(spans: Floats, axis: Floats) -> Floats:
    """To each cell, with the dish turned toward it and away."""
    out = np.empty((2, *spans.shape[1:]))
    for row in range(spans.shape[1]):
        for i in range(spans.shape[2]):
            up_low, level_low = axis[0, i] * spans[0, row, i], axis[1, i] * spans[1, row, i]
            up_high, level_high = axis[0, i] * spans[2, row, i], axis[1, i] * spans[3, row, i]
            within = (spans[0, row, i] <= axis[0, i]) & (axis[0, i] <= spans[2, row, i])
            toward = 2 - 2 * max(up_low + level_low, up_high + level_high)
            out[0, row, i] = 0.0 if within else toward
            out[1, row, i] = 2 - 2 * max(up_low - level_low, up_high - level_high)
    return out


@compiled
def _turns(sight: Any, row: int, radius_km: float, azimuth: Floats, out: Floats) -> None:
    """The cosine of the turn in azimuth to a position, and of the least to a circle round it."""
    distance_km, east_km, north_km = sight
    for i in range(out.shape[1]):
        east, north = east_km[row, i], north_km[row, i] + 1e-12
        scale = 1 / math.sqrt(east * east + north * north)
        along = (east * azimuth[0, i] + north * azimuth[1, i]) * scale
        aside = abs(east * azimuth[1, i] - north * azimuth[0, i]) * scale
        sine = radius_km / max(distance_km[row, i], 1e-9)
        cosine = math.sqrt(max(1 - sine * sine, 0.0))
        out[0, i] = along
        out[1, i] = 1.0 if (sine >= 1) | (along >= cosine) else along * cosine + aside * sine


@compiled
def _pointed_chords2(
    sight: Any,
    sines: Floats,
    spans: Floats,
    cells: Floats,
    platform: Ints,
    dish: Any,
    nearest: Floats,
) -> Floats:
    """To each cell. `nearest` is the least to each platform's circle, which its cells overhang."""
    out, (axis, azimuth) = np.empty(sines.shape), dish
    own, whole = np.empty((2, sines.shape[1])), np.empty((2, sines.shape[1]))
    for row in range(len(sines)):
        if row == 0 or platform[row] != platform[row - 1]:
            _turns(sight, row, cells[row, 1], azimuth, whole)
        _turns(sight, row, cells[row, 0], azimuth, own)
        least = nearest[platform[row]]
        for i in range(sines.shape[1]):
            up, level = axis[0, i], axis[1, i] * min(own[1, i], whole[1, i])
            span = spans[0, row, i], spans[1, row, i], spans[2, row, i], spans[3, row, i]
            cosine = nearest_cosine(up, level, span)
            sine = sines[row, i]
            at_position = up * sine + axis[1, i] * own[0, i] * math.sqrt(1 - sine * sine)
            out[row, i] = min(max(2 - 2 * cosine, least[i]), 2 - 2 * at_position)
    return out


@compiled
def _nearest_on_rim(
    centre: Floats, cells: Floats, axis: Floats, foot_km: Floats, earth: float
) -> Floats:
    """Where each platform's rim comes nearest to the dish's axis, for straight rays.

    Places are on the ground, along the dish's azimuth and across it.
    """
    out, count = np.empty(centre.shape), len(foot_km)
    for p in range(len(cells)):
        radius_km, top_km = cells[p, 1], earth + cells[p, 2]
        best, turns = np.full(count, -2.0), np.zeros(count)
        for step, each_side in _RIM_STEPS:
            middle = turns.copy()
            for k in range(-each_side, each_side + 1):
                for i in range(count):
                    turn = middle[i] + k * step * (0.5 / math.pi)
                    across, along = unit_vector(turn)
                    x, y = centre[0, p, i] + radius_km * along, centre[1, p, i] + radius_km * across
                    distance_km = math.sqrt(x * x + y * y + 1e-18)
                    up, level = sine_of_elevation(distance_km * (1 / earth), top_km, foot_km[i])
                    cosine = axis[0, i] * up + axis[1, i] * level * x / distance_km
                    turns[i] = turn if cosine > best[i] else turns[i]
                    best[i] = cosine if cosine > best[i] else best[i]
        for i in range(count):
            across, along = unit_vector(turns[i])
            out[0, p, i] = centre[0, p, i] + radius_km * along
            out[1, p, i] = centre[1, p, i] + radius_km * across
    return out


@dataclass(frozen=True)
class DishEnvelope(StationKeepingEnvelope):
    antenna: Dish

    def _by_station(self, value: Values) -> Floats:
        return np.full(self.paths.distance_km.shape[1], value, dtype=float)

    def _sine_and_cosine(self, angle_deg: Values) -> Floats:
        angle = np.radians(angle_deg)
        return np.stack([self._by_station(np.sin(angle)), self._by_station(np.cos(angle))])

    @cached_property
    def _cells(self) -> Floats:
        lattice = self.lattice
        return np.hstack([lattice.cell_km, lattice.radius_km, self.paths.fleet.altitude_km])

    @cached_property
    def _axis(self) -> Floats:
        return self._sine_and_cosine(self.antenna.elevation_deg)

    @property
    def _sphere(self) -> tuple[Floats, float]:
        """Each antenna's distance from the Earth's centre, and the Earth's radius."""
        radius_km = float(self.paths.medium.radius_km)
        return self._by_station(radius_km + self.paths.station.height_km), radius_km

    @cached_property
    def _spans(self) -> Floats:
        paths = self.paths
        if paths.medium.refraction:
            low, high = np.radians(self.box.cells_deg)
            return np.stack([np.sin(low), np.cos(low), np.sin(high), np.cos(high)])
        planned = self.planned_rows[self.lattice.platform]
        reach_km = np.full(paths.distance_km.shape, paths.reach_km)
        return _spans(paths.distance_km, self._cells, planned, reach_km, *self._sphere)

    def _toward_and_away(self) -> tuple[Floats, Floats]:
        chords2 = _facing_chords2(self._spans, self._axis)
        toward, away = own_gains_at_chords(self.antenna.pattern, chords2)
        return toward, away

    def _gain(self, azimuth_deg: Values) -> Floats:
        sight = self.paths.sight
        chords2 = _pointed_chords2(
            (sight.distance_km, sight.east_km, sight.north_km),
            self.paths.sin_elevation,
            self._spans,
            self._cells,
            self.lattice.platform,
            (self._axis, self._sine_and_cosine(azimuth_deg)),
            4 * np.sin(np.radians(self._nearest_deg(azimuth_deg)) / 2) ** 2,
        )
        return own_gains_at_chords(self.antenna.pattern, chords2)

    def _nearest_deg(self, azimuth_deg: Values) -> Floats:
        """How near each platform can come to the dish's axis."""
        paths, rows, axis_deg = self.paths, self.planned_rows, self.antenna.elevation_deg
        heights_km = paths.fleet.altitude_km[rows], paths.station.height_km
        turn = np.radians(paths.sight.bearings_deg(rows) - azimuth_deg)
        centre = paths.distance_km[rows] * np.stack([np.cos(turn), np.sin(turn)])
        crossing_km = paths.medium.distance_km(axis_deg, *heights_km)  # of the platform's altitude
        axis = self._axis
        if paths.medium.refraction:  # the search takes the straight line to that crossing
            straight_deg = slant_path(crossing_km, *heights_km, paths.medium.radius_km)[1]
            axis = self._sine_and_cosine(straight_deg[0])
        x, y = _nearest_on_rim(centre, self._cells[rows], axis, *self._sphere)
        elevation_deg = paths.medium.elevation_deg(np.sqrt(x * x + y * y), *heights_km)
        angle_deg = off_axis_deg(axis_deg, elevation_deg, np.degrees(np.arctan2(y, x)))
        gap2 = (crossing_km - centre[0]) ** 2 + centre[1] ** 2
        return np.where(gap2 <= self.lattice.radius_km[rows] ** 2, 0.0, angle_deg)
