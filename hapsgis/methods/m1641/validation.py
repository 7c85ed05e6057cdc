"""M.1641's published figures beside ours, under each profile."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from hapsgis.methods.m1641.interference import Tiers, c_i_db, own_c_i_db, own_i_c, separation_km
from hapsgis.methods.m1641.scenario import Cellular, M1641Scenario
from hapsgis.radio.decibels import from_db
from hapsgis.results import Claim, Comparison

_THRESHOLDS_DB = (-17.4, -12.0)
_TABLES: tuple[tuple[str, dict[str, float], tuple[float, float]], ...] = (
    ("Tables 2 to 4, base case", {}, (7.2, 10.6)),
    ("Table 2, 100 users", {"users_per_cell": 100}, (8.8, 12.9)),
    ("Table 2, 200 users", {"users_per_cell": 200}, (10.8, 15.9)),
    ("Table 2, 500 users", {"users_per_cell": 500}, (14.1, 20.9)),
    ("Table 3, 50 mW", {"power_per_user_mw": 50}, (11.5, 17)),
    ("Table 3, 100 mW", {"power_per_user_mw": 100}, (14.1, 20.9)),
    ("Table 3, 200 mW", {"power_per_user_mw": 200}, (17.4, 25.7)),
    ("Table 4, 1 km cells", {"cell_radius_km": 1}, (5, 7.1)),
    ("Table 4, 4 km cells", {"cell_radius_km": 4}, (8.3, 16.1)),
)
_FIT_SHARE = 0.04
# The base case's 10.6 km at -12 dB is what this many times its users need at -17.4 dB in Table 2.
_LOAD_RATIO = 3.7


def _example(profile: str, **platform: Any) -> tuple[Tiers, Cellular]:
    document = {"profile": profile, "platform": [{"lat": 0, "lon": 0, **platform}]}
    scenario = M1641Scenario.model_validate(document)
    return Tiers.of(scenario.platform[0], scenario.cellular), scenario.cellular


def _separations(profile: str, share: float | None, standing: str) -> Iterator[Comparison]:
    for case, platform, printed_km in _TABLES:
        example = _example(profile, **platform)
        for level_db, km in zip(_THRESHOLDS_DB, printed_km, strict=True):
            ours = float(separation_km(*example, level_db))
            label = f"{case}, at {level_db:g} dB, {profile}"
            claim = Claim(share * km, "fitted") if share else None
            yield Comparison(label, "km", km, ours, claim, standing)


def _link() -> Iterator[Comparison]:
    tiers, cellular = _example("text")
    required_db, exact = cellular.required_c_i_db, Claim(0.001, "reproduced")
    yield Comparison("Required C/I", "dB", -17.438, required_db, exact, "reproduced")
    contradicted = None, "not reproduced: the profile contradicts it"
    for profile, (claim, standing) in {
        "text": (Claim(0.5, "fitted"), "fitted: it counts the serving cell, against the text"),
        "no_serving_cell": contradicted,
        "fit": contradicted,
    }.items():
        ours = own_c_i_db(_example(profile)[1])
        yield Comparison(f"Cellular-only C/I, {profile}", "dB", -8, ours, claim, standing)
    touching_db = float(c_i_db(tiers, cellular, 0.0))
    standing = "plausible: meets the bound, with assumed gains and layouts"
    yield Comparison(
        "C/I with no separation, text",
        "dB",
        -17.4,
        touching_db,
        Claim(0, "plausible"),
        standing,
        -1,
    )


def _load_ratios() -> Iterator[Comparison]:
    """How many times more load the lower threshold allows. No geometry of the platform enters."""
    for profile, claim, standing in (
        ("text", None, "not reproduced with the serving cell"),
        ("no_serving_cell", Claim(0.1, "fitted"), "fitted: the reading was picked for it"),
    ):
        low, high = from_db(np.negative(_THRESHOLDS_DB)) - own_i_c(_example(profile)[1])
        case = f"Load ratio between the tables' columns, {profile}"
        yield Comparison(case, "", _LOAD_RATIO, float(low / high), claim, standing)


def comparisons() -> list[Comparison]:
    blind = _example("text", gain_rule="radial", gain_per_tier=True)
    unstated = "not reproduced: gains and layouts are unstated"
    return [
        *_link(),
        *_load_ratios(),
        *_separations("text", None, unstated),
        *_separations("no_serving_cell", None, unstated),
        Comparison(
            "Base case, at -17.4 dB, radial gain for each tier",
            "km",
            7.2,
            float(separation_km(*blind, -17.4)),
            None,
            "not reproduced: the gain rule read before any comparison",
        ),
        *_separations("fit", _FIT_SHARE, "fitted to these tables"),
    ]
