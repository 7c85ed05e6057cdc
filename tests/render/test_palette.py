import itertools

import numpy as np
import pytest

from hapsgis import palette

# Linear RGB as seen without red cones, and without green ones: the usual dichromat projections.
SIGHTS = {
    "protanopia": [[0.11238, 0.88762, 0], [0.11238, 0.88762, 0], [0.00401, -0.00401, 1]],
    "deuteranopia": [[0.29275, 0.70725, 0], [0.29275, 0.70725, 0], [-0.02234, 0.02234, 1]],
}


def seen(colour, sight):
    linear = (np.array(list(bytes.fromhex(colour[1:]))) / 255) ** 2.2
    return 255 * np.clip(SIGHTS[sight] @ linear, 0, 1) ** (1 / 2.2)


def least_gap(colours, sight):
    pairs = itertools.combinations(colours, 2)
    return min(np.linalg.norm(seen(a, sight) - seen(b, sight)) for a, b in pairs)


@pytest.mark.parametrize("sight", SIGHTS)
def test_zones_and_verdicts_stay_apart_for_colour_blind_readers(sight):
    ramps = (palette.MAIN_ZONES, palette.INNER_ZONES)
    zones = [palette.zone_colour(ramp, n, 3, 1) for ramp in ramps for n in range(3)]
    assert least_gap(["#d62728", "#2c8a2c"], "deuteranopia") < 40  # red and green do not
    assert least_gap(zones, sight) > 40
    assert least_gap(palette.VERDICT_COLOURS.values(), sight) > 40


@pytest.mark.parametrize("ramp", [palette.MAIN_ZONES, palette.INNER_ZONES])
@pytest.mark.parametrize("count", [1, 2, 3, 4, 21])
def test_zones_darken_with_the_threshold_and_the_criterion_is_at_neither_end(ramp, count):
    for criterion in range(count):
        colours = [palette.zone_colour(ramp, rank, count, criterion) for rank in range(count)]
        assert (np.diff([sum(bytes.fromhex(colour[1:])) for colour in colours]) < 0).all()
        assert colours[criterion] not in (ramp[0], ramp[-1])


@pytest.mark.parametrize("sight", SIGHTS)
def test_the_raster_darkens_as_the_level_worsens(sight):
    lightness = [seen(colour, sight) @ (0.21, 0.72, 0.07) for colour in palette.RASTER_RAMP]
    assert (np.diff(lightness) < -10).all()
