import inspect
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from hapsgis import HapsgisError
from hapsgis.radio import antennas, gases, geometry, propagation

GUIDE = (Path(__file__).parents[2] / "docs" / "python.md").read_text(encoding="utf-8")
# A name, its arguments and the result. A pattern's last argument is the angle. The results are
# the printed formulas worked by hand, the law of cosines, and the sources of the gas tests.
CASES = [
    (antennas.Res221, (30, -25, 2), 28.39),
    (antennas.Res221, (30, -25, 70), -43),
    (antennas.F699, (51, 150, 0.1), 50.44),
    (antennas.F699, (51, 150, 120), -10),
    (antennas.F1245, (51, 150, 10), 4),
    (antennas.F1245, (51, 150, 120), -13),
    (antennas.S672, (58, 0.2, 0.1), 55),
    (antennas.S672, (58, 0.2, 30), 0),
    (antennas.F1336, (15, 10, 15, 0, 5), 12),
    (antennas.F1336, (15, 15, 15, 1, -20), 5.17),
    (antennas.SectorMask, (15, 180), -10),
    (antennas.Measured, (5,), 25),
    (antennas.MeasuredCut, (5,), 25),
    (antennas.sector_beamwidth_deg, (15, 90), 10.892),
    (propagation.free_space_loss_db, (10, 28), 141.39),
    (propagation.knife_edge_loss_db, (0,), 6.03),
    (propagation.bullington_loss_db, (0, 50), 13.01),
    (propagation.bullington_loss_db, (-2, 50), 0),
    (propagation.spherical_earth_loss_db, (100, 30, 30, 6, 8504), 102.37),
    (propagation.spherical_earth_loss_db, (5, 100, 100, 6, 8504), 0),
    (propagation.apparent_elevation_deg, (2, 0.5), 2.3176),
    (propagation.noise_dbw_mhz, (290,), -143.98),
    (gases.slant_path_gas_loss_db, (28, 11.58, 8, 1.3), 0.24376),
    (gases.specific_attenuation_db_km, (22, 1013.25, 9.973, 288.15), 0.18734),
    (gases.gas_loss_db_per_km, (31.28, 1013, 288.15, 7.5), 0.099971),
    (geometry.slant_path, (100, 20, 0, 6371), (102.133, 10.843)),
    (geometry.distance_at_elevation_km, (5, 20, 0, 6371), 194.12),
    (geometry.horizon_km, (20, 6371), 504.16),
    (geometry.off_axis_deg, (0, 45, 45), 60),
]
TABLES = antennas.Measured, antennas.MeasuredCut
RELEASED_PATTERNS = antennas.Res221, antennas.F699, antennas.F1245


def results(formula, *arguments):
    if formula in TABLES:
        found = formula((0, 10), (40, 10))(*arguments)
    elif inspect.isclass(formula):
        found = formula(*arguments[:-1])(arguments[-1])
    else:
        found = formula(*arguments)
    return found if isinstance(found, tuple) else (found,)


def gives_array(formula, place):
    """As these did when they were first released."""
    always = formula in (antennas.Measured, propagation.knife_edge_loss_db)
    return always or (formula in RELEASED_PATTERNS and place > 0)


def close_to(expected):
    return pytest.approx(expected, rel=2e-3, abs=1e-9, nan_ok=True)


@pytest.mark.parametrize(("formula", "arguments", "expected"), CASES)
def test_every_argument_takes_every_kind_of_value(formula, arguments, expected):
    expected = np.atleast_1d(expected)
    assert np.array(results(formula, *arguments)) == close_to(expected)
    for place, value in enumerate(arguments):
        before, after = arguments[:place], arguments[place + 1 :]
        assert np.isnan(results(formula, *before, np.nan, *after)).all()
        pair = [value, np.nan]
        series = pd.Series(pair, ["b", "a"])
        for given in (pair, tuple(pair), np.array(pair), series, series.convert_dtypes()):
            each = results(formula, *before, given, *after)
            for found, wanted in zip(each, expected, strict=True):
                assert list(found) == close_to([wanted, np.nan])
                if isinstance(given, pd.Series) and not gives_array(formula, place):
                    assert found.index.equals(series.index)
                else:
                    assert isinstance(found, np.ndarray)


@pytest.mark.parametrize(("formula", "arguments", "expected"), CASES)
def test_all_arguments_broadcast_together(formula, arguments, expected):
    spread = (np.full((2,) + (1,) * n, value).tolist() for n, value in enumerate(arguments))
    found = results(formula, *spread)[0]
    assert found == close_to(np.full((2,) * len(arguments), np.ravel(expected)[0]))


def documented():
    """What the guide's tables list, each in the module last named above it."""
    text = GUIDE[GUIDE.index("## Antenna patterns") :]
    sections = re.split(r"`(hapsgis\.radio\.\w+)`", text)
    for module, section in zip(sections[1::2], sections[2::2], strict=True):
        section = section.partition("\n## ")[0]
        for name, parameters in re.findall(r"^\| `(\w+)\((.*?)\)`", section, re.MULTILINE):
            yield getattr(import_module(module), name), re.findall(r"(?:^|, )(\w+)", parameters)


def test_the_guide_lists_every_formula_and_each_has_an_example():
    listed = dict(documented())
    assert set(listed) >= {formula for formula, _, _ in CASES}
    for formula, parameters in listed.items():
        assert parameters == list(inspect.signature(formula).parameters)
        assert ">>>" in formula.__doc__
        assert all(parameter in formula.__doc__ for parameter in parameters)


def test_series_meet_by_their_labels():
    distance_km, ghz = pd.Series({"a": 1, "b": 10, "c": 5}), pd.Series({"b": 28, "a": 6})
    found = propagation.free_space_loss_db(distance_km, frequency_ghz=ghz)
    assert found.to_dict() == close_to({"a": 108.01, "b": 141.39, "c": np.nan})
    found = antennas.F699(pd.Series({"a": 35, "b": 45}))(pd.Series({"b": 5, "a": 0}))
    assert found.to_dict() == close_to({"a": 35, "b": 15.88})


def test_repeated_labels_are_kept():
    found = propagation.noise_dbw_mhz(pd.Series([290, 2900], [7, 7]))
    assert found.index.tolist() == [7, 7] and found.tolist() == close_to([-143.98, -133.98])


@pytest.mark.parametrize(
    "call",
    [
        lambda: gases.slant_path_gas_loss_db(0.7, 50, 20, 0),
        lambda: gases.slant_path_gas_loss_db(28, -50, 20, 0),
        lambda: gases.slant_path_gas_loss_db(28, 50, 20_000, 0),
        lambda: gases.slant_path_gas_loss_db(28, 50, 20, [0, 500]),
        lambda: gases.specific_attenuation_db_km(28_000, 1013, 10, 288),
        lambda: gases.specific_attenuation_db_km(28, 1013, 10, -5),
        lambda: antennas.F699(45, -3),
        lambda: antennas.S672(58, -1),
        lambda: antennas.F1336(15, k=20),
        lambda: antennas.MeasuredCut((10, 0), (5, 15)),
    ],
)
def test_what_would_be_silently_wrong_is_refused(call):
    with pytest.raises(HapsgisError):
        call()


def test_the_formulas_need_no_heavy_import():
    code = (
        "import sys; from hapsgis.radio import antennas, gases, geometry, propagation;"
        "antennas.F699([45])([1]); assert not {'numba', 'pandas'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_lists_broadcast():
    # 92.45 + 20 log(f d), and -168.6 + 10 log T.
    assert propagation.free_space_loss_db(10, [6, 28]) == pytest.approx([128.01, 141.39], abs=0.01)
    assert propagation.noise_dbw_mhz([290, 300]) == pytest.approx([-143.98, -143.83], abs=0.01)


def test_an_unknown_edge_is_not_a_clear_one():
    found = propagation.knife_edge_loss_db([np.nan, -np.inf])
    assert found == pytest.approx([np.nan, 0], nan_ok=True)


@pytest.mark.parametrize("pattern", [antennas.Res221(30), antennas.F699(45), antennas.F1245(45)])
def test_an_angle_past_half_a_turn_comes_round_the_other_side(pattern):
    assert pattern([355, 361, -359.5]) == pytest.approx(pattern([5, 1, 0.5]))
