"""The conclusion and the tables of an examination against the Radio Regulations."""

from collections.abc import Iterator, Sequence

import pandas as pd

from hapsgis.compliance.assessment import Compliance
from hapsgis.compliance.rows import FAILING, Row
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
    if unsure := [row for row in unchecked if row.is_unsure]:
        words.append(f"{counted(_clause_count(unsure), 'clause')} may be exceeded on high ground.")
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


def _on_any_ground(compliance: Compliance) -> Iterator[str]:
    unsure = [row for row in compliance.rows if row.is_unsure]
    unsure.sort(key=lambda row: row.least_margin)
    for clause in dict.fromkeys(row.clause for row in unsure):
        own = [row for row in unsure if row.clause == clause]
        where = _names([row.country for row in own])
        unit = "dB" if own[0].follows_power else own[0].unit
        yield (
            f"{clause.label} passes{f' for {where}' if where else ''} at sea level, but may be "
            f"exceeded by up to {_figure(-own[0].least_margin, unit)} {unit} on the real ground. "
            "A terrain model would settle it."
        )


def _as_one(compliance: Compliance) -> Iterator[str]:
    if joint := [row for row in compliance.rows if row.joint_margin < 0]:
        worst = min(joint, key=lambda row: row.joint_margin)
        where = f" in {worst.country}" if worst.country else ""
        yield (
            f"Platforms coincide. As one, they would exceed {worst.clause.label}{where} by up to "
            f"{-worst.joint_margin:.2f} dB."
        )


def _remedies(compliance: Compliance, cuts: pd.DataFrame) -> Iterator[str]:
    needed = cuts[cuts["common_cut_bound_db"] > 0]
    for name, own in list(needed.groupby("platform", sort=False))[:_MOST_NAMED]:
        common_db = own["common_cut_bound_db"].max()
        words = f"{name} would meet the limits on levels with {common_db:.2f} dB less"
        cut = own[own["cut_bound_db"] > 0].sort_values("cut_bound_db", ascending=False)
        if len(own) == 1:
            yield f"{words} power."
            continue
        each = first_few((f"{r.cut_bound_db:.2f} dB less on {r.beam}" for r in cut.itertuples()), 3)
        spared = len(own) - len(cut)
        rest = f", which spares {counted(spared, 'beam')}" if spared else ""
        yield f"{words} on every beam; or with {each}{rest}."
    failing = [row for row in compliance.rows if row.verdict in FAILING]
    if others := [row.clause.title for row in failing if not row.follows_power]:
        yield f"No cut in power settles {'; '.join(dict.fromkeys(others))}."


def conclusion(compliance: Compliance, cuts: pd.DataFrame) -> list[str]:
    """The headline first. It never says that a platform complies: only the Bureau can."""
    sentences = [headline(compliance), *_exceedances(compliance), *_on_any_ground(compliance)]
    sentences += [*_remedies(compliance, cuts), *_as_one(compliance)]
    if unchecked := _with(compliance, "not_checked"):
        sentences.append(
            f"Not checked: {'; '.join(dict.fromkeys(r.clause.title for r in unchecked))}."
        )
    if compliance.beyond_horizon:
        only = "refraction or on high ground" if compliance.trusts_defaults else "refraction"
        sentences.append(
            f"Not examined, and in view only with {only}: {listing(compliance.beyond_horizon)}."
        )
    if any(
        each.ground.lands and not each.examined.link.medium.ground
        for each in compliance.examinations
    ):
        sentences.append("There is no terrain model, so values and margins are for sea level.")
        if not compliance.trusts_defaults:
            sentences[-1] += " Verdicts and cuts hold for any height that the ground may have."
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
    judged = [
        r for r in compliance.rows if r.verdict != "not_checked" or not pd.isna(r.least_margin)
    ]
    rows = [row for row in judged if row.verdict in FAILING]
    for clause in dict.fromkeys(row.clause for row in judged):
        others = [row for row in judged if row.clause == clause and row.verdict not in FAILING]
        rows += sorted(others, key=lambda row: (not row.lifted, row.least_margin))[:_MOST_PASSING]
    rows.sort(key=lambda row: _ORDER.index(row.verdict))
    left = len(judged) - min(len(rows), MAX_ROWS)
    more = f" compliance.csv has {counted(left, 'more row')}." if left else ""
    cells = [
        [
            row.clause.label,
            _whose(compliance, row),
            *(_figure(value, row.unit) for value in (row.value, row.limit)),
            row.unit.replace(" ", "\u00a0"),
            *(_figure(margin, row.unit) for margin in (row.margin, row.least_margin)),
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
        [
            "Clause",
            "Where",
            "Value",
            "Limit",
            "Unit",
            "Margin",
            "At worst",
            "Worst beam and place",
            "Verdict",
        ],
        cells,
        numeric=(2, 3, 5, 6),
        note="A positive margin is met. That of a level is in dB. The margin at worst is for any "
        f"ground, and decides.{more}",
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
    keys = ["common_cut_bound_db", "cut_bound_db", "power_bound_dbw_mhz"]
    rows = cuts[cuts[keys[0]] > 0].sort_values(keys[1], ascending=False, kind="stable")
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
