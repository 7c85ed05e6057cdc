"""Where does this platform interfere?"""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import geopandas as gpd
import pandas as pd

from hapsgis.commands.outcome import Outcome, chosen_formats, default_out, warn
from hapsgis.commands.scene import build_scene
from hapsgis.export import study_files
from hapsgis.export.folder import Folder, publishing
from hapsgis.export.tables import write_csv
from hapsgis.export.vector import write_geojson
from hapsgis.methods.loading import ScenarioLike, bind
from hapsgis.results import Cell, Plot, Table
from hapsgis.scenario.common import Scenario
from hapsgis.scene import Scene
from hapsgis.zones.radials import radial_split_km2
from hapsgis.zones.shapes import Box, bounding_box, disc
from hapsgis.zones.tracing import trace_zones
from hapsgis.zones.zone import zones_frame

if TYPE_CHECKING:
    import folium

_PICTURES = {"html": "map.html", "png": "map.png"}
FORMATS = (*study_files.FORMATS, *_PICTURES)


def compute_zones(scenario: ScenarioLike) -> gpd.GeoDataFrame:
    """The zones that are not empty, with `kind`, `level_db` and `area_km2`, in EPSG:4326."""
    study = bind(scenario).study
    tracing = trace_zones(study.field, study.thresholds)
    warn([*study.warnings, *tracing.warnings])
    return zones_frame(tracing.zones)


def draw_map(scenario: ScenarioLike) -> "folium.Map":
    """The interactive map. It displays in Jupyter, and its `save` writes the page."""
    from hapsgis.render.webmap import build_map

    scene = build_scene(bind(scenario))
    warn(scene.study.warnings)
    return build_map(scene)


def run(path: Path, out: Path | None, formats: str | None, scheduler: str | None) -> Outcome:
    chosen = FORMATS if formats is None else chosen_formats(formats, FORMATS)
    model = bind(path)
    scenario = model.scenario
    out = out or default_out(path, "run")
    files = [name for name in chosen if name not in _PICTURES]
    names = [*study_files.file_names(files), *(_PICTURES[f] for f in chosen if f in _PICTURES)]
    with publishing(out, "run", scenario, names=names) as folder:
        scene = build_scene(model)
        findings = model.findings()
        split = _radial_split(scene)
        box, size = _raster_box(scenario, scene), scenario.raster.size
        study_files.write_study_files(
            scene, folder, files, raster_box=box, raster_size=size, scheduler=scheduler
        )
        compared = _beside_smooth_earth(scene, folder, chosen)
        tables = [*findings.tables, *compared, *([split] if split else [])]
        for table in tables if "csv" in chosen else ():
            write_csv(pd.DataFrame(table.rows), folder.path(f"{table.stem}.csv"))
        _draw(scene, findings.plots, folder, chosen)
        results = {
            "zones": _areas(scene),
            "observatories": scene.observatories.drop(columns="geometry").to_dict("records"),
            **{table.stem: table.rows for table in tables if table.printed},
        }
        warnings = (*scene.study.warnings, *findings.warnings)
        folder.record(warnings=warnings, results=results)
    printed = (table for table in (*findings.tables, *compared) if table.printed)
    shown: tuple[str | Table, ...] = (_summary(scene, split), *_remarks(scene), *printed)
    document = {"name": scenario.name, "method": scenario.method, **results}
    return Outcome(shown, document, (*warnings, *folder.warnings), out)


def _raster_box(scenario: Scenario, scene: Scene) -> Box:
    if (radius_km := scenario.raster.radius_km) is None:
        return scene.focus
    return bounding_box(disc(s.lon, s.lat, radius_km) for s in scene.study.field.sources())


def _draw(scene: Scene, plots: Sequence[Plot], folder: Folder, formats: Collection[str]) -> None:
    if "html" in formats:
        from hapsgis.render.webmap import write_map

        write_map(scene, folder.path("map.html"))
    if "png" in formats:
        from hapsgis.render.figure import write_figure
        from hapsgis.render.plots import write_plot

        write_figure(scene, folder.path("map.png"))
        for plot in plots:
            write_plot(plot, folder.path(f"{plot.stem}.png"))


def _areas(scene: Scene) -> list[dict[str, Cell]]:
    return [
        {"kind": zone.kind, "level_db": zone.level_db, "area_km2": round(zone.area_km2, 6)}
        for zone in scene.zones
    ]


def _beside_smooth_earth(scene: Scene, folder: Folder, formats: Collection[str]) -> list[Table]:
    """A neighbour may not accept shielding, so zones over terrain come with those without it."""
    if scene.study.smooth is None:
        return []
    zones = trace_zones(scene.study.smooth, scene.study.thresholds).zones
    if "geojson" in formats:
        write_geojson(zones_frame(zones), folder.path("zones_smooth.geojson"))
    rows = [
        {**row, "smooth_area_km2": round(zone.area_km2, 6)}
        for row, zone in zip(_areas(scene), zones, strict=True)
    ]
    return [Table("areas_smooth", "With terrain, and on the smooth Earth", rows, printed=True)]


def _radial_split(scene: Scene) -> Table | None:
    """Radials need one centre, so there is no split for several platforms."""
    if not scene.study.radial_split or len(scene.study.platforms) != 1:
        return None
    centre, rows = scene.study.platforms[0], []
    for zone in scene.zones[: len(scene.study.thresholds)]:
        parts = (*radial_split_km2(zone, centre.lon, centre.lat), zone.area_km2)
        keys = ("zone_1_km2", "zone_2_km2", "further_km2", "total_km2")
        areas = {key: round(part, 6) for key, part in zip(keys, parts, strict=True)}
        rows.append({"level_db": zone.level_db, **areas})
    return Table("zone_split", "Zone 1 and zone 2", rows, printed=True)


def _summary(scene: Scene, split: Table | None) -> Table:
    """One row for each threshold."""
    study = scene.study
    quantity = study.field.quantity
    rows: dict[float, dict[str, Cell]] = {}
    for zone in scene.zones:
        label = f"{zone.level_db:g}{' (criterion)' * (zone.level_db == study.criterion)}"
        row = rows.setdefault(zone.level_db, {f"{quantity.name}, {quantity.unit}": label})
        row[f"{zone.kind}, km2"] = zone.area_km2
    for row, parts in zip(rows.values(), split.rows, strict=True) if split else ():
        row |= {"zone 1, km2": parts["zone_1_km2"], "zone 2, km2": parts["zone_2_km2"]}
    return Table("areas", f"{study.name} ({study.method})", list(rows.values()))


def _remarks(scene: Scene) -> list[str]:
    remarks = []
    if all(zone.geometry.is_empty for zone in scene.zones):
        remarks.append("No place reaches any of the thresholds, so there are no zones.")
    for site in scene.observatories.query("verdict != 'clear'").head(10).itertuples():
        remarks.append(
            f"Observatory {site.name} is not clear: {site.distance_km:.1f} km away, with a buffer "
            f"of {site.buffer_km:g} km."
        )
    return remarks
