"""F.2011's cases against the formulas of tests/support/reference.py, and the printed tables.

The stored levels and areas are not the Recommendation's. The first two tests work each of them out
from those formulas, without hapsgis.
"""

import numpy as np
import pytest

from hapsgis import compute_levels
from hapsgis.methods import model_type
from tests.support import reference
from tests.support.scenarios import f2011, table_5
from tests.support.zones import zones_of

TABLE_3_KM2 = [49.27, 40.61, 32.02, 23.49, 15.05, 6.66, 0]
TABLE_5_KM2 = [
    *(22093.6, 20024.8, 18085.0, 16263.5, 14548.9, 12895.3, 11295.7),
    *(10088.7, 8926.4, 7807.0, 6728.1, 5688.5, 4687.6, 3720.5),
]
POINTS = [  # km, azimuth, then toward and away in Table 3's case and in Table 5's
    (0, 0, -84.26, -84.26, -80.28, -80.28),
    (20, 0, -52.41, -52.79, -62.63, -63.74),
    (36, 0, -14.20, -19.26, -41.35, -47.55),
    (36, 5, -21.71, -26.77, -42.57, -48.77),
    (40, 0, -16.68, -22.71, -35.99, -43.27),
    (100, 0, -51.59, -67.10, -7.30, -26.09),
    (300, 0, -54.96, -85.11, -2.96, -56.61),
    (300, 180, -79.28, -109.43, -49.79, -103.43),
    (600, 0, -38.47, -92.11, -34.92, -64.90),
]
TABLE_3_EXCLUSION_KM2 = [6.34, 0]
TABLE_5_EXCLUSION_KM2 = [69.30, 19.69, 0]
TABLE_5_FROM_MINUS_3_KM2 = [233.6, 0]
ALL = {"zones": {"thresholds_db": list(range(-20, 1))}}


def assert_areas(zones, kind, areas_km2, first_db=-20):
    found = [zones[kind, first_db + k].area_km2 for k in range(len(areas_km2))]
    assert found == pytest.approx(areas_km2, rel=0.003, abs=0.05)


def integrated_km2(document, near_km, far_km, widest_deg, layer, first_db, count):
    """Areas over `count` thresholds 1 dB apart, by cells of a sector and its mirror image."""
    rings, radials = 1000, 400
    step_km, step_deg = (far_km - near_km) / rings, widest_deg / radials
    # Radials are staggered by the golden ratio, so that a ring-shaped edge does not bias the sum.
    radial = np.arange(radials)
    km = near_km + step_km * (np.arange(rings)[:, None] + radial * 0.618034 % 1)
    lon, lat = reference.travel(7.59, 47.56, step_deg * (radial + 0.5), km)
    levels = reference.toward_and_away_db(document, lon, lat)[layer]
    assert levels[:, -1].max() < first_db, "the sector must hold the zones"
    cells_km2 = 2 * 6380 * np.sin(km / 6380) * step_km * np.radians(step_deg)
    return [cells_km2[levels > first_db + k].sum() for k in range(count)]


@pytest.mark.parametrize(
    ("case", "sector", "layer", "first_db", "areas_km2"),
    [
        (f2011, (25, 50, 8), 0, -20, TABLE_3_KM2),
        (f2011, (25, 50, 8), 1, -20, TABLE_3_EXCLUSION_KM2),
        (table_5, (40, 630, 25), 0, -20, TABLE_5_KM2),
        (table_5, (200, 350, 3), 0, -3, TABLE_5_FROM_MINUS_3_KM2),
        (table_5, (60, 100, 5), 1, -20, TABLE_5_EXCLUSION_KM2),
    ],
)
def test_the_stored_areas_follow_from_the_formulas(case, sector, layer, first_db, areas_km2):
    found = integrated_km2(case(), *sector, layer, first_db, len(areas_km2))
    assert found == pytest.approx(areas_km2, rel=0.003, abs=0.05)


@pytest.mark.parametrize("point", POINTS)
def test_the_stored_levels_follow_from_the_formulas(point):
    lon, lat = reference.travel(7.59, 47.56, point[1], point[0])
    found = [reference.toward_and_away_db(case, lon, lat) for case in (f2011(), table_5())]
    assert np.ravel(found) == pytest.approx(point[2:], abs=0.02)


@pytest.mark.parametrize("point", POINTS)
def test_point_values(point):
    lon, lat = reference.travel(7.59, 47.56, point[1], point[0])
    found = [compute_levels(case, lon=lon, lat=lat) for case in (f2011(), table_5())]
    assert [float(v) for levels in found for v in levels.values()] == pytest.approx(
        point[2:], abs=0.02
    )


@pytest.mark.parametrize("gateways", [1, 5])
def test_tables_3_and_4(gateways):
    beams = [{"distance_km": 36, "azimuth_deg": 72 * k} for k in range(gateways)]
    zones = zones_of(f2011({"beams": beams}, **ALL))
    assert_areas(zones, "coordination", [gateways * area for area in TABLE_3_KM2])
    assert_areas(zones, "exclusion", [gateways * area for area in TABLE_3_EXCLUSION_KM2])


def test_table_5():
    zones = zones_of(table_5(**ALL))
    assert_areas(zones, "coordination", TABLE_5_KM2)
    assert_areas(zones, "coordination", TABLE_5_FROM_MINUS_3_KM2, first_db=-3)
    assert_areas(zones, "exclusion", TABLE_5_EXCLUSION_KM2)


def test_every_printed_figure_is_within_its_tolerance():
    rows = model_type("F.2011").validate()
    assert len(rows) > 50
    assert [row.case for row in rows if not row.passed] == []
