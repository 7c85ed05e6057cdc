"""Which column gives which field, as far as the headers of an unknown format show."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hapsgis.errors import HapsgisError
from hapsgis.lists.channels import (
    Sources,
    add_other_channels,
    named_channels,
    numbered_channels,
    share_frequencies,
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
    CLEAR,
    EXACT,
    GUESS,
    Header,
    classify,
    declared_rank,
    diversity_key,
    model_rank,
    name_rank,
    parse_header,
)
from hapsgis.lists.link_ends import Ends, find_ends, find_role_column
from hapsgis.lists.plan import (
    Plan,
    Stated,
    check_required,
    columns_of,
    fields_of,
    settle_edges,
    with_stated,
)
from hapsgis.lists.plausibility import (
    warn_other_frequency,
    warn_other_positions,
    warn_second_azimuth,
    warn_unread,
)
from hapsgis.lists.quantities import sample_numbers
from hapsgis.lists.table import (
    ColumnRef,
    TextTable,
    column_label,
)
from hapsgis.lists.units import fits

_SERVING = (TX_FREQUENCY.key, HEIGHT_AMSL.key, *EDGE_KEYS)

_OF_LINK = ("frequency_mhz", "bandwidth_mhz", *EDGE_KEYS)
_LEVEL_PATH_DEG = 10  # terrestrial links point within this of the horizontal
_TALL_MAST_M = 200
_WIDEST_CHANNEL_MHZ = 2_000  # up to this, `Channel (MHz)` may be a width


def guess_plan(table: TextTable, kind: ListKind, stated: Stated, side: str = "") -> Plan:
    """The plan that the headers suggest. `side` is the end to read, where both are."""
    fields = fields_of(kind)
    ends = find_ends(table, stated, "rx" if kind.receivers else "tx", side)
    settled = {key for key, source in stated.items() if source is None or source.columns}
    sources = with_stated(table, {}, {key: stated[key] for key in stated if key in settled})
    if kind.of_links:
        sources |= {key: refs for key, refs in named_channels(table).items() if key not in settled}
    numbered = numbered_channels(table) if kind.of_links else {}
    others = {first: columns for first, (_, columns) in numbered.items()}
    taken = columns_of(ends.own, ends.far, sources).union(*others.values())
    headers = (
        numbered[n][0] if n in numbered else parse_header(t) for n, t in enumerate(table.headers)
    )
    free = {n: header for n, header in enumerate(headers) if n not in taken}
    sources |= _Matcher(table, fields, ends, settled, free).sources()
    add_other_channels(sources, others)
    sources = with_stated(table, sources, stated)
    if EDGE_KEYS[0] in fields:
        settle_edges(table, sources, stated)
    free = {n: header for n, header in free.items() if n not in columns_of(sources)}
    if side:
        _settle_unmarked(table, sources, settled, side)
    if side and FREQUENCY.key not in settled:
        share_frequencies(table, sources, others, side)
    elif FREQUENCY.key not in settled:
        check_direction(table, sources, ends)
    sources |= _text_columns(table, kind, free, ends, {*stated, *(["role"] if side else [])})
    free = {n: header for n, header in free.items() if n not in columns_of(sources)}
    check_required(table, kind, sources)
    diversity = _diversity_columns(table, free, ends) if kind.of_links else {}
    _warn_of_free_columns(table, kind, free, ends, sources, stated)
    if side:
        return Plan(ends, sources, f"end {side.upper()}", diversity)
    if diversity and not table.is_results:
        options = " ".join(ref.option(table, key) for key, ref in diversity.items())
        table.warnings.append(f"The diversity dish is not checked. To check it, use {options}.")
    return Plan(ends, sources)


def _settle_unmarked(table: TextTable, sources: Sources, settled: set[str], side: str) -> None:
    """One column of pointing cannot serve both ends, and is usually the first's."""
    for key in {"azimuth_deg", "elevation_deg"} & sources.keys() - settled:
        if side == "b" and not sources[key][0].header(table).side:
            del sources[key]


def _text_columns(
    table: TextTable, kind: ListKind, free: dict[int, Header], ends: Ends, settled: set[str]
) -> Sources:
    found = {}
    if kind.receivers and "role" not in settled and (role := find_role_column(table, free)):
        found["role"] = [role]
    if "name" not in settled and (name := _best_text(table, free, ends, name_rank)):
        found["name"] = [name]
    own = {n: h for n, h in free.items() if ends.preference(h, of_link=False) is not None}
    wants_model = kind.of_links and MODEL_KEY not in settled
    if wants_model and (model := _best_text(table, own, ends, model_rank)):
        found[MODEL_KEY] = [model]
    return found


def _diversity_columns(
    table: TextTable, free: dict[int, Header], ends: Ends
) -> dict[str, ColumnRef]:
    return {
        key: ColumnRef((column,))
        for column, header in free.items()
        if (key := diversity_key(header))
        and ends.preference(header, of_link=False) is not None
        and table.sample(column)
    }


def _warn_of_free_columns(
    table: TextTable,
    kind: ListKind,
    free: dict[int, Header],
    ends: Ends,
    sources: Sources,
    stated: Stated,
) -> None:
    warn_unread(table, kind, free, ends, {*sources, *stated})
    warn_other_positions(table, free, ends)
    if ends.far_end is None and "azimuth_deg" in sources.keys() - stated.keys():
        warn_second_azimuth(table, free)
    if FREQUENCY.key in sources and FREQUENCY.key not in stated:
        warn_other_frequency(table, free, sources[FREQUENCY.key][0])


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
        if key not in _OF_LINK and best[1] == 0:
            exact = [column for column in scores if self.headers[column].text == key]
            if exact and self.table.is_results:
                return [ColumnRef((exact[0],))]
            if self._ties_with_unmarked(key, self.headers[columns[0]]):
                columns += [n for n, score in scores.items() if score[1] == 1 and score[2] <= CLEAR]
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

    def _ties_with_unmarked(self, key: str, marked: Header) -> bool:
        """With a far end, an unmarked column may be its own; but `Rx gain` may be a receiver's."""
        is_antennas = marked.has("antenna", "dish") or marked.unit in ("dbi", "dbd")
        return not self.ends.far or (key == "gain_dbi" and not is_antennas)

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


def _best_text(
    table: TextTable,
    headers: dict[int, Header],
    ends: Ends,
    rank_of: Callable[[Header], int | None],
) -> ColumnRef | None:
    ranked = [
        (rank, preference, column)
        for column, header in headers.items()
        if (rank := rank_of(header)) is not None
        and (preference := ends.preference(header, of_link=header.end == ("", ""))) is not None
    ]
    columns = (column for rank, _, column in sorted(ranked) if not rank or table.sample(column))
    return next((ColumnRef((column,)) for column in columns), None)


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
