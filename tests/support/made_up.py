"""A payload and a loss that share nothing with the shipped ones, and formulas to hold them to."""

from dataclasses import dataclass, replace

import numpy as np

from hapsgis.radio.payloads import Highest, PartLevels, Payload, Peaks
from hapsgis.scenario.common import Propagation

FLOOR_DB = 35.0


@dataclass(frozen=True)
class Fan:
    """A beam that is much wider in azimuth than in dip."""

    name: str
    power_dbw_mhz: float  # at its peak
    azimuth_deg: float
    dip_deg: float
    wide_deg: float = 14.0
    thin_deg: float = 0.6
    slot: int = 0

    def eirp_db(self, aside_deg, below_deg):
        widths2 = (aside_deg / self.wide_deg) ** 2 + (below_deg / self.thin_deg) ** 2
        return self.power_dbw_mhz - np.minimum(3 * widths2, FLOOR_DB)

    def aside_deg(self, azimuth_deg):
        return np.abs((azimuth_deg - self.azimuth_deg + 180) % 360 - 180)


FANS = Fan("east fan", -8.0, 70.0, 14.0), Fan("north fan", -14.0, 340.0, 31.0)


def _direction_deg(rays):
    return np.degrees(np.arctan2(rays.x, rays.y)), np.degrees(np.arcsin(-rays.z))


@dataclass(frozen=True, eq=False)
class Lopsided(Payload):
    """Fixed to the platform, so it does not steer as that drifts."""

    parts: tuple = FANS

    def contributions(self, rays):
        azimuth_deg, dip_deg = _direction_deg(rays)
        offsets = [(fan.aside_deg(azimuth_deg), dip_deg - fan.dip_deg) for fan in self.parts]
        levels = [fan.eirp_db(*offset) for fan, offset in zip(self.parts, offsets, strict=True)]
        return PartLevels(np.array(levels), np.array([np.hypot(*offset) for offset in offsets]))

    def eirp_w_mhz(self, rays):
        return (10 ** (self.contributions(rays).eirp_dbw_mhz / 10)).sum(axis=0)[None]

    def highest(self, cone):
        azimuth_deg, dips_deg, total = _direction_deg(cone.rays)[0], np.degrees(cone.dips), 0.0
        for fan in self.parts:
            aside_deg = np.maximum(fan.aside_deg(azimuth_deg) - np.degrees(cone.turn), 0)
            below_deg = np.clip(fan.dip_deg, *dips_deg) - fan.dip_deg
            total += 10 ** (fan.eirp_db(aside_deg, below_deg) / 10)
        on_floor = total < 1.001 * sum(10 ** (fan.eirp_db(180, 90) / 10) for fan in self.parts)
        return Highest(total, np.degrees(cone.held.half_angle) / self.narrowest_deg * ~on_floor)

    @property
    def peaks(self):
        azimuth, dip = np.radians([(fan.azimuth_deg, fan.dip_deg) for fan in self.parts]).T
        axes = np.cos(dip) * np.sin(azimuth), np.cos(dip) * np.cos(azimuth), -np.sin(dip)
        return Peaks(np.column_stack(axes), np.array([fan.thin_deg for fan in self.parts]))

    def with_cuts(self, cuts_db):
        pairs = zip(self.parts, cuts_db, strict=True)
        return Lopsided(tuple(replace(f, power_dbw_mhz=f.power_dbw_mhz - db) for f, db in pairs))


def haze_db(station_lon, emitter_lat):
    return 3 + 3 * np.sin(4 * station_lon) + 1 + np.cos(3 * emitter_lat)


@dataclass(frozen=True)
class Haze:
    """From 0 to 8 dB, by the places of both ends. It serves up to 60 degrees of latitude."""

    name = "Haze"

    def __call__(self, path):
        return haze_db(path.station.lon, path.emitter.lat)

    def least_db(self, paths):
        change_db = 12 * paths.station_km / 55 + 3 * paths.emitter_km / 110
        return np.maximum(self(paths.shortest) - change_db, 0)

    def source(self, path):
        return "made up"


def add_loss(monkeypatch, loss):
    """As a scenario's key would."""
    own = Propagation.losses
    monkeypatch.setattr(Propagation, "losses", lambda *given: (*own(*given), loss))


def carry(monkeypatch, payload):
    """On every platform of F.1609 and RR."""
    target = "hapsgis.methods.payloads.payloads_of"
    monkeypatch.setattr(target, lambda platforms, medium: [payload] * len(platforms))
