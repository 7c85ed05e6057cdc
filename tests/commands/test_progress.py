"""Long work says so near its start, with a share done and a time left."""

from itertools import count
from types import SimpleNamespace

import pytest

from hapsgis import progress
from hapsgis.cli import terminal
from hapsgis.commands import forecast
from hapsgis.methods.loading import bind
from hapsgis.zones.tracing import trace_zones
from tests.support.links import LINKS


def reported(monkeypatch, step_s, total):
    """What is shown and said of three steps that take that long each."""
    clock, shown, said = count(0, step_s), [], []
    monkeypatch.setattr(terminal, "time", SimpleNamespace(monotonic=lambda: next(clock)))
    reporter = terminal._Reporter(shown.append, said.append, 3.0)
    for done in range(3):
        reporter("Adding", done, total)
    return shown, said


def test_a_step_shows_its_share_and_the_time_left(monkeypatch):
    shown, said = reported(monkeypatch, 10, 5)
    assert shown[1:] == ["Adding: 20 %, about 40 s left", "Adding: 40 %, about 30 s left"]
    assert not said


def test_short_work_is_quiet(monkeypatch):
    assert reported(monkeypatch, 0.5, 5) == ([], [])


def test_hours_are_said_once_with_what_would_shorten_them(monkeypatch):
    (said,) = reported(monkeypatch, 10, 1081)[1]
    assert said.startswith("Adding will take about 3 h.") and "shorten" in said


def test_tracing_counts_its_levels():
    study, steps = bind(LINKS["two platforms"]).study, []
    with progress.listening(lambda *step: steps.append(step)):
        trace_zones(study.field, study.thresholds)
    shares = [done / total for label, done, total in steps if label == "Tracing the zones"]
    assert len(shares) > 20 and shares == sorted(shares) and shares[0] == 0
    assert 0.7 < shares[-1] < 1


@pytest.mark.parametrize(
    ("level_s", "words"),
    [(1e-6, ()), (1e-4, ("roughly 2 min",)), (1e-2, ("3 h", "fewer platforms", "keeping", "less"))],
)
def test_the_forecast_grows_with_the_work(monkeypatch, level_s, words):
    monkeypatch.setattr(forecast, "_seconds_per_level", lambda field: level_s)
    said = []
    with progress.listening(lambda *_: None, said.append):
        forecast.forecast(bind(LINKS["two with station keeping"]).study, 1_000_000, "less")
    assert len(said) == bool(words) and all(word in said[0] for word in words)
    assert ("shorten" in "".join(said)) == (len(words) > 1)
