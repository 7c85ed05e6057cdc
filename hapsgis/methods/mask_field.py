"""Platforms as the Radio Regulations see them, and how far their flux density is over the masks.

Rays are straight over an Earth of 6 371 km. Terrain gives heights but no shielding.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hapsgis.arrays import Floats, Ints, Values
from hapsgis.field import Field, Layer, Quantity, Source
from hapsgis.methods.link_model import LinkField
from hapsgis.radio.compiled import Rows
from hapsgis.radio.decibels import to_db
from hapsgis.radio.link import Link, Reception
from hapsgis.radio.losses import Path, PathRange
from hapsgis.radio.paths import Medium, Terrain, Transmitter
from hapsgis.radio.payloads import Beams, Payload
from hapsgis.radio.propagation import isotropic_area_db_m2
from hapsgis.radio.receivers import Receiver, Sector
from hapsgis.results import Plot
from hapsgis.scenario.regulations import EARTH_RADIUS_KM, Clause, band_of
from hapsgis.study import Place

EXCESS = Quantity("pfd excess", "dB")
ANY_MASK = Layer("coordination", "over the strictest mask")


@dataclass(frozen=True, eq=False)
class Unshielded:
    """An elevation model that causes no loss."""

    terrain: Terrain
    name = "Diffraction loss"

    def __call__(self, path: Path) -> Values:
        return 0.0

    def least_db(self, paths: PathRange) -> Values:
        return 0.0

    def source(self, path: Path) -> str:
        return "the Radio Regulations' limits count no shielding"

    @property
    def cell_km(self) -> float:
        return self.terrain.cell_km

    @property
    def highest_km(self) -> float:
        return self.terrain.highest_km

    def known_height_m(self, lon: Floats, lat: Floats) -> Floats:
        return self.terrain.known_height_m(lon, lat)

    def height_m(self, lon: Values, lat: Values) -> Floats:
        return self.terrain.height_m(lon, lat)

    def height_range_km(self, sources: Sequence[Source]) -> tuple[float, float]:
        return self.terrain.height_range_km(sources)

    def tiles_near(self, sources: Sequence[Source]) -> list[tuple[int, int]]:
        return self.terrain.tiles_near(sources)

    def summits(self, tile: tuple[int, int], stride: int) -> tuple[Floats, Floats] | None:
        return self.terrain.summits(tile, stride)

    def profile_plot(self, name: str, path: Path, row: int) -> Plot:
        return self.terrain.profile_plot(name, path, row)

    def warnings_at(self, lon: Floats, lat: Floats) -> tuple[str, ...]:
        return self.terrain.warnings_at(lon, lat)

    def coverage_warnings(self, places: Sequence[Place]) -> Iterator[str]:
        return self.terrain.coverage_warnings(places)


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


def _on_true_earth(payload: Payload) -> Payload:
    return replace(payload, radius_km=EARTH_RADIUS_KM) if isinstance(payload, Beams) else payload


def examined_link(
    transmitters: Sequence[Transmitter], ground: Terrain | None, clauses: Sequence[Clause]
) -> Link:
    """Into an isotropic antenna, whose lobes are outlined at the corners of the masks."""
    masks = [clause for clause in clauses if clause.test == "mask"]
    corners_deg = sorted({segment.to_deg for mask in masks for segment in mask.segments})
    height_m = max((mask.height_m for mask in masks), default=0.0)
    receiver = Receiver(Sector(_MaskCut(), outline_deg=tuple(corners_deg)), height_m, 0.0, 0.0)
    payloads = {id(t.payload): _on_true_earth(t.payload) for t in transmitters}
    moved = tuple(replace(t, payload=payloads[id(t.payload)]) for t in transmitters)
    return Link(moved, Medium(EARTH_RADIUS_KM, ground=ground and Unshielded(ground)), receiver)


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
    def _bound(self) -> Floats:
        """Whether each mask binds each position of a platform."""
        return np.array([[m.touches(band_of(t)) for t in self.link.positions] for m in self.masks])

    def _each_db(self, received: Reception) -> Floats:
        """With shape (masks, positions, places)."""
        power, arrival_deg = received.flux()
        pfd_db = to_db(power) - isotropic_area_db_m2(received.paths.frequency_ghz)
        excess_db = [pfd_db + m.bandwidth_db - m.limit_db(arrival_deg) for m in self.masks]
        return np.where(self._bound[..., None], excess_db, -np.inf)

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

    def each_mask(self) -> Iterator[tuple[Clause, "MaskField"]]:
        return ((mask, replace(self, masks=(mask,))) for mask in self.masks)

    def parts(self) -> Mapping[str, Field]:
        return {mask.key or "own": field for mask, field in self.each_mask()}

    def cause(self, lon: float, lat: float, layer: int) -> str:
        place = np.array([lon]), np.array([lat])
        each_db = self._each_db(self.link.receive(*place, self.link.receiver, cull=False))
        mask, position, _ = np.unravel_index(each_db.argmax(), each_db.shape)
        there = replace(self.link.positions[position], station_keeping_km=0.0)
        beam = LinkField(replace(self.link, transmitters=(there,))).cause(lon, lat, 0)
        return f"{beam}: {self.masks[mask].label}"


def strictest_db(masks: Sequence[Clause], angle_deg: Floats) -> Floats:
    """The least of the masks at each angle of arrival, in dB(W/(m2 MHz))."""
    return np.min([mask.limit_db(angle_deg) - mask.bandwidth_db for mask in masks], axis=0)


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
