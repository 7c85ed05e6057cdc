"""The report of `comply`, laid out for A4, and its plots."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from hapsgis.compliance.assessment import Compliance
from hapsgis.compliance.envelope import AZIMUTHS_DEG, OFF_NADIR_DEG, Envelope
from hapsgis.compliance.ground import NEAREST_PLOTTED_DEG
from hapsgis.compliance.rows import Row
from hapsgis.layers import Overlay
from hapsgis.render import compliance_text as text
from hapsgis.render.report_page import map_address, pictures, write_page
from hapsgis.results import Curve, Plot, Surface
from hapsgis.scenario.regulations import Clause
from hapsgis.scene import Scene

_MAX_CURVES = 5
_MAX_ENVELOPES = 4
_DEPTH_DB = 60  # what lies further below the mask would flatten the rest


def mask_plots(compliance: Compliance) -> Iterator[Plot]:
    """For each mask that was judged, the neighbours with the least margins."""
    rows = [row for row in compliance.rows if row.curve and not np.isnan(row.value)]
    rows.sort(key=lambda row: row.limit - row.value)
    for clause in dict.fromkeys(row.clause for row in compliance.rows):
        if own := [row for row in rows if row.clause == clause][:_MAX_CURVES]:
            yield _mask_plot(clause, own, len(compliance.examinations) > 1)


def _mask_plot(clause: Clause, rows: Sequence[Row], several: bool) -> Plot:
    curves = [
        replace(row.curve, label=f"{row.country}, from {row.platform}" if several else row.country)
        for row in rows
        if row.curve
    ]
    by_arc = clause.test == "arc_mask"
    angles_deg = np.geomspace(NEAREST_PLOTTED_DEG, 180, 900)
    if not by_arc:
        seen_deg = np.concatenate([curve.x for curve in curves])
        angles_deg = np.linspace(min(seen_deg.min(), 0), min(1.2 * seen_deg.max() + 5, 90), 900)
    mask = Curve("The mask", angles_deg, clause.limit_db(angles_deg))
    levels_db = np.concatenate([curve.y for curve in (mask, *curves)])
    lowest_db = max(levels_db.min(), min(mask.y.min() - _DEPTH_DB, curves[0].y.max() - 10))
    note = "At each angle, the sampled place with the least margin."
    if by_arc:
        note += f" Gas loss is subtracted. Angles under {NEAREST_PLOTTED_DEG:g}° are drawn there."
    return Plot(
        f"pfd_{clause.key}",
        f"Power flux-density against {clause.label}",
        f"Angle {'from the geostationary arc' if by_arc else 'of arrival'}, degrees",
        f"Pfd, {rows[0].unit}",
        (curves[0], mask, *curves[1:]),  # the mask has the colour that it has in border's report
        x_scale="log" if by_arc else "linear",
        y_range=(float(lowest_db) - 3, float(levels_db.max()) + 5),
        note=note,
    )


def envelope_plots(compliance: Compliance) -> Iterator[Plot]:
    envelopes = [each.envelope for each in compliance.examinations]
    limited = [e for e in envelopes if np.isfinite(e.bound_dbw_mhz[OFF_NADIR_DEG[1:] <= 90]).any()]
    for number, envelope in enumerate(limited[:_MAX_ENVELOPES], 1):
        yield _envelope_plot(envelope, "max_eirp" if number == 1 else f"max_eirp_{number}")


def _envelope_plot(envelope: Envelope, stem: str) -> Plot:
    planned, below = envelope.transmitter, OFF_NADIR_DEG[1:] <= 90
    x, y = ((edges[1:] + edges[:-1]) / 2 for edges in (AZIMUTHS_DEG, OFF_NADIR_DEG))
    curves, lowest_deg = [], y[np.isfinite(envelope.bound_dbw_mhz).any(axis=1)].min()
    if len(up := planned.payload.peaks.axes[:, 2]):
        azimuths_deg = planned.peak_azimuths_deg
        # Gaps between the points, so that no line joins them.
        axes = np.insert([azimuths_deg, np.degrees(np.arccos(-up))], range(1, len(up)), np.nan, 1)
        curves.append(Curve("The beams' axes", *axes))
        lowest_deg = min(lowest_deg, np.nanmin(axes[1]))
    return Plot(
        stem,
        f"The highest e.i.r.p. that {planned.name} may radiate",
        "Azimuth, degrees from north",
        "Angle off the nadir, degrees",
        tuple(curves),
        Surface("E.i.r.p. after the feeder, dB(W/MHz)", x, y[below], envelope.bound_dbw_mhz[below]),
        y_range=(max(lowest_deg - 5, 0), 90),
        note=(
            "For all the beams of a frequency slot together. Each cell has the least within it, "
            "on any ground that is unknown, and no limit holds where it is blank. Limits at "
            "observatories are not included."
        ),
    )


def write_report(
    scene: Scene,
    compliance: Compliance,
    cuts: pd.DataFrame,
    overlay: Overlay,
    checksums: Mapping[str, str],
    path: Path,
) -> None:
    write_page(
        "compliance.html",
        compliance.scenario,
        checksums,
        path,
        title=compliance.scenario.name,
        sources=list(dict.fromkeys(filter(None, (row.clause.source for row in compliance.rows)))),
        sentences=text.conclusion(compliance, cuts),
        warnings=overlay.warnings,
        assumptions=[overlay.where, *overlay.assumptions],
        clauses=text.compliance_table(compliance),
        notes=text.notes_table(compliance, "Notes", unchecked=False),
        unchecked=text.notes_table(compliance, "", unchecked=True),
        cuts=text.cuts_table(cuts),
        envelopes=pictures(envelope_plots(compliance)),
        masks=pictures(mask_plots(compliance)),
        map=map_address(scene, overlay),
        notice=compliance.countries.notice,
    )
