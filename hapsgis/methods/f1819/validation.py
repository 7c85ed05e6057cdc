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
from hapsgis.results import Comparison

_PLATFORM = Platform(lat=0, lon=0)
_AS_PUBLISHED = Propagation(spreading="as_published")
_PATH = SpfdPath(_PLATFORM.altitude_km, 0.0, _AS_PUBLISHED)
_CRITERION_DB = SpfdZones().criterion_db
_FITTED = "fitted reconstruction"


def _spfd(distance_km: float, propagation: Propagation = _AS_PUBLISHED) -> list[float]:
    gain_db = SpfdPath(_PLATFORM.altitude_km, 0.0, propagation).gain_db(distance_km)
    return (unwanted_eirp_dbw_mhz(_PLATFORM) + gain_db).tolist()


def _levels(propagation: Propagation, label: str, near_db: float) -> list[Comparison]:
    """`near_db` is the tolerance at 50 km, where the slant range is 0.7 dB longer."""
    near, far = _spfd(50, propagation), _spfd(500, propagation)
    rows = (
        ("spfd at 50 km", SPFD.unit, -176.3, near[1], near_db, "fixes the e.i.r.p."),
        ("spfd at 500 km", SPFD.unit, -236.6, far[1], 0.1, "e.i.r.p."),
        ("spfd at 50 km, scintillation", SPFD.unit, -172.0, near[0], near_db, "e.i.r.p. and form"),
        ("spfd at 500 km, scintillation", SPFD.unit, -212.5, far[0], 0.1, "e.i.r.p. and form"),
        ("Fall from 50 to 500 km", "dB", 60.3, near[1] - far[1], near_db, "free of the e.i.r.p."),
    )
    return [
        Comparison(f"{case}, {label}", unit, published, ours, tolerance, f"{_FITTED}: {why}")
        for case, unit, published, ours, tolerance, why in rows
    ]


def _elevation_deg(distance_km: float) -> float:
    return float(_PATH.sight(distance_km)[1])


def comparisons() -> list[Comparison]:
    gains_db = [float(scintillation_gain_db(_elevation_deg(km))) for km in (50, 500)]
    highest_db = max(_spfd(km)[1] for km in range(50, 501, 10))
    required_km = required_separation_km([_PLATFORM], np.zeros(1), _AS_PUBLISHED, _CRITERION_DB)
    recalled = "reproduced, with the recalled altitude"
    return [
        *_levels(_AS_PUBLISHED, "as published", 0.1),
        *_levels(Propagation(), "slant range", 0.8),
        Comparison("Scintillation gain at 50 km", "dB", 4.3, gains_db[0], 0.1, "fitted form"),
        Comparison("Scintillation gain at 500 km", "dB", 24.1, gains_db[1], 0.1, "fitted form"),
        Comparison("Elevation at 200 km", "deg", 5, _elevation_deg(200), 0.2, recalled),
        Comparison("Horizon", "km", 500, float(_PATH.reach_km), 25, recalled),
        Comparison("Criterion", SPFD.unit, -164, _CRITERION_DB, 0, "reproduced"),
        Comparison(
            "Highest spfd from 50 to 500 km is under the criterion",
            SPFD.unit,
            -164,
            highest_db,
            0,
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
    ]
