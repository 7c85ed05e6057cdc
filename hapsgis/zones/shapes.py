"""Polygons in longitude and latitude that stay right across the antimeridian and over a pole."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import shapely
from shapely import Geometry, MultiPolygon

from hapsgis.arrays import Floats
from hapsgis.radio.geodesy import WGS84, destination, distance_and_azimuth, wrap_deg

DECIMALS = 8  # of a degree, about 1 mm: files written with these keep every polygon valid
MIN_KM_PER_DEG = 110.5  # of latitude, a little under that at the equator: for safe margins


@dataclass(frozen=True)
class Box:
    """Bounds in degrees. Across the antimeridian `east` is beyond 180."""

    west: float
    south: float
    east: float
    north: float


def multipolygon(geometry: Geometry) -> MultiPolygon:
    """The polygons in a geometry, outer rings anticlockwise as RFC 7946 wants."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    polygons = [part for part in parts if part.geom_type == "Polygon" and not part.is_empty]
    return shapely.orient_polygons(MultiPolygon(polygons))


def cut_at_antimeridian(geometry: Geometry, turns: Iterable[int] = (-1, 0, 1)) -> MultiPolygon:
    """Bring a polygon drawn with longitudes beyond 180 back into the usual range."""
    if geometry.is_empty or shapely.box(-180, -90, 180, 90).covers(geometry.envelope):
        return multipolygon(geometry)
    parts: list[Geometry] = []
    for turn in turns:
        piece = geometry & shapely.box(360 * turn - 180, -90, 360 * turn + 180, 90)
        moved = shapely.transform(piece, lambda xy, turn=turn: xy - (360 * turn, 0))
        parts += multipolygon(moved).geoms
    return multipolygon(MultiPolygon(parts))


def repaired(geometry: Geometry) -> Geometry:
    """A valid geometry of the same area, without the parts that have none."""
    return shapely.make_valid(geometry, method="structure", keep_collapsed=False)


def polar_cap(ring: Floats) -> MultiPolygon | None:
    """What a closed ring with unwrapped longitudes encloses, if it goes round a pole."""
    if not (winding_deg := 360 * round((ring[-1, 0] - ring[0, 0]) / 360)):
        return None
    # Several turns of the ring, closed over the pole, leave no seam in the middle one.
    turns = np.vstack([ring[:-1] + k * np.array([winding_deg, 0]) for k in range(-3, 3)])
    pole = np.copysign(90, ring[:, 1].mean())
    cap = shapely.Polygon([*turns, (turns[-1, 0], pole), (turns[0, 0], pole)])
    return cut_at_antimeridian(repaired(cap), turns=(0,))


def disc(lon: float, lat: float, radius_km: float, vertices: int = 720) -> MultiPolygon:
    """Every place within a geodesic distance, of up to a quarter of the way round the Earth."""
    if radius_km <= 0:
        return MultiPolygon()
    azimuths = np.linspace(0, 360, vertices + 1)
    for _ in range(12):  # beside a pole a short arc spans many degrees of longitude
        lons, lats = destination(lon, lat, azimuths, radius_km)
        wide = np.abs(wrap_deg(np.diff(lons))) > 1
        if not wide.any():
            break
        azimuths = np.union1d(azimuths, (azimuths[:-1] + azimuths[1:])[wide] / 2)
    ring = np.column_stack([np.unwrap(lons, period=360), lats])
    return polar_cap(ring) or cut_at_antimeridian(shapely.Polygon(ring[:-1]))


def _zone_area_km2(lat: Floats) -> Floats:
    """The area between the equator and a latitude, for each radian of longitude."""
    sine, e = np.sin(np.radians(lat)), np.sqrt(WGS84.es)
    return WGS84.b**2 / 2e6 * (sine / (1 - (e * sine) ** 2) + np.arctanh(e * sine) / e)


def area_km2(geometry: Geometry) -> float:
    """The area on the ellipsoid, with edges straight in longitude and latitude, as in a GIS."""
    rings = shapely.get_rings(shapely.get_parts(multipolygon(geometry)))
    points, ring = shapely.get_coordinates(rings, return_index=True)
    lon, lat = points.T
    heights = _zone_area_km2(lat)
    simpson = (heights[:-1] + 4 * _zone_area_km2((lat[:-1] + lat[1:]) / 2) + heights[1:]) / 6
    return abs(float(np.sum(np.radians(np.diff(lon)) * simpson * (ring[:-1] == ring[1:]))))


def bounding_box(geometries: Iterable[Geometry]) -> Box:
    """The smallest box around geometries, crossing the antimeridian if that is shorter."""
    bounds = shapely.bounds(shapely.get_parts([g for g in geometries if not g.is_empty]))
    bounds = bounds[np.argsort(bounds[:, 0])]
    reached = np.maximum.accumulate(bounds[:, 2])
    gaps = np.append(bounds[0, 0] + 360 - reached[-1], bounds[1:, 0] - reached[:-1])
    widest = int(np.argmax(gaps))
    east = reached[widest - 1] + (360 if widest else 0)
    return Box(*map(float, (bounds[widest, 0], bounds[:, 1].min(), east, bounds[:, 3].max())))


def padded(box: Box, margin_km: float) -> Box:
    """The box grown on every side, as far as the globe allows."""
    margin_deg = margin_km / MIN_KM_PER_DEG
    south, north = max(box.south - margin_deg, -90.0), min(box.north + margin_deg, 90.0)
    margin_deg /= max(float(np.cos(np.radians(max(-south, north)))), 1e-9)
    if box.east - box.west + 2 * margin_deg >= 360:
        return Box(-180.0, south, 180.0, north)
    turn = 360 if box.west - margin_deg < -180 else 0
    return Box(box.west - margin_deg + turn, south, box.east + margin_deg + turn, north)


def size_km(box: Box) -> tuple[float, float]:
    """The box's width along its middle latitude, and its height."""
    middle = (box.south + box.north) / 2
    width_km = distance_and_azimuth(0, middle, 1, middle)[0] * (box.east - box.west)
    return float(width_km), float(distance_and_azimuth(0, box.south, 0, box.north)[0])
