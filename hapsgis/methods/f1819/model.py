"""What `run` draws and tabulates."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from hapsgis.arrays import Values
from hapsgis.check.evaluator import Evaluator
from hapsgis.errors import HapsgisError
from hapsgis.methods.base import Model, study_of
from hapsgis.methods.f1819.caveats import ABOVE_GAS_FORMULA, model_warnings
from hapsgis.methods.f1819.observatories import SpfdRule
from hapsgis.methods.f1819.scenario import F1819Scenario, Platform
from hapsgis.methods.f1819.spfd import (
    LAYERS,
    SPFD,
    SpfdField,
    SpfdPath,
    required_separation_km,
    unwanted_eirp_dbw_mhz,
)
from hapsgis.radio.propagation import GAS_MAX_ALTITUDE_KM
from hapsgis.results import Cell, Curve, Findings, Plot, Table
from hapsgis.scenario.masks import Mask, level_mask, own_mask
from hapsgis.scenario.sections import RULE_KM, Pfd
from hapsgis.study import Circle, Study

_TABULATED_KM = (0, 10, 20, 30, 40, 50, 75, 100, 150, 200, 300, 400, 500)


def _height_km(scenario: F1819Scenario) -> float:
    return scenario.receiver.altitude_m / 1000


def _rule_circle(platform: Platform) -> Circle:
    drift_km = platform.station_keeping_km
    name = f"{RULE_KM:g} km rule" + (f" + {drift_km:g} km station keeping" if drift_km else "")
    return Circle(name, platform.lon, platform.lat, RULE_KM + drift_km)


def _required_km(scenario: F1819Scenario, platforms: Sequence[Platform]) -> list[float]:
    heights_km, criterion_db = np.array([_height_km(scenario)]), scenario.zones.criterion_db
    found_km = required_separation_km(platforms, heights_km, scenario.propagation, criterion_db)
    return found_km[:, 0].tolist()


def _separations(scenario: F1819Scenario) -> Table:
    def row(name: str, eirp_dbw: Cell, platforms: Sequence[Platform]) -> dict[str, Cell]:
        with_km, without_km = (km or "none needed" for km in _required_km(scenario, platforms))
        return {
            "platform": name,
            "eirp_dbw": eirp_dbw,
            "rule_km": RULE_KM,
            "with_scintillation_km": with_km,
            "without_scintillation_km": without_km,
        }

    rows = [row(platform.name, platform.eirp_dbw, [platform]) for platform in scenario.platform]
    if len(rows) > 1:
        rows.append(row("All, equally near", None, scenario.platform))
    title = f"Required separation for a station at {scenario.receiver.altitude_m:g} m"
    return Table("separation", title, rows, printed=len(rows) <= 20)


def _path(scenario: F1819Scenario, platform: Platform) -> SpfdPath:
    return SpfdPath(platform.altitude_km, _height_km(scenario), scenario.propagation)


def _levels(scenario: F1819Scenario, platform: Platform) -> Table:
    path = _path(scenario, platform)
    distance_km = np.array([km for km in _TABULATED_KM if km <= path.reach_km], dtype=float)
    levels = unwanted_eirp_dbw_mhz(platform) + path.gain_db(distance_km)
    keys = (
        "distance_km",
        "slant_range_km",
        "elevation_deg",
        "spfd_dbw_m2_mhz",
        "spfd_no_scintillation_dbw_m2_mhz",
    )
    values = np.column_stack([distance_km, *path.sight(distance_km), *levels]).round(3)
    rows = [dict(zip(keys, row, strict=True)) for row in values.tolist()]
    return Table("spfd", f"spfd of {platform.name} against distance", rows)


def _plot(scenario: F1819Scenario, platform: Platform) -> Plot:
    path = _path(scenario, platform)
    first_km = 1.0 if scenario.propagation.spreading == "as_published" else 0.0
    distance_km = np.linspace(first_km, float(path.reach_km), 1000)
    levels = unwanted_eirp_dbw_mhz(platform) + path.gain_db(distance_km)
    criterion_db, required_km = scenario.zones.criterion_db, _required_km(scenario, [platform])[0]
    needed = f"{required_km:.1f} km" if required_km else "none needed"
    alone = ", the strongest platform, alone" if len(scenario.platform) > 1 else ""
    return Plot(
        stem="spfd",
        title=f"spfd at 49 GHz from {platform.name}{alone}",
        x_label="Distance from the nadir (km)",
        y_label=f"spfd, {SPFD.unit}",
        curves=tuple(
            Curve(layer.description.capitalize(), distance_km, y)
            for layer, y in zip(LAYERS, levels, strict=True)
        ),
        y_marks=((f"Criterion, {criterion_db:g}", criterion_db),),
        x_marks=((f"{RULE_KM:g} km rule", RULE_KM),),
        note=(
            f"E.i.r.p. {platform.eirp_dbw:g} dBW at {platform.altitude_km:g} km; station at "
            f"{scenario.receiver.altitude_m:g} m. Computed separation: {needed}."
        ),
    )


_NO_LIST = (
    "F.1819 protects radio observatories, so it cannot check a list of fixed stations. Run "
    "`hapsgis check SCENARIO` with no list, and name your own observatories as path under "
    "[ras]. For fixed stations use method F.2011 or F.1609."
)


class F1819Model(Model[F1819Scenario]):
    name = "F.1819"
    title = "Protection of radio astronomy at 48.94-49.04 GHz from platforms at 47/48 GHz"
    summary = (
        "ITU-R F.1819 asks for more than 50 km between an observatory and a platform's nadir. "
        "Apart from that rule, the spectral power flux-density (spfd) of the unwanted emissions is "
        "computed from the e.i.r.p., the filters' rejection, free-space spreading, gas loss and "
        "scintillation, summed over the platforms, and held against the criterion. An observatory "
        "is clear only if both hold. The calculation is a reconstruction: the default e.i.r.p. and "
        "the scintillation formula are fitted to the Recommendation's four published levels, the "
        "gas coefficients are recalled, and its computed separation of 51 km is not reproduced."
    )
    scenario_type = F1819Scenario
    granted = (
        "each platform has its stated e.i.r.p., filters and altitude",
        "no telescope points within 5 degrees of a platform",
        "nothing arrives from beyond the horizon",
    )

    @cached_property
    def study(self) -> Study:
        scenario = self.scenario
        warnings = model_warnings(scenario)
        if _height_km(scenario) > GAS_MAX_ALTITUDE_KM and not scenario.propagation.gases:
            warnings.append(f"{ABOVE_GAS_FORMULA} at receiver.altitude_m.")
        field = SpfdField(scenario.platform, scenario.propagation, _height_km(scenario))
        study = study_of(scenario, field, [p.place() for p in scenario.platform], warnings)
        return replace(study, circles=tuple(map(_rule_circle, scenario.platform)))

    def findings(self) -> Findings:
        """The required separations, and the strongest platform's spfd against distance."""
        scenario = self.scenario
        strongest = max(scenario.platform, key=lambda p: (unwanted_eirp_dbw_mhz(p), -p.altitude_km))
        tables = _separations(scenario), _levels(scenario, strongest)
        return Findings(tables, (_plot(scenario, strongest),))

    def field_on_ground(self, ground_m: Values) -> SpfdField:
        return SpfdField(self.scenario.platform, self.scenario.propagation, ground_m / 1000)

    def mask(self) -> Mask:
        section = self.scenario.pfd or Pfd()
        return own_mask(section) or level_mask(self.scenario.zones.criterion_db, section)

    @cached_property
    def evaluator(self) -> Evaluator:
        raise HapsgisError(_NO_LIST)

    @cached_property
    def observatory_rule(self) -> SpfdRule:
        return SpfdRule(self.study.platforms, self.scenario, self.ground())
