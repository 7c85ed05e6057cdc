"""Everything that a map, a figure or a GIS project shows of a study."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import geopandas as gpd
import numpy as np
import shapely

from hapsgis.radio.geodesy import distance_and_azimuth, wrap_deg
from hapsgis.study import Study
from hapsgis.zones.shapes import Box, bounding_box, disc, padded, size_km
from hapsgis.zones.zone import Zone

HEMISPHERE_KM = 8000
_REGION_GAP_DEG = 4  # parts of zones that are closer than this are one region


@dataclass(frozen=True)
class Region:
    """A group of zones that a map of the world shows too small."""

    name: str  # of the study's place that is nearest to its middle
    box: Box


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

    @cached_property
    def regions(self) -> tuple[Region, ...]:
        """Those with the severest zones first. None, unless all are small in a worldwide study."""
        focus, sign = self.focus, self.study.field.quantity.sign
        zones = [zone for zone in self.zones if not zone.geometry.is_empty]
        if size_km(focus)[0] <= HEMISPHERE_KM or not zones or not self.study.places:
            return ()
        parts, owner = shapely.get_parts([zone.geometry for zone in zones], return_index=True)
        west, south, east, north = shapely.bounds(parts).T
        turn = wrap_deg(west, self.study.places[0].lon) - west  # so that 180° splits no group
        boxes = shapely.box(west + turn, south, east + turn, north)
        groups = shapely.union_all(shapely.buffer(boxes, _REGION_GAP_DEG / 2, quad_segs=1))
        found = []
        for group in shapely.get_parts(groups):
            own = shapely.intersects(group, boxes)
            severest = max(sign * zones[index].level_db for index in owner[own])
            box = bounding_box(parts[own])
            if max(size_km(box)) > 0.6 * HEMISPHERE_KM:
                return ()
            found.append((-severest, -group.area, self._region(box)))
        found.sort(key=lambda entry: entry[:2])
        return tuple(region for *_, region in found)

    def _region(self, box: Box) -> Region:
        lon, lat = np.transpose([(place.lon, place.lat) for place in self.study.places])
        middle = (box.west + box.east) / 2, (box.south + box.north) / 2
        nearest = self.study.places[np.argmin(distance_and_azimuth(*middle, lon, lat)[0])]
        return Region(nearest.name, padded(box, 0.08 * max(size_km(box))))
