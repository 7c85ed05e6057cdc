"""The long run's cases, and its list of the slowest commands."""

import subprocess
import sys
import time
from collections import Counter

import pytest

from tests.combinations.covering import every_case
from tests.support.scenarios import f2011, hapsgis, write_scenario

SLOWEST = 25


def pytest_generate_tests(metafunc):
    if "covering_case" in metafunc.fixturenames:  # the covering takes seconds to find
        is_asked = "combinations" in metafunc.config.option.markexpr
        cases = {case.name: case for case in every_case()} if is_asked else {"all": None}
        metafunc.parametrize("covering_case", cases.values(), ids=list(cases))


@pytest.fixture(scope="session")
def as_ratio(tmp_path_factory):
    """From seconds in this process to a ratio of whole processes, against a plain `run`."""
    folder = tmp_path_factory.mktemp("plain")
    line = ["run", write_scenario(folder / "plain.toml", f2011()), "--out", folder / "out"]

    def second_time_s(work):
        work()
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    whole = [sys.executable, "-m", "hapsgis", *line]
    whole_s = second_time_s(lambda: subprocess.run(whole, check=True, capture_output=True))
    start_up_s = whole_s - second_time_s(lambda: hapsgis(*line))
    return lambda seconds: (seconds + start_up_s) / whole_s


def pytest_terminal_summary(terminalreporter):
    reports = [*terminalreporter.getreports("passed"), *terminalreporter.getreports("failed")]
    records = [dict(getattr(report, "user_properties", ())) for report in reports]
    if not (records := [record for record in records if "ratios" in record]):
        return
    terminalreporter.section("the slowest cases, as multiples of a plain run of one platform")
    for record in sorted(records, key=lambda record: -max(record["ratios"].values()))[:SLOWEST]:
        ratios = "  ".join(f"{command} {ratio:.1f}" for command, ratio in record["ratios"].items())
        terminalreporter.line(f"{ratios}\n    {record['case']}")
    terminalreporter.line("To write one out: python -m tests.combinations NAME FOLDER")
    terminalreporter.section("how many cases showed each thing")
    for thing, count in sorted(Counter(t for r in records for t in r.get("seen", ())).items()):
        terminalreporter.line(f"{count:5} {thing}")
