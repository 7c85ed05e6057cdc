"""FCC ULS microwave downloads: one row for each frequency of each path."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from hapsgis.errors import HapsgisError
from hapsgis.lists.table import MAX_BYTES, ListFile, TextTable, check_rows, to_columns
from hapsgis.parsing.numbers import is_number, parse_number
from hapsgis.parsing.rows import open_archive, unpack
from hapsgis.parsing.text import decode, read_bytes

# The fields that are kept, counted from 1 as the FCC does: those of the key, then the values.
_FIELDS = {
    "PA": ((2,), (5, 7, 8, 9, 10, 11)),  # call sign, path, both ends' location and antenna
    "LO": ((2, 9), (43, 20, 21, 22, 23, 24, 25, 26, 27, 19)),  # name, position, ground
    "AN": ((2, 8, 7), (33, 12, 15, 18, 19)),  # path, height, tilt, gain, azimuth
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
_HEADERS = [
    *("Call sign", "Path", "Status", "Frequency (MHz)", "Emission"),
    *(f"{end} {header}" for end in ("Rx", "Tx") for header in _END_HEADERS),
]

_Records = dict[str, dict[tuple[str, ...], list[tuple[str, ...]]]]


def _is_uls(path: Path) -> bool:
    """A folder of record files, one of them, or the download's zip archive."""
    if path.suffix.lower() == ".zip" and path.is_file():
        with open_archive(path, path, check_size=False) as archive:
            return any(_record_type(name) for name in archive.namelist())
    if path.is_dir():
        return bool(_inputs(path))
    return path.is_file() and bool(_record_type(path.name))


def _record_type(name: str) -> str:
    stem, _, suffix = Path(name).name.upper().partition(".")
    return stem if suffix == "DAT" and stem in _FIELDS else ""


def read_uls(file: ListFile) -> TextTable | None:
    """A row's number is its path's line in PA.dat."""
    path = file.path
    if not _is_uls(path):
        return None
    inputs = _inputs(path)
    records: _Records = {}
    paths: list[tuple[int, list[str]]] = []
    for tag, data in _contents(inputs):
        lines = decode(data, path, file.options.encoding)[0].split("\n")
        check_rows(len(lines), path)
        if tag == "PA":
            paths = [(n, line.split("|")) for n, line in enumerate(lines, 1) if line.strip()]
        records[tag] = {} if tag == "PA" else _index(tag, lines)
    if missing := [f"{tag}.dat" for tag in _REQUIRED if tag not in records]:
        raise HapsgisError(
            f"{path} is not a whole FCC ULS microwave download: it lacks {', '.join(missing)}. "
            "For any other list, name the file itself, and join a register's tables into one first."
        )
    table = TextTable(path, list(_HEADERS), [], np.empty(0), inputs, typed=True)
    numbers: list[int] = []

    def rows() -> Iterator[list[str]]:
        for number, fields in paths:
            for row in _path_rows(fields, records):
                if fields[0] != "PA":
                    table.faults[len(numbers)] = "not a PA record"
                elif row[2] in _ENDED:
                    table.left_out[len(numbers)] = _ENDED[row[2]]
                numbers.append(number)
                yield row

    table.columns = to_columns(rows(), len(_HEADERS))
    table.rows = np.array(numbers)
    return table


def _inputs(path: Path) -> tuple[Path, ...]:
    if path.is_file() and path.suffix.lower() == ".zip":
        return (path,)
    folder = path if path.is_dir() else path.parent
    return tuple(file for file in sorted(folder.iterdir()) if _record_type(file.name))


def _contents(inputs: tuple[Path, ...]) -> Iterator[tuple[str, bytes]]:
    for file in inputs:
        if tag := _record_type(file.name):
            yield tag, read_bytes(file, max_bytes=MAX_BYTES)
            continue
        with open_archive(file, file, check_size=False) as archive:
            for name in filter(_record_type, archive.namelist()):
                yield _record_type(name), unpack(archive, name, file)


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
    licence, call_sign, number, *ends = _pick(fields, sum(_FIELDS["PA"], ()))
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
        emission = next((code for frequency, code in emissions if frequency == mhz), "")
        both = (cell for end in (rx, tx) for cell in (f"{label} {end[0]}".strip(), *end[1:]))
        yield [call_sign, number, status, *_channel(mhz, upper, emission), *both]


def _channel(mhz: str, upper: str, emission: str) -> tuple[str, str]:
    """Centre and width. A licence for a range may use any part of it."""
    if not (is_number(mhz) and is_number(upper)):
        return mhz, emission
    low, high = parse_number(mhz), parse_number(upper)
    return (f"{(low + high) / 2:.6f}", f"{high - low:.6f} MHz") if high > low else (mhz, emission)


def _end(key: tuple[str, ...], path_number: str, records: _Records) -> list[str]:
    name, *position, ground = records["LO"].get(key[:2], [("",) * 10])[0]
    antennas = records["AN"].get(key, [("",) * 5])
    _, height, tilt, gain, azimuth = next(
        (antenna for antenna in antennas if antenna[0] == path_number), antennas[0]
    )
    lat, lon = _coordinate(position[:4]), _coordinate(position[4:])
    return [name, lat, lon, _given(ground), height, tilt, _given(gain), _given(azimuth)]


def _coordinate(parts: list[str]) -> str:
    return " ".join(part or "?" for part in parts) if any(parts[:3]) else ""


def _given(cell: str) -> str:
    """ULS holds 0.0 where a ground height, gain or azimuth was not filed."""
    return "" if is_number(cell) and parse_number(cell) == 0 else cell
