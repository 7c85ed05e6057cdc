"""Each fast path gives what the general one does, whatever the losses."""

from dataclasses import replace

import numpy as np
import pytest

from hapsgis.methods.loading import bind
from hapsgis.radio.receivers import Dish
from hapsgis.radio.station_keeping import StationKeepingEnvelope
from tests.support.links import LINKS, PLATFORM_LINKS, scattered


def test_a_fleet_takes_places_in_any_order():
    platform = {"lat": 47.5, "lon": 7.6, "layout": {"rings": 1}, "fleet": {"rows": 6, "columns": 6}}
    link, (lon, lat) = bind({"method": "F.1609", "platform": [platform]}).link, scattered(900, 1)
    azimuth_deg = np.arange(900.0)
    received = link.receive(lon, lat, link.receiver, cull=False).pointed(azimuth_deg)
    found_db = link.pointed_db(lon, lat, azimuth_deg) + link.receiver.sensitivity_db
    assert 10 ** (found_db / 10) == pytest.approx(received, rel=1e-9, abs=0)


@pytest.mark.parametrize("name", PLATFORM_LINKS)
def test_one_layer_is_that_of_both(name):
    field, (lon, lat) = bind(LINKS[name]).study.field, scattered(200, 2)
    both = field.levels(lon, lat)
    for layer in (0, 1, np.arange(200) % 2):
        expected = np.where(layer, both[1], both[0])
        assert field.layer_levels(lon, lat, layer) == pytest.approx(expected, abs=1e-3, nan_ok=True)


@pytest.mark.parametrize("refraction", [False, True])
def test_the_dish_kernels_hold_for_stations_that_differ(refraction):
    link, rng = bind(LINKS["station keeping"]).link, np.random.default_rng(3)
    link = replace(link, medium=replace(link.medium, refraction=refraction))
    pattern = link.receiver.antenna.pattern.with_gain(rng.uniform(25, 50, 300))
    dish = Dish(pattern, rng.uniform(-3, 30, 300))
    receiver = replace(link.receiver, antenna=dish, height_m=rng.uniform(5, 900, 300))
    fast = link.receive(*scattered(300, 3), receiver)
    general = StationKeepingEnvelope(fast.paths, dish)
    assert fast.extremes() == pytest.approx(general.extremes(), rel=1e-5, abs=0)
    # Pointed, it lies between the sampled positions themselves and the bound on their cells.
    sight = fast.paths.sight
    azimuth_deg = sight.bearing_deg[0] + rng.normal(0, 5, 300)
    gain = 10 ** (dish.gain_dbi(fast.paths.elevation_deg, sight.bearing_deg - azimuth_deg) / 10)
    sampled = (fast.paths.eirp_w_mhz[0] * fast.paths.coupling * gain).max(axis=0)
    assert np.all(sampled <= 1.0001 * fast.pointed(azimuth_deg))
    assert np.all(fast.pointed(azimuth_deg) <= 1.01 * general.pointed(azimuth_deg))
