"""The few cases of the ordinary test suite. What they do not fix is drawn at random."""

from tests.combinations.covering import SEED, drawn

QUICK = {"borders": "own", "drift": "no", "terrain": "no", "search": "within"}
ONE = QUICK | {"emitters": "1", "payload": "by distance"}
# With wider side lobes, `site` would allow no position.
ARRAYS = dict.fromkeys(("platform.antenna.pattern", "platform.beams.antenna.pattern"), "res221")
CASE_B = {"receiver.station": "base", "receiver.case": "b", "emitters": "2", "criterion": "yes"}

SAMPLE = {
    "gateways": ("F.2011", ONE | ARRAYS | {"search": "protect", "trust defaults": "no"}),
    "hills": ("F.2011", ONE | {"payload": "by position", "terrain": "yes"}),
    "case-b-fleet": ("F.1609", ONE | CASE_B | {"study": "platform", "fleet": "yes"}),
    "case-b-uplinks": ("F.1609", QUICK | CASE_B | {"study": "ground_station"}),
    "shares": ("F.1609", ONE | {"study": "probability"}),
    "observatories": ("F.1819", {"borders": "own", "drift": "yes", "search": "within"}),
    "cells": ("M.1641", {"borders": "built in"}),
    "hubs": ("F.1509", {}),
    "masks": ("RR", ONE | {"fleet": "no"}),
}


def sampled(name):
    return drawn(f"{name}-{SEED}", *SAMPLE[name])
