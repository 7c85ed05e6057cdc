"""Scenes with a field simple enough to work by hand, for tests of what is drawn."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from hapsgis.check.observatories import with_buffers
from hapsgis.field import Field, Layer, Quantity, Source
from hapsgis.scene import Scene
from hapsgis.study import Place, Study
from hapsgis.zones.shapes import area_km2, disc
from hapsgis.zones.zone import Zone

I_N = Quantity("I/N", "dB")


@dataclass(frozen=True)
class Cone(Field):
    """0 at its centre, and 10 better at each `step_km` on a sphere."""

    lon: float
    lat: float
    step_km: float
    quantity: Quantity
    layers = (Layer("coordination", "toward"),)

    def levels(self, lon, lat):
        here, there = np.radians(self.lat), np.radians(lat)
        across = np.cos(here) * np.cos(there) * np.sin(np.radians(lon - self.lon) / 2) ** 2
        steps = 12742 * np.arcsin(np.sqrt(np.sin((there - here) / 2) ** 2 + across)) / self.step_km
        return np.where(steps < 5, -10 * self.quantity.sign * steps, np.nan)[None]

    def sources(self):
        return (Source(self.lon, self.lat, 5 * self.step_km),)


def cone_scene(lon=10.0, lat=60.0, step_km=100.0, name="Cone", quantity=I_N, places=None):
    """Zones of one and two steps, an empty one, an observatory and a square country, all named."""
    radii_km = {-20 * quantity.sign: 2 * step_km, -10 * quantity.sign: step_km, quantity.sign: 0}
    discs = {level: disc(lon, lat, radius_km) for level, radius_km in radii_km.items()}
    zones = tuple(Zone("coordination", level, area_km2(d), d) for level, d in discs.items())
    places = places or (Place(name, lon, lat, "platform"),)
    field = Cone(lon, lat, step_km, quantity)
    study = Study(name, "F.2011", field, tuple(sorted(radii_km)), -10 * quantity.sign, places)
    site = {
        "name": name,
        "lat": lat - np.copysign(1.5, lat),
        "lon": lon,
        "distance_km": 167.0,
        "buffer_km": 50.0,
    }
    observatories = with_buffers(pd.DataFrame([site | {"verdict": "clear"}]))
    land = {"iso_a2": ["XX"], "country": [name], "geometry": [shapely.box(0, 50, 9, 70)]}
    return Scene(study, zones, observatories, gpd.GeoDataFrame(land, crs="EPSG:4326"), name)


def station_table(count, lon=10.0, lat=60.0):
    """Every tenth is exceeded."""
    random = np.random.default_rng(1)
    exceeded = np.arange(count) % 10 == 9
    return pd.DataFrame(
        {
            "name": [f"Link {index}" for index in range(count)],
            "lat": lat + random.uniform(-1, 1, count),
            "lon": lon + random.uniform(-2, 2, count),
            "verdict": np.where(exceeded, "exceeded", "clear"),
            "margin_db": random.uniform(1, 9, count) * np.where(exceeded, -1, 1),
            "azimuth_deg": random.uniform(0, 360, count),
        }
    )
