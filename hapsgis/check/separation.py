"""How far out along its bearing a station must be to stay clear.

The station is moved along the geodesic from its nearest sub-platform point, with its antenna and
its pointing relative to that point. Upper bounds rule out most of the way; the link budget itself
decides the rest.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hapsgis.arrays import Floats, Ints, filled
from hapsgis.check import screening
from hapsgis.check.receivers import Nearest, own_db
from hapsgis.check.screening import FINEST_KM, INNER, OUTER
from hapsgis.check.upper_bounds import eirp_envelope, gain_envelope
from hapsgis.radio.compiled import in_blocks, take
from hapsgis.radio.decibels import from_db, to_db
from hapsgis.radio.geodesy import WGS84, distance_and_azimuth
from hapsgis.radio.link import Link

Excess = Callable[[Ints, Floats], Floats]  # dB over the criterion, for rows at distances

_BLOCK_PAIRS = 32_768
_BULGE_DB = 1.25  # the most that the level rises above a straight line, on a screened interval
_SILENT_DB = -300.0
_MOST_INTERVALS = 64  # tried at a time for one station


class Separator:
    """Finds separations for one link's stations, a batch at a time.

    Terrain raises each antenna but adds no diffraction loss: a hill does not move with the station.
    """

    def __init__(self, link: Link, criterion_db: float, top_km: float) -> None:
        self._link, self._criterion_db = link.smooth(), criterion_db
        self.top_km = top_km
        self._sent = eirp_envelope(link, top_km)
        self._layouts = screening.layouts(link)
        self._centres = np.array([(t.lon, t.lat) for t in link.transmitters], dtype=float).T

    def separation_km(
        self, link: Link, lon: Floats, lat: Floats, azimuth_deg: Floats, near: Nearest, over: Floats
    ) -> Floats:
        """`link` holds the stations' receivers, and `over` their excess where they stand."""
        height_km = np.zeros(len(lon)) + link.height_km(lon, lat, link.receiver)
        receiver = replace(link.receiver, height_m=1000 * height_km, ground_m=0.0)
        taken = gain_envelope(receiver.antenna, len(lon))
        limit_db = self._criterion_db + receiver.sensitivity_db
        highest_ghz = max(
            t.frequency_ghz for t in link.transmitters
        )  # the tables' path gain is at these
        tuning_db = 2 * to_db(highest_ghz / filled(receiver.frequency_ghz, highest_ghz))
        limit = from_db(limit_db - taken.extra_db - tuning_db)
        altitude_km = np.array([t.altitude_km for t in link.transmitters], dtype=float)
        medium = float(link.medium.radius_km), bool(link.medium.refraction)

        def block(part: slice) -> Floats:
            origins, bearing_deg = near.platform[part], near.bearing_deg[part]
            centres, rx = self._centres[:, origins], take(receiver, part)
            back_deg = distance_and_azimuth(lon[part], lat[part], *centres)[1]
            back_deg = np.where(near.distance_km[part] > 0, back_deg, bearing_deg + 180)
            turn_deg = azimuth_deg[part] - back_deg

            def excess(rows: Ints, distance_km: Floats) -> Floats:
                start_lon, start_lat = centres[:, rows]
                at = WGS84.fwd(start_lon, start_lat, bearing_deg[rows], 1000 * distance_km)
                level_db = own_db(self._link, at[0], at[1], at[2] + turn_deg[rows], take(rx, rows))
                return np.maximum(level_db - self._criterion_db, _SILENT_DB)

            known_km = np.where(over[part] > 0, near.distance_km[part], 0.0)
            radials = np.stack(
                [
                    *(np.radians(bearing_deg), np.radians(turn_deg), height_km[part], limit[part]),
                    *(np.radians(taken.axis_deg[part]), np.full(len(origins), np.inf), known_km),
                ]
            )
            reach_km = link.medium.reach_km(altitude_km, height_km[part, None])
            tables = self._layouts, self._sent, taken._replace(row=taken.row[part]), medium
            rows, most = np.arange(len(origins)), 2
            while len(rows):
                found = screening.candidate_intervals(
                    rows, most, radials, origins, reach_km, *tables
                )
                _settle(found[0].astype(np.intp), found[1], found[2], excess, radials[INNER])
                rows = rows[radials[OUTER, rows] > radials[INNER, rows]]
                most = min(2 * most, _MOST_INTERVALS)
            return np.where((radials[INNER] > 0) | (over[part] > 0), radials[INNER] + 0.002, 0.0)

        size = max(_BLOCK_PAIRS // len(altitude_km), 64)
        return in_blocks(block, 1, len(lon), min(size, max(-(-len(lon) // 2), 64)))[0]


def _settle(rows: Ints, inner_km: Floats, outer_km: Floats, excess: Excess, best: Floats) -> None:
    """Raise `best` to the outermost distance within the intervals at which each row exceeds."""
    if not len(rows):
        return
    inner_db = excess(rows, inner_km)
    outer_db = np.roll(inner_db, 1)
    fresh = (rows != np.roll(rows, 1)) | (outer_km != np.roll(inner_km, 1))
    outer_db[fresh] = excess(rows[fresh], outer_km[fresh])
    km, db = np.stack([inner_km, outer_km]), np.stack([inner_db, outer_db])
    bulge_db = np.full(len(rows), _BULGE_DB)
    while True:
        # A crossing within the finest interval is put at its outer end, so it is never short.
        finest = km[1] - km[0] <= 1.001 * FINEST_KM
        reached_km = np.where((db[1] > 0) | finest, km[1], km[0])
        over = db.max(axis=0) > 0
        np.maximum.at(best, rows[over], reached_km[over])
        rise_db = np.maximum(4 * bulge_db - np.abs(db[1] - db[0]), 0.0) ** 2 / (16 * bulge_db)
        horizon = (db == _SILENT_DB).sum(axis=0) == 1
        open_ = ~finest & (km[1] > best[rows]) & ((db.max(axis=0) + rise_db > 0) | horizon)
        if not open_.any():
            return
        rows = rows[open_]
        km, db, bulge_db = _split(rows, km[:, open_], db[:, open_], bulge_db[open_], excess)
        rows = np.tile(rows, 3)


def _split(
    rows: Ints, km: Floats, db: Floats, bulge_db: Floats, excess: Excess
) -> tuple[Floats, Floats, Floats]:
    """Cut each interval in three: closely about a crossing, and otherwise evenly."""
    width_km = km[1] - km[0]
    # Interpolation gains little across a jump, or where the last cut showed a strong bend.
    crossing = (db[0] > 0) & (db[1] <= 0) & (db[0] - db[1] < 20) & (bulge_db <= _BULGE_DB)
    gap = np.where(crossing, np.minimum(FINEST_KM / width_km, 1 / 3), 1 / 3)
    middle = np.where(crossing, db[0] / np.maximum(db[0] - db[1], 1e-12), 0.5)
    shares = middle.clip(gap, 1 - gap) + gap * np.array([[-0.5], [0.5]])
    cuts_km = km[0] + shares * width_km
    cuts_db = excess(np.tile(rows, 2), cuts_km.ravel()).reshape(2, -1)
    bend_db = np.abs(cuts_db - db[0] - shares * (db[1] - db[0])) / (4 * shares * (1 - shares))
    km, db = np.vstack([km[0], cuts_km, km[1]]), np.vstack([db[0], cuts_db, db[1]])
    parts = np.diff(km, axis=0) / width_km
    # A smooth bend falls with the square of the length, and a corner only with the length.
    bulge_db = np.maximum(bulge_db * parts**2, 3 * np.minimum(bend_db.max(axis=0), 10) * parts)
    return (
        np.stack([km[:-1].ravel(), km[1:].ravel()]),
        np.stack([db[:-1].ravel(), db[1:].ravel()]),
        bulge_db.ravel(),
    )
