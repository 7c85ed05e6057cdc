"""From a file to a `StationList`."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from hapsgis.errors import HapsgisError
from hapsgis.lists.acma_rrl import join_acma, read_acma
from hapsgis.lists.anfr import join_anfr, read_anfr
from hapsgis.lists.channels import OTHER_KEYS, no_channels
from hapsgis.lists.fcc_uls import read_uls
from hapsgis.lists.fields import FIXED_STATIONS, ListKind
from hapsgis.lists.frames import flatten_frame, read_frame, read_gis
from hapsgis.lists.itu_t11 import read_t11
from hapsgis.lists.openafc import openafc_ends
from hapsgis.lists.options import ListOptions, column_map_text, point_to_column_map, resolve_options
from hapsgis.lists.pathloss import pathloss_ends
from hapsgis.lists.plan import columns_of, keys_of
from hapsgis.lists.plausibility import Places, warn_old_datum
from hapsgis.lists.spreadsheets import read_delimited, read_workbook
from hapsgis.lists.stations import TEXT, PlanStations, make_plans, read_stations
from hapsgis.lists.table import NOT_USED, ListFile, TextTable, column_label
from hapsgis.lists.values import Understood
from hapsgis.text import counted

# Each gives None for a file that is not of its format. Those that take a folder or an archive
# stand before those that read `file.data`. What none of them takes is delimited text.
_FORMATS: tuple[Callable[[ListFile], TextTable | None], ...] = (
    read_uls,
    read_acma,
    read_anfr,
    read_gis,
    read_workbook,
    read_t11,
)
# These know a table by its headers, in a file of any format. They give its ends, or none.
_JOINS = (join_acma, join_anfr)
_LAYOUTS = (openafc_ends, pathloss_ends)

_MOST_FAULTS_SHOWN = 10
_NO_OPTIONS = ListOptions()


@dataclass(frozen=True)
class StationList:
    """A list as read. Each data row is in `values`, in `rejected`, or counted in `left_out`.

    `values` has `row` (as numbered in the file), `name`, `lat`, `lon` and each field of the kind,
    NaN where the list gives none. `derived` (a boolean column for each field) and `own` (the
    input's columns as text) are aligned with it. `rejected` has `row`, `reason`, then the input's
    columns. `column_map` is the text of a column map that reads the list the same way.

    A row gives a station for each end and dish that it holds, and is rejected as well if one of
    them cannot be read. `channels` has `station` (a position in `values`), `frequency_mhz` and
    `bandwidth_mhz` for every channel of the stations that have several; `values` holds the first.
    `models` is aligned with `values` and empty where no antenna model is given.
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
    channels: pd.DataFrame = field(default_factory=no_channels)
    models: pd.Series | None = None  # None if the list has no such column
    repeats: int = 0  # entries of `values` and `rejected` beyond the first of their row

    def only(self, index: int) -> "StationList":
        """One of its stations."""
        frames = self.values, self.derived, self.own
        values, derived, own = (frame.iloc[[index]].reset_index(drop=True) for frame in frames)
        channels = self.channels[self.channels["station"] == index].assign(station=0)
        models = None if self.models is None else self.models.iloc[[index]]
        return replace(
            self, values=values, derived=derived, own=own, channels=channels, models=models
        )

    @property
    def data_rows(self) -> int:
        entries = len(self.values) + len(self.rejected) + sum(self.left_out.values())
        return entries - self.repeats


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
    if kind.of_links and not (table.ends or table.is_results):
        table.ends = next(filter(None, (ends_of(table) for ends_of in _LAYOUTS)), ())
    plans = make_plans(table, kind, options.columns)
    if not (options.crs or table.is_gis):
        warn_old_datum(table)
    parts = [read_stations(table, plan, kind, options, near) for plan in plans]
    return _gathered(table, parts, kind, options)


def _gathered(
    table: TextTable, parts: list[PlanStations], kind: ListKind, options: ListOptions
) -> StationList:
    """The stations in the file's order, with those of one row together."""
    unread = _unread(table, parts)
    parts = [part for part in parts if not part.plan.is_diversity or part.keep.any() or part.faults]
    kept = np.column_stack([part.keep for part in parts])

    def together(frames: list[pd.DataFrame]) -> pd.DataFrame:
        if len(frames) == 1:
            return _kept(frames[0], kept[:, 0])
        places, numbers = np.nonzero(kept)
        return pd.concat(frames).iloc[numbers * len(kept) + places].reset_index(drop=True)

    faults = _reasons(parts)
    is_used = np.asarray(kept.any(axis=1))
    is_used[list(faults)] = True
    left_out = Counter(why for index, why in parts[0].left_out.items() if not is_used[index])
    own = _own_columns(table)
    rejected = own.iloc[list(faults)].reset_index(drop=True)
    rejected.columns = pd.Index(_distinct(["row", "reason", *rejected.columns])[2:])
    rejected.insert(0, "reason", pd.array(list(faults.values()), dtype=TEXT))
    rejected.insert(0, "row", table.rows[list(faults)])
    models = None
    if any(part.models is not None for part in parts):
        frames = [pd.DataFrame({"model": part.models}, own.index, dtype=TEXT) for part in parts]
        models = together(frames)["model"].fillna("")
    if not kept.any():
        table.warnings.append("No row of the list is accepted.")
    return StationList(
        values=together(_told_apart(parts)),
        derived=together([part.derived for part in parts]),
        own=together([own] * len(parts)),
        rejected=rejected,
        left_out=dict(left_out),
        understood=_understood(parts, kept),
        warnings=tuple(dict.fromkeys(table.warnings)),
        inputs=table.inputs,
        column_map=_column_map(table, parts[0], kind, options),
        unread=unread,
        channels=_channels(parts, kept),
        models=models,
        repeats=int(kept.sum() - is_used.sum()) + len(faults),
    )


def _reasons(parts: list[PlanStations]) -> dict[int, str]:
    """One reason for each rejected row. It names the end or dish, unless it holds for them all."""
    if len(parts) == 1:
        return parts[0].faults
    reasons = {}
    for index in sorted({index for part in parts for index in part.faults}):
        found: dict[str, str] = {}
        for part in parts:
            if why := part.faults.get(index):
                found.setdefault(why, f"{part.plan.title}: {why}" if part.plan.title else why)
        is_shared = len(found) == 1 and not any(part.keep[index] for part in parts)
        reasons[index] = "; ".join(found if is_shared else found.values())
    return reasons


def _told_apart(parts: list[PlanStations]) -> list[pd.DataFrame]:
    """Each part's values, with its end and dish in the name where the row's names would agree."""
    if len(parts) == 1:
        return [parts[0].values]
    ends = [part.values["name"] for part in parts if not part.plan.is_diversity]
    frames = []
    for part in parts:
        names = part.values["name"]
        if len(ends) > 1:
            names = names.where(ends[0] != ends[1], names + f" ({part.plan.label})")
        frames.append(
            part.values.assign(name=names + " (diversity)" if part.plan.is_diversity else names)
        )
    return frames


def _channels(parts: list[PlanStations], kept: np.ndarray) -> pd.DataFrame:
    if all(part.channels.empty for part in parts):
        return no_channels()
    stations = np.where(kept, np.cumsum(kept).reshape(kept.shape) - 1, -1)
    found = pd.concat(
        part.channels.assign(station=stations[part.channels["station"], number])
        for number, part in enumerate(parts)
    )
    return found[found["station"] >= 0].sort_values("station", kind="stable", ignore_index=True)


def _understood(parts: list[PlanStations], kept: np.ndarray) -> tuple[Understood, ...]:
    lines = list(dict.fromkeys(line for part in parts for line in part.understood))
    if len(parts) > 1:
        fields = [line.field for line in lines]
        lines.sort(key=lambda line: fields.index(line.field))
        count = f"{counted(kept.sum(), 'station')} from {counted(kept.any(axis=1).sum(), 'row')}"
        lines.append(Understood("stations", "", f"one for each end and dish: {count}"))
    return tuple(lines)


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
        raise HapsgisError(point_to_column_map("\n  ".join([lead, *faults]), section))
    warnings = (point_to_column_map(f"{path.name}: {text}", section) for text in found.warnings)
    return replace(found, warnings=tuple(warnings))


def _read_file(file: ListFile) -> TextTable:
    table = next(filter(None, (read(file) for read in _FORMATS)), None) or read_delimited(file)
    if not (table.ends or table.is_results or table.is_gis):
        table.ends = next(filter(None, (join(file, table) for join in _JOINS)), ())
    table.warnings += file.encoding_warnings
    table.encoding_warning = " ".join(file.encoding_warnings)
    return table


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
    series = (pd.Series(cells, dtype=TEXT) for _, cells in columns)
    index = pd.RangeIndex(len(table.rows))
    return pd.DataFrame(dict(zip(names, series, strict=True)), index=index, copy=False)


def _kept(frame: pd.DataFrame, keep: np.ndarray) -> pd.DataFrame:
    return frame if keep.all() else frame[keep].reset_index(drop=True)


def _unread(table: TextTable, parts: list[PlanStations]) -> tuple[str, ...]:
    plans = [part.plan for part in parts]
    used = columns_of(*(g for plan in plans for g in (plan.ends.own, plan.ends.far, plan.sources)))
    return tuple(
        column_label(table, n)
        for n, header in enumerate(table.headers)
        if n not in used and n not in (table.geometry or ()) and (header or table.sample(n))
    )


def _column_map(table: TextTable, part: PlanStations, kind: ListKind, options: ListOptions) -> str:
    if part.plan.label:  # to name a position would choose one end
        return column_map_text(options.columns, options)
    sources = {key: found[0] for key, found in part.plan.sources.items()}
    sources |= {key: reading.source for key, reading in part.readings.items()}
    # A later edition may have more channels, and they must not go unread.
    keys = (k for k in keys_of(kind) if k not in OTHER_KEYS or k in options.columns)
    specs = {key: sources[key].spec(table) if key in sources else NOT_USED for key in keys}
    return column_map_text(specs, options)
