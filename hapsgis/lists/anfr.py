"""ANFR's open data on installations of more than 5 W: one row for each antenna."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from hapsgis.errors import HapsgisError
from hapsgis.lists.channels import channel_table
from hapsgis.lists.fields import FREQUENCY
from hapsgis.lists.joins import (
    Download,
    add_column,
    cells_of,
    has_headers,
    join,
    keys_in,
    main_table,
    take_in,
    without_zeros,
)
from hapsgis.lists.known_formats import columns_named
from hapsgis.lists.quantities import plain_numbers
from hapsgis.lists.table import KnownEnd, ListFile, TextTable

_TABLES = ("SUP_SUPPORT", "SUP_EMETTEUR", "SUP_BANDE")
_ANTENNA = ("AER_ID", "SUP_ID", "AER_NB_AZIMUT")
_LAT = ("COR_NB_DG_LAT", "COR_NB_MN_LAT", "COR_NB_SC_LAT", "COR_CD_NS_LAT")
_LON = ("COR_NB_DG_LON", "COR_NB_MN_LON", "COR_NB_SC_LON", "COR_CD_EW_LON")
_EDGES = ("BAN_NB_F_DEB", "BAN_NB_F_FIN")
_MHZ = {"K": 1e-3, "M": 1.0, "G": 1e3}
_DISH = "17"  # the TAE_ID of a parabolic antenna
_COLUMNS = {
    "name": "AER_ID",
    "lat": "+".join(_LAT),
    "lon": "+".join(_LON),
    "azimuth_deg": "AER_NB_AZIMUT:deg",
    "height_m": "AER_NB_ALT_BAS:m",
    "diameter_m": "Dish diameter",
    "frequency_mhz": "Frequency",
    "bandwidth_mhz": "Bandwidth",
}


def read_anfr(file: ListFile) -> TextTable | None:
    """The antennas of a folder or zip archive. A row's number is its row in SUP_ANTENNE.txt."""
    return main_table(file, "SUP_ANTENNE", _ANTENNA)


def join_anfr(file: ListFile, table: TextTable) -> tuple[KnownEnd, ...]:
    """Add their supports and bands to the antennas, unless the user has done so."""
    if not has_headers(table, _ANTENNA) or has_headers(table, _LAT[:1]):
        return ()
    download = Download.of(file, _TABLES)
    if "SUP_SUPPORT" not in download.members:
        raise HapsgisError(
            f"{file.path} has the antennas of ANFR's register, whose positions are in "
            "SUP_SUPPORT.txt. Keep it beside SUP_ANTENNE.txt, or name the downloaded zip."
        )
    supports = download.read("SUP_SUPPORT", ("SUP_ID", *_LAT, *_LON))
    for index in join(table, supports, "SUP_ID", (*_LAT, *_LON)).tolist():
        table.faults.setdefault(index, "no position: its SUP_ID is not in SUP_SUPPORT.txt")
    sizes = without_zeros(cells_of(table, "AER_NB_DIMENSION"))
    is_dish = pc.equal(keys_in(table, "TAE_ID"), _DISH)
    add_column(table, "Dish diameter (m)", pc.if_else(is_dish, sizes, ""))
    channels = None
    if {"SUP_EMETTEUR", "SUP_BANDE"} <= download.members.keys():
        channels = _add_bands(table, download)
    else:
        table.warnings.append(
            "Without SUP_EMETTEUR.txt and SUP_BANDE.txt, the antennas' frequencies are unknown."
        )
    return (KnownEnd("both", columns_named(table, _COLUMNS), channels=channels),)


def _add_bands(table: TextTable, download: Download) -> pd.DataFrame:
    """Each band of each of an antenna's emitters is a channel. The first goes into the table."""
    emitters = download.read("SUP_EMETTEUR", ("EMR_ID", "AER_ID"))
    bands = download.read("SUP_BANDE", ("EMR_ID", *_EDGES, "BAN_FG_UNITE"))
    for other in (emitters, bands):
        take_in(table, other)
    found = _frame(table, "AER_ID").reset_index(names="station")
    found = found.merge(_frame(emitters, "AER_ID", "EMR_ID"), on="AER_ID")
    found = found.merge(_bands_mhz(bands), on="EMR_ID", how="left")
    # An antenna with one band that is missing or unreadable may receive anywhere.
    is_known = found["centre"].between(*FREQUENCY.valid)
    found = found[~found["station"].isin(found["station"][~is_known])]
    first = found.drop_duplicates("station").set_index("station").reindex(range(len(table.rows)))
    for header, key in (("Frequency (MHz)", "centre"), ("Bandwidth (MHz)", "width")):
        cells = [f"{mhz:.6f}" if mhz > 0 else "" for mhz in first[key].tolist()]
        add_column(table, header, pa.chunked_array([cells], pa.string()))
    table.warnings.append(
        "ANFR lists the bands of an antenna's emitters, and they are taken as those it receives. "
        "To check every antenna whatever its band, use --column frequency_mhz=none."
    )
    return channel_table(*(found[key].to_numpy() for key in ("station", "centre", "width")))


def _frame(table: TextTable, *headers: str) -> pd.DataFrame:
    frame = pd.DataFrame({h: pd.arrays.ArrowExtensionArray(keys_in(table, h)) for h in headers})
    return frame[frame[headers[0]] != ""]


def _bands_mhz(bands: TextTable) -> pd.DataFrame:
    scale = pc.utf8_upper(cells_of(bands, "BAN_FG_UNITE")).to_pandas().map(_MHZ).to_numpy(float)
    low, high = (plain_numbers(cells_of(bands, header), None) * scale for header in _EDGES)
    low[list(bands.faults)] = np.nan
    width = np.where(high == low, np.nan, np.abs(high - low))
    edges = pd.DataFrame({"centre": (low + high) / 2, "width": width}).round(6)
    return _frame(bands, "EMR_ID").join(edges)
