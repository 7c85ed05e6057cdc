"""The kernel for beams whose axes are not fixed, and for cones of rays.

A gateway of unknown ground turns its beam up or down in a vertical plane, and one that stays while
its platform is relocated gives the beam another aim for each ray. Each beam counts with its gain at
the least chord between any of its axes and any ray of the cone.

A platform that moves by m, while station and gateway stay, shortens that chord too: two points a
gap g apart, at ranges R1 and R2, change their angle by at most m g / (R1 R2).
"""

import math
from typing import Any

import numpy as np

from hapsgis.arrays import Floats, Ints
from hapsgis.radio.compiled import compiled, compiled_inline, compiled_step
from hapsgis.radio.kernel import gain_at
from hapsgis.radio.sightlines import nearest_cosine, nearest_in_box, ray_over_sphere, unit_vector

_RUN = 256  # rays handled together, so that they stay in the first-level cache

# The columns of `beams`. The aim is in km from the platform. ANCHOR is a row of `anchors`, which is
# added to it, or -1. The gateway's ground lies from LOW to HIGH, or in the row GROUND of `grounds`
# unless that is -1. SEA and TOP are radii from the Earth's centre. A lobe is SCALE wide, or far
# from the axis GROWTH times the angle. Toward a cone no gain is under LEAST, the back lobe's.
AHEAD, RIGHT, ANCHOR, LOW, HIGH, GROUND, SEA, TOP, SCALE, GROWTH, LEAST = range(11)
# The rows of `rays`. Those from FLATTEST on are there only for cones. The platform may be MOVED,
# and DRIFT besides. Station and gateway may come nearer by APART, and no range is under NEAREST.
X, Y, Z, FLATTEST, STEEPEST, TURN, SWING, SLANT, MOVED, DRIFT, APART, NEAREST = range(12)
# The rows of the scratch arrays: an axis's heading, its two dips as sine and cosine, and a range.
_RIGHT, _AHEAD, _FLAT, _, _STEEP, _, _RANGE = range(7)


@compiled_inline
def _heading(beam: Floats, ahead: float, right: float, out: Floats, i: int) -> float:
    """Fill in an axis's heading, and return the arc to its gateway."""
    distance_km = math.sqrt(ahead * ahead + right * right + 1e-24)
    out[_RIGHT, i], out[_AHEAD, i] = right / distance_km, ahead / distance_km
    return distance_km / beam[SEA]


@compiled_inline
def _dips(beam: Floats, arc: float, low_km: float, high_km: float, out: Floats, i: int) -> None:
    out[_RANGE, i], _, out[_FLAT + 1, i], up = ray_over_sphere(arc, beam[TOP], beam[SEA] + high_km)
    _, _, out[_STEEP + 1, i], low_up = ray_over_sphere(arc, beam[TOP], beam[SEA] + low_km)
    out[_FLAT, i], out[_STEEP, i] = -up, -low_up


@compiled_step
def _axes(beam: Floats, places: Any, start: int, count: int, out: Floats) -> None:
    """One beam's axes for a run of rays."""
    anchors, grounds = places
    if beam[ANCHOR] >= 0:
        ahead_km = anchors[int(beam[ANCHOR]), 0, start:]
        right_km = anchors[int(beam[ANCHOR]), 1, start:]
        for i in range(count):
            arc = _heading(beam, beam[AHEAD] + ahead_km[i], beam[RIGHT] + right_km[i], out, i)
            _dips(beam, arc, beam[LOW], beam[HIGH], out, i)
        return
    arc = _heading(beam, beam[AHEAD], beam[RIGHT], out, 0)
    _dips(beam, arc, beam[LOW], beam[HIGH], out, 0)
    for row in range(len(out)):
        out[row, 1:count] = out[row, 0]
    if beam[GROUND] >= 0:
        low_km = grounds[0, int(beam[GROUND]), start:]
        high_km = grounds[1, int(beam[GROUND]), start:]
        for i in range(count):
            _dips(beam, arc, low_km[i], high_km[i], out, i)


@compiled_step
def _to_rays(rays: Floats, count: int, axes: Floats, chords2: Floats) -> None:
    for i in range(count):
        along = rays[X, i] * axes[_RIGHT, i] + rays[Y, i] * axes[_AHEAD, i]
        span = axes[_FLAT, i], axes[_FLAT + 1, i], axes[_STEEP, i], axes[_STEEP + 1, i]
        chords2[i] = 2 - 2 * nearest_cosine(-rays[Z, i], along, span)


@compiled_step
def _edges(rays: Floats, count: int, out: Floats) -> None:
    """Each cone's heading and dips, as an axis has them, then its turn's sine and cosine."""
    for i in range(count):
        scale = 1 / math.sqrt(rays[X, i] ** 2 + rays[Y, i] ** 2 + 1e-24)
        out[_RIGHT, i], out[_AHEAD, i] = rays[X, i] * scale, rays[Y, i] * scale
    for k in range(3):
        for i in range(count):
            sine, cosine = unit_vector(rays[FLATTEST + k, i] * (0.5 / math.pi))
            out[_FLAT + 2 * k, i], out[_FLAT + 2 * k + 1, i] = sine, cosine


@compiled_step
def _to_cones(edges: Floats, count: int, axes: Floats, chords2: Floats) -> None:
    for i in range(count):
        along = edges[_RIGHT, i] * axes[_RIGHT, i] + edges[_AHEAD, i] * axes[_AHEAD, i]
        aside = abs(edges[_RIGHT, i] * axes[_AHEAD, i] - edges[_AHEAD, i] * axes[_RIGHT, i])
        sin_turn, cos_turn = edges[_RANGE, i], edges[_RANGE + 1, i]
        cos_offset = 1.0 if along >= cos_turn else along * cos_turn + aside * sin_turn
        own = axes[_FLAT, i], axes[_FLAT + 1, i], axes[_STEEP, i], axes[_STEEP + 1, i]
        cone = edges[_FLAT, i], edges[_FLAT + 1, i], edges[_STEEP, i], edges[_STEEP + 1, i]
        chords2[i] = 2 - 2 * nearest_in_box(own, cone, cos_offset)


@compiled_step
def _moved(rays: Floats, axes: Floats, beam: Floats, chords2: Floats, lobes: Floats) -> None:
    """Shorten the chords for the platform's movement, and count the lobes that each cone spans."""
    scale, growth = beam[SCALE], beam[GROWTH]
    for i in range(len(lobes)):
        along = rays[X, i] * axes[_RIGHT, i] + rays[Y, i] * axes[_AHEAD, i]
        cosine = along * axes[_FLAT + 1, i] - rays[Z, i] * axes[_FLAT, i]
        station_km, gateway_km, apart_km = rays[SLANT, i], axes[_RANGE, i], rays[APART, i]
        gap2 = station_km**2 + gateway_km**2 - 2 * station_km * gateway_km * cosine
        most_km, nearest_km = rays[MOVED, i] + rays[DRIFT, i], rays[NEAREST, i]
        ranges = max(station_km - most_km - apart_km, nearest_km) * max(
            gateway_km - most_km, nearest_km
        )
        rate = (math.sqrt(max(gap2, 0.0)) + apart_km) / ranges
        chord = max(math.sqrt(max(chords2[i], 0.0)) - most_km * rate, 0.0)
        chords2[i] = chord * chord
        spanned = (rays[SWING, i] + rays[MOVED, i] * rate) / max(scale, growth * chord)
        lobes[i] = max(lobes[i], spanned)


@compiled_step
def _copy(rays: Floats, row: int, start: int, count: int, run: Floats) -> None:
    for part in range(len(rays)):
        own, copy = rays[part, row, start:], run[part]
        for i in range(count):
            copy[i] = own[i]


@compiled
def sum_steered(
    rays: Floats, spans: Ints, beams: Floats, places: Any, sent: Any, tables: Any, out: Floats
) -> None:
    """Add to `out`, of shape (slots, rows, rays). For cones it has one more slot, for the lobes.

    Each row of `rays` takes its own span of the beams. `places` is the anchors and the grounds,
    and `sent` the beams' weights and slots.
    """
    (weights, slots), (table_rows, floors, offsets), cones = sent, tables, len(rays) > FLATTEST
    run, axes, edges = np.empty((len(rays), _RUN)), np.empty((7, _RUN)), np.empty((8, _RUN))
    chords2 = np.empty(_RUN)
    for row in range(len(spans)):
        for start in range(0, rays.shape[2], _RUN):
            count = min(_RUN, rays.shape[2] - start)
            _copy(rays, row, start, count, run)
            if cones:
                _edges(run, count, edges)
            for k in range(spans[row, 0], spans[row, 1]):
                if not weights[k]:
                    continue
                _axes(beams[k], places, start, count, axes)
                if cones:
                    _to_cones(edges, count, axes, chords2)
                    _moved(run, axes, beams[k], chords2, out[-1, row, start : start + count])
                else:
                    _to_rays(run, count, axes, chords2)
                table = table_rows, floors[k], offsets[k], beams[k, LEAST] * cones
                total, weight = out[slots[k], row, start:], weights[k]
                for i in range(count):
                    total[i] += weight * gain_at(table, chords2[i])
