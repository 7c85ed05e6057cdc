"""The geodesics, the thinning of rings and the union, each against a library's own."""

import numpy as np
import shapely
from pyproj import Geod

from hapsgis.siting.outlines import distinct
from hapsgis.siting.polygons import around_each, enclosed, union

GEOD = Geod(ellps="WGS84")
LON = np.array([7.6, 179.9, -180, 30, 0, -70])
LAT = np.array([47.5, -17, 0, 89.5, -90, 66])


def test_each_polygon_holds_its_disc_and_little_more():
    azimuth_deg = np.arange(0.5, 360)
    for lon, lat, shape in zip(
        LON, LAT, around_each(LON, LAT, np.full(6, 600.0), 120), strict=True
    ):
        inner, outer = (
            GEOD.fwd(*np.broadcast_arrays(lon, lat, azimuth_deg, metres))[:2]
            for metres in (600_000, 602_000)
        )
        assert shapely.intersects_xy(shape, *inner).all()
        assert not shapely.intersects_xy(shape, *outer).any()


def test_a_thinned_ring_passes_each_corner_within_its_tolerance():
    turn = np.linspace(0, 2 * np.pi, 2000, endpoint=False)
    points = np.column_stack([np.cos(turn), np.sin(turn)]) * (0.5 + 0.1 * np.cos(5 * turn))[:, None]
    tolerance_km = np.repeat([0.0, 0.01, 0.1, 0.03], 500)
    [shape] = enclosed(points, np.zeros(2000, dtype=np.intp), tolerance_km)
    off_km = 111 * shapely.distance(shape.boundary, shapely.points(points))
    assert (off_km <= tolerance_km + 1e-9).all()
    assert 500 < shapely.get_num_coordinates(shape) < 750


def test_the_union_of_many_loses_none():
    rng = np.random.default_rng(2)
    shapes = shapely.buffer(
        shapely.points(rng.normal(size=(1500, 2))), rng.random(1500) ** 8, quad_segs=2
    )
    assert (union(shapes, "Joining") ^ shapely.union_all(shapes)).area < 1e-9
    assert union([], "Joining").is_empty


def test_points_are_distinct_by_owner_and_place():
    x, y = np.random.default_rng(3).integers(-4, 4, (2, 900)) / 10
    owner = np.arange(900) // 300
    first, number = distinct(owner, x, y)
    rows = np.column_stack([owner, x, y])
    assert sorted(first) == sorted(np.unique(rows, axis=0, return_index=True)[1])
    assert (rows[first][number] == rows).all()
