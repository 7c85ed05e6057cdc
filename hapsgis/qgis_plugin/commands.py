"""The five algorithms: which command each runs, what it asks for, and what it loads."""

from __future__ import annotations

from typing import NamedTuple


class Command(NamedTuple):
    name: str  # the algorithm's
    verb: str  # on hapsgis's command line
    title: str
    question: str
    geopackage: str
    main_layer: str  # of the GeoPackage, for the next step of a model
    # The GeoPackage's layers and their titles, top first, if the command writes no project.
    layers: tuple[tuple[str, str], ...] = ()
    tables: tuple[tuple[str, str], ...] = ()
    stations: bool = False
    verdicts: bool = True  # it takes --trust-defaults
    report: bool = False
    method: str | None = None  # that the form starts with, if not the first


_REJECTED = ("rejected.csv", "Rejected rows")

COMMANDS = (
    Command(
        "zones",
        "run",
        "Interference zones",
        "Where does this platform interfere?",
        "zones.gpkg",
        "zones",
        verdicts=False,
    ),
    Command(
        "check",
        "check",
        "Check stations",
        "Is each station and observatory safe, and by how much?",
        "stations.gpkg",
        "stations",
        layers=(("stations", "Stations"),),
        tables=(_REJECTED,),
        stations=True,
    ),
    Command(
        "border",
        "border",
        "Border coordination",
        "Which neighbour must we coordinate with, and what would avoid it?",
        "border.gpkg",
        "zones",
        tables=(("countries.csv", "Verdicts by country"), _REJECTED),
        stations=True,
        report=True,
    ),
    Command(
        "site",
        "site",
        "Site a platform",
        "Where could the platform fly instead?",
        "keepout.gpkg",
        "keepout",
        layers=(
            ("positions", "Positions"),
            ("edges", "Who sets the edge"),
            ("search", "Searched"),
            ("area", "Keep-out area"),
            ("unserved", "Gateway out of sight"),
            ("allowed", "Allowed"),
        ),
        tables=(_REJECTED,),
        stations=True,
    ),
    Command(
        "comply",
        "comply",
        "Radio Regulations compliance",
        "Does the platform meet the Radio Regulations?",
        "compliance.gpkg",
        "worst_places",
        tables=(("compliance.csv", "Verdicts by clause"),),
        report=True,
        method="RR",
    ),
)
