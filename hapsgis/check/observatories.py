"""Radio observatories: the catalogue, the user's own list, and the rule of distance."""

from collections.abc import Sequence
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from hapsgis.errors import HapsgisError
from hapsgis.lists import ListField, ListKind, ListOptions, StationList, read_list
from hapsgis.radio.geodesy import distance_and_azimuth
from hapsgis.results import Explanation, Step
from hapsgis.scenario.sections import MAX_BUFFER_KM, Ras
from hapsgis.study import Place
from hapsgis.zones.shapes import disc

CREDIT = (
    "Observatory positions compiled from the public catalogues of the EVN Observation Planner, "
    "SCHED, the IVS, casacore, Astropy and ngehtsim. This is not the list of stations notified "
    "to the ITU."
)
_COLUMNS = ["name", "lat", "lon", "altitude_m", "buffer_km", "country"]


def load_observatories(ras: Ras, platforms: Sequence[Place] = ()) -> pd.DataFrame:
    """Columns name, lat, lon, altitude_m (NaN if unknown), buffer_km and country.

    The user's own come first. `attrs["warnings"]` holds what reading them gave cause to doubt;
    with `platforms`, that includes coordinates that look swapped.
    """
    parts = []
    warnings: tuple[str, ...] = ()
    if ras.path is not None:
        from hapsgis.check.observatories import read_own

        own, warnings = read_own(ras.path, ras, platforms)
        parts.append(own)
    if ras.built_in:
        parts.append(_built_in().assign(buffer_km=ras.buffer_km))
    catalogue = pd.concat([part[_COLUMNS] for part in parts], ignore_index=True)
    catalogue.attrs["warnings"] = warnings
    return catalogue


def _built_in() -> pd.DataFrame:
    with (resources.files("hapsgis.resources") / "observatories.csv").open("rb") as file:
        return pd.read_csv(file, encoding="utf-8", keep_default_na=False, na_values=[""])


MAX_OBSERVATORIES = 10_000
_ALTITUDES = ("altitude", "altitude amsl", "elevation", "height", "height amsl")
_BUFFERS = (
    "buffer",
    "buffer radius",
    "radius",
    "protection radius",
    "protection distance",
    "coordination radius",
    "coordination distance",
    "exclusion radius",
    "Schutzradius",
    "Schutzabstand",
    "rayon",
    "rayon de protection",
    "radio de protección",
)
_KIND = ListKind(
    "observatories",
    (
        ListField("altitude_m", _ALTITUDES, "length", (-450, 8900)),
        ListField("buffer_km", _BUFFERS, "length", (0, MAX_BUFFER_KM)),
    ),
)
_COUNTRY_HEADERS = ("country", "iso_a2")


def read_own(
    path: Path, ras: Ras, platforms: Sequence[Place]
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """The list with every buffer filled in, and its warnings."""
    near = [(platform.lat, platform.lon) for platform in platforms]
    try:
        found = read_list(
            path, kind=_KIND, options=ListOptions(column_map=ras.column_map), near=near
        )
    except HapsgisError as error:
        raise HapsgisError(_reworded(f"ras.path: {error}")) from error
    _require_whole(found, path)
    warnings = [_reworded(f"{path.name}: {warning}") for warning in found.warnings]
    if missing := int(found.values["buffer_km"].isna().sum()):
        warnings.append(
            f"{path.name} gives no buffer_km for {missing} of its {len(found.values)} rows, so "
            f"they get ras.buffer_km, {ras.buffer_km:g} km."
        )
    header = next((name for name in found.own if name.strip().lower() in _COUNTRY_HEADERS), None)
    own = found.values.fillna({"buffer_km": ras.buffer_km})
    return own.assign(country=found.own[header].str.strip() if header else ""), tuple(warnings)


def _reworded(message: str) -> str:
    """The reader's advice names command-line options, which apply only to a station list."""
    if " --" not in message:
        return message
    return f"{message} For observatories, such options go in the file that ras.column_map names."


def _require_whole(found: StationList, path: Path) -> None:
    if found.data_rows > MAX_OBSERVATORIES:
        raise HapsgisError(
            f"{path} has {found.data_rows} observatories, and the limit is {MAX_OBSERVATORIES}. "
            "Keep those in the region."
        )
    rejected = found.rejected
    faults = [f"row {row}: {why}" for row, why in rejected[["row", "reason"]][:10].to_numpy()]
    if len(rejected) > len(faults):
        faults.append(f"and {len(rejected) - len(faults)} more rows")
    faults += [f"{count} rows left out: {why}" for why, count in found.left_out.items()]
    if faults:
        lead = f"{path} has observatories that cannot be read. Mend or remove these rows:"
        raise HapsgisError("\n  ".join([lead, *faults]))


if TYPE_CHECKING:
    import geopandas as gpd


def separations(catalogue: pd.DataFrame, platforms: Sequence[Place]) -> pd.DataFrame:
    """Every observatory, nearest first, held against the nearest place that a platform may be.

    The columns are name, lat, lon, distance_km, buffer_km, verdict, platform and altitude_m.
    A platform on the buffer's edge breaks it: F.1819 asks for more than the distance.
    """
    lon, lat = catalogue["lon"].to_numpy(float), catalogue["lat"].to_numpy(float)
    nearest_km = np.full(len(catalogue), np.inf)
    names = np.full(len(catalogue), "", dtype=object)
    for platform in platforms:
        distance_km = (
            distance_and_azimuth(platform.lon, platform.lat, lon, lat)[0]
            - platform.station_keeping_km
        )
        names[distance_km < nearest_km] = platform.name
        nearest_km = np.minimum(nearest_km, distance_km)
    table = catalogue[["name", "lat", "lon"]].assign(
        distance_km=np.maximum(nearest_km, 0.0),
        buffer_km=catalogue["buffer_km"],
        verdict=np.where(nearest_km > catalogue["buffer_km"], "clear", "exceeded"),
        platform=names,
        altitude_m=catalogue["altitude_m"],
    )
    table.attrs = dict(catalogue.attrs)
    return table.sort_values("distance_km", kind="stable", ignore_index=True)


def with_buffers(table: pd.DataFrame) -> "gpd.GeoDataFrame":
    """The table with each geodesic buffer as its geometry.

    A buffer of 0 is drawn 10 m wide, since GIS files and maps drop a feature with no shape.
    """
    import geopandas as gpd

    radii_km = np.maximum(table["buffer_km"], 0.005)
    discs = list(map(disc, table["lon"], table["lat"], radii_km))
    return gpd.GeoDataFrame(table, geometry=gpd.GeoSeries(discs, table.index), crs="EPSG:4326")


_DOWN, _UP = ("distance_", "margin_"), ("spfd_db", "spfd_no", "required_")


def rounded_sites(table: pd.DataFrame) -> pd.DataFrame:
    signs = {key: 1 if key.startswith(_UP) else -1 for key in table if key.startswith(_UP + _DOWN)}
    steps = {
        key: np.round(1000 * sign * table[key].astype(float), 6) for key, sign in signs.items()
    }
    return table.assign(**{key: signs[key] * np.ceil(n) / 1000 + 0.0 for key, n in steps.items()})


def observatory_explanation(site: pd.Series) -> Explanation:
    nadir = f"to the nadir of {site['platform']}, less its station keeping"
    verdict = site.get("rule_verdict", site["verdict"])
    steps = (
        Step("Position", f"{site['lat']:.6f}, {site['lon']:.6f}", "deg", "WGS 84"),
        Step("Distance", site["distance_km"], "km", nadir),
        Step("Buffer", float(site["buffer_km"]), "km"),
        Step("Verdict on the distance", verdict, "", "clear if it is more than the buffer"),
    )
    return Explanation(steps)
