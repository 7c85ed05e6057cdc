"""F.1509's published figures beside ours, under both profiles.

The Recommendation does not list its 431 cities. Sums are over Table 1's, and reproduce nothing.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from hapsgis.methods.f1509.deployment import (
    MENDED_CITY,
    cities,
    city_emitters,
    emitters_of,
    small_cell_db,
    table_1,
)
from hapsgis.methods.f1509.hubs import hubs_of
from hapsgis.methods.f1509.orbits import GEOSTATIONARY_ALTITUDE_KM, position_name
from hapsgis.methods.f1509.proximity import Spacecraft
from hapsgis.methods.f1509.relay import Relay, boresights, highest_node, roll_and_pitch_deg
from hapsgis.methods.f1509.scenario import F1509Scenario
from hapsgis.methods.f1509.temporal import Orbits, proximity_levels, tracking_levels
from hapsgis.results import Claim, Comparison

_DENSITY = "dB(W/MHz)"
_FEW = "not comparable: only Table 1's cities, of 431"
_ELEVATION_DEG = 0.06
_TABLE_2 = ((-41.0, 11, 60, -137.8), (-174.0, 12, 50, -143.8), (85.0, 0, 0, -148.3))


def _scenario(**document: Any) -> F1509Scenario:
    return F1509Scenario.model_validate(document)


def _relay(scenario: F1509Scenario) -> Relay:
    return Relay.of(scenario, emitters_of(scenario).hubs, scenario.relay.lon)


def _row(profile: str, index: int) -> dict[str, Comparison]:
    """One row of Table 1. Its single level is with the dish on the scan's node nearest the city."""
    city = table_1().iloc[[index]]
    row = city.iloc[0]
    scenario = _scenario(profile=profile, relay={"lon": float(row["relay_lon_deg"])})
    alone = Relay.of(scenario, city_emitters(city, scenario).hubs, scenario.relay.lon)
    step_deg = scenario.relay.scan_step_deg
    node = step_deg * np.round(np.ravel(roll_and_pitch_deg(alone.directions)) / step_deg)
    ours = {
        "elevation_deg": alone.elevation_deg[0],
        "eirp_dbw_mhz": alone.hubs.eirp_toward(alone.elevation_deg)[0],
        "single_dbw_mhz": alone.shares(boresights(*node))[0],
        "aggregate_dbw_mhz": _relay(scenario).scan(step_deg)[1].max(),
    }

    def compared(key: str, what: str, claim: Claim | None, standing: str) -> Comparison:
        case, unit = f"Table 1, {position_name(alone.lon)}, {what}", _DENSITY
        unit = "deg" if key == "elevation_deg" else unit
        return Comparison(case, unit, float(row[key]), float(ours[key]), claim, standing)

    eirp: tuple[Claim | None, str] = (None, "not reproduced by the printed pattern")
    single = eirp
    if profile == "fit":
        eirp = Claim(0.1, "fitted"), "fitted to this table"
        single = None, "not reproduced: fitted to this table, yet 1.7 dB off at 59° E"
    elevation = Claim(_ELEVATION_DEG, "reproduced"), "reproduced"
    if row["name"] == MENDED_CITY:
        elevation = Claim(_ELEVATION_DEG, "fitted"), "fitted: a misprinted latitude mended"
    return {
        "elevation": compared("elevation_deg", "elevation", *elevation),
        "eirp": compared("eirp_dbw_mhz", f"e.i.r.p., {profile}", *eirp),
        "single": compared("single_dbw_mhz", f"one city, {profile}", *single),
        "aggregate": compared("aggregate_dbw_mhz", f"all cities, {profile}", None, _FEW),
    }


def _table_1() -> Iterator[Comparison]:
    count = len(table_1())
    text, fit = ([_row(profile, n) for n in range(count)] for profile in ("text", "fit"))
    yield from (row["elevation"] for row in text)
    for key in ("eirp", "single", "aggregate"):
        yield from (row[key] for row in (*text, *fit))


def _spatial() -> Iterator[Comparison]:
    scenario = _scenario()
    node = highest_node(*_relay(scenario).scan(scenario.relay.scan_step_deg))
    for name, published, ours in (("roll", 5, node.roll_deg), ("pitch", -7.2, node.pitch_deg)):
        case, standing = f"Peak at 41° W, {name}", "fitted: the signs and the grid"
        yield Comparison(case, "deg", published, ours, Claim(0.01, "fitted"), standing)
    arcs_km = np.linspace(0, 9200, 2000)[:, None]
    hub = hubs_of(cities().head(3).assign(lat=[0.0, 30.0, 60.0]), scenario.hub)
    elevation_deg, level = hub.path(arcs_km, GEOSTATIONARY_ALTITUDE_KM, scenario.propagation)
    worst = float(level[elevation_deg >= 0].max()) + scenario.relay.gain_dbi
    yield Comparison(
        "One hub at 8, at worst, text",
        _DENSITY,
        -148,
        worst,
        Claim(0, "reproduced"),
        "reproduced",
        -1,
    )
    small = 8 + float(small_cell_db(2.5))
    yield Comparison(
        "E.i.r.p. for a 2.5 km cell", _DENSITY, 2, small, Claim(0.05, "reproduced"), "reproduced"
    )


def _temporal(profile: str) -> Iterator[Comparison]:
    for lon, over, seconds, peak in _TABLE_2:
        scenario = _scenario(study="temporal", profile=profile, relay={"lon": lon})
        levels = tracking_levels(_relay(scenario), scenario.orbit)
        orbits = Orbits.of(levels, scenario.orbit, scenario.zones.criterion_db)
        case = f"Table 2, {position_name(lon)}"
        if profile == "text":
            standing = "reproduced, as passes seen from the relay"
            yield Comparison(
                f"{case}, orbits", "", 145, len(orbits.starts), Claim(1, "reproduced"), standing
            )
        for what, unit, published, ours in (
            ("orbits exceeded", "", over, orbits.exceeded.sum()),
            ("longest in an orbit", "s", seconds, orbits.seconds_over.max()),
            ("peak", _DENSITY, peak, orbits.peak_dbw_mhz.max()),
        ):
            yield Comparison(f"{case}, {what}, {profile}", unit, published, float(ours), None, _FEW)


def _study_b(profile: str) -> Iterator[Comparison]:
    hub = {"eirp_dbw_mhz": 14, "antenna": {"pattern": "f1336"}}
    for name, altitude_km, inclination_deg, percent in (
        ("space station", 400, 51.6, 0.1),
        ("Earth observer", 800, 98.6, 0.06),
    ):
        orbit = {"altitude_km": altitude_km, "inclination_deg": inclination_deg}
        orbit |= {"days": 30, "step_s": 5}
        scenario = _scenario(study="temporal", profile=profile, hub=hub, orbit=orbit)
        ours = 100 * float(np.mean(tracking_levels(_relay(scenario), scenario.orbit) > -142))
        yield Comparison(f"Study B, {name}, above -142, {profile}", "%", percent, ours, None, _FEW)


def _proximity(profile: str) -> Iterator[Comparison]:
    for name, altitude_km, inclination_deg in (("space station", 400, 51.6), ("shuttle", 530, 57)):
        orbit = {"altitude_km": altitude_km, "inclination_deg": inclination_deg}
        scenario = _scenario(study="pocs", profile=profile, orbit=orbit)
        levels = proximity_levels(Spacecraft.of(scenario, emitters_of(scenario).hubs))
        for antenna, peak in zip(("omni", "high gain"), np.nanmax(levels, axis=1), strict=True):
            case = f"POCS peak, {name}, {antenna}, {profile}"
            standing = "plausible: meets the bound, with only Table 1's cities"
            yield Comparison(case, _DENSITY, -147, float(peak), Claim(0, "plausible"), standing, -1)


def comparisons() -> list[Comparison]:
    studies = (_temporal, _study_b, _proximity)
    over_time = (row for each in studies for profile in ("text", "fit") for row in each(profile))
    return [*_table_1(), *_spatial(), *over_time]
