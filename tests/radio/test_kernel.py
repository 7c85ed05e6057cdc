import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

import hapsgis
from hapsgis.radio.antennas import F699, F1245, Measured, Res221
from hapsgis.radio.beams import Beams
from hapsgis.radio.compiled import compiled
from hapsgis.radio.kernel import gain_tables, sum_beams
from hapsgis.radio.payloads import Beam
from hapsgis.radio.rays import Rays
from hapsgis.radio.sightlines import sightlines
from tests.support import reference

STEPPED = Measured((0, 1, 1.000001, 7, 9, 180), (40, 38, 10, -20, 15, -30))


@pytest.mark.parametrize("pattern", [Res221(16), Res221(70), F699(45), F1245(38), STEPPED])
def test_the_table_follows_any_pattern_and_its_steps(pattern):
    breaks = np.outer([b for b in pattern.breaks_deg if b < 179], [0.9999, 1.0001]).ravel()
    angles_deg = np.concatenate([[0, 180], np.geomspace(1e-4, 180, 20_000), breaks])
    angles = np.radians(angles_deg)
    rays = np.sin(angles), 0 * angles, np.cos(angles)
    one = np.array([[0.0, 0.0, 1.0]]), np.ones(1), np.zeros(1, dtype=np.intp)
    found = sum_beams(rays, *one, gain_tables([pattern]))[0]
    assert np.abs(10 * np.log10(found) - pattern(angles_deg)).max() < 0.004


@pytest.mark.parametrize(("sharers", "tolerance_db"), [(1, 0.004), (231, 0.05)])
def test_many_beams_in_slots_against_plain_numpy(sharers, tolerance_db):
    rng = np.random.default_rng(0)
    plan = rng.uniform((0, 0, -40, 20), (55, 360, -20, 36), (60, 4))
    beams = [Beam("", d, az, p, Res221(g), k % 3) for k, (d, az, p, g) in enumerate(plan)]
    payload = Beams(tuple(beams), 20, 8504)
    rays = rng.normal(size=(20_000, 3)) * (1, 1, 0.3)
    rays[:, 2] = -np.abs(rays[:, 2])
    rays /= np.linalg.norm(rays, axis=1, keepdims=True)
    axes = reference.from_platform(plan[:, 0], plan[:, 1], 20, 0, 8504)
    cosines = rays @ (axes / np.linalg.norm(axes, axis=1, keepdims=True)).T
    gains = reference.res221(np.degrees(np.arccos(cosines.clip(-1, 1))), plan[:, 3])
    each = 10 ** ((plan[:, 2] + gains) / 10)
    expected = np.array([each[:, slot::3].sum(axis=1) for slot in range(3)])
    found = payload.shared_by(sharers).eirp_w_mhz(Rays(*rays.T, np.zeros(len(rays))))
    assert np.abs(10 * np.log10(found / expected)).max() < tolerance_db


@pytest.mark.parametrize("lat", [0, 47.56, -70, 89.5])
def test_sightlines_follow_the_geodesic(lat):
    rng = np.random.default_rng(0)
    azimuth_deg, distance_km = rng.uniform((0, 0.1), (360, 1000), (5000, 2)).T
    places = reference.travel(179, lat, azimuth_deg, distance_km)
    sight = sightlines(np.array([[179.0, lat, 21, 0]]), *places, 0.06, 8504)
    assert np.abs(sight.distance_km[0] - distance_km).max() < 0.002
    back_deg = reference.between(179, lat, *places)[2]
    assert np.abs((sight.bearing_deg[0] - back_deg + 180) % 360 - 180).max() < 0.001


def test_compiles_where_no_cache_can_be_written():
    function = eval("lambda x: x + 1")  # it has no file, so numba finds no place for its cache
    with pytest.raises(RuntimeError):
        numba.njit(cache=True)(function)
    assert compiled(function)(1) == 2


def test_a_second_process_finds_the_compiled_kernel(tmp_path):
    program = (
        "import numpy as np; from hapsgis.radio.sightlines import ecef_frames;"
        "ecef_frames(np.zeros(1), np.zeros(1)); print(sum(ecef_frames.stats.cache_hits.values()))"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    hits = [subprocess.check_output([sys.executable, "-c", program], env=environment) for _ in "12"]
    assert list(map(int, hits)) == [0, 1]


def test_a_kernel_is_compiled_again_when_a_file_that_it_draws_on_changes(tmp_path):
    package = shutil.copytree(
        Path(hapsgis.__file__).parent,
        tmp_path / "hapsgis",
        ignore=shutil.ignore_patterns("__pycache__", "resources"),
    )
    start = '"""A kernel."""\nfrom hapsgis.radio.compiled import compiled\n'
    (package / "inner.py").write_text(
        f"{start}from hapsgis import loss\n@compiled\ndef step(): return loss.DB"
    )
    (package / "outer.py").write_text(
        f"{start}from hapsgis.inner import (\n step,\n)\n@compiled\ndef total(): return step()"
    )
    program = "from hapsgis.outer import total; print(total())"
    for loss_db in (12.5, 10.6):
        (package / "loss.py").write_text(f"DB = {loss_db}")
        printed = subprocess.check_output([sys.executable, "-B", "-c", program], cwd=tmp_path)
        assert float(printed) == loss_db
