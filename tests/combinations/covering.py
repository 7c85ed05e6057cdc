"""Cases that between them hold every pair of choices that the scenario models accept.

A choice is (option, label). Methods share no case, so each has a covering of its own.
"""

import atexit
import contextlib
import math
import os
import random
import shutil
import tempfile
from functools import cache
from itertools import combinations, product
from pathlib import Path

from pydantic import ValidationError

from hapsgis.methods import NAMES, model_type
from tests.combinations.cases import Case, write_inputs
from tests.combinations.options import UNPAIRED, options

SEED = os.environ.get("HAPSGIS_SEED", "0")


@cache
def _inputs():
    folder = Path(tempfile.mkdtemp())
    atexit.register(shutil.rmtree, folder)
    write_inputs(folder)
    return folder


@cache
def _accepted(method, chosen):
    if not (document := Case(method, dict(chosen)).document()):
        return False
    with contextlib.chdir(_inputs()), contextlib.suppress(ValidationError):
        return bool(model_type(method).scenario_type.model_validate(document))
    return False


@cache
def plainest(method):
    return {option: next(iter(labels)) for option, labels in options(method).items()}


def accepted(method, labels):
    chosen = labels.items() - plainest(method).items()
    return _accepted(method, frozenset(c for c in chosen if not c[0].startswith("column ")))


def choices(method):
    return [(option, label) for option, labels in options(method).items() for label in labels]


def pairs_among(chosen):
    """An option that need only occur is paired with `base`, which every case has."""
    pairs = ((a, b) for a, b in combinations(sorted(chosen), 2) if a[0] != b[0])
    return [(a, b) for a, b in pairs if UNPAIRED.isdisjoint((a[0], b[0])) or "base" in (a[0], b[0])]


def pairs_of(labels):
    return set(pairs_among(labels.items()))


@cache
def needs(method, choice):
    """Each least set of other choices with which this one is accepted: none, one, or two that are
    in its own table of the scenario."""
    others = [c for c in choices(method) if c[0] != choice[0] and c[1] != plainest(method)[c[0]]]
    near = [other for other in others if other[0].split(".")[0] == choice[0].split(".")[0]]
    for tried in ([()], combinations(others, 1), combinations(near, 2)):
        if found := [dict(each) for each in tried if accepted(method, dict([*each, choice]))]:
            return found
    return []


def _holding(method, pair):
    """The pair with what it needs, or None if no scenario is accepted that holds it."""
    for first, second in product(*(needs(method, choice) for choice in pair)):
        if accepted(method, labels := first | second | dict(pair)):
            return labels
    return None


def _agree(first, second):
    return all(first.get(option, label) == label for option, label in second.items())


def _improve(method, labels, fixed, wanted, rng):
    """Give each option in turn the accepted label that holds the most wanted pairs. A label brings
    along what it needs, so the options with the most labels go first. If no pair is wanted, the
    label is a random one; otherwise a tie leaves the option plain, which is quickest to run."""

    def held(labels, changed):
        pairs = product([(option, labels[option]) for option in changed], labels.items())
        return len(wanted & {(a, b) if a < b else (b, a) for a, b in pairs})

    def gain(move):
        if not wanted:
            return rng.random()
        if move.items() <= labels.items():
            return 0.5
        return held(labels | move, move) - held(labels, move) + rng.random() / 2

    free = [option for option in rng.sample(list(labels), len(labels)) if option not in fixed]
    for option in sorted(free, key=lambda option: -len(options(method)[option])):
        moves = [{option: label} for label in options(method)[option]]
        moves += [need | move for move in moves for need in needs(method, *move.items()) if need]
        moves = sorted((move for move in moves if _agree(fixed, move)), key=gain)
        labels |= next(move for move in reversed(moves) if accepted(method, labels | move))
    return labels


@cache
def covering(method, seed=SEED):
    rng, cases = random.Random(f"{method} {seed}"), []
    pairs = pairs_among(choices(method))
    rng.shuffle(pairs)
    # The pairs of the options with the most labels are the hardest to fit in, so they go first.
    pairs.sort(key=lambda pair: -math.prod(len(options(method)[option]) for option, _ in pair))
    wanted = set(pairs)
    for pair in pairs:
        if pair in wanted and (fixed := _holding(method, pair)):
            labels = _improve(method, plainest(method) | fixed, fixed, wanted, rng)
            wanted -= pairs_of(labels)
            cases.append(Case(method, labels, f"{method}-{seed}-{len(cases) + 1:03}"))
    return cases


def every_case():
    return [case for method in NAMES for case in covering(method)]


def drawn(name, method, fixed):
    """A random case that has the fixed labels."""
    labels = plainest(method) | fixed
    assert accepted(method, labels), f"The model refuses {fixed}"
    return Case(method, _improve(method, labels, fixed, set(), random.Random(name)), name)
