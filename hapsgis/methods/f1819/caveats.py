"""Warnings for results that rest on something unverified."""

from hapsgis.methods.f1819.scenario import FITTED_EIRP_DBW, F1819Scenario
from hapsgis.text import first_few

ABOVE_GAS_FORMULA = (
    "The gas formula ends at 3 km, so no gas loss is credited, which overstates the spfd"
)


def fitted_platforms(scenario: F1819Scenario) -> list[str]:
    return [p.name for p in scenario.platform if p.eirp_dbw == FITTED_EIRP_DBW]


def model_warnings(scenario: F1819Scenario) -> list[str]:
    warnings = []
    if fitted := fitted_platforms(scenario):
        warnings.append(
            f"The spfd of {first_few(fitted)} rests on eirp_dbw = {FITTED_EIRP_DBW:g}, which "
            "F.1819 does not state: it is fitted to the published levels. Give the real e.i.r.p."
        )
    warnings.append(
        "The spfd rests on recalled gas coefficients and a fitted scintillation formula, neither "
        "verified against F.1819's equations. The 50 km rule depends on neither."
    )
    if scenario.propagation.spreading == "as_published":
        warnings.append(
            'spreading = "as_published" uses the ground distance, which overstates the spfd near '
            "the nadir: by 3 dB at 20 km."
        )
    return warnings
