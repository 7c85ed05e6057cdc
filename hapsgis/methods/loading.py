"""Load a scenario with the model of the method that it names."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from hapsgis.errors import HapsgisError
from hapsgis.methods import NAMES, model_type
from hapsgis.methods.base import Model
from hapsgis.parsing.network import allowing_network_paths, keep_proj_offline
from hapsgis.scenario.common import Scenario
from hapsgis.scenario.document import read_document, validate

ScenarioLike = Scenario | str | PathLike[str] | Mapping[str, Any]


def load_scenario(
    source: str | PathLike[str] | Mapping[str, Any], *, allow_network_paths: bool = False
) -> Scenario:
    """Read a scenario file, or take a dictionary of the same shape.

    A Windows network path in it, or in a VRT that it names, is refused unless it is allowed.

    >>> beam = {"distance_km": 36, "azimuth_deg": 0}
    >>> platform = {"lat": 47.56, "lon": 7.59, "beams": [beam]}
    >>> load_scenario({"method": "F.2011", "platform": [platform]}).platform[0].altitude_km
    21.0
    """
    path = None if isinstance(source, Mapping) else Path(source)
    document = source if isinstance(source, Mapping) else read_document(Path(source))
    where = path or "The scenario"
    if not isinstance(name := document.get("method"), str):
        raise HapsgisError(
            f'{where}: method is missing. Above every [table], write method = "F.2011", or '
            f"another of {', '.join(NAMES[1:])}."
        )
    try:
        method = model_type(name)
    except HapsgisError as error:
        raise HapsgisError(f"{where}: {error}") from None
    keep_proj_offline()
    with allowing_network_paths(allow_network_paths):
        return validate(method.scenario_type, {**document, "method": method.name}, path)


def bind(
    source: ScenarioLike, command: str = "run", *, trust_defaults: bool = False
) -> Model[Scenario]:
    """The scenario with its method, refused if the command makes no sense for it."""
    scenario = source if isinstance(source, Scenario) else load_scenario(source)
    model = model_type(scenario.method)(scenario, trust_defaults=trust_defaults)
    if refusal := model.refusal(command):
        raise HapsgisError(refusal)
    return model
