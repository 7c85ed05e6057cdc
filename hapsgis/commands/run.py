"""Where does this platform interfere?"""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import geopandas as gpd
import pandas as pd

from hapsgis import palette
from hapsgis.commands.assumptions import for_zones
from hapsgis.commands.forecast import PICTURE_LEVELS, forecast
from hapsgis.commands.job import Job, Outcome
from hapsgis.commands.publish import Result, Writer, chosen_formats, publish
from hapsgis.export.raster import raster_grid, write_levels
from hapsgis.export.record import SHAPEFILE_PARTS
from hapsgis.export.tables import write_csv
from hapsgis.export.vector import write_geojson, write_kml, write_shapefile
from hapsgis.layers import SCREENING_NOTE, Overlay, part_zones_layer, screening_layer, zones_layer
from hapsgis.methods.link_model import LinkModel
from hapsgis.methods.loading import ScenarioLike, bind
from hapsgis.render.contents import NO_ZONES
from hapsgis.results import Cell, Table
from hapsgis.scenario.common import Scenario
from hapsgis.scene import Scene
from hapsgis.siting.screening import Screening
from hapsgis.styles import MapLayer, RasterLayer
from hapsgis.tiles import chosen_tiles
from hapsgis.zones.shapes import Box, bounding_box, disc
from hapsgis.zones.tracing import trace_zones
from hapsgis.zones.zone import Zone, radial_split_km2, zones_frame

if TYPE_CHECKING:
    import folium

_FILES = {
    "geojson": ("zones.geojson", "ras.geojson"),
    "shp": tuple(f"zones{suffix}" for suffix in SHAPEFILE_PARTS),
    "gpkg": ("zones.gpkg",),
    "kml": ("zones.kml",),
    "tif": ("levels.tif",),
    "csv": ("areas.csv",),
    "qgz": ("project.qgz", "zones.gpkg", "levels.tif"),  # with the files that it shows
    "html": ("map.html",),
    "png": ("map.png",),
}
FORMATS = tuple(_FILES)
_SHOW_SCREENING = {"geojson", "gpkg", "qgz", "html", "png"}


def compute_zones(scenario: ScenarioLike) -> gpd.GeoDataFrame:
    """The zones that are not empty, with `kind`, `level_db` and `area_km2`, in EPSG:4326."""
    with Job(bind(scenario)) as job:
        return zones_frame(job.zones)


def draw_map(
    scenario: ScenarioLike, *, tiles: str | None = None, tiles_credit: str | None = None
) -> "folium.Map":
    """The interactive map. It displays in Jupyter, and its `save` writes the page.

    `tiles` is an address with {z}, {x} and {y}, and `tiles_credit` is their attribution.
    """
    from hapsgis.render.webmap import build_map

    chosen = chosen_tiles(tiles, tiles_credit)
    with Job(bind(scenario)) as job:
        scene, screening = job.scene, _screening(job)
        assumed = for_zones(job, screened=bool(screening))
        overlay = Overlay(
            layers=(screening,) if screening else (),
            where=assumed.where,
            assumptions=tuple(assumed.sentences()),
        )
        return build_map(scene, replace(overlay, warnings=job.warnings, tiles=chosen))


def run(path: Path, out: Path | None, formats: str | None, scheduler: str | None) -> Outcome:
    chosen = FORMATS if formats is None else chosen_formats(formats, FORMATS)
    job, names = Job(bind(path)), file_names(chosen)
    if "geojson" in chosen and job.model.study.smooth:
        names.append("zones_smooth.geojson")
    if "geojson" in chosen and isinstance(job.model, LinkModel):
        names.append("screening.geojson")
    return publish(job, "run", path, out, names, lambda: _result(job, chosen, scheduler))


def file_names(formats: Collection[str]) -> list[str]:
    return list(dict.fromkeys(name for key in formats for name in _FILES[key]))


def _result(job: Job, formats: Collection[str], scheduler: str | None) -> Result:
    scenario = job.model.scenario
    cells = scenario.raster.size**2 if "levels.tif" in file_names(formats) and not scheduler else 0
    pictures = PICTURE_LEVELS if {"html", "png"} & set(formats) else 0
    remedy = "--formats geojson,csv, which leaves out the raster and the maps"
    forecast(job.model.study, cells + pictures, remedy if cells + pictures else "")
    scene = job.scene
    findings, smooth = job.take(job.model.findings()), _smooth_zones(job)
    tables = [*findings.tables, _smooth_areas(scene, smooth)] if smooth else [*findings.tables]
    split = _radial_split(scene)
    shown: list[str | Table] = [_summary(scene, split), *_remarks(scene)]
    shown += (table for table in tables if table.printed)
    if split:
        tables.append(split)
    result = gis_result(scene, _raster_box(scenario, scene), scenario.raster.size, scheduler)
    smooth_file = {"zones_smooth.geojson": partial(write_geojson, zones_frame(smooth))}
    result = replace(
        result,
        shown=shown,
        overlay=replace(result.overlay, layers=(part_zones_layer(findings.part_zones),)),
        document={
            "zones": _areas(scene),
            "observatories": scene.observatories.drop(columns="geometry").to_dict("records"),
            **{table.stem: table.rows for table in tables if table.printed},
        },
        tables={f"{t.stem}.csv": pd.DataFrame(t.rows) for t in tables if "csv" in formats},
        plots={f"{plot.stem}.png": plot for plot in findings.plots if "png" in formats},
        files={**result.files, **smooth_file},
    )
    screening = _screening(job) if _SHOW_SCREENING & set(formats) else None
    result = replace(result, assumptions=for_zones(job, screened=bool(screening)))
    return _with_screening(result, screening) if screening else result


def _screening(job: Job) -> MapLayer | None:
    """For a method that checks fixed stations."""
    if not isinstance(model := job.model, LinkModel):
        return None
    return screening_layer(Screening(model).zone(), model.scenario.zones.criterion_db)


def _with_screening(result: Result, layer: MapLayer) -> Result:
    area_km2 = float(layer.frame["area_km2"].sum())
    return replace(
        result,
        shown=[*result.shown, f"Screening zone: {area_km2:.0f} km2. {SCREENING_NOTE}"],
        document={**result.document, "screening_km2": area_km2},
        overlay=replace(result.overlay, layers=(layer, *result.overlay.layers)),
        files={**result.files, "screening.geojson": partial(write_geojson, layer.frame)},
    )


def gis_result(scene: Scene, box: Box, size: int, scheduler: str | None = None) -> Result:
    """The scene in every GIS format. `box` and `size` are the raster's."""
    field, zones = scene.study.field, zones_layer(scene)
    areas = [(zone.kind, zone.level_db, zone.area_km2) for zone in scene.zones]
    files: dict[str, Writer] = {
        "levels.tif": partial(write_levels, field, box, size, scheduler=scheduler),
        "zones.geojson": partial(write_geojson, zones.frame),
        "ras.geojson": partial(write_geojson, scene.observatories),
        "zones.shp": partial(write_shapefile, zones.frame),
        "zones.kml": partial(write_kml, zones),
        "areas.csv": partial(
            write_csv, pd.DataFrame(areas, columns=["kind", "level_db", "area_km2"])
        ),
    }
    crs, (mild, severe) = raster_grid(box, size).crs, palette.raster_range(scene.study)
    titles = [f"{field.quantity.name}, {layer.description}" for layer in field.layers]
    rasters = tuple(
        RasterLayer("levels.tif", title, band, crs, mild, severe, field.quantity.unit, band == 1)
        for band, title in enumerate(titles, 1)
    )
    overlay = Overlay(zones=zones, rasters=rasters)
    return Result(scene=scene, overlay=overlay, geopackage="zones.gpkg", files=files)


def _raster_box(scenario: Scenario, scene: Scene) -> Box:
    if (radius_km := scenario.raster.radius_km) is None:
        return scene.focus
    return bounding_box(disc(s.lon, s.lat, radius_km) for s in scene.study.field.sources())


def _areas(scene: Scene) -> list[dict[str, Cell]]:
    return [
        {"kind": zone.kind, "level_db": zone.level_db, "area_km2": round(zone.area_km2, 6)}
        for zone in scene.zones
    ]


def _smooth_zones(job: Job) -> tuple[Zone, ...]:
    """A neighbour may not accept shielding, so zones over terrain come with those without it."""
    study = job.model.study
    if study.smooth is None:
        return ()
    tracing = trace_zones(study.smooth, study.thresholds)
    job.warn(*(f"On the smooth Earth: {warning}" for warning in tracing.warnings))
    return tracing.zones


def _smooth_areas(scene: Scene, smooth: Sequence[Zone]) -> Table:
    rows = [
        {**row, "smooth_area_km2": round(zone.area_km2, 6)}
        for row, zone in zip(_areas(scene), smooth, strict=True)
    ]
    return Table("areas_smooth", "With terrain, and on the smooth Earth", rows, printed=True)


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
        label = f"{zone.level_db:g}{' (criterion)' if zone.level_db == study.criterion else ''}"
        row = rows.setdefault(zone.level_db, {f"{quantity.name}, {quantity.unit}": label})
        row[f"{zone.kind}, km2"] = zone.area_km2
    for row, parts in zip(rows.values(), split.rows, strict=True) if split else ():
        row |= {"zone 1, km2": parts["zone_1_km2"], "zone 2, km2": parts["zone_2_km2"]}
    return Table("areas", f"{study.name} ({study.method})", list(rows.values()))


def _remarks(scene: Scene) -> list[str]:
    remarks = []
    if all(zone.geometry.is_empty for zone in scene.zones):
        remarks.append(NO_ZONES)
    for site in scene.observatories.query("verdict != 'clear'").head(10).itertuples():
        remarks.append(
            f"Observatory {site.name} is not clear: {site.distance_km:.1f} km away, with a buffer "
            f"of {site.buffer_km:g} km."
        )
    return remarks
