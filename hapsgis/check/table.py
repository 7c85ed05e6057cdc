"""The verdicts beside the list's own columns."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from hapsgis.lists import StationList

_POSITION = ("lat", "lon")


def results_table(stations: StationList, verdicts: pd.DataFrame, *, verbatim: bool) -> pd.DataFrame:
    """The verdicts up to `assumed`, the list's own columns, the other verdicts, the fields read.

    An input column named like one of ours becomes `input_<name>`, unless it says the same. Then a
    field appears once: as the list's text if `verbatim`, and otherwise as numbers.
    """
    cut = list(verdicts.columns).index("assumed") + 1
    columns = dict(verdicts.iloc[:, :cut].items())
    read = stations.values.drop(columns=["row", "name", *_POSITION]).dropna(axis=1, how="all")
    later = dict(verdicts.iloc[:, cut:].items())
    fields = {key: column for key, column in read.items() if key not in verdicts}
    later |= fields | {"row": stations.values["row"]}
    taken = {*columns, *later, *stations.own.columns, "geometry"}
    for name, text in stations.own.items():
        ours = columns.get(name, later.get(name))
        if ours is None and name != "geometry":
            columns[name] = text
        elif ours is None or not _same(text, ours):
            while name in taken:
                name = f"input_{name}"
            taken.add(name)
            columns[name] = text
        elif name in later:
            columns[name] = text if verbatim else ours
            del later[name]
    return pd.DataFrame(columns | later, copy=False)


def _same(text: pd.Series, ours: pd.Series) -> bool:
    if ours.dtype.kind not in "fi":
        return bool((text == ours).all())
    cells = pa.array(text)
    try:
        numbers = pc.if_else(pc.equal(cells, ""), None, cells).cast(pa.float64())
    except pa.ArrowInvalid:
        return False
    return np.array_equal(numbers.to_numpy(zero_copy_only=False), ours, equal_nan=True)
