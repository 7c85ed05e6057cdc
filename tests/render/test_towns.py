"""Towns and other names, on the page, in the figure and in the GeoPackage."""

from dataclasses import replace
from itertools import combinations

import geopandas as gpd
import numpy as np
import pytest
import shapely
from matplotlib.text import Text

from hapsgis import styles
from hapsgis.layers import NO_OVERLAY, Overlay, area_layer
from hapsgis.radio.geodesy import distance_and_azimuth
from hapsgis.render import figure
from hapsgis.render.canvas import drawing
from hapsgis.render.webmap import write_map
from hapsgis.study import Place
from hapsgis.towns import MAX_TOWNS, towns_for
from hapsgis.zones.shapes import Box, area_km2, disc, padded
from hapsgis.zones.zone import Zone
from tests.support.browser import open_page
from tests.support.scenes import cone_scene

BASEL = 7.59, 47.56
CITIES = {"Phoenix": (-112.1, 33.4), "Cairo": (31.2, 30.0), "Suva": (178.4, -18.1)}


def around(lon, lat, radius_km=500):
    return towns_for(padded(Box(lon, lat, lon, lat), radius_km), np.array([[lon, lat]]))


def laid_out(scene, overlay=NO_OVERLAY):
    with drawing():
        return figure._figure(scene, overlay)


def words(drawn):
    return " ".join(text.get_text() for text in drawn.findobj(Text)).replace("\n", " ")


def name_boxes(axes):
    """Each name on a map, and its box in the map's km."""
    to_map = axes.transData.inverted()
    return {
        text.get_text().replace("\N{HAIR SPACE}", ""): shapely.box(
            *text.get_window_extent().transformed(to_map).extents
        )
        for text in axes.texts
        if "°" not in text.get_text()
    }


def scattered_scene():
    """Zones of 300 km on three continents. Only Cairo's reaches the severer threshold."""
    places = tuple(Place(name, *at, "city") for name, at in CITIES.items())
    mild = shapely.union_all([disc(*at, 300) for at in CITIES.values()])
    shapes = {-20: mild, -10: disc(*CITIES["Cairo"], 100)}
    zones = tuple(Zone("coordination", level, area_km2(s), s) for level, s in shapes.items())
    return replace(cone_scene(*CITIES["Cairo"], places=places), zones=zones)


@pytest.fixture
def show(browser, tmp_path):
    visits = []

    def show(scene):
        write_map(scene, tmp_path / "map.html")
        visits.append(open_page(browser, tmp_path / "map.html"))
        return visits[-1].page

    yield show
    for visit in visits:
        visit.page.close()
        assert visit.errors == visit.requests == []


def settle(page, script="0"):
    page.evaluate(f"() => {{ {script}; return new Promise(requestAnimationFrame); }}")


def page_boxes(page, selector):
    script = """nodes => nodes.map((node) => {
        const {left, top, right, bottom} = node.getBoundingClientRect();
        return [node.textContent, [left, top, right, bottom]];
    })"""
    return [(name, shapely.box(*box)) for name, box in page.eval_on_selector_all(selector, script)]


@pytest.mark.parametrize(
    "lon, lat, name",
    [
        (7.85, 48.0, "Kirchzarten"),
        (133.9, -23.6, "Alice Springs"),
        (-114.9, 39.3, "Ely"),
        (23.1, 69.1, "Kautokeino"),
        (5.5, 22.8, "Tamanghasset"),
        (-179.9, -16.5, "Labasa"),  # across 180°
    ],
)
def test_a_site_has_its_nearby_towns_however_thinly_the_land_is_settled(lon, lat, name):
    towns = around(lon, lat)
    away_km = distance_and_azimuth(lon, lat, towns.lon.to_numpy(), towns.lat.to_numpy())[0]
    assert name in set(towns.name[away_km < (90 if name == "Labasa" else 30)])
    assert len(towns) <= MAX_TOWNS


def test_no_larger_town_is_closer_than_a_towns_spacing():
    towns = around(*BASEL)
    lon, lat, people = (towns[key].to_numpy() for key in ("lon", "lat", "population"))
    for row in range(1, len(towns), 10):
        larger = people > people[row]
        away_km = distance_and_azimuth(lon[row], lat[row], lon[larger], lat[larger])[0]
        assert towns.spacing_km[row] < 1.005 * away_km.min() + 0.7  # a sphere, and rounding
    assert not towns.name.str.startswith("Zürich (").any()  # its districts


def test_the_figures_names_keep_apart_and_off_zones_and_buffers():
    places = (Place("HAPS-1", *BASEL, "platform"), Place("Gateway", 8.6, 47.56, "gateway"))
    scene = cone_scene(*BASEL, step_km=20, name="Land", places=places)
    land = gpd.GeoDataFrame({"country": ["Land"]}, geometry=[disc(5, 47.56, 160)], crs=4326)
    ring = gpd.GeoDataFrame(geometry=[disc(5, 47.56, 50)])  # where the country's name would go
    overlay = Overlay(
        view=Box(1, 44, 14.18, 51.12), layers=(area_layer("a", "a", ring, styles.BUFFER),)
    )
    drawn = laid_out(replace(scene, countries=land), overlay)
    boxes = name_boxes(drawn.axes[0])
    assert {"HAPS-1", "Gateway", "LAND", "Munich", "Lyon"} <= set(boxes)
    assert not any(a.intersects(b) for a, b in combinations(boxes.values(), 2))
    assert boxes["HAPS-1"].distance(boxes["Gateway"]) > 10
    frame = figure.frame_for(overlay.view, 0.55, 0.78)
    for shape in (scene.zones[0].geometry, ring.geometry[0]):
        flat = shapely.transform(shape, lambda xy: frame.place(*xy.T))
        assert {name for name, box in boxes.items() if box.intersects(flat)} <= {"HAPS-1"}
    assert "Towns: GeoNames (geonames.org), CC BY 4.0" in words(drawn)


def test_a_figure_with_no_town_names_the_nearest():
    # Alice Springs is at 23.70 S, 133.88 E: 0.5° of latitude is 55 km.
    drawn = laid_out(cone_scene(133.88, -23.2, step_km=3))
    assert "Alice Springs is 55 km from the centre, at an azimuth of 180°" in words(drawn)


@pytest.mark.browser
def test_the_page_thins_towns_by_zoom_and_keeps_them_off_zones_and_names(show):
    page = show(cone_scene(*BASEL, step_km=60))
    settle(page, "map_hapsgis.setView([47.56, 7.59], 6.5, {animate: false})")
    far = dict(page_boxes(page, ".town-name"))
    assert {"Munich", "Lyon"} <= set(far) and "Rheinfelden" not in far
    [(_, zone)] = page_boxes(page, ".leaflet-zones0-pane path")
    zone = zone.centroid.buffer((zone.bounds[2] - zone.bounds[0]) / 2 - 2)
    assert not any(box.intersects(zone) for box in far.values())
    boxes = [box for _, box in page_boxes(page, ".town-name, .place-name, .country-name, .panel")]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert page.locator(".town-dot").count() == len(far)
    assert "GeoNames" in page.inner_text(".leaflet-control-attribution")
    settle(page, "map_hapsgis.setView([47.56, 7.59], 11, {animate: false})")
    assert "Rheinfelden" in page.locator(".town-name").all_inner_texts()
    page.hover(".leaflet-control-layers")
    page.locator(".leaflet-control-layers label", has_text="Towns").click()
    settle(page)
    assert page.locator(".town-name").count() == 0


@pytest.mark.browser
def test_a_page_with_no_town_points_to_the_nearest(show):
    page = show(cone_scene(133.88, -23.2, step_km=3))
    settle(page, "map_hapsgis.setView([-23.2, 133.88], 12, {animate: false})")
    assert page.inner_text(".nearest-town") == "↓ Alice Springs, 55 km from the centre"


def test_scattered_zones_form_regions_with_the_severest_first():
    regions = scattered_scene().regions
    assert regions[0].name == "Cairo" and {region.name for region in regions} == set(CITIES)
    assert all(region.box.east - region.box.west < 10 for region in regions)  # Suva's crosses 180°
    assert cone_scene().regions == cone_scene(170, 5, 3000).regions == ()


def test_the_figure_enlarges_each_region():
    drawn = laid_out(scattered_scene())
    assert "A  Around Cairo" in words(drawn)
    assert len(drawn.axes) == 4
    assert all(600 < np.ptp(axes.get_ylim()) < 800 for axes in drawn.axes[1:])


@pytest.mark.browser
def test_the_page_opens_on_the_severest_region_and_tells_of_the_others(show):
    page = show(scattered_scene())
    assert page.locator(".leaflet-zones0-pane path").first.bounding_box()["width"] > 150
    assert "3 regions" in page.inner_text(".regions")
    page.click(".regions button:text('Phoenix')")
    page.wait_for_function("Math.abs(map_hapsgis.getCenter().lat - 33.4) < 1")
