"""Vendors' radiation pattern envelopes (.dat, .rpe), in NSMA's older layout.

Untagged lines give the maker, the model and references, then the band, the gain and the beamwidth.
"""

import re
from functools import partial
from pathlib import Path

from hapsgis.arrays import Floats
from hapsgis.parsing.patterns import cuts as common
from hapsgis.parsing.patterns.cuts import Cut, FilePattern, Gain, Listed
from hapsgis.parsing.patterns.source import PAD, PADDING, Source, stated_gain
from hapsgis.parsing.rows import is_comment

CO_POLAR = ("HH", "VV", "ELHH", "ELVV")
CROSS_POLAR = ("HV", "VH", "ELHV", "ELVH")

_CUT = re.compile(rf"(?im)^{PAD}((?:EL)?[HV]{{2}}){PAD}(\d{{1,9}}){PAD}(?:[#!].*)?$")
_BAND = re.compile(r"(?i)[\d.,]+\s*([mg]hz)?\s*[-–]\s*[\d.,]+\s*([mg]hz)?")


def index(source: Source) -> list[Listed]:
    first = _CUT.search(source.text)
    if not first:
        return []
    lines = [line.strip(PADDING) for line in source.text[: first.start()].split("\n")]
    head = [line for line in lines if line and not is_comment(line)]
    models = common.model_names(head[1], head[0]) if len(head) > 1 else ()
    return [Listed(models, partial(_read, source, head, models))]


def named_cut(path: Path, name: str, angles: Floats, values: Floats) -> Cut:
    if name.startswith("EL"):
        return common.make_cut(path, name, "vertical", angles, values, signed=False)
    return common.make_cut(path, name, "horizontal", angles, values)


def _read(source: Source, head: list[str], models: tuple[str, ...]) -> FilePattern:
    source.check_length()
    cuts = []
    for block in source.split(_CUT)[1:]:
        name, count = _CUT.findall(block.text.partition("\n")[0].upper())[0]
        points = block.after_first_line().pairs(int(count))
        if name in CO_POLAR:
            cuts.append(named_cut(source.path, name, *points))
    relative = common.below_peak(source.path, cuts)
    return common.vendor_pattern(source.path, "an RPE file", relative, _gain(head), models)


def _gain(head: list[str]) -> Gain | None:
    """By its unit, or else by its place: files differ in the number of lines above the band."""
    with_unit = [line for line in head[-3:] if re.search(r"(?i)db[id]\b", line)]
    if with_unit:
        return stated_gain(with_unit[-1], dbd=False)
    if len(head) > 2 and _BAND.fullmatch(head[-3]):
        return stated_gain(head[-2], dbd=False)
    return None
