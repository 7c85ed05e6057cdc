"""Zones against brute-force evaluation by the reference formulas."""

import pytest
import shapely

from tests.support import reference
from tests.support.scenarios import f2011, table_5
from tests.support.zones import assert_exact, random_scenario, zones_of


@pytest.mark.parametrize("seed", range(25))
def test_random_scenarios(seed):
    document = random_scenario(seed)
    assert_exact(document, zones_of(document), count=2000 // len(document["platform"]))


def test_two_platforms_share_one_dish():
    document = table_5(zones={"thresholds_db": [-20], "criterion_db": -20})
    document["platform"].append(document["platform"][0] | {"lat": 47.0, "lon": 8.3})
    assert_exact(document, zones_of(document), count=400, vertices=100)


def test_the_tiny_footprint_of_a_50_dbi_beam():
    document = f2011({"antenna": {"gain_dbi": 50}, "power_dbw_mhz": -52.4})
    zones = zones_of(document)
    assert_exact(document, zones)
    # A beam a tenth as wide with the same e.i.r.p. has about a hundredth of Table 3's area.
    assert zones["coordination", -17].area_km2 == pytest.approx(0.2349, rel=0.03)


def test_a_ring_at_the_horizon():
    platform = {
        "antenna": {"gain_dbi": 10},
        "beams": [{"distance_km": 0, "azimuth_deg": 0}],
        "power_dbw_mhz": -20,
    }
    level = float(reference.i_n_db(f2011(platform), *reference.travel(7.59, 47.56, 180, 560), 0))
    document = f2011(platform, zones={"thresholds_db": [level], "criterion_db": level})
    zones = zones_of(document)
    assert_exact(document, zones)
    ring = max(zones["coordination", level].geometry.geoms, key=lambda part: part.length)
    assert len(ring.interiors) == 1
    assert shapely.intersects_xy(ring, *reference.travel(7.59, 47.56, range(360), 600)).all()


@pytest.mark.parametrize(
    ("lon", "lat"), [(179.9, -17), (-180, 60), (0, 88), (100, -87.3), (0, 90), (0, 0)]
)
def test_the_antimeridian_and_the_poles_keep_the_area(lon, lat):
    document = table_5({"lon": lon, "lat": lat})
    zones = zones_of(document)
    assert_exact(document, zones, count=500)
    assert zones["coordination", -20].area_km2 == pytest.approx(22093.6, rel=0.003)
    assert shapely.get_num_coordinates(zones["coordination", -20].geometry) < 5000
