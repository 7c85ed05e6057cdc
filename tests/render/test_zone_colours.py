from dataclasses import replace

import pytest
from matplotlib.colors import to_hex
from matplotlib.patches import PathPatch

from hapsgis.commands.publish import write_result
from hapsgis.commands.run import file_names, gis_result
from hapsgis.export.folder import publishing
from hapsgis.layers import NO_OVERLAY
from hapsgis.render import figure
from hapsgis.render.canvas import drawing
from hapsgis.render.webmap import write_map
from hapsgis.scenario.common import Scenario
from hapsgis.styles import zone_paint
from tests.support.browser import open_page
from tests.support.export_scenes import cone_scene
from tests.support.qgis import open_in_qgis


def in_qgis(scene, out):
    names = file_names(["qgz"])
    with publishing(out, "run", Scenario(method="F.2011"), names=names) as folder:
        write_result(gis_result(scene, scene.focus, 40), folder, names, ())
    [project] = open_in_qgis(out / "project.qgz")
    keys = [(zone.kind, zone.level_db) for zone in scene.zones if zone.area_km2]
    return dict(zip(keys, project["layers"]["Zones"]["colours"], strict=True))


def on_the_page(scene, browser, path):
    write_map(scene, path)
    visit, colours = open_page(browser, path), {}
    for step, level in enumerate(scene.study.thresholds):
        visit.page.fill("input[type=range]", str(step))
        for index, layer in enumerate(scene.study.field.layers):
            swatch = visit.page.locator(".zones .swatch path").nth(index)
            for zone in visit.page.locator(f".leaflet-zones{index}-pane path").all():
                colours[layer.kind, level] = zone.get_attribute("fill")
                assert swatch.get_attribute("fill") == colours[layer.kind, level]
    visit.page.close()
    assert visit.errors == []
    return colours


def in_the_figure(scene):
    """The zones' fills, from the lowest up."""
    with drawing():
        patches = figure._figure(scene, NO_OVERLAY).axes[0].findobj(PathPatch)
    return [to_hex(patch.get_facecolor()) for patch in patches if patch.get_zorder() == 4]


@pytest.mark.browser
@pytest.mark.qgis
def test_qgis_the_page_and_the_figure_give_a_zone_the_same_colour(browser, tmp_path):
    # One threshold more than the figure draws.
    scene = cone_scene(10, 50, thresholds=(-30.0, -28.0, -27.0, -26.0, -24.0))
    colours, shown = in_qgis(scene, tmp_path / "out"), figure.shown_thresholds(scene)
    assert len(set(colours.values())) == 10 and len(shown) == 4
    assert on_the_page(scene, browser, tmp_path / "map.html") == colours
    assert in_the_figure(scene) == [colours[key] for key in colours if key[1] in shown]


def test_an_inner_zone_is_an_outline_only_over_a_severer_zone():
    scene = cone_scene(10, 50)
    inner = scene.zones[3]  # 150 km in radius, over a severer zone of 100 km
    outline, filled = zone_paint(scene, inner), zone_paint(scene, inner, stacked=False)
    assert (outline.opacity, outline.edge) == (0, filled.fill) and filled.opacity > 0
    assert zone_paint(replace(scene, zones=(inner,)), inner).opacity == filled.opacity
