"""What computations hand to the commands: tables, plots, verdicts and explanations."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from hapsgis.arrays import Floats

if TYPE_CHECKING:
    import pandas as pd
    from shapely import MultiPolygon

VERDICTS = ("clear", "coordinate", "exceeded", "out_of_band")
UNSAFE = ("exceeded", "coordinate")
Cell = str | float | int | None


@dataclass(frozen=True)
class Table:
    stem: str  # `run` writes it to <stem>.csv
    title: str
    rows: Sequence[Mapping[str, Cell]]  # every row has the same keys, with units in them
    printed: bool = False  # short enough for the terminal and the report


@dataclass(frozen=True)
class Curve:
    label: str
    x: Floats
    y: Floats


@dataclass(frozen=True)
class Surface:
    """Values on a grid of shape (len(y), len(x)), drawn in colour."""

    label: str
    x: Floats
    y: Floats
    values: Floats


@dataclass(frozen=True)
class Plot:
    stem: str  # `run` writes it to <stem>.png
    title: str
    x_label: str
    y_label: str
    curves: tuple[Curve, ...] = ()
    surface: Surface | None = None
    y_marks: tuple[tuple[str, float], ...] = ()  # labelled level lines, such as the criterion
    x_marks: tuple[tuple[str, float], ...] = ()
    x_scale: Literal["linear", "log"] = "linear"
    y_scale: Literal["linear", "log"] = "linear"
    y_range: tuple[float, float] | None = None
    note: str = ""


@dataclass(frozen=True)
class PartZone:
    """Where one of a field's parts alone is past the criterion."""

    label: str
    area_km2: float
    geometry: "MultiPolygon"


@dataclass(frozen=True)
class Findings:
    """A method's results beside its zones. Only `run` pays for them."""

    tables: tuple[Table, ...] = ()
    plots: tuple[Plot, ...] = ()
    warnings: tuple[str, ...] = ()
    part_zones: tuple[PartZone, ...] = ()


# What a match shows. Fitted: a value or a reading was chosen for it. Plausible: it rests on a
# stand-in, or its tolerance is too wide to test the method.
Evidence = Literal["reproduced", "fitted", "plausible"]


@dataclass(frozen=True)
class Claim:
    tolerance: float
    evidence: Evidence


@dataclass(frozen=True)
class Comparison:
    """One row of `hapsgis validate`: a published figure beside ours, computed afresh."""

    case: str  # "Table 3, coordination area at -20 dB"
    unit: str
    published: float
    ours: float | None  # None: it cannot be computed
    claim: Claim | None  # None: shown, but not claimed to match
    standing: str  # "reproduced", "fitted", "not reproduced", ..., with the reason if it is short
    bound: int = 0  # -1 or 1: the claim is only that ours is below, or above, the published figure

    @property
    def passed(self) -> bool | None:
        if self.claim is None:
            return None
        if self.ours is None:
            return False
        gap = self.ours - self.published
        return bool((-self.bound * gap if self.bound else abs(gap)) <= self.claim.tolerance)


@dataclass(frozen=True)
class Step:
    """One line of a budget that an engineer can redo by hand."""

    label: str
    value: float | str
    unit: str = ""
    how: str = ""  # the formula, or where the value comes from


@dataclass(frozen=True)
class Explanation:
    steps: tuple[Step, ...]
    plots: tuple[Plot, ...] = ()


@dataclass(frozen=True)
class Columns:
    """Some columns of a table, under a title."""

    title: str
    labels: Mapping[str, str]  # by key


@dataclass(frozen=True)
class Verdicts:
    """One row for each station, in order.

    The columns start with name, lat and lon, and include verdict, one of VERDICTS. Any list but
    the observatories also has margin_db (positive is safe) and assumed (the defaults that it took).
    """

    table: "pd.DataFrame"
    warnings: tuple[str, ...] = ()
    # The method's own columns that sum a row up, for the terminal, popups and reports, by key.
    headline: Mapping[str, str] = field(default_factory=dict)
    details: tuple[Columns, ...] = ()  # further tables of the same rows, for the terminal
    in_view: bool = True  # whether any station is within the horizon of some emitter
    # For each key that some station leaves unknown, the least and the greatest that it was given.
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)
