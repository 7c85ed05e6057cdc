import pickle
import tomllib
from dataclasses import replace

import numpy as np
import pytest
import shapely

from hapsgis import HapsgisError, assess_borders, compute_levels, compute_zones, load_scenario
from hapsgis.borders.countries import find_country, load_countries
from hapsgis.methods import starter_text
from hapsgis.methods.loading import bind
from hapsgis.methods.mask_field import mask_link
from hapsgis.methods.rr import MODEL
from hapsgis.scenario.regulations import all_clauses, listed_boxes, shipped_mask
from hapsgis.scenario.sections import Borders
from tests.support import regulations as brute
from tests.support.regulations import band, rr


def test_the_worked_places():
    field = pickle.loads(pickle.dumps(bind(rr()).field))
    fixed = replace(field, masks=(shipped_mask("168-1"),))
    margins_db = -fixed.levels(np.array([6.38, 6.0, 3]), np.array([49.84, 49.6, 48]))[0]
    assert margins_db == pytest.approx([-14.256, 1.818, 29.751], abs=0.005)


def test_each_masks_segments_meet():
    rows = [row for row in MODEL.validate() if "step" in row.case]
    steps = {row.case.split(" (")[0]: round(row.ours, 2) for row in rows if row.ours > 0.05 + 1e-9}
    assert len(rows) == 20 and steps == {"Res. 213, 4.1": 0.40, "Res. 168, 5": 0.14}
    assert all(row.passed is not False for row in MODEL.validate())


def test_no_zone_is_lost_where_the_masks_cross():
    beams = [{"distance_km": 8, "azimuth_deg": 0}, {"distance_km": 120, "azimuth_deg": 180}]
    scenario = rr(band(27000, 27500) | {"beams": beams})
    lon, lat = (
        a.ravel() for a in np.meshgrid(np.linspace(6.7, 7.2, 101), np.linspace(48, 50.3, 900))
    )
    level_db, t, *_ = brute.pfd_db(scenario["platform"][0], (6.95, 50.1), lon, lat)
    fixed = level_db - np.interp(t, [0, 13, 20, 60], [-132.12, -127.03, -108, -90])
    mobile = level_db - np.interp(t, [0, 5.7, 20], [-114, -108.58, -100])
    assert ((fixed > 1) & (mobile < -1)).any() and ((mobile > 1) & (fixed < -1)).any()
    zone = compute_zones(scenario).query("level_db == 0").geometry.item()
    worst_db, inside = np.maximum(fixed, mobile), shapely.intersects_xy(zone, lon, lat)
    assert inside[worst_db > 0.1].all() and not inside[worst_db < -0.1].any()
    levels = compute_levels(scenario, lon=lon, lat=lat)
    own_zones = bind(scenario).findings().part_zones
    for name, own_db, own in zip(("166-1", "166-3"), (fixed, mobile), own_zones, strict=True):
        near, inside = own_db > -10, shapely.intersects_xy(own.geometry, lon, lat)
        assert np.median(np.abs(levels[name] - own_db)[near]) < 0.02
        assert inside[own_db > 0.1].all() and not inside[own_db < -0.1].any()


def test_border_finds_the_countries():
    rows = assess_borders(rr(), trust_defaults=True).query("level_db == 0").set_index("iso_a2")
    assert rows.loc["LU", "max_level_db"] == pytest.approx(15.71, abs=0.02)


@pytest.mark.parametrize("study", ["2ghz", "21ghz", "27ghz", "31ghz", "38ghz", "47ghz"])
def test_starters(study):
    text = starter_text("RR", study)
    assert "The payload is invented" in text
    model = bind(tomllib.loads(text))
    assert model.masks and int(model.scenario.platform[0].frequency_ghz) == int(study[:-3])
    platform = model.scenario.platform[0]
    assert np.isfinite(
        compute_levels(model.scenario, lon=platform.lon, lat=platform.lat)["coordination"]
    )


def test_the_masks_of_listed_countries_hold_only_near_them():
    boxes = shapely.union_all([shapely.box(*box) for box in listed_boxes()]).buffer(1e-3)
    countries = load_countries(Borders())
    for code in {code for clause in all_clauses() for code in clause.only}:
        assert boxes.covers(find_country(countries, code).geometry), code
    near, far = ({"lat": 52, "lon": lon} | band(2110, 2170) for lon in (22, 0))
    assert "221-1.4" in {mask.key for mask in bind(rr(near)).masks}
    assert "221-1.4" not in {mask.key for mask in bind(rr(far)).masks}


def test_the_band_and_the_frequency_give_each_other():
    assert load_scenario(rr({"band_mhz": None})).platform[0].band_mhz == (38000, 39500)
    assert load_scenario(rr({"frequency_ghz": None})).platform[0].frequency_ghz == 38.75


@pytest.mark.parametrize(
    ("own", "message"),
    [
        ({"power_dbw_mhz": None}, "power_dbw_mhz is missing"),
        ({"antenna": None}, "antenna is missing"),
        ({"antenna": {"pattern": "res221"}}, "gain_dbi is missing"),
        ({"beams": None}, "the payload is missing"),
        (band(6440, 6520), "no mask on the ground for this band"),
    ],
)
def test_refusals(own, message):
    with pytest.raises(HapsgisError, match=message):
        compute_zones(rr(own))


def test_a_link_whose_i_n_is_the_excess_over_a_countrys_masks():
    field = bind(rr({"lat": 52, "lon": 22} | band(2110, 2170))).field
    lon, lat = np.linspace(18, 22, 200), np.full(200, 51.7)
    belarus, poland = (mask_link(field, 0, code).extremes_db(lon, lat)[0] for code in ("BY", "PL"))
    general = replace(field, masks=tuple(mask for mask in field.masks if not mask.only))
    assert belarus == pytest.approx(field.levels(lon, lat)[0], abs=1e-6)
    assert poland == pytest.approx(general.levels(lon, lat)[0], abs=1e-6)


def test_the_cut_that_border_gives_is_the_excess():
    rows = assess_borders(rr(), trust_defaults=True).query("level_db == 0 and iso_a2 == 'LU'")
    assert rows["backoff_db"].item() == pytest.approx(15.72, abs=0.02)
    assert rows["verdict"].item() == "exceeded"
