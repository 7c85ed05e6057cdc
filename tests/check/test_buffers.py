import pandas as pd
import pytest
import shapely

from hapsgis.check.observatories import load_observatories, with_buffers
from hapsgis.scenario.sections import Ras
from hapsgis.study import Place
from hapsgis.zones.shapes import area_km2
from tests.support.stations import separations


def dish(lon, lat, buffer_km):
    row = {"name": "Dish", "lat": lat, "lon": lon, "altitude_m": 0.0, "buffer_km": buffer_km}
    return pd.DataFrame([row])


def test_every_observatory_is_listed_nearest_first():
    table = separations(load_observatories(Ras()), [Place("A", 7.0, 50.5, "platform")])
    assert len(table) == 97
    assert table["distance_km"].is_monotonic_increasing
    assert table["name"][table["verdict"] == "exceeded"].tolist() == ["Effelsberg"]


@pytest.mark.parametrize(
    ("keeping_km", "distance_km", "verdict"),
    [(0, 21.30, "clear"), (2, 19.30, "exceeded"), (30, 0, "exceeded")],
)
def test_distance_across_the_antimeridian_shrinks_by_station_keeping(
    keeping_km, distance_km, verdict
):
    platform = Place("A", 179.9, -17, "platform", keeping_km)
    row = separations(dish(-179.9, -17, 20), [platform]).iloc[0]
    assert row["distance_km"] == pytest.approx(distance_km, abs=0.005)
    assert row["verdict"] == verdict


def test_the_nearest_platform_is_the_one_that_can_come_nearest():
    platforms = [Place("Fixed", 0.5, 0, "platform"), Place("Drifting", -0.6, 0, "platform", 20)]
    assert separations(dish(0, 0, 50), platforms)["platform"].tolist() == ["Drifting"]


@pytest.mark.parametrize(
    ("lon", "lat", "buffer_km", "expected_km2"), [(179.9, -17, 300, 282_691), (0, 88, 500, 784_998)]
)
def test_buffers_are_geodesic(lon, lat, buffer_km, expected_km2):
    frame = with_buffers(dish(lon, lat, buffer_km))
    assert frame.crs == "EPSG:4326"
    assert area_km2(frame.geometry[0]) == pytest.approx(expected_km2, rel=1e-4)


@pytest.mark.parametrize("buffer_km", [0, 50])
def test_each_built_in_buffer_is_valid_and_holds_its_observatory(buffer_km):
    frame = with_buffers(load_observatories(Ras(buffer_km=buffer_km)))
    assert frame.is_valid.all()
    assert shapely.intersects_xy(frame.geometry, frame["lon"], frame["lat"]).all()


def test_an_empty_table_keeps_its_columns():
    table = dish(0, 0, 50)[:0]
    assert list(with_buffers(table)) == [*table, "geometry"]
