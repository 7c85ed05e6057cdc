"""Fixed stations held against ground stations, each with its own antenna."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from hapsgis.arrays import Bools, Floats, Ints, Values
from hapsgis.lists import FIXED_STATIONS, ListKind, StationList
from hapsgis.methods.f1609.bands import NOISE_REFERENCE_K
from hapsgis.methods.f1609.uplink import UplinkLink, along_db, separation_km
from hapsgis.methods.f1609.uplink_budget import budget
from hapsgis.progress import track
from hapsgis.radio.compiled import take
from hapsgis.radio.decibels import from_db
from hapsgis.radio.geodesy import distance_and_azimuth
from hapsgis.radio.link import Reception, i_n_db
from hapsgis.radio.propagation import noise_dbw_mhz
from hapsgis.radio.receivers import Dish, MountedAntenna, Receiver, Sector
from hapsgis.radio.tracking import Tracking
from hapsgis.results import Explanation, Verdicts

_BATCH = 20_000
_PLAIN = ("azimuth_deg", "elevation_deg", "gain_dbi", "height_m", "frequency_mhz")
_RARE = ("feeder_loss_db", "noise_figure_db")  # called assumed only in a list that gives some
_BEYOND = "beyond the radio horizon, but taken to be in line of sight"
_OUT_OF_BAND = "outside every ground station's band"


class _Found(NamedTuple):
    own_db: Floats  # the worst, where the azimuth is not known
    worst_db: Floats
    best_db: Floats  # its own, where the azimuth is known
    strongest: Floats  # the ground station that it hears most
    distance_km: Floats
    horizon_km: Floats
    separation_km: Floats


def _given(values: pd.DataFrame, key: str, default: Values = np.nan) -> Floats:
    column = values[key].to_numpy(float)
    return np.where(np.isnan(column), default, column)


def _own_aerial(default: MountedAntenna, values: pd.DataFrame) -> tuple[MountedAntenna, Values]:
    """The default with each station's gain and elevation, and the dB to add to its pattern."""
    gain_dbi = _given(values, "gain_dbi")
    if isinstance(default, Sector):
        peak_dbi = default.vertical(np.arange(-900, 901) / 10).max()
        tilted = replace(
            default, elevation_deg=_given(values, "elevation_deg", default.elevation_deg)
        )
        return tilted, np.nan_to_num(gain_dbi - peak_dbi)
    if isinstance(default, Dish):
        dish = Tracking.of(default.pattern, default.pattern, 90.0)
        default = replace(dish, elevation_deg=default.elevation_deg)
    assert isinstance(default, Tracking)
    return default.for_stations(
        gain_dbi, _given(values, "elevation_deg", default.elevation_deg)
    ), 0.0


def _for_stations(link: UplinkLink, values: pd.DataFrame) -> UplinkLink:
    default = link.receiver
    antenna, shift_db = _own_aerial(default.antenna, values)
    noise = noise_dbw_mhz(NOISE_REFERENCE_K) + _given(values, "noise_figure_db")
    receiver = Receiver(
        antenna,
        _given(values, "height_m", default.height_m),
        _given(values, "feeder_loss_db", default.feeder_loss_db) - shift_db,
        np.where(np.isnan(noise), default.noise_dbw_mhz, noise),
        _given(values, "ground_m") if link.terrain else np.nan,
    )
    return replace(link, receiver=receiver)


def _batches(chosen: Bools) -> list[Ints]:
    rows = np.flatnonzero(chosen)
    return [rows[at : at + _BATCH] for at in range(0, len(rows), _BATCH)]


def _by_band(link: UplinkLink, values: pd.DataFrame) -> Iterator[tuple[Ints, Ints]]:
    """Batches of rows, and the ground stations whose band their channels touch."""
    bands, band = np.unique([t.band_mhz for t in link.transmitters], axis=0, return_inverse=True)
    frequency_mhz = _given(values, "frequency_mhz")[:, None]
    half_mhz = _given(values, "bandwidth_mhz", 0.0)[:, None] / 2 + 1e-9
    misses = (frequency_mhz + half_mhz < bands[:, 0]) | (frequency_mhz - half_mhz > bands[:, 1])
    kinds, kind = np.unique(misses, axis=0, return_inverse=True)
    for number in np.flatnonzero(~kinds.all(axis=1)):
        received = np.flatnonzero(~kinds[number][band.ravel()])
        yield from ((rows, received) for rows in _batches(kind.ravel() == number))


def _levels(link: UplinkLink, lon: Floats, lat: Floats, azimuth_deg: Floats) -> Floats:
    """The first four of `_Found`."""

    def work(received: Reception, receiver: Receiver, part: slice) -> Floats:
        paths, known = received.paths, np.isfinite(azimuth_deg[part])
        worst, best = received.extremes()
        own = np.where(known, received.pointed(np.nan_to_num(azimuth_deg[part])), worst)
        offset_deg = np.nan_to_num(paths.sight.bearing_deg - azimuth_deg[part])
        gain = from_db(receiver.antenna.gain_dbi(paths.elevation_deg, offset_deg))
        powers = np.stack([own, np.maximum(worst, own), np.where(known, own, best)])
        strongest = (paths.eirp_w_mhz[0] * paths.coupling * gain).argmax(axis=0)
        return np.vstack([i_n_db(powers, receiver), strongest])

    return link.evaluate(lon, lat, 4, work)


def _rounded_up(values: Floats, decimals: int = 3) -> Floats:
    """Toward the unsafe side, so that no figure looks better than its verdict."""
    return np.ceil(values * 10**decimals) / 10**decimals + 0.0


@dataclass(frozen=True, eq=False)
class UplinkChecker:
    link: UplinkLink
    criterion_db: float
    kind: ListKind = FIXED_STATIONS

    def check(self, stations: StationList) -> Verdicts:
        values = stations.values
        found = self._measure(self.link, values)
        in_band, verdicts = ~np.isnan(found.own_db), self._verdicts(found)
        beyond = (found.distance_km > found.horizon_km) & (self.link.terrain is None)
        columns = {
            **{key: values[key] for key in ("name", "lat", "lon")},
            "distance_km": found.distance_km.round(3),
            "i_n_db": _rounded_up(found.own_db),
            "i_n_worst_db": _rounded_up(found.worst_db),
            "margin_db": self._margin_db(found),
            "verdict": verdicts,
            "separation_km": _rounded_up(found.separation_km, 2),
            "assumed": _assumed(values),
            "ground_station": [self.link.stations[int(n)].name for n in found.strongest],
            "radio_horizon_km": found.horizon_km.round(1),
            "note": np.where(in_band, np.where(beyond, _BEYOND, ""), _OUT_OF_BAND),
            **(self._terrain(values, found) if self.link.terrain else {}),
        }
        doubtful = int(np.count_nonzero(beyond & in_band & (verdicts != "clear")))
        return Verdicts(
            pd.DataFrame(columns),
            tuple(self._warnings(values, in_band, doubtful)),
            {"distance_km": "Distance, km", "i_n_db": "I/N, dB"},
        )

    def explain(self, stations: StationList, index: int) -> Explanation:
        values = stations.values.iloc[[index]].reset_index(drop=True)
        result = self.check(replace(stations, values=values)).table.iloc[0]
        received = [rows for _, rows in _by_band(self.link, values)]
        link = _for_stations(self.link.only(received[0].tolist()), values) if received else None
        return budget(link, values.iloc[0], result, self.criterion_db, self.link.receiver)

    def _margin_db(self, found: _Found) -> Floats:
        return 0.0 - _rounded_up(found.own_db - self.criterion_db)

    def _verdicts(self, found: _Found) -> np.ndarray:
        limit_db = self.criterion_db
        tests = [np.isnan(found.own_db), found.own_db <= limit_db, found.best_db <= limit_db]
        return np.select(tests, ["out_of_band", "clear", "coordinate"], "exceeded")

    def _measure(self, link: UplinkLink, values: pd.DataFrame, *, walk: bool = True) -> _Found:
        """A station that is out of band has NaN levels, and its nearest ground station."""
        found = _Found(*np.full((len(_Found._fields), len(values)), np.nan))
        lon, lat, azimuth_deg = (_given(values, key) for key in ("lon", "lat", "azimuth_deg"))
        batches = list(_by_band(link, values))
        for rows, received in track(batches, "Checking stations", len(batches)):
            some = _for_stations(link.only(received.tolist()), values.iloc[rows])
            *levels, strongest = _levels(some, lon[rows], lat[rows], azimuth_deg[rows])
            found.own_db[rows], found.worst_db[rows], found.best_db[rows] = levels
            found.strongest[rows] = received[strongest.astype(np.intp)]
        deaf = np.isnan(found.strongest)
        apart_km = [
            distance_and_azimuth(t.lon, t.lat, lon[deaf], lat[deaf])[0] for t in link.transmitters
        ]
        found.strongest[deaf] = np.argmin(apart_km, axis=0)
        indices = np.unique(found.strongest).astype(int).tolist() if walk else []
        walks = [(n, rows) for n in indices for rows in _batches(found.strongest == n)]
        for index, rows in track(walks, "Finding separations", len(walks)):
            ways = self._outward(link.only([index]), values.iloc[rows], found.own_db[rows])
            found.distance_km[rows], found.horizon_km[rows], found.separation_km[rows] = ways
        return found

    def _outward(self, one: UplinkLink, values: pd.DataFrame, own_db: Floats) -> list[Floats]:
        """Distances, horizons and separations from one ground station.

        The others keep the share of the sum that they have where the station stands. Terrain
        raises each antenna but shields nothing: a hill does not move with the station.
        """
        one, source = _for_stations(one, values), one.transmitters[0]
        lon, lat = _given(values, "lon"), _given(values, "lat")
        height_km = one.height_km(lon, lat, one.receiver)
        distance_km, bearing_deg = distance_and_azimuth(source.lon, source.lat, lon, lat)
        turn_deg = (
            _given(values, "azimuth_deg")
            - distance_and_azimuth(lon, lat, source.lon, source.lat)[1]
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

    def _terrain(self, values: pd.DataFrame, found: _Found) -> dict[str, object]:
        """The same stations on the smooth Earth, as a run with no terrain would give them."""
        smooth = self._measure(self.link.smooth(), values, walk=False)
        link, lon, lat = (
            _for_stations(self.link, values),
            *(_given(values, k) for k in ("lon", "lat")),
        )
        height_m = 1000 * link.height_km(lon, lat, link.receiver)
        return {
            "ground_height_m": np.round(height_m - link.receiver.height_m, 1),
            "terrain_effect_db": (_rounded_up(found.own_db) - _rounded_up(smooth.own_db)).round(3),
            "i_n_smooth_db": _rounded_up(smooth.own_db),
            "margin_smooth_db": self._margin_db(smooth),
            "verdict_smooth": self._verdicts(smooth),
        }

    def _warnings(self, values: pd.DataFrame, in_band: Bools, doubtful: int) -> Iterator[str]:
        if doubtful:
            yield (
                f"Stations that are not clear and lie beyond the radio horizon: {doubtful}. F.1609 "
                "takes every path to be in line of sight. Add [terrain] to count diffraction."
            )
        if not in_band.any():
            yield (
                "Every station is out of band. If that is unexpected, check the unit of the "
                "frequency and the ground station's band_mhz."
            )
        if terrain := self.link.terrain:
            yield from terrain.warnings_at(
                *(_given(values, key)[in_band] for key in ("lon", "lat"))
            )
        elif (values["ground_m"] > 0).any():
            yield (
                "The list's ground heights are not used: without [terrain] in the scenario the "
                "ground is level, as in the Recommendation."
            )


def _assumed(values: pd.DataFrame) -> list[str]:
    keys = np.array([*_PLAIN, *(key for key in _RARE if values[key].notna().any())])
    kinds, kind = np.unique(values[keys].isna().to_numpy(), axis=0, return_inverse=True)
    texts = [", ".join(keys[missing]) for missing in kinds]
    return [texts[number] for number in kind.ravel()]
