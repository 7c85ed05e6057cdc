"""The fixed-service table of OpenAFC, the 6 GHz frequency coordination system."""

import numpy as np

from hapsgis.lists.channels import is_unused
from hapsgis.lists.known_formats import columns_named
from hapsgis.lists.quantities import plain_numbers
from hapsgis.lists.table import KnownEnd, Repeaters, TextTable

_LINK = {
    "frequency_mhz": "Center Frequency",
    "bandwidth_mhz": "Bandwidth|Emissions Designator",
    "lower_frequency_mhz": "Lower Band",
    "upper_frequency_mhz": "Upper Band",
}
_POINTING = {
    "azimuth_deg": "Azimuth Angle Towards Tx",
    "elevation_deg": "Elevation Angle Towards Tx",
}


def openafc_ends(table: TextTable) -> tuple[KnownEnd, ...]:
    receiver = columns_named(table, _LINK | _POINTING | _site("Rx", "Tx") | _dish("Rx"))
    if not {"lat", "lon"} <= receiver.keys():
        return ()
    diversity = columns_named(table, _dish("Rx Diversity"))
    ends = [KnownEnd("rx", receiver, diversity=diversity, repeaters=_repeaters(table, -1))]
    sender = columns_named(table, _LINK | _site("Tx", "Rx") | _dish("Tx"))
    if {"lat", "lon"} <= sender.keys():
        ends.append(KnownEnd("tx", sender, repeaters=_repeaters(table, 0)))
    return tuple(ends)


def _site(end: str, far: str) -> dict[str, str]:
    return {
        "name": f"{end} Location Name|Callsign",
        "lat": f"{end} Lat Coords",
        "lon": f"{end} Long Coords",
        "far_lat": f"{far} Lat Coords",
        "far_lon": f"{far} Long Coords",
        "ground_m": f"{end} Ground Elevation",
    }


def _dish(dish: str) -> dict[str, str]:
    return {
        "height_m": f"{dish} Height to Center RAAT ULS|{dish} Height to Center RAAT|{dish} Height",
        "gain_dbi": f"{dish} Gain ULS|{dish} Gain",
        "diameter_m": f"{dish} Ant Diameter",
        "feeder_loss_db": f"{dish} Line Loss",
        "antenna_model": f"{dish} Ant Model|{dish} Ant Model Name Matched",
    }


def _repeaters(table: TextTable, which: int) -> Repeaters:
    """Each row's first (0) or last (-1) passive repeater. The table counts from the transmitter."""
    count = len(table.rows)
    listed = np.zeros(count)
    lat, lon = np.full(count, np.nan), np.full(count, np.nan)
    for number in range(1, len(table.headers)):
        names = {axis: f"Passive Repeater {number} {axis} Coords" for axis in ("Lat", "Long")}
        cells = [table.columns[ref.columns[0]] for ref in columns_named(table, names).values()]
        if len(cells) < 2:
            break
        given = ~(is_unused(cells[0]) & is_unused(cells[1]))
        listed[given] = number
        if which == -1 or number == 1:
            lat[given], lon[given] = (plain_numbers(each, None)[given] for each in cells)
    stated = np.zeros(count)
    for ref in columns_named(table, {"count": "Num Passive Repeater"}).values():
        stated = plain_numbers(table.columns[ref.columns[0]], None)
    lat[(stated > listed) | (np.abs(lat) > 90) | (np.abs(lon) > 180)] = np.nan
    return Repeaters((listed > 0) | (stated > 0), lat, lon, not_pointing=tuple(_POINTING))
