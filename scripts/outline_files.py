"""The form in which countries and islands are shipped.

Vertices are rounded to about 11 m and stored as differences, which compress well and load much
faster than a GIS format.
"""

from pathlib import Path

import numpy as np
import shapely

STEPS_PER_DEGREE = 10_000
RESOURCES = Path(__file__).parents[1] / "hapsgis" / "resources"


def rounded(shapes: np.ndarray) -> np.ndarray:
    return shapely.set_precision(shapes, 1 / STEPS_PER_DEGREE)


def save(target: Path, shapes: np.ndarray, **columns: np.ndarray) -> None:
    """One shape for each row of the columns."""
    shapes = rounded(shapes)
    if shapely.is_empty(shapes).any() or not shapely.is_valid(shapes).all():
        raise ValueError("rounding damaged a country")
    _, points, (rings, polygons, countries) = shapely.to_ragged_array(shapes)
    steps = np.rint(points * STEPS_PER_DEGREE).astype("<i4")
    np.savez_compressed(
        target,
        **columns,
        steps_per_degree=STEPS_PER_DEGREE,
        steps=np.diff(steps, axis=0, prepend=np.zeros((1, 2), "<i4")).T.copy(),
        rings=rings,
        polygons=polygons,
        countries=countries,
    )
