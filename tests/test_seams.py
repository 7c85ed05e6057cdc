"""A made-up lopsided payload and a made-up loss that depends on place, through every command.

Each result is held against the formulas below, which share no code with the engine.
"""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely

import hapsgis
from tests.support import made_up, reference
from tests.support.regulations import fixed_38_db, mobile_38_db
from tests.support.scenarios import hapsgis as command
from tests.support.scenarios import write_scenario

DATA = Path(__file__).parents[1] / "data"
LON, LAT, HEADING_DEG, CRITERION_DB = 7.3, 47.9, 25.0, -10.0
PLATFORM = {"lon": LON, "lat": LAT, "altitude_km": 20, "feeder_loss_db": 1}
PLATFORM |= {"heading_deg": HEADING_DEG, "layout": {"rings": 1}, "power_dbw_mhz": -20}
DISH = {"elevation_deg": 12, "height_m": 0, "feeder_loss_db": 0, "gain_dbi": 36}
DRIFTS = pytest.mark.parametrize("radius_km", [0, 3])


@pytest.fixture(autouse=True)
def made_up_link(monkeypatch):
    made_up.carry(monkeypatch, made_up.Lopsided())
    made_up.add_loss(monkeypatch, made_up.Haze())


def scenario(radius_km=0, **platform):
    antenna = {"pattern": "f1245", "gain_dbi": 36}
    return {
        "method": "F.1609",
        "platform": [PLATFORM | {"station_keeping_km": radius_km} | platform],
        "receiver": {"elevation_deg": 12, "antenna": antenna, "noise_temperature_k": 500},
        "propagation": {"refraction": False, "gas_zone": "none"},
        "zones": {"thresholds_db": [CRITERION_DB], "criterion_db": CRITERION_DB},
        "raster": {"size": 64},
        "unknown": {"ground_m": 0, "noise_temperature_k": 500},
    }


def sight(at, lon, lat):
    """The e.i.r.p. after the feeder, range in km, elevation and bearing; NaN past the horizon."""
    km, out_deg, bearing_deg = reference.between(*at, lon, lat)
    ray = reference.from_platform(np.where(km < 504.1, km, np.nan), out_deg, 20, 0, 6371)
    slant_km = np.linalg.norm(ray, axis=-1)
    dip_deg = np.degrees(np.arcsin(-ray[..., 2] / slant_km))
    fans_db = [
        f.eirp_db(f.aside_deg(out_deg - HEADING_DEG), dip_deg - f.dip_deg) for f in made_up.FANS
    ]
    eirp_db = 10 * np.log10(sum(10 ** (db / 10) for db in fans_db)) - 1
    return eirp_db, slant_km, dip_deg - np.degrees(km / 6371), bearing_deg


def fixed_i_n_db(at, lon, lat, azimuth_deg=np.nan):
    eirp_db, slant_km, elevation_deg, bearing_deg = sight(at, lon, lat)
    axis, ray, turn = map(np.radians, (12, elevation_deg, np.nan_to_num(bearing_deg - azimuth_deg)))
    cosine = np.sin(axis) * np.sin(ray) + np.cos(axis) * np.cos(ray) * np.cos(turn)
    gain_dbi = reference.f1245(np.degrees(np.arccos(np.minimum(cosine, 1))), 36)
    loss_db = 92.448 + 20 * np.log10(28 * slant_km) + made_up.haze_db(lon, at[1])
    return np.nan_to_num(eirp_db - loss_db + gain_dbi + 168.599 - 10 * np.log10(500), nan=-np.inf)


def i_n_db(lon, lat, azimuth_deg=np.nan, radius_km=0, at=(LON, LAT)):
    """The worst of many positions."""
    rings_km = np.linspace(0, radius_km, 13) if radius_km else [0]
    shifts = [(turn, km) for km in rings_km for turn in np.arange(0, 360, 6 if km else 360)]
    places = (reference.travel(*at, *shift) for shift in shifts)
    return np.max([fixed_i_n_db(place, lon, lat, azimuth_deg) for place in places], axis=0)


def near_the_fans(count, seed):
    rng = np.random.default_rng(seed)
    azimuth_deg = rng.choice([95, 5, 200], count) + rng.normal(0, 20, count)
    return reference.travel(LON, LAT, azimuth_deg, rng.uniform(20, 125, count))


def stations(count):
    lon, lat = near_the_fans(count, 2)
    turn_deg = np.random.default_rng(2).choice([np.nan, 0, 1.5], count)
    azimuth_deg = (reference.between(LON, LAT, lon, lat)[2] + turn_deg) % 360
    return pd.DataFrame({"lon": lon, "lat": lat, "azimuth_deg": azimuth_deg} | DISH)


@DRIFTS
def test_run(radius_km):
    lon, lat = near_the_fans(2000, 1)
    zones, true_db = hapsgis.compute_zones(scenario(radius_km)), i_n_db(lon, lat, np.nan, radius_km)
    inside = shapely.intersects_xy(zones.query("kind == 'coordination'").geometry.iloc[0], lon, lat)
    assert 50 < inside.sum() < 1500
    # Station keeping takes each factor at its worst over a cell of positions.
    assert true_db[inside].min() > CRITERION_DB - (3 if radius_km else 0.05)
    assert true_db[~inside].max() < CRITERION_DB + (0.1 if radius_km else 0.05)


@DRIFTS
def test_check(radius_km):
    listed = stations(40)
    found = hapsgis.check_stations(scenario(radius_km), listed)
    gap_db = found.i_n_db - i_n_db(*listed[["lon", "lat", "azimuth_deg"]].to_numpy().T, radius_km)
    assert gap_db.between(*((-0.1, 3) if radius_km else (-0.01, 0.01))).all()
    assert ((found.verdict == "clear") == (found.i_n_bound_db <= CRITERION_DB)).all()
    assert found.verdict.nunique() > 1


def test_check_bounds_a_height_that_is_not_known():
    listed = stations(40)
    bound_db = hapsgis.check_stations(scenario(), listed.assign(height_m=np.nan)).i_n_bound_db
    for height_m in (10, 33, 60):
        known_db = hapsgis.check_stations(scenario(), listed.assign(height_m=height_m)).i_n_db
        assert (known_db <= bound_db + 0.01).all()


def test_check_finds_each_separation():
    listed, km = stations(30), np.arange(0.01, 504, 0.01)
    found = hapsgis.check_stations(scenario(), listed)
    for station, separation_km in zip(listed.itertuples(), found.separation_km, strict=True):
        _, out_deg, back_deg = reference.between(LON, LAT, station.lon, station.lat)
        lon, lat = reference.travel(LON, LAT, out_deg, km)
        azimuth_deg = reference.between(LON, LAT, lon, lat)[2] + station.azimuth_deg - back_deg
        last_km = km[i_n_db(lon, lat, azimuth_deg) > CRITERION_DB].max(initial=0)
        assert last_km - 0.01 <= separation_km <= last_km + 0.06
    assert (found.separation_km > 0).sum() > 5


def test_the_budget_names_the_part_and_the_loss():
    lon, lat = map(float, reference.travel(LON, LAT, 95, 82))
    budget = hapsgis.link_budget(scenario(), {"lon": lon, "lat": lat} | DISH).set_index("term")
    assert budget.index[budget.index.str.startswith("E.i.r.p. of")][0] == "E.i.r.p. of east fan"
    assert budget.value_db["Haze"] == pytest.approx(made_up.haze_db(lon, LAT))
    assert budget.value_db["I/N"] == pytest.approx(i_n_db(lon, lat), abs=0.01)


def test_border():
    parts = hapsgis.assess_borders(scenario()).query("kind == 'coordination'").set_index("iso_a2")
    germany = parts.loc["DE"]
    assert germany.verdict == "exceeded" and germany.cause.endswith("east fan")
    assert germany.max_level_db == pytest.approx(i_n_db(germany.max_lon, germany.max_lat), abs=0.02)
    assert 0 <= parts.max_level_db.max() + 0.02 - i_n_db(*near_the_fans(50_000, 3)).max() < 0.2


@DRIFTS
def test_site(radius_km):
    listed = stations(3).assign(azimuth_deg=[np.nan, 270, 200])
    keepout = hapsgis.find_keepout(scenario(radius_km), listed)
    regions, rng = keepout.regions.query("kind == 'station'"), np.random.default_rng(4)
    assert len(regions) >= 2
    for region in regions.itertuples():
        station, turn_deg = listed.loc[region.row], rng.normal(270, 40, 1500)
        at = reference.travel(station.lon, station.lat, turn_deg, rng.uniform(25, 120, 1500))
        true_db = i_n_db(station.lon, station.lat, station.azimuth_deg, radius_km, at)
        inside = shapely.intersects_xy(region.geometry, *at)
        assert true_db[~inside].max() < CRITERION_DB + (0.1 if radius_km else 0)
        assert true_db[inside].min(initial=0) > CRITERION_DB - (3.5 if radius_km else 0.5)
    there = scenario(radius_km, lon=keepout.nearest.lon, lat=keepout.nearest.lat)
    assert set(hapsgis.check_stations(there, listed).verdict) == {"clear"}


def test_a_thin_fan_is_found_at_any_height_of_the_ground():
    document, listed = scenario() | {"unknown": {"ground_m": [0, 3000]}}, stations(40)
    bound_db = hapsgis.check_stations(document, listed).i_n_bound_db.to_numpy()
    heights_m = np.linspace(0, 3000, 201)
    raised = listed.loc[listed.index.repeat(201)].assign(ground_m=np.tile(heights_m, 40))
    most_db = hapsgis.check_stations(document, raised).i_n_bound_db.to_numpy().reshape(40, -1)
    assert (np.ptp(most_db, axis=1) > 10).any()
    spare_db = bound_db - most_db.max(axis=1)
    assert spare_db.min() >= -0.005 and np.median(spare_db) < 0.3 and spare_db.max() < 1


def test_site_protects_a_country():
    keepout = hapsgis.find_keepout(scenario(), None, protect=["DE"])
    assert "Germany" in keepout.blocked_by
    there = scenario(lon=keepout.nearest.lon, lat=keepout.nearest.lat)
    germany = hapsgis.assess_borders(there).query("iso_a2 == 'DE' and kind == 'coordination'")
    assert CRITERION_DB - 2 < germany.max_level_db.iloc[0] <= CRITERION_DB


def regulated(**more):
    band = {"frequency_ghz": 38.5, "band_mhz": [38000, 39500]}
    antenna = {"antenna": {"pattern": "res221", "gain_dbi": 30}}
    return {"method": "RR", "platform": [PLATFORM | band | antenna | more]}


@pytest.mark.parametrize(("clause", "limit_db"), [("1", fixed_38_db), ("3", mobile_38_db)])
def test_comply_counts_the_payload_and_no_loss_that_the_regulations_leave_out(clause, limit_db):
    table = hapsgis.assess_compliance(regulated())
    rows = table[(table.clause == clause) & table.lat.notna()]
    worst = rows.loc[rows.margin_db.idxmin()]

    def margin_db(lon, lat):
        eirp_db, slant_km, elevation_deg, _ = sight((LON, LAT), lon, lat)
        return limit_db(elevation_deg) - eirp_db + 10 * np.log10(4e6 * np.pi * slant_km**2)

    assert (worst.iso_a2, worst.beam) == ("DE", "east fan")
    assert worst.margin_db == pytest.approx(margin_db(worst.lon, worst.lat), abs=0.01)
    lon, lat = near_the_fans(50_000, 5)
    in_germany = (lon > 7.85) & (lat > 47.7) & (lat < 48.4)
    assert worst.margin_db < margin_db(lon[in_germany], lat[in_germany]).min() + 0.01


def test_comply_cuts_each_part_until_it_passes(monkeypatch):
    loud = made_up.Lopsided().with_cuts([-25, 0])
    made_up.carry(monkeypatch, loud)
    table = hapsgis.assess_compliance(regulated())
    cuts_db = [row["cut_db"] for row in table.attrs["cuts"]]
    assert "exceeded" in set(table.verdict) and cuts_db[0] > cuts_db[1]
    made_up.carry(monkeypatch, loud.with_cuts(cuts_db))
    assert "exceeded" not in set(hapsgis.assess_compliance(regulated()).verdict)


@pytest.mark.parametrize("name", ["run", "check", "border", "site", "comply"])
def test_each_command_writes_its_files(name, tmp_path):
    document = regulated(station_keeping_km=1) if name == "comply" else scenario()
    stations(3).to_csv(tmp_path / "list.csv", index=False)
    listed = [tmp_path / "list.csv"] * (name in ("check", "border", "site"))
    path = write_scenario(tmp_path / "s.toml", document)
    assert command(name, path, *listed, "--out", tmp_path / "out").exit_code == 0
    assert json.loads((tmp_path / "out" / "run.json").read_text("utf-8"))["command"] == name
    assert (tmp_path / "out" / "map.html").stat().st_size > 10_000


@dataclass(frozen=True)
class Constant:
    """By both ends' places, which change nothing unless one is missing."""

    loss_db: float
    name = "Made-up loss"

    def __call__(self, path):
        return self.loss_db + 0 * (path.station.lon + path.emitter.lon + path.emitter.lat)

    def least_db(self, paths):
        return self(paths.shortest)

    def source(self, path):
        return "made up"


def test_a_loss_of_nothing_leaves_the_keep_out_area_as_it_is(monkeypatch):
    def areas_km2():
        regions = hapsgis.find_keepout(DATA / "siting.toml", DATA / "siting_stations.csv").regions
        return regions.query("kind == 'station'").set_index("name").area_km2.to_dict()

    monkeypatch.undo()
    plain_km2 = areas_km2()
    made_up.add_loss(monkeypatch, Constant(0.0))
    assert len(plain_km2) == 9 and areas_km2() == pytest.approx(plain_km2)


@pytest.mark.parametrize("work", [hapsgis.check_stations, hapsgis.find_keepout])
def test_a_loss_with_no_value_is_an_error(work, monkeypatch):
    made_up.add_loss(monkeypatch, Constant(np.nan))
    with pytest.raises(hapsgis.HapsgisError, match="Made-up loss has no value"):
        work(scenario(), stations(3))


@pytest.mark.parametrize("name", ["f1819_effelsberg", "m1641_black_forest"])
def test_a_method_that_works_by_distance_refuses_a_loss_that_needs_a_place(name):
    with pytest.raises(hapsgis.HapsgisError, match="by distance alone"):
        hapsgis.compute_zones(DATA / f"{name}.toml")
