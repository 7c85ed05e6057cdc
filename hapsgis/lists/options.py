"""The options that settle an ambiguous list, and the column maps that keep them in TOML."""

import difflib
import json
import tomllib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from hapsgis.errors import HapsgisError
from hapsgis.parsing.text import read_text

_FORMAT = 1
_MAX_BYTES = 1_000_000
_SETTINGS = ("crs", "sheet", "layer", "encoding", "decimal", "separator", "header_row")
_SYNONYMS = {"latitude": "lat", "longitude": "lon", "y": "lat", "x": "lon"}
_MARKS = {"point": ".", "comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "}


@dataclass(frozen=True)
class ListOptions:
    """What settles an ambiguous list. Options given here win over the column map's.

    `columns` maps a field to a header or a column number counted from 1, with an optional unit as
    in `Freq:GHz`; `none` leaves the field unread, and `:GHz` states the unit alone. `sheet` and
    `layer` are two names for one choice. `header_row` is 0 for a file with no header.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    column_map: Path | None = None
    crs: str | None = None
    sheet: str | None = None
    layer: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    separator: str | None = None
    header_row: int | None = None


def resolve_options(options: ListOptions, keys: Collection[str]) -> ListOptions:
    """The options over those of their column map, checked, with `columns` by field key."""
    columns = _by_key(options.columns, keys, "--column")
    source = ""
    if options.column_map is not None:
        source = f"{options.column_map}: "
        stored = _load(Path(options.column_map))
        columns = _by_key(stored.pop("columns", {}), keys, f"{source}columns") | columns
        unset = {key: value for key, value in stored.items() if vars(options)[key] is None}
        options = replace(options, **unset)
    decimal = _MARKS.get((options.decimal or "").lower(), options.decimal)
    separator = _MARKS.get((options.separator or "").lower(), options.separator)
    if decimal not in (None, ".", ","):
        raise HapsgisError(f"{source}decimal is {decimal!r}. Write point or comma.")
    if separator is not None and separator not in (*",;\t|: ~",):
        raise HapsgisError(f"{source}separator is {separator!r}. Use , ; | : ~ tab or space.")
    if (options.header_row or 0) < 0:
        raise HapsgisError(f"{source}header_row is negative. Count from 1, or give 0 for none.")
    return replace(options, columns=columns, decimal=decimal, separator=separator)


def column_map_text(columns: Mapping[str, str], options: ListOptions) -> str:
    lines = [
        "# How hapsgis reads this form of list. Use it with --column-map.",
        f"format = {_FORMAT}",
    ]
    settings = {key: vars(options)[key] for key in _SETTINGS}
    lines += [f"{key} = {_toml(value)}" for key, value in settings.items() if value is not None]
    lines += ["", "[columns]", *(f"{key} = {_toml(spec)}" for key, spec in columns.items())]
    return "\n".join(lines) + "\n"


def point_to_column_map(message: str, section: str) -> str:
    """Advice names command-line options, which do not reach a list that a scenario names."""
    if " --" not in message:
        return message
    return f"{message} Here such options go in the file that {section}.column_map names."


def _toml(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def _nearest(word: str, choices: Collection[str]) -> str:
    close = difflib.get_close_matches(word, choices, n=1)
    return f"Did you mean {close[0]}?" if close else f"Use one of {', '.join(choices)}."


def _by_key(columns: Mapping[str, Any], keys: Collection[str], where: str) -> dict[str, str]:
    """A field may be named without its unit."""
    short = {key.rsplit("_", 1)[0]: key for key in keys if not key.startswith("far_")}
    names = _SYNONYMS | short | {key: key for key in keys}
    resolved = {}
    for name, spec in columns.items():
        key = names.get(name.strip().lower())
        if key is None:
            raise HapsgisError(f"{where}: there is no field {name!r}. {_nearest(name, keys)}")
        if key in resolved:
            raise HapsgisError(f"{where}: {key} is given twice. Keep one.")
        if type(spec) not in (str, int):
            raise HapsgisError(f"{where}: {name} must be a header in quotes or a column number.")
        resolved[key] = str(spec)
    return resolved


def _load(path: Path) -> dict[str, Any]:
    try:
        stored = tomllib.loads(read_text(path, max_bytes=_MAX_BYTES))
    except tomllib.TOMLDecodeError as error:
        raise HapsgisError(f"{path} is not valid TOML: {error}.") from error
    if (version := stored.pop("format", _FORMAT)) != _FORMAT:
        raise HapsgisError(f"{path}: format is {version!r}; this hapsgis reads format {_FORMAT}.")
    types = dict.fromkeys(_SETTINGS, str) | {"header_row": int, "columns": dict}
    for key, value in stored.items():
        if key not in types:
            raise HapsgisError(
                f"{path}: unknown key {key}. {_nearest(key, types)} Fields go under [columns]."
            )
        if type(value) is not types[key]:
            wanted = {str: "text in quotes", int: "a whole number", dict: "a table"}[types[key]]
            raise HapsgisError(f"{path}: {key} must be {wanted}.")
    return stored
