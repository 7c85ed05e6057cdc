"""Cell sites, each held against the criterion at the edge of its own cell."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hapsgis.arrays import Bools, Floats
from hapsgis.check.checker import assumed_keys, outside_band
from hapsgis.lists import ListField, ListKind, StationList
from hapsgis.lists.fields import BANDWIDTH, FREQUENCY
from hapsgis.methods.m1641.interference import Tiers, carrier_mw, contour_km, own_i_c_per_user
from hapsgis.methods.m1641.model import model_warnings
from hapsgis.methods.m1641.scenario import M1641Scenario, Platform
from hapsgis.radio.decibels import from_db, to_db
from hapsgis.radio.geodesy import distance_and_azimuth
from hapsgis.results import Curve, Explanation, Plot, Step, Verdicts

_RADII = ("radius", "coverage radius", "Zellradius", "rayon", "radio de celda")
_OWN = (  # what [cellular] supplies if a list omits it
    ListField("cell_radius_km", _RADII, "length", (0.01, 100)),
    ListField("users_per_cell", ("users", "number of users"), "number", (1, 100_000)),
    ListField("power_per_user_mw", ("user power",), "power", (1e-6, 100_000)),
    ListField("gain_dbi", quantity="gain", valid=(-10, 40)),
)
CELL_SITES = ListKind("cell sites", (*_OWN, FREQUENCY, BANDWIDTH))
_WIDEST_CHANNEL_MHZ = 100.0  # taken where a list gives a frequency and no bandwidth

Columns = dict[str, Floats]


def _in_band(platform: Platform, sites: Columns) -> Bools:
    centre_mhz, width_mhz = sites["frequency_mhz"], sites["bandwidth_mhz"]
    outside = outside_band(centre_mhz, width_mhz, platform.band_mhz, _WIDEST_CHANNEL_MHZ)
    return ~(outside & platform.is_in_band)


def _carrier_mw(sites: Columns, platform: Platform) -> Floats:
    power_mw, radius_km = sites["power_per_user_mw"], sites["cell_radius_km"]
    return carrier_mw(power_mw, sites["gain_dbi"], radius_km, platform.frequency_ghz)


@dataclass(frozen=True)
class SiteChecker:
    scenario: M1641Scenario
    kind: ListKind = CELL_SITES

    def _filled(self, values: pd.DataFrame) -> Columns:
        defaults = {field.key: getattr(self.scenario.cellular, field.key) for field in _OWN}
        filled = values.drop(columns=["row", "name"]).fillna(defaults)
        return {key: filled[key].to_numpy(float) for key in filled}

    def _tiers(self) -> list[Tiers]:
        return [Tiers.of(platform, self.scenario.cellular) for platform in self.scenario.platform]

    def _budget(self, sites: Columns) -> Columns:
        """Every platform is heard at the point of the cell that is nearest to it."""
        every, count = self._tiers(), len(sites["lat"])
        own = sites["users_per_cell"] * own_i_c_per_user(self.scenario.cellular)
        total, least_gap_km = np.zeros(count), np.full(count, np.inf)
        top = np.array([[-np.inf], [0], [np.inf], [np.inf]]).repeat(count, axis=1)
        for number, tiers in enumerate(every):
            platform, in_band = tiers.platform, _in_band(tiers.platform, sites)
            distance_km = distance_and_azimuth(
                platform.lon, platform.lat, sites["lon"], sites["lat"]
            )[0]
            gap_km = distance_km - sites["cell_radius_km"] - contour_km(platform)
            share = in_band * tiers.interference_mw(gap_km) / _carrier_mw(sites, platform)
            total += share
            least_gap_km = np.minimum(least_gap_km, np.where(in_band, gap_km, np.inf))
            stronger = (share > top[0]) | ((share == top[0]) & (distance_km < top[2]))
            top = np.where(stronger, [share, np.full(count, number), distance_km, gap_km], top)
        # The strongest platform may have what the network and the other platforms leave.
        room = from_db(-self.scenario.zones.criterion_db) - own - (total - top[0])
        needed_km = np.empty(count)
        for number in np.unique(top[1]).astype(int):
            tiers, rows = every[number], top[1] == number
            needed_km[rows] = tiers.gap_km((room * _carrier_mw(sites, tiers.platform))[rows])
        found = dict(zip(("share", "platform", "distance_km", "gap_km"), top, strict=True))
        return found | {"own": own, "total": total, "least": least_gap_km, "needed": needed_km}

    def check(self, stations: StationList) -> Verdicts:
        values = stations.values
        budget = self._budget(self._filled(values))
        level_db = -to_db(budget["own"] + budget["total"])
        margin_db = level_db - self.scenario.zones.criterion_db
        out_of_band, overlaps = np.isinf(budget["least"]), budget["least"] < 0
        cases = {"out_of_band": out_of_band, "exceeded": margin_db < 0, "coordinate": overlaps}
        names = np.array([platform.name for platform in self.scenario.platform], dtype=object)
        table = values[["name", "lat", "lon"]].assign(
            distance_km=budget["distance_km"],
            gap_km=budget["gap_km"],
            c_i_db=np.where(out_of_band, np.nan, level_db),
            cellular_only_c_i_db=-to_db(budget["own"]),
            margin_db=np.where(out_of_band, np.nan, margin_db),
            verdict=np.select(list(cases.values()), list(cases), "clear"),
            separation_km=np.where(out_of_band, np.nan, np.ceil(100 * budget["needed"]) / 100),
            platform=names[budget["platform"].astype(int)],
            assumed=assumed_keys({f.key: values[f.key].isna().to_numpy() for f in _OWN}),
        )
        return Verdicts(
            table,
            (*model_warnings(self.scenario), *self._warnings(values, table)),
            {"distance_km": "Distance, km", "gap_km": "Gap, km", "c_i_db": "C/I, dB"},
        )

    def _warnings(self, values: pd.DataFrame, table: pd.DataFrame) -> Iterator[str]:
        clear = values[table["verdict"] == "clear"]
        if keys := [field.key for field in _OWN if clear[field.key].isna().any()]:
            yield (
                f"Clear verdicts rest on {', '.join(keys)} from [cellular], where the list gives "
                "none. A cell of twice the radius has a carrier 12 dB weaker."
            )
        if count := (table["cellular_only_c_i_db"] <= self.scenario.zones.criterion_db).sum():
            yield (
                f"At {count} of the sites the criterion cannot be met at any separation: with so "
                "many users, the network's own interference is already too high."
            )
        if count := (table["verdict"] == "coordinate").sum():
            yield (
                f"{count} of the cells meet the criterion but overlap a platform's coverage, which "
                "M.1641 does not treat. Their verdict is coordinate."
            )

    def explain(self, stations: StationList, index: int) -> Explanation:
        row = stations.values.iloc[[index]]
        sites = self._filled(row)
        budget = {key: float(column[0]) for key, column in self._budget(sites).items()}
        tiers, criterion_db = (
            self._tiers()[int(budget["platform"])],
            self.scenario.zones.criterion_db,
        )
        platform, others = tiers.platform, budget["total"] - budget["share"]
        carrier = float(_carrier_mw(sites, platform)[0])
        level_db = -float(to_db(budget["own"] + budget["total"]))

        def given(label: str, key: str, unit: str) -> Step:
            source = "assumed, from [cellular]" if row[key].isna().all() else "from the list"
            return Step(label, float(sites[key][0]), unit, source)

        def power(label: str, share: float, how: str) -> Step:
            if share <= 0:
                return Step(label, "none", "", "out of band, out of sight or absent")
            return Step(label, float(to_db(share * carrier)), "dBm", how)

        needed = "cannot be met" if np.isnan(budget["needed"]) else budget["needed"]
        steps = (
            given("Cell radius", "cell_radius_km", "km"),
            given("Users per cell", "users_per_cell", ""),
            given("Power for a user on the edge", "power_per_user_mw", "mW"),
            given("Base station gain", "gain_dbi", "dBi"),
            Step(f"Distance to {platform.name}", budget["distance_km"], "km", "to its nadir"),
            Step("Coverage radius", contour_km(platform), "km", "with station keeping"),
            Step("Gap", budget["gap_km"], "km", "distance - coverage radius - cell radius"),
            power("Carrier", 1.0, "power + gain - (25.87 + 33.9 log MHz + 40 log cell radius)"),
            power("Interference from the network", budget["own"], "equations (11) and (12)"),
            power(f"Interference from {platform.name}", budget["share"], "equation (14)"),
            power("Interference from other platforms", others, "equation (14)"),
            Step("C/I", level_db, "dB", "carrier over the sum of the three"),
            Step("Margin", level_db - criterion_db, "dB", f"C/I - ({criterion_db:g})"),
            Step("Separation needed", needed, "km", "the gap at which the margin is 0"),
        )
        far_km = np.nanmax([budget["needed"], budget["gap_km"], 5.0])
        gaps_km = np.linspace(0, 1.5 * far_km, 400)
        curve_db = -to_db(budget["own"] + others + tiers.interference_mw(gaps_km) / carrier)
        plot = Plot(
            "c_i",
            f"C/I against the gap to the coverage of {platform.name}",
            "Gap, edge to edge (km)",
            "C/I (dB)",
            (Curve("", gaps_km, curve_db),),
            y_marks=((f"Criterion, {criterion_db:g} dB", criterion_db),),
            x_marks=(("This site", budget["gap_km"]),),
        )
        return Explanation(steps, (plot,))
