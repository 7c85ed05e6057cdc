"""Tiles of the user's own, from a server on loopback or from files."""

import io
import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import geopandas as gpd
import pytest
from PIL import Image

from hapsgis import HapsgisError, draw_map
from hapsgis.layers import Overlay
from hapsgis.render.webmap import write_map
from hapsgis.tiles import Tiles, chosen_tiles
from tests.support.browser import open_page
from tests.support.qgis import open_in_qgis
from tests.support.scenarios import f2011, hapsgis
from tests.support.scenes import cone_scene

DATA = Path(__file__).parents[2] / "data"
CREDIT = "© <img src=x> A & B {{ 7*7 }} </script>"
GREEN = (0, 200, 0)
LOCAL = "file:///maps/{z}/{x}/{y}.png"


@pytest.fixture(autouse=True)
def plain_environment(monkeypatch):
    for name in ("HAPSGIS_TILES", "HAPSGIS_TILES_CREDIT"):
        monkeypatch.delenv(name, raising=False)


def tile():
    buffer = io.BytesIO()
    Image.new("RGB", (256, 256), GREEN).save(buffer, "PNG")
    return buffer.getvalue()


def green_share(picture):
    colours = Image.open(picture).convert("RGB").resize((40, 40)).getcolors(1600)
    return sum(count for count, (r, g, b) in colours if g - max(r, b) > 100) / 1600


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    """A run with tiles from a server, that server's address, and the paths asked of it."""
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(200)
            self.send_header("Content-Type", "image/png")
            self.end_headers()
            self.wfile.write(tile())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        host, out = (
            f"http://127.0.0.1:{server.server_port}/",
            tmp_path_factory.mktemp("run") / "out",
        )
        options = ["--tiles", host + "{z}/{x}/{y}.png?a=1&b=c", "--tiles-credit", CREDIT]
        scenario = DATA / "m1641_black_forest.toml"
        done = hapsgis("run", scenario, "-o", out, "--formats", "html,qgz", *options)
        assert done.exit_code == 0, done.stderr
        assert asked == []  # the run itself fetches nothing
        yield out, host, asked
        server.shutdown()


def all_are_tiles(asked):
    return asked and all(re.fullmatch(r"/\d+/\d+/\d+\.png\?a=1&b=c", path) for path in asked)


@pytest.mark.browser
def test_the_page_shows_them_with_their_credit_as_text(browser, served):
    out, host, asked = served
    asked.clear()
    visit = open_page(browser, out / "map.html", server=[host])
    visit.page.wait_for_selector(".leaflet-tile-loaded")
    assert f"Tiles: {CREDIT}" in visit.page.inner_text(".leaflet-control-attribution")
    assert all_are_tiles(asked) and visit.errors == visit.requests == []
    visit.page.close()


@pytest.mark.qgis
def test_qgis_draws_them_under_the_results_and_names_towns(served):
    out, _, asked = served
    asked.clear()
    [project] = open_in_qgis(out / "project.qgz")
    assert project["messages"] == [] and all_are_tiles(asked)
    assert list(project["layers"])[-2:] == [f"Tiles: {CREDIT}", "Countries"]
    assert project["layers"][f"Tiles: {CREDIT}"]["rights"] == [f"Tiles: {CREDIT}"]
    assert 0.2 < green_share(project["picture"]) < 0.8
    assert {"Karlsruhe", "Pforzheim"} <= set(project["names"]) and len(project["names"]) < 100


def test_the_geopackages_towns_carry_their_credit(served):
    towns = gpd.read_file(served[0] / "zones.gpkg", layer="towns")
    assert set(towns.credit) == {"GeoNames (geonames.org), CC BY 4.0"}
    assert chosen_tiles() is None  # the option ended with its command


@pytest.mark.browser
def test_the_page_shows_tiles_from_a_folder(browser, tmp_path):
    (tmp_path / "a é").mkdir()
    (tmp_path / "a é" / "tile.png").write_bytes(tile())
    tiles = chosen_tiles(tmp_path.as_uri() + "/a é/tile.png?{z}/{x}/{y}")
    write_map(cone_scene(), tmp_path / "map.html", Overlay(tiles=tiles))
    page = open_page(browser, tmp_path / "map.html").page
    assert page.wait_for_selector(".leaflet-tile-loaded").evaluate("n => n.naturalWidth") == 256
    page.close()


@pytest.mark.parametrize(
    "address, cause",
    [
        ("javascript:alert(1)//{z}{x}{y}", "must begin"),
        ("ftp://localhost/{z}/{x}/{y}", "must begin"),
        ("/maps/{z}/{x}/{y}.png", "must begin"),
        ("file://localhost/share/{z}/{x}/{y}", "must begin"),
        ("file:////localhost/share/{z}/{x}/{y}", "must begin"),
        ("http://localhost/{z}/{x}.png", "must hold"),
        ("http://localhost/{z}/{x}/{y}{r}.png", "must hold"),
        ("http://{s}.localhost/{z}/{x}/{y}.png", "server's letter"),
        ("http://me:secret@localhost/{z}/{x}/{y}", "password"),
        ("http://localhost/{z}\n/{x}/{y}", "control character"),
        ("http://[localhost/{z}/{x}/{y}", "cannot be read"),
    ],
)
def test_a_bad_address_is_refused(address, cause):
    with pytest.raises(HapsgisError, match=cause):
        chosen_tiles(address)


def test_a_bad_address_stops_a_command_before_it_writes(tmp_path):
    done = hapsgis("run", DATA / "basel.toml", "-o", tmp_path / "out", "--tiles", "maps")
    assert done.exit_code == 2 and "tile address" in done.stderr
    assert not (tmp_path / "out").exists()


def test_the_environments_credit_goes_only_with_its_own_tiles(monkeypatch):
    with pytest.raises(HapsgisError, match="no tile address"):
        chosen_tiles(credit="Ours")
    monkeypatch.setenv("HAPSGIS_TILES", "file:///maps/%7Bz%7D/%7Bx%7D/%7By%7D.png")
    monkeypatch.setenv("HAPSGIS_TILES_CREDIT", "Ours")
    assert chosen_tiles() == Tiles(LOCAL, "Ours")
    assert chosen_tiles("http://localhost/{z}/{x}/{-y}").credit == "localhost"
    assert chosen_tiles("") is None


def test_draw_map_takes_tiles_and_a_scenario_cannot():
    assert LOCAL in draw_map(f2011(), tiles=LOCAL).get_root().render()
    with pytest.raises(HapsgisError, match="tiles"):
        draw_map(f2011(tiles=LOCAL))
