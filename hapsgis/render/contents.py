"""What the page and the figure both draw, with its words and its look."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import shapely

from hapsgis.borders.countries import DISCLAIMER
from hapsgis.render import style
from hapsgis.render.extras import Extras
from hapsgis.render.style import Paint, Symbol, signed
from hapsgis.scenario.sections import RULE_KM
from hapsgis.scene import Scene
from hapsgis.study import Study
from hapsgis.zones.shapes import Box, bounding_box, disc, padded, size_km

MAX_STATIONS = 100_000
_MAX_NAMED = 12  # more places of one kind than this are not labelled
_HEMISPHERE_KM = 8000
_STATION_COLUMNS = (
    *("verdict", "margin_db", "i_n_db", "c_i_db", "distance_km", "separation_km", "azimuth_deg"),
    *("binding_clause", "binding_position_deg", "max_eirp_dbw_mhz"),
)
_VERDICTS = {
    "exceeded": "Exceeded",
    "coordinate": "To coordinate",
    "clear": "Clear",
    "out_of_band": "Out of band",
}


@dataclass(frozen=True)
class Points:
    switch: str  # the layer that it belongs to
    label: str  # in the legend
    symbol: Symbol
    table: pd.DataFrame  # name, lon and lat, worst first; other columns fill the popup
    named: bool = False
    stations: bool = False
    quiet: bool = False  # in a crowd it fades, so that those in trouble stand out


@dataclass(frozen=True)
class Shapes:
    switch: str
    label: str
    paint: Paint
    geometries: Sequence[shapely.Geometry]
    table: pd.DataFrame = field(default_factory=pd.DataFrame)  # a row for each popup, or none


def title(scene: Scene, extras: Extras) -> str:
    return extras.title or scene.study.name


def subtitle(study: Study) -> str:
    quantity = study.field.quantity
    name = quantity.name.lower() if quantity.name[1:].islower() else quantity.name
    criterion = f"criterion: {name} {level_text(study, study.criterion)}"
    terrain = ["over terrain"] if study.field.ground else []
    return " · ".join([f"ITU-R {study.method}", *terrain, criterion])


def credit(scene: Scene, extras: Extras) -> str:
    """A map may go to another administration, which must not take its borders for a claim."""
    if any(DISCLAIMER in note for note in extras.notes):
        return ""
    return f"Borders: {scene.borders_credit}. {DISCLAIMER}"


def level_text(study: Study, level: float) -> str:
    return f"{signed(level)} {study.field.quantity.unit}"


def field_label(study: Study) -> str:
    quantity = study.field.quantity
    return f"{quantity.name} in {quantity.unit}, {study.field.layers[0].description}"


def zone_label(kind: str) -> str:
    return f"{sentence(kind)} zone"


def sentence(words: str) -> str:
    return words[:1].upper() + words[1:].replace("_", " ")


def area_text(area_km2: float) -> str:
    if area_km2 <= 0:
        return "none"
    if area_km2 < 0.01:
        return "< 0.01 km²"
    decimals = 2 if area_km2 < 10 else 1 if area_km2 < 1000 else 0
    return f"{_grouped(area_km2, decimals)} km²"


def _grouped(number: float, decimals: int = 0) -> str:
    return f"{number:,.{decimals}f}".replace(",", "\N{NO-BREAK SPACE}")


def view_box(scene: Scene, extras: Extras) -> Box:
    """What a map opens on."""
    if extras.view:
        return extras.view
    shapes = [shapely.Point(mark.lon, mark.lat) for mark in extras.marks]
    shapes += [shape for area in extras.areas for shape in area.features.geometry.dropna()]
    breached = scene.observatories["verdict"] != "clear"
    shapes += list(scene.observatories.geometry[breached])
    if extras.stations is not None and len(extras.stations):
        # Those in trouble first: one stray row should not shrink the rest to a dot.
        trouble = extras.stations[~extras.stations["verdict"].isin(["clear", "out_of_band"])]
        few = len(extras.stations) <= 500 or trouble.empty
        lon_lat = (extras.stations if few else trouble)[["lon", "lat"]].to_numpy(float)
        near = _inside(lon_lat, padded(reach_box(scene), 100))
        shapes.append(shapely.multipoints(lon_lat[near] if near.any() else lon_lat[:500]))
    drawn = any(not zone.geometry.is_empty for zone in scene.zones)
    if all(shape.is_empty for shape in shapes):
        return scene.focus
    if size_km(scene.focus)[0] > _HEMISPHERE_KM:  # a satellite's view would hide the stations
        return padded(bounding_box(shapes), 300)
    if drawn:
        shapes += [zone.geometry for zone in scene.zones]
    shapes += [shapely.Point(place.lon, place.lat) for place in scene.study.places]
    box = bounding_box(shapes)
    return padded(box, max(0.08 * max(size_km(box)), 1.0 if drawn else 10.0))


def _inside(lon_lat: np.ndarray, box: Box) -> np.ndarray:
    lon, lat = lon_lat.T
    return ((lon - box.west) % 360 <= box.east - box.west) & (box.south <= lat) & (lat <= box.north)


def reach_box(scene: Scene) -> Box:
    """The field has no value outside this."""
    sources = scene.study.field.sources()
    box = bounding_box([disc(s.lon, s.lat, min(s.reach_km, 9900), vertices=24) for s in sources])
    # The margin makes up for the few vertices.
    return padded(box, 0.015 * max(source.reach_km for source in sources))


def all_shapes(scene: Scene, extras: Extras) -> list[Shapes]:
    """Every polygon but the countries and the zones, lowest first."""
    study, kinds = scene.study, [layer.kind for layer in scene.study.field.layers]
    found = []
    for area in extras.areas:
        paint = style.area_paint(area.kind, kinds)
        table = pd.DataFrame(area.features.drop(columns=area.features.geometry.name))
        found.append(Shapes(area.label, area.label, paint, list(area.features.geometry), table))
    if study.circles:
        names = {circle.name for circle in study.circles}
        label = sentence(names.pop()) if len(names) == 1 else "Outlines"
        vertices = 360 if len(study.circles) < 20 else 72
        discs = [disc(c.lon, c.lat, c.radius_km, vertices) for c in study.circles]
        table = pd.DataFrame([{"name": c.name, "radius_km": c.radius_km} for c in study.circles])
        found.append(Shapes(label, label, style.OUTLINE, discs, table))
    if wandering := [place for place in study.places if place.station_keeping_km > 0]:
        discs = [disc(p.lon, p.lat, p.station_keeping_km, vertices=72) for p in wandering]
        found.append(Shapes("Station keeping", "Station keeping", style.KEEPING, discs))
    if len(scene.observatories):
        radii = scene.observatories["buffer_km"].unique()
        label = f"Observatory buffer, {radii[0]:g} km" if len(radii) == 1 else "Observatory buffer"
        buffers = list(scene.observatories.geometry)
        found.append(Shapes("Observatories", label, style.BUFFER, buffers, _observatories(scene)))
    return found


def _observatories(scene: Scene) -> pd.DataFrame:
    return pd.DataFrame(scene.observatories.drop(columns=scene.observatories.geometry.name))


def all_points(scene: Scene, extras: Extras) -> list[Points]:
    """Every kind of symbol, topmost first."""
    found = []
    for mark in extras.marks:
        table = pd.DataFrame([{"name": mark.label, "lon": mark.lon, "lat": mark.lat}])
        found.append(Points("Marked places", mark.label, style.mark_symbol(mark.kind), table, True))
    places = scene.study.places
    for role in sorted(dict.fromkeys(p.role for p in places), key=lambda r: r != "platform"):
        rows = [(p.name, p.lon, p.lat) for p in places if p.role == role]
        label = sentence(role if len(rows) == 1 else _plural(role))
        table = pd.DataFrame(rows, columns=["name", "lon", "lat"])
        symbol = style.place_symbol(role, len(rows))
        found.append(Points(label, label, symbol, table, len(rows) <= _MAX_NAMED))
    observatories = _observatories(scene)
    for clear, table in observatories.groupby(observatories["verdict"] == "clear"):
        label = "Observatory" if clear else "Observatory, not clear"
        found.append(
            Points("Observatories", label, style.observatory_symbol(clear), table, len(table) <= 60)
        )
    # A station in trouble often stands at a gateway, and must not be hidden by it.
    found += _stations(extras.stations)
    return sorted(found, key=lambda each: (each.quiet, each.switch.startswith("Gateway")))


def _plural(noun: str) -> str:
    return noun[:-1] + "ies" if noun.endswith("ty") else noun + "s"


def _stations(stations: pd.DataFrame | None) -> list[Points]:
    if stations is None:
        return []
    columns = ["name", "lon", "lat", *(name for name in _STATION_COLUMNS if name in stations)]
    present = list(stations["verdict"].unique())
    # A verdict that is not known here ranks with the worst.
    order = [v for v in present if v not in _VERDICTS] + [v for v in _VERDICTS if v in present]
    found, room = [], MAX_STATIONS
    for verdict in order:
        table = stations.loc[(stations["verdict"] == verdict).to_numpy(), columns]
        words = _VERDICTS.get(verdict, sentence(str(verdict)))
        shown = table.sort_values("margin_db", kind="stable").head(room)
        room -= len(shown)
        part = f"{_grouped(len(shown))} of " if len(shown) < len(table) else ""
        label = f"{words} ({part}{_grouped(len(table))})"
        symbol = style.station_symbol(verdict)
        urgent = verdict not in ("clear", "out_of_band")
        named = len(table if urgent else stations) <= _MAX_NAMED
        switch = f"Stations: {words.lower()}"
        found.append(Points(switch, label, symbol, shown, named, stations=True, quiet=not urgent))
    return found


def notes(scene: Scene, extras: Extras, *, buffers: bool) -> list[str]:
    found = list(extras.notes)
    if scene.zones and all(zone.geometry.is_empty for zone in scene.zones):
        found.append("No place reaches any of the thresholds, so there are no zones.")
    if extras.stations is not None and len(extras.stations) > MAX_STATIONS:
        found.append(
            f"Of {_grouped(len(extras.stations))} stations the worst {_grouped(MAX_STATIONS)} are "
            f"drawn and {_grouped(len(extras.stations) - MAX_STATIONS)} are left off. "
            "The table of results has them all."
        )
    if buffers:
        found.append(
            f"Observatory buffers are geodesic. {RULE_KM:g} km is F.1819's rule for 47/48 GHz."
        )
    return found
