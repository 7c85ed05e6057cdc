"""A station's own pattern, noise and channels."""

import json

import numpy as np
import pandas as pd
import pytest

from hapsgis import HapsgisWarning, check_stations, find_keepout
from tests.support import reference
from tests.support.scenarios import f2011, hapsgis, table_5, write_scenario
from tests.support.stations import checked, random_stations, verdicts

ANGLES_DEG = [0, 1, 4, 9, 14, 40, 180]
SHAPES = {"Wide-1": [38, 36, 20, 8, 14, -5, -12], "Slim 2": [46, 30, 12, 2, 6, -14, -30]}
GATEWAY = {"lat": 47.8838, "lon": 7.59, "azimuth_deg": 180}
SECOND = {"lat": 47.9, "lon": 8.6, "beams": [{"distance_km": 50, "azimuth_deg": 260}]}

pytestmark = pytest.mark.filterwarnings("ignore::hapsgis.HapsgisWarning")


@pytest.fixture
def library(tmp_path):
    (folder := tmp_path / "patterns" / "maker").mkdir(parents=True)
    for name, gains in SHAPES.items():
        table = pd.DataFrame({"angle_deg": ANGLES_DEG, "gain_dbi": gains})
        table.to_csv(folder / f"{name}.csv", index=False)
    return folder


def with_library(document, library):
    return document | {"antennas": {"path": str(library.parent)}}


@pytest.mark.parametrize("others", [[], [SECOND]])
def test_a_matched_station_is_checked_as_if_its_file_were_the_scenarios(library, others):
    document = table_5() | {"platform": [*table_5()["platform"], *others]}
    stations = random_stations(document, 45, 1, reach_km=200).drop(columns="gain_dbi")
    stations.loc[::4, "elevation_deg"] = np.nan
    found = verdicts(
        with_library(document, library),
        stations.assign(antenna_model=["WIDE 1", "slim_2", "Other"] * 15),
    )
    keys = ["i_n_db", "i_n_worst_db", "i_n_bound_db", "separation_km"]
    for start, (name, gains) in enumerate(SHAPES.items()):
        receiver = document["receiver"] | {"antenna": {"path": str(library / f"{name}.csv")}}
        alone = verdicts(document | {"receiver": receiver}, stations.assign(gain_dbi=gains[0]))
        assert found[keys][start::3].to_numpy() == pytest.approx(alone[keys][start::3], abs=0.011)
        assert found.avoid_azimuths_deg[start::3].equals(alone.avoid_azimuths_deg[start::3])
    assert found.i_n_db[2::3].equals(verdicts(document, stations).i_n_db[2::3])
    assert found.assumed.str.contains("antenna_model").tolist() == [False, False, True] * 15
    assert found.assumed.str.contains("gain_dbi").tolist() == [False, False, True] * 15


def test_the_files_gain_at_the_angle_counts_and_unmatched_models_are_counted(library):
    stations = pd.DataFrame([GATEWAY] * 3).assign(antenna_model=["wide1", "Slim2", "X9"])
    with pytest.warns(HapsgisWarning, match=r"matches 1 station of 3 \(X9\)"):
        found = check_stations(with_library(f2011(), library), stations)
    angle_deg = np.degrees(reference.arrival(f2011(), f2011()["platform"][0], 7.59, 47.8838)[1])
    gains_dbi = [np.interp(angle_deg, ANGLES_DEG, gains) for gains in SHAPES.values()]
    expected_db = -14.20 + np.append(gains_dbi - reference.f699(angle_deg, 45), 0)
    assert found.i_n_db.tolist() == pytest.approx(expected_db, abs=0.02)


def test_explain_plots_the_pattern_and_the_record_names_its_file(library, tmp_path):
    scenario = write_scenario(tmp_path / "s.toml", with_library(f2011(), library))
    pd.DataFrame([GATEWAY | {"name": "A", "antenna_model": "wide1"}]).to_csv(tmp_path / "a.csv")
    done = hapsgis("check", scenario, tmp_path / "a.csv", "-o", tmp_path / "o", "--explain", "A")
    assert "Wide-1.csv" in done.stdout and list((tmp_path / "o").glob("*pattern*.png"))
    assert "Wide-1.csv" in json.dumps(
        json.loads((tmp_path / "o/run.json").read_text())["checksums"]
    )


def test_site_takes_each_stations_own_pattern(library):
    known = GATEWAY | {"elevation_deg": 0, "height_m": 60, "feeder_loss_db": 3}
    stations = pd.DataFrame([known] * 2).assign(antenna_model=list(SHAPES), name=list(SHAPES))
    louder = f2011({"power_dbw_mhz": -25})
    found = find_keepout(with_library(louder, library), stations).regions.set_index("name")
    for name, gains in SHAPES.items():
        document = louder | {"receiver": {"antenna": {"path": str(library / f"{name}.csv")}}}
        alone = find_keepout(document, pd.DataFrame([known | {"gain_dbi": gains[0]}])).regions
        assert found.area_km2[name] == pytest.approx(alone.area_km2[0], rel=0.01)


def test_a_noise_temperature_is_the_noise():
    found = verdicts(f2011(), pd.DataFrame([GATEWAY] * 2).assign(noise_temperature_k=[350, None]))
    assert found.i_n_db[0] - found.i_n_db[1] == pytest.approx(10 * np.log10(725 / 350), abs=0.002)
    assert found.assumed.str.contains("noise").tolist() == [False, True]


def test_a_row_takes_the_result_of_its_worst_channel():
    channels = [[18700, 18700, 6500], [6900, 19000, None], [6100, None, None]]
    columns = {f"Rx frequency {n} (MHz)": own for n, own in enumerate(channels, 1)}
    stations = pd.DataFrame([GATEWAY] * 3).assign(**columns)
    found = checked(f2011(), stations)[1].table
    assert found.verdict.tolist() == ["exceeded", "out_of_band", "exceeded"]
    assert found.worst_channel_mhz[0] == 6100 and np.isnan(found.worst_channel_mhz[2])
    assert found.i_n_db[0] == pytest.approx(-14.20 + 20 * np.log10(6500 / 6100), abs=0.02)
    regions = find_keepout(f2011(), stations, trust_defaults=True).regions
    assert (regions.kind == "station").sum() == 2


def test_listed_gains_move_the_table_of_a_subscriber_under_two_platforms(tmp_path):
    path = tmp_path / "dish.csv"
    path.write_text("angle_deg,gain_dbi\n0,33\n3,21\n20,0\n180,-15\n")
    beams = {"beams": [{"distance_km": 10, "azimuth_deg": 0}]}
    document = {
        "method": "F.1609",
        "platform": [beams | {"lat": 47.56, "lon": lon} for lon in (7.59, 8.0)],
        "receiver": {"station": "subscriber", "antenna": {"pattern": "table", "path": str(path)}},
    }
    gains_dbi = [25.0, 31.0, 40.0]
    stations = pd.DataFrame({"lat": 47.7, "lon": 7.6, "elevation_deg": 30, "gain_dbi": gains_dbi})
    levels_db = verdicts(document, stations, trust_defaults=True).i_n_db
    assert np.diff(levels_db) == pytest.approx(np.diff(gains_dbi), abs=0.01)
