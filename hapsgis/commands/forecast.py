"""How long a command's levels will take, from a timed sample of its field."""

import time
from collections.abc import Iterator

import numpy as np

from hapsgis.field import Field
from hapsgis.progress import announce, duration
from hapsgis.radio.geodesy import destination
from hapsgis.study import Study
from hapsgis.zones.tracing import expected_levels

PICTURE_LEVELS = 700_000  # of the page and the figure together
_LONG_S = 30.0
_VERY_LONG_S = 1200.0  # from here on, it says what would shorten the work
_SAMPLE_S = 0.05
_MAX_SAMPLE = 4096


def _seconds_per_level(field: Field) -> float:
    """Round the middle source, where most levels are computed."""
    sources = field.sources()
    source, count = sources[len(sources) // 2], 16

    def timed_s(count: int) -> float:
        distance_km = source.reach_km * np.linspace(0, 0.5, count)
        places = destination(source.lon, source.lat, 137.5 * np.arange(count), distance_km)
        start_s = time.perf_counter()
        field.levels(*places)
        return time.perf_counter() - start_s

    # Each is timed twice, since a first call may compile kernels and build tables.
    while (taken_s := min(timed_s(count), timed_s(count))) < _SAMPLE_S and count < _MAX_SAMPLE:
        count *= 4
    return taken_s / count


def _remedies(study: Study, further: str) -> Iterator[str]:
    if len(study.platforms) > 1:
        yield "fewer platforms, such as only those within radio range of the place in question"
    if any(place.station_keeping_km for place in study.places):
        yield "a smaller station_keeping_km, or none"
    if study.field.ground:
        yield "a smaller elevation model"
    if len(study.thresholds) > 1:
        yield "fewer zones.thresholds_db"
    if further:
        yield further


def forecast(study: Study, further_levels: int, further_remedy: str = "") -> None:
    """Say so if the zones, and that many levels besides, will take long."""

    def text() -> str:
        levels = expected_levels(study.field, study.thresholds) + further_levels
        seconds = levels * _seconds_per_level(study.field)
        if seconds < _LONG_S:
            return ""
        said = f"This will take roughly {duration(seconds)}."
        if seconds > _VERY_LONG_S and (remedies := "; ".join(_remedies(study, further_remedy))):
            said += f" These would shorten it: {remedies}. Ctrl-C stops it, and changes no file."
        return said

    announce(text)
