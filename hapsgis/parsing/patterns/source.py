"""A pattern file's text, and the pieces that the vendors' formats are made of."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hapsgis.arrays import Floats
from hapsgis.errors import HapsgisError
from hapsgis.parsing import rows
from hapsgis.parsing.numbers import tidy
from hapsgis.parsing.patterns.cuts import Gain
from hapsgis.parsing.text import decode, read_bytes

MAX_BYTES = 64_000_000
MAX_LINES = 100_000  # of one antenna
MAX_TABLE_ROWS = 1_000_000
PADDING = ' \t,;"\xa0'  # what a spreadsheet leaves around a line
PAD = f"[{PADDING}]*+"

_NUMBER = r"[-+]?(?:\d++\.?\d*+|\.\d++)"
_CLEAN_PAIRS = re.compile(rf"(?:\s*+{_NUMBER}(?:,[ \t]*+|[ \t]++){_NUMBER},?[ \t]*+\n)*+\s*+")
_REMARK = re.compile(rf"({rows.COMMENT_HASH}|!|//|;\s*[^\W\d]).*")


@dataclass(frozen=True)
class Source:
    """A file's text. A workbook's sheets follow one another, with tabs between cells."""

    path: Path
    text: str
    first_line: int = 1

    @classmethod
    def open(cls, path: Path) -> "Source":
        data = read_bytes(path, max_bytes=MAX_BYTES)
        if not rows.is_workbook(data):
            return cls(path, decode(data, path)[0] + "\n")
        sheets = rows.small_sheets(data, path, MAX_LINES).values()
        if sum(map(len, sheets)) > MAX_LINES:
            raise HapsgisError(f"{path} has more than {MAX_LINES:,} rows. Save it as CSV.")
        return cls(path, "".join("\t".join(row) + "\n" for sheet in sheets for row in sheet))

    def split(self, heading: re.Pattern[str]) -> list["Source"]:
        """The text before the first heading, then each heading with what follows it."""
        starts = [0, *(found.start() for found in heading.finditer(self.text))]
        parts, line = [], self.first_line
        for start, stop in zip(starts, [*starts[1:], None], strict=True):
            parts.append(Source(self.path, self.text[start:stop], line))
            line += parts[-1].text.count("\n")
        return parts

    def after_first_line(self) -> "Source":
        return Source(self.path, self.text.partition("\n")[2], self.first_line + 1)

    def check_length(self) -> None:
        if self.text.count("\n") > MAX_LINES:
            raise HapsgisError(
                f"{self.path} has more than the limit of {MAX_LINES:,} lines. Thin it out."
            )

    def field(self, key: str) -> list[str]:
        """The rest of every line that starts with the key."""
        found = re.findall(rf"(?im)^{PAD}{key}(?![a-z_])[:=]?(.*)", self.text)
        return [value.strip(PADDING) for value in found if value.strip(PADDING)]

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line with its number, without comments and empty lines."""
        for number, line in enumerate(self.text.split("\n"), self.first_line):
            if _has_content(line):
                yield number, line

    def number_rows(self) -> Iterator[tuple[int, list[float]]]:
        """Each line's number and values."""
        for number, line in self.lines():
            if cells := _cells(line):
                yield number, [self.number(cell, number) for cell in cells]

    def number(self, cell: str, line: int) -> float:
        """No value in a pattern has thousands, so a comma is a decimal mark."""
        try:
            value = float((cell if cell.isascii() else tidy(cell)).replace(",", "."))
        except ValueError:
            value = np.nan
        if not abs(value) < np.inf:
            raise HapsgisError(f"{self.path}, line {line}: {cell[:40]!r} is not a number.")
        return value

    def pairs(self, declared: int = 0, *, phase: bool = False) -> tuple[Floats, Floats]:
        """Angles and values. With `phase`, every row may have a third number."""
        if _CLEAN_PAIRS.fullmatch(self.text):
            table = np.array(self.text.replace(",", " ").split(), dtype=float).reshape(-1, 2)
        else:
            found = list(self.number_rows())
            width = 3 if phase and all(len(values) == 3 for _, values in found) else 2
            for line, values in found:
                if len(values) != width:
                    raise HapsgisError(
                        f"{self.path}, line {line}: an angle and one value are expected. Between "
                        "numbers with decimal commas, put blanks or semicolons."
                    )
            table = np.array([values for _, values in found]).reshape(-1, width)
        if len(table) < declared - 1:  # writers differ on counting both ends of a turn
            raise HapsgisError(
                f"{self.path}, line {self.first_line}: {declared} points are announced, but "
                f"{len(table)} follow. The file may be cut short: fetch it again."
            )
        if 0 < declared < len(table) - 2 and len(np.unique(table[:, 0])) < len(table) - 2:
            raise HapsgisError(
                f"{self.path}, line {self.first_line}: {declared} points are announced, but "
                f"{len(table)} follow, and angles repeat. Give each cut its heading."
            )
        return table[:, 0], table[:, 1]

    def table_rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each line's number and cells, for a delimited table of many antennas."""
        if self.text.count("\n") > MAX_TABLE_ROWS:
            raise HapsgisError(f"{self.path} has more than {MAX_TABLE_ROWS:,} rows. Split it.")
        lines, separator = self.text.split("\n"), rows.find_separator(self.text)
        for index, cells in rows.records(lines, separator, lambda _: True):  # an antenna to a line
            if _has_content(lines[index]):
                yield self.first_line + index, [cell.strip() for cell in cells]


def _has_content(line: str) -> bool:
    return bool(line.strip(PADDING)) and not rows.is_comment(line)


def _cells(line: str) -> list[str]:
    line = _REMARK.sub("", line).replace('","', ";").replace('"', "").strip(PADDING)
    cells = re.split(r"\s*[;|]\s*|,\s+|\s+,?\s*", line)
    if len(cells) == 1:
        cells = line.split(",")
    return [cell for cell in cells if cell]


def stated_gain(text: str, *, dbd: bool) -> Gain | None:
    """The highest gain in a line such as `15,5 dBd`; `dbd` says what a bare number is.

    >>> stated_gain("(dBi) 17.5", dbd=True).dbi, stated_gain("15,5", dbd=True).dbi
    (17.5, 17.65)
    """
    text = tidy(text).lower()
    with_unit = re.findall(r"((?<![\d.])-?[\d.,]*\d\.?(?:e[-+]?\d+)?)[\s,;\"(\[]*db([id])", text)
    if not with_unit:
        unit = re.search("db([id])", text)
        bare = re.search(r"-?(\d+[.,]?\d*|\.\d+)(e[-+]?\d+)?", text)
        with_unit = [(bare[0], unit[1] if unit else "")] if bare else []
    gains = []
    for number, letter in with_unit:
        digits = number.strip(",").replace(",", ".")
        if digits.count(".") > 1:
            return None
        remark = "" if letter or not dbd else " (it names no unit)"
        in_dbd = letter == "d" or (dbd and not letter)
        gains.append(Gain(float(digits), "dBd" if in_dbd else "dBi", remark))
    return max(gains, key=lambda gain: gain.dbi, default=None)
