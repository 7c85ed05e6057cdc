"""The section [unknown]: what a value that a station list or the scenario omits may be."""

from collections.abc import Mapping
from typing import Annotated, Any, Self, TypeAlias, TypeVar

from pydantic import AfterValidator, BeforeValidator

from hapsgis.scenario.values import (
    Also,
    Elevation,
    GroundM,
    HeightM,
    LossDb,
    Number,
    Section,
    within,
)

T = TypeVar("T")
GAIN_BELOW_DB, GAIN_ABOVE_DB = 10.0, 5.0


def _pair(value: Any) -> Any:
    if not isinstance(value, list | tuple):
        return value, value
    if len(value) != 2:
        raise ValueError("give the least and the greatest value, as in [10, 150]")
    return value


def _ascending(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] > ends[1]:
        raise ValueError("give the least value first, then the greatest")
    return ends


Span: TypeAlias = Annotated[
    tuple[T, T], BeforeValidator(_pair), AfterValidator(_ascending), Also("number")
]
NoiseTemperatureK = Annotated[Number, within(1, 1e6, "K")]
GainDbi = Annotated[Number, within(-10, 90, "dBi")]


def span_with(value: float | None, low: float, high: float) -> tuple[float, float]:
    """A usual range, widened to hold the scenario's own value."""
    return (low, high) if value is None else (min(low, value), max(high, value))


def noise_span(
    receiver: Any, reference_k: float, low_k: float, high_k: float
) -> tuple[float, float]:
    """The same for a [receiver], whose noise figure is against a reference temperature."""
    own_k = receiver.noise_temperature_k or reference_k * 10 ** (receiver.noise_figure_db / 10)
    return span_with(own_k, low_k, high_k)


def gain_span(*gains_dbi: float) -> tuple[float, float]:
    return max(min(gains_dbi) - GAIN_BELOW_DB, -10.0), max(gains_dbi) + GAIN_ABOVE_DB


class Unknown(Section):
    """Each method's subclass adds its keys. One that is None takes the method's own range."""

    # The widest channel, for a station that gives its frequency and no bandwidth.
    bandwidth_mhz: Annotated[Number, within(0, 50_000, "MHz")] | None = None

    def defaulting(self, **ranges: Any) -> Self:
        stated = self.model_dump(exclude_none=True)
        return self.model_copy(update={k: v for k, v in ranges.items() if k not in stated})

    @property
    def ranges(self) -> Mapping[str, tuple[float, float]]:
        stated = self.model_dump(exclude_none=True)
        return stated | {"bandwidth_mhz": (0.0, self.bandwidth_mhz or 0.0)}


class UnknownGround(Section):
    ground_m: Span[GroundM] | None = None  # None: each place's own, from the shipped grid


class UnknownReceiver(UnknownGround, Unknown):
    elevation_deg: Span[Elevation] | None = None
    gain_dbi: Span[GainDbi] | None = None  # stays None for a measured pattern
    height_m: Span[HeightM] | None = None
    feeder_loss_db: Span[LossDb] | None = None
    noise_temperature_k: Span[NoiseTemperatureK] | None = None
