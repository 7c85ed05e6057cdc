"""A made-up field and scene, for testing the writers apart from any method."""

import os
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from hapsgis.check.observatories import with_buffers
from hapsgis.field import Field, Layer, Quantity, Source
from hapsgis.radio.geodesy import destination, distance_and_azimuth
from hapsgis.scene import Scene
from hapsgis.study import Place, Study
from hapsgis.zones.shapes import area_km2, cut_at_antimeridian, disc
from hapsgis.zones.zone import Zone

NAME = "Hwys 17 & 44 <A> Metsähovi 野辺山"


@dataclass(frozen=True)
class Cone(Field):
    """Falls by 0.1 dB a km from a peak of 0 dB, out to 400 km. The second layer is 15 dB less."""

    lon: float
    lat: float
    quantity = Quantity("I/N", "dB")
    layers = (Layer("coordination", "dish toward"), Layer("exclusion", "dish away"))

    def levels(self, lon, lat):
        distance_km = distance_and_azimuth(self.lon, self.lat, lon, lat)[0]
        level = np.where(distance_km < 400, -distance_km / 10, np.nan)
        return np.stack([level, level - 15])

    def sources(self):
        return (Source(self.lon, self.lat, 400),)


@dataclass(frozen=True)
class FatalCone(Cone):
    """Ends the first process that computes one of its southern tiles."""

    marker: Path

    def levels(self, lon, lat):
        if np.max(lat) < self.lat:
            try:
                self.marker.touch(exist_ok=False)
                os._exit(1)
            except FileExistsError:
                pass
        return super().levels(lon, lat)


def cone_scene(lon, lat, thresholds=(-30.0, -20.0, -10.0)):
    zones = []
    for kind, loss_db in (("coordination", 0), ("exclusion", 15)):
        for level in thresholds:
            shape = disc(lon, lat, -10 * (level + loss_db))
            zones.append(Zone(kind, level, area_km2(shape), shape))
    gateway = Place("G1", *map(float, destination(lon, lat, 45, 80)), "gateway")
    places = (Place(NAME, lon, lat, "platform", 20), gateway)
    study = Study(NAME, "F.2011", Cone(lon, lat), thresholds, thresholds[1], places)
    site = dict(zip(("lon", "lat"), map(float, destination(lon, lat, 200, 330)), strict=True))
    row = {"name": NAME, **site, "distance_km": 330.0, "buffer_km": 50.0, "verdict": "clear"}
    land = cut_at_antimeridian(shapely.box(lon - 30, lat - 3.2, lon + 1, lat - 1))
    countries = gpd.GeoDataFrame({"iso_a2": ["NA"], "country": ["Land"]}, geometry=[land], crs=4326)
    return Scene(study, tuple(zones), with_buffers(pd.DataFrame([row])), countries, "made up")
