import tomllib
from dataclasses import replace

import numpy as np
import pytest
import rasterio
import shapely

from hapsgis import HapsgisError, compute_zones, load_scenario
from hapsgis.borders import assessment
from hapsgis.borders.assessment import Case, Direction
from hapsgis.borders.countries import load_countries
from hapsgis.methods import starter_text
from hapsgis.methods.loading import bind
from hapsgis.zones.tracing import trace_zones
from tests.support import reference
from tests.support.borders import assessed, row_of, write_borders
from tests.support.relief import hills_m, write_model
from tests.support.scenarios import f2011, table_5

ONE_LEVEL = {"thresholds_db": [-17]}


def test_the_parts_add_up_and_the_far_arc_is_deep_inland():
    beams = [{"name": "a", "distance_km": 76, "azimuth_deg": 0}]
    beams.append({"name": "b", "distance_km": 76, "azimuth_deg": 160})
    document = table_5({"beams": beams}, receiver={"elevation_deg": 1})
    table = assessed(document)
    sums = table.groupby(["kind", "level_db"])["area_km2"].sum()
    for zone in compute_zones(document).itertuples():
        assert sums[zone.kind, zone.level_db] == pytest.approx(zone.area_km2, rel=1e-6)
    for row in table[table["area_km2"] > 1].itertuples():
        true_km2 = abs(reference.GEOD.geometry_area_perimeter(row.geometry)[0]) / 1e6
        assert row.area_km2 == pytest.approx(true_km2, rel=2e-3)
    italy = row_of(table, "IT")
    assert row_of(table, "Sea")["area_km2"] > 1000
    assert italy["zone_distance_km"] > italy["distance_km"] + 100
    assert (italy["cause"], row_of(table, "DE")["cause"]) == ("HAPS-1, b", "HAPS-1, a")
    assert table["role"].iloc[[0, -1]].tolist() == ["host", "sea"]


def test_the_back_off_is_the_least_cut_that_clears(tmp_path):
    halves = {"AA": shapely.box(7, 47, 8.2, 47.9), "BB": shapely.box(7, 47.9, 8.2, 48.6)}
    borders = {"path": write_borders(tmp_path / "b.geojson", halves)}

    def scenario(cut_db):
        return f2011({"power_dbw_mhz": -30 - cut_db}, zones=ONE_LEVEL, borders=borders)

    cut_db = row_of(assessed(scenario(0)), "BB")["backoff_db"]
    for less_db, reached in ((0, False), (0.05, True)):
        assert compute_zones(scenario(cut_db - less_db)).intersects(halves["BB"]).any() == reached


@pytest.mark.filterwarnings("ignore::hapsgis.HapsgisWarning")
def test_the_back_off_where_lower_is_worse():
    document = tomllib.loads(starter_text("M.1641"))
    row = row_of(assessed(document), "CH", -17.4, "separation")
    assert row["max_level_db"] < -17.4 < 0 < row["backoff_db"]
    for less_db, reached in ((0, False), (0.05, True)):
        platform = document["platform"][0]
        key = "power_per_user_mw"
        cut = platform | {key: platform[key] * 10 ** ((less_db - row["backoff_db"]) / 10)}
        zones = compute_zones(document | {"platform": [cut]})
        assert zones[zones["level_db"] == -17.4].intersects(row["geometry"]).any() == reached


@pytest.mark.parametrize(
    ("edge_lat", "reached", "flagged"),
    [(47.85, True, False), (47.91, True, True), (47.93, False, True)],
)
def test_a_result_within_the_accuracy_is_flagged(tmp_path, edge_lat, reached, flagged):
    """The zone at -17 dB ends at about 47.92 N."""
    halves = {"AA": shapely.box(7, 47, 8.2, edge_lat), "BB": shapely.box(7, edge_lat, 8.2, 48.6)}
    borders = {"path": write_borders(tmp_path / "b.geojson", halves)}
    table = assessed(f2011(zones=ONE_LEVEL, borders=borders))
    row = row_of(table, "BB")
    assert (row["area_km2"] > 0, row["within_accuracy"]) == (reached, flagged)
    assert ("accuracy of 3 km" in table.attrs["warnings"]) == flagged


@pytest.mark.parametrize(
    ("method", "study", "code"), [("F.1819", None, "BE"), ("F.1609", "ground_station", "FR")]
)
def test_other_methods_agree_with_their_derived_masks(method, study, code):
    document = tomllib.loads(starter_text(method, study))
    table = assessed(document)
    [flux] = (r for r in table.attrs["pfd"] if (r["iso_a2"], r["where"]) == (code, "territory"))
    worst_db = table.loc[table["iso_a2"] == code, "max_level_db"].max()
    criterion_db = load_scenario(document).zones.criterion_db
    assert flux["margin_db"] == pytest.approx(criterion_db - worst_db, abs=0.005)


def test_a_small_enclave_deep_in_a_zone_is_reached_for_certain():
    platform = {
        "lat": 41.6,
        "lon": 12.7,
        "power_dbw_mhz": -15,
        "beams": [{"lat": 41.9, "lon": 12.45}],
    }
    row = row_of(assessed(f2011(platform, zones=ONE_LEVEL)), "VA")
    assert row["backoff_db"] > 10 and row["area_km2"] > 0 and not row["within_accuracy"]


def test_an_area_with_no_code_is_not_the_sea():
    platform = {"lat": 22.1, "lon": 33.7, "beams": [{"lat": 21.87, "lon": 33.7}]}
    table = assessed(f2011(platform, zones=ONE_LEVEL))
    row = row_of(table, "Bir Tawil")
    assert (row["iso_a2"], row["role"]) == ("", "neighbour") and row["area_km2"] > 1
    assert row_of(table, "Sea")["area_km2"] == 0


def test_over_the_sea_at_the_antimeridian():
    beams = [{"lat": -16.84, "lon": 180}]
    platform = {"lat": -17.2, "lon": -179.9, "power_dbw_mhz": -25, "beams": beams}
    document = f2011(platform, zones=ONE_LEVEL)
    adrift = assessed(document)
    fiji = row_of(adrift, "FJ")
    assert "none is the host" in adrift.attrs["warnings"] and fiji["role"] == "neighbour"
    assert fiji["geometry"].bounds[::2] == (-180, 180) and 0 < fiji["distance_km"] < 40
    whole_km2 = compute_zones(document)["area_km2"][0]
    assert fiji["area_km2"] + row_of(adrift, "Sea")["area_km2"] == pytest.approx(whole_km2)
    stated = assessed(f2011(platform | {"country": "fj"}, zones=ONE_LEVEL))
    assert row_of(stated, "FJ")["role"] == "host" and "host" not in stated.attrs["warnings"]


def test_an_unknown_host_is_refused():
    with pytest.raises(HapsgisError, match="country of HAPS-1: There is no country 'XX'"):
        assessed(f2011({"country": "XX"}))


def test_a_neighbour_missing_from_the_file_and_an_overlap_are_named(tmp_path):
    shapes = {"DE": shapely.box(7.585, 47, 9, 49), "XX": shapely.box(7.6, 47, 9, 49)}
    borders = {"path": write_borders(tmp_path / "b.geojson", shapes)}
    warnings = assessed(f2011(borders=borders)).attrs["warnings"]
    assert "does not cover, in France" in warnings and "count twice" in warnings


def test_each_direction_of_a_pair_has_only_its_own_platforms(tmp_path):
    halves = {"DE": shapely.box(6, 49.2, 8, 50), "FR": shapely.box(6, 48.5, 8, 49.2)}
    tables = {
        "zones": ONE_LEVEL,
        "borders": {"path": write_borders(tmp_path / "b.geojson", halves)},
    }
    german = {"lat": 49.45, "lon": 7.55, "beams": [{"distance_km": 48, "azimuth_deg": 225}]}
    french = {"lat": 48.95, "lon": 6.45, "beams": [{"distance_km": 36, "azimuth_deg": 30}]}
    both = {"method": "F.2011", "platform": [german, french], **tables}
    table = assessed(both, pair=("DE", "france"))
    assert set(zip(table["from_country"], table["iso_a2"], strict=True)) == {
        ("Land DE", "FR"),
        ("Land FR", "DE"),
    }
    for platform, code in ((german, "FR"), (french, "DE")):
        row, alone = row_of(table, code), row_of(assessed(f2011(platform, **tables)), code)
        for key in ("area_km2", "distance_km", "max_level_db", "backoff_db"):
            assert row[key] == pytest.approx(alone[key], abs=0.002) and row[key] != 0


def test_a_pair_beyond_the_horizon():
    row = row_of(assessed(f2011(), pair=("CH", "PT")), "PT")
    assert np.isnan(row["max_level_db"]) and row["backoff_db"] == 0 and row["distance_km"] > 1200


def test_the_smooth_earth_stands_beside_terrain(tmp_path):
    """A wall 3 km high along 47.87 N hides the land behind it."""
    heights_m = np.zeros((100, 100), dtype="float32")
    heights_m[50:53] = 3000
    place = {"crs": "EPSG:4326", "transform": rasterio.Affine(0.004, 0, 7.39, 0, -0.002, 47.97)}
    with rasterio.open(
        tmp_path / "d.tif", "w", "GTiff", 100, 100, 1, dtype="float32", **place
    ) as file:
        file.write(heights_m, 1)
    shapes = {"AA": shapely.box(7, 47, 8, 47.875), "BB": shapely.box(7.55, 47.875, 7.63, 47.9)}
    tables = {
        "zones": ONE_LEVEL,
        "borders": {"path": write_borders(tmp_path / "b.geojson", shapes)},
    }
    row = row_of(assessed(f2011(terrain={"path": str(tmp_path / "d.tif")}, **tables)), "BB")
    smooth = row_of(assessed(f2011(**tables)), "BB")
    assert row["backoff_db"] == 0 < smooth["backoff_db"] == row["backoff_smooth_db"]
    assert row["area_smooth_km2"] == pytest.approx(smooth["area_km2"])


def test_the_warnings_of_every_tracing_are_kept(tmp_path, monkeypatch):
    def warned(field, thresholds):
        tracing = trace_zones(field, thresholds)
        return replace(tracing, warnings=("over terrain" if field.ground else "smooth",))

    monkeypatch.setattr(assessment, "trace_zones", warned)
    terrain = {"path": str(write_model(tmp_path / "a.tif", hills_m(20, 20)))}
    document = f2011({"country": "CH"}, terrain=terrain, zones=ONE_LEVEL)
    document["platform"].append(document["platform"][0] | {"lon": -30, "country": "FR"})
    model = bind(document)
    countries = load_countries(model.scenario.borders)
    whole = assessment.assess(model, trace_zones(model.study.field, [-17]).zones, countries)
    assert "smooth" in whole.warnings and "over terrain" not in whole.warnings
    part = assessment.one_way(whole, countries, "France", "Switzerland")
    case = Case(countries, whole, (Direction("France", "Switzerland", part),))
    assert case.warnings.count("smooth") == case.warnings.count("over terrain") == 1
