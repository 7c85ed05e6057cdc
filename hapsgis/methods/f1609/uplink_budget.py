"""One station's budget from ground stations, line by line."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hapsgis.arrays import Values
from hapsgis.methods.f1609.uplink import UplinkLink
from hapsgis.radio.decibels import from_db, to_db
from hapsgis.radio.geodesy import wrap_deg
from hapsgis.radio.paths import Paths
from hapsgis.radio.receivers import Receiver
from hapsgis.results import Explanation, Step

_DENSITY = "dB(W/MHz)"
_GIVEN = (
    ("Frequency", "frequency_mhz", "MHz", "assumed to be in band"),
    ("Antenna height", "height_m", "m", "assumed, from the scenario"),
    ("Peak gain", "gain_dbi", "dBi", "assumed, from the scenario"),
    ("Antenna elevation", "elevation_deg", "deg", "the scenario's, or else the worst"),
    ("Antenna azimuth", "azimuth_deg", "deg", "the worst is taken"),
)
_RESULTS = (
    ("Margin", "margin_db", "dB", "criterion - I/N; positive is safe"),
    ("I/N at the worst azimuth", "i_n_worst_db", "dB", ""),
    ("Separation", "separation_km", "km", "clear beyond this, on its bearing, with no shielding"),
    ("Radio horizon", "radio_horizon_km", "km", "of these two antennas, over the smooth Earth"),
    ("Ground height", "ground_height_m", "m", "at the station"),
    ("I/N on the smooth Earth", "i_n_smooth_db", "dB", "level ground, no shielding"),
    ("Effect of the terrain", "terrain_effect_db", "dB", "I/N less that on the smooth Earth"),
    ("Margin on the smooth Earth", "margin_smooth_db", "dB", ""),
    ("Verdict on the smooth Earth", "verdict_smooth", "", ""),
)


def _one(value: Values) -> float:
    return float(np.ravel(value)[0])


def budget(
    link: UplinkLink | None,
    given: pd.Series,
    result: pd.Series,
    criterion_db: float,
    default: Receiver,
) -> Explanation:
    """`link` holds the station's receiver and the ground stations in its band, if there are any."""
    steps = [Step("Position", f"{given['lat']:.6f}, {given['lon']:.6f}", "deg", "WGS 84")]
    peak_dbi = float(default.antenna.max_gain_dbi(np.linspace(-90, 90, 1801)).max())
    defaults: dict[str, float | str] = {"height_m": _one(default.height_m), "gain_dbi": peak_dbi}
    steps += [
        Step(label, defaults.get(key, "unknown"), unit, how)
        if np.isnan(given[key])
        else Step(label, given[key], unit, "given")
        for label, key, unit, how in _GIVEN
    ]
    verdict = Step("Verdict", result["verdict"], "", result["note"])
    if link is None:
        return Explanation((*steps, verdict))
    feeder_db = (
        default.feeder_loss_db if np.isnan(given["feeder_loss_db"]) else given["feeder_loss_db"]
    )
    lon, lat = np.array([given["lon"]]), np.array([given["lat"]])
    paths = link.paths(lon, lat)
    offset_deg = np.nan_to_num(wrap_deg(paths.sight.bearing_deg - given["azimuth_deg"]))
    gain_dbi = link.receiver.antenna.gain_dbi(paths.elevation_deg, offset_deg)
    # A base station's own gain travels in the receiver's feeder loss.
    gain_dbi = gain_dbi + feeder_db - link.receiver.feeder_loss_db
    powers_db = to_db(paths.eirp_w_mhz[0] * paths.coupling * from_db(gain_dbi))
    row, noise_db = int(powers_db.argmax()), _one(link.receiver.noise_dbw_mhz)
    one = link.only([row])
    steps += _path(one, one.paths(lon, lat))
    how = f"the ground station is {abs(_one(offset_deg[row])):.3f} deg aside, at an elevation of "
    how += f"{_one(paths.elevation_deg[row]):.3f} deg"
    steps += [
        Step("+ Station antenna gain", _one(gain_dbi[row]), "dBi", how),
        Step("= Received power", _one(powers_db[row]), _DENSITY),
    ]
    if others := len(link.stations) - 1:
        rise_db = result["i_n_db"] + noise_db + feeder_db - _one(powers_db[row])
        steps.append(
            Step("+ The other ground stations", rise_db, "dB", f"{others}, summed in power")
        )
    steps += [
        Step("- Station feeder loss", _one(feeder_db), "dB"),
        Step("- Noise, N", noise_db, _DENSITY, "10 log(k T x 1 MHz), with any noise figure"),
        Step("= I/N", result["i_n_db"], "dB"),
        Step("Criterion", criterion_db, "dB", "zones.criterion_db"),
        verdict,
        *(Step(label, result[key], *rest) for label, key, *rest in _RESULTS if key in result),
    ]
    if not link.terrain:
        return Explanation(tuple(steps))
    t, ends = one.transmitters[0], (given["lon"], given["lat"], _one(paths.height_km))
    plot = link.terrain.path_profile_plot(
        t.name, *ends, t.lon, t.lat, t.altitude_km, t.frequency_ghz
    )
    return Explanation(tuple(steps), (plot,))


def _path(one: UplinkLink, paths: Paths) -> Iterator[Step]:
    station, sight = one.stations[0], paths.sight
    aim = (
        "facing the station" if station.azimuth_deg is None else f"azimuth {station.azimuth_deg:g}"
    )
    frequency = f"{station.frequency_ghz:g} GHz"
    yield Step("Ground station", station.name, "", "the one heard most")
    yield Step("Path length", _one(sight.slant_km), "km", "on WGS 84, with the antennas' heights")
    yield Step("Power", station.power_dbw_mhz, _DENSITY)
    yield Step("- Its feeder loss", station.feeder_loss_db, "dB")
    yield Step(
        "+ Its gain toward the station",
        _one(to_db(paths.eirp_w_mhz)) - station.power_dbw_mhz,
        "dBi",
        f"dish at elevation {station.elevation_deg:g}, {aim}",
    )
    how = f"92.448 + 20 log({frequency} x path length)"
    yield Step("- Free-space loss", _one(paths.free_space_db), "dB", how)
    yield Step("- Gas loss", _one(paths.gas_db), "dB", f"{_one(one.gas_db_per_km):.4f} dB/km")
    if one.terrain:
        yield Step("- Terrain shielding", _one(paths.shielding_db), "dB", "diffraction")
