"""What a kind of station gives the checker: levels and margins, but no verdicts."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, NamedTuple, Self, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa

from hapsgis.arrays import Bools, Floats, Ints, Span, Values, filled
from hapsgis.lists import ListKind, StationList
from hapsgis.results import Columns, Explanation

Cells: TypeAlias = np.ndarray | pa.Array


@dataclass(frozen=True, eq=False)
class Stations:
    """Rows of a list. Indexing by a key gives its values, with the default where none is given."""

    values: pd.DataFrame
    defaults: Mapping[str, float]
    ranges: Mapping[str, tuple[float, float]]  # of what is not given
    emitters: tuple[int, ...] = ()  # those whose band the stations' channels touch

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, key: str) -> Floats:
        given = self.given(key)
        return filled(given, self.defaults[key]) if key in self.defaults else given

    @property
    def defaults_in_range(self) -> bool:
        own = ((self.defaults.get(key, np.nan), *span) for key, span in self.ranges.items())
        return not any(value < low - 1e-9 or value > high + 1e-9 for value, low, high in own)

    def given(self, key: str) -> Floats:
        """NaN where the list gives none."""
        return self.values[key].to_numpy(float)

    def lacks(self, key: str) -> Bools:
        return np.isnan(self.given(key))

    def span(self, key: str) -> tuple[Floats, Floats]:
        """The least and the greatest that each value may be."""
        if key not in self.ranges:
            return self[key], self[key]
        low, high = self.ranges[key]
        return filled(self.given(key), low), filled(self.given(key), high)

    def stating(self, key: str, values: Values) -> Self:
        """As if the list gave these where it gives none. NaN leaves a value unknown."""
        return replace(self, values=self.values.assign(**{key: filled(self.given(key), values)}))

    def only(self, rows: Ints) -> Self:
        return replace(self, values=self.values.iloc[rows])


class Column(NamedTuple):
    """A column of the results. The checker itself fills in those of verdicts and notes."""

    key: str
    # A number is rounded toward the unsafe side, so that none looks better than its verdict.
    form: Literal["exact", "nearest", "up", "down", "text"] = "exact"
    decimals: int = 3
    headline: str = ""  # its label, if it is among the few that sum a row up


class Note(NamedTuple):
    """A remark on some rows. In `warning`, {count}, {stations} and {names} are filled in."""

    text: str = ""  # for the row
    warning: str = ""
    verdicts: tuple[str, ...] = ()  # if any, it holds only for rows with one of these


# For the rows that are exceeded at the default elevation, but not at every one that they may have.
OTHER_ELEVATION = Note("it exceeds at the default elevation, but not at every one")


@dataclass(frozen=True, eq=False)
class Evaluation:
    """Margins are in dB. Positive is safe, and infinity means that no signal arrives."""

    margin_db: Floats
    columns: Mapping[str, Cells]
    best_margin_db: Floats | None = None  # at the most favourable azimuth, where none is known
    breaks_rule: Bools | bool = False  # exceeded, whatever the margin
    untreated: Bools | bool = False  # the method cannot clear it, whatever the margin
    notes: Mapping[Note, Bools] = field(default_factory=dict)  # a later one wins the row


class Evaluator(ABC):
    kind: ListKind
    out_of_band_note: str = ""
    details: tuple[Columns, ...] = ()
    granted: tuple[str, ...] = ()  # what its verdicts assume of a station, beside the ranges
    unread_tables: tuple[str, ...] = ()  # of the scenario, that bear on none of them

    @property
    @abstractmethod
    def columns(self) -> Sequence[Column]:
        """After name, lat and lon."""

    @property
    @abstractmethod
    def defaults(self) -> Mapping[str, float]:
        """For each key that a list may omit; NaN where a rule stands in for a value."""

    @property
    def ranges(self) -> Mapping[str, tuple[float, float]]:
        """What a value may be where a list omits it, from the least telling key to the most.

        The default of any other key must be its worst case, or a fact of the scenario.
        """
        return {}

    def range_of(self, stations: Stations, key: str) -> Span:
        """One of `ranges`, for each station's own place."""
        return self.ranges[key]

    def unknown(self, stations: Stations, key: str) -> Bools:
        """The rows in which a key of `ranges` may have more than one value."""
        return stations.lacks(key) & np.less(*self.range_of(stations, key))

    @property
    def batch_rows(self) -> int:
        return 20_000

    @property
    def bands_mhz(self) -> Sequence[tuple[float, float]] | None:
        """Each emitter's band. None if every station counts, whatever its frequency."""
        return None

    @property
    def smooth(self) -> "Evaluator | None":
        """For one that works over terrain, the same on the smooth Earth."""
        return None

    def read(self, listed: StationList) -> tuple[pd.DataFrame, Sequence[str]]:
        """The list's values in the units of their keys, and warnings."""
        return listed.values, ()

    def files_for(self, listed: StationList) -> tuple[Path, ...]:
        """Those that its rows name, such as antenna patterns."""
        return ()

    def kinds(self, stations: Stations) -> Ints:
        """Only rows with the same number are evaluated together."""
        return np.zeros(len(stations), dtype=np.intp)

    def assumed(self, stations: Stations) -> dict[str, Bools]:
        """Which rows take which default."""
        return {key: stations.lacks(key) for key in self.defaults}

    @abstractmethod
    def evaluate(self, stations: Stations) -> Evaluation:
        """Some stations that are in the band of the same emitters."""

    def worst(self, stations: Stations) -> Evaluation:
        """The least margin for all the values that may be, together."""
        return self.evaluate(stations)

    def usual(self, stations: Stations, key: str) -> Values:
        """An answer that an operator may well give for an unknown value."""
        return self.defaults[key]

    def out_of_band(self, stations: Stations) -> Mapping[str, Cells]:
        """The columns that have a value even so. The others stay empty."""
        return {}

    @abstractmethod
    def explain(self, station: Stations, result: pd.Series) -> Explanation:
        """One station, and its row of the results."""

    def in_view(self, results: pd.DataFrame) -> bool:
        """Whether any station is within the horizon of some emitter."""
        return True

    def warnings(self, stations: Stations, results: pd.DataFrame) -> Iterable[str]:
        """About the whole list or the scenario. Those about rows are an evaluation's notes."""
        return ()


def named(names: Sequence[str], index: Ints) -> pa.Array:
    """A column of text, by each row's place among a few names."""
    return pa.array(names, pa.large_string()).take(index)


BOUND_COLUMNS = (Column("margin_bound_db", "down"), Column("ask_for", "text"))
