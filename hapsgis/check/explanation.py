"""One station's link budget, line by line."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from hapsgis.arrays import Values
from hapsgis.check.receivers import Victims, levels, victims
from hapsgis.lists import StationList
from hapsgis.radio.decibels import from_db, to_db
from hapsgis.radio.geodesy import distance_and_azimuth, wrap_deg
from hapsgis.radio.geometry import off_axis_deg
from hapsgis.radio.link import Link
from hapsgis.radio.paths import Paths, Transmitter
from hapsgis.radio.payloads import Beams
from hapsgis.radio.received_power import ReceivedPower
from hapsgis.radio.receivers import Dish
from hapsgis.results import Explanation, Plot, Step
from hapsgis.terrain import terrain_of

_MOST_PLATFORMS = 3  # shown term by term; the rest are one sum
_MOST_BEAMS = 5
_DENSITY = "dB(W/MHz)"
_SUM = "10 log of the sum of 10^(x/10)"
_MEANINGS = {
    "clear": "I/N is not above the criterion",
    "exceeded": "I/N is above the criterion",
    "coordinate": "the azimuth is not known, and some azimuths exceed",
}


def _one(value: Values) -> float:
    return float(np.ravel(value)[0])


def explain(link: Link, criterion_db: float, one: StationList, result: pd.Series) -> Explanation:
    """`one` is a list of one station, and `result` its row of the check."""
    station = victims(link, one)
    steps = list(_station(link, station, one))
    for _, heard in station.by_band(link):
        steps += _budget(heard, station)
    steps += _outcome(criterion_db, result)
    plots: tuple[Plot, ...] = ()
    if ground := terrain_of(link):
        steps += _terrain(result)
        for _, heard in station.by_band(link):
            plots = ground.profile_plots(heard, station.lon, station.lat, station.receiver)
    return Explanation(tuple(steps), plots)


def _station(link: Link, station: Victims, one: StationList) -> Iterator[Step]:
    values, receiver = one.values.iloc[0], station.receiver

    def origin(key: str) -> str:
        if np.isnan(values[key]):
            return "assumed, from the scenario"
        return "worked out from other columns" if one.derived[key].iloc[0] else "given"

    yield Step("Position", f"{values['lat']:.6f}, {values['lon']:.6f}", "deg", "WGS 84")
    if np.isnan(values["frequency_mhz"]):
        yield Step("Frequency", "unknown", "", "assumed to be in band")
    else:
        bands = dict.fromkeys("{:g} to {:g}".format(*t.band_mhz) for t in link.transmitters)
        yield Step("Frequency", values["frequency_mhz"], "MHz", f"band {', '.join(bands)} MHz")
    yield Step("Antenna height", _one(receiver.height_m), "m", origin("height_m"))
    if link.medium.ground:
        height_m = 1000 * _one(link.height_km(station.lon, station.lat, receiver))
        how = (
            "from the terrain"
            if np.isnan(values["ground_m"])
            else "given, or the terrain's if higher"
        )
        yield Step("Ground height", height_m - _one(receiver.height_m), "m", how)
    if isinstance(dish := receiver.antenna, Dish):
        pattern = re.sub(r"^F(?=\d)", "F.", type(dish.pattern).__name__)
        how = f"{origin('gain_dbi')}; pattern {pattern}"
        yield Step("Peak gain", _one(dish.pattern.gain_dbi) + _one(station.shift_db), "dBi", how)
        yield Step("Antenna elevation", _one(dish.elevation_deg), "deg", origin("elevation_deg"))
        return
    fields = (("Peak gain", "gain_dbi", "dBi"), ("Antenna elevation", "elevation_deg", "deg"))
    for label, key, unit in fields:
        yield Step(label, "default" if np.isnan(values[key]) else values[key], unit, origin(key))


def _budget(link: Link, station: Victims) -> Iterator[Step]:
    receiver = station.receiver
    paths = link.paths(station.lon, station.lat)
    azimuth_deg, how = _one(station.azimuth_deg), "clockwise from north"
    if np.isnan(azimuth_deg):
        azimuth_deg = _one(ReceivedPower(paths, receiver.antenna).azimuths_deg()) % 360
        how = "unknown, so the worst is taken"
    yield Step("Antenna azimuth", azimuth_deg, "deg", how)
    offset_deg = paths.sight.bearing_deg - azimuth_deg
    gain_dbi = receiver.antenna.gain_dbi(paths.elevation_deg, offset_deg)
    if np.isnan(station.azimuth_deg[0]) and np.count_nonzero(paths.coupling) < 2:
        gain_dbi = receiver.antenna.max_gain_dbi(paths.elevation_deg)
    gain_dbi = gain_dbi[:, 0] + _one(station.shift_db)
    powers = (paths.eirp_w_mhz * paths.coupling)[..., 0] * from_db(gain_dbi)
    slot = int(powers.sum(axis=1).argmax())
    order = np.lexsort((paths.sight.distance_km[:, 0], -powers[slot]))
    seen = max(int(np.count_nonzero(powers[slot])), 1)
    shown, rest = np.split(order[:seen], [_MOST_PLATFORMS])
    for row in shown:
        prefix = f"{link.transmitters[row].name}: " if len(order) > 1 else ""
        steps = _path(link, station, paths, row, slot, azimuth_deg, gain_dbi[row])
        yield from (replace(step, label=prefix + step.label) for step in steps)
    if len(rest):
        label = f"Received from {len(rest)} weaker platforms"
        yield Step(label, _one(to_db(powers[slot, rest].sum())), _DENSITY, _SUM)
    yield from _at_receiver(link, station, _one(to_db(powers[slot].sum())), several=seen > 1)


def _path(
    link: Link,
    station: Victims,
    paths: Paths,
    row: int,
    slot: int,
    azimuth_deg: float,
    gain_dbi: float,
) -> Iterator[Step]:
    def term(values: Values) -> float:
        return _one(np.broadcast_to(values, paths.sight.slant_km.shape)[row])

    platform, sight = link.transmitters[row], paths.sight
    distance_km, bearing_deg = map(
        _one, distance_and_azimuth(station.lon, station.lat, platform.lon, platform.lat)
    )
    yield Step("Ground distance", distance_km, "km", "to the sub-platform point, on WGS 84")
    yield Step("Bearing of the platform", bearing_deg, "deg", "at the station")
    if distance_km > term(paths.reach_km):
        yield Step("Radio horizon", term(paths.reach_km), "km", "nothing arrives from beyond it")
        return
    earth = f"platform at {platform.altitude_km:g} km, Earth's radius {link.medium.radius_km:g} km"
    yield Step("Slant range", term(sight.slant_km), "km", earth)
    bent = "with refraction" if link.medium.refraction else "straight ray"
    yield Step("Elevation of the platform", term(paths.elevation_deg), "deg", bent)
    ray = [term(part) for part in (sight.ray_x, sight.ray_y, sight.ray_z)]
    level_db = _one(to_db(paths.eirp_w_mhz[slot, row]))
    yield from _beams(platform, ray, slot, level_db)
    losses = [
        Step("- Platform feeder loss", platform.feeder_loss_db, "dB"),
        Step(
            "- Free-space loss",
            term(paths.free_space_db),
            "dB",
            f"92.448 + 20 log({platform.frequency_ghz:g} GHz x slant range)",
        ),
    ]
    if link.medium.gas_db:
        losses.append(Step("- Gas loss", term(paths.gas_db), "dB", "at that elevation"))
    if link.medium.ground:
        losses.append(Step("- Terrain shielding", term(paths.shielding_db), "dB", "diffraction"))
    yield from losses
    turn_deg = _one(wrap_deg(bearing_deg - azimuth_deg))
    how = f"with the platform {abs(turn_deg):.3f} deg aside in azimuth"
    if isinstance(dish := station.receiver.antenna, Dish):
        angle_deg = _one(off_axis_deg(dish.elevation_deg, term(paths.elevation_deg), turn_deg))
        how = f"the pattern at {angle_deg:.3f} deg off its axis"
    yield Step("+ Station antenna gain", float(gain_dbi), "dBi", how)
    level_db += gain_dbi - sum(float(loss.value) for loss in losses)
    yield Step("= Received power", float(level_db), _DENSITY, "e.i.r.p., less losses, plus gain")


def _beams(platform: Transmitter, ray: list[float], slot: int, total_db: float) -> Iterator[Step]:
    payload, how = platform.payload, "the payload's table, at that distance"
    if isinstance(payload, Beams):
        angles_deg, each_db = payload.off_axis_deg(ray), payload.beam_eirp_dbw_mhz(ray)
        order = [n for n in np.argsort(-each_db, kind="stable") if payload.beams[n].slot == slot]
        for index in order[:_MOST_BEAMS]:
            beam = payload.beams[index]
            gain_dbi = each_db[index] - beam.power_dbw_mhz
            terms = (
                f"power {beam.power_dbw_mhz:g} + gain {gain_dbi:.3f} dBi, "
                f"{angles_deg[index]:.3f} deg off its axis"
            )
            yield Step(f"E.i.r.p. of {beam.name}", float(each_db[index]), _DENSITY, terms)
        if rest := order[_MOST_BEAMS:]:
            rest_db = _one(to_db(from_db(each_db[rest]).sum()))
            yield Step(f"E.i.r.p. of {len(rest)} weaker beams", rest_db, _DENSITY, _SUM)
        how = _SUM if len(order) > 1 else "its one beam"
        how += f", in the worst of {payload.slots} frequency slots" if payload.slots > 1 else ""
    yield Step("E.i.r.p. toward the station", total_db, _DENSITY, how)


def _at_receiver(link: Link, station: Victims, power_db: float, *, several: bool) -> Iterator[Step]:
    receiver = station.receiver
    level_db = _one(levels(link, station.lon, station.lat, station.azimuth_deg).own_db)
    if level_db == -np.inf:
        return
    noise_db = _one(receiver.noise_dbw_mhz)
    feeder_db = _one(receiver.feeder_loss_db) + _one(station.shift_db)
    if several:
        yield Step("Received from all platforms", power_db, _DENSITY, _SUM)
    if radius_km := max(t.station_keeping_km for t in link.transmitters):
        worst_db, how = (
            level_db + noise_db + feeder_db,
            f"the worst position within {radius_km:g} km",
        )
        if power_db == -np.inf:
            yield Step("Received with station keeping", worst_db, _DENSITY, how)
        else:
            yield Step("+ Station keeping", worst_db - power_db, "dB", how)
    yield Step("- Station feeder loss", feeder_db, "dB")
    yield Step("= Interference, I", level_db + noise_db, _DENSITY)
    yield Step("- Noise, N", noise_db, _DENSITY, "10 log(k T x 1 MHz), with any noise figure")
    yield Step("= I/N", level_db, "dB", "I - N")


def _outcome(criterion_db: float, result: pd.Series) -> Iterator[Step]:
    if np.isfinite(result["margin_db"]):
        yield Step("Criterion", criterion_db, "dB", "zones.criterion_db")
        yield Step("Margin", result["margin_db"], "dB", "criterion - I/N; positive is safe")
        yield Step("I/N at the worst azimuth", result["i_n_worst_db"], "dB")
    yield Step("Verdict", result["verdict"], "", result["note"] or _MEANINGS[result["verdict"]])
    if result["verdict"] != "out_of_band":
        yield Step("Azimuths to avoid", result["avoid_azimuths_deg"] or "none", "deg", "clockwise")
        how = f"clear beyond this, on its bearing from {result['platform']}"
        yield Step("Separation", result["separation_km"], "km", how)


def _terrain(result: pd.Series) -> Iterator[Step]:
    lines = (
        ("I/N on the smooth Earth", "i_n_smooth_db", "ground at sea level, no shielding"),
        ("Effect of the terrain", "terrain_effect_db", "I/N less that on the smooth Earth"),
        ("Margin on the smooth Earth", "margin_smooth_db", ""),
    )
    yield from (Step(a, result[key], "dB", how) for a, key, how in lines if pd.notna(result[key]))
    yield Step("Verdict on the smooth Earth", result["verdict_smooth"])
