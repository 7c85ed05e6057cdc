"""M.1641's published figures beside ours, under both profiles."""

from collections.abc import Iterator
from typing import Any

from hapsgis.methods.m1641.interference import Tiers, c_i_db, own_c_i_db, separation_km
from hapsgis.methods.m1641.scenario import Cellular, M1641Scenario
from hapsgis.results import Comparison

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
            yield Comparison(label, "km", km, ours, share and share * km, standing)


def _link() -> Iterator[Comparison]:
    tiers, cellular = _example("text")
    yield Comparison("Required C/I", "dB", -17.438, cellular.required_c_i_db, 0.001, "reproduced")
    for case, network, tolerance, standing in (
        ("text", cellular, 0.5, "reproduced, with the serving cell counted"),
        ("no serving cell", Cellular(serving_cell=False), None, "not reproduced"),
        ("fit", _example("fit")[1], None, "not reproduced: the fit contradicts it"),
    ):
        ours = own_c_i_db(network)
        yield Comparison(f"Cellular-only C/I, {case}", "dB", -8, ours, tolerance, standing)
    touching_db = float(c_i_db(tiers, cellular, 0.0))
    standing = "holds, with assumed gains and layouts"
    yield Comparison("C/I with no separation, text", "dB", -17.4, touching_db, 0, standing, -1)


def comparisons() -> list[Comparison]:
    blind = _example("text", gain_rule="radial", gain_per_tier=True)
    return [
        *_link(),
        *_separations("text", None, "not reproduced: gains and layouts are unstated"),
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
