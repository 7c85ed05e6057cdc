"""Does it meet the Radio Regulations?"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from hapsgis import palette, styles
from hapsgis.commands.assumptions import for_regulations
from hapsgis.commands.explained import MOST_EXPLAINED, explained_document, explanation_tables
from hapsgis.commands.job import Job, Outcome
from hapsgis.commands.publish import Result, publish
from hapsgis.compliance.assessment import Compliance, examine
from hapsgis.compliance.cuts import over
from hapsgis.compliance.rows import Row
from hapsgis.errors import HapsgisError
from hapsgis.layers import Overlay, area_layer, as_points, line_layer, mark_layer
from hapsgis.methods.loading import ScenarioLike, bind
from hapsgis.methods.mask_field import MaskField
from hapsgis.render.compliance_text import conclusion
from hapsgis.render.report_text import number
from hapsgis.results import Explanation, Table
from hapsgis.scenario.regulations import Clause
from hapsgis.scene import Scene
from hapsgis.styles import Category, MapLayer, Paint
from hapsgis.zones.shapes import bounding_box, multipolygon, padded, size_km
from hapsgis.zones.tracing import trace_zones

_FILES = ("compliance.csv", "compliance.gpkg", "project.qgz", "report.html", "map.html", "map.png")
_PRINTED = ["resolution", "clause", "protects", "where", "value", "limit", "unit", "margin"]
_PRINTED += ["at_worst"]
_MAX_PRINTED = 60
_MAX_MARKS = 4
_MASK_COLOURS = ("#d9530e", "#6f42b0", "#e69f00", "#0072b2", "#009e73", "#333333")
_NOTCH = styles.stroke(palette.ALLOWED, 1.4)
_NOTCH_WIDTH_DEG = 2e-4  # the page and the figure draw no lines, so they get a thin area


def assess_compliance(scenario: ScenarioLike, *, trust_defaults: bool = False) -> gpd.GeoDataFrame:
    """The table of `compliance.csv`, with each row's worst place if it has one, in EPSG:4326.

    `attrs` has the `conclusion`, and the rows of `cuts.csv` and `max_eirp.csv` as `cuts` and
    `max_eirp`.
    """
    with Job(bind(scenario, "comply", trust_defaults=trust_defaults)) as job:
        compliance = job.take(examine(job.model, job.countries))
    table, cuts = as_points(compliance.table()), compliance.cuts()
    table.loc[table["lat"].isna(), "geometry"] = None
    table.attrs = {
        "conclusion": conclusion(compliance, cuts),
        "cuts": cuts.to_dict("records"),
        "max_eirp": _Records(_max_eirp(compliance).to_dict("records")),
        "borders": job.countries.notice,
    }
    return table


class _Records(tuple[dict[str, object], ...]):
    """pandas copies `attrs` deeply at every step, which is slow for thousands of rows."""

    def __deepcopy__(self, memo: object) -> "_Records":
        return self


def comply(
    path: Path, out: Path | None, strict: bool, trust_defaults: bool, explain: str | None = None
) -> Outcome:
    job = Job(bind(path, "comply", trust_defaults=trust_defaults))
    return publish(job, "comply", path, out, _FILES, lambda: _result(job, strict, explain))


def _max_eirp(compliance: Compliance) -> pd.DataFrame:
    return pd.concat([each.envelope.table() for each in compliance.examinations], ignore_index=True)


def _result(job: Job, strict: bool, explain: str | None) -> Result:
    from hapsgis.render.compliance_report import envelope_plots, write_report

    compliance = job.take(examine(job.model, job.countries))
    explained = {} if explain is None else _explained(compliance, explain)
    table, cuts = compliance.table(), compliance.cuts()
    sentences, scene = conclusion(compliance, cuts), _scene(job, compliance)
    return Result(
        shown=(
            _printed(compliance, table),
            *sentences,
            "",
            job.countries.notice,
            *explanation_tables(explained),
        ),
        document={
            "conclusion": sentences,
            "verdicts": table["verdict"].value_counts().to_dict(),
            "compliance": table.to_dict("records"),
            "cuts": cuts.to_dict("records"),
            **explained_document(explained),
        },
        tables={"compliance.csv": table, "cuts.csv": cuts, "max_eirp.csv": _max_eirp(compliance)},
        plots={f"{plot.stem}.png": plot for plot in envelope_plots(compliance)},
        scene=scene,
        overlay=_overlay(job, scene, compliance, table),
        geopackage="compliance.gpkg",
        report=partial(write_report, scene, compliance, cuts),
        failed=strict and compliance.failed,
        assumptions=for_regulations(job),
    )


def _explained(compliance: Compliance, name: str) -> dict[str, Explanation]:
    """By title, the rows of a name that have the least margins. The file's header is row 1."""

    def names(number: int, row: Row) -> set[str]:
        words = f"row {number}", row.iso_a2, row.country, row.clause.clause, row.clause.title
        return {word.lower().replace(" ", "") for word in words if word}

    rows = enumerate(compliance.rows, 2)
    found = [(n, row) for n, row in rows if name.lower().replace(" ", "") in names(n, row)]
    if not found:
        raise HapsgisError(
            f"--explain {name}: no row has this name. Give a neighbour, an observatory or a clause "
            f'as compliance.csv has it, or "row 2" to "row {len(compliance.rows) + 1}".'
        )
    found.sort(key=lambda item: np.nan_to_num(item[1].least_margin, nan=np.inf))
    return {
        ", ".join(filter(None, (f"Row {n}: {row.clause.label}", row.country))): row.explanation()
        for n, row in found[:MOST_EXPLAINED]
    }


def _printed(compliance: Compliance, table: pd.DataFrame) -> Table:
    least = pd.Series([row.least_margin for row in compliance.rows])  # of km and degrees too
    shown = table.assign(
        protects=table["protects"].where(table["protects"] != "", table["subject"]),
        at_worst=table["margin_bound_db"].fillna(least),
    )
    title = compliance.scenario.name
    several = ["platform"] if table["platform"].nunique() > 1 else []
    if len(shown) > _MAX_PRINTED:
        title += f": the {_MAX_PRINTED} least margins of {len(shown)} rows"
        shown = shown.sort_values("at_worst", kind="stable").head(_MAX_PRINTED)
    return Table("compliance", title, shown[[*several, *_PRINTED, "verdict"]].to_dict("records"))


def _scene(job: Job, compliance: Compliance) -> Scene:
    """Without the method's own field and zones, and with buffers only where a clause has them."""
    scene = job.surroundings
    if not any(row.clause.test == "observatory_distance" for row in compliance.rows):
        scene = replace(scene, observatories=scene.observatories[:0])
    field = MaskField(compliance.examinations[0].examined.link)
    study = replace(scene.study, method="RR", field=field, thresholds=(0.0,), criterion=0.0)
    return replace(scene, study=replace(study, smooth=None))


def _exceeded_areas(job: Job, compliance: Compliance) -> Iterator[MapLayer]:
    """Masks cross, so each is traced alone."""
    parts: dict[Clause, list[dict[str, object]]] = {}
    for each in compliance.examinations:
        lands = {land.name: land.geometry for land in each.ground.lands}
        for mask, field in each.examined.field.each_mask():
            if not (rows := [row for row in over(each.rows) if row.clause == mask]):
                continue
            zone = job.take(trace_zones(field, [0.0])).zones[0].geometry
            parts.setdefault(mask, []).extend(
                {
                    "platform": row.platform,
                    "country": row.country,
                    "margin_db": round(row.margin, 3),
                    "geometry": multipolygon(zone & lands[row.country]),
                }
                for row in rows
            )
    frames = {mask: gpd.GeoDataFrame(rows, crs=4326) for mask, rows in parts.items()}
    # The smallest on top.
    for rank, mask in enumerate(
        sorted(frames, key=lambda m: shapely.area(frames[m].geometry.values).sum())
    ):
        colour = _MASK_COLOURS[(len(frames) - 1 - rank) % len(_MASK_COLOURS)]
        name = f"over_{mask.key.replace('-', '_').replace('.', '_')}"
        yield area_layer(name, f"Over {mask.label}", frames[mask], Paint(colour, 0.45, colour, 1))


def _notches(compliance: Compliance) -> Iterator[MapLayer]:
    lines = {e.examined.transmitter.name: e.ground.notch for e in compliance.examinations}
    frame = gpd.GeoDataFrame({"platform": list(lines)}, geometry=list(lines.values()), crs=4326)
    frame, title = frame[~frame.is_empty], "Platform in front of the geostationary arc"
    yield line_layer("notch", title, frame, _NOTCH)
    thin = [multipolygon(line.buffer(_NOTCH_WIDTH_DEG, quad_segs=1)) for line in frame.geometry]
    yield area_layer("notch", title, frame.set_geometry(thin, crs=4326), _NOTCH, "page", "figure")


def _shown_margin(row: Row) -> float:
    return row.least_margin if row.is_unsure else row.margin


def _worst_places(compliance: Compliance, table: pd.DataFrame) -> Iterator[MapLayer]:
    label = "Worst place of each clause"
    categories = (
        Category("Not exceeded", styles.STATIONS["clear"]),
        Category("Exceeded", styles.MAXIMUM, {"verdict": "exceeded"}),
    )
    points = as_points(table.dropna(subset="lat"))
    yield MapLayer("worst_places", label, points, "Point", categories, ("gis",))
    failing = [*over(compliance.rows), *(row for row in compliance.rows if row.is_unsure)]
    placed = [row for row in failing if row.follows_power and not pd.isna(row.lat)]
    worst = {row.country: row for row in sorted(placed, key=_shown_margin, reverse=True)}
    for row in sorted(worst.values(), key=_shown_margin)[:_MAX_MARKS]:
        margin = number(_shown_margin(row), 1)
        label = f"{row.iso_a2 or row.country}: {margin} dB, {row.clause.title}"
        if row.bound and row.is_unsure:
            label, row = f"{label}, on high ground", row.bound
        yield mark_layer(label, row.lon, row.lat, styles.MAXIMUM)


def _overlay(job: Job, scene: Scene, compliance: Compliance, table: pd.DataFrame) -> Overlay:
    areas = list(_exceeded_areas(job, compliance))
    failing = table[table["verdict"] == "exceeded"].dropna(subset="lat")
    shapes = [shape for layer in areas for shape in layer.frame.geometry]
    shapes += [shapely.Point(place.lon, place.lat) for place in scene.study.places]
    unsure = [row.bound for row in compliance.rows if row.bound and row.is_unsure]
    shapes += [shapely.Point(row.lon, row.lat) for row in unsure if not pd.isna(row.lat)]
    box = bounding_box([*shapes, *as_points(failing).geometry])
    hosts = [each.examined.host.name for each in compliance.examinations if each.examined.host]
    concerned = [row.country for row in over(compliance.rows) if row.curve]
    # In QGIS the largest area takes the place of the scene's zones, of which there are none.
    drawn = [*areas[:-1], *(replace(last, outputs=("page", "figure")) for last in areas[-1:])]
    return Overlay(
        layers=(*_worst_places(compliance, table), *_notches(compliance), *drawn),
        zones=areas[-1] if areas else None,
        highlight=tuple(dict.fromkeys([*hosts, *concerned])),
        view=padded(box, max(0.15 * max(size_km(box)), 40.0)),
        notes=(f"The borders are good to about {compliance.countries.accuracy_km:g} km.",),
        show_field=False,
    )
