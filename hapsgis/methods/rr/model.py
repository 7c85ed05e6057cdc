"""The field of the flux density's excess over the masks of each platform's band."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
import shapely

from hapsgis.arrays import Values
from hapsgis.methods.base import Model, study_of
from hapsgis.methods.link_model import antenna_warnings, platform_warnings
from hapsgis.methods.mask_field import (
    GRANTED_BY_MASKS,
    MaskField,
    coincidence_warnings,
    examined_link,
    mask_link,
)
from hapsgis.methods.payloads import places_of, transmitters_of
from hapsgis.methods.rr.scenario import RRScenario
from hapsgis.radio.flux import strictest_db
from hapsgis.radio.geometry import horizon_km
from hapsgis.radio.link import Link
from hapsgis.radio.paths import Medium
from hapsgis.results import Cell, Curve, Findings, PartZone, Plot, Table
from hapsgis.scenario.masks import Mask, own_mask
from hapsgis.scenario.regulations import (
    EARTH_RADIUS_KM,
    STANDING,
    Clause,
    clauses_for,
    listed_boxes,
    standing_in,
)
from hapsgis.scenario.sections import Pfd
from hapsgis.study import Study
from hapsgis.terrain import open_ground
from hapsgis.zones.shapes import disc
from hapsgis.zones.tracing import trace_zones

_OWN = Clause("", "", "own_mask", "The mask of [pfd]", bands_mhz=((0.0, np.inf),))
_HIGH_GROUND_KM = 500.0  # past the horizon of the sea, from which a mountain may see a platform


class RRModel(Model[RRScenario]):
    name = "RR"
    title = "The Radio Regulations' masks for HAPS and HIBS, 694 MHz to 48 GHz"
    summary = (
        "The level is the excess of each platform's power flux-density over the strictest mask of "
        "its band at that angle of arrival. The beams in each frequency slot add and the worst "
        "slot counts. Rays are straight over an Earth of 6 371 km, with no gas loss and no "
        f"shielding. The masks bind only in another administration's territory. {STANDING}"
    )
    scenario_type = RRScenario
    granted, granted_in_countries = GRANTED_BY_MASKS, ()

    def refusal(self, command: str) -> str | None:
        if command == "comply" or self.masks:
            return None
        return (
            "We hold no mask on the ground for this band. hapsgis comply lists its other clauses. "
            "For zones, give a mask under [pfd]."
        )

    @cached_property
    def _near_listed_country(self) -> bool:
        boxes = shapely.union_all([shapely.box(*box) for box in listed_boxes()])
        for p in self.scenario.platform:
            fleet_km = (p.fleet.rows + p.fleet.columns) * p.fleet.spacing_km / 2 if p.fleet else 0
            view_km = float(horizon_km(p.altitude_km, EARTH_RADIUS_KM)) + _HIGH_GROUND_KM
            if boxes.intersects(disc(p.lon, p.lat, min(view_km + fleet_km, 6000.0), 72)):
                return True
        return False

    @cached_property
    def masks(self) -> tuple[Clause, ...]:
        """Those of the platforms' bands, and that of `[pfd]`."""
        section = self.scenario.pfd
        clauses = [c for p in self.scenario.platform for c in clauses_for(p.band_mhz, section)]
        masks = [c for c in dict.fromkeys(clauses) if c.is_ground_mask]
        masks = [mask for mask in masks if not mask.only or self._near_listed_country]
        own = standing_in(_OWN, section)
        if own.segments and all(mask.segments != own.segments for mask in masks):
            masks.append(own)
        return tuple(masks)

    @cached_property
    def link(self) -> Link:
        ground = open_ground(self.scenario.terrain, EARTH_RADIUS_KM)
        transmitters = transmitters_of(
            self.scenario.platform, Medium(EARTH_RADIUS_KM, ground=ground)
        )
        return examined_link(transmitters, ground, self.masks)

    @cached_property
    def field(self) -> MaskField:
        return MaskField(self.link, masks=self.masks)

    def field_on_ground(self, ground_m: Values) -> MaskField:
        return replace(self.field, link=self.worst_link.on_ground(ground_m))

    @property
    def protects_countries(self) -> bool:
        return True

    def link_into(self, link: Link, iso_a2: str, row: int) -> Link | None:
        return mask_link(replace(self.field, link=link), row, iso_a2)

    def mask(self) -> Mask | None:
        """The strictest at each angle. Platforms of different bands have none in common."""
        if not all(m.touches(p.band_mhz) for m in self.masks for p in self.scenario.platform):
            return None

        limit_db = partial(strictest_db, self.masks)
        how = "It is the strictest of these at each angle of arrival."
        return Mask("; ".join(mask.label for mask in self.masks), how, 1.0, limit_db)

    @cached_property
    def study(self) -> Study:
        scenario, link = self.scenario, self.link
        places = places_of(scenario.platform, link)
        warnings = (
            STANDING,
            *platform_warnings(scenario.platform),
            *antenna_warnings([a for p in scenario.platform for a in p.antennas if a.path]),
            *(link.medium.ground.coverage_warnings(places) if link.medium.ground else ()),
            *self._mask_warnings(),
            *coincidence_warnings(link.transmitters),
        )
        return study_of(scenario, self.field, places, warnings)

    def _mask_warnings(self) -> Iterator[str]:
        if own := own_mask(self.scenario.pfd or Pfd()):
            yield from own.warnings
        if listed := [mask for mask in self.masks if mask.only]:
            yield (
                f"{', '.join(mask.title for mask in listed)}: these masks protect only "
                f"{', '.join(listed[0].only)}, of which one may be in view. Zones and borders "
                "apply them everywhere, and hapsgis comply only there."
            )
        clauses = {c for p in self.scenario.platform for c in clauses_for(p.band_mhz)}
        for clause in (c for c in clauses if c.test == "arc_mask"):
            yield f"Only hapsgis comply judges {clause.label}: zones and areas leave it out."

    def findings(self) -> Findings:
        criterion_db = self.scenario.zones.criterion_db
        zones: list[PartZone] = []
        warnings: list[str] = []
        for mask, field in self.field.each_mask():
            tracing = trace_zones(field, [criterion_db])
            warnings += tracing.warnings
            zone = tracing.zones[0]
            zones.append(PartZone(mask.label, round(zone.area_km2, 6), zone.geometry))
        rows: list[dict[str, Cell]] = [
            {"mask": z.label, "level_db": criterion_db, "area_km2": z.area_km2} for z in zones
        ]
        angles_deg = np.linspace(0, 90, 901)
        curves = tuple(
            Curve(m.label, angles_deg, m.limit_db(angles_deg) - m.bandwidth_db) for m in self.masks
        )
        labels = "Angle of arrival, degrees", "Pfd, dB(W/(m² MHz))"
        return Findings(
            (Table("masks", "The area over each mask, in any country", rows, printed=True),),
            (Plot("masks", "The masks of the band", *labels, curves, note=STANDING),),
            tuple(warnings),
            tuple(zones),
        )
