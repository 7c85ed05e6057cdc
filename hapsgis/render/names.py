"""Names on a figure's map: places first, then countries, then towns in the room that is left."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.lines import Line2D

from hapsgis import palette
from hapsgis.arrays import Floats
from hapsgis.palette import INK
from hapsgis.render.canvas import one_line, width_pt
from hapsgis.render.contents import Points
from hapsgis.render.sheet import HALO, Sheet, marker_style, meets

_SIZE, _TOWN_SIZE = 7, 6
_SIDES = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)])
_GAPS_PT = (7, 14, 22, 32)  # from a symbol's centre to its name; past the first, a line joins them
_TOWN_GAPS_PT = (3.5, 10, 17)  # past the first, only for the few largest towns
_TOWN_SPACING_PT = 26
_ROOM_PER_TOWN_PT2 = 5000
_FEWEST_TOWNS = 5


def name_points(sheet: Sheet, points: Points, zones: shapely.Geometry) -> None:
    table = points.table.head(40)
    places = sheet.frame.place(table["lon"].to_numpy(float), table["lat"].to_numpy(float))
    for name, place in zip(table["name"], places, strict=True):
        if sheet.frame.holds(place[None]):
            _name_point(sheet, one_line(str(name), 40), place, zones)


def _around(
    sheet: Sheet, place: Floats, gaps_pt: Sequence[float], size_pt: Floats
) -> tuple[Any, Floats, Floats]:
    """At each gap and on each side of a place: a line to the name, its centre, and the gap."""
    gaps, sides = np.repeat(gaps_pt, len(_SIDES)), np.tile(_SIDES, (len(gaps_pt), 1))
    anchors = place + sides * (gaps / np.hypot(*sides.T))[:, None] * sheet.km_per_pt
    lines = shapely.linestrings(np.stack(np.broadcast_arrays(place, anchors), axis=1))
    return lines, anchors + sides * size_pt / 2 * sheet.km_per_pt, gaps


def _join(sheet: Sheet, line: shapely.LineString, colour: str) -> None:
    sheet.axes.add_artist(Line2D(*line.xy, color=colour, linewidth=0.4, zorder=8.5))
    sheet.taken.append(line)


def _name_point(sheet: Sheet, text: str, place: Floats, zones: shapely.Geometry) -> None:
    size_pt = np.array([width_pt(text, _SIZE), 1.25 * _SIZE])
    lines, centres, gaps = _around(sheet, place, _GAPS_PT, size_pt)
    boxes = sheet.box_at(*centres.T, *size_pt)
    # A line through another symbol, or a name close to it, would seem to name that one.
    others = shapely.STRtree([box for box in sheet.taken if not shapely.intersects_xy(box, *place)])
    crosses, strays = meets(others, lines), meets(others, sheet.box_at(*centres.T, *size_pt + 14))
    order = np.lexsort([sheet.on_edge(boxes), strays, gaps, shapely.intersects(zones, boxes)])
    order = order[~crosses[order]]
    found = sheet.write(text, size_pt[0], centres[order], size=_SIZE, path_effects=HALO)
    if found is not None and gaps[order[found]] > _GAPS_PT[0]:
        _join(sheet, lines[order[found]], INK)


def name_countries(sheet: Sheet, zones: shapely.Geometry) -> None:
    """A country goes unnamed rather than hide something, unless it is a tinted one."""
    left, right, bottom, top = sheet.frame.extent
    x, y = np.meshgrid(np.linspace(left, right, 41)[1:-1], np.linspace(bottom, top, 41)[1:-1])
    for name, tinted, land in sorted(sheet.lands, key=lambda land: not land[1]):
        size = 9.5 if tinted else _SIZE
        text = "\N{HAIR SPACE}".join(one_line(name, 30).upper())
        across_pt = width_pt(text, size) * (1.15 if tinted else 1)
        inside = shapely.contains_xy(land, x, y)
        centres = np.column_stack([x[inside], y[inside]])
        boxes = sheet.box_at(x[inside], y[inside], across_pt + 6, size + 6)
        shapely.prepare(land)
        whole, covered = shapely.contains(land, boxes), shapely.intersects(zones, boxes)
        most = shapely.contains(land, sheet.box_at(x[inside], y[inside], 0.85 * across_pt, size))
        room_km = shapely.distance(shapely.points(centres), (land & sheet.border).boundary)
        hides = sheet.hides(boxes)
        best = np.lexsort([-room_km * np.where(covered, 0.1, 1) * (0.2 + whole), hides])
        best = best[(most & ~hides)[best] | tinted][:60]
        style: Any = {"color": INK, "weight": "bold"} if tinted else {"color": "#555e6b"}
        if (covered | ~whole)[best[:1]].any():
            style["path_effects"] = HALO
        sheet.write(text, across_pt, centres[best], size=size, **style)


def name_towns(sheet: Sheet, towns: Points, zones: shapely.Geometry) -> None:
    """The largest towns that are far enough apart at this scale. None is drawn without its name."""
    frame, table = sheet.frame, towns.table
    places = frame.place(table["lon"].to_numpy(float), table["lat"].to_numpy(float))
    rows = np.flatnonzero(frame.holds(places))
    most = (
        round(frame.width * frame.height / sheet.km_per_pt**2 / _ROOM_PER_TOWN_PT2) + _FEWEST_TOWNS
    )
    spacing_pt = table["spacing_km"].to_numpy()[rows] / sheet.km_per_pt
    apart = spacing_pt >= _TOWN_SPACING_PT
    named: list[Floats] = []
    # Closer ones make up a few, as beside a city that is itself hidden.
    for candidates, limit in ((rows[apart], most), (rows[~apart], _FEWEST_TOWNS)):
        for row in candidates[: 5 * limit]:
            if len(named) >= limit:
                break
            gaps_pt = _TOWN_GAPS_PT if row in rows[: most // 5] else _TOWN_GAPS_PT[:1]
            if _name_town(sheet, table["name"].iloc[row], places[row], gaps_pt, zones):
                named.append(places[row])
    if named:
        sheet.axes.add_artist(Line2D(*np.transpose(named), zorder=9, **marker_style(towns.symbol)))


def _name_town(
    sheet: Sheet, name: str, place: Floats, gaps_pt: Sequence[float], zones: shapely.Geometry
) -> bool:
    x, y = place
    if not sheet.is_free(sheet.box_at(x, y, 8, 8)):
        return False
    text = one_line(name, 28)
    size_pt = np.array([width_pt(text, _TOWN_SIZE), 1.25 * _TOWN_SIZE])
    lines, centres, gaps = _around(sheet, place, gaps_pt, size_pt)
    boxes = sheet.box_at(centres[:, 0], centres[:, 1], *size_pt)
    on_border = shapely.intersects(sheet.borders, boxes)
    order = np.lexsort([on_border, gaps])
    abroad = (gaps > gaps_pt[0]) & shapely.intersects(sheet.borders, lines)
    order = order[~(sheet.hides(boxes) | abroad)[order]]
    style: Any = {"size": _TOWN_SIZE, "color": palette.TOWN, "style": "italic", "zorder": 9}
    if on_border.any() or shapely.intersects(zones, boxes[order]).any():  # a halo is slow to draw
        style["path_effects"] = HALO
    if (found := sheet.write(text, size_pt[0], centres[order], **style)) is None:
        return False
    if gaps[order[found]] > gaps_pt[0]:
        _join(sheet, lines[order[found]], palette.TOWN)
    sheet.taken.append(sheet.box_at(x, y, 2, 2))
    return True
