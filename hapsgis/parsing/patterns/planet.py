"""Planet or MSI (.msi, .pln): keywords, then attenuation in a horizontal and a vertical cut."""

import re
from dataclasses import replace
from functools import partial

from hapsgis.parsing.patterns import cuts as common
from hapsgis.parsing.patterns.cuts import Cut, FilePattern, Listed
from hapsgis.parsing.patterns.source import PAD, PADDING, Source, stated_gain

_CUT = re.compile(rf"(?im)^{PAD}(HORIZONTAL|VERTICAL){PAD}(\d{{0,9}}){PAD}(?:[#!].*)?$")
# A heading may be marked as a comment while its rows stand, to get it past another reader.
_MARK = re.compile(r"(?im)^#[ \t]*(?=VERTICAL[ \t]+\d+[ \t]*\n[ \t]*\d)")
_NAME = re.compile(rf"(?im)^{PAD}NAME\b")
_KEYWORD = re.compile(rf"(?im)^{PAD}[a-z_]{{4}}.*")
_SUFFIXES = (".msi", ".pln")


def index(source: Source) -> list[Listed]:
    first = _CUT.search(source.text)
    if not first:
        return []
    # "Horizontal" alone may be the title of a plain table.
    if not first[2] and source.path.suffix.lower() not in _SUFFIXES:
        return []
    parts = source.split(_NAME) if source.text.lower().count("name") > 1 else []
    listed = []
    for part in parts if len(parts) > 2 else [source]:
        if cut := _CUT.search(part.text):
            models = _models(replace(part, text=part.text[: cut.start()]))
            listed.append(Listed(models, partial(_read, part, models)))
    return listed


def _models(head: Source) -> tuple[str, ...]:
    """Some vendors leave out the word NAME on the first line."""
    first = next((line.strip(PADDING) for _, line in head.lines()), "")
    if re.match(r"(?i)(NAME|MAKE|FREQUENCY|GAIN|TILT|COMMENT)\b", first):
        first = ""
    return common.model_names([*head.field("NAME"), first][0], [*head.field("MAKE"), ""][0])


def _read(source: Source, models: tuple[str, ...]) -> FilePattern:
    source.check_length()
    blocks = replace(source, text=_MARK.sub("", source.text)).split(_CUT)[1:]
    cuts = common.below_peak(source.path, [_cut(block) for block in blocks])
    gains = filter(None, (stated_gain(line, dbd=True) for line in source.field("GAIN")))
    gain = max(gains, key=lambda gain: gain.dbi, default=None)
    return common.vendor_pattern(source.path, "Planet (MSI)", cuts, gain, models)


def _cut(block: Source) -> Cut:
    name, count = _CUT.findall(block.text.partition("\n")[0])[0]
    angles, losses = replace(block, text=_KEYWORD.sub("", block.text)).pairs(int(count or 0))
    if name.lower() == "horizontal":
        return common.make_cut(block.path, "horizontal", "horizontal", angles, losses)
    return common.make_cut(block.path, "vertical", "vertical", -angles, losses)  # 90 is down
