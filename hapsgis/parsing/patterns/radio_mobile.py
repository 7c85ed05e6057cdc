"""Radio Mobile (.ant): one relative gain a line, 360 in azimuth and then 360 from the zenith."""

import re
from functools import partial

import numpy as np

from hapsgis.errors import HapsgisError
from hapsgis.parsing.patterns import cuts as common
from hapsgis.parsing.patterns.cuts import FilePattern, Listed
from hapsgis.parsing.patterns.source import PADDING, Source

_ONE_VALUE = re.compile(r"[-+−]?\d*([.,]\d*)?([eE][-+]?\d+)?")


def index(source: Source) -> list[Listed]:
    if source.text.count("\n") > 2000:
        return []
    lines = [(number, line.strip(PADDING)) for number, line in source.lines()]
    if not lines or not all(_ONE_VALUE.fullmatch(line) for _, line in lines[:20]):
        return []
    # `1,30` may be a row of a plain table, whose angles all differ and rise.
    if all("," in line for _, line in lines):
        starts = [line.partition(",")[0] for _, line in lines]
        if len(lines) not in (360, 720) or len(set(starts)) > 180:
            return []
    return [Listed((), partial(_read, source, lines))]


def _read(source: Source, lines: list[tuple[int, str]]) -> FilePattern:
    path, angles = source.path, np.arange(360.0)
    if len(lines) not in (360, 720):
        raise HapsgisError(
            f"{path} has {len(lines)} values and no angles. A Radio Mobile file has 360 or 720; "
            "any other table needs a column of angles."
        )
    values = np.array([source.number(line, number) for number, line in lines])
    if values.min() >= 0 and 0 < values.max() <= 1:
        raise HapsgisError(f"{path}: the values look like relative field, not Radio Mobile's dB.")
    cuts = [common.make_cut(path, "horizontal", "horizontal", angles, values[:360])]
    if len(values) == 720:
        cuts.append(common.make_cut(path, "vertical", "vertical", 90 - angles, values[360:]))
    relative = [common.below_peak(path, [cut])[0] for cut in cuts]  # each against its own peak
    return common.vendor_pattern(path, "Radio Mobile", relative, None, ())
