"""A station list in any command: reading it, its verdicts, and what is said of its rows."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from hapsgis.check.table import results_table
from hapsgis.commands.assumptions import for_stations
from hapsgis.commands.job import Job
from hapsgis.errors import HapsgisError
from hapsgis.layers import station_layer
from hapsgis.lists import ListOptions, StationList, one_station, read_list
from hapsgis.results import VERDICTS, Table, Verdicts
from hapsgis.styles import MapLayer

NO_OPTIONS = ListOptions()
FEW = 5


def refuse_options_without_list(options: ListOptions, *others: object) -> None:
    if options != NO_OPTIONS or any(others):
        raise HapsgisError("The options for reading a list need one. Name it after the scenario.")


def _platforms(job: Job) -> list[tuple[float, float]]:
    places = (emitter.place() for emitter in job.model.scenario.emitters)
    return [(place.lat, place.lon) for place in places if place.role == "platform"]


def read_stations(job: Job, source: Path | pd.DataFrame, options: ListOptions) -> StationList:
    kind, near = job.model.station_checker.kind, _platforms(job)
    stations = read_list(source, kind=kind, options=options, near=near)
    label = "The DataFrame" if isinstance(source, pd.DataFrame) else source
    if stations.values.empty and stations.rejected.empty:
        raise HapsgisError(
            f"{label} has no station to check: every row is left out ({left_out_text(stations)}). "
            f"Give a list of {'receiving stations' if kind.receivers else 'stations'}."
        )
    job.inputs += (*stations.inputs, *job.model.evaluator.files_for(stations))
    return job.take(stations)


def typed_station(job: Job, name: str, at: str, antenna: Mapping[str, str]) -> StationList:
    kind = job.model.station_checker.kind
    return job.take(one_station(name, at, antenna, kind, _platforms(job)))


def station_verdicts(job: Job, stations: StationList) -> Verdicts:
    verdicts = job.take(job.model.station_checker.check(stations))
    if not verdicts.in_view:
        job.warn_first(
            f"{for_stations(job, verdicts).where} Check that the positions are in degrees, and "
            "that latitude and longitude are not swapped."
        )
    return verdicts


def left_out_text(stations: StationList) -> str:
    return ", ".join(f"{count} {reason}" for reason, count in stations.left_out.items())


def warn_of_rejected(
    job: Job, stations: StationList, consequence: str = " and were not checked"
) -> tuple[str, ...]:
    """For a command, which writes rejected.csv. Returns the warning, if any, for its map."""
    if stations.rejected.empty:
        return ()
    count = f"{len(stations.rejected)} of {stations.data_rows} rows"
    message = f"{count} could not be read{consequence}. rejected.csv says why."
    job.warn(message)
    return (message,)


def refuse_rejected(job: Job, stations: StationList, skip: bool, done: str) -> dict[int, str]:
    """For a public function, which prints no count of rows. Returns each rejected row's reason."""
    job.warn(*(f"Left out, as {why}: {n} of the rows." for why, n in stations.left_out.items()))
    rejected = dict(stations.rejected.iloc[:, :2].itertuples(index=False))
    if rejected:
        reasons = "; ".join(f"row {row}: {why}" for row, why in list(rejected.items())[:FEW])
        count = f"{len(rejected)} of {stations.data_rows} rows"
        message = f"{count} were rejected, and are not {done} ({reasons})."
        if not skip or stations.values.empty:
            raise HapsgisError(f"{message} Mend them; skip_rejected=True uses any others.")
        job.warn(message)
    return rejected


def list_layer(stations: StationList, verdicts: Verdicts) -> MapLayer:
    """The verdicts beside the list's own columns."""
    table = results_table(stations, verdicts.table, verbatim=False)
    computed = [*verdicts.table, *stations.values.dropna(axis=1, how="all")]
    return station_layer(table, verdicts.headline, computed=computed)


def records(table: pd.DataFrame, keys: Iterable[str]) -> list[dict[str, Any]]:
    return table[[key for key in keys if key in table]].to_dict("records")


def station_results(stations: StationList, table: pd.DataFrame) -> dict[str, Any]:
    counts = table["verdict"].value_counts()
    margin_db = table[["margin_db", "margin_bound_db"]].reset_index(drop=True).min(axis=1)
    return {
        "rows": stations.data_rows,
        "checked": len(table),
        "rejected": len(stations.rejected),
        "left_out": dict(stations.left_out),
        "verdicts": dict.fromkeys(VERDICTS, 0) | {k: int(n) for k, n in counts.items()},
        "worst": table.iloc[margin_db.dropna().nsmallest(FEW).index].to_dict("records"),
        "columns": [line._asdict() for line in stations.understood],
        "unread_columns": list(stations.unread),
    }


def columns_table(stations: StationList) -> Table:
    rows = [{"field": a, "column": b, "read as": c} for a, b, c in stations.understood]
    return Table("columns", "How the columns were read", rows)


def rejected_table(stations: StationList, done: str) -> Table:
    rows = records(stations.rejected.head(FEW), ("row", "reason"))
    return Table("rejected", f"Rejected, and so not {done} (all are in rejected.csv)", rows)
