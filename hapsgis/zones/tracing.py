"""The zones of a field: sample it, refine the mesh, and join the crossings."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hapsgis.field import Field
from hapsgis.zones.contours import traced
from hapsgis.zones.mesh import FEW_FOOTPRINTS, FLEET_FOOTPRINTS, Plane
from hapsgis.zones.outlines import outlines
from hapsgis.zones.seeds import seeds, terrain_seeds
from hapsgis.zones.shapes import area_km2
from hapsgis.zones.zone import Zone

_FLEET_LEVELS, _MOST_LEVELS = 1_000_000, 8_000_000


@dataclass(frozen=True)
class Tracing:
    zones: tuple[Zone, ...]  # by layer, then from the mildest threshold to the most severe
    warnings: tuple[str, ...]


def expected_levels(field: Field, thresholds: Sequence[float]) -> int:
    """Roughly how many levels the zones need, if each footprint crosses each threshold."""
    footprints = len(field.footprints())
    if footprints > FLEET_FOOTPRINTS:
        return _FLEET_LEVELS
    each = 7000 if footprints <= FEW_FOOTPRINTS else 2300
    return min(50_000 + each * max(footprints, 1) * len(thresholds), _MOST_LEVELS)


def trace_zones(field: Field, thresholds: Sequence[float]) -> Tracing:
    plane = Plane.of(field, np.unique(np.array(thresholds, dtype=float)))
    points, warnings = seeds(plane), []
    if field.ground:
        cells, spacing_km = terrain_seeds(plane, field.ground)
        points = np.vstack([points, cells])
        if spacing_km > field.ground.cell_km:
            warnings.append(
                f"Terrain: the zones cover so much of the model that it was searched every "
                f"{1000 * spacing_km:.0f} m, at the highest ground. A smaller model or fewer "
                "thresholds give every cell; hapsgis check always uses every cell."
            )
    if len(field.footprints()) > FLEET_FOOTPRINTS:
        warnings.append(
            f"With so many beams, the outlines are traced to about {plane.finest_km:.1g} km and "
            "0.1 dB, not to 0.01 dB. hapsgis check gives the level at a station."
        )
    found, unmet_km = traced(plane, points, expected_levels(field, thresholds))
    shapes = outlines(plane, found)
    levels = (field.quantity.sign * plane.thresholds + 0.0).tolist()
    names = [(layer.kind, level) for layer in field.layers for level in levels]
    zones = [Zone(*name, area_km2(shape), shape) for name, shape in zip(names, shapes, strict=True)]
    if unmet_km > 0.05:
        warnings.append(
            f"The zones' outlines are so long that detail under {unmet_km:.2g} km was left out in "
            "places. Ask for fewer thresholds to get all of it."
        )
    return Tracing(tuple(zones), tuple(warnings))
