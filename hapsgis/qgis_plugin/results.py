"""Results in the project: one group for each run, which the next run replaces."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from html import escape
from pathlib import Path
from typing import NamedTuple

from qgis import core, utils
from qgis.PyQt.QtCore import QUrl

from .commands import Command
from .description import FOLDER

_RUN = "hapsgis/run"  # the property that tells whose a group or a layer is
_BASE_MAP = ("countries", "towns")  # the user has one, which these would hide


class Results(NamedTuple):
    command: Command
    out: Path
    study: str
    files: list[str]
    warnings: list[str]

    @classmethod
    def read(cls, command: Command, out: Path) -> Results:
        record = json.loads((out / "run.json").read_bytes())
        name, files = record["scenario"]["name"], list(record["files"])
        return cls(command, out, name, files, record["warnings"])

    def path(self, name: str) -> str | None:
        return str(self.out / name) if name in self.files else None

    def source(self, layer: str) -> str | None:
        path = self.path(self.command.geopackage)
        return path and f"{path}|layername={layer}"

    def summary(self, printed: str) -> str:
        """The path of a page with what hapsgis printed: the log is too narrow for its tables."""
        title = escape(f"{self.command.title}: {self.study}")
        warnings = "".join(f"<p><b>Warning:</b> {escape(text)}</p>" for text in self.warnings)
        page = (
            f'<!doctype html><meta charset="utf-8"><title>{title}</title>'
            f'<body style="font-family: sans-serif; margin: 2em"><h2>{title}</h2>{warnings}'
            f"<pre>{escape(printed)}</pre>"
        )
        path = core.QgsProcessingUtils.generateTempFilename("summary.html")
        Path(path).write_text(page, encoding="utf-8")
        return path

    @property
    def key(self) -> str:
        """What a later run has in common with this. A temporary folder is new each time."""
        temporary = Path(core.QgsProcessingUtils.tempFolder()).resolve() in self.out.parents
        return f"{self.command.name} {self.study if temporary else self.out}"


def _parts(layer: core.QgsMapLayer) -> dict[str, str]:
    return core.QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())


class Held:
    """The project's layers whose files are being replaced. Use it on the main thread."""

    def __init__(self, project: core.QgsProject) -> None:
        self._project = project
        self.released: list[tuple[str, str, core.QgsMapLayerStyle]] = []

    def release(self, files: Iterable[Path]) -> None:
        paths = {file.resolve() for file in files}
        layers = [
            layer
            for layer in self._project.mapLayers().values()
            if (path := _parts(layer).get("path")) and Path(path).resolve() in paths
        ]
        for layer in layers:
            if layer.isEditable():
                raise core.QgsProcessingException(
                    f"The layer {layer.name()} is being edited, and would be replaced. Stop "
                    "editing it, or choose another folder. Earlier results are as they were."
                )
        if layers and utils.iface:
            utils.iface.mapCanvas().waitWhileRendering()
        for layer in layers:
            style = core.QgsMapLayerStyle()
            style.readFromLayer(layer)
            self.released.append((layer.id(), layer.source(), style))
            _set_source(layer, "")

    def reopen(self) -> None:
        for key, source, style in self.released:
            if layer := self._project.mapLayer(key):
                _set_source(layer, source)
                style.writeToLayer(layer)
                layer.triggerRepaint()
        self.released.clear()


def _set_source(layer: core.QgsMapLayer, source: str) -> None:
    options = core.QgsDataProvider.ProviderOptions()
    layer.setDataSource(source, layer.name(), layer.providerType(), options)


def load(results: Results, project: core.QgsProject) -> None:
    """On the main thread. The group keeps its place, and any layer that the user put in it."""
    layers = list(_layers(results))
    earlier = [k for k, v in project.mapLayers().items() if v.customProperty(_RUN) == results.key]
    root = project.layerTreeRoot()
    group = next((g for g in _groups(root) if g.customProperty(_RUN) == results.key), None)
    if group is None:
        group = root.insertGroup(0, "")
        group.setCustomProperty(_RUN, results.key)
    group.setName(f"{results.command.title}: {results.study}")
    for layer, visible in layers:
        layer.setCustomProperty(_RUN, results.key)
        project.addMapLayer(layer, False)
        node = group.addLayer(layer)
        node.setItemVisibilityChecked(visible)
        node.setExpanded(_parts(layer).get("layerName") == results.command.main_layer)
    project.removeMapLayers(earlier)


def _groups(parent: core.QgsLayerTreeGroup) -> Iterator[core.QgsLayerTreeGroup]:
    for group in parent.findGroups():
        yield group
        yield from _groups(group)


def _layers(results: Results) -> Iterator[tuple[core.QgsMapLayer, bool]]:
    """Top first, each with whether it is shown."""
    if path := results.path("project.qgz"):
        yield from _project_layers(path, results.command.main_layer)
    layers = [
        core.QgsVectorLayer(source, title, "ogr")
        for name, title in results.command.layers
        if (source := results.source(name))
    ]
    if path := results.path("ras.csv"):
        layers.append(_table(path, "Observatories", "xField=lon&yField=lat&crs=EPSG:4326"))
        layers[-1].loadNamedStyle(str(FOLDER / "observatories.qml"))
    for name, title in results.command.tables:
        if path := results.path(name):
            layers.append(_table(path, title, "geomType=none"))
    # hapsgis leaves out a layer that would be empty.
    yield from ((layer, True) for layer in layers if layer.isValid() and layer.featureCount())


def _project_layers(path: str, main_layer: str) -> Iterator[tuple[core.QgsMapLayer, bool]]:
    written = core.QgsProject()
    if not written.read(path):
        raise core.QgsProcessingException(f"{path} cannot be opened: {written.error()}")
    for node in written.layerTreeRoot().findLayers():
        layer, parts = node.layer(), _parts(node.layer())
        name = parts.get("layerName")
        empty = isinstance(layer, core.QgsVectorLayer) and not layer.featureCount()
        if parts.get("path") and name not in _BASE_MAP and (name == main_layer or not empty):
            yield layer.clone(), node.itemVisibilityChecked()
    written.clear()


def _table(path: str, title: str, options: str) -> core.QgsVectorLayer:
    address = bytes(QUrl.fromLocalFile(path).toEncoded()).decode()
    return core.QgsVectorLayer(f"{address}?type=csv&{options}", title, "delimitedtext")
