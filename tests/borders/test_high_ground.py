import numpy as np
import pytest
import shapely

from hapsgis.borders.high_ground import lowest_exceeded_m
from hapsgis.methods.loading import bind
from tests.support.borders import assessed, row_of, write_borders
from tests.support.reference import travel

LON, LAT = 10.0, 40.0
HOME = shapely.box(9.95, 39.95, 10.05, 40.05)


def strip(near_km, far_km, west=9.9, east=10.1):
    """A country north of the platform."""
    south, north = travel(LON, LAT, 0, np.array([near_km, far_km]))[1]
    return shapely.box(west, south, east, north)


def document(tmp_path, lands, platform, method="F.2011", **tables):
    borders = {"path": write_borders(tmp_path / "b.geojson", {"AA": HOME, **lands})}
    platforms = [{"lon": LON, "lat": LAT, **platform}]
    return {"method": method, "platform": platforms, "borders": borders, **tables}


def beam(distance_km, power_dbw_mhz, **more):
    beams = [{"distance_km": distance_km, "azimuth_deg": 0}]
    return {"power_dbw_mhz": power_dbw_mhz, "beams": beams, **more}


def exceeded_at(scenario, land, heights_m):
    """By brute force: whether any node of a grid over the land is over the criterion."""
    model, (west, south, east, north) = bind(scenario), land.bounds
    lon, lat = np.meshgrid(np.linspace(west, east, 11), np.linspace(south, north, 41))
    worst = [np.fmax.reduce(model.field_on_ground(m).levels(lon, lat)[0], None) for m in heights_m]
    return np.array(worst) > model.study.criterion


NARROW = {"pattern": "res221", "gain_dbi": 50}
AT_THE_SEA = [{"distance_km": 40, "azimuth_deg": 0, "ground_m": 0}]
CASES = {
    "beyond the horizon": (strip(720, 760), beam(76, -20), {}),
    "in the dish's lobe": (strip(400, 420), beam(76, -34.5), {"receiver": {"elevation_deg": 1}}),
    "under a narrow beam": (
        strip(34, 34.5),
        {"power_dbw_mhz": -50, "antenna": NARROW, "beams": AT_THE_SEA},
        {},
    ),
    "with station keeping": (strip(700, 730), beam(76, -24, station_keeping_km=0.5), {}),
    "through less gas": (strip(450, 500), beam(50, -22), {"method": "F.1609"}),
    "of an observatory": (strip(60, 90), {"eirp_dbw": 47.5}, {"method": "F.1819"}),
}


@pytest.mark.parametrize("name", CASES)
def test_the_height_is_that_of_a_brute_force_search(tmp_path, name):
    land, platform, tables = CASES[name]
    scenario = document(tmp_path, {"BB": land}, platform, **tables)
    [found_m] = assessed(scenario).query("iso_a2 == 'BB'")["clear_below_m"].dropna()
    heights_m = np.arange(0.0, 5001, 20)
    over = exceeded_at(scenario, land, heights_m)
    assert not over[0] and over.any()
    assert heights_m[over][0] - 60 <= found_m < heights_m[over][0]
    if name == "under a narrow beam":  # a search that trusted both ends would miss it
        assert not over[-1]


def test_every_neighbour_in_view_of_a_summit_has_a_row(tmp_path):
    lands = {"BB": strip(70, 90), "CC": strip(720, 760), "EE": strip(1000, 1100)}
    lands["DD"] = shapely.box(9.9, 33.0, 10.1, 33.5)  # as far as CC, but behind the beam
    table = assessed(document(tmp_path, lands, beam(76, -20)))
    assert set(table["iso_a2"]) == {"AA", "BB", "CC", "DD", ""}
    assert (row_of(table, "BB")["verdict"], row_of(table, "BB")["clear_below_m"]) == ("exceeded", 0)
    assert (row_of(table, "DD")["verdict"], row_of(table, "DD")["clear_below_m"]) == ("clear", 5000)
    # It comes into view where the horizons of the platform, at 21 km, and of the antenna meet.
    dip = 720 / 8504 - np.arccos(8504 / 8525)
    horizon_m = 8504e3 * (1 / np.cos(dip) - 1) - 60
    assert horizon_m - 25 < row_of(table, "CC")["clear_below_m"] <= horizon_m
    assert np.isnan(row_of(table, "AA")["clear_below_m"])
    assert np.isnan(row_of(table, "CC", -20)["clear_below_m"])


def test_a_lobe_between_two_tried_heights_is_found():
    peaks_m = np.random.default_rng(3).uniform(200, 4800, 200)

    def excess_db(place, ground_m):
        return 0.1 - 12 * ((ground_m - peaks_m[place]) / 1000) ** 2

    lowest_m, _ = lowest_exceeded_m(excess_db, np.full(200, 5))
    assert lowest_m == pytest.approx(peaks_m - 1000 * np.sqrt(0.1 / 12) + 2, abs=2.01)


FEW_BEAMS = {"rings": 5, "spacing_km": 11}
ZONES = {
    "platform": {"thresholds_db": [-15]},
    "probability": {"thresholds_db": [-20], "thresholds_percent": [1]},
}


@pytest.mark.parametrize("study", ZONES)
def test_a_stand_in_needs_what_12_db_more_power_would(tmp_path, study):
    lands = {
        "BB": strip(60, 70),
        "CC": strip(95, 110),
        "DD": strip(580, 590),
        "EE": strip(700, 720),
    }
    scenario = document(
        tmp_path, lands, {"layout": FEW_BEAMS}, "F.1609", study=study, zones=ZONES[study]
    )
    layout = FEW_BEAMS | {"nadir_power_drop_db": 0.7}
    louder = document(tmp_path, lands, {"power_dbw_mhz": -15.51, "layout": layout}, "F.1609")
    keys = ["iso_a2", "kind", "level_db"]
    table, trusted, truth = (
        each.query("role == 'neighbour'").set_index(keys).sort_index()
        for each in (
            assessed(scenario),
            assessed(scenario, trust_defaults=True),
            assessed(louder | {"study": study, "zones": ZONES[study]}),
        )
    )
    assert set(table["verdict"]) == {"clear", "coordinate", "exceeded"}
    assert table["verdict"].ne("clear").equals(truth["verdict"].ne("clear"))
    assert trusted["verdict"].equals(table["verdict"].replace("coordinate", "clear"))
    assert table["backoff_reserve_db"].tolist() == pytest.approx(
        list(truth["backoff_db"]), abs=0.02
    )
    heights_m = table["clear_below_m"].dropna().tolist()
    assert heights_m == pytest.approx(truth["clear_below_m"].dropna().tolist(), abs=10)
