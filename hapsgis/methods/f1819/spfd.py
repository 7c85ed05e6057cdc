"""The spectral power flux-density (spfd) of a platform's unwanted emissions, in dB(W/(m2 MHz)).

Arguments broadcast. Levels have a first axis of two: with scintillation, then without.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hapsgis.arrays import Floats, Values, bisect
from hapsgis.field import Field, Layer, Quantity, Source
from hapsgis.methods.f1819.scenario import Platform, Propagation
from hapsgis.radio.budget import Budget, Term, loss
from hapsgis.radio.decibels import from_db, to_db
from hapsgis.radio.flux import spreading
from hapsgis.radio.geodesy import distance_and_azimuth
from hapsgis.radio.geometry import distance_at_elevation_km, horizon_km, slant_path
from hapsgis.radio.losses import End, Path, PathRange, SlantPath, path_budget
from hapsgis.radio.propagation import slant_gas_loss_db

# The lowest that F.1819 uses, at 500 km. Its scintillation gain grows without limit below this.
LOWEST_ELEVATION_DEG = 0.15
FREQUENCY_GHZ = 48.99  # the middle of the observed band
_LEAST_RANGE_KM = 0.1  # spreading over the ground distance is infinite at the nadir


def gas_loss_db(elevation_deg: Values, height_km: Values) -> Floats:
    """F.1819, equation (2), in dB, with recalled coefficients. Above 3 km there is no loss."""
    t = np.maximum(elevation_deg, 0.0)
    square = 0.03637 + t * (-0.001105 + t * 0.8087e-5)  # with the cubic and quartic terms
    coefficients = (46.70, 0.6872, square, 0.2472, 0.1819, 0.04858, 0.03221)
    return slant_gas_loss_db(coefficients, t, height_km)


class RecalledGas:
    name = "Gas loss"

    def __call__(self, path: Path) -> Values:
        return gas_loss_db(path.elevation_deg, path.station.height_km)

    def least_db(self, paths: PathRange) -> Values:
        return self(paths.shortest)

    def source(self, path: Path) -> str:
        return "equation (2), with recalled coefficients"


def scintillation_gain_db(elevation_deg: Values) -> Floats:
    """F.1819, equation (3), in a fitted form: 12 dB at 3.2 degrees, scaled to the elevation.

    >>> scintillation_gain_db([90, 3.2, 0.15, -1]).round(1).tolist()
    [0.5, 12.0, 24.2, 24.2]
    """
    sine = np.sin(np.radians(np.maximum(elevation_deg, LOWEST_ELEVATION_DEG)))
    return 12 + 11 / 12 * to_db(np.sin(np.radians(3.2)) / sine)


def unwanted_eirp(platform: Platform) -> Budget:
    """What all of a platform's antennas radiate toward a station, in the station's band."""
    width_mhz = platform.bandwidth_mhz
    return Budget(
        (
            Term("E.i.r.p.", platform.eirp_dbw, "eirp_dbw", "dBW"),
            Term("All antennas", to_db(platform.array_factor), "10 log(array_factor)"),
            loss("Feeder loss", platform.feeder_loss_db, "feeder_loss_db"),
            loss("Filter rejection", platform.rejection_db, "rejection_db"),
            loss("Bandwidth", to_db(width_mhz), f"10 log({width_mhz:g})", "dB(MHz)"),
        )
    )


def unwanted_eirp_dbw_mhz(platform: Platform) -> float:
    return float(unwanted_eirp(platform).total_db)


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

    def budget(self, distance_km: Values) -> tuple[Budget, Budget]:
        """From the e.i.r.p. to the steady spfd, were there no horizon; and the scintillation."""
        slant_km, elevation_deg = self.sight(distance_km)
        range_km, over = slant_km, "slant range"
        if self.propagation.spreading == "as_published":
            range_km, over = np.maximum(distance_km, _LEAST_RANGE_KM), "ground distance"
        ends = End(self.altitude_km), End(self.height_km)
        path = SlantPath(*ends, FREQUENCY_GHZ, distance_km, slant_km, elevation_deg)
        fitted = "12 + (11/12) 10 log(sin 3.2 deg / sin elevation), a fitted form"
        scintillation = Term("Scintillation", scintillation_gain_db(elevation_deg), fitted)
        losses = path_budget(self.propagation.losses(RecalledGas()), path)
        return Budget((spreading(range_km, over),)) + losses, Budget((scintillation,))

    def gain_db(self, distance_km: Values) -> Floats:
        """The spfd for 0 dB(W/MHz); minus infinity beyond the horizon."""
        steady, scintillation = self.budget(distance_km)
        steady_db = np.where(distance_km <= self.reach_km, steady.total_db, -np.inf)
        return np.stack([steady_db + scintillation.total_db, steady_db])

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
    return bisect(exceeds, low_km, high_km, 31)[1]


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
