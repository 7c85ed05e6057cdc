"""NSMA WG16.99.050 and TIA/EIA-804-B (.adf): tagged lines, and cuts for each frequency."""

import re
from dataclasses import replace
from functools import partial

from hapsgis.errors import HapsgisError
from hapsgis.parsing.patterns import cuts as common
from hapsgis.parsing.patterns.cuts import Cut, FilePattern, Gain, Listed, Plane
from hapsgis.parsing.patterns.source import PAD, PADDING, Source, stated_gain

_CUT = re.compile(rf"(?im)^{PAD}PATCUT *:")
_START = re.compile(rf"(?im)^{PAD}REVNUM *:")
_TAG = re.compile(rf"(?im)^{PAD}([a-z]{{5}}[a-z\d]) *:(.*)")
_PLANES: dict[str, Plane] = {
    "AZ": "horizontal",
    "H": "horizontal",
    "EL": "vertical",
    "V": "vertical",
}


def index(source: Source) -> list[Listed]:
    if "patcut" not in source.text.lower():
        return []
    listed = []
    for part in source.split(_START):
        if first := _CUT.search(part.text):
            tags = _tags(part.text[: first.start()])
            models = common.model_names(tags.get("MODNUM", ""), tags.get("ANTMAN", ""))
            listed.append(Listed(models, partial(_read, part, models)))
    return listed


def _tags(text: str) -> dict[str, str]:
    return {key.upper(): value.split("!")[0].strip(PADDING) for key, value in _TAG.findall(text)}


def _read(source: Source, models: tuple[str, ...]) -> FilePattern:
    source.check_length()
    head, *blocks = source.split(_CUT)
    tags = _tags(head.text)
    gain_unit, _, unit = tags.get("GUNITS", "").upper().replace(" ", "").partition("/")
    if gain_unit not in ("DBI", "DBD") or unit not in ("", "DBR", "DBI", "DBD", "LIN"):
        raise HapsgisError(f"{source.path}: GUNITS must give the units, such as DBI/DBR.")
    _check_complete(source, tags, len(blocks))
    cuts = []
    for block in blocks:
        own = _tags(block.text)
        if _is_co_polar(block, own.get("POLARI", "")):
            cuts.append(_cut(block, own, tags.get("PATFRE", ""), linear=unit == "LIN"))
        tags["PATFRE"] = own.get("PATFRE", tags.get("PATFRE", ""))  # heads the next cuts
    gain = _gain(tags, gain_unit)
    if cuts and (unit or gain_unit) in ("DBI", "DBD") and (unit or _peaks_at(cuts, gain)):
        peak = Gain(common.peak_db(cuts), "dBd" if (unit or gain_unit) == "DBD" else "dBi")
        gain = gain if gain and gain.dbi > peak.dbi else peak
        relative = common.facing_front(source.path, common.shifted(cuts, -peak.value))
    else:
        relative = common.below_peak(source.path, cuts)
    return common.vendor_pattern(source.path, "NSMA", relative, gain, models)


def _check_complete(source: Source, tags: dict[str, str], found: int) -> None:
    counts = [tags.get(key, "") for key in ("NOFREQ", "NUMCUT")]
    frequencies, cuts = (int(count) if count.isdecimal() else 1 for count in counts)
    if found < frequencies * cuts and "endfil" not in source.text.lower():
        raise HapsgisError(f"{source.path} is cut short after {found} cuts. Fetch it again.")


def _is_co_polar(block: Source, polarization: str) -> bool:
    """`H/V` is the H port's response to a vertical wave; a single name is co-polar."""
    ends = set(polarization.upper().replace(" ", "").split("/"))
    if ends & {"ETH", "EPH"}:
        raise HapsgisError(
            f"{block.path}, line {block.first_line}: theta and phi components are not read. "
            "Export co-polar cuts."
        )
    return len(ends - {""}) < 2


def _cut(block: Source, tags: dict[str, str], frequency: str, *, linear: bool) -> Cut:
    kind = tags["PATCUT"].upper()
    if kind not in _PLANES:
        raise HapsgisError(
            f"{block.path}, line {block.first_line}: the cut {kind[:20]!r} is not read. Export "
            "azimuth and elevation cuts (AZ and EL, or H and V)."
        )
    count = tags.get("NUPOIN", "")
    numbers = replace(block, text=_TAG.sub("", block.text))
    angles, values = numbers.pairs(int(count) if count.isdecimal() else 0, phase=True)
    name = f"{kind} {tags.get('POLARI', '').upper()}".strip()
    if frequency:
        name += f" at {frequency} MHz"
    if linear and len(values):
        values = common.ratio_db(block.path, values, 20)
    return common.make_cut(block.path, name, _PLANES[kind], angles, values)


def _gain(tags: dict[str, str], unit: str) -> Gain | None:
    """The highest in the band, since a station may use any of it."""
    stated = [
        stated_gain(f"{tags.get(key, '')} {unit}", dbd=False)
        for key in ("MDGAIN", "LWGAIN", "HGGAIN")
    ]
    highest = max(filter(None, stated), key=lambda gain: gain.dbi, default=None)
    if highest and highest != stated[0]:
        return replace(highest, remark=" (the highest in its band)")
    return highest


def _peaks_at(cuts: list[Cut], gain: Gain | None) -> bool:
    """Whether cuts with no unit of their own are in that of the gain."""
    return gain is not None and abs(common.peak_db(cuts) - gain.value) < 1
