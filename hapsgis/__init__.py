"""Interference from high-altitude platform stations, by the ITU-R methods.

The names in `__all__` are public, with the antenna patterns and the formulas that
docs/python.md lists. Everything else is internal, and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hapsgis.errors import HapsgisError, HapsgisWarning
from hapsgis.version import __version__

if TYPE_CHECKING:
    from hapsgis.commands.border import assess_borders
    from hapsgis.commands.check import check_observatories, check_stations
    from hapsgis.commands.comply import assess_compliance
    from hapsgis.commands.explained import link_budget
    from hapsgis.commands.levels import compute_levels
    from hapsgis.commands.run import compute_zones, draw_map
    from hapsgis.commands.site import find_keepout
    from hapsgis.methods.loading import load_scenario

__all__ = [
    "HapsgisError",
    "HapsgisWarning",
    "__version__",
    "assess_borders",
    "assess_compliance",
    "check_observatories",
    "check_stations",
    "compute_levels",
    "compute_zones",
    "draw_map",
    "find_keepout",
    "link_budget",
    "load_scenario",
]

# Imported at first use, so that `hapsgis --help` does not wait for the GIS libraries.
_HOMES = {
    "assess_borders": "commands.border",
    "assess_compliance": "commands.comply",
    "check_observatories": "commands.check",
    "check_stations": "commands.check",
    "compute_levels": "commands.levels",
    "compute_zones": "commands.run",
    "draw_map": "commands.run",
    "find_keepout": "commands.site",
    "link_budget": "commands.explained",
    "load_scenario": "methods.loading",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
