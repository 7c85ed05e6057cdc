"""The base of every scenario section, and the kinds of value that keys take."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StrictInt,
    ValidationInfo,
)

from hapsgis.errors import HapsgisError
from hapsgis.parsing.coordinates import parse_coordinate
from hapsgis.parsing.network import check_path

MAX_THRESHOLDS = 100
MAX_PLATFORMS = 1000
MAX_BEAMS = 5000  # on one platform


class Section(BaseModel):
    """A table of the scenario file. Its checks raise ValueError; loading adds the key's path."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def _number(value: Any) -> Any:
    if isinstance(value, str):
        comma = " and with a decimal point, not a comma" if "," in value else ""
        raise ValueError(f"{value!r} is text. Write a number, without quotes or a unit{comma}")
    if isinstance(value, bool):
        raise ValueError("must be a number, not true or false")
    return value


@dataclass(frozen=True)
class _Within(AfterValidator):
    low: float
    high: float

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> dict[str, Any]:
        return {**handler(schema), "minimum": self.low, "maximum": self.high}


def within(low: float, high: float, unit: str = "", hint: str = "") -> AfterValidator:
    """A range check for `Annotated[Number, within(...)]`; the hint names the usual mistake."""

    def check(value: float) -> float:
        if not low <= value <= high:
            span = f"{value:g} is outside the range {low:g} to {high:g} {unit}".strip()
            raise ValueError(f"{span}. {hint}" if hint else span)
        return value

    return _Within(check, low, high)


class Also:
    """For the JSON Schema: another form that a key's validator takes, such as text for a number."""

    def __init__(self, json_type: str) -> None:
        self._type = json_type

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> dict[str, Any]:
        return {"anyOf": [handler(schema), {"type": self._type}]}


def _coordinate(axis: Any) -> BeforeValidator:
    return BeforeValidator(lambda v: parse_coordinate(v, axis) if isinstance(v, str) else v)


def located(path: Path, info: ValidationInfo) -> Path:
    """A path as written in a scenario, made absolute. It must exist."""
    folder = (info.context or {}).get("folder", Path())
    forward = Path(str(path).replace("\\", "/"))  # written on Windows
    places = [folder / path, folder / forward]
    with suppress(RuntimeError):  # ~dem.tif is nobody's home folder
        places.append(folder / forward.expanduser())
    try:
        check_path(str(path))
        found = next((place for place in places if place.exists()), None)
    except HapsgisError as error:
        raise ValueError(str(error)) from None
    except OSError as error:
        raise ValueError(f"{path} cannot be read: {error.strerror}") from None
    if found is None:
        raise ValueError(f"there is no file {places[-1]}. Paths are relative to the scenario")
    return found.absolute()


def _thresholds(levels: tuple[float, ...]) -> tuple[float, ...]:
    return tuple(sorted(set(levels)))


def _ascending(band: tuple[float, float]) -> tuple[float, float]:
    if band[0] >= band[1]:
        raise ValueError("give the lower edge first, then the upper edge")
    return band


Number = Annotated[float, BeforeValidator(_number)]
Count = StrictInt
Name = Annotated[str, Field(max_length=200)]
Latitude = Annotated[
    Number,
    within(-90, 90, "degrees", "Are lat and lon swapped?"),
    _coordinate("lat"),
    Also("string"),
]
Longitude = Annotated[
    Number, within(-180, 180, "degrees", "West is negative"), _coordinate("lon"), Also("string")
]
Azimuth = Annotated[Number, within(-360, 360, "degrees")]
Elevation = Annotated[Number, within(-90, 90, "degrees")]
AltitudeKm = Annotated[Number, within(1, 60, "km", "Was it given in metres?")]
HeightM = Annotated[Number, within(0, 9000, "m")]
GroundM = Annotated[Number, within(-450, 8900, "m", "It is above sea level")]
FrequencyGhz = Annotated[Number, within(0.1, 300, "GHz", "Was it given in MHz?")]
FrequencyMhz = Annotated[Number, within(100, 300_000, "MHz", "Was it given in GHz?")]
BandMhz = Annotated[tuple[FrequencyMhz, FrequencyMhz], AfterValidator(_ascending)]
GainDbi = Annotated[Number, within(0, 80, "dBi")]
LossDb = Annotated[Number, within(0, 200, "dB", "A loss is positive")]
PowerDbwMhz = Annotated[Number, within(-150, 80, "dB(W/MHz)")]
LevelDb = Annotated[Number, within(-300, 200, "dB")]
StationKeepingKm = Annotated[Number, within(0, 50, "km", "Was it given in metres?")]
Thresholds = Annotated[
    tuple[LevelDb, ...], Field(min_length=1, max_length=MAX_THRESHOLDS), AfterValidator(_thresholds)
]
CountryCode = Annotated[str, Field(min_length=2, max_length=60)]
InputFile = Annotated[Path, AfterValidator(located)]
