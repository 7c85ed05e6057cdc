"""Each fast path gives what the general one does, whatever the losses."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

from hapsgis.methods.loading import bind
from hapsgis.radio.receivers import Dish
from hapsgis.radio.station_keeping import StationKeepingEnvelope
from tests.support.links import LINKS, PLATFORM_LINKS, scattered

# It spans 45 degrees north, where the gas loss changes.
FLEET = {
    "method": "F.1609",
    "platform": [
        {"lat": 45.3, "lon": 7.6, "layout": {"rings": 4}, "fleet": {"rows": 2, "columns": 3}}
    ],
    "receiver": {"station": "base", "case": "b"},
}


@dataclass(frozen=True)
class MadeUp:
    by: object

    def __call__(self, path):
        return self.by(path)


@pytest.mark.parametrize(
    ("loss", "tabulated"),
    [
        (lambda path: path.slant_km / 100, True),
        (lambda path: path.station.lon, False),
        (lambda path: path.emitter.lat, False),
        (lambda path: np.where(path.distance_km > 100.01, 3.0, 0.0), False),
    ],
)
def test_a_uniform_fleet_counts_any_loss(loss, tabulated):
    link, (lon, lat) = bind(FLEET).link, scattered(600, 1)
    link = replace(link, medium=replace(link.medium, losses=(*link.medium.losses, MadeUp(loss))))
    lat -= 2.5
    assert (link._uniform.received_w_mhz(link.fleet, lon, lat) is not None) == tabulated
    assert link.extremes_db(lon, lat)[0] == pytest.approx(link.pointed_db(lon, lat, 0.0), abs=0.002)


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
    general = StationKeepingEnvelope(fast.paths, dish, fast.lattice)
    assert fast.extremes() == pytest.approx(general.extremes(), rel=1e-5, abs=0)
    # Pointed, it lies between the sampled positions themselves and the bound on their cells.
    sight = fast.paths.sight
    azimuth_deg = sight.bearing_deg[0] + rng.normal(0, 5, 300)
    gain = 10 ** (dish.gain_dbi(fast.paths.elevation_deg, sight.bearing_deg - azimuth_deg) / 10)
    sampled = (fast.paths.eirp_w_mhz[0] * fast.paths.coupling * gain).max(axis=0)
    assert np.all(sampled <= 1.0001 * fast.pointed(azimuth_deg))
    assert np.all(fast.pointed(azimuth_deg) <= 1.01 * general.pointed(azimuth_deg))
