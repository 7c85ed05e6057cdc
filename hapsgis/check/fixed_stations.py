"""Fixed stations as the victims of a link, each with its own antenna."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar, Self

import numpy as np
import pandas as pd
import pyarrow as pa

from hapsgis.arrays import Bools, Floats, Ints, Values
from hapsgis.check.evaluator import (
    BOUND_COLUMNS,
    Cells,
    Column,
    Evaluation,
    Evaluator,
    Note,
    Stations,
    named,
)
from hapsgis.check.explanation import LinkExplainer
from hapsgis.check.receivers import (
    GATEWAY_GROUND,
    Levels,
    best_azimuths_deg,
    levels,
    nearest,
    receiver_ranges,
    receivers,
)
from hapsgis.check.sectors import sectors_text
from hapsgis.check.separation import separation_km
from hapsgis.check.station_patterns import PATTERN, StationPatterns
from hapsgis.lists import FIXED_STATIONS, StationList
from hapsgis.lists.fields import MODEL_KEY
from hapsgis.radio.bounds import Ranges, upper_bound_db
from hapsgis.radio.compiled import take
from hapsgis.radio.link import Link
from hapsgis.radio.receivers import MountedAntenna
from hapsgis.results import Explanation
from hapsgis.scenario.unknown import UnknownReceiver, gain_span

_BATCH_PAIRS = 131_072
_BEYOND = Note("beyond the radio horizon")
_DIFFRACTED = Note("beyond the radio horizon, but diffraction or a higher antenna may exceed")
_NO_SIGNAL_DB = -200.0  # a bound under this is left empty
_RESHAPED = Note(
    warning="A measured pattern keeps its shape for {stations} with another gain ({names}): the "
    "whole pattern is raised or lowered to that gain."
)
_LEVELS = (
    Column("distance_km", "nearest", headline="Distance, km"),
    Column("i_n_db", "up", headline="I/N, dB"),
    Column("i_n_worst_db", "up"),
    Column("margin_db", "down"),
    Column("verdict", "text"),
    Column("separation_km", "up", 2),
    Column("assumed", "text"),
)
_TERRAIN = (
    Column("ground_height_m", "nearest", 1),
    Column("terrain_effect_db", "nearest"),
    Column("i_n_smooth_db", "up"),
    Column("margin_smooth_db", "down"),
    Column("verdict_smooth", "text"),
)


@dataclass(eq=False)
class FixedStations(Evaluator):
    link: Link
    criterion_db: float
    noise_reference_k: float  # a list's noise figure is against this
    unknown: UnknownReceiver
    patterns: StationPatterns | None = None
    levels_only: bool = False  # no separations and no azimuths to avoid

    kind = FIXED_STATIONS
    explainer: ClassVar[type[LinkExplainer]] = LinkExplainer
    out_of_band_note = "its channel misses every platform's band"
    own_columns: ClassVar[tuple[Column, ...]] = (
        Column("avoid_azimuths_deg", "text"),
        Column("platform", "text"),
    )

    @property
    def columns(self) -> tuple[Column, ...]:
        notes = Column("note", "text"), Column("derived", "text")
        terrain = _TERRAIN if self.link.medium.ground else ()
        bound = Column("i_n_bound_db", "up", headline="I/N at most, dB"), *BOUND_COLUMNS
        return (*_LEVELS, *self.own_columns, *notes, *terrain, *bound)

    @property
    def batch_rows(self) -> int:
        rows = max(_BATCH_PAIRS // len(self.link.transmitters), 256)
        return rows // 4 if self.link.drifts else rows

    @property
    def defaults(self) -> Mapping[str, float]:
        receiver = self.link.receiver
        return {
            "azimuth_deg": np.nan,  # the worst
            "elevation_deg": float(receiver.antenna.elevation_deg),
            "gain_dbi": float(receiver.antenna.peak_dbi),
            "height_m": float(receiver.height_m),
            "frequency_mhz": np.nan,  # in band
            "feeder_loss_db": float(receiver.feeder_loss_db),
            "noise_figure_db": np.nan,  # the reference receiver's noise
            "bandwidth_mhz": 0.0,
            "ground_m": np.nan,  # the terrain's, or else the reference receiver's
            GATEWAY_GROUND: 0.0,
        }

    @property
    def ranges(self) -> Mapping[str, tuple[float, float]]:
        stated = {"gain_dbi": gain_span(self.defaults["gain_dbi"]), **self.unknown.ranges}
        order = "height_m", "feeder_loss_db", "gain_dbi", "elevation_deg", "bandwidth_mhz"
        ranges = {
            GATEWAY_GROUND: (0.0, np.inf),
            **{key: stated[key] for key in order if key in stated},
        }
        directional = self.link.receiver.antenna.lobe(np.zeros((1, 1))) is not None
        return ranges | ({"azimuth_deg": (0.0, 360.0)} if directional else {})

    def read(self, listed: StationList) -> tuple[pd.DataFrame, Sequence[str]]:
        values, raised = listed.values, np.zeros(len(listed.values), dtype=bool)
        if len(values) and self.link.has_unknown_ground:
            lon, lat, ground_m = (values[key].to_numpy(float) for key in ("lon", "lat", "ground_m"))
            raised = (
                self.link.ground_m(lon, lat, replace(self.link.receiver, ground_m=ground_m)) > 0
            )
        values = values.assign(**{GATEWAY_GROUND: np.where(raised, np.nan, 0.0)})
        return self.patterns.read(values, listed.models) if self.patterns else (values, ())

    def files_for(self, listed: StationList) -> tuple[Path, ...]:
        if not self.patterns or listed.models is None:
            return ()
        return self.patterns.files_for(listed.models)

    def kinds(self, stations: Stations) -> Ints:
        return self.patterns.kinds(stations) if self.patterns else super().kinds(stations)

    def _antenna(self, stations: Stations) -> MountedAntenna:
        return self.patterns.antenna(stations) if self.patterns else self.link.receiver.antenna

    def assumed(self, stations: Stations) -> dict[str, Bools]:
        flags = super().assumed(stations)
        flags["noise_figure_db"] = flags["noise_figure_db"] & stations.lacks("noise_temperature_k")
        if self.patterns:
            flags[MODEL_KEY] = stations.lacks(PATTERN)
        if ground := self.link.medium.ground:
            flags["ground_m"] = flags["ground_m"] & np.isnan(
                ground.known_height_m(stations["lon"], stations["lat"])
            )
        return flags

    def usual(self, stations: Stations, key: str) -> Values:
        if key == "azimuth_deg":
            kinds, best_deg = self.kinds(stations), np.empty(len(stations))
            for kind in np.unique(kinds):
                some = stations.only(np.flatnonzero(kinds == kind))
                best_deg[kinds == kind] = best_azimuths_deg(
                    self.link_to(some), some["lon"], some["lat"]
                )
            return best_deg
        return float(np.clip(np.nan_to_num(self.defaults[key]), *self.ranges[key]))

    @property
    def bands_mhz(self) -> Sequence[tuple[float, float]]:
        return [transmitter.band_mhz for transmitter in self.link.transmitters]

    @property
    def smooth(self) -> Self | None:
        if self.link.medium.ground:
            return replace(self, link=self.link.smooth(), levels_only=True)
        return None

    def link_to(self, stations: Stations) -> Link:
        """From the emitters in the stations' band, or if none is from all, into their receivers."""
        link = self.link.only(stations.emitters) if stations.emitters else self.link
        return replace(
            link,
            receiver=receivers(link, stations, self._antenna(stations), self.noise_reference_k),
        )

    def ranges_of(self, link: Link, stations: Stations) -> Ranges:
        """`link` is that to these stations."""
        return receiver_ranges(link, self._antenna(stations), stations)

    def worst(self, stations: Stations) -> Evaluation:
        link, lon, lat = self.link_to(stations), stations["lon"], stations["lat"]
        bound_db = upper_bound_db(
            link, lon, lat, stations["azimuth_deg"] % 360, self.ranges_of(link, stations)
        )
        bound_db[bound_db < _NO_SIGNAL_DB] = -np.inf
        over = np.flatnonzero(bound_db > self.criterion_db)
        hidden = np.zeros(len(stations), dtype=bool)
        if len(over):
            paths = link.paths(lon[over], lat[over], take(link.receiver, over))
            hidden[over] = (paths.distance_km > paths.reach_km).all(axis=0)
        return Evaluation(
            self.criterion_db - bound_db, {"i_n_bound_db": bound_db}, notes={_DIFFRACTED: hidden}
        )

    def evaluate(self, stations: Stations) -> Evaluation:
        link = self.link_to(stations)
        found = levels(link, stations["lon"], stations["lat"], stations["azimuth_deg"] % 360)
        columns: dict[str, Cells] = {"i_n_db": found.own_db, "i_n_worst_db": found.worst_db}
        notes = {_RESHAPED: np.abs(link.receiver.gain_offset_db) + np.zeros(len(stations)) > 0.05}
        if not self.levels_only:
            own_columns, own_notes = self._placed(link, stations, found)
            columns |= own_columns | self._ground(link, stations)
            notes |= own_notes
        margins_db = self.criterion_db - found.own_db, self.criterion_db - found.best_db
        return Evaluation(margins_db[0], columns, margins_db[1], notes=notes)

    def _placed(
        self, link: Link, stations: Stations, found: Levels
    ) -> tuple[dict[str, Cells], dict[Note, Bools]]:
        """Where each station lies from the emitters, and where it would be clear."""
        lon, lat, azimuth_deg = stations["lon"], stations["lat"], stations["azimuth_deg"] % 360
        near = nearest(link, lon, lat)
        over_db = found.own_db - self.criterion_db
        bad = np.flatnonzero(found.worst_db > self.criterion_db)
        exceeded = replace(link, receiver=take(link.receiver, bad))
        sectors = sectors_text(exceeded, lon[bad], lat[bad], self.criterion_db)
        place = np.full(len(stations), len(bad))
        place[bad] = np.arange(len(bad))
        columns = {
            "distance_km": near.distance_km,
            "platform": named([t.name for t in link.transmitters], near.platform),
            "separation_km": separation_km(
                link, self.criterion_db, lon, lat, azimuth_deg, near, over_db
            ),
            "avoid_azimuths_deg": pa.concat_arrays([sectors, pa.array([""])]).take(place),
        }
        return columns, {_BEYOND: found.worst_db == -np.inf}

    def _ground(self, link: Link, stations: Stations) -> dict[str, Floats]:
        if not link.medium.ground:
            return {}
        height_km = link.height_km(stations["lon"], stations["lat"], link.receiver)
        return {"ground_height_m": np.asarray(1000 * height_km - link.receiver.height_m)}

    def out_of_band(self, stations: Stations) -> dict[str, Cells]:
        link = self.link_to(stations)
        near = nearest(link, stations["lon"], stations["lat"])
        return {
            "distance_km": near.distance_km,
            "platform": named([t.name for t in link.transmitters], near.platform),
            "separation_km": np.zeros(len(stations)),
            **self._ground(link, stations),
        }

    def explain(self, station: Stations, result: pd.Series) -> Explanation:
        source = self.patterns.source(station) if self.patterns else None
        link = self.link_to(station)
        return self.explainer(link, station, result, self.criterion_db, source).explanation()

    def warnings(self, stations: Stations, results: pd.DataFrame) -> Iterator[str]:
        if ground := self.link.medium.ground:
            rows = (results["verdict"] != "out_of_band").to_numpy()
            yield from ground.warnings_at(stations["lon"][rows], stations["lat"][rows])
