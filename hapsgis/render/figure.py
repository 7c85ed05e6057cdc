"""The map as a figure for a report, with its legend, its labels and an inset."""

import textwrap
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from hapsgis import palette
from hapsgis.layers import NO_OVERLAY, Overlay
from hapsgis.palette import INK, MUTED
from hapsgis.radio.geodesy import distance_and_azimuth
from hapsgis.render import contents
from hapsgis.render.canvas import Target, drawing, new_figure, one_line, save
from hapsgis.render.contents import Points, Shapes, signed
from hapsgis.render.levels import Ramp
from hapsgis.render.names import name_countries, name_points, name_towns
from hapsgis.render.sheet import HALO, Frame, Sheet, edge_style, frame_for, marker_style, new_sheet
from hapsgis.scene import Region, Scene
from hapsgis.study import Study
from hapsgis.styles import MapLayer, Marker, Paint, Rank, highlighted, zone_paint
from hapsgis.text import counted
from hapsgis.version import __version__
from hapsgis.zones.shapes import Box, bounding_box
from hapsgis.zones.zone import Zone

_WIDTH, _MAP_WIDTH = 7.6, 6.85  # inches
_MAX_KEYS, _MAX_POINTED = 14, 1500

Key = tuple[Marker | Paint, str]
# Lengths are in inches, from the figure's bottom left.
LEFT, ROW, KEYS_LEFT = 0.55, 0.19, 5.15
_MAX_THRESHOLDS = 4
_SIDES_PT = (120, 100, 80)
_GAP_PT = 6
_LETTERS = "ABC"  # of the regions that get a map of their own
_REGION_GAP = 0.12
_OVERVIEW = 2.3  # the side of its map


def write_figure(scene: Scene, target: Target, overlay: Overlay = NO_OVERLAY) -> None:
    with drawing():
        save(_figure(scene, overlay), target)


def _figure(scene: Scene, overlay: Overlay) -> Figure:
    study = scene.study
    view = contents.view_box(scene, overlay)
    regions = contents.regions(scene, view)[: len(_LETTERS)]
    frame = frame_for(view, flattest=0.3 if regions else 0.55, tallest=0.5 if regions else 0.78)
    shapes, every = contents.features(scene, overlay, "figure")
    shapes = [some for some in shapes if _shows(frame, some)]
    points = [some for some in every if _count(frame, some)]
    keys: list[Key] = [(p.symbol, p.label) for p in points if not p.layer.thinned]
    keys += [(s.paint, s.label) for s in shapes]
    keys = list(dict.fromkeys(keys))[:_MAX_KEYS]
    levels = shown_thresholds(scene)

    title = textwrap.wrap(one_line(contents.title(scene, overlay), 200), 66)
    footer = _footer(scene, overlay, frame, levels, [*shapes, *every])
    zones_height = ROW * (len(levels) + 2.2) if levels else 0
    bar_height = 0.58 if overlay.show_field else 0
    legend_height = max(zones_height + bar_height, ROW * len(keys))
    overview, footer_top = contents.overview(scene, overlay, view), 0.25 + 0.125 * len(footer)
    legend_top = footer_top + (_OVERVIEW + 0.1 if overview else 0) + legend_height
    panels = _panels(regions, legend_top + 0.15)
    map_bottom = max((bottom + height for _, bottom, _, height in panels), default=legend_top)
    map_bottom += 0.5 if panels else 0.3
    map_height = _MAP_WIDTH * frame.height / frame.width
    height = map_bottom + map_height + 0.4 + 0.22 * len(title)
    figure = new_figure(_WIDTH, height)
    text(figure, LEFT, height - 0.18, "\n".join(title), size=12, weight="bold", va="top")
    text(figure, LEFT, map_bottom + map_height + 0.16, contents.subtitle(study), color=MUTED)
    text(figure, LEFT, 0.12, "\n".join(footer), size=6.5, color=MUTED, va="bottom")

    sheet = new_sheet(figure, frame, LEFT, map_bottom, _MAP_WIDTH)
    _draw(sheet, scene, overlay, shapes, points, 400)
    sheet.graticule()
    if frame.local:
        sheet.scale_bar(110)
    if inset := add_inset(sheet, scene, _zones_on(sheet, scene)):
        _draw(inset, scene, overlay, shapes, points, 120)
        inset.scale_bar(40)
        # Stations crowd around a gateway, and can be told apart only here.
        close_up = [some for some in points if some.layer.thinned or some.layer.stations]
        _name(inset, scene, close_up, countries=False)
        points = [_outside(inset.frame, some) if some.layer.stations else some for some in points]
    for letter, region, (left, bottom, width, tall) in zip(_LETTERS, regions, panels, strict=False):
        close_frame = frame_for(region.box, tall / width, tall / width)
        close = new_sheet(figure, close_frame, left, bottom, width)
        _draw(close, scene, overlay, shapes, every, round(50 * width))
        close.scale_bar(50)
        _name(close, scene, every)
        _mark_region(sheet, close_frame, letter)
        heading = f"{letter}  Around {one_line(region.name, 24)}"
        text(figure, left, bottom + tall + 0.1, heading, size=8, weight="bold")
        points = [_outside(close_frame, some) for some in points]  # named once is enough
    _name(sheet, scene, [some for some in points if not (regions and some.layer.thinned)])
    if overview:
        _add_overview(figure, scene, overlay, *overview, frame, footer_top)

    if levels:
        zone_table(figure, scene, levels, legend_top)
    if overlay.show_field:
        colour_bar(figure, study, legend_top - zones_height)
    keys_left = KEYS_LEFT if levels or overlay.show_field else LEFT
    for row, (look, label) in enumerate(keys):
        words = one_line(label, 34 if keys_left == KEYS_LEFT else 100)
        key(figure, keys_left, legend_top - ROW * (row + 0.5), look, words)
    return figure


def _add_overview(
    figure: Figure,
    scene: Scene,
    overlay: Overlay,
    layer: MapLayer,
    box: Box,
    close: Frame,
    bottom: float,
) -> None:
    """A small map of the whole of a layer, with the main map's outline, and words beside it."""
    sheet = new_sheet(figure, frame_for(box, 1, 1), LEFT, bottom, _OVERVIEW)
    shapes, points = contents.features(scene, overlay, "figure")
    own = [some for some in shapes if some.layer is layer]
    emitters = [p for p in points if p.rank is Rank.PLACE and p.layer.name != "observatories"]
    _draw(sheet, scene, replace(overlay, show_field=False), own, emitters, 0)
    _outline(sheet, close)
    sheet.scale_bar(40)
    name_countries(sheet, _zones_on(sheet, scene))
    left, top = LEFT + _OVERVIEW + 0.22, bottom + _OVERVIEW - 0.1
    area = contents.area_text(layer.frame["area_km2"].sum())
    key(figure, left, top, own[0].paint, "")
    text(figure, left + 0.3, top, f"{layer.categories[0].switch}, {area}", size=9, weight="bold")
    paragraphs = layer.note, *overlay.assumptions, "The rectangle is the large map."
    words = "\n\n".join(textwrap.fill(paragraph, 78) for paragraph in paragraphs)
    text(figure, left, top - 0.2, words, size=7.5, va="top", color=MUTED)


def _panels(regions: Sequence[Region], bottom: float) -> list[tuple[float, float, float, float]]:
    """Left, bottom, width and height: the first region across the page, and the rest under it."""
    panels: list[tuple[float, float, float, float]] = []
    for row in filter(None, (regions[1:], regions[:1])):
        width = (_MAP_WIDTH + _REGION_GAP) / len(row) - _REGION_GAP
        height = 2.1 if len(row) == 1 else 1.45
        lefts = LEFT + np.arange(len(row)) * (width + _REGION_GAP)
        panels = [(float(left), bottom, width, height) for left in lefts] + panels
        bottom += height + 0.28
    return panels


def _outside(frame: Frame, points: Points) -> Points:
    lon, lat = points.table[["lon", "lat"]].to_numpy(float).T
    return replace(points, table=points.table[~frame.holds(frame.place(lon, lat))])


def _outline(sheet: Sheet, close: Frame) -> shapely.Polygon:
    lon, lat = close.grid(40, 40)
    corners = sheet.frame.place(lon.ravel(), lat.ravel())
    outline = shapely.box(*corners.min(axis=0), *corners.max(axis=0))
    sheet.axes.add_artist(Line2D(*outline.exterior.xy, color=INK, linewidth=0.7, zorder=9))
    return outline


def _mark_region(sheet: Sheet, close: Frame, letter: str) -> None:
    west, south, east, north = _outline(sheet, close).buffer(5 * sheet.km_per_pt).bounds
    centres = [(west, north), (east, north), (west, south), (east, south)]
    sheet.write(letter, 6, centres, size=8, weight="bold", path_effects=HALO)


def _zones_on(sheet: Sheet, scene: Scene) -> shapely.Geometry:
    """The mildest zone that is drawn holds all of the others."""
    return sheet.projected([zone.geometry for zone in _shown_zones(scene)[:1]])


def _name(sheet: Sheet, scene: Scene, points: Sequence[Points], countries: bool = True) -> None:
    zones = _zones_on(sheet, scene)
    for some in points:
        if some.named and not some.layer.thinned:
            name_points(sheet, some, zones)
    if countries:
        name_countries(sheet, zones)
    for some in points:
        if some.layer.thinned:
            name_towns(sheet, some, zones)


def _nearest_town(frame: Frame, towns: Points) -> str:
    lon, lat = towns.table[["lon", "lat"]].to_numpy(float).T
    away_km, azimuth_deg = distance_and_azimuth(frame.lon, frame.lat, lon, lat)
    row = int(np.argmin(away_km))
    return (
        f"No town is in view. {towns.table['name'].iloc[row]} is {away_km[row]:.0f} km from the "
        f"centre, at an azimuth of {azimuth_deg[row] % 360:.0f}°."
    )


def _count(frame: Frame, points: Points) -> int:
    lon, lat = points.table[["lon", "lat"]].to_numpy(float).T
    return int(frame.holds(frame.place(lon, lat)).sum())


def _shows(frame: Frame, shapes: Shapes) -> bool:
    """Whether the frame has an edge of the shapes in it, or lies inside one."""
    lon, lat = frame.grid(3, 3)
    inside = shapely.contains_xy(shapes.geometries, (lon[1, 1] + 180) % 360 - 180, lat[1, 1])
    edges = frame.place(*shapely.get_coordinates(shapes.geometries).T)
    return bool(np.any(inside) or frame.holds(edges).any())


def _draw(
    sheet: Sheet,
    scene: Scene,
    overlay: Overlay,
    shapes: list[Shapes],
    points: list[Points],
    columns: int,
) -> None:
    sheet.countries(scene, highlighted(overlay.highlight))
    if overlay.show_field:
        sheet.raster(scene, Ramp(*palette.raster_range(scene.study)), columns)
    for zone in _shown_zones(scene):
        sheet.polygons([zone.geometry], zone_paint(scene, zone), 4)
    for areas in shapes:
        sheet.polygons(areas.geometries, areas.paint, 4.5)
    stations = sum(_count(sheet.frame, some) for some in points if some.layer.stations)
    for rank, some in enumerate(points):
        if not some.layer.thinned:
            sheet.points(some, 10 + 1 / (rank + 1), stations > _MAX_POINTED)


def _footer(
    scene: Scene,
    overlay: Overlay,
    frame: Frame,
    levels: list[float],
    drawn: Sequence[Shapes | Points],
) -> list[str]:
    notes = contents.notes(scene, overlay, drawn)
    if overview := contents.overview(scene, overlay, contents.view_box(scene, overlay)):
        notes = [note for note in notes if note != overview[0].note]  # it stands beside its map
    for some in drawn:
        if isinstance(some, Points) and some.layer.thinned and not _count(frame, some):
            notes.append(_nearest_town(frame, some))
    if levels and len(levels) < len(scene.study.thresholds):
        notes.append(f"{len(levels)} of {len(scene.study.thresholds)} thresholds are drawn.")
    if count := len(overlay.warnings):
        notes.append(f"See run.json for {counted(count, 'warning')}.")
    projection = "Lambert azimuthal equal-area" if frame.local else "Plate carrée"
    making = f"{projection} projection, WGS 84. Drawn by hapsgis {__version__}."
    if regions := len(contents.regions(scene, frame.box)):
        making = f"Lettered maps: Lambert azimuthal equal-area. The whole: {making}"
    if regions > len(_LETTERS):
        notes.append(
            f"The zones lie in {regions} regions. The severest {len(_LETTERS)} are enlarged."
        )
    paragraphs = (" ".join(notes), contents.credit(scene, drawn), making)
    return [line for words in paragraphs for line in textwrap.wrap(one_line(words, 1500), 142)]


def shown_thresholds(scene: Scene) -> list[float]:
    """A few thresholds from mild to severe: the criterion, the two ends, and what parts them."""
    study = scene.study
    levels = list(study.thresholds) if scene.zones else []
    if len(levels) > _MAX_THRESHOLDS:
        levels = sorted({zone.level_db for zone in scene.zones if zone.area_km2 > 0}) or levels
        chosen = {study.criterion, levels[0], levels[-1]}
        while len(chosen) < min(_MAX_THRESHOLDS, len({study.criterion, *levels})):
            chosen.add(max(levels, key=lambda t: min(abs(t - c) for c in chosen)))
        levels = list(chosen)
    return sorted(levels, reverse=study.field.quantity.lower_is_worse)


def _shown_zones(scene: Scene) -> list[Zone]:
    levels = shown_thresholds(scene)
    return [zone for zone in scene.zones if zone.level_db in levels]


def text(figure: Figure, x: float, y: float, words: str, **options: Any) -> None:
    options.setdefault("va", "center")
    figure.text(x, y, words, transform=figure.dpi_scale_trans, **options)


def key(figure: Figure, x: float, y: float, look: Marker | Paint, label: str) -> None:
    inches = figure.dpi_scale_trans
    if isinstance(look, Marker):
        figure.add_artist(Line2D([x + 0.11], [y], transform=inches, **marker_style(look)))
    else:
        fill = to_rgba(look.fill, look.opacity)
        patch = Rectangle((x, y - 0.055), 0.22, 0.11, facecolor=fill, **edge_style(look))
        patch.set_transform(inches)
        figure.add_artist(patch)
    text(figure, x + 0.3, y, label, size=8, va="center_baseline")


def zone_table(figure: Figure, scene: Scene, levels: list[float], top: float) -> None:
    study, quantity = scene.study, scene.study.field.quantity
    first = LEFT + max(1.2, 0.65 + 0.05 * len(quantity.unit))
    rows = [top - ROW * (row + 2.2) for row in range(len(levels))]
    text(figure, LEFT, top - 0.5 * ROW, one_line(quantity.name, 16), size=8, weight="bold")
    side = f"{contents.zone_side(study)}, in {quantity.unit}"
    text(figure, LEFT, top - 1.2 * ROW, side, size=6.5, color=MUTED)
    for level, y in zip(levels, rows, strict=True):
        words = contents.threshold_text(study, level)
        text(figure, LEFT, y, words, size=8, va="center_baseline")
    for column, layer in enumerate(study.field.layers):
        x = first + column * (KEYS_LEFT - first) / len(study.field.layers)
        text(figure, x, top - 0.5 * ROW, contents.zone_label(layer.kind), size=8, weight="bold")
        description = one_line(layer.description, 66 // len(study.field.layers))
        text(figure, x, top - 1.2 * ROW, description, size=6.5, color=MUTED)
        for zone in scene.zones:
            if zone.kind == layer.kind and zone.level_db in levels:
                y = rows[levels.index(zone.level_db)]
                area = contents.area_text(zone.area_km2)
                if zone.area_km2 > 0:
                    key(figure, x, y, zone_paint(scene, zone), area)
                else:
                    text(figure, x + 0.3, y, area, size=8, color=MUTED, va="center_baseline")


def colour_bar(figure: Figure, study: Study, top: float) -> None:
    ramp, inches = Ramp(*palette.raster_range(study)), figure.dpi_scale_trans
    width, bottom, height = KEYS_LEFT - LEFT - 0.45, top - 0.34, 0.11
    text(figure, LEFT, top - 0.11, one_line(contents.field_label(study), 72), size=8)
    pixels = np.tile(ramp.bar(round(width * figure.dpi)), (round(height * figure.dpi), 1, 1))
    figure.figimage(pixels, round(LEFT * figure.dpi), round(bottom * figure.dpi))
    for level in (*ramp.ticks, study.criterion):
        x = LEFT + width * ramp.share(level)
        span = (-0.03, height + 0.03) if level == study.criterion else (-0.03, 0)
        tick = Line2D([x, x], np.add(span, bottom), color=INK, linewidth=0.6, transform=inches)
        figure.add_artist(tick)
        if level in ramp.ticks:
            text(figure, x, bottom - 0.11, signed(level), size=7, color=MUTED, ha="center")


def add_inset(sheet: Sheet, scene: Scene, zones: shapely.Geometry) -> Sheet | None:
    """An empty sheet tied to its place on the main one, if one is needed and would hide nothing."""
    detail = _detail(scene, sheet.frame)
    if detail is None or (window := _free_corner(sheet, zones)) is None:
        return None
    west, east, south, north = detail.extent
    outline = shapely.box(west, south, east, north)
    pointer = shapely.shortest_line(outline, window)
    sheet.taken += [window, pointer]
    for line in (outline.exterior, pointer):
        sheet.axes.add_artist(Line2D(*line.xy, color=INK, linewidth=0.5, zorder=9))
    figure: Any = sheet.axes.figure
    corners = [window.bounds[:2], window.bounds[2:]]
    (left, bottom), (right, _) = sheet.axes.transData.transform(corners) / figure.dpi
    inset = new_sheet(figure, detail, left, bottom, right - left)
    inset.axes.spines[:].set_color(INK)
    return inset


def _detail(scene: Scene, frame: Frame) -> Frame | None:
    """The main part of the innermost zone at the criterion, if that is tiny."""
    zones = [z for z in scene.zones if z.level_db == scene.study.criterion and z.area_km2 > 0]
    if not zones or not frame.local:
        return None
    part = max(zones[-1].geometry.geoms, key=lambda part: part.area)
    close = frame_for(bounding_box([part]), 1, 1)
    if close.width > 0.04 * frame.width or not frame.holds(frame.place(close.lon, close.lat)):
        return None
    width = min(5 * close.width, 0.09 * frame.width)
    # With the zones around it whole, and room for towns, if they are small too.
    parts = shapely.get_parts([zone.geometry for zone in _shown_zones(scene)])
    around = frame_for(bounding_box(parts[shapely.intersects(part, parts)]), 1, 1)
    if around.width < 0.09 * frame.width:
        close, width = around, max(width, 1.4 * around.width)
    centre = frame.place(close.lon, close.lat)
    return replace(frame, x=centre[0, 0], y=centre[0, 1], width=width, height=width)


def _free_corner(sheet: Sheet, zones: shapely.Geometry) -> shapely.Polygon | None:
    left, right, bottom, top = sheet.frame.extent
    for side_pt in _SIDES_PT:
        inward = (side_pt / 2 + _GAP_PT) * sheet.km_per_pt
        east, west, south, north = right - inward, left + inward, bottom + inward, top - inward
        for x, y in ((east, south), (east, north), (west, north)):
            window = sheet.box_at(x, y, side_pt, side_pt)
            if not shapely.intersects([zones, *sheet.taken], window).any():
                return window
    return None
