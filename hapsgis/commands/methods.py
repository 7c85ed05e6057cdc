"""The commands that take a method: a scenario to start from, and the published figures."""

import json
from collections import Counter
from pathlib import Path
from typing import get_args

from hapsgis.commands.job import Outcome
from hapsgis.errors import HapsgisError
from hapsgis.methods import NAMES, method_name, model_type, starter_text
from hapsgis.progress import track
from hapsgis.results import Cell, Comparison, Evidence, Table
from hapsgis.scenario.schema import json_schema

_RESULTS = {True: "pass", False: "FAIL", None: "no claim"}


def init(method: str, file: Path | None, study: str | None) -> Outcome:
    text = starter_text(method, study)
    path = file or Path("scenario.toml")
    if path.is_dir():
        raise HapsgisError(f"{path} exists already. Name another file.")
    model = model_type(method)
    schema = path.with_name(f"hapsgis-{model.name.replace('.', '').lower()}.schema.json")
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with path.open("x", encoding="utf-8") as stream:
            stream.write(f"#:schema ./{schema.name}\n\n{text}")
    except FileExistsError:
        raise HapsgisError(f"{path} exists already. Name another file.") from None
    document = json_schema(model.scenario_type, model.name)
    schema.write_text(json.dumps(document, indent=1) + "\n", encoding="utf-8")
    typed = f'"{path}"' if " " in str(path) else path
    shown = (f"Wrote {path}, and {schema.name} for editors. Edit it, then: hapsgis run {typed}",)
    return Outcome(shown, {"method": method_name(method), "file": str(path), "schema": str(schema)})


def validate(method: str | None) -> Outcome:
    methods = [model_type(name) for name in ([method] if method else NAMES)]
    shown: list[str | Table] = []
    rows = []
    for each in track(methods, "Validating", len(methods)):
        found = each.validate()
        shown.append(Table(each.name, f"{each.name}: {each.title}", [_row(c) for c in found]))
        rows += [{"method": each.name, **_record(c)} for c in found]
    passed, failed, unclaimed = (sum(row["passed"] is state for row in rows) for state in _RESULTS)
    counts = Counter(row["evidence"] for row in rows if row["passed"])
    split = {evidence: counts[evidence] for evidence in get_args(Evidence)}
    shown.append(
        f"Within tolerance: {split['reproduced']} reproduced, {split['fitted']} fitted and "
        f"{split['plausible']} only plausible. {failed} outside it, {unclaimed} shown with no "
        "claim to match."
    )
    document = {"rows": rows, "passed": passed, "failed": failed, "unclaimed": unclaimed, **split}
    return Outcome(tuple(shown), document, failed=failed > 0)


def _record(comparison: Comparison) -> dict[str, Cell]:
    claim = comparison.claim
    return {
        "case": comparison.case,
        "unit": comparison.unit,
        "published": comparison.published,
        "ours": comparison.ours,
        "tolerance": claim.tolerance if claim else None,
        "standing": comparison.standing,
        "bound": comparison.bound,
        "passed": comparison.passed,
        "evidence": claim.evidence if claim else None,
    }


def _row(comparison: Comparison) -> dict[str, Cell]:
    relation = {-1: "< ", 0: "", 1: "> "}[comparison.bound]
    return {
        "case": comparison.case + (f", {comparison.unit}" if comparison.unit else ""),
        "published": f"{relation}{comparison.published:g}",
        "ours": "none" if comparison.ours is None else comparison.ours,
        "tolerance": f"{comparison.claim.tolerance:.3g}" if comparison.claim else "",
        "result": _RESULTS[comparison.passed],
        "standing": comparison.standing,
    }
