"""F.1509's temporal studies, ten days at 1 s over 431 cities, against plain NumPy in chunks.

The baselines too leave out the hidden cities and the hidden steps. Times are of the processor: all
of our threads, against only the baseline's main one, since idle BLAS threads spin.
"""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import run_command, show

from hapsgis import load_scenario
from hapsgis.methods.f1509.deployment import emitters_of
from hapsgis.methods.f1509.orbits import EARTH_KM, flight, unit_vectors
from hapsgis.methods.f1509.proximity import Spacecraft
from hapsgis.methods.f1509.relay import Relay, look
from hapsgis.methods.f1509.temporal import proximity_levels, tracking_levels
from hapsgis.radio.antennas import S672
from hapsgis.radio.compiled import take

CITIES = 431
CHUNK = 256  # steps: within a sixth of each baseline's quickest size from 128 to 16384
SCENARIO = """method = "F.1509"
study = "{}"
deployment = {{ path = "cities.csv" }}
orbit = {{ days = 10, step_s = 1 }}
"""


def write_cities(path):
    """Spread over the latitudes of real cities, each with a hub or more."""
    rng = np.random.default_rng(CITIES)
    columns = {
        "lat": rng.normal(25, 20, CITIES).clip(-45, 62).round(3),
        "lon": rng.uniform(-180, 180, CITIES).round(3),
        "hubs": rng.geometric(0.45, CITIES),
    }
    pd.DataFrame(columns).to_csv(path, index=False)


def chunks(orbit):
    for start in range(0, orbit.steps, CHUNK):
        yield flight(orbit, orbit.step_s * np.arange(start, min(start + CHUNK, orbit.steps)))


def tracking(scenario, hubs):
    return tracking_levels(Relay.of(scenario, hubs, scenario.relay.lon), scenario.orbit)


def plain_tracking(scenario, hubs):
    relay, found = Relay.of(scenario, hubs, scenario.relay.lon), []
    for points, _ in chunks(scenario.orbit):
        aims, hidden = look(relay.lon, (EARTH_KM + scenario.orbit.altitude_km) * points)
        off_axis_deg = np.degrees(np.arccos(np.minimum(aims.T[~hidden] @ relay.directions, 1)))
        each = 10 ** ((relay.isotropic_dbw_mhz + relay.dish(off_axis_deg)) / 10)
        found.append(np.full(len(hidden), np.nan))
        found[-1][~hidden] = 10 * np.log10(each.sum(axis=1))
    return np.concatenate(found)


def proximity(scenario, hubs):
    return proximity_levels(Spacecraft.of(scenario, hubs))


def plain_proximity(scenario, hubs):
    antennas, altitude_km, found = scenario.proximity, scenario.orbit.altitude_km, []
    dish = S672(antennas.high_gain_dbi, antennas.beamwidth_deg)
    sites, orbit_km = unit_vectors(hubs.lon, hubs.lat), EARTH_KM + altitude_km
    least_cosine = np.cos(np.arccos(EARTH_KM / orbit_km) + np.radians(1))
    for points, velocities in chunks(scenario.orbit):
        cosines = points.T @ sites
        step, city = np.nonzero(cosines > least_cosine)
        some = take(hubs, city)
        arc_km = EARTH_KM * np.arccos(cosines[step, city])
        elevation_deg, level = some.path(arc_km, altitude_km, scenario.propagation)
        rays = (EARTH_KM + some.altitude_km) * sites[:, city] - orbit_km * points[:, step]
        along = (rays * velocities[:, step]).sum(axis=0) / np.linalg.norm(rays, axis=0)
        gains = antennas.omni_gain_dbi, dish(np.degrees(np.arccos(along)))
        powers = ((elevation_deg >= 0) * 10 ** ((level + gain) / 10) for gain in gains)
        sums = np.array([np.bincount(step, power, len(cosines)) for power in powers])
        found.append(10 * np.log10(np.where(sums > 0, sums, np.nan)))
    return np.hstack(found)


def timed(clock, work, *arguments):
    start = clock()
    return work(*arguments), clock() - start


def peak_gb(path):
    """Of the whole `hapsgis run`, with every file, map and plot."""
    return run_command(path.parent, "run", path.name, "--out", path.stem)[1]


def measure(path, label, ours, plain):
    memory_gb, scenario = peak_gb(path), load_scenario(path)
    hubs = emitters_of(scenario).hubs
    ours(scenario, hubs)  # loads the compiled kernel
    levels, ours_s = timed(time.process_time, ours, scenario, hubs)
    expected, plain_s = timed(time.thread_time, plain, scenario, hubs)
    np.testing.assert_allclose(levels, expected, atol=0.02)
    work = f"F.1509 {label}, ten days at 1 s over {CITIES} cities"
    speed = f"{plain_s / ours_s:.1f} times faster ({ours_s:.2f} s against {plain_s:.2f} s)"
    return [
        (work, "plain NumPy in chunks", speed, "at least 5 times", plain_s >= 5 * ours_s),
        (work, "peak memory of `run`", f"{memory_gb:.2f} GB", "under 1 GB", memory_gb < 1),
    ]


def main():
    rows = []
    with tempfile.TemporaryDirectory() as name:
        write_cities(Path(name) / "cities.csv")
        for study, *case in (
            ("temporal", "tracking", tracking, plain_tracking),
            ("pocs", "proximity links", proximity, plain_proximity),
        ):
            path = Path(name) / f"{study}.toml"
            path.write_text(SCENARIO.format(study), encoding="utf-8")
            rows += measure(path, *case)
    return rows


if __name__ == "__main__":
    show(main())
