"""The screening zone: outside it, `check` clears any station whose values lie within the ranges.

Squares on the ground are quartered, and dropped once the bound clears all of one. Those that are
left undecided at the end are kept whole, so the zone errs outward.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from shapely import MultiPolygon

from hapsgis.arrays import Bools, Floats, Values
from hapsgis.borders.box_tree import BoxTree, to_ecef
from hapsgis.check.evaluator import Stations
from hapsgis.lists import one_station
from hapsgis.methods.link_model import LinkModel
from hapsgis.radio.bounds import Ranges, bound
from hapsgis.radio.compiled import in_blocks, take
from hapsgis.radio.decibels import from_db, to_db
from hapsgis.radio.ground_stations import MAX_REACH_KM
from hapsgis.radio.link import Link
from hapsgis.radio.payloads import PEAK_DB
from hapsgis.radio.tracking import Tracking
from hapsgis.scenario.downlink import DownlinkScenario
from hapsgis.siting.polygons import CORNERS, WORLD, Squares, smoothed, united
from hapsgis.zones.shapes import multipolygon

_SPARE_DB = PEAK_DB + 0.1  # what a station's own bound may add, and a channel beside the band
_FINEST_KM, _FINEST_SHARE = 0.05, 0.003  # a square's radius, and as a share of its distance
_FILLED_SHARE = 0.12  # a larger square may hold a clear patch that its middle does not show
_BLOCK_PAIRS = 24_000
# Squares at one level, halved for several emitters; and their beams from all the emitters.
# Past either, the zone stays coarser.
_MOST_SQUARES, _MOST_BEAMS, _FEWEST_SQUARES = 40_000, 2.5e7, 1500


def _holding_defaults(station: Stations, link: Link) -> dict[str, tuple[float, float]]:
    """`check` judges the defaults too, which narrowed ranges may leave out."""
    ends = {key: [*span, station.defaults.get(key, np.nan)] for key, span in station.ranges.items()}
    if isinstance(antenna := link.receiver.antenna, Tracking):  # it follows the platform
        ends["elevation_deg"] += -antenna.max_elevation_deg, antenna.max_elevation_deg
    return {key: (np.nanmin(values), np.nanmax(values)) for key, values in ends.items()}


@dataclass(frozen=True, eq=False)
class Screening:
    model: LinkModel[DownlinkScenario]

    @cached_property
    def _any_station(self) -> tuple[Link, Ranges]:
        """The link into a station of which nothing is known."""
        model, evaluator = self.model, self.model.evaluator
        listed = one_station("any", "0,0", {}, evaluator.kind, [])
        ((_, station),) = model.station_checker.groups(listed)
        station = replace(station, ranges=_holding_defaults(station, model.link))
        whole = model.link.on_any_ground(replace(model.ground(), held_m=0.0).at_m)
        link = evaluator.link_to(station, whole.stronger_by(model.rain_db))
        ranges = evaluator.receiver_ranges(link, station)
        # Under station keeping, `check` fills a measured pattern's nulls.
        return link, replace(ranges, antenna=ranges.antenna.envelope())

    @cached_property
    def _other_grounds_m(self) -> list[float]:
        """The default ground, and the terrain's lowest and highest."""
        link = self.model.link
        terrain_km: tuple[float, ...] = ()
        if terrain := link.medium.ground:
            terrain_km = terrain.height_range_km(self.model.study.field.sources())
        return [float(link.receiver.default_ground_m), *(1000 * km for km in terrain_km)]

    def over_db(self, place: np.ndarray, radius_km: Values) -> Floats:
        """The most by which a station within a radius of each lon + 1j * lat may be over."""
        (link, one), model = self._any_station, self.model
        level_db = model.scenario.zones.criterion_db - model.reserve_db - _SPARE_DB
        # Among drifting platforms, the level in a dish that follows them is no closer than a sum.
        summed = link.drifts and isinstance(one.antenna, Tracking)

        def work(part: slice) -> Floats:
            lon, lat, own_km = place[part].real, place[part].imag, take(radius_km, part)
            low_m, high_m = model.ground(0.0).within_m(lon, lat, own_km)
            others_m = self._other_grounds_m
            ranges = take(one, np.zeros(len(lon), dtype=np.intp))
            ranges = ranges.on_ground(
                np.minimum(low_m, min(others_m)), np.maximum(high_m, max(others_m))
            )
            box = link.box_around(lon, lat, own_km, ranges.heights_km, ranges.receiver)
            limit = from_db(level_db + ranges.receiver.sensitivity_db) / box.lattice.most_margin
            found = bound(
                box, np.full(len(lon), np.nan), ranges, limit_w_mhz=np.inf if summed else limit
            )
            return to_db(found.power_w_mhz / limit)

        size = max(min(_BLOCK_PAIRS // len(link.transmitters), -(-len(place) // 2)), 16)
        return in_blocks(work, 1, len(place), size)[0]

    def _is_full(self, squares: Squares, most_db: Floats) -> Bools:
        """Whether each seems to hold no clear place. A wrong guess only makes the zone larger."""
        # The level falls about as far below that in the middle as it rises above it.
        full = 2 * self.over_db(squares.centre, 0.0) > most_db
        # At a horizon it falls at once.
        corners = squares.corner[full, None] + squares.size_deg * CORNERS
        places, index = np.unique(corners.ravel(), return_inverse=True)
        full[full] = (self.over_db(places, 0.0) > 0)[index].reshape(-1, 4).all(axis=1)
        return full

    def zone(self) -> MultiPolygon:
        link = self._any_station[0]
        emitters = BoxTree.of(link.planned.poses[:, :2])
        beams = sum(max(len(t.payload.parts), 1) for t in link.transmitters)
        most = min(_MOST_BEAMS / beams, _MOST_SQUARES / min(len(link.transmitters), 2))

        def distance_km(squares: Squares) -> Floats:
            return emitters.nearest(to_ecef(squares.centre.view(float)))[0]

        squares, filled, undecided = Squares.over(WORLD), [], []
        squares = squares.only(distance_km(squares) < 1.5 * MAX_REACH_KM + squares.radius_km)
        while len(squares.corner):
            most_db = self.over_db(squares.centre, squares.radius_km)
            squares, most_db = squares.only(most_db > 0), most_db[most_db > 0]
            radius_km, away_km = squares.radius_km, distance_km(squares)
            full = radius_km <= np.maximum(_FILLED_SHARE * away_km, 10 * _FINEST_KM)
            full[full] = self._is_full(squares.only(full), most_db[full])
            finer = ~full & (radius_km > np.maximum(_FINEST_SHARE * away_km, _FINEST_KM))
            finer &= 4 * finer.sum() <= max(most, _FEWEST_SQUARES)
            filled.append(squares.only(full))
            undecided.append(squares.only(~full & ~finer))
            squares = squares.quartered(np.flatnonzero(finer))[0]
        edges = [smoothed(each) for each in undecided if len(each.corner)]
        return multipolygon(shapely.union_all([united([*filled, *undecided]), *edges]) & WORLD)
