"""Which tests run. One that needs optional data or pycraf is deselected without it, not skipped."""

import os
from importlib.util import find_spec
from pathlib import Path

import pytest

_NAMED = os.environ.get("HAPSGIS_TEST_DATA")
_DATA = Path(_NAMED).resolve() if _NAMED else None


def pytest_configure():
    if _DATA and not _DATA.is_dir():
        raise pytest.UsageError(f"HAPSGIS_TEST_DATA names {_DATA}, which is not a folder.")


@pytest.fixture(scope="session")
def outside_data():
    """The folder of files that are not distributed: registers, an SRTM tile, lists of places."""
    return _DATA


def _can_run(item):
    if item.get_closest_marker("combinations"):
        return "combinations" in item.config.option.markexpr
    if item.get_closest_marker("pycraf") and not find_spec("pycraf"):
        return False
    return _DATA or not item.get_closest_marker("outside_data")


@pytest.hookimpl(tryfirst=True)  # so that `-m outside_data` sees the marks added here
def pytest_collection_modifyitems(config, items):
    for item in items:
        if "outside_data" in item.fixturenames:
            item.add_marker("outside_data")
    config.hook.pytest_deselected(items=[item for item in items if not _can_run(item)])
    items[:] = filter(_can_run, items)


def _without_skip(report):
    """CI must not pass for want of Chromium, QGIS or anything else."""
    if report.skipped and os.environ.get("HAPSGIS_TEST_ALL"):
        report.outcome = "failed"
        report.longrepr = f"Skipped, though HAPSGIS_TEST_ALL is set: {report.longrepr}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _without_skip((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _without_skip((yield))
