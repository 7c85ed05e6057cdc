"""A zone: every place where one layer of a field is worse than a threshold."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from shapely import MultiPolygon

if TYPE_CHECKING:
    import geopandas as gpd


@dataclass(frozen=True)
class Zone:
    kind: str
    level_db: float  # the threshold, in the field's unit
    area_km2: float
    geometry: MultiPolygon  # EPSG:4326, cut at the antimeridian; may be empty


def zones_frame(zones: Sequence[Zone]) -> "gpd.GeoDataFrame":
    """The zones that are not empty, in the order given: one feature each."""
    import geopandas as gpd

    drawn = [zone for zone in zones if not zone.geometry.is_empty]
    rows = [(zone.kind, zone.level_db, zone.area_km2, zone.geometry) for zone in drawn]
    frame = gpd.GeoDataFrame(
        rows, columns=list(Zone.__annotations__), geometry="geometry", crs="EPSG:4326"
    )
    return frame.astype({"kind": object, "level_db": float, "area_km2": float})
