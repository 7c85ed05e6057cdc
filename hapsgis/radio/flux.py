"""Power flux-density, and the one place where it is held against a mask."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from hapsgis.arrays import Floats, Ints, Values, filled
from hapsgis.radio.budget import Term, loss
from hapsgis.radio.decibels import to_db

# Finest near the horizon, where dishes look.
ARRIVAL_BINS_DEG = np.concatenate([np.arange(-5, 5, 0.25), np.geomspace(5, 90, 60)])


class FluxMask(Protocol):
    @property
    def bandwidth_db(self) -> float:
        """What turns a density for 1 MHz into one for its own bandwidth."""

    def limit_db(self, angle_deg: Floats, /) -> Floats: ...


class MaskedFlux(NamedTuple):
    """In dB(W/m2), in the mask's bandwidth."""

    pfd_db: Floats
    angle_deg: Floats
    limit_db: Floats

    @property
    def excess_db(self) -> Floats:
        return self.pfd_db - self.limit_db


def against_mask(pfd_db: Values, angle_deg: Floats, mask: FluxMask) -> MaskedFlux:
    """For a flux density in 1 MHz, whose spectrum is flat."""
    limit_db = mask.limit_db(filled(angle_deg, 0.0))
    return MaskedFlux(np.add(pfd_db, mask.bandwidth_db), angle_deg, limit_db)


def strictest_db(masks: Sequence[FluxMask], angle_deg: Floats) -> Floats:
    """The flux density in 1 MHz that just meets all the masks, at each angle."""
    return -np.max([against_mask(0.0, angle_deg, mask).excess_db for mask in masks], axis=0)


def worst_in_bins(
    excess_db: Floats, angle_deg: Floats, bins_deg: Floats = ARRIVAL_BINS_DEG
) -> Ints:
    """For a plot: the place with the greatest excess in each bin of the angle that has one."""
    order = np.argsort(-excess_db, kind="stable")[: np.isfinite(excess_db).sum()]
    return order[np.unique(np.digitize(angle_deg[order], bins_deg), return_index=True)[1]]


def spreading(range_km: Values, over: str = "slant range") -> Term:
    """From an e.i.r.p. to its flux density."""
    spreading_db = to_db(4e6 * np.pi * np.square(range_km))
    return loss("Spreading", spreading_db, f"10 log(4 pi {over}²), in m", "dB(m²)")
