"""Signs that a list which reads without error is still not what it seems."""

import re
from collections.abc import Sequence

import numpy as np

from hapsgis.errors import HapsgisError
from hapsgis.lists.headers import parse_header
from hapsgis.lists.quantities import Reading
from hapsgis.lists.rules import axis_of
from hapsgis.lists.table import Table, some_rows
from hapsgis.radio.geodesy import distance_and_azimuth

_NEAR_KM = 1000  # about the radio horizon of a platform, with room to spare
_SAMPLE = 200
_FEW_ROWS = 20
_LOWEST_USUAL_MHZ = 100
_SWAPPED = re.compile(r"does not belong|: -?(9\d|1[0-7]\d)[.\d]* is out of range: a latitude")


def check_one_table(table: Table, readings: dict[str, Reading]) -> None:
    """A second header, with its columns in another order, would have its rows misread."""
    for index in list(readings["lat"].faults)[:_SAMPLE]:
        cells = [column[index].as_py().strip() for column in table.columns]
        if {"lat", "lon"} <= {axis_of(parse_header(cell)) for cell in cells}:
            raise HapsgisError(
                f"{table.path}, row {table.rows[index]}: a second table with another header starts "
                "here. Put each table in a file of its own."
            )


def warn(
    table: Table,
    readings: dict[str, Reading],
    values: dict[str, np.ndarray],
    keep: np.ndarray,
    near: Sequence[tuple[float, float]],
) -> None:
    lat, lon = readings["lat"], readings["lon"]
    impossible = [index for index, why in lat.faults.items() if _SWAPPED.search(why)]
    impossible = [index for index in sorted(impossible) if not abs(lon.values[index]) > 90]
    mend = "Check the columns" if table.is_gis else "If so, name them with --column"
    if impossible:
        table.warnings.append(
            f"Latitude and longitude look swapped in {some_rows(table.rows[impossible])}. {mend}."
        )
    elif len(moved := nearer_if_swapped(values, keep, near)):
        table.warnings.append(
            f"Latitude and longitude look swapped in {some_rows(table.rows[moved])}: exchanged, "
            f"they lie near the platform, and as given they do not. {mend}."
        )
    elif _sign_lost(values, keep, near):
        table.warnings.append(
            "The stations lie far from the platform, but near it with the sign of a coordinate "
            "reversed. If the list omits the sign, use --column lon=:west or --column lat=:south."
        )
    frequency = values.get("frequency_mhz", np.empty(0))
    if "frequency_mhz" in readings and 2 * (frequency < _LOWEST_USUAL_MHZ).sum() > len(frequency):
        table.warnings.append(
            f"Most frequencies are below {_LOWEST_USUAL_MHZ} MHz. Check the unit and the decimal "
            f"mark of column {readings['frequency_mhz'].source.label(table)!r}."
        )
    if "frequency_mhz" in readings:
        _warn_of_duplex(table, readings["frequency_mhz"].source.label(table))
    _warn_of_zeros(table, values, keep)
    if not keep.any():
        table.warnings.append("No row of the list is accepted.")


def _warn_of_duplex(table: Table, frequency: str) -> None:
    """A link with a duplex spacing has two frequencies, and the list may give the one it sends."""
    duplex = [text for text in table.headers if "duplex" in text.lower() and text != frequency]
    if duplex and not parse_header(frequency).role:
        table.warnings.append(
            f"{frequency!r} is taken as the received frequency, and {duplex[0]!r} is not applied "
            "to it. If it is the transmit frequency, a station may wrongly be out of band."
        )


def _warn_of_zeros(table: Table, values: dict[str, np.ndarray], keep: np.ndarray) -> None:
    """Some registers write 0 for unknown, which would make a station look safer than it is."""
    for key, usual_share in (("gain_dbi", 0.0), ("azimuth_deg", 0.5)):
        rows = table.rows[keep & (values.get(key, np.nan) == 0)]
        if len(rows) > usual_share * max(keep.sum(), _FEW_ROWS):
            table.warnings.append(
                f"{key} is 0 in {some_rows(rows)}, and is used as given. "
                "If 0 stands for unknown, empty those cells."
            )


def _is_near(lat: np.ndarray, lon: np.ndarray, near: Sequence[tuple[float, float]]) -> np.ndarray:
    """Only rows within reach by latitude alone cost a geodesic."""
    found = np.zeros(len(lat), dtype=bool)
    for place_lat, place_lon in near[:: len(near) // 5 + 1]:
        maybe = ~found & (np.abs(lat - place_lat) < _NEAR_KM / 110)
        found[maybe] = (
            distance_and_azimuth(place_lon, place_lat, lon[maybe], lat[maybe])[0] < _NEAR_KM
        )
    return found


def nearer_if_swapped(
    values: dict[str, np.ndarray], keep: np.ndarray, near: Sequence[tuple[float, float]]
) -> np.ndarray:
    rows = np.flatnonzero(keep)
    rows = rows[_is_near(values["lon"][rows], values["lat"][rows], near)]
    return rows[~_is_near(values["lat"][rows], values["lon"][rows], near)]


def _sign_lost(
    values: dict[str, np.ndarray], keep: np.ndarray, near: Sequence[tuple[float, float]]
) -> bool:
    step = int(keep.sum()) // _SAMPLE + 1
    lat, lon = values["lat"][keep][::step], values["lon"][keep][::step]
    if _is_near(lat, lon, near).any():
        return False
    signs = ((1, -1), (-1, 1), (-1, -1))
    return any(_is_near(north * lat, east * lon, near).any() for north, east in signs)
