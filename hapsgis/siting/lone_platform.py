"""The usual case, several times faster: one still platform, whose beams move with it, into dishes.

It is the level of `radio/worst_case.py`, with sines in place of angles. The positions stand in
columns, each of one station, so that a station's pattern is worked out once for a whole column.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hapsgis.arrays import Bools, Floats, Ints, filled
from hapsgis.radio.compiled import compiled, take
from hapsgis.radio.decibels import to_db
from hapsgis.radio.link import Link
from hapsgis.radio.losses import End, PathRange, SlantPath, least_loss_db
from hapsgis.radio.paths import Transmitter
from hapsgis.radio.propagation import free_space_loss_db
from hapsgis.radio.receivers import Dish
from hapsgis.radio.sightlines import unit_vector
from hapsgis.radio.worst_case import Ranges
from hapsgis.siting.beams import Places
from hapsgis.siting.candidate import Candidate
from hapsgis.siting.polar_frame import PolarFrame

_COLUMN = 24  # positions


def serves(link: Link, candidate: Candidate) -> bool:
    """Whether this is the usual case."""
    still = len(link.transmitters) == 1 and not candidate.platform.station_keeping_km
    moving = not any(group.anchored for group in candidate.groups)
    plain = candidate.ground_km == (0.0, 0.0) and not link.medium.refraction
    return still and moving and plain and isinstance(link.receiver.antenna, Dish)


class _Sight(NamedTuple):
    """Toward antennas at one height."""

    height_km: Floats
    eirp_w_mhz: Floats  # in the worst slot
    slant_km: Floats
    sin_elevation: Floats


@dataclass(frozen=True, eq=False)
class LonePlatform:
    link: Link
    platform: Transmitter  # without the nulls of measured patterns
    frame: PolarFrame
    ranges: Ranges  # likewise
    pointed: bool

    def level_db(self, row: Ints, turn_deg: Floats, distance_km: Floats) -> Floats:
        """The highest I/N. It is fastest if each station's positions follow each other."""
        index = _columns(row)
        ranges = take(self.ranges, row[index[0]])
        lat, km = self.frame.lat[row[index[0]]], distance_km[index]
        heading = np.exp(-1j * np.radians(self.platform.heading_deg))
        toward = (self.frame.back(row, turn_deg, distance_km) * heading)[index]
        cos_offset = np.cos(np.radians(turn_deg))[index] if self.pointed else np.ones(km.shape)
        cells, most = np.maximum(ranges.cells, 1), int(ranges.cells.max())
        sights = [
            self._sight(ranges, np.minimum(step / cells, 1.0), toward, km)
            for step in range(most + 1)
        ]
        levels_db = [
            self._received_db(low, top, ranges, lat, km, cos_offset)
            for low, top in zip(sights, sights[1:] or sights, strict=False)
        ]
        found_db = np.empty(len(row))
        found_db[index] = np.max(levels_db, axis=0) - ranges.receiver.sensitivity_db
        return found_db

    def _sight(self, ranges: Ranges, share: Floats, toward: Places, distance_km: Floats) -> _Sight:
        receiver, platform = (
            self.link.at_share(ranges.receiver, ranges.lowest_m, share),
            self.platform,
        )
        sphere = float(platform.altitude_km), float(self.link.medium.radius_km)
        *rays, slant_km, sine = _rays(toward, distance_km, receiver.altitude_km, *sphere)
        eirp = platform.payload.eirp_w_mhz(rays, distance_km, 1, receiver.gateway_km)
        return _Sight(receiver.altitude_km, eirp.max(axis=0), slant_km, sine)

    def _received_db(
        self, low: _Sight, top: _Sight, ranges: Ranges, lat: Floats, km: Floats, cos_offset: Floats
    ) -> Floats:
        """From the antenna, in dB(W/MHz), for one cell of its height."""
        medium, platform = self.link.medium, self.platform
        altitude_km, ghz = platform.altitude_km, platform.frequency_ghz
        reach_km = medium.reach_km(altitude_km, low.height_km)
        sines = top.sin_elevation, low.sin_elevation
        if (hidden := km > reach_km).any():  # the signal may come from the horizon
            horizon = np.sin(np.radians(medium.elevation_deg(reach_km, altitude_km, low.height_km)))
            sines = sines[0], np.where(hidden, np.maximum(sines[1], horizon), sines[1])
        slant_km = np.minimum(low.slant_km, top.slant_km)
        own_ghz = filled(ranges.receiver.frequency_ghz, ghz)
        loss_db = platform.feeder_loss_db + free_space_loss_db(slant_km, own_ghz)
        if medium.losses:
            lowest_deg, highest_deg = np.degrees(np.arcsin(sines))
            ends = End(altitude_km), End(top.height_km, lat)
            path = SlantPath(*ends, ghz, km, slant_km, highest_deg)
            loss_db += self._excess_db(PathRange(path, lowest_deg, lat), ranges.varies | hidden)
        if hidden.any():
            loss_db += medium.beyond_horizon_db(km, altitude_km, top.height_km, own_ghz)
        axes = np.sin(np.radians([ranges.low_deg, ranges.high_deg]))
        off_axis_deg = np.degrees(np.arccos(_nearest_cosines(axes, *sines, cos_offset)))
        assert isinstance(ranges.antenna, Dish)
        pattern = ranges.antenna.pattern
        gain_dbi = np.maximum(pattern(off_axis_deg), pattern(np.full(len(lat), 180.0)))
        return to_db(np.maximum(low.eirp_w_mhz, top.eirp_w_mhz)) - loss_db + gain_dbi

    def _excess_db(self, paths: PathRange, bounded: Bools) -> Floats:
        losses = self.link.medium.losses
        least_db = least_loss_db(losses, paths) if bounded.any() else 0.0
        exact_db = 0.0 if bounded.all() else sum(each(paths.shortest) for each in losses)
        return np.where(bounded, least_db, exact_db)


def _columns(row: Ints) -> Ints:
    """Places in `row`, with one station to a column. A short column repeats its last."""
    starts = np.flatnonzero(np.diff(row, prepend=-1))
    lengths = np.diff(starts, append=len(row))
    counts = -(-lengths // _COLUMN)
    within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    first, last = np.repeat(starts, counts), np.repeat(starts + lengths - 1, counts)
    return np.minimum(first + _COLUMN * within + np.arange(_COLUMN)[:, None], last)


@compiled
def _rays(
    toward: Places, distance_km: Floats, height_km: Floats, altitude_km: float, radius_km: float
) -> Floats:
    """The unit ray (right, ahead, up), the slant range, and the sine of the elevation."""
    out, top = np.empty((5, *distance_km.shape)), radius_km + altitude_km
    for i in range(len(distance_km)):
        for j in range(len(height_km)):
            arc, foot = distance_km[i, j] / radius_km, radius_km + height_km[j]
            sine, cosine = unit_vector(arc * (0.5 / math.pi))
            across, up = foot * sine, foot * cosine - top
            slant_km = max(math.sqrt(across**2 + up**2), 1e-3)
            scale = 1 / slant_km
            out[0, i, j] = toward[i, j].imag * across * scale
            out[1, i, j] = toward[i, j].real * across * scale
            out[2, i, j], out[3, i, j] = up * scale, slant_km
            out[4, i, j] = max(min((top * cosine - foot) * scale, 1.0), -1.0)
    return out


@compiled
def _nearest_cosine(axis: float, low: float, high: float, cos_offset: float) -> float:
    """`sightlines.least_angle`, for the sines of the elevations."""
    level = math.sqrt(1 - axis**2) * cos_offset
    peak = math.sqrt(axis**2 + level**2)
    if level > 0 and low * peak <= axis <= high * peak:
        return peak
    first = axis * low + level * math.sqrt(1 - low**2)
    return max(first, axis * high + level * math.sqrt(1 - high**2))


@compiled
def _nearest_cosines(axes: Floats, lowest: Floats, highest: Floats, cos_offset: Floats) -> Floats:
    """Of the least angle between an axis and a ray, each anywhere in a span of elevation."""
    out = np.empty(lowest.shape)
    for i in range(len(out)):
        for j in range(len(out[i])):
            low, high, first, last = axes[0, j], axes[1, j], lowest[i, j], highest[i, j]
            cosine = _nearest_cosine(low, first, last, cos_offset[i, j])
            if high > low:
                cosine = max(cosine, _nearest_cosine(high, first, last, cos_offset[i, j]))
                cosine = max(cosine, _nearest_cosine(first, low, high, cos_offset[i, j]))
                cosine = max(cosine, _nearest_cosine(last, low, high, cos_offset[i, j]))
            out[i, j] = max(min(cosine, 1.0), -1.0)
    return out
