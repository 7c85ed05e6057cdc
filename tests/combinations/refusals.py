"""The refusals that the docs foretell. A command must give one exactly where it is due."""

from collections.abc import Callable
from typing import NamedTuple


class Refusal(NamedTuple):
    command: str
    is_due: Callable  # for a case
    message: str
    page: str
    words: str


def _moves_a_fleet(case):
    return "fleet" in case.tables.get("platform", {}) and "emitters" not in case.extras


# The first that is due counts.
REFUSALS = [
    Refusal(
        "border",
        lambda case: case.method == "F.1509",
        "victims are in orbit",
        "docs/methods/f1509.md",
        "it refuses `border` and `site`",
    ),
    Refusal(
        "site",
        lambda case: case.method == "F.1509",
        "F.1509 has none",
        "docs/methods/f1509.md",
        "it refuses `border` and `site`",
    ),
    Refusal(
        "site",
        lambda case: case.method == "M.1641",
        "fixed stations",
        "docs/methods/m1641.md",
        "`site` searches against fixed stations, so the method refuses it",
    ),
    Refusal(
        "site",
        lambda case: case.on_ground,
        "this scenario has ground stations",
        "docs/methods/f1609.md",
        "`site` protects stations only in the first",
    ),
    Refusal(
        "site",
        lambda case: case.study == "probability",
        "gives no I/N in fixed stations",
        "docs/methods/f1609.md",
        "`site` protects stations only in the first",
    ),
    Refusal(
        "site",
        _moves_a_fleet,
        "is a fleet, and `site` moves one platform",
        "docs/siting-reference.md",
        "A fleet can stay, but not move",
    ),
    Refusal(
        "comply",
        lambda case: case.method in ("F.1819", "M.1641", "F.1509") or case.on_ground,
        "comply needs platforms with an e.i.r.p. toward the ground",
        "docs/compliance-reference.md",
        "The command refuses the methods F.1819, M.1641 and F.1509",
    ),
]


def refusal_of(command, case):
    return next((r for r in REFUSALS if r.command == command and r.is_due(case)), None)
