"""The cells of .xls and .ods workbooks, through calamine."""

import io
import re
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
_NEEDS_SCAN = re.compile(rb":formula=|number-rows-spanned=")


class Sheet(NamedTuple):
    rows: list[list[object]]  # from cell A1
    merged: dict[int, list[tuple[int, int]]]  # by first row, the column and last row, from 0


def read_sheets(data: bytes, path: Path, ods_content: bytes = b"") -> dict[str, Sheet]:
    """`ods_content` is the workbook's content.xml, for what calamine leaves out of an .ods."""
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [s.name for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        sheets = {name: _sheet(book.get_sheet_by_name(name)) for name in names}
        if _NEEDS_SCAN.search(ods_content):
            _complete(sheets, ods_content)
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


def _complete(sheets: dict[str, Sheet], content: bytes) -> None:
    """Add merged cells, and give a formula with no value as written, lest it pass for empty."""
    for table in ElementTree.fromstring(content).iter(f"{_TABLE}table"):
        if (sheet := sheets.get(table.get(f"{_TABLE}name", ""))) is None:
            continue
        for row, column, cell in _cells(table):
            if (height := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
                sheet.merged[row].append((column, row + height - 1))
            formula = cell.get(f"{_TABLE}formula", "").removeprefix("of:")
            is_lost = _VALUE_TYPE not in cell.attrib or cell.get(_SHOWN_TYPE) == "error"
            if formula and is_lost and row < len(sheet.rows):
                cells = sheet.rows[row]
                cells += [""] * (column + 1 - len(cells))
                cells[column] = formula


def _cells(table: ElementTree.Element) -> Iterator[tuple[int, int, ElementTree.Element]]:
    row = 0
    for cells in table.iter(f"{_TABLE}table-row"):
        column = 0
        for cell in cells:
            yield row, column, cell
            column += int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        row += int(cells.get(f"{_TABLE}number-rows-repeated", 1))
