"""How far out along its bearing a station must be to stay clear.

The station is moved along the geodesic from its nearest sub-platform point, with its antenna and
its pointing relative to that point. Upper bounds rule out most of the way; the link budget itself
decides the rest.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hapsgis.arrays import Floats, Ints
from hapsgis.check.receivers import Nearest, own_db
from hapsgis.radio.bounds import Ranges, bound
from hapsgis.radio.caching import cached_property
from hapsgis.radio.compiled import in_blocks, take
from hapsgis.radio.decibels import from_db, to_db
from hapsgis.radio.geodesy import PolarFrame, distance_and_azimuth
from hapsgis.radio.geometry import off_axis_deg
from hapsgis.radio.link import Link
from hapsgis.radio.path_box import PathBox
from hapsgis.radio.rays import Extent, spread
from hapsgis.radio.receivers import Dish, Receiver
from hapsgis.radio.tracking import Tracking

Excess = Callable[[Ints, Floats], Floats]  # dB over the criterion, for rows at distances

FINEST_KM = 0.03
_BLOCK_PAIRS, _BOX_PAIRS = 65_536, 16_384
_SPARE_DB = 0.05  # a fleet's levels come from a table, which may lie a little above the bound
_SHORT = 0.2  # the lobes that an interval may span to either side, for its ends to tell of it
_MATTERS = 0.01  # of the limit
_OTHER_LOBE_DEG = 0.5  # taken for an antenna that is no plain dish
_BULGE_DB = 1.25  # the most that the level rises above a straight line, on a short interval
_SILENT_DB = -300.0


def separation_km(
    link: Link,
    criterion_db: float,
    lon: Floats,
    lat: Floats,
    azimuth_deg: Floats,
    near: Nearest,
    over: Floats,
) -> Floats:
    """`link` holds the stations' receivers, and `over` their excess where they stand.

    Terrain raises each antenna but adds no diffraction loss: a hill does not move with the station.
    """
    height_m = np.zeros(len(lon)) + 1000 * link.height_km(lon, lat, link.receiver)
    smooth, receiver = link.smooth(), replace(link.receiver, height_m=height_m, ground_m=0.0)
    centres = link.planned.poses[:, :2].T
    apart_km = distance_and_azimuth(centres[0, :, None], centres[1, :, None], *centres)[0]

    def block(part: slice) -> Floats:
        origin, bearing_deg = near.platform[part], near.bearing_deg[part]
        start_lon, start_lat = centres[:, origin]
        back_deg = distance_and_azimuth(lon[part], lat[part], start_lon, start_lat)[1]
        back_deg = np.where(near.distance_km[part] > 0, back_deg, bearing_deg + 180)
        frame, own = PolarFrame(start_lon, start_lat, bearing_deg), take(receiver, part)
        radials = Radials(smooth, own, frame, origin, azimuth_deg[part] - back_deg, criterion_db)
        reach_km = link.medium.reach_km(link.planned.altitude_km, own.altitude_km)
        last_km = (apart_km[:, origin] + reach_km + link.planned.lattice.radius_km).max(axis=0)
        known_km = np.where(over[part] > 0, near.distance_km[part], 0.0)
        found_km = _outermost_km(radials, known_km, last_km - 0.001)
        return np.where((found_km > 0) | (over[part] > 0), found_km + 0.002, 0.0)

    size = max(_BLOCK_PAIRS // len(link.transmitters), 64)
    return in_blocks(block, 1, len(lon), min(size, max(-(-len(lon) // 2), 64)))[0]


@dataclass(frozen=True, eq=False)
class Radials:
    """Stations on their geodesics. A place is a station's row, and a distance from its origin."""

    link: Link
    receiver: Receiver
    frame: PolarFrame
    origin: Ints  # the transmitter that each starts from
    turn_deg: Floats  # of each antenna from the way back; NaN: the worst
    criterion_db: float

    @cached_property
    def _ranges(self) -> Ranges:
        return Ranges.none(self.receiver, len(self.origin))

    def excess_db(self, rows: Ints, distance_km: Floats) -> Floats:
        lon, lat, back_deg = self.frame.reached(rows, 0.0, distance_km)
        azimuth_deg = back_deg + self.turn_deg[rows]
        level_db = own_db(self.link, lon, lat, azimuth_deg, take(self.receiver, rows))
        return np.maximum(level_db - self.criterion_db, _SILENT_DB)

    def screened(self, rows: Ints, inner_km: Floats, outer_km: Floats) -> tuple[Floats, Floats]:
        """For intervals: the bound in dB over the criterion, and the lobes that each spans."""
        half_km, ranges = (outer_km - inner_km) / 2, take(self._ranges, rows)
        lon, lat, back_deg = self.frame.reached(rows, 0.0, inner_km + half_km)
        paths = self.link.paths(lon, lat, ranges.receiver)
        turn = np.zeros((len(self.link.transmitters), len(rows)))
        if len(self.link.transmitters) > 1:  # from the side, an interval spans some azimuth
            aside = np.abs(np.sin(np.radians(paths.sight.bearing_deg - back_deg)))
            nearest_km = np.maximum(paths.distance_km - half_km, 1e-9)
            across_km = half_km * np.minimum(1.01 * aside * paths.distance_km / nearest_km, 1.0)
            turn += spread(np.where(nearest_km > half_km, across_km, half_km), paths.distance_km)
            turn[self.origin[rows], np.arange(len(rows))] = 0.0
        box = PathBox(
            paths, paths, Extent(half_km, turn, 1.01 * turn, 0.0, half_km), diffracts=False
        )
        limit = (
            from_db(self.criterion_db + ranges.receiver.sensitivity_db) / box.lattice.most_margin
        )
        azimuth_deg = back_deg + self.turn_deg[rows]
        # Among drifting platforms, the level in a dish that follows them is no closer than a sum.
        summed = self.link.drifts and isinstance(ranges.antenna, Tracking)
        power, (each,) = bound(box, azimuth_deg, ranges, limit_w_mhz=np.inf if summed else limit)
        lobes = np.where(each > _MATTERS * limit, _lobes(box, azimuth_deg, ranges), 0.0)
        return to_db(power / limit), lobes.max(axis=0)


def _lobes(box: PathBox, azimuth_deg: Floats, ranges: Ranges) -> Floats:
    """To either side: the most of a platform's own lobes, the antenna's and the path loss's."""
    paths, (near_km, far_km), antenna = box.top, box.span_km, ranges.antenna
    assert box.extent
    half_km, radius_km, sine = box.extent.along_km, box.lattice.radius_km, paths.sight.sin_elevation
    nearest_km = np.maximum(paths.slant_km - half_km - radius_km, paths.emitter.height_km / 2)
    rise = half_km * (
        (np.abs(sine) + half_km / nearest_km) / nearest_km + 1 / paths.medium.radius_km
    )
    swept_deg = np.degrees(np.hypot(rise, box.extent.bearing * paths.distance_km / paths.slant_km))
    lobe_deg: Floats | float = _OTHER_LOBE_DEG
    if isinstance(antenna, Dish):
        lobe_deg = antenna.pattern.narrowest_deg
        if antenna.pattern.falls:  # far from the axis, it changes ever more slowly
            turn_deg = np.nan_to_num(paths.sight.bearing_deg - azimuth_deg)
            angle_deg = off_axis_deg(antenna.elevation_deg, paths.elevation_deg, turn_deg)
            drift_deg = np.degrees(radius_km / nearest_km)
            lobe_deg = np.maximum(lobe_deg, (angle_deg - swept_deg - drift_deg) / 2)
    lobes = np.maximum(
        np.maximum(box.highest.lobes, swept_deg / lobe_deg), 2.7 * half_km / nearest_km
    )
    # The level jumps where the last position sets, and falls steeply once the first has.
    setting = np.where(
        far_km > paths.reach_km, 4 * _SHORT * half_km / np.maximum(radius_km, 1e-9), 0
    )
    return np.where(near_km + 2 * half_km > paths.reach_km, np.inf, np.maximum(lobes, setting))


def _outermost_km(radials: Radials, known_km: Floats, last_km: Floats) -> Floats:
    """The outermost distance at which each station exceeds, or else `known_km`.

    Intervals stand by station, from the outside in. One that the bound does not clear is cut, until
    it is short enough for the level itself to settle it.
    """
    best_km, rows, km = known_km.copy(), np.arange(len(known_km)), np.stack([known_km, last_km])
    size = max(_BOX_PAIRS // len(radials.link.transmitters), 16)
    while (wanted := km[1] > best_km[rows]).any():
        rows, km = rows[wanted], km[:, wanted]
        km[0] = np.maximum(km[0], best_km[rows])
        starts = np.flatnonzero(np.diff(rows, prepend=-1))
        rank = np.arange(len(rows)) - np.repeat(starts, np.diff(starts, append=len(rows)))
        # An excess farther out spares the intervals behind it, but each round has its own cost.
        tried = np.flatnonzero(rank < max(2, size // len(starts)))
        parts = np.array_split(tried, -(-len(tried) // size))
        over_db, lobes = np.hstack([radials.screened(rows[at], *km[:, at]) for at in parts])
        uncleared = ~(over_db <= -_SPARE_DB)
        short = (lobes <= _SHORT) | (km[1, tried] - km[0, tried] <= FINEST_KM)
        settled = tried[uncleared & short]
        _settle(rows[settled], km[0, settled], km[1, settled], radials.excess_db, best_km)
        pieces = np.ones(len(rows), dtype=np.intp)
        pieces[tried] = np.where(uncleared & ~short, np.where(lobes < 2 * _SHORT, 2, 3), 0)
        rows, km = _cut(rows, km, pieces)
    return best_km


def _cut(rows: Ints, km: Floats, pieces: Ints) -> tuple[Ints, Floats]:
    """Each interval in so many, from the outside in. The far ones are longer."""
    whole = np.repeat(np.arange(len(rows)), pieces)
    place = np.arange(len(whole)) - (np.cumsum(pieces) - pieces)[whole]
    (inner_km, outer_km), shares = km[:, whole], np.stack([place + 1, place]) / pieces[whole]
    cuts_km = (np.sqrt(outer_km) * (1 - shares) + np.sqrt(inner_km) * shares) ** 2
    return rows[whole], np.where(shares == 0, outer_km, np.where(shares == 1, inner_km, cuts_km))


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
