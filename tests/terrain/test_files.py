import pickle

import numpy as np
import pytest
import rasterio
from pyproj import Transformer

from hapsgis import HapsgisError
from hapsgis.terrain import store
from tests.support.relief import STEP_DEG, hills_m, path_loss_db, write_model
from tests.support.terrain_files import ground_of


def nodes(shape, west=7.0, north=47.0):
    rows, columns = np.indices(shape)
    return west + columns * STEP_DEG, north - rows * STEP_DEG


def test_every_cell_keeps_its_height_across_tiles(tmp_path):
    heights = hills_m(300, 600)
    ground = ground_of(write_model(tmp_path / "a.tif", heights))
    assert ground.known_height_m(*nodes(heights.shape)) == pytest.approx(heights, abs=1e-3)
    between = ground.known_height_m(7 + 255.5 * STEP_DEG, 47 - 254.5 * STEP_DEG)
    assert between == pytest.approx(heights[254:256, 255:257].mean(), abs=1e-3)
    assert pickle.loads(pickle.dumps(ground)).height_m(7, 47) == pytest.approx(heights[0, 0])


def test_an_hgt_file_lies_where_its_name_says(tmp_path):
    """SRTM's layout: big-endian rows from the north, with nodes on the whole degrees."""
    heights = hills_m(1201, 1201).astype(">i2")
    heights[600, 300] = -32768
    heights.tofile(tmp_path / "N44W072.hgt")
    lon, lat = nodes(heights.shape, west=-72, north=45)
    found = ground_of(tmp_path / "N44W072.hgt").known_height_m(lon[::12, ::12], lat[::12, ::12])
    expected = np.where(heights == -32768, np.nan, heights)[::12, ::12]
    np.testing.assert_allclose(found, expected, atol=1e-3)


@pytest.mark.outside_data
@pytest.mark.parametrize("form", ["tif", "hgt"])
def test_white_mountains(outside_data, tmp_path, form):
    path = outside_data / "N44W072.tif"
    if form == "hgt":
        with rasterio.open(path) as file:
            file.read(1).astype(">i2").tofile(path := tmp_path / "N44W072.hgt")
    found = ground_of(path).known_height_m([-71.303333, -71.5], [44.270833, 44.5])
    assert found == pytest.approx([1908, 315], abs=0.1)


@pytest.mark.parametrize(("crs", "unit_m"), [(32632, 1), (2056, 1), (3857, 1), (2263, 0.3048006)])
def test_any_coordinate_system(tmp_path, crs, unit_m):
    lon, lat = (-73.9, 40.8) if crs == 2263 else (7.5, 47.0)
    to_file = Transformer.from_crs(4326, crs, always_xy=True)
    (x0, y0), step = to_file.transform(lon, lat), 50 / unit_m
    rows, columns = np.indices((400, 400))
    slope = (300 + 2.0 * columns + rows).astype("float32")
    ground = ground_of(write_model(tmp_path / "a.tif", slope, x0, y0, step, crs))
    at = np.random.default_rng(0).uniform(5, 395, (2, 500))
    lons, lats = to_file.transform(x0 + at[0] * step, y0 - at[1] * step, direction="INVERSE")
    assert ground.known_height_m(lons, lats) == pytest.approx(300 + 2 * at[0] + at[1], abs=0.5)
    assert ground.cell_km == pytest.approx(0.05, rel=0.01)
    assert ground.grid.pieces[0].maybe_feet == (unit_m != 1)


@pytest.mark.parametrize("nodata", [-32768, None])
def test_a_void_and_a_place_off_the_tile_are_at_sea_level_with_a_warning(tmp_path, nodata):
    heights = np.full((20, 20), 800, "int16")
    heights[10, 10] = -32768
    ground = ground_of(write_model(tmp_path / "a.tif", heights, nodata=nodata))
    lon, lat = 7 + STEP_DEG * np.array([10, 9.4, 30]), 47 - STEP_DEG * np.full(3, 10)
    assert ground.height_m(lon, lat).tolist() == pytest.approx([0, 800, 0])
    assert "2 stations stand in a void" in ground.warnings_at(lon, lat)[0]
    assert ground.warnings_at(lon[1:2], lat[1:2]) == ()
    assert any("1 void cell" in warning for warning in ground.coverage_warnings([]))


@pytest.mark.parametrize("form", ["folder", "list", "pattern"])
def test_several_files_across_the_antimeridian(tmp_path, form):
    files = [
        write_model(tmp_path / f"{k}.tif", np.full((121, 121), 100 * k, "int16"), west, -17)
        for k, west in enumerate([179.9, -180], 1)
    ]
    ground = ground_of({"folder": tmp_path, "list": files, "pattern": tmp_path / "*.tif"}[form])
    found = ground.height_m(np.array([179.95, -179.95, 180.05, 0]), -17.05)
    assert found.tolist() == pytest.approx([100, 200, 200, 0])


def test_a_mosaic_with_a_gap_and_a_missing_tile(tmp_path):
    write_model(tmp_path / "here.tif", np.full((10, 10), 500, "int16"))
    sources = "".join(
        f'<SimpleSource><SourceFilename relativeToVRT="1">{name}</SourceFilename>'
        '<SourceBand>1</SourceBand><SrcRect xOff="0" yOff="0" xSize="10" ySize="10"/>'
        f'<DstRect xOff="{x}" yOff="0" xSize="10" ySize="10"/></SimpleSource>'
        for name, x in [("here.tif", 0), ("gone.tif", 10)]
    )
    (tmp_path / "all.vrt").write_text(
        '<VRTDataset rasterXSize="30" rasterYSize="10"><SRS>EPSG:4326</SRS>'
        "<GeoTransform>7, 0.001, 0, 47, 0, -0.001</GeoTransform>"
        f'<VRTRasterBand dataType="Int16" band="1">{sources}</VRTRasterBand></VRTDataset>'
    )
    ground = ground_of(tmp_path / "all.vrt")
    found = ground.known_height_m(np.array([7.005, 7.015, 7.025]), 46.995)
    assert found == pytest.approx([500, np.nan, np.nan], nan_ok=True)
    assert any("gone.tif" in warning for warning in ground.coverage_warnings([]))


def test_a_model_larger_than_the_memory_for_it_gives_the_same(tmp_path, monkeypatch):
    heights = hills_m(700, 700)
    path = write_model(tmp_path / "a.tif", heights)
    lon, lat = (part[::23, ::23].ravel() for part in nodes(heights.shape))
    ends = lon, lat, heights[::23, ::23].ravel() / 1000 + 0.03, lon, lat.clip(46.55) - 0.1, 1.0
    whole = path_loss_db(ground_of(path), *ends, 6.5)
    monkeypatch.setattr(store, "_CAPACITY", 4)
    assert (whole > 0).any()
    assert path_loss_db(ground_of(path), *ends, 6.5).tolist() == whole.tolist()


def test_bad_files_are_named_with_advice(tmp_path):
    flat = np.zeros((300, 300), "float32")
    (tmp_path / "text.tif").write_text("heights")
    (tmp_path / "tile.hgt").write_bytes(bytes(200))
    (tmp_path / "empty").mkdir()
    write_model(tmp_path / "bare.tif", flat, crs=None)
    write_model(tmp_path / "picture.tif", flat, count=3)
    write_model(tmp_path / "metres.tif", flat, 400_000, 5_200_000, 30)
    whole = write_model(tmp_path / "cut.tif", hills_m(300, 300)).read_bytes()
    (tmp_path / "cut.tif").write_bytes(whole[:100_000])
    advice = {
        "text.tif": "Give a GeoTIFF",
        "tile.hgt": "keep its name",
        "empty": "no GeoTIFF",
        "absent.tif": "there is no file",
        "bare.tif": "no coordinate system",
        "picture.tif": "is a picture",
        "metres.tif": "do not fit",
        "cut.tif": "cut short",
    }
    for name, words in advice.items():
        with pytest.raises(HapsgisError, match=words) as caught:
            list(ground_of(tmp_path / name).coverage_warnings([]))
        assert name in str(caught.value)
