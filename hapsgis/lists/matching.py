"""Which column gives which field."""

import re
from collections import defaultdict
from collections.abc import Container, Mapping
from dataclasses import dataclass, replace

import numpy as np

from hapsgis.errors import HapsgisError
from hapsgis.lists.fields import (
    EDGE_KEYS,
    FREQUENCY,
    GROUND,
    HEIGHT_AMSL,
    TX_FREQUENCY,
    ListField,
    ListKind,
)
from hapsgis.lists.headers import (
    CLEAR,
    EXACT,
    GUESS,
    Header,
    classify,
    declared_rank,
    name_rank,
    parse_header,
)
from hapsgis.lists.link_ends import Ends, find_ends, find_role_column
from hapsgis.lists.plausibility import (
    warn_other_frequency,
    warn_other_positions,
    warn_second_receiver,
    warn_unread,
)
from hapsgis.lists.quantities import RANGE, sample_numbers
from hapsgis.lists.table import ColumnRef, TextTable, column_label, listing, parse_column_ref
from hapsgis.lists.units import fits, units_of

_SERVING = (TX_FREQUENCY.key, HEIGHT_AMSL.key, *EDGE_KEYS)

POSITION_KEYS = ("lat", "lon", "far_lat", "far_lon")
POSITION_UNITS = ("deg", "packed", "west", "south")

_OF_LINK = ("frequency_mhz", "bandwidth_mhz", *EDGE_KEYS)
_LEVEL_PATH_DEG = 10  # terrestrial links point within this of the horizontal
_TALL_MAST_M = 200
_WIDEST_CHANNEL_MHZ = 2_000  # up to this, `Channel (MHz)` may be a width


@dataclass(frozen=True)
class Plan:
    """`sources` has several entries for a field where columns tie; their values must agree."""

    ends: Ends
    sources: dict[str, list[ColumnRef]]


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
    return (*keys, "role") if kind.receivers else keys


def make_plan(table: TextTable, kind: ListKind, columns: Mapping[str, str]) -> Plan:
    fields = fields_of(kind)
    units: dict[str, tuple[str, ...]] = dict.fromkeys(POSITION_KEYS, POSITION_UNITS)
    units |= {key: units_of(field) for key, field in fields.items()}
    stated = {
        key: parse_column_ref(table, key, spec, units.get(key, ())) for key, spec in columns.items()
    }
    ends = find_ends(table, stated, "rx" if kind.receivers else "tx")
    settled = {key for key, source in stated.items() if source is None or source.columns}
    sources = {
        key: [source]
        for key, source in stated.items()
        if source and source.columns and key not in POSITION_KEYS
    }
    taken = columns_of(ends.own, ends.far, sources)
    free = {n: parse_header(text) for n, text in enumerate(table.headers) if n not in taken}
    matcher = _Matcher(table, fields, ends, settled, free)
    sources |= matcher.sources()
    for key, source in stated.items():
        if source and not source.columns and key not in POSITION_KEYS:
            if key not in sources:
                raise HapsgisError(
                    f"{table.origin}: no column is known for {key}. {listing(table)}"
                )
            sources[key] = [replace(found, unit=source.unit) for found in sources[key]]
    if EDGE_KEYS[0] in fields:
        settle_edges(table, sources, stated)
    if FREQUENCY.key not in settled:
        check_direction(table, sources, ends)
    free = {n: header for n, header in free.items() if n not in columns_of(sources)}
    if kind.receivers and "role" not in stated and (role := find_role_column(table, free)):
        sources["role"] = [role]
        del free[role.columns[0]]
    if "name" not in stated and (name := _name_source(table, free, ends)):
        sources["name"] = [name]
    _check_required(table, kind, sources)
    settled = {*sources, *stated, *_SERVING}
    settled |= {FREQUENCY.key} if EDGE_KEYS[0] in sources else set()
    warn_unread(table, free, [key for key in fields if key not in settled], ends)
    warn_other_positions(table, free, ends)
    if ends.far_end is None:
        warn_second_receiver(table, free, sources.keys() - stated.keys())
    if FREQUENCY.key in sources and FREQUENCY.key not in stated:
        warn_other_frequency(table, free, sources[FREQUENCY.key][0])
    return Plan(ends, sources)


def columns_of(*groups: Mapping[str, list[ColumnRef]]) -> set[int]:
    sources = (source for group in groups for found in group.values() for source in found)
    return {column for source in sources for column in source.columns}


@dataclass
class _Matcher:
    table: TextTable
    fields: dict[str, ListField]
    ends: Ends
    settled: set[str]
    headers: dict[int, Header]

    def sources(self) -> dict[str, list[ColumnRef]]:
        named = {n: found for n, header in self.headers.items() if (found := self._named(header))}
        known = self.settled | {
            key
            for n, (key, rank) in named.items()
            if rank < GUESS and self.ends.preference(self.headers[n], of_link=False) is not None
        }
        ranked: dict[str, dict[int, tuple[bool, int, int]]] = defaultdict(dict)
        for column, (key, rank) in named.items():
            header = self.headers[column]
            preference = self.ends.preference(header, of_link=key in _OF_LINK)
            if preference is None and key == FREQUENCY.key and header.end == ("tx", ""):
                key, preference = TX_FREQUENCY.key, 0
            if preference is None:
                continue
            key = self._settle_elevation(column, key, known) if key.endswith("?") else key
            key = "altitude_m" if key == GROUND.key and key not in self.fields else key
            if key in self.fields and key not in self.settled and self._suits(column, key, rank):
                if key == FREQUENCY.key and header.text != key:  # it ties with `Paired frequency`
                    rank = max(rank, CLEAR)
                ranked[key][column] = (rank >= GUESS, preference, rank)
        if FREQUENCY.key not in (*ranked, *self.settled):
            ranked.pop(TX_FREQUENCY.key, None)
        return {key: self._best(key, scores) for key, scores in ranked.items()}

    def _named(self, header: Header) -> tuple[str, int] | None:
        ranks = {key: declared_rank(header, field) for key, field in self.fields.items()}
        for wanted in (EXACT, CLEAR):
            for key, rank in ranks.items():
                if rank == wanted and key not in _SERVING:
                    return key, wanted
        return classify(header)

    def _suits(self, column: int, key: str, rank: int) -> bool:
        """A loose wording counts only over numbers: `Direction` may well hold `Tx` and `Rx`."""
        header = self.headers[column]
        if not fits(header.unit, self.fields[key]):
            return False
        if rank <= CLEAR:
            return True
        if header.has("bound") and self._has_other_bound(column):
            return False
        cells = self.table.sample(column)
        numbers = sample_numbers(cells, self.fields[key].quantity)
        is_channel = key == FREQUENCY.key and header.meanings == {"channel"} and len(numbers)
        if is_channel and header.unit == "mhz" and np.median(numbers) <= _WIDEST_CHANNEL_MHZ:
            return False
        return 2 * len(numbers) > len(cells) or (rank < GUESS and bool(header.unit))

    def _has_other_bound(self, column: int) -> bool:
        """`Max azimuth` is the main lobe's, but beside `Min azimuth` it is the end of an arc."""
        own = self.headers[column]
        return own.has("azimuth") and any(
            n != column and other.has("azimuth") and other.has("bound", "minutes")
            for n, other in self.headers.items()
            if other.end == own.end
        )

    def _best(self, key: str, scores: dict[int, tuple[bool, int, int]]) -> list[ColumnRef]:
        if len(scores) > 1:
            scores = {n: score for n, score in scores.items() if self.table.sample(n)} or scores
        best = min(scores.values())
        columns = [column for column, score in scores.items() if score == best]
        header, label = self.headers[columns[0]], column_label(self.table, columns[0])
        if best[0]:
            self.table.warnings.append(
                f"Column {label!r} is taken as {key}, though its wording is unusual. "
                f"If it is something else, use --column {key}=none."
            )
        if best[1] == 1 and key not in _OF_LINK and self.ends.far and any(self.ends.own_end):
            self.table.warnings.append(
                f"Column {label!r} names no end of the link. If it is the far end's, use "
                f"--column {key}=none."
            )
        if key == "height_m" and header.meanings == {"height"} and best[2] != EXACT:
            values = self._numbers(columns[0])
            is_tall = len(values) and np.median(values) > _TALL_MAST_M and header.unit != "ft"
            if GROUND.key in self.fields and is_tall:
                raise self._ambiguous(columns[0], "height_m", GROUND.key)
        return [ColumnRef((column, *self._unit_column(column))) for column in columns]

    def _unit_column(self, column: int) -> list[int]:
        header = self.headers[column]
        return [
            n
            for n, other in self.headers.items()
            if other.has("unit")
            and (
                (other.meanings - {"unit"} and other.meanings - {"unit"} <= header.meanings)
                or (other.meanings == {"unit"} and n == column + 1)
            )
            and other.meanings != {"unit", "antenna"}
            and other.end in (header.end, ("", ""))
        ][:1]

    def _numbers(self, column: int) -> np.ndarray:
        return sample_numbers(self.table.sample(column), "number")

    def _settle_elevation(self, column: int, key: str, known: set[str]) -> str:
        """`Elevation` is an angle in some registers and a height in others."""
        header, values = self.headers[column], np.abs(self._numbers(column))
        of_antenna = key.startswith("antenna")
        height = "height_m" if of_antenna else GROUND.key
        is_length = header.unit not in ("", "rad", "mrad") or header.has("altitude")
        is_length |= 10 * (values > 90).sum() > len(values)
        if is_length or "elevation_deg" in known or "elevation_deg" not in self.fields:
            if height in known or not len(values):
                return ""
            if of_antenna and height in self.fields:
                raise self._ambiguous(column, "height_m", HEIGHT_AMSL.key, GROUND.key)
            return height
        is_level = "azimuth_deg" in known or of_antenna or bool(self.ends.far)
        is_level &= not len(values) or bool(np.quantile(values, 0.9) <= _LEVEL_PATH_DEG)
        if header.unit or is_level or not values.any():
            return "elevation_deg"
        if height not in known or of_antenna:
            raise self._ambiguous(
                column, "elevation_deg", HEIGHT_AMSL.key if height in known else height
            )
        return "elevation_deg"

    def _ambiguous(self, column: int, *keys: str) -> HapsgisError:
        words = {
            "elevation_deg": "the antenna's elevation angle",
            "height_m": "the antenna's height above ground",
            HEIGHT_AMSL.key: "the antenna's height above sea level",
            GROUND.key: "the ground's height above sea level",
        }
        spec = ColumnRef((column,)).spec(self.table)
        choices = " or ".join(f'{words[key]} (--column "{key}={spec}")' for key in keys)
        label = column_label(self.table, column)
        return HapsgisError(f"{self.table.origin}: column {label!r} is ambiguous. Is it {choices}?")


def _name_source(table: TextTable, headers: dict[int, Header], ends: Ends) -> ColumnRef | None:
    ranked = [
        (rank, preference, column)
        for column, header in headers.items()
        if (rank := name_rank(header)) is not None
        and (preference := ends.preference(header, of_link=header.end == ("", ""))) is not None
    ]
    columns = (column for rank, _, column in sorted(ranked) if not rank or table.sample(column))
    return next((ColumnRef((column,)) for column in columns), None)


def _check_required(table: TextTable, kind: ListKind, sources: dict[str, list[ColumnRef]]) -> None:
    for field in kind.fields:
        if field.required and field.key not in sources:
            raise HapsgisError(
                f"{table.origin}: a list of {kind.name} needs a column {field.key}. Add it, or "
                f"name it with --column {field.key}=HEADER. {listing(table)}"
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


def check_direction(table: TextTable, sources: dict[str, list[ColumnRef]], ends: Ends) -> None:
    """Where `Tx` and `Rx` name no end they are usually the first's, and the second's reversed."""
    pair = [sources[key][0] for key in (FREQUENCY.key, TX_FREQUENCY.key) if key in sources]
    marks = [source.header(table).end for source in pair]
    if ends.own_end in (("", "b"), ("", "far")) and marks == [("rx", ""), ("tx", "")]:
        options = (source.option(table, FREQUENCY.key) for source in pair)
        raise HapsgisError(
            f"{table.origin}: {FREQUENCY.key} is ambiguous: the frequencies name no end of the "
            "link, and one end receives what the other transmits. "
            f"Choose with {' or '.join(options)}."
        )
