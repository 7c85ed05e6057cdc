"""What the page and the figure both draw, with its words and its look."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from hapsgis.arrays import Bools
from hapsgis.borders.countries import DISCLAIMER
from hapsgis.layers import Overlay, map_layers, sentence
from hapsgis.results import UNSAFE
from hapsgis.scene import HEMISPHERE_KM, Region, Scene
from hapsgis.study import Study
from hapsgis.styles import Category, MapLayer, Marker, Output, Paint, Rank
from hapsgis.zones.shapes import Box, bounding_box, disc, padded, size_km

MAX_STATIONS = 100_000
NO_ZONES = "No place reaches any of the thresholds, so there are no zones."
_MAX_NAMED = 12  # more stations than this are not labelled


@dataclass(frozen=True)
class Points:
    switch: str  # the layer that it belongs to
    label: str  # in the legend
    symbol: Marker
    table: pd.DataFrame  # name, lon and lat, worst first; other columns fill the popup
    named: bool
    rank: Rank
    layer: MapLayer


@dataclass(frozen=True)
class Shapes:
    switch: str
    label: str
    paint: Paint
    geometries: Sequence[shapely.Geometry]
    table: pd.DataFrame  # a row for each popup
    layer: MapLayer


def title(scene: Scene, overlay: Overlay) -> str:
    return overlay.title or scene.study.name


def subtitle(study: Study) -> str:
    quantity = study.field.quantity
    name = quantity.name.lower() if quantity.name[1:].islower() else quantity.name
    criterion = f"criterion: {name} {level_text(study, study.criterion)}"
    terrain = ["over terrain"] if study.field.ground else []
    return " · ".join([f"ITU-R {study.method}", *terrain, criterion])


def credit(scene: Scene, drawn: Sequence[Shapes | Points] = ()) -> str:
    """A map may go to another administration, which must not take its borders for a claim."""
    others = dict.fromkeys(f"{some.layer.credit}." for some in drawn if some.layer.credit)
    return " ".join([f"Borders: {scene.borders_credit}. {DISCLAIMER}", *others])


def signed(value: float) -> str:
    """A number as it is printed.

    >>> signed(-17.0), signed(1e-5)
    ('−17', '1e−05')
    """
    return f"{value + 0.0:g}".replace("-", "−")


def level_text(study: Study, level: float) -> str:
    return f"{signed(level)} {study.field.quantity.unit}"


def threshold_text(study: Study, level: float) -> str:
    return f"{signed(level)} (criterion)" if level == study.criterion else signed(level)


def field_label(study: Study) -> str:
    quantity = study.field.quantity
    return f"{quantity.name} in {quantity.unit}, {study.field.layers[0].description}"


def zone_label(kind: str) -> str:
    return f"{sentence(kind)} zone"


def zone_side(study: Study) -> str:
    return "below" if study.field.quantity.lower_is_worse else "above"


def area_text(area_km2: float) -> str:
    if area_km2 <= 0:
        return "none"
    if area_km2 < 0.01:
        return "< 0.01 km²"
    decimals = 2 if area_km2 < 10 else 1 if area_km2 < 1000 else 0
    return f"{_grouped(area_km2, decimals)} km²"


def _grouped(number: float, decimals: int = 0) -> str:
    return f"{number:,.{decimals}f}".replace(",", "\N{NO-BREAK SPACE}")


def view_box(scene: Scene, overlay: Overlay) -> Box:
    """What a map opens on."""
    if overlay.view:
        return overlay.view
    layers = [layer for layer in overlay.layers if "page" in layer.outputs and len(layer.frame)]
    layers = [layer for layer in layers if not layer.overview]
    shapes = [s for layer in layers if not layer.stations for s in layer.frame.geometry.dropna()]
    breached = scene.observatories["verdict"] != "clear"
    shapes += list(scene.observatories.geometry[breached])
    for stations in (layer.frame for layer in layers if layer.stations):
        # The unsafe ones first: one stray row should not shrink the rest to a dot.
        unsafe = stations[stations["verdict"].isin(UNSAFE)]
        few = len(stations) <= 500 or unsafe.empty
        lon_lat = (stations if few else unsafe)[["lon", "lat"]].to_numpy(float)
        near = _inside(lon_lat, padded(reach_box(scene), 100))
        shapes.append(shapely.multipoints(lon_lat[near] if near.any() else lon_lat[:500]))
    drawn = any(not zone.geometry.is_empty for zone in scene.zones)
    places = [shapely.Point(place.lon, place.lat) for place in scene.study.places]
    if all(shape.is_empty for shape in shapes):
        if scene.regions:  # the usual margin would take in the whole world
            return padded(bounding_box([*places, *(zone.geometry for zone in scene.zones)]), 900)
        return scene.focus
    if size_km(scene.focus)[0] > HEMISPHERE_KM:  # a satellite's view would hide the stations
        return padded(bounding_box(shapes), 300)
    if drawn:
        shapes += [zone.geometry for zone in scene.zones]
    box = bounding_box([*shapes, *places])
    return padded(box, max(0.08 * max(size_km(box)), 1.0 if drawn else 10.0))


def overview(scene: Scene, overlay: Overlay, view: Box) -> tuple[MapLayer, Box] | None:
    """A layer that reaches past the view, and a box that holds all of it."""
    for layer in (layer for layer in overlay.layers if layer.overview and len(layer.frame)):
        if not _inside(shapely.get_coordinates(layer.frame.geometry), view).all():
            places = [shapely.Point(place.lon, place.lat) for place in scene.study.places]
            box = bounding_box([*layer.frame.geometry, *places])
            return layer, padded(box, 0.04 * max(size_km(box)))
    return None


def regions(scene: Scene, view: Box) -> tuple[Region, ...]:
    """Groups of zones that need a closer view than this one."""
    return scene.regions if size_km(view)[0] > HEMISPHERE_KM else ()


def _inside(lon_lat: np.ndarray, box: Box) -> np.ndarray:
    lon, lat = lon_lat.T
    return ((lon - box.west) % 360 <= box.east - box.west) & (box.south <= lat) & (lat <= box.north)


def reach_box(scene: Scene) -> Box:
    """The field has no value outside this."""
    sources = scene.study.field.sources()
    box = bounding_box([disc(s.lon, s.lat, min(s.reach_km, 9900), vertices=24) for s in sources])
    # The margin makes up for the few vertices.
    return padded(box, 0.015 * max(source.reach_km for source in sources))


def features(scene: Scene, overlay: Overlay, output: Output) -> tuple[list[Shapes], list[Points]]:
    """The layers by category: polygons from the lowest up, and points from the top down."""
    shapes: list[Shapes] = []
    points: list[Points] = []
    for layer in map_layers(scene, overlay, output):
        room = MAX_STATIONS
        for category, rows in _categories(layer):
            switch, label, look = category.switch or category.label, category.label, category.look
            table = _popup_table(layer, rows)
            if isinstance(look, Paint):
                geometries = list(layer.frame.geometry[rows])
                shapes.insert(0, Shapes(switch, label, look, geometries, table, layer))
                continue
            named = len(table) <= layer.most_labelled
            if layer.stations:
                count = len(table)
                named = (len(rows) if category.rank is Rank.SAFE_STATION else count) <= _MAX_NAMED
                table = table.sort_values("margin_db", kind="stable").head(room)
                room -= len(table)
                part = f"{_grouped(len(table))} of " if len(table) < count else ""
                label = f"{label} ({part}{_grouped(count)})"
            points.append(Points(switch, label, look, table, named, category.rank, layer))
    return shapes, sorted(points, key=lambda some: some.rank)


def _categories(layer: MapLayer) -> list[tuple[Category, Bools]]:
    """Those that have features, top first, each with its rows."""
    found, left = [], np.ones(len(layer.frame), dtype=bool)
    for category in layer.categories:
        rows = left.copy()
        for key, value in category.where.items():
            rows &= (layer.frame[key] == value).to_numpy(bool)
        left &= ~rows
        if rows.any():
            found.append((category, rows))
    return found[::-1]


def _popup_table(layer: MapLayer, rows: Bools) -> pd.DataFrame:
    keys = layer.frame.columns.drop(layer.frame.geometry.name)
    if layer.popup is not None:
        keys = [key for key in ("name", "lon", "lat", *layer.popup) if key in keys]
    table = pd.DataFrame(layer.frame.loc[rows, keys])
    if layer.stations and "azimuth_deg" in table:
        table["azimuth_deg"] %= 360
    return table


def notes(scene: Scene, overlay: Overlay, drawn: Sequence[Shapes | Points]) -> list[str]:
    found = list(overlay.notes)
    if scene.zones and all(zone.geometry.is_empty for zone in scene.zones):
        found.append(NO_ZONES)
    for layer in overlay.layers:
        if layer.stations and "page" in layer.outputs and len(layer.frame) > MAX_STATIONS:
            found.append(
                f"Of {_grouped(len(layer.frame))} stations the worst {_grouped(MAX_STATIONS)} are "
                f"drawn and {_grouped(len(layer.frame) - MAX_STATIONS)} are left off. "
                "The table of results has them all."
            )
    return [*found, *dict.fromkeys(some.layer.note for some in drawn if some.layer.note)]
