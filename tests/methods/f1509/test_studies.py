import json
import pickle

import numpy as np
import pandas as pd
import pytest
import shapely

from hapsgis import load_scenario
from hapsgis.methods.f1509 import MODEL
from hapsgis.methods.f1509.deployment import cities, emitters_of, table_1
from hapsgis.methods.f1509.proximity import Spacecraft
from hapsgis.methods.f1509.relay import Relay, highest_node
from hapsgis.methods.f1509.scenario import Orbit
from hapsgis.methods.f1509.temporal import Orbits, proximity_levels, tracking_levels
from tests.methods.f1509 import reference
from tests.methods.f1509.reference import R, point
from tests.support.reference import travel
from tests.support.scenarios import hapsgis, write_scenario
from tests.support.zones import zones_of


@pytest.fixture
def world(outside_data):
    """A deployment of 431 real cities, as many as the Recommendation's."""
    return {"deployment": {"path": str(outside_data / "cities_ne431.csv")}}


@pytest.fixture
def clustered(tmp_path):
    """431 made-up cities in 20 clusters, so that several share a beam: a table, a deployment."""
    rng = np.random.default_rng(7)
    lon, lat = rng.uniform((-180, -40), (180, 60), (20, 2))[rng.integers(20, size=431)].T
    lon, lat = travel(lon, lat, rng.uniform(0, 360, 431), rng.rayleigh(600, 431))
    places = pd.DataFrame({"lat": lat, "lon": lon, "hubs": rng.geometric(0.4, 431)})
    places.to_csv(tmp_path / "clustered.csv", index=False)
    return places, {"path": str(tmp_path / "clustered.csv")}


def scenario(**tables):
    return load_scenario({"method": "F.1509", **tables})


def relay_of(loaded):
    return Relay.of(loaded, emitters_of(loaded).hubs, loaded.relay.lon)


def tables_of(**tables):
    return {t.stem: pd.DataFrame(t.rows) for t in MODEL(scenario(**tables)).findings().tables}


def scattered(folder, seed, count=40):
    """Cities of every kind, as a table and as a scenario's deployment."""
    rng = np.random.default_rng(seed)
    columns = {
        "lat": rng.uniform(-82, 82, count),
        "lon": rng.uniform(-180, 180, count),
        "hubs": rng.integers(1, 40, count),
        "altitude_m": rng.uniform(0, 3000, count),
        "elevation_deg": rng.uniform(-4, 4, count),
    }
    pd.DataFrame(columns).to_csv(folder / "cities.csv", index=False)
    return pd.DataFrame(columns), {"path": str(folder / "cities.csv")}


def probes(places, farthest_km, count=12_000):
    rng = np.random.default_rng(0)
    at = places.sample(count, replace=True, random_state=0)
    distance_km = farthest_km * rng.random(count) ** 2
    return travel(at.lon.to_numpy(), at.lat.to_numpy(), rng.uniform(0, 360, count), distance_km)


def assert_zones_hold(zones, lon, lat, truth):
    truth = np.nan_to_num(truth, nan=-np.inf)
    assert any(not zone.geometry.is_empty for zone in zones.values())
    for (_, level), zone in zones.items():
        assert zone.geometry.is_valid and zone.geometry.geom_type == "MultiPolygon"
        shapely.prepare(zone.geometry)
        inside = shapely.intersects_xy(zone.geometry, lon, lat)
        assert inside[truth > level + 0.02].all() and not inside[truth < level - 0.02].any()


def test_los_angeles_as_received_at_41_west():
    row = tables_of()["emitters"].set_index("name").loc["Los Angeles"]
    keys = ["elevation_deg", "eirp_toward_relay_dbw_mhz", "roll_deg", "pitch_deg"]
    assert row[keys].tolist() == pytest.approx([2.239, 22.12, 4.935, -7.170], abs=0.005)
    assert row["level_on_axis_dbw_mhz"] == pytest.approx(-139.73, abs=0.005)


@pytest.mark.parametrize(("seed", "relay_lon"), [(1, -41), (2, 177.5)])
def test_zones_on_the_ground_lose_nothing(tmp_path, seed, relay_lon):
    places, deployment = scattered(tmp_path, seed)
    zones = {"thresholds_db": [-170, -160, -154]}
    document = {"method": "F.1509", "deployment": deployment, "relay": {"lon": relay_lon}}
    lon, lat = probes(places, 2500)
    truth = reference.aimed_at_db(places, relay_lon, point(lon, lat, R))
    field = pickle.loads(pickle.dumps(MODEL(load_scenario(document)).study.field))
    np.testing.assert_allclose(field.levels(lon, lat)[0], truth, atol=0.005)
    assert_zones_hold(zones_of(document | {"zones": zones}), lon, lat, truth)


def assert_zones_at_85_east_hold(places, deployment):
    lon, lat = probes(places, 900, count=8000)
    truth = reference.aimed_at_db(places, 85, point(lon, lat, R))
    zones = zones_of({"method": "F.1509", "relay": {"lon": 85}, "deployment": deployment})
    assert_zones_hold(zones, lon, lat, truth)


def test_zones_of_many_cities_lose_nothing(clustered):
    assert_zones_at_85_east_hold(*clustered)


@pytest.mark.outside_data
def test_zones_of_the_431_cities_lose_nothing(world):
    places = pd.read_csv(world["deployment"]["path"])
    places = places.rename(columns={"lat_deg": "lat", "lon_deg": "lon"})
    assert_zones_at_85_east_hold(places, world["deployment"])


def test_the_peak_over_many_cities_is_not_lost(clustered):
    places, deployment = clustered
    peak_db = tables_of(deployment=deployment)["peaks"].level_dbw_mhz[0]
    lon, lat = np.hstack([probes(places, 150, count=3000), [places.lon, places.lat]])
    best = np.nanargmax(reference.aimed_at_db(places, -41, point(lon, lat, R)))
    around = np.meshgrid(lon[best] + np.linspace(-3, 3, 61), lat[best] + np.linspace(-1, 1, 41))
    truth = np.nanmax(reference.aimed_at_db(places, -41, point(*around, R)))
    assert peak_db == pytest.approx(truth, abs=0.02)


def test_both_orbital_studies_over_many_cities_follow_the_formulas(clustered):
    places, deployment = clustered
    orbit = {"days": 1, "step_s": 30}
    craft, velocity = reference.orbit(30.0 * np.arange(2880))
    loaded = scenario(study="temporal", deployment=deployment, orbit=orbit)
    levels = tracking_levels(relay_of(loaded), loaded.orbit)
    np.testing.assert_allclose(levels, reference.aimed_at_db(places, -41, craft), atol=0.005)
    loaded = scenario(study="pocs", deployment=deployment, orbit=orbit)
    levels = proximity_levels(Spacecraft.of(loaded, emitters_of(loaded).hubs))[0]
    truth = reference.received_db(places, craft, velocity, lambda angle: 3.5, eirp=14)
    np.testing.assert_allclose(levels, truth, atol=0.02)


def test_zones_of_the_proximity_links_lose_nothing(tmp_path):
    places, deployment = scattered(tmp_path, 4, count=12)
    zones = {"thresholds_db": [-164, -161]}
    document = {"method": "F.1509", "study": "pocs", "deployment": deployment, "zones": zones}
    lon, lat = probes(places, 2600)
    craft = point(lon, lat, R + 400)
    truth = reference.received_db(places, craft, craft, lambda angle: 3.5, eirp=14)
    assert_zones_hold(zones_of(document), lon, lat, truth)


def test_the_peak_is_not_lost_between_two_cities_or_two_nodes(tmp_path):
    places = pd.DataFrame({"lat": [1.0, 1.0], "lon": [-40.0, -39.4], "hubs": [30, 30]})
    places.to_csv(tmp_path / "two.csv", index=False)
    peaks = tables_of(deployment={"path": str(tmp_path / "two.csv")})["peaks"].level_dbw_mhz
    truth = reference.aimed_at_db(places, -41, point(np.linspace(-40, -39.4, 601), 1.0, R))
    assert peaks[0] == pytest.approx(truth.max(), abs=0.005) and truth.max() > truth[0] + 0.5
    assert peaks[1] < peaks[0]


def test_tracking_follows_the_formulas(tmp_path):
    places, deployment = scattered(tmp_path, 5)
    orbit = {"altitude_km": 800, "inclination_deg": 98.6, "days": 1, "step_s": 5}
    loaded = scenario(study="temporal", deployment=deployment, orbit=orbit)
    craft, _ = reference.orbit(5.0 * np.arange(17_280), 800, 98.6)
    levels = tracking_levels(relay_of(loaded), loaded.orbit)
    np.testing.assert_allclose(levels, reference.aimed_at_db(places, -41, craft), atol=0.005)


def test_both_proximity_antennas_follow_the_formulas(tmp_path):
    places, deployment = scattered(tmp_path, 6)
    antennas, orbit = {"high_gain_dbi": 30, "beamwidth_deg": 25}, {"days": 1}
    loaded = scenario(study="pocs", deployment=deployment, orbit=orbit, proximity=antennas)
    craft, velocity = reference.orbit(5.0 * np.arange(17_280))
    gains = (lambda angle: 3.5, lambda angle: reference.dish_dbi(angle, 30, 25))
    truth = np.array([reference.received_db(places, craft, velocity, g, eirp=14) for g in gains])
    levels = proximity_levels(Spacecraft.of(loaded, emitters_of(loaded).hubs))
    np.testing.assert_allclose(levels, truth, atol=0.02)
    # The map holds the worse antenna whichever way the spacecraft flies.
    x, y, z = craft.T
    lon, lat = np.degrees([np.arctan2(y, x), np.arcsin(z / (R + 400))])
    spare = MODEL(loaded).study.field.levels(lon, lat)[0] - truth.max(axis=0)
    assert np.nanmin(spare) > -0.02 and np.nanquantile(spare, 0.4) < 0.02


def test_tables_of_the_temporal_study_agree_with_the_formulas():
    tables = tables_of(study="temporal", orbit={"days": 2, "step_s": 2})
    truth = reference.aimed_at_db(cities(), -41, reference.orbit(2.0 * np.arange(86_400))[0])
    seconds, orbits = 2 * (truth > -148).sum(), tables["orbits"]
    assert (
        seconds > 20 and orbits.seconds_over.sum() == tables["events"].duration_s.sum() == seconds
    )
    assert orbits.in_view_s.sum() == 2 * np.isfinite(truth).sum()
    assert (orbits.verdict == "exceeded").tolist() == (orbits.seconds_over > 5.55).tolist()
    assert tables["time_series"].relay_dbw_mhz.max() == pytest.approx(np.nanmax(truth), abs=0.005)
    over = tables["distribution"].set_index("level_dbw_mhz").relay_percent_over
    assert over[-170] == pytest.approx(100 * np.mean(truth > -170), abs=0.01) and over.iloc[-1] == 0


def test_a_spacecraft_that_stays_in_view_still_has_orbits():
    levels = np.full(20_000, -170.0)
    levels[[*range(100, 105), *range(6000, 6006)]] = -140
    assert Orbits.of(levels, Orbit(), -148).exceeded.tolist() == [False, True, False, False]


@pytest.mark.outside_data
def test_published_peaks_over_the_431_cities(world):
    table = table_1()
    fit = [
        relay_of(scenario(profile="fit", relay={"lon": lon}, **world)).scan(0.2)[1].max()
        for lon in table.relay_lon_deg
    ]
    errors = fit - table.aggregate_dbw_mhz
    assert errors.abs().max() < 3 and np.sqrt((errors**2).mean()) < 1.5
    node = highest_node(*relay_of(scenario(**world)).scan(0.2))
    assert node[:2] == (5, -7.2) and node.level_dbw_mhz == pytest.approx(-139, abs=2)


@pytest.mark.outside_data
@pytest.mark.parametrize(
    ("lon", "over", "seconds", "peak"),
    [(-41, 11, 60, -137.8), (-174, 12, 50, -143.8), (85, 0, 0, -148.3)],
)
def test_table_2_over_the_431_cities(world, lon, over, seconds, peak):
    loaded = scenario(study="temporal", relay={"lon": lon}, **world)
    orbits = Orbits.of(tracking_levels(relay_of(loaded), loaded.orbit), loaded.orbit, -148)
    assert len(orbits.starts) == pytest.approx(145, abs=1)
    assert over / 3 <= orbits.exceeded.sum() <= 3 * over
    assert orbits.seconds_over.max() == pytest.approx(seconds, rel=0.3)
    assert orbits.peak_dbw_mhz.max() == pytest.approx(peak, abs=3)


@pytest.mark.outside_data
def test_study_b_and_the_proximity_links_over_the_431_cities(world):
    hub, orbit = {"eirp_dbw_mhz": 14, "antenna": {"pattern": "f1336"}}, {"days": 30, "step_s": 5}
    loaded = scenario(study="temporal", hub=hub, orbit=orbit, **world)
    assert 0.05 < 100 * np.mean(tracking_levels(relay_of(loaded), loaded.orbit) > -142) < 0.2
    summary = tables_of(study="pocs", **world)["summary"]
    assert summary.peak_dbw_mhz.max() < -147 and summary.verdict.tolist() == ["clear", "clear"]


def test_strong_hubs_exceed_the_proximity_criterion():
    summary = tables_of(study="pocs", hub={"eirp_dbw_mhz": 30}, orbit={"days": 2})["summary"]
    assert summary.verdict.tolist() == ["exceeded", "exceeded"]


def test_validation_claims_only_what_holds():
    rows = MODEL.validate()
    assert not [row.case for row in rows if row.passed is False]
    fitted = [row for row in rows if row.case.endswith("fit") and row.passed]
    assert fitted and all(row.claim.evidence != "reproduced" for row in fitted)
    for column in ("one city, text", "one city, fit", "e.i.r.p., text"):
        assert [row.passed for row in rows if row.case.endswith(column)] == [None] * 23
    assert [row.passed for row in rows if row.case.startswith("POCS")] == [True] * 8


@pytest.mark.parametrize("study", ["spatial", "temporal", "pocs"])
def test_only_an_own_list_of_cities_clears(tmp_path, study):
    cities().to_csv(tmp_path / "own.csv", index=False)
    tables = {"study": study, "hub": {"eirp_dbw_mhz": -20}}
    if study != "spatial":
        tables["orbit"] = {"days": 0.2}
    own = {"deployment": {"path": str(tmp_path / "own.csv")}}
    for more, verdict in (({}, "coordinate"), (own, "clear")):
        rows = [row for t in MODEL(scenario(**tables, **more)).findings().tables for row in t.rows]
        words = {cell for row in rows for cell in row.values()} & {"clear", "coordinate"}
        margins = [cell for row in rows for key, cell in row.items() if "margin" in key and cell]
        assert words == {verdict}
        assert bool(margins) == (verdict == "clear" and study != "temporal")


@pytest.mark.parametrize(
    ("study", "file"),
    [(None, "scan"), ("spatial", "positions"), ("temporal", "orbits"), ("pocs", "distribution")],
)
def test_every_starter_runs(tmp_path, study, file):
    path, out = tmp_path / "s.toml", tmp_path / "out"
    assert hapsgis("init", "F.1509", path, *(["--study", study] if study else [])).exit_code == 0
    result = hapsgis("run", path, "--out", out, "--formats", "csv,geojson", "--json")
    assert result.exit_code == 0 and len(pd.read_csv(out / f"{file}.csv")) > 30
    assert "understated" in json.loads(result.stdout)["warnings"][0]


@pytest.mark.parametrize("study", ["spatial", "temporal"])
def test_a_satellite_that_no_hub_sees_says_so(tmp_path, study):
    (tmp_path / "one.csv").write_text("lat,lon\n35,139\n")
    document = {"method": "F.1509", "study": study, "deployment": {"path": "one.csv"}}
    path = write_scenario(tmp_path / "s.toml", document)
    result = hapsgis("run", path, "--out", tmp_path / "out", "--formats", "csv,geojson")
    assert result.exit_code == 0 and "No hub sees the relay satellite at 41° W" in result.stderr
