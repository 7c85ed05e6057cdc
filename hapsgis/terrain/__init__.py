"""The user's elevation model: ground heights, and shielding by diffraction.

A scenario with no terrain does not wait for the raster library.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, cast

from hapsgis.radio.link import Link
from hapsgis.scenario import sections
from hapsgis.study import Place

if TYPE_CHECKING:
    from hapsgis.terrain.model import Terrain
else:
    Terrain = Any

__all__ = ["Terrain", "open_ground", "study_warnings", "terrain_of"]


def open_ground(section: sections.Terrain | None, radius_km: float) -> Terrain | None:
    if section is None:
        return None
    from hapsgis.terrain.model import read_terrain

    return read_terrain(section.path, radius_km)


def terrain_of(link: Link) -> Terrain | None:
    return cast(Terrain | None, link.medium.ground)


def study_warnings(ground: Terrain | None, places: Sequence[Place]) -> tuple[str, ...]:
    if ground is None:
        return ()
    from hapsgis.terrain.model import coverage_warnings

    return tuple(coverage_warnings(ground, places))
