"""Columns of text as numbers, with their decimal mark and unit settled."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hapsgis.errors import HapsgisError
from hapsgis.lists.fields import EDGE_KEYS, ListField
from hapsgis.lists.header_vocabulary import EMPTY_CELLS
from hapsgis.lists.table import ColumnRef, Reading, TextTable, flags, is_blank, some_rows
from hapsgis.lists.units import convert, fits, own_unit, units_of
from hapsgis.parsing.numbers import TWO_WAY_NUMBER, Decimal, decimal_marks, parse_number, tidy
from hapsgis.parsing.units import UNIT_OF, spell

TWO_WAY = rf"^\s*{TWO_WAY_NUMBER}\s*[^\d.,]*$"
RANGE = r"^\s*(\d[\d.,]*)\s*(?:-|–|~|to|bis)\s*(\d[\d.,]*)(\s*[A-Za-z]*)\s*$"  # 5925-6425 MHz

_PLAIN = r"^[+-]?\d{1,15}([.,]\d+)?$"
_WITH_UNIT = re.compile(r"(.*\d\.?)\s*([^\W\d_]+|°|%)\.?")
_EMISSION = re.compile(r"(?=[\dHKMG]{4})(\d{0,3})([HKMG])(\d{0,3})([A-Z][\dX][A-Z][A-Z-]{0,2}|-*)")

# With no unit in the header, the one unit that puts the values in this range is taken.
_USUAL_MHZ = {"frequency_mhz": (100, 100_000), "bandwidth_mhz": (1, 2_500)}
_USUAL_MHZ |= dict.fromkeys(("tx_frequency_mhz", *EDGE_KEYS), _USUAL_MHZ["frequency_mhz"])
_LARGEST_LINK_DISH_M = 15
_PLACEHOLDER_AZIMUTHS = (-1, -9, -99)


class Parsed(NamedTuple):
    """`values` is NaN both where a cell is empty and where `faults` says what is wrong with it."""

    values: np.ndarray
    faults: dict[int, str]


def split_unit(cell: str, decimal: Decimal, quantity: str) -> tuple[float, str]:
    """A number and the unit written with it, if any. Raises ValueError.

    >>> split_unit("6,46 GHz", ",", "frequency"), split_unit("28M0D7W", ".", "frequency")
    ((6.46, 'ghz'), (28.0, 'mhz'))
    """
    text = tidy(cell)
    if quantity == "frequency" and (code := _EMISSION.fullmatch(text.upper())):
        return float(f"0{code[1]}.{code[3]}"), code[2].lower().replace("h", "") + "hz"
    if (match := _WITH_UNIT.fullmatch(text)) and match[2].lower() in UNIT_OF:
        return parse_number(match[1], decimal), UNIT_OF[match[2].lower()]
    return parse_number(text, decimal), ""


def sample_numbers(cells: list[str], quantity: str, decimal: Decimal = ".") -> np.ndarray:
    """The cells that are numbers, whatever their unit."""
    values = []
    for cell in cells:
        try:
            values.append(split_unit(cell, decimal, quantity)[0])
        except ValueError:
            continue
    return np.array(values)


def is_empty(cells: pa.ChunkedArray) -> np.ndarray:
    return flags(pc.is_in(cells, pa.array(EMPTY_CELLS)))


def to_floats(cells: pa.ChunkedArray, where: np.ndarray) -> np.ndarray:
    """The chosen cells, which must be plain numbers, and NaN elsewhere."""
    values = np.full(len(cells), np.nan)
    chosen = cells if where.all() else cells.filter(pa.array(where))
    values[where] = chosen.cast(pa.float64()).to_numpy()
    return values


def plain_numbers(cells: pa.ChunkedArray, decimal: Decimal | None) -> np.ndarray:
    """The plain numbers, NaN elsewhere. With no `decimal`, either mark is the decimal mark."""
    if decimal != ",":
        try:
            values = to_floats(cells, ~is_empty(cells))
            return np.where(np.isfinite(values), values, np.nan)
        except pa.ArrowInvalid:
            pass
    cells = pc.utf8_trim_whitespace(cells)
    plain = flags(pc.match_substring_regex(cells, _PLAIN))
    if decimal:
        grouped = TWO_WAY.replace("[.,]", "," if decimal == "." else r"\.", 1)
        plain &= ~flags(pc.match_substring_regex(cells, grouped))
    return to_floats(pc.replace_substring(cells, ",", "."), plain)


def finish(cells: pa.ChunkedArray, values: np.ndarray, parse: Callable[[str], float]) -> Parsed:
    """Fill the gaps in `values` by parsing each distinct remaining cell once."""
    gaps = np.flatnonzero(np.isnan(values))
    gaps = gaps[~is_empty(cells.take(gaps))]
    if not len(gaps):
        return Parsed(values, {})
    encoded = cells.take(gaps).combine_chunks().dictionary_encode()
    parsed = np.full(len(encoded.dictionary), np.nan)
    reasons = {}
    for code, cell in enumerate(encoded.dictionary.to_pylist()):
        try:
            if not is_blank(cell.strip()):
                parsed[code] = parse(cell)
        except ValueError as error:
            reasons[code] = f"{cell.strip()[:60]!r}: {error}"
    codes = encoded.indices.to_numpy()
    values[gaps] = parsed[codes]
    bad = np.isin(codes, list(reasons))
    pairs = zip(gaps[bad].tolist(), codes[bad].tolist(), strict=True)
    return Parsed(values, {index: reasons[code] for index, code in pairs})


class NumberStyle(NamedTuple):
    """What the rest of the file, or the user, says about how numbers are written."""

    marks: set[Decimal]
    is_stated: bool
    in_hertz: bool = False
    of_links: bool = False


def read_quantity(
    table: TextTable, field: ListField, source: ColumnRef, style: NumberStyle
) -> Reading:
    cells = _cells(table, field, source)
    decimal = _decimal(table, field, source, cells, style)
    plain = plain_numbers(cells, decimal)
    unit, how = _stated_unit(table, field, source)
    assumed = ""
    if not (unit or field.quantity == "number") and len(bare := _bare(cells, plain, decimal)):
        unit = assumed = _assumed_unit(table, field, source, bare, style)
        how = f"{spell(unit)}, assumed"

    def parse(cell: str) -> float:
        value, written = split_unit(cell, decimal, field.quantity)
        if not fits(written, field):
            raise ValueError(f"{spell(written)} is not a unit of {field.key}")
        if not (written or unit or field.quantity == "number"):
            raise ValueError("the unit is missing")
        return float(convert(np.array(value), unit if unit == "down" else written or unit, field))

    values, faults = finish(cells, convert(plain, unit, field) if unit else plain, parse)
    _warn_of_words(table, source, cells, np.setdiff1d(np.flatnonzero(np.isnan(values)), [*faults]))
    low, high = _valid(field, values)
    for index in np.flatnonzero((values < low) | (values > high) | np.isinf(values)).tolist():
        limits = f"{low:g} to {high:g} {spell(own_unit(field))}".strip()
        faults[index] = f"{cells[index].as_py().strip()!r}: out of range ({limits})"
    if field.key == "frequency_mhz" and assumed == "mhz":
        for index in np.flatnonzero(_like_gigahertz(plain)).tolist():
            faults[index] = f"{cells[index].as_py().strip()!r}: may be GHz; state the unit"
    values[list(faults)] = np.nan
    if field.key == "azimuth_deg":
        values %= 360
    return Reading(values, faults, replace(source, unit=unit), how, assumed)


def _like_gigahertz(values: np.ndarray) -> np.ndarray:
    """Numbers too low for the column's unstated MHz, that as GHz would lie among the others."""
    usual = values[values >= _USUAL_MHZ["frequency_mhz"][0]]
    return (values > 1) & (values < min(100, 2 * usual.max(initial=0) / 1000))


def _warn_of_words(
    table: TextTable, source: ColumnRef, cells: pa.ChunkedArray, gaps: np.ndarray
) -> None:
    words = gaps[~is_empty(pc.utf8_trim_whitespace(cells.take(gaps)))]
    if len(words):
        table.warnings.append(
            f"Column {source.label(table)!r}: words such as {cells[int(words[0])].as_py()!r} are "
            f"taken as not given, in {some_rows(table.rows[words])}."
        )


def _valid(field: ListField, values: np.ndarray) -> tuple[float, float]:
    """Azimuths may run from -180 to 180; otherwise a negative one stands for `unknown`."""
    if field.key == "azimuth_deg":
        negative = values[values < 0]
        if (values > 180).any() or np.isin(negative, _PLACEHOLDER_AZIMUTHS).all():
            return 0, field.valid[1]
    return field.valid


def _cells(table: TextTable, field: ListField, source: ColumnRef) -> pa.ChunkedArray:
    cells, *units = (table.columns[column] for column in source.columns)
    if len(units) > 1:
        raise HapsgisError(f"{table.origin}: {field.key} takes one column, or one and its unit's.")
    if field.key in EDGE_KEYS:
        cells = pc.replace_substring_regex(cells, RANGE, rf"\{EDGE_KEYS.index(field.key) + 1}\3")
    if not units:
        return cells
    joined = pc.binary_join_element_wise(cells, units[0], " ")
    return pc.if_else(pa.array(is_empty(cells) | is_empty(units[0])), cells, joined)


def _decimal(
    table: TextTable,
    field: ListField,
    source: ColumnRef,
    cells: pa.ChunkedArray,
    style: NumberStyle,
) -> Decimal:
    """The mark that settles cells such as `6,460`: the column's own, else the file's."""
    if style.is_stated:
        return next(iter(style.marks))
    has_comma = pc.any(pc.match_substring(cells, ",")).as_py()
    unit = source.unit or source.header(table).unit
    is_small = field.quantity in ("angle", "gain", "decibels") or unit == "ghz"  # below a thousand
    if not has_comma and (table.typed or is_small or "," not in style.marks):
        return "."
    two_way = flags(pc.match_substring_regex(cells, TWO_WAY))
    if not two_way.any():
        return "."
    marked = cells.filter(pc.and_(pa.array(~two_way), pc.match_substring_regex(cells, "[.,]")))
    marks = decimal_marks(marked[:1000].to_pylist())
    if len(marks := marks or style.marks) == 1:
        return next(iter(marks))
    if is_small and not pc.any(pc.match_substring(cells.filter(pa.array(two_way)), ".")).as_py():
        return ","
    index = int(two_way.argmax())
    raise HapsgisError(
        f"{table.origin}, row {table.rows[index]}: {cells[index].as_py()!r} in column "
        f"{source.label(table)!r} is ambiguous: its mark may be a decimal or group thousands. "
        "Settle it with --decimal comma or --decimal point."
    )


def _bare(cells: pa.ChunkedArray, plain: np.ndarray, decimal: Decimal) -> np.ndarray:
    """The numbers written without a unit."""
    gaps = np.isnan(plain)
    found = []
    for cell in cells.filter(pa.array(gaps)).unique()[:1000].to_pylist():
        try:
            value, unit = split_unit(cell, decimal, "number")
        except ValueError:
            continue
        found += [] if unit else [value]
    return np.concatenate([plain[~gaps], found])


def _stated_unit(table: TextTable, field: ListField, source: ColumnRef) -> tuple[str, str]:
    """The unit that the user or the header gives, if any, and its description."""
    header = source.header(table)
    label = source.label(table)
    if field.quantity == "number":
        return "", "number"
    is_tilt = field.key == "elevation_deg" and header.has("tilt") and not header.has("elevation")
    if source.unit == "down" or (is_tilt and header.has("down") and not source.unit):
        return "down", "deg, positive down"
    if is_tilt and not (source.unit or source.stated):
        table.warnings.append(
            f"Column {label!r} is read as positive upward. If it is a downtilt, use "
            f"--column {field.key}=:down."
        )
    if source.unit or (header.unit and fits(header.unit, field)):
        return source.unit or header.unit, spell(source.unit or header.unit)
    return "", "unit from each cell"


def _assumed_unit(
    table: TextTable, field: ListField, source: ColumnRef, bare: np.ndarray, style: NumberStyle
) -> str:
    """The unit of numbers written without one. A header's unit that does not fit rules any out."""
    label = source.label(table)
    if not source.header(table).unit and (unit := _usual_unit(table, field, source, bare, style)):
        return unit
    choices = ", ".join(map(spell, units_of(field)))
    raise HapsgisError(
        f"{table.origin}: the unit of column {label!r} is ambiguous. State it, as in --column "
        f'"{field.key}={source.spec(table)}:{spell(own_unit(field))}" (one of {choices}).'
    )


def _usual_unit(
    table: TextTable, field: ListField, source: ColumnRef, bare: np.ndarray, style: NumberStyle
) -> str:
    is_named = source.stated and not any(table.headers)
    if field.key in _USUAL_MHZ and (bare := bare[bare > 0]).size:
        unit = _frequency_unit(field, bare, style)
        is_quiet = field.key == "tx_frequency_mhz" or (is_named and unit == own_unit(field))
        if unit and not is_quiet:
            table.warnings.append(
                f"Column {source.label(table)!r} states no unit; its values are taken as "
                f"{spell(unit)}. To state it, use --column {field.key}=:UNIT."
            )
        return unit
    if field.key == "diameter_m" and style.of_links and np.median(bare) > _LARGEST_LINK_DISH_M:
        return ""
    if field.quantity == "power" or (field.quantity == "fraction" and bare.max() > 1):
        return own_unit(field) if source.stated else ""
    return own_unit(field)


def _frequency_unit(field: ListField, bare: np.ndarray, style: NumberStyle) -> str:
    if style.in_hertz and bare.min() >= 100:
        return "hz"
    low, high = _USUAL_MHZ[field.key]
    shares = {}
    for unit in units_of(field):
        values = convert(bare, unit, field)
        shares[unit] = np.mean((values >= low) & (values < high))
    best = max(shares, key=lambda unit: shares[unit])
    return best if shares[best] >= 0.9 else ""
