"""The few cases of the ordinary test suite. What they do not fix is drawn at random."""

from tests.combinations.covering import SEED, drawn

STILL = {"drift": "no", "terrain": "no", "search": "within"}
BASE_B = {"study": "platform", "receiver.station": "base", "receiver.case": "b", "criterion": "yes"}

SAMPLE = {
    "gateways": ("F.2011", STILL | {"emitters": "1", "search": "protect"}),
    "hills": ("F.2011", STILL | {"emitters": "1", "terrain": "yes"}),
    "case-b-fleet": ("F.1609", STILL | BASE_B | {"emitters": "2", "fleet": "yes"}),
    "case-b-uplinks": ("F.1609", BASE_B | {"study": "ground_station", "emitters": "2"}),
    "shares": ("F.1609", STILL | {"study": "probability"}),
    "observatories": ("F.1819", {"drift": "yes"}),
    "cells": ("M.1641", {}),
    "hubs": ("F.1509", {}),
    "masks": ("RR", STILL | {"emitters": "1", "fleet": "no"}),
}


def sampled(name):
    return drawn(f"{name}-{SEED}", *SAMPLE[name])
