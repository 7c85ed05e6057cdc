"""Everything that one administration tells another."""

from dataclasses import dataclass

import pandas as pd

from hapsgis.borders.assessment import Assessment
from hapsgis.borders.countries import Countries


@dataclass(frozen=True, eq=False)
class Direction:
    sender: str
    target: str
    assessment: Assessment | None  # None if the sender has no transmitter


@dataclass(frozen=True, eq=False)
class Stations:
    # Those that are not clear, the least margin first: iso_a2, country, or_country, the verdicts,
    # and with transmitters on both sides of a pair, margin_other_side_db.
    affected: pd.DataFrame
    checked: int
    rejected: pd.DataFrame
    left_out: int

    def of(self, country: str, pair: tuple[str, ...]) -> pd.DataFrame:
        """Those in a country. Of a pair, also those that may be, unless the other has them."""
        table = self.affected
        uncertain = (table["or_country"] == country) & ~table["country"].isin(pair)
        return table[(table["country"] == country) | (uncertain & bool(pair))]


@dataclass(frozen=True, eq=False)
class Case:
    countries: Countries
    whole: Assessment  # of all the transmitters together
    directions: tuple[Direction, ...] = ()  # both ways, for a pair
    stations: Stations | None = None

    @property
    def pair(self) -> tuple[str, ...]:
        return tuple(direction.sender for direction in self.directions)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of the whole and of each direction, each once."""
        parts = self.whole, *(assessment for _, assessment in self.views)
        return tuple(dict.fromkeys(warning for part in parts for warning in part.warnings))

    @property
    def views(self) -> list[tuple[str, Assessment]]:
        """The assessments whose crossings are reported, each with its sender's name."""
        ways = [(way.sender, way.assessment) for way in self.directions if way.assessment]
        return ways or [(" and ".join(filter(None, self.whole.hosts)), self.whole)]
