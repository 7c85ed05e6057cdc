import hashlib
import json
import zipfile

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from rasterio.vrt import WarpedVRT

from hapsgis import HapsgisError
from hapsgis.parsing import vrt
from tests.support.relief import write_model
from tests.support.scenarios import f2011, hapsgis, write_scenario
from tests.support.terrain_files import INSIDE, flat_tile, ground_of, source, write_vrt


def tile_in(path, unit, value=1000, scale=1, offset=0):
    with rasterio.open(flat_tile(path, value), "r+") as file:
        file.units, file.scales, file.offsets = [unit], [scale], [offset]
    return path


def height_m(path):
    return ground_of(path).known_height_m(*INSIDE)


@pytest.mark.parametrize(
    ("unit", "expected_m"),
    [
        *((unit, 1000) for unit in ("", "m", "Meters", "metre", "m a.s.l.")),
        *((unit, 304.8) for unit in ("ft", "FEET", "international foot")),
        *((unit, 304.8006) for unit in ("Foot_US", "US survey feet", "ftUS", "us-ft")),
        ("dm", 100),
        ("centimeters", 10),
        ("mm", 1),
    ],
)
def test_the_unit_of_the_band_also_through_nested_vrts(tmp_path, unit, expected_m):
    tile = tile_in(tmp_path / "a.tif", unit)
    write_vrt(tmp_path / "inner.vrt", source("a.tif"))
    outer = write_vrt(tmp_path / "outer.vrt", source("inner.vrt"))
    assert [height_m(tile), height_m(outer)] == pytest.approx([expected_m] * 2, abs=1e-4)


def test_the_unit_of_the_vertical_crs(tmp_path):
    feet = "EPSG:4326+6360"  # NAVD88 in US survey feet
    tile = write_model(tmp_path / "a.tif", np.full((20, 20), 1000, "int16"), crs=feet)
    flat_tile(tmp_path / "bare.tif")
    mosaic = write_vrt(tmp_path / "a.vrt", source("bare.tif"), crs=feet)
    assert [height_m(tile), height_m(mosaic)] == pytest.approx([304.8006] * 2, abs=1e-4)


def test_scale_and_offset_apply_once_and_before_the_unit(tmp_path):
    tile = tile_in(tmp_path / "a.tif", "ft", 1800, scale=0.5, offset=100)
    silent = write_vrt(tmp_path / "silent.vrt", source("a.tif"))
    copied = write_vrt(tmp_path / "b.vrt", "<Offset>100</Offset><Scale>0.5</Scale>" + source(tile))
    assert list(map(height_m, (tile, silent, copied))) == pytest.approx([304.8] * 3)


def test_a_vrt_that_converts_feet_must_state_its_unit(tmp_path):
    tile_in(tmp_path / "a.tif", "ft")
    band = source("a.tif", more="<ScaleRatio>0.3048</ScaleRatio>")
    with pytest.raises(HapsgisError, match="unit is unknown"):
        height_m(write_vrt(tmp_path / "a.vrt", band))
    stated = write_vrt(tmp_path / "a.vrt", "<UnitType>m</UnitType>" + band)
    assert height_m(stated) == pytest.approx(304.8)


def test_units_that_are_unknown_or_disagree_stop(tmp_path):
    tile_in(tmp_path / "feet.tif", "ft")
    flat_tile(tmp_path / "bare.tif")
    metres = "<UnitType>m</UnitType>"
    refusals = {
        "'fathom', which is not a unit": tile_in(tmp_path / "a.tif", "fathom"),
        "'fathom'": write_vrt(tmp_path / "a.vrt", source("a.tif")),
        "sources differ": write_vrt(
            tmp_path / "b.vrt", source("feet.tif") + source("bare.tif", 10)
        ),
        "not that of its sources": write_vrt(tmp_path / "c.vrt", metres + source("feet.tif")),
        "but its coordinate system": write_vrt(
            tmp_path / "d.vrt", metres + source("bare.tif"), crs="EPSG:4326+6360"
        ),
        "depths": write_vrt(tmp_path / "e.vrt", source("bare.tif"), crs="EPSG:4326+5715"),
    }
    for words, path in refusals.items():
        with pytest.raises(HapsgisError, match=words):
            ground_of(path)


@pytest.mark.parametrize("crs", [4326, 4269, "OGC:CRS84"])
@pytest.mark.parametrize(
    ("west", "step", "on_edges"),
    [(-180, 1, False), (0, 1, False), (-180, 2, True), (0, 0.5, True), (0, 5, False)],
)
def test_a_world_wide_model(tmp_path, west, step, on_edges, crs):
    def height(lon, lat):
        return 2000 + 1000 * np.sin(np.radians(lon)) + 10 * lat

    inset = 0 if on_edges else step / 2
    lons = np.arange(west + inset, west + 360.01, step)
    lats = np.arange(90 - inset, -90.01, -step)
    heights = height(lons, lats[:, None]).astype("float32")
    ground = ground_of(write_model(tmp_path / "a.tif", heights, lons[0], lats[0], step, crs))
    lon, lat = np.meshgrid(np.arange(-180, 180.1, 2.25), [-80, 0, 33, 80])
    # Interpolation is out by up to 1000 m times an eighth of the step squared, in radians.
    assert ground.known_height_m(lon, lat) == pytest.approx(height(lon, lat), abs=1)


def test_a_world_wide_model_in_mercator_under_finer_tiles(tmp_path):
    step = 2 * np.pi * 6378137 / 400
    columns = np.tile(np.arange(400, dtype="float32"), (400, 1))
    write_model(tmp_path / "world.tif", columns, -199.5 * step, 199.5 * step, step, 3857)
    lon = np.arange(-175.0, 180, 10)
    expected = (lon + 180) / 0.9 - 0.5
    assert ground_of(tmp_path).known_height_m(lon, 33) == pytest.approx(expected, abs=0.2)
    write_model(tmp_path / "west.tif", np.full((10, 10), 700, "int16"), 350, 50, 0.1)
    assert ground_of(tmp_path).known_height_m([-9.5, 90], 49.5) == pytest.approx([700, 299.5], 1e-3)


def write_cell(path, driver):
    """One degree from 7 E, 46 N, at 400 m."""
    nodes = 1201 if driver == "SRTMHGT" else 121
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.parent / "draft"
    write_model(draft, np.full((nodes, nodes), 400, "int16"), step=1 / (nodes - 1))
    rasterio.shutil.copy(draft, path, driver=driver)
    draft.unlink()
    return path


@pytest.mark.parametrize("cell", ["n46_e007.dt0", "e007/n46.dt0", "DTED/E007/N46.DT0"])
def test_dted_folders(tmp_path, cell):
    write_cell(tmp_path / cell, "DTED")
    pattern = tmp_path / ("*/" * cell.count("/") + "*.Dt0")
    assert [height_m(tmp_path), height_m(pattern)] == [400, 400]


@pytest.mark.parametrize(
    ("name", "driver"),
    [
        ("a.TIF", "GTiff"),
        ("N46E007.hgt", "SRTMHGT"),
        ("e007/n46.dt0", "DTED"),
        ("a.asc", "AAIGrid"),
        ("a.bil", "EHdr"),
        ("a.img", "HFA"),
        ("a.dem", "USGSDEM"),
    ],
)
def test_each_format_plain_zipped_and_in_a_vrt(tmp_path, name, driver):
    tile = write_cell(tmp_path / "plain" / name, driver)
    (folder := tmp_path / "zips! & more").mkdir()
    with zipfile.ZipFile(folder / "tile.ZIP", "w", zipfile.ZIP_DEFLATED) as archive:
        for part in (tmp_path / "plain").rglob("*"):
            archive.write(part, part.relative_to(tmp_path))
        archive.write(flat_tile(tmp_path / "count.tif", 3), "a_num.tif")  # ASTER's count of scenes
    with zipfile.ZipFile(folder / "notes.zip", "w") as archive:
        archive.writestr("licence.txt", "free")
    plain = write_vrt(tmp_path / "a.vrt", source(tile))
    zipped = write_vrt(tmp_path / "b.vrt", source(f"/vsizip/{folder}/tile.ZIP/plain/{name}"))
    for path in (tile, folder / "tile.ZIP", folder, plain, zipped):
        assert height_m(path) == pytest.approx(400)


def test_warped_raw_and_derived_vrts(tmp_path):
    with (
        rasterio.open(tile_in(tmp_path / "a.tif", "ft")) as file,
        WarpedVRT(file, crs=32632) as warp,
    ):
        rasterio.shutil.copy(warp, tmp_path / "warped.vrt", driver="VRT")
    assert height_m(tmp_path / "warped.vrt") == pytest.approx(304.8)
    np.full(200, 250, "<i2").tofile(tmp_path / "a.raw")
    band = '<SourceFilename relativeToVRT="1">a.raw</SourceFilename><ByteOrder>LSB</ByteOrder>'
    assert height_m(write_vrt(tmp_path / "raw.vrt", band, "Raw")) == 250
    band = "<PixelFunctionType>sum</PixelFunctionType>" + source("raw.vrt") * 2
    assert height_m(write_vrt(tmp_path / "sum.vrt", band, "Derived")) == 500


def test_the_corners_of_a_warped_vrt_are_voids(tmp_path):
    tile = write_model(tmp_path / "a.tif", np.full((200, 200), 900, "int16"))
    with rasterio.open(tile) as file, WarpedVRT(file, crs=32636) as warp:  # turned by 20 degrees
        rasterio.shutil.copy(warp, tmp_path / "a.vrt", driver="VRT")
    found = ground_of(tmp_path / "a.vrt").known_height_m([7.08, 6.99], 46.92)
    assert found == pytest.approx([900, np.nan], nan_ok=True)


def test_a_gap_in_a_nested_mosaic_is_a_void(tmp_path):
    flat_tile(tmp_path / "a.tif")
    write_vrt(tmp_path / "inner.vrt", source("a.tif", size=8) + source("gone.tif", 10))
    ground = ground_of(write_vrt(tmp_path / "outer.vrt", source("inner.vrt")))
    found = ground.known_height_m([7.005, 7.0095], 46.995)
    assert found == pytest.approx([1000, np.nan], nan_ok=True)
    assert ground.missing == ("gone.tif",)


def test_the_record_has_the_checksum_of_every_source_and_side_file(tmp_path):
    flat_tile(tmp_path / "a.tif")
    write_cell(tmp_path / "b.asc", "AAIGrid")
    write_vrt(tmp_path / "inner.vrt", source("b.asc"))
    write_vrt(tmp_path / "outer.vrt", source("a.tif") + source("inner.vrt", 10))
    scenario = write_scenario(tmp_path / "s.toml", f2011(terrain={"path": "outer.vrt"}))
    files = {
        file.name: hashlib.sha256(file.read_bytes()).hexdigest() for file in tmp_path.iterdir()
    }
    assert hapsgis("check", scenario, "--at", "46.995,7.005", "-o", tmp_path / "out").exit_code == 0
    assert json.loads((tmp_path / "out/run.json").read_text())["checksums"] == files


def test_broken_circular_and_endless_vrts(tmp_path, monkeypatch):
    flat_tile(tmp_path / "0")
    for depth in range(1, 18):
        write_vrt(tmp_path / str(depth), source(depth - 1))
    assert height_m(tmp_path / "16") == 1000
    write_vrt(tmp_path / "there.vrt", source("back.vrt"))
    write_vrt(tmp_path / "back.vrt", source("there.vrt"))
    text = write_vrt(tmp_path / "a.vrt", source("höhe.tif")).read_text(encoding="utf-8")
    (tmp_path / "legacy.vrt").write_text(text, encoding="cp1252")
    (tmp_path / "cut.vrt").write_text(text[:200])
    write_vrt(tmp_path / "rect.vrt", source("0").replace('<DstRect xOff="0"', "<DstRect"))
    write_vrt(tmp_path / "many.vrt", source("10") * 3)
    write_vrt(tmp_path / "empty.vrt", "")
    monkeypatch.setattr(vrt, "MAX_SOURCES", 30)
    refusals = {
        "17": "more than 16 deep",
        "there.vrt": "its own sources",
        "legacy.vrt": "not UTF-8",
        "cut.vrt": "not a valid VRT",
        "rect.vrt": "needs xOff",
        "many.vrt": "more than 30 sources",
        "empty.vrt": "no source",
        "a.vrt": "none of the files",
    }
    for name, words in refusals.items():
        with pytest.raises(HapsgisError, match=words):
            ground_of(tmp_path / name)
