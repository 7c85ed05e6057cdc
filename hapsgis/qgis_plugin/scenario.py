"""From the form to a scenario, and a scenario as TOML. What is not set is left out."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import Any

from qgis.core import QgsProcessingException

from .answers import Answers, number
from .description import FIGURES, METHODS, Method
from .features import Point
from .form import BAND, picker

Table = dict[str, Any]

_PLACES = ("PLATFORM", "PLATFORMS", "GATEWAY", "GATEWAYS")
_NEEDS = {
    **dict.fromkeys(_PLACES[:2], "platform"),
    **dict.fromkeys(_PLACES[2:], "platform.beams"),
    **dict.fromkeys(BAND, "platform.band_mhz"),
    "OBSERVATORIES": "ras",
    "TERRAIN": "terrain",
}


def refuse_form_beside_file(answers: Answers) -> None:
    figures = [f.parameter for f in FIGURES if f.key.startswith("platform.")]
    for name in (*_PLACES, *BAND, *figures):
        answers.refuse_both("SCENARIO", name)


def changes_file(answers: Answers) -> bool:
    """Whether the form adds anything to a scenario file."""
    figures = [figure.parameter for figure in FIGURES]
    return any(map(answers.gives, ["NAME", "BORDERS", "OBSERVATORIES", "TERRAIN", *figures]))


def from_form(answers: Answers) -> Table:
    if (method := METHODS.get(answers.texts.get("METHOD", ""))) is None:
        raise QgsProcessingException(f"Choose a method: one of {', '.join(METHODS)}.")
    unused = [name for name, key in _NEEDS.items() if key not in method.keys]
    unused += [f.parameter for f in FIGURES if f.parameter not in method.defaults]
    for name in filter(answers.gives, unused):
        raise QgsProcessingException(
            f"{method.name} does not use “{answers.labels[name]}”. Clear it."
        )
    scenario: Table = {"format": 1, "name": "Study", "method": method.name}
    if "platform" in method.keys:
        first, *others = scenario["platform"] = _platforms(answers, method)
        scenario["name"] = first["name"][:180] + (f" and {len(others)} more" if others else "")
    return scenario


def add_figures(scenario: Table, answers: Answers) -> None:
    """The name, and the figures that are not a platform's."""
    if "NAME" in answers.texts:
        scenario["name"] = answers.texts["NAME"]
    for figure in FIGURES:
        if figure.parameter in answers.numbers and not figure.key.startswith("platform."):
            _put(scenario, figure.key, answers.numbers[figure.parameter])


def _put(table: Table, key: str, value: object) -> None:
    *sections, last = key.split(".")
    for section in sections:
        table = table.setdefault(section, {})
    table[last] = value


def _points(answers: Answers, clicked: str, layer: str) -> list[Point]:
    answers.refuse_both(clicked, layer)
    if layer in answers.layers:
        return answers.layers[layer].points()
    return [answers.points[clicked]] if clicked in answers.points else []


def _value(point: Point, answers: Answers, layer: str, key: str) -> Any:
    """From the field that was picked, or else the one that is named as the key."""
    picked = answers.texts.get(picker(layer, key))
    if picked and point.values and picked not in point.values:
        raise QgsProcessingException(f"{answers.layers[layer].name} has no field {picked!r}.")
    named = (name for name in point.values if name.lower() == key.lower())
    value = point.values.get(picked or next(named, ""))
    return None if value == "" else value


def _platforms(answers: Answers, method: Method) -> list[Table]:
    points = _points(answers, "PLATFORM", "PLATFORMS")
    if not points:
        raise QgsProcessingException(
            "Give a scenario file, or a platform: click it on the map, or choose a layer."
        )
    platforms = [_platform(point, n, answers, method) for n, point in enumerate(points, 1)]
    for gateway in _points(answers, "GATEWAY", "GATEWAYS"):
        beam: Table = {"lat": gateway.lat, "lon": gateway.lon}
        if (name := _value(gateway, answers, "GATEWAYS", "name")) is not None:
            beam = {"name": str(name), **beam}
        if (ground_m := _value(gateway, answers, "GATEWAYS", "ground_m")) is not None:
            beam["ground_m"] = number(ground_m, "A gateway's ground_m")
        platform = _serving(platforms, _value(gateway, answers, "GATEWAYS", "platform"))
        platform.setdefault("beams", []).append(beam)
    for platform in platforms:
        if method.needs_gateways and "beams" not in platform:
            raise QgsProcessingException(
                f"{platform['name']} has no gateway, and {method.name} needs one to aim the beam "
                "at. Click it on the map, or choose a layer."
            )
    return platforms


def _platform(point: Point, count: int, answers: Answers, method: Method) -> Table:
    name = _value(point, answers, "PLATFORMS", "name")
    name = f"HAPS-{count}" if name is None else str(name)
    platform: Table = {"name": name, "lat": point.lat, "lon": point.lon}
    for figure in FIGURES:
        if figure.parameter not in method.defaults or not figure.key.startswith("platform."):
            continue
        own = _value(point, answers, "PLATFORMS", figure.parameter)
        value = answers.numbers.get(figure.parameter) if own is None else own
        if value is not None:
            key = figure.key.removeprefix("platform.")
            _put(platform, key, number(value, f"{name}, {figure.label}"))
        elif method.defaults[figure.parameter] is None:
            raise QgsProcessingException(f"{method.name} has no default for “{figure.label}”.")
    if band := [answers.numbers[edge] for edge in BAND if edge in answers.numbers]:
        if len(band) == 1:
            raise QgsProcessingException("Give both edges of the band, or neither.")
        platform["band_mhz"] = band
    return platform


def _serving(platforms: list[Table], name: object) -> Table:
    """The nearest would be a guess, and a beam that is aimed wrongly can clear a station."""
    named = [p for p in platforms if name is None or p["name"] == str(name)]
    if len(named) == 1:
        return named[0]
    problem = "names no platform" if name is None else f"names {name!r}, which is not one platform"
    raise QgsProcessingException(
        f"A gateway {problem}. Give the layer of gateways a field with one of "
        f"{', '.join(p['name'] for p in platforms[:10])}, and pick it as “Gateways: field for "
        "platform” under Advanced Parameters."
    )


def as_toml(document: Mapping[str, Any]) -> str:
    return "\n".join(_lines(document)) + "\n"


def _lines(document: Mapping[str, Any]) -> Iterator[str]:
    tables = {key: v for key, v in document.items() if isinstance(v, dict) or _is_rows(v)}
    yield from _pairs({key: v for key, v in document.items() if key not in tables})
    for key, value in tables.items():
        heading = f"[[{_key(key)}]]" if _is_rows(value) else f"[{_key(key)}]"
        for table in value if _is_rows(value) else [value]:
            yield from ("", heading, *_pairs(table))


def _is_rows(value: object) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _pairs(table: Mapping[str, Any]) -> list[str]:
    return [f"{_key(key)} = {_toml(value)}" for key, value in table.items()]


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _toml(key)


def _toml(value: Any) -> str:
    if isinstance(value, str):
        return '"' + "".join(map(_escaped, value)) + '"'
    if isinstance(value, dict):
        return "{ " + ", ".join(_pairs(value)) + " }"
    if _is_rows(value):
        return "[\n" + "".join(f"    {_toml(row)},\n" for row in value) + "]"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return str(value).lower()  # a number, true or false


def _escaped(character: str) -> str:
    if character in '"\\':
        return "\\" + character
    return character if character.isprintable() else f"\\U{ord(character):08x}"
