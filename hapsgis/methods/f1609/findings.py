"""Levels against distance, and ground stations' separations, as tables and plots."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from hapsgis.arrays import Floats, Values
from hapsgis.methods.f1609.bands import STATION_NAMES
from hapsgis.methods.f1609.links import platform_field, platform_link, reference_receiver
from hapsgis.methods.f1609.scenario import F1609Scenario
from hapsgis.methods.f1609.sections import MIN_ELEVATION_DEG, Receiver
from hapsgis.radio.decibels import to_db
from hapsgis.radio.geodesy import destination, distance_and_azimuth, laid_out
from hapsgis.radio.ground_separation import along_db, facing_km
from hapsgis.radio.ground_stations import UplinkLink
from hapsgis.radio.link import Link
from hapsgis.results import Cell, Curve, Findings, Plot, Table

_STEP_KM = 0.5
_SHOWN_DB = 60.0
_SHARE_FLOOR = 0.01  # % at the foot of the logarithmic axis
_FACINGS = {"front": 0.0, "side": 90.0, "back": 180.0}


@dataclass(frozen=True, eq=False)
class Radial:
    """Places on a line away from the first platform, or from the front of its fleet."""

    distance_km: Floats
    lon: Floats
    lat: Floats
    back_deg: Floats  # the azimuth back along the line
    origin: str
    azimuth_deg: float


def radial(scenario: F1609Scenario, link: Link, distance_km: Floats | None = None) -> Radial:
    """Along the heading, or through the strongest of a lone platform's listed beams."""
    platform, first = scenario.platform[0], link.transmitters[0]
    start: tuple[Values, ...] = first.lon, first.lat, first.heading_deg
    origin = f"the nadir of {platform.name}"
    if grid := platform.fleet:
        start = laid_out(
            platform.lon, platform.lat, platform.heading_deg, (grid.rows - 1) / 2 * grid.spacing_km
        )
        origin = f"the middle of the front row of {platform.name}"
    elif first.payload.gateways and not platform.layout:
        beam = max(
            first.payload.gateways,
            key=lambda b: (b.power_dbw_mhz + b.pattern.gain_dbi, b.distance_km),
        )
        start = first.lon, first.lat, beam.azimuth_deg
    lon, lat, azimuth_deg = map(float, start)
    if distance_km is None:
        reach_km = link.medium.reach_km(first.altitude_km, link.receiver.altitude_km)
        distance_km = np.arange(0, float(reach_km) + first.positions.radius_km, _STEP_KM)
    # Straight below a platform it has no bearing, so the line starts a metre out.
    lons, lats = destination(lon, lat, azimuth_deg, np.maximum(distance_km, 0.001))
    back_deg = distance_and_azimuth(lons, lats, lon, lat)[1]
    return Radial(distance_km, lons, lats, back_deg, origin, azimuth_deg % 360)


def facing_db(link: Link, line: Radial, side: str) -> Floats:
    """I/N with the antenna's front, side or back to the platforms."""
    return link.pointed_db(line.lon, line.lat, line.back_deg + _FACINGS[side])


def columns_table(stem: str, title: str, columns: Mapping[str, Floats]) -> Table:
    def cell(value: float) -> Cell:
        return round(value, 4) if np.isfinite(value) else None

    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return Table(stem, title, [dict(zip(columns, map(cell, row), strict=True)) for row in rows])


def level_range(curves: tuple[Curve, ...], criterion_db: float) -> tuple[float, float]:
    """The criterion, and the top of the curves."""
    levels = np.concatenate([[criterion_db], *(curve.y[np.isfinite(curve.y)] for curve in curves)])
    low_db = max(levels.min(), min(levels.max() - _SHOWN_DB, criterion_db - 15))
    return float(low_db) - 3, float(levels.max()) + 3


def _x_label(line: Radial) -> str:
    return f"Distance from {line.origin}, km"


def _note(scenario: F1609Scenario, line: Radial) -> str:
    note = f"Along azimuth {line.azimuth_deg:.0f}°, in the worst frequency slot."
    if any(platform.stand_in for platform in scenario.platform):
        note += " The payload is a stand-in: F.1609 does not print its beam plan."
    return note


def _levels(scenario: F1609Scenario, link: Link, line: Radial) -> tuple[Table, Plot]:
    field, victim = platform_field(scenario, link), scenario.receiver
    named = {
        f"i_n_{layer.kind}_db": (layer.description.capitalize(), levels)
        for layer, levels in zip(field.layers, field.levels(line.lon, line.lat), strict=True)
    }
    if victim.station == "base" and victim.case != "b":
        for side in _FACINGS if len(link.transmitters) > 1 else ["side"]:
            label = f"Its {side} to the {'platforms' if len(link.transmitters) > 1 else 'platform'}"
            named[f"i_n_{side}_db"] = label, facing_db(link, line, side)
    if link.medium.ground:
        smooth = platform_field(scenario, link.smooth()).levels(line.lon, line.lat)[0]
        named["i_n_smooth_db"] = f"{field.layers[0].description.capitalize()}, smooth Earth", smooth
    curves = tuple(Curve(label, line.distance_km, y) for label, y in named.values())
    title, criterion_db = f"I/N in a {victim.title}", scenario.zones.criterion_db
    columns = {"distance_km": line.distance_km} | {key: y for key, (_, y) in named.items()}
    return columns_table("level_by_distance", title, columns), Plot(
        "level_by_distance",
        title,
        _x_label(line),
        "I/N, dB",
        curves,
        y_marks=((f"criterion, {criterion_db:g} dB", criterion_db),),
        y_range=level_range(curves, criterion_db),
        note=_note(scenario, line),
    )


def _shares(scenario: F1609Scenario, link: Link, line: Radial) -> tuple[Table, Plot]:
    levels_db, criterion = scenario.zones.levels_db, scenario.zones.criterion_percent
    links = {"": link} | ({", smooth Earth": link.smooth()} if link.medium.ground else {})
    columns, curves = {"distance_km": line.distance_km}, []
    for ending, each in links.items():
        shares = platform_field(scenario, each).levels(line.lon, line.lat)
        for level_db, share in zip(levels_db, shares, strict=True):
            columns[f"over_{level_db:g}_db{'_smooth' if ending else ''}_percent"] = share
            curves.append(Curve(f"I/N over {level_db:g} dB{ending}", line.distance_km, share))
    title, step_deg = "Subscribers whose I/N passes a level", scenario.statistics.step_deg
    return columns_table("share_by_distance", title, columns), Plot(
        "share_by_distance",
        title,
        _x_label(line),
        "Share of subscribers, %",
        tuple(curves),
        y_marks=((f"criterion, {criterion:g} %", criterion),),
        y_scale="log",
        y_range=(min(_SHARE_FLOOR, criterion / 3), 100.0),
        note=f"{_note(scenario, line)} Dishes point at steps of {step_deg:g}° in elevation, so "
        "the share peaks wherever the platform stands at one of them.",
    )


def _eirp(scenario: F1609Scenario, link: Link) -> tuple[Table, Plot]:
    """Of the first platform alone, as in Figure 13. The table reads back as an `eirp_path`."""
    platform = scenario.platform[0].model_copy(update={"fleet": None, "station_keeping_km": 0.0})
    alone = scenario.model_copy(update={"platform": (platform,)})
    link = Link(platform_link(alone).transmitters, link.medium, link.receiver).smooth()
    line = radial(alone, link)
    slots = to_db(link.paths(line.lon, line.lat).eirp_w_mhz[:, 0]) - platform.feeder_loss_db
    curves = tuple(
        Curve(f"Slot {number}" if len(slots) > 1 else "", line.distance_km, eirp)
        for number, eirp in enumerate(slots, 1)
        if np.isfinite(eirp).any()
    )
    title = f"E.i.r.p. of {'one platform of ' if scenario.platform[0].fleet else ''}{platform.name}"
    columns = {"distance_km": line.distance_km, "eirp_dbw_mhz": slots.max(axis=0)}
    near = line.distance_km <= max(200, 2 * line.distance_km[slots.max(axis=0).argmax()])
    return columns_table("eirp_by_distance", title, columns), Plot(
        "eirp_by_distance",
        title,
        "Distance from its nadir, km",
        "E.i.r.p. toward the ground, dB(W/MHz)",
        tuple(Curve(curve.label, curve.x[near], curve.y[near]) for curve in curves),
        note=_note(alone, line).replace("in the worst frequency slot", "after the feeder"),
    )


def platform_findings(scenario: F1609Scenario, link: Link) -> Findings:
    main = _shares if scenario.study == "probability" else _levels
    parts = main(scenario, link, radial(scenario, link)), _eirp(scenario, link)
    return Findings(tuple(table for table, _ in parts), tuple(plot for _, plot in parts))


_MOST_CURVES = 6
_MOST_PRINTED = 12
_LINE_OF_SIGHT = "F.1609 takes the path to be in line of sight, however long it is."


def _horizon_km(link: UplinkLink, index: int) -> float:
    return float(link.horizon_km(index, link.receiver.altitude_km))


def _separations(link: UplinkLink, criterion_db: float) -> Table:
    rows: list[dict[str, Cell]] = []
    for index, station in enumerate(link.stations):
        separation_km = float(facing_km(link, index, [criterion_db])[0])
        rows.append(
            {
                "ground_station": station.name,
                "elevation_deg": station.elevation_deg,
                "gas_db_per_km": round(float(link.gas.db_per_km(station.frequency_ghz)), 4),
                "separation_km": float(np.ceil(100 * separation_km) / 100),
                "radio_horizon_km": round(_horizon_km(link, index), 1),
                "beyond_horizon": "yes" if separation_km > _horizon_km(link, index) else "no",
            }
        )
    title = f"Separation for I/N of {criterion_db:g} dB, each alone, on the smooth Earth"
    return Table("separations", title, rows, printed=len(rows) <= _MOST_PRINTED)


def _by_elevation_km(link: UplinkLink, elevations_deg: Floats, criterion_db: float) -> Floats:
    """The first ground station's separation, were its dish at each elevation."""
    tilted = ([replace(link.stations[0], elevation_deg=deg)] for deg in elevations_deg.tolist())
    return np.array([facing_km(link.with_stations(one), 0, [criterion_db])[0] for one in tilted])


def _against_elevation(scenario: F1609Scenario, link: UplinkLink) -> tuple[Table, Plot]:
    """For the scenario's receiver, and F.1609's other two kinds of station at the same height."""
    station, victim, criterion_db = link.stations[0], scenario.receiver, scenario.zones.criterion_db
    lowest_deg = min(np.floor(station.elevation_deg), MIN_ELEVATION_DEG)
    elevations_deg = np.union1d(np.r_[lowest_deg:30, 30:50:2, 50:91:10], station.elevation_deg)
    columns, curves = {"elevation_deg": elevations_deg}, []
    for kind in sorted(STATION_NAMES, key=lambda kind: kind != victim.station):
        own = kind == victim.station
        printed = Receiver.model_validate({"station": kind, "height_m": victim.height_m})
        other = victim if own else printed.resolved(scenario.study, scenario.band)
        receiver = reference_receiver(scenario.model_copy(update={"receiver": other}))
        found_km = _by_elevation_km(replace(link, receiver=receiver), elevations_deg, criterion_db)
        columns[f"{kind}_km"] = found_km
        label = f"The scenario's {other.title}" if own else f"F.1609's {other.title}"
        curves.append(Curve(label, elevations_deg, found_km))
    horizon_km = _horizon_km(link, 0)
    columns["radio_horizon_km"] = np.full(len(elevations_deg), horizon_km)
    title = f"Separation from {station.name} for I/N of {criterion_db:g} dB"
    return columns_table("separation_by_elevation", title, columns), Plot(
        "separation_by_elevation",
        title,
        "Elevation of the ground station's dish, degrees",
        "Separation, km",
        tuple(curves),
        y_marks=((f"radio horizon, {horizon_km:.0f} km", horizon_km),),
        note=f"The antennas face each other in azimuth, {station.height_m:g} and "
        f"{victim.height_m:g} m above the smooth Earth. {_LINE_OF_SIGHT}",
    )


def _against_distance(scenario: F1609Scenario, link: UplinkLink) -> tuple[Table, Plot]:
    zones, smooth = scenario.zones, link.smooth()
    shown = range(min(len(link.stations), _MOST_CURVES))
    far_km = max(facing_km(smooth, index, zones.levels_db[:1])[0] for index in shown)
    distance_km = np.geomspace(0.1, max(1.5 * far_km, 1.2 * _horizon_km(smooth, 0), 5.0), 600)
    columns, curves = {"distance_km": distance_km}, []
    for index in shown:
        ahead_deg = np.full(len(distance_km), link.transmitters[index].heading_deg)
        aimed = link.medium.ground and link.stations[index].azimuth_deg is not None
        for ending, each in ({"": smooth} | ({"_terrain": link} if aimed else {})).items():
            level_db = along_db(each.only([index]), ahead_deg, distance_km, ahead_deg * np.nan)
            columns[f"i_n_{index + 1}{ending}_db"] = level_db
            label = link.stations[index].name + (", over the terrain" if ending else "")
            curves.append(Curve(label, distance_km, level_db))
    title = f"I/N in a {scenario.receiver.title}, from each ground station alone"
    horizon_km = _horizon_km(smooth, 0)
    whose = f" of {link.stations[0].name}" if len(link.stations) > 1 else ""
    return columns_table("level_by_distance", title, columns), Plot(
        "level_by_distance",
        title,
        "Distance from the ground station, km",
        "I/N, dB",
        tuple(curves),
        y_marks=((f"criterion, {zones.criterion_db:g} dB", zones.criterion_db),),
        x_marks=((f"radio horizon{whose}, {horizon_km:.0f} km", horizon_km),),
        x_scale="log",
        y_range=level_range(tuple(curves), zones.criterion_db),
        note=f"The antennas face each other in azimuth. {_LINE_OF_SIGHT}",
    )


def uplink_findings(scenario: F1609Scenario, link: UplinkLink) -> Findings:
    parts = _against_elevation(scenario, link.smooth()), _against_distance(scenario, link)
    tables = _separations(link.smooth(), scenario.zones.criterion_db), *(t for t, _ in parts)
    return Findings(tables, tuple(plot for _, plot in parts))
