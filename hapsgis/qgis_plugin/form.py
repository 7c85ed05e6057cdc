"""The parameters of each algorithm's dialog."""

from __future__ import annotations

from collections.abc import Iterator
from html import escape

from qgis import core
from qgis.core import QgsProcessingParameterDefinition as Parameter

from .commands import Command
from .compat import ADVANCED, DOUBLE, POINTS, POLYGONS, TABLES
from .description import FIGURES, METHODS, Figure

_LISTED = (key for method in METHODS.values() for key in method.station_fields)
STATION_FIELDS = tuple(dict.fromkeys(["name", *_LISTED, "lat", "lon"]))
OBSERVATORY_FIELDS = ("name", "altitude_m", "buffer_km")
BAND = {
    "BAND_LOW_MHZ": "Lower edge of the band, MHz",
    "BAND_HIGH_MHZ": "Upper edge of the band, MHz",
}


def picker(layer: str, field: str) -> str:
    """The name of the parameter that picks a field of that layer."""
    return f"{layer}_{field.upper()}"


def parameters(command: Command) -> Iterator[Parameter]:
    yield _file("SCENARIO", "Scenario file, in place of the form", "Scenarios (*.toml)")
    yield from _platforms(command)
    if command.stations:
        yield _source("STATIONS", "Stations", TABLES)
    yield from _options(command)
    yield from map(_figure, FIGURES)
    for name, label in BAND.items():
        yield _advanced(_number(name, label))
    yield from _surroundings()
    if command.stations:
        yield from map(_advanced, _station_list())
    yield from map(_advanced, _switches(command))
    yield core.QgsProcessingParameterFolderDestination("OUTPUT", "Folder for the results")


def help_text(command: Command) -> str:
    """HTML. QGIS makes a paragraph of each line."""
    lines = [
        f"<b>{command.question}</b>",
        "Give a scenario file, or choose a method and click the platform and its gateway on the "
        "map with the … buttons. The form is saved as a scenario beside the results. Running "
        "again replaces the layers.",
        "A figure that is not set takes the method's default, in italics below.",
    ]
    for method in METHODS.values():
        shown = [f for f in FIGURES if not f.advanced and f.parameter in method.defaults]
        defaults = [_with_unit(figure, method.defaults[figure.parameter]) for figure in shown]
        told = f"<br><i>{', '.join(defaults)}</i>" if defaults else ""
        lines.append(f"<b>{method.name}</b> {escape(method.title, quote=False)}{told}")
    return "\n".join(lines)


def _with_unit(figure: Figure, default: float | None) -> str:
    subject, _, unit = figure.label.partition(", ")
    return (
        f"no default {subject.split()[0].lower()}" if default is None else f"{default:g}\xa0{unit}"
    )


def _platforms(command: Command) -> Iterator[Parameter]:
    names = list(METHODS)
    # By number: QGIS 3.22's batch mode cannot give a choice by its text.
    first = names.index(command.method) if command.method in names else 0
    yield core.QgsProcessingParameterEnum("METHOD", "Method", names, defaultValue=first)
    yield core.QgsProcessingParameterPoint("PLATFORM", "Platform", optional=True)
    yield _source("PLATFORMS", "Or a layer of platforms", POINTS)
    yield core.QgsProcessingParameterPoint("GATEWAY", "Gateway", optional=True)
    yield _source("GATEWAYS", "Or a layer of gateways", POINTS)
    yield _advanced(_text("NAME", "Name of the study"))


def _figure(figure: Figure) -> Parameter:
    defaults = {
        name: method.defaults[figure.parameter]
        for name, method in METHODS.items()
        if figure.parameter in method.defaults
    }
    only = f" ({next(iter(defaults))})" if len(defaults) == 1 else ""
    parameter = _number(figure.parameter, figure.label + only)
    told = (f"{name}: {'none' if v is None else format(v, 'g')}" for name, v in defaults.items())
    parameter.setHelp(f"The defaults are {'; '.join(told)}.")
    return _advanced(parameter) if figure.advanced else parameter


def _options(command: Command) -> Iterator[Parameter]:
    if command.name == "check":
        yield _advanced(_text("EXPLAIN", "Station whose link budget is shown in the log"))
    if command.name == "border":
        yield _text("PAIR", "Two countries to report on both ways, as in DE, FR")
    if command.name == "site":
        yield _text("PROTECT", "Countries to protect, as in FR, CH")
        yield _text("WITHIN_COUNTRY", "Search only in this country, as in DE")
        yield _source("WITHIN", "Or only in these polygons", POLYGONS)
        yield _advanced(_text("MOVE", "Name of the platform to move, if not the first"))


def _surroundings() -> Iterator[Parameter]:
    yield core.QgsProcessingParameterRasterLayer("TERRAIN", "Terrain", optional=True)
    yield _source("BORDERS", "Countries, in place of the built-in borders", POLYGONS)
    yield _source("OBSERVATORIES", "Observatories, besides the built-in ones", TABLES)
    fields = {
        "PLATFORMS": ("name",),
        "GATEWAYS": ("name", "platform", "ground_m"),
        "BORDERS": ("code", "name"),
        "OBSERVATORIES": OBSERVATORY_FIELDS,
    }
    for layer, keys in fields.items():
        for key in keys:
            yield _advanced(_field(layer, key))


def _station_list() -> Iterator[Parameter]:
    for key in STATION_FIELDS:
        yield _field("STATIONS", key)
    yield _text("COLUMNS", "Stations: more choices, as in frequency_mhz=Freq:GHz; gain_dbi=none")
    yield _file("STATION_FILE", "Stations from a file that is no layer, such as T11 notices", "")
    yield _file("COLUMN_MAP", "Stations: column map", "Column maps (*.toml)")


def _switches(command: Command) -> Iterator[Parameter]:
    switch = core.QgsProcessingParameterBoolean
    if command.verdicts:
        label = "Trust the defaults: do not judge for every value that is unknown"
        yield switch("TRUST_DEFAULTS", label, defaultValue=False)
    label = "Let the scenario file name files on a network share"
    yield switch("ALLOW_NETWORK_PATHS", label, defaultValue=False)
    yield switch("LOAD", "Load the results into the project", defaultValue=True)


def _advanced(parameter: Parameter) -> Parameter:
    parameter.setFlags(parameter.flags() | ADVANCED)
    return parameter


def _number(name: str, label: str) -> Parameter:
    parameter = core.QgsProcessingParameterNumber(name, label, DOUBLE, optional=True)
    parameter.setMetadata({"widget_wrapper": {"decimals": 3}})
    return parameter


def _text(name: str, label: str) -> Parameter:
    return core.QgsProcessingParameterString(name, label, optional=True)


def _file(name: str, label: str, kinds: str) -> Parameter:
    kinds = ";;".join(filter(None, [kinds, "All files (*.*)"]))
    return core.QgsProcessingParameterFile(name, label, optional=True, fileFilter=kinds)


def _source(name: str, label: str, kind: int) -> Parameter:
    return core.QgsProcessingParameterFeatureSource(name, label, [kind], optional=True)


def _field(layer: str, key: str) -> Parameter:
    label = f"{'Countries' if layer == 'BORDERS' else layer.capitalize()}: field for {key}"
    return core.QgsProcessingParameterField(
        picker(layer, key), label, parentLayerParameterName=layer, optional=True
    )
