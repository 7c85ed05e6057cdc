"""Fixed stations as the victims of a link, each with its own antenna."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
import pyarrow as pa

from hapsgis.arrays import Bools, Floats, Ints, Span, Values
from hapsgis.check.evaluator import (
    BOUND_COLUMNS,
    OTHER_ELEVATION,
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
from hapsgis.lists.fields import GROUND, MODEL_KEY
from hapsgis.radio.bounds import Ranges, upper_bound_db
from hapsgis.radio.compiled import take
from hapsgis.radio.decibels import to_db
from hapsgis.radio.ground_ranges import GroundRanges
from hapsgis.radio.link import Link
from hapsgis.radio.propagation import noise_dbw_mhz
from hapsgis.radio.receivers import MountedAntenna
from hapsgis.radio.tracking import Tracking
from hapsgis.results import Explanation
from hapsgis.scenario.unknown import gain_span
from hapsgis.terrain.world import ground_ranges

# What is unknown of the emitters is a column too, so that it can be asked for.
GATEWAY_GROUND, POWER_CONTROL = "gateway_ground_m", "power_control_db"
_ORDER = (
    *(GATEWAY_GROUND, POWER_CONTROL, "frequency_mhz", "noise_figure_db", "height_m", "ground_m"),
    *("feeder_loss_db", "gain_dbi", "elevation_deg", "bandwidth_mhz", "azimuth_deg"),
)
_ELEVATIONS = np.array([0, 8, 4, 2, 6, 1, 3, 5, 7]) / 8  # shares of the range, as they are tried
_BATCH_PAIRS = 131_072
_BEYOND = Note("beyond the radio horizon")
_DIFFRACTED = Note("beyond the radio horizon, but diffraction, scatter or height may exceed")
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
    stated: Mapping[str, Any]  # the scenario's [unknown]
    patterns: StationPatterns | None = None
    levels_only: bool = False  # no separations and no azimuths to avoid
    _worst_links: dict[tuple[bool, float], Link] = field(default_factory=dict, init=False)

    kind = FIXED_STATIONS
    explainer: ClassVar[type[LinkExplainer]] = LinkExplainer
    out_of_band_note = "its channel misses every platform's band"
    granted = (
        "each listed position and value is exact",
        "an antenna with no antenna_model has the pattern of [receiver], and with no diameter_m "
        "the size that its gain implies",
    )
    unread_tables = ("statistics",)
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
        reference_dbw_mhz = noise_dbw_mhz(self.noise_reference_k)
        return {
            "azimuth_deg": np.nan,  # the worst
            "elevation_deg": float(receiver.antenna.elevation_deg),
            "gain_dbi": float(receiver.antenna.peak_dbi),
            "height_m": float(receiver.height_m),
            "frequency_mhz": np.nan,  # in band
            "feeder_loss_db": float(receiver.feeder_loss_db),
            "noise_figure_db": float(receiver.noise_dbw_mhz - reference_dbw_mhz),
            "bandwidth_mhz": 0.0,
            "ground_m": float(receiver.default_ground_m),  # where there is no terrain
            GATEWAY_GROUND: 0.0,
        } | ({POWER_CONTROL: 0.0} if POWER_CONTROL in self.stated else {})

    def _noise_figure_db(self, temperature_k: Values) -> Floats:
        return to_db(np.divide(temperature_k, self.noise_reference_k))

    @cached_property
    def ranges(self) -> Mapping[str, tuple[float, float]]:
        antenna, edges_mhz = self.link.receiver.antenna, 1000 * self.link.planned.edges_ghz
        ranges = {"gain_dbi": gain_span(self.defaults["gain_dbi"]), "ground_m": GROUND.valid}
        if isinstance(antenna, Tracking):
            ranges["elevation_deg"] = -antenna.max_elevation_deg, antenna.max_elevation_deg
        ranges |= self.stated
        ranges["bandwidth_mhz"] = 0.0, self.stated["bandwidth_mhz"]
        ranges["frequency_mhz"] = float(edges_mhz.min()), float(edges_mhz.max())
        low_db, high_db = self._noise_figure_db(self.stated["noise_temperature_k"]).tolist()
        ranges["noise_figure_db"] = low_db, high_db
        if self.link.has_unknown_ground:
            ranges[GATEWAY_GROUND] = ranges["ground_m"]
        if antenna.lobe(np.zeros((1, 1))) is not None:
            ranges["azimuth_deg"] = 0.0, 360.0
        return {key: ranges[key] for key in _ORDER if key in ranges}

    def range_of(self, stations: Stations, key: str) -> Span:
        if key == "ground_m":
            return tuple(self._ground_ranges().at_m(stations["lon"], stations["lat"]))
        if key == GATEWAY_GROUND:
            return self._worst_link(ranged=True).gateway_span_m or (0.0, 0.0)
        return super().range_of(stations, key)

    def unknown(self, stations: Stations, key: str) -> Bools:
        if key == "ground_m":
            return np.less(*self._ground_span_m(stations))
        return super().unknown(stations, key)

    def _ground_ranges(self, default_m: float = np.nan) -> GroundRanges:
        return ground_ranges(self.stated.get("ground_m"), default_m)

    def _ground_span_m(self, stations: Stations) -> Floats:
        place = stations["lon"], stations["lat"], stations.given("ground_m")
        return self.link.ground_span_m(*place, self._ground_ranges(self.defaults["ground_m"]))

    def read(self, listed: StationList) -> tuple[pd.DataFrame, Sequence[str]]:
        values = listed.values
        # With both stated, the quieter receiver is the one to protect.
        noise_db = np.fmin(
            values["noise_figure_db"].to_numpy(float),
            self._noise_figure_db(values["noise_temperature_k"].to_numpy(float)),
        )
        values = values.assign(
            noise_figure_db=noise_db, **{GATEWAY_GROUND: np.nan, POWER_CONTROL: np.nan}
        )
        return self.patterns.read(values, listed.models) if self.patterns else (values, ())

    def files_for(self, listed: StationList) -> tuple[Path, ...]:
        if not self.patterns or listed.models is None:
            return ()
        return self.patterns.files_for(listed.models)

    def kinds(self, stations: Stations) -> Ints:
        own = self.patterns.kinds(stations) if self.patterns else super().kinds(stations)
        return 4 * own + 2 * stations.lacks(GATEWAY_GROUND) + stations.lacks(POWER_CONTROL)

    def _antenna(self, stations: Stations) -> MountedAntenna:
        return self.patterns.antenna(stations) if self.patterns else self.link.receiver.antenna

    def assumed(self, stations: Stations) -> dict[str, Bools]:
        flags = super().assumed(stations)
        flags[GATEWAY_GROUND] = flags[GATEWAY_GROUND] & self.link.has_unknown_ground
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
        if key == "ground_m":
            return np.add(*self.range_of(stations, key)) / 2
        if key == "frequency_mhz":
            return 1000 * self.link.transmitters[0].frequency_ghz
        return float(np.clip(np.nan_to_num(self.defaults[key]), *self.ranges[key]))

    @property
    def bands_mhz(self) -> Sequence[tuple[float, float]]:
        return [transmitter.band_mhz for transmitter in self.link.transmitters]

    @property
    def smooth(self) -> Self | None:
        if self.link.medium.ground:
            return replace(self, link=self.link.smooth(), levels_only=True)
        return None

    def _worst_link(self, ranged: bool, rain_db: float = 0.0) -> Link:
        """If the gateways are not `ranged`, each stands halfway up its range, as an answer may."""

        def span_m(lon: Floats, lat: Floats) -> Floats:
            if ranged:
                return self._ground_ranges(0.0).at_m(lon, lat)
            return np.stack([self._ground_ranges().at_m(lon, lat).mean(axis=0)] * 2)

        if (ranged, rain_db) not in self._worst_links:
            link = self.link.on_any_ground(span_m).stronger_by(rain_db)
            self._worst_links[ranged, rain_db] = link
        return self._worst_links[ranged, rain_db]

    def link_to(self, stations: Stations, whole: Link | None = None) -> Link:
        """From the emitters in the stations' band, or if none is from all, into their receivers."""
        link = whole or self.link
        link = link.only(stations.emitters) if stations.emitters else link
        return replace(
            link,
            receiver=receivers(link, stations, self._antenna(stations), self.noise_reference_k),
        )

    def receiver_ranges(self, link: Link, stations: Stations) -> Ranges:
        """All but that of the ground. `link` is one to these stations."""
        return receiver_ranges(link, self._antenna(stations), stations)

    def bounding(self, stations: Stations) -> tuple[Link, Ranges]:
        """The link to stations of one kind, with all that is unknown at either end of it."""
        rain_db = float(stations.span(POWER_CONTROL)[1][0]) if POWER_CONTROL in self.ranges else 0.0
        whole = self._worst_link(bool(stations.lacks(GATEWAY_GROUND).all()), rain_db)
        link = self.link_to(stations, whole)
        return link, self.receiver_ranges(link, stations).on_ground(*self._ground_span_m(stations))

    def worst(self, stations: Stations) -> Evaluation:
        (link, ranges), lon, lat = self.bounding(stations), stations["lon"], stations["lat"]
        bound_db = upper_bound_db(link, lon, lat, stations["azimuth_deg"] % 360, ranges)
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
        notes[OTHER_ELEVATION] = self._spared(stations, found.best_db > self.criterion_db)
        margins_db = self.criterion_db - found.own_db, self.criterion_db - found.best_db
        return Evaluation(margins_db[0], columns, margins_db[1], notes=notes)

    def _spared(self, stations: Stations, exceeded: Bools) -> Bools:
        """The exceeded rows whose elevation is unknown, and at some elevation would not be."""
        if "elevation_deg" not in self.ranges:
            return np.zeros_like(exceeded)
        low_deg, high_deg = self.ranges["elevation_deg"]
        tried = exceeded & stations.lacks("elevation_deg")
        rows = np.flatnonzero(tried)
        for elevation_deg in low_deg + _ELEVATIONS * (high_deg - low_deg):
            if len(rows):
                some = stations.only(rows).stating("elevation_deg", elevation_deg)
                places = some["lon"], some["lat"], some["azimuth_deg"] % 360
                rows = rows[levels(self.link_to(some), *places).best_db > self.criterion_db]
        tried[rows] = False
        return tried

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

    def in_view(self, results: pd.DataFrame) -> bool:
        reach_km = self.link.medium.reach_km(self.link.planned.altitude_km.max(), 0.0)
        return bool((results["i_n_worst_db"].notna() | (results["distance_km"] < reach_km)).any())

    def warnings(self, stations: Stations, results: pd.DataFrame) -> Iterator[str]:
        if ground := self.link.medium.ground:
            rows = (results["verdict"] != "out_of_band").to_numpy()
            yield from ground.warnings_at(stations["lon"][rows], stations["lat"][rows])
