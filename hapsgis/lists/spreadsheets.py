"""Lists in delimited text and in workbooks: their header, and which rows are data."""

import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from hapsgis.errors import HapsgisError
from hapsgis.lists.headers import axis_of, classify, name_rank, parse_header
from hapsgis.lists.options import ListOptions
from hapsgis.lists.table import ListFile, TextTable, check_rows, flags, some_rows, to_columns
from hapsgis.parsing.rows import (
    MAX_COLUMNS,
    SPACES,
    find_separator,
    is_comment,
    is_workbook,
    merged_down,
    records,
    split_line,
    workbook_sheets,
)
from hapsgis.parsing.text import squeeze

_HEAD_ROWS = 200
_HEAD_CHARACTERS = 2_000_000
_MOST_ODD_ROWS = 20_000

_VALUE = re.compile(r"""\s*[-+−NSEW]?\s*\d[\d\s.,:°º'"′″NSEWdms-]*""")
_NOTE = re.compile(
    r"\s*([*†©(]|(notes?|source|total|quelle|summe|stand|fuente|fonte|bron|uwaga|generated|exported"
    r"|printed|page|end of)\b|\d+ (rows|records|stations)\b)",
    re.IGNORECASE,
)
_SENTENCE_WORDS = 7
_FEWEST_NUMBERED = 4  # 1, 2, 3 could be a station


class _HeaderRows(NamedTuple):
    headers: list[str]  # empty where the file has none
    start: int  # the index of the first row below them
    has_position: bool
    passed_over: tuple[int, ...] = ()  # the numbers of rows above the header that look like data
    first_row: int = 1  # the number of the sheet's first row


def read_workbook(file: ListFile) -> TextTable | None:
    data, path, options = file.data, file.path, file.options
    if not is_workbook(data):
        return None
    sheets = workbook_sheets(data, path)
    wanted = options.sheet or options.layer
    if wanted and wanted not in sheets:
        raise HapsgisError(f"{path} has no sheet {wanted!r}. It has: {', '.join(sheets)}.")
    heads = {
        name: list(islice(sheets[name], _HEAD_ROWS)) for name in ([wanted] if wanted else sheets)
    }
    layouts = {
        name: _find_header(head, options.columns, options.header_row)
        for name, head in heads.items()
        if any(map(any, head))
    }
    lists = [name for name, layout in layouts.items() if layout.has_position] or list(layouts)
    if not lists:
        raise _empty(path)
    if len(lists) > 1:
        raise HapsgisError(
            f"{path}: several sheets may hold lists: {', '.join(lists)}. Choose one with --sheet."
        )
    name = lists[0]
    layout, head = layouts[name], heads[name]
    width = _width(path, max(len(layout.headers), *map(len, head[layout.start :]), 1))
    rows = chain(head[layout.start :], sheets[name])
    table = _from_rows(
        path, layout, _unmerged(rows, layout.start, merged_down(data, name, path)), width
    )
    table.typed = True
    if others := [other for other in layouts if other != name]:
        table.warnings.append(f"Sheet {name} is read; no positions found in {', '.join(others)}.")
    return _drop_non_data(table)


def _unmerged(
    rows: Iterable[list[str]], start: int, merged: dict[int, list[tuple[int, int]]]
) -> Iterator[list[str]]:
    """A merged cell holds for each of its rows that has something of its own."""
    running: list[tuple[int, int, str]] = []
    for index, cells in enumerate(rows, start):
        running = [span for span in running if span[1] >= index]
        for column, _, text in running if any(cells) else ():
            cells += [""] * (column + 1 - len(cells))
            cells[column] = cells[column] or text
        running += [(n, last, cells[n]) for n, last in merged.get(index, ()) if n < len(cells)]
        yield cells


def read_delimited(file: ListFile) -> TextTable:
    return split_text(file.text, file.path, file.options)


def split_text(text: str, path: Path | str, options: ListOptions, first_row: int = 1) -> TextTable:
    if not text or text.isspace():
        raise _empty(path)
    start = text[:_HEAD_CHARACTERS]
    separator = options.separator or find_separator(start)
    head = list(islice(_records(start, separator), _HEAD_ROWS))
    layout = _find_header(head, options.columns, options.header_row)._replace(first_row=first_row)
    widths = Counter(len(row) for row in head[layout.start :] if sum(map(bool, row)) > 1)
    usual = max(widths, key=lambda width: (widths[width], width), default=1)
    width = _width(path, len(layout.headers) or usual)
    table = None
    if separator != SPACES and f'{separator} "' not in start and usual >= width > 1:
        table = _read_quickly(text, path, layout, separator, width, _width(path, usual))
    if table is None:
        rows = islice(_records(text, separator), layout.start, None)
        table = _from_rows(path, layout, rows, width, separator)
    return _drop_non_data(table)


def _width(path: Path | str, width: int) -> int:
    if width > MAX_COLUMNS:
        raise HapsgisError(f"{path} has more than the limit of {MAX_COLUMNS:,} columns.")
    return width


def _records(text: str, separator: str) -> Iterator[list[str]]:
    """Two lines that each have about the usual number of separators are two rows."""
    lines = text.removesuffix("\n").split("\n")
    counts = Counter(line.count(separator) for line in lines[:_HEAD_ROWS])
    least = max(max(counts, key=lambda count: count * counts[count]) - 2, 2)
    found = records(lines, separator, lambda own: sum(t.count(separator) >= least for t in own) > 1)
    return (cells for _, cells in found)


class _Fitter:
    """Brings rows to the header's width, and remembers those that did not fit."""

    def __init__(self, width: int, separator: str) -> None:
        self.width, self.separator = width, separator
        self.faults: dict[int, str] = {}
        self.short: list[int] = []

    def fit(self, index: int, cells: list[str]) -> list[str]:
        if len(cells) == self.width:
            return cells
        joint = self.separator or " | "
        if cells and is_comment(cells[0]) and not any(map(_has_digits_first, cells[1:])):
            return [joint.join(cells)]
        if any(cell.strip() for cell in cells[self.width :]):
            self.faults[index] = (
                f"{len(cells)} cells where {self.width} are expected: "
                "a separator or decimal comma inside a value needs quotation marks"
            )
            return [*cells[: self.width - 1], joint.join(cells[self.width - 1 :])]
        if self.separator and 1 < len(cells) < self.width and any(cells[1:]):
            self.short.append(index)
        return cells[: self.width]

    def table(
        self, path: Path | str, layout: _HeaderRows, columns: list[pa.ChunkedArray]
    ) -> TextTable:
        headers = layout.headers + [""] * (self.width - len(layout.headers))
        rows = np.arange(len(columns[0])) + layout.start + layout.first_row
        inputs = (path,) if isinstance(path, Path) else ()
        table = TextTable(path, headers, columns, rows, inputs, self.faults)
        if layout.passed_over:
            table.warnings.append(
                f"Numbers above the header are not read: {some_rows(layout.passed_over)}."
            )
        if self.separator == SPACES:
            why = "too few cells, and blanks do not show which one is missing"
            table.faults |= dict.fromkeys(self.short, why)
        elif self.short:
            table.warnings.append(
                f"Fewer than {self.width} cells in {some_rows(rows[self.short])}: "
                "the last columns are taken as empty. Check that no value has slipped left."
            )
        return table


def _has_digits_first(cell: str) -> bool:
    return cell.strip(' "+-')[:1].isdigit()


def _from_rows(
    path: Path | str,
    layout: _HeaderRows,
    rows: Iterable[list[str]],
    width: int,
    separator: str = "",
) -> TextTable:
    fitter = _Fitter(width, separator)

    def fitted() -> Iterator[list[str]]:
        for index, cells in enumerate(rows):
            check_rows(index, path)
            yield fitter.fit(index, cells)

    return fitter.table(path, layout, to_columns(fitted(), width))


def _read_quickly(
    text: str, path: Path | str, layout: _HeaderRows, separator: str, width: int, usual: int
) -> TextTable | None:
    """Arrow's parser, or None unless it makes exactly one row of each line."""
    data = text.encode()
    stream = io.BytesIO(data)
    if any(stream.readline().count(b'"') % 2 for _ in range(layout.start)):
        return None
    offset = stream.tell()
    lines = data.count(b"\n", offset) + (not data.endswith(b"\n"))
    odd: dict[int, str] = {}

    def set_aside(row: pyarrow.csv.InvalidRow) -> str:
        odd[row.number - 1] = row.text
        return "skip" if len(odd) < _MOST_ODD_ROWS else "error"

    names = [str(place) for place in range(usual)]
    try:
        parsed = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(data)[offset:]),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=1 << 24),
            pyarrow.csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except ValueError:
        return None
    has_surplus = any(column.unique().to_pylist() != [""] for column in parsed.columns[width:])
    if len(parsed) + len(odd) != lines or has_surplus:
        return None
    fitter = _Fitter(width, separator)
    columns = parsed.columns[:width]
    if odd:
        cells = (fitter.fit(index, split_line(line, separator)) for index, line in odd.items())
        order = np.argsort(np.concatenate([np.delete(np.arange(lines), list(odd)), list(odd)]))
        columns = [
            pa.chunked_array(column.chunks + more.chunks).take(order)
            for column, more in zip(columns, to_columns(cells, width), strict=True)
        ]
    return fitter.table(path, layout, columns)


def _empty(path: Path | str) -> HapsgisError:
    return HapsgisError(f"{path} is empty. Give a list with a row for each station.")


def _find_header(head: list[list[str]], columns: Mapping[str, str], row: int | None) -> _HeaderRows:
    """The header is the first row, or pair of rows, that names the most fields."""
    if row == 0:
        return _HeaderRows([], 0, False)
    named = {squeeze(text) for spec in columns.values() for text in _spec_headers(spec)}
    best, best_score = None, (False, 0)
    for index in range(len(head)) if row is None else range(len(head))[row - 1 : row]:
        for headers, start in _candidates(head, index):
            score = _score(headers, named)
            if score > best_score or (row and best is None):
                best, best_score = _HeaderRows(headers, start, score[0]), score
        if best and best.has_position and index >= best.start and _count_values(head[index]):
            break
    first_data = next((i for i, cells in enumerate(head) if _count_values(cells) > 1), len(head))
    if best and (row or best.has_position or best.start <= first_data):
        rows = enumerate(head[: best.start - 1], 1)
        best = best._replace(passed_over=tuple(n for n, cells in rows if _count_values(cells) > 1))
        return _with_rows_below(best, head)
    above = [i for i in range(first_data) if sum(map(bool, head[i])) > 1]
    if above and not _count_values(head[above[-1]]):
        return _HeaderRows(_clean(head[above[-1]]), above[-1] + 1, False)
    return _HeaderRows([], 0, False)


def _with_rows_below(layout: _HeaderRows, head: list[list[str]]) -> _HeaderRows:
    """Official forms put units under a header of two rows, and then number the columns."""
    for cells in map(_clean, head[layout.start : layout.start + 2]):
        filled = [cell.strip("().") for cell in cells if cell]
        if _is_units(cells) and not _count_values(cells):
            layout = layout._replace(headers=_merge(layout.headers, cells))
        elif len(filled) < _FEWEST_NUMBERED or filled != [str(n + 1) for n in range(len(cells))]:
            break
        layout = layout._replace(start=layout.start + 1)
    return layout


def _is_units(cells: list[str]) -> bool:
    parsed = [parse_header(cell) for cell in cells if cell not in ("", "-")]
    return any(header.unit for header in parsed) and not any(
        header.unknown or axis_of(header) or name_rank(header) is not None for header in parsed
    )


def _spec_headers(spec: str) -> list[str]:
    texts = [spec, *spec.rsplit(":", 1)[0].split("+")]
    return [text for text in texts if squeeze(text) and not text.strip().isdigit()]


def _count_values(cells: list[str]) -> int:
    return sum(bool(_VALUE.fullmatch(cell)) for cell in cells)


def _clean(cells: list[str]) -> list[str]:
    return [" ".join(cell.replace("\ufeff", "").split()) for cell in cells]


def _candidates(head: list[list[str]], index: int) -> list[tuple[list[str], int]]:
    top = _clean(head[index])
    if 2 * _count_values(top) >= sum(map(bool, top)):
        return []
    below = _clean(head[index + 1]) if index + 1 < len(head) else []
    if not any(below) or _count_values(below):
        return [(top, index + 1)]
    merged = (_merge(top, below), index + 2)
    if sum(map(bool, top)) < 2:
        # A title stands in the first column. Further right, a lone "Transmit" heads a group.
        lone = parse_header("".join(top[1:]))
        return [merged] if lone.role and not lone.unknown else [(top, index + 1)]
    is_ends = sum(parse_header(cell).end != ("", "") for cell in top) > 1
    if _is_units(below) or (is_ends and not any(axis_of(parse_header(cell)) for cell in top)):
        return [merged]
    return [(top, index + 1), merged] if _are_groups(top) else [(top, index + 1)]


def _are_groups(cells: list[str]) -> bool:
    """Whether the row could head groups of columns, which a line of remarks does not."""
    headers = [parse_header(cell) for cell in cells if cell]
    return sum(not header.unknown for header in headers) > 1


def _merge(top: list[str], below: list[str]) -> list[str]:
    """A merged cell's text stands in its first column only, and heads the empty ones after it."""
    headers, group = [], ""
    for place in range(max(len(top), len(below))):
        upper, lower = "".join(top[place : place + 1]), "".join(below[place : place + 1])
        group = upper or (group if lower else "")
        unit = parse_header(upper).unit
        if lower == "-" or (unit and unit == parse_header(lower).unit):
            headers.append(upper)
        else:
            headers.append(f"{group} {lower}".strip())
    return headers


def _score(cells: list[str], named: set[str]) -> tuple[bool, int]:
    headers = [parse_header(cell) for cell in cells if cell]
    axes = {axis_of(header) for header in headers}
    is_named = [squeeze(header.text) in named for header in headers]
    known = {
        (header.meanings, header.end)
        for header in headers
        if axis_of(header) or classify(header) or name_rank(header) is not None
    }
    has_position = axes >= {"lat", "lon"} or axes >= {"x", "y"} or sum(is_named) > 1
    return has_position or ("pair" in axes and len(headers) > 1), len(known) + sum(is_named)


def _drop_non_data(table: TextTable) -> TextTable:
    """Without empty rows, repeats of the header and notes. Only empty rows go unmentioned."""
    filled = np.zeros(len(table.rows), dtype=np.int16)
    repeats = np.ones(len(table.rows), dtype=bool)
    for header, column in zip(table.headers, table.columns, strict=True):
        cells = pc.utf8_trim(column, " \t\xa0\ufeff")
        filled += flags(pc.not_equal(cells, ""))
        if repeats.any():
            repeats &= flags(pc.equal(cells, header))
    filled[list(table.faults)] += 2
    notes = _notes(table, filled)
    keep = (filled > 0) & ~repeats
    keep[notes] = False
    if keep.all():
        return table
    warnings = list(table.warnings)
    if notes:
        warnings.append(f"Read as a note, not as a station: {some_rows(table.rows[notes])}.")
    if (repeats := repeats & (filled > 0)).any():
        warnings.append(f"The header is repeated in {some_rows(table.rows[repeats])}.")
    position = np.cumsum(keep) - 1
    return replace(
        table,
        columns=[column.filter(pa.array(keep)) for column in table.columns],
        rows=table.rows[keep],
        faults={int(position[index]): why for index, why in table.faults.items() if keep[index]},
        warnings=warnings,
    )


def _notes(table: TextTable, filled: np.ndarray) -> list[int]:
    """Comments, and remarks above or below the data. A lone name is a station with no position."""
    full = np.flatnonzero(filled > 1)
    first, last = (full[0], full[-1]) if len(full) else (0, len(filled))
    has_header = any(table.headers)
    lone = np.flatnonzero(filled == 1)[:_HEAD_ROWS]
    notes = []
    for index in lone.tolist():
        text = "".join(column[index].as_py() for column in table.columns)
        is_remark = _NOTE.match(text) or len(text.split()) >= _SENTENCE_WORDS
        is_footer = index > last and (is_remark or not filled[last:index].all())
        if is_footer or is_comment(text) or (index < first and not has_header):
            notes.append(index)
    return notes
