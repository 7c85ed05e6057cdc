"""What a map layer is and how it looks, alike on the page, in the figure and in QGIS."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import cycle
from typing import Literal

import geopandas as gpd
from pyproj import CRS

from hapsgis import palette
from hapsgis.palette import INK
from hapsgis.scene import Scene
from hapsgis.zones.zone import Zone

GeometryType = Literal["Point", "MultiLineString", "MultiPolygon"]
MarkerShape = Literal["circle", "square", "diamond", "triangle", "pentagon", "star", "spark"]
Output = Literal["page", "figure", "gis"]
Corners = tuple[tuple[float, float], ...]
ZONE_OPACITY = 0.75


def _polygon(count: int, *radii: float, turn: float = 0.0) -> Corners:
    angles = [2 * math.pi * (index + turn) / count for index in range(count)]
    return tuple(
        (round(radius * math.sin(angle), 3), round(radius * math.cos(angle), 3))
        for angle, radius in zip(angles, radii * count, strict=False)
    )


_CORNERS: dict[MarkerShape, Corners] = {
    "circle": _polygon(16, 1),
    "square": _polygon(4, 1.2, turn=0.5),
    "diamond": _polygon(4, 1.2),
    "triangle": _polygon(3, 1.25),
    "pentagon": _polygon(5, 1.1),
    "star": _polygon(10, 1.15, 0.5),
    "spark": _polygon(8, 1.2, 0.45),
}


@dataclass(frozen=True)
class Marker:
    shape: MarkerShape
    fill: str
    edge: str
    size: float  # in screen pixels

    @property
    def corners(self) -> Corners:
        """Right and up, within about 1 of the centre."""
        return _CORNERS[self.shape]


@dataclass(frozen=True)
class Paint:
    """For polygons and lines."""

    fill: str
    opacity: float  # of the fill; 0 leaves a polygon open
    edge: str
    width: float  # in screen pixels; 0 draws no edge
    dashed: bool = False


class Rank(IntEnum):
    """Markers from the top down. A station often stands at a gateway, which must not hide it."""

    MARK = 0
    PLACE = 1
    UNSAFE_STATION = 2
    GATEWAY = 3
    SAFE_STATION = 4  # these fade in a crowd
    TOWN = 5


@dataclass(frozen=True)
class Category:
    """Some of a layer's features, and their entry in the legend."""

    label: str
    look: Marker | Paint
    where: Mapping[str, str | float] = field(default_factory=dict)  # empty: all other features
    switch: str = ""  # in the page's list of layers, if that is not the label
    rank: Rank = Rank.PLACE


@dataclass(frozen=True)
class MapLayer:
    name: str  # its table in a GeoPackage
    title: str  # its name in QGIS
    frame: gpd.GeoDataFrame  # in EPSG:4326, cut at the antimeridian; points have name, lon and lat
    geometry_type: GeometryType
    categories: tuple[Category, ...]  # markers of later ones are drawn on top
    outputs: tuple[Output, ...] = ("page", "figure", "gis")
    popup: tuple[str, ...] | None = None  # the columns that a click shows; None for all
    headings: Mapping[str, str] = field(default_factory=dict)  # by column, as "I/N, dB"
    note: str = ""  # printed under a map that shows the layer
    stations: bool = False  # the legend counts them, and of too many the worst are drawn
    most_labelled: int = 0  # features are labelled if there are no more than this
    label_column: str = "name"
    label_colour: str = "#222222"
    # Towns: a map draws those whose spacing_km suits its scale, after all other names.
    thinned: bool = False
    overview: bool = False  # it reaches far past the view, so it gets one of its own
    credit: str = ""  # that its licence asks for
    opacity: float = 1.0  # in QGIS
    visible: bool = True  # in QGIS

    @property
    def labelled(self) -> bool:
        return 0 < len(self.frame) <= self.most_labelled


@dataclass(frozen=True)
class RasterLayer:
    file: str  # beside the project
    title: str
    band: int
    crs: CRS
    mild: float  # the levels at the two ends of the ramp
    severe: float
    unit: str
    visible: bool = True


def stroke(colour: str, width: float, *, dashed: bool = False) -> Paint:
    return Paint(colour, 0, colour, width, dashed)


def wash(colour: str) -> Paint:
    """One colour, through which the map shows."""
    return Paint(colour, 0.6, colour, 1)


def zone_paint(scene: Scene, zone: Zone, *, stacked: bool = True) -> Paint:
    """How a zone looks on every map. `stacked` says that other thresholds are drawn with it."""
    study, criterion = scene.study, zone.level_db == scene.study.criterion
    ramp = palette.MAIN_ZONES if zone.kind == study.field.layers[0].kind else palette.INNER_ZONES
    # Thresholds with no zone count too, so that colours agree between runs.
    levels = sorted(study.thresholds, reverse=study.field.quantity.lower_is_worse)
    rank = levels.index(zone.level_db)
    colour = palette.zone_colour(ramp, rank, len(levels), levels.index(study.criterion))
    if stacked and scene.hides(zone):
        return stroke(colour, 2.2) if criterion else stroke(colour, 1.4, dashed=rank % 2 == 1)
    edge, width = ("#000000", 1.1) if criterion else (ramp[-1], 0.6)
    return Paint(colour, ZONE_OPACITY, edge, width if stacked else width + 0.6)


def highlighted(countries: Sequence[str]) -> dict[str, Paint]:
    """The countries that look other than COUNTRY, by name."""
    tints = zip(countries, cycle(palette.TINTS), strict=False)
    return {name: Paint(tint, 1, "#3d4450", 1.4) for name, tint in tints}


def place_marker(role: str, count: int = 1) -> Marker:
    scale = 1 if count <= 30 else 0.65 if count <= 100 else 0.42
    if role == "platform":
        return Marker("star", palette.PLATFORM, "#ffffff", 19 * scale)
    return Marker(
        "square" if role == "gateway" else "circle", "#ffffff", palette.PLATFORM, 8 * scale
    )


_COLOURS = palette.VERDICT_COLOURS
# Shape tells what colour tells.
STATIONS = {
    "out_of_band": Marker("square", _COLOURS["out_of_band"], "#555555", 6.5),
    "clear": Marker("circle", _COLOURS["clear"], "#00304d", 8),
    "coordinate": Marker("diamond", _COLOURS["coordinate"], "#5c4500", 10),
    "exceeded": Marker("triangle", _COLOURS["exceeded"], "#4d1700", 11),
}
OBSERVATORY = Marker("pentagon", palette.OBSERVATORY, "#ffffff", 12)
UNSAFE_OBSERVATORY = Marker("pentagon", _COLOURS["exceeded"], INK, 15)
TOWN = Marker("circle", palette.TOWN, "#ffffff", 5)
ALLOWED = Marker("star", "#ffffff", palette.ALLOWED, 19)
MAXIMUM = Marker("spark", "#ffe14d", INK, 16)

COUNTRY = Paint(palette.LAND, 1, palette.BORDER, 0.8)
OUTLINE = stroke(INK, 1.3, dashed=True)
STATION_KEEPING = Paint(INK, 0.08, INK, 1, dashed=True)
BUFFER = Paint(palette.OBSERVATORY, 0.08, palette.OBSERVATORY, 1.4, dashed=True)
KEEPOUT = Paint(_COLOURS["exceeded"], 0.33, "#8f2b00", 1.3)
SEARCH = Paint(INK, 0, "#2b5c8a", 2, dashed=True)
SCREENING = Paint("#7a1f6e", 0.045, "#7a1f6e", 1.3)
COMMON_BORDER = stroke("#b3125f", 2.4)
