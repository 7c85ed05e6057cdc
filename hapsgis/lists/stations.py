"""The stations in a table's rows: one for each end and dish, or the reason for none."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from hapsgis.lists.channels import (
    OTHER_BANDWIDTHS,
    OTHER_FREQUENCIES,
    is_unused,
    no_channels,
    read_channels,
)
from hapsgis.lists.fields import DISH_KEYS, FREQUENCY, MODEL_KEY, TX_FREQUENCY, ListKind
from hapsgis.lists.header_vocabulary import EMPTY_CELLS, UNKNOWN_CELLS
from hapsgis.lists.known_formats import known_plans
from hapsgis.lists.link_ends import has_equal_ends, rows_by_role
from hapsgis.lists.matching import guess_plan
from hapsgis.lists.options import ListOptions
from hapsgis.lists.plan import Plan, stated_at, stated_columns
from hapsgis.lists.plausibility import Places, check_one_table, warn_of_values
from hapsgis.lists.table import Reading, TextTable, some_rows
from hapsgis.lists.values import Understood, derive, number_style, read_fields, read_positions

TEXT = pd.StringDtype("pyarrow", na_value=np.nan)
_UNCONVERTED = {
    OTHER_FREQUENCIES: "further channels",
    OTHER_BANDWIDTHS: "their widths",
    MODEL_KEY: "text",
    "role": "transmit-only rows are left out",
}


@dataclass(frozen=True, eq=False)
class PlanStations:
    """One end or dish of every row, by position in the table. `keep` says which are stations."""

    plan: Plan
    readings: dict[str, Reading]
    values: pd.DataFrame
    derived: pd.DataFrame
    models: pd.Series | None
    channels: pd.DataFrame
    keep: np.ndarray
    faults: dict[int, str]
    left_out: dict[int, str]
    understood: tuple[Understood, ...]


def make_plans(table: TextTable, kind: ListKind, columns: Mapping[str, str]) -> list[Plan]:
    stated = stated_columns(table, kind, columns)
    is_chosen = any((ref := stated.get(axis)) and ref.columns for axis in ("lat", "lon"))
    if table.ends:
        plans = known_plans(table, kind, stated)
    elif kind.of_links and not is_chosen and has_equal_ends(table):
        plans = [guess_plan(table, kind, stated_at(table, stated, side), side) for side in "ab"]
    else:
        plans = [guess_plan(table, kind, stated)]
    return [each for plan in plans for each in _dishes(plan)]


def _dishes(plan: Plan) -> Iterator[Plan]:
    """A diversity dish shares the site, the pointing and the channels, and nothing else."""
    yield plan
    if plan.diversity:
        shared = {key: found for key, found in plan.sources.items() if key not in DISH_KEYS}
        own = {key: [ref] for key, ref in plan.diversity.items()}
        yield replace(plan, sources=shared | own, is_diversity=True)


def read_stations(
    table: TextTable, plan: Plan, kind: ListKind, options: ListOptions, near: Places
) -> PlanStations:
    readings = read_positions(table, plan, kind, options.crs)
    style = number_style(table, plan, kind, options)
    readings |= read_fields(table, plan, kind, style)
    channels = no_channels() if plan.channels is None else plan.channels
    if OTHER_FREQUENCIES in plan.sources:
        channels = read_channels(table, plan.sources, readings, style)
    check_one_table(table, readings)
    left_out = dict.fromkeys(_transmit_only(table, plan, readings), "transmit only")
    left_out |= table.left_out
    values, derived, notes = derive(table, plan, kind, readings)
    keep = _has_dish(table, plan)
    keep[list(left_out)] = False
    faults = _faults(table, kind, readings, values)
    faults = {index: faults[index] for index in sorted(faults) if keep[index]}
    keep[list(faults)] = False
    if not plan.is_diversity:
        warn_of_values(table, readings, values, keep, near)
    columns = {"row": table.rows, "name": _names(table, plan), **values}
    return PlanStations(
        plan=plan,
        readings=readings,
        values=pd.DataFrame(columns, copy=False),
        derived=pd.DataFrame(derived, index=pd.RangeIndex(len(keep))),
        models=_models(table, plan),
        channels=channels,
        keep=keep,
        faults=faults,
        left_out=left_out,
        understood=(*_understood(table, plan, readings), *notes),
    )


def _has_dish(table: TextTable, plan: Plan) -> np.ndarray:
    """A row has a diversity dish if any of its cells holds more than a zero."""
    if not plan.is_diversity:
        return np.ones(len(table.rows), dtype=bool)
    cells = (_text(table.columns[ref.columns[0]]) for ref in plan.diversity.values())
    return ~np.all([is_unused(column) for column in cells], axis=0)


def _text(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    cells = pc.utf8_trim_whitespace(cells)
    is_blank = pc.is_in(pc.utf8_lower(cells), pa.array([*EMPTY_CELLS, *UNKNOWN_CELLS]))
    return pc.if_else(is_blank, "", cells)


def _models(table: TextTable, plan: Plan) -> pd.Series | None:
    if MODEL_KEY not in plan.sources:
        return None
    parts = [_text(table.columns[column]) for column in plan.sources[MODEL_KEY][0].columns]
    return pd.Series(pc.utf8_trim_whitespace(pc.binary_join_element_wise(*parts, " ")), dtype=TEXT)


def _transmit_only(table: TextTable, plan: Plan, readings: dict[str, Reading]) -> list[int]:
    """Rows marked so, and rows with a transmit frequency but none to receive on."""
    transmits = receives = np.zeros(len(table.rows), dtype=bool)
    if "role" in plan.sources:
        transmits, receives = rows_by_role(table, plan.sources["role"][0])
    if TX_FREQUENCY.key in readings and FREQUENCY.key in readings:
        others = (n for ref in plan.sources.get(OTHER_FREQUENCIES, []) for n in ref.columns)
        columns = (readings[FREQUENCY.key].source.columns[0], *others)
        absent = np.all([is_unused(table.columns[column]) for column in columns], axis=0)
        absent &= np.isfinite(readings[TX_FREQUENCY.key].values)
        transmits = transmits | absent
        if absent.any() and str(table.origin).lower().endswith(".xls"):
            table.warnings.append(
                f"No receive frequency in {some_rows(table.rows[absent])}. An error such as #N/A "
                "reads as empty in an .xls file: check these cells, or save it as .xlsx."
            )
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
    return pd.Series(names, dtype=TEXT)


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
    for key, how in _UNCONVERTED.items():
        lines += [Understood(key, source.label(table), how) for source in plan.sources.get(key, [])]
    return lines
