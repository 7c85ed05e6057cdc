"""The limits of recommends 1 on a hub's e.i.r.p. density, in dB(W/MHz), and a hub's margins."""

from dataclasses import dataclass, replace

import numpy as np

from hapsgis.arrays import Bools, Floats, Values
from hapsgis.methods.f1509.hubs import Hubs
from hapsgis.methods.f1509.orbits import EARTH_KM, geostationary_elevation_deg
from hapsgis.radio.compiled import in_blocks, take
from hapsgis.radio.decibels import to_db
from hapsgis.radio.geometry import horizon_km

MAX_ALTITUDE_KM = 4.0  # of the two formulas

# Bending is 1 / (a + b e + c e^2) at apparent elevation e. Each row is a polynomial in altitude.
_MOST = ((0.7885809, 0.175963, 0.0251620), (0.549056, 0.0744484, 0.0101650), (0.0187029, 0.0143814))
_LEAST = ((1.755698, 0.313461), (0.815022, 0.109154), (0.0295668, 0.0185682))
_EFFECTIVE_KM = 4 / 3 * EARTH_KM


def sea_horizon_deg(altitude_km: Values) -> Floats:
    """The lowest that a horizon can be, under ordinary refraction."""
    return 0.0 - np.degrees(horizon_km(altitude_km, _EFFECTIVE_KM) / _EFFECTIVE_KM)


def _bending_deg(
    formula: tuple[tuple[float, ...], ...], geometric_deg: Floats, altitude_km: Floats
) -> Floats:
    """By Newton's method. Below the sea's horizon the bending is held, short of a pole."""
    height_km = np.clip(altitude_km, 0, MAX_ALTITUDE_KM)
    a, b, c = (np.polynomial.polynomial.polyval(height_km, row) for row in formula)
    lowest_deg = sea_horizon_deg(height_km)
    e = np.maximum(geometric_deg, lowest_deg)
    for _ in range(6):
        bending = 1 / (a + e * (b + c * e))
        step = (e - bending - geometric_deg) / (1 + (b + 2 * c * e) * bending**2)
        e = np.maximum(e - step, lowest_deg)
    return 1 / (a + e * (b + c * e))


def apparent_span_deg(geometric_deg: Floats, altitude_km: Floats) -> tuple[Floats, Floats]:
    """The lowest and highest apparent elevation. Above 4 km the span starts at no bending.

    F.1509-4 refers to Annex 2 of F.1249, whose text was not available. This is a stand-in.
    """
    least = _bending_deg(_LEAST, geometric_deg, altitude_km) * (altitude_km <= MAX_ALTITUDE_KM)
    return geometric_deg + least, geometric_deg + _bending_deg(_MOST, geometric_deg, altitude_km)


_EAST = (9, 10.6, 16.4, 16.8, 20.4, 21.5, 47, 59, 77, 80, 85, 89, 90.75, 95, 113, 121, 133, 160)
_FAR_EAST = (167, 171, 176.8, 177.5)
_WEST = (12, 16, 32, 41, 44, 46, 49, 62, 139, 160, 164.2, 167.5, 170, 171, 174)
POSITIONS_DEG = tuple(sorted(map(float, (*_EAST, *_FAR_EAST, *(-lon for lon in _WEST)))))  # Note 1
RAIN_LIMIT_DBW_MHZ = 17.0
_CELLS = 200_000  # in a block of the search over elevations


def any_direction_limit(elevation_deg: Values) -> Floats:
    """F.1509-4, recommends 1.2, in dB(W/MHz).

    >>> any_direction_limit(np.array([5, 10, 20, 45, 90])).round(2).tolist()
    [14.0, 10.99, 7.98, 4.46, 1.45]
    """
    return 14 - to_db(np.maximum(elevation_deg, 5) / 5)


def relay_limit(elevation_deg: Values) -> Floats:
    """F.1509-4, recommends 1.1. The text stops at 0 degrees; below that the same limit holds."""
    return np.where(np.less_equal(elevation_deg, 20), 8.0, any_direction_limit(elevation_deg))


def rain_limit(elevation_deg: Values, fade_db: Values) -> Floats:
    """F.1509-4, recommends 1.3."""
    return np.minimum(relay_limit(elevation_deg) + fade_db, RAIN_LIMIT_DBW_MHZ)


def relaxation_db(duty_cycle: Values) -> Floats:
    """F.1509-4, Note 3, for a hub that sends only part of the time.

    >>> relaxation_db(np.array([1, 0.9, 0.75, 0.5, 0.25])).round(2).tolist()
    [0.0, 0.32, 0.87, 2.11, 3.0]
    """
    return np.minimum(0.7 * to_db(1 / duty_cycle), 3.0)


@dataclass(frozen=True, eq=False)
class Operation:
    """Hubs, with what only the limits need to know of them."""

    hubs: Hubs
    horizon_deg: Floats
    duty_cycle: Floats
    atpc_db: Floats  # the most that power control adds
    rain_fade_db: Floats  # the rain's attenuation when it does


@dataclass(frozen=True, eq=False)
class Sightings:
    """A row for each hub and a column for each position. A hidden one has infinite margins."""

    visible: Bools
    geometric_deg: Floats
    low_deg: Floats  # the span that refraction and the horizon allow
    high_deg: Floats
    elevation_deg: Floats  # within it, the nearest to the beam
    pattern_db: Floats  # there, against the beam's axis
    eirp_dbw_mhz: Floats
    clear_sky_margin_db: Floats
    rain_margin_db: Floats  # infinite too with no power control


def sight(operation: Operation, positions_deg: Floats) -> Sightings:
    """Clauses 1.1 and 1.3, by the procedure of Annex 2."""
    each = take(operation, (slice(None), None))
    hubs = each.hubs
    geometric_deg = geostationary_elevation_deg(hubs.lon, hubs.lat, hubs.altitude_km, positions_deg)
    low_deg, high_deg = apparent_span_deg(geometric_deg, hubs.altitude_km)
    visible, high_deg = high_deg >= each.horizon_deg, np.minimum(high_deg, 90)
    low_deg = np.minimum(np.maximum(low_deg, each.horizon_deg), high_deg)
    below_peak_db = hubs.below_peak_db(low_deg, high_deg)
    eirp = hubs.eirp_dbw_mhz + below_peak_db
    room_db = np.where(visible, relaxation_db(each.duty_cycle) - eirp, np.inf)
    rain_db = room_db + rain_limit(high_deg, each.rain_fade_db) - each.atpc_db
    return Sightings(
        visible,
        geometric_deg,
        low_deg,
        high_deg,
        np.clip(hubs.beam_deg, low_deg, high_deg),
        below_peak_db,
        eirp,
        room_db + relay_limit(high_deg),
        np.where(each.atpc_db > 0, rain_db, np.inf),
    )


def tightest_elevation_deg(hubs: Hubs) -> Floats:
    """The elevation from 0 to 90 degrees at which each hub comes closest to clause 1.2."""
    shapes = np.column_stack(
        np.broadcast_arrays(hubs.beam_deg, hubs.pattern.beamwidth_deg, hubs.tilt_deg)
    )
    _, first, index = np.unique(shapes, True, True, axis=0)
    distinct = replace(take(hubs, first), eirp_dbw_mhz=np.zeros(len(first)))
    corners_deg = np.array(hubs.pattern.measured.angles_deg if hubs.pattern.measured else [0.0])

    def search(part: slice) -> Floats:
        some = take(distinct, (part, None))
        even_deg = np.broadcast_to(np.linspace(0, 90, 181), (len(some), 181))
        top_deg = some.beam_deg + some.tilt_deg
        tried_deg = np.hstack([even_deg, top_deg + corners_deg, top_deg - corners_deg])
        for span_deg in (0.5, 0.05, 0.005, 0.0):
            tried_deg = np.clip(tried_deg, 0, 90)
            room_db = any_direction_limit(tried_deg) - some.eirp_toward(tried_deg)
            best_deg = np.take_along_axis(tried_deg, room_db.argmin(axis=1)[:, None], axis=1)
            tried_deg = best_deg + span_deg * np.linspace(-1, 1, 21)
        return best_deg.T

    block = max(_CELLS // (181 + 2 * len(corners_deg)), 1)
    return in_blocks(search, 1, len(first), block)[0][index.ravel()]
