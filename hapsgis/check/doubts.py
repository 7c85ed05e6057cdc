"""Verdicts that look safe only because of something assumed."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hapsgis.arrays import Bools, Floats, Ints
from hapsgis.check.receivers import CLEAR, OUT_OF_BAND, Nearest, Victims, levels
from hapsgis.lists import StationList
from hapsgis.radio.link import Link
from hapsgis.radio.receivers import Dish

_TILT_DEG = 5.0  # few terrestrial links point higher
_NAMED = 3


class Doubt(NamedTuple):
    rows: Bools
    note: str  # for the station's row
    mend: str

    def warning(self, stations: StationList) -> str:
        count = np.count_nonzero(self.rows)
        names = ", ".join(stations.values["name"][self.rows].head(_NAMED))
        names += ", ..." * bool(count > _NAMED)
        return f"{self.note[0].upper()}{self.note[1:]}: {counted(count)} ({names}). {self.mend}"


def counted(stations: int | np.integer) -> str:
    return "1 station" if stations == 1 else f"{stations} stations"


def find_doubts(
    link: Link,
    stations: StationList,
    verdicts: Ints,
    found: Mapping[str, Floats],
    criterion_db: float,
) -> tuple[Doubt, ...]:
    """`found` holds `tilted_db`, `raised_db`, and `smooth_db` for a link over terrain."""
    frequency_mhz = stations.values["frequency_mhz"].to_numpy(float)
    slipped = np.zeros(len(verdicts), dtype=bool)
    for low, high in {transmitter.band_mhz for transmitter in link.transmitters}:
        slipped |= (low <= 1000 * frequency_mhz) & (1000 * frequency_mhz <= high)
    return (
        Doubt(
            (verdicts == CLEAR) & (found["tilted_db"] > criterion_db),
            "clear only at the assumed elevation",
            f"A tilt of up to {_TILT_DEG:g} deg toward the platform exceeds. Give elevation_deg.",
        ),
        Doubt(
            (verdicts == CLEAR) & (found["raised_db"] > criterion_db),
            "clear at sea level, but not at the listed ground height",
            "Add [terrain] to the scenario, so that ground heights count.",
        ),
        Doubt(
            (verdicts == CLEAR) & (found["smooth_db"] > criterion_db),
            "clear only with the terrain",
            "A neighbour may not accept that: see verdict_smooth.",
        ),
        Doubt(
            (verdicts == OUT_OF_BAND) & slipped,
            "out of band, but in band if the frequency is in GHz",
            "Check the unit.",
        ),
    )


def tilted_db(link: Link, some: Victims, near: Nearest) -> Floats:
    """I/N with each dish whose elevation is assumed tilted toward its nearest platform."""
    level_db = np.full(len(some), np.nan)
    rows = np.flatnonzero(some.assumed["elevation_deg"])
    some = some.only(rows)
    if len(rows) and isinstance(some.receiver.antenna, Dish):
        altitude_km = np.array([t.altitude_km for t in link.transmitters])[near.platform[rows]]
        height_km = link.height_km(some.lon, some.lat, some.receiver)
        seen_deg = link.medium.elevation_deg(near.distance_km[rows], altitude_km, height_km)
        dish = replace(some.receiver.antenna, elevation_deg=np.minimum(seen_deg, _TILT_DEG))
        link = replace(link, receiver=replace(some.receiver, antenna=dish))
        level_db[rows] = levels(link, some.lon, some.lat, some.azimuth_deg).own_db
    return level_db


def raised_db(link: Link, some: Victims, ground_m: Floats) -> Floats:
    """I/N on the list's own ground heights, where the smooth Earth leaves them out."""
    level_db = np.full(len(some), np.nan)
    rows = np.flatnonzero(ground_m > 0)
    if len(rows) and not link.medium.ground:
        some = some.only(rows)
        link = replace(link, receiver=replace(some.receiver, ground_m=ground_m[rows]))
        level_db[rows] = levels(link, some.lon, some.lat, some.azimuth_deg).own_db
    return level_db
