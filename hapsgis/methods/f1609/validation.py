"""F.1609's published figures beside ours, each from a scenario as a user would write it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from hapsgis.arrays import Floats
from hapsgis.methods.f1609.findings import facing_db, radial
from hapsgis.methods.f1609.links import (
    ground_link,
    platform_field,
    platform_link,
    reference_receiver,
)
from hapsgis.methods.f1609.scenario import F1609Scenario
from hapsgis.radio.ground_separation import facing_km
from hapsgis.results import Claim, Comparison, Evidence

_PLACE = {"lat": 35.0, "lon": 0.0}  # the examples are for no place in particular
_DISTANCES_KM = np.arange(0.0, 600)
_SEPARATION_SHARE = 0.1
_STAND_IN = "plausible only: stand-in payload"
_ALTITUDE = "reproduced with a recalled altitude"


def _platform(receiver: dict[str, Any], study: str = "platform", **more: Any) -> F1609Scenario:
    return F1609Scenario.model_validate(
        {
            "method": "F.1609",
            "study": study,
            "platform": [_PLACE | more],
            "receiver": receiver,
            "propagation": {"gas_zone": "mid"},
        }
    )


def _ground(station: str) -> F1609Scenario:
    document = {"method": "F.1609", "ground_station": [_PLACE], "receiver": {"station": station}}
    return F1609Scenario.model_validate(document)


def _facing_db(scenario: F1609Scenario) -> float:
    link = platform_link(scenario)
    return float(facing_db(link, radial(scenario, link, _DISTANCES_KM), "front").max())


def _basics() -> Iterator[Comparison]:
    for case, published, scenario in (
        ("subscriber at 28 GHz", -138, _platform({"station": "subscriber"})),
        ("subscriber at 31 GHz", -137, _ground("subscriber")),
        ("point-to-point at 28 GHz", -136, _platform({"station": "point_to_point"})),
    ):
        ours = float(reference_receiver(scenario).noise_dbw_mhz)
        yield Comparison(
            f"Noise, {case}", "dB(W/MHz)", published, ours, Claim(0.1, "reproduced"), "reproduced"
        )
    link = platform_link(_platform({}))
    edge_km, step_km = link.medium.distance_km(
        np.array([20, 5]), link.transmitters[0].altitude_km, 0
    )
    yield Comparison(
        "Distance at 20 deg elevation",
        "km",
        55,
        float(edge_km),
        Claim(1.5, "reproduced"),
        _ALTITUDE,
    )
    yield Comparison(
        "Dish changes, at 5 deg", "km", 200, float(step_km), Claim(7, "reproduced"), _ALTITUDE
    )


def _separations() -> Iterator[Comparison]:
    fitted = "fitted: recalled inputs, selected atmosphere"
    cases: tuple[tuple[str, float, Evidence, str], ...] = (
        ("base", 5, "reproduced", "reproduced with recalled inputs"),
        ("subscriber", 80, "fitted", fitted),
        ("point_to_point", 92, "fitted", fitted),
    )
    for station, published, evidence, standing in cases:
        scenario = _ground(station)
        ours = float(facing_km(ground_link(scenario), 0, [-15.0])[0])
        case = f"Separation, ground station to {scenario.receiver.title}"
        yield Comparison(
            case, "km", published, ours, Claim(_SEPARATION_SHARE * published, evidence), standing
        )


def _maxima() -> Iterator[Comparison]:
    fleet = "Most I/N, 11 x 21 platforms into base station case"
    for case, standing in (
        ("a", f"{_STAND_IN}, assumed patterns"),
        ("b", f"{_STAND_IN}, fitted pattern"),
    ):
        ours = _facing_db(_platform({"station": "base", "case": case}, fleet={}))
        yield Comparison(f"{fleet} {case}", "dB", -15, ours, Claim(4, "plausible"), standing)
    yield Comparison(f"{fleet} c", "dB", -20, None, None, "not computable: pattern not printed")
    for station in ("subscriber", "point_to_point"):
        scenario = _platform({"station": station})
        case = f"Most I/N, one platform into {scenario.receiver.title}"
        yield Comparison(
            case, "dB", 30, _facing_db(scenario), None, "not reproduced: stand-in payload"
        )


def _shares(distances_km: Floats) -> Floats:
    scenario = _platform({}, "probability")
    link = platform_link(scenario)
    line = radial(scenario, link, distances_km)
    return platform_field(scenario, link).levels(line.lon, line.lat)[0]


def _annex_3() -> Iterator[Comparison]:
    shares = _shares(_DISTANCES_KM)
    fallen_km = float(_DISTANCES_KM[shares > shares[50] / 5].max())
    case = "Annex 3, share over -20 dB falls to a fifth of that at 50 km"
    yield Comparison(
        case, "km", 70, fallen_km, Claim(10, "plausible"), f"{_STAND_IN} and statistics"
    )
    for pattern, claim, standing in (
        ("omni-10", Claim(0, "plausible"), f"{_STAND_IN}, fitted pattern"),
        ("sector-10", None, "not reproduced with this reading of the pattern"),
    ):
        ours = _facing_db(_platform({"station": "base", "case": "a", "elevation_pattern": pattern}))
        case = f"Annex 3, most I/N in a base station, {pattern}"
        yield Comparison(case, "dB", -20, ours, claim, standing, bound=-1)


def comparisons() -> list[Comparison]:
    return [*_basics(), *_separations(), *_maxima(), *_annex_3()]
