import json
import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from hapsgis.methods.loading import bind
from hapsgis.siting.screening import Screening
from tests.support import reference
from tests.support.links import LINKS, with_hills
from tests.support.scenarios import AT_SEA, f2011, hapsgis, table_5, write_scenario
from tests.support.siting import beside_the_edge
from tests.support.stations import verdicts

CASES = {
    "far arcs": table_5(),
    "past the horizon": table_5({"power_dbw_mhz": 20}),
    "the antimeridian": table_5({"lat": -17, "lon": 179.9}),
    "a pole": table_5({"lat": 88, "lon": 20}),
    "a stand-in": {"method": "F.1609", "platform": [{"lat": 47.56, "lon": 7.59}]},
    "narrowed ranges": table_5(unknown={"ground_m": [500, 600], "elevation_deg": [-1, 0]}),
    **{
        name: LINKS[name] | {"zones": {"criterion_db": -30}}
        for name in ("two with station keeping", "tracking", "sector", "ground stations")
    },
}


def blank_stations(document, zone, count):
    """Beside its edge and anywhere in reach; and whether each is inside it."""
    rng, emitter = (
        np.random.default_rng(1),
        (document.get("platform") or document["ground_station"])[0],
    )
    distance_km = np.exp(rng.uniform(0, np.log(1500), count))
    anywhere = reference.travel(
        emitter["lon"], emitter["lat"], rng.uniform(0, 360, count), distance_km
    )
    lon, lat = np.hstack([anywhere, beside_the_edge(zone, rng, count, (1, 100, 3000))])
    return pd.DataFrame({"lon": lon, "lat": lat}), shapely.intersects_xy(zone, lon, lat)


@pytest.mark.parametrize("name", [*CASES, "terrain"])
def test_outside_it_a_station_of_which_nothing_is_known_is_clear(name, tmp_path):
    document = CASES.get(name) or with_hills(table_5(), tmp_path)
    zone = Screening(bind(document)).zone()
    stations, inside = blank_stations(document, zone, 300)
    assert zone.is_valid and (~inside).sum() > 50
    assert set(verdicts(document, stations[~inside]).verdict) == {"clear"}


def test_it_errs_outward_by_little():
    document, rng = table_5(), np.random.default_rng(2)
    zone = Screening(bind(document)).zone()
    lon, lat = rng.uniform(zone.bounds[:2], zone.bounds[2:], (6000, 2)).T
    clear = verdicts(document, pd.DataFrame({"lon": lon, "lat": lat})).verdict == "clear"
    assert (~clear).sum() <= shapely.intersects_xy(zone, lon, lat).sum() < 1.1 * (~clear).sum()


def test_it_holds_a_raised_dish_that_exceeds_outside_every_zone():
    platform = {"lat": 36.1, "lon": -87.9, "beams": [{"distance_km": 76, "azimuth_deg": 0}]}
    document, place = f2011(platform, unknown=AT_SEA), (-87.9, 38.00127)
    assert reference.i_n_db(document, *place, 180) < -20
    assert reference.i_n_db(document | {"receiver": {"elevation_deg": 4.9}}, *place, 180) > -5
    assert shapely.intersects_xy(Screening(bind(document)).zone(), *place)


def test_run_writes_it_to_every_map(tmp_path):
    out = tmp_path / "out"
    result = hapsgis("run", write_scenario(tmp_path / "s.toml", table_5()), "--out", out)
    [zone] = gpd.read_file(out / "screening.geojson").itertuples()
    assert (zone.kind, zone.level_db) == ("screening", -17)
    assert gpd.read_file(out / "zones.gpkg", layer="screening").area_km2[0] == zone.area_km2
    assert zone.geometry.covers(
        gpd.read_file(out / "zones.geojson").query("level_db == -17").union_all()
    )
    assert json.loads((out / "run.json").read_text())["results"]["screening_km2"] == zone.area_km2
    with zipfile.ZipFile(out / "project.qgz") as project:
        assert b"layername=screening" in project.read(project.namelist()[0])
    for text in (result.stdout, (out / "map.html").read_text("utf-8")):
        assert "Outside the screening zone" in " ".join(text.split())


def test_it_is_empty_where_no_station_can_exceed(tmp_path):
    path = write_scenario(tmp_path / "s.toml", f2011({"power_dbw_mhz": -90}))
    assert hapsgis("run", path, "--out", tmp_path / "out").exit_code == 0
    assert json.loads((tmp_path / "out" / "screening.geojson").read_text())["features"] == []
