"""How the numbers in an elevation file become metres."""

import math
import re
from collections.abc import Collection
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import pyproj
from rasterio.io import DatasetReader

from hapsgis.errors import HapsgisError

_METRE = r"met(re|er|ro)[sn]?"
_FOOT = r"(ft|foot|feet)"
_LEVEL = r"(a?m?sl|above(mean)?sealevel)?"
_UNITS_M = {  # without case, blanks or punctuation
    f"m|{_METRE}": 1.0,
    f"dm|deci{_METRE}": 0.1,
    f"cm|centi{_METRE}": 0.01,
    f"mm|milli{_METRE}": 0.001,
    f"km|kilo{_METRE}": 1000.0,
    f"(international|intl?)?{_FOOT}(international|intl?)?": 0.3048,
    f"(us|ussurvey|survey){_FOOT}|{_FOOT}(us|ussurvey|survey)": 1200 / 3937,
}
_ADVICE = "State the right one, as with `gdal_edit -units m` or a VRT's <UnitType>."


class Scaling(NamedTuple):
    """A height is (number * scale + offset) * unit_m."""

    scale: float = 1.0
    offset: float = 0.0
    unit_m: float | None = None  # None: not stated, and taken as metres


def stated_scaling(file: DatasetReader, path: Path) -> Scaling:
    """What the band and the vertical coordinate system say."""
    of_band = _named_unit_m(file.units[0] or "", path)
    of_crs = _vertical_unit_m(file.crs.to_wkt()) if file.crs else None
    if of_crs and of_crs < 0:
        raise HapsgisError(f"{path}: its coordinate system is one of depths. Give heights.")
    if of_band and of_crs and not _same_unit(of_band, of_crs):
        raise HapsgisError(
            f"{path}: its band gives heights in {file.units[0]}, but its coordinate system in "
            f"units of {of_crs:.4g} m. {_ADVICE}"
        )
    return Scaling(file.scales[0], file.offsets[0], of_crs or of_band)


def mosaic_scaling(
    own: Scaling, sources: Collection[Scaling], rescales: bool, path: Path
) -> Scaling:
    """A VRT passes on its sources' bare numbers, so what it does not state is as they state it."""
    plain = all(s[:2] == (1, 0) and _same_unit(s.unit_m, 1) for s in sources)
    if rescales and not plain and own.unit_m is None:
        raise HapsgisError(
            f"{path} computes its heights from sources that are not in metres, so their unit is "
            f"unknown. {_ADVICE}"
        )
    if rescales or not sources:
        return own
    first = max(sources, key=lambda source: source.unit_m or 0)
    if any(s[:2] != first[:2] or not _same_unit(s.unit_m, first.unit_m) for s in sources):
        raise HapsgisError(
            f"{path}: its sources differ in their unit or scale of height. Name the tiles "
            "themselves in terrain.path, in place of the VRT."
        )
    if own[:2] not in ((1, 0), first[:2]):  # its own scale may be a change of unit
        return mosaic_scaling(own, sources, True, path)
    if own.unit_m and first.unit_m and not _same_unit(own.unit_m, first.unit_m):
        raise HapsgisError(f"{path}: its unit of height is not that of its sources. {_ADVICE}")
    return Scaling(first.scale, first.offset, own.unit_m or first.unit_m)


def _same_unit(one_m: float | None, other_m: float | None) -> bool:
    return math.isclose(one_m or 1, other_m or 1, rel_tol=1e-4)  # the two feet count as one


def _named_unit_m(name: str, path: Path) -> float | None:
    word = re.sub(r"[\W_]", "", name.lower().replace("è", "e"))
    if word in ("", "unknown", "unspecified", "none"):  # what programs write for no unit
        return None
    for spelling, unit_m in _UNITS_M.items():
        if re.fullmatch(f"({spelling}){_LEVEL}", word):
            return unit_m
    raise HapsgisError(
        f"{path}: its heights are in {name!r}, which is not a unit that is known here: m, dm, cm, "
        f"mm, km, ft or US survey foot. {_ADVICE}"
    )


@lru_cache(maxsize=64)
def _vertical_unit_m(wkt: str) -> float | None:
    """Negative for depths."""
    signs = {"up": 1, "down": -1}
    axes = (axis for axis in pyproj.CRS(wkt).axis_info if axis.direction in signs)
    return next((signs[axis.direction] * axis.unit_conversion_factor for axis in axes), None)
