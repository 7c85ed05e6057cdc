"""KML placemarks with their extended data, which not every build of GDAL reads."""

import html
import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import geopandas as gpd
import pandas as pd
import shapely

from hapsgis.errors import HapsgisError
from hapsgis.parsing.text import decode, encoding_warnings

_CELL = r"<t[dh][^>]*>((?:(?!</?t[dhr]).)*)</t[dh]>\s*"
_TABLE_ROW = re.compile(rf"<tr[^>]*>\s*{_CELL}{_CELL}</tr>", re.IGNORECASE | re.DOTALL)


def read_placemarks(
    documents: list[bytes], path: Path, folder: str | None, encoding: str | None
) -> gpd.GeoDataFrame:
    """The placemarks of every folder, or of the one named."""
    texts = [decode(document, path, encoding or _declared(document)) for document in documents]
    roots = [_parse(text, path) for text, _ in texts]
    if len(roots) == 1 and roots[0].find(".//{*}NetworkLink") is not None:
        raise HapsgisError(f"{path} links to other files, which are not read. Save it whole.")
    if folder is not None:
        groups = [node for root in roots for node in _all(root, "Folder", "Document")]
        roots = [node for node in groups if _text(node, "name") == folder]
        if not roots:
            names = ", ".join(_text(node, "name") for node in groups)
            raise HapsgisError(f"{path} has no folder {folder!r}. It has: {names}.")
    marks = list(dict.fromkeys(mark for root in roots for mark in _all(root, "Placemark")))
    shapes = []
    for number, mark in enumerate(marks, 1):
        try:
            shapes.append(_geometry(mark))
        except (ValueError, IndexError, shapely.errors.GEOSException) as error:
            raise HapsgisError(
                f"{path}: placemark {number} has broken coordinates. Mend it in a GIS."
            ) from error
    table = pd.DataFrame([_attributes(mark) for mark in marks], dtype=object)
    frame = gpd.GeoDataFrame(
        table.rename(columns={"geometry": "geometry_"}), geometry=shapes, crs=4326
    )
    frame.attrs["warnings"] = [note for text in texts for note in encoding_warnings(*text)]
    return frame


def _declared(document: bytes) -> str | None:
    """The code page that the XML names. Editors leave the name standing when they save as UTF-8."""
    named = re.match(rb"""<\?xml[^>]*encoding=["'](?!(?i:utf))([\w-]+)""", document)
    if not named or "\ufffd" not in document.decode(errors="replace"):
        return None
    return named[1].decode()


def _parse(document: str, path: Path) -> Element:
    text = re.sub(r"^\s*<\?xml[^>]*\?>", "", document)
    if "<!ENTITY" in text:
        raise HapsgisError(
            f"{path} declares XML entities, which KML does not use. Export it again."
        )
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise HapsgisError(f"{path} is not valid KML: {error}. Export it again.") from error
    if next(_all(root, "kml", "Document", "Folder", "Placemark"), None) is None:
        raise HapsgisError(f"{path} is XML, but not KML. Export it again.")
    return root


def _tag(node: Element) -> str:
    return node.tag.rpartition("}")[2]


def _all(node: Element, *tags: str) -> Iterator[Element]:
    return (child for child in node.iter() if _tag(child) in tags)


def _text(node: Element, tag: str) -> str:
    return (node.findtext("{*}" + tag) or "").strip()


def _attributes(mark: Element) -> dict[str, str]:
    found = {"Name": _text(mark, "name")} if _text(mark, "name") else {}
    description = _text(mark, "description")
    # ArcGIS writes the attributes as a two-column table in the description.
    rows = _TABLE_ROW.findall(description)
    for row in rows:
        key, value = (html.unescape(re.sub(r"<[^>]*>", "", cell)).strip() for cell in row)
        found[key] = value
    if description and not rows:
        found["description"] = description
    for node in _all(mark, "Data", "SimpleData"):
        found[node.get("name", "")] = _text(node, "value") or (node.text or "").strip()
    return found


def _points(node: Element) -> list[tuple[float, float]]:
    text = re.sub(r"\s*,\s*", ",", node.findtext(".//{*}coordinates") or "")
    tuples = [item.split(",") for item in text.split()]
    if any(len(item) > 3 for item in tuples):
        raise ValueError("decimal commas")
    return [(float(item[0]), float(item[1])) for item in tuples]


def _shape(node: Element) -> shapely.Geometry | None:
    if _tag(node) == "Polygon":
        rings = [
            [_points(ring) for side in _all(node, tag) for ring in _all(side, "LinearRing")]
            for tag in ("outerBoundaryIs", "innerBoundaryIs")
        ]
        return shapely.Polygon(rings[0][0], rings[1])
    if _tag(node) == "LineString":
        return shapely.LineString(_points(node))
    try:
        return shapely.Point(_points(node)[0])
    except (ValueError, IndexError):
        return None  # one station without a position need not stop the rest


def _geometry(mark: Element) -> shapely.Geometry | None:
    shapes = [_shape(node) for node in _all(mark, "Point", "LineString", "Polygon")]
    if len(shapes) <= 1:
        return shapes[0] if shapes else None
    # A point beside areas only anchors their label.
    areas = [shape for shape in shapes if isinstance(shape, shapely.Polygon)]
    return shapely.MultiPolygon(areas) if areas else shapely.GeometryCollection(shapes)
