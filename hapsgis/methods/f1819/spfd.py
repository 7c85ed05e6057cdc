"""The spectral power flux-density (spfd) of a platform's unwanted emissions, in dB(W/(m2 MHz)).

Arguments broadcast. Levels have a first axis of two: with scintillation, then without.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hapsgis.arrays import Floats, Values
from hapsgis.field import Field, Layer, Quantity, Source
from hapsgis.methods.f1819.scenario import Platform, Propagation
from hapsgis.radio.decibels import from_db, to_db
from hapsgis.radio.geodesy import distance_and_azimuth
from hapsgis.radio.geometry import distance_at_elevation_km, horizon_km, slant_path
from hapsgis.radio.propagation import slant_gas_loss_db

# The lowest that F.1819 uses, at 500 km. Its scintillation gain grows without limit below this.
LOWEST_ELEVATION_DEG = 0.15
_LEAST_RANGE_KM = 0.1  # spreading over the ground distance is infinite at the nadir


def gas_loss_db(elevation_deg: Values, height_km: Values) -> Floats:
    """Equation (2), with recalled coefficients. Above 3 km, where it ends, there is no loss."""
    t = np.maximum(elevation_deg, 0.0)
    square: Any = 0.03637 + t * (-0.001105 + t * 0.8087e-5)  # with the cubic and quartic terms
    coefficients = (46.70, 0.6872, square, 0.2472, 0.1819, 0.04858, 0.03221)
    return slant_gas_loss_db(coefficients, t, height_km)


def scintillation_gain_db(elevation_deg: Values) -> Floats:
    """Equation (3), in a fitted form: 12 dB at 3.2 degrees, scaled to the elevation.

    >>> scintillation_gain_db([90, 3.2, 0.15, -1]).round(1).tolist()
    [0.5, 12.0, 24.2, 24.2]
    """
    sine = np.sin(np.radians(np.maximum(elevation_deg, LOWEST_ELEVATION_DEG)))
    return 12 + 11 / 12 * to_db(np.sin(np.radians(3.2)) / sine)


def unwanted_eirp_dbw_mhz(platform: Platform) -> float:
    """What all of a platform's antennas radiate toward a station, in the station's band."""
    filtered_dbw = platform.eirp_dbw - platform.feeder_loss_db - platform.rejection_db
    return float(filtered_dbw + to_db(platform.array_factor / platform.bandwidth_mhz))


@dataclass(frozen=True, eq=False)
class SpfdPath:
    """From a platform's altitude down to stations at `height_km` above the sea."""

    altitude_km: float
    height_km: Values
    propagation: Propagation

    @property
    def _radius_km(self) -> float:
        return self.propagation.earth_radius_km

    @property
    def reach_km(self) -> Floats:
        own_km = horizon_km(self.height_km, self._radius_km)
        return horizon_km(self.altitude_km, self._radius_km) + own_km

    @property
    def ridge_km(self) -> Floats:
        """Where scintillation stops growing: the only peak of the level besides the nadir."""
        heights_km = self.altitude_km, self.height_km
        return distance_at_elevation_km(LOWEST_ELEVATION_DEG, *heights_km, self._radius_km)

    def sight(self, distance_km: Values) -> tuple[Floats, Floats]:
        """The slant range in km and the elevation in degrees."""
        return slant_path(distance_km, self.altitude_km, self.height_km, self._radius_km)

    def gain_db(self, distance_km: Values) -> Floats:
        """The spfd for 0 dB(W/MHz); minus infinity beyond the horizon."""
        range_km, elevation_deg = self.sight(distance_km)
        if self.propagation.spreading == "as_published":
            range_km = np.maximum(distance_km, _LEAST_RANGE_KM)
        loss_db = to_db(4e6 * np.pi * range_km**2) + gas_loss_db(elevation_deg, self.height_km)
        steady_db = np.where(distance_km <= self.reach_km, -loss_db, -np.inf)
        return np.stack([steady_db + scintillation_gain_db(elevation_deg), steady_db])

    def worst_gain_db(self, near_km: Values, far_km: Values) -> Floats:
        """The greatest gain between two distances."""
        near_db = self.gain_db(near_km)
        if np.array_equal(near_km, far_km):
            return near_db
        return np.maximum(near_db, self.gain_db(np.clip(self.ridge_km, near_km, far_km)))


def span_km(platform: Platform, distance_km: Floats) -> tuple[Floats, Floats]:
    """The least and greatest distance from a place, as the platform keeps its station."""
    radius_km = platform.station_keeping_km
    return np.maximum(distance_km - radius_km, 0.0), distance_km + radius_km


def spfd_db(
    platform: Platform, distance_km: Floats, height_km: Values, propagation: Propagation
) -> Floats:
    """The most that one platform gives, from anywhere within its station-keeping radius."""
    path = SpfdPath(platform.altitude_km, height_km, propagation)
    return unwanted_eirp_dbw_mhz(platform) + path.worst_gain_db(*span_km(platform, distance_km))


def required_separation_km(
    platforms: Sequence[Platform], height_km: Floats, propagation: Propagation, criterion_db: float
) -> Floats:
    """The distance beyond which the platforms meet the criterion even when all are that near.

    It has shape (2, heights), is 0 where none is needed, and errs high by at most a millimetre.
    """
    powers: dict[float, Any] = {}
    for platform in platforms:
        power = from_db(unwanted_eirp_dbw_mhz(platform))
        powers[platform.altitude_km] = powers.get(platform.altitude_km, 0.0) + power
    paths = {SpfdPath(km, height_km, propagation): power for km, power in powers.items()}

    def exceeds(beyond_km: Floats) -> Any:
        total = sum(w * from_db(p.worst_gain_db(beyond_km, np.inf)) for p, w in paths.items())
        return to_db(total)[[0, 1], [0, 1]] > criterion_db  # each layer at its own distance

    low_km = np.zeros((2, len(height_km)))
    high_km = np.where(exceeds(low_km), np.max([path.reach_km for path in paths], axis=0), 0.0)
    for _ in range(31):
        middle_km = (low_km + high_km) / 2
        over = exceeds(middle_km)
        low_km, high_km = np.where(over, middle_km, low_km), np.where(over, high_km, middle_km)
    return high_km


SPFD = Quantity("spfd", "dB(W/(m² MHz))")
LAYERS = (
    Layer("scintillation", "with scintillation"),
    Layer("steady", "without scintillation"),
)


@dataclass(frozen=True, eq=False)
class SpfdField(Field):
    """The sum over platforms, each at its worst position for the place."""

    platforms: tuple[Platform, ...]
    propagation: Propagation
    height_km: Values = 0.0  # an array gives each place its own, and then there are no sources
    quantity: Quantity = SPFD
    layers: tuple[Layer, ...] = LAYERS

    def _path(self, platform: Platform) -> SpfdPath:
        return SpfdPath(platform.altitude_km, self.height_km, self.propagation)

    def _each(self, lon: Values, lat: Values) -> Iterator[tuple[Platform, Floats, Floats]]:
        """Each platform, its planned distance and its levels."""
        for platform in self.platforms:
            distance_km = distance_and_azimuth(platform.lon, platform.lat, lon, lat)[0]
            levels = spfd_db(platform, distance_km, self.height_km, self.propagation)
            yield platform, distance_km, levels

    def levels(self, lon: Floats, lat: Floats) -> Floats:
        total_db = to_db(sum(from_db(levels) for _, _, levels in self._each(lon, lat)))
        return np.where(total_db == -np.inf, np.nan, total_db)

    @property
    def pfd(self) -> "SpfdField":
        return self

    def flux(self, lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
        """Each platform's spfd with scintillation, and its elevation; NaN where it is hidden.

        Station keeping gives the highest level with the lowest elevation, where masks are
        strictest.
        """
        rows = []
        for platform, distance_km, levels in self._each(lon, lat):
            path = self._path(platform)
            far_km = np.minimum(span_km(platform, distance_km)[1], path.reach_km)
            rows.append(np.where(levels[0] > -np.inf, [levels[0], path.sight(far_km)[1]], np.nan))
        flux_db, elevation_deg = np.stack(rows, axis=1)
        return flux_db, elevation_deg

    def sources(self) -> tuple[Source, ...]:
        return tuple(map(self._source, self.platforms))

    def _source(self, platform: Platform) -> Source:
        path, drift_km = self._path(platform), platform.station_keeping_km
        ridge_km = float(path.ridge_km)
        rings_km = sorted({drift_km, ridge_km - drift_km, ridge_km + drift_km} - {0.0})
        return Source(platform.lon, platform.lat, float(path.reach_km) + drift_km, tuple(rings_km))

    def cause(self, lon: float, lat: float, layer: int) -> str:
        return max(self._each(lon, lat), key=lambda each: float(each[2][layer]))[0].name
