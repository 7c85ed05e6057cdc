"""What `check` prints and records."""

import difflib
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from hapsgis.errors import HapsgisError
from hapsgis.lists import StationList
from hapsgis.results import VERDICTS, Explanation, Table, Verdicts

_FEW = 5
_LEVELS = 3  # of a check's own columns before its margin
_OUTCOME = ("margin_db", "verdict", "separation_km", "avoid_azimuths_deg", "verdict_smooth")
_OBSERVATORY = ("name", "distance_km", "buffer_km", "rule_verdict", "margin_db", "verdict")


def _records(table: pd.DataFrame, keys: tuple[str, ...]) -> list[dict[str, Any]]:
    return table[[key for key in keys if key in table]].to_dict("records")


def station_results(stations: StationList, table: pd.DataFrame) -> dict[str, Any]:
    counts = table["verdict"].value_counts()
    margin_db = table["margin_db"].reset_index(drop=True).astype(float)
    return {
        "rows": stations.data_rows,
        "checked": len(table),
        "rejected": len(stations.rejected),
        "left_out": dict(stations.left_out),
        "verdicts": dict.fromkeys(VERDICTS, 0) | {k: int(n) for k, n in counts.items()},
        "worst": table.iloc[margin_db.dropna().nsmallest(_FEW).index].to_dict("records"),
        "columns": [line._asdict() for line in stations.understood],
        "unread_columns": list(stations.unread),
    }


def station_lines(
    stations: StationList, table: pd.DataFrame, results: dict[str, Any]
) -> Iterator[str | Table]:
    columns = [{"field": a, "column": b, "read as": c} for a, b, c in stations.understood]
    yield Table("columns", "How the columns were read", columns)
    if stations.unread:
        yield f"Not read, only copied to the results: {'; '.join(stations.unread)}.\n"
    if stations.inputs:
        reasons = ", ".join(f"{count} {reason}" for reason, count in stations.left_out.items())
        left_out = f"{sum(stations.left_out.values())} left out" + f" ({reasons})" * bool(reasons)
        rejected = f"{len(stations.rejected)} rejected"
        yield f"Rows: {stations.data_rows} in all, {len(table)} checked, {left_out}, {rejected}.\n"
    rejected_rows = _records(stations.rejected.head(_FEW), ("row", "reason"))
    yield Table("rejected", "Rejected, and so not checked (all are in rejected.csv)", rejected_rows)
    if table.empty:
        yield "No station was checked, so none is known to be clear.\n"
        return
    counts = [{"verdict": verdict, "stations": n} for verdict, n in results["verdicts"].items()]
    if len(table) > 1:
        yield Table("verdicts", "Verdicts", counts)
    worst = pd.DataFrame(results["worst"]) if len(table) > 1 else table
    levels = table.columns[3 : table.columns.get_loc("margin_db")]
    levels = levels.drop("i_n_worst_db", errors="ignore")[:_LEVELS]
    keys = ("name", *levels, *_OUTCOME, *(("assumed", "note") if len(table) == 1 else ()))
    yield Table("worst", "Least margin" if len(table) > 1 else "Station", _records(worst, keys))


def observatory_lines(verdicts: Verdicts) -> Iterator[str | Table]:
    """Those that are not clear, and the nearest."""
    table = verdicts.table
    if table.empty:
        return
    unsafe = table["verdict"] != "clear"
    shown = pd.concat([table[unsafe].head(4 * _FEW), table[~unsafe].head(3)])
    title = f"Observatories: {unsafe.sum() or 'none'} of {len(table)} not clear"
    title = title if unsafe.any() else f"Observatories: all {len(table)} clear; the nearest"
    yield Table("ras", title, _records(shown, _OBSERVATORY))
    for part in verdicts.details:
        rows = shown[list(part.labels)].rename(columns=part.labels)
        yield Table("details", part.title, rows.to_dict("records"))


def rows_named(names: pd.Series, name: str) -> list[int]:
    """Exact matches, or else those that differ only in case."""
    rows = np.flatnonzero(names == name)
    return (rows if len(rows) else np.flatnonzero(names.str.lower() == name.lower())).tolist()


def unknown_name(name: str, stations: StationList | None, sites: pd.DataFrame) -> HapsgisError:
    names = sites["name"].tolist()
    if stations is not None:
        rejected = stations.rejected[(stations.rejected.iloc[:, 2:] == name).any(axis=1)]
        for row, reason in rejected.iloc[:1, :2].itertuples(index=False):
            return HapsgisError(f"--explain {name}: row {row} was rejected: {reason}. Mend it.")
        names = [*stations.values["name"].head(20_000), *names]
    close = difflib.get_close_matches(name, names, n=3)
    mend = f"Did you mean {' or '.join(map(repr, close))}?"
    mend = mend if close else 'Give a name as stations.csv or ras.csv has it, or "row 12".'
    return HapsgisError(f"--explain {name}: no station that was checked has this name. {mend}")


def explanation_table(title: str, explanation: Explanation) -> Table:
    """Three decimals, so that the lines add up to the second."""

    def text(value: float | str) -> str:
        if isinstance(value, str | int):
            return str(value)
        return f"{value:.3g}" if 0 < abs(value) < 0.0005 else f"{value:.3f}"

    rows = [
        {"term": step.label, "value": text(step.value), "unit": step.unit, "how": step.how}
        for step in explanation.steps
    ]
    return Table("explanation", title, rows)
