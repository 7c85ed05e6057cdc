"""The positions from which the reference receiver, pointed the worst way, is exceeded in a country.

Squares of positions and squares of the country are quartered in turn, and a pair is dropped once an
upper bound clears it. Squares of positions that are left at the end are kept whole, so the area
errs large, by about their size.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Geometry, MultiPolygon

from hapsgis.arrays import Bools, Floats, Ints, Values
from hapsgis.progress import track
from hapsgis.radio.bounds import Ranges, bound
from hapsgis.radio.compiled import in_blocks, take
from hapsgis.radio.geodesy import KM_PER_DEG, destination, distance_and_azimuth
from hapsgis.radio.link import Link, i_n_db
from hapsgis.radio.path_box import PathBox
from hapsgis.radio.rays import Extent, spread
from hapsgis.radio.receivers import Receiver
from hapsgis.radio.relocation import Candidate, View
from hapsgis.radio.tracking import Tracking
from hapsgis.siting.candidate_link import block_size
from hapsgis.siting.polygons import CORNERS, WORLD, Squares, smoothed, united
from hapsgis.zones.shapes import multipolygon

_LEVELS = 11  # down to 0.003 degrees, or 300 m
_EXTRA_LEVELS = 2  # of the country alone
_MAX_PAIRS = 200_000  # past this many, the squares farthest from the planned position stay large
_MAX_FILLED_DEG = 0.4  # a larger square may hold an allowed patch that its corners do not show


class Protected(NamedTuple):
    geometry: MultiPolygon
    square_km: float  # the side of the largest squares that were left undecided


@dataclass(frozen=True, eq=False)
class Exposure:
    """The platforms into the reference receiver. Places are lon + 1j * lat."""

    candidate: Candidate
    others: Link  # from the platforms that stay, if any
    criterion_db: float
    diffracts: bool = False  # whether what passes the horizon counts
    most_background: float = np.inf  # anywhere in the country, once that is known

    @cached_property
    def receiver(self) -> Receiver:
        receiver = self.others.receiver
        antenna = receiver.antenna.envelope()
        if isinstance(antenna, Tracking):
            antenna = replace(antenna, in_turn=bool(self.others.transmitters))
        return replace(receiver, antenna=antenna)

    def _height_km(self, place: np.ndarray, radius_km: Values) -> tuple[Values, Values]:
        """The antenna's least and greatest, on the default ground and on any other it may have."""
        terrain_km, ground = self.candidate.terrain_km, self.candidate.ground
        grounds_km: list[Values] = [self.receiver.default_ground_m / 1000]
        grounds_km += terrain_km if any(terrain_km) else ()
        if ground:
            grounds_km += list(ground.within_m(place.real, place.imag, radius_km) / 1000)
        heights_km = np.array(np.broadcast_arrays(*grounds_km)) + self.receiver.height_m / 1000
        return heights_km.min(axis=0), heights_km.max(axis=0)

    def _received(self, box: PathBox) -> Floats:
        """As if the dish faced each platform."""
        count = box.top.slant_km.shape[1]
        ranges = Ranges.none(self.receiver, count)
        return bound(box, np.full(count, np.nan), ranges, limit_w_mhz=np.inf).power_w_mhz

    def _power(self, platform: np.ndarray, place: np.ndarray, radii_km: Sequence[Values]) -> Floats:
        arrays = np.broadcast_arrays(platform, place, *radii_km)

        def work(part: slice) -> Floats:
            at, to, at_km, to_km = (array[part] for array in arrays)
            view = View.between(at.real, at.imag, to.real, to.imag)
            extent = Extent(
                at_km + to_km, spread(at_km + to_km, view.distance_km), 0.0, at_km, to_km
            )
            box = self.candidate.box(
                view, extent, self._height_km(to, to_km), self.receiver, diffracts=self.diffracts
            )
            return self._received(box)

        return in_blocks(work, 1, len(arrays[0]), block_size(self.candidate, 3))[0]

    def background(self, place: np.ndarray, radius_km: Values = 0.0) -> Floats:
        """From the platforms that stay."""
        if not (others := self.others).transmitters:
            return np.zeros(len(place))

        def work(part: slice) -> Floats:
            to, to_km = place[part], take(radius_km, part)
            box = others.box_around(
                to.real, to.imag, to_km, self._height_km(to, to_km), self.receiver
            )
            return self._received(replace(box, diffracts=self.diffracts))

        size = block_size(self.candidate, 3 * len(others.transmitters))
        return np.minimum(in_blocks(work, 1, len(place), size)[0], self.most_background)

    def over_db(
        self,
        platform: np.ndarray,
        place: np.ndarray,
        radii_km: Sequence[Values] = (0.0, 0.0),
        background: Floats | None = None,
    ) -> Floats:
        """The most by which I/N passes the criterion, with both ends anywhere within a radius."""
        power = self._power(platform, place, radii_km)
        power += self.background(place) if background is None else background
        return i_n_db(power, self.receiver) - self.criterion_db


class _Pairs(NamedTuple):
    """Squares of positions and of the country, and for each pair its place among both."""

    positions: Squares
    lands: Squares
    position: Ints
    land: Ints

    @classmethod
    def every(cls, positions: Squares, lands: Squares) -> "_Pairs":
        position, land = np.indices((len(positions.corner), len(lands.corner))).reshape(2, -1)
        return cls(positions, lands, position, land)

    def only(self, rows: Ints | Bools) -> "_Pairs":
        return self._replace(position=self.position[rows], land=self.land[rows])

    def finer_positions(self) -> "_Pairs":
        positions, position = self.positions.quartered(self.position)
        return _Pairs(positions, self.lands, position, np.repeat(self.land, 4))

    def finer_land(self, country: Geometry) -> "_Pairs":
        lands, land = self.lands.quartered(self.land)
        finer = _Pairs(self.positions, lands, np.repeat(self.position, 4), land)
        return finer.only(shapely.intersects(country, lands.boxes())[land])

    def not_cleared(self, exposure: Exposure) -> "_Pairs":
        positions, lands, position, land = self
        background = exposure.background(lands.centre, lands.radius_km)[land]
        radii_km = positions.radius_km[position], lands.radius_km[land]
        over_db = exposure.over_db(
            positions.centre[position], lands.centre[land], radii_km, background
        )
        return self.only(~(over_db <= 0))


def protected(
    exposure: Exposure, country: Geometry, search: Geometry, peaks: np.ndarray
) -> Protected:
    """`peaks` are places exceeded from the planned position. They only save time."""
    shapely.prepare([country, search])
    exposure = replace(exposure, most_background=_most_background(exposure, country))
    if i_n_db(np.array(exposure.most_background), exposure.receiver) > exposure.criterion_db:
        return Protected(WORLD, 0.0)
    pairs = _Pairs.every(Squares.over(search), Squares.over(country)).not_cleared(exposure)
    kept, undecided = [], []
    for level in track(range(1, _LEVELS + 1), "Searching along the border", _LEVELS):
        pairs = pairs.finer_land(country).not_cleared(exposure)
        pairs = pairs.finer_positions().not_cleared(exposure)
        wanted = shapely.intersects(search, pairs.positions.boxes())
        if pairs.positions.size_deg <= _MAX_FILLED_DEG:
            sure = _exceeded_at_all_corners(exposure, country, pairs)
            sure |= _footprint_inside(exposure, country, pairs.only(~sure[pairs.position]), peaks)
            kept.append(pairs.positions.only(sure))
            wanted &= ~sure
        pairs = pairs.only(wanted[pairs.position])
        # Beside a fixed gateway, a short step on the ground is worth a long one of the platform.
        for _ in range(_EXTRA_LEVELS if level == _LEVELS else 0):
            if len(pairs.position) < _MAX_PAIRS:
                pairs = pairs.finer_land(country).not_cleared(exposure)
        finer = _nearest(exposure.candidate, pairs) & (level < _LEVELS)
        if not finer.all():
            undecided.append(pairs.positions.only(np.unique(pairs.position[~finer])))
        if not len((pairs := pairs.only(finer)).position):
            break
    area = shapely.union_all([united([*kept, *undecided]), *map(smoothed, undecided)])
    square_km = max((squares.size_deg * KM_PER_DEG for squares in undecided), default=0.0)
    return Protected(multipolygon(area & WORLD), square_km)


def _most_background(exposure: Exposure, country: Geometry) -> float:
    """A close upper bound on what the platforms that stay give anywhere in the country."""
    country_cells, found = Squares.over(country), 0.0
    for _ in range(_LEVELS + 4):
        centre = country_cells.centre
        inland = shapely.intersects_xy(country, centre.real, centre.imag)
        found = max(found, 1.005 * exposure.background(centre[inland]).max(initial=0.0))
        bound = exposure.background(centre, country_cells.radius_km)
        higher = np.flatnonzero(bound > found)
        if not 0 < len(higher) < _MAX_PAIRS / 10:
            break
        country_cells = country_cells.quartered(higher)[0]
        country_cells = country_cells.only(shapely.intersects(country, country_cells.boxes()))
    return float(bound.max(initial=found))


def _nearest(candidate: Candidate, pairs: _Pairs) -> Bools:
    """The pairs of the squares nearest to the planned position, as many as there is time for."""
    centre, planned = pairs.positions.centre, candidate.planned
    distance_km = distance_and_azimuth(planned.lon, planned.lat, centre.real, centre.imag)[0]
    order = np.argsort(distance_km, kind="stable")
    counts = np.bincount(pairs.position, minlength=len(order))[order]
    return np.isin(pairs.position, order[np.cumsum(counts) - counts < _MAX_PAIRS])


def _exceeded_at_all_corners(exposure: Exposure, country: Geometry, pairs: _Pairs) -> Bools:
    """The squares from whose every corner one and the same place in the country is exceeded."""
    squares, places = pairs.positions, pairs.lands.centre
    pairs = pairs.only(shapely.intersects_xy(country, places.real, places.imag)[pairs.land])
    background = exposure.background(places)

    def over_db(at: np.ndarray, some: _Pairs) -> Floats:
        return exposure.over_db(
            at[some.position], places[some.land], background=background[some.land]
        )

    middle_db = over_db(squares.centre, pairs)
    order = np.lexsort((-middle_db, pairs.position))
    pairs = pairs.only(
        order[(np.diff(pairs.position[order], prepend=-1) > 0) & (middle_db[order] > 0)]
    )
    for corner in squares.size_deg * CORNERS:
        pairs = pairs.only(over_db(squares.corner + corner, pairs) > 0)
    return np.isin(np.arange(len(squares.corner)), pairs.position)


def _footprint_inside(
    exposure: Exposure, country: Geometry, pairs: _Pairs, peaks: np.ndarray
) -> Bools:
    """The squares from which a peak of the footprint, which moves with the platform, exceeds
    inside the country."""
    squares, planned, left = pairs.positions, exposure.candidate.planned, np.unique(pairs.position)
    sure = np.zeros(len(squares.corner), dtype=bool)
    offsets = distance_and_azimuth(planned.lon, planned.lat, peaks.real, peaks.imag)
    for distance_km, compass_deg in zip(*offsets, strict=True):
        at = squares.corner[left, None] + squares.size_deg * CORNERS
        lon, lat = destination(at.real, at.imag, compass_deg, distance_km)
        boxes = shapely.box(lon.min(axis=1), lat.min(axis=1), lon.max(axis=1), lat.max(axis=1))
        inland = np.flatnonzero(shapely.contains_properly(country, boxes))
        over_db = exposure.over_db(at[inland].ravel(), (lon + 1j * lat)[inland].ravel())
        sure[left[inland[over_db.reshape(-1, 4).min(axis=1) > 0]]] = True
        left = left[~sure[left]]
    return sure
