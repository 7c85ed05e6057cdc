from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from hapsgis import check_stations
from hapsgis.errors import HapsgisError
from hapsgis.methods.f1509.limits import POSITIONS_DEG
from tests.methods.f1509 import reference
from tests.support.scenarios import hapsgis

DATA = Path(__file__).parents[3] / "data"
# From here 41 W stands on the horizon, and so in the beam.
GRAZING = {"lat": 0.5, "lon": -122.9}

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def checked(tables=None, **columns):
    """One hub's row."""
    listed = pd.DataFrame([GRAZING | columns])
    return check_stations({"method": "F.1509", **(tables or {})}, listed, trust_defaults=True).iloc[
        0
    ]


def test_the_37_positions():
    assert sorted(reference.POSITIONS) == list(POSITIONS_DEG) and len(POSITIONS_DEG) == 37


def test_margins_match_a_search_over_every_elevation():
    rng, count = np.random.default_rng(3), 120
    hubs = pd.DataFrame(
        {
            "lat": rng.uniform(-80, 80, count),
            "lon": rng.uniform(-180, 180, count),
            "eirp_dbw_mhz": rng.uniform(0, 16, count),
            "gain_dbi": rng.uniform(8, 23, count),
            "elevation_deg": rng.choice([0, -2, -8, 3, 12, 30, 70], count),
            "altitude_m": rng.uniform(0, 3500, count),
            "horizon_deg": rng.choice([0, 0, 2, 25], count),
        }
    )
    found = check_stations({"method": "F.1509"}, hubs, trust_defaults=True)
    rows = hubs.assign(altitude_m=hubs.altitude_m / 1000).to_numpy()
    toward, anywhere = np.array([reference.margins(*row) for row in rows]).T
    assert found.margin_1_1_db.fillna(np.inf).tolist() == pytest.approx(toward, abs=0.03)
    assert found.margin_1_2_db.tolist() == pytest.approx(anywhere, abs=0.002)
    assert (found.verdict == "clear").tolist() == (np.minimum(toward, anywhere) >= 0).tolist()
    assert set(found.binding_clause) == {"1.1", "1.2"}
    highest = hubs.assign(eirp_dbw_mhz=found.max_eirp_dbw_mhz)
    again = check_stations({"method": "F.1509"}, highest, trust_defaults=True)
    assert (again.verdict == "clear").all() and again.margin_db.max() < 0.0101


def test_the_binding_position_and_the_highest_power():
    hub = checked(power_dbw_mhz=-3, gain_dbi=15, feeder_loss_db=2)
    assert (hub.verdict, hub.binding_clause, hub.binding_position_deg) == ("exceeded", "1.1", -41)
    assert (hub.eirp_dbw_mhz, hub.margin_db, hub.max_eirp_dbw_mhz) == (10, -2, 8)
    assert hub.max_power_dbw_mhz == -5


def test_exactly_at_the_limit_is_clear():
    assert [checked(eirp_dbw_mhz=e).verdict for e in (8, 8.001)] == ["clear", "exceeded"]


def test_refraction_lifts_a_position_from_below_the_horizon():
    hub = checked(lon=-123.3, eirp_dbw_mhz=9, altitude_m=0, horizon_deg=0)
    assert (hub.binding_position_deg, hub.margin_db) == (-41, -1)


def test_with_no_position_in_view_only_clause_1_2_binds():
    hub = checked(lat=89, eirp_dbw_mhz=13)
    assert (hub.visible_positions, hub.binding_clause, hub.margin_db) == (0, "1.2", 1)
    assert np.isnan(hub.binding_position_deg) and np.isnan(hub.margin_1_1_db)


@pytest.mark.parametrize("altitude_m", [-400, 0, 4000, 5100, 8900])
def test_no_altitude_hides_a_position_on_the_horizon(altitude_m):
    assert checked(lon=-122.5, eirp_dbw_mhz=9, altitude_m=altitude_m).margin_db < -0.98


@pytest.mark.parametrize(("duty", "relaxed"), [(1, 0), (0.9, 0.32), (0.5, 2.11), (0.25, 3)])
def test_time_division_relaxes_every_clause(duty, relaxed):
    hub = checked(eirp_dbw_mhz=8, duty_cycle=duty, atpc_db=9)
    margins = [hub.margin_1_1_db, hub.margin_1_2_db - 6, hub.margin_1_3_db]
    assert margins == pytest.approx([relaxed] * 3, abs=0.005)


@pytest.mark.parametrize(
    ("atpc", "fade", "margin", "clause"),
    [(9, 9, 1, "1.1"), (12, 30, -2, "1.3"), (6, 2, -3, "1.3"), (11, None, -1, "1.3")],
)
def test_power_control_in_rain(atpc, fade, margin, clause):
    hub = checked(eirp_dbw_mhz=7, atpc_db=atpc, rain_fade_db=fade)
    assert (hub.margin_db, hub.binding_clause) == (margin, clause)
    assert ("rain_fade_db" in hub.assumed) == (fade is None)


def test_a_downtilt_column_points_down():
    tilted = checked(eirp_dbw_mhz=12, downtilt_deg=6, horizon_deg=0)
    assert tilted.margin_db == pytest.approx(-4 + 12 * (6 / 10.892) ** 2, abs=0.001)


def test_a_measured_side_lobe_is_found(tmp_path):
    path = tmp_path / "pattern.csv"
    path.write_text("angle,gain\n0,15\n10,-10\n40.1,-10\n40.2,14\n40.3,-10\n90,-10\n")
    hub = checked({"hub": {"antenna": {"pattern": "table", "path": str(path)}}}, eirp_dbw_mhz=7)
    assert hub.margin_db == pytest.approx(14 - 10 * np.log10(40.2 / 5) - 6, abs=0.001)


def test_an_added_position_binds():
    hub = checked({"limits": {"extra_positions_deg": [-140.9]}}, lat=80.5, lon=-100, eirp_dbw_mhz=9)
    assert hub.visible_positions == checked(lat=80.5, lon=-100).visible_positions + 1


@pytest.mark.parametrize(
    "columns",
    [
        {"EIRP (dBW/MHz)": 10},
        {"e.i.r.p. density, dB(W/MHz)": 10},
        {"eirp_dbm_mhz": 40},
        {"Max EIRP density [dBm/MHz]": 40},
        {"EIRP (dBW/Hz)": -50},
        {"eirp_dbw_per_mhz": 10},
        {"EIRP (W/MHz)": 10},
        {"EIRP (dBW)": 20, "bandwidth_mhz": 10},
        {"EIRP (dBm)": 40},
        {"Tx power density (dBm/MHz)": 25},
        {"eirp_dbw_mhz": 3, "power_dbw_mhz": -5},
    ],
)
def test_every_unit_of_density_gives_the_same_hub(columns):
    assert checked(**columns).margin_db == pytest.approx(-2)


def test_a_reference_bandwidth_is_converted():
    listed, columns = pd.DataFrame([GRAZING | {"E (dBW/4kHz)": -14}]), {"eirp_dbw_mhz": "3"}
    found = check_stations({"method": "F.1509"}, listed, columns=columns)
    assert found.eirp_dbw_mhz[0] == pytest.approx(9.979, abs=0.001)


@pytest.mark.parametrize(
    ("columns", "words"),
    [({"ERP clear sky": 20}, "may be the hubs' power"), ({"eirp_dbw_mhz": "7 W"}, "own unit")],
)
def test_a_power_is_never_dropped_or_misread(columns, words):
    with pytest.raises(HapsgisError, match=words):
        checked(**columns)


def test_an_assumed_power_is_named_and_does_not_clear():
    hub = check_stations({"method": "F.1509"}, pd.DataFrame([GRAZING])).iloc[0]
    assert hub.assumed.startswith("eirp_dbw_mhz, gain_dbi")
    assert hub.verdict == "coordinate" and "eirp_dbw_mhz" in hub.ask_for


def test_no_hub_within_the_ranges_has_less_margin_than_the_bound():
    rng, count = np.random.default_rng(4), 300
    spans = {"lat": (-70, 70), "lon": (-180, 180), "power_dbw_mhz": (-15, -5), "gain_dbi": (10, 20)}
    spans |= {"elevation_deg": (-3, 0), "altitude_m": (0, 2000), "atpc_db": (0, 3)}
    known = pd.DataFrame({key: rng.uniform(*span, count) for key, span in spans.items()})
    document = {"method": "F.1509", "unknown": dict(list(spans.items())[3:])}
    blanked = known.mask((rng.random(known.shape) < 0.4) & (np.arange(7) > 2))
    true, found = (check_stations(document, hubs) for hubs in (known, blanked))
    assert (found.margin_bound_db <= true.margin_db).all()
    assert 20 < (found.verdict == "clear").sum() < (true.margin_db >= 0).sum()


def test_unknown_power_control_may_act_with_no_rain_toward_the_relay():
    hub = GRAZING | {"eirp_dbw_mhz": 6, "gain_dbi": 15, "beamwidth_deg": 11, "elevation_deg": 0}
    listed = pd.DataFrame([hub | {"atpc_db": 0}, hub]).assign(altitude_m=500)
    found = check_stations({"method": "F.1509"}, listed)
    assert found.verdict.tolist() == ["clear", "coordinate"] and "atpc_db" in found.ask_for[1]
    assert found.margin_bound_db[0] - found.margin_bound_db[1] == pytest.approx(9, abs=0.01)


def test_a_hub_of_unknown_beamwidth_is_bounded_as_the_narrowest_sector():
    hub = {"lat": 34, "lon": -118, "eirp_dbw_mhz": 13, "gain_dbi": 21, "elevation_deg": 0}
    # F.1336 gives a 30-degree sector of 21 dBi this beamwidth in elevation.
    listed = pd.DataFrame([hub, hub | {"beamwidth_deg": 31_000 / 10**2.1 / 30}]).assign(
        altitude_m=0, atpc_db=0
    )
    found = check_stations({"method": "F.1509"}, listed)
    assert found.verdict.tolist() == ["coordinate", "exceeded"]
    assert found.margin_bound_db[0] == pytest.approx(found.margin_db[1], abs=0.01)
    assert found.ask_for[0] == "beamwidth_deg"


def test_only_a_channel_wholly_outside_the_band_is_out_of_it():
    hubs = (checked(eirp_dbw_mhz=20, frequency_mhz=f, bandwidth_mhz=28) for f in (27510, 27520))
    assert [hub.verdict for hub in hubs] == ["exceeded", "out_of_band"]


@pytest.mark.parametrize(
    ("name", "words"), [("Milan rain", "clause 1.3"), ("Lyon 28 GHz", "25250")]
)
def test_the_example_is_checked_and_explained(tmp_path, name, words):
    options = "--out", tmp_path, "--formats", "csv,gpkg", "--explain", name
    result = hapsgis("check", DATA / "f1509_cities.toml", DATA / "f1509_hubs.csv", *options)
    assert result.exit_code == 0 and words in result.stdout
    assert (pd.read_csv(tmp_path / "stations.csv").verdict == "exceeded").sum() == 3


@pytest.mark.parametrize("command", [["border"], ["site", DATA / "f1509_hubs.csv"]])
def test_a_command_with_no_meaning_names_the_one_that_serves(tmp_path, command):
    result = hapsgis(command[0], DATA / "f1509_cities.toml", *command[1:], "--out", tmp_path)
    assert result.exit_code == 2 and "hapsgis check" in result.stderr
