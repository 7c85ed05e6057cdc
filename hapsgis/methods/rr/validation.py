"""The Resolutions print no example. These are checks of the figures as read, and of gas loss."""

from itertools import pairwise

import numpy as np

from hapsgis.radio.slant_gas import specific_attenuation_db_km, trace_ray
from hapsgis.results import Claim, Comparison
from hapsgis.scenario.regulations import all_clauses

# ITU-R Study Group 3's validation examples for P.676-13.
_DB_KM = {6: 0.0094588, 22: 0.18734, 31: 0.09302, 39: 0.12335, 48: 0.27443}
_SLANT_DB = {(0, 100): 0.47081, (1.3, 8): 0.24376, (1.3, 100): 0.27744}  # 28 GHz, 30 degrees
_MEET_DB = 0.05
_KNOWN_STEPS = ("213-4.1-base", "168-5")  # of 0.40 and 0.14 dB, in the figures as read


def _within_a_percent(case: str, unit: str, published: float, ours: float) -> Comparison:
    return Comparison(
        case, unit, published, ours, Claim(0.01 * published, "reproduced"), "reproduced"
    )


def comparisons() -> list[Comparison]:
    rows = []
    for clause in (clause for clause in all_clauses() if len(clause.segments) > 1):
        steps_db = [
            abs(high.limit_db(at := np.array([low.to_deg])) - low.limit_db(at))[0]
            for low, high in pairwise(clause.segments)
        ]
        claim = None if clause.key in _KNOWN_STEPS else Claim(_MEET_DB, "plausible")
        case = f"{clause.label}, greatest step between segments"
        rows.append(Comparison(case, "dB", 0, max(steps_db), claim, "read in an extraction"))
    vapour_hpa = 7.5 * 288.15 / 216.7
    for ghz, db_km in _DB_KM.items():
        ours = float(specific_attenuation_db_km(ghz, 1013.25, vapour_hpa, 288.15))
        case = f"P.676-13 at {ghz} GHz"
        rows.append(_within_a_percent(case, "dB/km", db_km, ours))
    for (low_km, high_km), loss_db in _SLANT_DB.items():
        ours = trace_ray(28, low_km, high_km, 30)[1]
        case = f"P.676-13 at 28 GHz and 30 degrees, from {low_km:g} to {high_km:g} km"
        rows.append(_within_a_percent(case, "dB", loss_db, ours))
    return rows
