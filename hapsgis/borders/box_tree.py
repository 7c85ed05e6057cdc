"""The nearest of many points or short segments, in Earth-centred coordinates."""

from dataclasses import dataclass

import numpy as np

from hapsgis.arrays import Floats, Ints
from hapsgis.radio.compiled import compiled, compiled_step
from hapsgis.radio.sightlines import ecef_frames

_LEAF = 4  # segments in a tree's smallest box


def to_ecef(points: Floats) -> Floats:
    """Rows of lon and lat as rows of Earth-centred x, y and z in km."""
    return ecef_frames(*np.array(points, dtype=float).reshape(-1, 2).T.copy())[:3].T


@compiled_step
def _box_gap_km2(box: Floats, place: Floats) -> float:
    total = 0.0
    for axis in range(3):
        total += max(box[0, axis] - place[axis], place[axis] - box[1, axis], 0.0) ** 2
    return total


@compiled_step
def _segment_gap_km2(ends: Floats, place: Floats) -> tuple[float, float]:
    """The squared distance to a segment's nearest point, and that point's share of the way."""
    along = length_km2 = total = 0.0
    for axis in range(3):
        step = ends[1, axis] - ends[0, axis]
        along += (place[axis] - ends[0, axis]) * step
        length_km2 += step * step
    share = min(max(along / max(length_km2, 1e-18), 0.0), 1.0)
    for axis in range(3):
        total += (place[axis] - ends[0, axis] - share * (ends[1, axis] - ends[0, axis])) ** 2
    return total, share


@compiled
def _search(
    boxes: Floats, segments: Floats, places: Floats, most_km: float
) -> tuple[Floats, Ints, Floats]:
    count, leaves = len(places), len(boxes) // 2
    gaps_km, found, shares = np.full(count, np.inf), np.zeros(count, np.intp), np.zeros(count)
    stack = np.empty(64, np.intp)
    for i, place in enumerate(places):
        best_km2, stack[0], depth = most_km**2, 1, 1
        while depth:
            depth -= 1
            node = stack[depth]
            if _box_gap_km2(boxes[node], place) >= best_km2:
                continue
            if node < leaves:  # the nearer child goes on top
                near, far = 2 * node, 2 * node + 1
                if _box_gap_km2(boxes[far], place) < _box_gap_km2(boxes[near], place):
                    near, far = far, near
                stack[depth], stack[depth + 1], depth = far, near, depth + 2
                continue
            first = (node - leaves) * _LEAF
            for k in range(first, min(first + _LEAF, len(segments))):
                gap_km2, share = _segment_gap_km2(segments[k], place)
                if gap_km2 < best_km2:
                    best_km2, gaps_km[i], found[i], shares[i] = gap_km2, np.sqrt(gap_km2), k, share
    return gaps_km, found, shares


@dataclass(frozen=True, eq=False)
class BoxTree:
    """A hierarchy of bounding boxes in three dimensions, since Shapely's STRtree has only two.

    It is exact for segments in any order, and quick if those that follow each other lie close.
    """

    segments: Floats  # shape (n, 2 ends, 3)
    boxes: Floats  # shape (nodes, low and high, 3); node k holds nodes 2k and 2k + 1

    @classmethod
    def of(cls, starts: Floats, ends: Floats | None = None) -> "BoxTree":
        """From rows of lon and lat. Without `ends` it holds points."""
        first = to_ecef(starts)
        segments = np.stack([first, first if ends is None else to_ecef(ends)], axis=1)
        size = 1 << ((len(first) - 1) // _LEAF).bit_length()
        boxes = np.tile([[np.inf] * 3, [-np.inf] * 3], (2 * size, 1, 1))
        groups = np.arange(0, 2 * len(first), 2 * _LEAF)
        for side, pick in enumerate((np.minimum, np.maximum)):
            boxes[size : size + len(groups), side] = pick.reduceat(segments.reshape(-1, 3), groups)
            for level in size >> np.arange(1, size.bit_length()):
                children = boxes[2 * level : 4 * level, side]
                boxes[level : 2 * level, side] = pick(children[::2], children[1::2])
        return cls(np.ascontiguousarray(segments), boxes)

    def nearest(self, places: Floats, most_km: float = np.inf) -> tuple[Floats, Ints, Floats]:
        """For rows of x, y and z: the chord in km, the segment, and the share of the way along it.

        The chord is infinite where nothing is nearer than `most_km`.
        """
        return _search(self.boxes, self.segments, np.ascontiguousarray(places), float(most_km))
