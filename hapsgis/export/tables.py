"""Tables for spreadsheets and other strict formats, in which users' text stays text."""

import codecs
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from hapsgis.progress import track

SHEET_ROWS = 1_048_575  # Excel's limit, less the header
_BATCH_ROWS = 50_000
_TEXT = pa.large_string()
_FORMULA = r"^\s*[=+\-@]|^[\t\r]"
_NUMBER = r"^\s*[+-]((\d[\d.,]*|[.,]\d+)([eE][+-]?\d+)?)?\s*$"  # or a lone dash
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Write UTF-8, with an apostrophe before text that a spreadsheet would run as a formula.

    Excel needs a byte-order mark to read UTF-8, and simple readers take the mark for part of the
    first header, so only a file with characters outside ASCII gets one.
    """
    header = [pa.array([str(name)], _TEXT) for name in frame.columns]
    columns = [arrow_column(column) for _, column in frame.items()]
    texts = [column for column in (*header, *columns) if column.type == _TEXT]
    with path.open("wb") as file:
        if not all(_bytes(text).isascii() for text in texts):
            file.write(codecs.BOM_UTF8)
        if not columns:
            return
        file.write(_lines(header))
        starts = range(0, len(frame), _BATCH_ROWS)
        for start in track(starts, f"Writing {path.name}", len(starts)):
            file.write(_lines([column.slice(start, _BATCH_ROWS) for column in columns]))


def _bytes(text: pa.Array) -> bytes:
    """All of a text column's characters, end to end."""
    _, offsets, data = text.buffers()
    if not len(text) or data is None:
        return b""
    ends = memoryview(offsets).cast("B").cast("q")
    return data[ends[text.offset] : ends[text.offset + len(text)]].to_pybytes()


def _joined(*parts: Any, separator: str = "") -> pa.Array:
    texts = [pa.scalar(p, _TEXT) if isinstance(p, str) else p for p in (*parts, separator)]
    return pc.binary_join_element_wise(*texts, null_handling="replace")


def _lines(columns: Sequence[pa.Array]) -> bytes:
    cells = [_cells(column) if column.type == _TEXT else column.cast(_TEXT) for column in columns]
    if len(cells) == 1:  # readers skip a blank line
        cells[0] = pc.if_else(pc.equal(cells[0].fill_null(""), ""), '""', cells[0])
    return _bytes(_joined(*cells[:-1], _joined(cells[-1], "\n"), separator=","))


def _cells(text: pa.Array) -> pa.Array:
    characters = _bytes(text)  # searched whole, so that most columns skip the patterns
    if any(sign in characters for sign in b"=+-@\t\r"):
        formula = pc.match_substring_regex(text, _FORMULA)
        if pc.any(formula).as_py():
            formula = pc.and_not(formula, pc.match_substring_regex(text, _NUMBER))
            text = pc.if_else(formula, _joined("'", text), text)
    # Excel splits at semicolons in much of Europe, which would start a new cell.
    if any(mark in characters for mark in b'",;\t\r\n'):
        quoted = _joined('"', pc.replace_substring(text, '"', '""'), '"')
        text = pc.if_else(pc.match_substring_regex(text, '[",;\t\r\n]'), quoted, text)
    return text


def write_workbook(sheets: Mapping[str, pd.DataFrame], path: Path) -> None:
    """Write an Excel workbook. A table longer than a sheet goes on in "name_2" and so on."""
    from openpyxl import Workbook

    pages = [
        (re.sub(r"[\[\]:*?/\\']", " ", name), frame.iloc[start : start + SHEET_ROWS])
        for name, frame in sheets.items()
        for start in range(0, max(len(frame), 1), SHEET_ROWS)
    ]
    book = Workbook(write_only=True)
    for title, (_, frame) in zip(unique_names((n for n, _ in pages), 31), pages, strict=True):
        _fill_sheet(book.create_sheet(title), frame)
    book.save(path)


def _fill_sheet(sheet: Any, frame: pd.DataFrame) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def text_cell(value: object) -> Any:
        cell = WriteOnlyCell(sheet, xml_safe(str(value)))
        cell.data_type = "s"  # openpyxl takes "=1+1" for a formula and "#N/A" for an error
        return cell

    def cell(value: object) -> Any:
        if value is None or isinstance(value, int):
            return value
        if isinstance(value, float) and math.isfinite(value):
            return value
        return text_cell(value) if value != "" else None

    for number, (name, column) in enumerate(frame.head(200).items(), 1):
        longest = max((len(str(value)) for value in column), default=0)
        width = max(min(longest, 10 if column.dtype.kind == "f" else 50), len(str(name)) + 2)
        sheet.column_dimensions[get_column_letter(number)].width = min(width, 60) + 2
    sheet.freeze_panes = "A2"
    if len(frame.columns):
        sheet.auto_filter.ref = f"A1:{get_column_letter(len(frame.columns))}{len(frame) + 1}"
    header = [text_cell(name) for name in frame.columns]
    for heading in header:
        heading.font = Font(bold=True)
    sheet.append(header)
    starts = range(0, len(frame), 2000)
    for start in track(starts, f"Writing the sheet {sheet.title}", len(starts)):
        batch = frame.iloc[start : start + 2000].astype(object)
        for row in batch.where(batch.notna(), None).itertuples(index=False, name=None):
            sheet.append([cell(value) for value in row])


def xml_safe(text: str) -> str:
    """The text with a replacement mark for each character that XML cannot hold."""
    return _NOT_XML.sub("\ufffd", text)


def arrow_column(column: pd.Series) -> pa.Array:
    """The column as numbers, truth values or else text, with null for what is missing."""
    try:
        array = pa.array(column, from_pandas=True)
        if isinstance(array, pa.ChunkedArray):
            array = array.combine_chunks()
        if pa.types.is_dictionary(array.type):
            array = array.dictionary_decode()
        kind = array.type
        if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_boolean(kind):
            return array
        if pa.types.is_string(kind) or pa.types.is_large_string(kind) or pa.types.is_null(kind):
            return array.cast(pa.large_string())
    except (pa.ArrowException, OverflowError, UnicodeError):
        pass  # values of several types
    texts = [str(value).encode(errors="replace") for value in column]
    return pa.array(texts, pa.large_string(), mask=column.isna().to_numpy())


def unique_names(
    names: Iterable[object], max_bytes: int = 1000, reserved: Iterable[str] = ()
) -> list[str]:
    """Names that differ whatever their case, cut to a length and numbered where they clash.

    >>> unique_names(["Name", "name", "interference_dbw", "interference_margin"], 10)
    ['Name', 'name_2', 'interferen', 'interfer_2']
    """
    taken = {name.casefold() for name in reserved}
    unique = []
    for name in names:
        whole = (xml_safe(str(name)).strip() or "column").encode()
        candidate, number = whole[:max_bytes].decode(errors="ignore"), 1
        while candidate.casefold() in taken:
            number += 1
            suffix = f"_{number}"
            candidate = whole[: max_bytes - len(suffix)].decode(errors="ignore") + suffix
        taken.add(candidate.casefold())
        unique.append(candidate)
    return unique
