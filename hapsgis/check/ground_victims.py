"""Fixed stations as the victims of ground stations."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hapsgis.arrays import Bools, Floats, first
from hapsgis.check.evaluator import Cells, Column, Note, Stations, named
from hapsgis.check.explanation import LinkExplainer
from hapsgis.check.fixed_stations import FixedStations
from hapsgis.check.receivers import Levels, nearest
from hapsgis.radio.budget import DENSITY, Budget, Term
from hapsgis.radio.compiled import Rows, take
from hapsgis.radio.decibels import from_db
from hapsgis.radio.geodesy import distance_and_azimuth
from hapsgis.radio.geometry import horizon_km
from hapsgis.radio.ground_separation import along_db, separation_km
from hapsgis.radio.ground_stations import UplinkLink
from hapsgis.radio.link import Link, Reception
from hapsgis.radio.receivers import Receiver
from hapsgis.results import UNSAFE, Step

_BEYOND = Note("beyond the radio horizon, but taken to be in line of sight")
_UNSAFE_BEYOND = Note(
    warning="Stations that are not clear and lie beyond the radio horizon: {count}. F.1609 takes "
    "every path to be in line of sight. Add [terrain] to count diffraction.",
    verdicts=UNSAFE,
)


@dataclass(frozen=True, eq=False)
class _Explainer(LinkExplainer):
    link: UplinkLink

    emitters = "ground stations"

    def _path(self, row: int, slot: int | None, arrives: bool) -> Iterator[Step]:
        source, paths = self.link.stations[row], self.received.paths
        aim = (
            "facing the station"
            if source.azimuth_deg is None
            else f"azimuth {source.azimuth_deg:g}"
        )
        gain_dbi = source.gain_dbi(paths.ray(row))
        how = f"dish at elevation {source.elevation_deg:g}, {aim}"
        _, feeder, *onward = self._received(row, slot).terms
        budget = Budget(
            (
                Term("Power", source.power_dbw_mhz, "power_dbw_mhz", DENSITY),
                replace(feeder, name="Its feeder loss"),
                Term("Its gain toward the station", first(gain_dbi), how, "dBi"),
                *onward,
            )
        )
        yield Step("Ground station", source.name)
        how = "on WGS 84, with the antennas' heights"
        yield Step("Path length", first(paths.slant_km[row]), "km", how)
        yield from budget.steps(opening=True)
        yield Step("= Received power", float(budget.total_db), DENSITY)

    def _remedies(self) -> Iterator[Step]:
        how = "clear beyond this, on its bearing, with no diffraction loss"
        yield Step("Separation", self.result["separation_km"], "km", how)
        how = "of these two antennas, over the smooth Earth"
        yield Step("Radio horizon", self.result["radio_horizon_km"], "km", how)


@dataclass(eq=False)
class UplinkVictims(FixedStations):
    link: UplinkLink

    explainer = _Explainer
    out_of_band_note = "outside every ground station's band"
    own_columns = (Column("ground_station", "text"), Column("radio_horizon_km", "nearest", 1))

    def link_to(self, stations: Stations, whole: Link | None = None) -> UplinkLink:
        link = super().link_to(stations, whole)
        assert isinstance(link, UplinkLink)
        # The search for a separation could step over the side lobe of a measured pattern.
        return replace(
            link, receiver=replace(link.receiver, antenna=link.receiver.antenna.envelope())
        )

    def _placed(
        self, link: Link, stations: Stations, found: Levels
    ) -> tuple[dict[str, Cells], dict[Note, Bools]]:
        columns = self._from_each(stations, _strongest(link, stations), found.own_db)
        beyond = (columns["distance_km"] > columns["radio_horizon_km"]) & (not link.medium.ground)
        return columns, {_BEYOND: beyond, _UNSAFE_BEYOND: beyond}

    def out_of_band(self, stations: Stations) -> dict[str, Cells]:
        near = nearest(self.link, stations["lon"], stations["lat"])
        columns = self._from_each(stations, near.platform, np.full(len(stations), -np.inf))
        return columns | self._ground(self.link_to(stations), stations)

    def in_view(self, results: pd.DataFrame) -> bool:
        # The horizon in the results is that of ground at its default height.
        highest_m = self._ground_ranges().at_m(*results[["lon", "lat"]].to_numpy().T)[1]
        spare_km = 2 * horizon_km(highest_m / 1000, self.link.medium.radius_km)
        return bool((results["distance_km"] <= results["radio_horizon_km"] + spare_km).any())

    def _from_each(
        self, stations: Stations, source: np.ndarray, own_db: Floats
    ) -> dict[str, Cells]:
        """The columns that refer to one ground station, the `source` of each row."""
        link, found = self.link_to(stations), np.zeros((3, len(stations)))
        for index in np.unique(source).tolist():
            rows = np.flatnonzero(source == index)
            one = replace(link.only([index]), receiver=take(link.receiver, rows))
            found[:, rows] = self._outward(one, stations.only(rows), own_db[rows])
        columns = dict(
            zip(("distance_km", "radio_horizon_km", "separation_km"), found, strict=True)
        )
        return columns | {"ground_station": named([s.name for s in link.stations], source)}

    def _outward(self, one: UplinkLink, stations: Stations, own_db: Floats) -> list[Floats]:
        """Distances, horizons and separations from one ground station.

        The others keep the share of the sum that they have where the station stands. Terrain
        raises each antenna but adds no diffraction loss: a hill does not move with the station.
        """
        source, lon, lat = one.transmitters[0], stations["lon"], stations["lat"]
        height_km = one.height_km(lon, lat, one.receiver)
        distance_km, bearing_deg = distance_and_azimuth(source.lon, source.lat, lon, lat)
        turn_deg = (
            stations["azimuth_deg"] - distance_and_azimuth(lon, lat, source.lon, source.lat)[1]
        )
        rows = np.flatnonzero(np.isfinite(own_db))
        others_db = own_db[rows] - along_db(one, bearing_deg, distance_km, turn_deg)[rows]
        raised = take(replace(one.receiver, height_m=1000 * height_km, ground_m=0.0), rows)
        limit_db = self.criterion_db - np.maximum(others_db, 0.0)
        clear_km = np.zeros(len(lon))
        clear_km[rows] = separation_km(
            replace(one, receiver=raised),
            bearing_deg[rows],
            turn_deg[rows],
            limit_db,
            distance_km[rows],
        )
        return [distance_km, one.horizon_km(0, height_km), clear_km]


def _strongest(link: Link, stations: Stations) -> np.ndarray:
    """The ground station from which each receives most."""
    azimuth_deg = stations["azimuth_deg"]

    def work(received: Reception, receiver: Receiver, part: Rows) -> Floats:
        paths = received.paths
        offset_deg = np.nan_to_num(paths.sight.bearing_deg - azimuth_deg[part])
        gain = from_db(receiver.antenna.gain_dbi(paths.elevation_deg, offset_deg))
        return (paths.eirp_w_mhz[0] * paths.coupling * gain).argmax(axis=0)

    return link.evaluate(stations["lon"], stations["lat"], 1, work)[0].astype(np.intp)
