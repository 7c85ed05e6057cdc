"""Hold traced zones against point evaluation by the reference formulas."""

import numpy as np
import shapely

from hapsgis.methods.loading import bind
from hapsgis.zones.tracing import trace_zones
from tests.support import reference


def study_of(document):
    return bind(document).study


def zones_of(document):
    study = study_of(document)
    return {(z.kind, z.level_db): z for z in trace_zones(study.field, study.thresholds).zones}


def probes(document, count, seed=0):
    """Random places over each platform's reach, at its horizon, and round its gateways."""
    rng = np.random.default_rng(seed)
    places = []
    for platform in document["platform"]:
        centre = platform["lon"], platform["lat"]
        spans = [(centre, rng.uniform(0, 800, count)), (centre, 10 ** rng.uniform(-1, 2.5, count))]
        for beam in platform["beams"]:
            spans.append((reference.gateway(platform, beam), 10 ** rng.uniform(-2, 2, count // 2)))
        places += [reference.travel(*at, rng.uniform(0, 360, len(km)), km) for at, km in spans]
    return np.hstack(places)


def _nearby_db(document, lon, lat, layer, radius_km):
    """The least and the most that the level is on a small circle."""
    lons, lats = reference.travel(lon, lat, np.arange(0, 360, 45.0)[:, None], radius_km)
    levels = reference.toward_and_away_db(document, lons.ravel(), lats.ravel())[layer]
    return levels.reshape(8, -1).min(axis=0), levels.reshape(8, -1).max(axis=0)


def assert_exact(document, zones, count=2000, vertices=300, slack=0.01):
    lon, lat = probes(document, count)
    truth = reference.toward_and_away_db(document, lon, lat)
    for (kind, level), zone in zones.items():
        layer, shape = int(kind == "exclusion"), zone.geometry
        assert shape.geom_type == "MultiPolygon"
        assert shape.is_valid, shapely.is_valid_reason(shape)
        inside = shapely.intersects_xy(shape, lon, lat)
        wrong = np.where(inside, truth[layer] < level - slack, truth[layer] > level + slack)
        low, high = _nearby_db(document, lon[wrong], lat[wrong], layer, 0.03)
        misplaced = (low > level + slack) | (high < level - slack)
        assert not misplaced.any(), (
            kind,
            level,
            lon[wrong][misplaced][:3],
            lat[wrong][misplaced][:3],
        )
        if shape.is_empty:
            continue
        x, y = shapely.get_coordinates(shape).T
        assert np.abs(x).max() <= 180 and np.abs(y).max() <= 90
        line = np.flatnonzero((np.abs(x) < 180) & (np.abs(y) < 90))
        line = line[:: len(line) // vertices + 1]
        off = ~(
            np.abs(reference.toward_and_away_db(document, x[line], y[line])[layer] - level) < slack
        )
        # A vertex off its threshold must sit on a step, or on the horizon.
        low, high = _nearby_db(document, x[line][off], y[line][off], layer, 0.001)
        assert ((low < level + slack) & (high > level - slack)).all(), (kind, level)
        area_km2 = sum(abs(reference.GEOD.geometry_area_perimeter(p)[0]) for p in shape.geoms) / 1e6
        assert abs(area_km2 - zone.area_km2) < max(1e-3 * zone.area_km2, 0.01), (kind, level)
    for (kind, level), inner in zones.items():
        for (outer_kind, outer_level), outer in zones.items():
            if outer_level <= level and outer_kind in (kind, "coordination") and outer is not inner:
                assert inner.geometry.is_empty or outer.geometry.covers(inner.geometry)


def random_scenario(seed, centre=None):
    """One to three platforms, the first at the centre and the others within 300 km of it."""
    rng = np.random.default_rng(seed)
    lon = float(rng.choice([rng.uniform(-180, 180), rng.uniform(178.5, 180)], p=[0.7, 0.3]))
    lat = float(
        rng.choice([rng.uniform(-75, 75), rng.choice([-1, 1]) * rng.uniform(84, 90)], p=[0.8, 0.2])
    )
    lon, lat = centre or (lon, lat)
    platforms = []
    for number in range(rng.choice([1, 2, 3], p=[0.7, 0.2, 0.1])):
        at = reference.travel(lon, lat, rng.uniform(0, 360), rng.uniform(0, 300) * bool(number))
        beams = [
            {"distance_km": 10 ** rng.uniform(0, 2.6), "azimuth_deg": rng.uniform(0, 360)}
            for _ in range(rng.integers(1, 5))
        ]
        pattern = str(rng.choice(["res221", "f699", "f1245"], p=[0.8, 0.1, 0.1]))
        platforms.append(
            {
                "lon": float(at[0]),
                "lat": float(at[1]),
                "altitude_km": rng.uniform(17, 25),
                "power_dbw_mhz": rng.uniform(-40, -5),
                "antenna": {"pattern": pattern, "gain_dbi": rng.uniform(20, 55)},
                "beams": beams,
            }
        )
    receiver = {
        "elevation_deg": float(rng.choice([0, rng.uniform(-1, 6), rng.uniform(0, 60)])),
        "height_m": rng.uniform(2, 150),
        "antenna": {"pattern": str(rng.choice(["f699", "f1245"])), "gain_dbi": rng.uniform(28, 55)},
    }
    thresholds = rng.uniform(-45, 0, 3).round(1).tolist()
    return {
        "method": "F.2011",
        "platform": platforms,
        "receiver": receiver,
        "zones": {"thresholds_db": thresholds, "criterion_db": thresholds[0]},
    }
