"""The ranges of unknown values in words, and the listed values that lie outside them."""

from collections.abc import Iterator

import numpy as np

from hapsgis.check.evaluator import Evaluator, Stations
from hapsgis.lists.fields import GROUND
from hapsgis.text import counted, first_few

# Past these ends a value only makes a station safer, or is as it should be.
_HARMLESS_BELOW = ("azimuth_deg", "frequency_mhz", "atpc_db", "eirp_dbw_mhz", "users_per_cell")
_HARMLESS_ABOVE = ("azimuth_deg", "frequency_mhz", "feeder_loss_db", "noise_figure_db")
_ROUNDING = 0.01
_SCENARIO_KEYS = {"noise_figure_db": "noise_temperature_k"}
_UNITS = {"deg": "°", "m": " m", "km": " km", "db": " dB", "dbi": " dBi", "mhz": " MHz"}
_UNITS |= {"dbw_mhz": " dB(W/MHz)"}
_WORDS = {"height": "antenna height", "eirp": "e.i.r.p.", "atpc": "power control"}


def range_text(low: float, high: float) -> str:
    """
    >>> range_text(-3, 5.004), range_text(2, 2), range_text(1228.3, 2412.6)
    ('-3 to 5', '2', '1228 to 2413')
    """
    if (low, high) == GROUND.valid:
        return "by place, from the built-in height grid"
    ends = (f"{round(end, 1 if abs(end) < 100 else 0) + 0.0:g}" for end in (low, high))
    return " to ".join(dict.fromkeys(ends))


def range_words(key: str, low: float, high: float) -> str:
    """For a reader who has not seen the scenario's keys.

    >>> range_words("elevation_deg", -3, 5), range_words("eirp_dbw_mhz", 8, 14)
    ('elevation −3 to 5°', 'e.i.r.p. 8 to 14 dB(W/MHz)')
    """
    unit = max((unit for unit in _UNITS if key.endswith(f"_{unit}")), key=len, default="")
    name, span = key.removesuffix(f"_{unit}"), range_text(low, high)
    if span[-1].isdigit():
        span = span.replace("-", "−") + _UNITS.get(unit, "")
    return f"{_WORDS.get(name, name.replace('_', ' '))} {span}"


def ranges_used(evaluator: Evaluator, stations: Stations) -> dict[str, tuple[float, float]]:
    """From the most telling key to the least."""
    found = {}
    for key in reversed(list(stations.ranges)):
        unknown = evaluator.unknown(stations, key)
        if key == "bandwidth_mhz":  # it matters only beside a frequency
            unknown = unknown & ~stations.lacks("frequency_mhz")
        if unknown.any():
            low, high, _ = np.broadcast_arrays(*evaluator.range_of(stations, key), unknown)
            found[key] = float(low[unknown].min()), float(high[unknown].max())
    return found


def outside_ranges(evaluator: Evaluator, stations: Stations) -> Iterator[str]:
    """A range that some listed values pass may be too narrow for those that the list omits."""
    for key in reversed(list(stations.ranges)):
        given, (low, high) = stations.given(key), evaluator.range_of(stations, key)
        outside = (given < np.subtract(low, _ROUNDING)) & (key not in _HARMLESS_BELOW)
        outside |= (given > np.add(high, _ROUNDING)) & (key not in _HARMLESS_ABOVE)
        if not outside.any():
            continue
        row, names = int(outside.argmax()), first_few(stations.values["name"][outside], 3)
        span = range_text(*(float(np.broadcast_to(end, given.shape)[row]) for end in (low, high)))
        blanks = int(stations.lacks(key).sum())
        none = f" There is none for {counted(blanks, 'station')}." if blanks else ""
        yield (
            f"{key} lies outside its range for {counted(int(outside.sum()), 'station')} ({names}): "
            f"the first has {given[row]:.5g}, and the range is {span}.{none} A missing value may "
            "lie outside it too, so check the list, or widen "
            f"{_SCENARIO_KEYS.get(key, key)} under [unknown]."
        )
