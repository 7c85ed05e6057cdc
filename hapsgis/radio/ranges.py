"""The ranges within which formulas hold."""

import numpy as np

from hapsgis.arrays import Values, as_floats
from hapsgis.errors import HapsgisError


def check_range(name: str, value: Values | None, low: float, high: float) -> None:
    """Refuse a value outside the range. NaN and None pass, as they stand for a missing one."""
    if value is None or (isinstance(value, float | int) and low <= value <= high):
        return
    values = np.asarray(as_floats(value))
    if ((values < low) | (values > high)).any():
        raise HapsgisError(f"{name} must lie between {low:g} and {high:g}.")
