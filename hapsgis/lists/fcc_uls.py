"""FCC ULS microwave downloads: one row for each frequency of each path."""

from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

import numpy as np

from hapsgis.errors import HapsgisError
from hapsgis.lists.fields import BANDWIDTH
from hapsgis.lists.joins import is_download
from hapsgis.lists.known_formats import columns_named, end_headers
from hapsgis.lists.quantities import split_unit
from hapsgis.lists.table import KnownEnd, ListFile, Repeaters, TextTable, check_rows, to_columns
from hapsgis.lists.units import convert
from hapsgis.parsing.archives import Member, find_members
from hapsgis.parsing.coordinates import parse_coordinate
from hapsgis.parsing.numbers import is_number, parse_number
from hapsgis.parsing.text import decode

# The fields that are kept, counted from 1 as the FCC does: those of the key, then the values.
_FIELDS = {
    # call sign, path, whether it has a passive repeater, both ends' location and antenna
    "PA": ((2,), (5, 7, 14, 8, 9, 10, 11)),
    "SG": ((2, 7), (8, 10)),  # the locations from and to which a segment of the path runs
    "LO": ((2, 9), (43, 20, 21, 22, 23, 24, 25, 26, 27, 19)),  # name, position, ground
    # path, height, tilt, gain, azimuth, line loss, model, the diversity dish's height and gain
    "AN": ((2, 8, 7), (33, 12, 15, 18, 19, 34, 14, 21, 22)),
    "FR": ((2, 7, 8), (11, 12)),  # MHz, and the upper edge if that is a range
    "EM": ((2, 6, 7), (8, 10)),  # MHz, emission
    "HD": ((2,), (6,)),  # status
}
_REQUIRED = ("PA", "LO", "AN", "FR")
_ENDED = {"C": "licence cancelled", "E": "licence expired", "T": "licence terminated"}
_END_HEADERS = (
    "name", "latitude", "longitude", "ground (m)",
    "antenna height (m)", "elevation (deg)", "gain (dBi)", "azimuth (deg)",
)  # fmt: skip
_MORE_HEADERS = (
    "line loss (dB)", "antenna model", "diversity height (m)", "diversity gain (dBi)",
)  # fmt: skip
_HEADERS = [
    *("Call sign", "Path", "Status", "Frequency (MHz)", "Emission"),
    *(
        f"{end} {h}"
        for headers in (_END_HEADERS, _MORE_HEADERS)
        for end in ("Rx", "Tx")
        for h in headers
    ),
]
_LINK = {"frequency_mhz": "Frequency", "bandwidth_mhz": "Emission"}
_DIVERSITY = {"height_m": "Rx diversity height", "gain_dbi": "Rx diversity gain"}
_FILES = {f"{tag.lower()}.dat": tag for tag in _FIELDS}

_Records = dict[str, dict[tuple[str, ...], list[tuple[str, ...]]]]
_Aim = tuple[bool, float, float]  # whether a dish faces a repeater, and the repeater's lat and lon


def _record_files(path: Path) -> dict[str, Member]:
    """Those of a folder, of the download's zip archive, or beside the record file that is named."""
    if not is_download(path):
        if not (path.is_file() and Member(path).file_name in _FILES):
            return {}
        path = path.parent
    return {_FILES[name]: member for name, member in find_members(path, _FILES).items()}


def read_uls(file: ListFile) -> TextTable | None:
    """A row's number is its path's line in PA.dat."""
    path = file.path
    if not (files := _record_files(path)):
        return None
    inputs = tuple(dict.fromkeys(member.path for member in files.values()))
    records: _Records = {}
    paths: list[tuple[int, list[str]]] = []
    for tag, member in files.items():
        lines = decode(member.read(), path, file.options.encoding)[0].split("\n")
        check_rows(len(lines), path)
        if tag == "PA":
            paths = [(n, line.split("|")) for n, line in enumerate(lines, 1) if line.strip()]
        records[tag] = {} if tag == "PA" else _index(tag, lines)
    if missing := [f"{tag}.dat" for tag in _REQUIRED if tag not in records]:
        raise HapsgisError(
            f"{path} is not a whole FCC ULS microwave download: it lacks {', '.join(missing)}. "
            "For any other list, name the file itself, and join a register's tables into one first."
        )
    return _table(path, inputs, paths, records)


def _table(
    path: Path, inputs: tuple[Path, ...], paths: list[tuple[int, list[str]]], records: _Records
) -> TextTable:
    table = TextTable(path, list(_HEADERS), [], np.empty(0), inputs, typed=True)
    numbers: list[int] = []
    aims: list[tuple[_Aim, _Aim]] = []

    def rows() -> Iterator[list[str]]:
        for number, fields in paths:
            aim = _aims(fields, records)
            for row in _path_rows(fields, records):
                if fields[0] != "PA":
                    table.faults[len(numbers)] = "not a PA record"
                elif row[2] in _ENDED:
                    table.left_out[len(numbers)] = _ENDED[row[2]]
                numbers.append(number)
                aims.append(aim)
                yield row

    table.columns = to_columns(rows(), len(_HEADERS))
    table.rows = np.array(numbers)
    table.ends = _ends(table, np.array(aims, dtype=float).reshape(-1, 2, 3))
    if "SG" not in records and any(aim[0][0] for aim in aims):
        table.warnings.append("SG.dat is missing, and it says where the passive repeaters stand.")
    return table


def _ends(table: TextTable, aims: np.ndarray) -> tuple[KnownEnd, ...]:
    return tuple(
        KnownEnd(
            role,
            columns_named(table, _LINK | end_headers(role)),
            diversity=columns_named(table, _DIVERSITY if role == "rx" else {}),
            repeaters=Repeaters(relayed > 0, lat, lon),
        )
        for role, (relayed, lat, lon) in zip(("rx", "tx"), aims.transpose(1, 2, 0), strict=True)
    )


def _aims(fields: list[str], records: _Records) -> tuple[_Aim, _Aim]:
    """The receiver faces the start of the last segment, and the transmitter the first one's end."""
    licence, _, number, passive, sender, _, receiver, _ = _pick(fields, sum(_FIELDS["PA"], ()))
    segments = set(records.get("SG", {}).get((licence, number), [])) - {(sender, receiver)}
    if not segments and passive.upper() != "Y":
        return (False, np.nan, np.nan), (False, np.nan, np.nan)
    last = {start for start, end in segments if end == receiver}
    first = {end for start, end in segments if start == sender}
    return _repeater(licence, last, records), _repeater(licence, first, records)


def _repeater(licence: str, locations: set[str], records: _Records) -> _Aim:
    try:
        (location,) = locations
        _, *position, _ = records["LO"].get((licence, location), [])[0]
        lat = parse_coordinate(_coordinate(position[:4]), "lat")
        return True, lat, parse_coordinate(_coordinate(position[4:]), "lon")
    except (IndexError, ValueError):
        return True, np.nan, np.nan


def _pick(fields: list[str], numbers: tuple[int, ...]) -> tuple[str, ...]:
    return tuple(fields[number - 1].strip() if number <= len(fields) else "" for number in numbers)


def _index(tag: str, lines: list[str]) -> dict[tuple[str, ...], list[tuple[str, ...]]]:
    key, values = _FIELDS[tag]
    index = defaultdict(list)
    for line in lines:
        fields = line.split("|")
        if fields[0] == tag:
            index[_pick(fields, key)].append(_pick(fields, values))
    return index


def _path_rows(fields: list[str], records: _Records) -> Iterator[list[str]]:
    licence, call_sign, number, _, *ends = _pick(fields, sum(_FIELDS["PA"], ()))
    sender, receiver = (licence, *ends[:2]), (licence, *ends[2:])
    status = records.get("HD", {}).get((licence,), [("",)])[0][0]
    rx, tx = (_end(end, number, records) for end in (receiver, sender))
    emissions = records.get("EM", {}).get(sender, [])
    frequencies = dict.fromkeys(records["FR"].get(sender, [("", "")]))
    if not (rx[1] or rx[2]):  # it will be rejected, and once is enough
        frequencies = dict.fromkeys(list(frequencies)[:1])
    for mhz, upper in frequencies:
        label = f"{call_sign} path {number}"
        if len(frequencies) > 1:
            label += f" {mhz.rstrip('0').rstrip('.') if '.' in mhz else mhz} MHz"
        codes = [code for frequency, code in emissions if frequency == mhz]
        emission = max(codes, key=_width_mhz, default="")
        cut = len(_END_HEADERS)
        both = (cell for end in (rx, tx) for cell in (f"{label} {end[0]}".strip(), *end[1:cut]))
        channel = _channel(mhz, upper, emission)
        yield [call_sign, number, status, *channel, *both, *rx[cut:], *tx[cut:]]


@lru_cache(maxsize=4096)
def _width_mhz(emission: str) -> float:
    try:
        width, unit = split_unit(emission, ".", "frequency")
        return float(convert(np.array(width), unit, BANDWIDTH))
    except (KeyError, ValueError):
        return 0


def _channel(mhz: str, upper: str, emission: str) -> tuple[str, str]:
    """Centre and width. A licence for a range may use any part of it."""
    if not (is_number(mhz) and is_number(upper)):
        return mhz, emission
    low, high = parse_number(mhz), parse_number(upper)
    return (f"{(low + high) / 2:.6f}", f"{high - low:.6f} MHz") if high > low else (mhz, emission)


def _end(key: tuple[str, ...], path_number: str, records: _Records) -> list[str]:
    name, *position, ground = records["LO"].get(key[:2], [("",) * 10])[0]
    antennas = records["AN"].get(key, [("",) * 9])
    _, height, tilt, gain, azimuth, loss, model, *diversity = next(
        (antenna for antenna in antennas if antenna[0] == path_number), antennas[0]
    )
    lat, lon = _coordinate(position[:4]), _coordinate(position[4:])
    dish = [height, tilt, _given(gain), _given(azimuth), loss, model]
    return [name, lat, lon, _given(ground), *dish, *map(_given, diversity)]


def _coordinate(parts: list[str]) -> str:
    return " ".join(part or "?" for part in parts) if any(parts[:3]) else ""


def _given(cell: str) -> str:
    """ULS holds 0.0 where a ground height, gain or azimuth was not filed."""
    return "" if is_number(cell) and parse_number(cell) == 0 else cell
