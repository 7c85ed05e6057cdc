"""Levels at given places. This needs none of the GIS libraries that `run` loads."""

import numpy as np
from numpy.typing import ArrayLike

from hapsgis.arrays import Floats
from hapsgis.commands.job import Job
from hapsgis.errors import HapsgisError
from hapsgis.methods.loading import ScenarioLike, bind


def compute_levels(scenario: ScenarioLike, *, lon: ArrayLike, lat: ArrayLike) -> dict[str, Floats]:
    """The level at each place, for each kind of zone and each mask; NaN where no signal arrives."""
    lons, lats = np.asarray(lon, dtype=float), np.asarray(lat, dtype=float)
    if not (np.all(np.abs(lats) <= 90) and np.all(np.abs(lons) <= 360)):
        raise HapsgisError("lat must lie within 90 degrees of 0, and lon within 360.")
    with Job(bind(scenario)) as job:
        field = job.model.study.field
        kinds = (layer.kind for layer in field.layers)
        parts = {name: part.levels(lons, lats)[0] for name, part in field.parts().items()}
        return dict(zip(kinds, field.levels(lons, lats), strict=True)) | parts
