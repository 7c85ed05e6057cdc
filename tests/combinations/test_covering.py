"""No option escapes the cases."""

import pytest

from hapsgis.methods import NAMES
from tests.combinations.covering import accepted, choices, covering, drawn, pairs_of
from tests.combinations.options import COLUMNS, LEFT_OUT, columns, keys_of, model_keys, options

ENDINGS = " ".join(LEFT_OUT.values()).split()


def ends_with(key, ending):
    return f".{key}".replace("large_antenna", "antenna").endswith(f".{ending}")


@pytest.mark.parametrize("method", NAMES)
def test_every_key_has_values_or_a_reason(method):
    given = [tables for labels in options(method).values() for tables in labels.values()]
    given = set().union(*map(keys_of, given))
    others = [key for key, values in model_keys(method).items() if not values and key not in given]
    missing = [key for key in others if not any(ends_with(key, ending) for ending in ENDINGS)]
    assert missing == [], "Put these keys in TABLE or in LEFT_OUT, in options.py"


@pytest.mark.parametrize("method", NAMES)
def test_every_column_has_values(method):
    assert set(columns(method)) - set(COLUMNS) == set(), "Put these in COLUMNS, in options.py"


def test_every_key_that_is_left_out_exists():
    keys = [key for method in NAMES for key in model_keys(method)]
    assert [ending for ending in ENDINGS if not any(ends_with(key, ending) for key in keys)] == []


@pytest.mark.parametrize("method", NAMES)
def test_every_accepted_pair_is_covered(method):
    """Random walks among the accepted scenarios must find no pair that the covering lacks."""
    cases = covering(method)
    assert all(accepted(method, case.labels) for case in cases)
    held = {choice for case in cases for choice in case.labels.items()}
    assert set(choices(method)) - held == set(), "No accepted scenario was found for these"
    covered = set().union(*(pairs_of(case.labels) for case in cases))
    for walk in range(10):
        assert pairs_of(drawn(str(walk), method, {}).labels) - covered == set()
