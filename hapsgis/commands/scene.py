"""The steps from a scenario to a scene, which the commands share."""

from dataclasses import replace

from hapsgis.borders.countries import Countries, load_countries
from hapsgis.check.observatories import with_buffers
from hapsgis.methods.base import Model
from hapsgis.scenario.common import Scenario
from hapsgis.scene import Scene
from hapsgis.zones.tracing import Tracing, trace_zones


def build_scene(
    model: Model[Scenario], *, zones: bool = True, countries: Countries | None = None
) -> Scene:
    """The study with its surroundings. Its warnings gather those of every step."""
    study = model.study
    countries = countries or load_countries(model.scenario.borders)
    verdicts = model.check_observatories(rounded=False)
    tracing = trace_zones(study.field, study.thresholds) if zones else Tracing((), ())
    table = verdicts.table
    reach_km = max(source.reach_km for source in study.field.sources())
    near = table[(table.distance_km <= reach_km + table.buffer_km) | (table.verdict != "clear")]
    warnings = (*study.warnings, *countries.warnings, *verdicts.warnings, *tracing.warnings)
    return Scene(
        replace(study, warnings=tuple(dict.fromkeys(warnings))),
        tracing.zones,
        with_buffers(near),
        countries.frame,
        countries.credit,
    )
