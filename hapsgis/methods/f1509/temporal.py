"""The temporal studies: a relay satellite tracking a low orbit, and the proximity links on it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from hapsgis.arrays import Bools, Floats, Ints
from hapsgis.methods.f1509.deployment import Emitters, footnote
from hapsgis.methods.f1509.orbits import EARTH_KM, flight, period_s, position_name
from hapsgis.methods.f1509.proximity import Spacecraft
from hapsgis.methods.f1509.relay import Relay, look
from hapsgis.methods.f1509.scenario import F1509Scenario, Orbit
from hapsgis.progress import track
from hapsgis.radio.compiled import in_blocks
from hapsgis.results import Cell, Curve, Findings, Plot, Table

_BLOCK = 16_384
_STAGE = 8 * _BLOCK  # between two reports of progress


def _over_time(orbit: Orbit, rows: int, work: Callable[[Floats, Floats], Floats]) -> Floats:
    def stage(start: int) -> Floats:
        time_s = np.arange(start, min(start + _STAGE, orbit.steps), dtype=float) * orbit.step_s
        return in_blocks(lambda part: work(*flight(orbit, time_s[part])), rows, len(time_s), _BLOCK)

    starts = range(0, orbit.steps, _STAGE)
    return np.hstack([stage(start) for start in track(starts, "Flying the orbit", len(starts))])


def tracking_levels(relay: Relay, orbit: Orbit) -> Floats:
    """At a relay satellite that follows the spacecraft: NaN while the Earth hides it."""

    def work(points: Floats, _: Floats) -> Floats:
        aims, hidden = look(relay.lon, (EARTH_KM + orbit.altitude_km) * points)
        levels = np.full(len(hidden), np.nan)
        levels[~hidden] = relay.received(aims[:, ~hidden])
        return levels

    return _over_time(orbit, 1, work)[0]


def proximity_levels(craft: Spacecraft) -> Floats:
    """At the omnidirectional antenna and at the dish: NaN while no hub is in view."""
    return _over_time(craft.scenario.orbit, 2, craft.received)


def runs(flags: Bools) -> tuple[Ints, Ints]:
    """Where each run of true values starts, and where it has ended."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges[::2], edges[1::2]


@dataclass(frozen=True, eq=False)
class Orbits:
    """The passes seen from the relay satellite, which is what Table 2 counts as orbits."""

    starts: Ints
    stops: Ints
    seconds_over: Floats
    percent_over: Floats  # of the orbit's period
    peak_dbw_mhz: Floats
    exceeded: Bools

    @classmethod
    def of(cls, levels: Floats, orbit: Orbit, criterion: float) -> "Orbits":
        """A spacecraft that stays in view starts a new orbit after each period."""
        turn = round(period_s(orbit) / orbit.step_s)
        passes = zip(*runs(~np.isnan(levels)), strict=True)
        spans = [(at, min(at + turn, stop)) for on, stop in passes for at in range(on, stop, turn)]
        starts, stops = np.array(spans, dtype=np.intp).reshape(-1, 2).T
        seconds = orbit.step_s * np.array([(levels[a:b] > criterion).sum() for a, b in spans])
        peaks = np.array([levels[a:b].max() for a, b in spans])
        percent = 100 * seconds / period_s(orbit)
        return cls(starts, stops, seconds, percent, peaks, percent > orbit.allowed_percent)


Series = Mapping[str, Floats]  # levels at each step, by antenna

_LEVEL = "Interference, dB(W/MHz)"
_LABELS = {"relay": "", "omni": "Omnidirectional antenna", "high_gain": "High-gain antenna"}
_DISTRIBUTION_STEP_DB = 0.1
_SHOWN_DB = 45.0  # of a plot, below its top


def tracking_findings(scenario: F1509Scenario, emitters: Emitters) -> Findings:
    orbit, relay = scenario.orbit, Relay.of(scenario, emitters.hubs, scenario.relay.lon)
    levels = tracking_levels(relay, orbit)
    where = f"the relay satellite at {position_name(relay.lon)}"
    if np.isnan(levels).all():
        unseen = f"No hub is received at {where} while it tracks the spacecraft."
        return Findings(warnings=(unseen + emitters.unseen_note,))
    orbits = Orbits.of(levels, orbit, scenario.zones.criterion_db)
    tables = (_summary(scenario, emitters, levels, orbits, where), _orbits(orbit, emitters, orbits))
    shared_tables, plots = _shared(scenario, emitters, {"relay": levels}, where)
    plots += _orbit_plots(scenario, levels, orbits, plots[0].note)
    allowed_s = orbit.allowed_percent / 100 * period_s(orbit)
    warning = (
        f"orbit.step_s is longer than the {allowed_s:.1f} s that an orbit may spend above the "
        "criterion, so an orbit that exceeds it can be missed."
    )
    return Findings(
        (*tables, *shared_tables), plots, (warning,) if orbit.step_s > allowed_s else ()
    )


def proximity_findings(scenario: F1509Scenario, emitters: Emitters) -> Findings:
    orbit, criterion = scenario.orbit, scenario.zones.criterion_db
    levels = proximity_levels(Spacecraft.of(scenario, emitters.hubs))
    if np.isnan(levels).all():
        return Findings(warnings=(f"No hub ever sees the spacecraft.{emitters.unseen_note}",))
    series = dict(zip(("omni", "high_gain"), levels, strict=True))
    rows: list[dict[str, Cell]] = [
        {
            "antenna": name,
            "peak_dbw_mhz": float(np.nanmax(values)),
            "peak_margin_db": emitters.margin_db(criterion - float(np.nanmax(values))),
            "percent_of_time_over": (percent := 100 * float(np.mean(values > criterion))),
            "allowed_percent": orbit.allowed_percent,
            "verdict": emitters.verdict(percent > orbit.allowed_percent),
        }
        for name, values in series.items()
    ]
    title = f"Proximity links over {orbit.days:g} days, against {criterion:g} dB(W/MHz)"
    tables, plots = _shared(scenario, emitters, series, "the proximity links")
    return Findings((Table("summary", title, rows, printed=True), *tables), plots)


def _rows(columns: Mapping[str, np.ndarray]) -> list[dict[str, Cell]]:
    cells = (c.round(6) if c.dtype.kind == "f" else c for c in columns.values())
    lines = zip(*(column.tolist() for column in cells), strict=True)
    return [dict(zip(columns, line, strict=True)) for line in lines]


def _summary(
    scenario: F1509Scenario, emitters: Emitters, levels: Floats, orbits: Orbits, where: str
) -> Table:
    orbit, criterion = scenario.orbit, scenario.zones.criterion_db
    gaps_h = np.diff(orbits.starts[orbits.exceeded]) * orbit.step_s / 3600
    figures: dict[str, Cell] = {
        "verdict": emitters.verdict(bool(orbits.exceeded.any())),
        "orbits": len(orbits.starts),
        "orbits_exceeded": int(orbits.exceeded.sum()),
        "most_seconds_over_in_an_orbit": float(orbits.seconds_over.max()),
        "most_percent_of_an_orbit_over": float(orbits.percent_over.max()),
        "allowed_percent": orbit.allowed_percent,
        "least_hours_between_exceeded": float(gaps_h.min()) if len(gaps_h) else None,
        "most_hours_between_exceeded": float(gaps_h.max()) if len(gaps_h) else None,
        "peak_dbw_mhz": float(orbits.peak_dbw_mhz.max()),
        "percent_of_time_over": 100 * float(np.mean(levels > criterion)),
        "percent_of_time_in_view": 100 * float(np.mean(~np.isnan(levels))),
        "period_min": period_s(orbit) / 60,
    }
    rows: list[dict[str, Cell]] = [{"figure": k, "value": v} for k, v in figures.items()]
    title = f"{orbit.days:g} days at {where}, against {criterion:g} dB(W/MHz)"
    return Table("summary", title, rows, printed=True)


def _orbits(orbit: Orbit, emitters: Emitters, orbits: Orbits) -> Table:
    columns = {
        "orbit": np.arange(1, len(orbits.starts) + 1),
        "start_s": orbit.step_s * orbits.starts,
        "in_view_s": orbit.step_s * (orbits.stops - orbits.starts),
        "seconds_over": orbits.seconds_over,
        "percent_over": orbits.percent_over,
        "peak_dbw_mhz": orbits.peak_dbw_mhz,
        "verdict": np.array([emitters.verdict(exceeded) for exceeded in orbits.exceeded]),
    }
    return Table("orbits", "Each orbit", _rows(columns))


def _events(scenario: F1509Scenario, series: Series) -> list[dict[str, Cell]]:
    step_s = scenario.orbit.step_s
    return [
        {
            "antenna": name,
            "start_s": round(step_s * int(start), 6),
            "duration_s": round(step_s * int(stop - start), 6),
            "peak_dbw_mhz": float(levels[start:stop].max()),
        }
        for name, levels in series.items()
        for start, stop in zip(*runs(levels > scenario.zones.criterion_db), strict=True)
    ]


def _distribution(series: Series) -> tuple[Floats, Series]:
    """Levels, and the percentage of the whole run spent above each."""
    received = {name: np.sort(levels[~np.isnan(levels)]) for name, levels in series.items()}
    low, high = min(h[0] for h in received.values()), max(h[-1] for h in received.values())
    ends = np.floor(low / _DISTRIBUTION_STEP_DB), np.ceil(high / _DISTRIBUTION_STEP_DB) + 1
    grid = (np.arange(*ends) * _DISTRIBUTION_STEP_DB).round(6)
    return grid, {
        name: 100 * (len(h) - np.searchsorted(h, grid, side="right")) / len(series[name])
        for name, h in received.items()
    }


def _shared(
    scenario: F1509Scenario, emitters: Emitters, series: Series, where: str
) -> tuple[tuple[Table, ...], tuple[Plot, ...]]:
    """The time series, the distribution, and each spell above the criterion."""
    orbit, criterion = scenario.orbit, scenario.zones.criterion_db
    starts = np.arange(0, orbit.steps, orbit.steps_per_row)
    highest = {f"{name}_dbw_mhz": np.fmax.reduceat(v, starts) for name, v in series.items()}
    grid, shares = _distribution(series)
    percents = {f"{name}_percent_over": share for name, share in shares.items()}
    events = _events(scenario, series)
    tables = (
        Table("time_series", "Time series", _rows({"start_s": orbit.step_s * starts, **highest})),
        Table("distribution", "Distribution", _rows({"level_dbw_mhz": grid, **percents})),
        *([Table("events", "Spells above the criterion", events)] if events else []),
    )
    days, top = np.arange(orbit.steps) * orbit.step_s / 86_400, max(grid[-1], criterion) + 3
    mark = ((f"Criterion, {criterion:g}", criterion),)
    note = (
        f"Orbit: {orbit.altitude_km:g} km, {orbit.inclination_deg:g}°. Steps of {orbit.step_s:g} s "
        f"for {orbit.days:g} days. {footnote(scenario, emitters)}"
    )
    of_whole_run = scenario.study == "pocs"  # a relay satellite's allowance is for each orbit
    allowed = (f"Allowed, {orbit.allowed_percent:g} %", orbit.allowed_percent)
    plots = (
        Plot(
            "time_series",
            f"Interference at {where}",
            "Time (days)",
            _LEVEL,
            tuple(Curve(_LABELS[name], days, levels) for name, levels in series.items()),
            y_marks=mark,
            y_range=(max(grid[0], grid[-1] - _SHOWN_DB), top),
            note=note,
        ),
        Plot(
            "distribution",
            f"Cumulative distribution at {where}",
            _LEVEL,
            "Time above the level (% of the run)",
            tuple(Curve(_LABELS[name], grid, share) for name, share in shares.items()),
            y_marks=(allowed,) if of_whole_run and orbit.allowed_percent else (),
            x_marks=mark,
            y_scale="log",
            note=note,
        ),
    )
    return tables, plots


def _orbit_plots(
    scenario: F1509Scenario, levels: Floats, orbits: Orbits, note: str
) -> tuple[Plot, ...]:
    orbit, criterion = scenario.orbit, scenario.zones.criterion_db
    worst = np.lexsort((orbits.peak_dbw_mhz, orbits.seconds_over))[-1]
    shown = levels[orbits.starts[worst] : orbits.stops[worst]]
    # A stem for each orbit, with a gap after it.
    stems = np.outer(orbits.percent_over, [0, 1, np.nan]).ravel()
    return (
        Plot(
            "orbits",
            f"Share of each orbit above {criterion:g} dB(W/MHz)",
            "Orbit",
            "Time above the criterion (% of the period)",
            (Curve("", np.repeat(np.arange(len(orbits.starts)) + 1.0, 3), stems),),
            y_marks=((f"Allowed, {orbit.allowed_percent:g} %", orbit.allowed_percent),),
            y_range=(0, 1.15 * max(orbits.percent_over.max(), orbit.allowed_percent, 0.01)),
            note=note,
        ),
        Plot(
            "worst_orbit",
            f"The worst orbit, number {worst + 1}",
            "Time since it began (minutes)",
            _LEVEL,
            (Curve("", np.arange(len(shown)) * orbit.step_s / 60, shown),),
            y_marks=((f"Criterion, {criterion:g}", criterion),),
            note=note,
        ),
    )
