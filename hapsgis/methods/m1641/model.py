"""M.1641 bound to a scenario: its zones, separations and sweeps."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from hapsgis.errors import HapsgisError
from hapsgis.methods.base import Model
from hapsgis.methods.m1641.interference import (
    CellularField,
    Tiers,
    c_i_db,
    contour_km,
    own_c_i_db,
    separation_km,
)
from hapsgis.methods.m1641.scenario import M1641Scenario, Platform
from hapsgis.results import Cell, Curve, Findings, Plot, Table
from hapsgis.study import Circle, Study

if TYPE_CHECKING:
    from hapsgis.methods.m1641.sites import CellSites


def why_unmet(scenario: M1641Scenario, threshold_db: float) -> str:
    return (
        f"A C/I of {threshold_db:g} dB cannot be met at any separation: the cellular network's own "
        f"interference already holds it to {own_c_i_db(scenario.cellular):.2f} dB, with no "
        "platform. Choose a lower threshold, or fewer cellular.users_per_cell."
    )


def reachable_db(scenario: M1641Scenario) -> tuple[float, ...]:
    """The thresholds that some separation meets. The criterion must be one."""
    best_db = own_c_i_db(scenario.cellular)
    if scenario.zones.criterion_db >= best_db:
        where = scenario.source or "The scenario"
        reason = why_unmet(scenario, scenario.zones.criterion_db)
        raise HapsgisError(f"{where}: zones.criterion_db: {reason}")
    return tuple(level for level in scenario.zones.levels_db if level < best_db)


def _unstated(scenario: M1641Scenario) -> list[str]:
    """The keys that the Recommendation gives no value for, and the scenario neither."""
    keys = [
        f"cellular.{key}"
        for key in ("gain_dbi", "layout", "serving_cell")
        if key not in scenario.cellular.model_fields_set
    ]
    for platform in scenario.platform:
        keys += [] if platform.gain_dbi is not None else ["platform.gain_dbi"]
        keys += [] if "layout" in platform.model_fields_set else ["platform.layout"]
    return sorted(set(keys))


def model_warnings(scenario: M1641Scenario) -> Iterator[str]:
    if scenario.profile == "fit":
        yield (
            'profile = "fit" is fitted to M.1641\'s Tables 2 to 4, and is not its method: it '
            "contradicts the published cellular C/I of -8 dB, and gives shorter separations."
        )
    if scenario.profile == "no_serving_cell":
        yield (
            'profile = "no_serving_cell" is a reading picked because it gives the ratio between '
            "the columns of M.1641's tables. It contradicts the published cellular C/I of -8 dB, "
            "and gives shorter separations."
        )
    if scenario.profile != "fit" and (keys := _unstated(scenario)):
        chosen = " The default rule for the gain was picked by comparison with the tables."
        yield (
            f"M.1641 gives no value for {', '.join(keys)}, so the result rests on assumed ones."
            f"{chosen if 'platform.gain_dbi' in keys else ''} The published separations "
            "are not reproduced: see `hapsgis validate M.1641`."
        )
    if scenario.zones.criterion_db < scenario.cellular.required_c_i_db - 0.05:
        yield (
            f"zones.criterion_db is below the {scenario.cellular.required_c_i_db:.2f} dB that the "
            "cellular link requires, so a place may be clear and still have no service."
        )
    for platform in scenario.platform:
        if not platform.is_in_band:
            yield (
                f"{platform.name}: {platform.frequency_ghz:g} GHz lies outside band_mhz, so no "
                "cell site counts as out of its band."
            )


def _zone_warnings(scenario: M1641Scenario, field: CellularField) -> Iterator[str]:
    levels_db = reachable_db(scenario)
    for level in sorted(set(scenario.zones.levels_db) - set(levels_db)):
        yield f"{why_unmet(scenario, level)} Its zone would have no edge, and is not drawn."
    for tiers in field.tiers:
        name = tiers.platform.name
        if separation_km(tiers, scenario.cellular, levels_db[-1]) >= tiers.widest_gap_km:
            yield (
                f"{name}: {levels_db[-1]:g} dB is met only beyond the radio horizon, "
                f"{tiers.platform.horizon_km:.0f} km away, where the zone is cut. The method's "
                "flat Earth is a poor model that far out."
            )
        if c_i_db(tiers, scenario.cellular, -1.0) >= levels_db[0]:
            yield (
                f"{name} alone meets {levels_db[0]:g} dB even under its beams. M.1641 does not "
                "treat overlapping coverage, so a cell inside the coverage circle is not clear."
            )


_SWEEPS = {  # key: the files' stem, what varies, and a curve's label
    "users_per_cell": ("sweep_users", "users per cell", "{:g} users"),
    "power_per_user_mw": ("sweep_power", "power per user", "{:g} mW"),
    "cell_radius_km": ("sweep_cell_radius", "cell radius", "{:g} km"),
}
_UNMET = "cannot be met"


def _tiers(scenario: M1641Scenario, platform: Platform) -> Tiers:
    return Tiers.of(platform, scenario.cellular, scenario.propagation.losses())


def _varied(scenario: M1641Scenario, key: str, value: float) -> Tiers:
    given = {"match_cellular_power": False} if key == "power_per_user_mw" else {}
    platform = scenario.platform[0].model_copy(update={key: value, **given})
    return _tiers(scenario, platform)


def _km(distance_km: float) -> Cell:
    return _UNMET if np.isnan(distance_km) else round(distance_km, 3)


def _each_level(scenario: M1641Scenario, tiers: Tiers) -> dict[float, float]:
    levels_db = scenario.zones.levels_db
    found_km = separation_km(tiers, scenario.cellular, np.array(levels_db))
    return dict(zip(levels_db, found_km.tolist(), strict=True))


def _distances(scenario: M1641Scenario, tiers: Tiers) -> dict[str, Cell]:
    found = _each_level(scenario, tiers)
    return {f"separation_km_at_{level:g}_db": _km(km) for level, km in found.items()}


def _link(scenario: M1641Scenario) -> Table:
    row = {
        "required_c_i_db": round(scenario.cellular.required_c_i_db, 4),
        "criterion_db": scenario.zones.criterion_db,
        "cellular_only_c_i_db": round(own_c_i_db(scenario.cellular), 4),
    }
    return Table("cellular", "The cellular link", [row], printed=True)


def _separations(scenario: M1641Scenario, every: list[Tiers], alone: str) -> Table:
    rows: list[dict[str, Cell]] = [
        {
            "platform": tiers.platform.name,
            "threshold_db": level,
            "separation_km": _km(km),
            "from_nadir_km": _km(km + contour_km(tiers.platform)),
        }
        for tiers in every
        for level, km in _each_level(scenario, tiers).items()
    ]
    return Table("separation", f"Separation, edge to edge{alone}", rows, printed=len(rows) <= 40)


def _tiers_table(every: list[Tiers]) -> Table:
    rows: list[dict[str, Cell]] = [
        {"platform": t.platform.name, "tier": n, "gain_dbi": gain, "power_per_user_mw": power}
        for t in every
        for n, (gain, power) in enumerate(np.column_stack([t.gains_dbi, t.powers_mw]).tolist(), 1)
    ]
    return Table("tiers", "The tiers of beams", rows)


def _plot(scenario: M1641Scenario, stem: str, title: str, cases: Mapping[str, Tiers]) -> Plot:
    cellular, levels_db = scenario.cellular, reachable_db(scenario)
    farthest_km = max(float(separation_km(t, cellular, levels_db[-1])) for t in cases.values())
    gaps_km = np.linspace(0, max(1.6 * farthest_km, 10), 500)
    own_db, criterion_db = own_c_i_db(cellular), scenario.zones.criterion_db
    marks = [
        (f"{db:g} dB{', criterion' if db == criterion_db else ''}", db) for db in levels_db[-6:]
    ]
    return Plot(
        stem=stem,
        title=title,
        x_label="Separation between the coverage and the cell, edge to edge (km)",
        y_label="C/I (dB)",
        curves=tuple(
            Curve(name, gaps_km, c_i_db(t, cellular, gaps_km)) for name, t in cases.items()
        ),
        y_marks=(*marks, (f"With no platform, {own_db:.1f} dB", own_db)),
        y_range=(levels_db[0] - 20, own_db + 3),
        note=(
            f'ITU-R M.1641, profile "{scenario.profile}". Cellular: {cellular.users_per_cell:g} '
            f"users at {cellular.power_per_user_mw:g} mW in {cellular.cell_radius_km:g} km cells. "
            "The Recommendation states neither the gains nor the layouts."
        ),
    )


_INSTEAD = {
    "site": (
        "`site` searches against fixed stations, which M.1641 does not cover. `hapsgis check "
        "SCENARIO SITES` gives the separation that each cell site needs, and `hapsgis run "
        "SCENARIO` draws it round the platform."
    ),
}


class M1641Model(Model[M1641Scenario]):
    name = "M.1641"
    title = "Separation between a platform's IMT-2000 coverage and a cellular network"
    summary = (
        "ITU-R M.1641 gives the carrier-to-interference ratio, C/I, of a CDMA mobile on the edge "
        "of its cell, with interference from its own network and from the platform's outer tiers "
        "of beams, over a flat Earth. The separation zone is where C/I is below the threshold: no "
        "part of a co-channel cell should lie in it. It includes the coverage area, which is given "
        "the level under a beam. The Recommendation states neither the antennas' gains nor the "
        "cell layouts, so these are inputs, and its published separations are not reproduced: the "
        "defaults give 15 to 35 % more. They count the mobile's serving cell, which the text "
        "neglects but its published cellular C/I needs."
    )
    scenario_type = M1641Scenario
    granted = (
        "the ground is flat, and its height changes nothing",
        "both systems use the platform's frequency_ghz, wherever in the band a frequency_mhz lies",
        "nothing arrives from beyond the horizon",
    )

    def refusal(self, command: str) -> str | None:
        return _INSTEAD.get(command)

    @cached_property
    def _tiers(self) -> tuple[Tiers, ...]:
        return tuple(_tiers(self.scenario, each) for each in self.scenario.platform)

    @cached_property
    def study(self) -> Study:
        scenario = self.scenario
        field = CellularField(self._tiers, scenario.cellular)
        return Study(
            name=scenario.name,
            method="M.1641",
            field=field,
            thresholds=reachable_db(scenario),
            criterion=scenario.zones.criterion_db,
            places=tuple(platform.place() for platform in scenario.platform),
            circles=tuple(
                Circle(f"Coverage, {p.coverage_radius_km:g} km", p.lon, p.lat, p.coverage_radius_km)
                for p in scenario.platform
            ),
            warnings=(*model_warnings(scenario), *_zone_warnings(scenario, field)),
        )

    def findings(self) -> Findings:
        scenario = self.scenario
        every = list(self._tiers)
        first = every[0].platform
        alone = ", each platform alone" if len(every) > 1 else ""
        curves = {
            f"{n}. {t.platform.name}" if alone else first.name: t for n, t in enumerate(every, 1)
        }
        tables = [_link(scenario), _separations(scenario, every, alone), _tiers_table(every)]
        plots = [_plot(scenario, "c_i", f"C/I at a cellular mobile{alone}", curves)]
        warnings = []
        for key, (stem, varied, label) in _SWEEPS.items():
            values = sorted(set(getattr(scenario.sweeps, key)))
            fitting = [
                v for v in values if key != "cell_radius_km" or v <= first.coverage_radius_km
            ]
            if fitting != values:
                warnings.append("The sweep leaves out cells that are wider than the coverage.")
            if not fitting:
                continue
            cases = {value: _varied(scenario, key, value) for value in fitting}
            rows = [{key: value, **_distances(scenario, tiers)} for value, tiers in cases.items()]
            tables.append(Table(stem, f"Separation by the {varied} of {first.name}", rows, True))
            labelled = {label.format(value): tiers for value, tiers in cases.items()}
            plots.append(_plot(scenario, stem, f"C/I by the {varied} of {first.name}", labelled))
        return Findings(tuple(tables), tuple(plots), tuple(warnings))

    @cached_property
    def evaluator(self) -> "CellSites":
        from hapsgis.methods.m1641.sites import CellSites

        return CellSites(self.scenario, self._tiers, tuple(model_warnings(self.scenario)))
