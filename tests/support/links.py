"""One small scenario for each way in which a link is put together."""

import numpy as np

from tests.support.relief import hills_m, write_model

HERE = {"lat": 47.56, "lon": 7.59}
THERE = {"lat": 47.9, "lon": 8.1}
_BEAMS = {
    "power_dbw_mhz": -24,
    "beams": [{"distance_km": 36, "azimuth_deg": 0}, {"lat": 47.7, "lon": 7.0}],
}
_LAYOUT = {"layout": {"rings": 2}, "power_dbw_mhz": -20}
_TABLE = {
    "eirp": [{"distance_km": 0, "eirp_dbw_mhz": -10}, {"distance_km": 80, "eirp_dbw_mhz": -20}]
}
_DRIFT = {"station_keeping_km": 2}
_SECTOR = {"station": "base", "case": "a"}
_AIMED = {"azimuth_deg": 250, "elevation_deg": 10}


def _document(method, *platforms, **tables):
    return {"method": method, "platform": list(platforms), **tables}


PLATFORM_LINKS = {
    "one platform": _document("F.2011", HERE | _BEAMS),
    "two platforms": _document("F.2011", HERE | _BEAMS, THERE | _BEAMS),
    "station keeping": _document("F.2011", HERE | _BEAMS | _DRIFT),
    "two with station keeping": _document("F.2011", HERE | _BEAMS | _DRIFT, THERE | _BEAMS),
    "tracking": _document("F.1609", HERE | _LAYOUT),
    "tracking in turn": _document("F.1609", HERE | _LAYOUT, THERE | _TABLE),
    "tracking with station keeping": _document("F.1609", HERE | _LAYOUT | _DRIFT, THERE | _LAYOUT),
    "sector": _document("F.1609", HERE | _TABLE, THERE | _LAYOUT, receiver=_SECTOR),
}
LINKS = PLATFORM_LINKS | {
    "ground station": {"method": "F.1609", "ground_station": [HERE]},
    "ground stations": {"method": "F.1609", "ground_station": [HERE, THERE | _AIMED]},
}


def with_hills(document, folder):
    path = write_model(folder / "hills.tif", hills_m(120, 120), west=7.2, north=48.1, step=1 / 120)
    return document | {"terrain": {"path": str(path)}}


def scattered(count, seed):
    """Longitudes and latitudes, from beside the emitters to beyond their horizon."""
    rng = np.random.default_rng(seed)
    spread = rng.choice([0.2, 1.0, 4.0], count)
    return 7.6 + spread * rng.normal(size=count), 47.75 + 0.7 * spread * rng.normal(size=count)
