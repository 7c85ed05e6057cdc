"""Build hapsgis/resources/countries.npz from Natural Earth's 1:10m admin-0 countries.

    python scripts/build_countries.py ne_10m_admin_0_countries_deu.zip

No line is simplified. Build the islands and the ground again afterwards.
"""

import sys
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
from outline_files import RESOURCES, rounded, save

# Natural Earth gives these a sovereign that does not speak for them in radio matters.
OWN_ADMINISTRATION = ("Palestine", "US Naval Base Guantanamo Bay")


def build(source: Path, target: Path) -> None:
    frame = gpd.read_file(source, encoding="utf-8")
    # ISO_A2 is -99 for France and Norway.
    frame["code"] = frame["ISO_A2_EH"].replace("-99", "")
    valid = shapely.make_valid(frame.geometry.to_numpy(), method="structure", keep_collapsed=False)
    frame["geometry"] = rounded(valid)
    # Some outlying parts are listed apart under their country's code. The largest gives the name.
    frame = frame.iloc[np.argsort(-shapely.area(valid), kind="stable")]
    frame["key"] = frame["code"].where(frame["code"] != "", frame["ADMIN"])
    frame = frame.dissolve("key").sort_values("ADMIN")
    administration = frame["SOVEREIGNT"].mask(
        frame["ADMIN"].isin(OWN_ADMINISTRATION), frame["ADMIN"]
    )
    save(
        target,
        frame.geometry.to_numpy(),
        iso_a2=frame["code"].to_numpy(str),
        country=frame["ADMIN"].to_numpy(str),
        administration=administration.to_numpy(str),
        iso_a3=frame["ISO_A3_EH"].replace("-99", "").to_numpy(str),
        short_name=frame["NAME_EN"].to_numpy(str),
    )


if __name__ == "__main__":
    build(Path(sys.argv[1]), RESOURCES / "countries.npz")
