"""The fields that a list may have. Ready-made ones have their words in `header_vocabulary.py`."""

from dataclasses import dataclass, replace
from typing import Literal

Quantity = Literal[
    "angle", "length", "frequency", "gain", "decibels", "power", "fraction", "temperature", "number"
]


@dataclass(frozen=True)
class ListField:
    """A numeric column that a kind of list may have.

    `wordings` are headers without their unit; case, accents, punctuation and word order do not
    matter, and the key is always one. Values are converted to the unit that ends the key
    (`buffer_km`, `power_dbw`). A value outside `valid` rejects its row, as does an empty cell in a
    `required` field.
    """

    key: str
    wordings: tuple[str, ...] = ()
    quantity: Quantity = "number"
    valid: tuple[float, float] = (float("-inf"), float("inf"))
    required: bool = False


@dataclass(frozen=True)
class ListKind:
    """The fields of a list besides `name`, `lat` and `lon`.

    In a list of `receivers`, transmit-only rows are left out and a link's receiving end is read;
    otherwise its transmitting end is. In a list `of_links`, a row may hold several ends, dishes and
    channels, and an antenna's model.
    """

    name: str
    fields: tuple[ListField, ...] = ()
    receivers: bool = False
    of_links: bool = False


AZIMUTH = ListField("azimuth_deg", quantity="angle", valid=(-180, 360))
ELEVATION = ListField("elevation_deg", quantity="angle", valid=(-90, 90))
GAIN = ListField("gain_dbi", quantity="gain", valid=(-10, 80))
HEIGHT = ListField("height_m", quantity="length", valid=(0, 1000))
GROUND = ListField("ground_m", quantity="length", valid=(-450, 8900))
FREQUENCY = ListField("frequency_mhz", quantity="frequency", valid=(0.003, 1_000_000))
BANDWIDTH = ListField("bandwidth_mhz", quantity="frequency", valid=(1e-6, 50_000))
DIAMETER = ListField("diameter_m", quantity="length", valid=(0.01, 600))
FEEDER_LOSS = ListField("feeder_loss_db", quantity="decibels", valid=(0, 60))
NOISE_FIGURE = ListField("noise_figure_db", quantity="decibels", valid=(0, 40))
NOISE_TEMPERATURE = ListField("noise_temperature_k", quantity="temperature", valid=(1, 100_000))
MODEL_KEY = "antenna_model"

# Read only to work out something else.
TX_FREQUENCY = replace(FREQUENCY, key="tx_frequency_mhz")
HEIGHT_AMSL = replace(GROUND, key="height_amsl_m")
EDGE_KEYS = ("lower_frequency_mhz", "upper_frequency_mhz")

# What two dishes of one station do not share.
DISH_KEYS = (HEIGHT.key, HEIGHT_AMSL.key, GAIN.key, DIAMETER.key, FEEDER_LOSS.key, MODEL_KEY)

FIXED_STATIONS = ListKind(
    "fixed stations",
    (
        AZIMUTH,
        ELEVATION,
        GAIN,
        HEIGHT,
        GROUND,
        FREQUENCY,
        BANDWIDTH,
        DIAMETER,
        FEEDER_LOSS,
        NOISE_FIGURE,
        NOISE_TEMPERATURE,
    ),
    receivers=True,
    of_links=True,
)
