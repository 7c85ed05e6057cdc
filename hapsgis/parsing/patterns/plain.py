"""A plain table of angles and values, whose header or user says what the values are."""

from pathlib import Path
from typing import Literal

import numpy as np

from hapsgis.arrays import Floats
from hapsgis.errors import HapsgisError
from hapsgis.parsing.patterns import cuts as common
from hapsgis.parsing.patterns.cuts import Cut, FilePattern, Plane
from hapsgis.parsing.tables import read_any_layout
from hapsgis.parsing.units import DIPOLE_DBI

Quantity = Literal["gain", "gain_dbd", "attenuation", "field", "power"]

MAX_ROWS = 40_000
_NEAR_AXIS_DEG = 20.0  # allows for electrical tilt
_OFF_AXIS = ("angle_deg", "angle", "off_axis_deg", "off axis angle", "phi", "psi", "theta", "deg")
_ELEVATION = ("elevation_deg", "elevation", "elevation angle", "angle_deg", "angle", "theta")
_AZIMUTH = ("azimuth_deg", "azimuth", "azimuth angle", "az")
_HEADERS: dict[Quantity, tuple[str, ...]] = {
    "gain": ("gain_dbi", "gain", "gain_db", "relative gain", "dbi", "db", "gewinn"),
    "gain_dbd": ("gain_dbd", "dbd"),
    "attenuation": (
        *("attenuation_db", "att", "atten", "attn", "loss", "discrimination", "suppression"),
        *("relative attenuation", "pattern attenuation", "db down", "db below peak"),
        *("dampfung", "daempfung", "affaiblissement", "atenuacion"),
    ),
    "field": (
        "relative_field",
        "field",
        "relative field strength",
        "relative voltage",
        "rel field",
        "normalized field",
        "e/emax",
        "voltage",
    ),
    "power": ("relative_power", "normalized power"),
}
_ADVICE = (
    "Name the angles {}, and the values by what they are: attenuation_db (0 at the peak, more "
    "away from it), relative_field (1 at the peak), or gain_dbi (highest at the peak)."
)


def read(path: Path, quantity: Quantity | None, plane: Plane | None) -> FilePattern:
    """The one cut of a table. In the vertical plane its angles are elevations."""
    off_axis = (*_OFF_AXIS, "winkel")
    wordings = (_ELEVATION, off_axis) if plane == "vertical" else (off_axis, _AZIMUTH)
    choices = [(angle, kind) for angle in wordings for kind in _HEADERS]
    layouts = [
        {angle[0]: angle[1:], _HEADERS[kind][0]: _HEADERS[kind][1:]} for angle, kind in choices
    ]
    chosen, table = read_any_layout(
        path, layouts, advice=_ADVICE.format(wordings[0][0]), max_rows=MAX_ROWS
    )
    angles, values = table.values()
    if angles.min() < -180 or angles.max() > 360:
        raise HapsgisError(f"{path}: angles must lie between -180 and 360 degrees.")
    headed = choices[chosen][1]
    if headed != "gain" and quantity not in (None, headed):
        raise HapsgisError(f'{path}: its header says {headed}, but values = "{quantity}".')
    kind = quantity or headed
    if quantity is None and headed in ("gain", "gain_dbd"):
        _check_gains(path, angles, values)
    if kind in ("field", "power"):
        values = common.ratio_db(path, values, 20 if kind == "field" else 10)
    cuts: tuple[Cut, ...] = (
        Cut("table", plane or "horizontal", *common.ascending(angles, values)),
    )
    if kind in ("gain", "gain_dbd"):
        cuts = common.shifted(cuts, DIPOLE_DBI) if kind == "gain_dbd" else cuts
        reading = "a table of gain in dBd" if kind == "gain_dbd" else ""
        return FilePattern(cuts, bool(values.max() > 0), reading, (path,), plain=True)
    reading = f"a table of {_HEADERS[kind][0].removesuffix('_db').replace('_', ' ')}"
    return FilePattern(common.below_peak(path, cuts), False, reading, (path,), plain=True)


def _check_gains(path: Path, angles: Floats, values: Floats) -> None:
    """Whatever the header: a user may have named the column gain to get the file read."""
    if _looks_like_attenuation(common.off_axis_deg(angles), values):
        raise HapsgisError(
            f"{path}: the values rise away from the axis, so they look like attenuation, not "
            'gain. If they are dB below the peak, write values = "attenuation" beside the path, '
            "or name the column attenuation_db. For other cases, see docs/antennas.md."
        )
    low, high = values.min(), values.max()
    if 0 <= low < high and (high <= 1.05 or high > 90 or 0 < low < 0.1):
        raise HapsgisError(
            f"{path}: the values, from {low:g} to {high:g}, look like a ratio, not dB. If they "
            'are relative field, write values = "field" beside the path, or name the column '
            'relative_field. For relative power, write values = "power".'
        )


def _looks_like_attenuation(off_axis_deg: Floats, values: Floats) -> bool:
    """Clearly higher behind than in front, or about 0 near the axis and higher beyond."""
    behind = values[off_axis_deg > 90]
    if len(behind) and np.median(behind) > values[off_axis_deg.argmin()] + 6:
        front = values[off_axis_deg <= _NEAR_AXIS_DEG]
        if front.max(initial=-np.inf) < values.max():
            return True
    low, high = values.min(), values.max()
    low_deg, high_deg = off_axis_deg[values == low].min(), off_axis_deg[values == high].min()
    if abs(low) > 1 or high <= 1 or low_deg > _NEAR_AXIS_DEG:
        return False
    mostly_high = np.median(values) > low + (high - low) / 3
    return bool(high_deg > low_deg or (mostly_high and values[off_axis_deg.argmax()] > low + 6))
