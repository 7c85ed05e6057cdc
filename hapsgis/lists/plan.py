"""The plan that says which column gives which field, and the user's part in it."""

import re
from collections.abc import Container, Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from hapsgis.errors import HapsgisError
from hapsgis.lists.channels import (
    OTHER_KEYS,
    Sources,
)
from hapsgis.lists.fields import (
    EDGE_KEYS,
    FREQUENCY,
    GROUND,
    HEIGHT_AMSL,
    MODEL_KEY,
    TX_FREQUENCY,
    ListField,
    ListKind,
)
from hapsgis.lists.headers import (
    parse_header,
)
from hapsgis.lists.link_ends import SIGN_UNITS, Ends
from hapsgis.lists.quantities import RANGE
from hapsgis.lists.table import (
    ColumnRef,
    Repeaters,
    TextTable,
    listing,
    parse_column_ref,
)
from hapsgis.lists.units import units_of

POSITION_KEYS = ("lat", "lon", "far_lat", "far_lon")
POSITION_UNITS = ("deg", "packed", *SIGN_UNITS)

Stated = Mapping[str, ColumnRef | None]  # None for a field that is not to be read


@dataclass(frozen=True, eq=False)
class Plan:
    """How to read one station from each row.

    `sources` has several entries for a field where columns tie; their values must agree.
    """

    ends: Ends
    sources: Sources
    label: str = ""  # of the end, where both are read
    diversity: Mapping[str, ColumnRef] = field(default_factory=dict)  # a second dish's own fields
    is_diversity: bool = False
    repeaters: Repeaters | None = None
    channels: pd.DataFrame | None = None

    @property
    def title(self) -> str:
        return f"{self.label} diversity dish".strip() if self.is_diversity else self.label


def fields_of(kind: ListKind) -> dict[str, ListField]:
    fields = {field.key: field for field in kind.fields}
    if kind.receivers and FREQUENCY.key in fields:
        fields[TX_FREQUENCY.key] = TX_FREQUENCY
    if FREQUENCY.key in fields and "bandwidth_mhz" in fields:
        fields |= {key: replace(FREQUENCY, key=key) for key in EDGE_KEYS}
    if "height_m" in fields and GROUND.key in fields:
        fields[HEIGHT_AMSL.key] = HEIGHT_AMSL
    return fields


def keys_of(kind: ListKind) -> tuple[str, ...]:
    """What `--column` may name."""
    keys = ("name", *POSITION_KEYS, *fields_of(kind))
    if kind.of_links:
        keys += (*OTHER_KEYS, MODEL_KEY)
    return (*keys, "role") if kind.receivers else keys


def stated_columns(table: TextTable, kind: ListKind, columns: Mapping[str, str]) -> Stated:
    units: dict[str, tuple[str, ...]] = dict.fromkeys(POSITION_KEYS, POSITION_UNITS)
    units |= dict.fromkeys(OTHER_KEYS, units_of(FREQUENCY))
    units |= {key: units_of(field) for key, field in fields_of(kind).items()}
    return {
        key: parse_column_ref(table, key, spec, units.get(key, ())) for key, spec in columns.items()
    }


def with_stated(table: TextTable, found: Sources, stated: Stated) -> Sources:
    """The columns found, under the user's choices of columns and units."""
    sources = dict(found)
    for key, source in stated.items():
        if source is None or key in POSITION_KEYS:
            sources.pop(key, None)
        elif source.columns:
            sources[key] = [source]
        elif key in sources:
            sources[key] = [replace(ref, unit=source.unit) for ref in sources[key]]
        else:
            raise HapsgisError(f"{table.origin}: no column is known for {key}. {listing(table)}")
    return sources


def columns_of(*groups: Mapping[str, list[ColumnRef]]) -> set[int]:
    sources = (source for group in groups for found in group.values() for source in found)
    return {column for source in sources for column in source.columns}


def check_required(table: TextTable, kind: ListKind, sources: dict[str, list[ColumnRef]]) -> None:
    for key in (each.key for each in kind.fields if each.required):
        if key not in sources:
            raise HapsgisError(
                f"{table.origin}: a list of {kind.name} needs a column {key}. Add it, or "
                f"name it with --column {key}=HEADER. {listing(table)}"
            )


def settle_edges(
    table: TextTable, sources: dict[str, list[ColumnRef]], stated: Container[str]
) -> None:
    """A range needs both its edges, in two columns or one, and gives way to a centre frequency."""
    has_both = all(key in sources for key in EDGE_KEYS)
    if any(key in stated and key in sources for key in EDGE_KEYS):
        if not has_both:
            raise HapsgisError(f"{table.origin}: a range needs both {' and '.join(EDGE_KEYS)}.")
        return
    if FREQUENCY.key in sources and not has_both and (upper := sources.get(EDGE_KEYS[1])):
        _warn_of_upper_edge(table, sources[FREQUENCY.key][0], upper[0])
    if FREQUENCY.key in sources or not has_both:
        for key in EDGE_KEYS:
            sources.pop(key, None)
    if FREQUENCY.key in sources:
        cells = table.sample(sources[FREQUENCY.key][0].columns[0])
        if 4 * sum(bool(re.fullmatch(RANGE, cell)) for cell in cells) > len(cells):
            sources |= dict.fromkeys(EDGE_KEYS, sources.pop(FREQUENCY.key))


def _warn_of_upper_edge(table: TextTable, frequency: ColumnRef, upper: ColumnRef) -> None:
    if table.sample(upper.columns[0]):
        table.warnings.append(
            f"{frequency.label(table)!r} is taken as the centre, and {upper.label(table)!r} went "
            f"unused. If they are a range, use {frequency.option(table, EDGE_KEYS[0])} "
            f"--column {FREQUENCY.key}=none."
        )


def stated_at(table: TextTable, stated: Stated, side: str) -> Stated:
    """The options for end `a` or `b`. A column named for one end stands for its twin too."""
    own = dict(stated)
    for key, ref in stated.items():
        if not ref or not ref.columns:
            continue
        # The user speaks of end A, whose frequency may stand under B. Other columns are an end's.
        is_crossed = key.endswith("_mhz") or key.startswith("far_")
        header = ref.header(table)
        if header.side not in ("a", "b") or side == ("a" if is_crossed else header.side):
            continue
        twins = tuple(_twin(table, column) for column in ref.columns)
        if -1 in twins:
            del own[key]
        else:
            own[key] = replace(ref, columns=twins)
    for axis in ("lat", "lon"):
        if ref := stated.get(axis):  # a unit alone, which holds for both ends
            own.setdefault(f"far_{axis}", ref)
    return own


def _twin(table: TextTable, column: int) -> int:
    """The column whose header differs only in the end that it names, or -1."""
    own = parse_header(table.headers[column])
    twins = [
        n
        for n, other in enumerate(map(parse_header, table.headers))
        if {own.side, other.side} == {"a", "b"}
        and replace(other, text=own.text, side=own.side) == own
    ]
    return twins[0] if len(twins) == 1 else -1
