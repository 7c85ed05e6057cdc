"""A picture's interpolated pixels are within a shade of the level there."""

import numpy as np
import pytest

from hapsgis.methods.loading import bind
from hapsgis.render.levels import picture
from tests.support.links import LINKS


@pytest.mark.parametrize("name", ["one platform", "two platforms", "tracking"])
@pytest.mark.parametrize(("span_deg", "rows"), [(10, 240), (1, 201), (1, 1)])
def test_pixels_match_the_field(name, span_deg, rows):
    field = bind(LINKS[name]).study.field
    lon = 7.6 + span_deg * np.linspace(-1, 1, 300)
    lat = 47.6 + span_deg * np.linspace(-0.7, 0.7, rows)[:, None]
    found, exact = picture(field, lon, lat), field.levels(lon, lat)[0]
    assert np.array_equal(np.isnan(found), np.isnan(exact))
    assert np.nanmax(np.abs(found - exact)) < 0.15
