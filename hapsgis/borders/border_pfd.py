"""What arrives in a country: levels along its border, and flux densities against a mask."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import shapely

from hapsgis.arrays import Floats
from hapsgis.borders.countries import Countries
from hapsgis.borders.impacts import rounded_up_db, verdict_of
from hapsgis.borders.peaks import Survey, holds
from hapsgis.borders.samples import dense_rings, line_samples
from hapsgis.borders.territories import Territory
from hapsgis.field import Field
from hapsgis.radio.flux import against_mask, worst_in_bins
from hapsgis.radio.geodesy import distance_and_azimuth
from hapsgis.scenario.masks import Mask

_SAME_LINE_KM = 0.02
FLUX_BLOCK = 4096  # places at a time: a fleet has a row for each platform


@dataclass(frozen=True)
class Flux:
    """The place where the flux density comes nearest to the mask, or passes it by most."""

    pfd_db: float
    arrival_deg: float
    limit_db: float
    lat: float
    lon: float

    @property
    def margin_db(self) -> float:
        return self.limit_db - self.pfd_db

    @property
    def backoff_db(self) -> float:
        return rounded_up_db(-self.margin_db)


class Margin(NamedTuple):
    where: str  # "border", "outline" or "territory"
    flux: Flux | None  # at the defaults
    bound_db: float  # NaN if nothing arrives on any ground

    def verdict(self, reserve_db: float) -> str:
        return verdict_of(bool(self.flux and self.flux.margin_db < 0), self.bound_db < reserve_db)


@dataclass(frozen=True, eq=False)
class Profile:
    """Samples along a line. Its pieces follow each other, and the gaps count for no length."""

    piece: np.ndarray
    along_km: Floats
    points: Floats  # lon and lat
    level: Floats  # of the first layer
    flux: Floats | None  # rows of flux density, angle of arrival and limit


@dataclass(frozen=True, eq=False)
class BorderResult:
    land: Territory
    shared: bool  # whether the line is a common border, or for want of one the whole outline
    line: shapely.MultiLineString
    profile: Profile
    line_level: float  # the worst of the first layer on the line; NaN if no signal arrives
    on_line: Flux | None
    inside: Flux | None  # over the whole territory
    by_angle: Floats  # rows of angle of arrival, and the highest flux density inside at each
    # The least margins to the mask on any ground; NaN if they were not sought, or nothing arrives.
    line_bound_db: float = np.nan
    inside_bound_db: float = np.nan

    @property
    def margins(self) -> tuple[Margin, Margin]:
        """On the line, and over the whole territory."""
        line, inside = self.on_line, self.inside
        line_db = np.fmin(self.line_bound_db, line.margin_db if line else np.nan)
        inside_db = np.fmin(self.inside_bound_db, inside.margin_db if inside else np.nan)
        name = "border" if self.shared else "outline"
        whole_db = float(np.fmin(line_db, inside_db))
        return Margin(name, line, float(line_db)), Margin("territory", inside, whole_db)

    def verdict(self, reserve_db: float) -> str:
        """Against the mask."""
        return self.margins[1].verdict(reserve_db)


def worst_flux(field: Field, mask: Mask, lon: Floats, lat: Floats) -> Floats:
    """Rows of flux density, angle and limit, for the transmitter with the least margin."""
    assert field.pfd, "a model with a mask has flux densities"
    blocks = [np.empty((3, 0))]
    for start in range(0, len(lon), FLUX_BLOCK):
        arrived = field.pfd.flux(lon[start : start + FLUX_BLOCK], lat[start : start + FLUX_BLOCK])
        each = against_mask(*arrived, mask)
        worst = np.nan_to_num(each.excess_db, nan=-np.inf).argmax(axis=0)
        picked = np.array([part[worst, np.arange(len(worst))] for part in each])
        blocks.append(np.where(np.isnan(picked[0]), np.nan, picked))
    return np.hstack(blocks)


def mask_excess_db(mask: Mask, field: Field, lon: Floats, lat: Floats) -> Floats:
    """In one row."""
    pfd_db, _, limit_db = worst_flux(field, mask, lon, lat)
    return (pfd_db - limit_db)[None]


def common_border(
    land: Territory, others: Sequence[Territory], countries: Countries
) -> shapely.MultiLineString:
    """The part of a country's outline that touches the others'."""
    middles = land.outline.ends.mean(axis=1)
    # In the user's file the two sides may have been drawn apart.
    tolerance_km = max(0.0 if countries.built_in else countries.accuracy_km, _SAME_LINE_KM)
    gaps_km = np.full(len(middles), np.inf)
    for other in others:
        gaps_km = np.minimum(gaps_km, other.outline.gap_km(middles, tolerance_km))
    same, near = gaps_km <= _SAME_LINE_KM, gaps_km <= tolerance_km
    return land.outline.lines(same if same.sum() > 0.8 * near.sum() else near)


def border_results(
    survey: Survey, borders: dict[Territory, shapely.MultiLineString], mask: Mask | None
) -> tuple[BorderResult, ...]:
    """For each territory and its common border, which may be empty."""
    field, lands, sign = survey.field, list(borders), survey.field.quantity.sign
    lines = [
        land.outline.lines(np.ones(len(land.outline.ends), bool)) if line.is_empty else line
        for land, line in borders.items()
    ]
    along = survey.over(lines)
    levels = along.highest(lambda lon, lat: sign * field.layer_levels(lon, lat, 0)[None], 1).values[
        :, 0
    ]
    areas = survey.over([land.geometry for land in lands])
    on_line, inside = _fluxes(along, mask), _fluxes(areas, mask)
    found = []
    for index, land in enumerate(lands):
        # The line is part of the territory, so the two searches must not disagree.
        both = [flux for flux in (inside[index], on_line[index]) if flux]
        worst = min(both, key=lambda flux: flux.margin_db, default=None)
        found.append(
            BorderResult(
                land,
                not borders[land].is_empty,
                lines[index],
                _profile(survey, mask, lines[index]),
                sign * float(levels[index]) if levels[index] > -np.inf else np.nan,
                on_line[index],
                worst,
                _by_angle(areas, index, mask, worst) if mask and worst else np.empty((2, 0)),
            )
        )
    return tuple(found)


def _fluxes(survey: Survey, mask: Mask | None) -> list[Flux | None]:
    if mask is None:
        return [None] * len(survey.shapes)

    points = survey.highest(partial(mask_excess_db, mask, survey.field), 1).points[:, 0]
    found: list[Flux | None] = []
    for lon, lat in points.tolist():
        if np.isnan(lon):
            found.append(None)
            continue
        pfd_db, angle_deg, limit_db = worst_flux(survey.field, mask, np.r_[lon], np.r_[lat])[:, 0]
        found.append(Flux(float(pfd_db), float(angle_deg), float(limit_db), lat, lon))
    return found


def _profile(survey: Survey, mask: Mask | None, line: shapely.MultiLineString) -> Profile:
    """From the west, without what no signal reaches."""
    parts = [p if p.coords[0] <= p.coords[-1] else p.reverse() for p in line.geoms]
    ordered = shapely.MultiLineString(sorted(parts, key=lambda part: part.coords[0]))
    field = survey.field
    points, piece = line_samples(field, ordered, survey.terrain)
    lon, lat = points.T.copy()
    level = field.layer_levels(lon, lat, 0) if len(points) else np.empty(0)
    seen = np.flatnonzero(~np.isnan(level))
    points, level = points[seen], level[seen]
    fresh = (np.diff(piece[seen], prepend=-1) != 0) | (np.diff(seen, prepend=-1) > 1)
    steps_km = distance_and_azimuth(*np.roll(points, 1, axis=0).T, *points.T)[0]
    flux = worst_flux(field, mask, *points.T.copy()) if mask else None
    return Profile(fresh.cumsum(), np.where(fresh, 0, steps_km).cumsum(), points, level, flux)


def _by_angle(survey: Survey, index: int, mask: Mask, worst: Flux) -> Floats:
    peak = np.array([worst.lon, worst.lat])
    rings = dense_rings(survey.field, peak)
    points = np.vstack([survey.samples(index), rings[holds(survey.shapes[index], rings)], peak])
    pfd_db, angle_deg, limit_db = worst_flux(survey.field, mask, *points.T.copy())
    first = worst_in_bins(pfd_db - limit_db, angle_deg)
    return np.stack([angle_deg[first], pfd_db[first]])
