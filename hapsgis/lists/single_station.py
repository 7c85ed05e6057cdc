"""A list of the one station that `--at` and the antenna's options describe."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from hapsgis.errors import HapsgisError
from hapsgis.lists.fields import FIXED_STATIONS, ListField, ListKind
from hapsgis.lists.plausibility import Places, nearer_if_swapped
from hapsgis.lists.quantities import TWO_WAY, split_unit
from hapsgis.lists.reader import StationList
from hapsgis.lists.units import convert, fits
from hapsgis.lists.values import dish_gain_dbi
from hapsgis.parsing.coordinates import parse_coordinate

_OWN_OPTIONS = (*(field.key for field in FIXED_STATIONS.fields), "beamwidth_deg")
_LEAST_BARE_MHZ = 100  # a smaller number with no unit is more likely in GHz


def one_station(
    name: str, at: str, antenna: Mapping[str, str], kind: ListKind, near: Places
) -> StationList:
    """`antenna` holds what was typed for each field, such as `azimuth_deg` for --azimuth."""
    fields = {field.key: field for field in kind.fields}
    for key in antenna.keys() - fields.keys():
        raise HapsgisError(f"{_option(key)} has no meaning for {kind.name}. Leave it out.")
    for key, field in fields.items():
        if field.required and key not in antenna:
            raise HapsgisError(f"{kind.name.capitalize()} need {key}. Give them in a list.")
    lat, lon = _position(at)
    given = {k: _number(antenna[k], f) if k in antenna else np.nan for k, f in fields.items()}
    derived = dict.fromkeys(fields, False)
    if "diameter_m" in antenna and "gain_dbi" not in antenna:
        if "frequency_mhz" not in antenna:
            raise HapsgisError("--diameter stands in for --gain only with --frequency.")
        gain_dbi = dish_gain_dbi(given["diameter_m"], given["frequency_mhz"])
        typed = f"The gain for --diameter {antenna['diameter_m']}"
        given["gain_dbi"] = _in_range(float(gain_dbi), fields["gain_dbi"], typed)
        derived["gain_dbi"] = True
    position = {"lat": np.array([lat]), "lon": np.array([lon])}
    swapped = f"--at {at} looks swapped: exchanged, it lies near the platform. Write LAT,LON."
    return StationList(
        values=pd.DataFrame([{"row": 1, "name": name, "lat": lat, "lon": lon, **given}]),
        derived=pd.DataFrame(derived, index=range(1)),
        own=pd.DataFrame(index=range(1)),
        rejected=pd.DataFrame(columns=["row", "reason"]),
        left_out={},
        understood=(),
        warnings=(swapped,) if len(nearer_if_swapped(position, np.array([True]), near)) else (),
        inputs=(),
        column_map="",
    )


def _option(key: str) -> str:
    stem = key.rpartition("_")[0].replace("_", "-")
    return f"--{stem}" if key in _OWN_OPTIONS else f"--value {key}"


def _position(text: str) -> tuple[float, float]:
    """With decimal commas, a semicolon or a space parts the two."""
    marks = [";"] if ";" in text else [","] if text.count(",") == 1 else [r",\s+", r"\s+"]
    splits = (re.split(mark, text.strip()) for mark in marks)
    parts = next((parts for parts in splits if len(parts) == 2), None)
    if parts is None:
        raise HapsgisError(f"--at {text} is not LAT,LON. Write it as in --at 47.81,7.62.")
    try:
        return parse_coordinate(parts[0], "lat"), parse_coordinate(parts[1], "lon")
    except ValueError as error:
        raise HapsgisError(f"--at {text}: {error}. Write LAT,LON, as in --at 47.81,7.62.") from None


def _number(text: str, field: ListField) -> float:
    typed = f"{_option(field.key)} {text}"
    if "," in text and re.fullmatch(TWO_WAY, text):
        raise HapsgisError(f"{typed} could be read two ways. Use a decimal point, or no mark.")
    try:
        value, unit = split_unit(text, ".", "number")
    except ValueError:
        raise HapsgisError(f"{typed} is not a number. It stands for {field.key}.") from None
    if field.quantity == "frequency" and not unit and value < _LEAST_BARE_MHZ:
        raise HapsgisError(f"{typed} is low for MHz. Add the unit, as in 6.46GHz or 6460MHz.")
    if not fits(unit, field):
        raise HapsgisError(f"{typed} has the wrong unit. It stands for {field.key}.")
    return _in_range(float(convert(np.array(value), unit, field)) if unit else value, field, typed)


def _in_range(value: float, field: ListField, typed: str) -> float:
    low, high = field.valid
    if not low <= value <= high:
        raise HapsgisError(f"{typed} is out of range: {field.key} runs from {low:g} to {high:g}.")
    return value
