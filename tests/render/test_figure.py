import io
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pytest
from matplotlib.text import Text
from PIL import Image

from hapsgis import styles
from hapsgis.layers import Overlay, area_layer, mark_layer, station_layer
from hapsgis.methods.loading import bind
from hapsgis.render import figure, levels
from hapsgis.render.canvas import drawing
from hapsgis.render.figure import shown_thresholds, write_figure
from hapsgis.zones.shapes import Box, disc
from tests.support.scenarios import table_5
from tests.support.scenes import cone_scene, station_table

pytestmark = pytest.mark.filterwarnings("error")


def picture(scene, **overlay):
    buffer = io.BytesIO()
    write_figure(scene, buffer, Overlay(**overlay))
    return np.asarray(Image.open(buffer)).astype(int)


def laid_out(scene, **overlay):
    with drawing():
        return figure._figure(scene, Overlay(**overlay))


@pytest.mark.parametrize("lon, lat", [(10, 60), (179.9, -17), (20, 89), (0, -90)])
def test_a_round_zone_is_drawn_round_and_whole(lon, lat):
    scene = cone_scene(lon, lat)
    pixels = picture(replace(scene, observatories=scene.observatories[:0]))[:950]
    rows, columns = np.nonzero(pixels[..., 0] - pixels[..., 2] > 60)
    assert np.ptp(rows) == pytest.approx(np.ptp(columns), rel=0.02)
    assert len(rows) == pytest.approx(np.pi * (np.ptp(rows) / 2) ** 2, rel=0.05)


def test_the_raster_is_the_right_way_up():
    scene = replace(cone_scene(20, 60), zones=())
    red = picture(scene, view=Box(14, 55, 26, 61))[130:950, 120:1200, 0]
    assert red[:300].mean() < red[-300:].mean() - 20


def test_the_legend_gives_areas_and_credit():
    texts = {text.get_text() for text in laid_out(cone_scene()).findobj(Text)}
    assert {"−10 (criterion)", "none", "Observatory buffer, 50 km", "100 km"} <= texts
    assert any("F.1819's rule for 47/48 GHz" in text for text in texts)
    assert any(text.startswith("31\xa041") for text in texts)


def test_only_a_tiny_zone_gets_an_inset():
    view = Box(6, 58, 14, 62)
    assert len(laid_out(cone_scene(step_km=2), view=view).axes) == 2
    assert len(laid_out(cone_scene(), view=view).axes) == 1


def test_the_criterion_and_both_ends_are_among_the_thresholds_drawn():
    scene, levels = cone_scene(), range(-30, -4)
    study = replace(scene.study, thresholds=tuple(levels), criterion=-12)
    zones = [replace(scene.zones[0], level_db=n, area_km2=float(n <= -10)) for n in levels]
    assert shown_thresholds(replace(scene, study=study, zones=zones)) == [-30, -21, -12, -10]


def test_an_inset_never_hides_a_zone():
    scene, view = cone_scene(step_km=2), Box(6, 58, 14, 62)
    wide = replace(scene.zones[0], geometry=disc(10, 60, 600))
    assert len(laid_out(replace(scene, zones=(wide, *scene.zones[1:])), view=view).axes) == 1


def test_a_name_stands_off_a_small_zone():
    axes = laid_out(cone_scene(step_km=10, name="Mast"), view=Box(6, 58, 14, 62)).axes[0]
    x, y = axes.lines[0].get_xydata()[0]  # the platform's symbol
    name = min((t for t in axes.texts if t.get_text() == "Mast"), key=lambda t: abs(t._y - y))
    assert 20 < np.hypot(name._x - x, name._y - y) < 60


def test_the_footer_tells_of_warnings_and_that_borders_are_no_claim():
    texts = laid_out(cone_scene(), warnings=("a", "b")).texts
    words = " ".join(text.get_text() for text in texts).replace("\n", " ")
    assert "2 warnings" in words and "nor a statement on sovereignty" in words


def test_any_text_and_every_extra_is_drawn_without_a_warning():
    name = "$x_{$ \\frac 東京\x00"
    layers = (
        area_layer("a", name, gpd.GeoDataFrame(geometry=[disc(12, 61, 30)]), styles.KEEPOUT),
        area_layer("b", name, gpd.GeoDataFrame(geometry=[]), styles.SEARCH),
        mark_layer(name, 12, 59, styles.ALLOWED),
        station_layer(station_table(40), {}),
    )
    pixels = picture(cone_scene(name=name), layers=layers, highlight=(name,))
    assert (pixels[:900] == (0xC2, 0x3B, 0x00)).all(axis=2).any()  # an exceeded station


def test_a_hemisphere_names_its_projection_and_has_no_scale_bar():
    texts = [text.get_text() for text in laid_out(cone_scene(170, 5, 3000)).findobj(Text)]
    assert any("Plate carrée" in text for text in texts)
    assert not any(text.endswith("00 km") for text in texts)


def test_a_picture_is_within_a_shade_or_two_of_the_field():
    field = bind(table_5()).study.field
    lon, lat = np.linspace(-2, 17, 402)[None], np.linspace(41, 54, 303)[:, None]
    drawn, exact = levels.picture(field, lon, lat), field.levels(lon, lat)[0]
    assert (np.isnan(drawn) == np.isnan(exact)).mean() > 0.9999
    assert np.nanpercentile(np.abs(drawn - exact), 99.9) < 0.3
