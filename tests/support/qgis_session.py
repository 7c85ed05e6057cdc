"""Run inside QGIS: install the plugin, work as a user would, and write down what happened."""

import hashlib
import json
import os
import sys
import time
import traceback
from pathlib import Path

import processing
import pyplugin_installer
from processing.core.ProcessingConfig import ProcessingConfig
from processing.core.ProcessingResults import resultsList
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from qgis import core
from qgis.PyQt.QtCore import QCoreApplication, QTimer
from qgis.PyQt.QtWidgets import QTextEdit

WORK = Path(os.environ["WORK"])
OUT = WORK / 'résultats "1"'
ODD = "Zür\"ich\\n 野辺山\n[ras]\xa0'x"
PROJECT = core.QgsProject.instance()
WGS84 = core.QgsCoordinateReferenceSystem("EPSG:4326")
BASEL = {"PLATFORM": "7.59,47.56 [EPSG:4326]", "GATEWAY": "7.59,47.88 [EPSG:4326]"}


class Log(core.QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.warnings = []

    def pushWarning(self, text):
        self.warnings.append(text)


def layer(name, shape, crs, fields, rows):
    """A temporary layer in that CRS, from rows of WKT in degrees and values."""
    made = core.QgsVectorLayer(
        f"{shape}?crs={crs}&" + "&".join(f"field={f}" for f in fields), name, "memory"
    )
    transform = core.QgsCoordinateTransform(WGS84, made.crs(), PROJECT)
    for wkt, *values in rows:
        feature, geometry = core.QgsFeature(made.fields()), core.QgsGeometry.fromWkt(wkt)
        geometry.transform(transform)
        feature.setGeometry(geometry)
        feature.setAttributes(values)
        made.dataProvider().addFeatures([feature])
    return PROJECT.addMapLayer(made)


def selection(source, *numbers):
    source.selectByIds(list(numbers))
    return core.QgsProcessingFeatureSourceDefinition(source.id(), selectedFeaturesOnly=True)


def groups():
    return {
        group.name(): {
            node.name(): {
                "id": node.layerId(),
                "valid": node.layer().isValid(),
                "renderer": node.layer().renderer() and node.layer().renderer().type(),
                "shown": node.itemVisibilityChecked(),
            }
            for node in group.findLayers()
        }
        for group in PROJECT.layerTreeRoot().findGroups()
    }


def pages():
    return [result.filename for result in resultsList.getResults()]


def files(folder):
    return {
        str(path.relative_to(folder)): path.is_file()
        and hashlib.sha256(path.read_bytes()).hexdigest()
        for path in folder.rglob("*")
        if not path.name.endswith((".aux.xml", "-wal", "-shm"))  # QGIS's own
    }


def open_files(folder):
    targets = (os.path.realpath(link) for link in Path("/proc/self/fd").iterdir())
    return sorted({Path(target).name for target in targets if target.startswith(str(folder))})


def run(name, **parameters):
    log = Log()
    try:
        outputs = processing.run(f"hapsgis:{name}", parameters, feedback=log)
    except core.QgsProcessingException as error:
        return {"error": str(error)}
    plain = {key: value for key, value in outputs.items() if isinstance(value, str)}
    return {"outputs": plain, "warnings": log.warnings}


def wait(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        QCoreApplication.processEvents()
        time.sleep(0.02)


def log_of(dialog):
    return dialog.findChild(QTextEdit, "txtLog").toPlainText()


def in_dialog(name, parameters, cancel=False):
    """Press Run, which works on another thread, and perhaps Cancel once the work has begun."""
    dialog, ended, shares = processing.createAlgorithmDialog(f"hapsgis:{name}", parameters), [], []
    dialog.algorithmFinished.connect(lambda ok, _: ended.append(ok))
    dialog.show()
    dialog.runButton().click()
    dialog.feedback.progressChanged.connect(shares.append)
    if cancel:
        wait(lambda: (OUT / ".hapsgis-staging" / "new").exists() or ended)
        dialog.cancelButton().click()
    wait(dialog.runButton().isEnabled)
    found = {"ok": ended == [True], "log": log_of(dialog), "shares": shares}
    dialog.close()
    return found


def install():
    pyplugin_installer.instance().installFromZipFile(str(WORK / "plugin.zip"))
    provider = core.QgsApplication.processingRegistry().providerById("hapsgis")
    # As QGIS sets them on Windows and macOS. Each would break hapsgis's Python.
    os.environ.update(PYTHONHOME="/nowhere", PYTHONPATH="/nowhere")
    return {
        "version": core.Qgis.version(),
        "algorithms": sorted(algorithm.name() for algorithm in provider.algorithms()),
        "help": provider.algorithm("zones").shortHelpString(),
    }


def click():
    web = "844915,6033960 [EPSG:3857]"
    found = in_dialog("zones", {**BASEL, "PLATFORM": web, "NAME": "Basel", "OUTPUT": str(OUT)})
    scenario = (OUT / "zones.toml").read_text()
    return {**found, "groups": groups(), "scenario": scenario, "pages": pages()}


def move():
    """With a result opened by hand too, and a look at what is open when files are swapped."""
    own = PROJECT.addMapLayer(core.QgsVectorLayer(f"{OUT}/zones.gpkg|layername=zones", "own"))
    own.setOpacity(0.25)
    held, seen = sys.modules["hapsgis_qgis.results"].Held, {"before": open_files(OUT)}
    release = held.release

    def watched(self, paths):
        release(self, paths)
        seen["during"] = open_files(OUT)

    held.release = watched
    moved = {"PLATFORM": "9,47.56 [EPSG:4326]", "GATEWAY": "9,47.88 [EPSG:4326]"}
    found = in_dialog("zones", {**moved, "NAME": "Moved", "OUTPUT": str(OUT)})
    held.release = release
    shapes = [feature.geometry().centroid().asPoint().x() for feature in own.getFeatures()]
    own_layer = {"opacity": own.opacity(), "lons": shapes}
    return {**found, **seen, "groups": groups(), "files": files(OUT), "own": own_layer}


def cancel():
    before = files(OUT)
    found = in_dialog("zones", {**BASEL, "OUTPUT": str(OUT)}, cancel=True)
    return {**found, "groups": groups(), "before": before, "after": files(OUT)}


def kill():
    process = sys.modules["hapsgis_qgis.process"]
    grace_s, process.GRACE_S = process.GRACE_S, -1
    found = cancel()
    process.GRACE_S = grace_s
    return found


def stations():
    rows = [
        ("POINT(7.59 47.9)", 1, ODD, 180.0, 12.0),
        ("POINT(7.6 47.7)", 1, "not selected", 0.0, 0.0),
        ("POINT(2.3 43.0)", 1, "far", None, 45.0),
        ("POINT(7.7 47.7)", 1, "bad", 999.0, 80.0),
    ]
    fields = ["fid:integer", "Kennung:string", "Dir:double", "Elevation:double"]
    return selection(layer("links", "Point", "EPSG:25832", fields, rows), 1, 3, 4)


def check():
    platforms = [("POINT(7.59 47.56)", ODD, 20.5), ("POINT(8 47.5)", "B", None)]
    gateways = [("POINT(8 47.2)", "south", "B", 400), ("POINT(7.59 47.88)", ODD, ODD, None)]
    telescopes = [("POINT(7.7 47.6)", "Own dish", 30.0)]
    fields = ["name:string", "serves:string", "ground_m:integer"]
    form = {
        "PLATFORMS": layer(
            "p", "Point", "EPSG:2056", ["Name:string", "altitude_km:double"], platforms
        ),
        "GATEWAYS": layer("g", "Point", "EPSG:3035", fields, gateways),
        "OBSERVATORIES": layer("o", "Point", "EPSG:3857", ["a:string", "b:double"], telescopes),
        "OBSERVATORIES_NAME": "a",
        "OBSERVATORIES_BUFFER_KM": "b",
        "ALTITUDE_KM": 22,
        "STATIONS": stations(),
        "OUTPUT": str(WORK / "check"),
    }
    unassigned = run("check", **form)
    form["GATEWAYS_PLATFORM"] = "serves"
    ambiguous = run("check", **form)
    left = (WORK / "check").exists()
    picked = {"NAME": "Kennung", "AZIMUTH_DEG": "Dir", "ELEVATION_DEG": "Elevation"}
    found = run("check", **form, **{f"STATIONS_{key}": field for key, field in picked.items()})
    refusals = {"unassigned": unassigned, "ambiguous": ambiguous, "left": left}
    return {**found, **refusals, "name": ODD, "groups": groups()}


def border():
    """A scenario file with a layer of countries, one of them with a crossed ring."""
    rows = [
        ("POLYGON((6 46, 9 46, 9 47.7, 6 47.7, 6 46))", "Southland"),
        ("POLYGON((6 47.7, 9 47.7, 9 49, 5.9 49.1, 6.1 49.2, 6 47.7))", "Northland"),
    ]
    countries = layer("lands", "Polygon", "EPSG:3035", ["wer:string"], rows)
    form = {"BORDERS": countries.id(), "BORDERS_NAME": "wer", "OUTPUT": str(WORK / "border")}
    found = in_dialog("border", {"SCENARIO": str(WORK / "own" / "own.toml"), **form})
    return {**found, "groups": groups(), "pages": pages()}


def terrain():
    """A layer whose CRS was set in QGIS, so that its file will not do."""
    heights = PROJECT.addMapLayer(core.QgsRasterLayer(str(WORK / "heights.tif"), "heights"))
    heights.setCrs(WGS84)
    one = layer("one", "Point", "EPSG:4326", ["name:string"], [("POINT(7.59 47.9)", "Hill")])
    form = {**BASEL, "TERRAIN": heights, "STATIONS": one, "OUTPUT": str(WORK / "terrain")}
    return run("check", **form, TRUST_DEFAULTS=True, LOAD=False)


def model():
    """`site` to a temporary folder, and its layer into one of QGIS's own algorithms."""
    source = core.QgsProcessingModelChildParameterSource
    square = [("POLYGON((6 50, 8 50, 8 51, 6 51, 6 50))", "Eifel")]
    within = layer("area", "Polygon", "EPSG:25832", ["name:string"], square)
    values = {"METHOD": 2, "PLATFORM": "6.9,50.5 [EPSG:4326]", "WITHIN": within.id()}
    site = core.QgsProcessingModelChildAlgorithm("hapsgis:site")
    site.setChildId("site")
    for name, value in values.items():
        site.addParameterSources(name, [source.fromStaticValue(value)])
    centres = core.QgsProcessingModelChildAlgorithm("native:centroids")
    centres.setChildId("centres")
    centres.addParameterSources("INPUT", [source.fromChildOutput("site", "LAYER")])
    output = core.QgsProcessingModelOutput("centres")
    output.setChildId("centres")
    output.setChildOutputName("OUTPUT")
    centres.setModelOutputs({"centres": output})
    built = core.QgsProcessingModelAlgorithm("siting")
    built.addChildAlgorithm(site)
    built.addChildAlgorithm(centres)
    built.updateDestinationParameters()
    [destination] = built.destinationParameterDefinitions()
    context, log, ended = core.QgsProcessingContext(), Log(), []
    context.setProject(PROJECT)
    parameters = {destination.name(): str(WORK / "centres.geojson")}
    task = core.QgsProcessingAlgRunnerTask(built, parameters, context, log)
    task.executed.connect(lambda ok, _: ended.append(ok))
    core.QgsApplication.taskManager().addTask(task)
    wait(lambda: ended)
    first = groups()
    again = run("site", **{**values, "PLATFORM": "7.9,50.9 [EPSG:4326]"}, OUTPUT="TEMPORARY_OUTPUT")
    return {"ok": ended[0], "log": log.textLog(), "first": first, **again, "groups": groups()}


def batch():
    """The first row lacks figures that its method has no default for."""
    algorithm = core.QgsApplication.processingRegistry().createAlgorithmById("hapsgis:comply")
    dialog = BatchAlgorithmDialog(algorithm)
    dialog.show()
    panel = dialog.mainWidget()
    panel.addRow()
    payload = {"FREQUENCY_GHZ": 38.5, "POWER_DBW_MHZ": -25, "GAIN_DBI": 35}
    for row, figures in enumerate([{}, payload]):
        values = {**BASEL, **figures, "OUTPUT": str(WORK / f"comply{row}")}
        for name, value in values.items():
            if name == "OUTPUT":
                panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column[name]).setValue(
                    value
                )
            else:
                wrapper = next(
                    w for w in panel.wrappers[row] if w.parameterDefinition().name() == name
                )
                wrapper.setParameterValue(value, core.QgsProcessingContext())
    dialog.runButton().click()
    wait(dialog.runButton().isEnabled)
    return {"log": log_of(dialog), "groups": groups(), "pages": pages()}


def refusals():
    out = {"OUTPUT": str(WORK / "refused")}
    unplaced = layer("unplaced", "Point", "EPSG:4326", ["name:string"], [("POINT(7 47)", "a")])
    unplaced.setCrs(core.QgsCoordinateReferenceSystem())
    found = {
        "range": run("zones", **BASEL, **out, ALTITUDE_KM=21000),
        "no gateway": run("zones", PLATFORM=BASEL["PLATFORM"], **out),
        "unused": run("zones", **BASEL, **out, EIRP_DBW=40),
        "both": run("zones", **BASEL, **out, SCENARIO=str(WORK / "own" / "own.toml")),
        "no CRS": run("zones", PLATFORMS=unplaced, **out),
        "no selection": run("check", **BASEL, **out, STATIONS=selection(unplaced)),
    }
    with (OUT / "zones.toml").open("a") as file:
        file.write("# my own note\n")
    found["edited"] = run("zones", **BASEL, OUTPUT=str(OUT))
    PROJECT.mapLayersByName("own")[0].startEditing()
    before = files(OUT)
    found["editing"] = run("zones", SCENARIO=str(WORK / "own" / "small.toml"), OUTPUT=str(OUT))
    found["editing"]["changed"] = files(OUT) != before
    ProcessingConfig.setSettingValue("HAPSGIS_PROGRAM", str(WORK / "crashing"))
    os.environ.update(PROJ_DATA="/nowhere", GDAL_DATA="/nowhere", LD_LIBRARY_PATH="/nowhere")
    found["crash"] = run("zones", **BASEL, **out)
    ProcessingConfig.setSettingValue("HAPSGIS_PROGRAM", "")
    return {**found, "left": (WORK / "refused").exists()}


def main():
    found = {}
    steps = install, click, move, cancel, kill, check, border, terrain, model, batch, refusals
    for step in steps:
        try:
            found[step.__name__] = step()
        except Exception:
            found[step.__name__] = {"traceback": traceback.format_exc()}
        (WORK / "found.json").write_text(json.dumps(found, indent=1))
    core.QgsSettings().sync()
    os._exit(0)


def report(*error):
    """In place of QGIS's window, which would wait for a click."""
    with (WORK / "uncaught.txt").open("a") as file:
        traceback.print_exception(*error, file=file)


sys.excepthook = report
QTimer.singleShot(0, main)
