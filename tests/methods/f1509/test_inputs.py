import numpy as np
import pandas as pd
import pytest

from hapsgis import load_scenario
from hapsgis.errors import HapsgisError
from hapsgis.methods.f1509.deployment import MAX_ROWS, emitters_of
from hapsgis.methods.f1509.hubs import GAS, HubPattern
from hapsgis.radio.losses import End, SlantPath


def scenario(**tables):
    return load_scenario({"method": "F.1509", **tables})


@pytest.fixture
def deployed(tmp_path):
    def read(text, **deployment):
        (tmp_path / "list.csv").write_text(text, encoding="utf-8")
        return emitters_of(scenario(deployment={"path": str(tmp_path / "list.csv"), **deployment}))

    return read


def test_hub_patterns():
    angles = np.array([0, 5, 10, 20, 45, 90])
    text, fit = 15 + HubPattern(10.892)(angles), 15 + HubPattern(15, k=1)(angles)
    assert text == pytest.approx([15, 12.47, 4.89, 0.36, -3.16, -6.17], abs=0.01)
    assert fit == pytest.approx([15, 13.67, 9.67, 5.17, 3.76, 3.29], abs=0.01)


@pytest.mark.parametrize("k", [None, 0, 0.7, 1])
def test_hub_patterns_fall_with_no_step(k):
    steps = np.diff(HubPattern(10.892, k)(np.linspace(0, 180, 180_001)))
    assert steps.max() <= 0 and steps.min() > -0.003


def test_gas_loss_falls_with_altitude_and_ends_at_3_km():
    def gas_loss_db(lat, elevation_deg, height_km):
        return GAS(SlantPath(End(400), End(height_km, lat), 27.5, 0, 0, elevation_deg))

    by_zone = gas_loss_db(np.array([10, -30, 50]), 2, 0.5)
    assert by_zone == pytest.approx([6.03, 3.53, 2.84], abs=0.005)
    losses = gas_loss_db(np.full(4, 50), 10, np.array([0.01, 1, 3, 3.1]))
    assert (np.diff(losses) < 0).all() and losses[-1] == 0


def test_hub_counts_of_the_431_cities(outside_data, deployed):
    cities = pd.read_csv(outside_data / "cities_ne431.csv")
    found = deployed(cities.drop(columns="hubs").to_csv(index=False))
    assert found.counts.tolist() == cities.hubs.tolist() and found.counts.sum() == 916


def test_the_usa_is_known_by_name_or_else_by_position(deployed):
    countries = ["USA", "United States", "", "Amerika", "Canada"]
    rows = "".join(f"42,-80,17600000,{country}\n" for country in countries)
    found = deployed(f"lat,lon,population,country\n{rows}48,2,17600000,\n")
    assert found.counts.tolist() == [35, 35, 35, 35, 7, 7]
    assert any("2 of the cities may lie in the USA" in warning for warning in found.warnings)


def test_smaller_cells_are_more_and_weaker(deployed):
    found = deployed("lat,lon,population,country\n41,-74,17600000,US\n", cell_radius_km=2.5)
    count = int(0.3 * (0.035 * 17.6e6**0.44 / 2.5) ** 2 + 0.5)
    assert found.counts.tolist() == [count]
    assert found.hubs.eirp_dbw_mhz[0] == pytest.approx(1.98 + 10 * np.log10(count), abs=0.001)
    small, usual = emitters_of(scenario(deployment={"cell_radius_km": 1})), emitters_of(scenario())
    assert small.hubs.eirp_dbw_mhz == pytest.approx(usual.hubs.eirp_dbw_mhz)


def test_a_list_of_hubs_keeps_its_own_powers(deployed):
    found = deployed("lat,lon,EIRP (dBm/MHz)\n41,-74,41\n42,-74,\n", cell_radius_km=2.5)
    assert found.role == "hub" and found.hubs.eirp_dbw_mhz == pytest.approx([11, 1.98], abs=0.001)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("lat,lon,population\n41,-74,17600\n", "in persons, not thousands"),
        ("lat,lon,Population (millions)\n41,-74,17.6\n", "not read as a population"),
        ("lat,lon,hubs\n41,-74,3\n42,-74,\n", "row 3: give population or hubs"),
        ("lat,lon,hubs\n41,-74,3\n42,-74,many\n", "row 3: hubs"),
        ("lat,lon\n" + "41,-74\n" * (MAX_ROWS + 1), f"limit is {MAX_ROWS}"),
    ],
    ids=range(5),
)
def test_a_list_that_would_understate_the_sum_is_refused(deployed, text, words):
    with pytest.raises(HapsgisError, match=words):
        deployed(text)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"orbit": {"days": 1}}, r'\[orbit\] is not used by study = "spatial"'),
        ({"study": "pocs", "relay": {"lon": 3}}, r"\[relay\] is not used"),
        ({"study": "temporal", "relay": {"scan_step_deg": 0.1}}, "only by study"),
        ({"study": "temporal", "orbit": {"days": 300}}, "limit of 5000000"),
        ({"platform": [{"lat": 0, "lon": 0}]}, "platform is not a key that F.1509 uses"),
        ({"hub": {"antenna": {"k": 1}}}, "only by pattern"),
        ({"hub": {"duty_cycle": 50}}, "not a percentage"),
        ({"profile": "fit", "relay": {"lon": 200}, "hub": 3}, "relay.lon"),
    ],
)
def test_bad_scenarios(tables, words):
    with pytest.raises(HapsgisError, match=words):
        scenario(**tables)


def test_the_text_is_the_default_and_the_fit_yields_to_stated_keys():
    assert (scenario().hub.antenna.pattern, scenario().propagation.frequency_ghz) == ("f1509", 27.5)
    fit = scenario(profile="fit", hub={"antenna": {"k": 0.5}})
    assert (fit.hub.antenna.beamwidth_deg, fit.hub.antenna.k) == (15, 0.5)
    assert fit.propagation.frequency_ghz == 25.5
