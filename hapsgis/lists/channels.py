"""Stations with several channels: the columns that give them, and their values."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from hapsgis.errors import HapsgisError
from hapsgis.lists.fields import BANDWIDTH, FREQUENCY, TX_FREQUENCY, ListField
from hapsgis.lists.headers import Header, axis_of, classify, parse_header
from hapsgis.lists.quantities import NumberStyle, read_quantity
from hapsgis.lists.table import ColumnRef, Reading, TextTable, flags

OTHER_FREQUENCIES, OTHER_BANDWIDTHS = OTHER_KEYS = ("other_frequencies_mhz", "other_bandwidths_mhz")

Sources = dict[str, list[ColumnRef]]

_NUMBER = re.compile(r"(?<![\d.,])(?<!\b[Ss])\d\d?(?![\d.,])(?:st|nd|rd|th)?")


def channel_table(
    station: np.ndarray, frequency_mhz: np.ndarray, bandwidth_mhz: np.ndarray
) -> pd.DataFrame:
    """The distinct channels of those stations that have more than one, by station."""
    table = pd.DataFrame(
        {"station": station, FREQUENCY.key: frequency_mhz, BANDWIDTH.key: bandwidth_mhz}
    ).drop_duplicates()
    table = table[table["station"].duplicated(keep=False)]
    return table.sort_values("station", kind="stable", ignore_index=True)


def no_channels() -> pd.DataFrame:
    return channel_table(np.empty(0, dtype=np.int64), np.empty(0), np.empty(0))


def numbered_channels(table: TextTable) -> dict[int, tuple[Header, tuple[int, ...]]]:
    """For `Rx frequency 1`: its header without the number, and the columns of channels 2, 3..."""
    headers = [parse_header(text) for text in table.headers]
    ends = [header.text for header in headers if axis_of(header) and header.side in ("a", "b")]
    end_numbers = any(_NUMBER.search(text) for text in ends)  # as in `Lat 1`
    groups = defaultdict(list)
    for column, header in enumerate(headers):
        is_numbered = len(_NUMBER.findall(header.text)) > end_numbers
        plain = parse_header(_NUMBER.sub(" ", header.text, count=1)) if is_numbered else header
        if not ends and plain.side in ("a", "b"):
            plain, is_numbered = replace(plain, side=""), True
        key = (classify(plain) or ("",))[0]
        if key in (FREQUENCY.key, BANDWIDTH.key) and not plain.unknown:
            plain = replace(plain, text=header.text)
            groups[key, plain.meanings, plain.end].append((column, plain, is_numbered))
    found, has_several = {}, False
    for (key, meanings, end), ((first, header, is_numbered), *others) in groups.items():
        # Two plain frequencies may be the two directions of one channel.
        is_clear = key == BANDWIDTH.key or any(end) or "channel" in meanings or len(others) > 1
        rest = tuple(column for column, _, has_number in others if has_number)
        if is_clear and len(rest) == len(others) and (rest or is_numbered):
            found[first] = (header, rest)
            has_several |= key == FREQUENCY.key and bool(rest)
    return found if has_several else {}


def named_channels(table: TextTable) -> Sources:
    """The columns that are headed with the fields' own names, with or without a number."""
    names = [re.sub(r"[\W_\d]+", "", header.lower()) for header in table.headers]
    found = {
        key: tuple(column for column, name in enumerate(names) if name == key.replace("_", ""))
        for key in OTHER_KEYS
    }
    return {key: [ColumnRef(columns, "mhz")] for key, columns in found.items() if columns}


def add_other_channels(sources: Sources, others: Mapping[int, tuple[int, ...]]) -> None:
    """`others` gives the columns that follow a first channel's."""
    for key, other_key in zip((FREQUENCY.key, BANDWIDTH.key), OTHER_KEYS, strict=True):
        if key in sources and (columns := others.get(sources[key][0].columns[0])):
            named = (column for ref in sources.get(other_key, ()) for column in ref.columns)
            sources[other_key] = [ColumnRef((*columns, *named))]


def share_frequencies(
    table: TextTable, sources: Sources, others: Mapping[int, tuple[int, ...]], side: str
) -> None:
    """Where the headers do not say which end receives which frequency, each end gets them all."""
    found = [*sources.get(FREQUENCY.key, []), *sources.pop(TX_FREQUENCY.key, [])]
    marks = [ref.header(table).end for ref in found]
    if marks == [("rx", "")] and side == "b":  # it is probably end A's
        del sources[FREQUENCY.key]
    elif {*marks} in ({("rx", ""), ("tx", "")}, {("", "a"), ("", "b")}):
        labels = " and ".join(repr(ref.label(table)) for ref in found)
        table.warnings.append(
            f"{labels} do not say which end receives which, so both ends are checked on both. "
            "To settle it, head them as in 'Rx frequency A' and 'Rx frequency B'."
        )
        first, *rest = (ref.columns[0] for ref in found)
        columns = (*rest, *(n for column in (first, *rest) for n in others.get(column, ())))
        sources[FREQUENCY.key], sources[OTHER_FREQUENCIES] = found[:1], [ColumnRef(columns)]
        if len(widths := sources.get(BANDWIDTH.key, [])) > 1 or OTHER_BANDWIDTHS in sources:
            sources.pop(OTHER_BANDWIDTHS, None)
            del sources[BANDWIDTH.key]
            table.warnings.append(f"So the width is unknown: {widths[0].label(table)!r} is unused.")


def read_channels(
    table: TextTable, sources: Sources, readings: dict[str, Reading], style: NumberStyle
) -> pd.DataFrame:
    """The channels by position in the table. `readings` gets each row's first that is given."""
    if FREQUENCY.key not in readings:
        raise HapsgisError(f"{table.origin}: {OTHER_FREQUENCIES} needs {FREQUENCY.key} as well.")
    frequencies = _readings(table, FREQUENCY, readings, sources[OTHER_FREQUENCIES][0], style)
    mhz = np.column_stack([reading.values for reading in frequencies])
    widths_mhz = np.full(mhz.shape, np.nan)
    given = np.isfinite(mhz)
    first = np.arange(len(mhz)), given.argmax(axis=1)
    readings[FREQUENCY.key] = _first(table, frequencies, mhz[first])
    if BANDWIDTH.key in readings and OTHER_BANDWIDTHS in sources:
        widths = _readings(table, BANDWIDTH, readings, sources[OTHER_BANDWIDTHS][0], style)
        if len(widths) == len(frequencies):  # else they cannot be paired, and stay unknown
            widths_mhz = np.column_stack([reading.values for reading in widths])
        readings[BANDWIDTH.key] = _first(table, widths, widths_mhz[first])
    elif BANDWIDTH.key in readings:
        widths_mhz[:] = readings[BANDWIDTH.key].values[:, None]
    return channel_table(np.nonzero(given)[0], mhz[given], widths_mhz[given])


def _readings(
    table: TextTable,
    field: ListField,
    readings: dict[str, Reading],
    others: ColumnRef,
    style: NumberStyle,
) -> list[Reading]:
    """A column that states no unit has the first channel's."""
    found = [readings[field.key]]
    for column in others.columns:
        unit = others.unit or parse_header(table.headers[column]).unit or found[0].source.unit
        source = ColumnRef((column, *found[0].source.columns[1:]), unit, stated=True)
        found.append(read_quantity(table, field, source, style))
    return found


def is_unused(cells: pa.ChunkedArray) -> np.ndarray:
    """Whether each cell is empty or zero."""
    return flags(pc.match_substring_regex(pc.utf8_trim_whitespace(cells), r"^(-*|0+([.,]0*)?)$"))


def _first(table: TextTable, readings: list[Reading], values: np.ndarray) -> Reading:
    """The first reading with these values, and the faults of every channel that is in use."""
    faults: dict[int, str] = {}
    for reading in readings:
        unused = is_unused(table.columns[reading.source.columns[0]])
        where = "" if reading is readings[0] else f"with {reading.source.label(table)} "
        faults = {n: where + why for n, why in reading.faults.items() if not unused[n]} | faults
    return readings[0]._replace(values=values, faults=faults)
