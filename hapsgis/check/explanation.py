"""One fixed station's link budget, line by line. Every line is a term, or a sum of those above."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from hapsgis.arrays import first
from hapsgis.check.evaluator import Stations
from hapsgis.radio.budget import DENSITY, POWER_SUM, Budget, Term, loss
from hapsgis.radio.decibels import from_db, power_sum_db, to_db
from hapsgis.radio.geodesy import distance_and_azimuth, wrap_deg
from hapsgis.radio.geometry import off_axis_deg
from hapsgis.radio.link import Link, Reception
from hapsgis.radio.payloads import eirp_steps
from hapsgis.radio.received_power import Contributions
from hapsgis.radio.receivers import Dish
from hapsgis.results import Curve, Explanation, Plot, Step
from hapsgis.scenario.pattern_file import OffAxisPattern

_MOST_EMITTERS = 3  # shown term by term; the rest are one sum
_MEANINGS = {
    "clear": "I/N is not above the criterion",
    "exceeded": "I/N is above the criterion",
    "coordinate": "it exceeds for some of the values that it may have",
}
_SMOOTH_EARTH = (
    ("I/N on the smooth Earth", "i_n_smooth_db", "as a run with no terrain gives it"),
    ("Effect of the terrain", "terrain_effect_db", "I/N less that on the smooth Earth"),
    ("Margin on the smooth Earth", "margin_smooth_db", ""),
)


@dataclass(frozen=True, eq=False)
class LinkExplainer:
    """`link` holds the station's receiver, and `result` is its row of the check."""

    link: Link
    station: Stations
    result: pd.Series
    criterion_db: float
    pattern_file: OffAxisPattern | None = None  # the station's own

    emitters = "platforms"

    def explanation(self) -> Explanation:
        in_band = bool(self.station.emitters)
        steps = (*self._given(), *(self._budget() if in_band else ()), *self._outcome())
        return Explanation(steps, (*self._pattern_plot(), *self._profiles()) if in_band else ())

    @cached_property
    def received(self) -> Reception:
        lon, lat = self.station["lon"], self.station["lat"]
        return self.link.receive(lon, lat, self.link.receiver, cull=False)

    @cached_property
    def _parts(self) -> Contributions:
        return self.received.contributions(first(self.station["azimuth_deg"]))

    @cached_property
    def _azimuth_deg(self) -> float:
        given_deg = first(self.station["azimuth_deg"])
        return (first(self.received.azimuths_deg()) if np.isnan(given_deg) else given_deg) % 360

    def _origin(self, key: str) -> str:
        if self.station.lacks(key)[0]:
            return "assumed, from the scenario"
        derived = str(self.result.get("derived", "")).split(", ")
        return "worked out from other columns" if key in derived else "given"

    def _given(self) -> Iterator[Step]:
        station, receiver = self.station, self.link.receiver
        lon, lat = station["lon"], station["lat"]
        yield Step("Position", f"{lat[0]:.6f}, {lon[0]:.6f}", "deg", "WGS 84")
        if station.lacks("frequency_mhz")[0]:
            yield Step("Frequency", "unknown", "", "assumed to be in band")
        else:
            bands = dict.fromkeys(
                "{:g} to {:g}".format(*t.band_mhz) for t in self.link.transmitters
            )
            how = f"band {', '.join(bands)} MHz"
            yield Step("Frequency", first(station["frequency_mhz"]), "MHz", how)
        yield Step("Antenna height", first(receiver.height_m), "m", self._origin("height_m"))
        how = self._origin("ground_m")
        if self.link.medium.ground and "ground_m" not in self.result["assumed"].split(", "):
            how = (
                "from the terrain"
                if station.lacks("ground_m")[0]
                else "given, or the terrain's if higher"
            )
        yield Step("Ground height", first(self.link.ground_m(lon, lat, receiver)), "m", how)
        antenna, how = receiver.antenna, self._origin("gain_dbi")
        how += f"; pattern {antenna.pattern.name}" if isinstance(antenna, Dish) else ""
        yield Step("Peak gain", first(antenna.peak_dbi + receiver.gain_offset_db), "dBi", how)
        if file := self.pattern_file:
            yield Step("Pattern", file.files[0].name, "", " ".join(file.notes))
        if np.isnan(elevation_deg := first(antenna.elevation_deg)):
            yield Step("Antenna elevation", "unknown", "deg", "so the worst is taken")
        else:
            yield Step("Antenna elevation", elevation_deg, "deg", self._origin("elevation_deg"))

    def _budget(self) -> Iterator[Step]:
        known = not self.station.lacks("azimuth_deg")[0]
        how = "clockwise from north" if known else "unknown, so the worst is taken"
        yield Step("Antenna azimuth", self._azimuth_deg, "deg", how)
        slot, rows, seen = self._strongest()
        received_db = [self._received(row, slot).total_db for row in rows[:seen]]
        for row in rows[: min(max(seen, 1), _MOST_EMITTERS)]:
            several = len(self.link.transmitters) > 1
            prefix = f"{self.link.sampled[row].name}: " if several else ""
            for step in self._path(row, slot, bool(seen)):
                yield replace(step, label=prefix + step.label)
        if rest := received_db[_MOST_EMITTERS:]:
            label = f"Received from {len(rest)} weaker {self.emitters}"
            yield Step(label, power_sum_db(rest), DENSITY, POWER_SUM)
        if seen > 1:
            label = f"Received from all {self.emitters}"
            yield Step(label, power_sum_db(received_db), DENSITY, POWER_SUM)
        if seen:
            yield from self._at_receiver(power_sum_db(received_db))

    def _strongest(self) -> tuple[int | None, list[int], int]:
        """The worst slot, each emitter's worst position from the strongest down, and how many of
        those are received. The slot is None where each emitter counts in its own worst."""
        parts, paths = self._parts, self.received.paths
        powers = (parts.power_w_mhz * from_db(parts.gain_dbi))[..., 0]
        starts = np.flatnonzero(np.diff(parts.owner, prepend=-1))
        slot = int(np.maximum.reduceat(powers, starts, axis=1).sum(axis=1).argmax())
        order = np.lexsort((paths.distance_km[:, 0], -powers[slot]))
        rows = order[np.sort(np.unique(parts.owner[order], return_index=True)[1])]
        by_slot = len(powers) == len(paths.eirp_w_mhz)
        return slot if by_slot else None, rows.tolist(), int(np.count_nonzero(powers[slot, rows]))

    def _slot(self, row: int, slot: int | None) -> int:
        return int(self.received.paths.eirp_w_mhz[:, row, 0].argmax()) if slot is None else slot

    def _received(self, row: int, slot: int | None) -> Budget:
        """From one position's e.i.r.p. to the power that leaves the station's antenna."""
        paths, parts, slot = self.received.paths, self._parts, self._slot(row, slot)
        terms = [Term("E.i.r.p. toward the station", to_db(paths.eirp_w_mhz[slot]), "", DENSITY)]
        terms += paths.budget.terms
        gain_dbi = parts.gain_dbi + self.link.receiver.gain_offset_db
        terms.append(Term("Station antenna gain", gain_dbi, self._pointing(row), "dBi"))
        if radius_km := self.link.sampled[row].positions.radius_km:
            how = (
                f"this is the worst sampled position within {radius_km:g} km; for a peak beside it"
            )
            terms.append(Term("Station keeping", np.asarray(parts.margin_db)[slot], how))
        return Budget(tuple(terms)).at(row)

    def _pointing(self, row: int) -> str:
        paths, antenna = self.received.paths, self.link.receiver.antenna
        if radius_km := self.link.sampled[row].positions.radius_km:
            return f"the most toward the platform near that position, within its {radius_km:g} km"
        turn_deg = first(wrap_deg(paths.sight.bearing_deg[row] - self._azimuth_deg))
        elevation_deg = first(paths.elevation_deg[row])
        if isinstance(antenna, Dish):
            angle_deg = first(off_axis_deg(antenna.elevation_deg, elevation_deg, turn_deg))
            return f"the pattern at {angle_deg:.3f} deg off its axis"
        return f"{abs(turn_deg):.3f} deg aside in azimuth, at an elevation of {elevation_deg:.3f}"

    def _path(self, row: int, slot: int | None, arrives: bool) -> Iterator[Step]:
        platform, paths, medium = self.link.sampled[row], self.received.paths, self.link.medium
        ends = self.station["lon"], self.station["lat"], platform.lon, platform.lat
        distance_km, bearing_deg = map(first, distance_and_azimuth(*ends))
        yield Step("Ground distance", distance_km, "km", "to the sub-platform point, on WGS 84")
        yield Step("Bearing of the platform", bearing_deg, "deg", "at the station")
        if not arrives:
            reach_km = first(paths.reach_km[row])
            yield Step("Radio horizon", reach_km, "km", "nothing arrives from beyond it")
            return
        earth = f"platform at {platform.altitude_km:g} km, Earth's radius {medium.radius_km:g} km"
        yield Step("Slant range", first(paths.slant_km[row]), "km", earth)
        bent = "with refraction" if medium.refraction else "straight ray"
        yield Step("Elevation of the platform", first(paths.elevation_deg[row]), "deg", bent)
        budget = self._received(row, slot)
        eirp, *rest = budget.steps(opening=True)
        parts, how = eirp_steps(platform.payload, paths.ray(row), self._slot(row, slot))
        yield from (*parts, replace(eirp, how=how), *rest)
        how = "e.i.r.p., less losses, plus gain"
        yield Step("= Received power", float(budget.total_db), DENSITY, how)

    def _at_receiver(self, received_db: float) -> Iterator[Step]:
        receiver = self.link.receiver
        source = self._origin("feeder_loss_db")
        feeder = Budget((loss("Station feeder loss", receiver.feeder_loss_db, source),))
        source = f"10 log(k T x 1 MHz); {self._origin('noise_figure_db')}"
        noise = Budget((loss("Noise, N", receiver.noise_dbw_mhz, source, DENSITY),))
        yield from feeder.steps()
        yield Step("= Interference, I", received_db + first(feeder.total_db), DENSITY)
        yield from noise.steps()
        yield Step("= I/N", received_db + first((feeder + noise).total_db), "dB", "I - N")

    def _outcome(self) -> Iterator[Step]:
        result = self.result
        if np.isfinite(result["margin_db"]):
            yield Step("Criterion", self.criterion_db, "dB", "zones.criterion_db")
            yield Step("Margin", result["margin_db"], "dB", "criterion - I/N; positive is safe")
            yield Step("I/N at the worst azimuth", result["i_n_worst_db"], "dB")
        if np.isfinite(result["i_n_bound_db"]):
            how = "for all the unknown values together, and for what passes the horizon"
            yield Step("I/N at most", result["i_n_bound_db"], "dB", how)
        yield Step("Verdict", result["verdict"], "", result["note"] or _MEANINGS[result["verdict"]])
        if self.station.emitters:
            yield from self._remedies()
        if self.link.medium.ground:
            for label, key, how in _SMOOTH_EARTH:
                if pd.notna(result[key]):
                    yield Step(label, result[key], "dB", how)
            yield Step("Verdict on the smooth Earth", result["verdict_smooth"])

    def _remedies(self) -> Iterator[Step]:
        result = self.result
        yield Step("Azimuths to avoid", result["avoid_azimuths_deg"] or "none", "deg", "clockwise")
        how = f"clear beyond this, on its bearing from {result['platform']}"
        yield Step("Separation", result["separation_km"], "km", how)

    def _pattern_plot(self) -> Iterator[Plot]:
        """The gain round the axis, with the angle toward the strongest emitter marked."""
        receiver, paths = self.link.receiver, self.received.paths
        _, (row, *_), seen = self._strongest()
        if not seen or (lobe := receiver.antenna.lobe(paths.elevation_deg[row])) is None:
            return
        turn_deg = paths.sight.bearing_deg[row] - self._azimuth_deg
        angle_deg = first(off_axis_deg(lobe.axis_deg, lobe.elevation_deg, turn_deg))
        angles_deg = np.geomspace(min(0.1, max(angle_deg / 2, 0.001)), 180, 1500)
        gains_dbi = lobe.pattern(angles_deg) + lobe.fixed_db + receiver.gain_offset_db
        name = self.pattern_file.files[0].name if self.pattern_file else lobe.pattern.name
        yield Plot(
            "pattern",
            f"Antenna pattern of {self.result['name']}",
            "Angle off the axis, degrees",
            "Gain, dBi",
            (Curve(name, angles_deg, gains_dbi),),
            x_marks=((f"{self.link.sampled[row].name}, {angle_deg:.2f}°", max(angle_deg, 0.001)),),
            x_scale="log",
        )

    def _profiles(self) -> tuple[Plot, ...]:
        """Of the paths from the nearest emitters."""
        if not (ground := self.link.medium.ground):
            return ()
        paths = self.link.paths(self.station["lon"], self.station["lat"])
        rows = np.argsort(paths.distance_km[:, 0])[:_MOST_EMITTERS]
        return tuple(ground.profile_plot(self.link.transmitters[n].name, paths, n) for n in rows)
