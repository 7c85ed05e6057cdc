"""F.1819's published figures beside ours."""

import numpy as np

from hapsgis.methods.f1819.scenario import Platform, Propagation, SpfdZones
from hapsgis.methods.f1819.spfd import (
    SPFD,
    SpfdPath,
    required_separation_km,
    scintillation_gain_db,
    unwanted_eirp_dbw_mhz,
)
from hapsgis.results import Claim, Comparison

_PLATFORM = Platform(lat=0, lon=0)
_AS_PUBLISHED = Propagation(spreading="as_published")
_PATH = SpfdPath(_PLATFORM.altitude_km, 0.0, _AS_PUBLISHED)
_CRITERION_DB = SpfdZones().criterion_db
_STATED_SCINTILLATION_DB = 12.0
_FITTED = Claim(0.1, "fitted")


def _spfd(distance_km: float, propagation: Propagation = _AS_PUBLISHED) -> list[float]:
    gain_db = SpfdPath(_PLATFORM.altitude_km, 0.0, propagation).gain_db(distance_km)
    return (unwanted_eirp_dbw_mhz(_PLATFORM) + gain_db).tolist()


def _levels(
    propagation: Propagation, label: str, claim: Claim | None, standing: str
) -> list[Comparison]:
    near, far = _spfd(50, propagation), _spfd(500, propagation)
    rows = (
        ("spfd at 50 km", SPFD.unit, -176.3, near[1]),
        ("spfd at 500 km", SPFD.unit, -236.6, far[1]),
        ("spfd at 50 km, scintillation", SPFD.unit, -172.0, near[0]),
        ("spfd at 500 km, scintillation", SPFD.unit, -212.5, far[0]),
        ("Fall from 50 to 500 km", "dB", 60.3, near[1] - far[1]),
    )
    return [
        Comparison(f"{case}, {label}", unit, published, ours, claim, standing)
        for case, unit, published, ours in rows
    ]


def _unscaled_separation_km() -> float:
    """With 12 dB of scintillation at every elevation, which lowers the criterion as much."""
    criterion_db = _CRITERION_DB - _STATED_SCINTILLATION_DB
    return float(
        required_separation_km([_PLATFORM], np.zeros(1), _AS_PUBLISHED, criterion_db)[1, 0]
    )


def _elevation_deg(distance_km: float) -> float:
    return float(_PATH.sight(distance_km)[1])


def comparisons() -> list[Comparison]:
    gains_db = [float(scintillation_gain_db(_elevation_deg(km))) for km in (50, 500)]
    highest_db = max(_spfd(km)[1] for km in range(50, 501, 10))
    required_km = required_separation_km([_PLATFORM], np.zeros(1), _AS_PUBLISHED, _CRITERION_DB)
    recalled = "reproduced, with the recalled altitude"
    fitted = "fitted reconstruction: the e.i.r.p., the spreading and the scintillation's form"
    slant = "not reproduced: the published levels spread over the ground distance"
    return [
        *_levels(_AS_PUBLISHED, "as published", _FITTED, fitted),
        *_levels(Propagation(), "slant range", None, slant),
        Comparison("Scintillation gain at 50 km", "dB", 4.3, gains_db[0], _FITTED, "fitted form"),
        Comparison("Scintillation gain at 500 km", "dB", 24.1, gains_db[1], _FITTED, "fitted form"),
        Comparison(
            "Elevation at 200 km", "deg", 5, _elevation_deg(200), Claim(0.2, "reproduced"), recalled
        ),
        Comparison("Horizon", "km", 500, float(_PATH.reach_km), Claim(25, "reproduced"), recalled),
        Comparison(
            "Highest spfd from 50 to 500 km is under the criterion",
            SPFD.unit,
            -164,
            highest_db,
            Claim(0, "fitted"),
            "holds with the fitted e.i.r.p.",
            bound=-1,
        ),
        Comparison(
            "Separation with scintillation, as published",
            "km",
            51,
            float(required_km[0, 0]),
            None,
            "not reproduced: it contradicts the published -172.0 at 50 km",
        ),
        Comparison(
            "Separation with 12 dB of scintillation, unscaled, as published",
            "km",
            51,
            _unscaled_separation_km(),
            None,
            "not reproduced: a guess at where the figure comes from",
        ),
    ]
