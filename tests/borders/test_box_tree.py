"""The tree against trying every segment."""

import numpy as np
import pytest

from hapsgis.borders.box_tree import BoxTree, to_ecef


@pytest.mark.parametrize("count", [1, 4, 5, 64, 333])
@pytest.mark.parametrize("length_deg", [0, 3])
def test_the_nearest_segment_is_found_in_any_order(count, length_deg):
    rng = np.random.default_rng(count)
    starts, points = (rng.uniform((170, 70), (190, 87), (n, 2)) for n in (count, 200))
    ends = starts + rng.uniform(-length_deg, length_deg, starts.shape)
    first, step, places = to_ecef(starts), to_ecef(ends) - to_ecef(starts), to_ecef(points)
    offset = places[:, None] - first
    shares = (np.vecdot(offset, step) / np.maximum(np.vecdot(step, step), 1e-9)).clip(0, 1)
    chords_km = np.linalg.norm(offset - shares[..., None] * step, axis=2)
    least_km = chords_km.min(axis=1)

    tree = BoxTree.of(starts, ends if length_deg else None)
    gaps_km, segment, share = tree.nearest(places)
    assert gaps_km == pytest.approx(least_km)
    assert segment.tolist() == chords_km.argmin(axis=1).tolist()
    assert share == pytest.approx(shares[np.arange(200), segment])
    most_km = np.median(least_km)
    assert np.isinf(tree.nearest(places, most_km)[0]).tolist() == (least_km > most_km).tolist()
