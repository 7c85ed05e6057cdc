"""The zones of a field: sample it, refine the mesh, and join the crossings."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hapsgis.field import Field
from hapsgis.zones.contours import crossings, refined
from hapsgis.zones.mesh import FLEET_FOOTPRINTS, Mesh, Plane
from hapsgis.zones.outlines import outlines
from hapsgis.zones.seeds import seeds, terrain_seeds
from hapsgis.zones.shapes import area_km2
from hapsgis.zones.zone import Zone


@dataclass(frozen=True)
class Tracing:
    zones: tuple[Zone, ...]  # by layer, then from the mildest threshold to the most severe
    warnings: tuple[str, ...]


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
    mesh, unmet_km = refined(plane, Mesh.through(plane, points))
    shapes = outlines(plane, crossings(plane, mesh, mesh.triangles))
    levels = (field.quantity.sign * plane.thresholds + 0.0).tolist()
    names = [(layer.kind, level) for layer in field.layers for level in levels]
    zones = [Zone(*name, area_km2(shape), shape) for name, shape in zip(names, shapes, strict=True)]
    if unmet_km > 0.05:
        warnings.append(
            f"The zones' outlines are so long that detail under {unmet_km:.2g} km was left out in "
            "places. Ask for fewer thresholds to get all of it."
        )
    return Tracing(tuple(zones), tuple(warnings))
