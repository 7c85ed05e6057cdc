"""The cuts in power that would meet every limit on a level."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from hapsgis.arrays import Floats, Ints
from hapsgis.compliance.rows import Demand, Row
from hapsgis.radio.decibels import from_db, to_db
from hapsgis.radio.payloads import Payload

_GUARD_DB = 0.05  # what a search may miss, so that the next one finds the limit met
_ROUNDS = 8
_MAX_TERMS = 2_000_000  # directions times beams, in one round
_MAX_STEPS = 5000


def _rounded_up(cut_db: Floats) -> Floats:
    return np.ceil(np.round(100 * cut_db, 6)) / 100


def over(rows: Iterable[Row]) -> list[Row]:
    """Those that less power would mend."""
    return [row for row in rows if row.follows_power and row.verdict == "exceeded"]


def common_cut_db(rows: Iterable[Row]) -> float:
    """The least for all beams alike."""
    return float(_rounded_up(np.max([0.0, *(1e-4 - row.margin for row in over(rows))])))


def _shares(demand: Demand, stride: int) -> Floats:
    """Each part's e.i.r.p. as a share of what is allowed, with shape (directions, parts)."""
    each_db = demand.payload.contributions(
        demand.rays.only(slice(None, None, stride))
    ).eirp_dbw_mhz.T
    return from_db(each_db - demand.allowed_dbw_mhz[::stride, None] + _GUARD_DB)


def _cap(shares: Floats) -> float:
    """The level to which the greatest shares must fall for all to add up to 1."""
    rising = np.sort(shares)
    return float(np.max((1 - (rising.cumsum() - rising)) / np.arange(len(rising), 0, -1)))


def _further_cuts_db(demands: Sequence[Demand], slots: Ints) -> Floats:
    """Take the worst direction and slot, lower its strongest beams to one level, and repeat."""
    stride = 1 + sum(len(d.rays.x) for d in demands) * len(slots) // _MAX_TERMS
    shares = np.vstack([_shares(demand, stride) for demand in demands])
    members, factors = slots[:, None] == np.unique(slots), np.ones(len(slots))
    for _ in range(_MAX_STEPS):
        totals = shares @ (members * factors[:, None])
        if totals.max(initial=0) < 1.001:
            break
        direction, slot = np.unravel_index(totals.argmax(), totals.shape)
        own = members[:, slot]
        each = shares[direction, own] * factors[own]
        factors[own] *= np.minimum(_cap(each) / each, 1.0)
        shares = shares[totals.max(axis=1) >= 1.001]
    return -to_db(factors)


def beam_cuts_db(
    payload: Payload, rows: Sequence[Row], judge: Callable[[Payload, Sequence[Row]], list[Row]]
) -> Floats:
    """A cut for each beam, which spares those that add little. It suffices, but may not be least.

    `judge` examines the failing rows again with another payload. What a few rounds leave over comes
    off all beams alike.
    """
    slots = np.array([part.slot for part in payload.parts])
    cuts_db: Floats = np.zeros(len(slots))
    failing = over(rows)
    for _ in range(_ROUNDS):
        if not (demands := [demand for row in failing for demand in row.demands]):
            break
        cuts_db = _rounded_up(cuts_db + _further_cuts_db(demands, slots))
        failing = over(judge(payload.with_cuts(cuts_db), failing))
    return cuts_db + common_cut_db(failing)
