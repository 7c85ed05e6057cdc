"""Scenarios for the Radio Regulations, and a brute force that shares no code with the package."""

import numpy as np
import shapely
from pyproj import Geod, Transformer

from hapsgis.borders.countries import load_countries
from hapsgis.compliance.assessment import examine
from hapsgis.methods.loading import bind

GEOD, RADIUS_KM = Geod(ellps="WGS84"), 6371.0
EIFEL = {
    "lat": 50.1,
    "lon": 6.95,
    "altitude_km": 20,
    "frequency_ghz": 38.5,
    "band_mhz": [38000, 39500],
    "power_dbw_mhz": -25,
    "feeder_loss_db": 0.5,
    "antenna": {"pattern": "res221", "gain_dbi": 35},
    "beams": [{"distance_km": 50, "azimuth_deg": 235}, {"distance_km": 30, "azimuth_deg": 60}],
}


def rr(platform=None, **tables):
    own = {key: value for key, value in (EIFEL | (platform or {})).items() if value is not None}
    return {"method": "RR", "platform": [own], **tables}


def band(low_mhz, high_mhz):
    return {"band_mhz": [low_mhz, high_mhz], "frequency_ghz": (low_mhz + high_mhz) / 2000}


def examined(scenario, **options):
    model = bind(scenario, "comply", **options)
    return examine(model, load_countries(model.scenario.borders))


def fixed_38_db(t):
    return np.interp(t, [13, 25, 50], [-137, -99.5, -87])


def mobile_38_db(t):
    return np.interp(t, [4, 10], [-107.8, -98.8])


def arc_38_db(a):
    slope = -133.9 + 25 * np.log10(np.maximum(a, 1))
    return np.where(a < 0.136, -169.9 + 1954 * a**2, np.where(a < 47.9, slope, -91.9))


def array_dbi(psi, peak):
    half = np.sqrt(7442 / 10 ** (peak / 10))
    side = np.clip(-25 - 60 * np.log10(np.maximum(psi, 1e-9) / (3.745 * half)), -73, -25)
    return peak + np.where(psi <= half * np.sqrt(25 / 3), -3 * (psi / half) ** 2, side)


def sight(platform, position, lon, lat, height_km=0.0):
    """The ray in km, the platform's elevation and bearing at the places, and their distance."""
    azimuth, back, metres = GEOD.inv(*np.broadcast_arrays(*position, lon, lat))
    arc, top, foot = (
        metres / 1000 / RADIUS_KM,
        RADIUS_KM + platform["altitude_km"],
        RADIUS_KM + height_km,
    )
    level, turn = foot * np.sin(arc), np.radians(azimuth)
    ray = np.stack([level * np.sin(turn), level * np.cos(turn), foot * np.cos(arc) - top], axis=-1)
    elevation = np.degrees(np.arctan2(top * np.cos(arc) - foot, top * np.sin(arc)))
    return ray, elevation, back, metres / 1000


def pfd_db(platform, position, lon, lat, height_km=0.0):
    """The flux density from one position, with the elevation, the bearing and the distance."""
    ray, *geometry = sight(platform, position, lon, lat, height_km)
    slant_km, total = np.linalg.norm(ray, axis=-1), 0.0
    for beam in platform["beams"]:
        gateway = GEOD.fwd(
            platform["lon"], platform["lat"], beam["azimuth_deg"], 1000 * beam["distance_km"]
        )
        aim = np.r_[gateway[0]], np.r_[gateway[1]], beam.get("ground_km", 0.0)
        axis = sight(platform, position, *aim)[0][0]
        cosine = np.clip(ray @ axis / slant_km / np.linalg.norm(axis), -1, 1)
        gain = array_dbi(np.degrees(np.arccos(cosine)), platform["antenna"]["gain_dbi"])
        total += 10 ** ((beam.get("power_dbw_mhz", platform["power_dbw_mhz"]) + gain) / 10)
    level = 10 * np.log10(total / (4e6 * np.pi * slant_km**2)) - platform["feeder_loss_db"]
    return level, *geometry


def positions(platform, rim, rings):
    radius_m = 1000 * platform.get("station_keeping_km", 0)
    spokes = [(0, 0)]
    for ring in range(1, rings + 1) if radius_m else ():
        count = rim if ring == rings else 7 * ring
        spokes += [(3 + 360 * k / count, radius_m * ring / rings) for k in range(count)]
    return [GEOD.fwd(platform["lon"], platform["lat"], *spoke)[:2] for spoke in spokes]


def places(box, columns, rows, outline_deg):
    west, south, east, north = box.bounds
    grid = np.meshgrid(np.linspace(west, east, columns), np.linspace(south, north, rows))
    outline = shapely.get_coordinates(shapely.segmentize(box, outline_deg)).T
    return [np.append(inner, edge) for inner, edge in zip(grid, outline, strict=True)]


def from_arc_deg(lon, lat, elevation_deg, bearing_deg):
    """Signed, by trying longitudes along the arc ever more finely."""
    here = np.array(Transformer.from_crs(4979, 4978).transform(lat, lon, 0 * lat)) / 1000
    (lam, phi), (e, b) = np.radians([lon, lat]), np.radians([elevation_deg, bearing_deg])
    east = np.array([-np.sin(lam), np.cos(lam), 0 * lam])
    up = np.array([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)])
    look = np.cos(e) * (np.sin(b) * east + np.cos(b) * np.cross(up, east, axis=0)) + np.sin(e) * up
    best, each = lam, np.arange(len(lam))
    for span in 1.6 / 3.0 ** np.arange(9):
        trials = best + span * np.linspace(-1, 1, 7)[:, None]
        to = 42164 * np.array([np.cos(trials), np.sin(trials), 0 * trials]) - here[:, None]
        gaps = look[:, None] - to / np.linalg.norm(to, axis=0)
        pick = (gaps**2).sum(axis=0).argmin(axis=0)
        best, gap = trials[pick, each], gaps[:, pick, each]
    return np.copysign(np.degrees(2 * np.arcsin(np.linalg.norm(gap, axis=0) / 2)), gap[2])
