"""ISED's table of antenna patterns: a row for each point. It is supplied with no header.

The columns are maker, model, gain in dBi, diameter, beamwidth, date, cut, angle and attenuation.
"""

import re
from collections import defaultdict
from functools import partial

import numpy as np

from hapsgis.errors import HapsgisError
from hapsgis.parsing.patterns import cuts as common
from hapsgis.parsing.patterns.cuts import FilePattern, Listed
from hapsgis.parsing.patterns.rpe import CO_POLAR, CROSS_POLAR, named_cut
from hapsgis.parsing.patterns.source import MAX_LINES, Source, stated_gain

_Row = tuple[int, list[str]]

_ROW = re.compile(r'(?i)[\t;,|][" ]*(EL)?[HV]{2}[" ]*[\t;,|][" ]*[-+−]?[\d.]')
_WIDTH = 9


def index(source: Source) -> list[Listed]:
    if not _ROW.search(source.text[:10_000]):
        return []
    antennas: defaultdict[tuple[str, ...], list[_Row]] = defaultdict(list)
    for line, cells in source.table_rows():
        antennas[tuple(cells[:2])].append((line, cells))  # a faulty row stops only its own antenna
    listed = []
    for names, rows in antennas.items():
        if any(_cut_name(cells) in CO_POLAR + CROSS_POLAR for _, cells in rows):
            models = common.model_names(names[1], names[0])
            listed.append(Listed(models, partial(_read, source, rows, models)))
    return listed


def _cut_name(cells: list[str]) -> str:
    return cells[6].upper() if len(cells) >= _WIDTH else ""


def _read(source: Source, rows: list[_Row], models: tuple[str, ...]) -> FilePattern:
    if len(rows) > MAX_LINES:
        raise HapsgisError(f"{source.path}: an antenna has more than {MAX_LINES:,} rows.")
    points = defaultdict(list)  # by cut, and by the gain and date of each issue of the pattern
    for line, cells in rows:
        name = "" if any(cells[_WIDTH:]) else _cut_name(cells)
        if name in CO_POLAR:
            point = source.number(cells[7], line), source.number(cells[8], line)
            points[name, cells[2], cells[5]].append(point)
        elif name not in CROSS_POLAR:
            raise HapsgisError(
                f"{source.path}, line {line}: ISED's table has {_WIDTH} columns, and the seventh "
                "names a cut such as HH or VV."
            )
    cuts = [named_cut(source.path, key[0], *np.array(pairs).T) for key, pairs in points.items()]
    gains = filter(None, (stated_gain(key[1], dbd=False) for key in points))
    gain = max(gains, key=lambda gain: gain.dbi, default=None)
    relative = common.below_peak(source.path, cuts)
    return common.vendor_pattern(source.path, "ISED's table", relative, gain, models)
