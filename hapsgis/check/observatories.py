"""Radio observatories: the catalogue, the user's own list, and the rule of distance."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

import numpy as np
import pandas as pd

from hapsgis.arrays import Floats, first
from hapsgis.check.evaluator import Column, Evaluation, Evaluator, Stations, named
from hapsgis.lists import ListField, ListKind, StationList, read_whole_list
from hapsgis.radio.geodesy import distance_and_azimuth
from hapsgis.results import Explanation, Step
from hapsgis.scenario.sections import MAX_BUFFER_KM, Ras
from hapsgis.study import Place
from hapsgis.zones.shapes import disc

if TYPE_CHECKING:
    import geopandas as gpd

CREDIT = (
    "Observatory positions compiled from the public catalogues of the EVN Observation Planner, "
    "SCHED, the IVS, casacore, Astropy and ngehtsim. This is not the list of stations notified "
    "to the ITU."
)
_COLUMNS = ["name", "lat", "lon", "altitude_m", "buffer_km", "country"]


def load_observatories(ras: Ras, platforms: Sequence[Place] = ()) -> pd.DataFrame:
    """Columns name, lat, lon, altitude_m (NaN if unknown), buffer_km and country.

    The user's own come first. `attrs["warnings"]` holds what reading them gave cause to warn of;
    with `platforms`, that includes coordinates that look swapped.
    """
    parts = []
    warnings: tuple[str, ...] = ()
    if ras.path is not None:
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
    found = read_whole_list(
        path,
        kind=_KIND,
        section="ras",
        column_map=ras.column_map,
        near=near,
        max_rows=MAX_OBSERVATORIES,
        too_many="Keep those in the region.",
    )
    warnings = list(found.warnings)
    if missing := int(found.values["buffer_km"].isna().sum()):
        warnings.append(
            f"{path.name} gives no buffer_km for {missing} of its {len(found.values)} rows, so "
            f"they get ras.buffer_km, {ras.buffer_km:g} km."
        )
    header = next((name for name in found.own if name.strip().lower() in _COUNTRY_HEADERS), None)
    own = found.values.fillna({"buffer_km": ras.buffer_km})
    return own.assign(country=found.own[header].str.strip() if header else ""), tuple(warnings)


def with_buffers(table: pd.DataFrame) -> "gpd.GeoDataFrame":
    """The table with each geodesic buffer as its geometry.

    A buffer of 0 is drawn 10 m wide, since GIS files and maps drop a feature with no shape.
    """
    import geopandas as gpd

    radii_km = np.maximum(table["buffer_km"], 0.005)
    discs = list(map(disc, table["lon"], table["lat"], radii_km))
    return gpd.GeoDataFrame(table, geometry=gpd.GeoSeries(discs, table.index), crs="EPSG:4326")


@dataclass(frozen=True, eq=False)
class BufferRule(Evaluator):
    """Each observatory against the nearest place that a platform may be.

    A platform on the buffer's edge breaks it: F.1819 asks for more than the distance.
    """

    platforms: Sequence[Place]

    kind = _KIND
    columns: ClassVar[Sequence[Column]] = (
        Column("distance_km", "down"),
        Column("buffer_km"),
        Column("verdict", "text"),
        Column("platform", "text"),
        Column("altitude_m"),
    )

    @property
    def defaults(self) -> Mapping[str, float]:
        return {}

    def _distances_km(self, sites: pd.DataFrame) -> Floats:
        """With a row for each platform. Negative within its station keeping."""
        lon, lat = sites["lon"].to_numpy(float), sites["lat"].to_numpy(float)
        rows = [
            distance_and_azimuth(p.lon, p.lat, lon, lat)[0] - p.station_keeping_km
            for p in self.platforms
        ]
        return np.reshape(rows, (len(rows), len(sites)))

    def listed(self, catalogue: pd.DataFrame) -> StationList:
        """Nearest first."""
        nearest_km = self._distances_km(catalogue).min(axis=0, initial=np.inf).clip(min=0)
        sites = catalogue.iloc[np.argsort(nearest_km, kind="stable")].reset_index(drop=True)
        empty = pd.DataFrame(index=sites.index)
        warnings = catalogue.attrs.get("warnings", ())
        return StationList(sites, empty, empty, empty[:0], {}, (), warnings, (), "")

    def evaluate(self, stations: Stations) -> Evaluation:
        distances_km = self._distances_km(stations.values)
        nearest_km = distances_km.min(axis=0)
        columns = {
            "distance_km": np.maximum(nearest_km, 0.0),
            "buffer_km": stations["buffer_km"],
            "platform": named([p.name for p in self.platforms], distances_km.argmin(axis=0)),
            "altitude_m": stations.values["altitude_m"].to_numpy(),
        }
        too_near = nearest_km <= stations["buffer_km"]
        return Evaluation(np.full(len(stations), np.inf), columns, breaks_rule=too_near)

    def explain(self, station: Stations, result: pd.Series) -> Explanation:
        nadir = f"to the nadir of {result['platform']}, less its station keeping"
        verdict = "exceeded" if first(BufferRule.evaluate(self, station).breaks_rule) else "clear"
        steps = (
            Step("Position", f"{result['lat']:.6f}, {result['lon']:.6f}", "deg", "WGS 84"),
            Step("Distance", result["distance_km"], "km", nadir),
            Step("Buffer", float(result["buffer_km"]), "km"),
            Step("Verdict on the distance", verdict, "", "clear if it is more than the buffer"),
        )
        return Explanation(steps)

    def keepout_km(self, sites: Stations, moved: int) -> Iterator[list[tuple[float, float]] | None]:
        """For each observatory, the spans of distance at which one platform would fail it.

        None if the other platforms fail it already.
        """
        others_km = np.delete(self._distances_km(sites.values), moved, axis=0)
        keeping_km = self.platforms[moved].station_keeping_km
        for near_km, buffer_km in zip(others_km.T, sites["buffer_km"], strict=True):
            yield None if (near_km <= buffer_km).any() else [(0.0, buffer_km + keeping_km)]
