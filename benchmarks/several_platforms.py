"""Several platforms, and platforms that drift, against one that holds still."""

import math
import tempfile
from pathlib import Path

from measuring import measure, run_command, show

FLEET = Path(__file__).parents[1] / "data" / "f1609_fleet.toml"
LIMIT_MB = 1000
# Platforms, their station keeping in km, and the most that the ratio of times may be.
ZONES = (2, 0, 4), (10, 0, 25), (1, 5, 6), (2, 5, 20)
COMMANDS = ("run", 100, 0, 20), ("run", 1, 50, 20), ("border", 3, 5, 12)


def scenario(count, keeping_km):
    """F.2011 with five beams a platform, on a square grid 100 km apart."""
    beams = ", ".join(f"{{ distance_km = 36, azimuth_deg = {72 * n} }}" for n in range(5))
    text = 'method = "F.2011"\n[receiver]\nelevation_deg = 2\n'
    for number in range(count):
        row, column = divmod(number, math.ceil(math.sqrt(count)))
        text += (
            f"[[platform]]\nlat = {47.56 + 0.9 * row}\nlon = {7.59 + 1.33 * column}\n"
            f"power_dbw_mhz = -26\nstation_keeping_km = {keeping_km}\nbeams = [{beams}]\n"
        )
    return text


def named(count, keeping_km):
    platforms = "one platform" if count == 1 else f"{count} platforms"
    return f"{platforms} with {keeping_km} km of station keeping" if keeping_km else platforms


def tracing(count, keeping_km):
    import tomllib

    from hapsgis.methods.loading import bind
    from hapsgis.zones.tracing import trace_zones

    study = bind(tomllib.loads(scenario(count, keeping_km))).study
    return lambda: len(trace_zones(study.field, study.thresholds).zones)


def command(name, text):
    """The seconds that a whole command takes, and its peak memory in MB."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "scenario.toml").write_text(text, encoding="utf-8")
        taken_s, peak_gb = run_command(folder, name, "scenario.toml")
        return taken_s, 1000 * peak_gb


def row(work, against, taken_s, peak_mb, plain_s, most):
    return (
        work,
        against,
        f"{taken_s / plain_s:.1f} times ({taken_s:.2f} s against {plain_s:.2f} s); "
        f"{peak_mb:.0f} MB",
        f"at most {most} times, under 1 GB",
        taken_s <= most * plain_s and peak_mb < LIMIT_MB,
    )


def main():
    one_s = measure(tracing, 1, 0, repeats=5).seconds
    for count, keeping_km, most in ZONES:
        taken = measure(tracing, count, keeping_km, repeats=2)
        work = f"zones of {named(count, keeping_km)}"
        yield row(work, "one still platform", taken.seconds, taken.peak_mb, one_s, most)
    plain_s = min(command("run", scenario(1, 0))[0] for _ in range(3))
    for name, count, keeping_km, most in COMMANDS:
        work = f"`{name}` with {named(count, keeping_km)}"
        yield row(work, "a plain `run`", *command(name, scenario(count, keeping_km)), plain_s, most)
    fleet = command("run", FLEET.read_text(encoding="utf-8"))
    yield row("`run` of the 11 x 21 fleet", "a plain `run`", *fleet, plain_s, 6)


if __name__ == "__main__":
    show(main())
