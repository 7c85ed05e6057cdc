"""The conclusion and the tables of an examination against the Radio Regulations."""

from collections.abc import Iterator, Sequence

import pandas as pd

from hapsgis.compliance.assessment import Compliance
from hapsgis.compliance.rows import FAILING, HIGH_GROUND_M, Row
from hapsgis.layers import sentence
from hapsgis.render.canvas import one_line
from hapsgis.render.report_tables import ReportTable
from hapsgis.render.report_text import listing, number, position
from hapsgis.text import counted, first_few

MAX_ROWS = 300
_MOST_NAMED = 8
_MOST_PASSING = 3  # rows of each clause
_ORDER = ("exceeded", "agreement_needed", "not_checked", "met")


def _with(compliance: Compliance, verdict: str) -> list[Row]:
    return [row for row in compliance.rows if row.verdict == verdict]


def _clause_count(rows: Sequence[Row]) -> int:
    return len({row.clause.title for row in rows})


def _names(names: Sequence[str]) -> str:
    distinct = list(dict.fromkeys(filter(None, names)))
    return listing(distinct) if len(distinct) <= _MOST_NAMED else first_few(distinct, _MOST_NAMED)


def headline(compliance: Compliance) -> str:
    if not compliance.has_limits:
        return "No Resolution on HAPS or HIBS covers this band, so nothing was examined."
    exceeded, unchecked = _with(compliance, "exceeded"), _with(compliance, "not_checked")
    words = ["No limit that could be checked is exceeded."]
    if exceeded:
        words = [f"Does not comply: {counted(_clause_count(exceeded), 'clause')} exceeded."]
    if pending := _with(compliance, "agreement_needed"):
        whose = _names([row.country for row in pending]) or "the administrations concerned"
        words.append(f"Agreement is needed with {whose}.")
    if unchecked:
        count = counted(_clause_count(unchecked), "item")
        words.append(
            f"{count} could not be checked{'' if exceeded else ', so compliance is not shown'}."
        )
    return " ".join(words)


def _exceedances(compliance: Compliance) -> Iterator[str]:
    exceeded, several = _with(compliance, "exceeded"), len(compliance.examinations) > 1
    for clause in dict.fromkeys(row.clause for row in exceeded):
        own = sorted((row for row in exceeded if row.clause == clause), key=lambda row: row.margin)
        worst = own[0]
        if pd.isna(worst.margin):
            yield f"{clause.label}: {worst.note}"
            continue
        words = [f"{clause.label} is exceeded"]
        if where := _names([row.country for row in own]):
            words.append(f"{'in' if worst.curve else 'at'} {where}")
        unit = "dB" if worst.unit.startswith("dB") else worst.unit
        words.append(
            f"{'by up to' if len(own) > 1 else 'by'} {_figure(-worst.margin, unit)} {unit}"
        )
        if cause := ", ".join(filter(None, (worst.platform if several else "", worst.beam))):
            words.append(f"({cause})")
        yield f"{' '.join(words)}."


def _remedies(compliance: Compliance, cuts: pd.DataFrame) -> Iterator[str]:
    needed = cuts[cuts["common_cut_db"] > 0]
    for name, own in list(needed.groupby("platform", sort=False))[:_MOST_NAMED]:
        words = (
            f"{name} would meet the limits on levels with {own['common_cut_db'].max():.2f} dB less"
        )
        cut = own[own["cut_db"] > 0].sort_values("cut_db", ascending=False)
        if len(own) == 1:
            yield f"{words} power."
            continue
        each = first_few((f"{r.cut_db:.2f} dB less on {r.beam}" for r in cut.itertuples()), 3)
        spared = len(own) - len(cut)
        rest = f", which spares {counted(spared, 'beam')}" if spared else ""
        yield f"{words} on every beam; or with {each}{rest}."
    failing = [row for row in compliance.rows if row.verdict in FAILING]
    if others := [row.clause.title for row in failing if not row.follows_power]:
        yield f"No cut in power settles {'; '.join(dict.fromkeys(others))}."


def conclusion(compliance: Compliance, cuts: pd.DataFrame) -> list[str]:
    """The headline first. It never says that a platform complies: only the Bureau can."""
    sentences = [headline(compliance), *_exceedances(compliance), *_remedies(compliance, cuts)]
    if unchecked := _with(compliance, "not_checked"):
        sentences.append(
            f"Not checked: {'; '.join(dict.fromkeys(r.clause.title for r in unchecked))}."
        )
    if compliance.beyond_horizon:
        sentences.append(
            "Not examined, and in view only with refraction or on ground up to "
            f"{HIGH_GROUND_M:g} m: {listing(compliance.beyond_horizon)}."
        )
    if any(
        each.ground.lands and not each.examined.link.medium.ground
        for each in compliance.examinations
    ):
        sentences.append("There is no [terrain], so the ground is taken at sea level.")
    return sentences


def _figure(value: float, unit: str) -> str:
    return number(value, {"gateways": 0, "km": 1}.get(unit, 2))


def _whose(compliance: Compliance, row: Row) -> str:
    several = len(compliance.examinations) > 1
    return ", ".join(filter(None, (row.platform if several else "", row.country)))


def _cut_off(rows: Sequence[object], file: str) -> str:
    return (
        f"The first {MAX_ROWS} of {len(rows)} rows: {file} has all. "
        if len(rows) > MAX_ROWS
        else ""
    )


def compliance_table(compliance: Compliance, title: str = "") -> ReportTable:
    """The rows that fail, then each clause's least margins among those that do not."""
    judged = [r for r in compliance.rows if r.verdict != "not_checked" or not pd.isna(r.value)]
    rows = [row for row in judged if row.verdict in FAILING]
    for clause in dict.fromkeys(row.clause for row in judged):
        others = [row for row in judged if row.clause == clause and row.verdict not in FAILING]
        rows += sorted(others, key=lambda row: (not row.lifted, row.margin))[:_MOST_PASSING]
    rows.sort(key=lambda row: _ORDER.index(row.verdict))
    left = len(judged) - min(len(rows), MAX_ROWS)
    more = f" compliance.csv has {counted(left, 'more row')}." if left else ""
    cells = [
        [
            row.clause.label,
            _whose(compliance, row),
            *(_figure(value, row.unit) for value in (row.value, row.limit)),
            row.unit.replace(" ", "\u00a0"),
            _figure(row.margin, row.unit),
            "\n".join(
                filter(
                    None,
                    (
                        one_line(row.beam, 24),
                        "" if pd.isna(row.lat) else position(row.lat, row.lon),
                    ),
                )
            ),
            sentence(row.verdict),
        ]
        for row in rows[:MAX_ROWS]
    ]
    return ReportTable(
        title,
        ["Clause", "Where", "Value", "Limit", "Unit", "Margin", "Worst beam and place", "Verdict"],
        cells,
        numeric=(2, 3, 5),
        note=f"A positive margin is met. That of a level is in dB.{more}",
        marked=[n for n, row in enumerate(rows) if row.verdict in FAILING],
    )


def notes_table(compliance: Compliance, title: str, *, unchecked: bool) -> ReportTable:
    """The reasons of the rows that are not checked, or else the notes of the others."""
    places: dict[tuple[str, str], list[str]] = {}
    for row in compliance.rows:
        note = f"{row.note} {row.clause.note}".strip()
        if note and (row.verdict == "not_checked") == unchecked:
            places.setdefault(
                (row.clause.label if row.clause.resolution else row.clause.subject, note), []
            ).append(_whose(compliance, row))
    cells = [[label, _names(names), note] for (label, note), names in places.items()]
    headers = ["Clause", "Where", "Reason" if unchecked else "Note"]
    if not any(where for _, where, _ in cells):
        headers, cells = headers[::2], [row[::2] for row in cells]
    return ReportTable(title, headers, cells[:MAX_ROWS], note=_cut_off(cells, "compliance.csv"))


def cuts_table(cuts: pd.DataFrame) -> ReportTable:
    rows = cuts[cuts["common_cut_db"] > 0].sort_values("cut_db", ascending=False, kind="stable")
    keys = ["common_cut_db", "cut_db", "power_dbw_mhz"]
    cells = [
        [platform, beam, *map(number, figures)]
        for platform, beam, *figures in rows.reindex(columns=["platform", "beam", *keys]).to_numpy()
    ]
    return ReportTable(
        "",
        [
            "Platform",
            "Beam",
            "All alike, dB",
            "Or each its own, dB",
            "Power after its own, dB(W/MHz)",
        ],
        cells[:MAX_ROWS],
        numeric=(2, 3, 4),
        note=f"{_cut_off(cells, 'cuts.csv')}Either cut suffices. Powers are before the feeder.",
    )
