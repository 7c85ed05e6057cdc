"""Stations with several channels: each channel is judged, and the worst stands for its station."""

import numpy as np
import pandas as pd

from hapsgis.arrays import Floats, Ints
from hapsgis.results import VERDICTS

CHANNEL = "worst_channel_mhz"
_KEYS = ["frequency_mhz", "bandwidth_mhz"]
_SEVERITY = np.argsort(
    [VERDICTS.index(v) for v in ("exceeded", "coordinate", "clear", "out_of_band")]
)


def by_channel(values: pd.DataFrame, channels: pd.DataFrame) -> tuple[pd.DataFrame, Ints]:
    """A row for each channel, and the station of each row."""
    owner = np.arange(len(values))
    if channels.empty:
        return values.reset_index(drop=True), owner
    several = channels["station"].to_numpy(np.intp)
    single = np.setdiff1d(owner, several)
    own = values.iloc[several].assign(**{key: channels[key].to_numpy(float) for key in _KEYS})
    return pd.concat([values.iloc[single], own], ignore_index=True), np.append(single, several)


def worst_rows(owner: Ints, verdicts: Ints, margin_db: Floats) -> Ints:
    """For each station in order, the row with the worst verdict, and then the least margin."""
    order = np.lexsort((margin_db, _SEVERITY[verdicts], owner))
    return order[np.flatnonzero(np.diff(owner[order], prepend=-1))]
