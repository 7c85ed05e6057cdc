"""Platforms as the Radio Regulations see them, and how far their flux density is over the masks.

Rays are straight over an Earth of 6 371 km. Terrain gives heights but no shielding.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hapsgis.arrays import Bools, Floats, Ints
from hapsgis.field import Field, Layer, Quantity
from hapsgis.methods.link_model import LinkField
from hapsgis.radio.compiled import Rows
from hapsgis.radio.flux import against_mask, strictest_db
from hapsgis.radio.link import Link, Reception, flux_density
from hapsgis.radio.paths import Medium, Terrain
from hapsgis.radio.positions import FIXED
from hapsgis.radio.propagation import isotropic_area_db_m2
from hapsgis.radio.receivers import Receiver, Sector
from hapsgis.radio.sightlines import ecef_frames
from hapsgis.radio.transmitters import Transmitter
from hapsgis.scenario.regulations import EARTH_RADIUS_KM, Clause, band_of
from hapsgis.text import first_few

EXCESS = Quantity("pfd excess", "dB")
ANY_MASK = Layer("coordination", "over the strictest mask")
GRANTED_BY_MASKS = (
    "each platform has its stated power, pattern, altitude and aim",
    "the power is that for a clear sky, though several Resolutions let a beam rise in rain",
    "rays are straight, and end at the horizon",
    "a country is its land, without its waters",
)
_SAME_PLACE_KM = 1.0


@dataclass(frozen=True)
class _MaskCut:
    """A gain against elevation that is minus the strictest mask; 0 dBi if there is none."""

    masks: tuple[Clause, ...] = ()

    def __call__(self, angle_deg: Floats) -> Floats:
        return -strictest_db(self.masks, angle_deg) if self.masks else np.zeros_like(angle_deg)

    def highest_dbi(self, low_deg: Floats, high_deg: Floats) -> Floats:
        ends_deg = [segment.to_deg for mask in self.masks for segment in mask.segments]
        corners_deg = [end + side for end in ends_deg for side in (-1e-9, 1e-9)]
        inside = (np.clip(corner, low_deg, high_deg) for corner in corners_deg)
        return np.max([self(angle_deg) for angle_deg in (low_deg, high_deg, *inside)], axis=0)


def coinciding(transmitters: Sequence[Transmitter]) -> list[list[int]]:
    """Groups that share a place and a band. The limits hold for each platform, so one that is
    written twice would get twice the power."""
    poses = np.array([(t.lon, t.lat, t.altitude_km, *t.band_mhz) for t in transmitters]).T
    places, (low, high) = ecef_frames(*poses[:2].copy())[:3].T, poses[3:]
    apart_km = np.hypot(
        np.linalg.norm(places[:, None] - places, axis=2), poses[2, :, None] - poses[2]
    )
    same = (apart_km <= _SAME_PLACE_KM) & (low[:, None] < high) & (low < high[:, None])
    groups = dict.fromkeys(tuple(np.flatnonzero(row).tolist()) for row in same)
    return [list(group) for group in groups if len(group) > 1]


def coincidence_warnings(transmitters: Sequence[Transmitter]) -> Iterator[str]:
    for group in coinciding(transmitters)[:3]:
        yield (
            f"{first_few(transmitters[row].name for row in group)} coincide: they share a band, "
            f"and lie within {_SAME_PLACE_KM:g} km of each other. The limits hold for each alone. "
            "If they are one platform, write it once with all its beams, so that those add."
        )


def examined_link(
    transmitters: Sequence[Transmitter], ground: Terrain | None, clauses: Sequence[Clause]
) -> Link:
    """Into an isotropic antenna, whose lobes are outlined at the corners of the masks."""
    masks = [clause for clause in clauses if clause.test == "mask"]
    corners_deg = sorted({segment.to_deg for mask in masks for segment in mask.segments})
    height_m = max((mask.height_m for mask in masks), default=0.0)
    receiver = Receiver(Sector(_MaskCut(), outline_deg=tuple(corners_deg)), height_m, 0.0, 0.0)
    link = Link(
        tuple(transmitters), Medium(EARTH_RADIUS_KM, ground=ground, shielded=False), receiver
    )
    return link.on_sphere(EARTH_RADIUS_KM, terrain=True)


@dataclass(frozen=True, eq=False)
class MaskField(LinkField):
    """Each platform alone, against the masks of its own band.

    Masks cross, and layers must nest, so its one layer is the greatest excess over any of them.
    """

    layers: tuple[Layer, ...] = (ANY_MASK,)
    quantity: Quantity = EXCESS
    masks: tuple[Clause, ...] = ()
    scales_well = False

    @cached_property
    def _bound(self) -> Bools:
        """Whether each mask binds each position of a platform."""
        return np.array([[m.touches(band_of(t)) for t in self.link.sampled] for m in self.masks])

    def _each_db(self, received: Reception) -> Floats:
        """With shape (masks, positions, places)."""
        pfd_db, arrival_deg = flux_density(received)
        excess_db = np.array([against_mask(pfd_db, arrival_deg, m).excess_db for m in self.masks])
        excess_db[~self._bound] = -np.inf
        return excess_db

    def excess_db(self, lon: Floats, lat: Floats) -> Floats:
        """With shape (masks, *places); minus infinity where no platform is in view."""

        def work(received: Reception, receiver: Receiver, part: Rows) -> Floats:
            return self._each_db(received).max(axis=1)

        return self.link.evaluate(lon, lat, len(self.masks), work, cull=False)

    def levels(self, lon: Floats, lat: Floats) -> Floats:
        if not self.masks:
            return np.full((1, *np.broadcast_shapes(np.shape(lon), np.shape(lat))), np.nan)
        levels = self.excess_db(lon, lat).max(axis=0, keepdims=True)
        return np.where(levels > -np.inf, levels, np.nan)

    def layer_levels(self, lon: Floats, lat: Floats, layer: Ints | int) -> Floats:
        return self.levels(lon, lat)[0]

    def past_horizon_km(self, level: float) -> float:
        """The masks hold for straight rays."""
        return 0.0

    def each_mask(self) -> Iterator[tuple[Clause, "MaskField"]]:
        return ((mask, replace(self, masks=(mask,))) for mask in self.masks)

    def parts(self) -> Mapping[str, Field]:
        return {mask.key or "own": field for mask, field in self.each_mask()}

    def cause(self, lon: float, lat: float, layer: int) -> str:
        place = np.array([lon]), np.array([lat])
        each_db = self._each_db(self.link.receive(*place, self.link.receiver, cull=False))
        mask, position, _ = np.unravel_index(each_db.argmax(), each_db.shape)
        there = replace(self.link.sampled[position], positions=FIXED)
        beam = LinkField(replace(self.link, transmitters=(there,))).cause(lon, lat, 0)
        return f"{beam}: {self.masks[mask].label}"


def mask_link(field: MaskField, row: int, iso_a2: str) -> Link | None:
    """One platform into a receiver whose I/N is the excess over the masks that protect a country.

    Its gain is minus the strictest mask, so a search for an I/N of 0 dB holds the masks. None if
    there are none.
    """
    link = field.link.only([row])
    planned = link.transmitters[0]
    masks = tuple(m for m in field.masks if m.touches(band_of(planned)) and m.holds_in(iso_a2))
    if not masks:
        return None
    antenna = Sector(_MaskCut(masks), outline_deg=link.receiver.antenna.outline_deg)
    area_db = float(isotropic_area_db_m2(planned.frequency_ghz))
    return replace(link, receiver=replace(link.receiver, antenna=antenna, noise_dbw_mhz=area_db))
