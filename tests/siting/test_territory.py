"""--protect: no position from which the reference receiver is exceeded in the country is lost."""

from types import SimpleNamespace

import numpy as np
import pytest
import shapely

from hapsgis.borders.countries import Country
from hapsgis.methods.loading import bind
from hapsgis.siting.keepout import survey
from hapsgis.siting.task import Task
from hapsgis.zones.shapes import cut_at_antimeridian
from tests.support import regulations
from tests.support.scenarios import AT_SEA, f2011
from tests.support.siting import beside_the_edge, true_db


def with_second(power_dbw_mhz):
    second = f2011({"lat": 47.59, "lon": 7.63, "power_dbw_mhz": power_dbw_mhz})["platform"]
    return f2011() | {"platform": [*f2011()["platform"], *second]}


CASES = {
    "a beam that moves": (7.6, f2011()),
    "a fixed gateway": (7.6, f2011({"beams": [{"lat": 47.88, "lon": 7.56}]})),
    "a second platform": (7.6, with_second(-38)),
    "the antimeridian": (180.0, f2011({"lon": 179.99})),
}


@pytest.mark.parametrize("case", CASES)
def test_the_area_holds_every_excess_and_ends_soon_after(case):
    middle, document = CASES[case][0], CASES[case][1] | {"unknown": AT_SEA}
    land = shapely.Polygon([(middle - 0.02, 47.89), (middle + 0.1, 47.9), (middle, 47.96)])
    within = cut_at_antimeridian(shapely.box(middle - 0.25, 47.4, middle + 0.3, 47.8))
    country = Country("XX", "Land", cut_at_antimeridian(land))
    area = survey(Task(bind(document), 0, None, within, (country,))).area
    rng = np.random.default_rng(1)
    anywhere = rng.uniform((middle - 0.25, 47.4), (middle + 0.3, 47.8), (60, 2)).T
    behind = rng.uniform((middle - 0.05, 47.53), (middle + 0.13, 47.68), (60, 2)).T
    lon, lat = np.hstack([anywhere, behind, beside_the_edge(area, rng, 80, (10, 300))])
    lon = (lon + 180) % 360 - 180
    lon, lat = (part[shapely.intersects_xy(within, lon, lat)] for part in (lon, lat))
    grid = np.mgrid[middle - 0.02 : middle + 0.1 : 12j, 47.89:47.96:12j].reshape(2, -1).T
    places = np.vstack(
        [shapely.get_coordinates(land.segmentize(0.004)), grid[shapely.contains_xy(land, grid)]]
    )
    receiver = {"azimuth_deg": np.nan, "gain_dbi": 45, "height_m": 60, "elevation_deg": 0}
    stations = (SimpleNamespace(lon=x, lat=y, **receiver) for x, y in places)
    over_db = np.max([true_db(document, station, lon, lat) for station in stations], axis=0) + 17
    inside = shapely.intersects_xy(area, lon, lat)
    assert np.count_nonzero(over_db > 0) > 10
    assert over_db[~inside].max() <= 0
    spare = shapely.points(lon, lat)[inside & (over_db < -0.5)]
    assert np.all(shapely.distance(area.boundary, spare) < 0.015)


def test_a_platform_that_exceeds_nowhere_needs_no_area():
    country = Country("XX", "Land", shapely.box(7, 47, 8, 48))
    task = Task(bind(f2011({"power_dbw_mhz": -40})), 0, None, shapely.box(7, 46, 8, 48), (country,))
    found = survey(task)
    assert found.area.is_empty
    assert found.planned_allowed


def test_a_platform_that_stays_and_exceeds_leaves_no_position():
    country = Country("XX", "Land", shapely.box(7, 47, 8, 48))
    found = survey(Task(bind(with_second(-32)), 0, None, None, (country,)))
    assert found.nearest is None
    assert "already fail Land" in found.warnings[0]


def test_with_the_radio_regulations_a_country_is_protected_by_its_masks():
    document, land = regulations.rr({"power_dbw_mhz": -33}), (6.3, 49.8, 6.4, 49.9)
    within, country = shapely.box(6.6, 49.9, 7.3, 50.4), Country("XX", "Land", shapely.box(*land))
    document["unknown"] = {"ground_m": 0}
    regions = survey(Task(bind(document), 0, None, within, (country,))).regions
    area = regions.set_index("name").geometry["Land"]
    lon, lat = np.random.default_rng(2).uniform(within.bounds[:2], within.bounds[2:], (150, 2)).T
    places = [a.ravel() for a in np.meshgrid(*np.linspace(land[:2], land[2:], 25).T)]
    over_db = []
    for position in zip(lon, lat, strict=True):
        platform = document["platform"][0] | {"lon": position[0], "lat": position[1]}
        level_db, arrival_deg = regulations.pfd_db(platform, position, *places)[:2]
        masks_db = regulations.fixed_38_db(arrival_deg), regulations.mobile_38_db(arrival_deg)
        over_db.append((level_db - np.minimum(*masks_db)).max())
    over_db, inside = np.array(over_db), shapely.intersects_xy(area, lon, lat)
    assert (over_db > 0).sum() > 10 and inside[over_db > 0].all()
    assert (over_db < -2).sum() > 10 and not inside[over_db < -2].any()
