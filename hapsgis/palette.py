"""The colours of every map, figure and GIS project, safe for colour-blind readers.

Kinds of zone differ along the blue-yellow axis and in lightness; levels differ in lightness.
"""

from collections.abc import Sequence

import numpy as np

from hapsgis.study import Study

RASTER_RAMP = ("#fbfbf7", "#e2efe9", "#bfdcd9", "#94c1cb", "#6c9fbb", "#4f79a3")  # mild to severe
VERDICT_COLOURS = {
    "clear": "#0072b2",
    "exceeded": "#c23b00",
    "coordinate": "#f0b400",
    "out_of_band": "#999999",
}
PLATFORM = "#111111"
ALLOWED = "#0072b2"
OBSERVATORY = "#00735c"
BORDER = "#5f6368"
TOWN = "#55504a"
LAND = "#f4f2ec"
SEA = "#dde8f0"
INK, MUTED = "#1f2630", "#5b6572"
CURVES = ("#0072b2", "#d55e00", "#009e73", "#6f42b0", "#e69f00", "#56b4e9", "#333333")
PART_ZONES = ("#0072b2", "#35106b", "#b3125f", "#333333", "#56b4e9")  # over the warm zones

TINTS = ("#fdf6df", "#efeaf5", "#e9f2e5", "#f9eae6")
MAIN_ZONES = ("#fdd964", "#f79a2e", "#d9530e", "#9c2a06")  # mild to severe
INNER_ZONES = ("#a583d6", "#6f42b0", "#35106b")


def zone_colour(ramp: Sequence[str], rank: int, count: int, criterion: int) -> str:
    """The colour of one of `count` thresholds. Rank 0 is the mildest, and `criterion` is a rank.

    >>> zone_colour(MAIN_ZONES, 0, 3, 1), zone_colour(MAIN_ZONES, 4, 5, 1)
    ('#fdd964', '#9c2a06')
    """
    darkest = 0.75 if count <= 3 else 1  # a few zones need not reach the ramp's end
    # The page opens on the criterion alone, which must be neither faint nor hide the symbols.
    middle = min(max(darkest * criterion / max(count - 1, 1), 0.375), 0.6)
    shares = {0: 0, count - 1: darkest} | {criterion: middle}
    ranks = sorted(shares)
    return _blend(ramp, float(np.interp(rank, ranks, [shares[each] for each in ranks])))


def raster_range(study: Study) -> tuple[float, float]:
    """The levels at the mild end and at the severe end of the colour bar."""
    quantity = study.field.quantity
    low, high = min(study.thresholds), max(study.thresholds)
    if quantity.is_share:
        top = min(2 * high, 100.0)
        return (top or 1.0, 0.0) if quantity.lower_is_worse else (0.0, top or 1.0)
    return (high + 5, low - 10) if quantity.lower_is_worse else (low - 20, high + 10)


def _blend(stops: Sequence[str], share: float) -> str:
    position = share * (len(stops) - 1)
    index = min(int(position), len(stops) - 2)
    pairs = zip(bytes.fromhex(stops[index][1:]), bytes.fromhex(stops[index + 1][1:]), strict=True)
    return "#" + bytes(round(a + (b - a) * (position - index)) for a, b in pairs).hex()
