"""No position more than 0.1 dB over the criterion lies outside a station's region."""

import numpy as np
import pandas as pd
import pytest
import shapely

from tests.support import reference
from tests.support.scenarios import f2011, table_5
from tests.support.siting import moved, regions_of, trial_positions, true_db
from tests.support.stations import random_stations, verdicts

GATEWAYS = [{"lat": 47.9, "lon": 7.6}, {"lat": 47.3, "lon": 8.3, "antenna": {"gain_dbi": 42}}]
THREE = [{"distance_km": km, "azimuth_deg": az} for km, az in ((0, 0), (76, 100), (200, 250))]
CASES = {
    "table 3": f2011(),
    "far arcs": table_5(),
    "three beams": table_5({"beams": THREE}),
    "a narrow beam": table_5({"antenna": {"gain_dbi": 55}, "power_dbw_mhz": -40}),
    "a narrow beam on a wide one": f2011(
        {
            "beams": [
                {"distance_km": 40, "azimuth_deg": 0, "antenna": {"gain_dbi": 12}},
                {"distance_km": 50, "azimuth_deg": 20, "antenna": {"gain_dbi": 50}},
            ],
            "power_dbw_mhz": -30,
        }
    ),
    "anchored beams": table_5({"beams": GATEWAYS}),
    "both kinds of beam": table_5({"beams": [GATEWAYS[1], THREE[1]]}),
    "steps in the patterns": table_5(
        {"antenna": {"pattern": "f1245", "gain_dbi": 32}},
        receiver={"antenna": {"pattern": "f1245"}},
    ),
    "the antimeridian": table_5({"lat": -17, "lon": 179.9, "power_dbw_mhz": -15}),
    "a pole": table_5({"lat": 89.5, "lon": 30, "power_dbw_mhz": -28}),
}
SECOND = {"lat": 48.2, "lon": 8.4, "power_dbw_mhz": -12, "beams": THREE[:1]}
CASES["a second platform"] = table_5() | {"platform": [*table_5()["platform"], SECOND]}


def stations_for(document, count, seed):
    planned = {key: document["platform"][0][key] for key in ("lat", "lon")}
    stations = random_stations(f2011(planned), count, seed, reach_km=120)
    stations.loc[0, ["gain_dbi", "azimuth_deg", "elevation_deg"]] = 60, 183.0, 2.0
    stations.loc[1, "azimuth_deg"] = np.nan
    return stations


@pytest.mark.parametrize("case", CASES)
def test_a_region_holds_every_excess_and_little_else(case):
    document, rng = CASES[case], np.random.default_rng(len(case))
    stations = stations_for(document, 3, len(case))
    exceeding = 0
    for station, region in zip(
        stations.itertuples(), regions_of(document, stations)[1], strict=True
    ):
        count = 150 if len(document["platform"]) > 1 else 600
        lon, lat = trial_positions(document, station, region, rng, count)
        over_db = true_db(document, station, lon, lat) + 17
        inside = shapely.intersects_xy(region, lon, lat)
        assert region.is_valid
        assert over_db[~inside].max(initial=-99) <= 0.1
        exceeding += np.count_nonzero(over_db > 0.1)
        # What is kept out for nothing is a fringe along the edge, and these positions lie in it.
        spare = shapely.points(lon, lat)[inside & (over_db < -0.15)]
        assert np.all(shapely.distance(region.boundary, spare[:200]) < 0.02)
    assert exceeding > 100


@pytest.mark.parametrize("case", ["table 3", "far arcs", "anchored beams"])
def test_the_area_is_within_three_percent_of_a_count_on_a_grid(case):
    document = CASES[case]
    stations = stations_for(document, 2, 1)[1:].assign(elevation_deg=3.0, gain_dbi=45.0)
    [region] = regions_of(document, stations)[1]
    west, south, east, north = region.buffer(0.01).bounds
    lon, lat = np.mgrid[west:east:200j, south:north:200j].reshape(2, -1)
    true = np.count_nonzero(true_db(document, next(stations.itertuples()), lon, lat) > -17)
    assert true > 300
    assert true <= np.count_nonzero(shapely.intersects_xy(region, lon, lat)) <= 1.03 * true


def test_a_sliver_along_the_axis_of_a_large_dish_reaches_the_horizon():
    wide = {"power_dbw_mhz": -30, "antenna": {"gain_dbi": 10}}
    document = f2011(wide | {"beams": [{"distance_km": 100, "azimuth_deg": 57}]})
    row = {"name": "Big", "lat": 47.0, "lon": 7.0, "azimuth_deg": 237.3, "elevation_deg": -0.2}
    stations = pd.DataFrame([row | {"gain_dbi": 58.0, "height_m": 60.0}])
    [region] = regions_of(document, stations)[1]
    distance_km = np.arange(500, 629.1, 0.05)  # the horizon is at 629.0 km
    lon, lat = reference.travel(7, 47, 237.3, distance_km)
    over = true_db(document, next(stations.itertuples()), lon, lat) > -17
    assert distance_km[over].max() > 628.5
    assert shapely.intersects_xy(region, lon, lat)[over].all()
    assert not shapely.intersects_xy(region, *reference.travel(7, 47, [236.3, 238.3], 620)).any()


def f1609(platform, **receiver):
    return {"method": "F.1609", "platform": [{"lat": 44.3, "lon": -71.4} | platform]} | {
        "receiver": receiver
    }


SPOTS = {"beams": [{"distance_km": 30, "azimuth_deg": 40}, {"lat": 44.5, "lon": -71.6}]}
TABLE = [{"distance_km": km, "eirp_dbw_mhz": db} for km, db in ((0, -20), (60, 5), (61, -40))]
BY_CHECK = {
    "station keeping": table_5({"station_keeping_km": 3}),
    "a dish that follows the platform": f1609(SPOTS, station="subscriber"),
    "a sector": f1609(SPOTS | {"power_dbw_mhz": 0}, station="base", case="a"),
    "a layout with a heading": f1609(
        {"layout": {"rings": 1, "spacing_km": 12, "reuse": 3}, "heading_deg": 25},
        station="subscriber",
        elevation_deg=20,
    ),
    "e.i.r.p. by distance": f1609({"eirp": TABLE}, station="subscriber"),
}


@pytest.mark.parametrize("case", BY_CHECK)
def test_a_region_agrees_with_check_for_the_platform_moved_there(case):
    document, rng = BY_CHECK[case], np.random.default_rng(3)
    stations = stations_for(document, 2, 5)[["name", "lat", "lon", "azimuth_deg"]]
    task, regions = regions_of(document, stations)
    seen = set()
    for station, region in zip(stations.itertuples(), regions, strict=True):
        for lon, lat in rng.permutation(trial_positions(document, station, region, rng, 8).T)[:20]:
            gateway_km = reference.between(lon, lat, -71.6, 44.5)[0]
            if document["platform"][0].get("beams") == SPOTS["beams"] and gateway_km > 500:
                continue
            margin_db = task.moved_to(lon, lat).margins_db()[station.Index]
            inside = region.intersects(shapely.Point(lon, lat))
            assert inside or margin_db > -0.1
            assert (
                not inside
                or margin_db < 0.15
                or region.boundary.distance(shapely.Point(lon, lat)) < 0.01
            )
            seen.add(inside)
    assert seen == {True, False}
    lon, lat = regions[1].point_on_surface().coords[0]
    assert (
        verdicts(moved(document, lon, lat), stations, trust_defaults=True)["verdict"][1] != "clear"
    )


def test_station_keeping_widens_a_region():
    stations = stations_for(table_5(), 2, 1)
    still, wandering = (
        regions_of(table_5({"station_keeping_km": km}), stations)[1][0] for km in (0, 2)
    )
    assert (still - wandering).area < 1e-3 * still.area
    assert wandering.area > 1.2 * still.area


def test_the_nulls_of_a_measured_pattern_are_not_counted_on(tmp_path):
    angles = np.arange(0, 30, 0.1)
    gains = np.maximum(45 - 12 * angles**2, 25 - angles - 15 * np.cos(angles * 4) ** 2)
    pd.DataFrame({"angle_deg": angles, "gain_dbi": gains}).to_csv(tmp_path / "a.csv", index=False)
    document = table_5(receiver={"antenna": {"path": str(tmp_path / "a.csv")}})
    stations = pd.DataFrame([{"name": "A", "lat": 48, "lon": 7.6, "azimuth_deg": 180}])
    task, [region] = regions_of(document, stations)
    lon, lat = reference.travel(7.6, 48, np.linspace(165, 195, 60), 76)
    over = [task.moved_to(*at).margins_db()[0] < 0 for at in zip(lon, lat, strict=True)]
    assert np.count_nonzero(np.diff(over)) > 2
    assert shapely.intersects_xy(region, lon, lat)[over].all()


@pytest.mark.parametrize("case", ["far arcs", "anchored beams", "a second platform"])
def test_a_region_holds_every_position_from_which_an_unknown_value_would_exceed(case):
    document, rng = CASES[case], np.random.default_rng(5)
    listed = pd.DataFrame([{"name": "A", "lat": 48.3, "lon": 7.4, "azimuth_deg": 170}])
    [region] = regions_of(document, listed, trust_defaults=False)[1]
    unfed = document | {"receiver": document["receiver"] | {"feeder_loss_db": 0}}
    for elevation_deg, gain_dbi, height_m in rng.uniform([-3, 35, 10], [5, 50, 150], (6, 3)):
        own = listed.assign(elevation_deg=elevation_deg, gain_dbi=gain_dbi, height_m=height_m)
        lon, lat = trial_positions(document, own.iloc[0], region, rng, 300)
        over = true_db(unfed, own.iloc[0], lon, lat) > -16.9
        assert over.any() and shapely.intersects_xy(region, lon, lat)[over].all()
