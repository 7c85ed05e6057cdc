"""The layers of a map: one list for the page, the figure and QGIS."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import cycle

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from shapely import Geometry

from hapsgis import palette, styles, towns
from hapsgis.results import UNSAFE, PartZone
from hapsgis.scenario.sections import RULE_KM
from hapsgis.scene import Scene
from hapsgis.study import Circle, Place
from hapsgis.styles import Category, MapLayer, Marker, Output, Paint, Rank, RasterLayer, stroke
from hapsgis.tiles import Tiles
from hapsgis.zones.shapes import (
    Box,
    area_km2,
    bounding_box,
    cut_at_antimeridian,
    disc,
    multipolygon,
    padded,
    size_km,
)
from hapsgis.zones.zone import Zone, zones_frame

_VERDICTS = {"coordinate": "To coordinate"}
SCREENING_NOTE = (
    "The zones are for one reference antenna on the default ground, so a real station outside them "
    "may still be exceeded. Outside the screening zone, any station within the ranges is clear."
)


@dataclass(frozen=True)
class Overlay:
    """What a command adds to the maps of a scene."""

    title: str | None = None  # the study's name if None
    layers: tuple[MapLayer, ...] = ()  # top first
    zones: MapLayer | None = None  # for QGIS, in place of the scene's zones
    rasters: tuple[RasterLayer, ...] = ()  # for QGIS
    highlight: tuple[str, ...] = ()  # names of countries to tint and label
    view: Box | None = None  # if None, the scene's focus with the layers
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    where: str = ""  # the transmitters' positions and countries, for the page and the reports
    assumptions: tuple[str, ...] = ()
    show_field: bool = True  # False leaves out the raster and the readout of levels
    tiles: Tiles | None = None  # for the page and QGIS


NO_OVERLAY = Overlay()


def map_layers(scene: Scene, overlay: Overlay, output: Output) -> list[MapLayer]:
    """Everything above the zones and the countries, top first. A new layer is one entry here."""
    study = scene.study
    gateways = [place for place in study.places if place.role == "gateway"]
    others = [place for place in study.places if place.role not in ("platform", "gateway")]
    own = [
        _places("platforms", study.platforms),
        _places("gateways", gateways, Rank.GATEWAY),
        _places("places", others),
        observatory_points(
            scene.observatories.drop(columns="geometry"), scene.observatory_headline
        ),
        _buffers(scene),
        _circles(scene),
    ]
    # QGIS opens on a command's results. The page and the figure draw outlines over them.
    every = [*overlay.layers, *own] if output == "gis" else [*own, *overlay.layers]
    every.append(_towns(scene, overlay))
    return [layer for layer in every if output in layer.outputs and len(layer.frame)]


def gis_layers(scene: Scene, overlay: Overlay) -> list[MapLayer | RasterLayer | Tiles]:
    """A whole project, top first."""
    wide = [shape for layer in overlay.layers if layer.overview for shape in layer.frame.geometry]
    borders, countries = _country_layers(scene.countries, overlay.view or scene.focus, wide)
    zones = overlay.zones or zones_layer(scene)
    if len(scene.regions) > 1:  # the project opens on one of them
        zones = replace(zones, title=f"{zones.title} in {len(scene.regions)} bookmarked regions")
    results: list[MapLayer | RasterLayer | Tiles] = [zones, *overlay.rasters]
    if overlay.tiles:
        results.append(overlay.tiles)
    if len(countries.frame):
        results = [borders, *results, countries]
    return [*map_layers(scene, overlay, "gis"), *results]


def sentence(words: str) -> str:
    return words[:1].upper() + words[1:].replace("_", " ")


def as_points(table: pd.DataFrame, lon: str = "lon", lat: str = "lat") -> gpd.GeoDataFrame:
    return gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(table[lon], table[lat]), crs=4326)


def area_layer(
    name: str, title: str, frame: gpd.GeoDataFrame, paint: Paint, *outputs: Output
) -> MapLayer:
    """Polygons that all look alike, for every output unless some are named."""
    layer = MapLayer(name, title, frame, "MultiPolygon", (Category(title, paint),))
    return replace(layer, outputs=outputs) if outputs else layer


def line_layer(name: str, title: str, frame: gpd.GeoDataFrame, paint: Paint) -> MapLayer:
    """Lines, which only QGIS draws."""
    return MapLayer(name, title, frame, "MultiLineString", (Category(title, paint),), ("gis",))


def mark_layer(label: str, lon: float, lat: float, marker: Marker) -> MapLayer:
    """One labelled place on the page and in the figure."""
    frame = as_points(pd.DataFrame([{"name": label, "lon": lon, "lat": lat}]))
    category = Category(label, marker, switch="Marked places", rank=Rank.MARK)
    return MapLayer("mark", label, frame, "Point", (category,), ("page", "figure"), most_labelled=1)


def station_layer(
    table: pd.DataFrame,
    headline: Mapping[str, str],
    *,
    title: str = "Stations",
    computed: Collection[str] | None = None,
) -> MapLayer:
    """Stations by verdict. `computed` names our columns, if the table has the list's own too."""
    categories = []
    for verdict, marker in styles.STATIONS.items():
        label = _VERDICTS.get(verdict, sentence(verdict))
        rank = Rank.UNSAFE_STATION if verdict in UNSAFE else Rank.SAFE_STATION
        where = {} if verdict == "exceeded" else {"verdict": verdict}  # so none goes undrawn
        categories.append(Category(label, marker, where, f"Stations: {label.lower()}", rank))
    last = ("distance_km", "separation_km", "azimuth_deg")
    first = ("verdict", "ask_for", "deciding_margin_db", "margin_db")
    keys = (*first, *(key for key in headline if key not in last), *last)
    present = table.columns if computed is None else computed
    return MapLayer(
        "stations",
        title,
        as_points(table),
        "Point",
        tuple(categories),
        popup=tuple(key for key in keys if key in present),
        headings=headline,
        stations=True,
        most_labelled=50,
    )


def zones_layer(scene: Scene) -> MapLayer:
    """For QGIS and KML. The page steps through the thresholds, and the figure picks a few."""
    # A project that the user kept must not hide the zones of a later run with other thresholds.
    other = Category("any other threshold", stroke(palette.PLATFORM, 1, dashed=True))
    categories = (*(_zone_category(scene, zone) for zone in scene.zones), other)
    frame, opacity = zones_frame(scene.zones), styles.ZONE_OPACITY
    return MapLayer("zones", "Zones", frame, "MultiPolygon", categories, ("gis",), opacity=opacity)


def part_zones_layer(zones: Sequence[PartZone]) -> MapLayer:
    """As outlines, since they cross."""
    zones = [zone for zone in zones if not zone.geometry.is_empty]
    names, areas_km2 = [zone.label for zone in zones], [zone.area_km2 for zone in zones]
    frame = _frame([zone.geometry for zone in zones], name=names, area_km2=areas_km2)
    categories = tuple(
        Category(f"Over {name}", stroke(colour, 1.6, dashed=True), {"name": name})
        for name, colour in zip(names, cycle(palette.PART_ZONES), strict=False)
    )
    return MapLayer("part_zones", "Zone of each limit", frame, "MultiPolygon", categories)


def screening_layer(zone: shapely.MultiPolygon, criterion_db: float) -> MapLayer:
    shapes = [] if zone.is_empty else [zone]
    areas_km2 = [round(area_km2(shape), 3) for shape in shapes]
    frame = _frame(shapes, level_db=[criterion_db] * len(shapes), area_km2=areas_km2)
    frame.insert(0, "kind", "screening")
    category = Category("Screening zone: check stations", styles.SCREENING, switch="Screening zone")
    title = "Screening zone: for any station, not the reference antenna alone"
    return MapLayer(
        "screening",
        title,
        frame,
        "MultiPolygon",
        (category,),
        popup=("area_km2",),
        note=SCREENING_NOTE,
        overview=True,
    )


def _zone_category(scene: Scene, zone: Zone) -> Category:
    quantity, paint = scene.study.field.quantity, styles.zone_paint(scene, zone)
    side = "<" if quantity.lower_is_worse else ">"
    label = f"{zone.kind}, {quantity.name} {side} {zone.level_db:g} {quantity.unit}"
    label += " (criterion)" if zone.level_db == scene.study.criterion else ""
    # QGIS makes the whole layer translucent, so that tiles show through a stack of zones.
    opaque = replace(paint, opacity=paint.opacity / styles.ZONE_OPACITY)
    return Category(label, opaque, {"kind": zone.kind, "level_db": zone.level_db})


def _frame(geometries: Sequence[Geometry], **columns: object) -> gpd.GeoDataFrame:
    return gpd.GeoDataFrame(columns, geometry=list(geometries), crs="EPSG:4326")


def _places(name: str, places: Sequence[Place], rank: Rank = Rank.PLACE) -> MapLayer:
    rows = [(place.name, place.role, place.lat, place.lon) for place in places]
    frame = as_points(pd.DataFrame(rows, columns=["name", "role", "lat", "lon"]))
    categories = []
    for role, count in reversed(Counter(place.role for place in places).items()):
        label = sentence(role if count == 1 else _plural(role))
        marker = styles.place_marker(role, count)
        categories.append(Category(label, marker, {"role": role}, rank=rank))
    return MapLayer(
        name, sentence(name), frame, "Point", tuple(categories), popup=(), most_labelled=12
    )


def _plural(noun: str) -> str:
    return noun[:-1] + "ies" if noun.endswith("ty") else noun + "s"


def observatory_points(table: pd.DataFrame, headline: Mapping[str, str]) -> MapLayer:
    title = "Observatories"
    categories = (
        Category("Observatory", styles.OBSERVATORY, {"verdict": "clear"}, title),
        Category("Observatory, not clear", styles.UNSAFE_OBSERVATORY, switch=title),
    )
    return MapLayer(
        "observatories",
        title,
        as_points(table),
        "Point",
        categories,
        headings=headline,
        most_labelled=60,
        label_colour=palette.OBSERVATORY,
    )


def _buffers(scene: Scene) -> MapLayer:
    radii = scene.observatories["buffer_km"].unique()
    label = f"Observatory buffer, {radii[0]:g} km" if len(radii) == 1 else "Observatory buffer"
    return MapLayer(
        "observatory_buffers",
        "Observatory buffers",
        scene.observatories,
        "MultiPolygon",
        (Category(label, styles.BUFFER, switch="Observatories"),),
        headings=scene.observatory_headline,
        note=f"Observatory buffers are geodesic. {RULE_KM:g} km is F.1819's rule for 47/48 GHz.",
    )


def _circles(scene: Scene) -> MapLayer:
    study = scene.study
    keeping = [
        Circle(f"{place.name}: station keeping", place.lon, place.lat, place.station_keeping_km)
        for place in study.places
        if place.station_keeping_km
    ]
    circles = [*study.circles, *keeping]
    vertices = 360 if len(circles) < 20 else 72
    frame = _frame(
        [disc(circle.lon, circle.lat, circle.radius_km, vertices) for circle in circles],
        name=[circle.name for circle in circles],
        radius_km=[float(circle.radius_km) for circle in circles],
        role=["outline" for _ in study.circles] + ["station keeping" for _ in keeping],
    )
    names = {circle.name for circle in study.circles}
    label = sentence(names.pop()) if len(names) == 1 else "Outlines"
    categories = (
        Category(label, styles.OUTLINE, {"role": "outline"}),
        Category("Station keeping", styles.STATION_KEEPING, {"role": "station keeping"}),
    )
    title = "Coverage and station keeping"
    return MapLayer("circles", title, frame, "MultiPolygon", categories, popup=("radius_km",))


def _towns(scene: Scene, overlay: Overlay) -> MapLayer:
    sites = [np.reshape([(place.lon, place.lat) for place in scene.study.places], (-1, 2))]
    for layer in overlay.layers:
        if layer.stations:
            sites.append(layer.frame.nsmallest(50, "margin_db")[["lon", "lat"]].to_numpy(float))
        elif layer.geometry_type == "Point":
            sites.append(shapely.get_coordinates(layer.frame.geometry))
    table = towns.towns_for(overlay.view or scene.focus, np.vstack(sites))
    return MapLayer(
        "towns",
        f"Towns: {towns.CREDIT}",
        as_points(table.assign(credit=towns.CREDIT)),  # which stays with them if they are copied
        "Point",
        (Category("Town", styles.TOWN, switch="Towns", rank=Rank.TOWN),),
        popup=("spacing_km",),
        most_labelled=len(table),
        label_colour=palette.TOWN,
        thinned=True,
        credit=f"Towns: {towns.CREDIT}",
    )


def _region(box: Box) -> Geometry:
    return cut_at_antimeridian(shapely.box(box.west, box.south, box.east, box.north))


def _country_layers(
    countries: gpd.GeoDataFrame, view: Box, wide: Sequence[Geometry]
) -> tuple[MapLayer, MapLayer]:
    """Borders and land apart, so that the edge of the region is not drawn as a border."""
    box = padded(view, max(0.6 * max(size_km(view)), 300.0))
    if wide:
        box = padded(bounding_box([_region(box), *wide]), 50.0)
    region = _region(box)
    shapes = countries.geometry.to_numpy()
    near = np.flatnonzero(shapely.intersects(region, shapely.envelope(shapes)))
    lands = np.array([multipolygon(shapes[index] & region) for index in near], dtype=object)
    kept = ~shapely.is_empty(lands)
    # Edges that are straight in degrees bend in the project's projection.
    lands = shapely.segmentize(lands[kept], 0.5)
    inside = region.buffer(-1e-6, join_style="mitre")  # which drops the seam at 180 degrees too
    lines = shapely.intersection(shapely.boundary(lands), inside)
    names = {key: countries[key].to_numpy()[near[kept]] for key in ("iso_a2", "country")}
    fill, edge = replace(styles.COUNTRY, width=0), replace(styles.COUNTRY, opacity=0)
    land = area_layer("countries", "Countries", _frame(lands, **names), fill, "gis")
    return (
        line_layer("borders", "Borders", _frame(lines, **names), edge),
        replace(
            land, most_labelled=len(lands), label_column="country", label_colour=palette.BORDER
        ),
    )
