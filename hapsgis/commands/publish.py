"""From a command's result to its folder, with the same warnings in every place."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from hapsgis.commands.assumptions import Assumptions
from hapsgis.commands.job import Job, Outcome
from hapsgis.errors import HapsgisError
from hapsgis.export.folder import Folder, publishing
from hapsgis.export.qgis import write_project
from hapsgis.export.tables import write_csv
from hapsgis.export.vector import write_geopackage
from hapsgis.layers import NO_OVERLAY, Overlay, gis_layers
from hapsgis.results import Plot, Table
from hapsgis.scene import Scene
from hapsgis.styles import MapLayer
from hapsgis.tiles import chosen_tiles

Writer = Callable[[Path], None]


@dataclass(frozen=True)
class Result:
    """Tables and plots are all written. Maps and `files` are written if their names are wanted."""

    shown: Sequence[str | Table] = ()  # for the terminal
    document: Mapping[str, Any] = field(default_factory=dict)  # for --json and run.json
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)  # by file name
    plots: Mapping[str, Plot] = field(default_factory=dict)
    scene: Scene | None = None  # with the overlay, it makes map.html, map.png and project.qgz
    overlay: Overlay = NO_OVERLAY
    geopackage: str = ""  # the file of the project's layers
    # Writes report.html, given the overlay with its warnings, and the inputs' checksums.
    report: Callable[[Overlay, Mapping[str, str], Path], None] | None = None
    files: Mapping[str, Writer] = field(default_factory=dict)
    failed: bool = False  # done, but exit 1
    assumptions: Assumptions | None = None


def chosen_formats(typed: str, known: Sequence[str]) -> tuple[str, ...]:
    """What `--formats` names."""
    chosen = tuple(dict.fromkeys(typed.lower().replace(",", " ").split()))
    if not chosen or not set(chosen) <= set(known):
        unknown = ", ".join(name for name in chosen if name not in known) or "nothing"
        raise HapsgisError(f"--formats names {unknown}. Choose among {', '.join(known)}.")
    return chosen


def publish(
    job: Job,
    command: str,
    path: Path,
    out: Path | None,
    names: Collection[str],
    work: Callable[[], Result],
) -> Outcome:
    """Do the work, unless a file is in the way of one of `names`, and write its result.

    The folder is by default named after the scenario's `path` and the command.
    """
    scenario, out = job.model.scenario, out or Path(f"{path.stem}-{command}")
    tiles = chosen_tiles()
    with publishing(out, command, scenario, inputs=job.inputs, names=names) as folder:
        result = _with_assumptions(work())
        result = replace(result, overlay=replace(result.overlay, tiles=tiles))
        write_result(result, folder, names, job.warnings)
        folder.record(warnings=job.warnings, results=result.document)
    job.warn(*folder.warnings)
    document = {"name": scenario.name, "method": scenario.method, **result.document}
    return Outcome(tuple(result.shown), document, job.warnings, out, result.failed)


def _with_assumptions(result: Result) -> Result:
    """In the terminal, the document, the page and the report."""
    if not (assumed := result.assumptions):
        return result
    where, sentences = assumed.where, tuple(assumed.sentences())
    return replace(
        result,
        shown=(*([f"{where}\n"] if where else ()), *result.shown, *assumed.sentences(keys=True)),
        document={**result.document, "assumptions": assumed.document()},
        overlay=replace(result.overlay, where=where, assumptions=sentences),
    )


def write_result(
    result: Result, folder: Folder, names: Collection[str], warnings: tuple[str, ...]
) -> None:
    for name, write in result.files.items():
        if name in names:
            write(folder.path(name))
    for name, table in result.tables.items():
        write_csv(table, folder.path(name))
    for name, plot in result.plots.items():
        from hapsgis.render.plots import write_plot

        write_plot(plot, folder.path(name))
    overlay = replace(result.overlay, warnings=warnings)
    if result.scene:
        _write_maps(result.scene, overlay, result.geopackage, folder, names)
    if result.report and "report.html" in names:
        result.report(overlay, folder.checksums, folder.path("report.html"))


def _write_maps(
    scene: Scene, overlay: Overlay, geopackage: str, folder: Folder, names: Collection[str]
) -> None:
    if geopackage in names:
        layers = gis_layers(scene, overlay)
        vectors = [layer for layer in layers if isinstance(layer, MapLayer)]
        vectors.sort(key=lambda layer: layer.name != "zones")  # a plain reader gets the first
        write_geopackage(vectors, folder.path(geopackage))
        if "project.qgz" in names:
            title, view = overlay.title or scene.study.name, overlay.view or scene.focus
            path, regions = folder.path("project.qgz"), scene.regions
            write_project(
                layers, path, title=title, view=view, geopackage=geopackage, regions=regions
            )
    if "map.html" in names:
        from hapsgis.render.webmap import write_map

        write_map(scene, folder.path("map.html"), overlay)
    if "map.png" in names:
        from hapsgis.render.figure import write_figure

        write_figure(scene, folder.path("map.png"), overlay)
