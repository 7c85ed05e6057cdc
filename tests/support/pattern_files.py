"""One invented antenna, written in each format. It is worse to the left, and above its axis."""

import numpy as np

GAIN_DBI = 38.0
ANGLES = (-180, -90, -20, -4, 0, 4, 20, 90, 180)
HORIZONTAL = (60, 50, 30, 12.5, 0, 14, 35, 55, 60)  # dB below the peak
VERTICAL = (60, 58, 40, 20, 0, 10, 33, 45, 60)  # upward is positive
CROSS = (25, 25, 25, 25, 25, 25, 25, 25, 25)

CHECKED_DEG = (0, 4, 20, 90, 180)
ENVELOPE_DBI = (38, 28, 8, -7, -22)
HORIZONTAL_DBI = (38, 25.5, 8, -12, -22)


def rows(losses, sign=-1, form="{} {}"):
    return "".join(form.format(a, sign * v) + "\n" for a, v in zip(ANGLES, losses, strict=True))


def turn(losses, angles):
    return np.interp((np.asarray(angles) + 180) % 360 - 180, ANGLES, losses)


def nsma_cut(kind, polarization, losses):
    head = f"PATCUT:,{kind}\nPOLARI:,{polarization}\nNUPOIN:,9\nFSTLST:,-180,180\n"
    return head + rows(losses, form="{},{},")


def nsma(model="QD4-65"):
    return (
        f"REVNUM:,NSMA WG16.99.050\nANTMAN:,Müller\nMODNUM:,{model}\nGUNITS:,DBI/DBR\nMDGAIN:,38\n"
        "NOFREQ:,1\nPATFRE:,6500\nNUMCUT:,3\n"
        + nsma_cut("AZ", "H/H", HORIZONTAL)
        + nsma_cut("AZ", "H/V", CROSS)
        + nsma_cut("EL", "H/H", VERTICAL)
        + "ENDFIL:,EOF\n"
    )


def attenuation_pairs(losses, direction):
    return [f"{a} {v:.3f}" for a, v in enumerate(turn(losses, direction * np.arange(360)))]


def planet(model="QD4-65", gain="GAIN 35.85 dBd"):
    lines = [f"NAME {model}", "MAKE Müller", "FREQUENCY 6500", gain, "TILT ELECTRICAL"]
    lines += ["HORIZONTAL 360", *attenuation_pairs(HORIZONTAL, 1)]
    lines += ["VERTICAL 360", *attenuation_pairs(VERTICAL, -1)]
    return "\n".join(lines) + "\n"


def rpe():
    head = "Müller\nQD4-65\nA dish\nNONE\nNONE\n01/02/2020\n77\n6425-7125\n38.0\n2.0\n"
    return f"{head}HH 9\n{rows(HORIZONTAL)}HV 9\n{rows(CROSS)}ELHH 9\n{rows(VERTICAL)}ELHV 0\n"


def splat_azimuth():
    fields = 10 ** (-turn(HORIZONTAL, range(360)) / 20)
    return "135.0\n" + "".join(f"{a}\t{field:.8f}\n" for a, field in enumerate(fields))


def splat_elevation():
    fields = 10 ** (-turn(VERTICAL, -np.arange(-10, 91)) / 20)
    return "0.0 0.0\n" + "".join(f"{a}\t{field:.8f}\n" for a, field in enumerate(fields, -10))


def radio_mobile():
    losses = [*turn(HORIZONTAL, range(360)), *turn(VERTICAL, 90 - np.arange(360))]
    return "".join(f"{-loss:.3f}\n" for loss in losses)


def atoll(models=("QD4-65",)):
    horizontal = " ".join(attenuation_pairs(HORIZONTAL, 1))
    vertical = " ".join(attenuation_pairs(VERTICAL, -1))
    cell = f"2 0 0 360 {horizontal} 1 0 360 {vertical} 1 0 0 2 0 25 180 25"
    body = "".join(f"{model}\t{38 + n}\tMüller\t{cell}\t0\n" for n, model in enumerate(models))
    return "Name\tGain (dBi)\tManufacturer\tPattern\tPattern Electrical Tilt (°)\n" + body


def ised(models=("QD4-65",)):
    return "".join(
        rows(losses, 1, f"Müller,{model},{38 + n},1.2,2,2020-02-01,{cut},{{}},{{}}")
        for n, model in enumerate(models)
        for cut, losses in (("HH", HORIZONTAL), ("HV", CROSS), ("ELHH", VERTICAL))
    )
