"""QGIS projects that open styled wherever their folder is moved, and styles in QGIS's XML."""

import zipfile
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import quote
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
import shapely
from pyproj import CRS

from hapsgis import palette
from hapsgis.export.projection import Bounds, degree_bounds, local_map
from hapsgis.export.tables import xml_safe
from hapsgis.scene import Region
from hapsgis.styles import Category, GeometryType, MapLayer, Marker, Paint, RasterLayer
from hapsgis.tiles import Tiles
from hapsgis.zones.shapes import Box

_GEOMETRY = {"Point": "Point", "MultiLineString": "Line", "MultiPolygon": "Polygon"}
QGIS_VERSION = "3.22.0"  # the oldest that is tested; a newer number would draw its warning
_LINE_MM, _MARKER_MM = 0.25, 0.3  # for each screen pixel
# Towns are at least 25 mm apart on the map, whatever its scale.
_SPACED = '"spacing_km" >= 25e-6 * coalesce(@map_scale, 0)'


def write_project(
    layers: Sequence[MapLayer | RasterLayer | Tiles],
    path: Path,
    *,
    title: str,
    view: Box,
    geopackage: str,
    regions: Sequence[Region] = (),
) -> None:
    """Write a .qgz with the layers from top to bottom.

    `geopackage` names the file beside it that holds the vector layers. The regions become
    bookmarks, and a project too wide for a local projection opens on the first.
    """
    degrees = CRS("EPSG:4326")
    local = local_map(view)
    opening = regions[0].box if regions else view
    crs, bounds = (local.crs, local.bounds) if local else (degrees, degree_bounds(opening))
    root = Element("qgis", version=QGIS_VERSION)
    add(root, "title", title)
    _add_crs(add(root, "projectCrs"), crs)
    tree = add(root, "layer-tree-group")
    canvas = add(root, "mapcanvas", name="theMapCanvas")
    add(canvas, "units", "meters" if local else "degrees")
    _add_bounds(add(canvas, "extent"), bounds)
    _add_crs(add(canvas, "destinationsrs"), crs)
    holder = add(root, "projectlayers")
    for number, layer in enumerate(layers):
        if isinstance(layer, Tiles):
            key, provider = f"tiles_{number}", "wms"
            source = f"type=xyz&url={quote(layer.address, safe=':/')}&zmin=0&zmax=19"
            element = add(holder, "maplayer", type="raster")
            _add_crs(add(element, "srs"), CRS("EPSG:3857"))
            _add_credit(element, layer.title)
        elif isinstance(layer, RasterLayer):
            key, source, provider = f"raster_{number}", f"./{layer.file}", "gdal"
            element = add(holder, "maplayer", type="raster")
            _add_crs(add(element, "srs"), layer.crs)
            add_raster_style(element, layer)
        else:
            key, source = f"{layer.name}_{number}", f"./{geopackage}|layername={layer.name}"
            provider, shape = "ogr", layer.geometry_type
            element = add(holder, "maplayer", type="vector", geometry=_GEOMETRY[shape])
            _add_crs(add(element, "srs"), degrees)
            add_vector_style(element, layer)
        key = f"hapsgis_{key}"  # QGIS replaces an id of ten characters or fewer
        add(element, "id", key)
        add(element, "datasource", source)
        add(element, "layername", layer.title)
        add(element, "provider", provider)
        entry = add(tree, "layer-tree-layer", id=key, name=layer.title, source=source)
        visible = isinstance(layer, Tiles) or layer.visible
        checked = "Qt::Checked" if visible else "Qt::Unchecked"
        entry.attrib.update(providerKey=provider, checked=checked, expanded=str(int(visible)))
    _add_settings(root, title, crs, bounds)
    _add_bookmarks(root, regions)
    with zipfile.ZipFile(path, "w") as archive:
        entry_info = zipfile.ZipInfo(f"{path.stem}.qgs")  # undated: the same inputs, the same file
        entry_info.external_attr = 0o644 << 16
        text = tostring(root, encoding="utf-8", xml_declaration=True)
        archive.writestr(entry_info, text, zipfile.ZIP_DEFLATED)


def _add_settings(root: Element, title: str, crs: CRS, bounds: Bounds) -> None:
    properties = add(root, "properties")
    add(add(properties, "Paths"), "Absolute", "false", type="bool")
    add(add(properties, "SpatialRefSys"), "ProjectionsEnabled", 1, type="int")
    add(add(properties, "Measure"), "Ellipsoid", "EPSG:7030", type="QString")
    labels = add(properties, "PAL")
    add(labels, "PlacementEngineVersion", 1, type="int")  # the one that heeds obstacles
    add(labels, "ShowingPartialsLabels", "false", type="bool")
    background = add(properties, "Gui")
    for part, value in zip(("Red", "Green", "Blue"), bytes.fromhex(palette.SEA[1:]), strict=True):
        add(background, f"CanvasColor{part}Part", value, type="int")
    units = add(properties, "Measurement")
    add(units, "DistanceUnits", "km", type="QString")
    add(units, "AreaUnits", "km2", type="QString")
    add(add(root, "projectMetadata"), "title", title)
    corners = dict(zip(("xmin", "ymin", "xmax", "ymax"), bounds, strict=True))
    _add_crs(add(add(root, "ProjectViewSettings"), "DefaultViewExtent", **corners), crs)


def _add_bookmarks(root: Element, regions: Sequence[Region]) -> None:
    holder = add(root, "Bookmarks")
    for number, region in enumerate(regions):
        extent = shapely.box(*degree_bounds(region.box)).wkt
        mark = add(holder, "Bookmark", id=f"region_{number}", name=region.name, extent=extent)
        _add_crs(mark, CRS("EPSG:4326"))


def _add_credit(element: Element, credit: str) -> None:
    """A print layout's map_credits() reads the rights."""
    add(element, "attribution", credit)
    add(add(element, "resourceMetadata"), "rights", credit)


def _add_bounds(parent: Element, bounds: Bounds) -> None:
    for name, value in zip(("xmin", "ymin", "xmax", "ymax"), bounds, strict=True):
        add(parent, name, value)


def _add_crs(parent: Element, crs: CRS) -> None:
    element = add(parent, "spatialrefsys")
    add(element, "wkt", crs.to_wkt("WKT1_GDAL"))
    add(element, "authid", crs.to_string())
    add(element, "description", crs.name)
    add(element, "geographicflag", str(crs.is_geographic).lower())


def add(parent: Element, tag: str, text: object = None, /, **attributes: object) -> Element:
    element = SubElement(parent, tag, {k: xml_safe(str(v)) for k, v in attributes.items()})
    element.text = None if text is None else xml_safe(str(text))
    return element


def qml(layer: MapLayer) -> str:
    """A layer's style as a document of its own."""
    root = Element("qgis", version=QGIS_VERSION, styleCategories="Symbology|Labeling|Rendering")
    add_vector_style(root, layer)
    return tostring(root, encoding="unicode")


def add_vector_style(element: Element, layer: MapLayer) -> None:
    is_area = layer.geometry_type == "MultiPolygon"
    element.set("labelsEnabled", str(int(layer.labelled or is_area)))
    # QGIS would otherwise thin outlines in degrees, which shows as kinks in the project's CRS.
    element.set("simplifyDrawingHints", "0")
    single = len(layer.categories) == 1 and not layer.categories[0].where and not layer.thinned
    renderer = add(element, "renderer-v2", type="singleSymbol" if single else "RuleRenderer")
    if not single:
        rules = add(renderer, "rules", key="root")
        for number, category in enumerate(layer.categories):
            test = _SPACED if layer.thinned else _filter(category)
            add(
                rules, "rule", key=f"rule{number}", symbol=number, label=category.label, filter=test
            )
    symbols = add(renderer, "symbols")
    for number, category in enumerate(layer.categories):
        _add_symbol(symbols, number, category.look, layer.geometry_type)
    if layer.labelled:
        _add_labels(element, layer)
    elif is_area:
        _add_obstacle(element)
    if layer.credit:
        _add_credit(element, layer.credit)
    add(element, "layerOpacity", layer.opacity)


def _filter(category: Category) -> str:
    tests = []
    for column, value in category.where.items():
        name = '"' + column.replace('"', '""') + '"'
        if isinstance(value, str):
            text = value.replace("\\", "\\\\").replace("'", "''")
            tests.append(f"{name} = '{text}'")
        else:
            tests.append(f"abs({name} - ({float(value)!r})) < 1e-9")
    return " AND ".join(tests) or "ELSE"


def _rgba(colour: str, opacity: float = 1.0) -> str:
    return ",".join(map(str, [*bytes.fromhex(colour[1:]), round(255 * opacity)]))


def _add_symbol(symbols: Element, number: int, look: Marker | Paint, shape: GeometryType) -> None:
    kind = {"Point": "marker", "MultiLineString": "line", "MultiPolygon": "fill"}[shape]
    element = add(symbols, "symbol", name=number, type=kind, alpha=1, clip_to_extent=0)

    def add_part(drawn_as: str, order: int, **options: object) -> None:
        part = add(element, "layer", **{"class": drawn_as, "pass": order, "enabled": 1})
        holder = add(part, "Option", type="Map")
        for key, value in options.items():
            add(holder, "Option", type="QString", name=key, value=value)

    if isinstance(look, Marker):
        # Later rules are drawn on top, so that a crowd of clear stations hides no other.
        add_part(
            "SimpleMarker",
            number,
            name="star" if look.shape == "spark" else look.shape,
            color=_rgba(look.fill),
            size=round(look.size * _MARKER_MM, 2),
            outline_color=_rgba(look.edge),
            outline_width=_LINE_MM,
        )
        return
    if shape == "MultiPolygon" and look.opacity:
        add_part("SimpleFill", 0, color=_rgba(look.fill, look.opacity), outline_style="no")
    if look.width:
        # An edge that differs from its fill is there to be seen: it goes above every fill.
        add_part(
            "SimpleLine",
            int(look.edge != look.fill or not look.opacity),
            line_color=_rgba(look.edge),
            line_width=look.width * _LINE_MM,
            line_style="dash" if look.dashed else "solid",
            joinstyle="round",
        )


def _add_labels(element: Element, layer: MapLayer) -> None:
    settings = add(add(element, "labeling", type="simple"), "settings")
    colour = _rgba(layer.label_colour)
    text = add(
        settings, "text-style", fieldName=layer.label_column, isExpression=0, textColor=colour
    )
    text.attrib.update(fontFamily="Arial", fontSize="9", fontSizeUnit="Point", textOpacity="1")
    text.set("fontWeight", "50")  # normal; unset, it is the thinnest
    if layer.thinned:
        text.attrib.update(fontSize="8", fontItalic="1")
    add(text, "text-buffer", bufferDraw=1, bufferSize=0.7, bufferColor=_rgba("#ffffff"))
    placement = {"Point": 6, "MultiLineString": 2, "MultiPolygon": 4}[layer.geometry_type]
    named_point = layer.geometry_type == "Point" and not layer.thinned
    # A name never covers an obstacle whose factor, times 5, is above its priority.
    priority = 10 if named_point else 2 if layer.thinned else 3
    gap_mm = 1.0 if layer.thinned else 2
    add(settings, "placement", placement=placement, dist=gap_mm, distUnits="MM", priority=priority)
    rendering = add(settings, "rendering", drawLabels=1, obstacle=int(named_point))
    rendering.set("minFeatureSize", "12")  # mm: on a map of the world, small countries go unnamed


def _add_obstacle(element: Element) -> None:
    """No labels of its own, but others keep off its edges."""
    settings = add(add(element, "labeling", type="simple"), "settings")
    add(settings, "text-style", fieldName="", isExpression=0)
    add(settings, "rendering", drawLabels=0, obstacle=1, obstacleType=1, obstacleFactor=1)


def add_raster_style(element: Element, raster: RasterLayer) -> None:
    levels = np.linspace(raster.mild, raster.severe, len(palette.RASTER_RAMP)).tolist()
    low, high = min(levels), max(levels)
    pipe = add(element, "pipe")
    renderer = add(pipe, "rasterrenderer", type="singlebandpseudocolor", opacity=0.8)
    add(pipe, "rasterresampler", zoomedInResampler="bilinear")
    renderer.attrib.update(
        band=str(raster.band), classificationMin=str(low), classificationMax=str(high)
    )
    shader = add(add(renderer, "rastershader"), "colorrampshader", colorRampType="INTERPOLATED")
    shader.attrib.update(minimumValue=str(low), maximumValue=str(high), clip="0")
    for level, colour in sorted(zip(levels, palette.RASTER_RAMP, strict=True)):
        add(shader, "item", value=level, color=colour, alpha=255, label=f"{level:g} {raster.unit}")
    add(shader, "rampLegendSettings", useContinuousLegend=0)
    add(element, "blendMode", 6)  # multiply: land and sea show through, and the raster's edge fades
