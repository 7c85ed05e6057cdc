"""Where a search for a field's highest value starts: nets over the ground, points along lines."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields

import numpy as np
from scipy.spatial import KDTree
from shapely import Geometry

from hapsgis.arrays import Floats, Ints
from hapsgis.borders.hills import Hills
from hapsgis.borders.outline import in_space, vertices
from hapsgis.field import Field, Footprint, Source
from hapsgis.radio.geodesy import destination, distance_and_azimuth

_FEW, _CROWD = 3, 16  # sources: the nets of more fill each other's gaps
_SPOTS_WITH_NETS = 300  # more overlap each other, and their centres are enough
_STEP_KM = 1.0
_MAX_HALVINGS = 9


@dataclass(frozen=True, eq=False)
class Net:
    """Polar nets, with a row for each point. Ridges run round their centres."""

    points: Floats  # lon and lat
    centres: Floats
    polar: Floats  # azimuth in degrees, and distance in km
    steps: Floats  # to the farther neighbour, in the same units
    neighbours: Ints  # four of them


def _polar_net(centre: Source | Footprint, radii_km: Floats, azimuths_deg: Floats) -> Net:
    def gaps(values: Floats) -> Floats:
        return np.maximum(np.diff(values)[:-1], np.diff(values)[1:])

    polar = np.stack(np.meshgrid(azimuths_deg, radii_km), axis=-1).reshape(-1, 2)
    around = np.concatenate([azimuths_deg[-1:] - 360, azimuths_deg, azimuths_deg[:1] + 360])
    steps = np.meshgrid(gaps(around), gaps(np.concatenate([[0], radii_km, radii_km[-1:]])))
    index = np.arange(len(polar)).reshape(len(radii_km), -1)
    rows = np.pad(index, ((1, 1), (0, 0)), mode="edge")
    neighbours = [rows[:-2], rows[2:], np.roll(index, 1, axis=1), np.roll(index, -1, axis=1)]
    return Net(
        np.column_stack(destination(centre.lon, centre.lat, *polar.T)),
        np.tile([centre.lon, centre.lat], (len(polar), 1)),
        polar,
        np.stack(steps, axis=-1).reshape(-1, 2),
        np.stack(neighbours, axis=-1).reshape(-1, 4),
    )


def _radii_km(source: Source, count: int) -> Floats:
    reach_km = source.reach_km
    steps_km = np.outer([*source.steps_km, reach_km], [1 - 2e-6, 1 + 2e-6]).ravel()
    near_km = np.geomspace(reach_km / 1000, reach_km / 4, 2 * count)
    far_km = np.linspace(reach_km / 4, reach_km, count)[1:-1]
    radii_km = np.unique(np.concatenate([near_km, far_km, source.rings_km, steps_km]))
    return radii_km[(radii_km > 0) & (radii_km < reach_km)]


def _beam_azimuths_deg(source: Source, spots: Sequence[Footprint]) -> Floats:
    """A narrow beam at a low elevation lights a strip out to the horizon."""
    lon, lat = np.array([(spot.lon, spot.lat) for spot in spots]).reshape(-1, 2).T
    distance_km, azimuth_deg = distance_and_azimuth(source.lon, source.lat, lon, lat)
    return azimuth_deg[distance_km < source.reach_km].round(3) % 360


def _nets(field: Field) -> Iterator[Net]:
    sources, spots = tuple(dict.fromkeys(field.sources())), tuple(dict.fromkeys(field.footprints()))
    spots = spots if len(spots) <= _SPOTS_WITH_NETS else ()
    count = len({(source.lon, source.lat) for source in sources})
    turns, radii = (240, 24) if count <= _FEW else (120, 16) if count <= _CROWD else (24, 8)
    for source in sources:
        beams_deg = _beam_azimuths_deg(source, spots if count <= _CROWD else ())
        azimuths_deg = np.union1d(np.arange(turns) * 360 / turns, beams_deg)
        yield _polar_net(source, _radii_km(source, radii), azimuths_deg)
    for spot in spots:
        radii_km = spot.radius_km * np.geomspace(0.2, 30, 16)
        yield _polar_net(spot, radii_km, np.arange(0.0, 360, 20))


def ground_net(field: Field) -> Net:
    nets = list(_nets(field))
    joined = {f.name: np.vstack([getattr(net, f.name) for net in nets]) for f in fields(Net)}
    sizes = [len(net.points) for net in nets]
    joined["neighbours"] += np.repeat(np.cumsum(sizes) - sizes, sizes)[:, None]
    return Net(**joined)


def fan(field: Field, toward: Floats) -> Floats:
    """Closely spaced rings round the source nearest to a place, as rows of lon and lat."""
    source = min(
        field.sources(),
        key=lambda s: (float(distance_and_azimuth(s.lon, s.lat, *toward)[0]), -s.reach_km),
    )
    own_deg = distance_and_azimuth(source.lon, source.lat, *toward)[1]
    beams_deg = _beam_azimuths_deg(source, field.footprints()[:_CROWD])
    azimuths_deg = np.concatenate([own_deg + np.arange(0, 360, 4), beams_deg])
    radii_km = np.geomspace(source.reach_km / 200, 0.99999 * source.reach_km, 260)
    places = destination(source.lon, source.lat, azimuths_deg, radii_km[:, None])
    return np.stack(places, axis=-1).reshape(-1, 2)


def line_samples(field: Field, geometry: Geometry, hills: Hills | None) -> tuple[Floats, Ints]:
    """Points along lines or outlines, closer at a footprint or a ridge, and each one's line."""
    points, line = vertices(geometry, _STEP_KM)
    sources, spots = tuple(dict.fromkeys(field.sources())), field.footprints()
    narrow = [(s.lon, s.lat, s.radius_km) for s in spots] + [(s.lon, s.lat, 1.0) for s in sources]
    centres, radii_km = in_space(np.array(narrow)[:, :2]), np.array(narrow)[:, 2]
    tree, starts = KDTree(centres), np.flatnonzero(line[:-1] == line[1:])
    for _ in range(_MAX_HALVINGS):
        if not len(starts):
            break
        start, end = in_space(points[starts]), in_space(points[starts + 1])
        gap_km, nearest = tree.query((start + end) / 2)
        length_km = np.linalg.norm(end - start, axis=1)
        coarse = length_km > np.maximum(gap_km, radii_km[nearest]) / 5
        if hills:
            coarse |= (length_km > hills.ground.cell_km / 2) & hills.covers(start)
        for source in sources if len(sources) <= _CROWD else ():
            coarse |= _rings_crossed(source, start, end) > 1
        starts = starts[coarse]
        points = np.insert(points, starts + 1, (points[starts] + points[starts + 1]) / 2, axis=0)
        line = np.insert(line, starts + 1, line[starts])
        starts = np.add.outer(starts + np.arange(len(starts)), [0, 1]).ravel()
    return points, line


def _rings_crossed(source: Source, start: Floats, end: Floats) -> Ints:
    """By chords, which near enough rank places as distances along the ground do."""
    centre = in_space(np.array([source.lon, source.lat]))
    rings = np.column_stack(destination(source.lon, source.lat, 0.0, np.unique(source.rings_km)))
    chords_km = [np.linalg.norm(at - centre, axis=1) for at in (in_space(rings), start, end)]
    return np.abs(np.subtract(*(np.searchsorted(chords_km[0], km) for km in chords_km[1:])))
