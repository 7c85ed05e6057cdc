"""One platform's flux density against a clause, from exact positions within station keeping."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely

from hapsgis.arrays import Floats, Ints, Values, first
from hapsgis.borders.peaks import DECIMALS, holds
from hapsgis.compliance.arc import crossings_m, least_angle_deg
from hapsgis.compliance.rows import Demand, Examined, Row, level_steps
from hapsgis.radio.budget import Budget, Term, loss
from hapsgis.radio.decibels import to_db
from hapsgis.radio.flux import against_mask, spreading
from hapsgis.radio.geodesy import KM_PER_DEG, distance_and_azimuth
from hapsgis.radio.losses import SlantPath
from hapsgis.radio.paths import Paths
from hapsgis.radio.payloads import strongest_part
from hapsgis.radio.rays import Rays
from hapsgis.radio.receivers import Receiver
from hapsgis.radio.slant_gas import SlantGas
from hapsgis.radio.transmitters import Fleet, Transmitter
from hapsgis.results import Step
from hapsgis.scenario.masks import flux_unit
from hapsgis.scenario.regulations import Clause, band_of

_BLOCK_PAIRS = 50_000
_ROUNDS, _SHRINK = 6, 2.5  # of a local search, and its window from each round to the next
_LEAST_STEP_KM = 0.3


def _square(count: int) -> np.ndarray:
    """A grid of complex numbers, with both parts from -1 to 1."""
    side = np.linspace(-1, 1, count)
    return (side[:, None] + 1j * side).ravel()


class Levels(NamedTuple):
    """Each has the same shape."""

    excess_db: Floats  # over the limit; minus infinity where the platform is hidden
    limit_db: Floats
    angle_deg: Floats  # which the limit depends on
    allowed_dbw_mhz: Floats  # the e.i.r.p. toward the place, before the feeder


class Worst(NamedTuple):
    """For each place, from the position and on the ground that are worst for it."""

    levels: Levels
    position: np.ndarray
    rays: Rays
    ground_m: Floats  # where it is unknown


@dataclass(frozen=True, eq=False)
class Exposure:
    examined: Examined
    extra: tuple[Transmitter, ...] = ()  # positions besides those of the lattice
    observatory: Receiver | None = None  # at one place, in place of the ground

    @property
    def positions(self) -> tuple[Transmitter, ...]:
        return (*self.examined.link.sampled, *self.extra)

    @cached_property
    def _fleet(self) -> Fleet:
        return Fleet.of(self.positions)

    def paths(self, points: Floats, ground_m: Values = 0.0) -> Paths:
        """`ground_m` counts where the ground is not known."""
        link, (lon, lat) = self.examined.link, points.T.copy()
        receiver = replace(self.observatory or link.receiver, default_ground_m=ground_m)
        return link.propagate(self._fleet, lon, lat, receiver)

    def _heights_m(self, points: Floats) -> tuple[Ints, Floats]:
        """The places by number, in order, and the ground at which each is tried."""
        examined, site = self.examined, self.observatory
        if not examined.any_ground or (site and not np.isnan(site.ground_m)):
            return np.arange(len(points)), np.zeros(len(points))
        ground = examined.any_ground.finer() if len(points) == 1 else examined.any_ground
        place, ground_m = ground.heights_m(*points.T.copy())
        if site or not any(clause.test == "arc_mask" for clause in examined.clauses):
            return place, ground_m
        crossed, crossing_m = crossings_m(examined.link, points, ground.span_m(*points.T.copy()))
        at = np.searchsorted(place, crossed)
        return np.insert(place, at, crossed), np.insert(ground_m, at, crossing_m)

    def blocks(self, points: Floats) -> Iterator[tuple[Ints, Paths]]:
        """Paths to the places on each of their grounds, and each one's place."""
        place, ground_m = self._heights_m(points)
        count = max(-(-len(place) * len(self.positions) // _BLOCK_PAIRS), 1)
        for some in np.array_split(np.arange(len(place)), count):
            yield place[some], self.paths(points[place[some]], ground_m[some])

    def _gas_db(self, clause: Clause, paths: Paths) -> Floats:
        """The least over the band that the limit holds in."""
        own, held = band_of(self.examined.transmitter), clause.bands_mhz[0]
        band_mhz = clause.unwanted_mhz[0] if clause.unwanted_mhz else np.clip(own, *held).tolist()
        geometry = paths.distance_km, paths.slant_km, paths.elevation_deg
        tuned = (SlantPath(paths.emitter, paths.station, f / 1000, *geometry) for f in band_mhz)
        return np.min([np.asarray(SlantGas()(path)) for path in tuned], axis=0)

    def budget(self, clause: Clause, paths: Paths) -> Budget:
        """From the e.i.r.p. to the flux density. Only the losses that the clause names count."""
        terms = [spreading(paths.slant_km)]
        # On ground of unknown height, no gas loss can be counted on.
        if clause.test == "arc_mask" or (
            self.observatory and not np.isnan(self.observatory.ground_m)
        ):
            how = f"{SlantGas().source(paths)}; the least in the band"
            terms.append(loss(SlantGas.name, self._gas_db(clause, paths), how))
        if self.observatory:
            terms.append(Term("Fade", self.examined.regulations.fade_db or 0.0, "fade_db"))
        return self.examined.emitted(clause) + Budget(tuple(terms))

    def levels(self, clause: Clause, paths: Paths) -> Levels:
        """With shape (positions, places)."""
        angle_deg = least_angle_deg(paths) if clause.test == "arc_mask" else paths.elevation_deg
        per_watt = against_mask(self.budget(clause, paths).total_db, angle_deg, clause)
        allowed_db = np.where(paths.distance_km <= paths.reach_km, -per_watt.excess_db, np.inf)
        excess_db = to_db(paths.eirp_w_mhz.max(axis=0)) - allowed_db
        return Levels(*np.broadcast_arrays(excess_db, per_watt.limit_db, angle_deg, allowed_db))

    def excess_db(self, clauses: tuple[Clause, ...], lon: Floats, lat: Floats) -> Floats:
        """With shape (clauses, places)."""
        found_db = np.full((len(clauses), len(lon)), -np.inf)
        for place, paths in self.blocks(np.column_stack([lon, lat])):
            for row, clause in zip(found_db, clauses, strict=True):
                np.maximum.at(row, place, self.levels(clause, paths).excess_db.max(axis=0))
        return found_db

    def worst(self, clause: Clause, points: Floats) -> Worst:
        parts: list[Any] = []
        for place, paths in self.blocks(points):
            levels = self.levels(clause, paths)
            at = levels.excess_db.argmax(axis=0), np.arange(len(place))
            each = (a[at] for a in (*levels, *paths.rays[:4]))
            parts.append([*each, at[0], paths.receiver.default_ground_m, place])
        table = np.hstack(parts)
        order = np.lexsort((-table[0], table[10]))
        table = table[:, order[np.diff(table[10, order], prepend=-1) > 0]]
        return Worst(Levels(*table[:4]), table[8].astype(np.intp), Rays(*table[4:8]), table[9])

    def demands(self, worst: Worst) -> tuple[Demand, ...]:
        over, allowed_db = worst.levels.excess_db > 0, worst.levels.allowed_dbw_mhz
        owns = ((row, over & (worst.position == row)) for row in np.unique(worst.position[over]))
        return tuple(
            Demand(
                self.positions[row].payload, worst.rays.only(np.flatnonzero(own)), allowed_db[own]
            )
            for row, own in owns
        )

    def _around(self, position: Transmitter, step_km: float) -> tuple[Transmitter, ...]:
        planned = self.examined.transmitter
        if not planned.positions:
            return ()
        km, azimuth_deg = distance_and_azimuth(planned.lon, planned.lat, position.lon, position.lat)
        shifts = km * np.exp(
            1j * np.radians(azimuth_deg - planned.heading_deg)
        ) + step_km * _square(5)
        return tuple(planned.drifted(planned.positions.nearest(shifts)))

    def refined(
        self, clause: Clause, point: Floats, area: shapely.Geometry | None = None
    ) -> "Peak":
        """Search the positions between the lattice's, and the places of an area near a point."""
        planned, own = self.examined.transmitter, self
        step_km = max(
            min(planned.positions.radius_km / 3, planned.altitude_km / 10), _LEAST_STEP_KM
        )
        position = own.positions[own.worst(clause, point[None]).position[0]]
        searched = planned.positions or clause.test == "arc_mask"
        for _ in range(_ROUNDS if searched else 0):
            own = replace(self, extra=self._around(position, step_km))
            points = point[None] if area is None else _near(point, 2 * step_km, area)
            worst = own.worst(clause, points)
            best = worst.levels.excess_db.argmax()
            point, position = points[best], own.positions[worst.position[best]]
            step_km /= _SHRINK
        return Peak(own, clause, point, own.worst(clause, point[None]))


def _near(point: Floats, radius_km: float, area: shapely.Geometry) -> Floats:
    """The point, a grid round it within the area, and the area's outline there."""
    half_deg = radius_km / KM_PER_DEG / np.array([max(np.cos(np.radians(point[1])), 0.01), 1.0])
    grid = point + half_deg * _square(17).view(float).reshape(-1, 2)
    part = shapely.clip_by_rect(area, *(point - half_deg), *(point + half_deg))
    outline = shapely.get_coordinates(shapely.segmentize(part, half_deg[1] / 16))
    return np.vstack([point, grid[holds(area, grid)], outline]).round(DECIMALS)


class Peak(NamedTuple):
    """The place of the least margin."""

    exposure: Exposure
    clause: Clause
    point: Floats
    worst: Worst

    @property
    def excess_db(self) -> float:
        return float(self.worst.levels.excess_db[0])

    def _steps(self, position: Transmitter) -> Iterator[Step]:
        paths = self.exposure.paths(self.point[None], self.worst.ground_m)
        row = int(self.worst.position[0])
        if self.exposure.examined.is_bound:
            ground_m = 1000 * first(paths.station.height_km) - first(paths.receiver.height_m)
            yield Step("Ground height", ground_m, "m", "the worst of those that it may have")
        if position.positions:
            place = f"{position.lat:.6f}, {position.lon:.6f}"
            yield Step("Platform", place, "deg", "the worst position within its station keeping")
        yield Step(
            "Slant range", first(paths.slant_km[row]), "km", "straight ray, Earth of 6 371 km"
        )
        name = (
            "Angle to the geostationary arc"
            if self.clause.test == "arc_mask"
            else "Angle of arrival"
        )
        yield Step(name, first(self.worst.levels.angle_deg), "deg")
        budget = self.exposure.budget(self.clause, paths).at(row)
        yield from level_steps(position.payload, self.worst.rays, budget, self.clause)

    def row(self, elsewhere: tuple[Demand, ...] = ()) -> Row:
        exposure, worst = self.exposure, self.worst
        limit_db, (lon, lat) = float(worst.levels.limit_db[0]), self.point.tolist()
        position = exposure.positions[worst.position[0]]
        return exposure.examined.level_row(
            self.clause,
            limit_db + self.excess_db,
            limit_db,
            flux_unit(self.clause.bandwidth_mhz),
            lon=lon,
            lat=lat,
            beam=strongest_part(position.payload, worst.rays),
            steps=tuple(self._steps(position)),
            demands=(*exposure.demands(worst), *elsewhere),
        )
