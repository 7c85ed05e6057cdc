import socket
import sys
import threading

import numpy as np
import pytest
import rasterio
from pyproj import Transformer

from hapsgis import progress
from hapsgis.errors import HapsgisError
from hapsgis.export import cluster, raster
from hapsgis.export.raster import write_levels
from hapsgis.radio.geodesy import distance_and_azimuth
from hapsgis.zones.shapes import Box, bounding_box, disc
from tests.support.export_scenes import Cone, FatalCone
from tests.support.scenarios import f2011, hapsgis, write_scenario

BOX = Box(4, 46, 14, 53)


def centres(file):
    rows, columns = np.mgrid[: file.height, : file.width] + 0.5
    cell = file.transform
    x, y = cell.c + cell.a * columns, cell.f + cell.e * rows
    return Transformer.from_crs(file.crs, 4326, always_xy=True).transform(x, y)


@pytest.mark.parametrize("place", [(10, 50), (179.9, -17), (-179.9, 60), (0, 88), (40, -90)])
def test_square_cells_cover_the_box_and_equal_the_level_at_their_centres(
    tmp_path, monkeypatch, place
):
    monkeypatch.setattr(raster, "TILE", 128)
    field = Cone(place[0] + 0.4, place[1] + 0.5)  # off centre, so that a flip would show
    write_levels(field, bounding_box([disc(*place, 500)]), 150, tmp_path / "levels.tif")
    with rasterio.open(tmp_path / "levels.tif") as file:
        levels, (lon, lat) = file.read(masked=True), centres(file)
    np.testing.assert_allclose(levels.filled(np.nan), field.levels(lon, lat), atol=1e-4)
    assert max(lon.shape) == 150
    row, column = np.unravel_index(levels[0].argmax(), lon.shape)
    near = ([row, row + 1], [column + 1, column])
    across_km, down_km = distance_and_azimuth(
        lon[row, column], lat[row, column], lon[near], lat[near]
    )[0]
    assert across_km == pytest.approx(down_km, rel=0.03)
    assert levels[0].count() * across_km * down_km == pytest.approx(np.pi * 400**2, rel=0.02)


def test_a_wide_box_across_the_antimeridian_goes_all_the_way_round():
    grid = raster.raster_grid(Box(100, -70, 260, 70), 360)
    assert (grid.bounds, grid.crs.to_epsg()) == ((-180, -70, 180, 70), 4326)


def test_it_is_a_cog_with_named_bands_and_shows_progress(tmp_path):
    steps = []
    with progress.listening(lambda *step: steps.append(step)):
        write_levels(Cone(10, 50), BOX, 600, tmp_path / "levels.tif")
    shares = [done / total for label, done, total in steps if label == "Computing the raster"]
    grid = raster.raster_grid(BOX, 600)
    assert len(shares) >= 4 and shares == sorted(shares)
    assert shares[:2] == pytest.approx([0, 512**2 / (grid.width * grid.height)], abs=1e-4)
    assert [path.name for path in tmp_path.iterdir()] == ["levels.tif"]
    with rasterio.open(tmp_path / "levels.tif") as file:
        assert file.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
        assert file.descriptions == ("I/N, dish toward", "I/N, dish away")
        assert (file.units, file.nodata, file.crs.to_epsg()) == (("dB", "dB"), -9999, 4326)
        assert file.overviews(1) == [2]


@pytest.fixture(scope="module")
def workers():
    distributed = pytest.importorskip("distributed", reason="the extra `cluster` is not installed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0", "dashboard": False}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as local:
        yield local


def test_a_cluster_gives_the_same_file_even_if_a_worker_is_lost(tmp_path, workers):
    write_levels(Cone(10, 50), BOX, 1030, tmp_path / "here.tif")
    for field in (Cone(10, 50), FatalCone(10, 50, tmp_path / "died")):
        write_levels(field, BOX, 1030, tmp_path / "there.tif", scheduler=workers.scheduler_address)
        assert (tmp_path / "there.tif").read_bytes() == (tmp_path / "here.tif").read_bytes()
    assert (tmp_path / "died").exists()


def test_run_gives_the_same_raster_on_a_cluster(tmp_path, workers):
    scenario = write_scenario(tmp_path / "a.toml", f2011(raster={"size": 600}))
    done = workers.scheduler.n_tasks
    for name, more in (("here", ()), ("there", ("--scheduler", workers.scheduler_address))):
        result = hapsgis("run", scenario, "--formats", "tif", "--out", tmp_path / name, *more)
        assert result.exit_code == 0
    assert workers.scheduler.n_tasks >= done + 2
    here, there = (tmp_path / name / "levels.tif" for name in ("here", "there"))
    assert here.read_bytes() == there.read_bytes()


def test_only_a_few_pieces_are_in_flight(workers):
    pieces = iter(range(30))
    results = cluster.map_on_cluster(pow, 2, pieces, workers.scheduler_address)
    assert [next(results), next(results)] == [1, 2]
    assert next(pieces) < 12
    results.close()


def test_a_scheduler_without_workers_is_an_error(tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed", reason="the extra `cluster` is not installed")
    monkeypatch.setattr(cluster, "NO_WORKERS_S", 0.5)
    options = {"host": "127.0.0.1", "dashboard_address": None}
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0", "dashboard": False}
    with (
        distributed.LocalCluster(n_workers=0, **options) as idle,
        pytest.raises(HapsgisError, match="has no workers"),
    ):
        write_levels(Cone(10, 50), BOX, 16, tmp_path / "a.tif", scheduler=idle.scheduler_address)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("listening", [False, True])
def test_a_scheduler_that_does_not_answer_is_an_error(tmp_path, monkeypatch, listening):
    pytest.importorskip("distributed", reason="the extra `cluster` is not installed")
    monkeypatch.setattr(cluster, "CONNECT_S", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if listening:
            silent.listen()
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(HapsgisError, match="No Dask scheduler answers"):
            write_levels(Cone(10, 50), BOX, 16, tmp_path / "a.tif", scheduler=address)


def test_a_web_server_is_not_taken_for_a_scheduler(tmp_path):
    pytest.importorskip("distributed", reason="the extra `cluster` is not installed")

    def answer():
        with server.accept()[0] as caller:
            caller.sendall(b"HTTP/1.1 400 Bad Request\r\n\r\n")
            caller.recv(1000)

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=answer, daemon=True).start()
        address = f"127.0.0.1:{server.getsockname()[1]}"
        with pytest.raises(HapsgisError, match="No Dask scheduler answers"):
            write_levels(Cone(10, 50), BOX, 16, tmp_path / "a.tif", scheduler=address)


def test_missing_dask_names_the_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(HapsgisError, match=r"\[cluster\]"):
        write_levels(Cone(10, 50), BOX, 16, tmp_path / "a.tif", scheduler="")
