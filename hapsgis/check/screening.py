"""The intervals of each station's radial on which an upper bound does not show it clear.

The radial runs from a sub-platform point through the station, and is searched from the horizon
inward. On an interval [d - w, d + w] of it, a platform at distance D with station keeping k lies
between D - w - k and D + w + k away. The received power is e.i.r.p. x path gain x antenna gain,
and the product of the three factors' own maxima bounds it:

- the e.i.r.p. is at most the greatest table cell over the angles from the nadir of those distances,
  and over the azimuths that the interval spans, at most asin(w / D) either way. The table is
  already widened for station keeping;
- the path gain is at most that of the least slant range, with the least of the other losses at or
  below the highest elevation;
- the gain is at most the falling envelope's at the least angle between the axis and any ray in the
  span of elevation, with the offset in azimuth reduced by as much, and by asin(k / (D - w)).

The platforms add. With an unknown azimuth each counts in full only for the sectors of azimuth
within one sector of it, and the worst sector is taken. An interval that stays above the limit is
cut until it is short beside every lobe that matters there, so that the exact level at its two
ends says much about the level between them.
"""

import inspect
import math
from typing import Any

import numpy as np

from hapsgis.arrays import Floats, Ints
from hapsgis.check.upper_bounds import ANGLE_BINS, EirpEnvelope, GainEnvelope
from hapsgis.radio.compiled import compiled
from hapsgis.radio.geodesy import WGS84, distance_and_azimuth
from hapsgis.radio.link import Link
from hapsgis.radio.propagation import apparent_elevation_deg
from hapsgis.radio.sightlines import least_angle

FINEST_KM = 0.03
_SHARE = 0.4  # of a lobe's half-width, that one interval may span
_MATTERS = 0.01  # of the limit
_SECTORS = 72
_SECTOR = 2 * math.pi / _SECTORS

# The rows of `walkers`, which has a column for each station.
BEARING, TURN, HEIGHT, LIMIT, AXIS, OUTER, INNER = range(7)
# The columns of `layout`, which has a row for each platform.
_ARC, _AZIMUTH, _BACK, _ALTITUDE, _KEEPING, _EARTH = range(6)

# The columns of `view`: a platform's unit vector in the radial's frame, the distance along the
# radial at which it sets, and its radio horizon.
_AHEAD, _RIGHT, _UP, _LAST, _REACH, _VIEW_COLUMNS = range(6)
_apparent_deg = compiled(inspect.unwrap(apparent_elevation_deg))


def layouts(link: Link) -> Floats:
    """All the platforms as seen from each one, on a sphere that has the Earth's curvature there."""
    rows = [
        (t.lon, t.lat, t.heading_deg, t.altitude_km, t.station_keeping_km)
        for t in link.transmitters
    ]
    lon, lat, heading_deg, altitude_km, keeping_km = np.array(rows, dtype=float).T
    distance_km, azimuth_deg = distance_and_azimuth(lon[:, None], lat[:, None], lon, lat)
    earth_km = WGS84.b / 1000 / (1 - WGS84.es * np.sin(np.radians(lat[:, None])) ** 2)
    back_deg = np.where(distance_km > 0, azimuth_deg.T, azimuth_deg + 180) - heading_deg
    angles = distance_km / earth_km, np.radians(azimuth_deg), np.radians(back_deg)
    return np.stack(np.broadcast_arrays(*angles, altitude_km, keeping_km, earth_km), axis=-1)


@compiled
def _aim(layout: Floats, bearing: float, reach_km: Floats, view: Floats) -> float:
    """Fill in each platform's unit vector (ahead, right, up), and return the last horizon."""
    last_km = 0.0
    for p in range(len(layout)):
        arc, turn = layout[p, _ARC], layout[p, _AZIMUTH] - bearing
        ahead, right, up = 0.0, 0.0, 1.0
        horizon_km = reach_km[p] + layout[p, _KEEPING]
        if arc > 0:
            ahead, right = math.sin(arc) * math.cos(turn), math.sin(arc) * math.sin(turn)
            up = math.cos(arc)
            cosine = math.cos(horizon_km / layout[p, _EARTH]) / math.hypot(ahead, up)
            along = math.atan2(ahead, up) + math.acos(cosine) if cosine <= 1 else 0.0
            horizon_km = along * layout[p, _EARTH]
        view[p, _AHEAD], view[p, _RIGHT], view[p, _UP] = ahead, right, up
        view[p, _LAST], view[p, _REACH] = horizon_km, reach_km[p]
        last_km = max(last_km, horizon_km)
    return last_km - 0.001


@compiled
def _path(distance_km: float, top: float, foot: float, radius_km: float) -> tuple[float, ...]:
    """The squared slant range, the elevation, and the angle from the nadir."""
    arc = distance_km / radius_km
    along, up = top * math.sin(arc), top * math.cos(arc) - foot
    elevation = math.atan2(up, along)
    return along * along + up * up, elevation, math.pi / 2 - elevation - arc


@compiled
def _spread(radius_km: float, distance_km: float) -> float:
    """Half the angle that a circle spans in azimuth."""
    if radius_km == 0:
        return 0.0
    return math.asin(radius_km / distance_km) if radius_km < distance_km else math.pi


@compiled
def _across_km(half_km: float, offset: float, distance_km: float) -> float:
    """The radius of a circle that spans as much azimuth as an interval, seen from a platform."""
    if distance_km <= 2 * half_km:
        return half_km
    return half_km * min(1.01 * abs(math.sin(offset)) * distance_km / (distance_km - half_km), 1.0)


@compiled
def _most_eirp(table: Any, azimuth: float, spread: float, low: float, high: float) -> float:
    count, start = (len(table) + 1) // 2, 0
    while count > 1 and spread * count > math.pi:
        start, count = start + count, count // 2
    dips = table.shape[1]
    first = min(max(int(low * dips / (math.pi / 2)), 0), dips - 1)
    last = min(max(int(high * dips / (math.pi / 2)), 0), dips - 1)
    most, width = np.float32(0.0), 2 * math.pi / count
    for k in range(
        math.floor((azimuth - spread) / width), math.floor((azimuth + spread) / width) + 1
    ):
        row = table[start + k % count]
        for dip in range(first, last + 1):
            most = max(most, row[dip])
    return float(most)


@compiled
def _gain(gains: Floats, angle: float) -> float:
    return gains[int(ANGLE_BINS * math.sqrt(angle / math.pi))]


@compiled
def _place(pose: Floats, view: Floats, bearing: float, at_km: float) -> tuple[float, ...]:
    """A platform's distance, its azimuth to the station, and its offset from the way back."""
    if pose[_ARC] == 0:
        return at_km, bearing - pose[_AZIMUTH] + pose[_BACK] - math.pi, 0.0
    sine, cosine = math.sin(at_km / pose[_EARTH]), math.cos(at_km / pose[_EARTH])
    ahead, right, up = view[_AHEAD], view[_RIGHT], view[_UP]
    behind, near = sine * up - cosine * ahead, sine * ahead + cosine * up
    distance_km = pose[_EARTH] * math.atan2(math.hypot(behind, right), near)
    azimuth = pose[_BACK] + math.atan2(sine * right, cosine - near * up)
    return distance_km, azimuth, math.atan2(-right, behind)


@compiled
def _spans(
    distance_km: float,
    half_km: float,
    pose: Floats,
    reach_km: float,
    height_km: float,
    medium: tuple[float, bool],
) -> tuple[float, ...]:
    """An interval's least squared range, then its span of elevation and of angle from the nadir."""
    radius_km, refraction = medium
    top, foot = radius_km + pose[_ALTITUDE], radius_km + height_km
    slack_km = half_km + pose[_KEEPING]
    slant2, high, first = _path(max(distance_km - slack_km, 0.0), top, foot, radius_km)
    _, low, last = _path(min(distance_km + slack_km, reach_km), top, foot, radius_km)
    if pose[_KEEPING] > 0:  # the table is by the direction from the planned position
        first = _path(max(distance_km - half_km, 0.0), top, foot, radius_km)[2]
        last = _path(distance_km + half_km, top, foot, radius_km)[2]
    first, last = min(first, last), max(first, last)
    if low < 0:  # the ray is at its highest where it arrives level
        last = math.asin(min(foot / top, 1.0))
    if refraction:
        low = math.radians(_apparent_deg(math.degrees(low), max(height_km, 0.0)))
        high = math.radians(_apparent_deg(math.degrees(high), max(height_km, 0.0)))
    return slant2, low, high, first, last


@compiled
def _add_around(sectors: Floats, offset: float, swing: float, power: float) -> None:
    """Add to every sector of azimuth that comes within a sector's width of a platform."""
    start = math.floor((offset - swing) / _SECTOR) - 1
    for k in range(start, min(math.floor((offset + swing) / _SECTOR) + 2, start + _SECTORS)):
        sectors[k % _SECTORS] += power


@compiled
def _upper_bound(
    inner_km: float,
    outer_km: float,
    radial: Floats,
    layout: Floats,
    view: Floats,
    sent: EirpEnvelope,
    dish: tuple[Floats, float, float],
    medium: tuple[float, bool],
    sectors: Floats,
) -> tuple[float, float]:
    """The most power on an interval, and the longest interval that its lobes allow."""
    gains, scale, growth = dish
    half_km, middle_km = (outer_km - inner_km) / 2, (outer_km + inner_km) / 2
    unknown = math.isnan(radial[TURN])
    total, longest_km, by_sector = 0.0, math.inf, unknown and len(layout) > 1
    if by_sector:
        sectors[:] = 0.0
    for p in range(len(layout)):
        pose, aside, last_km = layout[p], layout[p, _ARC] > 0, view[p, _LAST]
        if inner_km > last_km:
            continue
        distance_km, azimuth, offset = _place(pose, view[p], radial[BEARING], middle_km)
        slack_km, reach_km = half_km + pose[_KEEPING], view[p, _REACH] + FINEST_KM
        if distance_km - slack_km > reach_km:
            continue
        spans = _spans(distance_km, half_km, pose, reach_km, radial[HEIGHT], medium)
        slant2, low, high, first, last = spans
        across_km = _across_km(half_km, offset, distance_km)
        swing = _spread(across_km, distance_km) if aside else 0.0
        sideways = math.sin(min(abs(offset) + swing, math.pi / 2)) if aside else 0.0
        power = _most_eirp(sent.eirp[sent.table[p]], azimuth, swing, first, last)
        power *= sent.first_km[p] * sent.transmittance[p, int(math.degrees(high) + 91)] / slant2
        swing += _spread(pose[_KEEPING], distance_km - half_km if aside else inner_km)
        gap = 0.0 if unknown else abs((radial[TURN] - offset + math.pi) % (2 * math.pi) - math.pi)
        angle = least_angle(radial[AXIS], low, high, gap - swing)
        most = rest = power * _gain(gains, angle)
        if by_sector:  # no dish faces them all
            rest = power * _gain(gains, least_angle(radial[AXIS], low, high, _SECTOR))
            _add_around(sectors, offset, swing, most - rest)
        total += rest
        if most > _MATTERS * radial[LIMIT]:
            slant_km = math.sqrt(slant2)
            rate = min(math.hypot(sideways, pose[_ALTITUDE] / slant_km), 1.0) / slant_km
            beam_km = _SHARE * math.radians(sent.scale_deg[p]) / rate
            dish_km = _SHARE * max(scale, growth * angle) / (rate + 0.5 / medium[0])
            longest_km = min(longest_km, beam_km, dish_km, 0.15 * slant_km)
            if last_km < outer_km:  # the level jumps at a horizon
                longest_km = 0.0
            elif pose[_KEEPING] > 0 and distance_km + slack_km > reach_km:  # or falls steeply
                longest_km = min(longest_km, pose[_KEEPING] / 2)
    return total + (sectors.max() if by_sector else 0.0), max(longest_km, FINEST_KM)


@compiled
def candidate_intervals(
    rows: Ints,
    most: int,
    radials: Floats,
    origins: Ints,
    reach_km: Floats,
    layouts: Floats,
    sent: EirpEnvelope,
    taken: GainEnvelope,
    medium: tuple[float, bool],
) -> Floats:
    """Up to `most` intervals for each station, outermost first: its row, inner and outer end.

    Each search goes on from its OUTER, which is moved in, to its INNER.
    """
    found, count = np.empty((3, len(rows) * most)), 0
    view, sectors = np.empty((len(layouts), _VIEW_COLUMNS)), np.empty(_SECTORS)
    for i in rows:
        radial, layout = radials[:, i].copy(), layouts[origins[i]]
        dish = taken.gain[taken.row[i]], math.radians(taken.scale_deg[taken.row[i]]), taken.growth
        outer_km = min(radial[OUTER], _aim(layout, radial[BEARING], reach_km[i], view))
        step_km, full = outer_km / 2, count + most
        while outer_km > radial[INNER] and count < full:
            inner_km = max(outer_km - step_km, radial[INNER])
            step_km = outer_km - inner_km
            power, longest_km = _upper_bound(
                inner_km, outer_km, radial, layout, view, sent, dish, medium, sectors
            )
            if power <= radial[LIMIT]:
                outer_km, step_km = inner_km, step_km * (2 if 2 * power < radial[LIMIT] else 1.2)
            elif step_km > 1.001 * longest_km:
                step_km = max(step_km / 2, 0.9 * longest_km)
            else:
                found[0, count], found[1, count], found[2, count] = i, inner_km, outer_km
                outer_km, step_km, count = inner_km, 0.9 * longest_km, count + 1
        radials[OUTER, i] = outer_km
    return found[:, :count]
