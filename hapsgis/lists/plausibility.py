"""Signs that a list which reads without error is misread: unused columns, unlikely values."""

import re
from collections.abc import Sequence

import numpy as np

from hapsgis.errors import HapsgisError
from hapsgis.lists.fields import AZIMUTH, EDGE_KEYS, FREQUENCY, ListField, ListKind
from hapsgis.lists.headers import GUESS, HINTS, Header, axis_of, classify, parse_header
from hapsgis.lists.link_ends import Ends
from hapsgis.lists.quantities import sample_numbers
from hapsgis.lists.table import ColumnRef, Reading, TextTable, column_label, some_rows
from hapsgis.lists.units import convert, fits, own_unit, units_of
from hapsgis.parsing.text import squeeze
from hapsgis.radio.geodesy import distance_and_azimuth

Places = Sequence[tuple[float, float]]  # lat and lon of the platforms

_DATUM_HEADER = re.compile(r"(geodetic|horizontal|map)?datum|nad|crs|srid|epsg|bezugssystem")
_OLD_DATUM = re.compile(r"(nad)?(19)?27|ed(19)?50|(tokyo|osgb|dhdn|potsdam|pulkovo|agd|sad|ntf).*")
_NEAR_KM = 1000  # about the radio horizon of a platform, with room to spare
_SAMPLE = 200
_FEW_ROWS = 20
_LOWEST_USUAL_MHZ = 100
_USUAL_MHZ = (_LOWEST_USUAL_MHZ, 100_000)


def warn_other_positions(table: TextTable, headers: dict[int, Header], ends: Ends) -> None:
    for column, header in headers.items():
        if header.meanings == {"hemisphere"} and re.search("hem", squeeze(header.text)):
            if set(table.sample(column)) - {"N", "E", "NE"}:
                table.warnings.append(
                    f"Column {column_label(table, column)!r} is not used. If coordinates lack "
                    "their sign, use --column lat=:south or --column lon=:west."
                )
            continue
        is_odd = header.unknown or header.end not in (ends.own_end, ends.far_end)
        if axis_of(header) == "lat" and is_odd and not header.has("hemisphere"):
            table.warnings.append(
                f"Column {column_label(table, column)!r} holds another position, which is not "
                "used. If it is the station's or its far end's, name it as lat or far_lat, and "
                "its longitude likewise, with --column."
            )
            return


def warn_unread(
    table: TextTable, kind: ListKind, headers: dict[int, Header], ends: Ends, settled: set[str]
) -> None:
    """A column is advised only if both its wording and its values suit the field."""
    if EDGE_KEYS[0] in settled:
        settled = settled | {FREQUENCY.key}
    for field in (field for field in kind.fields if field.key not in settled):
        key = field.key
        hints = set(HINTS.get(key, re.findall(r"[a-z]{5,}", key)[:1]))
        columns = [
            column
            for column, header in headers.items()
            if hints & (header.meanings | header.unknown | {header.unit})
            and (key.endswith("_mhz") or not ends.far or header.end != ends.far_end)
            and not header.has("lat", "lon")
            and not _is_distance(header)
            and any(re.search(r"\d", cell) for cell in table.sample(column))
        ]
        suited = [n for n in columns if _is_worded(headers[n], field) and _fits(table, n, field)]
        if columns:
            labels = ", ".join(repr(column_label(table, column)) for column in suited or columns)
            text = f"No column is read as {key}, and {labels} went unused."
            if len(suited) == 1:
                option = ColumnRef((suited[0],)).option(table, key)
                text += f" If that is the station's own, use {option}."
            elif suited:
                text += f" If one is the station's own, use --column {key}=HEADER."
            table.warnings.append(text)


def _is_distance(header: Header) -> bool:
    """`Range` by itself is no range of frequencies."""
    is_bare = header.meanings == {"band"} and not header.unit.endswith("hz")
    return is_bare and "range" in squeeze(header.text)


def _is_worded(header: Header, field: ListField) -> bool:
    """Whether the header names the field, if perhaps another end's. A frequency sent never does."""
    if field.key not in HINTS:
        return True
    key, rank = classify(header) or ("", GUESS)
    is_sent = key == FREQUENCY.key and header.role == "tx"
    return key == field.key and rank < GUESS and not is_sent


def _fits(table: TextTable, column: int, field: ListField) -> bool:
    """Whether nearly all the cells are values that the field may have."""
    cells, unit = table.sample(column), parse_header(table.headers[column]).unit
    if not cells or not fits(unit, field):
        return False
    numbers = sample_numbers(cells, field.quantity, "," if "," in "".join(cells) else ".")
    low, high = field.valid
    units = [unit or own_unit(field)]
    if field.key == FREQUENCY.key and not unit:
        units, (low, high) = list(units_of(field)), _USUAL_MHZ
    readings = (convert(numbers, unit, field) for unit in units)
    return any(((found >= low) & (found <= high)).sum() >= 0.9 * len(cells) for found in readings)


def warn_other_frequency(table: TextTable, headers: dict[int, Header], chosen: ColumnRef) -> None:
    """The wrong one of two frequencies would put a station out of band."""
    if chosen.header(table).role == "rx":
        return
    for column, header in headers.items():
        is_rival = header.meanings == {"frequency"} and header.role != "tx"
        if is_rival and _fits(table, column, FREQUENCY):
            table.warnings.append(
                f"{chosen.label(table)!r} is taken as the receive frequency, and "
                f"{column_label(table, column)!r} went unused. If that is the one received, use "
                f'--column "frequency_mhz={ColumnRef((column,)).spec(table)}".'
            )
            return


def warn_second_azimuth(table: TextTable, headers: dict[int, Header]) -> None:
    """In a list with no far ends, `Azimuth 2` is one more antenna."""
    for column, header in headers.items():
        is_second = header.role != "tx" and header.side in ("a", "b")
        if is_second and _is_worded(header, AZIMUTH) and _fits(table, column, AZIMUTH):
            table.warnings.append(
                f"Column {column_label(table, column)!r} is not checked. To check it too, run "
                f"again with {ColumnRef((column,)).option(table, AZIMUTH.key)}."
            )


def warn_old_datum(table: TextTable) -> None:
    for column, header in enumerate(table.headers):
        if not _DATUM_HEADER.fullmatch(squeeze(header)):
            continue
        cells = table.columns[column].unique()[:1000].to_pylist()
        if old := [cell for cell in cells if _OLD_DATUM.fullmatch(squeeze(cell))]:
            table.warnings.append(
                f"Column {header!r} names an older datum, {old[0].strip()!r}, but positions are "
                "taken as WGS 84 and may be a few hundred metres off. --crs converts a whole list."
            )


def check_one_table(table: TextTable, readings: dict[str, Reading]) -> None:
    """A second header, with its columns in another order, would have its rows misread."""
    for index in list(readings["lat"].faults)[:_SAMPLE]:
        cells = [column[index].as_py().strip() for column in table.columns]
        if {"lat", "lon"} <= {axis_of(parse_header(cell)) for cell in cells}:
            raise HapsgisError(
                f"{table.origin}, row {table.rows[index]}: a second table with another header "
                "starts here. Put each table in a file of its own."
            )


def warn_of_values(
    table: TextTable,
    readings: dict[str, Reading],
    values: dict[str, np.ndarray],
    keep: np.ndarray,
    near: Places,
) -> None:
    lat, lon = readings["lat"], readings["lon"]
    impossible = [index for index in sorted(lat.of_other_axis) if not abs(lon.values[index]) > 90]
    advice = "Check the columns" if table.is_gis else "If so, name them with --column"
    if impossible:
        table.warnings.append(
            f"Latitude and longitude look swapped in {some_rows(table.rows[impossible])}. {advice}."
        )
    elif len(moved := nearer_if_swapped(values, keep, near)):
        table.warnings.append(
            f"Latitude and longitude look swapped in {some_rows(table.rows[moved])}: exchanged, "
            f"they lie near the platform, and as given they do not. {advice}."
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


def _warn_of_duplex(table: TextTable, frequency: str) -> None:
    """A link with a duplex spacing has two frequencies, and the list may give the one it sends."""
    duplex = [text for text in table.headers if "duplex" in text.lower() and text != frequency]
    if duplex and not parse_header(frequency).role:
        table.warnings.append(
            f"{frequency!r} is taken as the received frequency, and {duplex[0]!r} is not applied "
            "to it. If it is the transmit frequency, a station may wrongly be out of band."
        )


def _warn_of_zeros(table: TextTable, values: dict[str, np.ndarray], keep: np.ndarray) -> None:
    """Some registers write 0 for unknown, which would make a station look safer than it is."""
    for key, usual_share in (("gain_dbi", 0.0), ("azimuth_deg", 0.5)):
        rows = table.rows[keep & (values.get(key, np.nan) == 0)]
        if len(rows) > usual_share * max(keep.sum(), _FEW_ROWS):
            table.warnings.append(
                f"{key} is 0 in {some_rows(rows)}, and is used as given. "
                "If 0 stands for unknown, empty those cells."
            )


def _is_near(lat: np.ndarray, lon: np.ndarray, near: Places) -> np.ndarray:
    """Only rows within reach by latitude alone cost a geodesic."""
    found = np.zeros(len(lat), dtype=bool)
    for place_lat, place_lon in near[:: len(near) // 5 + 1]:
        maybe = ~found & (np.abs(lat - place_lat) < _NEAR_KM / 110)
        found[maybe] = (
            distance_and_azimuth(place_lon, place_lat, lon[maybe], lat[maybe])[0] < _NEAR_KM
        )
    return found


def nearer_if_swapped(values: dict[str, np.ndarray], keep: np.ndarray, near: Places) -> np.ndarray:
    rows = np.flatnonzero(keep)
    rows = rows[_is_near(values["lon"][rows], values["lat"][rows], near)]
    return rows[~_is_near(values["lat"][rows], values["lon"][rows], near)]


def _sign_lost(values: dict[str, np.ndarray], keep: np.ndarray, near: Places) -> bool:
    step = int(keep.sum()) // _SAMPLE + 1
    lat, lon = values["lat"][keep][::step], values["lon"][keep][::step]
    if _is_near(lat, lon, near).any():
        return False
    signs = ((1, -1), (-1, 1), (-1, -1))
    return any(_is_near(north * lat, east * lon, near).any() for north, east in signs)
