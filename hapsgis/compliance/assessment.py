"""Every clause that a scenario's bands touch, judged for each of its platforms."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import zip_longest

import numpy as np
import pandas as pd
import shapely

from hapsgis.arrays import Floats
from hapsgis.borders.countries import (
    DOUBT_WARNING,
    IN_DOUBT,
    Countries,
    find_country,
    load_countries,
)
from hapsgis.borders.territories import host_of, host_warnings, lacks
from hapsgis.borders.unknown_ground import MOUNTAIN_VIEW_KM
from hapsgis.check.observatories import load_observatories
from hapsgis.compliance import emissions, rules
from hapsgis.compliance.bounds import BY_GROUND, OF_GATEWAYS, as_one, with_bounds
from hapsgis.compliance.cuts import beam_cuts_db, common_cut_db
from hapsgis.compliance.envelope import Envelope, envelope
from hapsgis.compliance.ground import Ground
from hapsgis.compliance.rows import FAILING, Examined, Row
from hapsgis.errors import HapsgisError
from hapsgis.methods.base import Model
from hapsgis.methods.mask_field import coincidence_warnings, coinciding, examined_link
from hapsgis.progress import track
from hapsgis.radio.geodesy import distance_and_azimuth
from hapsgis.radio.geometry import horizon_km
from hapsgis.radio.payloads import Beam, Payload
from hapsgis.scenario.common import Scenario
from hapsgis.scenario.downlink import DownlinkScenario
from hapsgis.scenario.masks import own_mask
from hapsgis.scenario.regulations import STANDING, Clause, band_of, clauses_for, uncovered
from hapsgis.scenario.sections import Borders, Pfd, Regulations
from hapsgis.zones.shapes import disc

_REFRACTED_RADIUS_KM = 8504.0
_TESTS = emissions.TESTS | rules.TESTS
_LAYOUT_KEYS = ("layout.rings", "layout.spacing_km")
_GEOMETRY_KEYS = ("altitude_km", *_LAYOUT_KEYS)
_ANTENNA_KEYS = ("antenna.pattern", "antenna.gain_dbi")
_POWER_KEYS = (*_GEOMETRY_KEYS, *_ANTENNA_KEYS, "power_dbw_mhz", "feeder_loss_db", "layout.reuse")
# The scenario's keys that each test rests on.
_RESTS_ON = dict.fromkeys(("mask", "arc_mask", *emissions.TESTS), _POWER_KEYS) | {
    "pattern": _ANTENNA_KEYS,
    "nadir_angle": _GEOMETRY_KEYS,
    "gateway_elevation": _GEOMETRY_KEYS,
    "gateway_count": _LAYOUT_KEYS,
    "coast": _LAYOUT_KEYS,
    "border_elevation": ("altitude_km",),
}


@dataclass(frozen=True, eq=False)
class Examination:
    """One platform's rows. What would pass is worked out when it is asked for."""

    ground: Ground
    at_worst: Ground | None  # with unknown ground at its worst, unless the defaults are trusted
    rows: tuple[Row, ...]
    entry: int  # its [[platform]], counted from 0: a fleet has one for all

    @property
    def examined(self) -> Examined:
        return self.ground.examined

    @property
    def bounds(self) -> list[Row]:
        return [row.bound for row in self.rows if row.bound]

    @cached_property
    def beam_cuts_db(self) -> Floats:
        """A row for the defaults, and one for any ground."""
        cuts_db = _beam_cuts_db(self.ground, self.rows)
        bound_db = _beam_cuts_db(self.at_worst, self.bounds) if self.at_worst else cuts_db
        return np.stack([cuts_db, np.maximum(cuts_db, bound_db)])

    @cached_property
    def envelope(self) -> Envelope:
        return envelope(self.ground, self.at_worst)


def _beam_cuts_db(ground: Ground, rows: Sequence[Row]) -> Floats:
    payload = ground.examined.transmitter.payload
    if not payload.parts:
        return np.empty(0)
    return beam_cuts_db(payload, rows, partial(_judged_again, ground))


@dataclass(frozen=True, eq=False)
class Compliance:
    scenario: DownlinkScenario
    countries: Countries
    examinations: tuple[Examination, ...]
    beyond_horizon: tuple[str, ...]  # neighbours that are in view only with refraction
    warnings: tuple[str, ...]

    @cached_property
    def rows(self) -> tuple[Row, ...]:
        return tuple(row for each in self.examinations for row in each.rows)

    @property
    def failed(self) -> bool:
        return any(row.verdict in FAILING for row in self.rows)

    @property
    def trusts_defaults(self) -> bool:
        return self.examinations[0].at_worst is None

    @property
    def has_limits(self) -> bool:
        return any(each.examined.clauses for each in self.examinations)

    def table(self) -> pd.DataFrame:
        """compliance.csv. Margins are rounded down."""
        return pd.DataFrame(map(_record, self.rows))

    def cuts(self) -> pd.DataFrame:
        """cuts.csv: a row for each beam of each [[platform]]. A fleet's serve all its platforms."""
        rows = []
        for number, entry in enumerate(self.scenario.platform):
            own = [each for each in self.examinations if each.entry == number]
            common_db = common_cut_db(row for each in own for row in each.rows)
            bound_db = max(common_db, common_cut_db(row for each in own for row in each.bounds))
            cuts_db = np.max([each.beam_cuts_db for each in own], axis=0).round(2).T.tolist()
            payload = own[0].examined.transmitter.payload
            parts = [
                {
                    "beam": part.name,
                    **(_aim(beam) if beam else {}),
                    "slot": part.slot + 1,
                    "common_cut_db": common_db,
                    "cut_db": cut_db,
                    "power_dbw_mhz": round(part.power_dbw_mhz - cut_db, 4),
                    "common_cut_bound_db": bound_db,
                    "cut_bound_db": any_db,
                    "power_bound_dbw_mhz": round(part.power_dbw_mhz - any_db, 4),
                }
                for part, (cut_db, any_db), beam in zip_longest(
                    payload.parts, cuts_db, payload.gateways
                )
            ]
            whole = {"beam": "", "common_cut_db": common_db, "cut_db": common_db}
            whole |= {"common_cut_bound_db": bound_db, "cut_bound_db": bound_db}
            rows += [{"platform": entry.name, **part} for part in parts or [whole]]
        return pd.DataFrame(rows)


def _aim(beam: Beam) -> dict[str, float]:
    return {
        "distance_km": round(beam.distance_km, 6),
        "azimuth_deg": round(beam.azimuth_deg, 6),
        "gain_dbi": round(float(beam.pattern.gain_dbi), 4),
    }


def _record(row: Row) -> dict[str, str | float]:
    def down(margin: float) -> float:
        return float(np.floor(np.round(1000 * margin, 6)) / 1000) + 0.0

    return {
        "resolution": row.clause.resolution,
        "clause": row.clause.clause,
        "protects": row.clause.protects,
        "platform": row.platform,
        "iso_a2": row.iso_a2,
        "value": round(row.value, 3),
        "limit": round(row.limit, 3),
        "unit": row.unit,
        "margin_db": down(row.margin_db),
        "verdict": row.verdict,
        "lat": row.lat,
        "lon": row.lon,
        "note": f"{row.note} {row.clause.note}".strip(),
        "subject": row.clause.subject,
        "where": row.country,
        "beam": row.beam,
        "margin": down(row.margin),
        "required_attenuation_db": 0.0 - down(-row.required_attenuation_db),
        "source": row.clause.source,
        "margin_bound_db": down(row.least_margin if row.unit.startswith("dB") else np.nan),
    }


def can_examine(model: Model[Scenario]) -> bool:
    """Whether its platforms have an e.i.r.p. toward the ground."""
    scenario = model.scenario
    return isinstance(scenario, DownlinkScenario) and bool(scenario.platform and model.link)


def examine(model: Model[Scenario], countries: Countries) -> Compliance:
    scenario, link = model.scenario, model.link
    if not (can_examine(model) and link and isinstance(scenario, DownlinkScenario)):
        raise HapsgisError(
            f"comply needs platforms with an e.i.r.p. toward the ground, and this {model.name} "
            "scenario has none. Start from hapsgis init RR."
        )
    regulations = _checked(scenario.regulations or Regulations(), countries)
    sites = load_observatories(scenario.ras, model.study.platforms)
    entries = [n for n, entry in enumerate(scenario.platform) for _ in range(entry.count)]
    trios = zip(link.transmitters, model.study.platforms, entries, strict=True)
    examinations, assumed = [], [_assumed(model, n) for n in range(len(scenario.platform))]
    for transmitter, place, entry in track(trios, "Examining the platforms", len(entries)):
        clauses, host = clauses_for(band_of(transmitter), scenario.pfd), host_of(place, countries)
        examined = Examined(
            examined_link([transmitter], link.medium.ground, clauses),
            clauses,
            find_country(countries, host) if host else None,
            countries,
            regulations,
            sites,
            scenario.ras.path is not None,
            None if model.trust_defaults else model.ground(),
        )
        examinations.append(_examination(examined, entry, assumed[entry]))
    for group in coinciding(link.transmitters):
        for row, rows in zip(group, as_one([examinations[row].rows for row in group]), strict=True):
            examinations[row] = replace(examinations[row], rows=tuple(rows))
    beyond = dict.fromkeys(name for each in examinations for name in _beyond_horizon(each))
    lands = {land.name: land for each in examinations for land in each.ground.lands}
    own = own_mask(scenario.pfd or Pfd())
    doubtful = any(
        r.country == IN_DOUBT and r.verdict != "met" for e in examinations for r in e.rows
    )
    warnings = (
        STANDING,
        *host_warnings(model.study.platforms, countries, [*lands.values()]),
        *coincidence_warnings(link.transmitters),
        *([DOUBT_WARNING] if doubtful else ()),
        *(own.warnings if own else ()),
    )
    return Compliance(scenario, countries, tuple(examinations), tuple(beyond), warnings)


def _examination(examined: Examined, entry: int, assumed: set[str]) -> Examination:
    ground, at_worst = Ground.of(examined), None
    rows = list(_judged(ground))
    if worst := examined.at_worst:
        tests = set(BY_GROUND) - set(() if examined.link.has_unknown_ground else OF_GATEWAYS)
        at_worst = Ground.of(
            replace(worst, clauses=tuple(c for c in worst.clauses if c.test in tests))
        )
        rows = list(with_bounds(rows, list(_judged(at_worst))))
    rows += [*_unmapped(examined.at_worst or examined), *_uncovered(examined)]
    name = examined.transmitter.name
    return Examination(
        ground, at_worst, tuple(replace(_confirmed(r, assumed), platform=name) for r in rows), entry
    )


def _checked(regulations: Regulations, countries: Countries) -> Regulations:
    try:
        for word in (*regulations.agreed, *regulations.terminals_only):
            find_country(countries, word)
    except HapsgisError as error:
        raise HapsgisError(f"[regulations]: {error}") from None
    return regulations


def _judged(ground: Ground) -> Iterator[Row]:
    """In the order of the clauses."""
    examined, on_ground = ground.examined, list(ground.rows())
    for clause in examined.clauses:
        if clause in ground.clauses:
            yield from (row for row in on_ground if row.clause is clause)
        elif clause.test in rules.OF_BEAMS and not examined.transmitter.payload.gateways:
            yield Row(clause, "not_checked", note="A table of e.i.r.p. has no beams or gateways.")
        else:
            yield from _TESTS[clause.test](examined, clause)


def _judged_again(ground: Ground, payload: Payload, failing: Sequence[Row]) -> list[Row]:
    """Less power makes nothing else fail, so only these clauses and lands are examined."""
    old = ground.examined
    link = replace(old.link, transmitters=(replace(old.transmitter, payload=payload),))
    examined = replace(old, link=link, clauses=tuple(dict.fromkeys(r.clause for r in failing)))
    lands = [land for land in ground.lands if any(r.country == land.name for r in failing)]
    return list(_judged(Ground(examined, lands)))


def _assumed(model: Model[Scenario], entry: int) -> set[str]:
    """The keys of a [[platform]] whose values are defaults or stand-ins that could flatter it."""
    scenario = model.scenario
    assert isinstance(scenario, DownlinkScenario)
    if model.trust_defaults:
        return set()
    prefix = f"platform[{entry + 1}]."
    own = {
        p.removeprefix(prefix): (v, d) for p, v, d in scenario.parameters() if p.startswith(prefix)
    }
    keys = {k for k, (value, default) in own.items() if default and value not in (None, 0, "table")}
    powers = [v for key, (v, _) in own.items() if key.startswith("beams[") and "power" in key]
    if powers and None not in powers:
        keys.discard("power_dbw_mhz")
    if model.reserve_db and "layout.rings" in own:  # a stand-in, even if it is written out
        keys.add("power_dbw_mhz")
    return keys


def _confirmed(row: Row, assumed: set[str]) -> Row:
    keys = [key for key in _RESTS_ON.get(row.clause.test, ()) if key in assumed]
    if np.isnan([row.value, row.least_margin, row.required_attenuation_db]).all():  # none in view
        keys = [key for key in keys if key == "altitude_km"]
    if row.lifted or not keys:
        return row
    return row.unconfirmed(f"It rests on a default or stand-in for {', '.join(keys)}.")


def _uncovered(examined: Examined) -> Iterator[Row]:
    for low, high in uncovered(band_of(examined.transmitter)):
        clause = Clause("", "", "none", f"{low:g}-{high:g} MHz")
        yield Row(clause, "not_checked", note="No Resolution on HAPS or HIBS covers this band.")


def _unmapped(examined: Examined) -> Iterator[Row]:
    """A neighbour or an island that the user's borders lack would pass for sea."""
    if examined.countries.built_in or not examined.clauses:
        return
    *lands, rest = examined.lands
    whole = replace(examined, countries=load_countries(Borders()))
    for land in (land for land in whole.lands[:-1] if not examined.is_host(land.name)):
        own = [t for t in lands if land.name == t.name or land.iso_a2 == (t.iso_a2 or None)]
        if lacks(land, own, rest, examined.countries.accuracy_km):
            clause = Clause("", "", "none", "Land outside the borders file")
            note = f"It is in view, and {examined.countries.credit} does not cover all of it."
            yield Row(clause, "not_checked", iso_a2=land.iso_a2, country=land.name, note=note)


def _beyond_horizon(examination: Examination) -> Iterator[str]:
    examined, planned = examination.examined, examination.examined.transmitter
    if not examination.ground.clauses:
        return
    place, frame = (planned.lon, planned.lat), examined.countries.frame
    own_km = (
        float(horizon_km(planned.altitude_km, _REFRACTED_RADIUS_KM)) + planned.positions.radius_km
    )
    found = frame.sindex.query(disc(*place, own_km), predicate="intersects")
    if ranges := examined.ranges:
        nodes = ranges.nodes(*place, own_km + MOUNTAIN_VIEW_KM)
        past_km = distance_and_azimuth(*place, *nodes.T)[0] - own_km
        view_km = horizon_km(ranges.at_m(*nodes.T)[1] / 1000, _REFRACTED_RADIUS_KM)
        hills = shapely.STRtree(shapely.points(nodes[(past_km > 0) & (past_km <= view_km)]))
        found = np.append(found, hills.query(frame.geometry, "intersects")[0])
    seen = {row.country for row in examination.rows if row.follows_power}
    for code, name in frame[["iso_a2", "country"]].iloc[np.unique(found)].to_numpy():
        masked = any(c.holds_in(code) for c in examination.ground.clauses)
        if masked and name not in seen and not examined.is_host(name):
            yield name
