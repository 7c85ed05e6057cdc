import io
import re
from dataclasses import replace

import folium
import geopandas as gpd
import numpy as np
import pytest
from PIL import Image

from hapsgis import styles
from hapsgis.commands.job import Job
from hapsgis.field import Quantity
from hapsgis.layers import Overlay, area_layer, mark_layer, station_layer
from hapsgis.methods.loading import bind
from hapsgis.radio.geodesy import destination, distance_and_azimuth, wrap_deg
from hapsgis.render.webmap import build_map, write_map
from hapsgis.zones.shapes import disc
from tests.support.browser import open_page
from tests.support.scenarios import f2011, table_5
from tests.support.scenes import cone_scene, station_table

browser_test = pytest.mark.browser
NAMES = "{{ 7*7 }} {% x ${x} a`b A</script>B <img src=x> C:\\data\\2019 <!--"


@pytest.fixture
def show(browser, tmp_path):
    visits = []

    def show(scene, width=1000, stations=None, layers=(), **overlay):
        if stations is not None:
            layers = (*layers, station_layer(stations, {}))
        write_map(scene, tmp_path / "map.html", Overlay(layers=layers, **overlay))
        visits.append(open_page(browser, tmp_path / "map.html", width, 700))
        assert visits[-1].requests == []
        return visits[-1].page

    yield show
    for visit in visits:
        visit.page.close()
        assert visit.errors == []


def pixel(page, lon, lat):
    point = page.evaluate("at => map_hapsgis.latLngToContainerPoint(at)", [lat, lon])
    return point["x"], point["y"]


def readouts(page, lon, lat):
    """For each place: the distance and the levels that the page prints."""
    script = """places => places.map((at) => {
        map_hapsgis.fire("mousemove", {latlng: L.latLng(at)});
        return [...document.querySelectorAll(".readout dd")].map((cell) => cell.textContent);
    })"""
    rows = page.evaluate(script, np.column_stack([lat, lon]).tolist())
    found = [[re.search(r"-?[\d.]+", text.replace("−", "-")) for text in row] for row in rows]
    return np.array([[float(match[0]) if match else np.nan for match in row] for row in found]).T


def switch(page, name):
    page.hover(".leaflet-control-layers")
    page.locator(".leaflet-control-layers label", has_text=name).click()


def test_it_is_a_folium_map_that_takes_layers_and_shows_in_jupyter():
    chart = build_map(cone_scene())
    folium.CircleMarker((60.125, 10)).add_to(chart)
    assert "60.125" in chart.get_root().render()
    assert "<iframe srcdoc" in chart._repr_html_()


def test_the_same_scene_gives_the_same_file(tmp_path):
    for name in "ab":
        write_map(cone_scene(), tmp_path / name)
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()


@browser_test
def test_the_slider_starts_at_the_criterion_and_shows_each_area(show):
    page = show(cone_scene())
    zones = page.locator(".leaflet-zones0-pane path")
    assert "I/N above −10 dB" in page.inner_text(".zones")
    assert re.search(r"31\s41\d km²", page.inner_text(".zones"))  # a circle of 100 km
    width = zones.bounding_box()["width"]
    page.fill("input[type=range]", "0")
    assert zones.bounding_box()["width"] == pytest.approx(2 * width, rel=0.03)
    page.fill("input[type=range]", "2")
    assert "none" in page.inner_text(".zones") and zones.count() == 0
    assert "50 km is F.1819's rule for 47/48 GHz" in page.inner_text(".panel")
    assert "km" in page.inner_text(".leaflet-control-scale")


@browser_test
def test_street_tiles_are_asked_for_only_when_switched_on(show):
    page = show(cone_scene())
    with page.expect_request(re.compile("openstreetmap")):
        switch(page, "Street map")


@browser_test
@pytest.mark.parametrize("lon, lat", [(10, 60), (179.9, -17), (-179.9, -17), (20, 89), (50, -88)])
def test_zones_and_raster_lie_where_they_belong(show, lon, lat):
    page = show(cone_scene(lon, lat))
    x, y = pixel(page, float(wrap_deg(lon, page.evaluate("map_hapsgis.getCenter().lng"))), lat)
    zone = page.locator(".leaflet-zones0-pane path").first.bounding_box()
    assert 100 < zone["width"] < 500 and zone["height"] == pytest.approx(zone["width"], rel=0.03)
    assert zone["x"] + zone["width"] / 2 == pytest.approx(x, abs=3)
    page.add_style_tag(
        content=".leaflet-map-pane > :not(.leaflet-raster-pane), .leaflet-control {display: none}"
    )
    red = np.asarray(Image.open(io.BytesIO(page.screenshot())))[..., 0]
    peak = np.argwhere(red <= red.min() + 2).mean(axis=0)
    assert peak == pytest.approx((y, x), abs=3)  # a plain stretch at 60 N is 30 pixels off


@browser_test
def test_the_readout_is_right_on_a_small_spot_and_over_the_whole_reach(show):
    scene = Job(bind(f2011())).scene
    page, random = show(scene), np.random.default_rng(2)
    gateway = destination(7.59, 47.56, 0, 36)
    for centre, radius_km, error_db in ((gateway, 3, 0.1), ((7.59, 47.56), 580, 0.3)):
        lon, lat = destination(*centre, *random.uniform(0, (360, radius_km), (300, 2)).T)
        distance_km, *levels = readouts(page, lon, lat)
        assert distance_km == pytest.approx(
            distance_and_azimuth(7.59, 47.56, lon, lat)[0], abs=0.06
        )
        errors = np.abs(levels - scene.study.field.levels(lon, lat))
        assert np.percentile(errors, 100 if radius_km == 3 else 95) < error_db
    assert np.isnan(readouts(page, [30], [47])[1:]).all()
    page.mouse.move(*pixel(page, *map(float, gateway)))
    assert "47.88" in page.inner_text(".readout")


def test_table_5_with_21_thresholds_is_under_3_mb(tmp_path):
    scenario = bind(table_5(zones={"thresholds_db": list(range(-30, -9))}))
    write_map(Job(scenario).scene, tmp_path / "map.html")
    assert (tmp_path / "map.html").stat().st_size < 3e6


@browser_test
def test_names_are_shown_literally(show):
    features = gpd.GeoDataFrame({NAMES: [NAMES]}, geometry=[disc(12, 61, 30)])
    page = show(
        cone_scene(name=NAMES),
        stations=station_table(1).assign(name=NAMES, lon=8.0, lat=59.0),
        layers=(
            area_layer("a", NAMES, features, styles.KEEPOUT),
            mark_layer(NAMES, 12, 59, styles.MAXIMUM),
        ),
        notes=(NAMES,),
    )
    assert page.title() == page.inner_text("h1") == NAMES
    assert NAMES in page.text_content(".leaflet-control-layers")
    for lon, lat in ((10, 60), (8, 59), (12, 61), (12, 59), (10, 58.5)):
        page.mouse.click(*pixel(page, lon, lat))
        assert NAMES in page.locator(".leaflet-popup-content").last.text_content()
        page.evaluate("void map_hapsgis.stop().closePopup()")
        page.wait_for_selector(".leaflet-popup", state="detached")
    assert page.locator("img[src=x]").count() == 0


@browser_test
def test_past_the_limit_the_worst_stations_stay_and_can_be_clicked(show):
    stations = station_table(100_010)
    page = show(cone_scene(), stations=stations)
    legend = page.inner_text(".panel").replace("\xa0", " ")
    assert "Exceeded (10 001)" in legend and "Clear (89 999 of 90 009)" in legend
    assert "10 are left off" in legend
    assert page.evaluate("Object.keys(map_hapsgis._layers).length") < 100
    worst = stations.loc[stations.margin_db.idxmin()]
    page.mouse.click(*pixel(page, worst.lon, worst.lat))
    page.locator(".leaflet-popup-content", has_text=f"{worst['name']}Verdictexceeded").wait_for()


@browser_test
def test_a_long_list_shows_pointing_close_up_and_follows_its_switch(show):
    stations = station_table(2000)
    stations.loc[9, ["lon", "lat", "azimuth_deg"]] = 13.0, 60.0, 90.0  # exceeded, and alone
    page = show(cone_scene(), stations=stations)
    assert page.locator(".crowd").is_visible()
    page.evaluate("void map_hapsgis.setView([60, 13], 12, {animate: false})")
    assert not page.locator(".crowd").is_visible()
    x, y = map(round, pixel(page, 13, 60))

    def inked():
        red = np.asarray(Image.open(io.BytesIO(page.screenshot())))[y - 1 : y + 2, :, 0]
        return [bool(red[:, x + step].min() < 150) for step in (-11, 11)]

    assert inked() == [False, True]
    switch(page, "Stations: exceeded")
    assert inked() == [False, False]


@browser_test
def test_a_station_shows_its_pointing(show):
    page = show(cone_scene(), stations=station_table(1).assign(azimuth_deg=90.0))
    box = page.evaluate(
        """() => {
        const station = Object.values(map_hapsgis._layers).find((l) => l.options.azimuth === 90);
        const {x, width, height} = station.getElement().getBBox();
        return [x + width - station._point.x, height];
    }"""
    )
    assert box == pytest.approx([15, 8], abs=0.1)


@browser_test
def test_another_quantity_on_a_narrow_window(show):
    page = show(cone_scene(quantity=Quantity("C/I", "dB", lower_is_worse=True)), width=360)
    assert "C/I below 10 dB" in page.inner_text(".zones")
    panel = page.locator(".panel").bounding_box()
    zone = page.locator(".leaflet-zones0-pane path").bounding_box()
    assert panel["x"] + panel["width"] < 360 and zone["y"] > panel["y"] + panel["height"]


@browser_test
def test_a_scene_with_no_zones_and_no_field(show):
    page = show(replace(cone_scene(), zones=()), show_field=False, stations=station_table(0))
    assert page.locator("input[type=range], .leaflet-image-layer").count() == 0
    assert readouts(page, [10], [61])[:, 0] == pytest.approx([111.4])
