"""The map layers of `site`."""

from collections.abc import Sequence

import geopandas as gpd
import pandas as pd
import shapely
from shapely import Geometry

from hapsgis import palette, styles
from hapsgis.commands.stations import list_layer
from hapsgis.layers import Overlay, area_layer, as_points, line_layer, mark_layer
from hapsgis.results import Verdicts
from hapsgis.siting.keepout import Keepout
from hapsgis.siting.task import Task
from hapsgis.styles import Category, MapLayer
from hapsgis.zones.shapes import Box, area_km2, bounding_box, disc, multipolygon, padded, size_km

_RED, _BLUE = palette.VERDICT_COLOURS["exceeded"], palette.VERDICT_COLOURS["clear"]
_MOST_NAMED = 100  # regions told apart on the map
_VIEW_KM, _BORDER_VIEW_KM = 1200.0, 120.0


def _one(name: str, shape: Geometry) -> gpd.GeoDataFrame:
    row = {"name": [name], "area_km2": [round(area_km2(shape), 3)]}
    frame = gpd.GeoDataFrame(row, geometry=[shape], crs=4326)
    return frame[~frame.is_empty]


def keepout_layers(task: Task, found: Keepout) -> list[MapLayer]:
    """For keepout.gpkg. The first is there even if it is empty."""
    places = [("Planned position", "platform", task.planned.lon, task.planned.lat)]
    if found.nearest:
        places.append(("Nearest allowed", "allowed", found.nearest.lon, found.nearest.lat))
    points = as_points(pd.DataFrame(places, columns=["name", "role", "lon", "lat"]))
    markers = (
        Category("Planned position", styles.place_marker("platform"), {"role": "platform"}),
        Category("Nearest allowed", styles.ALLOWED, {"role": "allowed"}),
    )
    areas = {
        "area": ("Keep-out area", found.area, styles.KEEPOUT),
        "allowed": ("Allowed", found.allowed, styles.wash(_BLUE)),
        "search": ("Searched", found.search, styles.SEARCH),
        "unserved": ("Gateway out of sight", found.unserved, styles.wash(palette.BORDER)),
    }
    others = [
        line_layer("edges", "Who sets the edge", found.edges, styles.stroke(_RED, 2)),
        *(area_layer(k, title, _one(title, shape), p) for k, (title, shape, p) in areas.items()),
        MapLayer("positions", "Positions", points, "Point", markers, most_labelled=2),
    ]
    regions = area_layer("keepout", "Keep-out regions", found.regions, styles.KEEPOUT)
    return [regions, *(layer for layer in others if len(layer.frame))]


def _side_by_side(found: Keepout) -> gpd.GeoDataFrame:
    """The area in pieces that do not overlap, each named after a region that holds it."""
    regions = found.regions.drop(columns=["lat", "lon"]).rename(columns={"area_km2": "region_km2"})
    named = regions.head(_MOST_NAMED).sort_values("edge_km", ascending=False, kind="stable")
    left, pieces = found.area, []
    for shape in named.geometry:
        pieces.append(multipolygon(shape & left))
        left = multipolygon(left - shape)
    named = named.set_geometry(pieces, crs=4326)
    if len(regions) > len(named):
        label = f"One of {len(regions) - len(named)} others: see keepout.geojson"
        rest = gpd.GeoDataFrame({"name": [label]}, geometry=[left], crs=4326)
        named = pd.concat([named, rest])
    return named[shapely.area(named.geometry.to_numpy()) > 1e-12]


def _view(task: Task, found: Keepout) -> Box:
    """The planned position, the nearest allowed one, and what binds around them."""
    lon, lat, regions = task.planned.lon, task.planned.lat, found.regions
    stations = regions[regions["kind"] == "station"]
    here = regions[(regions["kind"] == "observatory") & (regions["at_planned"] == "yes")]
    shapes = [*stations.geometry, *shapely.points(stations[["lon", "lat"]]), *here.geometry]
    if task.within is not None and not shapes:
        shapes = [found.search]
    near = disc(lon, lat, _VIEW_KM, 72)
    shapely.prepare(near)
    parts = map(shapely.get_parts, shapes)  # one shape at a time, since they are copies
    shapes = [box for own in parts for box in shapely.envelope(own[shapely.intersects(near, own)])]
    if task.protect or not shapes:
        shapes.append(disc(lon, lat, _BORDER_VIEW_KM, 72))
    shapes.append(task.point)
    shapes += [shapely.Point(found.nearest[:2])] if found.nearest else []
    box = bounding_box(shapes)
    return padded(box, max(0.08 * max(size_km(box)), 3.0))


def site_overlay(
    task: Task, found: Keepout, verdicts: Verdicts | None, notes: Sequence[str]
) -> Overlay:
    served = multipolygon(found.search - found.unserved)
    label = "Searched" if found.unserved.is_empty else "Searched, with the gateways in sight"
    layers, hints = [area_layer("search", label, _one(label, served), styles.SEARCH)], []
    if len(found.regions):
        layers.append(area_layer("area", "Keep-out area", _side_by_side(found), styles.KEEPOUT))
        hints.append("Click the area to see who rules a position out.")
    if task.stations and verdicts and len(verdicts.table):
        layers.append(list_layer(task.stations, verdicts))
        hints.append("The stations' verdicts are for the planned position.")
    if (moved := found.nearest) and not found.planned_allowed:
        layers.append(mark_layer("Nearest allowed", moved.lon, moved.lat, styles.ALLOWED))
    unbroken = [note.replace(" = ", "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}") for note in notes]
    return Overlay(
        layers=tuple(layers),
        highlight=tuple(country.name for country in task.protect),
        view=_view(task, found),
        notes=tuple(filter(None, [*unbroken, " ".join(hints)])),
        show_field=False,
    )
