"""Atoll's table of antennas: a row for each, with all its cuts in the cell under Pattern."""

import csv
import io
import re
from functools import partial

import numpy as np

from hapsgis.errors import HapsgisError
from hapsgis.parsing.patterns import cuts as common
from hapsgis.parsing.patterns.cuts import Cut, FilePattern, Listed
from hapsgis.parsing.patterns.source import Source, stated_gain
from hapsgis.parsing.rows import split_line

_HEADER = re.compile(r'(?im)^(?=.*\bname\b)(?:.*([\t;,|])|)[" ]*pattern[" ]*(?:([\t;,|]).*)?$')


def index(source: Source) -> list[Listed]:
    header = _HEADER.search(source.text[:10_000])
    if not header or not (separator := header[1] or header[2]):
        return []
    names = [cell.strip().lower() for cell in split_line(header[0], separator)]
    if "name" not in names:
        return []
    listed = []
    lines = csv.reader(io.StringIO(source.text), delimiter=separator)  # comments may span lines
    try:
        for cells in lines:
            row = dict(zip(names, map(str.strip, cells), strict=False))
            if row.get("pattern", "")[:1].isdigit():
                models = common.model_names(row.get("name", ""), row.get("manufacturer", ""))
                listed.append(Listed(models, partial(_read, source, lines.line_num, row, models)))
    except csv.Error as error:
        raise HapsgisError(f"{source.path}, line {lines.line_num}: {error}.") from None
    return listed


def _read(source: Source, line: int, row: dict[str, str], models: tuple[str, ...]) -> FilePattern:
    cuts = common.below_peak(source.path, _cuts(source, line, row["pattern"]))
    column = next((name for name in row if name.startswith("gain")), "")
    gain = stated_gain(f"{row.get(column, '')} {column}", dbd=False)
    return common.vendor_pattern(source.path, "Atoll's table", cuts, gain, models)


def _cuts(source: Source, line: int, cell: str) -> list[Cut]:
    """A count of co-polar cuts; then for each its plane, its place, a count and the pairs.

    The cross-polar cuts follow in the same way.
    """
    count, *rest = (source.number(word, line) for word in cell.split())
    cuts = []
    for _ in range(int(count)):
        end = 3 + 2 * int(rest[2]) if len(rest) > 2 else 0
        if not 3 < end <= len(rest) or rest[0] not in (0, 1):
            raise HapsgisError(
                f"{source.path}, line {line}: the pattern is cut short or damaged. Export it again."
            )
        angles, losses = np.array(rest[3:end]).reshape(-1, 2).T
        if rest[0] == 0:
            cuts.append(common.make_cut(source.path, "horizontal", "horizontal", angles, losses))
        else:  # 90 is down
            cuts.append(common.make_cut(source.path, "vertical", "vertical", -angles, losses))
        rest = rest[end:]
    return cuts
