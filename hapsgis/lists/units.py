"""The units that a list may use, and their conversion to a field's own."""

import math

import numpy as np

from hapsgis.lists.fields import ListField
from hapsgis.parsing.units import DIPOLE_DBI

_FACTORS: dict[str, dict[str, float]] = {
    "angle": {"deg": 1, "rad": 180 / math.pi, "mrad": 0.18 / math.pi, "gon": 0.9, "down": -1},
    "length": {
        "m": 1,
        "km": 1e3,
        "cm": 0.01,
        "mm": 1e-3,
        "ft": 0.3048,
        "yd": 0.9144,
        "in": 0.0254,
        "mi": 1609.344,
    },
    "frequency": {"mhz": 1e6, "hz": 1, "khz": 1e3, "ghz": 1e9},
    "fraction": {"fraction": 1, "%": 0.01},
    "temperature": {"k": 1},
}
_OFFSETS_DB = {
    "gain": {"dbi": 0.0, "db": 0.0, "dbd": DIPOLE_DBI},
    "decibels": {"db": 0.0},
    "power": {"dbw": 0.0, "dbm": -30.0, "w": 0.0, "kw": 30.0, "mw": -30.0},
}
_LINEAR_POWERS = ("w", "kw", "mw")


def units_of(field: ListField) -> tuple[str, ...]:
    return tuple(_FACTORS.get(field.quantity) or _OFFSETS_DB.get(field.quantity) or ())


def own_unit(field: ListField) -> str:
    """The unit in the field's key, or else its quantity's first."""
    units = units_of(field)
    words = field.key.replace("percent", "%").split("_")
    return next((word for word in reversed(words) if word in units), units[0] if units else "")


def fits(unit: str, field: ListField) -> bool:
    return not unit or unit in units_of(field) or field.quantity == "number"


def convert(values: np.ndarray, unit: str, field: ListField) -> np.ndarray:
    """Values given in `unit`, in the field's own unit."""
    target = own_unit(field)
    if unit == target or field.quantity == "number":
        return values
    if factors := _FACTORS.get(field.quantity):
        return np.round(values * factors[unit] / factors[target], 9) + 0.0
    offsets = _OFFSETS_DB[field.quantity]
    if unit in _LINEAR_POWERS:
        with np.errstate(divide="ignore"):
            values = 10 * np.log10(np.maximum(values, 0))
    level = values + offsets[unit] - offsets[target]
    return 10 ** (level / 10) if target in _LINEAR_POWERS else level
