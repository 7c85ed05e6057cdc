"""Station keeping against the reference formulas at random positions."""

import numpy as np
import pytest
import shapely

from hapsgis import check_observatories
from tests.support import reference
from tests.support.scenarios import f2011, table_5
from tests.support.zones import probes, random_scenario, study_of, zones_of


def keeping(document, radius_km):
    platforms = [p | {"station_keeping_km": radius_km} for p in document["platform"]]
    return document | {"platform": platforms}


def drifted(document, radius_km, count):
    """Scenarios with each platform somewhere in its circle, half on the rim, and its gateways."""
    rng = np.random.default_rng(0)
    for number in range(count):
        platforms = []
        for platform in document["platform"]:
            drift = rng.uniform(0, 360), radius_km * rng.random() ** (0.5 * (number % 2))
            lon, lat = reference.travel(platform["lon"], platform["lat"], *drift)
            gateways = [reference.gateway(platform, beam) for beam in platform["beams"]]
            beams = [{"lon": float(x), "lat": float(y)} for x, y in gateways]
            platforms.append(platform | {"lon": float(lon), "lat": float(lat), "beams": beams})
        yield document | {"platform": platforms}


def worst_db(document, radius_km, lon, lat, count):
    levels = [
        reference.toward_and_away_db(d, lon, lat) for d in drifted(document, radius_km, count)
    ]
    return np.max(levels, axis=0)


@pytest.mark.parametrize(
    ("document", "radius_km"),
    [
        (f2011(), 5),
        (table_5(), 2),
        (table_5(), 20),
        *((random_scenario(k), 1 + 3 * k) for k in range(6)),
        (random_scenario(15), 10),
        (random_scenario(21), 10),
        (random_scenario(28), 30),
    ],
)
def test_no_position_exceeds_the_field(document, radius_km):
    lon, lat = probes(document, 300 // len(document["platform"]))
    field = np.nan_to_num(study_of(keeping(document, radius_km)).field.levels(lon, lat), nan=-999)
    worst = np.maximum(worst_db(document, radius_km, lon, lat, 150), -999)
    assert (worst - field).max() < 0.1
    assert np.median((field - worst)[worst > -999]) < 0.3


def test_no_position_exceeds_outside_the_zones():
    document = table_5()
    lon, lat = probes(document, 1500)
    worst = worst_db(document, 5, lon, lat, 60)
    still = zones_of(document)
    for (kind, level), zone in zones_of(keeping(document, 5)).items():
        outside = ~shapely.intersects_xy(zone.geometry, lon, lat)
        assert worst[int(kind == "exclusion"), outside].max() < level + 0.1
        assert zone.geometry.is_valid and zone.area_km2 >= still[kind, level].area_km2


def test_two_platforms_drift_independently():
    document = table_5()
    document["platform"].append(document["platform"][0] | {"lat": 47.9, "lon": 7.7})
    lon, lat = probes(document, 40)
    field = np.nan_to_num(study_of(keeping(document, 8)).field.levels(lon, lat), nan=-999)
    assert (np.maximum(worst_db(document, 8, lon, lat, 15), -999) - field).max() < 0.1


def test_an_observatorys_separation_shrinks_by_the_radius():
    document = f2011({"lat": 50.52483 + 53 / 111.24, "lon": 6.88361})
    still, drifting = (check_observatories(d).iloc[0] for d in (document, keeping(document, 5)))
    assert (still.verdict, drifting.verdict) == ("clear", "exceeded")
    assert drifting.distance_km == pytest.approx(48, abs=0.05)
