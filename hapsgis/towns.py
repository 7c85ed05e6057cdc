"""Towns by which a reader can place a map: an extract of GeoNames, chosen for a view."""

from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.resources import files

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hapsgis.arrays import Floats
from hapsgis.radio.geodesy import wrap_deg
from hapsgis.zones.shapes import MIN_KM_PER_DEG, Box, size_km

CREDIT = "GeoNames (geonames.org), CC BY 4.0"
MAX_TOWNS = 3000
_MAX_SITES = 200
_FALL_OFF = 8  # the spacing that is wanted grows by 1 km in this many, away from a site or the view
_ACROSS_VIEW = 80  # the spacing wanted all over the view is its size over this


@dataclass(frozen=True)
class _Gazetteer:
    """From south to north."""

    names: list[bytes]
    lon: Floats
    lat: Floats
    population: NDArray[np.int32]
    spacing_km: NDArray[np.uint16]


def towns_for(view: Box, sites: Floats) -> pd.DataFrame:
    """Every village near the sites, the towns of the view, and ever fewer beyond. Largest first.

    `sites` has rows of longitude and latitude, the most important first. A town's `spacing_km` is
    its distance from the nearest larger one, so those above a spacing are spread evenly.
    """
    apart = list(dict.fromkeys(map(tuple, sites.round(1).tolist())))
    return _chosen(view, tuple(apart[:_MAX_SITES])).copy()


@lru_cache(maxsize=1)  # the page, the figure and the project ask in turn
def _chosen(view: Box, sites: tuple[tuple[float, ...], ...]) -> pd.DataFrame:
    towns = _gazetteer()
    coarse_km = max(size_km(view)) / _ACROSS_VIEW
    km_per_deg_east = MIN_KM_PER_DEG * np.cos(np.radians(towns.lat))

    def away_km(box: Box, rows: slice) -> Floats:
        east_deg = np.abs(wrap_deg(towns.lon[rows] - (box.west + box.east) / 2))
        north_deg = np.abs(towns.lat[rows] - (box.south + box.north) / 2)
        east_km = (east_deg - (box.east - box.west) / 2) * km_per_deg_east[rows]
        return np.maximum(east_km, (north_deg - (box.north - box.south) / 2) * MIN_KM_PER_DEG)

    wanted_km = coarse_km + away_km(view, slice(None)).clip(0) / _FALL_OFF
    reach_deg = max(coarse_km * _FALL_OFF / MIN_KM_PER_DEG, 1)
    for lon, lat in sites:
        rows = slice(*np.searchsorted(towns.lat, [lat - reach_deg, lat + reach_deg]))
        near_km = away_km(Box(lon, lat, lon, lat), rows) / _FALL_OFF
        wanted_km[rows] = np.minimum(wanted_km[rows], near_km)
    merit = towns.spacing_km / np.maximum(wanted_km, 1)
    kept = np.flatnonzero(merit >= 1)
    kept = kept[np.argsort(-merit[kept], kind="stable")[:MAX_TOWNS]]
    kept = kept[np.argsort(-towns.population[kept], kind="stable")]
    return pd.DataFrame(
        {
            "name": [towns.names[row].decode() for row in kept],
            "lat": towns.lat[kept],
            "lon": towns.lon[kept],
            "population": towns.population[kept],
            "spacing_km": towns.spacing_km[kept].astype(np.int32),
        }
    )


@cache
def _gazetteer() -> _Gazetteer:
    """What scripts/build_towns.py writes."""
    with files("hapsgis.resources").joinpath("towns.npz").open("rb") as stream:
        data = dict(np.load(stream))
    lon, lat = data["steps"] / data["steps_per_degree"]
    names = data["names"].tobytes().split(b"\n")
    return _Gazetteer(names, lon, lat, data["population"], data["spacing_km"])
