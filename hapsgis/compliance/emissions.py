"""Limits on the e.i.r.p. by direction, and on the flux density at observatories."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hapsgis.arrays import Floats
from hapsgis.compliance.exposure import Exposure
from hapsgis.compliance.rows import NOT_NOTIFIED, Demand, Examined, Row, level_steps
from hapsgis.radio.decibels import to_db
from hapsgis.radio.geodesy import distance_and_azimuth
from hapsgis.radio.geometry import horizon_km
from hapsgis.radio.payloads import strongest_part
from hapsgis.radio.rays import Rays
from hapsgis.radio.transmitters import Transmitter
from hapsgis.scenario.masks import bandwidth_text
from hapsgis.scenario.regulations import EARTH_RADIUS_KM, Clause

_GRID_DEG = 3.0
_CUT_BEAMS = 24  # the farthest beams get a fine cut in elevation, for their side lobes
_STARTS, _HALVINGS = 16, 10
_WINDOW = np.stack(np.meshgrid(*[np.linspace(-1, 1, 5)] * 2), axis=-1).reshape(-1, 2)
_HIGHEST_GROUND_M = 8900.0


def _rays(position: Transmitter, directions_deg: Floats) -> Rays:
    """In flat arrays, for azimuths and elevations in the last dimension."""
    azimuth, elevation = np.radians(directions_deg.reshape(-1, 2)).T
    level = np.cos(elevation)
    distance_km = ground_distance_km(position.altitude_km, 90 + np.degrees(elevation))
    return Rays(level * np.sin(azimuth), level * np.cos(azimuth), np.sin(elevation), distance_km)


def ground_distance_km(altitude_km: float, off_nadir_deg: Floats) -> Floats:
    """Of where a ray lands. One above the horizon counts as at it."""
    ratio = 1 + altitude_km / EARTH_RADIUS_KM
    off_nadir = np.minimum(np.radians(off_nadir_deg), np.arcsin(1 / ratio))
    return EARTH_RADIUS_KM * (np.arcsin(np.minimum(ratio * np.sin(off_nadir), 1.0)) - off_nadir)


def _eirp_dbw_mhz(position: Transmitter, directions_deg: Floats) -> Floats:
    """Of the worst frequency slot, before the feeder."""
    eirp = position.payload.eirp_w_mhz(_rays(position, directions_deg))
    return to_db(eirp.max(axis=0)).reshape(directions_deg.shape[:-1])


def _directions_deg(position: Transmitter, clause: Clause) -> Floats:
    """A grid, and every lobe's axis brought into the clause's range and onto its corners."""
    corners = [clause.segments[0].from_deg, *(segment.to_deg for segment in clause.segments)]
    low, high, payload = corners[0], corners[-1], position.payload

    def grid(azimuths_deg: Floats, step_deg: float, *more: Floats) -> Floats:
        elevations_deg = np.concatenate([np.arange(low, high, step_deg), corners, *more])
        return np.stack(np.meshgrid(azimuths_deg, elevations_deg), axis=-1).reshape(-1, 2)

    all_round = np.arange(0, 360, _GRID_DEG)
    if len(payload.peaks.axes):
        x, y, z = payload.peaks.axes.T
        axes = np.degrees(np.column_stack([np.arctan2(x, y), np.arcsin(z)]))
        farthest = axes[np.argsort(-z)[:_CUT_BEAMS], 0]
        parts = [grid(all_round, _GRID_DEG), axes, grid(axes[:, 0], 360), grid(farthest, 0.2)]
    else:
        parts = [grid(all_round[::10], 0.1)]
    return np.vstack(parts).clip((-np.inf, low), (np.inf, high))


def _highest(position: Transmitter, clause: Clause, gain_db: float) -> tuple[Floats, Floats]:
    """Directions and their excess over the limit, the greatest first.

    `gain_db` turns the e.i.r.p. density before the feeder into what the clause limits.
    """
    span = (-np.inf, clause.segments[0].from_deg), (np.inf, clause.segments[-1].to_deg)

    def excess_db(at: Floats) -> Floats:
        return _eirp_dbw_mhz(position, at) + gain_db - clause.limit_db(at[..., 1])

    directions = _directions_deg(position, clause)
    sampled_db = excess_db(directions)
    # One start for each cell of the grid, or a single lobe would take them all.
    order = np.argsort(-sampled_db, kind="stable")
    cells = np.round(directions[order] / _GRID_DEG) @ np.array([1000, 1])
    best = directions[order[np.sort(np.unique(cells, return_index=True)[1])[:_STARTS]]]
    for halving in range(_HALVINGS):
        trials = (best[:, None] + _WINDOW * _GRID_DEG / 2**halving).clip(*span)
        best = trials[np.arange(len(best)), excess_db(trials).argmax(axis=1)]
    found, found_db = np.vstack([best, directions]), np.append(excess_db(best), sampled_db)
    order = np.argsort(-found_db, kind="stable")[: max(np.count_nonzero(found_db > 0), 1)]
    return found[order], found_db[order]


def eirp_gain_db(examined: Examined, clause: Clause) -> float:
    return clause.bandwidth_db + float(examined.emitted(clause).total_db)


def eirp(examined: Examined, clause: Clause) -> Iterator[Row]:
    planned, gain_db = examined.transmitter, eirp_gain_db(examined, clause)
    horizon_deg = -np.degrees(horizon_km(planned.altitude_km, EARTH_RADIUS_KM) / EARTH_RADIUS_KM)
    untold = not planned.payload.covers_sky and clause.segments[-1].to_deg > horizon_deg
    reason = "A table of e.i.r.p. against distance says nothing of directions above the horizon."
    if untold and clause.segments[0].from_deg > -90:
        yield Row(clause, "not_checked", note=reason)
        return
    searches = [(at, *_highest(at, clause, gain_db)) for at in examined.link.sampled]
    position, directions, excess_db = max(searches, key=lambda search: search[2][0])
    azimuth_deg, elevation_deg = directions[0].tolist()
    limit_db = float(clause.limit_db(directions[:1, 1])[0])
    ray, azimuth_deg = _rays(position, directions[0]), azimuth_deg + position.heading_deg
    row = examined.level_row(
        clause,
        limit_db + float(excess_db[0]),
        limit_db,
        f"dB(W/{bandwidth_text(clause.bandwidth_mhz)})",
        beam=strongest_part(position.payload, ray),
        steps=level_steps(position.payload, ray, examined.emitted(clause), clause),
        note=(f"At {90 + elevation_deg:.1f}° off the nadir, azimuth {round(azimuth_deg) % 360}°."),
        demands=tuple(
            Demand(at.payload, _rays(at, found), clause.limit_db(found[:, 1]) - gain_db)
            for at, found, found_db in searches
            if found_db[0] > 0
        ),
    )
    yield row.unconfirmed(reason) if untold else row


def observatory_pfd(examined: Examined, clause: Clause) -> Iterator[Row]:
    planned, link, sites = examined.transmitter, examined.link, examined.observatories
    lon, lat = sites["lon"].to_numpy(float), sites["lat"].to_numpy(float)
    terrain_m = link.medium.ground.known_height_m(lon, lat) if link.medium.ground else np.nan
    ground_m = np.fmax(sites["altitude_m"].to_numpy(float), terrain_m)
    top_km = (np.nan_to_num(ground_m, nan=_HIGHEST_GROUND_M) + clause.height_m) / 1000
    reach_km = link.medium.reach_km(planned.altitude_km, top_km) + planned.positions.radius_km
    distance_km = distance_and_azimuth(planned.lon, planned.lat, lon, lat)[0]
    rows = []
    for index in np.flatnonzero(distance_km <= reach_km):
        site = replace(link.receiver, height_m=clause.height_m, ground_m=ground_m[index])
        peak = Exposure(examined, observatory=site).refined(clause, np.r_[lon[index], lat[index]])
        name, unknown = sites["name"].iloc[index], np.isnan(ground_m[index])
        if peak.excess_db > -np.inf:
            row = replace(peak.row(), country=name)
            rows.append(row.noting("Its altitude is unknown: no gas loss.") if unknown else row)
        elif unknown and not examined.ranges:
            note = "It is in view only on high ground, and its altitude is unknown."
            rows.append(Row(clause, "not_checked", country=name, note=note))
    if examined.regulations.fade_db is None:
        rows = [row.unconfirmed("The P.618 fade, fade_db, is left at 0.") for row in rows]
    for row in rows or [Row(clause, "met", note="No observatory is in view.")]:
        yield row if examined.own_observatories else row.unconfirmed(NOT_NOTIFIED)


TESTS = {"eirp": eirp, "observatory_pfd": observatory_pfd}
