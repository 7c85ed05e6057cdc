"""Each observatory's spfd at its own altitude, beside the rule of distance."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from hapsgis.methods.f1819.caveats import ABOVE_GAS_FORMULA, fitted_platforms, model_warnings
from hapsgis.methods.f1819.scenario import F1819Scenario, Platform
from hapsgis.methods.f1819.spfd import (
    SpfdField,
    SpfdPath,
    gas_loss_db,
    required_separation_km,
    scintillation_gain_db,
    span_km,
    spfd_db,
    unwanted_eirp_dbw_mhz,
)
from hapsgis.radio.decibels import from_db, to_db
from hapsgis.radio.geodesy import distance_and_azimuth
from hapsgis.radio.propagation import GAS_MAX_ALTITUDE_KM
from hapsgis.results import Columns, Step, Verdicts
from hapsgis.scenario.sections import RULE_KM
from hapsgis.text import first_few

UNKNOWN_ALTITUDE_M = 5100.0  # above the highest in the catalogue; the spfd grows with altitude
_SPFD = {
    "name": "name",
    "altitude_m": "altitude_m",
    "spfd_dbw_m2_mhz": "spfd",
    "spfd_no_scintillation_dbw_m2_mhz": "spfd without",
    "margin_no_scintillation_db": "margin without",
    "required_separation_km": "required km",
    "spfd_verdict": "spfd_verdict",
}
_FIRST = ["name", "lat", "lon", "distance_km", "buffer_km", "verdict"]


def observatory_verdicts(scenario: F1819Scenario, table: pd.DataFrame) -> Verdicts:
    """Add the spfd to a table of separations. Beyond every horizon its cells are empty."""
    height_km = table["altitude_m"].fillna(UNKNOWN_ALTITUDE_M).to_numpy(float) / 1000
    platforms, propagation = scenario.platform, scenario.propagation
    criterion_db = scenario.zones.criterion_db
    field = SpfdField(platforms, propagation, height_km)
    levels = field.levels(table["lon"].to_numpy(float), table["lat"].to_numpy(float))
    required_km = required_separation_km(platforms, height_km, propagation, criterion_db)
    over = levels[0] > criterion_db
    assumed = ["eirp_dbw"] if fitted_platforms(scenario) else []
    judged = table[_FIRST].assign(
        verdict=np.where(over, "exceeded", table["verdict"]),
        spfd_dbw_m2_mhz=levels[0],
        margin_db=criterion_db - levels[0],
        spfd_no_scintillation_dbw_m2_mhz=levels[1],
        margin_no_scintillation_db=criterion_db - levels[1],
        required_separation_km=required_km[0],
        required_separation_no_scintillation_km=required_km[1],
        rule_verdict=table["verdict"],
        spfd_verdict=np.where(over, "exceeded", "clear"),
        **table.drop(columns=_FIRST),
        assumed=np.where(
            table["altitude_m"].isna(), ", ".join([*assumed, "altitude_m"]), ", ".join(assumed)
        ),
    )
    reach_km = SpfdPath(max(p.altitude_km for p in platforms), height_km, propagation).reach_km
    warnings = _warnings(judged, at_horizon=required_km[0] >= reach_km)
    return Verdicts(
        judged,
        (*model_warnings(scenario), *warnings),
        {"spfd_dbw_m2_mhz": "Spfd, dB(W/(m² MHz))"},
        (Columns("Their computed spfd in dB(W/(m² MHz)), with scintillation and without", _SPFD),),
    )


def _warnings(judged: pd.DataFrame, at_horizon: np.ndarray) -> list[str]:
    seen, distance_km = judged["spfd_dbw_m2_mhz"].notna(), judged["distance_km"]
    cases = {
        f"{ABOVE_GAS_FORMULA} at {{}}.": seen & (judged["altitude_m"] > 1000 * GAS_MAX_ALTITUDE_KM),
        f"No altitude is known for {{}}, so the worst case is taken: {UNKNOWN_ALTITUDE_M:g} m, "
        "with no gas loss. Give altitude_m in your list.": (seen & judged["altitude_m"].isna()),
        f"F.1819's {RULE_KM:g} km rule is broken at {{}}: only the smaller buffer_km is kept.": (
            (distance_km <= RULE_KM) & (judged["rule_verdict"] == "clear")
        ),
        "At {} the criterion is exceeded out to the horizon, which refraction moves farther. "
        "Try earth_radius_km = 8504 under [propagation].": (
            at_horizon & (distance_km < 1.2 * judged["required_separation_km"])
        ),
    }
    return [
        text.format(first_few(judged["name"][rows])) for text, rows in cases.items() if rows.any()
    ]


_UNIT = "dB(W/(m² MHz))"
_MOST_PLATFORMS = 3  # shown term by term; the rest are one sum
_SUM = "10 log of the sum of 10^(x/10)"


def spfd_steps(scenario: F1819Scenario, site: pd.Series) -> Iterator[Step]:
    """`site` is the observatory's row of the check."""
    known = pd.notna(site["altitude_m"])
    altitude_m = float(site["altitude_m"] if known else UNKNOWN_ALTITUDE_M)
    yield Step("Altitude", altitude_m, "m", "above sea level" if known else "unknown, so the worst")
    received = []
    for platform in scenario.platform:
        distance_km = distance_and_azimuth(platform.lon, platform.lat, site["lon"], site["lat"])[0]
        level_db = spfd_db(platform, distance_km, altitude_m / 1000, scenario.propagation)[0]
        if level_db > -np.inf:
            received.append((float(level_db), platform, distance_km))
    received.sort(key=lambda each: -each[0])
    for _, platform, distance_km in received[:_MOST_PLATFORMS]:
        path = SpfdPath(platform.altitude_km, altitude_m / 1000, scenario.propagation)
        prefix = f"{platform.name}: " * (len(scenario.platform) > 1)
        steps = _path(platform, path, *map(float, span_km(platform, distance_km)))
        yield from (replace(step, label=prefix + step.label) for step in steps)
    if rest := received[_MOST_PLATFORMS:]:
        rest_db = float(to_db(sum(from_db(each[0]) for each in rest)))
        yield Step(f"spfd of {len(rest)} weaker platforms", rest_db, _UNIT, _SUM)
    if len(received) > 1:
        yield Step("spfd of all platforms", site["spfd_dbw_m2_mhz"], _UNIT, _SUM)
    yield from _outcome(scenario, site, seen=bool(received))


def _path(platform: Platform, path: SpfdPath, near_km: float, far_km: float) -> Iterator[Step]:
    places_km = near_km, float(np.clip(path.ridge_km, near_km, far_km))
    distance_km = max(places_km, key=lambda km: float(path.gain_db(km)[0]))
    slant_km, elevation_deg = map(float, path.sight(distance_km))
    how = "from the worst position in station keeping" if far_km > near_km else "on WGS 84"
    yield Step("Ground distance", distance_km, "km", how)
    earth = f"Earth's radius {path.propagation.earth_radius_km:g} km"
    yield Step("Slant range", slant_km, "km", f"platform at {platform.altitude_km:g} km, {earth}")
    yield Step("Elevation of the platform", elevation_deg, "deg", "straight ray")
    yield Step("E.i.r.p.", float(platform.eirp_dbw), "dBW", "eirp_dbw")
    yield Step("+ All antennas", float(to_db(platform.array_factor)), "dB", "10 log(array_factor)")
    yield Step("- Feeder loss", float(platform.feeder_loss_db), "dB")
    yield Step("- Filter rejection", float(platform.rejection_db), "dB")
    width_db = float(to_db(platform.bandwidth_mhz))
    yield Step("- Bandwidth", width_db, "dB(MHz)", f"10 log({platform.bandwidth_mhz:g})")
    gain_db = path.gain_db(distance_km)
    gas_db = float(gas_loss_db(elevation_deg, path.height_km))
    over = "slant range" if path.propagation.spreading == "slant" else "ground distance"
    yield Step("- Spreading", float(-gain_db[1] - gas_db), "dB(m²)", f"10 log(4 pi {over}²), in m")
    yield Step("- Gas loss", gas_db, "dB", "equation (2), with recalled coefficients")
    with_db, without_db = unwanted_eirp_dbw_mhz(platform) + gain_db
    yield Step("= spfd without scintillation", float(without_db), _UNIT)
    fitted = "12 + (11/12) 10 log(sin 3.2 deg / sin elevation), a fitted form"
    yield Step("+ Scintillation", float(scintillation_gain_db(elevation_deg)), "dB", fitted)
    yield Step("= spfd", float(with_db), _UNIT)


def _outcome(scenario: F1819Scenario, site: pd.Series, *, seen: bool) -> Iterator[Step]:
    if seen:
        yield Step("Criterion", float(scenario.zones.criterion_db), _UNIT, "zones.criterion_db")
        yield Step("Margin", site["margin_db"], "dB", "criterion - spfd; positive is safe")
        yield Step("Margin without scintillation", site["margin_no_scintillation_db"], "dB")
    how = "computed, with scintillation; 0 if none is needed"
    yield Step("Required separation", site["required_separation_km"], "km", how)
    yield Step(
        "Verdict on the spfd", site["spfd_verdict"], "", "" if seen else "beyond the horizon"
    )
    yield Step("Verdict", site["verdict"], "", "clear only if the distance and the spfd both are")
