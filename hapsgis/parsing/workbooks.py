"""The cells of .xls and .ods workbooks, through calamine."""

import io
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum

from hapsgis.errors import HapsgisError

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
_SHOWN_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_MAX_CELLS = 20_000_000  # calamine holds every cell up to the last row and column in use


class Sheet(NamedTuple):
    rows: list[list[object]]  # from cell A1
    merged: dict[int, list[tuple[int, int]]]  # by first row, the column and last row, from 0


def read_sheets(data: bytes, path: Path, ods_content: bytes = b"") -> dict[str, Sheet]:
    """`ods_content` is the workbook's content.xml, for what calamine leaves out of an .ods."""
    try:
        tables = list(ElementTree.fromstring(ods_content or b"<none/>").iter(f"{_TABLE}table"))
        if sum(map(_extent, tables)) > _MAX_CELLS:
            raise HapsgisError(
                f"{path} spans more than the limit of {_MAX_CELLS:,} cells. Save the list as CSV."
            )
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [s.name for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        sheets = {name: _sheet(book.get_sheet_by_name(name)) for name in names}
        _complete(sheets, tables)
    except (CalamineError, OSError, ValueError, ElementTree.ParseError) as error:
        raise HapsgisError(
            f"{path} is a damaged or password-protected workbook. Save it as .xlsx or CSV."
        ) from error
    return sheets


def _sheet(sheet: CalamineSheet) -> Sheet:
    merged = defaultdict(list)
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        merged[top].append((left, bottom))
    return Sheet([list(row) for row in sheet.to_python(skip_empty_area=False)], merged)


def _complete(sheets: dict[str, Sheet], tables: list[ElementTree.Element]) -> None:
    """Add merged cells, and give a formula with no value as written, lest it pass for empty."""
    for table in tables:
        if (sheet := sheets.get(table.get(f"{_TABLE}name", ""))) is None:
            continue
        for rows, columns, cell in _cells(table):
            row, column = rows.start, columns.start
            if (height := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
                sheet.merged[row].append((column, row + height - 1))
            formula = cell.get(f"{_TABLE}formula", "").removeprefix("of:")
            is_lost = _VALUE_TYPE not in cell.attrib or cell.get(_SHOWN_TYPE) == "error"
            if formula and is_lost and row < len(sheet.rows):
                cells = sheet.rows[row]
                cells += [""] * (column + 1 - len(cells))
                cells[column] = formula


def _extent(table: ElementTree.Element) -> int:
    height = width = 0
    for rows, columns, cell in _cells(table):
        if len(cell) or _VALUE_TYPE in cell.attrib:
            height, width = rows.stop, max(width, columns.stop)
    return height * width


def _cells(table: ElementTree.Element) -> Iterator[tuple[range, range, ElementTree.Element]]:
    """Each cell with the rows and columns over which it is repeated."""
    rows = range(0)
    for cells in table.iter(f"{_TABLE}table-row"):
        rows, columns = _next(rows, cells, "rows"), range(0)
        for cell in cells:
            columns = _next(columns, cell, "columns")
            yield rows, columns, cell


def _next(before: range, element: ElementTree.Element, axis: str) -> range:
    return range(before.stop, before.stop + int(element.get(f"{_TABLE}number-{axis}-repeated", 1)))
