"""Rows that are met only on an assumption: low ground, or two platforms taken apart."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from hapsgis.compliance.rows import FAILING, Row
from hapsgis.radio.decibels import power_sum_db

OF_GATEWAYS = ("eirp", "nadir_angle", "gateway_elevation")
BY_GROUND = ("mask", "arc_mask", "observatory_pfd", *OF_GATEWAYS)  # the tests that it bears on
_SETTLES = "A terrain model, or each beam's ground_m, would settle it."


def _subject(row: Row) -> tuple[object, ...]:
    """Observatories may share a name."""
    return row.clause, row.country, row.country and row.clause.test == "observatory_pfd" and row.lat


def with_bounds(rows: Sequence[Row], bounds: Sequence[Row]) -> Iterator[Row]:
    """Each row beside the same on the worst ground, and rows for what only high ground brings."""
    by_subject = {_subject(bound): bound for bound in bounds}
    for clause in dict.fromkeys(row.clause for row in rows):
        own = [row for row in rows if row.clause == clause]
        seen = set(map(_subject, own))
        unseen = [b for b in bounds if b.clause == clause and b.country and _subject(b) not in seen]
        for row in (row for row in own if row.country or not unseen):
            yield _bounded(row, by_subject.get(_subject(row)))
        yield from (_bounded(_out_of_view(bound), bound) for bound in unseen)


def _out_of_view(bound: Row) -> Row:
    """At the defaults."""
    verdict = "met" if bound.verdict == "exceeded" else bound.verdict
    note = f"It is in view only on high ground. {bound.note}".strip()
    empty = replace(bound, value=np.nan, limit=np.nan, margin=np.nan, curve=None)
    return replace(empty, verdict=verdict, note=note, demands=(), steps=())


def _bounded(row: Row, bound: Row | None) -> Row:
    if bound is None or row.lifted:
        return row
    row = replace(row, bound=bound)
    if bound.required_attenuation_db > row.required_attenuation_db + 0.05:
        needed_db = np.ceil(10 * bound.required_attenuation_db) / 10
        row = row.noting(f"On any ground it needs {needed_db:.1f} dB.")
    if not row.is_unsure:
        return row
    unit = "dB" if bound.follows_power else bound.unit
    return row.unconfirmed(
        f"On ground of unknown height it may be {-bound.margin:.2f} {unit} over. {_SETTLES}"
    )


def as_one(rows: Sequence[Sequence[Row]]) -> list[list[Row]]:
    """The rows of platforms that coincide. A level is met only if their sum would be too."""
    alike = defaultdict(list)
    for row in (row for own in rows for row in own if row.follows_power):
        alike[_subject(row)].append(row)

    def judged(row: Row) -> Row:
        others = alike.get(_subject(row), [])
        if len(others) < 2 or row.verdict in FAILING or row.lifted:
            return row
        margins_db = np.nan_to_num([(r.margin, r.least_margin) for r in others], nan=np.inf)
        over_db, at_worst_db = (power_sum_db(-each_db) for each_db in margins_db.T)
        lead = "As one with the platforms at its place, it"
        if over_db > 0:
            row = replace(row, joint_margin=-over_db)
            return row.unconfirmed(f"{lead} is up to {over_db:.2f} dB over.")
        if at_worst_db > 0:
            return row.unconfirmed(f"{lead} may be {at_worst_db:.2f} dB over on high ground.")
        return row

    return [list(map(judged, own)) for own in rows]
