"""The files that `check` writes."""

from collections.abc import Collection, Iterable
from pathlib import Path

import geopandas as gpd
import pandas as pd

from hapsgis.check.table import results_table
from hapsgis.commands.scene import build_scene
from hapsgis.errors import HapsgisError
from hapsgis.export.folder import Folder
from hapsgis.export.styles import StyledLayer, verdict_style
from hapsgis.export.tables import write_csv
from hapsgis.export.vector import write_geopackage
from hapsgis.lists import StationList
from hapsgis.methods.base import Model
from hapsgis.results import Explanation
from hapsgis.scenario.common import Scenario

_MOST_LABELLED = 50


def as_points(table: pd.DataFrame) -> gpd.GeoDataFrame:
    return gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(table.lon, table.lat), crs=4326)


def unchecked(stations: StationList | None) -> list[str]:
    if stations is None or stations.rejected.empty:
        return []
    count = f"{len(stations.rejected)} of {stations.data_rows} rows"
    return [f"{count} could not be read and were not checked. rejected.csv says why."]


def file_names(formats: Collection[str], stations: StationList | None) -> list[str]:
    files = {"ras.csv": "csv", "map.html": "html", "stations.xlsx": "xlsx"}
    if stations:
        files |= {"stations.csv": "csv", "rejected.csv": "csv", "stations.gpkg": "gpkg"}
    always = "rejected.csv" if unchecked(stations) else None
    return [name for name, form in files.items() if form in formats or name == always]


def write_stations(
    folder: Folder, names: Collection[str], stations: StationList, verdicts: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    """Write the list's files, and return its sheets for a workbook."""
    if "stations.csv" in names:
        write_csv(results_table(stations, verdicts, verbatim=True), folder.path("stations.csv"))
    if "rejected.csv" in names:
        write_csv(stations.rejected, folder.path("rejected.csv"))
    if not {"stations.gpkg", "stations.xlsx"} & set(names):
        return {}
    table = results_table(stations, verdicts, verbatim=False)
    if "stations.gpkg" in names:
        style = verdict_style(label="name" if len(table) <= _MOST_LABELLED else None)
        layer = StyledLayer("stations", "Stations", as_points(table), style)
        write_geopackage([layer], folder.path("stations.gpkg"))
    return {"stations": table, "rejected": stations.rejected}


def write_station_map(
    folder: Folder, model: Model[Scenario], stations: pd.DataFrame | None, notes: Iterable[str]
) -> tuple[str, ...]:
    from hapsgis.render.extras import Extras
    from hapsgis.render.webmap import write_map

    # Zones over terrain take far longer than any list does.
    smooth = model.study.smooth is None
    scene = build_scene(model, zones=smooth)
    notes = (*notes, *["Zones over terrain are left out: `hapsgis run` maps them."] * (not smooth))
    extras = Extras(stations=stations, notes=notes, show_field=smooth)
    write_map(scene, folder.path("map.html"), extras)
    return scene.study.warnings


def write_plots(folder: Folder, explanations: Iterable[Explanation]) -> None:
    for number, explanation in enumerate(explanations, 1):
        for plot in explanation.plots:
            from hapsgis.render.plots import write_plot

            stem = plot.stem if number == 1 else f"{plot.stem}-{number}"
            write_plot(plot, folder.path(f"{stem}.png"))


def refuse_overwriting(path: Path, text: str) -> None:
    if not path.exists():
        return
    if not path.is_file() or path.read_bytes() != text.encode():
        raise HapsgisError(f"{path} exists already. Give --save-column-map a new name.")


def save_column_map(path: Path, text: str) -> None:
    refuse_overwriting(path, text)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text.encode())
