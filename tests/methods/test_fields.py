"""What every method's field must do."""

from pathlib import Path

import numpy as np
import pytest

from hapsgis.methods.loading import bind
from tests.support.reference import travel

STARTERS = sorted((Path(__file__).parents[2] / "hapsgis/resources/starters").glob("*.toml"))


@pytest.mark.parametrize("path", STARTERS, ids=lambda path: path.stem)
def test_one_layer_alone_is_that_layer_of_all(path):
    field, rng = bind(path).study.field, np.random.default_rng(1)
    source = field.sources()[0]
    distance_km = source.reach_km * rng.uniform(0, 1, 40) ** 2
    lon, lat = travel(source.lon, source.lat, rng.uniform(0, 360, 40), distance_km)
    every = field.levels(lon, lat)
    assert np.isfinite(every).any()
    for layer, levels in enumerate(every):
        assert field.layer_levels(lon, lat, layer) == pytest.approx(levels, abs=0.005, nan_ok=True)
