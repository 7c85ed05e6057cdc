import pandas as pd
import pytest

from hapsgis.lists import FIXED_STATIONS, ListOptions, read_list


@pytest.fixture
def read(tmp_path):
    """Read text as a list; keywords are options."""

    def read_text(text, kind=FIXED_STATIONS, near=(), **options):
        path = tmp_path / "list.csv"
        path.write_text(text, encoding="utf-8")
        return read_list(path, kind=kind, options=ListOptions(**options), near=near)

    return read_text


@pytest.fixture
def read_back(tmp_path):
    """Write a list as the results of `check` hold it, and read that as a list."""

    def read_results(found, fields=False):
        results = found.values[["name", "lat", "lon"]].assign(
            distance_km=30,
            i_n_db=-20,
            i_n_worst_db=-3,
            margin_db=3,
            verdict="clear",
            separation_km=9,
        )
        parts = [results, found.own]
        if fields:  # they tell a row's ends and dishes apart
            parts.append(found.values.iloc[:, 4:].dropna(axis=1, how="all"))
        pd.concat(parts, axis=1).to_csv(tmp_path / "stations.csv", index=False)
        return read_list(tmp_path / "stations.csv")

    return read_results
