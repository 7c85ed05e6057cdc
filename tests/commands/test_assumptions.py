"""What was assumed is said where the verdict is read."""

import numpy as np
import pandas as pd
import pytest

from hapsgis import HapsgisWarning, assess_compliance, check_stations
from tests.support.regulations import band, examined, rr
from tests.support.scenarios import f2011, hapsgis, table_5, write_scenario
from tests.support.stations import checked, verdicts

NEAR = "name,lat,lon\nAlder,47.88,7.59\n"


def output(folder, name, document, listed=""):
    (folder / "list.csv").write_text(listed)
    path, lists = write_scenario(folder / "s.toml", document), [folder / "list.csv"] * bool(listed)
    return hapsgis(name, path, *lists, "--out", folder / "out")


@pytest.mark.parametrize(
    ("name", "listed", "files"),
    [
        ("run", "", ["map.html"]),
        ("check", NEAR, ["map.html"]),
        ("site", NEAR, ["map.html"]),
        ("border", "", ["map.html", "report.html"]),
        ("comply", "", ["map.html", "report.html"]),
    ],
)
def test_the_position_the_country_and_the_ranges(tmp_path, name, listed, files):
    result = output(tmp_path, name, f2011({"lat": 47.4}), listed)
    assert result.stdout.startswith("HAPS-1 is at 47.4000° N, 7.5900° E, over Switzerland.")
    for text in (result.stdout, *((tmp_path / "out" / f).read_text("utf-8") for f in files)):
        assert "over Switzerland" in text and "Ranges of what is unknown" in text


def test_a_platform_far_from_every_station_is_said_first(tmp_path):
    result = output(tmp_path, "check", f2011({"lat": 4.756, "lon": -27.59}), NEAR)
    for text in (result.stderr, result.stdout):
        first = " ".join(text.split())[:160]
        assert "over the sea" in first and "No station is within its horizon" in first
    assert "No station is within" not in output(tmp_path, "check", f2011(), NEAR).output


def test_the_margin_that_decided_has_the_sign_of_the_verdict():
    lat = np.linspace(47.6, 52, 200)
    stations = pd.DataFrame({"lat": lat, "lon": 7.59, "azimuth_deg": 180, "elevation_deg": 3})
    found = verdicts(table_5(), pd.concat([stations, stations[["lat", "lon"]]]))
    assert set(found.verdict) == {"clear", "coordinate", "exceeded"}
    assert ((found.deciding_margin_db >= 0) == (found.verdict == "clear")).all()
    assert (found.margin_db[found.verdict == "coordinate"] > 0).any()


@pytest.mark.parametrize(
    ("key", "value", "warns"),
    [
        ("gain_dbi", 53, True),
        ("elevation_deg", 12, True),
        ("height_m", 300, True),
        ("noise_figure_db", 1, True),
        ("ground_m", 3000, True),
        ("noise_figure_db", 9, False),  # which only makes a station safer
        ("gain_dbi", 50, False),
    ],
)
def test_a_listed_value_outside_its_range_draws_a_warning(key, value, warns):
    stations = pd.DataFrame(
        {"name": ["Alder", "Birch"], "lat": 48.6, "lon": 7.7, key: [value, np.nan]}
    )
    found = [w for w in checked(f2011(), stations)[1].warnings if "outside its range" in w]
    assert len(found) == warns
    assert all(w.startswith(key) and "Alder" in w and "none for 1 station" in w for w in found)


def test_an_unknown_elevation_is_exceeded_only_if_every_elevation_is():
    document = {"method": "F.1609", "platform": [{"lat": 36.1, "lon": -87.9}]}
    document["receiver"] = {"station": "point_to_point"}
    dish = {"lat": 36.37026, "lon": -87.5314, "azimuth_deg": 229.1, "gain_dbi": 39.9}
    stations = pd.DataFrame([dish | {"height_m": 18.2, "ground_m": 179}] * 2)
    found = verdicts(document, stations.assign(elevation_deg=[np.nan, 0]))
    assert found.i_n_db.tolist() == pytest.approx([16.71, -22.11], abs=0.01)
    assert found.verdict[0] == "coordinate" and "elevation_deg" in found.ask_for[0]
    loud = document | {"platform": [document["platform"][0] | {"power_dbw_mhz": 10}]}
    assert verdicts(loud, stations).verdict[0] == "exceeded"


@pytest.mark.parametrize("header", ["other_frequencies_mhz", "Other frequencies (MHz)"])
def test_a_column_of_other_frequencies_is_read_by_its_name(header):
    station = pd.DataFrame([{"lat": 47.8838, "lon": 7.59, "frequency_mhz": 6100, header: 6460}])
    found = check_stations(f2011({"band_mhz": [6440, 6520], "power_dbw_mhz": -20}), station)
    assert (found.verdict[0], found.worst_channel_mhz[0]) == ("exceeded", 6460)


def test_one_platform_written_twice_is_not_met():
    one = {"power_dbw_mhz": 4, "feeder_loss_db": 0} | band(31000, 31300)
    document = rr(
        one | {"beams": [{"distance_km": 30, "azimuth_deg": 235}]}, unknown={"ground_m": 0}
    )
    query = "clause == '1' and iso_a2 == 'FR'"
    alone = examined(document).table().query(query).iloc[0]
    assert alone.verdict == "met" and alone.margin_db == pytest.approx(1.42, abs=0.01)
    with pytest.warns(HapsgisWarning, match="coincide"):
        twice = assess_compliance(document | {"platform": document["platform"] * 2}).query(query)
    assert set(twice.verdict) == {"not_checked"} and "1.59 dB over" in twice.note.iloc[0]
    on_any_ground = assess_compliance(rr() | {"platform": document["platform"] * 2})
    assert "in France by up to 1.59 dB" in " ".join(on_any_ground.attrs["conclusion"])
