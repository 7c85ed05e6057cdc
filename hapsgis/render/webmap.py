"""The interactive map: one folium page that needs no network, and the data that it draws."""

import base64
import html
import io
import json
import re
import string
from collections.abc import Mapping
from dataclasses import asdict, astuple, dataclass, replace
from importlib.resources import files
from os import PathLike
from pathlib import Path
from typing import Any

import folium
import numpy as np
import pandas as pd
import shapely
from branca.element import Element
from numpy.typing import ArrayLike
from PIL import Image

from hapsgis import palette
from hapsgis.arrays import Floats
from hapsgis.layers import NO_OVERLAY, Overlay, sentence
from hapsgis.radio.geodesy import wrap_deg
from hapsgis.render import contents
from hapsgis.render.contents import signed
from hapsgis.render.levels import CELLS, COLOURS, OPACITY, Ramp, is_costly, picture, sample_tiles
from hapsgis.render.outlines import Rings, rings_of, thinned, within
from hapsgis.scene import Scene
from hapsgis.styles import COUNTRY, Rank, highlighted, zone_paint
from hapsgis.version import __version__
from hapsgis.zones.shapes import Box, padded, size_km

MERCATOR_LIMIT_DEG = 85.05
_SCRIPTS = ("screen", "shapes", "points", "crowd", "labels", "towns", "readout", "panel", "map")
Json = dict[str, Any]
_MAX_POINTS = 160_000  # of one set of polygons
_BACKGROUND_KM = 2200
_HEADINGS = {"iso_a2": "ISO code", "backoff_db": "Back-off, dB"}
_UNITS = {
    "_dbw_m2_mhz": "dB(W/(m² MHz))",
    "_km2": "km²",
    "_km": "km",
    "_db": "dB",
    "_dbi": "dBi",
    "_deg": "°",
    "_mhz": "MHz",
    "_m": "m",
}
_DIGITS = np.frombuffer(f"{string.ascii_letters}{string.digits}+/".encode(), dtype=np.uint8)


@dataclass(frozen=True)
class Screen:
    lon: float  # the meridian that runs up the middle
    pole: int = 0  # 1 or -1 for a view of the north or the south pole

    @property
    def world(self) -> Box:
        """The longitudes in which everything is drawn."""
        centre = 0 if self.pole else self.lon
        return Box(centre - 180, -90, centre + 180, 90)

    def nearest(self, box: Box) -> Box:
        """The box on the copy of the world that is on the screen."""
        if box.east - box.west >= 360:
            return replace(box, west=self.world.west, east=self.world.east)
        turn = 360 * round((self.lon - (box.west + box.east) / 2) / 360)
        return replace(box, west=box.west + turn, east=box.east + turn)

    def corners(self, box: Box) -> list[list[float]]:
        """Latitude and longitude at the bottom left and top right of a rectangle around a box."""
        lon, lat = self._unproject(*self._extent(box))
        return np.column_stack([lat, lon]).tolist()

    def pixels(self, box: Box, side: int) -> tuple[Floats, Floats]:
        """The centres of pixels that fill that rectangle evenly, from the top left."""
        (left, right), (bottom, top) = self._extent(box)
        shares = (np.arange(side) + 0.5) / side
        x, y = left + shares * (right - left), top + shares * (bottom - top)
        return self._unproject(x[None, :], y[:, None])

    def _extent(self, box: Box) -> tuple[Floats, Floats]:
        lat = np.array([box.south, box.north])
        if not self.pole:
            lat = lat.clip(-MERCATOR_LIMIT_DEG, MERCATOR_LIMIT_DEG)
            return np.array([box.west, box.east]), np.arcsinh(np.tan(np.radians(lat)))
        radius = np.tan(np.radians(90 - (self.pole * lat).clip(0)) / 2)[:, None]
        angle = np.radians(np.linspace(box.west, box.east, 361) - self.lon)
        x, y = radius * np.sin(angle), -self.pole * radius * np.cos(angle)
        return np.array([x.min(), x.max()]), np.array([y.min(), y.max()])

    def _unproject(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        if not self.pole:
            return x, np.degrees(np.arctan(np.sinh(y)))
        lon = self.lon + np.degrees(np.arctan2(x, -self.pole * y))
        return lon, self.pole * (90 - 2 * np.degrees(np.arctan(np.hypot(x, y))))


def screen_for(view: Box, meridian: float) -> Screen:
    """A polar view is turned so that the meridian runs up the middle."""
    if view.north > MERCATOR_LIMIT_DEG and view.south > 45:
        return Screen(meridian, 1)
    if view.south < -MERCATOR_LIMIT_DEG and view.north < -45:
        return Screen(meridian, -1)
    return Screen((view.west + view.east) / 2)


class _Verbatim(Element):
    """Text that goes into the page as it is. Folium's own elements would run it through Jinja."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self.text = text

    def render(self, **kwargs: Any) -> str:
        return self.text


class _Contents(Element):
    """A child of the map, so that its script follows the one that makes the map."""

    def __init__(self, script: str) -> None:
        super().__init__()
        self.script = script

    def render(self, **kwargs: Any) -> str:
        page: Any = self.get_root()
        page.script.add_child(_Verbatim(self.script), name="hapsgis")
        return ""


def build_map(scene: Scene, overlay: Overlay = NO_OVERLAY) -> folium.Map:
    """The map. It displays in Jupyter, and takes further folium layers."""
    data = page_data(scene, overlay)
    centre = [(low + high) / 2 for low, high in zip(*data["view"], strict=True)]
    chart = folium.Map(
        centre, tiles=None, zoom_control=False, font_size="13px", zoom_snap=0.25, zoom_start=7
    )
    chart.default_js, chart.default_css, chart.glyphicons_css = [], [], ""
    chart._id = "hapsgis"  # in place of a random one, so that the same input gives the same file
    page: Any = chart.get_root()
    head = f"<title>{html.escape(data['title'])}</title>\n{_leaflet()}"
    page.header.add_child(_Verbatim(f"{head}\n<style>{_template('map.css')}</style>"))
    # With no "<" in the data, no name can close the script.
    text = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    code = "\n".join(_template(f"{name}.js") for name in _SCRIPTS)
    script = f'(function (map, data) {{\n"use strict";\n{code}}})({chart.get_name()}, {text});'
    chart.add_child(_Contents(script))
    return chart


def write_map(scene: Scene, path: str | PathLike[str], overlay: Overlay = NO_OVERLAY) -> None:
    page = build_map(scene, overlay).get_root().render()
    Path(path).write_text(page, encoding="utf-8", newline="\n")


def _template(name: str) -> str:
    return (files("hapsgis.render") / "templates" / name).read_text(encoding="utf-8")


def _leaflet() -> str:
    from xstatic.pkg.leaflet import BASE_DIR

    folder = Path(BASE_DIR)

    def inline(match: re.Match[str]) -> str:
        image = base64.b64encode((folder / match[1]).read_bytes()).decode("ascii")
        return f"url(data:image/png;base64,{image})"

    css = re.sub(r"url\((images/[\w.-]+)\)", inline, (folder / "leaflet.css").read_text("utf-8"))
    script = re.sub(r"//# sourceMappingURL=.*", "", (folder / "leaflet.js").read_text("utf-8"))
    return f'<link rel="icon" href="data:,">\n<style>{css}</style>\n<script>{script}</script>'


def page_data(scene: Scene, overlay: Overlay) -> Json:
    study, view, reach = scene.study, contents.view_box(scene, overlay), contents.reach_box(scene)
    origins = study.platforms or study.places
    screen = screen_for(view, origins[0].lon if origins else 0.0)
    region = screen.nearest(padded(view, _BACKGROUND_KM + 0.5 * max(size_km(view))))
    shapes, points = contents.features(scene, overlay, "page")
    notes = contents.notes(scene, overlay, [*shapes, *points])
    if screen.pole:
        notes.append("Polar stereographic projection, which map tiles do not fit.")
    wide = contents.overview(scene, overlay, view)
    regions = [
        (group.name, screen.corners(screen.nearest(group.box)))
        for group in contents.regions(scene, view)
    ]
    return {
        "title": contents.title(scene, overlay),
        "subtitle": contents.subtitle(study),
        "where": overlay.where,
        "assumptions": overlay.assumptions,
        "overview": wide
        and (wide[0].categories[0].switch, screen.corners(screen.nearest(wide[1]))),
        "notes": notes,
        "warnings": [warning for warning in overlay.warnings if warning not in notes],
        "credit": contents.credit(scene, points),
        "maker": f"hapsgis {__version__}",
        "screen": asdict(screen),
        "view": screen.corners(view),
        "opening": regions[0][1] if regions and not overlay.layers else screen.corners(view),
        "regions": regions,
        "tiles": asdict(overlay.tiles) if overlay.tiles else None,
        "region": screen.corners(region),
        "countries": _countries(scene, overlay, view, region),
        "zones": _zones(scene, screen),
        "shapes": [_shapes(some, screen) for some in shapes],
        "points": [_points(some, screen.lon) for some in points],
        "origins": [(place.name, place.lon, place.lat) for place in origins],
        "field": _field(scene, view, screen.nearest(reach), screen) if overlay.show_field else None,
    }


def _countries(scene: Scene, overlay: Overlay, view: Box, region: Box) -> Json:
    polygons, owner = within(scene.countries.geometry, region)
    rings = rings_of(shapely.segmentize(polygons, 2), owner)
    sea = shapely.segmentize([shapely.box(*astuple(region))], 2)
    # Detail falls off, by halves, with the distance from the view.
    lon, lat = rings.points.T
    east_deg = np.maximum(view.west - lon, lon - view.east) * np.cos(np.radians(lat))
    away_deg = np.maximum(east_deg, np.maximum(view.south - lat, lat - view.north))
    step_deg = np.maximum((view.north - view.south) / 1000, (away_deg - 2) / 250)
    step_deg = 2.0 ** np.floor(np.log2(np.maximum(step_deg, 1e-4)))
    while len((shown := thinned(rings, step_deg)).points) > _MAX_POINTS and step_deg.min() < 1:
        step_deg *= 2
    return {
        "rings": pack_rings(shown, 4),
        "water": pack_rings(rings_of(sea, np.array([0])), 4),
        "names": {int(i): str(scene.countries["country"].iloc[i]) for i in np.unique(shown.owner)},
        "paint": asdict(COUNTRY),
        "highlighted": {name: asdict(own) for name, own in highlighted(overlay.highlight).items()},
        "sea": palette.SEA,
    }


def _rings(geometries: Any, screen: Screen) -> Rings:
    """Every part, however small; simplified only if there are too many points for a page."""
    polygons, owner = within(geometries, screen.world)
    tolerance_deg = 1e-4
    while shapely.get_num_coordinates(polygons).sum() > _MAX_POINTS and tolerance_deg < 0.02:
        polygons = shapely.simplify(polygons, tolerance_deg, preserve_topology=True)
        tolerance_deg *= 4
    return rings_of(shapely.segmentize(polygons, 1) if screen.pole else polygons, owner)


def _zones(scene: Scene, screen: Screen) -> Json | None:
    if not scene.zones:
        return None
    study, layers = scene.study, scene.study.field.layers
    kinds = [layer.kind for layer in layers]
    return {
        "heading": f"{study.field.quantity.name} {contents.zone_side(study)}",
        "thresholds": [contents.level_text(study, level) for level in study.thresholds],
        "start": study.thresholds.index(study.criterion),
        "kinds": [
            {"label": contents.zone_label(layer.kind), "description": layer.description}
            for layer in layers
        ],
        "list": [
            {
                "kind": kinds.index(zone.kind),
                "step": study.thresholds.index(zone.level_db),
                "area": contents.area_text(zone.area_km2),
                "paint": asdict(zone_paint(scene, zone, stacked=False)),
            }
            for zone in scene.zones
        ],
        "rings": pack_rings(_rings([zone.geometry for zone in scene.zones], screen), 6),
    }


def _shapes(shapes: contents.Shapes, screen: Screen) -> Json:
    return {
        "switch": shapes.switch,
        "label": shapes.label,
        "paint": asdict(shapes.paint),
        "rings": pack_rings(_rings(shapes.geometries, screen), 5),
        "table": _table(shapes.table, shapes.layer.headings),
    }


def _points(points: contents.Points, centre: float) -> Json:
    table, marker = points.table, points.symbol
    decimals = 3 if points.layer.thinned else 5
    return {
        "switch": points.switch,
        "label": points.label,
        "symbol": asdict(marker) | {"corners": marker.corners},
        "named": points.named,
        "stations": points.layer.stations,
        "thinned": points.layer.thinned,
        "credit": points.layer.credit,
        "quiet": points.rank is Rank.SAFE_STATION,
        "lon": pack(wrap_deg(table["lon"].to_numpy(float), centre), decimals),
        "lat": pack(table["lat"], decimals),
        "azimuth": pack(table.get("azimuth_deg", []), 1),
        "table": _table(table, points.layer.headings),
    }


def _table(table: pd.DataFrame, headings: Mapping[str, str]) -> list[Json]:
    columns = []
    for key, values in table.drop(columns=["lon", "lat"], errors="ignore").items():
        column: Json = {"key": str(key)}
        column["heading"], column["unit"] = _heading(str(key), headings)
        if key != "name" and values.dtype.kind in "fiu":
            column["numbers"] = pack(values.to_numpy(float, na_value=np.nan), 2)
        else:
            texts = values.astype(object).where(values.notna(), "").astype(str)
            column["texts"] = texts.head(1).tolist() if texts.nunique() == 1 else texts.tolist()
        columns.append(column)
    return columns


def _heading(key: str, headings: Mapping[str, str]) -> tuple[str, str]:
    """A column's name and its unit."""
    if stated := headings.get(key) or _HEADINGS.get(key):
        name, _, unit = stated.partition(", ")
        return name, unit
    suffix = next((suffix for suffix in _UNITS if key.endswith(suffix)), "")
    return sentence(key.removesuffix(suffix)), _UNITS.get(suffix, "")


def _field(scene: Scene, view: Box, reach: Box, screen: Screen) -> Json:
    field = scene.study.field
    costly = is_costly(scene.study)
    tiles = sample_tiles(scene, reach, 80_000 if costly else 240_000)
    boxes = [reach]
    close = screen.nearest(padded(view, 0.3 * max(size_km(view))))
    if close.north - close.south < 0.6 * (reach.north - reach.south):
        boxes.append(close)
    grids = [picture(field, *screen.pixels(box, 280 if costly else 480)) for box in boxes]
    ramp = Ramp(*palette.raster_range(scene.study))
    return {
        "name": field.quantity.name,
        "unit": field.quantity.unit,
        "label": contents.field_label(scene.study),
        "layers": [layer.description for layer in field.layers],
        "images": [
            {"bounds": screen.corners(box), "url": _image_url(grid, ramp)}
            for box, grid in zip(boxes, grids, strict=True)
        ],
        "opacity": OPACITY,
        "bar": {
            "colours": [f"#{rgb.tobytes().hex()}" for rgb in ramp.bar(16)],
            "ticks": [(ramp.share(tick), signed(tick)) for tick in ramp.ticks],
            "thresholds": [ramp.share(level) for level in scene.study.thresholds],
            "criterion": ramp.share(scene.study.criterion),
        },
        "tiles": {
            "box": asdict(reach),
            "cells": CELLS,
            "keys": pack(tiles.keys.T, 0),
            "levels": pack(tiles.levels, 2),
        },
    }


def _image_url(levels: Floats, ramp: Ramp) -> str:
    image = Image.fromarray(ramp.indices(levels))
    image.putpalette(COLOURS.tobytes(), "RGBA")
    buffer = io.BytesIO()
    image.save(buffer, "PNG", compress_level=4)
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode("ascii")


def pack(values: ArrayLike, decimals: int) -> dict[str, Any]:
    """Each rounded value as its step from the one before, five bits to a character.

    A sixth bit says that more follow. The code 0 stands for NaN.
    """
    numbers = np.asarray(values, dtype=float).ravel()
    known = np.isfinite(numbers)
    rounded = np.rint(np.clip(numbers[known] * 10.0**decimals, -1e14, 1e14)).astype(np.int64)
    steps = np.diff(rounded, prepend=0)
    codes = np.zeros(len(numbers), dtype=np.int64)
    codes[known] = 2 * np.abs(steps) + (steps >= 0)
    width = max(-(-int(codes.max(initial=0)).bit_length() // 5), 1)
    digits = np.empty((len(codes), width), dtype=np.uint8)
    used = np.ones(digits.shape, dtype=bool)
    for place in range(width):
        if place:
            used[:, place] = codes > 0
        digits[:, place] = (codes & 31) + 32 * (codes > 31)
        codes >>= 5
    return {"decimals": decimals, "text": _DIGITS[digits[used]].tobytes().decode("ascii")}


def pack_rings(rings: Rings, decimals: int) -> dict[str, Any]:
    return {
        "lon": pack(rings.points[:, 0], decimals),
        "lat": pack(rings.points[:, 1], decimals),
        "sizes": pack(rings.sizes, 0),
        "shell": pack(rings.shell, 0),
        "owner": pack(rings.owner, 0),
        "seams": pack(np.flatnonzero(rings.seams()), 0),
    }
