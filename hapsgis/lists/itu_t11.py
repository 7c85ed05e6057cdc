"""ITU T11 notices of fixed transmitting stations: one row for each receiving station."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from hapsgis.errors import HapsgisError
from hapsgis.lists.known_formats import columns_named, end_headers
from hapsgis.lists.table import KnownEnd, ListFile, TextTable, to_columns

_TAG = re.compile(r"<\s*(/?)\s*(\w+)\s*>")
_ENDED = ("SUP", "WITHDRAW")
_HEADERS = [
    "Reference", "Action", "Frequency (MHz)", "Bandwidth (MHz)",
    "Rx name", "Rx latitude", "Rx longitude", "Rx country", "Rx noise temperature (K)",
    "Tx name", "Tx latitude", "Tx longitude", "Tx ground (m)",
    "Tx antenna height (m)", "Tx azimuth (deg)", "Tx elevation (deg)", "Tx gain (dBi)",
]  # fmt: skip
_LINK = {"frequency_mhz": "Frequency", "bandwidth_mhz": "Bandwidth"}


@dataclass
class _Section:
    tag: str
    line: int
    keys: dict[str, str] = field(default_factory=dict)
    children: list["_Section"] = field(default_factory=list)

    def find(self, tag: str) -> list["_Section"]:
        return [child for child in self.children if child.tag == tag]

    def get(self, *keys: str) -> list[str]:
        return [self.keys.get(f"t_{key}", "") for key in keys]


def read_t11(file: ListFile) -> TextTable | None:
    """A row's number is the line on which its section opens."""
    if not re.search(r"(?im)^\s*<NOTICE>\s*$", file.text[:100_000]):
        return None
    path, receivers = file.path, file.kind.receivers
    root = _parse(file.text, path)
    notices = root.find("NOTICE")
    table = TextTable(path, list(_HEADERS), [], np.empty(0), (path,), typed=True)
    rows: list[list[str]] = []
    lines = []
    for notice in notices:
        kind, action = (value.upper() for value in notice.get("notice_type", "action"))
        for antenna, station in _stations(notice):
            if action.startswith(_ENDED):
                table.left_out[len(rows)] = "notice of suppression or withdrawal"
            elif kind != "T11":
                table.faults[len(rows)] = f"notice type {kind or 'missing'}: only T11 is read"
            elif receivers and not station.tag:
                table.left_out[len(rows)] = "transmit only"
            elif receivers and station.get("geo_type")[0].upper() not in ("", "POINT"):
                table.faults[len(rows)] = "the receiving station is an area, not a point"
            rows.append(_row(notice, antenna, station))
            lines.append(station.line)
    stated = [tail.get("num_notices")[0] for tail in root.find("TAIL")]
    if not all(map(str.isdecimal, stated)) or sum(map(int, stated)) != len(notices):
        table.warnings.append(
            f"The file holds {len(notices)} notices, but its <TAIL> gives "
            f"{', '.join(stated) or 'no count'}: it may be incomplete."
        )
    table.columns, table.rows = to_columns(rows, len(_HEADERS)), np.array(lines)
    table.ends = tuple(
        KnownEnd(role, columns_named(table, _LINK | end_headers(role))) for role in ("rx", "tx")
    )
    return table


def _stations(notice: _Section) -> Iterator[tuple[_Section, _Section]]:
    absent = _Section("", notice.line)
    loose = notice.find("RX_STATION")
    yield from ((absent, station) for station in loose)
    for antenna in notice.find("ANTENNA") or [absent]:
        for station in antenna.find("RX_STATION") or ([] if loose else [absent]):
            yield antenna, station


def _row(notice: _Section, antenna: _Section, station: _Section) -> list[str]:
    gain, reference = antenna.get("gain_max", "gain_type")
    return [
        *notice.get("adm_ref_id", "action", "freq_assgn", "bdwdth_cde"),
        *station.get("site_name", "lat", "long", "ctry", "noise_temp"),
        *notice.get("site_name", "lat", "long", "site_alt"),
        *antenna.get("hgt_agl", "azm_max_e", "elev"),
        f"{gain} dBd" if gain and reference.upper() == "D" else gain,
    ]


def _parse(text: str, path: Path) -> _Section:
    stack = [_Section("", 0)]
    for number, line in enumerate(text.split("\n"), 1):
        tag = _TAG.fullmatch(line.strip())
        if tag is None:
            key, equals, value = line.partition("=")
            if equals:
                stack[-1].keys[key.strip().lower()] = value.strip()
            continue
        name = tag[2].upper()
        is_open = any(section.tag == name for section in stack)
        if not tag[1] and not is_open and (name != "NOTICE" or len(stack) == 1):
            stack[-1].children.append(_Section(name, number))
            stack.append(stack[-1].children[-1])
        elif tag[1] and stack[-1].tag == name:
            stack.pop()
        else:
            raise HapsgisError(
                f"{path}, line {number}: {line.strip()} is out of place. "
                "Open and close each section in order."
            )
    if len(stack) > 1:
        raise HapsgisError(
            f"{path}, line {stack[-1].line}: <{stack[-1].tag}> is never closed. "
            "The file may be cut short; fetch it again."
        )
    return stack[0]
