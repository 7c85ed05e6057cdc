"""`comply` against `run` on the worked example, and a field with P.676's gas loss against none."""

import resource
import time

import numpy as np
from border import DATA, command_s
from measuring import show

SIZE = 2000


def wall_and_cpu_s(work):
    def cpu_s():
        children = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.process_time() + children.ru_utime + children.ru_stime

    start = time.perf_counter(), cpu_s()
    work()
    return np.subtract((time.perf_counter(), cpu_s()), start)


def compared(name, work, against, baseline, most, repeats):
    # In turn, so that both meet the same load. The least time leaves out compiling the kernels.
    rounds = [[wall_and_cpu_s(each) for each in (work, baseline)] for _ in range(repeats)]
    ours, theirs = np.min(rounds, axis=0)
    wall, cpu = ours / theirs
    measured = f"{wall:.2f} times ({ours[0]:.2f} s against {theirs[0]:.2f} s); CPU {cpu:.2f} times"
    return name, against, measured, f"at most {most:g} times", max(wall, cpu) <= most


def field(**propagation):
    from hapsgis import compute_levels

    beams = [{"distance_km": 36, "azimuth_deg": azimuth} for azimuth in range(0, 360, 72)]
    platform = {"lon": 7.59, "lat": 47.56, "beams": beams}
    scenario = {"method": "F.2011", "platform": [platform], "propagation": propagation}
    lon, lat = np.linspace(3.59, 11.59, SIZE), np.linspace(44.56, 50.56, SIZE)[:, None]
    return lambda: compute_levels(scenario, lon=lon, lat=lat)


def command(name):
    return lambda: command_s(name, DATA / "rr_eifel.toml")


def main(repeats=3):
    comply = "`comply` on the worked example", command("comply")
    gases = 'F.2011\'s field with `gases = "P.676"`', field(gases="P.676")
    return [
        compared(*comply, "`run` on the same scenario", command("run"), 2, repeats),
        compared(*gases, "the same without", field(), 1.5, 3 * repeats),
    ]


if __name__ == "__main__":
    show(main())
