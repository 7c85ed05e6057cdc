"""Read a scenario's TOML and hold it to its method's model. Errors name the key and the remedy."""

import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from hapsgis.errors import HapsgisError
from hapsgis.parsing.text import read_text
from hapsgis.scenario.common import FORMAT, Scenario, flatten

MAX_BYTES = 4_000_000

_SLIPS = (
    (r"=\s*[-+]?\d+,\d", "Write a decimal point, not a decimal comma: 6.5, not 6,5."),
    (r"[“”„‘’«»]", 'Use straight quotes ("), not curly ones.'),
    (r"=\s*[\[{]?.*[−–]\d", "Use a plain hyphen (-) for minus."),
    (r'=\s*"[^"]*\\', "In a path, write forward slashes, or put it in single quotes."),
    (
        r"=\s*[-+]?[\d.]+\s*°",
        "Put degrees, minutes and seconds in quotes, or write a plain number.",
    ),
    (r"(?i)=\s*[-+]?nan\b", "NaN is not a number. Give a value."),
    (r"=\s*[-+]?[\d.]+\s*[A-DF-Za-df-z]", "Write the number alone: its unit stands in the key."),
    (r"=\s*[A-Za-z]", "Put text in quotes."),
)
# [-17,5] is good TOML for two thresholds, and so is [-20,5, -17,5] for four.
_COMMA_LIST = re.compile(r"^[^#\n]*\bthresholds_\w+\s*=\s*\[([^\]#]*)\]", re.MULTILINE)


def read_document(path: Path) -> dict[str, Any]:
    # Text pasted from a page or a word processor has no-break spaces, which TOML refuses.
    text = read_text(path, max_bytes=MAX_BYTES).replace("\xa0", " ")
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise HapsgisError(_syntax_message(path, text, str(error))) from None
    except (RecursionError, ValueError):
        raise HapsgisError(
            f"{path} is not a scenario: a value in it is too long or deep."
        ) from None
    _check_format(path, document.get("format", FORMAT))
    for items in _COMMA_LIST.findall(text):
        if re.search(r"-\d+,\d\d?(?![\d.])", items) and not re.search(r",0\b|\.|\d,-", items):
            raise HapsgisError(
                f"{path}: the thresholds [{items}] may hold a decimal comma. Write a decimal "
                "point, and a space after each comma between two thresholds."
            )
    return document


def _syntax_message(path: Path, text: str, problem: str) -> str:
    place = re.search(r" \(at line (\d+), column \d+\)", problem)
    if not place:
        return f"{path} is not valid TOML: {problem}."
    line = text.split("\n")[int(place[1]) - 1].strip()[:200]
    mend = next((mend for slip, mend in _SLIPS if re.search(slip, line)), "")
    if problem.startswith(("Cannot overwrite", "Cannot declare", "Duplicate")):
        mend = "This is given twice. Keep one; for several platforms write [[platform]]."
    mend = mend or f"This is not valid TOML: {problem.replace(place[0], '')}."
    return f"{path}, line {place[1]}: {line}\n  {mend}"


def _check_format(path: Path, version: Any) -> None:
    if type(version) is int and version > FORMAT:
        raise HapsgisError(
            f"{path} has format = {version}, which is newer than this hapsgis reads "
            f"(format = {FORMAT}). Upgrade hapsgis."
        )
    if type(version) is not int or version < 1:
        raise HapsgisError(f"{path}: format = {version!r} is unknown. Write format = {FORMAT}.")


S = TypeVar("S", bound=Scenario)

_MAX_SHOWN = 8
_PLAIN = {
    "missing": "is missing",
    "finite_number": "must be a finite number, not nan or inf",
    "float_type": "must be a number",
    "int_type": "must be a whole number",
    "string_type": "must be text in quotes",
    "path_type": "must be a file name in quotes",
    "model_type": "must be a table, such as { key = value }",
    "tuple_type": "must be a list in [ ]; a table that may repeat is headed [[name]]",
    "too_short": "must not be empty",
}


def validate(model: type[S], document: Mapping[str, Any], source: Path | None) -> S:
    filled = {"name": source.stem[:200], **document} if source else dict(document)
    if isinstance(platforms := document.get("platform"), list | tuple):
        filled["platform"] = [
            {"name": f"HAPS-{number}", **platform} if isinstance(platform, Mapping) else platform
            for number, platform in enumerate(platforms, 1)
        ]
    try:
        scenario = model.model_validate(
            filled, context={"folder": source.parent if source else Path()}
        )
    except ValidationError as error:
        raise HapsgisError(_report(model, error, document["method"], source)) from None
    scenario._source = source.absolute() if source else None
    scenario._stated = frozenset(path for path, _ in flatten(dict(document)))
    return scenario


def _report(model: type[Scenario], error: ValidationError, method: str, source: Path | None) -> str:
    # A misspelt key also shows as a missing one, and a bad item as an empty list.
    problems = sorted(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
    problems = [p for p in problems if p["type"] != "too_short"] or problems
    lines = list(dict.fromkeys(_line(model, problem, method) for problem in problems[:200]))
    if len(lines) > _MAX_SHOWN:
        lines[_MAX_SHOWN:] = ["... and more."]
    return (
        f"{source or 'The scenario'}:" + (" " if len(lines) == 1 else "\n  ") + "\n  ".join(lines)
    )


def _line(model: type[BaseModel], problem: Any, method: str) -> str:
    kind, place = problem["type"], problem["loc"]
    # A union adds the name of each of its members to the place.
    steps = [s for s in place[:-1] if isinstance(s, int) or s.isidentifier()] + list(place[-1:])
    path = "".join(f"[{s + 1}]" if isinstance(s, int) else f".{s}" for s in steps).lstrip(".")
    if kind == "extra_forbidden":
        return f"{path} is not a key that {method} uses. {_suggestion(model, steps)}"
    if kind == "too_long":
        return f"{path} has more entries than the limit of {problem['ctx']['max_length']}."
    if kind == "literal_error":
        return f"{path} is {problem['input']!r}, but must be {problem['ctx']['expected']}."
    if kind in _PLAIN:
        return f"{path} {_PLAIN[kind]}."
    message = problem["msg"].removeprefix("Value error, ")
    return f"{path}{': ' if path else ''}{message}{'' if message.endswith(('.', '?')) else '.'}"


def _sections(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _sections(argument)


def key_paths(model: type[BaseModel], table: tuple[str, ...] = ()) -> Iterator[tuple[str, ...]]:
    for name, field in model.model_fields.items():
        yield (*table, name)
        for section in _sections(field.annotation):
            yield from key_paths(section, (*table, name))


def _suggestion(model: type[BaseModel], steps: Sequence[str | int]) -> str:
    *table, key = (step for step in steps if isinstance(step, str))
    known = list(dict.fromkeys(key_paths(model)))
    here = [path[-1] for path in known if list(path[:-1]) == table]
    elsewhere = [".".join(path[:-1]) for path in known if path[-1] == key]
    if elsewhere:
        places = [
            f"in {place}" if place else "at the top, above every [table]" for place in elsewhere
        ]
        return f"It belongs {' or '.join(places)}."
    stem = key.lower().split("_")[0]
    close = get_close_matches(key.lower(), here, n=1, cutoff=0.75)
    close += [name for name in here if name.split("_")[0] == stem or stem.startswith(name)]
    close += get_close_matches(key.lower(), here, n=1)
    return f"Did you mean {close[0]}?" if close else f"The keys here are {', '.join(here)}."
