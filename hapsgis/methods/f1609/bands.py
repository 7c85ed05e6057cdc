"""What F.1609 prints for each of its two bands: the fixed stations, and the slant gas loss."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from hapsgis.radio.losses import ZonalGas

STATION_NAMES = {
    "base": "base station",
    "subscriber": "subscriber station",
    "point_to_point": "point-to-point station",
}
NOISE_REFERENCE_K = 293.0
GAS_FORMULAS_GHZ = (27.0, 32.0)  # how far from the two bands their formulas are used


class Station(NamedTuple):
    noise_figure_db: float
    small_dbi: float
    large_dbi: float


@dataclass(frozen=True, eq=False)
class Band:
    edges_mhz: tuple[float, float]
    stations: Mapping[str, Station]
    gas: Mapping[str, tuple[float, ...]]  # by latitude zone

    def gas_loss(self, zone: str) -> ZonalGas:
        """In one zone, or with "auto" in that of each station."""
        zones = self.gas.values() if zone == "auto" else [self.gas[zone]]
        return ZonalGas(tuple(zones), "F.1609-1, Annex 1")


BAND_28 = Band(
    (27500.0, 28350.0),
    {
        "base": Station(6.0, 15.0, 15.0),
        "subscriber": Station(6.0, 36.0, 42.0),
        "point_to_point": Station(8.0, 36.0, 46.0),
    },
    {
        "low": (21.28, 0.9505, 0.03065, 0.3381, 0.4466, 0.2331, 0.1169),
        "mid": (11.63, 0.8167, 0.02649, 0.2688, 0.4486, 0.1394, 0.0),
        "high": (8.77, 0.8259, 0.0, 0.2163, 0.3037, 0.1067, 0.0),
    },
)
BAND_31 = Band(
    (31000.0, 31300.0),
    {
        "base": Station(7.0, 15.0, 15.0),
        "subscriber": Station(7.0, 37.0, 43.0),
        "point_to_point": Station(7.0, 37.0, 46.0),
    },
    {
        "low": (19.54, 0.9323, 0.02553, 0.3416, 0.4413, 0.1980, 0.08016),
        "mid": (11.76, 0.8137, 0.02033, 0.2740, 0.3935, 0.1203, 0.0),
        "high": (9.52, 0.8160, 0.0, 0.2378, 0.2722, 0.08949, 0.0),
    },
)


def nearest_band(frequency_ghz: float) -> Band:
    return (
        BAND_28 if 2000 * frequency_ghz < BAND_28.edges_mhz[1] + BAND_31.edges_mhz[0] else BAND_31
    )
