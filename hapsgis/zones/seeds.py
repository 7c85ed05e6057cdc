"""The first points of the mesh: polar nets around the field's sources and spots.

A net is dense, since a level is cheap. Only its points near a threshold join the mesh, with a
sparse lattice of the others.
"""

from collections.abc import Sequence

import numpy as np

from hapsgis.arrays import Bools, Floats
from hapsgis.field import Footprint, Source
from hapsgis.progress import track
from hapsgis.radio.geodesy import destination, distance_and_azimuth
from hapsgis.zones.plane import FLEET_SPOTS, Plane, scale_km

_SPOTS_WITH_NETS = 300  # more overlap each other, and their centres are enough
_CROWD = 16  # with more sources than this, their nets fill each other's gaps


def _span(values: Floats, pick: np.ufunc) -> Floats:
    """The extreme over each point and its eight neighbours. The last axis goes round."""
    values = pick(values, pick(np.roll(values, 1, axis=-1), np.roll(values, -1, axis=-1)))
    spanned = values.copy()
    spanned[:, 1:] = pick(spanned[:, 1:], values[:, :-1])
    spanned[:, :-1] = pick(spanned[:, :-1], values[:, 1:])
    return spanned


def near_threshold(values: Floats, thresholds: Floats) -> Bools:
    """The points of a net, given as (layers, rows, columns), beside which a zone may begin."""
    high, low = _span(values, np.maximum), _span(values, np.minimum)
    least = _span(np.where(values > -np.inf, values, np.inf), np.minimum)
    slack = 0.25 * np.maximum(high - least, 0.0)  # for a peak between the points
    first = np.searchsorted(thresholds, low - slack)
    return np.asarray((np.searchsorted(thresholds, high + slack) > first).any(axis=0))


def _net(
    plane: Plane, centre: Source | Footprint, radii_km: Floats, azimuths_deg: Floats
) -> Floats:
    return plane.place(*destination(centre.lon, centre.lat, azimuths_deg, radii_km[:, None]))


def _radii_km(source: Source, crowded: bool) -> Floats:
    reach_km = source.reach_km
    near = np.geomspace(reach_km / 2000, reach_km / 4, 16 if crowded else 50)
    far = np.linspace(reach_km / 4, reach_km, 8 if crowded else 24)[:-1]
    # The level may be at its highest at the very horizon.
    edge = reach_km * (1 - np.array([-3e-3, 2e-6] if crowded else [-3e-3, 2e-6, 3e-4, 2e-3, 8e-3]))
    steps = np.outer(source.steps_km, [1 - 2e-4, 1 + 2e-4]).ravel()
    radii = np.concatenate([near, far, source.rings_km, steps])
    radii = np.union1d(radii[(radii > 0) & (radii < reach_km * (1 - 1e-4))], edge)
    return radii[np.append(np.diff(radii) > 2e-5 * radii[1:], True)]


def _spot_azimuths_deg(source: Source, spots: Sequence[Footprint], step_deg: float) -> Floats:
    """A narrow beam at low elevation lights a strip out to the horizon: follow it."""
    if not 0 < len(spots) <= _SPOTS_WITH_NETS:
        return np.empty(0)
    lon, lat, radius_km = np.array([(spot.lon, spot.lat, spot.radius_km) for spot in spots]).T
    distance_km, azimuth_deg = distance_and_azimuth(source.lon, source.lat, lon, lat)
    width_deg = np.degrees(radius_km / np.maximum(distance_km, 1e-6))
    narrow = (width_deg < 1.5 * step_deg) & (distance_km < source.reach_km)
    return ((azimuth_deg + np.outer([-1.5, 0, 1.5], width_deg))[:, narrow] % 360).ravel()


def _around_source(
    plane: Plane, source: Source, spots: Sequence[Footprint], sources: int
) -> Floats:
    """`sources` is how many lie within its reach, itself included."""
    count = 720 if sources <= 3 else 240 if sources <= _CROWD else 48 if sources <= 64 else 12
    even_deg = np.arange(count) * 360 / count
    extra_deg = _spot_azimuths_deg(source, spots, 360 / count) if sources <= _CROWD else even_deg
    azimuths_deg = np.union1d(even_deg, extra_deg)
    radii_km = _radii_km(source, sources > _CROWD)
    # Nearer the centre every second or fourth azimuth follows a ring just as closely.
    inner = radii_km < source.reach_km / 8
    outer = radii_km >= source.reach_km / 2.5
    parts = [np.array([plane.place(np.array(source.lon), np.array(source.lat))])]
    for rows, stride in ((inner, 4), (~inner & ~outer, 2), (outer, 1)):
        stride = stride if count == 720 else 1
        turns_deg = np.setdiff1d(azimuths_deg, np.setdiff1d(even_deg, even_deg[::stride]))
        shared = rows | np.append(rows[1:], False) | np.append(False, rows[:-1])
        points = _net(plane, source, radii_km[shared], turns_deg)
        keep = near_threshold(plane.values(points), plane.thresholds)
        keep[::4, np.isin(turns_deg, even_deg[::12])] = True
        parts.append(points[keep & rows[shared, None]])
    return np.vstack(parts)


def _around_spot(plane: Plane, spot: Footprint) -> Floats:
    points = _net(plane, spot, spot.radius_km * np.geomspace(0.2, 30, 18), np.arange(0.0, 360, 15))
    keep = near_threshold(plane.values(points), plane.thresholds)
    keep[::2, ::3] = True
    return points[keep]


def _lattice(plane: Plane) -> tuple[Floats, Floats]:
    """Points on the frame, and a sparse lattice within it."""
    frame = plane.frame
    xs, ys = np.linspace(frame.west, frame.east, 24), np.linspace(frame.south, frame.north, 24)
    grid = np.stack(np.meshgrid(xs, ys), axis=-1)
    rim = np.vstack([grid[0], grid[-1], grid[1:-1, 0], grid[1:-1, -1]])
    poles = [(lon, pole) for pole in (-90, 90) for lon in np.arange(-180.0, 180, 2)]
    return rim, np.vstack([grid[1:-1, 1:-1].reshape(-1, 2), poles])


def _at_spots(plane: Plane, spots: Sequence[Footprint]) -> Floats:
    """Their centres. Where a fleet's footprints overlap, the highest stands for those beside it."""
    lon, lat, radius_km = np.array([(s.lon, s.lat, s.radius_km) for s in spots]).reshape(-1, 3).T
    points = plane.place(lon, lat)
    if len(points) <= FLEET_SPOTS:
        return points
    cells = np.floor(points * scale_km(points) / (4 * radius_km.min()))
    order = np.argsort(-plane.values(points)[0], kind="stable")
    return points[order[np.unique(cells[order], axis=0, return_index=True)[1]]]


def seeds(plane: Plane) -> Floats:
    sources, spots = tuple(dict.fromkeys(plane.field.sources())), plane.field.footprints()
    rim, lattice = _lattice(plane)
    parts = [lattice, _at_spots(plane, spots)]
    lon, lat = np.array([(source.lon, source.lat) for source in sources]).T
    for source in track(sources, "Sampling the field", len(sources)):
        near = distance_and_azimuth(source.lon, source.lat, lon, lat)[0] < source.reach_km
        parts.append(_around_source(plane, source, spots, int(near.sum())))
    if len(spots) <= _SPOTS_WITH_NETS:
        parts += [_around_spot(plane, spot) for spot in dict.fromkeys(spots)]
    return np.vstack([rim, plane.with_overlap(np.vstack(parts))])
