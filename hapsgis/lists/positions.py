"""Latitudes and longitudes from one column, from several, or from a projected grid."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hapsgis.errors import HapsgisError
from hapsgis.lists.headers import axis_of
from hapsgis.lists.quantities import (
    Parsed,
    finish,
    is_empty,
    plain_numbers,
    sample_numbers,
    to_floats,
)
from hapsgis.lists.table import ColumnRef, Reading, TextTable, flags
from hapsgis.parsing.coordinates import (
    LIMITS_DEG,
    Axis,
    OtherAxisError,
    PastHalfTurnError,
    parse_coordinate,
)
from hapsgis.parsing.numbers import parse_number, tidy
from hapsgis.parsing.text import fold

_USUAL_DMS = (
    r"""^(?P<d>\d{1,3})(?:° ?|[ :-])(?P<m>\d\d?)(?:' ?|[ :-])(?P<s>\d\d?(?:\.\d+)?)(?:"|'')? ?"""
    r"(?P<h>[%s])$"
)
_LETTER_WITHIN = r"^(\d{1,3})([NSEW])(\d\d?'.*)$"  # 21E00'44''
_UNIT_LETTERS = r"d\s*[\d.,]+\s*m(\s*[\d.,]+\s*s)?|[º度分秒]"  # 33d30m00s is not marked south
# `Longitude (west negative)` and `(E or W)` explain the signs, and do not make every value west.
_SIGN_RULE = re.compile(r"n[eé]g|minus|\s(or|ou?|oder)\s|[(,]\s*[-−]|[-−]\s*([,;/)]|$)", re.I)
_WHOLE_TURNS = {"east360": "0 to 360 eastward", "west360": "0 to 360 westward"}
_WHOLE_TURN_ADVICE = (
    "If the list counts from 0 to 360, say which way: --column lon=:east360 or lon=:west360."
)
_DIGITS = re.compile(r"([+-]?)(\d+)([.,]\d+)?")
_POINT = re.compile(r"(?:SRID=\d+;)?\s*POINT\s*Z?\s*\(\s*(\S+)\s+([^\s)]+)[^)]*\)", re.IGNORECASE)


def is_packed(table: TextTable, lat: ColumnRef) -> bool:
    """Whether bare numbers are DDMMSS, which only the latitudes can show."""
    header = lat.header(table)
    if lat.unit in ("deg", "packed") or len(lat.columns) > 2 or axis_of(header) in ("x", "y"):
        return lat.unit == "packed"
    cells = table.sample(lat.columns[0])
    long = [cell for cell in cells if re.fullmatch(r"[+-]?\d{5,6}([.,]\d+)?", cell)]
    valid = [cell for cell in long if re.fullmatch(r"[+-]?[0-8]?\d([0-5]\d){2}([.,]\d+)?", cell)]
    return 2 * len(long) > len(cells) and len(valid) >= 0.75 * len(long)


def read_degrees(
    table: TextTable, axis: Axis, source: ColumnRef, *, packed: bool, in_pair: bool
) -> Reading:
    header = source.header(table)
    cells = _pair_part(table, source, axis) if in_pair else _joined(table, source)
    sample = [] if in_pair or len(source.columns) > 2 else table.sample(source.columns[0])
    packed = source.unit == "packed" or (packed and source.unit != "deg")
    stated = source.unit == "packed"
    if not (packed or source.unit):
        _check_degrees(table, axis, source, sample)
    letter_o = _letter_o(cells, header.text) if axis == "lon" else ""
    # Whole numbers as short as degrees are packed only in a column of longer ones.
    shortest = (
        1 if stated or any(len(cell.lstrip("+-")) > 3 for cell in sample if _is_whole(cell)) else 4
    )

    misplaced = []

    def parse(cell: str) -> float:
        text = tidy(cell) if cell.startswith("=") else cell.strip()
        text = re.sub(r"(?<![^\W\d_])[Oo](?![^\W\d_])", letter_o, text) if letter_o else text
        if packed:
            text = _padded(text, axis, shortest, stated=stated)
        elif re.fullmatch(r"[1-9]\d{3,}([.,]\d+)?", text):
            raise ValueError("out of range: the decimal mark may be missing")
        try:
            return parse_coordinate(text, axis)
        except OtherAxisError:
            misplaced.append(cell)
            raise
        except PastHalfTurnError as error:
            if source.unit in _WHOLE_TURNS:
                return error.degrees
            raise ValueError(f"{error}. {_WHOLE_TURN_ADVICE}") from None

    values, how = np.full(len(cells), np.nan), "packed degrees, minutes, seconds"
    if not packed:
        values, how = _in_bulk(cells, axis)
    values, faults = finish(cells, values, parse)
    values, sign = _signed(table, axis, source, cells, values)
    how += f", {_WHOLE_TURNS.get(sign, sign)}" if sign else ""
    unit = source.unit or sign or ("packed" if packed else "")
    rows = np.flatnonzero(flags(pc.is_in(cells, pa.array(misplaced)))).tolist() if misplaced else []
    return Reading(values, faults, replace(source, unit=unit), how, of_other_axis=frozenset(rows))


def _signed(
    table: TextTable, axis: Axis, source: ColumnRef, cells: pa.ChunkedArray, values: np.ndarray
) -> tuple[np.ndarray, str]:
    """The values as north or east, and the unit or header's word that changed them, if any."""
    if source.unit in _WHOLE_TURNS:
        return _half_turns(table, axis, source, cells, values), source.unit
    header = source.header(table)
    negative = "west" if axis == "lon" else "south"
    is_headed = header.has(negative) and not _SIGN_RULE.search(header.text)
    if source.unit != negative and (not is_headed or source.unit == "deg"):
        return values, ""
    # A cell's own sign or letter wins over the header's.
    bare = pc.replace_substring_regex(cells, _UNIT_LETTERS, "")
    unmarked = ~flags(pc.match_substring_regex(bare, r"\pL|^\s*[+−-]"))
    return np.where(unmarked, -values, values), negative


def _half_turns(
    table: TextTable, axis: Axis, source: ColumnRef, cells: pa.ChunkedArray, values: np.ndarray
) -> np.ndarray:
    """Longitudes of 0 to 360 as -180 to 180 east. A cell's own letter wins."""
    if axis != "lon":
        raise HapsgisError(f"{table.origin}: {source.unit} is for longitudes only.")
    if source.unit == "west360":
        bare = pc.replace_substring_regex(cells, _UNIT_LETTERS, "")
        values = np.where(flags(pc.match_substring_regex(bare, r"\pL")), values, -values)
    return (
        np.where(np.abs(values) > 180, np.round(values - 360 * np.sign(values), 10), values) + 0.0
    )


def _is_whole(cell: str) -> bool:
    return cell.lstrip("+-").isdecimal()


def _check_degrees(table: TextTable, axis: Axis, source: ColumnRef, sample: list[str]) -> None:
    label, spec = source.label(table), source.spec(table)
    bare = [cell for cell in sample if not re.match(r"[+-]?0\d|\+", cell)]
    numbers = np.abs(sample_numbers([cell.replace(",", ".") for cell in bare], "number"))
    header = source.header(table)
    is_grid = axis_of(header) in ("x", "y") or len(sample) > 2
    if is_grid and len(source.columns) == 1 and (numbers > 1000).sum() > 0.75 * len(sample):
        raise HapsgisError(
            f"{table.origin}: column {label!r} does not hold degrees. For a grid, give its CRS, as "
            f'in --crs EPSG:25832; for packed DDMMSS, use --column "{axis}={spec}:packed".'
        )
    dotted = [cell for cell in sample if re.fullmatch(r"[+-]?\d{1,3}[.,]([0-5]\d?){1,2}\d*", cell)]
    if header.has("sexagesimal") and sample and len(dotted) == len(sample):
        raise HapsgisError(
            f"{table.origin}: column {label!r} is ambiguous: {sample[0]} may be decimal degrees "
            f'(--column "{axis}={spec}:deg") or DD.MMSS (--column "{axis}={spec}:packed").'
        )


def _in_bulk(cells: pa.ChunkedArray, axis: Axis) -> tuple[np.ndarray, str]:
    """Decimal degrees and the commonest DMS form; NaN for all else, and for all that is wrong."""
    values, how = plain_numbers(cells, None), "decimal degrees"
    # 0000030 is packed, and 7E1 is not seventy.
    values[flags(pc.match_substring_regex(cells, r"^\s*[+-]?(0\d{3}|\d+[eE]\d)"))] = np.nan
    if 2 * (np.isnan(values) & ~is_empty(cells)).sum() > np.isfinite(values).sum():
        how = "degrees, minutes, seconds"
        sides = "NS" if axis == "lat" else "EW"
        cells = pc.replace_substring(cells, ",", ".")
        cells = pc.replace_substring_regex(cells, _LETTER_WITHIN, r"\1°\3\2")
        parts = pc.extract_regex(cells, _USUAL_DMS % sides)
        found = flags(parts.is_valid())
        degrees, minutes, seconds = (to_floats(pc.struct_field(parts, key), found) for key in "dms")
        sign = np.where(flags(pc.ends_with(cells, sides[1])), -1, 1)
        dms = sign * (degrees * 3600 + minutes * 60 + seconds) / 3600
        values = np.where((minutes < 60) & (seconds < 60), dms, values)
    return np.where(np.abs(values) <= LIMITS_DEG[axis], values + 0.0, np.nan), how


def _padded(text: str, axis: Axis, shortest: int, *, stated: bool) -> str:
    """Restore the leading zeros that a spreadsheet drops from a packed coordinate."""
    match = _DIGITS.match(text)
    if not match or text[match.end() :].strip() not in "NSEW":
        return text
    sign, digits, fraction = match[1], match[2], match[3] or ""
    if fraction and len(digits) <= 3:
        if not stated:
            return text
        places = fraction[1:].ljust(4, "0")  # DD.MMSS
        digits, fraction = digits + places[:4], f".{places[4:] or 0}"
    elif len(digits) < shortest:
        return text
    return sign + digits.zfill(6 if axis == "lat" else 7) + fraction + text[match.end() :]


def _letter_o(cells: pa.ChunkedArray, header: str) -> str:
    """O is Ost or Ouest: the column's other letter shows which, or the header's language."""

    def has(letter: str) -> bool:
        return bool(pc.any(pc.match_substring(cells, letter)).as_py())

    if not has("O"):
        return ""
    if has("E") != has("W"):
        return "W" if has("E") else "E"
    if re.search(r"lae?nge|lengte", fold(header)):
        return "E"
    return "W" if re.search(r"longitud(?!e)", fold(header)) else ""


def _joined(table: TextTable, source: ColumnRef) -> pa.ChunkedArray:
    """A coordinate's parts as one text, with a question mark for a part that is missing."""
    parts = [table.columns[column] for column in source.columns]
    if len(parts) == 1:
        return parts[0]
    parts = [pc.utf8_trim_whitespace(part) for part in parts]
    empty = [is_empty(part) for part in parts]
    texts = [pc.if_else(pa.array(gap), "?", part) for part, gap in zip(parts, empty, strict=True)]
    joined = pc.binary_join_element_wise(*texts, " ")
    # A sign stands in for the hemisphere, and a fraction for the parts after it.
    if any(gap.any() for gap in empty):
        joined = pc.replace_substring_regex(joined, r"^(-.*) \?$", r"\1")
        joined = pc.replace_substring_regex(joined, r"([.,]\d*[1-9]\d*)( \?)+ (\pL)", r"\1 \3")
    return pc.if_else(
        pa.array(np.all(empty[:3], axis=0) | (empty[0] & (len(parts) == 2))), "", joined
    )


def _pair_part(table: TextTable, source: ColumnRef, axis: Axis) -> pa.ChunkedArray:
    header = fold(table.headers[source.columns[0]])
    lon_first = bool(re.search(r"(lon|lng).*lat|\bx\W*y\b", header))
    cells = table.columns[source.columns[0]].to_pylist()
    parts = [_split_pair(cell.strip(), lon_first)[axis == "lon"] for cell in cells]
    return pa.chunked_array([parts], pa.string())


def _split_pair(cell: str, lon_first: bool) -> tuple[str, str]:
    """Latitude and longitude from one cell. Hemisphere letters win over the order."""
    if point := _POINT.fullmatch(cell):
        return point[2], point[1]
    if joined := re.fullmatch(r"(\d{3}[EW]\d{4})(\d\d[NS]\d{4})", cell):  # 007E420547N4640
        return joined[2], joined[1]
    text = cell.strip("()[] ")
    for cut in (r"\s*[;/]\s*", r",\s+", r"\s+", r",", r"(?<=[NSEW])[\s,]*(?=\d)", r"\s(?=[NSEW])"):
        if len(parts := re.split(cut, text)) == 2 and (cut != "," or "." in text):
            has_letters = re.search("[NSEW]", parts[0]) and re.search("[NSEW]", parts[1])
            swap = re.search("[EW]", parts[0]) if has_letters else lon_first
            if all(re.search(r"\d", part) for part in parts):
                return (parts[1], parts[0]) if swap else (parts[0], parts[1])
    return (f"{cell} ?",) * 2 if re.search(r"\d", cell) else (cell, cell)


def read_grid(
    table: TextTable, lat: ColumnRef, lon: ColumnRef, crs: str
) -> tuple[Reading, Reading] | None:
    """Northings and eastings as WGS 84 degrees; None if the CRS is one of degrees."""
    from hapsgis.parsing.geodata import parse_crs

    system = parse_crs(crs, table.origin)
    if system.is_geographic:
        return None
    y, x = (
        _grid_values(_pair_part(table, source, axis) if lat == lon else _joined(table, source))
        for source, axis in zip((lat, lon), LIMITS_DEG, strict=True)
    )
    if (np.abs(x.values) <= 180).any() and not (np.abs([x.values, y.values]) > 180).any():
        raise HapsgisError(
            f"{table.origin}: {lat.label(table)!r} and {lon.label(table)!r} look like degrees, but "
            f"{crs} is a grid. Leave out --crs, or name the grid's columns with --column."
        )
    lats, lons = to_wgs84(table, y.values, x.values, crs)
    lats[(x.values == 0) & (y.values == 0)] = lons[(x.values == 0) & (y.values == 0)] = 0
    lost = np.flatnonzero(np.isinf(lats) | np.isinf(lons)).tolist()
    return (
        Reading(lats, y.faults | dict.fromkeys(lost, f"outside {crs}"), lat, f"northing in {crs}"),
        Reading(lons, x.faults, lon, f"easting in {crs}"),
    )


def _grid_values(cells: pa.ChunkedArray) -> Parsed:
    return finish(cells, plain_numbers(cells, None), parse_number)


def to_wgs84(
    table: TextTable, y: np.ndarray, x: np.ndarray, crs: str
) -> tuple[np.ndarray, np.ndarray]:
    import pyproj

    try:
        lons, lats = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(x, y)
    except pyproj.exceptions.ProjError as error:
        raise HapsgisError(f"{table.origin}: {crs} cannot be converted to WGS 84.") from error
    area = pyproj.CRS(crs).area_of_use
    if area is not None:
        slack_deg = 3
        width = (area.east - area.west) % 360 or 360
        outside = (lats < area.south - slack_deg) | (lats > area.north + slack_deg)
        with np.errstate(invalid="ignore"):
            outside |= (lons - area.west + slack_deg) % 360 > width + 2 * slack_deg
        if outside.any():
            table.warnings.append(
                f"{outside.sum():,} positions lie outside the area of {crs}. Check the CRS, and "
                "whether easting and northing are swapped."
            )
    gaps = np.isnan(x) | np.isnan(y)
    return np.where(gaps, np.nan, lats), np.where(gaps, np.nan, lons)
