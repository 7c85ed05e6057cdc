"""One curve from several cuts.

It takes the highest cut at every angle that any cut has. A straight line between two such points
lies on or above each cut.
"""

from collections.abc import Sequence

import numpy as np

from hapsgis.arrays import Floats
from hapsgis.parsing.patterns.cuts import STEP_DEG, Cut

Curve = tuple[Floats, Floats]  # rising angles, and gains


def folded(curves: Sequence[Curve]) -> Curve:
    """Against the angle off the axis, 0 to 180 degrees, keeping the worse side."""
    sides = []
    for angles, gains in curves:
        for side in (angles, gains), _mirrored((angles, gains)):
            sides += [side, (side[0] + 360, side[1])]
    return _highest(sides, 0, 180)


def in_elevation(cuts: Sequence[Cut]) -> Curve:
    """The front half of vertical cuts, from -90 to 90 degrees."""
    curves = []
    for cut in cuts:
        curve = cut.angles_deg, cut.gains_db
        whole = [curve, *_continued(curve), *map(_mirrored, _continued(_mirrored(curve)))]
        curves += whole if cut.signed else [*whole, *map(_mirrored, whole)]
    return _highest(curves, -90, 90, ends=(-90, 90))


def _mirrored(curve: Curve) -> Curve:
    return -curve[0][::-1], curve[1][::-1]


def _continued(curve: Curve) -> list[Curve]:
    """What stands in above a cut that stops short of the zenith.

    Its last point may be a null, so the highest gain of its outer half holds on, and its lower
    side counts too.
    """
    angles, gains = curve
    end_deg = angles[-1]
    if end_deg >= 90:
        return []
    lower = _mirrored(curve)
    if end_deg < 2 * STEP_DEG < lower[0][-1]:
        return [lower, *_continued(lower)]
    beyond = np.union1d([end_deg + STEP_DEG, 90], lower[0][lower[0] > end_deg])
    held = gains[angles >= end_deg / 2].max()
    return [(beyond, np.maximum(held, np.interp(beyond, *lower, right=-np.inf)))]


def _highest(
    curves: Sequence[Curve], low_deg: float, high_deg: float, ends: Sequence[float] = ()
) -> Curve:
    grid = np.concatenate([ends, *(angles for angles, _ in curves)])
    grid = np.unique(grid[(grid >= low_deg) & (grid <= high_deg)].round(9))
    gains = np.full(len(grid), -np.inf)
    for curve in curves:
        gains = np.maximum(gains, np.interp(grid, *curve, left=-np.inf, right=-np.inf))
    return grid[np.isfinite(gains)], gains[np.isfinite(gains)]
