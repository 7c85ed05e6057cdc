import geopandas as gpd
import pandas as pd
import pytest
import shapely

from hapsgis.errors import HapsgisError
from hapsgis.lists import ListOptions, read_list


def test_rows_count_from_0_in_results_names_and_warnings():
    frame = pd.DataFrame({"lat": [47, 120, 48], "lon": [7, 47, 8], "gain_dbi": [40, 40, 0]})
    found = read_list(frame.set_axis([7, 8, 9]))
    assert found.values[["row", "name"]].to_numpy().tolist() == [[0, "row 0"], [2, "row 2"]]
    assert (list(found.rejected.row), found.inputs) == ([1], ())
    assert "swapped in row 1." in found.warnings[0]
    assert "is 0 in row 2," in found.warnings[1]


def test_two_levels_of_columns():
    found = read_list(pd.DataFrame({("Receiver", "lat"): [47, 48], ("Receiver", "lon"): [7, 8]}))
    assert found.values[["row", "lat"]].to_numpy().tolist() == [[0, 47], [1, 48]]


def test_the_geometry_wins_over_columns_of_its_name():
    frame = gpd.GeoDataFrame({"lat": [1], "lon": [2]}, geometry=[shapely.Point(7, 47)], crs=4326)
    found = read_list(frame.to_crs(2056))
    assert list(found.values.loc[0, ["lat", "lon"]]) == pytest.approx([47, 7])
    assert found.own.input_lat[0] == "1"


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (pd.DataFrame({"lat": [47, None], "lon": [7, None]}), "^The DataFrame's row 1 is empty"),
        (pd.DataFrame({"lat": [], "lon": []}), "^The DataFrame has no rows"),
        (pd.DataFrame({"a": [47], "b": [7]}), "^The DataFrame: no columns for latitude"),
        (gpd.GeoDataFrame(geometry=[shapely.Point(7, 47)]), "needs a CRS"),
        (gpd.GeoDataFrame(geometry=[shapely.box(7, 47, 8, 48)], crs=4326), "a point for each"),
    ],
)
def test_refusals(frame, message):
    with pytest.raises(HapsgisError, match=message):
        read_list(frame)


def test_a_frame_has_no_sheets():
    with pytest.raises(HapsgisError, match="no sheets"):
        read_list(pd.DataFrame({"lat": [47], "lon": [7]}), options=ListOptions(sheet="A"))
