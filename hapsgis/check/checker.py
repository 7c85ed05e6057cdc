"""The one checker: defaults, band, batches, verdicts, rounding and notes, for every kind."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from hapsgis.arrays import Bools, Floats, Ints, filled, first
from hapsgis.check.channels import CHANNEL, by_channel, worst_rows
from hapsgis.check.evaluator import (
    OTHER_ELEVATION,
    Cells,
    Column,
    Evaluation,
    Evaluator,
    Note,
    Stations,
    named,
)
from hapsgis.check.ranges import outside_ranges, range_text, ranges_used
from hapsgis.lists import ListKind, StationList
from hapsgis.progress import track
from hapsgis.results import VERDICTS, Explanation, Step, Verdicts
from hapsgis.text import counted, first_few

CLEAR, COORDINATE, EXCEEDED, OUT_OF_BAND = range(len(VERDICTS))
DECIDING = Column("deciding_margin_db", "down")
_TEXT = pd.StringDtype("pyarrow", na_value=np.nan)
_EDGE_MHZ = 1e-9  # a channel that ends on a band's edge touches it
_WORTH_ASKING_DB = 0.1
_IN_GIGAHERTZ = Note(
    "out of band, but in band if the frequency is in GHz",
    "Out of band, but in band if the frequency is in GHz: {stations} ({names}). Check the unit.",
)
_ALL_OUT_OF_BAND = (
    "Every station is out of band. If that is unexpected, check the unit of the frequency and the "
    "scenario's band_mhz."
)
_WIDE_CHANNEL = Note("its width is not known, and a wide channel touches the band")
_UNSURE = Note("not clear for all that is unknown")
_TRUSTED = Note(
    "safe only at the defaults",
    "Safe only at the defaults, which --trust-defaults takes for facts: {stations} ({names}).",
)
_ONLY_WITH_TERRAIN = Note(
    "clear only with the terrain",
    "Clear only with the terrain: {stations} ({names}). A neighbour may not accept that: see "
    "verdict_smooth.",
)


@dataclass(frozen=True, eq=False)
class _Judged:
    """Rows in the list's order. The columns are not yet rounded."""

    verdicts: Ints  # places in VERDICTS
    columns: dict[str, Cells]
    notes: dict[Note, Bools]

    def only(self, rows: Ints) -> "_Judged":
        columns = {
            key: None if cells is None else cells.take(rows) for key, cells in self.columns.items()
        }
        return _Judged(
            self.verdicts[rows], columns, {n: flags[rows] for n, flags in self.notes.items()}
        )


@dataclass(frozen=True, eq=False)
class Checker:
    evaluator: Evaluator
    trust_defaults: bool = False  # judge at the defaults alone
    reserve_db: float = 0.0  # the margin that a station needs, where an input is a stand-in

    @property
    def kind(self) -> ListKind:
        return self.evaluator.kind

    def _by_channel(self, listed: StationList) -> tuple[Stations, Ints, Sequence[str]]:
        """A row for each channel, its station's place in the list, and warnings."""
        values, warnings = self.evaluator.read(listed)
        values, owner = by_channel(values, listed.channels)
        return Stations(values, self.evaluator.defaults, self.evaluator.ranges), owner, warnings

    def groups(self, listed: StationList) -> Iterator[tuple[Ints, Stations]]:
        """The channels that the same emitters reach, by their stations' places in the list."""
        stations, owner, _ = self._by_channel(listed)
        for rows, some in by_band(self.evaluator, stations, widest=not self.trust_defaults):
            if some.emitters:
                yield owner[rows], some

    def _worst_channels(self, listed: StationList) -> tuple[Stations, _Judged, Sequence[str]]:
        stations, owner, warnings = self._by_channel(listed)
        found = self._judged(self.evaluator, stations)
        if smooth := self.evaluator.smooth:
            found = _beside_smooth_earth(found, self._judged(smooth, stations))
        if listed.channels.empty:
            return stations, found, warnings
        margins_db = (found.columns.get(key, np.nan) for key in ("margin_db", "margin_bound_db"))
        rows = worst_rows(owner, found.verdicts, filled(*margins_db) + np.zeros(len(owner)))
        several = np.bincount(owner)[owner] > 1
        found.columns[CHANNEL] = np.where(several, stations.given("frequency_mhz"), np.nan)
        worst = replace(stations, values=stations.values.iloc[rows].reset_index(drop=True))
        return worst, found.only(rows), warnings

    def check(self, listed: StationList, *, rounded: bool = True) -> Verdicts:
        evaluator = self.evaluator
        stations, found, read_warnings = self._worst_channels(listed)
        columns = found.columns | {
            "verdict": named(VERDICTS, found.verdicts),
            "assumed": flagged_keys(evaluator.assumed(stations), len(stations)),
            "ask_for": flagged_keys(self._ask_for(stations, found), len(stations)),
            "note": _note_column(found.notes, len(stations)),
        }
        if listed.derived.any(axis=None):
            derived = {key: flags.to_numpy(bool) for key, flags in listed.derived.items()}
            columns["derived"] = flagged_keys(derived, len(stations))
        shown = {key: stations.values[key] for key in ("name", "lat", "lon")}
        for column in evaluator.columns:
            if column.key in columns or column.key != "derived":
                shown[column.key] = _shown(column, columns.get(column.key), len(stations), rounded)
        if CHANNEL in columns:
            shown[CHANNEL] = pd.Series(columns[CHANNEL])
        if evaluator.ranges:
            shown[DECIDING.key] = _shown(DECIDING, self._deciding_db(found), len(stations), rounded)
        table = pd.DataFrame(shown, copy=False)
        in_band = stations.only(np.flatnonzero(found.verdicts != OUT_OF_BAND))
        warnings = (
            *read_warnings,
            *evaluator.warnings(stations, table),
            *_warnings(found, stations),
            *outside_ranges(evaluator, in_band),
        )
        headline = {column.key: column.headline for column in evaluator.columns if column.headline}
        in_view = table.empty or evaluator.in_view(table)
        return Verdicts(
            table, warnings, headline, evaluator.details, in_view, ranges_used(evaluator, in_band)
        )

    def _deciding_db(self, found: _Judged) -> Floats:
        """The margin that each verdict rests on. For the bound, it is less the reserve."""
        margin_db, bound_db = (
            found.columns.get(k, np.nan) for k in ("margin_db", "margin_bound_db")
        )
        at_defaults = (found.verdicts == EXCEEDED) | self.trust_defaults
        return np.where(at_defaults, margin_db, np.fmin(margin_db, bound_db) - self.reserve_db)

    def explain(self, listed: StationList, index: int) -> Explanation:
        one = listed.only(index)
        ((_, station),) = by_band(self.evaluator, self._worst_channels(one)[0])
        result = self.check(one).table.iloc[0]
        found = self.evaluator.explain(station, result)
        return replace(found, steps=(*found.steps, *_bound_steps(self.evaluator, station, result)))

    def _judged(self, evaluator: Evaluator, stations: Stations) -> _Judged:
        """At the defaults, and then for all that may be."""
        found = _evaluated(evaluator, stations, widest=False)
        if not evaluator.ranges:
            return found
        worst = _evaluated(evaluator, stations, widest=True)
        bound_db = worst.columns.pop("margin_db", np.full(len(stations), np.nan))
        columns = found.columns | worst.columns
        if stations.defaults_in_range:  # a level that itself errs high may pass its bound
            bound_db = np.fmin(bound_db, columns.get("margin_db", np.nan))
            if "i_n_db" in columns:
                columns["i_n_bound_db"] = np.fmax(columns["i_n_bound_db"], columns["i_n_db"])
        columns["margin_bound_db"] = bound_db
        spared = found.notes.pop(OTHER_ELEVATION, np.zeros(len(stations), dtype=bool))
        safe = np.isin(found.verdicts, (CLEAR, OUT_OF_BAND))
        unsure = safe & np.isin(worst.verdicts, (COORDINATE, EXCEEDED))
        if self.trust_defaults:
            return _Judged(found.verdicts, columns, found.notes | {_TRUSTED: unsure})
        short = safe & (worst.verdicts == CLEAR) & (bound_db < self.reserve_db)
        verdicts = np.where(
            unsure | short | spared, COORDINATE, np.where(safe, worst.verdicts, found.verdicts)
        )
        widened = (found.verdicts == OUT_OF_BAND) & (worst.verdicts != OUT_OF_BAND)
        notes = found.notes | {
            OTHER_ELEVATION: spared,
            _WIDE_CHANNEL: widened,
            _UNSURE: unsure & ~widened,
        }
        notes |= {note: rows & unsure for note, rows in worst.notes.items()}
        return _Judged(verdicts, columns, notes | {_short_of(self.reserve_db): short})

    def _spare_db(self, stations: Stations) -> Floats:
        """The margin at the bound, less the reserve. It is negative unless a station is safe."""
        worst = _evaluated(self.evaluator, stations, widest=True, label=None)
        spare_db = worst.columns.get("margin_db", np.inf) - self.reserve_db
        spare_db = np.where(worst.verdicts == CLEAR, spare_db, np.minimum(spare_db, -1e-9))
        return np.where(worst.verdicts == OUT_OF_BAND, np.inf, spare_db)

    def _ask_for(self, stations: Stations, found: _Judged) -> dict[str, Bools]:
        """The unknown values that decide each verdict of coordinate.

        A value is asked for if its usual answer alone would clear the station, or if it cannot be
        spared from a set of usual answers that does. Where no such set does, it is asked for if its
        usual answer lowers the bound.
        """
        rows = np.flatnonzero(found.verdicts == COORDINATE)
        some = stations.only(rows)
        unknown = {key: self.evaluator.unknown(some, key) for key in some.ranges}
        unknown = {key: lacks for key, lacks in unknown.items() if lacks.any()}
        usual = {key: self.evaluator.usual(some, key) for key in unknown}

        def spare_db(answered: Mapping[str, Bools], tried: Bools) -> Floats:
            told = some
            for key, flags in answered.items():
                told = told.stating(key, np.where(flags, usual[key], np.nan))
            found_db = np.full(len(some), -np.inf)
            found_db[tried] = self._spare_db(told.only(np.flatnonzero(tried)))
            return found_db

        helped = spare_db(unknown, np.ones(len(some), dtype=bool)) >= 0
        enough_db = np.where(helped, 0.0, spare_db({}, ~helped) + _WORTH_ASKING_DB)
        needed = {key: lacks & helped for key, lacks in unknown.items()}
        for key, tried in needed.items():
            needed[key] = tried & (spare_db(needed | {key: np.zeros_like(tried)}, tried) < 0)
        asked = {key: np.zeros(len(stations), dtype=bool) for key in reversed(unknown)}
        for key, lacks in unknown.items():
            alone = spare_db({key: lacks}, lacks & ~needed[key]) >= enough_db
            asked[key][rows] = needed[key] | alone & lacks
        if "elevation_deg" in asked:
            asked["elevation_deg"] |= found.notes.get(OTHER_ELEVATION, False)
        return asked


def _short_of(reserve_db: float) -> Note:
    return Note(
        f"its margin is under the {reserve_db:g} dB by which the stand-in may be too low",
        f"To coordinate only because an input is a stand-in, which may be {reserve_db:g} dB "
        "too low: {stations} ({names}). Give the real values.",
    )


def _bound_steps(evaluator: Evaluator, station: Stations, result: pd.Series) -> Iterator[Step]:
    if pd.isna(result.get("margin_bound_db")):
        return
    for key in reversed(list(station.ranges)):
        if evaluator.unknown(station, key)[0]:
            span = range_text(*map(first, evaluator.range_of(station, key)))
            more = ", or from there to the default," if key == "ground_m" else ""
            yield Step(f"Unknown {key}", span, "", f"any value in this range{more} counts")
    yield Step(
        "Margin at the bound", result["margin_bound_db"], "dB", "the least for all that may be"
    )
    if result["ask_for"]:
        yield Step("Ask for", result["ask_for"], "", "the unknown values that decide the verdict")


def by_band(
    evaluator: Evaluator, stations: Stations, *, widest: bool = False
) -> Iterator[tuple[Ints, Stations]]:
    """The rows whose channels touch the same emitters' bands. An unknown frequency touches all."""
    if (bands_mhz := evaluator.bands_mhz) is None:
        yield np.arange(len(stations)), replace(stations, emitters=(0,))
        return
    centre_mhz = stations.given("frequency_mhz")
    width_mhz = stations.span("bandwidth_mhz")[1] if widest else stations["bandwidth_mhz"]
    half_mhz = width_mhz / 2 + _EDGE_MHZ
    kinds = evaluator.kinds(stations)
    touched: list[frozenset[tuple[float, float]]] = [frozenset()] * (kinds.max(initial=0) + 1)
    for band in dict.fromkeys(bands_mhz):
        misses = (centre_mhz + half_mhz < band[0]) | (centre_mhz - half_mhz > band[1])
        codes, kinds = np.unique(2 * kinds + ~misses, return_inverse=True)
        touched = [touched[code // 2] | ({band} if code % 2 else set()) for code in codes]
    for kind, bands in enumerate(touched):
        rows = np.flatnonzero(kinds == kind)
        emitters = tuple(index for index, band in enumerate(bands_mhz) if band in bands)
        yield rows, replace(stations.only(rows), emitters=emitters)


def _batches(
    evaluator: Evaluator, stations: Stations, widest: bool, label: str | None
) -> Iterator[tuple[Ints, Stations]]:
    size = evaluator.batch_rows
    groups = list(by_band(evaluator, stations, widest=widest))
    starts = [(rows, group, at) for rows, group in groups for at in range(0, len(rows), size)]
    for rows, group, at in track(starts, label, len(starts)) if label else starts:
        part = np.arange(at, min(at + size, len(rows)))
        yield rows[part], group.only(part)


def _verdicts(found: Evaluation) -> Ints:
    """Only a margin that is known to be kept is clear."""
    best_db = found.margin_db if found.best_margin_db is None else found.best_margin_db
    exceeded = (best_db < 0) | found.breaks_rule
    clear = (found.margin_db >= 0) & ~np.asarray(found.untreated)
    return np.where(exceeded, EXCEEDED, np.where(clear, CLEAR, COORDINATE))


def _out_of_band_notes(evaluator: Evaluator, stations: Stations) -> dict[Note, Bools]:
    in_gigahertz = 1000 * stations.given("frequency_mhz")
    slipped = np.zeros(len(stations), dtype=bool)
    for low_mhz, high_mhz in set(evaluator.bands_mhz or ()):
        slipped |= (low_mhz <= in_gigahertz) & (in_gigahertz <= high_mhz)
    return {Note(evaluator.out_of_band_note): ~slipped, _IN_GIGAHERTZ: slipped}


def _evaluated(
    evaluator: Evaluator, stations: Stations, *, widest: bool, label: str | None = "Checking"
) -> _Judged:
    """At the defaults, or if `widest` at the worst of every range."""
    label = label and f"{label} {evaluator.kind.name}{' over their ranges' if widest else ''}"
    verdicts = np.full(len(stations), OUT_OF_BAND)
    parts: list[tuple[Ints, Mapping[str, Cells]]] = []
    notes: dict[Note, Bools] = {}
    for rows, batch in _batches(evaluator, stations, widest, label):
        if batch.emitters:
            found = evaluator.worst(batch) if widest else evaluator.evaluate(batch)
            verdicts[rows], flags = _verdicts(found), found.notes
            parts.append((rows, {"margin_db": found.margin_db, **found.columns}))
        elif widest:
            continue
        else:
            flags = _out_of_band_notes(evaluator, batch)
            parts.append((rows, evaluator.out_of_band(batch)))
        for note, flagged in flags.items():
            notes.setdefault(note, np.zeros(len(stations), dtype=bool))[rows] = flagged
    for note in notes:
        if note.verdicts:
            notes[note] &= np.isin(verdicts, [VERDICTS.index(name) for name in note.verdicts])
    keys = dict.fromkeys(key for _, columns in parts for key in columns)
    return _Judged(verdicts, {key: _joined(parts, key, len(stations)) for key in keys}, notes)


def _joined(parts: Sequence[tuple[Ints, Mapping[str, Cells]]], key: str, count: int) -> Cells:
    """One column of the batches, in the list's order. A row that lacks it is empty."""
    rows = np.concatenate([rows for rows, columns in parts if key in columns])
    cells = [columns[key] for _, columns in parts if key in columns]
    order = np.full(count, len(rows))
    order[rows] = np.arange(len(rows))
    if isinstance(cells[0], np.ndarray):
        return np.concatenate(cells if len(rows) == count else [*cells, [np.nan]])[order]
    texts: list[pa.Array] = [*cells, pa.array([""])]
    return pa.concat_arrays([text.cast(pa.large_string()) for text in texts]).take(order)


def _beside_smooth_earth(found: _Judged, smooth: _Judged) -> _Judged:
    """A neighbour may not accept diffraction loss, so the result without it stands beside."""
    level_db, smooth_db = (each.columns.get("i_n_db", np.nan) for each in (found, smooth))
    columns = {
        "i_n_smooth_db": smooth.columns.get("i_n_db"),
        "margin_smooth_db": smooth.columns.get("margin_db"),
        "terrain_effect_db": _rounded_up(level_db, 3) - _rounded_up(smooth_db, 3),
        "verdict_smooth": named(VERDICTS, smooth.verdicts),
    }
    saved = (found.verdicts == CLEAR) & (smooth.verdicts != CLEAR)
    return _Judged(
        found.verdicts, found.columns | columns, found.notes | {_ONLY_WITH_TERRAIN: saved}
    )


def _rounded_up(values: Floats, decimals: int) -> Floats:
    """What lies within a rounding error of a step stays on it. No signal is an empty cell."""
    steps = np.ceil(np.multiply(values, 10**decimals) - 1e-9 * (np.abs(values) > 1e-6))
    return np.where(np.isfinite(values), steps / 10**decimals + 0.0, np.nan)


def _shown(column: Column, cells: Cells | None, count: int, rounded: bool) -> pd.Series:
    if column.form == "text":
        return pd.Series([""] * count if cells is None else cells, dtype=_TEXT)
    values = np.full(count, np.nan) if cells is None else np.broadcast_to(cells, count)
    if values.dtype.kind == "f":
        values = np.where(np.isfinite(values), values, np.nan)
    if rounded and column.form == "nearest":
        values = values.round(column.decimals)
    elif rounded and column.form != "exact":
        sign = 1 if column.form == "up" else -1
        values = sign * _rounded_up(sign * values, column.decimals) + 0.0
    return pd.Series(values)


def flagged_keys(flags: Mapping[str, Bools], count: int) -> pa.Array:
    """For each row, the keys whose flag is set.

    >>> flagged_keys({"a": np.array([True, False]), "b": np.array([True, False])}, 2).tolist()
    ['a, b', '']
    """
    codes = np.zeros(count, dtype=np.int64)
    for bit, flagged in enumerate(flags.values()):
        codes |= flagged.astype(np.int64) << bit
    found, index = np.unique(codes, return_inverse=True)
    words = [", ".join(key for bit, key in enumerate(flags) if code >> bit & 1) for code in found]
    return named(words, index)


def _note_column(notes: Mapping[Note, Bools], count: int) -> pa.Array:
    index = np.zeros(count, dtype=np.intp)
    for place, (note, rows) in enumerate(notes.items(), 1):
        if note.text:
            index[rows] = place
    return named(["", *(note.text for note in notes)], index)


def _warnings(found: _Judged, stations: Stations) -> Iterator[str]:
    for note, rows in found.notes.items():
        if note.warning and (count := int(rows.sum())):
            names = first_few(stations.values["name"][rows])
            yield note.warning.format(count=count, stations=counted(count, "station"), names=names)
    if len(stations) and (found.verdicts == OUT_OF_BAND).all():
        yield _ALL_OUT_OF_BAND
