"""No margin is more than 0.05 dB too high, and a rerun at the proposed powers passes."""

import numpy as np
import pandas as pd
import pytest
import shapely

from hapsgis.radio.slant_gas import trace_ray
from tests.support import regulations as brute
from tests.support.borders import write_borders
from tests.support.regulations import band, examined, rr

HOST = shapely.box(6.9, 50.08, 7.0, 50.12)


def beside(tmp_path, box, platform):
    return rr(
        platform, borders={"path": write_borders(tmp_path / "b.gpkg", {"AA": HOST, "BB": box})}
    )


def margin_db(table, clause):
    return table.query("clause == @clause and iso_a2 == 'BB'")["margin_db"].item()


def random_case(seed, keeping_km):
    rng = np.random.default_rng(seed)
    azimuth_deg, distance_km = rng.uniform(0, 360), rng.uniform(30, 100)
    lon, lat, _ = brute.GEOD.fwd(6.95, 50.1, azimuth_deg, 1000 * distance_km)
    beams = [
        {
            "distance_km": distance_km + rng.uniform(-25, 5),
            "azimuth_deg": (azimuth_deg + rng.uniform(-12, 12)) % 360,
        }
        for _ in range(3)
    ]
    antenna = {"pattern": "res221", "gain_dbi": rng.uniform(28, 45)}
    platform = {"beams": beams, "antenna": antenna, "station_keeping_km": keeping_km}
    return shapely.box(lon - 0.1, lat - 0.07, lon + 0.1, lat + 0.07), platform


@pytest.mark.parametrize(("seed", "keeping_km"), [(1, 0), (2, 0), (3, 0), (4, 2), (5, 5), (6, 10)])
def test_masks(tmp_path, seed, keeping_km):
    box, own = random_case(seed, keeping_km)
    scenario = beside(tmp_path, box, own)
    platform, table = scenario["platform"][0], examined(scenario).table()
    count = 30 if keeping_km else 300
    lon, lat = brute.places(box, count, count, 0.03 / count)
    seen = [brute.pfd_db(platform, at, lon, lat)[:2] for at in brute.positions(platform, 120, 5)]
    level_db, arrival_deg = np.stack(seen, axis=1)
    for clause, limit_db in (("1", brute.fixed_38_db), ("3", brute.mobile_38_db)):
        least_db = (limit_db(arrival_deg) - level_db).min()
        assert least_db - 0.3 < margin_db(table, clause) < least_db + 0.05


@pytest.mark.parametrize(
    ("box", "keeping_km"),
    [
        ((6.5, 50.30, 6.8, 50.50), 0),  # the notch crosses it
        ((6.5, 50.30, 6.8, 50.50), 2),
        ((6.93, 50.3833, 6.97, 50.45), 0),  # the notch passes just outside it
        ((4.0, 50.3, 4.4, 50.9), 0),  # at a low elevation
    ],
)
def test_the_geostationary_notch(tmp_path, box, keeping_km):
    box = shapely.box(*box)
    beams = [{"distance_km": 40, "azimuth_deg": 335}]
    scenario = beside(tmp_path, box, {"beams": beams, "station_keeping_km": keeping_km})
    platform, table = scenario["platform"][0], examined(scenario).table()
    lon, lat = brute.places(box, *((12, 250, 0.001) if keeping_km else (25, 2000, 0.0001)))
    rays = np.array([trace_ray(38, 0, 20, e) for e in np.geomspace(90, 2, 40)]).T
    levels_db, angles_deg = [], []
    for at in brute.positions(platform, 24, 1):
        level_db, elevation_deg, bearing_deg, km = brute.pfd_db(platform, at, lon, lat)
        levels_db.append(level_db - np.interp(km, *rays))
        angles_deg.append(brute.from_arc_deg(lon, lat, elevation_deg, bearing_deg))
    least_deg = np.maximum(np.min(angles_deg, axis=0), -np.max(angles_deg, axis=0)).clip(min=0)
    assert least_deg.min() < 0.136
    least_db = (brute.arc_38_db(least_deg) - np.max(levels_db, axis=0)).min()
    assert least_db - 0.5 < margin_db(table, "5") < least_db + 0.05


def over(table):
    return table[table["unit"].str.startswith("dB(") & (table["verdict"] == "exceeded")]


@pytest.mark.parametrize(
    "own",
    [
        {},
        {"station_keeping_km": 3},
        band(6440, 6520),
        band(21400, 22000) | {"power_dbw_mhz": -15},
        band(2110, 2170) | {"antenna": {"pattern": "res221", "gain_dbi": 20}},
    ],
)
def test_a_rerun_at_the_proposed_powers_passes(tmp_path, own):
    box = shapely.box(6.0, 49.6, 6.45, 50.6)
    scenario = beside(tmp_path, box, own) | {"regulations": {"unwanted_attenuation_db": 70}}
    found, platform = examined(scenario), scenario["platform"][0]
    cuts = found.cuts()
    assert len(over(found.table()))

    def rerun(powers):
        beams = [b | {"power_dbw_mhz": p} for b, p in zip(platform["beams"], powers, strict=True)]
        return over(examined(scenario | {"platform": [platform | {"beams": beams}]}).table())

    common = platform["power_dbw_mhz"] - cuts["common_cut_db"]
    assert rerun(common).empty and rerun(cuts["power_dbw_mhz"]).empty
    assert not rerun(common + 0.02).empty


def test_a_layouts_far_side_keeps_its_power(tmp_path):
    layout = {"layout": {"rings": 4, "spacing_km": 10, "reuse": 3}, "beams": None}
    scenario = beside(tmp_path, shapely.box(6.0, 49.6, 6.45, 50.2), layout)
    cuts = examined(scenario).cuts()
    assert cuts["cut_db"].max() > 3
    assert not cuts.query("20 < azimuth_deg < 160")["cut_db"].any()
    keys = ["distance_km", "azimuth_deg", "gain_dbi", "slot", "power_dbw_mhz"]
    cuts[keys].to_csv(tmp_path / "beams.csv", index=False)
    del scenario["platform"][0]["layout"]
    scenario["platform"][0]["beams_path"] = str(tmp_path / "beams.csv")
    assert over(examined(scenario).table()).empty


def test_the_highest_eirp_allowed_keeps_to_the_masks(tmp_path):
    box = shapely.box(6.0, 49.0, 6.6, 49.9)
    scenario = beside(tmp_path, box, band(47200, 47500))
    table = examined(scenario).examinations[0].envelope.table()
    lon, lat = brute.places(box, 150, 150, 0.001)
    ray, arrival_deg, _, _ = brute.sight(scenario["platform"][0], (6.95, 50.1), lon, lat)
    slant_km = np.linalg.norm(ray, axis=1)
    cells = pd.DataFrame(
        {
            "azimuth_from_deg": np.degrees(np.arctan2(ray[:, 0], ray[:, 1])) % 360 // 5 * 5,
            "off_nadir_from_deg": np.degrees(np.arccos(-ray[:, 2] / slant_km)) // 1,
            "allowed": np.interp(arrival_deg, [3, 13], [-141, -121])
            + 10 * np.log10(4e6 * np.pi * slant_km**2),
        }
    )
    least = cells.groupby(list(cells)[:2], as_index=False).min().merge(table, how="left")
    assert len(least) > 50
    assert (least["max_eirp_dbw_mhz"] - least["allowed"]).between(-0.5, 0.05).all()
