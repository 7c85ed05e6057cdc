"""Limits on power flux-density by angle of arrival: the user's own, or the receiver's."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from hapsgis.arrays import Floats
from hapsgis.errors import HapsgisError
from hapsgis.radio.compiled import compiled
from hapsgis.radio.link import Link
from hapsgis.radio.propagation import isotropic_area_db_m2
from hapsgis.scenario.sections import Pfd

MAX_SEGMENTS = 1000
_COLUMNS = {
    "from_deg": ("from angle", "angle from", "min angle", "start", "min"),
    "to_deg": ("to angle", "angle to", "max angle", "end", "max"),
    "constant": ("constant_db", "pfd", "limit", "level"),
    "linear": ("linear_db", "slope"),
    "quadratic": ("quadratic_db", "square"),
    "log": ("log_db", "log10", "logarithmic"),
    "origin_deg": ("offset",),
}
_TERMS = ("linear", "quadratic", "log", "origin_deg")
_PLAUSIBLE_DB = (-300, 0)
_JUMP_DB = 1.0


@dataclass(frozen=True)
class Segment:
    from_deg: float
    to_deg: float
    constant: float
    linear: float = 0.0
    quadratic: float = 0.0
    log: float = 0.0
    origin_deg: float = 0.0

    def limit_db(self, angle_deg: Floats) -> Floats:
        return piecewise_db([self], angle_deg)

    @property
    def formula(self) -> str:
        """As a regulation would print it.

        >>> Segment(5, 25, -130, 0.5, 0, 0, 5).formula
        '-130 + 0.5 (θ - 5)'
        """
        angle = f"(θ - {self.origin_deg:g})".replace("- -", "+ ") if self.origin_deg else "θ"
        terms = (self.linear, angle), (self.quadratic, f"{angle}²"), (self.log, "log θ")
        added = (f" {'+-'[factor < 0]} {abs(factor):g} {what}" for factor, what in terms if factor)
        return f"{self.constant:g}{''.join(added)}"


def piecewise_db(segments: Sequence[Segment], angle_deg: Floats) -> Floats:
    """The end values hold on. Where two segments meet, the stricter holds."""
    table = np.array([tuple(vars(segment).values()) for segment in segments], dtype=float)
    return _piecewise_db(table, np.ravel(angle_deg).astype(float)).reshape(angle_deg.shape)


@compiled
def _piecewise_db(table: Floats, angles_deg: Floats) -> Floats:
    """Each row of the table has the fields of a `Segment`."""
    out = np.full(len(angles_deg), np.nan)
    for row in range(len(table)):
        from_deg, to_deg, constant, linear, quadratic, log, origin_deg = table[row]
        for i in range(len(out)):
            angle_deg = min(max(angles_deg[i], table[0, 0]), table[-1, 1])
            if from_deg <= angle_deg <= to_deg:
                past_deg, log_db = angle_deg - origin_deg, log * np.log10(angle_deg) if log else 0.0
                limit_db = constant + linear * past_deg + quadratic * past_deg**2 + log_db
                out[i] = np.fmin(out[i], limit_db)
    return out


def flux_unit(bandwidth_mhz: float) -> str:
    return f"dB(W/(m² {bandwidth_text(bandwidth_mhz)}))"


def bandwidth_text(mhz: float) -> str:
    return "MHz" if mhz == 1 else f"{mhz:g} MHz" if mhz > 1 else f"{1000 * mhz:g} kHz"


@dataclass(frozen=True)
class Mask:
    name: str
    how: str  # a sentence on where it comes from
    bandwidth_mhz: float
    limit_db: Callable[[Floats], Floats]  # dB(W/m2) in that bandwidth, by angle of arrival
    segments: tuple[Segment, ...] = ()  # none if it is derived
    warnings: tuple[str, ...] = ()

    @property
    def unit(self) -> str:
        return flux_unit(self.bandwidth_mhz)

    @property
    def bandwidth_db(self) -> float:
        """What turns a density for 1 MHz into one for this bandwidth, if the spectrum is flat."""
        return float(10 * np.log10(self.bandwidth_mhz))


def receiver_mask(link: Link, criterion_db: float, section: Pfd) -> Mask:
    """The flux that brings I/N to the criterion, with the antenna at its worst azimuth."""
    receiver, bandwidth_mhz = link.receiver, section.reference_bandwidth_mhz or 1.0
    frequency_ghz = min(t.frequency_ghz for t in link.transmitters)  # the strictest
    allowed_db = criterion_db + receiver.noise_dbw_mhz + receiver.feeder_loss_db
    flux_db = allowed_db - isotropic_area_db_m2(frequency_ghz) + 10 * np.log10(bandwidth_mhz)
    how = (
        f"It is the flux that gives an I/N of {criterion_db:g} dB in the reference receiver at "
        f"{frequency_ghz:g} GHz, with its antenna at the worst azimuth. It is no regulatory limit."
    )

    def limit_db(angle_deg: Floats) -> Floats:
        return flux_db - receiver.antenna.max_gain_dbi(angle_deg)

    return Mask(section.name or "derived from the receiver", how, bandwidth_mhz, limit_db)


def level_mask(criterion_db: float, section: Pfd) -> Mask:
    """For a method whose criterion is itself a flux density in 1 MHz."""
    bandwidth_mhz = section.reference_bandwidth_mhz or 1.0
    level_db = criterion_db + 10 * np.log10(bandwidth_mhz)
    name, how = section.name or "derived from the criterion", "It is the criterion at every angle."
    return Mask(name, how, bandwidth_mhz, lambda angle_deg: np.full(angle_deg.shape, level_db))


def own_mask(section: Pfd) -> Mask | None:
    """The one that the section names: a shipped mask, or the user's file."""
    if section.mask:
        from hapsgis.scenario.regulations import shipped_mask

        mask = shipped_mask(section.mask).mask()
        return replace(mask, name=section.name or mask.name)
    if section.path and section.reference_bandwidth_mhz:
        return read_mask(section.path, section.name, section.reference_bandwidth_mhz)
    return None


def read_mask(path: Path, name: str | None, bandwidth_mhz: float) -> Mask:
    from hapsgis.parsing.tables import read_numbers

    table = read_numbers(path, _COLUMNS, optional=_TERMS, max_rows=MAX_SEGMENTS)
    unused = np.zeros_like(table["constant"])
    rows = np.nan_to_num(np.column_stack([table.get(key, unused) for key in _COLUMNS]))
    segments = tuple(Segment(*row) for row in sorted(rows.tolist()))
    _check(segments, path)

    limit_db = partial(piecewise_db, segments)
    how = f"It is the user's own, from {path.name}, and has not been held against any regulation."
    return Mask(
        name or path.name, how, bandwidth_mhz, limit_db, segments, (*_jumps(segments, path),)
    )


def _check(segments: tuple[Segment, ...], path: Path) -> None:
    reached_deg = min(segments[0].from_deg, 0.0)
    for segment in segments:
        where = f"{path}, the row from {segment.from_deg:g} to {segment.to_deg:g} degrees"
        if not -90 <= segment.from_deg < segment.to_deg <= 90:
            raise HapsgisError(f"{where}: from_deg must be below to_deg, and both within 90 of 0.")
        if segment.from_deg != reached_deg:
            fault = "overlaps the one before" if segment.from_deg < reached_deg else "leaves a gap"
            raise HapsgisError(f"{where} {fault}. Start it at {reached_deg:g}, or add a row.")
        if segment.log and segment.from_deg <= 0:
            raise HapsgisError(f"{where} takes the logarithm of 0. Start with a constant row.")
        limits_db = segment.limit_db(np.linspace(segment.from_deg, segment.to_deg, 50))
        if (wild := (limits_db <= _PLAUSIBLE_DB[0]) | (limits_db >= _PLAUSIBLE_DB[1])).any():
            raise HapsgisError(
                f"{where} gives a limit of {limits_db[wild][0]:.4g} dB(W/m2), outside "
                f"{_PLAUSIBLE_DB[0]} to {_PLAUSIBLE_DB[1]}. Check its signs and its origin_deg."
            )
        reached_deg = segment.to_deg
    if reached_deg < 90:
        raise HapsgisError(f"{path} ends at {reached_deg:g} degrees. Add a row that goes to 90.")


def _jumps(segments: tuple[Segment, ...], path: Path) -> Iterator[str]:
    """A wrong origin shows as a jump. A staircase of constants is meant to have them."""
    for low, high in pairwise(segments):
        at = np.array([low.to_deg])
        jump_db = float(high.limit_db(at)[0] - low.limit_db(at)[0])
        sloped = any(s.linear or s.quadratic or s.log for s in (low, high))
        if sloped and abs(jump_db) > _JUMP_DB:
            yield (
                f"{path.name}: the mask jumps by {jump_db:+.1f} dB at {low.to_deg:g} degrees, from "
                f"{low.formula} to {high.formula}. If that is not meant, check origin_deg."
            )
