"""The ends of a link: which columns give each one's position, and which rows only transmit."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hapsgis.errors import HapsgisError
from hapsgis.lists.headers import Header, axis_of, parse_header
from hapsgis.lists.table import ColumnRef, TextTable, flags, listing
from hapsgis.parsing.coordinates import hemisphere_of

End = tuple[str, str]  # role and side, as in a header
Position = dict[str, list[ColumnRef]]  # for lat and lon, the columns that each give it

SIGN_UNITS = ("west", "south", "east360", "west360")

_PLAIN: End = ("", "")
_LETTER = re.compile(r"[^\W\d_]{1,8}\.?")
_PART_LETTERS = {"m": "minutes", "s": "seconds", "h": "hemisphere"}


_ROLE_LETTERS = {"T": "tx", "R": "rx", "RT": "both", "B": "both", "BOTH": "both", "DUPLEX": "both"}
_MOST_KINDS = 20


@dataclass(frozen=True)
class Ends:
    own: Position
    far: Position
    own_end: End
    far_end: End | None
    role: str  # rx for a list of receivers, else tx

    def preference(self, header: Header, *, of_link: bool) -> int | None:
        """0 for a column marked as the station's, 1 for an unmarked one, None for another's.

        A value `of_link`, such as the frequency, is the same at both ends of a one-way link.
        """
        role, side = header.end
        if of_link and side in ("a", "b") and not role:
            return 3  # `Frequency A` may be sent or received there, so it ties with `Frequency B`
        if role and role != (self.own_end[0] or self.role):
            is_far_ends = self.far_end in ((role, side), ("", side)) and self.far_end != _PLAIN
            is_one_way = self.far_end == _PLAIN and not side
            return 2 if of_link and (is_far_ends or is_one_way) else None
        if side not in ("", self.own_end[1] or "near"):
            return None
        if role or side:
            return 0
        return None if self.far_end == _PLAIN and not of_link else 1


def has_equal_ends(table: TextTable) -> bool:
    """Whether the positions are of ends A and B, neither of which is called the receiver."""
    has_sides = any(parse_header(text).side == "b" for text in table.headers)
    return has_sides and _positions(table).keys() == {("", "a"), ("", "b")}


def find_ends(
    table: TextTable, stated: Mapping[str, ColumnRef | None], role: str, side: str = ""
) -> Ends:
    """`side` is the end to read, where both are."""
    positions = _positions(table)
    chosen = [source for axis in ("lat", "lon") if (source := stated.get(axis)) and source.columns]
    if side:
        own_end = ("", side)
    else:
        own_end = chosen[0].header(table).end if chosen else _own_end(table, positions, role)
    others = [end for end in positions if end != own_end]
    marked = [end for end in others if end != _PLAIN]
    # Unmarked columns beside a chosen end are the other end only in a transmitter's record.
    others = marked or (others if own_end[0] else [])
    far_end = others[0] if len(others) == 1 else None
    own = overridden(positions.get(own_end, {}), stated, "")
    far = overridden(positions[far_end] if far_end else {}, stated, "far_")
    if len(own) < 2:
        raise _no_position(table)
    if len(far) == 1 and any(stated.get(key) for key in ("far_lat", "far_lon")):
        raise HapsgisError(f"{table.origin}: the far end needs both far_lat and far_lon.")
    return Ends(own, far if len(far) == 2 else {}, own_end, far_end, role)


def _no_position(table: TextTable) -> HapsgisError:
    if any(table.headers):
        problem, form = "no columns for latitude and longitude are recognised", "HEADER"
    else:
        problem, form = "no header naming latitude and longitude is found", "NUMBER"
    return HapsgisError(
        f"{table.origin}: {problem}. Name them with --column lat={form} --column lon={form}. "
        + f"{listing(table)} {table.encoding_warning}".rstrip()
    )


def overridden(found: Position, stated: Mapping[str, ColumnRef | None], prefix: str) -> Position:
    """The position with the user's options. How the signs run holds for the far end too."""
    position = dict(found)
    for axis in ("lat", "lon"):
        if prefix + axis in stated:
            source = stated[prefix + axis]
        elif (own := stated.get(axis)) and own.unit in SIGN_UNITS:
            source = ColumnRef((), own.unit)
        else:
            continue
        if source is None:
            position.pop(axis, None)
        elif source.columns:
            position[axis] = [source]
        elif axis in position:
            position[axis] = [replace(position[axis][0], unit=source.unit)]
    return position


def _own_end(table: TextTable, positions: dict[End, Position], role: str) -> End:
    if not positions:
        raise _no_position(table)
    for end in ((role, ""), (role, "near"), ("", "near"), _PLAIN):
        if end in positions:
            return end
    if len(positions) == 1 and (end := next(iter(positions))) in (("", "a"), (role, "a")):
        return end
    choices = " or ".join(
        " ".join(found[axis][0].option(table, axis) for axis in ("lat", "lon"))
        for found in positions.values()
    )
    station = "receiver" if role == "rx" else "transmitter"
    raise HapsgisError(
        f"{table.origin}: it is ambiguous which position is the {station}'s. Choose it with "
        f"{choices}."
    )


def _positions(table: TextTable) -> dict[End, Position]:
    headers = _with_axes(table)
    groups: dict[tuple[End, str], list[int]] = defaultdict(list)
    for column, header in enumerate(headers):
        if axis := axis_of(header):
            groups[header.end, axis].append(column)
    positions = {}
    for end in dict.fromkeys(end for end, _ in groups):
        lat, lon, x, y = (
            _sources(table, headers, groups.get((end, axis), []))
            for axis in ("lat", "lon", "x", "y")
        )
        pairs = [
            ColumnRef((column,))
            for column in groups.get((end, "pair"), [])
            if _mostly(table.sample(column), r".*\d.*[\s,;/NSEW].*\d.*")
        ]
        for found in ((lat, lon), (pairs, pairs), (y, x)):
            if all(found):
                positions[end] = dict(zip(("lat", "lon"), found, strict=True))
                break
    if table.geometry:
        lat_column, lon_column = table.geometry
        positions[_PLAIN] = {"lat": [ColumnRef((lat_column,))], "lon": [ColumnRef((lon_column,))]}
    return positions


def _with_axes(table: TextTable) -> list[Header]:
    """Headers such as `Min`, `N/S` or none at all continue the coordinate before them."""
    headers = [parse_header(text) for text in table.headers]
    for column in range(1, len(headers)):
        before, header = headers[column - 1], headers[column]
        axis = axis_of(before)
        if axis in ("lat", "lon") and (part := _bare_part(table, column, before)):
            headers[column] = replace(before, text=header.text, meanings=frozenset({axis, part}))
    for column, header in enumerate(headers):
        if not axis_of(header) and header.meanings == {"hemisphere"}:
            letters = {hemisphere_of(cell) or cell.upper() for cell in table.sample(column)}
            for axis, allowed in (("lat", {"N", "S"}), ("lon", {"E", "W", "O"})):
                if letters and letters <= allowed:
                    headers[column] = replace(header, meanings=frozenset({axis, "hemisphere"}))
    return headers


def _bare_part(table: TextTable, column: int, before: Header) -> str:
    text = re.sub(r"[._ ]?\d$", "", table.headers[column])
    meanings = parse_header(text).meanings
    if meanings in ({"minutes"}, {"seconds"}):
        return "".join(meanings)
    is_bare = not text or text.lower() in _PART_LETTERS or meanings in ({"direction"},)
    if not is_bare or before.has("hemisphere"):
        return ""
    cells = table.sample(column)
    if _mostly(cells, "[NSEWOnsewo]"):
        return "hemisphere"
    is_whole = _mostly(table.sample(column - 1), r"-?\d{1,3}")
    if meanings or not is_whole or before.has("seconds") or not _mostly(cells, r"\d\d?([.,]\d+)?"):
        return ""
    return "seconds" if before.has("minutes") else "minutes"


def _mostly(cells: list[str], pattern: str | re.Pattern[str]) -> bool:
    return 2 * sum(bool(re.fullmatch(pattern, cell)) for cell in cells) > len(cells)


def _sources(table: TextTable, headers: list[Header], columns: list[int]) -> list[ColumnRef]:
    """The ways in which these columns give one coordinate: whole first, then in parts."""
    letters = [
        column
        for column in columns
        if _mostly(cells := table.sample(column), _LETTER)
        or (headers[column].has("hemisphere") and not cells)
    ]
    if len(letters) == len(columns):
        return [ColumnRef((column,)) for column in columns if not headers[column].has("hemisphere")]
    minutes = [column for column in columns if headers[column].has("minutes")]
    # `Lat (S)` is a latitude south, unless it follows the minutes.
    seconds = [
        column
        for column in columns
        if headers[column].has("seconds")
        or (headers[column].has("south") and column - 1 in minutes)
    ]
    whole = [column for column in columns if column not in (*letters, *minutes, *seconds)]
    if not whole:
        return []
    split = []
    if minutes:
        degrees = min(whole, key=lambda column: abs(column + 0.9 - minutes[0]))
        whole.remove(degrees)
        split = [ColumnRef((degrees, minutes[0], *seconds[:1], *letters[:1]))]
        letters = []
    if any(not headers[column].unknown for column in whole):
        whole = [column for column in whole if not headers[column].unknown]
    return [ColumnRef((column, *letters[:1])) for column in whole] + split


_ROLE_LETTERS |= {"TRX": "both", "TRANSCEIVER": "both", "E/R": "both", "S/E": "both"}


def _roles(cells: list[str]) -> dict[str, str]:
    """rx, tx or both for each cell that names one."""
    letters = dict(_ROLE_LETTERS)
    present = {cell.strip().upper() for cell in cells}
    # E is émission beside R, but Empfang beside S.
    if present >= {"E", "R"} and not present & {"S", "T"}:
        letters["E"] = "tx"
    elif present >= {"S", "E"} and not present & {"R", "T", "N", "W"}:
        letters |= {"S": "tx", "E": "rx"}
    roles = {}
    for cell in cells:
        word = parse_header(cell)
        is_plain = word.unknown <= {"only", "and"} and word.meanings <= {"site"} and not word.side
        role = "tx" if word.meanings == {"emission"} and not word.unknown else ""
        if role := letters.get(cell.strip().upper(), word.role if is_plain else role):
            roles[cell] = role
    return roles


def find_role_column(table: TextTable, headers: dict[int, Header]) -> ColumnRef | None:
    """The column whose header and cells both speak of transmitting and receiving."""
    for column, header in headers.items():
        is_clear = header.role == "both" or header.meanings == {"site", "type"}
        is_possible = header.has("type", "direction") and not header.role
        if header.side or header.has("other") or not (is_clear or is_possible):
            continue
        cells = table.sample(column)
        kinds = list(set(cells))
        roles = _roles(kinds) if len(kinds) <= _MOST_KINDS else {}
        # A lone T under `Type` might be a tower.
        is_proved = is_clear or "rx" in roles.values() or any(len(cell) > 1 for cell in roles)
        if is_proved and 2 * sum(cell in roles for cell in cells) > len(cells):
            return ColumnRef((column,))
    return None


def rows_by_role(table: TextTable, source: ColumnRef) -> tuple[np.ndarray, np.ndarray]:
    """The rows marked as only transmitting, and those marked as receiving."""
    cells = table.columns[source.columns[0]]
    roles = _roles(cells.unique().to_pylist()[:10_000])

    def marked(*wanted: str) -> np.ndarray:
        words = [cell for cell, role in roles.items() if role in wanted]
        return flags(pc.is_in(cells, pa.array(words, pa.string())))

    return marked("tx"), marked("rx", "both")
