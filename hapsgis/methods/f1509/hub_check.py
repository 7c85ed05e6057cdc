"""Hubs, each held against the limits on its e.i.r.p. density."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from hapsgis.arrays import Bools, Floats, Span, Values, filled
from hapsgis.check.evaluator import (
    BOUND_COLUMNS,
    Cells,
    Column,
    Evaluation,
    Evaluator,
    Note,
    Stations,
    named,
)
from hapsgis.lists import StationList
from hapsgis.methods.f1509 import limits
from hapsgis.methods.f1509.columns import HUBS, unread
from hapsgis.methods.f1509.hubs import Hubs, hubs_of, listed_eirp
from hapsgis.methods.f1509.limits import MAX_ALTITUDE_KM, Operation, Sightings, sea_horizon_deg
from hapsgis.methods.f1509.orbits import position_name
from hapsgis.methods.f1509.scenario import (
    BAND_MHZ,
    NARROWEST_SECTOR_DEG,
    WIDEST_CHANNEL_MHZ,
    F1509Scenario,
)
from hapsgis.radio.antennas import sector_beamwidth_deg
from hapsgis.radio.budget import DENSITY
from hapsgis.radio.compiled import take
from hapsgis.results import Curve, Explanation, Plot, Step
from hapsgis.terrain.world import world_ground

_RANGED = (
    "altitude_m",
    "atpc_db",
    "elevation_deg",
    "beamwidth_deg",
    "gain_dbi",
    "bandwidth_mhz",
    "eirp_dbw_mhz",
)
_FROM_POWER = "eirp_from_power"  # a column that marks where the e.i.r.p. follows the gain
_HIGHEST_HUB_DBI = 27.0
_MAST_M = 100.0
_LOW_DEG = 10.0  # above this, the air bends a ray by under 0.15 degrees


def _margins(operation: Operation, positions_deg: Floats) -> dict[str, Cells]:
    hubs, seen = operation.hubs, limits.sight(operation, positions_deg)
    each, relaxed_db = np.arange(len(hubs)), limits.relaxation_db(operation.duty_cycle)
    dry, wet = ((each, m.argmin(axis=1)) for m in (seen.clear_sky_margin_db, seen.rain_margin_db))
    any_deg = limits.tightest_elevation_deg(hubs)
    any_db = limits.any_direction_limit(any_deg) + relaxed_db - hubs.eirp_toward(any_deg)
    # Rounded, so that a hub exactly at a limit meets it, and a tie goes to the first clause.
    margins = np.round([seen.clear_sky_margin_db[dry], any_db, seen.rain_margin_db[wet]], 9) + 0.0
    clause, count = margins.argmin(axis=0), seen.visible.sum(axis=1)
    lons = positions_deg[dry[1]], np.full(len(hubs), np.nan), positions_deg[wet[1]]
    elevations = seen.elevation_deg[dry], any_deg, seen.elevation_deg[wet]
    shown = np.where(np.isinf(margins), np.nan, margins)
    return {
        "margin_db": margins.min(axis=0),
        "binding_clause": named(("1.1", "1.2", "1.3"), clause),
        "binding_position_deg": np.choose(clause, lons),
        "binding_elevation_deg": np.choose(clause, elevations),
        **{f"margin_1_{number}_db": column for number, column in enumerate(shown, 1)},
        "worst_position_deg": np.where(count > 0, lons[0], np.nan),
        "worst_position_elevation_deg": np.where(count > 0, elevations[0], np.nan),
        "visible_positions": count,
        "relaxation_db": relaxed_db,
    }


def _about_clear_hubs(remarks: Mapping[str, Bools]) -> dict[Note, Bools]:
    return {
        Note(warning=f"For {{count}} of the clear hubs, {remark}.", verdicts=("clear",)): rows
        for remark, rows in remarks.items()
    }


@dataclass(frozen=True, eq=False)
class ListedHubs(Evaluator):
    scenario: F1509Scenario

    kind = HUBS
    granted = (
        "each listed position and value is exact",
        "a hub with no frequency_mhz is in the band",
        "one with no horizon_deg, duty_cycle or antenna pattern has that of [hub]",
        "one with no feeder_loss_db has none",
    )
    unread_tables = ("study", "deployment", "relay", "orbit", "proximity", "propagation", "zones")
    batch_rows = 2048
    bands_mhz = (BAND_MHZ,)
    columns = (
        Column("binding_clause", "text", headline="Clause"),
        Column("binding_position_deg", headline="Position, deg"),
        Column("max_eirp_dbw_mhz", "down", 2, headline="Highest e.i.r.p., dB(W/MHz)"),
        Column("margin_db"),
        Column("verdict", "text"),
        Column("eirp_dbw_mhz"),
        Column("power_dbw_mhz"),
        Column("max_power_dbw_mhz", "down", 2),
        Column("assumed", "text"),
        Column("binding_elevation_deg"),
        *(Column(f"margin_1_{clause}_db") for clause in (1, 2, 3)),
        Column("worst_position_deg"),
        Column("worst_position_elevation_deg"),
        Column("visible_positions"),
        Column("relaxation_db"),
        *BOUND_COLUMNS,
        Column("note", "text"),
    )

    @property
    def defaults(self) -> Mapping[str, float]:
        hub = self.scenario.hub
        return {
            "eirp_dbw_mhz": hub.eirp_dbw_mhz,
            "gain_dbi": np.nan,  # the antenna's
            "elevation_deg": hub.elevation_deg,
            "altitude_m": hub.altitude_m,
            "horizon_deg": np.nan if hub.horizon_deg is None else hub.horizon_deg,  # the sea's
            "duty_cycle": hub.duty_cycle,
            "atpc_db": hub.atpc_db,
            "rain_fade_db": np.nan if hub.rain_fade_db is None else hub.rain_fade_db,  # atpc_db
            "beamwidth_deg": np.nan,  # the antenna's
            "frequency_mhz": np.nan,  # in band
            "bandwidth_mhz": WIDEST_CHANNEL_MHZ,
        }

    @property
    def ranges(self) -> Mapping[str, tuple[float, float]]:
        hub, stated = self.scenario.hub, self.scenario.unknown.ranges
        ranges = {key: stated[key] for key in _RANGED if key in stated}
        if not hub.antenna.path:  # a measured pattern has its own
            ranges = {"beamwidth_deg": (0.0, 180.0)} | ranges
        return ranges | ({"rain_fade_db": (0.0, 200.0)} if hub.rain_fade_db is None else {})

    def range_of(self, stations: Stations, key: str) -> Span:
        low, high = super().range_of(stations, key)
        if key != "altitude_m" or self.scenario.is_stated("unknown.altitude_m"):
            return low, high
        ground_m = world_ground().at_m(stations["lon"], stations["lat"])
        return np.minimum(low, ground_m[0]), np.maximum(high, ground_m[1] + _MAST_M)

    def usual(self, stations: Stations, key: str) -> Values:
        operation = self._operation(stations)
        own: dict[str, Values] = {
            "gain_dbi": operation.hubs.gain_dbi,
            "beamwidth_deg": operation.hubs.pattern.beamwidth_deg,
            "rain_fade_db": operation.rain_fade_db,
            "bandwidth_mhz": 0.0,
        }
        return np.clip(own[key] if key in own else self.defaults[key], *self.ranges[key])

    def _widest_deg(self, stations: Stations, usual: Hubs) -> Values:
        """A low gain and a narrow sector give the widest beam in elevation."""
        if stated := self.scenario.unknown.beamwidth_deg:
            return filled(stations.given("beamwidth_deg"), stated[1])
        gain_dbi = filled(stations.span("gain_dbi")[0], usual.gain_dbi)
        widest_deg = np.minimum(sector_beamwidth_deg(gain_dbi, NARROWEST_SECTOR_DEG), 180.0)
        return filled(
            stations.given("beamwidth_deg"), np.maximum(widest_deg, usual.pattern.beamwidth_deg)
        )

    def worst(self, stations: Stations) -> Evaluation:
        most_db = max(stations.ranges["atpc_db"][1], self.scenario.hub.atpc_db)
        stations = stations.stating("atpc_db", most_db)
        if "rain_fade_db" in stations.ranges:  # power control may act with no rain toward the relay
            stations = stations.stating("rain_fade_db", 0.0)
        usual, (low_deg, high_deg) = self._operation(stations).hubs, stations.span("elevation_deg")
        gain_dbi = filled(stations.span("gain_dbi")[1], usual.gain_dbi)
        by_power = stations[_FROM_POWER] * (gain_dbi - usual.gain_dbi)
        widened: dict[str, Any] = {
            "eirp_dbw_mhz": stations.span("eirp_dbw_mhz")[1] + by_power,
            "beam_deg": (low_deg + high_deg) / 2,
            "tilt_deg": (high_deg - low_deg) / 2,
            "pattern": replace(usual.pattern, beamwidth_deg=self._widest_deg(stations, usual)),
        }
        margins_db = []
        for altitude_m in (
            self.range_of(stations, "altitude_m") if stations.lacks("altitude_m").any() else (0.0,)
        ):
            operation = self._operation(stations.stating("altitude_m", altitude_m))
            operation = replace(operation, hubs=replace(operation.hubs, **widened))
            margins_db.append(_margins(operation, self._positions_deg)["margin_db"])
        return Evaluation(np.min(margins_db, axis=0), {})

    @property
    def _positions_deg(self) -> Floats:
        return np.union1d(limits.POSITIONS_DEG, self.scenario.limits.extra_positions_deg)

    def read(self, listed: StationList) -> tuple[pd.DataFrame, list[str]]:
        eirp, warnings = listed_eirp(listed, hubs_of(listed.values, self.scenario.hub))
        for header in unread(listed, "atpc") if listed.values["atpc_db"].isna().all() else ():
            warnings.append(
                f"Column {header!r} is not read. If it is the most that power control adds, use "
                f'--column "atpc_db={header}".'
            )
        from_power = listed.values["eirp_dbw_mhz"].isna() & np.isfinite(eirp)
        return listed.values.assign(eirp_dbw_mhz=eirp, **{_FROM_POWER: from_power}), warnings

    def assumed(self, stations: Stations) -> dict[str, Bools]:
        flags = super().assumed(stations)
        if self.scenario.hub.antenna.path:
            del flags["beamwidth_deg"]
        return flags | {"rain_fade_db": flags["rain_fade_db"] & (stations["atpc_db"] > 0)}

    def _operation(self, stations: Stations) -> Operation:
        hubs = hubs_of(stations.values, self.scenario.hub)
        return Operation(
            replace(hubs, eirp_dbw_mhz=stations["eirp_dbw_mhz"]),
            filled(stations["horizon_deg"], sea_horizon_deg(hubs.altitude_km)),
            stations["duty_cycle"],
            stations["atpc_db"],
            filled(stations["rain_fade_db"], stations["atpc_db"]),
        )

    def out_of_band(self, stations: Stations) -> dict[str, Cells]:
        hubs = self._operation(stations).hubs
        power = hubs.eirp_dbw_mhz - hubs.gain_dbi + np.nan_to_num(stations["feeder_loss_db"])
        return {"eirp_dbw_mhz": hubs.eirp_dbw_mhz, "power_dbw_mhz": power}

    def evaluate(self, stations: Stations) -> Evaluation:
        operation = self._operation(stations)
        columns = _margins(operation, self._positions_deg) | self.out_of_band(stations)
        margin_db = columns.pop("margin_db")
        for key in ("eirp_dbw_mhz", "power_dbw_mhz"):
            columns[f"max_{key}"] = np.round(columns[key] + margin_db, 8)
        return Evaluation(margin_db, columns, notes=self._notes(operation, columns))

    def _notes(self, operation: Operation, columns: Mapping[str, Cells]) -> dict[Note, Bools]:
        hubs = operation.hubs
        over_db = hubs.eirp_dbw_mhz - limits.any_direction_limit(0) - columns["relaxation_db"]
        return _about_clear_hubs(
            {
                "with power control they pass the limit of clause 1.2. The text leaves open "
                "whether that is allowed, and here it is": operation.atpc_db
                > columns["margin_1_2_db"],
                "their beam passes the limit of clause 1.2 below the horizontal, where the text "
                "sets none": (hubs.beam_deg < 0) & (over_db > 0),
                "their worst position is low, and its elevation rests on an unverified stand-in "
                "for the refraction of F.1249": columns["worst_position_elevation_deg"] < _LOW_DEG,
                f"they stand above {MAX_ALTITUDE_KM:g} km, where the refraction is taken to lie "
                "between none and the most at that height": hubs.altitude_km > MAX_ALTITUDE_KM,
                f"their gain, over {_HIGHEST_HUB_DBI:g} dBi, is not a hub's. Subscriber stations "
                "come under F.1249, which is not checked": hubs.gain_dbi > _HIGHEST_HUB_DBI,
            }
        )

    def explain(self, station: Stations, result: pd.Series) -> Explanation:
        assumed = result["assumed"].split(", ")
        return _explanation(self._operation(station), self._positions_deg, result, assumed)


def _explanation(
    operation: Operation, positions_deg: Floats, verdict: pd.Series, assumed: Collection[str]
) -> Explanation:
    """`operation` holds one hub, and `verdict` is its row of the results."""
    if verdict["verdict"] == "out_of_band":
        band = f"its channel lies outside {BAND_MHZ[0]:g} to {BAND_MHZ[1]:g} MHz"
        return Explanation((Step("Verdict", "out_of_band", "", band),))
    seen, hub = take(limits.sight(operation, positions_deg), 0), take(operation, 0)
    any_deg = float(limits.tightest_elevation_deg(operation.hubs)[0])
    any_eirp = float(hub.hubs.eirp_toward(any_deg))
    steps = (
        *_inputs(hub, assumed),
        Step("Relaxation", verdict["relaxation_db"], "dB", "Note 3: 7 log(1 / duty), at most 3"),
        Step("Positions in view", f"{seen.visible.sum()} of {len(positions_deg)}"),
        *(_toward_relay(hub, seen, positions_deg) if seen.visible.any() else ()),
        Step("1.2: tightest elevation", any_deg, "deg", "searched from 0 to 90"),
        Step("1.2: e.i.r.p. there", any_eirp, DENSITY, "on the axis, less the pattern's fall"),
        Step("1.2: limit", float(limits.any_direction_limit(any_deg)), DENSITY, _limit_how(14, 5)),
        Step("1.2: margin", verdict["margin_1_2_db"], "dB", "limit + relaxation - e.i.r.p."),
        *(_in_rain(hub, seen, positions_deg) if np.isfinite(seen.rain_margin_db).any() else ()),
        Step(
            "Margin", verdict["margin_db"], "dB", f"the least: clause {verdict['binding_clause']}"
        ),
        Step("Highest e.i.r.p.", verdict["max_eirp_dbw_mhz"], DENSITY, "on the axis + margin"),
        Step("Highest power", verdict["max_power_dbw_mhz"], DENSITY, "that - gain + feeder loss"),
    )
    return Explanation(steps, (_plot(hub, seen, verdict["name"]),))


def _limit_how(level: int, up_to_deg: int) -> str:
    return f"{level} up to {up_to_deg} deg, then 14 - 10 log(elevation / 5)"


def _inputs(hub: Operation, assumed: Collection[str]) -> Iterator[Step]:
    hubs = hub.hubs
    for label, key, value, unit in (
        ("E.i.r.p. on the axis", "eirp_dbw_mhz", hubs.eirp_dbw_mhz, DENSITY),
        ("Gain", "gain_dbi", hubs.gain_dbi, "dBi"),
        ("Beam's elevation", "elevation_deg", hubs.beam_deg, "deg"),
        ("Altitude", "altitude_m", 1000 * hubs.altitude_km, "m"),
        ("Local horizon", "horizon_deg", hub.horizon_deg, "deg"),
        ("Duty cycle", "duty_cycle", hub.duty_cycle, ""),
        ("Power control", "atpc_db", hub.atpc_db, "dB"),
    ):
        yield Step(label, float(value), unit, "assumed" if key in assumed else "given")
    if hub.atpc_db > 0:
        source = "assumed" if "rain_fade_db" in assumed else "given"
        yield Step("Rain fade", float(hub.rain_fade_db), "dB", source)
    if not hubs.pattern.measured:
        how = "in elevation; unless given, 31000 / (sector x linear gain)"
        yield Step("Beamwidth", float(hubs.pattern.beamwidth_deg), "deg", how)


def _toward_relay(hub: Operation, seen: Sightings, positions_deg: Floats) -> Iterator[Step]:
    index = seen.clear_sky_margin_db.argmin()
    worst = take(seen, index)
    span = f"nearest the beam, of {worst.low_deg:.3f} to {worst.high_deg:.3f} by refraction"
    fall_db = float(worst.pattern_db) + 0.0
    yield Step("1.1: worst position", position_name(positions_deg[index]))
    yield Step("1.1: geometric elevation", float(worst.geometric_deg), "deg")
    yield Step("1.1: apparent elevation", float(worst.elevation_deg), "deg", span)
    yield Step("1.1: pattern", fall_db, "dB", "at that elevation less the beam's")
    yield Step("1.1: e.i.r.p. toward it", float(worst.eirp_dbw_mhz), DENSITY, "axis + pattern")
    yield Step("1.1: limit", float(limits.relay_limit(worst.high_deg)), DENSITY, _limit_how(8, 20))
    margin_db = float(worst.clear_sky_margin_db)
    yield Step("1.1: margin", margin_db, "dB", "limit + relaxation - e.i.r.p.")


def _in_rain(hub: Operation, seen: Sightings, positions_deg: Floats) -> Iterator[Step]:
    index = seen.rain_margin_db.argmin()
    worst = take(seen, index)
    eirp = worst.eirp_dbw_mhz + hub.atpc_db
    limit = limits.rain_limit(worst.high_deg, hub.rain_fade_db)
    yield Step("1.3: worst position", position_name(positions_deg[index]))
    yield Step("1.3: e.i.r.p. toward it", float(eirp), DENSITY, "with power control")
    yield Step("1.3: limit", float(limit), DENSITY, "that of 1.1 + rain fade, at most 17")
    yield Step("1.3: margin", float(worst.rain_margin_db), "dB", "limit + relaxation - e.i.r.p.")


def _plot(hub: Operation, seen: Sightings, name: str) -> Plot:
    angles_deg, relaxed_db = np.linspace(0, 90, 901), limits.relaxation_db(hub.duty_cycle)
    # Gaps between the positions make dots of them.
    gaps = np.full(seen.visible.sum(), np.nan)
    x, y = (
        np.column_stack([values[seen.visible], gaps]).ravel()
        for values in (seen.elevation_deg, seen.eirp_dbw_mhz)
    )
    curves = (
        Curve("The hub, in clear sky", angles_deg, hub.hubs.eirp_toward(angles_deg)),
        Curve("Protected positions in view", x, y),
        Curve("Limit toward them (1.1)", angles_deg, limits.relay_limit(angles_deg) + relaxed_db),
        Curve(
            "Limit in any direction (1.2)",
            angles_deg,
            limits.any_direction_limit(angles_deg) + relaxed_db,
        ),
    )
    note = f" The limits include {relaxed_db:.2f} dB for time division." if relaxed_db else ""
    return Plot(
        "limits",
        f"{name} against the limits",
        "Elevation (degrees)",
        f"E.i.r.p. density, {DENSITY}",
        curves,
        note=f"ITU-R F.1509, recommends 1.{note}",
    )
