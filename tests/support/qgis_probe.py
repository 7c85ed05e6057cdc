"""Run by QGIS's Python: open each file, draw each project, and print what was found as JSON."""

import json
import os
import sys
import tempfile
from pathlib import Path

try:
    from osgeo import gdal
    from qgis import core
    from qgis.PyQt.QtCore import QSize
except ImportError:
    sys.exit(77)


def describe_layer(layer):
    found = {"valid": layer.isValid(), "source": layer.source(), "crs": layer.crs().toProj()}
    found["rights"] = layer.metadata().rights()
    renderer = layer.renderer()
    if renderer is None:  # an empty GeoJSON or KML file has no type of geometry
        return found
    found["renderer"] = renderer.type()
    if isinstance(layer, core.QgsRasterLayer):
        found["legend"] = [label for label, _ in renderer.legendSymbologyItems()]
        return {**found, "band": renderer.usesBands()}
    context = core.QgsRenderContext()
    context.expressionContext().appendScope(core.QgsExpressionContextUtils.layerScope(layer))
    renderer.startRender(context, layer.fields())
    colours = []
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        symbols = renderer.symbolsForFeature(feature, context)
        colours.append(symbols[0].color().name() if symbols else None)
    renderer.stopRender(context)
    return {
        **found,
        "colours": colours,  # one for each feature; None if it is not drawn
        "shapes": sorted(
            {core.QgsWkbTypes.displayString(f.geometry().wkbType()) for f in layer.getFeatures()}
        ),
        "fields": layer.fields().names(),
        "legend": [item.label() for item in renderer.legendSymbolItems()],
        "labelled": layer.labelsEnabled(),
    }


def describe_project(path, messages):
    project = core.QgsProject.instance()
    if not project.read(str(path)):
        messages.append(project.error())
    tree = project.layerTreeRoot()
    view = project.viewSettings().defaultViewExtent()
    settings = core.QgsMapSettings()
    settings.setLayers(tree.checkedLayers())
    settings.setDestinationCrs(project.crs())
    settings.setBackgroundColor(project.backgroundColor())
    settings.setOutputSize(QSize(1000, 800))
    settings.setExtent(view)
    context = core.QgsExpressionContext()
    context.appendScope(core.QgsExpressionContextUtils.mapSettingsScope(settings))
    settings.setExpressionContext(context)
    settings.setLabelingEngineSettings(project.labelingEngineSettings())
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    messages += [error.message for error in job.errors()]
    picture = path.parent.with_name(f"{path.parent.name}-{path.stem}.png")
    job.renderedImage().save(str(picture))
    shown = settings.visibleExtent()
    labels = job.takeLabelingResults()
    found = {
        "names": [label.labelText for label in labels.labelsWithinRect(shown)],
        "bookmarks": [mark.name() for mark in project.bookmarkManager().bookmarks()],
        "title": project.title(),
        "crs": project.crs().toProj(),
        "view": [shown.xMinimum(), shown.yMinimum(), shown.xMaximum(), shown.yMaximum()],
        "picture": str(picture),
        "layers": {layer.name(): describe_layer(layer) for layer in tree.layerOrder()},
    }
    project.clear()
    return found


def describe_file(path):
    if path.suffix == ".tif":
        return {"layers": {path.stem: describe_layer(core.QgsRasterLayer(str(path)))}}
    source = gdal.OpenEx(str(path), gdal.OF_VECTOR)
    names = [source.GetLayer(index).GetName() for index in range(source.GetLayerCount())]
    del source
    layers = {n: core.QgsVectorLayer(f"{path}|layername={n}") for n in names if n != "layer_styles"}
    return {"layers": {name: describe_layer(layer) for name, layer in layers.items()}}


def main():
    messages, described = [], []

    def note(text, tag, level):
        if level in (core.Qgis.Warning, core.Qgis.Critical):
            messages.append(f"{tag}: {text}")

    with tempfile.TemporaryDirectory() as profile:
        application = core.QgsApplication([], False, profile)
        application.initQgis()
        application.messageLog().messageReceived.connect(note)
        for path in map(Path, sys.argv[1:]):
            found = (
                describe_project(path, messages) if path.suffix == ".qgz" else describe_file(path)
            )
            application.processEvents()
            described.append({**found, "messages": messages.copy()})
            messages.clear()
    print(json.dumps(described), flush=True)
    os._exit(0)  # QGIS can crash while it shuts down


if __name__ == "__main__":
    main()
