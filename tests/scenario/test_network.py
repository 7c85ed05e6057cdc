"""Nothing that a scenario names opens a network address. The only server is the test's own."""

import json
import os
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import rasterio
import shapely
import typer
from typer.testing import CliRunner

from hapsgis import HapsgisError, load_scenario
from hapsgis.cli.terminal import AllowNetworkPaths
from hapsgis.parsing.geodata import read_features
from tests.support.borders import write_borders
from tests.support.relief import write_model
from tests.support.scenarios import f2011, write_scenario
from tests.support.terrain_files import INSIDE, flat_tile, ground_of, source, write_vrt

# In a process of its own, since GDAL may hold the interpreter's lock while it waits for a reply.
SERVER = """
import socket, sys
listener = socket.create_server(("127.0.0.1", 0))
print(listener.getsockname()[1], flush=True)
while True:
    connection, _ = listener.accept()
    with connection, open(sys.argv[1], "ab", buffering=0) as log:
        log.write(b"request " + connection.recv(4096))
        connection.sendall(b"HTTP/1.0 404 Not Found\\r\\nContent-Length: 0\\r\\n\\r\\n")
"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    log = tmp_path_factory.mktemp("server") / "requests"
    with subprocess.Popen([sys.executable, "-c", SERVER, log], stdout=subprocess.PIPE) as process:
        yield f"http://127.0.0.1:{int(process.stdout.readline())}", log
        process.kill()


@pytest.fixture
def url(server, monkeypatch):
    """The server's address. The test fails if a request arrives."""
    address, log = server
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    log.write_bytes(b"")
    yield address
    assert log.read_bytes() == b""


def tile_service(url):
    return (
        f'<GDAL_WMS><Service name="TMS"><ServerUrl>{url}/${{z}}/${{x}}/${{y}}</ServerUrl></Service>'
        "<DataWindow><UpperLeftX>7</UpperLeftX><UpperLeftY>47</UpperLeftY><LowerRightX>8"
        "</LowerRightX><LowerRightY>46</LowerRightY><TileLevel>0</TileLevel><TileCountX>1"
        "</TileCountX><TileCountY>1</TileCountY></DataWindow><Projection>EPSG:4326</Projection>"
        "<BandsCount>1</BandsCount></GDAL_WMS>"
    )


def assert_refused(path, words=None):
    with pytest.raises(HapsgisError, match=words):
        ground_of(path).height_m(*INSIDE)


def test_gdal_left_to_itself_does_call_the_server(tmp_path, url, server):
    (tmp_path / "a.tif").write_text(tile_service(url))
    with rasterio.open(tmp_path / "a.tif") as file, pytest.raises(rasterio.RasterioIOError):
        file.read(1)
    assert b"GET /0/0/0" in server[1].read_bytes()
    server[1].write_bytes(b"")


@pytest.mark.parametrize("name", ["a.tif", "a.asc", "a.dt1", "N46E007.hgt", "a.vrt", "a.xml"])
def test_a_service_under_the_name_of_a_tile(tmp_path, url, name):
    (tmp_path / name).write_text(tile_service(url))
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.write(tmp_path / name, name)
    for path in (name, "a.zip", write_vrt(tmp_path / "mosaic.vrt", source(name))):
        assert_refused(tmp_path / path)


def test_a_tile_that_is_also_a_service_is_read_as_a_tile(tmp_path, url):
    heights = np.full((1201, 1201), 400, ">i2").tobytes()
    start = tile_service(url).encode().ljust(2402, b"\0")
    (tmp_path / "N46E007.hgt").write_bytes(start + heights[len(start) :])
    assert ground_of(write_vrt(tmp_path / "a.vrt", source("N46E007.hgt"))).height_m(*INSIDE) == 400


@pytest.mark.parametrize(
    "form",
    [
        "{}/a.tif",
        "/vsicurl/{}/a.tif",
        "/vsizip//vsicurl/{}/a.zip/a.tif",
        "/vsicurl?url={}/a.tif",
        "WMS:{}/wms",
        "vrt:///vsicurl/{}/a.tif",
        'NETCDF:"{}/a.nc":z',
        "<GDAL_WMTS><GetCapabilitiesUrl>{}</GetCapabilitiesUrl></GDAL_WMTS>",
    ],
)
def test_an_address_in_any_place_of_a_vrt(tmp_path, url, form):
    address, local = form.format(url), source(flat_tile(tmp_path / "a.tif"))
    remote = source(address)
    name = remote[remote.index("<SourceFilename") : remote.index("<SourceBand")]
    mask = f'<MaskBand><VRTRasterBand dataType="Byte">{remote}</VRTRasterBand></MaskBand>'
    warp = f"<GDALWarpOptions>{name.replace('Filename', 'Dataset')}</GDALWarpOptions>"
    derived = "<PixelFunctionType>sum</PixelFunctionType>" + local + remote
    for path in (
        write_vrt(tmp_path / "second.vrt", local + remote),
        write_vrt(tmp_path / "nested.vrt", source("second.vrt")),
        write_vrt(tmp_path / "disguised.tif", remote),
        write_vrt(tmp_path / "raw.vrt", name, "Raw"),
        write_vrt(tmp_path / "derived.vrt", derived, "Derived"),
        write_vrt(tmp_path / "masked.vrt", local, more=mask),
        write_vrt(tmp_path / "warped.vrt", "", "Warped", more=warp),
    ):
        assert_refused(path, "not a local file")
    assert_refused(address, "there is no file")
    overview = write_vrt(tmp_path / "overview.vrt", f"{local}<Overview>{name}</Overview>")
    assert ground_of(overview).height_m(*INSIDE) == 1000


def test_other_spellings_and_code_in_a_vrt(tmp_path, url):
    local = source(flat_tile(tmp_path / "a.tif"))
    python = "<PixelFunctionLanguage>Python</PixelFunctionLanguage>"
    for band, kind, crs in [
        (source(url).replace("SourceFilename", "SOURCEFILENAME"), "", "EPSG:4326"),
        (f'<SimpleSource SourceFilename="{url}"/>', "", "EPSG:4326"),
        (python + local, "Derived", "EPSG:4326"),
        (local, "", f"{url}/crs"),
        (local, "", f"+proj=longlat +ellps=bessel +nadgrids={url}/shift.tif"),
    ]:
        assert_refused(write_vrt(tmp_path / "a.vrt", band, kind, crs), "network")


@pytest.mark.parametrize("side", ["a.tif.ovr", "a.tif.MSK", "A.TIF.ovr.ovr", "a.aux"])
def test_a_service_as_an_overview_or_a_mask(tmp_path, url, side):
    tile = flat_tile(tmp_path / "a.tif")
    (tmp_path / side).write_text(tile_service(url))
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for name in ("a.tif", side):
            archive.write(tmp_path / name, name)
    for path in (tile, tmp_path / "a.zip", write_vrt(tmp_path / "b.vrt", source(tile, size=2))):
        assert_refused(path, "not the overview or mask")


@pytest.mark.parametrize("owner", ["a.tif", "a.tif.ovr"])
def test_overviews_named_in_metadata(tmp_path, url, owner):
    tile, _ = flat_tile(tmp_path / "a.tif"), flat_tile(tmp_path / owner)
    (tmp_path / f"{owner}.aux.xml").write_text(
        f'<PAMDataset><Metadata domain="OVERVIEWS"><MDI key="OVERVIEW_FILE">{url}/a.tif</MDI>'
        "</Metadata></PAMDataset>"
    )
    for path in (tile, write_vrt(tmp_path / "b.vrt", source(tile, size=2))):
        assert_refused(path, "OVERVIEW_FILE")


def test_an_address_as_the_coordinate_system_in_a_side_file(tmp_path, url):
    tile = write_model(tmp_path / "a.tif", np.zeros((9, 9), "int16"), crs=None)
    (tmp_path / "a.tif.aux.xml").write_text(f"<PAMDataset><SRS>{url}/crs</SRS></PAMDataset>")
    (tmp_path / "b.asc").write_text("ncols 1\nnrows 1\nxllcorner 7\nyllcorner 46\ncellsize 1\n5\n")
    (tmp_path / "b.prj").write_text(f"{url}/crs")
    for path in (tile, tmp_path / "b.asc"):
        assert_refused(path, "no coordinate system")


def test_true_overviews_and_masks_are_read(tmp_path):
    tile = flat_tile(tmp_path / "a.tif")
    with (
        rasterio.Env(TIFF_USE_OVR=True, GDAL_TIFF_INTERNAL_MASK=False),
        rasterio.open(tile, "r+") as file,
    ):
        file.write_mask(np.tile(np.arange(10) < 8, (10, 1)))
        file.build_overviews([2])
    assert {".ovr", ".msk"} <= {path.suffix for path in tmp_path.iterdir()}
    found = ground_of(tile).known_height_m([7.005, 7.0095], 46.995)
    assert found == pytest.approx([1000, np.nan], nan_ok=True)


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".geojson", ".kml", ".zip", ".vrt", ".gml"])
def test_a_service_under_the_name_of_a_vector_file(tmp_path, url, suffix):
    for text in (
        f'<OGRVRTDataSource><OGRVRTLayer name="a"><SrcDataSource>{url}/a.json</SrcDataSource>'
        "</OGRVRTLayer></OGRVRTDataSource>",
        f"<OGRWFSDataSource><URL>{url}/wfs</URL></OGRWFSDataSource>",
    ):
        (path := tmp_path / f"a{suffix}").write_text(text)
        if suffix == ".zip":
            with zipfile.ZipFile(path, "w") as archive:
                archive.writestr("a.gpkg", text)
        with pytest.raises(HapsgisError):
            read_features(path)


def test_links_within_vector_files(tmp_path, url):
    package = Path(write_borders(tmp_path / "a.gpkg", {"AA": shapely.box(7, 47, 8, 48)}))
    with closing(sqlite3.connect(package)) as database, database:
        database.execute("PRAGMA writable_schema = ON")
        sql = f"CREATE VIRTUAL TABLE far USING VirtualOGR('{url}/a.json')"
        database.execute("INSERT INTO sqlite_master VALUES ('table', 'far', 'far', 0, ?)", [sql])
    with pytest.raises(HapsgisError, match="links to other sources"):
        read_features(package)
    crs = {"properties": {"name": f"+proj=longlat +ellps=bessel +nadgrids={url}/shift.tif"}}
    (tmp_path / "a.json").write_text(
        json.dumps({"type": "Point", "coordinates": [7, 47], "crs": crs})
    )
    with pytest.raises(HapsgisError, match="on the network"):
        read_features(tmp_path / "a.json")


def test_proj_downloads_no_datum_grid(tmp_path, url):
    """The best change from the British grid to WGS 84 needs a file that PROJ would fetch."""
    write_model(tmp_path / "a.tif", np.full((50, 50), 90, "int16"), 400_000, 300_000, 100, 27700)
    write_borders(tmp_path / "a.gpkg", {"GB": shapely.box(-2, 52, -1, 53)}, 27700)
    tables = {"terrain": {"path": "a.tif"}, "borders": {"path": "a.gpkg"}}
    program = (
        "import sys, hapsgis, hapsgis.terrain as t, hapsgis.borders.countries as c, rasterio;"
        "s = hapsgis.load_scenario(sys.argv[1]); c.load_countries(s.borders);"
        "print(t.open_ground(s.terrain, 8504).height_m(-1.97, 52.58).round())"
    )
    online = {"PROJ_NETWORK": "ON", "PROJ_NETWORK_ENDPOINT": url}
    online["PROJ_USER_WRITABLE_DIRECTORY"] = str(tmp_path)
    command = [sys.executable, "-c", program, write_scenario(tmp_path / "s.toml", f2011(**tables))]
    assert float(subprocess.check_output(command, env=os.environ | online)) == 90


@pytest.mark.parametrize(
    "share",
    [r"\\127.0.0.1\s\a", "//127.0.0.1/s/a", r"\/127.0.0.1/s/a", r"\\?\UNC\127.0.0.1\s\a"],
)
def test_a_network_path_is_refused_before_it_is_looked_for(tmp_path, monkeypatch, share):
    mosaic = write_vrt(tmp_path / "a.vrt", source(share))
    outer = write_vrt(tmp_path / "b.vrt", source(mosaic))
    stat = os.stat

    def local_stat(path, **options):
        assert "127.0.0.1" not in str(path)
        return stat(path, **options)

    monkeypatch.setattr(os, "stat", local_stat)
    named = [("terrain", path) for path in (share, f"{share}/*.tif", str(outer))]
    for table, path in (*named, ("borders", share), ("ras", share)):
        with pytest.raises(HapsgisError, match=r"is a network path.*--allow-network-paths"):
            load_scenario(f2011(**{table: {"path": path}}))


def test_network_paths_can_be_allowed(tmp_path):
    share = f"/{flat_tile(tmp_path / 'a.tif')}"  # outside Windows, //tmp is /tmp
    mosaic = write_vrt(tmp_path / "a.vrt", source(share))
    document = f2011(terrain={"path": [share, str(mosaic)]})
    assert len(load_scenario(document, allow_network_paths=True).terrain.path) == 2
    app = typer.Typer()

    @app.command()
    def height(allow_network_paths: AllowNetworkPaths = False):
        print(ground_of(mosaic).height_m(*INSIDE))

    assert float(CliRunner().invoke(app, ["--allow-network-paths"]).stdout) == 1000
    assert "network path" in str(CliRunner().invoke(app, []).exception)


def test_a_tilde_is_a_home_folder_only_where_there_is_one(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    tile = flat_tile(tmp_path / "~dem.tif")
    for written in ("~dem.tif", "~/~dem.tif"):
        assert load_scenario(f2011(terrain={"path": written})).terrain.path == (tile,)
    assert_refused("~absent.tif", "there is no file")
