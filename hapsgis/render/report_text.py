"""A border case in plain sentences, for the report and the terminal."""

from collections.abc import Iterable, Iterator
from typing import Any

from hapsgis.borders.assessment import Assessment, Case
from hapsgis.borders.high_ground import HIGHEST_GROUND_M
from hapsgis.borders.territories import SEA
from hapsgis.render.contents import area_text, level_text
from hapsgis.results import UNSAFE
from hapsgis.scene import Scene
from hapsgis.study import Study
from hapsgis.text import counted

_NEEDED = "Coordination is needed"
_CRITERION_IS = {"exceeded": "exceeded", "coordinate": "possibly exceeded", "clear": "met"}


def number(value: float, decimals: int = 2) -> str:
    """With a true minus sign, and a dash for none.

    >>> number(-3.456), number(float("nan"))
    ('−3.46', '–')
    """
    return f"{value:.{decimals}f}".replace("-", "−") if value == value else "–"


def position(lat: float, lon: float) -> str:
    if lat != lat:
        return "–"
    return f"{abs(lat):.4f}°\u00a0{'NS'[lat < 0]}, {abs(lon):.4f}°\u00a0{'EW'[lon < 0]}"


def metres(height_m: float) -> str:
    return f"{height_m:,.0f} m".replace(",", " ").replace("-", "−").replace(" ", "\u00a0")


def listing(words: Iterable[str]) -> str:
    """
    >>> listing("abc"), listing("a")
    ('a, b and c', 'a')
    """
    *first, last = list(words) or [""]
    return f"{', '.join(first)} and {last}" if first else last


def worst_level(study: Study, level: float) -> str:
    return f"{number(level)}\u00a0{study.field.quantity.unit}"


def worst_word(study: Study) -> str:
    return "lowest" if study.field.quantity.lower_is_worse else "highest"


def quantity_name(study: Study) -> str:
    """As it stands within a sentence."""
    quantity = study.field.quantity
    return f"share of {quantity.name.lower()}" if quantity.is_share else quantity.name


def title(case: Case) -> str:
    name = case.whole.study.name
    return f"{listing(case.pair)}: {name}" if case.pair else name


def role(view: Assessment) -> str:
    return next(iter(view.hosts.values()))[0].role


def criterion(study: Study) -> str:
    layer = study.field.layers[0]
    return f"{quantity_name(study)} {level_text(study, study.criterion)}, {layer.description}"


def conclusion(scene: Scene, case: Case) -> list[str]:
    """The verdict comes first."""
    main = list(_between_two(case) if case.pair else _for_all(case.whole))
    if not _needs_coordination(case) and (others := listing(_other_exceedances(case))):
        main[len(case.views) - 1] += f" However, {others}."
    fluxes = (s for sender, view in case.views for s in _fluxes(view, sender if case.pair else ""))
    rest = *_stations(case), *_observatories(scene), *accuracy_warnings(case)
    return [*main, *_stand_in(case), *_ground(case), *fluxes, *rest]


def _needs_coordination(case: Case) -> bool:
    if case.pair:
        return any(row.verdict != "clear" for _, row in _ways(case))
    return bool(_to_coordinate(case.whole))


def _to_coordinate(view: Assessment) -> list[Any]:
    """The neighbours that are not clear. Of several hosts, each is the others' neighbour."""
    abroad = _reached(view, "neighbour")
    return abroad + _reached(view, "host") if len(view.hosts) > 1 else abroad


def _ways(case: Case) -> list[tuple[str, Any]]:
    """Each sender of a pair, with the other's row. Those that exceed the criterion come first."""
    ways = [
        (way.sender, row)
        for way in case.directions
        if way.assessment
        for row in way.assessment.verdicts.itertuples()
        if row.country == way.target
    ]
    return sorted(ways, key=lambda way: list(_CRITERION_IS).index(way[1].verdict))


def _other_exceedances(case: Case) -> Iterator[str]:
    """What a reader of the verdict alone must not miss."""
    whole = case.whole
    reserve_db = whole.model.reserve_db
    masks = {each.verdict(reserve_db) for _, view in case.views for each in view.border_results}
    if words := _worst_of(masks):
        yield f"the mask on power flux-density is {words}"
    together = {r.verdict for r in _reached(whole, "host", "neighbour") if r.country in case.pair}
    if len(whole.hosts) > 1 and (words := _worst_of(together)):
        yield f"the criterion is {words} with every {role(whole)} together"
    if high := [row.country for row in _clear_on_low_ground(case)]:
        yield f"high ground in {listing(high)} would not be clear"
    home = whole.home if len(whole.hosts) == 1 else []
    if case.stations and not case.stations.affected["country"].isin(home).all():
        yield "listed stations are affected"
    if not case.pair and whole.verdicts.query("role == 'neighbour'")["within_accuracy"].any():
        yield "that turns on less than the accuracy of the borders"


def _worst_of(verdicts: set[str]) -> str:
    """Empty if all are clear."""
    return next((_CRITERION_IS[verdict] for verdict in UNSAFE if verdict in verdicts), "")


def _reached(view: Assessment, *roles: str) -> list[Any]:
    rows = view.verdicts
    return list(rows[rows["role"].isin(roles) & (rows["verdict"] != "clear")].itertuples())


def _exceeded_in(rows: list[Any]) -> str:
    names = {verdict: [r.country for r in rows if r.verdict == verdict] for verdict in UNSAFE}
    return ", and ".join(f"{_CRITERION_IS[v]} in {listing(n)}" for v, n in names.items() if n)


def _stand_in(case: Case) -> Iterator[str]:
    if reserve_db := case.whole.model.reserve_db:
        yield (
            f"The payload is a stand-in, and the real one may give {reserve_db:g} dB more. So a "
            f"country is clear only with a margin of {reserve_db:g} dB, and the zones may be too "
            "small."
        )


def _clear_on_low_ground(case: Case) -> list[Any]:
    """Where the defaults are trusted: the neighbours that high ground would fail, lowest first."""
    rows = [row for _, row in _ways(case)]
    if not rows:
        every = case.whole.verdicts.itertuples()
        rows = [row for row in every if row.country in (case.pair or case.whole.in_view)]
    low = [row for row in rows if row.verdict == "clear" and row.clear_below_m < HIGHEST_GROUND_M]
    return sorted(low, key=lambda row: row.clear_below_m) if case.whole.model.trust_defaults else []


def _ground(case: Case) -> Iterator[str]:
    whole = case.whole
    if whole.verdicts["margin_bound_db"].notna().any():
        yield (
            "Verdicts and cuts hold for any height that the ground may have at each place. Levels "
            f"and areas are those {_default_ground(whole)}."
        )
    elif whole.assumed_ground_m is not None:
        limits = [f"{metres(r.clear_below_m)} in {r.country}" for r in _clear_on_low_ground(case)]
        higher = f" Higher ground is clear only below {listing(limits)}." if limits else ""
        yield f"Verdicts and levels are those {_default_ground(whole)}.{higher}"


def _default_ground(view: Assessment) -> str:
    if (ground_m := view.assumed_ground_m) is None:
        return "on the terrain, and off it on the default ground"
    return f"on ground {metres(ground_m)} above sea level" if ground_m else "at sea level"


def _on_any_ground(view: Assessment, row: Any) -> str:
    """For a country that passes at the defaults, and not at its bound."""
    if row.backoff_db > 0 or not row.margin_bound_db < 0:
        return ""
    rain = " and in rain" if view.model.rain_db else ""
    below = ""
    if row.clear_below_m > 0:
        below = f" It is clear on ground below {metres(row.clear_below_m)}."
    return (
        f" On the ground that it may have{rain}, it may be {-row.margin_bound_db:.2f} dB over."
        f"{below} A terrain model would settle the ground."
    )


def _for_all(view: Assessment) -> Iterator[str]:
    study, needed, home = view.study, _to_coordinate(view), _reached(view, "host")
    several = len(view.hosts) > 1
    unshielded = [r.country for r in view.verdicts.itertuples() if _only_smooth(study, r, several)]
    if needed:
        cut_db = max(row.backoff_bound_db for row in needed)
        whom = {1: "it", 2: "both"}.get(len(needed), "them all")
        yield (
            f"{_NEEDED}: the criterion ({criterion(study)}) is {_exceeded_in(needed)}. "
            f"A cut in power of {cut_db:.2f} dB would clear {whom}."
        )
    else:
        but = ", if shielding by terrain is accepted" if unshielded else ""
        if words := _worst_of({r.verdict for r in _reached(view, "sea") if r.country != SEA}):
            but += f". It is {words} outside the file of borders, which may lack a neighbour"
        yield f"The criterion ({criterion(study)}) is met in every neighbouring country{but}."
    if several or not home:
        yield _hosts(view)
    host = ", a host," if several else ", the host,"
    rows = view.verdicts.query("role != 'sea'").sort_values("role", ascending=False, kind="stable")
    for row in rows.itertuples():
        if row.verdict != "clear" or _only_smooth(study, row, several):
            yield _in_country(view, row, f"In {row.country}{host if row.role == 'host' else ''}")
    clear = rows.query("role == 'neighbour' and verdict == 'clear'").dropna(subset="max_lat")
    if len(clear):
        row = clear.iloc[(study.field.quantity.sign * clear["max_level_db"]).argmax()]
        yield (
            f"Of the neighbours that meet the criterion, {row['country']} comes closest, with "
            f"{worst_level(study, row['max_level_db'])}{_least_margin(row['margin_bound_db'])}."
        )
    for row in view.verdicts.query("role == 'sea' and backoff_db > 0").itertuples():
        where = "at sea" if row.country == SEA else "at sea or outside the file of borders"
        yield f"Of the zone, {area_text(row.area_km2)} lie {where}."


def _least_margin(bound_db: float) -> str:
    return f", and {bound_db:.2f} dB to spare on any ground" if bound_db == bound_db else ""


def _only_smooth(study: Study, row: Any, hosts_too: bool) -> bool:
    foreign = row.role == "neighbour" or (hosts_too and row.role == "host")
    return foreign and study.smooth is not None and row.verdict == "clear" != row.verdict_smooth


def _hosts(view: Assessment) -> str:
    noun, names = role(view), [host for host in view.hosts if host]
    if not names:
        return f"No country hosts the {noun}, so every country counts as a neighbour."
    if len(view.hosts) == 1:
        return f"The host is {names[0]}."
    parts = (f"{host or 'no country'} ({len(places)})" for host, places in view.hosts.items())
    return f"The {noun}s belong to {listing(parts)}. The figures are for all of them together."


def _in_country(view: Assessment, row: Any, lead: str) -> str:
    study = view.study
    if row.max_lat != row.max_lat:
        where = "" if row.verdict == "clear" else " at the defaults"
        sentence = f"{lead} no signal arrives{where}."
    else:
        cause = f", caused by {row.cause}" if row.cause else ""
        level, where = worst_level(study, row.max_level_db), position(row.max_lat, row.max_lon)
        worst = f"the {worst_word(study)} {quantity_name(study)} is {level} at {where}{cause}"
        sentence = f"{lead} {worst}."
        if row.backoff_db > 0:
            area = area_text(max(row.area_km2, 1e-9))
            sentence = f"{lead} the zone covers {area}, and {worst}."
    if row.verdict != "clear":
        sentence += f"{_on_any_ground(view, row)} A cut of {row.backoff_bound_db:.2f} dB clears it."
    if study.smooth is None:
        return sentence
    smooth = "it is clear" if row.verdict_smooth == "clear" else "it is possibly exceeded"
    if row.verdict_smooth == "exceeded":
        smooth = f"it needs a cut of {row.backoff_smooth_db + view.model.reserve_db:.2f} dB"
    return f"{sentence} On the smooth Earth, without terrain, {smooth}."


def _between_two(case: Case) -> Iterator[str]:
    whole, noun = case.whole, role(case.whole)
    study, ways = whole.study, _ways(case)
    for sender, row in ways:
        lead = f"from {sender} into {row.country} the criterion ({criterion(study)}) is"
        if row.verdict != "clear":
            cut = f"A cut of {row.backoff_bound_db:.2f} dB would clear it."
            yield f"{_NEEDED}: {lead} {_CRITERION_IS[row.verdict]}. {cut}"
        else:
            shielded = (
                ", if shielding by terrain is accepted" if _only_smooth(study, row, True) else ""
            )
            close = ", by less than the accuracy of the borders" if row.within_accuracy else ""
            yield f"F{lead[1:]} met{close}{shielded}."
    if idle := [way.sender for way in case.directions if way.assessment is None]:
        yield f"{listing(idle)} {'has' if ways else 'have'} no {noun} in this scenario."
    for sender, row in ways:
        yield _in_country(whole, row, f"In {row.country}, from the {noun}s of {sender},")
    for row in whole.verdicts.itertuples() if len(whole.hosts) > 1 or not ways else ():
        if row.country in case.pair:
            verdict = _CRITERION_IS[row.verdict]
            lead = f"With every {noun} together, the criterion is {verdict} in {row.country}:"
            yield _in_country(whole, row, lead)
    others = [r for r in _reached(whole, "neighbour", "host") if r.country not in case.pair]
    if others:
        yield f"The criterion is also {_exceeded_in(others)}, outside this pair."


def _fluxes(view: Assessment, sender: str) -> Iterator[str]:
    seen = [(each.land.name, each.margins[1]) for each in view.border_results]
    seen = [(name, margin) for name, margin in seen if margin.bound_db == margin.bound_db]
    if not view.mask or not seen:
        return
    alone = f" of each {role(view)} alone" if sum(map(len, view.hosts.values())) > 1 else ""
    lead = f"The power flux-density{alone}{f' from {sender}' if sender in view.hosts else ''}"
    reserve_db = view.model.reserve_db
    over = [
        f"{name} by {-m.flux.margin_db:.2f} dB"
        for name, m in seen
        if m.flux and m.flux.margin_db < 0
    ]
    close = [
        f"{name} ({number(m.bound_db)} dB)"
        for name, m in seen
        if m.verdict(reserve_db) == "coordinate"
    ]
    if over:
        yield f"{lead} exceeds the mask ({view.mask.name}) in {listing(over)}."
    if close:
        yield (
            f"{lead} possibly exceeds the mask ({view.mask.name}) in {listing(close)}, where the "
            f"least margin for all that is unknown is under {reserve_db:g} dB."
        )
    if not over and not close:
        name, margin = min(seen, key=lambda each: each[1].bound_db)
        spare = f"{margin.bound_db:.2f} dB to spare in {name}"
        yield f"{lead} meets the mask ({view.mask.name}), with {spare}."


def _stations(case: Case) -> Iterator[str]:
    if not (stations := case.stations):
        return
    counts = stations.affected["country"].value_counts()
    checked = f"Of {counted(stations.checked, 'listed station')} checked"
    if counts.empty:
        yield f"{checked}, none is affected." if stations.checked else "No station was checked."
    else:
        each = [f"{count} in {country}" for country, count in sorted(counts.items())]
        parts = f": {listing(each)}" if len(each) > 1 else f", in {counts.index[0]}"
        yield f"{checked}, {counts.sum()} {'is' if counts.sum() == 1 else 'are'} affected{parts}."
    if shielded := int((stations.affected["verdict"] == "clear").sum()):
        yield f"That includes {shielded} that would be clear if shielding by terrain is accepted."
    if rejected := len(stations.rejected):
        yield f"{counted(rejected, 'row')} of the list could not be read, and went unchecked."


def _observatories(scene: Scene) -> Iterator[str]:
    sites = scene.observatories
    unsafe = sites[sites["verdict"] != "clear"]
    if len(unsafe):
        names = [f"{site.name} ({site.distance_km:.1f} km)" for site in unsafe.head(5).itertuples()]
        more = [f"{len(unsafe) - 5} more"] if len(unsafe) > 5 else []
        lead = "An observatory is" if len(unsafe) == 1 else "Observatories are"
        yield f"{lead} not clear: {listing(names + more)}."
    elif len(sites):
        site = sites.iloc[0]
        yield (
            f"Every observatory considered is clear. The nearest is {site['name']}, "
            f"{site['distance_km']:.1f} km away."
        )


def _levels(study: Study, levels: list[float]) -> str:
    words = [level_text(study, level) for level in levels]
    return listing(words) if len(words) <= 3 else f"{len(words)} levels, {words[0]} to {words[-1]}"


def accuracy_warnings(case: Case) -> Iterator[str]:
    """The results that a line drawn a little differently would overturn."""
    views = [("", case.whole)]
    views += [(f" from {s}", v) for s, v in case.views if case.pair and len(case.whole.hosts) > 1]
    for sender, view in views:
        rows = view.rows[view.rows["within_accuracy"]]
        rows = rows[(rows["role"] != "host") | (len(view.hosts) > 1)]
        for country, own in rows.groupby("country", sort=False):
            zones = "; ".join(
                f"{kind} at {_levels(view.study, some['level_db'].tolist())}"
                for kind, some in own.groupby("kind", sort=False)
            )
            yield (
                f"Whether a zone{sender} reaches {country} turns on less than the borders' "
                f"accuracy of {case.countries.accuracy_km:g} km ({zones}). Confirm it on an "
                "official map."
            )
