"""Each observatory's spfd at its own altitude, beside the rule of distance."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hapsgis.arrays import Bools, Floats, filled, first
from hapsgis.check.evaluator import Cells, Column, Evaluation, Note, Stations, named
from hapsgis.check.observatories import BufferRule
from hapsgis.methods.f1819.caveats import ABOVE_GAS_FORMULA, fitted_platforms, model_warnings
from hapsgis.methods.f1819.scenario import F1819Scenario, Platform
from hapsgis.methods.f1819.spfd import (
    SPFD,
    SpfdField,
    SpfdPath,
    required_separation_km,
    span_km,
    spfd_db,
    unwanted_eirp,
)
from hapsgis.radio.budget import POWER_SUM
from hapsgis.radio.decibels import from_db, power_sum_db, to_db
from hapsgis.radio.geodesy import distance_and_azimuth
from hapsgis.radio.ground_ranges import GroundRanges
from hapsgis.radio.propagation import GAS_MAX_ALTITUDE_KM
from hapsgis.results import Columns, Explanation, Step
from hapsgis.scenario.sections import RULE_KM

UNKNOWN_ALTITUDE_M = 5100.0  # above the highest in the catalogue; the spfd grows with altitude
_UNIT = SPFD.unit
_MOST_PLATFORMS = 3  # shown term by term; the rest are one sum
_STEP_KM = 0.01
_SPFD = {
    "name": "name",
    "altitude_m": "altitude_m",
    "spfd_dbw_m2_mhz": "spfd",
    "spfd_no_scintillation_dbw_m2_mhz": "spfd without",
    "margin_no_scintillation_db": "margin without",
    "required_separation_km": "required km",
    "spfd_verdict": "spfd_verdict",
}
_HIGH = Note(warning=f"{ABOVE_GAS_FORMULA} at {{names}}.")
_NO_ALTITUDE = Note(
    warning=f"No altitude is known for {{names}}, so the worst case is taken: "
    f"{UNKNOWN_ALTITUDE_M:g} m, or the ground's greatest height if that is more. Give "
    "altitude_m in your list."
)
_SMALL_BUFFER = Note(
    warning=f"F.1819's {RULE_KM:g} km rule is broken at {{names}}: only the smaller "
    "buffer_km is kept."
)
_TO_THE_HORIZON = Note(
    warning="At {names} the criterion is exceeded out to the horizon, which refraction moves "
    "farther. Try earth_radius_km = 8504 under [propagation]."
)


def _words(exceeded: Bools | bool) -> Cells:
    return named(("clear", "exceeded"), np.asarray(exceeded).astype(np.intp))


@dataclass(frozen=True, eq=False)
class SpfdRule(BufferRule):
    """Beyond every horizon the cells of the spfd are empty."""

    scenario: F1819Scenario
    ground: GroundRanges

    details = (Columns(f"Their computed spfd in {_UNIT}, with scintillation and without", _SPFD),)
    columns = (
        *BufferRule.columns[:3],
        Column("spfd_dbw_m2_mhz", "up", headline=f"Spfd, {_UNIT}"),
        Column("margin_db", "down"),
        Column("spfd_no_scintillation_dbw_m2_mhz", "up"),
        Column("margin_no_scintillation_db", "down"),
        Column("required_separation_km", "up"),
        Column("required_separation_no_scintillation_km", "up"),
        Column("rule_verdict", "text"),
        Column("spfd_verdict", "text"),
        *BufferRule.columns[3:],
        Column("assumed", "text"),
    )

    @property
    def defaults(self) -> Mapping[str, float]:
        return {"altitude_m": UNKNOWN_ALTITUDE_M}

    def _altitude_m(self, sites: Stations) -> Floats:
        high_m = self.ground.at_m(sites["lon"], sites["lat"])[1]
        return filled(sites.given("altitude_m"), np.maximum(high_m, UNKNOWN_ALTITUDE_M))

    def assumed(self, stations: Stations) -> dict[str, Bools]:
        fitted = np.full(len(stations), bool(fitted_platforms(self.scenario)))
        return {"eirp_dbw": fitted} | super().assumed(stations)

    def evaluate(self, stations: Stations) -> Evaluation:
        rule, height_km = super().evaluate(stations), self._altitude_m(stations) / 1000
        platforms, propagation = self.scenario.platform, self.scenario.propagation
        criterion_db = self.scenario.zones.criterion_db
        field = SpfdField(platforms, propagation, height_km)
        levels = filled(field.levels(stations["lon"], stations["lat"]), -np.inf)
        required_km = required_separation_km(platforms, height_km, propagation, criterion_db)
        columns = {
            "spfd_dbw_m2_mhz": levels[0],
            "spfd_no_scintillation_dbw_m2_mhz": levels[1],
            "margin_no_scintillation_db": criterion_db - levels[1],
            "required_separation_km": required_km[0],
            "required_separation_no_scintillation_km": required_km[1],
            "rule_verdict": _words(rule.breaks_rule),
            "spfd_verdict": _words(levels[0] > criterion_db),
        }
        seen, distance_km = np.isfinite(levels[0]), rule.columns["distance_km"]
        reach_km = SpfdPath(max(p.altitude_km for p in platforms), height_km, propagation).reach_km
        high = stations.given("altitude_m") > 1000 * GAS_MAX_ALTITUDE_KM
        notes = {
            _HIGH: seen & high & (not propagation.gases),
            _NO_ALTITUDE: seen & stations.lacks("altitude_m"),
            _SMALL_BUFFER: (distance_km <= RULE_KM) & ~np.asarray(rule.breaks_rule),
            _TO_THE_HORIZON: (required_km[0] >= reach_km) & (distance_km < 1.2 * required_km[0]),
        }
        margin_db = criterion_db - levels[0]
        return replace(rule, margin_db=margin_db, columns={**rule.columns, **columns}, notes=notes)

    def warnings(self, stations: Stations, results: pd.DataFrame) -> list[str]:
        return model_warnings(self.scenario)

    def explain(self, station: Stations, result: pd.Series) -> Explanation:
        steps = super().explain(station, result).steps
        return Explanation((*steps, *self._spfd_steps(station, result)))

    def _spfd_steps(self, station: Stations, site: pd.Series) -> Iterator[Step]:
        scenario, altitude_m = self.scenario, first(self._altitude_m(station))
        how = "unknown, so the worst" if station.lacks("altitude_m")[0] else "above sea level"
        yield Step("Altitude", altitude_m, "m", how)
        received = []
        for platform in scenario.platform:
            distance_km = distance_and_azimuth(
                platform.lon, platform.lat, site["lon"], site["lat"]
            )[0]
            level_db = spfd_db(platform, distance_km, altitude_m / 1000, scenario.propagation)[0]
            if level_db > -np.inf:
                received.append((float(level_db), platform, distance_km))
        received.sort(key=lambda each: -each[0])
        for _, platform, distance_km in received[:_MOST_PLATFORMS]:
            path = SpfdPath(platform.altitude_km, altitude_m / 1000, scenario.propagation)
            prefix = f"{platform.name}: " if len(scenario.platform) > 1 else ""
            steps = _path(platform, path, *map(float, span_km(platform, distance_km)))
            yield from (replace(step, label=prefix + step.label) for step in steps)
        levels_db = [level_db for level_db, _, _ in received]
        if rest := levels_db[_MOST_PLATFORMS:]:
            yield Step(
                f"spfd of {len(rest)} weaker platforms", power_sum_db(rest), _UNIT, POWER_SUM
            )
        if len(received) > 1:
            yield Step("spfd of all platforms", power_sum_db(levels_db), _UNIT, POWER_SUM)
        yield from _outcome(scenario, site, seen=bool(received))

    def keepout_km(self, sites: Stations, moved: int) -> Iterator[list[tuple[float, float]] | None]:
        places = zip(sites["lon"], sites["lat"], self._altitude_m(sites) / 1000, strict=True)
        for spans, place in zip(super().keepout_km(sites, moved), places, strict=True):
            rings = None if spans is None else self._exceeded_km(moved, *place)
            yield None if spans is None or rings is None else spans + rings

    def _exceeded_km(
        self, moved: int, lon: float, lat: float, height_km: float
    ) -> list[tuple[float, float]] | None:
        others, propagation = list(self.scenario.platform), self.scenario.propagation
        platform = others.pop(moved)
        room = float(from_db(self.scenario.zones.criterion_db))
        if others:
            field = SpfdField(tuple(others), propagation, height_km)
            room -= float(np.nan_to_num(from_db(field.levels(np.array(lon), np.array(lat))[0])))
        if room < 0:
            return None

        def exceeds(distance_km: Floats) -> Bools:
            return spfd_db(platform, distance_km, height_km, propagation)[0] > to_db(room)

        path = SpfdPath(platform.altitude_km, height_km, propagation)
        peaks_km = np.array([0, path.ridge_km])
        if not exceeds(peaks_km).any():
            return []
        end_km = float(path.reach_km) + platform.station_keeping_km + 2 * _STEP_KM
        distance_km = np.union1d(np.arange(0, end_km, _STEP_KM), peaks_km)
        changes = np.flatnonzero(np.diff(exceeds(distance_km), prepend=False)).reshape(-1, 2)
        return [(distance_km[start] - 2 * _STEP_KM, distance_km[past]) for start, past in changes]


def _path(platform: Platform, path: SpfdPath, near_km: float, far_km: float) -> Iterator[Step]:
    places_km = near_km, float(np.clip(path.ridge_km, near_km, far_km))
    distance_km = max(places_km, key=lambda km: float(path.gain_db(km)[0]))
    slant_km, elevation_deg = map(float, path.sight(distance_km))
    how = "from the worst position in station keeping" if far_km > near_km else "on WGS 84"
    yield Step("Ground distance", distance_km, "km", how)
    earth = f"Earth's radius {path.propagation.earth_radius_km:g} km"
    yield Step("Slant range", slant_km, "km", f"platform at {platform.altitude_km:g} km, {earth}")
    yield Step("Elevation of the platform", elevation_deg, "deg", "straight ray")
    onward, scintillation = path.budget(distance_km)
    steady = unwanted_eirp(platform) + onward
    yield from steady.steps(opening=True)
    yield Step("= spfd without scintillation", float(steady.total_db), _UNIT)
    yield from scintillation.steps()
    yield Step("= spfd", float((steady + scintillation).total_db), _UNIT)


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
