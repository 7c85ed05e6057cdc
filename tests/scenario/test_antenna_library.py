import pytest

from hapsgis.errors import HapsgisError
from hapsgis.scenario import antenna_library
from hapsgis.scenario.antenna_library import Antennas
from tests.support import pattern_files as made


def library(folder, files, **keys):
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    return Antennas(path=folder, **keys).library()


def gains(found):
    return [entry and round(entry.pattern.gain_dbi, 2) for entry in found]


def test_matching(tmp_path):
    files = {
        "maker/7001.ADF": made.nsma("QD4-65/A"),
        "ised.csv": made.ised(["S-1", "S-2"]),
        "atoll.txt": made.atoll(["T 1", "T 2", "N/A"]),
        "Yagi_9.ant": made.radio_mobile(),
        "Yagi_9.pdf": "a data sheet",
    }
    patterns = library(tmp_path, files)
    found = patterns.match(["qd4 65a", "7001", "s2", "MULLER T.1", "yagi-9", "QD4", "", "N/A"])
    assert gains(found) == [38, 38, 39, 38, 0, None, None, None]
    assert found[0] is found[1]
    assert found[0].files == (tmp_path / "maker/7001.ADF",)
    assert "model S-2" in found[2].notes[0]
    assert (found[2].absolute, found[4].absolute, patterns.problems) == (True, False, ())


def test_an_ambiguous_model_is_not_guessed(tmp_path):
    files = {
        "a.msi": made.planet("X-1"),
        "b.msi": made.planet("X-1", "GAIN 41 dBi"),
        "c.msi": made.planet("Y-1"),
        "copy of c.msi": made.planet("Y-1"),
        "sizes.csv": made.ised(["D1.2", "D12"]),
    }
    patterns = library(tmp_path, files)
    assert gains(patterns.match(["X-1", "y1", "d1.2", "D12", "D 12"])) == [None, 38, 38, 39, None]
    assert "a.msi" in patterns.problems[0] and "b.msi" in patterns.problems[0]


def test_files_are_opened_only_as_needed_and_faulty_ones_are_named(tmp_path):
    files = {"a.msi": made.planet(), "b.adf": "damaged", "c.msi": made.planet("Z")[:-200]}
    patterns = library(tmp_path, files)
    assert (gains(patterns.match(["A"])), patterns.problems) == ([38], ())
    assert patterns.match(["Z"]) == [None]
    assert ["b.adf" in patterns.problems[0], "c.msi" in patterns.problems[1]] == [True, True]


def test_plain_tables(tmp_path):
    files = {"a.csv": "0,0\n10,30\n180,60\n"}
    assert library(tmp_path, files).match(["a"]) == [None]
    [entry] = library(tmp_path, files, values="attenuation").match(["a"])
    assert entry.pattern(10) == -30


def test_limits(tmp_path, monkeypatch):
    with pytest.raises(HapsgisError, match="no pattern file"):
        library(tmp_path, {"patterns.zip": ""})
    monkeypatch.setattr(antenna_library, "MAX_BYTES", 100)
    with pytest.raises(HapsgisError, match="100 bytes"):
        library(tmp_path, {"a.msi": made.planet()})
    monkeypatch.setattr(antenna_library, "MAX_FILES", 1)
    with pytest.raises(HapsgisError, match="more than 1 files"):
        library(tmp_path, {})
