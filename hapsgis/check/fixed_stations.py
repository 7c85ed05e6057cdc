"""The check of fixed stations."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from hapsgis.arrays import Bools, Floats, Ints
from hapsgis.check.checker import assumed_keys
from hapsgis.check.doubts import counted, find_doubts, raised_db, tilted_db
from hapsgis.check.explanation import explain
from hapsgis.check.receivers import OUT_OF_BAND, Levels, Victims, levels, nearest, victims
from hapsgis.check.sectors import sectors_text
from hapsgis.check.separation import Separator
from hapsgis.lists import FIXED_STATIONS, ListKind, StationList
from hapsgis.progress import track
from hapsgis.radio.compiled import take
from hapsgis.radio.link import Link
from hapsgis.results import VERDICTS, Explanation, Verdicts
from hapsgis.terrain import terrain_of

_TEXT = pd.StringDtype("pyarrow", na_value=np.nan)
_BATCH_PAIRS = 131_072
_NOTES = ("", "beyond the radio horizon", "its channel misses every platform's band")
_NUMBERS = (*Levels._fields, "platform", "distance_km", "separation_km", "tilted_db", "raised_db")

Columns = dict[str, Floats]


@dataclass(frozen=True, eq=False)
class FixedStations:
    link: Link
    criterion_db: float
    kind: ListKind = FIXED_STATIONS

    def check(self, stations: StationList) -> Verdicts:
        heard = victims(self.link, stations)
        found, sectors = self._measure(heard, stations.values["ground_m"].to_numpy(float))
        in_band = ~np.isnan(found["own_db"])
        verdicts = self._verdicts(Levels(*(found[key] for key in Levels._fields)), in_band)
        names = [t.name for t in self.link.transmitters]
        derived = {key: flags.to_numpy(bool) for key, flags in stations.derived.items()}
        terrain = self._terrain(heard, found["own_db"]) if self.link.medium.ground else {}
        found["smooth_db"] = np.asarray(terrain.get("i_n_smooth_db", np.nan), dtype=float)
        doubts = find_doubts(self.link, stations, verdicts, found, self.criterion_db)
        notes = np.where(in_band, found["worst_db"] == -np.inf, 2)
        for place, doubt in enumerate(doubts, len(_NOTES)):
            notes[doubt.rows] = place
        columns = {
            **{key: stations.values[key] for key in ("name", "lat", "lon")},
            "distance_km": found["distance_km"].round(3),
            "i_n_db": _rounded_up(found["own_db"]),
            "i_n_worst_db": _rounded_up(found["worst_db"]),
            "margin_db": self._margin_db(found["own_db"]),
            "verdict": _words(VERDICTS, verdicts),
            "separation_km": np.ceil(100 * found["separation_km"]) / 100,
            "assumed": pd.Series(assumed_keys(heard.assumed), dtype=_TEXT),
            "avoid_azimuths_deg": pd.Series(sectors, dtype=_TEXT),
            "platform": _words(names, found["platform"].astype(np.intp)),
            "note": _words([*_NOTES, *(doubt.note for doubt in doubts)], notes),
            **({"derived": assumed_keys(derived)} if stations.derived.any(axis=None) else {}),
            **terrain,
        }
        warnings = [doubt.warning(stations) for doubt in doubts if doubt.rows.any()]
        warnings += self._warnings(stations, heard, verdicts)
        return Verdicts(
            pd.DataFrame(columns, copy=False),
            tuple(warnings),
            {"distance_km": "Distance, km", "i_n_db": "I/N, dB"},
        )

    def explain(self, stations: StationList, index: int) -> Explanation:
        frames = stations.values, stations.derived
        values, derived = (frame.iloc[[index]].reset_index(drop=True) for frame in frames)
        one = replace(stations, values=values, derived=derived)
        return explain(self.link, self.criterion_db, one, self.check(one).table.iloc[0])

    def _verdicts(self, found: Levels, in_band: Bools) -> Ints:
        return np.where(in_band, found.verdicts(self.criterion_db), OUT_OF_BAND)

    def _margin_db(self, level_db: Floats) -> Floats:
        return 0.0 - _rounded_up(level_db - self.criterion_db)

    def _measure(self, heard: Victims, ground_m: Floats) -> tuple[Columns, pa.Array]:
        """Levels are NaN for a station that is out of band."""
        found = {key: np.full(len(heard), np.nan) for key in _NUMBERS}
        texts, text_at = [pa.array([""])], np.zeros(len(heard), dtype=np.intp)
        batches = list(self._batches(heard))
        for rows, link, platforms, separator in track(batches, "Checking stations", len(batches)):
            some = heard.only(rows)
            link = replace(link, receiver=some.receiver)
            level = levels(link, some.lon, some.lat, some.azimuth_deg)
            near = nearest(link, some.lon, some.lat)
            over_db = level.own_db - self.criterion_db
            results = (
                *(*level, platforms[near.platform], near.distance_km),
                separator.separation_km(link, some.lon, some.lat, some.azimuth_deg, near, over_db),
                tilted_db(link, some, near),
                raised_db(link, some, ground_m[rows]),
            )
            for key, column in zip(_NUMBERS, results, strict=True):
                found[key][rows] = column
            bad = np.flatnonzero(level.worst_db > self.criterion_db)
            text_at[rows[bad]] = sum(map(len, texts)) + np.arange(len(bad))
            link = replace(link, receiver=take(some.receiver, bad))
            texts.append(sectors_text(link, some.lon[bad], some.lat[bad], self.criterion_db))
        deaf = np.flatnonzero(np.isnan(found["platform"]))
        near = nearest(self.link, heard.lon[deaf], heard.lat[deaf])
        found["platform"][deaf], found["distance_km"][deaf] = near.platform, near.distance_km
        found["separation_km"][deaf] = 0.0
        return found, pa.concat_arrays(texts).take(text_at)

    def _batches(self, heard: Victims) -> Iterator[tuple[Ints, Link, Ints, Separator]]:
        """Rows that hear the same platforms, few enough to keep the memory small."""
        places = {id(t): index for index, t in enumerate(self.link.transmitters)}
        for rows, link in heard.by_band(self.link):
            top_km = np.max(link.height_km(heard.lon[rows], heard.lat[rows], link.receiver))
            separator = Separator(link, self.criterion_db, float(top_km))
            platforms = np.array([places[id(t)] for t in link.transmitters])
            size = max(_BATCH_PAIRS // len(platforms), 256)
            size //= 32 if any(t.station_keeping_km for t in link.transmitters) else 1
            for start in range(0, len(rows), size):
                yield rows[start : start + size], link, platforms, separator

    def _terrain(self, heard: Victims, own_db: Floats) -> dict[str, object]:
        """The same stations on the smooth Earth, as a run with no terrain would give them."""
        smooth = np.full((3, len(heard)), np.nan)
        for rows, link in heard.by_band(self.link.smooth()):
            level = replace(link, receiver=replace(link.receiver, ground_m=np.nan))
            smooth[:, rows] = levels(
                level, heard.lon[rows], heard.lat[rows], heard.azimuth_deg[rows]
            )
        height_m = 1000 * self.link.height_km(heard.lon, heard.lat, heard.receiver)
        return {
            "ground_height_m": np.round(height_m - heard.receiver.height_m, 1),
            "terrain_effect_db": (_rounded_up(own_db) - _rounded_up(smooth[0])).round(3),
            "i_n_smooth_db": _rounded_up(smooth[0]),
            "margin_smooth_db": self._margin_db(smooth[0]),
            "verdict_smooth": _words(
                VERDICTS, self._verdicts(Levels(*smooth), ~np.isnan(smooth[0]))
            ),
        }

    def _warnings(self, stations: StationList, heard: Victims, verdicts: Ints) -> Iterator[str]:
        if shifted := np.count_nonzero(np.abs(heard.shift_db) > 0.05):
            yield (
                f"The scenario's receiver pattern keeps its shape for {counted(shifted)} with "
                "another gain: the whole pattern is raised or lowered to that gain."
            )
        if len(heard) and (verdicts == OUT_OF_BAND).all():
            yield (
                "Every station is out of band. If that is unexpected, check the unit of the "
                "frequency and the platform's band_mhz."
            )
        if ground := terrain_of(self.link):
            rows = verdicts != OUT_OF_BAND
            yield from ground.warnings_at(heard.lon[rows], heard.lat[rows])
        elif raised := np.count_nonzero(stations.values["ground_m"] > 0):
            yield (
                f"The list's ground height is not used for {counted(raised)}: without [terrain] in "
                "the scenario the ground is at sea level, as in the Recommendation."
            )


def _rounded_up(level_db: Floats) -> Floats:
    """Toward the unsafe side, so that no figure looks better than its verdict. Silence is empty."""
    return np.where(np.isfinite(level_db), np.ceil(1000 * level_db) / 1000 + 0.0, np.nan)


def _words(words: tuple[str, ...] | list[str], index: Ints) -> pd.Series:
    return pd.Series(pc.take(pa.array(words, pa.large_string()), index), dtype=_TEXT)
