"""Platforms of 397 beams into a base station on 1000 x 1000 points, against plain NumPy."""

import numpy as np
from measuring import measure, show

from hapsgis.methods.loading import bind
from hapsgis.radio.losses import End, SlantPath

LON, LAT, SIZE = -99.0, 38.5, 1000
CHUNK = 200  # points at a time: NumPy is at its fastest while its arrays fit the cache


def scenario(fleet):
    platform = {"lon": LON, "lat": LAT, "layout": {"rings": 11, "spacing_km": 5, "reuse": 4}}
    if fleet:
        platform["fleet"] = {"rows": 11, "columns": 21, "spacing_km": 50}
    return {"method": "F.1609", "platform": [platform], "receiver": {"station": "base"}}


def grid(fleet):
    """Every point sees a platform, and in a fleet well over half of them."""
    steps = np.linspace(-1, 1, SIZE) * (5 if fleet else 2)
    return LON + steps / np.cos(np.radians(LAT)), LAT + 0.6 * steps[:, None]


def sample(array, count):
    index = np.random.default_rng(0).permutation(SIZE**2)[:count]
    return np.broadcast_to(array, (SIZE, SIZE)).ravel()[np.sort(index)]


def ours(fleet):

    field = bind(scenario(fleet)).study.field
    return lambda: field.levels(*grid(fleet))[0]


def _ray_km(distance_km, azimuth_deg, height_km, altitude_km, radius_km):
    arc, azimuth, foot_km = distance_km / radius_km, np.radians(azimuth_deg), radius_km + height_km
    level_km, up_km = foot_km * np.sin(arc), foot_km * np.cos(arc) - radius_km - altitude_km
    return np.column_stack([level_km * np.sin(azimuth), level_km * np.cos(azimuth), up_km])


def with_numpy(fleet, count):
    """The package's own NumPy formulas, with an arc cosine and a pattern for every pair."""
    from hapsgis.radio.geodesy import distance_and_azimuth
    from hapsgis.radio.propagation import free_space_loss_db

    link = bind(scenario(fleet)).link
    medium, receiver, first = link.medium, link.receiver, link.transmitters[0]
    beams, heights_km = first.payload.beams, (first.altitude_km, receiver.height_m / 1000)
    pattern = type(beams[0].pattern)(np.array([b.pattern.gain_dbi for b in beams]))
    powers = np.array([10 ** (b.power_dbw_mhz / 10) * (b.slot == np.arange(4)) for b in beams])

    def received(platform, lon, lat):
        distance_km, azimuth_deg = distance_and_azimuth(platform.lon, platform.lat, lon, lat)
        turn_deg = azimuth_deg - platform.heading_deg
        ray = _ray_km(distance_km, turn_deg, *heights_km[::-1], medium.radius_km)
        slant_km = np.linalg.norm(ray, axis=1)
        cosine = np.clip(ray / slant_km[:, None] @ first.payload.axes.T, -1, 1)
        eirp = 10 ** (pattern(np.degrees(np.arccos(cosine))) / 10) @ powers
        elevation_deg = medium.elevation_deg(distance_km, *heights_km)
        loss_db = free_space_loss_db(slant_km, first.frequency_ghz) + first.feeder_loss_db
        loss_db += medium.losses[0](
            SlantPath(End(0), End(heights_km[1], lat), 0, 0, 0, elevation_deg)
        )
        gain_db = receiver.antenna.max_gain_dbi(elevation_deg) - loss_db
        return eirp.T * 10 ** (gain_db / 10) * (distance_km <= medium.reach_km(*heights_km))

    chunks = np.stack([sample(part, count).reshape(-1, CHUNK) for part in grid(fleet)], axis=1)

    def work():
        total = np.hstack([sum(received(t, *at) for t in link.transmitters) for at in chunks])
        return 10 * np.log10(total.max(axis=0)) - receiver.feeder_loss_db - receiver.noise_dbw_mhz

    return work


def compare(work, fleet, count, times, tolerance_db):
    mine = measure(ours, fleet, repeats=2 if fleet else 7)
    plain = measure(with_numpy, fleet, count, repeats=1)
    plain_s = plain.seconds * SIZE**2 / count
    speed, gap_db = plain_s / mine.seconds, np.abs(sample(mine.result, count) - plain.result).max()
    measured = (
        f"{speed:.0f} times ({mine.seconds:.2f} s, {plain_s:.0f} s); within {gap_db:.4f} dB; "
        f"{mine.peak_mb:.0f} MB"
    )
    against = "plain NumPy" + f", scaled from {count} points" * fleet
    target = f"{times} times, within {tolerance_db} dB" + ", under 2 GB" * fleet
    met = speed >= times and gap_db <= tolerance_db and mine.peak_mb < 2000
    return work, against, measured, target, met


def main():
    return [
        compare("397 beams, 1000 x 1000", False, SIZE**2, 60, 0.02),
        compare("231 platforms of 397 beams, 1000 x 1000", True, 4000, 200, 0.05),
    ]


if __name__ == "__main__":
    show(main())
