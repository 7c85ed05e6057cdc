"""Formats whose columns are known: naming them, and reading them with the user's options on top."""

import re
from collections.abc import Mapping
from dataclasses import replace

from hapsgis.lists.channels import OTHER_KEYS
from hapsgis.lists.fields import FREQUENCY, GROUND, ListKind
from hapsgis.lists.headers import parse_header
from hapsgis.lists.link_ends import Ends, overridden
from hapsgis.lists.plan import (
    POSITION_KEYS,
    Plan,
    Stated,
    check_required,
    columns_of,
    fields_of,
    keys_of,
    settle_edges,
    stated_at,
    with_stated,
)
from hapsgis.lists.plausibility import warn_unread
from hapsgis.lists.table import ColumnRef, KnownEnd, TextTable
from hapsgis.parsing.text import squeeze

_UNIT = re.compile(r"[(\[（].*?[)\]）]")
_END_WORDS = {
    "name": "name",
    "lat": "latitude",
    "lon": "longitude",
    "ground_m": "ground",
    "height_m": "antenna height",
    "azimuth_deg": "azimuth",
    "elevation_deg": "elevation",
    "gain_dbi": "gain",
    "feeder_loss_db": "line loss",
    "noise_temperature_k": "noise temperature",
    "antenna_model": "antenna model",
}


def columns_named(table: TextTable, wanted: Mapping[str, str]) -> dict[str, ColumnRef]:
    """The wanted columns that the table has, whatever their case and the unit in their brackets.

    `A|B` is the first of two headers, `A+B` a value in parts, and `A:hz` gives the unit of a header
    that states none.
    """
    places = {squeeze(_UNIT.sub("", text)): n for n, text in reversed([*enumerate(table.headers)])}
    found = {}
    for key, spec in wanted.items():
        names, _, unit = spec.partition(":")
        for name in names.split("|"):
            columns = tuple(places.get(squeeze(part), -1) for part in name.split("+"))
            if -1 not in columns:
                has_unit = _UNIT.search(table.headers[columns[0]])
                found[key] = ColumnRef(columns, "" if has_unit else unit, stated=True)
                break
    return found


def end_headers(role: str) -> dict[str, str]:
    """For `columns_named`, the headers of an end in the tables that we make of record files."""
    far = "tx" if role == "rx" else "rx"
    own = {key: f"{role} {words}" for key, words in _END_WORDS.items()}
    return own | {"far_lat": f"{far} latitude", "far_lon": f"{far} longitude"}


def known_plans(table: TextTable, kind: ListKind, stated: Stated) -> list[Plan]:
    """A plan for each end that counts, or for the one whose position the user names."""
    named = {ref.columns for axis in ("lat", "lon") if (ref := stated.get(axis)) and ref.columns}
    role = "rx" if kind.receivers else "tx"
    ends = [end for end in table.ends if end.role in (role, "both")]
    if named:
        chosen = [end for end in table.ends if named & {ref.columns for ref in _position(end)}]
        return [_plan(table, kind, (chosen or ends)[0], stated)]
    if len(ends) == 1:
        return [_plan(table, kind, ends[0], stated)]
    return [
        replace(_plan(table, kind, end, stated_at(table, stated, side)), label=end.label)
        for end, side in zip(ends, "ab", strict=True)
    ]


def _position(end: KnownEnd) -> list[ColumnRef]:
    return [end.columns["lat"], end.columns["lon"]]


def _plan(table: TextTable, kind: ListKind, end: KnownEnd, stated: Stated) -> Plan:
    columns = dict(end.columns)
    if GROUND.key in columns and GROUND.key not in fields_of(kind):
        columns["altitude_m"] = columns.pop(GROUND.key)
    own, far = (
        overridden({a: [columns[p + a]] for a in ("lat", "lon") if p + a in columns}, stated, p)
        for p in ("", "far_")
    )
    far = far if len(far) == 2 else {}
    own_end = columns["lat"].header(table).end
    ends = Ends(own, far, own_end, far["lat"][0].header(table).end if far else None, end.role)
    keys = [key for key in keys_of(kind) if key not in POSITION_KEYS]
    # A column that the user has added under a field's own name is no guess.
    added = {key: ColumnRef((table.headers.index(key),)) for key in keys if key in table.headers}
    found = {key: [ref] for key, ref in (added | columns).items() if key in keys}
    sources = with_stated(table, found, stated)
    channels = end.channels
    read, usual = ([ref.columns for ref in s.get(FREQUENCY.key, [])] for s in (sources, found))
    if read != usual:  # the user's choice stands alone
        channels = None
        if read and usual:
            table.warnings.append(
                f"{FREQUENCY.key} is read from {sources[FREQUENCY.key][0].label(table)!r} as "
                f"chosen, but this format receives on {found[FREQUENCY.key][0].label(table)!r}."
            )
        for key in set(OTHER_KEYS) - stated.keys():
            sources.pop(key, None)
    settle_edges(table, sources, stated)
    check_required(table, kind, sources)
    known = (group for each in table.ends for group in (each.columns, each.diversity))
    taken = columns_of(own, far, sources) | {
        n for g in known for r in g.values() for n in r.columns
    }
    free = {n: parse_header(text) for n, text in enumerate(table.headers) if n not in taken}
    warn_unread(table, kind, free, ends, {*sources, *stated})
    diversity = end.diversity if kind.of_links else {}
    return Plan(ends, sources, diversity=diversity, repeaters=end.repeaters, channels=channels)
