"""Made-up elevation models, and Bullington's loss as P.526 prints it."""

from dataclasses import replace

import numpy as np
import rasterio
from rasterio.transform import Affine

from hapsgis.radio.geodesy import distance_and_azimuth
from hapsgis.radio.losses import End, SlantPath

STEP_DEG = 1 / 1200


def write_model(path, heights_m, west=7.0, north=47.0, step=STEP_DEG, crs=4326, **options):
    """`west` and `north` are the first cell's centre."""
    transform = Affine(step, 0, west - step / 2, 0, -step, north + step / 2)
    rows, columns = heights_m.shape
    profile = {"driver": "GTiff", "count": 1, "dtype": heights_m.dtype, "crs": crs} | options
    with rasterio.open(path, "w", height=rows, width=columns, transform=transform, **profile) as f:
        f.write(heights_m, 1)
    return path


def hills_m(rows, columns, seed=0, top_m=1500):
    rng = np.random.default_rng(seed)
    y, x = np.indices((rows, columns))
    waves = sum(
        np.sin(x * kx + y * ky + phase) / np.hypot(kx, ky)
        for kx, ky, phase in rng.uniform((-0.2, -0.2, 0), (0.2, 0.2, 6), (12, 3))
    )
    return (100 + top_m * (waves - waves.min()) / np.ptp(waves)).astype("float32")


def bullington_db(along_km, ground_m, start_m, end_m, distance_km, frequency_ghz, radius_km=8504):
    """With the small angles of section 4.5.1, for the profile's inner points."""
    wavelength_m, rest_km = 0.299792458 / frequency_ghz, distance_km - along_km
    bulged_m = ground_m + 500 * along_km * rest_km / radius_km

    def parameter(height_m, at_km):
        line_m = (start_m * (distance_km - at_km) + end_m * at_km) / distance_km
        return (height_m - line_m) * np.sqrt(
            0.002 * distance_km / (wavelength_m * at_km * (distance_km - at_km))
        )

    first = np.nanmax((bulged_m - start_m) / along_km)
    if first < (end_m - start_m) / distance_km:
        nu = np.nanmax(parameter(bulged_m, along_km))
    else:
        second = np.nanmax((bulged_m - end_m) / rest_km)
        edge_km = (end_m - start_m + second * distance_km) / (first + second)
        nu = parameter(start_m + first * edge_km, edge_km)
    knife = 6.9 + 20 * np.log10(np.hypot(nu - 0.1, 1) + nu - 0.1) if nu > -0.78 else 0.0
    return knife + (1 - np.exp(-knife / 6)) * (10 + 0.02 * distance_km)


def path_loss_db(ground, lon, lat, height_km, to_lon, to_lat, to_height_km, frequency_ghz):
    """Between two antennas on the ground."""
    distance_km = distance_and_azimuth(lon, lat, to_lon, to_lat)[0]
    ends = End(to_height_km, to_lat, to_lon), End(height_km, lat, lon)
    path = SlantPath(*ends, frequency_ghz, distance_km, distance_km, 0.0)
    return replace(ground, along_ground=True)(path)
