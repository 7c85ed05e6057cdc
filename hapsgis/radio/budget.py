"""A link budget as a value: named terms in dB, each with its source."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from hapsgis.arrays import Floats, Values, first
from hapsgis.results import Step

DENSITY = "dB(W/MHz)"
POWER_SUM = "10 log of the sum of 10^(x/10)"


@dataclass(frozen=True, eq=False)
class Term:
    name: str
    value_db: Values  # as an engineer quotes it: a loss is positive
    source: str = ""  # the Recommendation, formula or key that gives it
    unit: str = "dB"
    sign: int = 1  # -1 if it is subtracted


def loss(name: str, value_db: Values, source: str = "", unit: str = "dB") -> Term:
    return Term(name, value_db, source, unit, -1)


@dataclass(frozen=True, eq=False)
class Budget:
    """Its terms broadcast against each other, so one budget serves any number of paths.

    >>> float(Budget((Term("Power", 10.0), loss("Feeder loss", 3.0))).total_db)
    7.0
    """

    terms: tuple[Term, ...]

    def __add__(self, other: "Budget") -> "Budget":
        return Budget(self.terms + other.terms)

    @property
    def total_db(self) -> Floats:
        return np.asarray(sum(term.sign * term.value_db for term in self.terms))

    def at(self, row: int) -> "Budget":
        """One path of several. A term with one value holds for them all."""

        def own(term: Term) -> Term:
            values = np.ravel(term.value_db)
            return replace(term, value_db=float(values[row if len(values) > 1 else 0]))

        return Budget(tuple(map(own, self.terms)))

    def steps(self, *, opening: bool = False) -> Iterator[Step]:
        """The lines of one path. The first of an `opening` budget is a level, and has no sign."""
        for number, term in enumerate(self.terms):
            sign = "" if opening and not number else "+ " if term.sign > 0 else "- "
            yield Step(sign + term.name, first(term.value_db), term.unit, term.source)
