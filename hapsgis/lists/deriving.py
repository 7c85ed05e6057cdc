"""Values that a list implies but does not give."""

import numpy as np

from hapsgis.arrays import Floats, Values
from hapsgis.lists.frequencies import EDGE_KEYS
from hapsgis.lists.headers import parse_header
from hapsgis.lists.matching import HEIGHT_AMSL, Plan
from hapsgis.lists.model import ListKind, Understood
from hapsgis.lists.quantities import Reading
from hapsgis.lists.table import Table, some_rows
from hapsgis.radio.antennas import DISH_GAIN_OFFSET_DB
from hapsgis.radio.geodesy import distance_and_azimuth, wrap_deg
from hapsgis.radio.propagation import LIGHT_SPEED_M_S

Columns = dict[str, np.ndarray]

_SHORTEST_LINK_KM = 0.005  # ends closer than this give no direction
_AZIMUTH_SLACK_DEG = 10


def derive(
    table: Table, plan: Plan, kind: ListKind, readings: dict[str, Reading]
) -> tuple[Columns, Columns, list[Understood]]:
    """Every field's values, which of them were worked out, and from what."""
    keys = [field.key for field in kind.fields]
    values = {
        key: readings[key].values if key in readings else np.full(len(table.rows), np.nan)
        for key in ("lat", "lon", *keys)
    }
    implied = {}
    if EDGE_KEYS[0] in readings:
        lower, upper = (readings[key].values for key in EDGE_KEYS)
        implied["frequency_mhz"] = ((lower + upper) / 2, "the middle of the range")
        width = np.where(upper == lower, np.nan, np.abs(upper - lower))
        # A channel may lie anywhere in the range, unless its centre is given.
        width[np.isfinite(values["frequency_mhz"])] = np.nan
        values["bandwidth_mhz"] = np.where(
            width > values["bandwidth_mhz"], np.nan, values["bandwidth_mhz"]
        )
        implied["bandwidth_mhz"] = (width, "the width of the range")
    if "far_lat" in readings:
        bearing = _bearing_deg(values, readings["far_lat"].values, readings["far_lon"].values)
        _compare_azimuths(table, plan, readings, values, bearing)
        implied["azimuth_deg"] = (bearing, "toward the far end")
    if "gain_dbi" in keys and "diameter_m" in readings:
        known = values.get("frequency_mhz", np.nan)
        frequency_mhz = np.where(np.isnan(known), implied.get("frequency_mhz", [np.nan])[0], known)
        gain_dbi = _gains_dbi(table, values, frequency_mhz)
        implied["gain_dbi"] = (gain_dbi, "from diameter and frequency")
    if HEIGHT_AMSL.key in readings:
        height_m = readings[HEIGHT_AMSL.key].values - values["ground_m"]
        implied["height_m"] = (height_m, "height above sea level less the ground's")
        if (np.isnan(values["height_m"]) & np.isnan(height_m)).all():
            table.warnings.append("Antenna heights above sea level need ground_m; none is used.")
    derived = {key: np.zeros(len(table.rows), dtype=bool) for key in keys}
    notes = []
    for key, (column, how) in implied.items():
        derived[key] = np.isnan(values[key]) & np.isfinite(column)
        values[key] = np.where(derived[key], column, values[key])
        if derived[key].any():
            notes.append(Understood(key, "where not given" if key in readings else "", how))
    return values, derived, notes


def _bearing_deg(values: Columns, far_lat: np.ndarray, far_lon: np.ndarray) -> np.ndarray:
    distance_km, bearing = distance_and_azimuth(values["lon"], values["lat"], far_lon, far_lat)
    is_known = (distance_km >= _SHORTEST_LINK_KM) & ((far_lat != 0) | (far_lon != 0))
    return np.where(is_known, bearing, np.nan)


def _compare_azimuths(
    table: Table, plan: Plan, readings: dict[str, Reading], values: Columns, bearing: np.ndarray
) -> None:
    """In a table of links, pointing that is not marked with an end may be the other end's."""
    error = np.abs(wrap_deg(values["azimuth_deg"] - bearing))
    if not (error > _AZIMUTH_SLACK_DEG).any():
        return
    label = readings["azimuth_deg"].source.label(table)
    unmarked = [
        key
        for key in ("azimuth_deg", "elevation_deg")
        if key in readings
        and not readings[key].source.stated
        and parse_header(table.headers[readings[key].source.columns[0]]).end == ("", "")
    ]
    is_reversed = np.nanmedian(error) > 180 - _AZIMUTH_SLACK_DEG
    if is_reversed and "azimuth_deg" in unmarked and plan.ends.own_end != ("", ""):
        for key in unmarked:
            values[key] = np.full(len(bearing), np.nan)
            del readings[key], plan.sources[key]
        table.warnings.append(f"Column {label!r} is the far end's pointing, and is not used.")
    else:
        table.warnings.append(
            f"Column {label!r} is more than {_AZIMUTH_SLACK_DEG} deg off the far end in "
            f"{some_rows(table.rows[error > _AZIMUTH_SLACK_DEG])}. It is used as given."
        )


def dish_gain_dbi(diameter_m: Values, frequency_mhz: Values) -> Floats:
    return 20 * np.log10(diameter_m * frequency_mhz * 1e6 / LIGHT_SPEED_M_S) + DISH_GAIN_OFFSET_DB


def _gains_dbi(table: Table, values: Columns, frequency_mhz: np.ndarray) -> np.ndarray:
    gain_dbi = dish_gain_dbi(values["diameter_m"], frequency_mhz)
    lost = np.isnan(values["gain_dbi"]) & np.isfinite(values["diameter_m"]) & np.isnan(gain_dbi)
    if lost.any():
        table.warnings.append(
            f"A diameter gives no gain without a frequency: {some_rows(table.rows[lost])}."
        )
    return gain_dbi
