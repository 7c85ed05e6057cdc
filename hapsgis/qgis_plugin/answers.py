"""What the user put into the form."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qgis import core
from qgis.core import QgsProcessingException

from .features import Features, Point, Terrain, as_point, in_degrees, to_degrees


@dataclass(frozen=True)
class Answers:
    """By parameter, and only for those that are set."""

    labels: dict[str, str]
    texts: dict[str, str] = field(default_factory=dict)
    numbers: dict[str, float] = field(default_factory=dict)
    switches: set[str] = field(default_factory=set)
    files: dict[str, Path] = field(default_factory=dict)
    points: dict[str, Point] = field(default_factory=dict)
    layers: dict[str, Features] = field(default_factory=dict)
    rasters: dict[str, Terrain] = field(default_factory=dict)

    def gives(self, name: str) -> bool:
        kinds = self.texts, self.numbers, self.files, self.points, self.layers, self.rasters
        return any(name in kind for kind in kinds)

    def refuse_both(self, first: str, second: str) -> None:
        if self.gives(first) and self.gives(second):
            raise QgsProcessingException(
                f"“{self.labels[first]}” and “{self.labels[second]}” are both set. Clear one."
            )


def read_answers(
    algorithm: core.QgsProcessingAlgorithm,
    parameters: dict[str, Any],
    context: core.QgsProcessingContext,
) -> Answers:
    definitions = [d for d in algorithm.parameterDefinitions() if not d.isDestination()]
    answers = Answers({d.name(): d.description() for d in definitions})
    for definition in definitions:
        name = definition.name()
        value = parameters.get(name, definition.defaultValue())
        if isinstance(value, core.QgsProperty):  # an expression, which may come to nothing
            value = value.value(context.expressionContext())[0]
        if value is not None and value != core.NULL and value != "":
            _read(answers, definition, value, context)
    return answers


def _read(
    answers: Answers,
    definition: core.QgsProcessingParameterDefinition,
    value: object,
    context: core.QgsProcessingContext,
) -> None:
    name, kind, read = definition.name(), definition.type(), core.QgsProcessingParameters
    given = definition, {name: value}, context
    if kind == "number":
        answers.numbers[name] = number(value, answers.labels[name])
    elif kind == "boolean":
        if read.parameterAsBoolean(*given):
            answers.switches.add(name)
    elif kind == "enum":
        answers.texts[name] = _choice(definition.options(), value, answers.labels[name])
    elif kind == "file":
        answers.files[name] = Path(read.parameterAsFile(*given)).absolute()
    elif kind == "point":
        crs = read.parameterAsPointCrs(*given)
        crs = crs if crs.isValid() else core.QgsCoordinateReferenceSystem("EPSG:4326")
        geometry, label = core.QgsGeometry.fromPointXY(read.parameterAsPoint(*given)), name.title()
        placed = in_degrees(geometry, to_degrees(crs, context), label)
        answers.points[name] = as_point(placed, {}, label)
    elif kind == "source":
        answers.layers[name] = Features(_found(read.parameterAsSource(*given), value), context)
    elif kind == "raster":
        answers.rasters[name] = Terrain(_found(read.parameterAsRasterLayer(*given), value), context)
    else:
        answers.texts[name] = read.parameterAsString(*given)


def _choice(options: list[str], value: object, subject: str) -> str:
    """QGIS would take the first for one that it does not know."""
    by_number = {str(index): option for index, option in enumerate(options)}
    if str(value) not in by_number:
        listed = ", ".join(f"{index} for {option}" for index, option in by_number.items())
        raise QgsProcessingException(f"{subject} is {value!r}. Give {listed}.")
    return by_number[str(value)]


def _found(layer: Any, value: object) -> Any:
    """Going on without a layer that was asked for could clear what it holds."""
    if layer is None:
        raise QgsProcessingException(f"The layer {value} cannot be opened.")
    return layer


def number(value: Any, subject: str) -> float:
    """QGIS would take what is not a number for 0."""
    try:
        return float(value)
    except (TypeError, ValueError):
        raise QgsProcessingException(
            f"{subject}: {value!r} is not a number with a decimal point and no unit."
        ) from None
