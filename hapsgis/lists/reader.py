"""From a file to a `StationList`."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from hapsgis.errors import HapsgisError
from hapsgis.lists.fcc_uls import read_uls
from hapsgis.lists.fields import FIXED_STATIONS, TX_FREQUENCY, ListKind
from hapsgis.lists.frames import flatten_frame, read_frame, read_gis
from hapsgis.lists.header_vocabulary import EMPTY_CELLS
from hapsgis.lists.itu_t11 import read_t11
from hapsgis.lists.link_ends import rows_by_role
from hapsgis.lists.matching import Plan, columns_of, keys_of, make_plan
from hapsgis.lists.options import ListOptions, column_map_text, point_to_column_map, resolve_options
from hapsgis.lists.plausibility import Places, check_one_table, warn_of_values, warn_old_datum
from hapsgis.lists.spreadsheets import read_delimited, read_workbook
from hapsgis.lists.table import (
    NOT_USED,
    ListFile,
    Reading,
    TextTable,
    column_label,
    flags,
)
from hapsgis.lists.values import Understood, derive, read_fields, read_positions
from hapsgis.text import counted

# Each gives None for a file that is not of its format. Those that take a folder or an archive
# stand before those that read `file.data`. What none of them takes is delimited text.
_FORMATS: tuple[Callable[[ListFile], TextTable | None], ...] = (
    read_uls,
    read_gis,
    read_workbook,
    read_t11,
)

_MOST_FAULTS_SHOWN = 10
_NO_OPTIONS = ListOptions()
_TEXT = pd.StringDtype("pyarrow", na_value=np.nan)


@dataclass(frozen=True)
class StationList:
    """A list as read. Each data row is in `values`, in `rejected`, or counted in `left_out`.

    `values` has `row` (as numbered in the file), `name`, `lat`, `lon` and each field of the kind,
    NaN where the list gives none. `derived` (a boolean column for each field) and `own` (the
    input's columns as text) are aligned with it. `rejected` has `row`, `reason`, then the input's
    columns. `column_map` is the text of a column map that reads the list the same way.
    """

    values: pd.DataFrame
    derived: pd.DataFrame
    own: pd.DataFrame
    rejected: pd.DataFrame
    left_out: Mapping[str, int]
    understood: tuple[Understood, ...]
    warnings: tuple[str, ...]
    inputs: tuple[Path, ...]
    column_map: str
    unread: tuple[str, ...] = ()  # the input's columns that give no field

    @property
    def data_rows(self) -> int:
        return len(self.values) + len(self.rejected) + sum(self.left_out.values())


def read_list(
    path: Path | pd.DataFrame,
    *,
    kind: ListKind = FIXED_STATIONS,
    options: ListOptions = _NO_OPTIONS,
    near: Places = (),
) -> StationList:
    """Read a list in any supported form, or raise HapsgisError saying what is ambiguous.

    `near` holds (lat, lon) of the places under study. With it, swapped coordinates are noticed
    even where both are in range. The rows of a DataFrame or GeoDataFrame are counted from 0.
    """
    if isinstance(path, pd.DataFrame):
        frame, options = flatten_frame(path, options)
        options = resolve_options(options, keys_of(kind))
        table = read_frame(frame, options)
    else:
        options = resolve_options(options, keys_of(kind))
        table = _read_file(ListFile(Path(path), kind, options))
        if options.column_map:
            table.inputs += (Path(options.column_map),)
    if not len(table.rows):
        raise HapsgisError(
            f"{table.origin} has no rows of data. Give a list with a row for each station."
        )
    plan = make_plan(table, kind, options.columns)
    readings = read_positions(table, plan, kind, options.crs)
    readings |= read_fields(table, plan, kind, options)
    if not (options.crs or table.is_gis):
        warn_old_datum(table)
    check_one_table(table, readings)
    left_out = dict.fromkeys(_transmit_only(table, plan, readings), "transmit only")
    left_out |= table.left_out
    values, derived, notes = derive(table, plan, kind, readings)
    faults = _faults(table, kind, readings, values)
    faults = {index: faults[index] for index in sorted(faults) if index not in left_out}
    keep = np.ones(len(table.rows), dtype=bool)
    keep[[*left_out, *faults]] = False
    warn_of_values(table, readings, values, keep, near)

    own = _own_columns(table)
    columns = {"row": table.rows, "name": _names(table, plan), **values}
    rejected = own.iloc[list(faults)].reset_index(drop=True)
    rejected.columns = pd.Index(_distinct(["row", "reason", *rejected.columns])[2:])
    rejected.insert(0, "reason", pd.array(list(faults.values()), dtype=_TEXT))
    rejected.insert(0, "row", table.rows[list(faults)])
    return StationList(
        values=_kept(pd.DataFrame(columns, copy=False), keep),
        derived=_kept(pd.DataFrame(derived, index=own.index), keep),
        own=_kept(own, keep),
        rejected=rejected,
        left_out=dict(Counter(left_out.values())),
        understood=(*_understood(table, plan, readings), *notes),
        warnings=tuple(dict.fromkeys(table.warnings)),
        inputs=table.inputs,
        column_map=_column_map(table, plan, kind, readings, options),
        unread=_unread(table, plan),
    )


def read_whole_list(
    path: Path,
    *,
    kind: ListKind,
    section: str,
    column_map: Path | None = None,
    near: Places = (),
    max_rows: int,
    too_many: str,
) -> StationList:
    """The list that a scenario's `section` names. A row that is not read is an error.

    `too_many` is the advice for more than `max_rows`. Warnings start with the file's name.
    """
    try:
        found = read_list(path, kind=kind, options=ListOptions(column_map=column_map), near=near)
    except HapsgisError as error:
        raise HapsgisError(point_to_column_map(f"{section}.path: {error}", section)) from error
    if found.data_rows > max_rows:
        raise HapsgisError(
            f"{path} has {found.data_rows} rows, and the limit is {max_rows}. {too_many}"
        )
    shown = found.rejected[["row", "reason"]].head(_MOST_FAULTS_SHOWN).to_numpy()
    faults = [f"row {row}: {why}" for row, why in shown]
    if more := len(found.rejected) - len(shown):
        faults.append(f"and {counted(more, 'more row')}")
    faults += [f"{counted(count, 'row')} left out: {why}" for why, count in found.left_out.items()]
    if faults:
        lead = f"{path} has rows that cannot be read. Mend or remove them:"
        raise HapsgisError("\n  ".join([lead, *faults]))
    warnings = (point_to_column_map(f"{path.name}: {text}", section) for text in found.warnings)
    return replace(found, warnings=tuple(warnings))


def _read_file(file: ListFile) -> TextTable:
    table = next(filter(None, (read(file) for read in _FORMATS)), None) or read_delimited(file)
    table.warnings += file.encoding_warnings
    table.encoding_warning = " ".join(file.encoding_warnings)
    return table


def _transmit_only(table: TextTable, plan: Plan, readings: dict[str, Reading]) -> list[int]:
    """Rows marked so, and rows with a transmit frequency but none to receive on."""
    transmits = receives = np.zeros(len(table.rows), dtype=bool)
    if "role" in plan.sources:
        transmits, receives = rows_by_role(table, plan.sources["role"][0])
    if TX_FREQUENCY.key in readings and "frequency_mhz" in readings:
        reading = readings["frequency_mhz"]
        cells = pc.utf8_trim_whitespace(table.columns[reading.source.columns[0]])
        absent = flags(pc.match_substring_regex(cells, r"^(-*|0+([.,]0*)?)$"))
        transmits = transmits | (absent & np.isfinite(readings[TX_FREQUENCY.key].values))
    return np.flatnonzero(transmits & ~receives).tolist()


def _faults(
    table: TextTable, kind: ListKind, readings: dict[str, Reading], values: dict[str, np.ndarray]
) -> dict[int, str]:
    """Why each rejected row is rejected. A far end matters only where the azimuth rests on it."""
    faults: dict[int, str] = {}
    for key, reading in readings.items():
        label = reading.source.label(table)
        subject = key if label == key else f"{key} ({label})"
        helped = readings.get({"far_lat": "azimuth_deg", "far_lon": "azimuth_deg"}.get(key, ""))
        for index, why in reading.faults.items():
            is_spare = helped is not None and np.isfinite(helped.values[index])
            if key != TX_FREQUENCY.key and not is_spare:
                faults[index] = "; ".join(filter(None, (faults.get(index), f"{subject} {why}")))
    lat, lon = values["lat"], values["lon"]
    gaps = [
        (np.isnan(lat) & np.isnan(lon), "no position"),
        (np.isnan(lat), "no latitude"),
        (np.isnan(lon), "no longitude"),
        ((lat == 0) & (lon == 0), "the position is 0, 0, which stands for unknown"),
    ]
    for field in kind.fields:
        low, high = field.valid
        column = values[field.key]
        gaps.append((np.isnan(column) & field.required, f"no {field.key}"))
        why = f"{field.key}, as worked out from the other columns, is not from {low:g} to {high:g}"
        gaps.append(((column < low) | (column > high), why))
    for where, why in gaps:
        faults = dict.fromkeys(np.flatnonzero(where).tolist(), why) | faults
    return faults | table.faults


def _names(table: TextTable, plan: Plan) -> pd.Series:
    """A station with no name is called by its row."""
    parts = [table.columns[n] for source in plan.sources.get("name", []) for n in source.columns]
    if not parts:
        parts = [pa.chunked_array([pa.repeat("", len(table.rows))])]
    names = pc.binary_join_element_wise(*parts, " ") if len(parts) > 1 else parts[0]
    names = pc.utf8_trim_whitespace(names)
    if pc.any(pc.starts_with(names, "'")).as_py():  # how a CSV keeps text from being a formula
        names = pc.replace_substring_regex(names, r"^'([=+@-])", r"\1")
    unnamed = pc.is_in(names, pa.array(EMPTY_CELLS))
    if pc.any(unnamed).as_py():
        numbered = pc.binary_join_element_wise("row", pa.array(table.rows).cast(pa.string()), " ")
        names = pc.if_else(unnamed, numbered, names)
    return pd.Series(names, dtype=_TEXT)


def _distinct(names: list[str]) -> list[str]:
    """Repeats become `Name (2)`, `Name (3)`."""
    taken: dict[str, None] = {}
    for name in names:
        new, count = name, 1
        while new in taken or (count > 1 and new in names):
            count += 1
            new = f"{name} ({count})"
        taken[new] = None
    return list(taken)


def _own_columns(table: TextTable) -> pd.DataFrame:
    columns = [
        (header or f"column {place + 1}", cells)
        for place, (header, cells) in enumerate(zip(table.headers, table.columns, strict=True))
        if place not in (table.geometry or ())
        and (header or pc.any(pc.not_equal(cells, "")).as_py())
    ]
    names = _distinct([name for name, _ in columns])
    series = (pd.Series(cells, dtype=_TEXT) for _, cells in columns)
    index = pd.RangeIndex(len(table.rows))
    return pd.DataFrame(dict(zip(names, series, strict=True)), index=index, copy=False)


def _kept(frame: pd.DataFrame, keep: np.ndarray) -> pd.DataFrame:
    return frame if keep.all() else frame[keep].reset_index(drop=True)


def _understood(table: TextTable, plan: Plan, readings: dict[str, Reading]) -> list[Understood]:
    name = plan.sources.get("name")
    lines = [
        Understood("name", name[0].label(table) if name else "", "text" if name else "row number")
    ]
    for key, reading in readings.items():
        how = reading.how
        if key == TX_FREQUENCY.key:
            how += "; rows with no receive frequency are left out"
        lines.append(Understood(key, reading.source.label(table), how))
    for source in plan.sources.get("role", []):
        lines.append(Understood("role", source.label(table), "transmit-only rows are left out"))
    return lines


def _unread(table: TextTable, plan: Plan) -> tuple[str, ...]:
    used = columns_of(plan.ends.own, plan.ends.far, plan.sources) | set(table.geometry or ())
    return tuple(
        column_label(table, n)
        for n, header in enumerate(table.headers)
        if n not in used and (header or table.sample(n))
    )


def _column_map(
    table: TextTable, plan: Plan, kind: ListKind, readings: dict[str, Reading], options: ListOptions
) -> str:
    sources = {key: found[0] for key, found in plan.sources.items()}
    sources |= {key: reading.source for key, reading in readings.items()}
    specs = {key: sources[key].spec(table) if key in sources else NOT_USED for key in keys_of(kind)}
    return column_map_text(specs, options)
