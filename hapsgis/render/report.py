"""report.html: one file that needs nothing else, laid out for A4."""

import base64
import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from importlib.resources import files
from pathlib import Path, PurePath
from typing import Any

import jinja2

from hapsgis.borders.case import Case
from hapsgis.check.observatories import CREDIT
from hapsgis.progress import track
from hapsgis.render import report_plots as plots
from hapsgis.render import report_tables as tables
from hapsgis.render.extras import Extras
from hapsgis.render.figure import write_figure
from hapsgis.render.plots import write_plot
from hapsgis.render.report_phrases import role, title
from hapsgis.render.report_words import conclusion
from hapsgis.results import Plot
from hapsgis.scene import Scene
from hapsgis.version import __version__


def write_report(
    scene: Scene,
    case: Case,
    extras: Extras,
    warnings: Sequence[str],
    checksums: Mapping[str, str],
    path: Path,
) -> None:
    """It holds no date, so the same inputs give the same file."""
    whole, figure = case.whole, io.BytesIO()
    # The warnings stand in the text.
    write_figure(replace(scene, study=replace(scene.study, warnings=())), figure, extras)
    sentences = conclusion(scene, case)
    folder = files("hapsgis.render") / "templates"
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    page = environment.from_string((folder / "report.html").read_text("utf-8")).render(
        css=(folder / "report.css").read_text("utf-8"),
        title=title(case),
        sentences=sentences,
        lead=len(case.views),
        warnings=[warning for warning in warnings if warning not in sentences],
        map=_address(figure, "png"),
        notice=case.countries.notice,
        mask=whole.mask,
        stations=case.stations,
        station_grids=list(tables.station_grids(case, case.stations)) if case.stations else [],
        observatories=list(tables.observatory_grid(scene)),
        has_platforms=bool(scene.study.platforms),
        observatory_credit=CREDIT,
        parameters=tables.parameters(whole.scenario),
        method=whole.model,
        terrain=whole.study.smooth is not None,
        drifts=any(place.station_keeping_km for place in whole.study.places),
        noun=role(whole),
        version=__version__,
        checksums=[(PurePath(name).name, digest) for name, digest in checksums.items()],
        **_results(case),
    )
    path.write_text(page, encoding="utf-8", newline="\n")


def _results(case: Case) -> dict[str, Any]:
    whole, noun, pair = case.whole, role(case.whole), case.pair
    verdicts: list[tables.Grid] = []
    zones: list[tables.Grid] = []
    fluxes: list[tables.Grid] = []
    levels: list[Plot] = []
    flux_plots: list[Plot] = []
    for way in case.directions:
        if way.assessment and len(whole.hosts) > 1:
            heading = f"From {way.sender} into {way.target}"
            verdicts.append(tables.verdict_grid(way.assessment, heading))
            zones += tables.zone_grids(way.assessment, f"{heading}. ")
    together = f"Every {noun} together" if verdicts else ""
    verdicts.append(tables.verdict_grid(whole, together, pair))
    zones += tables.zone_grids(whole, together and f"{together}. ", pair)
    for sender, view in case.views:
        source = f" from {sender}" * (bool(pair) and view is not whole)
        fluxes += tables.flux_grid(view, f"The least margin{source}")
        levels += plots.level_plots(view, source)
        flux_plots += plots.flux_plots(view, source)
    return {
        "verdicts": verdicts,
        "zones": zones,
        "clear_countries": "" if pair else tables.clear_countries(whole),
        "fluxes": [*tables.mask_grid(whole), *fluxes],
        "level_plots": _pictures(levels),
        "flux_plots": _pictures(flux_plots),
    }


def _pictures(some: Iterable[Plot]) -> list[tuple[str, str]]:
    pictures = []
    for plot in track(some, "Drawing the report"):
        write_plot(plot, picture := io.BytesIO(), format="svg")
        pictures.append((plot.title, _address(picture, "svg+xml")))
    return pictures


def _address(picture: io.BytesIO, kind: str) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(picture.getvalue()).decode('ascii')}"
