"""Rows of text cells from delimited text and from workbooks."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hapsgis.errors import HapsgisError

if TYPE_CHECKING:
    from hapsgis.parsing.workbooks import Sheet

GIS_SUFFIXES = (".geojson", ".json", ".shp", ".zip", ".gpkg", ".kml", ".kmz")
SPACES = " "
COMMENT_HASH = r"#(?!N/A|[A-Z/0]+[!?])"  # #REF! is a spreadsheet's error
MAX_COLUMNS = 1000
MAX_UNPACKED_BYTES = 1_000_000_000

_SEPARATORS = "\t;|,"
_SAMPLE_LINES = 200
_QUIET_ROWS = 200
_MOST_LINES_IN_A_CELL = 50
_ROW_START = re.compile(r"\s*[-+−]?[\d.]+\s*[,;\t| ]\s*[-+−]?[\d.]")
_COMMENT = re.compile(rf"\s*({COMMENT_HASH}|//|%|!)")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3}\d+:[A-Z]{1,3}\d+)"')
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def find_separator(text: str) -> str:
    """The separator that splits most lines alike; `SPACES` for columns aligned with blanks."""
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        return declared[1]
    lines = [line[:20_000] for line in text[:400_000].split("\n")[:_SAMPLE_LINES] if line.strip()]
    lines = [line for line in lines if not is_comment(line)] or lines
    scores = {separator: _agreement(lines, separator) for separator in _SEPARATORS}
    best = max(scores.values())
    if best == 0:
        return SPACES
    # Decimal commas split lines evenly too, so a comma wins only by a clear lead.
    separator = next(key for key, score in scores.items() if score >= 0.7 * best)
    if separator == "," and _commas_are_decimal(lines):
        return SPACES
    return separator


def _agreement(lines: list[str], separator: str) -> float:
    widths = Counter(len(split_line(line, separator)) for line in lines)
    split = {width: count for width, count in widths.items() if width > 1}
    return (max(split.values()) + sum(split.values())) / 2 if split else 0


def _commas_are_decimal(lines: list[str]) -> bool:
    with_commas = [line for line in lines if "," in line]
    spaced = re.compile(r"\s*-?\d+(,\d+)?( +-?\d+(,\d+)?)+\s*")
    return sum(bool(spaced.fullmatch(line)) for line in with_commas) > len(with_commas) / 2


def split_line(line: str, separator: str) -> list[str]:
    """The cells of one line. A quotation mark that is never closed is kept as text."""
    if separator == SPACES:
        line = line.strip()
    if '"' not in line:
        return line.split() if separator == SPACES else line.split(separator)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        cells = re.findall(
            rf'(?:^|[{separator}])("[^"]*"(?=[{separator}]|$)|[^{separator}]*)', line
        )
        return [cell[1:-1] if re.fullmatch(r'"[^"]*"', cell) else cell for cell in cells]


def records(
    lines: Sequence[str], separator: str, are_rows: Callable[[Sequence[str]], bool]
) -> Iterator[tuple[int, list[str]]]:
    """Rows as a spreadsheet counts them, each with the index of its first line.

    A quoted cell may run over several lines. But if `are_rows` finds that those are rows of their
    own, the quotation mark is a stray one, and swallows none.
    """
    index = 0
    while index < len(lines):
        cells, size = split_line(lines[index], separator), 1
        if '"' in lines[index]:
            following = (line + "\n" for line in lines[index : index + _MOST_LINES_IN_A_CELL])
            reader = csv.reader(following, delimiter=separator, strict=True)
            with suppress(csv.Error):
                joined = next(reader)
                if reader.line_num > 1 and not are_rows(lines[index : index + reader.line_num]):
                    cells, size = joined, reader.line_num
        yield index, cells
        index += size


def has_number_rows(lines: Sequence[str]) -> bool:
    """`are_rows`, for a table of numbers."""
    return any(map(_ROW_START.match, lines[1:]))


def small_sheets(data: bytes, path: Path, most: int) -> dict[str, list[list[str]]]:
    """A workbook's cells, each on one line. A sheet is read to one row past `most`."""
    return {
        name: [[" ".join(cell.split()) for cell in row] for row in islice(sheet, most + 1)]
        for name, sheet in workbook_sheets(data, path).items()
    }


def is_workbook(data: bytes) -> bool:
    """Whether the content is an xlsx, xls or ods workbook, whatever the file is called."""
    return data.startswith((b"PK\x03\x04", _OLD_EXCEL))


def is_zip(path: Path) -> bool:
    return path.suffix.lower() == ".zip" and path.is_file()


def open_archive(
    source: Path | io.BytesIO, path: Path, *, check_size: bool = True
) -> zipfile.ZipFile:
    """A zip archive. Without `check_size`, the limit holds only for each member unpacked."""
    try:
        archive = zipfile.ZipFile(source)
    except (zipfile.BadZipFile, OSError) as error:
        raise HapsgisError(f"{path} is damaged or cut short. Save or fetch it again.") from error
    if check_size and sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        archive.close()
        raise HapsgisError(f"{path} unpacks to more than {MAX_UNPACKED_BYTES:,} bytes. Split it.")
    return archive


def unpack(archive: zipfile.ZipFile, name: str, path: Path) -> bytes:
    if archive.getinfo(name).file_size > MAX_UNPACKED_BYTES:
        raise HapsgisError(f"{path}: {name} has more than {MAX_UNPACKED_BYTES:,} bytes. Split it.")
    try:
        return archive.read(name)
    except Exception as error:  # each compression method has errors of its own
        raise HapsgisError(f"{path}: {name} cannot be unpacked. Unzip it yourself.") from error


def workbook_sheets(data: bytes, path: Path) -> dict[str, Iterator[list[str]]]:
    """Each sheet's rows, read on demand. Row `n` of a sheet is item `n - 1`."""
    if (sheets := _xls_or_ods(data, path)) is not None:
        return {name: map(_row_text, sheet.rows) for name, sheet in sheets.items()}
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only)
                for data_only in (True, False)
            )
    except Exception as error:  # openpyxl lets its XML and zip libraries' errors through
        raise HapsgisError(f"{path} is not an xlsx workbook. Save it as .xlsx or CSV.") from error
    return {
        sheet.title: _quietly(_sheet_rows(sheet, formulas[sheet.title], path))
        for sheet in values.worksheets
    }


def _xls_or_ods(data: bytes, path: Path) -> "dict[str, Sheet] | None":
    """None for xlsx, in which calamine would take errors and uncalculated formulas for empty."""
    content = b""
    if not data.startswith(_OLD_EXCEL):
        with open_archive(io.BytesIO(data), path) as archive:
            if "content.xml" not in archive.namelist():
                return None
            content = unpack(archive, "content.xml", path)
    from hapsgis.parsing.workbooks import read_sheets

    return read_sheets(data, path, content)


def _quietly(rows: Iterator[list[str]]) -> Iterator[list[str]]:
    """openpyxl warns of extensions as it reads, so only the reading itself is silenced."""
    while True:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            batch = list(islice(rows, _QUIET_ROWS))
        if not batch:
            return
        yield from batch


def _row_text(values: list[object]) -> list[str]:
    cells = [cell_text(value) for value in values]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def merged_down(data: bytes, sheet: str, path: Path) -> dict[int, list[tuple[int, int]]]:
    """By the row in which they start, the column and last row of tall merged cells, all from 0."""
    if (sheets := _xls_or_ods(data, path)) is not None:
        return sheets[sheet].merged
    import openpyxl
    from openpyxl.utils import range_boundaries

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True)
    found = defaultdict(list)
    with book[sheet]._get_source() as stream:  # read-only sheets offer no merged cells
        for reference in _MERGED.findall(stream.read()):
            left, top, _, bottom = range_boundaries(reference.decode())
            found[top - 1].append((left - 1, bottom - 1))
    return found


def _sheet_rows(values: Any, formulas: Any, path: Path) -> Iterator[list[str]]:
    """A formula that was never calculated is given as written, lest it pass for an empty cell."""
    from openpyxl.cell.read_only import EMPTY_CELL

    try:
        values.reset_dimensions()  # some writers state too small a size, which would hide rows
        formulas.reset_dimensions()
        written = enumerate(formulas.iter_rows(values_only=True))
        for index, cells in enumerate(values.iter_rows()):
            row = [cell.value for cell in cells]
            blank = [
                place
                for place, cell in enumerate(cells)
                if cell.value is None and cell.data_type == "n" and cell is not EMPTY_CELL
            ]
            if blank:
                source = next(found for number, found in written if number == index)
                for place in blank:
                    row[place] = source[place]
            yield _row_text(row)
    except Exception as error:
        raise HapsgisError(f"{path}: sheet {values.title!r} is damaged. Save it again.") from error


def cell_text(value: object) -> str:
    """A typed value as text that reads back as the same value."""
    if value is None:
        return ""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e15 else repr(float(value))
    if isinstance(value, datetime.datetime):
        return value.isoformat(sep=" ").removesuffix(" 00:00:00")
    return str(value)
