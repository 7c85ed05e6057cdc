"""The highest e.i.r.p. that a platform may radiate, by azimuth and angle off the nadir."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from hapsgis.arrays import Floats
from hapsgis.borders.territories import Territory
from hapsgis.compliance.emissions import eirp_gain_db, ground_distance_km
from hapsgis.compliance.ground import Ground
from hapsgis.compliance.rows import Examined
from hapsgis.radio.transmitters import Transmitter
from hapsgis.scenario.regulations import Clause
from hapsgis.zones.sampling import polar_grid
from hapsgis.zones.shapes import disc

AZIMUTHS_DEG = np.arange(0.0, 361, 5)  # the cells' edges
OFF_NADIR_DEG = np.concatenate([np.arange(0.0, 90), np.arange(90.0, 181, 5)])
_FINE_KM, _FINE_DEG = 250.0, 0.002  # how far out the borders are sampled closely, and how closely
_SHAPE = len(OFF_NADIR_DEG) - 1, len(AZIMUTHS_DEG) - 1


@dataclass(frozen=True, eq=False)
class Envelope:
    """Each cell has the least within it, after the feeder. It is infinite where nothing binds."""

    transmitter: Transmitter
    eirp_dbw_mhz: Floats  # by angle off the nadir, then by compass azimuth
    binding: np.ndarray  # for each cell, the clause and the country
    bound_dbw_mhz: Floats  # the same on any ground

    def table(self) -> pd.DataFrame:
        column, row = np.nonzero(np.isfinite(self.bound_dbw_mhz.T))
        return pd.DataFrame(
            {
                "platform": self.transmitter.name,
                "azimuth_from_deg": AZIMUTHS_DEG[column],
                "azimuth_to_deg": AZIMUTHS_DEG[column + 1],
                "off_nadir_from_deg": OFF_NADIR_DEG[row],
                "off_nadir_to_deg": OFF_NADIR_DEG[row + 1],
                "max_eirp_dbw_mhz": _rounded_down(self.eirp_dbw_mhz[row, column]),
                "binding": self.binding[row, column],
                "max_eirp_bound_dbw_mhz": _rounded_down(self.bound_dbw_mhz[row, column]),
            }
        )


def _rounded_down(levels_db: Floats) -> Floats:
    return np.where(np.isinf(levels_db), np.nan, np.floor(100 * levels_db) / 100)


def _within_cells(edges: Floats, count: int) -> Floats:
    return (edges[:-1, None] + np.diff(edges)[:, None] * np.linspace(1e-3, 0.999, count)).ravel()


def _binding_clauses(examined: Examined, *tests: str) -> list[Clause]:
    judged = examined.regulations.unwanted_attenuation_db is not None
    return [c for c in examined.clauses if c.test in tests and (judged or not c.unwanted_mhz)]


def _outline(land: Territory, near: shapely.Geometry) -> Floats:
    """Closely spaced, since a cell's least often lies where a border leaves it."""
    return shapely.get_coordinates(shapely.segmentize(land.geometry.boundary & near, _FINE_DEG))


def _by_masks(ground: Ground) -> Iterator[tuple[str, Floats]]:
    """Sampled along each cell's sides, the masks' corners, the borders and the notch."""
    examined, exposure = ground.examined, ground.exposure
    planned, source = examined.transmitter, examined.surveyed.sources()[0]
    radii_km = ground_distance_km(planned.altitude_km, _within_cells(OFF_NADIR_DEG, 2))
    radii_km = np.union1d(0.99999 * radii_km, [km for km in source.rings_km if km > 0])
    grid = polar_grid(source, radii_km, _within_cells(AZIMUTHS_DEG, 5)).reshape(-1, 2)
    near = disc(planned.lon, planned.lat, _FINE_KM, 36)
    headings_deg = np.array([[position.heading_deg] for position in exposure.positions])
    for index, land in enumerate(ground.lands):
        least = {
            clause: np.full(_SHAPE, np.inf)
            for clause in _binding_clauses(examined, "mask", "arc_mask")
            if clause.holds_in(land.iso_a2) and not examined.waiver(clause, land.name)
        }
        points = np.vstack(
            [ground.inside(index, grid), ground.samples(index), _outline(land, near)]
        )
        for _, paths in exposure.blocks(points):
            sight = paths.sight
            azimuth_deg = (np.degrees(np.arctan2(sight.ray_x, sight.ray_y)) + headings_deg) % 360
            off_nadir_deg = np.degrees(np.arccos(np.clip(-sight.ray_z, -1, 1)))
            row = np.searchsorted(OFF_NADIR_DEG[1:-1], off_nadir_deg)
            cells = (row * _SHAPE[1] + np.searchsorted(AZIMUTHS_DEG[1:-1], azimuth_deg)).ravel()
            for clause, table in least.items():
                allowed_db = exposure.levels(clause, paths).allowed_dbw_mhz
                np.minimum.at(table.reshape(-1), cells, allowed_db.ravel())
        yield from ((f"{c.label}, {land.name}", table) for c, table in least.items())


def _by_eirp_limits(examined: Examined) -> Iterator[tuple[str, Floats]]:
    for clause in _binding_clauses(examined, "eirp"):
        low_deg, high_deg = OFF_NADIR_DEG[:-1] - 90, OFF_NADIR_DEG[1:] - 90
        held = (high_deg > clause.segments[0].from_deg) & (low_deg < clause.segments[-1].to_deg)
        limit_db = clause.limit_db(np.linspace(low_deg, high_deg, 21)).min(axis=0)
        allowed_db = np.where(held, limit_db - eirp_gain_db(examined, clause), np.inf)
        yield clause.label, np.broadcast_to(allowed_db[:, None], _SHAPE)


def _least(ground: Ground) -> tuple[Floats, np.ndarray]:
    parts = [("", np.full(_SHAPE, np.inf)), *_by_eirp_limits(ground.examined)]
    if ground.clauses and ground.lands:
        parts += _by_masks(ground)
    labels, tables = np.array([label for label, _ in parts]), np.array([t for _, t in parts])
    least_db = tables.min(axis=0) - ground.examined.transmitter.feeder_loss_db
    return least_db, labels[tables.argmin(axis=0)]


def envelope(ground: Ground, at_worst: Ground | None) -> Envelope:
    least_db, binding = _least(ground)
    bound_db, on_any_ground = _least(at_worst) if at_worst else (least_db, binding)
    binding = np.where(np.isinf(least_db), on_any_ground, binding)
    return Envelope(ground.examined.transmitter, least_db, binding, np.minimum(least_db, bound_db))
