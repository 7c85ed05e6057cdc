"""Random station lists, and what the plain reference makes of one station."""

import numpy as np
import pandas as pd
import pytest

from hapsgis.check.checker import Checker
from hapsgis.check.observatories import BufferRule
from hapsgis.lists import read_list
from hapsgis.methods.loading import bind
from tests.support import reference


def random_stations(document, count, seed, *, reach_km=640):
    """Many lie toward a gateway or face the platform, where there is something to find."""
    rng = np.random.default_rng(seed)
    platforms = [
        document["platform"][n] for n in rng.integers(len(document["platform"]), size=count)
    ]
    lon, lat = np.array([(p["lon"], p["lat"]) for p in platforms]).T
    aims = np.array([rng.choice([b["azimuth_deg"] for b in p["beams"]]) for p in platforms])
    bearing = aims + rng.normal(size=count) * rng.choice([0.5, 4, 90], count)
    distance_km = np.exp(rng.uniform(np.log(10), np.log(reach_km), count))
    lons, lats = reference.travel(lon, lat, bearing, distance_km)
    back = reference.between(lons, lats, lon, lat)[1]
    azimuth = (back + rng.normal(size=count) * rng.choice([0.5, 5, 90], count)) % 360
    return pd.DataFrame(
        {
            "name": [f"S{n}" for n in range(count)],
            "lat": lats.round(6),
            "lon": lons.round(6),
            "azimuth_deg": np.where(rng.random(count) < 0.3, np.nan, azimuth.round(2)),
            "elevation_deg": (rng.uniform(-0.3, 1, count) * rng.choice([1, 6, 40], count)).round(2),
            "gain_dbi": rng.uniform(28, 54, count).round(1),
            "height_m": rng.uniform(2, 250, count).round(),
        }
    )


def checked(document, stations, **options):
    """The list as it is read, and its verdicts."""
    checker = bind(document, **options).station_checker
    listed = read_list(stations, kind=checker.kind)
    return listed, checker.check(listed)


def verdicts(document, stations, **options):
    return checked(document, stations, **options)[1].table


def with_receiver(document, station):
    """The scenario with one station as its reference receiver."""
    receiver = document.get("receiver", {})
    antenna = receiver.get("antenna", {}) | {"gain_dbi": station.gain_dbi}
    own = {"antenna": antenna, "height_m": station.height_m, "elevation_deg": station.elevation_deg}
    return document | {"receiver": receiver | own}


def outward(document, station, distance_km):
    """Places on the station's bearing from its nearest platform, and its azimuth at each."""
    ways = [
        (*reference.between(p["lon"], p["lat"], station.lon, station.lat), p["lon"], p["lat"])
        for p in document["platform"]
    ]
    _, out, back, lon, lat = min(ways, key=lambda way: way[0])
    lons, lats = reference.travel(lon, lat, out, distance_km)
    return lons, lats, reference.between(lons, lats, lon, lat)[1] + station.azimuth_deg - back


def redone_db(steps):
    """Follow an explanation as an engineer would, checking each total. Returns the last one."""

    def power_sum(levels_db):
        return 10 * np.log10(sum(10 ** (level / 10) for level in levels_db))

    running, beams, received = None, [], []
    for step in steps:
        label = step.label.rpartition(": ")[2]
        if label.startswith("E.i.r.p. of"):
            beams.append(step.value)
        elif label in ("Power", "E.i.r.p. toward the station"):
            running, beams = power_sum(beams) if beams else step.value, []
        elif label.startswith("Received from all"):
            running = power_sum(received)
        elif label[:2] in ("+ ", "- "):
            running += step.value if label[0] == "+" else -step.value
        if label.startswith(("= ", "E.i.r.p. toward", "Received from all")):
            assert step.value == pytest.approx(running, abs=0.005), step
        if label == "= Received power" or (label.startswith("Received from") and "weaker" in label):
            received.append(step.value)
    return running


def separations(catalogue, platforms):
    rule = BufferRule(platforms)
    return Checker(rule).check(rule.listed(catalogue), rounded=False).table
