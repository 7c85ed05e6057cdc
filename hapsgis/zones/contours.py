"""Contours on a mesh: where they cross its edges, and which edges to halve to follow them.

Crossings are solved on the field itself, not interpolated. Edges are halved until the mesh hides no
zone, and every segment between two crossings is within the chord tolerance.
"""

from dataclasses import dataclass

import numpy as np

from hapsgis.arrays import Bools, Floats, Ints
from hapsgis.progress import Stage, stage
from hapsgis.zones.mesh import (
    NEXT,
    Mesh,
    Plane,
    distinct,
    edge_ends,
    edge_keys,
    length_km,
    scale_km,
)

_SECANT_STEPS = 7
_SECTIONS = np.linspace(0, 1, 9)[1:-1, None]


@dataclass(frozen=True, eq=False)
class Crossings:
    """Points on outlines, sorted by zone. A zone's number is layer * thresholds + threshold."""

    zone: Ints
    edge: Ints  # numbered from 0
    inner: Floats  # the edge's end that lies in the zone
    outer: Floats
    share: Floats  # of the way from the one to the other
    # Each piece of outline lies in one triangle, and has the zone on its left.
    triangle: Ints
    start: Ints
    end: Ints

    def points(self, share: Floats | None = None) -> Floats:
        along = self.share if share is None else share
        return self.inner + along[:, None] * (self.outer - self.inner)


def _pieces(bands: Ints, triangles: Ints, first_zone: int) -> tuple[Ints, Ints, Ints, Ints]:
    """For one layer: each piece's triangle and zone, and the edges where it starts and ends."""
    corners = bands[triangles]  # how many thresholds each corner exceeds
    least = np.minimum(np.minimum(corners[:, 0], corners[:, 1]), corners[:, 2])
    count = np.maximum(np.maximum(corners[:, 0], corners[:, 1]), corners[:, 2]) - least
    triangle = np.repeat(np.arange(len(triangles)), count)
    level = least[triangle] + np.arange(len(triangle)) - (np.cumsum(count) - count)[triangle]
    inside = corners[triangle] > level[:, None]
    keys = edge_keys(triangles[triangle], triangles[triangle][:, NEXT])
    leaving, entering = inside & ~inside[:, NEXT], ~inside & inside[:, NEXT]
    return triangle, first_zone + level, keys[leaving], keys[entering]


class SolvedCrossings:
    """The crossings found so far. An edge that is not halved keeps its own from round to round."""

    def __init__(self) -> None:
        self._keys: Ints = np.array([np.iinfo(np.intp).max])  # ascending, with one to stop at
        self._shares: Floats = np.array([np.nan])

    @staticmethod
    def keys(zone: Ints, inner: Ints, outer: Ints) -> Ints:
        return (zone << 48) | (inner << 24) | outer

    def shares(self, keys: Ints) -> Floats:
        """NaN for those not yet found."""
        at = np.searchsorted(self._keys, keys)
        return np.where(self._keys[at] == keys, self._shares[at], np.nan)

    def add(self, keys: Ints, shares: Floats) -> None:
        order = np.argsort(keys)
        at = np.searchsorted(self._keys, keys[order])
        self._keys = np.insert(self._keys, at, keys[order])
        self._shares = np.insert(self._shares, at, shares[order])


def crossings(plane: Plane, mesh: Mesh, triangles: Ints, solved: SolvedCrossings) -> Crossings:
    levels = len(plane.thresholds)
    bands = np.searchsorted(plane.thresholds, mesh.values)
    layers = [_pieces(band, triangles, k * levels) for k, band in enumerate(bands)]
    triangle, zone, starts, stops = map(np.concatenate, zip(*layers, strict=True))
    edges, edge = np.unique(np.concatenate([starts, stops]), return_inverse=True)
    size = max(len(edges), 1)
    numbers, point = np.unique(np.tile(zone, 2) * size + edge, return_inverse=True)
    zone, edge = np.divmod(numbers, size)
    layer, threshold = zone // levels, plane.thresholds[zone % levels]
    a, b = edge_ends(edges[edge])
    a_inside = mesh.values[layer, a] > threshold
    inner, outer = np.where(a_inside, a, b), np.where(a_inside, b, a)
    keys, ends = solved.keys(zone, inner, outer), (mesh.points[inner], mesh.points[outer])
    share = solved.shares(keys)
    new = np.flatnonzero(np.isnan(share))
    search = _RootFinder(plane, ends[0][new], ends[1][new], layer[new], threshold[new])
    share[new] = search.solve(mesh.values[layer, inner][new], mesh.values[layer, outer][new])
    solved.add(keys[new], share[new])
    start, end = np.split(point, 2)
    return Crossings(zone, edge, *ends, share, triangle, start, end)


@dataclass(frozen=True, eq=False)
class _RootFinder:
    """Root finding along many edges at once.

    A bracket has four rows: its inner and its outer end, as shares of the edge, and the excess over
    the threshold at each.
    """

    plane: Plane
    inner: Floats
    outer: Floats
    layer: Ints
    threshold: Floats

    def _excess(self, which: Ints, share: Floats) -> Floats:
        points = self.inner[which] + share[..., None] * (self.outer - self.inner)[which]
        return self.plane.layer_values(points, self.layer[which]) - self.threshold[which]

    def solve(self, inner_value: Floats, outer_value: Floats) -> Floats:
        zeros = np.zeros(len(self.layer))
        excess = inner_value - self.threshold, outer_value - self.threshold
        bracket, root = np.stack([zeros, zeros + 1, *excess]), zeros + np.nan
        self._within_cells(bracket, root)
        self._by_secants(bracket, root)
        self._by_sections(bracket, root)
        return root

    def _within_cells(self, bracket: Floats, root: Floats) -> None:
        """Over terrain, bisect to an eighth of a cell. Take the outer end, the safe side."""
        which = np.flatnonzero(self.plane.within_cell(self.inner, self.outer))
        low, high = bracket[:2, which]
        for _ in range(3 if len(which) else 0):
            middle = (low + high) / 2
            inside = self._excess(which, middle) > 0
            low, high = np.where(inside, middle, low), np.where(inside, high, middle)
        root[which] = high

    def _by_secants(self, bracket: Floats, root: Floats) -> None:
        """Regula falsi with Anderson and Björck's damping: quick where the field is smooth."""
        for _ in range(_SECANT_STEPS):
            which = np.flatnonzero(np.isnan(root) & np.isfinite(bracket[2] - bracket[3]))
            if not len(which):
                return
            low, high, above, below = bracket[:, which]
            share = low + (high - low) * above / (above - below)
            excess = self._excess(which, share)
            inside = excess > 0
            with np.errstate(divide="ignore", invalid="ignore"):
                damping = 1 - excess / np.where(inside, above, below)
            damping = np.where(damping > 0.05, damping, 0.5)
            raised = (share, high, excess, below * damping)
            lowered = (low, share, above * damping, excess)
            bracket[:, which] = np.where(inside, raised, lowered)
            root[which] = np.where(np.abs(excess) < self.plane.tolerance_db, share, np.nan)

    def _by_sections(self, bracket: Floats, root: Floats) -> None:
        """Cut the bracket in eight until it is tiny: a discontinuity has no root to find."""
        settled = self.plane.finest_km / 40 / length_km(self.inner, self.outer)
        low, high = bracket[:2]
        while len(which := np.flatnonzero(np.isnan(root))):
            column = np.arange(len(which))
            trials = low[which] + _SECTIONS * (high - low)[which]
            excess = self._excess(which, trials)
            shares = np.vstack([low[which], trials, high[which]])
            inside = np.vstack([np.ones(len(which), dtype=bool), excess > 0])
            last = len(_SECTIONS) - inside[::-1].argmax(axis=0)
            low[which], high[which] = shares[last, column], shares[last + 1, column]
            nearest = np.abs(excess).argmin(axis=0)
            tiny = np.where((high - low)[which] < settled[which], high[which], np.nan)
            met = np.abs(excess[nearest, column]) < self.plane.tolerance_db
            root[which] = np.where(met, trials[nearest, column], tiny)


_MAX_EDGE_DEG = 1.0  # of longitude: beside a pole a longer edge is no geodesic
_SHORT_KM = 0.1  # a shorter edge holds too little area for a sliver beside it to matter
_MAX_ROUNDS = 60
_MAX_NEW_POINTS = 400_000
# For the progress shown: all the rounds to come take about three times the next.
_LEVELS_PER_SEED, _ROUNDS_TO_COME = 12, 3


def _passes_threshold(plane: Plane, low: Floats, high: Floats) -> Bools:
    first, last = np.searchsorted(plane.thresholds, [low, high - plane.peak_tolerance_db])
    return last > first


def _with_midpoint_extrema(plane: Plane, mesh: Mesh, triangles: Ints) -> Ints:
    """The new edges whose middle shows a ridge or a trough that could reach a threshold."""
    keys = distinct(edge_keys(triangles, triangles[:, NEXT]))
    keys = keys[edge_ends(keys)[1] >= mesh.older]  # the others were tried in an earlier round
    keys = keys[length_km(*(mesh.points[ends] for ends in edge_ends(keys))) > plane.smooth_km]
    start, end = edge_ends(keys)
    a, b = mesh.values[:, start], mesh.values[:, end]
    middle = plane.values((mesh.points[start] + mesh.points[end]) / 2)
    low, high = np.minimum(a, b), np.maximum(a, b)
    with np.errstate(invalid="ignore"):  # no signal at all three
        rise, fall = np.nan_to_num([middle - high, low - middle], posinf=0, neginf=0)
        ridge = (middle > high) & _passes_threshold(plane, high, middle + 2 * rise)
        trough = (middle < low) & _passes_threshold(plane, middle - 2 * fall, low)
    return keys[(ridge | trough).any(axis=0)]


def _at_extrema(plane: Plane, mesh: Mesh) -> Ints:
    """The triangles round each local extremum of the mesh that may hide one past a threshold."""
    triangles = mesh.triangles[mesh.touching(mesh.newest)]
    changed = np.zeros(len(mesh.points), dtype=bool)
    changed[mesh.newest] = True
    candidate = np.zeros(len(mesh.points), dtype=bool)
    corner, neighbour = triangles.ravel(), triangles[:, NEXT].ravel()
    depth = mesh.depth.copy()
    np.maximum.at(depth, corner, mesh.depth[neighbour])
    for values in mesh.values:
        high, low, around = values.copy(), values.copy(), values[neighbour]
        np.maximum.at(high, corner, around)
        np.minimum.at(low, corner, np.where(around > -np.inf, around, np.inf))
        at = np.flatnonzero(changed & (values > -np.inf) & ((values == high) | (values == low)))
        own, high, low = values[at], high[at], low[at]
        # Each halving quarters what a smooth peak can hide. Beside a step the drop never shrinks.
        hidden = 2.0 ** (1 - depth[at])
        rise, fall = np.minimum((own - low) / 2, hidden), np.minimum((high - own) / 2, hidden / 8)
        candidate[at] |= _passes_threshold(plane, own, own + np.where(own == high, rise, 0))
        candidate[at] |= _passes_threshold(plane, own - np.where(own == low, fall, 0), own)
    return triangles[candidate[triangles].any(axis=1)]


def _over_chord_tolerance(
    plane: Plane, mesh: Mesh, triangles: Ints, solved: SolvedCrossings
) -> Ints:
    """The new triangles in which a segment of outline lies too far from the true contour."""
    found = crossings(plane, mesh, triangles, solved)
    if not len(found.zone):
        return triangles[:0]
    points = found.points()
    start, end = points[found.start], points[found.end]
    middle = (start + end) / 2
    scale = scale_km(middle)
    step_km = (end - start) * scale
    span_km = np.maximum(np.hypot(*step_km.T), 1e-12)
    outward = step_km[:, ::-1] * (1, -1) * (plane.sag_km(span_km) / span_km)[:, None] / scale
    layer, level = np.divmod(found.zone[found.start], len(plane.thresholds))
    slack = np.where(span_km > _SHORT_KM, 3 * plane.tolerance_db, plane.peak_tolerance_db)
    excess = plane.layer_values(middle, layer) - plane.thresholds[level]
    # Where the middle is off the contour, the contour must pass within the tolerance beside it.
    too_far = np.abs(excess) > slack
    side = np.sign(excess[too_far])
    beside = plane.layer_values(middle[too_far] + side[:, None] * outward[too_far], layer[too_far])
    too_far[too_far] = side * (beside - plane.thresholds[level[too_far]]) > slack[too_far]
    too_far |= np.abs(end - start)[:, 0] > _MAX_EDGE_DEG
    return triangles[distinct(found.triangle[too_far & (span_km > 2 * plane.finest_km)])]


def _coarse(plane: Plane, mesh: Mesh, triangles: Ints) -> Ints:
    """The triangles less those that are already as fine as the elevation model under them."""
    corners = mesh.points[triangles]
    return triangles[~plane.within_cell(corners, corners[:, NEXT]).all(axis=1)]


def _edges_to_halve(plane: Plane, mesh: Mesh, solved: SolvedCrossings) -> Ints:
    fresh = _coarse(plane, mesh, mesh.newest)
    straying = _over_chord_tolerance(plane, mesh, fresh, solved)
    triangles = np.vstack([straying, _coarse(plane, mesh, _at_extrema(plane, mesh))])
    lengths_km = mesh.lengths_km(triangles)
    long = lengths_km > np.maximum(0.6 * lengths_km.max(axis=1, keepdims=True), 2 * plane.finest_km)
    return distinct(
        edge_keys(triangles, triangles[:, NEXT])[long], _with_midpoint_extrema(plane, mesh, fresh)
    )


def traced(plane: Plane, points: Floats, expected: int) -> tuple[Crossings, float]:
    """The crossings on a mesh that starts from the points.

    Also the longest edge in km that the limit on points left unhalved. `expected` is about how
    many levels that will take.
    """
    solved = SolvedCrossings()
    with stage("Tracing the zones", max(expected, _LEVELS_PER_SEED * len(points))) as tracing:
        mesh, unmet_km = _refined(plane, Mesh.through(plane, points), solved, tracing)
        return crossings(plane, mesh, mesh.triangles, solved), unmet_km


def _refined(
    plane: Plane, mesh: Mesh, solved: SolvedCrossings, tracing: Stage
) -> tuple[Mesh, float]:
    room, unmet_km = _MAX_NEW_POINTS, 0.0
    for turn in range(_MAX_ROUNDS + 1):
        before = tracing.done
        keys = _edges_to_halve(plane, mesh, solved)
        levels_per_triangle = (tracing.done - before) / mesh.fresh
        allowed = max(room, 0) // 4 if turn < _MAX_ROUNDS else 0
        if len(keys) > allowed:  # the longest matter most
            lengths_km = length_km(*(mesh.points[ends] for ends in edge_ends(keys)))
            order = np.argsort(-lengths_km, kind="stable")
            unmet_km = max(unmet_km, float(lengths_km[order[allowed]]))
            keys = np.sort(keys[order[:allowed]])
        if not len(keys):
            break
        keys = mesh.with_longest(keys)
        mesh, room = mesh.halved(plane, keys), room - len(keys)
        tracing.remaining = int(_ROUNDS_TO_COME * levels_per_triangle * mesh.fresh)
    return mesh, unmet_km
