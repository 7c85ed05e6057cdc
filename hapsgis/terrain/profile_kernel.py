"""Compiled loops over the tiles: the height at a place, and the Bullington edge of a path.

A path is drawn in its own vertical plane over the effective sphere, with `along` measured on the
ray from the station and `above` square to it. That is the construction of P.526, section 4.5.1,
with no small angles, so it holds for a platform overhead too. Lengths are in km.
"""

import math

import numpy as np

from hapsgis.arrays import Bools, Floats
from hapsgis.radio.compiled import compiled, compiled_step
from hapsgis.radio.geodesy import KM_PER_DEG
from hapsgis.radio.propagation import CLEAR_NU
from hapsgis.terrain.files import HIGHEST_M
from hapsgis.terrain.grid import TILE
from hapsgis.terrain.store import BLOCK, EMPTY, Pages

_STRIDE = 12  # cells of path that are skipped or scanned together
_LEG_KM = 4.0  # a path is straight on the grid for this far, to a third of a metre

# Places in the vector that describes a ray and the obstacles found so far.
_RADIUS, _FOOT, _COS, _SIN, _SLANT, _WAVELENGTH, _NU, _NEAR_SLOPE, _FAR_SLOPE, _EDGE = range(10)


@compiled_step
def _node(pages: Pages, lon: float, lat: float) -> tuple[float, float]:
    """A place's column and row."""
    west, north, dx, dy = pages.frame
    middle = pages.slots.shape[1] * TILE * dx / 2
    east_deg = lon - west - 360 * np.floor((lon - west - middle) / 360 + 0.5)
    return east_deg / dx, (north - lat) / dy


@compiled_step
def _slot(pages: Pages, used: Bools, x: float, y: float) -> int:
    rows, columns = pages.slots.shape
    if not (0 <= x < columns * TILE and 0 <= y < rows * TILE):
        return EMPTY
    row, column = int(y) // TILE, int(x) // TILE
    if pages.slots[row, column] != EMPTY:
        used[row, column] = True
    return pages.slots[row, column]


@compiled_step
def _height_m(pages: Pages, used: Bools, x: float, y: float) -> float:
    """Bilinear among the nodes that have heights, and NaN if the nearest has none."""
    slot = _slot(pages, used, x, y)
    if slot <= EMPTY:
        return np.nan
    row, column, u, v = int(y) % TILE, int(x) % TILE, x - int(x), y - int(y)
    nodes = pages.heights_m
    upper = (1 - u) * nodes[slot, row, column] + u * nodes[slot, row, column + 1]
    lower = (1 - u) * nodes[slot, row + 1, column] + u * nodes[slot, row + 1, column + 1]
    if not np.isnan(upper + lower):
        return upper + v * (lower - upper)
    total = weights = 0.0
    for down in range(2):
        for right in range(2):
            height = nodes[slot, row + down, column + right]
            weight = (v if down else 1 - v) * (u if right else 1 - u)
            if height == height:
                total, weights = total + weight * height, weights + weight
            elif (u >= 0.5) == right and (v >= 0.5) == down:
                return np.nan
    return total / weights


@compiled
def heights_m(pages: Pages, used: Bools, lon: Floats, lat: Floats) -> Floats:
    out = np.empty(len(lon))
    for i in range(len(lon)):
        x, y = _node(pages, lon[i], lat[i])
        out[i] = _height_m(pages, used, x, y)
    return out


@compiled_step
def _peak_m(pages: Pages, used: Bools, x0: float, y0: float, x1: float, y1: float) -> float:
    peak, blocks = -np.inf, TILE // BLOCK
    for row in range(int(max(min(y0, y1), 0)) // BLOCK, int(max(y0, y1)) // BLOCK + 1):
        for column in range(int(max(min(x0, x1), 0)) // BLOCK, int(max(x0, x1)) // BLOCK + 1):
            slot = _slot(pages, used, float(column * BLOCK), float(row * BLOCK))
            peak = max(peak, pages.peaks_m[slot, row % blocks, column % blocks])
    return peak


@compiled_step
def _beside_ray(ray: Floats, ground_km: float, height_m: float) -> tuple[float, float]:
    """How far along the ray a point of the profile lies, and how far above it."""
    arc = ground_km / ray[_RADIUS]
    a2, top = arc * arc, ray[_RADIUS] + height_m * 1e-3
    ahead = top * arc * (1 - a2 * (1 / 6 - a2 * (1 / 120)))
    up = top * (1 - a2 * (1 / 2 - a2 * (1 / 24 - a2 * (1 / 720)))) - ray[_FOOT]
    return ahead * ray[_COS] + up * ray[_SIN], up * ray[_COS] - ahead * ray[_SIN]


@compiled_step
def _may_obstruct(ray: Floats, start_km: float, end_km: float, peak_m: float) -> bool:
    """Whether ground no higher than the peak could move the edge, on a stretch of the path."""
    near, first = _beside_ray(ray, start_km, peak_m)
    far, last = _beside_ray(ray, end_km, peak_m)
    above = max(first, last) + (end_km - start_km) ** 2 / (8 * ray[_RADIUS])
    if ray[_NEAR_SLOPE] > 0:
        drop_km = abs(ray[_SIN]) * (HIGHEST_M + 500) * 1e-3  # lower ground shifts along the ray
        nearest, farthest = max(near - drop_km, 0.0), min(far + drop_km, ray[_SLANT])
        return above > min(ray[_NEAR_SLOPE] * nearest, ray[_FAR_SLOPE] * (ray[_SLANT] - farthest))
    return above > 0 or above * above < CLEAR_NU**2 * ray[_WAVELENGTH] * max(far, end_km) / 2


@compiled_step
def _add_point(ray: Floats, ground_km: float, height_m: float) -> None:
    along, above = _beside_ray(ray, ground_km, height_m)
    onward = ray[_SLANT] - along
    if not (along > 0 and onward > 0):  # also false in a void
        return
    if above > 0:
        ray[_NEAR_SLOPE] = max(ray[_NEAR_SLOPE], above / along)
        ray[_FAR_SLOPE] = max(ray[_FAR_SLOPE], above / onward)
    elif ray[_NEAR_SLOPE] == 0:
        nu = above * math.sqrt(2 * ray[_SLANT] / (ray[_WAVELENGTH] * along * onward))
        if nu > ray[_NU]:
            ray[_NU], ray[_EDGE] = nu, along


@compiled_step
def _scan(
    pages: Pages, used: Bools, ray: Floats, start: tuple[float, ...], end: tuple[float, ...]
) -> None:
    """Sample the ground on every row and column of nodes between two (column, row, km)."""
    for axis in range(2):
        low, high = min(start[axis], end[axis]), max(start[axis], end[axis])
        if high - low < 1e-9:
            continue
        for line in range(math.ceil(low), math.floor(high) + 1):
            share = (line - start[axis]) / (end[axis] - start[axis])
            x, y = start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])
            _add_point(ray, start[2] + share * (end[2] - start[2]), _height_m(pages, used, x, y))


@compiled_step
def _scan_leg(
    pages: Pages, used: Bools, ray: Floats, start: tuple[float, ...], end: tuple[float, ...]
) -> None:
    dx, dy, dkm = end[0] - start[0], end[1] - start[1], end[2] - start[2]
    if abs(dx) * pages.frame[2] > 90:  # over the grid's seam, or a pole
        return
    # Most legs pass over the top of their whole tile.
    slot = _slot(pages, used, start[0], start[1])
    within = slot > EMPTY and slot == _slot(pages, used, end[0], end[1])
    if within and not _may_obstruct(ray, start[2], end[2], pages.tops_m[slot]):
        return
    strides = int(max(abs(dx), abs(dy)) / _STRIDE) + 1
    here = (start[0], start[1], start[2])
    for stride in range(1, strides + 1):
        share = stride / strides
        there = (start[0] + share * dx, start[1] + share * dy, start[2] + share * dkm)
        peak_m = _peak_m(pages, used, here[0], here[1], there[0], there[1])
        if peak_m > -np.inf and _may_obstruct(ray, here[2], there[2], peak_m):
            _scan(pages, used, ray, here, there)
        here = there


@compiled_step
def _normal(lon: float, lat: float) -> tuple[float, float, float]:
    lon, lat = math.radians(lon), math.radians(lat)
    return math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)


@compiled_step
def _has_left(pages: Pages, column: float, row: float, end: tuple[float, float]) -> bool:
    """Whether a path is beyond the same side of the grid as its end."""
    height, width = pages.slots.shape[0] * TILE, pages.slots.shape[1] * TILE
    sideways = max(column, end[0]) < 0 or min(column, end[0]) > width
    return sideways or max(row, end[1]) < 0 or min(row, end[1]) > height


@compiled_step
def _scan_path(pages: Pages, used: Bools, ray: Floats, path: Floats, margin_km: float) -> None:
    a, b, distance_km = _normal(path[0], path[1]), _normal(path[3], path[4]), path[6]
    arc = distance_km / KM_PER_DEG * math.pi / 180
    km, last_km = margin_km, distance_km - margin_km
    here, end = (0.0, 0.0, -1.0), _node(pages, path[3], path[4])
    while here[2] < last_km:
        rising = ray[_SIN] + ray[_COS] * km / ray[_RADIUS] > 0
        back, on = math.sin(arc * (1 - km / distance_km)), math.sin(arc * km / distance_km)
        x, y, z = back * a[0] + on * b[0], back * a[1] + on * b[1], back * a[2] + on * b[2]
        lon, lat = math.atan2(y, x), math.atan2(z, math.sqrt(x * x + y * y))
        column, row = _node(pages, math.degrees(lon), math.degrees(lat))
        if here[2] >= 0:
            _scan_leg(pages, used, ray, here, (column, row, km))
        above_all_ground = rising and _beside_ray(ray, km, HIGHEST_M)[1] < -0.1  # from here on
        if above_all_ground or _has_left(pages, column, row, end):
            return
        here, km = (column, row, km), min(km + _LEG_KM, last_km)


@compiled
def edges(pages: Pages, used: Bools, paths: Floats, radius_km: float, margin_km: float) -> Floats:
    """For each path the Bullington edge's diffraction parameter, and how far along the ray it is.

    A path is the station's lon, lat and altitude, the far end's, the distance and the wavelength.
    The profile leaves out `margin_km` at each end. A station in a void has no edge.
    """
    out, ray = np.zeros((2, len(paths))), np.zeros(10)
    for i, path in enumerate(paths):
        out[0, i] = -np.inf
        x, y = _node(pages, path[0], path[1])
        if not path[6] > 2 * margin_km or np.isnan(_height_m(pages, used, x, y)):
            continue
        arc, top = path[6] / radius_km, radius_km + path[5]
        ahead, up = top * math.sin(arc), top * math.cos(arc) - radius_km - path[2]
        slant = math.sqrt(ahead * ahead + up * up)
        ray[_RADIUS], ray[_FOOT], ray[_WAVELENGTH] = radius_km, radius_km + path[2], path[7]
        ray[_COS], ray[_SIN], ray[_SLANT] = ahead / slant, up / slant, slant
        ray[_NU], ray[_NEAR_SLOPE], ray[_FAR_SLOPE], ray[_EDGE] = -np.inf, 0.0, 0.0, 0.0
        _scan_path(pages, used, ray, path, margin_km)
        near, far = ray[_NEAR_SLOPE], ray[_FAR_SLOPE]
        if near > 0:  # the edge is where the two horizon rays meet
            out[0, i] = math.sqrt(2 * slant * near * far / path[7])
            out[1, i] = slant * far / (near + far)
        else:
            out[0, i], out[1, i] = ray[_NU], ray[_EDGE]
    return out
