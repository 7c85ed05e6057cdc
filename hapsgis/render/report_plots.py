"""The plots of the report: along each border, and by angle of arrival."""

from collections.abc import Iterator

import numpy as np

from hapsgis.arrays import Floats
from hapsgis.borders.assessment import Assessment
from hapsgis.borders.crossings import Crossing, Profile
from hapsgis.render.contents import field_label, level_text, sentence
from hapsgis.render.report_phrases import position
from hapsgis.results import Curve, Plot
from hapsgis.scenario.masks import Mask

_MAX_BORDERS = 3  # with a plot of their own
_MAX_CURVES = 6
_DEPTH_DB = 100  # what lies further below the top would flatten the rest


def _curve(label: str, profile: Profile, values: Floats) -> Curve:
    breaks = np.flatnonzero(np.diff(profile.piece)) + 1
    x = np.insert(profile.along_km, breaks, profile.along_km[breaks])
    return Curve(label, x, np.insert(values, breaks, np.nan))


def _line(crossing: Crossing) -> str:
    return f"the {'border with' if crossing.shared else 'outline of'} {crossing.land.name}"


def _ends(crossing: Crossing) -> str:
    (start_lon, start_lat), (lon, lat) = crossing.profile.points[[0, -1]].tolist()
    pieces = int(crossing.profile.piece[-1])
    joined = f", in {pieces} pieces set end to end" * (pieces > 1)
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
        y_range=_range(curves, study.criterion) if study.field.quantity.unit != "%" else None,
        note=" ".join(f"{crossing.land.name}: {_ends(crossing)}" for crossing in shown),
    )


def flux_plots(view: Assessment, source: str) -> Iterator[Plot]:
    if not (mask := view.mask):
        return
    shown = [crossing for crossing in view.foremost if crossing.inside]
    shown.sort(key=lambda crossing: crossing.inside.margin_db if crossing.inside else 0)
    for crossing in shown[:_MAX_BORDERS]:
        if (flux := crossing.profile.flux) is not None and flux.size:
            curves = (
                _curve("Power flux-density", crossing.profile, flux[0]),
                _curve("The mask at each place's angle of arrival", crossing.profile, flux[2]),
            )
            heading = f"Power flux-density{source} along {_line(crossing)}"
            labels = "Distance along the line, km", f"Pfd, {mask.unit}"
            yield Plot(
                "pfd", heading, *labels, curves, y_range=_range(curves), note=_ends(crossing)
            )
    if shown:
        yield _by_angle(shown[:_MAX_CURVES], mask, source)


def _by_angle(shown: list[Crossing], mask: Mask, source: str) -> Plot:
    seen_deg = np.concatenate([crossing.by_angle[0] for crossing in shown])
    angles_deg = np.linspace(min(seen_deg.min(), 0), min(max(1.1 * seen_deg.max(), 5), 90), 1500)
    first, *others = (Curve(crossing.land.name, *crossing.by_angle) for crossing in shown)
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
