import pytest
import shapely

from hapsgis.zones.shapes import area_km2, bounding_box, disc, multipolygon
from hapsgis.zones.zone import Zone, radial_split_km2


def test_a_circle_across_the_antimeridian():
    circle = disc(179.9, -17, 300)
    spans = sorted((part.bounds[0], part.bounds[2]) for part in circle.geoms)
    assert circle.is_valid
    assert [*spans[0], *spans[1]] == pytest.approx([-180, -177.283, 177.083, 180], abs=0.002)
    assert area_km2(circle) == pytest.approx(282_691, rel=1e-4)
    assert shapely.intersects_xy(circle, -179.9, -17)
    box = bounding_box([circle])
    assert (box.west, box.east) == pytest.approx((177.083, 182.717), abs=0.002)


def test_a_circle_over_the_pole():
    circle = disc(0, 88, 500)
    assert circle.is_valid
    assert area_km2(circle) == pytest.approx(784_998, rel=1e-4)
    assert shapely.intersects_xy(circle, 180, [89, 87]).tolist() == [True, False]


def test_a_ring_and_its_split_along_radials():
    ring = disc(10, 50, 300) - disc(10, 50, 100)
    assert area_km2(ring) == pytest.approx(251_276, rel=1e-4)
    both = multipolygon(ring | disc(10, 50, 20))
    split = radial_split_km2(Zone("coordination", -20, area_km2(both), both), 10, 50)
    assert split == pytest.approx((1256.6, 251_276, 0), rel=1e-3, abs=1)
