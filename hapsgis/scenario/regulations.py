"""The clauses of the Radio Regulations on HAPS and HIBS, from resources/regulations.toml."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from importlib import resources
from typing import Any

import numpy as np

from hapsgis.arrays import Floats
from hapsgis.errors import HapsgisError
from hapsgis.radio.transmitters import Transmitter
from hapsgis.scenario.masks import Mask, Segment, own_mask, piecewise_db
from hapsgis.scenario.sections import Pfd

Band = tuple[float, float]

EARTH_RADIUS_KM = 6371.0
STANDING = (
    "The limits are those of the Radio Regulations, edition of 2024, as read in a machine "
    "extraction of the text. Confirm them in the official text before filing. This is not the "
    "Bureau's examination."
)


@dataclass(frozen=True)
class Clause:
    resolution: str
    clause: str
    test: str  # how it is judged: a key of the tables in compliance/
    subject: str
    source: str = ""
    bands_mhz: tuple[Band, ...] = ()  # it holds for a platform that transmits in one of these
    protects: str = ""
    variant: str = ""  # tells a clause's masks apart
    # By angle of arrival, angle from the geostationary arc, or elevation at the platform.
    segments: tuple[Segment, ...] = ()
    limit: float = np.nan
    limit_for_several: float = np.nan
    bandwidth_mhz: float = 1.0
    height_m: float = 0.0  # above the ground
    unwanted_mhz: tuple[Band, ...] = ()  # if it limits unwanted emissions, their bands
    only: tuple[str, ...] = ()  # the countries that it protects, if not all
    hosts: tuple[str, ...] = ()
    note: str = ""

    @property
    def key(self) -> str:
        """What `[pfd]` calls its mask: 168-1, or 221-1.1-base."""
        return "-".join(filter(None, (self.resolution, self.clause.split(" ")[0], self.variant)))

    @property
    def title(self) -> str:
        if self.clause.startswith("No."):
            return self.clause
        if not self.resolution:
            return self.subject
        return ", ".join(filter(None, (f"Res. {self.resolution}", self.clause)))

    @property
    def label(self) -> str:
        return f"{self.title} ({self.protects or self.subject})"

    @property
    def is_ground_mask(self) -> bool:
        """Whether it limits the wanted emission's flux density by angle of arrival."""
        return self.test == "mask" and not self.unwanted_mhz

    @property
    def bandwidth_db(self) -> float:
        return float(10 * np.log10(self.bandwidth_mhz))

    def limit_db(self, angle_deg: Floats) -> Floats:
        if not self.segments:
            return np.full(angle_deg.shape, self.limit)
        return piecewise_db(self.segments, angle_deg)

    def touches(self, band_mhz: Band) -> bool:
        """Bands that only share an edge do not touch."""
        return any(low < band_mhz[1] and band_mhz[0] < high for low, high in self.bands_mhz)

    def holds_in(self, iso_a2: str) -> bool:
        """A country without a code may be any."""
        return not self.only or iso_a2 in (*self.only, "")

    def mask(self) -> Mask:
        how = f"It is from {self.source}, resolves {self.clause}. {STANDING}"
        limit_db = partial(piecewise_db, self.segments)
        return Mask(self.label, how, self.bandwidth_mhz, limit_db, self.segments)


@cache
def _document() -> dict[str, Any]:
    file = resources.files("hapsgis.resources") / "regulations.toml"
    return tomllib.loads(file.read_text("utf-8"))


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


@cache
def all_clauses() -> tuple[Clause, ...]:
    clauses = []
    for row in _document()["clause"]:
        whole = _document()["resolutions"][row["resolution"]] | row
        whole["segments"] = [Segment(*segment) for segment in row.get("segments", ())]
        clauses.append(Clause(**{key: _frozen(value) for key, value in whole.items()}))
    return tuple(clauses)


def listed_boxes() -> Sequence[Sequence[float]]:
    """West, south, east and north of boxes that hold every country with masks of its own."""
    return _document()["listed_boxes"]


def shipped_mask(key: str) -> Clause:
    masks = {clause.key: clause for clause in all_clauses() if clause.is_ground_mask}
    if key not in masks:
        raise HapsgisError(f"There is no shipped mask {key!r}. Choose one of {', '.join(masks)}.")
    return masks[key]


def band_of(transmitter: Transmitter) -> Band:
    """Where the scenario gives no band that holds the frequency, the frequency alone."""
    if np.isfinite(transmitter.band_mhz[1]):
        return transmitter.band_mhz
    return 1000 * transmitter.frequency_ghz - 0.5, 1000 * transmitter.frequency_ghz + 0.5


def clauses_for(band_mhz: Band, section: Pfd | None = None) -> tuple[Clause, ...]:
    """Those that the band touches. The user's mask stands in for one whose figures we lack."""
    found = [clause for clause in all_clauses() if clause.touches(band_mhz)]
    return tuple(standing_in(c, section) if c.test == "own_mask" else c for c in found)


def standing_in(clause: Clause, section: Pfd | None) -> Clause:
    """The clause with the mask of `[pfd]`, or as one that cannot be judged."""
    if not (mask := own_mask(section or Pfd())):
        return replace(clause, test="none")
    return replace(
        clause,
        test="mask",
        protects=mask.name,
        segments=mask.segments,
        bandwidth_mhz=mask.bandwidth_mhz,
        note=f"The mask of [pfd] stands in. {mask.how}",
    )


def uncovered(band_mhz: Band) -> list[Band]:
    """The parts of a band that no Resolution covers."""
    start, end = band_mhz
    gaps = []
    for low, high in sorted({band for clause in all_clauses() for band in clause.bands_mhz}):
        if start < min(low, end):
            gaps.append((start, min(low, end)))
        start = max(start, high)
    return [*gaps, (start, end)] if start < end else gaps
