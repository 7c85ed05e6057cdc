"""A platform's payload: listed beams, a hexagonal layout, or e.i.r.p. against distance."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel, ValidationError

from hapsgis.errors import HapsgisError
from hapsgis.methods.link_model import gateways, listed_beams, transmitter
from hapsgis.radio.beams import Beams
from hapsgis.radio.geodesy import laid_out
from hapsgis.radio.geometry import slant_path
from hapsgis.radio.link import Link
from hapsgis.radio.paths import Medium
from hapsgis.radio.payloads import Beam, EirpByDistance, Payload
from hapsgis.radio.transmitters import Transmitter
from hapsgis.scenario import payloads as sections
from hapsgis.scenario.antenna import Antenna
from hapsgis.scenario.payloads import MAX_EIRP_ROWS, EirpPoint, Layout, Platform
from hapsgis.scenario.values import MAX_BEAMS
from hapsgis.study import Place

M = TypeVar("M", bound=BaseModel)

_DISTANCE = ("distance", "ground distance", "distance from nadir", "range")
_BEAM_COLUMNS = {
    "distance_km": _DISTANCE,
    "azimuth_deg": ("azimuth", "az", "bearing"),
    "lat": ("latitude", "lat_deg", "latitude_deg"),
    "lon": ("longitude", "long", "lng", "lon_deg", "longitude_deg"),
    "power_dbw_mhz": ("power density", "tx power", "psd"),
    "gain_dbi": ("gain", "peak gain", "antenna gain"),
    "ground_m": ("ground", "ground height", "ground altitude"),
    "slot": ("frequency slot", "colour", "color", "channel"),
    "eirp_dbw_mhz": ("eirp density",),  # not used, but it must not pass for the power
}
_EIRP_COLUMNS = {"distance_km": _DISTANCE, "eirp_dbw_mhz": ("eirp density",)}
_PAYLOAD_KEYS = {"altitude_km", "power_dbw_mhz", "antenna", "beams", "beams_path", "layout"}


def eirp_by_distance(platform: Platform, slots: int) -> EirpByDistance:
    points, path = platform.eirp, platform.eirp_path
    if path:
        points = tuple(models(EirpPoint, path, read_rows(path, _EIRP_COLUMNS, (), MAX_EIRP_ROWS)))
    distances_km, eirp = np.array([(p.distance_km, p.eirp_dbw_mhz) for p in points]).T
    order = np.argsort(distances_km, kind="stable")
    if np.all(np.diff(distances_km) <= 0) and distances_km[0] > distances_km[-1]:
        order = np.arange(len(points))[::-1]
    distances_km = distances_km[order]
    # Two rows at one distance are a step.
    repeats = np.arange(len(points)) - np.searchsorted(distances_km, distances_km)
    return EirpByDistance(distances_km + 1e-9 * repeats, eirp[order], slots)


def read_rows(
    path: Path, columns: dict[str, Any], optional: Sequence[str], max_rows: int
) -> list[dict[str, Any]]:
    """A table of numbers, a row at a time, without its empty cells."""
    from hapsgis.parsing.tables import read_numbers

    table = read_numbers(path, columns, optional=optional, max_rows=max_rows)
    rows = zip(*(column.tolist() for column in table.values()), strict=True)
    return [{k: v for k, v in zip(table, row, strict=True) if not np.isnan(v)} for row in rows]


def models(model: type[M], path: Path, rows: list[dict[str, Any]]) -> list[M]:
    """Hold a file's rows to the same rules as the tables that they stand for."""
    made = []
    for number, row in enumerate(rows, 1):
        try:
            made.append(model.model_validate(row))
        except ValidationError as error:
            problem = error.errors()[0]
            key = "".join(f"{step}: " for step in problem["loc"][-1:])
            cause = problem["msg"].removeprefix("Value error, ").rstrip(".")
            end = "" if cause.endswith("?") else "."
            raise HapsgisError(f"{path}, data row {number}: {key}{cause}{end}") from None
    return made


def beams_as_given(platform: Platform) -> tuple[sections.Beam, ...]:
    """Those in the scenario, or in the file that it names."""
    if not (path := platform.beams_path):
        return platform.beams
    rows = read_rows(path, _BEAM_COLUMNS, list(_BEAM_COLUMNS), MAX_BEAMS)
    for row in rows:
        if row.pop("eirp_dbw_mhz", None) is not None and not {"power_dbw_mhz", "gain_dbi"} <= set(
            row
        ):
            raise HapsgisError(
                f"{path}: a beam needs its power_dbw_mhz and gain_dbi, not eirp_dbw_mhz. For a "
                "table of e.i.r.p. against distance, use eirp_path."
            )
        if "gain_dbi" in row:
            row["antenna"] = {"gain_dbi": row.pop("gain_dbi")}
        if "slot" in row and row["slot"].is_integer():
            row["slot"] = int(row["slot"])
    return tuple(models(sections.Beam, path, rows))


def _slot(reuse: int, i: int, j: int) -> int:
    return {1: 0, 3: (i - j) % 3, 4: i % 2 + 2 * (j % 2), 7: (i + 3 * j) % 7}[reuse] + 1


def hexagonal_beams(
    platform: Platform, layout: Layout, radius_km: float
) -> tuple[sections.Beam, ...]:
    """A corner lies dead ahead. Gain and power follow the logarithm of the slant range."""
    span = range(-layout.rings, layout.rings + 1)
    cells = [(i, j) for i in span for j in span if abs(i + j) <= layout.rings]
    i, j = np.array(cells).T
    distances_km = layout.spacing_km * np.sqrt(i * i + i * j + j * j)
    azimuths_deg = np.degrees(np.arctan2(j * np.sqrt(3) / 2, i + j / 2)) % 360
    slants_km = slant_path(distances_km, platform.altitude_km, 0.0, radius_km)[0]
    inward = np.log(slants_km.max() / slants_km) / np.log(slants_km.max() / platform.altitude_km)
    edge_dbi, drop_db = platform.antenna.gain_dbi or 0.0, layout.nadir_gain_drop_db
    return tuple(
        sections.Beam.model_construct(
            distance_km=distance_km,
            azimuth_deg=azimuth_deg,
            power_dbw_mhz=platform.power_dbw_mhz - share * layout.nadir_power_drop_db,
            antenna=Antenna.model_construct(gain_dbi=edge_dbi - share * drop_db)
            if drop_db
            else None,
            slot=_slot(layout.reuse, *cell),
            ground_m=0.0,
        )
        for cell, distance_km, azimuth_deg, share in zip(
            cells, distances_km.tolist(), azimuths_deg.tolist(), inward.tolist(), strict=True
        )
    )


def beams_of(platform: Platform, medium: Medium) -> tuple[Beam, ...]:
    """The beams, however the scenario gives them."""
    where, entries = platform.beams_path or platform.name, beams_as_given(platform)
    if platform.layout:
        entries = hexagonal_beams(platform, platform.layout, medium.radius_km)
    if len({entry.slot is None for entry in entries}) > 1:
        raise HapsgisError(f"{where}: only some beams have a slot. Give one to all, or to none.")
    if platform.fleet and any(entry.lat is not None for entry in entries):
        raise HapsgisError(
            f"{where}: a fleet's platforms share their beams, so aim them by distance_km and "
            "azimuth_deg, not by lat and lon."
        )
    listed = platform.model_copy(update={"beams": entries})
    try:
        listed.check_horizon(str(where), medium.radius_km)
    except ValueError as error:
        raise HapsgisError(f"{error}.") from None
    # A layout is aimed at the smooth Earth, and so is what a whole fleet shares.
    ground = None if platform.layout or platform.fleet else medium.ground
    pairs = zip(listed_beams(listed, ground), entries, strict=True)
    return tuple(replace(beam, slot=(entry.slot or 1) - 1) for beam, entry in pairs)


def _fleet_of(platform: Platform, payload: Payload) -> list[Transmitter]:
    """One for each platform of a fleet, by rows from the front and from the left."""
    first = replace(transmitter(platform, payload), heading_deg=platform.heading_deg)
    if not (grid := platform.fleet):
        return [first]
    row, column = np.indices((grid.rows, grid.columns)).reshape(2, -1)
    places_km = grid.spacing_km * (
        (grid.rows - 1) / 2 - row + 1j * (column - (grid.columns - 1) / 2)
    )
    poses = np.array(laid_out(first.lon, first.lat, first.heading_deg, places_km)).T.tolist()
    return [
        replace(first, name=f"{first.name} {r}/{c}", lon=lon, lat=lat, heading_deg=heading)
        for r, c, (lon, lat, heading) in zip(row + 1, column + 1, poses, strict=True)
    ]


def payloads_of(platforms: Sequence[Platform], medium: Medium) -> list[Payload]:
    """Platforms that are alike share one."""
    made: dict[object, Beams] = {}
    beams: dict[int, Beams] = {}
    for index, p in enumerate(platforms):
        if p.tabulated:
            continue
        key = [getattr(p, name) for name in sorted(_PAYLOAD_KEYS)]
        key.append(None if p.layout else index)  # listed beams may depend on the position
        if tuple(key) not in made:
            listed = beams_of(p, medium)
            payload = Beams(listed, p.altitude_km, medium.radius_km)
            made[tuple(key)] = made.setdefault((listed, p.altitude_km), payload)
        beams[index] = made[tuple(key)]
    slots = max((payload.slots for payload in beams.values()), default=1)
    return [beams.get(index) or eirp_by_distance(p, slots) for index, p in enumerate(platforms)]


def transmitters_of(platforms: Sequence[Platform], medium: Medium) -> tuple[Transmitter, ...]:
    pairs = zip(platforms, payloads_of(platforms, medium), strict=True)
    return tuple(t for pair in pairs for t in _fleet_of(*pair))


def places_of(platforms: Sequence[Platform], link: Link) -> tuple[Place, ...]:
    """Every platform of every fleet, and the gateways where the beams are listed."""
    countries = [p.country for p in platforms for _ in range(p.count)]
    places = [
        Place(t.name, t.lon, t.lat, "platform", t.positions.radius_km, country)
        for t, country in zip(link.transmitters, countries, strict=True)
    ]
    listed = not any(p.layout or p.fleet for p in platforms)
    return (*places, *(gateways(link) if listed else ()))
