"""A scenario's effect on every country in view, and the case that one side puts to the other."""

from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import geopandas as gpd
import numpy as np
import pandas as pd
from shapely import MultiLineString

from hapsgis.borders.border_pfd import BorderResult, border_results, common_border
from hapsgis.borders.bounds import Bounds
from hapsgis.borders.countries import DOUBT_WARNING, IN_DOUBT, Countries, load_countries
from hapsgis.borders.high_ground import HIGHEST_GROUND_M, clear_below_m
from hapsgis.borders.impacts import Setting, impacts
from hapsgis.borders.peaks import Survey
from hapsgis.borders.territories import (
    UNMAPPED_SHARE,
    Territory,
    emitters,
    host_of,
    host_warnings,
    lands_within,
    positions,
    reach_region,
    territories,
)
from hapsgis.borders.unknown_ground import AnyGround
from hapsgis.errors import HapsgisError
from hapsgis.field import Field
from hapsgis.methods.base import Model
from hapsgis.scenario.common import Emitter, Scenario
from hapsgis.scenario.masks import Mask
from hapsgis.scenario.sections import Borders
from hapsgis.study import Place, Study
from hapsgis.zones.shapes import area_km2
from hapsgis.zones.tracing import trace_zones
from hapsgis.zones.zone import Zone

_SMOOTH = {
    "area_km2": "area_smooth_km2",
    "max_level_db": "max_level_smooth_db",
    "backoff_db": "backoff_smooth_db",
    "verdict": "verdict_smooth",
}
# These follow the columns of the first release, whose order is fixed.
_LAST = ("verdict", "clear_below_m", "backoff_reserve_db", "verdict_smooth")
_BOUNDS = ("margin_bound_db", "backoff_bound_db", "geometry")


@dataclass(frozen=True, eq=False)
class Assessment:
    model: Model[Scenario]
    lands: tuple[Territory, ...]
    hosts: dict[str | None, tuple[Place, ...]]  # each country's transmitters; None has the rest
    table: gpd.GeoDataFrame  # a row for each land and zone: hosts, neighbours by distance, the sea
    listed: tuple[str, ...]  # the lands that matter to the result, in that order
    in_view: tuple[str, ...]  # the neighbours that have a `clear_below_m`, and so a row as well
    mask: Mask | None
    border_results: tuple[BorderResult, ...]
    warnings: tuple[str, ...]

    @property
    def scenario(self) -> Scenario:
        return self.model.scenario

    @property
    def study(self) -> Study:
        return self.model.study

    @property
    def rows(self) -> gpd.GeoDataFrame:
        wanted = self.table["country"].isin([*self.listed, *self.in_view])
        return self.table[wanted].reset_index(drop=True)

    @property
    def concerned(self) -> set[str]:
        """The hosts, and the lands that some zone reaches or may reach."""
        return {*self.home, *_reached(self.table)}

    @property
    def home(self) -> list[str]:
        """The hosts, with their territories."""
        return self.table["country"][self.table["role"] == "host"].unique().tolist()

    @property
    def unreached(self) -> gpd.GeoDataFrame:
        """The verdicts of the neighbours that a signal reaches, but no zone."""
        rows = self.verdicts.dropna(subset="max_lat")
        return rows[(rows["role"] == "neighbour") & ~rows["country"].isin(self.concerned)]

    @property
    def assumed_ground_m(self) -> float | None:
        """The height of the ground for the levels at the defaults. None with terrain."""
        stated = {path: value for path, value, _ in self.scenario.parameters()}
        ground_m = stated.get("receiver.ground_m", stated.get("receiver.altitude_m", 0.0))
        return None if self.study.field.ground else float(ground_m)

    @property
    def foremost(self) -> list[BorderResult]:
        """The results that a zone or the mask makes matter, or else the closest; worst first."""
        sign = self.study.field.quantity.sign
        levels = dict(self.verdicts[["country", "max_level_db"]].dropna().to_numpy())
        seen = [
            border_result
            for border_result in self.border_results
            if border_result.land.name in levels
        ]
        seen.sort(key=lambda border_result: -sign * levels[border_result.land.name])
        named, reserve_db = self.concerned, self.model.reserve_db
        chosen = [c for c in seen if c.verdict(reserve_db) != "clear" or c.land.name in named]
        return chosen or seen[:1]

    @property
    def verdicts(self) -> gpd.GeoDataFrame:
        """Each land's row for the zone that decides: the outermost at the criterion."""
        return self.table[_deciding(self.table, self.study)]


def _deciding(table: pd.DataFrame, study: Study) -> pd.Series:
    return (table["kind"] == study.field.layers[0].kind) & (table["level_db"] == study.criterion)


def _reached(table: pd.DataFrame) -> set[str]:
    """The lands that some zone reaches, or may reach."""
    unsafe = table.filter(like="verdict").ne("clear").any(axis=1)
    return set(table["country"][unsafe | (table["area_km2"] > 0) | table["within_accuracy"]])


def assess(
    model: Model[Scenario],
    zones: Sequence[Zone],
    countries: Countries,
    pair: Sequence[str] = (),
) -> Assessment:
    """`pair` names two countries that are listed wherever they lie, with their border alone."""
    study = model.study
    mask, places = model.mask(), emitters(study)
    owners = [host_of(place, countries) for place in places]
    hosts = {
        host: tuple(p for p, owner in zip(places, owners, strict=True) if owner == host)
        for host in dict.fromkeys(owners)
    }
    wanted_hosts = _hosts_out_of_reach(hosts, countries, study)
    near = territories(countries, study.field, [*pair, *wanted_hosts])
    highest = None if study.field.ground else model.field_on_ground(HIGHEST_GROUND_M)
    any_ground = AnyGround.of(model)
    wide, ranged = (_lands_in_reach(countries, field) for field in (highest, any_ground))
    lands = _together(near, wide, ranged)
    setting = Setting(lands, positions(places), countries.accuracy_km, model.reserve_db)
    survey = Survey.of(study.field, [land.geometry for land in lands])
    table = impacts(survey, zones, setting)
    smooth_warnings = _add_smooth(table, study, setting)
    roles = {land.name: _role(land, hosts, countries) for land in lands}
    table.insert(8, "role", table["country"].map(roles))
    table["clear_below_m"] = table["margin_bound_db"] = np.nan
    table["backoff_bound_db"] = table["backoff_reserve_db" if model.reserve_db else "backoff_db"]
    foreign = (table["role"] == "neighbour") | ((table["role"] == "host") & (len(hosts) > 1))
    in_view = _add_clear_below(table, foreign, model, highest, wide) if highest else ()
    borders = _borders(_together(near, ranged), [host for host in hosts if host], pair, countries)
    results = list(border_results(survey, borders, mask))
    if any_ground and ranged:
        bounds = Bounds(any_ground, ranged)
        bounds.add_to(table, zones, model.reserve_db)
        results = bounds.against_mask(results, mask) if mask else results
    last = [key for key in (*_LAST, *_BOUNDS) if key in table]
    order = np.lexsort([table["distance_km"], table["role"]])
    table = table[[*table.columns.drop(last), *last]].iloc[order].reset_index(drop=True)
    reached, names = _reached(table), table["country"].unique().tolist()
    found = [
        each
        for each in sorted(results, key=lambda each: names.index(each.land.name))
        if pair
        or each.shared
        or each.land.name in reached
        or each.verdict(model.reserve_db) != "clear"
    ]
    # Where the defaults are trusted, no bound lists those that high ground would fail.
    on_high_ground = table["country"][
        (table["clear_below_m"] < HIGHEST_GROUND_M) & (not any_ground)
    ]
    wanted = {*reached, *on_high_ground, *hosts, *pair, lands[-1].name}
    listed = tuple(name for name in names if name in wanted)
    warnings = (
        *host_warnings(places, countries, lands),
        *(() if countries.built_in else _unmapped(table, zones, countries)),
        *([DOUBT_WARNING] if IN_DOUBT in (*listed, *(each.land.name for each in found)) else ()),
        *(mask.warnings if mask else ()),
        *smooth_warnings,
    )
    return Assessment(model, lands, hosts, table, listed, in_view, mask, tuple(found), warnings)


def _role(land: Territory, hosts: Container[str | None], countries: Countries) -> str:
    if land.is_sea:
        return "sea"
    return "host" if countries.administration(land.name) in hosts else "neighbour"


def _hosts_out_of_reach(
    hosts: Iterable[str | None], countries: Countries, study: Study
) -> list[str]:
    """Those that have a row though neither they nor a territory of theirs is near."""
    near = _lands_in_reach(countries, study.field)
    present = {countries.administration(land.name) for land in near}
    return [host for host in hosts if host and host not in present]


def _lands_in_reach(countries: Countries, field: Field | None) -> list[Territory]:
    return lands_within(countries, reach_region(countries, field.sources())) if field else []


def _together(near: Sequence[Territory], *farther: Sequence[Territory]) -> tuple[Territory, ...]:
    """Each land once, as it first comes. The last of `near` is the sea, and stays the last."""
    lands: dict[str, Territory] = {}
    for land in chain(near[:-1], *farther):
        lands.setdefault(land.name, land)
    return (*lands.values(), near[-1])


def _add_clear_below(
    table: gpd.GeoDataFrame,
    foreign: pd.Series,
    model: Model[Scenario],
    highest: Field,
    lands: Sequence[Territory],
) -> tuple[str, ...]:
    """Fill it in on the foreign rows that decide. Returns the lands that were searched and seen."""
    rows = table[foreign & _deciding(table, model.study)]
    clear = rows[rows["verdict"] == "clear"]
    searched = [land for land in lands if land.name in set(clear["country"])]
    seeds = clear[["max_lon", "max_lat"]].dropna().to_numpy(float)
    found_m = clear_below_m(model, highest, searched, seeds)
    table.loc[rows.index, "clear_below_m"] = 0.0
    table.loc[clear.index, "clear_below_m"] = [
        found_m.get(name, HIGHEST_GROUND_M) for name in clear["country"]
    ]
    return tuple(found_m)


def _add_smooth(table: gpd.GeoDataFrame, study: Study, setting: Setting) -> tuple[str, ...]:
    """Add the results without terrain, which a neighbour may not accept. Returns their warnings."""
    if study.smooth is None:
        return ()
    tracing = trace_zones(study.smooth, study.thresholds)
    survey = Survey.of(study.smooth, [land.geometry for land in setting.lands])
    smooth = impacts(survey, tracing.zones, setting)
    for key, name in _SMOOTH.items():
        table[name] = smooth[key]
    return tracing.warnings


def _borders(
    lands: Sequence[Territory], hosts: Sequence[str], pair: Sequence[str], countries: Countries
) -> dict[Territory, MultiLineString]:
    """Each country that others' transmitters may affect, and its border with those others."""
    whose = {land: countries.administration(land.name) for land in lands}
    sides = [land for land in lands if (land.name in pair if pair else whose[land] in hosts)]
    targets = sides if pair else [land for land in lands if not land.is_sea]
    return {
        land: common_border(land, [side for side in sides if whose[side] != whose[land]], countries)
        for land in targets
        if list(hosts) != [whose[land]]
    }


def _unmapped(table: pd.DataFrame, zones: Sequence[Zone], countries: Countries) -> Iterator[str]:
    """A neighbour that the user's file lacks would pass for sea, and an overlap counts twice."""
    zone = max(zones, key=lambda zone: zone.area_km2)
    rows = table[(table["kind"] == zone.kind) & (table["level_db"] == zone.level_db)]
    if (twice_km2 := rows["area_km2"].sum() - zone.area_km2) > 1e-4 * zone.area_km2 + 1e-3:
        yield (
            f"Countries in {countries.credit} overlap: {twice_km2:.3g} km2 of the largest zone "
            "count twice, so the parts add up to more than the whole."
        )
    outside, known = rows["geometry"].iloc[-1], load_countries(Borders()).frame
    near = known[known.intersects(outside)]
    lacking = []
    for code, name, shape in near[["iso_a2", "country", "geometry"]].to_numpy():
        held = countries.frame["country"].eq(name) | (countries.frame["iso_a2"].eq(code or None))
        if not held.any() or area_km2(shape & outside) > UNMAPPED_SHARE * zone.area_km2:
            lacking.append(name)
    if lacking:
        yield (
            f"The zones reach land that {countries.credit} does not cover, in "
            f"{', '.join(lacking)} by the built-in borders. It counts as sea or unmapped, and is "
            "not clear."
        )


def one_way(whole: Assessment, countries: Countries, sender: str, target: str) -> Assessment | None:
    """What one country's transmitters alone do to another. None if it has none."""
    if (host := countries.administration(sender)) not in whole.hosts:
        return None
    part = whole
    if len(whole.hosts) > 1:
        model = whole.model.with_emitters(_hosted_by(whole.scenario, host, countries))
        tracing = trace_zones(model.study.field, model.study.thresholds)
        part = assess(model, tracing.zones, countries, (sender, target))
        part = replace(part, warnings=(*part.warnings, *tracing.warnings))
    own = tuple(
        border_result for border_result in part.border_results if border_result.land.name == target
    )
    return replace(part, listed=(target,), in_view=(), border_results=own)


def _hosted_by(scenario: Scenario, host: str, countries: Countries) -> list[Emitter]:
    """A fleet is one entry, and belongs where its centre does."""
    entries = scenario.emitters
    kept = [entry for entry in entries if host_of(entry.place(), countries) == host]
    if not kept or any(entry.count > 1 and entry.place().country is None for entry in entries):
        raise HapsgisError(
            f"{scenario.source or 'The scenario'}: --pair must know whose each transmitter is, and "
            'a fleet may span a border. Give every entry a key such as country = "FR".'
        )
    return kept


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
        """The assessments whose borders are reported, each with its sender's name."""
        ways = [(way.sender, way.assessment) for way in self.directions if way.assessment]
        return ways or [(" and ".join(filter(None, self.whole.hosts)), self.whole)]
