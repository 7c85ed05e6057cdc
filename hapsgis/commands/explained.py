"""Budgets term by term: for the terminal, for JSON and for a notebook."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

from hapsgis.results import Explanation, Table

MOST_EXPLAINED = 5  # of the rows that share a name


def explanation_tables(explained: Mapping[str, Explanation]) -> Iterator[Table]:
    """Three decimals, so that the lines add up to the second."""

    def text(value: float | str) -> str:
        if isinstance(value, str | int):
            return str(value)
        return f"{value:.3g}" if 0 < abs(value) < 0.0005 else f"{value:.3f}"

    for title, explanation in explained.items():
        rows = [
            {"term": step.label, "value": text(step.value), "unit": step.unit, "how": step.how}
            for step in explanation.steps
        ]
        yield Table("explanation", title, list(rows))


def explained_document(explained: Mapping[str, Explanation]) -> dict[str, Any]:
    steps = {title: list(map(asdict, each.steps)) for title, each in explained.items()}
    return {"explained": steps} if steps else {}
