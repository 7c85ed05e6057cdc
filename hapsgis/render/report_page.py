"""What the reports share: one file that needs nothing else, laid out for A4."""

import base64
import io
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path, PurePath

import jinja2

from hapsgis.layers import Overlay
from hapsgis.progress import track
from hapsgis.render.figure import write_figure
from hapsgis.render.plots import write_plot
from hapsgis.render.report_tables import parameters
from hapsgis.results import Plot
from hapsgis.scenario.common import Scenario
from hapsgis.scene import Scene
from hapsgis.version import __version__


def _address(picture: io.BytesIO, kind: str) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(picture.getvalue()).decode('ascii')}"


def map_address(scene: Scene, overlay: Overlay) -> str:
    """The figure without its warnings, which stand in the report's text."""
    bare = replace(overlay, warnings=(), notes=(), show_field=False)
    write_figure(scene, figure := io.BytesIO(), bare)
    return _address(figure, "png")


def pictures(plots: Iterable[Plot]) -> list[tuple[str, str]]:
    """Each plot's title and address."""
    found, every = [], list(plots)
    for plot in track(every, "Drawing the report", len(every)):
        write_plot(plot, picture := io.BytesIO(), format="svg")
        found.append((plot.title, _address(picture, "svg+xml")))
    return found


def write_page(
    template: str, scenario: Scenario, checksums: Mapping[str, str], path: Path, **values: object
) -> None:
    """It holds no date, so the same inputs give the same file."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("hapsgis.render"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template(template).render(
        parameters=parameters(scenario),
        version=__version__,
        checksums=[(PurePath(name).name, digest) for name, digest in checksums.items()],
        **values,
    )
    path.write_text(page, encoding="utf-8", newline="\n")
