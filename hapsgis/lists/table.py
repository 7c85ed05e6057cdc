"""The form that every format is brought to, columns of text, and references to its columns."""

import difflib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice, zip_longest
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from hapsgis.errors import HapsgisError
from hapsgis.lists.fields import ListKind
from hapsgis.lists.header_vocabulary import EMPTY_CELLS, UNKNOWN_CELLS
from hapsgis.lists.headers import Header, parse_header
from hapsgis.lists.options import ListOptions
from hapsgis.parsing.archives import Member, zipped_tables
from hapsgis.parsing.text import decode, encoding_warnings, squeeze
from hapsgis.parsing.units import UNIT_OF, spell
from hapsgis.text import first_few

MAX_ROWS = 5_000_000
NOT_USED = "none"

_SAMPLE_ROWS = 500
_BATCH_ROWS = 20_000
_SHOWN_HEADERS = 40


@dataclass
class TextTable:
    """`faults` and `left_out` give, by position, the rows that the file's form already decides."""

    origin: Path | str  # what messages call the list
    headers: list[str]
    columns: list[pa.ChunkedArray]
    rows: np.ndarray
    inputs: tuple[Path, ...]
    faults: dict[int, str] = field(default_factory=dict)
    left_out: dict[int, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    typed: bool = False  # numbers were stored as numbers, so their mark is a point
    is_gis: bool = False
    encoding_warning: str = ""  # a wrong guess may be why no header is recognised
    geometry: tuple[int, int] | None = None  # the columns of a GIS file's own lat and lon
    ends: tuple["KnownEnd", ...] = ()  # if the format is known; otherwise the headers are guessed

    @property
    def is_results(self) -> bool:
        """Whether hapsgis wrote it: a row is then one station, whatever it holds of the input."""
        return {"lat", "lon", "verdict"} <= set(self.headers)

    def sample(self, column: int) -> list[str]:
        """Cells with a value, from all along the column."""
        cells = self.columns[column]
        if len(cells) > _SAMPLE_ROWS:
            cells = cells.filter(pc.invert(pc.is_in(cells, pa.array(EMPTY_CELLS))))
        step = len(cells) // _SAMPLE_ROWS + 1
        picked = (cells[index].as_py().strip() for index in range(0, len(cells), step))
        return [cell for cell in picked if not is_blank(cell)]


@dataclass
class ListFile:
    """What the reader of a format is given. Its content is read once, and only if it is needed."""

    path: Path
    kind: ListKind
    options: ListOptions
    encoding_warnings: list[str] = field(default_factory=list)

    @cached_property
    def data(self) -> bytes:
        if self.path.is_dir():
            raise HapsgisError(
                f"{self.path} is a folder, and not a download of FCC ULS, ACMA or ANFR. Name "
                "the list's file itself, and join a register's tables into one first."
            )
        return self._member().read()

    def _member(self) -> Member:
        """The file itself, or the table in its zip archive. `--sheet` chooses among several."""
        tables = zipped_tables(self.path)
        wanted = (self.options.sheet or self.options.layer or "").lower()
        if chosen := [table for table in tables if wanted in (table.name.lower(), table.file_name)]:
            tables, self.options = chosen, replace(self.options, sheet=None, layer=None)
        if len(tables) > 1:
            raise HapsgisError(
                f"{self.path} holds several tables: {first_few(table.name for table in tables)}. "
                "Choose one with --sheet, or join them into one first."
            )
        return tables[0] if tables else Member(self.path)

    @cached_property
    def text(self) -> str:
        if self.options.sheet or self.options.layer:
            raise HapsgisError(
                f"{self.path} is a text file and has no sheets or layers. Leave that out."
            )
        check_rows(self.data.count(b"\n") - 1, self.path)
        text, guessed = decode(self.data, self.path, self.options.encoding)
        del self.data  # a large file is not held twice
        self.encoding_warnings += encoding_warnings(text, guessed)
        return text


def is_blank(cell: str) -> bool:
    return cell in EMPTY_CELLS or cell.lower() in UNKNOWN_CELLS


def check_rows(count: int, path: Path | str) -> None:
    if count > MAX_ROWS:
        raise HapsgisError(f"{path} has more than the limit of {MAX_ROWS:,} rows. Split it.")


def to_columns(rows: Iterable[Sequence[str]], width: int) -> list[pa.ChunkedArray]:
    """Rows of at most `width` cells as columns, a batch at a time to bound the memory."""
    chunks: list[list[pa.Array]] = [[] for _ in range(width)]
    rows = iter(rows)
    while batch := list(islice(rows, _BATCH_ROWS)):
        for chunk, cells in zip(
            chunks, zip_longest([""] * width, *batch, fillvalue=""), strict=True
        ):
            chunk.append(pa.array(cells[1:], pa.string()))
    return [pa.chunked_array(chunk, pa.string()) for chunk in chunks]


def flags(mask: pa.ChunkedArray) -> np.ndarray:
    return np.asarray(mask.to_numpy(zero_copy_only=False), dtype=bool)


def some_rows(rows: Sequence[int] | np.ndarray) -> str:
    """Row numbers for a message.

    >>> some_rows([4]), some_rows(range(1, 9))
    ('row 4', 'rows 1, 2, 3, 4, 5 and 3 more')
    """
    more = f" and {len(rows) - 5:,} more" if len(rows) > 5 else ""
    noun = "rows" if len(rows) > 1 else "row"
    return f"{noun} {', '.join(map(str, rows[:5]))}{more}"


@dataclass(frozen=True)
class ColumnRef:
    """One column, or a coordinate's parts, or a number and its unit."""

    columns: tuple[int, ...]
    unit: str = ""  # as the user stated it, or as it was settled
    stated: bool = False

    def header(self, table: TextTable) -> Header:
        return parse_header(table.headers[self.columns[0]])

    def label(self, table: TextTable) -> str:
        return " + ".join(column_label(table, column) for column in self.columns)

    def spec(self, table: TextTable) -> str:
        """As `--column` takes it."""
        names = []
        for column in self.columns:
            header = table.headers[column]
            is_plain = header.lower() not in ("", NOT_USED) and "+" not in header
            names.append(
                header if is_plain and table.headers.count(header) == 1 else str(column + 1)
            )
        return "+".join(names) + (f":{spell(self.unit)}" if self.unit else "")

    def option(self, table: TextTable, key: str) -> str:
        """The option that reads it as this field."""
        return f'--column "{key}={self.spec(table)}"'


class Repeaters(NamedTuple):
    """The rows whose dish faces a passive repeater, and its position, NaN if that is unknown."""

    relayed: np.ndarray
    lat: np.ndarray
    lon: np.ndarray
    not_pointing: tuple[str, ...] = ()  # fields that do not describe such a dish


@dataclass(frozen=True, eq=False)
class KnownEnd:
    """One end of each row's link, as a reader that knows its format names the columns."""

    role: str  # rx, tx or both
    columns: Mapping[str, ColumnRef]  # by field, as in a column map
    label: str = ""  # tells two ends of one role apart
    diversity: Mapping[str, ColumnRef] = field(default_factory=dict)  # a second dish's own fields
    repeaters: Repeaters | None = None
    channels: pd.DataFrame | None = None  # by position, where no columns hold them all


class Reading(NamedTuple):
    """A field's values. Rows are given by position."""

    values: np.ndarray
    faults: dict[int, str]
    source: ColumnRef
    how: str  # for the user
    assumed_unit: str = ""  # where neither the list nor the user states one
    of_other_axis: frozenset[int] = frozenset()  # faulty latitudes that would do as longitudes


def column_label(table: TextTable, column: int) -> str:
    header = table.headers[column]
    if header and table.headers.count(header) == 1:
        return header
    return f"{header} (column {column + 1})" if header else f"column {column + 1}"


def listing(table: TextTable) -> str:
    """The columns with their numbers, for a message."""
    shown = table.headers if any(table.headers) else [c[0].as_py() for c in table.columns]
    cells = ", ".join(f"{n} {text[:40]!r}" for n, text in enumerate(shown[:_SHOWN_HEADERS], 1))
    more = ", ..." if len(shown) > _SHOWN_HEADERS else ""
    return f"The columns are: {cells}{more}."


def parse_column_ref(
    table: TextTable, key: str, spec: str, units: tuple[str, ...]
) -> ColumnRef | None:
    """None for a field that is not to be read; no columns where only the unit is stated."""
    spec = spec.strip()
    if spec in table.headers and spec:
        return ColumnRef((_column(table, key, spec),), stated=True)
    if spec.lower() in (NOT_USED, "", "-"):
        return None
    names, colon, unit = spec.rpartition(":")
    if not colon or _matches(table, spec):
        names, unit = spec, ""
    unit = unit.strip().lower()
    unit = UNIT_OF.get(unit, unit)
    if unit and unit not in units:
        choices = ", ".join(map(spell, units)) or "no unit"
        raise HapsgisError(f"{table.origin}: {key}={spec} has an unknown unit. It takes {choices}.")
    parts = [names] if names in table.headers else names.split("+")
    return ColumnRef(tuple(_column(table, key, part.strip()) for part in parts if part), unit, True)


def _matches(table: TextTable, name: str) -> list[int]:
    """Headers that differ at most in case."""
    return [n for n, header in enumerate(table.headers) if header.casefold() == name.casefold()]


def _column(table: TextTable, key: str, name: str) -> int:
    headers = list(enumerate(table.headers))
    found = [n for n, header in headers if header == name] or _matches(table, name)
    if not found and name.isdecimal() and 1 <= int(name) <= len(headers):
        return int(name) - 1
    found = found or [n for n, header in headers if squeeze(header) == squeeze(name) != ""]
    if len(found) == 1:
        return found[0]
    if found:
        numbers = " and ".join(str(column + 1) for column in found)
        raise HapsgisError(
            f"{table.origin}: columns {numbers} are headed {name!r}. Give {key} by its number."
        )
    close = difflib.get_close_matches(name, table.headers, n=1)
    advice = f"Did you mean {close[0]!r}?" if close else listing(table)
    raise HapsgisError(f"{table.origin} has no column {name!r} for {key}. {advice}")
