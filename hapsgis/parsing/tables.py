"""Small tables of numbers: antenna patterns, beam lists, masks, histograms."""

import re
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache
from itertools import product
from pathlib import Path

import numpy as np

from hapsgis.errors import HapsgisError
from hapsgis.parsing import rows as reading
from hapsgis.parsing.numbers import Decimal, decimal_marks, is_number, is_two_way, parse_number
from hapsgis.parsing.text import decode, fold, read_bytes
from hapsgis.parsing.units import UNIT_OF

_Line = tuple[int, list[str]]
_Columns = Mapping[str, Sequence[str]]

_SPARE_LINES = 1000  # titles, comments and empty lines
_BYTES_PER_LINE = 1000
_LABELS = ("id", "no", "nr", "number", "index", "name", "beam", "beamid", "segment", "note")
_ONLY_NUMBERS = re.compile(r"[-+−\d.,eE\s]*\d\s*")
# A header may state its unit, or leave it out; one that states another unit is refused.
# Only these words count: a key with no unit takes any, so `limit (mW)` would pass for one in dB.
_UNIT_WORDS = "deg degree degrees grad rad radians km hz khz mhz ghz db dbd dbw dbm w"
_UNITS = {word: UNIT_OF[word] for word in _UNIT_WORDS.split()} | {"dbi": "db"}
_UNITS |= {word: unit for word, unit in UNIT_OF.items() if unit in ("m", "ft", "mi", "yd")}


class _UnitError(HapsgisError):
    """A known column in another unit."""


def read_numbers(
    path: Path,
    columns: _Columns,
    *,
    optional: Collection[str] = (),
    max_rows: int,
) -> dict[str, np.ndarray]:
    """The columns of a text or xlsx table, by key.

    `columns` maps each key to its other header wordings. A file with no header holds the required
    columns in order. An optional column that the file lacks is absent from the result, and its
    empty cells are NaN.
    """
    required = [key for key in columns if key not in optional]
    advice = f"Name them {', '.join(required or columns)}."
    return read_any_layout(path, [columns], optional=optional, advice=advice, max_rows=max_rows)[1]


def read_any_layout(
    path: Path,
    layouts: Sequence[_Columns],
    *,
    optional: Collection[str] = (),
    advice: str,
    max_rows: int,
) -> tuple[int, dict[str, np.ndarray]]:
    """Like `read_numbers`, for the first layout that the header fits, and with that one's index.

    A file with no header has the first layout. `advice` answers a header that fits none.
    """
    lines, separator = _lines(path, max_rows)
    chosen, places, body = _layout(path, lines, layouts, optional, advice)
    if not body:
        required = [key for key in layouts[0] if key not in optional]
        raise HapsgisError(
            f"{path} has no rows of numbers. Give {', '.join(required or optional)}."
        )
    if len(body) > max_rows:
        raise _too_long(path, max_rows)
    decimal = _decimal(path, body, list(places.values()), separator)
    return chosen, {
        key: np.array([_number(path, line, key, place, decimal, key in optional) for line in body])
        for key, place in places.items()
    }


def _too_long(path: Path, max_rows: int) -> HapsgisError:
    return HapsgisError(f"{path} has more than the limit of {max_rows:,} rows. Thin it out.")


def _lines(path: Path, max_rows: int) -> tuple[list[_Line], str]:
    most = 2 * max_rows + _SPARE_LINES
    data = read_bytes(path, max_bytes=most * _BYTES_PER_LINE)
    separator = ""
    if reading.is_workbook(data):
        read = reading.small_sheets(data, path, most)
        used = {name: rows for name, rows in read.items() if any(map(_has_number, rows))}
        if len(used) > 1:
            raise HapsgisError(f"{path} has numbers on sheets {', '.join(used)}. Keep one sheet.")
        rows = next(iter(used.values()), [])
    else:
        text = decode(data, path)[0]
        separator = reading.find_separator(text)
        if "#" in text:
            text = re.sub(r"(?<=\d)[^\S\n]+#.*", "", text)
        rows = _split(text.split("\n", most), separator)
    if len(rows) > most:
        raise _too_long(path, max_rows)
    lines = [
        (number, [cell.replace("\n", " ").strip() for cell in row])
        for number, row in enumerate(rows, 1)
    ]
    return [line for line in lines if any(line[1])], separator


def _split(lines: list[str], separator: str) -> list[list[str]]:
    """Where some rows have blanks in place of tabs, either separates, if the rows then agree."""
    found = reading.records(lines, separator, reading.has_number_rows)
    numbers = {line for line in lines if separator == "\t" and _ONLY_NUMBERS.fullmatch(line)}
    widths = {len(line.split()) for line in numbers}
    if len(widths) != 1 or all("\t" in line.strip() for line in numbers):
        return [cells for _, cells in found]
    return [
        lines[at].split() if lines[at] in numbers or len(cells) < 2 else cells
        for at, cells in found
    ]


def _has_number(cells: list[str]) -> bool:
    return any(map(is_number, cells))


def _layout(
    path: Path,
    lines: list[_Line],
    layouts: Sequence[_Columns],
    optional: Collection[str],
    advice: str,
) -> tuple[int, dict[str, int], list[_Line]]:
    """Which layout it is, where each column stands, and the lines that hold data."""
    data = [line for line in lines if not reading.is_comment(line[1][0])]
    start = next((line for line in data if _is_data(line[1])), None)
    above = [line for line in lines if start is None or line[0] < start[0]]
    wrong_units: list[tuple[int, HapsgisError]] = []
    for (number, cells), (chosen, columns) in product(reversed(above), enumerate(layouts)):
        names = _header_cells(cells)
        try:
            places = _match(path, number, names, columns)
        except _UnitError as error:  # another layout may have that unit
            if not chosen:
                wrong_units.append((number, error))
            continue
        if chosen and start and max(places.values(), default=0) >= len(start[1]):
            continue  # words of a title
        if places and all(key in places or key in optional for key in columns):
            if any(line != number for line, _ in wrong_units):
                break
            body = [line for line in data if line[0] > number and not _is_units(line[1])]
            _check_width(path, body, len(names))
            if optional:
                _check_unread(path, names, body, columns, places.values())
            return chosen, places, [line for line in body if line[1] != cells]
    if wrong_units:
        raise wrong_units[0][1]
    body = data[data.index(start) :] if start else []
    headers = [line for line in above if line in data and sum(map(bool, line[1])) > 1]
    if body and headers and len(headers[-1][1]) == len(body[0][1]):
        raise HapsgisError(
            f"{path}, line {headers[-1][0]}: the columns {', '.join(headers[-1][1])} are not "
            f"understood. {advice}"
        )
    required = [key for key in layouts[0] if key not in optional]
    _check_width(path, body, len(required))
    return 0, {key: place for place, key in enumerate(required)}, body


def _is_data(cells: list[str]) -> bool:
    return 2 * sum(map(is_number, cells)) >= sum(map(bool, cells))


def _is_units(cells: list[str]) -> bool:
    if cells[0][-1:].isdigit():
        return False
    units = "", "-", "°", "deg", "db", "dbi", "km", "dbw/mhz"
    return all(cell.strip("[]()").lower() in units for cell in cells)


def _header_cells(cells: list[str]) -> list[str]:
    """Drop a comment mark, and rejoin `Gain (dBi)` where blanks separate the columns."""
    names: list[str] = []
    for cell in cells[1:] if cells[0] == "#" and len(cells) > 1 else cells:
        if names and cell.startswith(("(", "[")):
            names[-1] += f" {cell}"
        else:
            names.append(cell)
    return names


def _check_width(path: Path, body: list[_Line], width: int) -> None:
    for number, cells in body:
        if any(cells[width:]):
            raise HapsgisError(
                f"{path}, line {number}: more than the {width} values expected. Name every column "
                "in a header line, and use semicolons between numbers with decimal commas."
            )


def _check_unread(
    path: Path, names: list[str], body: list[_Line], columns: Collection[str], read: Collection[int]
) -> None:
    """Numbers under an unknown header may be an optional column, whose default would then count."""
    for place, name in enumerate(names):
        numbers = any(is_number(cells[place]) for _, cells in body if place < len(cells))
        if numbers and place not in read and _words(name)[0] not in _LABELS:
            raise HapsgisError(
                f"{path}: the column {name!r} is not understood. Name it as one of "
                f"{', '.join(columns)}, or remove it."
            )


@lru_cache(maxsize=1000)
def _words(header: str) -> tuple[str, frozenset[str]]:
    words = re.findall(r"[^\W_]+", fold(header))
    units = frozenset(_UNITS[word] for word in words if word in _UNITS)
    return "".join(word for word in words if word not in _UNITS and word != "in"), units


def _match(path: Path, number: int, cells: list[str], columns: _Columns) -> dict[str, int]:
    places = {}
    headers = [_words(cell) for cell in cells]
    for key, others in columns.items():
        wordings = [_words(wording) for wording in (key, *others)]
        found = [place for place, header in enumerate(headers) if header in wordings] or [
            place
            for place, (name, units) in enumerate(headers)
            if name
            and name in dict(wordings)
            and units in (frozenset(), wordings[0][1] or units)
            and units != {"w"}
        ]
        if len(found) > 1:
            raise HapsgisError(f"{path}, line {number}: two columns give {key}. Remove one.")
        if found:
            places[key] = found[0]
            continue
        for cell, (name, _) in zip(cells, headers, strict=True):
            if name and name == wordings[0][0]:
                raise _UnitError(
                    f"{path}, line {number}: {cell!r} is not in the unit of {key}. Convert it."
                )
    return places


def _decimal(path: Path, body: list[_Line], places: list[int], separator: str) -> Decimal:
    cells = [(number, row[place]) for number, row in body for place in places if place < len(row)]
    if all("," not in cell and cell.count(".") < 2 for _, cell in cells):
        return "."
    marks = decimal_marks(cell for _, cell in cells)
    if len(marks) == 1 and separator:
        return marks.pop()
    for number, cell in cells:
        if "," in cell and is_two_way(cell):
            raise HapsgisError(
                f"{path}, line {number}: the comma in {cell} may be a decimal or mark thousands. "
                "Write decimal points, and no thousands marks."
            )
    return "."


def _number(path: Path, line: _Line, key: str, place: int, decimal: Decimal, blank: bool) -> float:
    number, cells = line
    cell = cells[place] if place < len(cells) else ""
    if blank and not cell:
        return np.nan
    try:
        return parse_number(cell.removesuffix("°"), decimal)
    except ValueError:
        found = repr(cell[:40]) if cell else "empty"
        raise HapsgisError(
            f"{path}, line {number}: {key} is {found}. Write a number, or start a note with #."
        ) from None
