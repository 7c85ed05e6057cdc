"""Everything that a map, a figure or a GIS project shows of a study."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import geopandas as gpd
import shapely

from hapsgis.study import Study
from hapsgis.zones.shapes import Box, bounding_box, disc, padded, size_km
from hapsgis.zones.zone import Zone


@dataclass(frozen=True)
class Scene:
    study: Study
    zones: tuple[Zone, ...]  # by layer, and within it from the largest to the smallest; empty too
    # Those within reach, nearest first: name, lat, lon, distance_km, buffer_km, verdict, any
    # columns of the method's own, and the buffer as geometry.
    observatories: gpd.GeoDataFrame
    countries: gpd.GeoDataFrame  # iso_a2, country, geometry; whole, so each user clips them
    borders_credit: str
    observatory_headline: Mapping[str, str] = field(default_factory=dict)  # as in Verdicts

    def hides(self, zone: Zone) -> bool:
        """Whether an inner layer's zone, if filled, would hide a severer one of the main layer."""
        main, sign = self.study.field.layers[0].kind, self.study.field.quantity.sign
        return zone.kind != main and any(
            other.kind == main
            and sign * other.level_db > sign * zone.level_db
            and 0 < other.area_km2 < 2 * zone.area_km2
            for other in self.zones
        )

    @property
    def focus(self) -> Box:
        """The zones, transmitters and gateways, with a margin: what a view opens on."""
        shapes = [zone.geometry for zone in self.zones]
        shapes += [shapely.Point(place.lon, place.lat) for place in self.study.places]
        shapes += [disc(c.lon, c.lat, c.radius_km, vertices=72) for c in self.study.circles]
        box = bounding_box(shapes)
        drawn = any(not zone.geometry.is_empty for zone in self.zones)
        return padded(box, max(0.15 * max(size_km(box)), 1.0 if drawn else 60.0))
