"""Pathloss's link report: one row for each link, with sites S1 and S2."""

from hapsgis.lists.channels import OTHER_FREQUENCIES
from hapsgis.lists.known_formats import columns_named
from hapsgis.lists.table import ColumnRef, KnownEnd, TextTable

_MOST_CHANNELS = 32
_SIGNS = "#1 Design frequency S1|TR Antenna height S1|TR Antenna model S1|TR Antenna gain S1"


def pathloss_ends(table: TextTable) -> tuple[KnownEnd, ...]:
    if not columns_named(table, {"sign": _SIGNS}):
        return ()
    ends = (_end(table, "S1", "S2"), _end(table, "S2", "S1"))
    if not all({"lat", "lon"} <= end.columns.keys() for end in ends):
        return ()
    if any("frequency_mhz" in end.columns for end in ends):
        table.warnings.append(
            "A site's design frequencies are taken as those it transmits, so that each site is "
            "checked on the other's. That reading of Pathloss's report is unconfirmed."
        )
    return ends


def _end(table: TextTable, site: str, far: str) -> KnownEnd:
    """The link's nominal frequency is no channel, and would put a station out of band wrongly."""
    names = {
        "name": f"Site name {site}|Call sign {site}",
        "lat": f"Latitude {site}",
        "lon": f"Longitude {site}",
        "far_lat": f"Latitude {far}",
        "far_lon": f"Longitude {far}",
        "ground_m": f"Elevation {site}",
        "azimuth_deg": f"True azimuth {site}",
        "elevation_deg": f"Vertical angle {site}",
        "bandwidth_mhz": f"Emission designator {far}",
        "feeder_loss_db": f"TR TX line loss {site}|TX line loss {site}",
    }
    columns = columns_named(table, names | _dish("RX", site))
    columns = columns_named(table, _dish("TR", site)) | columns
    numbers = range(1, _MOST_CHANNELS + 1)
    sent = columns_named(table, {str(n): f"#{n} Design frequency {far}" for n in numbers})
    if sent:
        columns["frequency_mhz"], *others = sent.values()
        if others:
            columns[OTHER_FREQUENCIES] = ColumnRef(tuple(ref.columns[0] for ref in others))
    return KnownEnd("both", columns, site, diversity=columns_named(table, _dish("DR", site)))


def _dish(use: str, site: str) -> dict[str, str]:
    words = {
        "height_m": "height",
        "gain_dbi": "gain",
        "diameter_m": "diameter",
        "antenna_model": "model",
    }
    return {key: f"{use} Antenna {word} {site}" for key, word in words.items()}
