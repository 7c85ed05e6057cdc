"""What holds for the results of every kind of station."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

from hapsgis.check.checker import Checker
from hapsgis.lists import read_list
from hapsgis.methods.loading import bind
from hapsgis.results import VERDICTS
from tests.support.links import HERE, LINKS, scattered

COUNT = 40


class Kind(NamedTuple):
    document: dict
    columns: dict  # each key's least and greatest value
    band_mhz: tuple | None = None


_DISH = {"azimuth_deg": (0, 360), "gain_dbi": (30, 46), "height_m": (5, 90)}
_SITES = {"altitude_m": (0, 2500), "buffer_km": (20, 80)}
KINDS = {
    "fixed stations": Kind(
        LINKS["two platforms"] | {"zones": {"criterion_db": -45}}, _DISH, (5850, 7075)
    ),
    "subscribers": Kind(
        LINKS["tracking"] | {"zones": {"criterion_db": -50}}, _DISH, (27500, 28350)
    ),
    "uplink victims": Kind(
        LINKS["ground stations"] | {"zones": {"criterion_db": -45}},
        _DISH | {"elevation_deg": (0, 9)},
        (31000, 31300),
    ),
    "cell sites": Kind(
        {"method": "M.1641", "platform": [HERE]},
        {"cell_radius_km": (0.5, 3), "users_per_cell": (10, 80)},
        (1885, 2170),
    ),
    "hubs": Kind(
        {"method": "F.1509"},
        {"eirp_dbw_mhz": (0, 16), "gain_dbi": (10, 20), "atpc_db": (0, 1)},
        (25250, 27500),
    ),
    "observatories": Kind(LINKS["one platform"], _SITES),
    "observatories' spfd": Kind(
        {"method": "F.1819", "platform": [HERE | {"eirp_dbw": 52}]}, _SITES
    ),
}
BANDED = [name for name, kind in KINDS.items() if kind.band_mhz]


def frame_of(kind):
    rng = np.random.default_rng(8)
    lon, lat = scattered(COUNT, 8)
    columns = {key: rng.uniform(*ends, COUNT).round(2) for key, ends in kind.columns.items()}
    return pd.DataFrame(
        {"name": [f"S{n}" for n in range(COUNT)], "lat": lat, "lon": lon, **columns}
    )


def prepared(kind, frame):
    """The checker, and the list as it takes it."""
    model = bind(kind.document)
    if kind.band_mhz is None:
        return Checker(model.observatory_rule), model.observatory_rule.listed(frame)
    return model.station_checker, read_list(frame, kind=model.station_checker.kind)


def table_of(kind, frame, **options):
    checker, listed = prepared(kind, frame)
    return checker.check(listed, **options).table.set_index("name", drop=False)


@pytest.mark.parametrize("name", KINDS)
def test_each_row_has_a_verdict_that_its_margin_bears_out(name):
    table = table_of(KINDS[name], frame_of(KINDS[name]))
    assert list(table)[:3] == ["name", "lat", "lon"] and len(table) == COUNT
    assert {"clear", "exceeded"} <= set(table.verdict) <= set(VERDICTS)
    assert not np.isinf(table.select_dtypes("number")).any(axis=None)
    if "margin_db" in table:
        assert not (table.margin_db[table.verdict == "clear"] < 0).any()


@pytest.mark.parametrize("name", KINDS)
def test_a_verdict_does_not_depend_on_the_other_rows_or_on_the_batches(name, monkeypatch):
    kind, frame = KINDS[name], frame_of(KINDS[name])
    whole = table_of(kind, frame)
    monkeypatch.setattr(type(prepared(kind, frame)[0].evaluator), "batch_rows", 3)
    part = table_of(kind, frame[::-2])
    keys = [key for key in ("verdict", "margin_db", "distance_km") if key in whole]
    pd.testing.assert_frame_equal(part[keys], whole.loc[part.index, keys], atol=0.002)


@pytest.mark.parametrize("name", KINDS)
def test_rounding_is_toward_the_unsafe_side(name):
    kind, frame = KINDS[name], frame_of(KINDS[name])
    shown, exact = table_of(kind, frame), table_of(kind, frame, rounded=False)
    for column in prepared(kind, frame)[0].evaluator.columns:
        if column.form in ("up", "down") and column.key in shown:
            gap = (shown[column.key] - exact[column.key]).dropna() * (
                1 if column.form == "up" else -1
            )
            assert gap.between(-1e-9, 10.0**-column.decimals).all()
    assert shown.verdict.equals(exact.verdict)


@pytest.mark.parametrize("name", KINDS)
def test_an_empty_list_has_the_same_columns_and_any_row_can_be_explained(name):
    checker, listed = prepared(KINDS[name], frame_of(KINDS[name]))
    empty = replace(
        listed, values=listed.values[:0], derived=listed.derived[:0], own=listed.own[:0]
    )
    assert list(checker.check(empty).table) == list(checker.check(listed).table)
    assert all(checker.explain(listed, row).steps for row in (0, COUNT - 1))


@pytest.mark.parametrize("name", BANDED)
def test_only_a_channel_wholly_outside_the_band_is_out_of_band(name):
    kind, (low, high) = KINDS[name], KINDS[name].band_mhz
    frequency = [low - 14, high + 14, low - 14.1, high + 14.1, np.nan, low / 1000]
    frame = frame_of(kind)[:6].assign(frequency_mhz=frequency, bandwidth_mhz=28)
    checker, listed = prepared(kind, frame)
    found = checker.check(listed)
    outside = found.table.verdict == "out_of_band"
    assert outside.tolist() == [False, False, True, True, False, True]
    assert found.table.margin_db[outside].isna().all()
    assert any("if the frequency is in GHz: 1 station (S5)" in text for text in found.warnings)
    assert checker.explain(listed, 2).steps


@pytest.mark.parametrize("name", BANDED)
def test_a_default_that_is_used_is_named(name):
    kind, frame = KINDS[name], frame_of(KINDS[name])
    for number, key in enumerate(kind.columns):
        frame.loc[number, key] = np.nan
    assumed = table_of(kind, frame).assumed.str.split(", ")
    for number, key in enumerate(kind.columns):
        assert [key in keys for keys in assumed] == [row == number for row in range(COUNT)]


@pytest.mark.parametrize("name", ["subscribers", "uplink victims"])
def test_listing_the_default_noise_figure_changes_nothing(name):
    kind, frame = KINDS[name], frame_of(KINDS[name])
    figure_db = bind(kind.document).scenario.receiver.noise_figure_db
    stated = table_of(kind, frame.assign(noise_figure_db=figure_db))
    assert stated.i_n_db.tolist() == pytest.approx(
        table_of(kind, frame).i_n_db.tolist(), nan_ok=True
    )
