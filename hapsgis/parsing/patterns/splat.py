"""SPLAT! (.az and .el): relative field, in two files of one name."""

from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np

from hapsgis.errors import HapsgisError
from hapsgis.parsing.patterns import cuts as common
from hapsgis.parsing.patterns.cuts import Cut, FilePattern, Listed, Plane
from hapsgis.parsing.patterns.source import MAX_LINES, Source

_PLANES: dict[str, Plane] = {".az": "horizontal", ".el": "vertical"}
_MAX_FIELD = 1.05


def index(source: Source) -> list[Listed]:
    plane = _plane(source)
    return [Listed((), partial(_read, source, plane))] if plane else []


def _plane(source: Source) -> Plane | None:
    """None unless it holds relative field, and its suffix or first lines are SPLAT's."""
    if source.text.count("\n") > MAX_LINES:
        return None
    try:
        first = [values for _, values in islice(source.number_rows(), 2)]
        plane = _PLANES.get(source.path.suffix.lower())
        if len(first) < 2 or len(first[1]) != 2:
            return None
        if not plane and len(first[0]) == 1:
            plane = "horizontal"
        elif not plane and first[1][0] == -10 < first[0][0]:
            plane = "vertical"
        fields = _points(source)[0].pairs()[1] if plane else np.zeros(1)
    except HapsgisError:
        return None
    return plane if fields.min() >= 0 and 0 < fields.max() <= _MAX_FIELD else None


def _points(source: Source) -> tuple[Source, float]:
    """The rows of points, and the rotation or tilt on the line above them, if there is one."""
    (line, first), (_, second) = islice(source.number_rows(), 2)
    is_azimuth = source.path.suffix.lower() == ".az"
    if len(first) == 2 and (is_azimuth or (first[0] < second[0] and first[1] <= _MAX_FIELD)):
        return source, 0.0
    return Source(source.path, source.text.split("\n", line)[line], line + 1), first[0]


def _other_file(path: Path) -> Path | None:
    suffixes = {".az": (".el", ".EL"), ".el": (".az", ".AZ")}.get(path.suffix.lower(), ())
    return next(filter(Path.is_file, map(path.with_suffix, suffixes)), None)


def _read(source: Source, plane: Plane) -> FilePattern:
    sources = {plane: source}
    if path := _other_file(source.path):
        other = Source.open(path)
        if not (other_plane := _plane(other)):
            raise HapsgisError(f"{path} goes with {source.path.name}, but is not relative field.")
        sources[other_plane] = other
    cuts, remarks = zip(*(_cut(sources[key], key) for key in sorted(sources)), strict=True)
    pattern = common.vendor_pattern(source.path, "SPLAT! relative field", cuts, None, ())
    files = tuple(each.path for each in sources.values())
    return replace(pattern, files=files, reading=pattern.reading + "".join(remarks))


def _cut(source: Source, plane: Plane) -> tuple[Cut, str]:
    points, mounting_deg = _points(source)
    angles, fields = points.pairs()
    gains = common.ratio_db(source.path, fields, 20)
    remark = ""
    if mounting_deg:
        mounting = "rotation" if plane == "horizontal" else "mechanical tilt"
        remark = f", without its {mounting} of {mounting_deg:g} degrees"
    if plane == "vertical":  # positive is down
        return common.make_cut(source.path, plane, plane, -angles, gains), remark
    # Its azimuths may be bearings, with the main beam anywhere.
    if gains[common.off_axis_deg(angles).argmin()] < -common.PEAK_TOLERANCE_DB:
        beam_deg = angles[gains.argmax()]
        angles = angles - beam_deg
        remark += f", with its peak at {beam_deg:g} degrees as the axis"
    return common.make_cut(source.path, plane, plane, angles, gains), remark
