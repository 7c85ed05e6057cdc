"""Cell sites, each held against the criterion at the edge of its own cell."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from hapsgis.arrays import Bools, Floats, Ints, first
from hapsgis.check.evaluator import (
    BOUND_COLUMNS,
    Cells,
    Column,
    Evaluation,
    Evaluator,
    Note,
    Stations,
    named,
)
from hapsgis.lists import ListField, ListKind
from hapsgis.lists.fields import BANDWIDTH, FREQUENCY
from hapsgis.methods.m1641.interference import (
    Tiers,
    carrier,
    contour_km,
    own_i_c_per_user,
)
from hapsgis.methods.m1641.scenario import WIDEST_CHANNEL_MHZ, M1641Scenario, Platform
from hapsgis.radio.budget import Budget
from hapsgis.radio.decibels import from_db, to_db
from hapsgis.radio.geodesy import distance_and_azimuth
from hapsgis.results import Curve, Explanation, Plot, Step

_RADII = ("radius", "coverage radius", "Zellradius", "rayon", "radio de celda")
_OWN = (  # what [cellular] supplies if a list omits it
    ListField("cell_radius_km", _RADII, "length", (0.01, 100)),
    ListField("users_per_cell", ("users", "number of users"), "number", (1, 100_000)),
    ListField("power_per_user_mw", ("user power",), "power", (1e-6, 100_000)),
    ListField("gain_dbi", quantity="gain", valid=(-10, 40)),
)
CELL_SITES = ListKind("cell sites", (*_OWN, FREQUENCY, BANDWIDTH))


_WORST_ENDS = {"cell_radius_km": 1, "users_per_cell": 1, "power_per_user_mw": 0, "gain_dbi": 0}
_OVERLAP = Note(
    "it overlaps a platform's coverage",
    warning="{count} of the cells meet the criterion but overlap a platform's coverage, which "
    "M.1641 does not treat. Their verdict is coordinate.",
    verdicts=("coordinate",),
)


class _Shares(NamedTuple):
    """Ratios of interference to carrier. But for the first, each has a row for each platform."""

    own: Floats  # from the cellular network
    platforms: Floats
    distance_km: Floats
    gap_km: Floats

    @property
    def c_i_db(self) -> Floats:
        return -to_db(self.own + self.platforms.sum(axis=0))

    def overlaps(self, sites: Stations) -> Bools:
        return np.min(self.gap_km[list(sites.emitters)], axis=0) < 0

    @property
    def strongest(self) -> Ints:
        """Of platforms that give the same, the nearest."""
        return np.lexsort((self.distance_km, -self.platforms), axis=0)[0]


def _carrier(sites: Stations, platform: Platform) -> Budget:
    return carrier(
        sites["power_per_user_mw"],
        sites["gain_dbi"],
        sites["cell_radius_km"],
        platform.frequency_ghz,
    )


@dataclass(frozen=True, eq=False)
class CellSites(Evaluator):
    """Each platform counts at the point of a cell that is nearest to it."""

    scenario: M1641Scenario
    tiers: tuple[Tiers, ...]  # of each platform
    model_warnings: tuple[str, ...]

    kind = CELL_SITES
    columns = (
        Column("distance_km", headline="Distance, km"),
        Column("gap_km", headline="Gap, km"),
        Column("c_i_db", headline="C/I, dB"),
        Column("cellular_only_c_i_db"),
        Column("margin_db"),
        Column("verdict", "text"),
        Column("separation_km", "up", 2),
        Column("platform", "text"),
        Column("assumed", "text"),
        Column("c_i_bound_db", "down"),
        *BOUND_COLUMNS,
        Column("note", "text"),
    )

    @property
    def defaults(self) -> Mapping[str, float]:
        cellular = self.scenario.cellular.model_dump()
        channel = {"frequency_mhz": np.nan, "bandwidth_mhz": WIDEST_CHANNEL_MHZ}
        return {field.key: cellular[field.key] for field in _OWN} | channel

    @property
    def ranges(self) -> Mapping[str, tuple[float, float]]:
        return dict(reversed(dict(self.scenario.unknown.ranges).items()))

    def usual(self, stations: Stations, key: str) -> float:
        return (
            0.0 if key == "bandwidth_mhz" else float(np.clip(self.defaults[key], *self.ranges[key]))
        )

    def worst(self, stations: Stations) -> Evaluation:
        """The largest and busiest cell, with the weakest carrier."""
        for key, end in _WORST_ENDS.items():
            stations = stations.stating(key, stations.ranges[key][end])
        shares = self._shares(stations)
        margin_db = shares.c_i_db - self.scenario.zones.criterion_db
        return Evaluation(
            margin_db, {"c_i_bound_db": shares.c_i_db}, untreated=shares.overlaps(stations)
        )

    @property
    def bands_mhz(self) -> list[tuple[float, float]]:
        """A band cannot clear a site when the platform is not in it."""
        return [p.band_mhz if p.is_in_band else (0.0, np.inf) for p in self.scenario.platform]

    def _shares(self, sites: Stations) -> _Shares:
        rows = []
        for index, tiers in enumerate(self.tiers):
            platform = tiers.platform
            distance_km = distance_and_azimuth(
                platform.lon, platform.lat, sites["lon"], sites["lat"]
            )[0]
            gap_km = distance_km - sites["cell_radius_km"] - contour_km(platform)
            share = tiers.interference_mw(gap_km) / from_db(_carrier(sites, platform).total_db)
            rows.append((share if index in sites.emitters else 0 * share, distance_km, gap_km))
        own = sites["users_per_cell"] * own_i_c_per_user(self.scenario.cellular)
        return _Shares(own, *np.stack(rows, axis=1))

    def _placed(self, shares: _Shares) -> dict[str, Cells]:
        top = shares.strongest, np.arange(len(shares.own))
        return {
            "distance_km": shares.distance_km[top],
            "gap_km": shares.gap_km[top],
            "cellular_only_c_i_db": -to_db(shares.own),
            "platform": named([platform.name for platform in self.scenario.platform], top[0]),
        }

    def _needed_km(self, sites: Stations, shares: _Shares) -> Floats:
        """The strongest platform may have what the network and the other platforms leave."""
        strongest, needed_km = shares.strongest, np.empty(len(sites))
        for index in np.unique(strongest):
            tiers, rows = self.tiers[index], strongest == index
            others = np.delete(shares.platforms, index, axis=0).sum(axis=0)
            room = from_db(-self.scenario.zones.criterion_db) - shares.own - others
            allowed_mw = room * from_db(_carrier(sites, tiers.platform).total_db)
            needed_km[rows] = tiers.gap_km(allowed_mw[rows])
        return needed_km

    def evaluate(self, stations: Stations) -> Evaluation:
        shares = self._shares(stations)
        columns = {"c_i_db": shares.c_i_db, "separation_km": self._needed_km(stations, shares)}
        overlaps = shares.overlaps(stations)
        return Evaluation(
            shares.c_i_db - self.scenario.zones.criterion_db,
            columns | self._placed(shares),
            untreated=overlaps,
            notes={_OVERLAP: overlaps},
        )

    def out_of_band(self, stations: Stations) -> dict[str, Cells]:
        return self._placed(self._shares(stations))

    def in_view(self, results: pd.DataFrame) -> bool:
        return bool((results["gap_km"] < max(t.widest_gap_km for t in self.tiers)).any())

    def warnings(self, stations: Stations, results: pd.DataFrame) -> Iterator[str]:
        yield from self.model_warnings
        if count := (results["cellular_only_c_i_db"] <= self.scenario.zones.criterion_db).sum():
            yield (
                f"At {count} of the sites the criterion cannot be met at any separation: with so "
                "many users, the network's own interference is already too high."
            )

    def explain(self, station: Stations, result: pd.Series) -> Explanation:
        shares, criterion_db = self._shares(station), self.scenario.zones.criterion_db
        index = int(shares.strongest[0])
        tiers, gap_km = self.tiers[index], first(shares.gap_km[index])
        platform, carrier_dbm = tiers.platform, first(_carrier(station, tiers.platform).total_db)
        own, others = first(shares.own), float(np.delete(shares.platforms, index, axis=0).sum())
        level_db, needed_km = first(shares.c_i_db), first(self._needed_km(station, shares))

        def given(label: str, key: str, unit: str) -> Step:
            source = "assumed, from [cellular]" if station.lacks(key)[0] else "from the list"
            return Step(label, first(station[key]), unit, source)

        def power(label: str, share: float, how: str) -> Step:
            if share <= 0:
                return Step(label, "none", "", "out of band, out of sight or absent")
            return Step(label, carrier_dbm + float(to_db(share)), "dBm", how)

        needed = "cannot be met" if np.isnan(needed_km) else needed_km
        steps = (
            given("Cell radius", "cell_radius_km", "km"),
            given("Users per cell", "users_per_cell", ""),
            given("Power for a user on the edge", "power_per_user_mw", "mW"),
            given("Base station gain", "gain_dbi", "dBi"),
            Step(f"Distance to {platform.name}", result["distance_km"], "km", "to its nadir"),
            Step("Coverage radius", contour_km(platform), "km", "with station keeping"),
            Step("Gap", gap_km, "km", "distance - coverage radius - cell radius"),
            power("Carrier", 1.0, "power + gain - (25.87 + 33.9 log MHz + 40 log cell radius)"),
            power("Interference from the network", own, "equations (11) and (12)"),
            power(
                f"Interference from {platform.name}",
                first(shares.platforms[index]),
                ", less the ".join(
                    ["equation (14)", *(each.name.lower() for each in tiers.losses)]
                ),
            ),
            power("Interference from other platforms", others, "equation (14)"),
            Step("C/I", level_db, "dB", "carrier over the sum of the three"),
            Step("Margin", level_db - criterion_db, "dB", f"C/I - ({criterion_db:g})"),
            Step("Separation needed", needed, "km", "the gap at which the margin is 0"),
        )
        gaps_km = np.linspace(0, 1.5 * np.nanmax([needed_km, gap_km, 5.0]), 400)
        curve_db = -to_db(own + others + tiers.interference_mw(gaps_km) / from_db(carrier_dbm))
        plot = Plot(
            "c_i",
            f"C/I against the gap to the coverage of {platform.name}",
            "Gap, edge to edge (km)",
            "C/I (dB)",
            (Curve("", gaps_km, curve_db),),
            y_marks=((f"Criterion, {criterion_db:g} dB", criterion_db),),
            x_marks=(("This site", gap_km),),
        )
        return Explanation(steps, (plot,))
