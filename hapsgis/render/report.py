"""The report of `border`, and its plots."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from hapsgis.arrays import Floats
from hapsgis.borders.assessment import Assessment, Case
from hapsgis.borders.border_pfd import BorderResult, Profile
from hapsgis.check.observatories import CREDIT
from hapsgis.compliance.assessment import Compliance
from hapsgis.layers import Overlay, sentence
from hapsgis.render import compliance_text
from hapsgis.render import report_tables as tables
from hapsgis.render.contents import field_label, level_text
from hapsgis.render.report_page import map_address, pictures, write_page
from hapsgis.render.report_text import conclusion, position, role, title
from hapsgis.results import Curve, Plot
from hapsgis.scenario.masks import Mask
from hapsgis.scenario.regulations import STANDING
from hapsgis.scene import Scene

_MAX_BORDERS = 3  # with a plot of their own
_MAX_CURVES = 6
_DEPTH_DB = 100  # what lies further below the top would flatten the rest


def write_report(
    scene: Scene,
    case: Case,
    compliance: Compliance | None,
    headline: Mapping[str, str],
    overlay: Overlay,
    checksums: Mapping[str, str],
    path: Path,
) -> None:
    """`headline` is the stations'."""
    whole = case.whole
    sentences = conclusion(scene, case)
    write_page(
        "report.html",
        whole.scenario,
        checksums,
        path,
        title=title(case),
        sentences=sentences,
        lead=len(case.views),
        warnings=[warning for warning in overlay.warnings if warning not in sentences],
        assumptions=[overlay.where, *overlay.assumptions],
        map=map_address(scene, overlay),
        notice=case.countries.notice,
        mask=whole.mask,
        regulations=_regulations(compliance) if compliance and compliance.has_limits else None,
        stations=case.stations,
        station_tables=list(tables.station_tables(case, case.stations, headline))
        if case.stations
        else [],
        observatories=list(tables.observatory_table(scene)),
        has_platforms=bool(scene.study.platforms),
        observatory_credit=CREDIT,
        method=whole.model,
        terrain=whole.study.smooth is not None,
        drifts=any(place.station_keeping_km for place in whole.study.places),
        noun=role(whole),
        **_results(case),
    )


def _regulations(compliance: Compliance) -> dict[str, object]:
    return {
        "headline": compliance_text.headline(compliance),
        "standing": STANDING,
        "clauses": compliance_text.compliance_table(compliance),
        "unchecked": compliance_text.notes_table(compliance, "Not checked", unchecked=True),
    }


def _results(case: Case) -> dict[str, Any]:
    whole, noun, pair = case.whole, role(case.whole), case.pair
    verdicts: list[tables.ReportTable] = []
    zones: list[tables.ReportTable] = []
    fluxes: list[tables.ReportTable] = []
    levels: list[Plot] = []
    pfd_plots: list[Plot] = []
    for way in case.directions:
        if way.assessment and len(whole.hosts) > 1:
            heading = f"From {way.sender} into {way.target}"
            verdicts.append(tables.verdict_table(way.assessment, heading))
            zones += tables.zone_tables(way.assessment, f"{heading}. ")
    together = f"Every {noun} together" if verdicts else ""
    verdicts.append(tables.verdict_table(whole, together, pair))
    zones += tables.zone_tables(whole, together and f"{together}. ", pair)
    for sender, view in case.views:
        source = f" from {sender}" if pair and view is not whole else ""
        fluxes += tables.flux_table(view, f"The least margin{source}")
        levels += level_plots(view, source)
        pfd_plots += flux_plots(view, source)
    return {
        "verdicts": verdicts,
        "zones": zones,
        "clear_countries": "" if pair else tables.clear_countries(whole),
        "fluxes": [*tables.mask_table(whole), *fluxes],
        "level_plots": pictures(levels),
        "flux_plots": pictures(pfd_plots),
    }


def _curve(label: str, profile: Profile, values: Floats) -> Curve:
    breaks = np.flatnonzero(np.diff(profile.piece)) + 1
    x = np.insert(profile.along_km, breaks, profile.along_km[breaks])
    return Curve(label, x, np.insert(values, breaks, np.nan))


def _line(border_result: BorderResult) -> str:
    return (
        f"the {'border with' if border_result.shared else 'outline of'} {border_result.land.name}"
    )


def _ends(border_result: BorderResult) -> str:
    (start_lon, start_lat), (lon, lat) = border_result.profile.points[[0, -1]].tolist()
    pieces = int(border_result.profile.piece[-1])
    joined = f", in {pieces} pieces set end to end" if pieces > 1 else ""
    return f"From {position(start_lat, start_lon)} to {position(lat, lon)}{joined}."


def _range(curves: tuple[Curve, ...], *marks: float) -> tuple[float, float] | None:
    values = np.concatenate([*(curve.y for curve in curves), marks])
    top = float(np.nanmax(values))
    low = min((top - _DEPTH_DB, *(mark - 5 for mark in marks)))
    return (low, top + 3) if np.nanmin(values) < low else None


def level_plots(view: Assessment, source: str) -> Iterator[Plot]:
    study, shown = view.study, [c for c in view.foremost if len(c.profile.level)][:_MAX_CURVES]
    if not shown:
        return
    curves = tuple(_curve(sentence(_line(c)), c.profile, c.profile.level) for c in shown)
    yield Plot(
        "levels",
        f"{sentence(study.field.quantity.name)}{source} along the border",
        "Distance along the line, km",
        field_label(study),
        curves,
        y_marks=((f"criterion, {level_text(study, study.criterion)}", study.criterion),),
        y_range=None if study.field.quantity.is_share else _range(curves, study.criterion),
        note=" ".join(
            f"{border_result.land.name}: {_ends(border_result)}" for border_result in shown
        ),
    )


def flux_plots(view: Assessment, source: str) -> Iterator[Plot]:
    if not (mask := view.mask):
        return
    shown = [border_result for border_result in view.foremost if border_result.inside]
    shown.sort(
        key=lambda border_result: border_result.inside.margin_db if border_result.inside else 0
    )
    for border_result in shown[:_MAX_BORDERS]:
        if (flux := border_result.profile.flux) is not None and flux.size:
            curves = (
                _curve("Power flux-density", border_result.profile, flux[0]),
                _curve("The mask at each place's angle of arrival", border_result.profile, flux[2]),
            )
            heading = f"Power flux-density{source} along {_line(border_result)}"
            labels = "Distance along the line, km", f"Pfd, {mask.unit}"
            yield Plot(
                "pfd", heading, *labels, curves, y_range=_range(curves), note=_ends(border_result)
            )
    if shown:
        yield _by_angle(shown[:_MAX_CURVES], mask, source)


def _by_angle(shown: list[BorderResult], mask: Mask, source: str) -> Plot:
    seen_deg = np.concatenate([border_result.by_angle[0] for border_result in shown])
    angles_deg = np.linspace(min(seen_deg.min(), 0), min(max(1.1 * seen_deg.max(), 5), 90), 1500)
    first, *others = (
        Curve(border_result.land.name, *border_result.by_angle) for border_result in shown
    )
    # The mask comes second, and so has the same colour as along the borders.
    curves = first, Curve(f"Mask: {mask.name}", angles_deg, mask.limit_db(angles_deg)), *others
    return Plot(
        "angles",
        f"Power flux-density{source} inside {'each neighbour' if others else first.label}",
        "Angle of arrival, degrees",
        f"Pfd, {mask.unit}",
        curves,
        y_range=_range(curves),
        note="At each angle, the place with the least margin among those sampled in the territory.",
    )
