"""One map of a figure: its projection, and drawing the ground, the raster and features on it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pyproj
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from PIL import Image

from hapsgis import palette
from hapsgis.arrays import Bools, Floats, Values
from hapsgis.palette import INK, MUTED
from hapsgis.radio.geodesy import destination, wrap_deg
from hapsgis.render.canvas import DPI
from hapsgis.render.contents import Points, signed
from hapsgis.render.levels import Ramp, is_costly, picture, translucent_colours
from hapsgis.render.outlines import Rings, rings_of, thinned, within
from hapsgis.scene import Scene
from hapsgis.styles import COUNTRY, Marker, Paint
from hapsgis.zones.shapes import Box, size_km

_MAX_LOCAL_KM = 8000
_KM_PER_DEG = 111.32
PT_PER_PX = 0.6
_MANY = 1500
_SMALL_SHARE = 0.1  # of the sheet: names keep off a smaller area, and off a larger one's edge
_NAME_GAP_PT = 7  # or two names on a line read as one
HALO: Any = [withStroke(linewidth=1.8, foreground="white", alpha=0.9)]
_STEPS_DEG = (0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60)


@dataclass(frozen=True)
class Frame:
    lon: float
    lat: float
    local: bool  # Lambert's equal-area projection; else longitude and latitude as they are
    x: float = 0.0
    y: float = 0.0
    width: float = 0.0
    height: float = 0.0

    @cached_property
    def _projection(self) -> pyproj.Proj:
        return pyproj.Proj(proj="laea", lon_0=self.lon, lat_0=self.lat, ellps="WGS84", units="km")

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """Left, right, bottom and top."""
        across, up = self.width / 2, self.height / 2
        return self.x - across, self.x + across, self.y - up, self.y + up

    def project(self, lon: Values, lat: Values) -> Floats:
        """Places, with longitudes within 180° of the centre, as rows of x and y."""
        if self.local:
            return np.column_stack(self._projection(np.atleast_1d(lon), np.atleast_1d(lat)))
        return np.column_stack([np.subtract(lon, self.lon), lat]) * _KM_PER_DEG

    def place(self, lon: Values, lat: Values) -> Floats:
        return self.project(wrap_deg(lon, self.lon), lat)

    def grid(self, columns: int, rows: int) -> tuple[Floats, Floats]:
        """The longitude and latitude of evenly spread pixels, from the bottom left."""
        left, _, bottom, _ = self.extent
        x, y = np.meshgrid(
            left + (np.arange(columns) + 0.5) * self.width / columns,
            bottom + (np.arange(rows) + 0.5) * self.height / rows,
        )
        if self.local:
            return self._projection(x, y, inverse=True)
        return self.lon + x / _KM_PER_DEG, np.clip(y / _KM_PER_DEG, -90, 90)

    def holds(self, points: Floats) -> np.ndarray:
        return (np.abs(points - (self.x, self.y)) <= (self.width / 2, self.height / 2)).all(axis=1)

    @cached_property
    def box(self) -> Box:
        """Longitudes and latitudes that take in the frame and a margin."""
        lon, lat = replace(self, width=1.1 * self.width, height=1.1 * self.height).grid(41, 41)
        south, north = float(lat.min()), float(lat.max())
        if self.local and self.holds(self.project(self.lon, np.copysign(90, self.lat)) / 1.1):
            south, north = (south, 90.0) if self.lat > 0 else (-90.0, north)
            return Box(self.lon - 180, south, self.lon + 180, north)
        lon = wrap_deg(lon, self.lon) if self.local else lon.clip(self.lon - 180, self.lon + 180)
        return Box(float(lon.min()), south, float(lon.max()), north)


def frame_for(view: Box, flattest: float, tallest: float) -> Frame:
    """A frame around the view, with its height between two multiples of its width."""
    polar = view.east - view.west > 180 and min(abs(view.south), abs(view.north)) > 50
    polar &= view.south * view.north > 0
    local = polar or max(size_km(view)) < _MAX_LOCAL_KM
    lat = float(np.copysign(90, view.north)) if polar else (view.south + view.north) / 2
    frame = Frame((view.west + view.east) / 2, lat, local)
    lons, lats = np.meshgrid(np.linspace(view.west, view.east, 25), [view.south, view.north])
    points = frame.project(lons.ravel(), lats.ravel())
    (x, y), (width, height) = (points.min(0) + points.max(0)) / 2, np.ptp(points, axis=0)
    width = max(width, height / tallest, 0.1)
    height = max(height, width * flattest)
    if not local:
        height = min(height, 180 * _KM_PER_DEG)
        y = np.clip(y, height / 2 - 90 * _KM_PER_DEG, 90 * _KM_PER_DEG - height / 2)
    return replace(frame, x=float(x), y=float(y), width=float(width), height=float(height))


def marker_style(symbol: Marker, scale: float = 1.0) -> dict[str, Any]:
    # Matplotlib scales a marker's corners to fit its size.
    size_pt = symbol.size * np.abs(symbol.corners).max() * PT_PER_PX * scale
    return {
        "linestyle": "",
        "marker": Path([*symbol.corners, (0, 0)], closed=True),
        "markersize": size_pt,
        "markerfacecolor": symbol.fill,
        "markeredgecolor": symbol.edge,
        "markeredgewidth": 0.65 * scale**2,
    }


def edge_style(paint: Paint) -> dict[str, Any]:
    dashes = (0, (4, 3)) if paint.dashed else "-"
    return {"edgecolor": paint.edge, "linewidth": paint.width * PT_PER_PX, "linestyle": dashes}


class Sheet:
    """Axes that show a frame. It remembers where names and symbols are, to keep them apart."""

    def __init__(self, axes: Axes, frame: Frame) -> None:
        self.axes, self.frame = axes, frame
        left, right, bottom, top = frame.extent
        axes.set(xlim=(left, right), ylim=(bottom, top), facecolor=palette.SEA)
        axes.xaxis.set_visible(False)
        axes.yaxis.set_visible(False)
        self.km_per_pt = frame.width / (axes.bbox.width * 72 / DPI)
        self.border = shapely.box(left, bottom, right, top)
        self._inner = self.border.buffer(-1.5 * self.km_per_pt)
        self.taken: list[shapely.Geometry] = []
        self.lands: list[tuple[str, bool, shapely.Geometry]] = []
        self._areas: list[shapely.Geometry] = []
        self._names: list[shapely.Geometry] = []

    def projected(self, geometries: Any) -> shapely.Geometry:
        """Polygons roughly as they lie on the sheet, for keeping other things off them."""
        polygons = shapely.segmentize(within(geometries, self.frame.box)[0], 1.0)
        flat = shapely.transform(polygons, lambda xy: self.frame.project(*xy.T))
        whole = shapely.MultiPolygon(list(flat))
        shapely.prepare(whole)
        return whole

    def _rings(self, geometries: Any) -> Rings:
        polygons, owner = within(geometries, self.frame.box)
        return rings_of(shapely.segmentize(polygons, 1.0), owner)

    def _patch(self, points: Floats, starts: np.ndarray, **style: Any) -> None:
        if len(points):
            path = Path(points, np.where(starts, Path.MOVETO, Path.LINETO))
            self.axes.add_artist(PathPatch(path, joinstyle="round", capstyle="butt", **style))

    def _paint(self, rings: Rings, paint: Paint, fill_order: float, edge_order: float) -> None:
        points, starts = self.frame.project(*rings.points.T), np.diff(rings.ring, prepend=-1) > 0
        if paint.opacity:
            fill = to_rgba(paint.fill, paint.opacity)
            self._patch(points, starts, facecolor=fill, linewidth=0, zorder=fill_order)
        edges = edge_style(paint) | {"fill": False, "zorder": edge_order}
        self._patch(points, starts | rings.seams(), **edges)

    def polygons(self, geometries: Any, paint: Paint, order: float) -> None:
        rings = self._rings(geometries)
        self._paint(rings, paint, order, order + 2)
        if len(rings.points):
            edges = shapely.linearrings(self.frame.project(*rings.points.T), indices=rings.ring)
            self._areas += list(shapely.polygons(edges))

    @cached_property
    def _edges(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.get_exterior_ring(np.array(self._areas, dtype=object)))

    @cached_property
    def _small_areas(self) -> shapely.STRtree:
        areas = np.array(self._areas, dtype=object)
        return shapely.STRtree(areas[shapely.area(areas) < _SMALL_SHARE * self.border.area])

    @cached_property
    def borders(self) -> shapely.Geometry:
        """Roughly, those of the countries drawn."""
        lands = np.array([land for *_, land in self.lands], dtype=object)
        lines = shapely.multilinestrings(shapely.get_parts(shapely.boundary(lands)))
        shapely.prepare(lines)
        return lines

    def on_edge(self, boxes: Any) -> Bools:
        """Which boxes cross the edge of a zone or an outline. Ask once all polygons are drawn."""
        return meets(self._edges, boxes)

    def hides(self, boxes: Any) -> Bools:
        """Which boxes cross an edge, or lie in an area that is small on this sheet."""
        return self.on_edge(boxes) | meets(self._small_areas, boxes)

    def countries(self, scene: Scene, highlighted: dict[str, Paint]) -> None:
        polygons, owner = within(scene.countries.geometry, self.frame.box)
        names = scene.countries["country"].to_numpy()
        step_deg = self.km_per_pt / 111 / 3
        plain = COUNTRY if self.frame.width < 4000 else replace(COUNTRY, width=0.35)
        groups = [(np.ones(len(owner), dtype=bool), plain)]
        groups += [(names[owner] == name, paint) for name, paint in highlighted.items()]
        for chosen, paint in groups:
            rings = rings_of(shapely.segmentize(polygons[chosen], 1), owner[chosen])
            self._paint(thinned(rings, step_deg), paint, 1, 5)
        areas = shapely.area(polygons)
        for index in np.argsort(-np.bincount(owner, areas))[:20]:
            if (own := np.flatnonzero(owner == index)).size:
                rough = polygons[own[areas[own].argmax()]].simplify(
                    12 * step_deg, preserve_topology=False
                )
                land = shapely.transform(
                    shapely.segmentize(rough, 2), lambda xy: self.frame.project(*xy.T)
                )
                self.lands.append((str(names[index]), names[index] in highlighted, land.buffer(0)))

    def raster(self, scene: Scene, ramp: Ramp, columns: int) -> None:
        field, frame = scene.study.field, self.frame
        columns = columns * 2 // 3 if is_costly(scene.study) else columns
        levels = picture(field, *frame.grid(columns, round(columns * frame.height / frame.width)))
        # Pillow enlarges a picture several times faster than matplotlib does.
        image = Image.fromarray(translucent_colours()[ramp.indices(levels)][::-1])
        left, bottom, width, height = np.rint(self.axes.bbox.bounds).astype(int).tolist()
        pixels = np.asarray(image.resize((width, height), Image.Resampling.BILINEAR))
        self.axes.add_artist(_Pixels(pixels, left, bottom))

    def points(self, points: Points, order: float, crowded: bool) -> None:
        table = points.table[::-1]
        lon, lat = table["lon"].to_numpy(float), table["lat"].to_numpy(float)
        places = self.frame.place(lon, lat)
        inside = self.frame.holds(places)
        crowded = crowded if points.layer.stations else inside.sum() > _MANY
        style = marker_style(points.symbol, 0.45 if crowded else 1)
        self.axes.add_artist(Line2D(*places[inside].T, zorder=order, **style))
        if "azimuth_deg" in table and not crowded:
            azimuth_deg = table["azimuth_deg"].to_numpy(float)
            aimed = inside & np.isfinite(azimuth_deg)
            ends = destination(lon[aimed], lat[aimed], azimuth_deg[aimed], 9 * self.km_per_pt)
            lines: Any = np.stack([places[aimed], self.frame.place(*ends)], axis=1)
            style = {"colors": points.symbol.edge, "linewidths": 0.65, "zorder": order - 0.001}
            self.axes.add_collection(LineCollection(lines, **style), autolim=False)
        if inside.sum() <= 300:
            self.taken += [self.box_at(x, y, 7, 7) for x, y in places[inside]]

    def box_at(self, x: Values, y: Values, width_pt: float, height_pt: float) -> Any:
        """One box, or an array of them."""
        across, up = width_pt * self.km_per_pt / 2, height_pt * self.km_per_pt / 2
        return shapely.box(x - across, y - up, x + across, y + up)

    def is_free(self, box: shapely.Geometry) -> bool:
        return self._inner.covers(box) and not shapely.intersects(box, self.taken).any()

    def write(self, text: str, width_pt: float, centres: Any, **style: Any) -> int | None:
        """Put the text on the first centre where it is free, and say which that is."""
        height_pt = 1.25 * style["size"]
        for index, (x, y) in enumerate(centres):
            box = self.box_at(x, y, width_pt + 2, height_pt)
            if self.is_free(box) and not shapely.intersects(box, self._names).any():
                self.taken.append(box)
                self._names.append(self.box_at(x, y, width_pt + 2 * _NAME_GAP_PT, height_pt + 3))
                self.axes.text(x, y, text, ha="center", va="center", **{"zorder": 20, **style})
                return index
        return None

    def graticule(self) -> None:
        box, (left, _, bottom, _) = self.frame.box, self.frame.extent
        lons, lats = np.linspace(box.west, box.east, 181), np.linspace(box.south, box.north, 181)
        lines, polar = [], self.frame.local and box.east - box.west >= 360
        for lon in _multiples(box.west, box.east - 1e-9, 12 if polar else 8):
            lines.append(self.frame.project(np.full_like(lats, lon), lats))
            text = _degrees(float(wrap_deg(lon)), "EW")
            if not self._tick(lines[-1], 1, bottom, text) and polar:
                self._tick(lines[-1], 0, left, text)
        for lat in _multiples(box.south, box.north, 6):
            lines.append(self.frame.project(lons, np.full_like(lons, lat)))
            if not polar:
                self._tick(lines[-1], 0, left, _degrees(lat, "NS"))
            elif abs(lat) < 90:
                self.write(_degrees(lat, "NS"), 20, lines[-1][135:], size=6.5, color=MUTED)
        style: Any = {"colors": MUTED, "alpha": 0.25, "linewidths": 0.4, "zorder": 2.5}
        self.axes.add_collection(LineCollection(lines, **style), autolim=False)

    def _tick(self, line: Floats, axis: int, edge: float, text: str) -> bool:
        """Label a line where it crosses the left edge (axis 0) or the bottom one."""
        for index in np.flatnonzero(np.diff(line[:, axis] > edge + 1e-6))[:1]:
            before, after = line[index], line[index + 1]
            at = before + (after - before) * (edge - before[axis]) / (after - before)[axis]
            if self.frame.holds(at[None] + self.km_per_pt):
                at[axis] -= 3 * self.km_per_pt
                side: Any = (
                    {"ha": "center", "va": "top"} if axis else {"ha": "right", "va": "center"}
                )
                self.axes.text(at[0], at[1], text, size=6.5, color=MUTED, **side)
                return True
        return False

    def scale_bar(self, longest_pt: float) -> None:
        most_km = longest_pt * self.km_per_pt
        power = 10 ** np.floor(np.log10(most_km))
        length_km = max(power * n for n in (1, 2, 5) if power * n <= most_km)
        left, _, bottom, _ = self.frame.extent
        pt = self.km_per_pt
        x, y = left + 9 * pt, bottom + 8 * pt
        for share, colour in ((1, "white"), (0.5, INK)):
            style: Any = {"facecolor": colour, "edgecolor": INK, "linewidth": 0.5, "zorder": 21}
            self.axes.add_artist(Rectangle((x, y), share * length_km, 2.5 * pt, **style))
        self.axes.text(x, y + 5.5 * pt, f"{length_km:g} km", size=7, zorder=21, path_effects=HALO)
        self.taken.append(shapely.box(left, bottom, x + length_km, y + 14 * pt))


def new_sheet(figure: Figure, frame: Frame, left: float, bottom: float, width: float) -> Sheet:
    """A sheet at a place in inches from the figure's bottom left."""
    across, up = figure.get_size_inches()
    height = width * frame.height / frame.width
    return Sheet(figure.add_axes((left / across, bottom / up, width / across, height / up)), frame)


class _Pixels(Artist):
    """A picture that is already the size of its axes."""

    zorder = 2

    def __init__(self, pixels: np.ndarray, left: int, bottom: int) -> None:
        super().__init__()
        self.pixels, self.corner = pixels, (left, bottom)

    def draw(self, renderer: Any) -> None:
        renderer.draw_image(renderer.new_gc(), *self.corner, self.pixels[::-1].copy())


def meets(tree: shapely.STRtree, boxes: Any) -> Bools:
    return np.isin(np.arange(len(boxes)), tree.query(boxes, predicate="intersects")[0])


def _multiples(low: float, high: float, most: int) -> list[float]:
    step = next((step for step in _STEPS_DEG if (high - low) / step <= most), 90)
    return [n * step for n in range(int(np.ceil(low / step)), int(np.floor(high / step)) + 1)]


def _degrees(angle: float, sides: str) -> str:
    side = "" if abs(angle) % 180 < 1e-9 else sides[angle < 0]
    return f"{signed(abs(angle))}°{side}"
