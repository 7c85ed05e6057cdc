"""The tables of the report, as text ready to print."""

import math
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from hapsgis.borders.assessment import Assessment, Case, Stations
from hapsgis.borders.border_pfd import Flux
from hapsgis.borders.high_ground import HIGHEST_GROUND_M
from hapsgis.layers import sentence
from hapsgis.render.contents import area_text, signed, threshold_text
from hapsgis.render.report_text import (
    criterion,
    metres,
    number,
    position,
    quantity_name,
    role,
    worst_word,
)
from hapsgis.scenario.common import Scenario
from hapsgis.scene import Scene
from hapsgis.text import counted

MAX_STATIONS = 200  # of each country
_NEAREST_OBSERVATORIES = 5
_UNCERTAIN = "†"
_SOUGHT = {"border": "on the border", "outline": "on its outline", "territory": "whole territory"}


@dataclass(frozen=True)
class ReportTable:
    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Container[int] = ()  # the columns that are set to the right
    note: str = ""
    marked: Sequence[int] = ()  # the rows that are not clear
    totals: Sequence[int] = ()
    verdicts: Container[int] = ()  # the columns whose words must not be broken


def _area(area_km2: float) -> str:
    return area_text(area_km2).removesuffix(" km²") if area_km2 else "0"


def _is_dry(view: Assessment) -> bool:
    return not view.table.query("role == 'sea'").filter(like="area").to_numpy().any()


def _shown(view: Assessment, rows: pd.DataFrame, pair: Sequence[str]) -> pd.DataFrame:
    """Without the sea where no zone touches it."""
    idle = _is_dry(view) & (rows["role"] == "sea")
    return rows[rows["country"].isin(pair or view.listed) & ~idle]


def _flagged(name: str, uncertain: bool) -> str:
    return f"{name} {_UNCERTAIN}" if uncertain else name


def _accuracy_note(rows: pd.DataFrame) -> str:
    words = f" {_UNCERTAIN} Whether the zone reaches it turns on less than the borders' accuracy."
    return words if rows["within_accuracy"].any() else ""


def verdict_table(view: Assessment, heading: str, pair: Sequence[str] = ()) -> ReportTable:
    study, rows = view.study, _shown(view, view.verdicts, pair)
    worst = f"{sentence(worst_word(study))} {quantity_name(study)}, {study.field.quantity.unit}"
    headers = ["Country", "Distance, km", "Area, km²", worst, "Where", "Caused by"]
    bounded = rows["margin_bound_db"].notna().any()
    by_height = rows["clear_below_m"].notna().any() and not bounded
    cells = [
        [
            _flagged(
                f"{row.country} (host)" if row.role == "host" else row.country, row.within_accuracy
            ),
            number(row.distance_km, 1),
            _area(row.area_km2),
            number(row.max_level_db),
            position(row.max_lat, row.max_lon),
            row.cause,
            number(row.backoff_db),
            *([number(row.backoff_smooth_db)] if study.smooth else []),
            *([number(row.clear_below_m, 0)] if by_height else []),
            *([number(row.margin_bound_db)] if bounded else []),
            row.verdict,
        ]
        for row in rows.itertuples()
    ]
    headers += ["Back-off, dB", *(["Without terrain, dB"] if study.smooth else [])]
    headers += [*(["Clear below, m"] if by_height else [])]
    headers += [*(["Margin at worst, dB"] if bounded else []), "Verdict"]
    note = (
        f"At the criterion: {criterion(study)}. The distance is from the nearest {role(view)}'s "
        "place on the ground to the country. The back-off is the least cut in power that brings "
        "the whole territory to the criterion."
    )
    if reserve_db := view.model.reserve_db:
        note += f" With the stand-in payload, it is clear only {reserve_db:g} dB beyond that."
    if bounded:
        note += " The margin at worst holds for any ground, and decides whether it is clear."
    if by_height:
        note += (
            f" “Clear below” is a height of the ground, sought up to {metres(HIGHEST_GROUND_M)}."
        )
    note += _accuracy_note(rows)
    numeric, marked = (1, 2, 3, *range(6, len(headers) - 1)), _true(rows["verdict"] != "clear")
    return ReportTable(heading, headers, cells, numeric, note, marked, verdicts=[len(headers) - 1])


def _true(flags: pd.Series) -> list[int]:
    return [index for index, flag in enumerate(flags) if flag]


def zone_tables(view: Assessment, heading: str, pair: Sequence[str] = ()) -> Iterator[ReportTable]:
    """One for each kind of zone that is anywhere."""
    study, unit = view.study, view.study.field.quantity.unit
    for layer in study.field.layers:
        every = view.table[view.table["kind"] == layer.kind]
        rows = _shown(view, every, pair)
        if not pair and view.in_view:  # those listed for their high ground alone have no zone
            rows = rows[(rows["role"] == "sea") | rows["country"].isin(view.concerned)]
        if layer is not study.field.layers[0] and not rows["backoff_db"].any():
            continue
        headers = [f"Threshold, {unit}", "Country", "Area, km²", "Zone begins at, km"]
        headers += [f"{sentence(worst_word(study))}, {unit}", "Back-off, dB"]
        if study.smooth:
            headers += ["Without terrain, km²", "Without terrain, dB"]
        cells: list[list[str]] = []
        totals = []
        for level, some in rows.groupby("level_db", sort=False):
            for place, row in enumerate(some.itertuples()):
                smooth = (
                    [_area(row.area_smooth_km2), number(row.backoff_smooth_db)]
                    if study.smooth
                    else []
                )
                name = _flagged(row.country, row.within_accuracy)
                measures = number(row.zone_distance_km, 1), number(row.max_level_db)
                lead = "" if place else threshold_text(study, level)
                cells.append(
                    [lead, name, _area(row.area_km2), *measures, number(row.backoff_db), *smooth]
                )
            total_km2 = every.loc[every["level_db"] == level, "area_km2"].sum()
            totals.append(len(cells))
            cells.append(["", "Whole zone", _area(total_km2), *[""] * (len(headers) - 3)])
        name = f"{heading}{sentence(layer.kind)} zone: {layer.description}"
        yield ReportTable(
            name, headers, cells, (0, *range(2, 8)), _accuracy_note(rows).strip(), totals=totals
        )


def clear_countries(view: Assessment) -> str:
    """What a signal reaches, but no zone."""
    rows = view.unreached
    parts = [f"{row.country} {number(row.max_level_db, 1)}" for row in rows.itertuples()]
    study = view.study
    lead = f"In view but outside every zone, with the {worst_word(study)} {quantity_name(study)}"
    clear = f"{lead} in {study.field.quantity.unit}: {', '.join(parts)}. " if parts else ""
    return f"{clear}No zone lies at sea." if _is_dry(view) else clear


def flux_table(view: Assessment, heading: str) -> Iterator[ReportTable]:
    cells: list[list[str]] = []
    marked, foremost, reserve_db = [], view.foremost, view.model.reserve_db
    for result in view.border_results:
        for margin in result.margins if result in foremost else result.margins[1:]:
            if math.isnan(margin.bound_db):
                continue
            if margin.verdict(reserve_db) != "clear":
                marked.append(len(cells))
            flux = margin.flux or Flux(*[math.nan] * 5)
            figures = flux.arrival_deg, flux.pfd_db, flux.limit_db, flux.margin_db, margin.bound_db
            where = _SOUGHT[margin.where], position(flux.lat, flux.lon)
            cells.append([result.land.name, *where, *map(number, figures)])
    if cells and view.mask:
        headers = [
            "Country",
            "Sought",
            "Where",
            "Angle of arrival, °",
            "Pfd",
            "Limit",
            "Margin, dB",
            "At worst, dB",
        ]
        note = f"Pfd and limit are in {view.mask.unit}. A negative margin exceeds the mask."
        note += " The margin at worst holds for any ground, and decides whether it is met."
        if reserve_db:
            note += f" With the stand-in payload, one under {reserve_db:g} dB is to be coordinated."
        yield ReportTable(heading, headers, cells, range(3, 8), note, marked)


def mask_table(view: Assessment) -> Iterator[ReportTable]:
    if view.mask and view.mask.segments:
        cells = [
            [f"{signed(s.from_deg)} to {signed(s.to_deg)}", s.formula.replace("-", "−")]
            for s in view.mask.segments
        ]
        yield ReportTable("The mask", ["Angle of arrival θ, °", f"Limit, {view.mask.unit}"], cells)


def station_tables(
    case: Case, stations: Stations, headline: Mapping[str, str]
) -> Iterator[ReportTable]:
    affected = stations.affected
    optional = {**headline, "margin_db": "Margin, dB"}
    optional |= {"margin_bound_db": "Margin at worst, dB"}
    optional |= {"margin_other_side_db": "Other side alone, dB"}
    keys = [key for key in optional if key in affected.select_dtypes("number")]
    texts = {"verdict": "Verdict", "verdict_smooth": "Without terrain", "ask_for": "Ask for"}
    texts = {key: text for key, text in texts.items() if key in affected and any(affected[key])}
    headers = ["Station", "Position", *(optional[key] for key in keys), *texts.values()]
    numeric = range(2, 2 + len(keys))
    verdicts = [column for column, key in enumerate(texts, numeric.stop) if key != "ask_for"]
    for country in case.pair or sorted(set(affected["country"])):
        own = stations.of(country, case.pair)
        shown = own.head(MAX_STATIONS).to_dict("records")
        cells = [
            [
                _flagged(row["name"], bool(row["or_country"])),
                position(row["lat"], row["lon"]),
                *(number(row[key]) for key in keys),
                *(row[key] for key in texts),
            ]
            for row in shown
        ]
        note = ""
        if len(own) > MAX_STATIONS:
            note = f"The worst {MAX_STATIONS} are shown; affected_stations.csv has all. "
        if any(row["or_country"] for row in shown):
            note += f"{_UNCERTAIN} So near a border that its country is uncertain."
        count = f"{counted(len(own), 'station')} affected" if cells else "no station affected"
        yield ReportTable(
            f"In {country}: {count}", headers, cells, numeric, note, verdicts=verdicts
        )


def observatory_table(scene: Scene) -> Iterator[ReportTable]:
    sites = scene.observatories.reset_index(drop=True)
    shown = sites[(sites["verdict"] != "clear") | (sites.index < _NEAREST_OBSERVATORIES)]
    optional = {"distance_km": "Distance, km", "buffer_km": "Buffer, km"}
    optional |= {**scene.observatory_headline, "margin_db": "Margin, dB"}
    keys = [key for key in optional if key in sites.select_dtypes("number")]
    headers = ["Observatory", "Position", *(optional[key] for key in keys), "Verdict"]
    cells = [
        [r["name"], position(r["lat"], r["lon"]), *(number(r[k], 1) for k in keys), r["verdict"]]
        for r in shown.to_dict("records")
    ]
    further = len(sites) - len(shown)
    more = f"Further ones within reach, all clear: {further}." if further else ""
    if cells:
        yield ReportTable(
            "", headers, cells, range(2, 2 + len(keys)), more, _true(shown["verdict"] != "clear")
        )


def value_text(value: Any) -> str:
    if isinstance(value, tuple | list):
        return ", ".join(map(value_text, value)) or "none"
    if isinstance(value, float):
        return f"{value:.10g}" if math.isfinite(value) else str(value)
    if isinstance(value, Path):
        return value.name  # the sender's folders are no business of the reader
    if isinstance(value, bool):
        return str(value).lower()
    return "not set" if value is None else str(value)


def parameters(scenario: Scenario) -> dict[str, list[tuple[str, str, bool]]]:
    """Under each table's path: its keys, their values, and whether each is a default."""
    tables: dict[str, list[tuple[str, str, bool]]] = {}
    for path, value, default in scenario.parameters():
        # A beam's or an antenna's unset keys are other ways to say what it does say.
        if value is not None or not ("beams[" in path or "antenna." in path):
            table, _, key = path.partition(".") if "." in path else ("scenario", "", path)
            tables.setdefault(table, []).append((key, value_text(value), default))
    first = ("scenario", "platform", "ground_station", "receiver", "propagation", "zones", "pfd")
    ranks = {name: rank for rank, name in enumerate(first)}
    return dict(sorted(tables.items(), key=lambda t: ranks.get(t[0].split("[")[0], len(first))))
