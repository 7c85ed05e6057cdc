"""Registers that come as several tables: finding them in a download, and joining them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hapsgis.errors import HapsgisError
from hapsgis.lists.quantities import plain_numbers
from hapsgis.lists.spreadsheets import split_text
from hapsgis.lists.table import ListFile, TextTable, check_rows
from hapsgis.parsing.archives import Member, find_members
from hapsgis.parsing.rows import is_zip
from hapsgis.parsing.text import decode, encoding_warnings


@dataclass(frozen=True)
class Download:
    """A register's folder or zip archive. A table is named without `.csv` or `.txt`."""

    file: ListFile
    members: dict[str, Member]

    @classmethod
    def of(cls, file: ListFile, names: Collection[str]) -> "Download":
        """That which the user names, or the folder of the table that the user names."""
        path = file.path if is_download(file.path) else file.path.parent
        files = {f"{name.lower()}.{suffix}": name for name in names for suffix in ("txt", "csv")}
        found = find_members(path, files)
        return cls(file, {name: found[key] for key, name in files.items() if key in found})

    def read(self, name: str, headers: Sequence[str]) -> TextTable:
        """The table, which must have these headers."""
        member = self.members[name]
        text, guessed = decode(member.read(), str(member), self.file.options.encoding)
        options = replace(self.file.options, columns={header: header for header in headers})
        table = split_text(text, str(member), options)
        if missing := [header for header in headers if place_of(table, header) is None]:
            raise HapsgisError(f"{member} lacks {', '.join(missing)}. Give it as downloaded.")
        table.inputs = (member.path,)
        table.warnings += encoding_warnings(text, guessed)
        table.warnings = [f"{member.file_name}: {text}" for text in table.warnings]
        return table


def main_table(file: ListFile, name: str, headers: Sequence[str]) -> TextTable | None:
    """The table that has a row for each station, if the file is a download that holds it."""
    if not is_download(file.path) or not (download := Download.of(file, [name])).members:
        return None
    table = download.read(name, headers)
    check_rows(len(table.rows), table.origin)
    return table


def is_download(path: Path) -> bool:
    return path.is_dir() or is_zip(path)


def place_of(table: TextTable, header: str) -> int | None:
    return next((n for n, text in enumerate(table.headers) if text.upper() == header.upper()), None)


def has_headers(table: TextTable, headers: Collection[str]) -> bool:
    return all(place_of(table, header) is not None for header in headers)


def cells_of(table: TextTable, header: str) -> pa.ChunkedArray:
    """Without padding. A column that the table lacks is empty."""
    place = place_of(table, header)
    if place is None:
        return pa.chunked_array([pa.repeat("", len(table.rows))])
    return pc.utf8_trim_whitespace(table.columns[place])


def keys_in(table: TextTable, header: str) -> pa.ChunkedArray:
    """Identifiers, without the `.0` that a spreadsheet may add."""
    return pc.replace_substring_regex(cells_of(table, header), r"[.,]0+$", "")


def without_zeros(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """For a column in which zero means not filed."""
    return pc.if_else(pa.array(plain_numbers(cells, None) == 0), "", cells)


def add_column(table: TextTable, header: str, cells: pa.ChunkedArray) -> None:
    table.headers.append(header)
    table.columns.append(cells)


def take_in(table: TextTable, other: TextTable) -> None:
    """Count `other` among the table's inputs."""
    table.inputs = tuple(dict.fromkeys((*table.inputs, *other.inputs)))
    table.warnings += other.warnings


def join(table: TextTable, other: TextTable, key: str, headers: Sequence[str]) -> np.ndarray:
    """Add these columns from the row of `other` with the same key. Returns the rows with none."""
    own, keys = keys_in(table, key), keys_in(other, key)
    found = pc.if_else(pc.equal(own, ""), None, pc.index_in(own, value_set=keys.combine_chunks()))
    for header in headers:
        add_column(table, header, cells_of(other, header).take(found).fill_null(""))
    places = found.fill_null(-1).to_numpy()
    for index in np.flatnonzero(np.isin(places, list(other.faults))).tolist():
        place = int(places[index])
        why = f"row {other.rows[place]} of the table of {key} has {other.faults[place]}"
        table.faults.setdefault(index, why)
    take_in(table, other)
    return np.flatnonzero(places < 0)
