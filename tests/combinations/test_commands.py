"""Whatever options are combined, each command gives a result or a foretold refusal, and the
commands agree. `make combinations` runs every pair of options, and the ordinary suite a sample.

An agreement reads the files in the current folder, and yields the names of what it came across.
"""

import contextlib
import copy
import json
import time
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import hapsgis
from hapsgis.terrain.world import world_ground
from tests.combinations.cases import CELL_DEG, GEOD, INLAND, frequency_mhz
from tests.combinations.options import LAT, LISTS, LON
from tests.combinations.refusals import REFUSALS, refusal_of
from tests.combinations.sample import SAMPLE, sampled
from tests.support.scenarios import hapsgis as command_line

ROOT = Path(__file__).parents[2]
ROUNDING_DB = 0.01
NEAR_THRESHOLD_DB = 0.05
OUTLINE_DEG = 0.0003  # 21 m from west to east, for an edge that strays "about 15 m at most"
IN_VIEW_KM = 400
FEW_FILES = {"run": ["--formats", "geojson,csv"], "check": ["--formats", "csv"]}
SAFE = ["clear", "out_of_band"]


def read(path):
    return pd.read_csv(path, encoding="utf-8-sig")


def scenario():
    return hapsgis.load_scenario("scenario.toml")


def excess_db(case, source, lon, lat):
    """For each kind of zone, how far each place is past the criterion. No signal gives -inf."""
    sign = -1 if case.method == "M.1641" else 1  # C/I is worse where it is lower
    levels = hapsgis.compute_levels(source, lon=lon, lat=lat)
    return {k: np.nan_to_num(sign * (v - criterion(case)), nan=-np.inf) for k, v in levels.items()}


def criterion(case):
    zones = scenario().zones
    return zones.criterion_percent if case.study == "probability" else zones.criterion_db


def places_in(box, rng, count=400):
    return rng.uniform(box.bounds[:2], box.bounds[2:], (count, 2)).T


def nothing_is_safe_for_want_of_a_number(case, rng):
    assert np.isfinite(read("run/areas.csv").area_km2).all()
    if case.method in LISTS:
        stations = read("check/stations.csv")
        assert len(stations) == len(read("list.csv"))
        assert "out_of_band" not in set(stations.verdict)
        due = stations[stations.distance_km < IN_VIEW_KM] if case.method != "F.1509" else stations
        assert due.margin_db.notna().all()
        assert due.margin_bound_db.notna().all()
        yield from (f"a station that is {verdict}" for verdict in stations.verdict)
    if case.method == "F.1819":
        assert read("check/ras.csv").query(f"distance_km < {IN_VIEW_KM}").margin_db.notna().all()
    if not refusal_of("comply", case):
        met = read("comply/compliance.csv").query("verdict == 'met'")
        assert met[met.margin.isna() & met.note.isna()].empty
        yield from ["a clause that is met"] * len(met)


def the_bound_is_not_under_the_level(case, rng):
    if case.method not in LISTS:
        return
    stations = read("check/stations.csv")
    assert not any(stations.margin_bound_db > stations.margin_db + ROUNDING_DB)
    if "i_n_db" in stations:
        assert not any(stations.i_n_bound_db < stations.i_n_db - ROUNDING_DB)
    deciding_db = stations.margin_db if case.trusts else stations.margin_bound_db
    assert not any((stations.verdict == "clear") & (deciding_db < 0))
    if any(stations.margin_bound_db < stations.margin_db - 1):
        yield "a bound well over the level"


def ranges_of(loaded, station):
    ranges = loaded.unknown.model_dump(exclude_none=True)
    ranges["bandwidth_mhz"] = (1, ranges["bandwidth_mhz"])
    ranges |= {"azimuth_deg": (0, 360), "frequency_mhz": (frequency_mhz(loaded),) * 2}
    if "noise_temperature_k" in ranges:
        ranges["noise_figure_db"] = 10 * np.log10(np.divide(ranges["noise_temperature_k"], 290))
        ranges["frequency_mhz"] = loaded.emitters[0].band_mhz
        ranges.setdefault("ground_m", world_ground().at_m(station.lon, station.lat))
    return ranges


def filling_a_blank_stays_under_the_bound(case, rng):
    if case.method not in LISTS:
        return
    listed, loaded = read("list.csv"), scenario()
    blank = hapsgis.check_stations(loaded, listed)
    rows, blanks = [], []
    for index, assumed in blank.assumed.fillna("").items():
        ranges = ranges_of(loaded, listed.loc[index])
        keys = [key for key in assumed.split(", ") if key in ranges and key in listed]
        if listed.loc[index].reindex(["eirp_dbw_mhz", "power_dbw_mhz"]).notna().all():
            keys = [key for key in keys if key != "gain_dbi"]  # another would contradict those
        for _ in range(4 if keys else 0):
            some = [key for key in keys if rng.random() < 0.7]
            if "elevation_deg" in keys:  # the default may lie outside a range that the user states
                some.append("elevation_deg")
            values = {key: rng.choice([*ranges[key], rng.uniform(*ranges[key])]) for key in some}
            rows.append(listed.loc[index].to_dict() | values)
            blanks.append(index)
    if rows:
        filled = hapsgis.check_stations(loaded, pd.DataFrame(rows))
        filled["blank_bound_db"] = blank.margin_bound_db[blanks].to_numpy()
        if "derived" in filled:  # a frequency and a diameter give a gain, which may be out of range
            in_range = filled.gain_dbi.between(*ranges.get("gain_dbi", (0, 0)))
            filled = filled[in_range | (filled.derived != "gain_dbi")]
        least_db = filled.blank_bound_db.fillna(np.inf) - ROUNDING_DB
        for index in filled.index[filled.margin_db < least_db]:
            # Under station keeping the level at the worst azimuth errs high. Try the azimuths.
            errs_high = case.labels.get("drift") == "yes" and np.isnan(rows[index]["azimuth_deg"])
            assert errs_high, filled.loc[index].to_string()
            turned = pd.DataFrame([rows[index]] * 1440).assign(azimuth_deg=np.arange(1440) / 4)
            assert hapsgis.check_stations(loaded, turned).margin_db.min() >= least_db[index]
        yield "a filled blank"


def _reference_excess_db(case, lon, lat):
    """Of the scenario's own receiver, by `check`. None if `check` judges no such thing."""
    places = pd.DataFrame({"lat": lat, "lon": lon})
    if case.method == "F.1819":
        places.assign(altitude_m=scenario().receiver.altitude_m).to_csv("sites.csv", index=False)
        own = case.document() | {"ras": {"path": "sites.csv", "built_in": False}}
        found = hapsgis.check_observatories(own).set_index("name")
        margin_db = found.margin_db[[f"row {row + 2}" for row in places.index]]
    elif case.method == "F.2011" or case.study in ("platform", "ground_station"):
        margin_db = hapsgis.check_stations(scenario(), places, trust_defaults=True).margin_db
    else:
        return None
    return -margin_db.fillna(np.inf).to_numpy()


def _places_around(zone, rng):
    """Near the emitters and far from them, and on both sides of the zone's outline."""
    distance_m = np.exp(rng.uniform(np.log(1e3), np.log(7e5), 30))
    lon, lat, _ = GEOD.fwd([LON] * 30, [LAT] * 30, rng.uniform(0, 360, 30), distance_m)
    places = np.column_stack([lon, lat])
    if not zone.is_empty:
        corners = rng.choice(shapely.get_coordinates(zone), 30)
        steps_deg = rng.normal(size=(30, 2)) * rng.choice([0.002, 0.03], (30, 1))
        places = np.vstack([places, corners + steps_deg])
    return np.clip(places, (-180, -90), (180, 90)).round(6).T


def a_reference_station_exceeds_exactly_in_its_zone(case, rng):
    drawn = gpd.read_file("run/zones.geojson")
    drawn = drawn[drawn.level_db == criterion(case)] if len(drawn) else drawn.assign(kind="")
    for number, kind in enumerate(read("run/areas.csv").kind.unique()):
        zone = drawn[drawn.kind == kind].union_all()
        lon, lat = _places_around(zone, rng)
        inside = shapely.intersects_xy(zone, lon, lat)
        accuracy_deg = 1.5 * CELL_DEG if "terrain" in case.tables else OUTLINE_DEG
        outline = shapely.MultiLineString() if zone.is_empty else zone.boundary
        on_outline = shapely.dwithin(outline, shapely.points(lon, lat), accuracy_deg)
        found = {"place": excess_db(case, scenario(), lon, lat)[kind]}
        if number == 0 and (reference_db := _reference_excess_db(case, lon, lat)) is not None:
            found["reference station"] = reference_db
        for what, over_db in found.items():
            told = ~on_outline & (abs(over_db) > NEAR_THRESHOLD_DB)
            wrong = told & (inside != (over_db > 0))
            assert not wrong.any(), f"{what}, {kind}: {lat[wrong]} {lon[wrong]} {over_db[wrong]} dB"
            yield from (f"a {what} {'in' if i else 'outside'} its zone" for i in inside[told])


def any_station_outside_the_screening_zone_is_clear(case, rng):
    if case.method not in ("F.2011", "F.1609"):
        return
    zone = gpd.read_file("run/screening.geojson").union_all()
    lon, lat = np.hstack([_places_around(zone, rng) for _ in range(3)])
    places = pd.DataFrame({"lat": lat, "lon": lon})[~shapely.intersects_xy(zone, lon, lat)]
    if len(places):
        found = hapsgis.check_stations(scenario(), places)
        assert set(found.verdict) == {"clear"}, found.query("verdict != 'clear'").to_string()
        yield "a station outside the screening zone"


def a_country_with_an_exceeding_place_is_not_clear(case, rng):
    if refusal_of("border", case):
        return
    countries = read("border/countries.csv")
    countries = countries[countries.level_db == criterion(case)].set_index(["iso_a2", "kind"])
    for code, box in INLAND.items():
        found = excess_db(case, scenario(), *places_in(box, rng))
        for kind in read("run/areas.csv").kind.unique():
            if found[kind].max() > NEAR_THRESHOLD_DB:
                assert countries.verdict[code, kind] == "exceeded", f"{code}, {kind}"
                assert np.isfinite(countries.max_level_db[code, kind])
                yield "an exceeded host" if code == "DE" else "an exceeded neighbour"


def _failing_at(case, lon, lat, rng):
    """Whom the platform that `site` moves would fail from there."""
    moved = copy.deepcopy(case.document())
    moved["platform"][-1] |= {"lon": float(lon), "lat": float(lat)}
    found = [hapsgis.check_observatories(moved)]
    if case.method in LISTS:
        found.append(hapsgis.check_stations(moved, "list.csv", trust_defaults=case.trusts))
    failing = [name for table in found for name in table.name[~table.verdict.isin(SAFE)]]
    if code := case.extras.get("protect"):
        if case.method == "RR":  # whose masks hold for the moved platform alone
            del moved["platform"][:-1]
        found = excess_db(case, moved, *places_in(INLAND[code], rng))
        if "221-1.4" in found:  # zones apply it everywhere, but it protects only listed countries
            del found["221-1.4"], found["coordination"]
        over_db = found.get("coordination", np.max(list(found.values())))
        failing += [code] * int(over_db.max() > NEAR_THRESHOLD_DB)
    return failing


def a_position_that_site_allows_passes_check(case, rng):
    if refusal_of("site", case):
        return
    results = json.loads(Path("site/run.json").read_text("utf-8"))["results"]
    planned, nearest = results["planned"], results["nearest_allowed"]
    if failing := _failing_at(case, planned["lon"], planned["lat"], rng):
        assert not planned["allowed"], f"The planned position fails {failing}"
        assert results["keepout_km2"] > 0
        yield "a planned position that is ruled out"
    positions = [(nearest["lon"], nearest["lat"])] if nearest else []
    if {"area", "allowed"} <= set(gpd.list_layers("site/keepout.gpkg").name):
        area, allowed = (
            gpd.read_file("site/keepout.gpkg", layer=name).union_all()
            for name in ("area", "allowed")
        )
        beside = shapely.get_coordinates(area.buffer(OUTLINE_DEG, quad_segs=1))
        beside = beside[shapely.contains_xy(allowed, *beside.T)]
        for kind, region in gpd.read_file("site/keepout.geojson").dissolve("kind").geometry.items():
            shapely.prepare(region)
            near = beside[shapely.dwithin(region, shapely.points(beside), 2 * OUTLINE_DEG)]
            positions += list(rng.permutation(near)[: 3 if kind == "station" else 1])
            if len(near):
                yield f"an allowed position at the edge of some {kind}'s region"
    for lon, lat in positions:
        assert _failing_at(case, lon, lat, rng) == [], f"site allows lat = {lat}, lon = {lon}"


AGREEMENTS = [
    nothing_is_safe_for_want_of_a_number,
    the_bound_is_not_under_the_level,
    filling_a_blank_stays_under_the_bound,
    a_reference_station_exceeds_exactly_in_its_zone,
    any_station_outside_the_screening_zone_is_clear,
    a_country_with_an_exceeding_place_is_not_clear,
    a_position_that_site_allows_passes_check,
]


def run_commands(case, seconds, is_quick):
    for command, line in case.commands().items():
        start = time.perf_counter()
        result = command_line(*line, *FEW_FILES.get(command, []) if is_quick else [])
        seconds[command] = time.perf_counter() - start
        if refusal := refusal_of(command, case):
            assert result.exit_code == 2, f"{command} is not refused"
            assert refusal.message in result.stderr
        else:
            assert result.exit_code == 0, f"{command}: {result.stderr}"


def examine(case, folder, seconds, is_quick=False):
    """Run every command, and return what the agreements came across."""
    print(case)  # pytest shows it with a failure
    case.write(folder)
    rng = np.random.default_rng(list(case.name.encode()))
    with contextlib.chdir(folder):
        run_commands(case, seconds, is_quick)
        return {thing for agreement in AGREEMENTS for thing in agreement(case, rng)}


@pytest.fixture(scope="module")
def examine_sampled(tmp_path_factory):
    seen = {}

    def once(name):
        if name not in seen:
            seen[name] = examine(sampled(name), tmp_path_factory.mktemp(name), {}, is_quick=True)
        return seen[name]

    return once


@pytest.mark.parametrize("name", SAMPLE)
def test_a_sampled_case(name, examine_sampled):
    examine_sampled(name)


def test_the_sample_tries_every_agreement(examine_sampled):
    assert set().union(*map(examine_sampled, SAMPLE)) >= {
        "a station that is clear",
        "a station that is coordinate",
        "a station that is exceeded",
        "a clause that is met",
        "a bound well over the level",
        "a filled blank",
        "a reference station in its zone",
        "a reference station outside its zone",
        "a station outside the screening zone",
        "an exceeded neighbour",
        "a planned position that is ruled out",
        "an allowed position at the edge of some station's region",
        "an allowed position at the edge of some observatory's region",
        "an allowed position at the edge of some territory's region",
    }


@pytest.mark.combinations
def test_a_covering_case(covering_case, tmp_path, as_ratio, record_property):
    seconds = {}
    try:
        record_property("seen", sorted(examine(covering_case, tmp_path, seconds)))
    finally:
        if seconds:
            record_property("case", str(covering_case))
            record_property("ratios", {command: as_ratio(s) for command, s in seconds.items()})


@pytest.mark.parametrize("refusal", REFUSALS, ids=lambda refusal: refusal.message)
def test_the_docs_foretell_each_refusal(refusal):
    assert refusal.words in " ".join((ROOT / refusal.page).read_text("utf-8").split())
