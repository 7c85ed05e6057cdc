"""What every reader of antenna patterns returns, and the conversions that they share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np

from hapsgis.arrays import Floats
from hapsgis.errors import HapsgisError
from hapsgis.parsing.units import DIPOLE_DBI

Plane = Literal["horizontal", "vertical"]

STEP_DEG = 1e-6  # between two rows at one angle
PEAK_TOLERANCE_DB = 3.0  # how far from 0 dB the peak of a relative pattern may lie
_FRONT_DEG = 45.0


@dataclass(frozen=True, eq=False)
class Cut:
    """Gains against rising angles from the axis. In the vertical plane, upward is positive."""

    name: str
    plane: Plane
    angles_deg: Floats
    gains_db: Floats
    signed: bool = True  # False where the format leaves open which way is up


@dataclass(frozen=True, eq=False)
class FilePattern:
    """One antenna's co-polar cuts: in dBi if `absolute`, else in dB against the peak."""

    cuts: tuple[Cut, ...]
    absolute: bool
    reading: str  # how it was read; empty for a plain table of gains
    files: tuple[Path, ...]
    models: tuple[str, ...] = ()
    plain: bool = False

    @property
    def gain_dbi(self) -> float | None:
        return peak_db(self.cuts) if self.absolute else None


@dataclass(frozen=True)
class Listed:
    """An antenna in a file, whose numbers are parsed only when it is read."""

    models: tuple[str, ...]  # the model, then the model with its maker
    read: Callable[[], FilePattern]


def model_names(model: str, maker: str = "") -> tuple[str, ...]:
    if not model:
        return ()
    return (model, f"{maker} {model}") if maker else (model,)


def peak_db(cuts: Sequence[Cut]) -> float:
    return max(float(cut.gains_db.max()) for cut in cuts)


def shifted(cuts: Sequence[Cut], shift_db: float) -> tuple[Cut, ...]:
    return tuple(replace(cut, gains_db=cut.gains_db + shift_db) for cut in cuts)


def ascending(angles: Floats, gains: Floats) -> tuple[Floats, Floats]:
    """Sorted by angle. Two rows at one angle are a step."""
    order = np.argsort(angles, kind="stable")
    angles = angles[order]
    return angles + STEP_DEG * (np.arange(len(angles)) - angles.searchsorted(angles)), gains[order]


def make_cut(
    path: Path, name: str, plane: Plane, angles: Floats, gains: Floats, *, signed: bool = True
) -> Cut:
    """A vendor's cut, in any order and from any start. One that goes round is closed."""
    if len(np.unique(angles)) < 2 or np.abs(angles).max() > 360 or np.ptp(angles) > 360:
        raise HapsgisError(f"{path}: the cut {name} needs two or more angles, within one turn.")
    if (np.diff(angles) <= 0).all():
        angles, gains = angles[::-1], gains[::-1]
    if (np.diff(angles) < 0).any():  # out of order, so the sides of a step are unknown
        order = np.lexsort((-gains, angles))
        angles, first = np.unique(angles[order], return_index=True)
        gains = gains[order][first]
    angles, gains = ascending(angles, gains)
    if angles[-1] - angles[0] >= 270:
        turn = angles < angles[0] + 360 - STEP_DEG / 2
        if not turn.all():  # both ends are one direction
            gains = np.append(max(gains[0], gains[~turn].max()), gains[1:])
        angles = np.concatenate([angles[turn] + start for start in (-360, 0, 360)])
        gains = np.tile(gains[turn], 3)
    marks = [mark for mark in (-180.0, 0.0, 180.0) if angles[0] <= mark <= angles[-1]]
    if 0 not in marks:
        raise HapsgisError(f"{path}: the cut {name} does not pass 0 degrees, the antenna's axis.")
    kept = np.union1d(angles[np.abs(angles) <= 180] if len(marks) == 3 else angles, marks)
    return Cut(name, plane, kept, np.interp(kept, angles, gains), signed)


def ratio_db(path: Path, ratios: Floats, db_per_decade: float) -> Floats:
    """Field (20) or power (10) against its peak. A rounded 0 counts as the least other value."""
    if ratios.min() < 0 or ratios.max() <= 0:
        raise HapsgisError(f"{path}: relative field or power must lie between 0 and its peak.")
    ratios = ratios / ratios.max()
    least = min(ratios[ratios > 0].min(), 0.01)
    return db_per_decade * np.log10(np.maximum(ratios, least))


def below_peak(path: Path, cuts: Sequence[Cut]) -> tuple[Cut, ...]:
    """Cuts in dB from the peak, which files write with either sign, as gains of at most 0."""
    if not cuts:
        raise HapsgisError(f"{path} has no co-polar cut. Cross-polar cuts give no gain.")
    if peak_db(cuts) > -min(cut.gains_db.min() for cut in cuts):
        cuts = [replace(cut, gains_db=-cut.gains_db) for cut in cuts]
    peak = peak_db(cuts)
    if abs(peak) > PEAK_TOLERANCE_DB:
        raise HapsgisError(
            f"{path}: the values should be dB from the peak, but they do not start from 0 and "
            "keep one sign. Check what they are with the file's supplier."
        )
    return facing_front(path, shifted(cuts, -peak))


def facing_front(path: Path, cuts: Sequence[Cut]) -> tuple[Cut, ...]:
    """The cuts, unless they are upside down or count their angles from another direction."""
    front = [cut.gains_db[off_axis_deg(cut.angles_deg) <= _FRONT_DEG] for cut in cuts]
    if np.concatenate(front).max(initial=-np.inf) < peak_db(cuts) - PEAK_TOLERANCE_DB:
        raise HapsgisError(
            f"{path}: read so, its peak is more than {_FRONT_DEG:g} degrees off the axis. Check "
            "what the values are, and that the angles count from the main beam."
        )
    return tuple(cuts)


def off_axis_deg(angles_deg: Floats) -> Floats:
    return np.abs((angles_deg + 180) % 360 - 180)


@dataclass(frozen=True)
class Gain:
    """A peak gain as a file states it."""

    value: float
    unit: Literal["dBi", "dBd"]
    remark: str = ""

    @property
    def dbi(self) -> float:
        return self.value + (DIPOLE_DBI if self.unit == "dBd" else 0.0)


def vendor_pattern(
    path: Path, kind: str, cuts: Sequence[Cut], gain: Gain | None, models: tuple[str, ...]
) -> FilePattern:
    """From cuts whose peak is 0 dB. A gain of 0 is what converters write for an unknown one."""
    subject = f"{kind}, model {models[0]}" if models else kind
    if gain is None or gain.value == 0:
        return FilePattern(tuple(cuts), False, f"{subject}, with no peak gain", (path,), models)
    if not -10 <= gain.dbi <= 90:
        raise HapsgisError(f"{path}: the gain, {gain.dbi:g} dBi, is not between -10 and 90.")
    reading = f"{subject}, with a peak of {gain.value:g} {gain.unit}{gain.remark}"
    return FilePattern(shifted(cuts, gain.dbi), True, reading, (path,), models)
