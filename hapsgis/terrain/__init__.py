"""The user's elevation model: ground heights, and diffraction loss."""

from hapsgis.radio.paths import Terrain
from hapsgis.scenario import terrain


def open_ground(
    section: terrain.Terrain | None, radius_km: float, *, along_ground: bool = False
) -> Terrain | None:
    """`along_ground` is for paths whose emitters stand on the ground too."""
    if section is None:
        return None
    # A scenario with no terrain does not wait for the raster library.
    from hapsgis.terrain.model import read_terrain

    return read_terrain(section.path, radius_km, along_ground)
