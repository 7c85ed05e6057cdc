"""Each listed station's own antenna, from the files that its model names."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from hapsgis.arrays import Floats, Ints, filled
from hapsgis.check.evaluator import Stations
from hapsgis.radio.antennas import Measured
from hapsgis.radio.pattern_sets import OwnPatterns, PatternSet
from hapsgis.radio.receivers import Dish, MountedAntenna
from hapsgis.radio.tracking import Tracking
from hapsgis.scenario.antenna_library import Antennas
from hapsgis.scenario.pattern_file import OffAxisPattern
from hapsgis.text import counted, first_few

PATTERN = "pattern"  # a column with each row's place among the matched files; NaN: none
_MOST_NOTES = 5


class StationPatterns:
    """It keeps the files that have been matched so far, so a row's place among them holds."""

    def __init__(self, section: Antennas, reference: MountedAntenna) -> None:
        self._library, self._path, self._reference = section.library(), section.path, reference
        self._by_model: dict[str, float] = {}
        self._matched: list[OffAxisPattern] = []
        self._tables: PatternSet | None = None

    def files_for(self, models: pd.Series) -> tuple[Path, ...]:
        self._match(models.unique())
        return tuple(file for entry in self._matched for file in entry.files)

    def source(self, station: Stations) -> OffAxisPattern | None:
        index = station.given(PATTERN)[0]
        return None if np.isnan(index) else self._matched[int(index)]

    def read(
        self, values: pd.DataFrame, models: pd.Series | None
    ) -> tuple[pd.DataFrame, list[str]]:
        """The values with each row's pattern, and its file's gain where the list gives none."""
        if models is None:
            lacking = f"The list has no column of antenna models, so {self._path} is not used."
            return values.assign(**{PATTERN: np.nan}), [lacking]
        codes, names = pd.factorize(models)
        self._match(names)
        index = np.array([self._by_model[name] for name in names])[codes]
        peaks_dbi = [e.pattern.gain_dbi if e.absolute else np.nan for e in self._matched]
        stated_dbi = np.append(peaks_dbi, np.nan)[filled(index, -1).astype(np.intp)]
        gain_dbi = filled(values["gain_dbi"].to_numpy(float), stated_dbi)
        warnings = [*self._library.problems, *self._remarks(models, index)]
        return values.assign(gain_dbi=gain_dbi, **{PATTERN: index}), warnings

    def _match(self, models: Iterable[str]) -> None:
        names = [name for name in models if name not in self._by_model]
        places: dict[int, int] = {}
        for name, entry in zip(names, self._library.match(names), strict=True):
            if entry and id(entry) not in places:
                places[id(entry)] = len(self._matched)
                self._matched.append(entry)
            self._by_model[name] = places[id(entry)] if entry else np.nan
        if places:
            self._tables = PatternSet([self._in_dbi(entry) for entry in self._matched])

    def _in_dbi(self, entry: OffAxisPattern) -> Measured:
        """A relative pattern takes the reference receiver's gain, unless a station has its own."""
        if entry.absolute:
            return entry.pattern
        gains_dbi = np.maximum(np.add(entry.pattern.gains_dbi, self._reference.peak_dbi), -150)
        return replace(entry.pattern, gains_dbi=tuple(gains_dbi.tolist()))

    def _remarks(self, models: pd.Series, index: Floats) -> Iterator[str]:
        if (unmatched := np.isnan(index)).any():
            names = first_few(name or "no model" for name in models[unmatched].unique())
            yield (
                f"No pattern in {self._path} matches {counted(int(unmatched.sum()), 'station')} of "
                f"{len(index)} ({names}). The reference pattern stands in."
            )
        notes = [note for entry in self._matched for note in entry.notes]
        yield from notes[:_MOST_NOTES]
        if rest := len(notes[_MOST_NOTES:]):
            yield f"Not shown: {counted(rest, 'more note')} on patterns. See --explain."

    def kinds(self, stations: Stations) -> Ints:
        """Rows with the same number can share one antenna."""
        own = filled(stations.given(PATTERN), -1).astype(np.intp) + 1
        return own if isinstance(self._reference, Tracking) else np.minimum(own, 1)

    def antenna(self, stations: Stations) -> MountedAntenna:
        """For rows of one kind, before their own gain and elevation."""
        index, reference = stations.given(PATTERN), self._reference
        if not self._tables or not len(index) or np.isnan(index[0]):
            return reference
        first = self._tables.patterns[int(index[0])]
        if isinstance(reference, Tracking):
            return Tracking.of(first, first, reference.max_elevation_deg)
        own = OwnPatterns(self._tables, index.astype(np.intp)) if np.ptp(index) else first
        return Dish(own, reference.elevation_deg)
