import json

from tests.support.scenarios import hapsgis


def test_the_total_is_split_by_what_a_match_shows():
    found = json.loads(hapsgis("validate", "M.1641", "--json").stdout)
    # The required C/I; 18 separations, the network's own C/I and the load ratio; one bound.
    assert [found[key] for key in ("reproduced", "fitted", "plausible")] == [1, 20, 1]
    assert found["passed"] == 22 == len(found["rows"]) - found["unclaimed"]
    assert all((row["evidence"] is None) == (row["tolerance"] is None) for row in found["rows"])
    assert "1 reproduced, 20 fitted and 1 only plausible" in hapsgis("validate", "M.1641").stdout
