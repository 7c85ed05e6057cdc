"""Layers of any kind and CRS, as plain values and files that hapsgis reads."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from qgis import core
from qgis.core import QgsProcessingException
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from .compat import INVALID_TOO, METRES, RASTER_WRITTEN
from .description import TERRAIN_SUFFIXES

_DECIMALS = 8  # of a degree: a millimetre
_EDGE_M = 1000.0


class Point(NamedTuple):
    lat: float
    lon: float
    values: dict[str, Any]  # by field


def to_degrees(
    crs: core.QgsCoordinateReferenceSystem, context: core.QgsProcessingContext
) -> core.QgsCoordinateTransform:
    wgs84 = core.QgsCoordinateReferenceSystem("EPSG:4326")
    return core.QgsCoordinateTransform(crs, wgs84, context.transformContext())


def in_degrees(
    geometry: core.QgsGeometry, transform: core.QgsCoordinateTransform, subject: str
) -> core.QgsGeometry:
    crs = transform.sourceCrs()
    if not crs.isValid():
        raise QgsProcessingException(f"{subject} has no CRS. Set one in the layer's properties.")
    geometry = core.QgsGeometry(geometry)
    geometry.convertToStraightSegment()
    if geometry.area() > 0 and not crs.isGeographic():
        # An edge that is straight on the grid is curved in degrees.
        per_m = core.QgsUnitTypes.fromUnitToUnitFactor(METRES, crs.mapUnits())
        geometry = geometry.densifyByDistance(_EDGE_M * per_m)
    try:
        geometry.transform(transform)
        box = geometry.boundingBox()
        fits = transform.isValid() and box.isFinite()
    except core.QgsCsException:
        fits = False
    if not fits:
        raise QgsProcessingException(f"{subject} cannot be converted to WGS 84. Check its CRS.")
    return geometry


def as_point(geometry: core.QgsGeometry | None, values: dict[str, Any], subject: str) -> Point:
    vertices = [] if geometry is None else list(geometry.vertices())
    if len(vertices) != 1:
        raise QgsProcessingException(f"{subject} is not one point. Mend it, or select the others.")
    return Point(round(vertices[0].y(), _DECIMALS), round(vertices[0].x(), _DECIMALS), values)


def _plain(value: object) -> object:
    if value is None or value == core.NULL:
        return None
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    if isinstance(value, (str, int, float)):
        return value
    if isinstance(value, (QDate, QDateTime, QTime)):
        return value.toString(Qt.DateFormat.ISODate)
    return str(value)


class Features:
    """A layer or its selection. Make it on the main thread, and read it on any."""

    def __init__(
        self, source: core.QgsProcessingFeatureSource, context: core.QgsProcessingContext
    ) -> None:
        self.name: str = source.sourceName()
        self.fields: list[str] = source.fields().names()
        self._source = source
        self._transform = to_degrees(source.sourceCrs(), context)

    def _rows(self) -> Iterator[tuple[str, core.QgsGeometry | None, dict[str, Any]]]:
        """Every feature: Processing's setting to skip invalid ones could drop a country."""
        count = 0
        for feature in self._source.getFeatures(core.QgsFeatureRequest(), INVALID_TOO):
            count += 1
            subject, geometry = f"Feature {feature.id()} of {self.name}", feature.geometry()
            placed = None if geometry.isEmpty() else in_degrees(geometry, self._transform, subject)
            yield subject, placed, dict(zip(self.fields, map(_plain, feature.attributes())))
        if not count:
            raise QgsProcessingException(f"{self.name} has no features, or none is selected.")

    def points(self) -> list[Point]:
        return [as_point(geometry, values, subject) for subject, geometry, values in self._rows()]

    def write(self, path: Path, feedback: core.QgsProcessingFeedback) -> None:
        """As GeoJSON, which takes any field's name and any value, unlike a GeoPackage's fid."""
        with path.open("w", encoding="utf-8") as file:
            file.write('{"type":"FeatureCollection","features":[')
            for number, (_, geometry, values) in enumerate(self._rows()):
                stop_if_cancelled(feedback)
                shape = "null" if geometry is None else geometry.asJson(_DECIMALS)
                properties = json.dumps(values, ensure_ascii=False)
                file.write(",\n" if number else "\n")
                file.write(f'{{"type":"Feature","properties":{properties},"geometry":{shape}}}')
            file.write("\n]}\n")


class Terrain:
    """A raster layer. `file` is its own file, if hapsgis would read that as QGIS shows it."""

    def __init__(self, layer: core.QgsRasterLayer, context: core.QgsProcessingContext) -> None:
        self.name: str = layer.name()
        provider, source = layer.dataProvider(), Path(layer.source())
        if not provider.xSize() or not layer.crs().isValid():
            raise QgsProcessingException(
                f"{self.name} is not a grid of heights with a CRS. Save the region as a GeoTIFF."
            )
        unchanged = layer.crs() == provider.crs() and not provider.userNoDataValues(1)
        readable = source.name.lower().endswith(TERRAIN_SUFFIXES) and source.is_file()
        self.file = source.absolute() if unchanged and readable else None
        self._provider, self._crs = provider.clone(), layer.crs()
        self._transforms = context.transformContext()

    def write(self, path: Path, feedback: core.QgsProcessingFeedback) -> None:
        feedback.pushWarning(
            f"{self.name} is saved as a GeoTIFF, which has its values but not their unit. If they "
            "are not metres, convert them."
        )
        provider, pipe = self._provider, core.QgsRasterPipe()
        pipe.set(provider.clone())
        progress = core.QgsRasterBlockFeedback()
        feedback.canceled.connect(progress.cancel, Qt.ConnectionType.DirectConnection)
        grid = provider.xSize(), provider.ySize(), provider.extent(), self._crs
        result = core.QgsRasterFileWriter(str(path)).writeRaster(
            pipe, *grid, self._transforms, progress
        )
        stop_if_cancelled(feedback)
        if result != RASTER_WRITTEN:
            raise QgsProcessingException(f"{self.name} cannot be saved as {path}.")


def cancelled() -> QgsProcessingException:
    return QgsProcessingException("Cancelled. Earlier results are as they were.")


def stop_if_cancelled(feedback: core.QgsProcessingFeedback) -> None:
    if feedback.isCanceled():
        raise cancelled()
