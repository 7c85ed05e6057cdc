"""An `antenna = { ... }` table, and the pattern that it names."""

from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator
from pydantic_core import PydanticKnownError

from hapsgis.errors import HapsgisError
from hapsgis.radio.antennas import PATTERNS, Measured, Pattern
from hapsgis.scenario.values import GainDbi, InputFile, Number, Section, within

MAX_PATTERN_ROWS = 40_000
_COLUMNS = {
    "angle_deg": (
        "angle",
        "off_axis_deg",
        "off axis angle",
        "phi",
        "psi",
        "theta",
        "deg",
        "winkel",
    ),
    "gain_dbi": ("gain", "gain_db", "relative gain", "dbi", "db", "gewinn"),
}


def _pattern_name(typed: Any) -> str:
    """F.699 is f699."""
    name = "".join(filter(str.isalnum, str(typed).lower()))
    if name not in (*PATTERNS, "table"):
        expected = f"{', '.join(map(repr, PATTERNS))} or 'table'"
        raise PydanticKnownError("literal_error", {"expected": expected})
    return name


class Antenna(Section):
    pattern: Annotated[str, BeforeValidator(_pattern_name)] | None = None
    gain_dbi: GainDbi | None = None
    near_side_lobe_db: Annotated[Number, within(-42, -25, "dB")] | None = None
    path: InputFile | None = None

    def over(self, base: "Antenna") -> Self:
        """With what it leaves out taken from another antenna."""
        pattern = self.pattern or ("table" if self.path else base.pattern)
        values = {"pattern": pattern, "near_side_lobe_db": -25.0 if pattern == "res221" else None}
        if pattern == base.pattern and not self.path:
            values |= base.model_dump(exclude_none=True)
        elif pattern != "table":
            values["gain_dbi"] = base.gain_dbi
        whole = self.model_copy(update=values | self.model_dump(exclude_none=True))
        if (pattern == "table") != (whole.path is not None):
            raise ValueError(
                'pattern = "table" and path, the file of angles and gains, go together'
            )
        if pattern != "res221" and whole.near_side_lobe_db is not None:
            raise ValueError('near_side_lobe_db is used only by pattern = "res221"')
        if pattern != "table" and whole.gain_dbi is None:
            raise ValueError("gain_dbi is missing")
        return whole

    def build(self) -> Pattern:
        if self.path:
            return read_pattern(self.path, self.gain_dbi)
        shape = self.model_dump(exclude={"pattern"}, exclude_none=True)
        return PATTERNS[str(self.pattern)](**shape)


def defaulting_to(default: Antenna) -> AfterValidator:
    return AfterValidator(lambda antenna: antenna.over(default))


def read_pattern(path: Path, gain_dbi: float | None = None) -> Measured:
    """A table of angle and gain. With `gain_dbi` it is shifted to have that peak.

    A cut from -180 to 180 or from 0 to 360 degrees is folded, keeping the worse side.
    """
    from hapsgis.parsing.tables import read_numbers

    table = read_numbers(path, _COLUMNS, max_rows=MAX_PATTERN_ROWS)
    angles, gains = table["angle_deg"], table["gain_dbi"]
    if angles.min() < -180 or angles.max() > 360:
        raise HapsgisError(f"{path}: angles must lie between -180 and 360 degrees.")
    if gain_dbi is None and gains.max() <= 0:
        raise HapsgisError(f"{path}: the gains look relative to the peak. Give gain_dbi with it.")
    if not (angles % 360 == 0).any():
        raise HapsgisError(f"{path}: the table has no gain at 0 degrees, on the antenna's axis.")
    # Two rows at one angle are a step.
    order = np.argsort(angles, kind="stable")
    angles, gains = angles[order], gains[order]
    angles = angles + 1e-6 * (np.arange(len(angles)) - np.searchsorted(angles, angles))
    sides = [(angles, gains), (-angles[::-1], gains[::-1]), (360 - angles[::-1], gains[::-1])]
    folded = np.unique(np.concatenate([a[(a >= 0) & (a <= 180)] for a, _ in sides]).round(9))
    worse = np.max([np.interp(folded, a, g, left=-np.inf, right=-np.inf) for a, g in sides], axis=0)
    folded, worse = folded[np.isfinite(worse)], worse[np.isfinite(worse)]
    if gain_dbi is not None:
        worse += gain_dbi - worse.max()
    try:
        return Measured(tuple(folded.tolist()), tuple(worse.tolist()))
    except HapsgisError as error:
        raise HapsgisError(f"{path}: {error}") from None
