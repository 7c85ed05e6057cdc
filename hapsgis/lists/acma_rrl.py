"""ACMA's Register of Radiocommunications Licences: one row for each device."""

import pyarrow.compute as pc

from hapsgis.errors import HapsgisError
from hapsgis.lists.joins import (
    Download,
    add_column,
    cells_of,
    has_headers,
    join,
    main_table,
    without_zeros,
)
from hapsgis.lists.known_formats import columns_named
from hapsgis.lists.quantities import plain_numbers
from hapsgis.lists.table import KnownEnd, ListFile, TextTable

_TABLES = ("site", "antenna")
_DEVICE = ("SITE_ID", "DEVICE_TYPE", "LICENCE_NO")
_COLUMNS = {
    "name": "NAME",
    "lat": "LATITUDE",
    "lon": "LONGITUDE",
    "ground_m": "ELEVATION:m",
    "role": "DEVICE_TYPE",
    "frequency_mhz": "FREQUENCY:hz",
    "bandwidth_mhz": "BANDWIDTH:hz",
    "azimuth_deg": "AZIMUTH:deg",
    "elevation_deg": "TILT:deg",
    "height_m": "HEIGHT:m",
    "feeder_loss_db": "FEEDER_LOSS:db",
    "gain_dbi": "Antenna gain",
    "diameter_m": "Dish diameter",
    "antenna_model": "MODEL",
}


def read_acma(file: ListFile) -> TextTable | None:
    """The devices of a folder or zip archive. A row's number is its row in device_details.csv."""
    return main_table(file, "device_details", _DEVICE)


def join_acma(file: ListFile, table: TextTable) -> tuple[KnownEnd, ...]:
    """Add their sites and antennas to the devices, unless the user has done so."""
    if not has_headers(table, _DEVICE) or has_headers(table, ["LATITUDE"]):
        return ()
    download = Download.of(file, _TABLES)
    if "site" not in download.members:
        raise HapsgisError(
            f"{file.path} has the devices of ACMA's register, whose positions are in site.csv. "
            "Keep site.csv and antenna.csv beside device_details.csv, or name the downloaded zip."
        )
    sites = download.read("site", ("SITE_ID", "LATITUDE", "LONGITUDE"))
    for index in join(table, sites, "SITE_ID", ("NAME", "LATITUDE", "LONGITUDE", "ELEVATION")):
        table.faults.setdefault(int(index), "no position: its SITE_ID is empty or not in site.csv")
    if "antenna" in download.members:
        _add_antennas(table, download.read("antenna", ("ANTENNA_ID", "GAIN")))
    else:
        table.warnings.append("antenna.csv is missing, so the antennas' gains are unknown.")
    table.columns = [
        without_zeros(cells) if header.upper() in ("FREQUENCY", "BANDWIDTH") else cells
        for header, cells in zip(table.headers, table.columns, strict=True)
    ]
    if (abs(plain_numbers(cells_of(table, "TILT"), None)) > 0).any():
        table.warnings.append(
            "ACMA's TILT is read as positive upward, which is unconfirmed. To reverse it, use "
            "--column elevation_deg=:down."
        )
    return (KnownEnd("both", columns_named(table, _COLUMNS)),)


def _add_antennas(table: TextTable, antennas: TextTable) -> None:
    is_dish = pc.match_substring(cells_of(antennas, "ANTENNA_TYPE"), "parab", ignore_case=True)
    diameters = pc.if_else(is_dish, without_zeros(cells_of(antennas, "ANTENNA_SIZE")), "")
    add_column(antennas, "Dish diameter (m)", diameters)
    add_column(antennas, "Antenna gain (dBi)", without_zeros(cells_of(antennas, "GAIN")))
    join(table, antennas, "ANTENNA_ID", ("Antenna gain (dBi)", "Dish diameter (m)", "MODEL"))
