import hashlib
import json
import shutil
from pathlib import Path

import pytest

from hapsgis.errors import HapsgisError
from hapsgis.export import folder as folder_module
from hapsgis.export.folder import publishing
from hapsgis.scenario.common import Scenario

SCENARIO = Scenario(method="F.2011")


def publish(out, text, *names, command="run", **options):
    with publishing(out, command, SCENARIO, **options) as folder:
        for name in names:
            folder.path(name).write_text(text, encoding="utf-8")
    return folder


def put(path, text="mine"):
    path.write_text(text, encoding="utf-8")
    return path


def contents(out, records=False):
    paths = (path for path in out.iterdir() if records or not path.name.endswith("run.json"))
    return {path.name: path.read_text(encoding="utf-8") for path in paths}


def test_the_record(tmp_path):
    out = tmp_path / "a" / "b"
    with publishing(out, "run", SCENARIO, inputs=[put(tmp_path / "list.csv")]) as folder:
        put(folder.path("a.csv"), "mine")
        folder.record(warnings=["w", "w"], results={"level": float("nan")})
    record = json.loads((out / "run.json").read_bytes())
    sha = hashlib.sha256(b"mine").hexdigest()
    assert (record["checksums"], record["files"]) == ({"list.csv": sha}, {"a.csv": sha})
    assert (record["warnings"], record["results"]) == (["w"], {"level": None})
    assert record["scenario"]["raster"]["size"] == 800 and "raster.size" in record["defaults"]


def test_a_shapefile_or_folder_is_checksummed_whole(tmp_path):
    for name in ("s.shp", "s.dbf", "t.dbf"):
        put(tmp_path / name)
    shapefile = publish(tmp_path, "1", "a.csv", inputs=[tmp_path / "s.shp"])
    assert set(shapefile.checksums) == {"s.shp", "s.dbf"}
    whole = publish(tmp_path, "2", "a.csv", inputs=[tmp_path])
    assert set(whole.checksums) == {"s.shp", "s.dbf", "t.dbf"}


def test_a_rerun_removes_its_stale_files_and_their_sidecars_and_nothing_else(tmp_path):
    publish(tmp_path, "old", "a.tif", "b.gpkg", "c.shp")
    for name in ("a.tif.aux.xml", "b.gpkg-wal", "c.qix", "notes.txt", "c.qml"):
        put(tmp_path / name)
    shutil.copy(tmp_path / "run.json", tmp_path / "saved-run.json")
    publish(tmp_path, "new", "a.tif")
    assert contents(tmp_path) == {"a.tif": "new", "notes.txt": "mine", "c.qml": "mine"}
    assert (tmp_path / "saved-run.json").exists()


@pytest.mark.parametrize("error", [KeyboardInterrupt, HapsgisError])
def test_a_failure_changes_nothing(tmp_path, error):
    publish(tmp_path, "old", "a.csv")
    before = contents(tmp_path, records=True)
    for out in (tmp_path, tmp_path / "new" / "deep"):
        with pytest.raises(error), publishing(out, "run", SCENARIO) as folder:
            put(folder.path("a.csv"))
            raise error
    assert contents(tmp_path, records=True) == before


def fail_at(monkeypatch, step, error):
    rename, calls = Path.rename, []

    def failing(source, target):
        calls.append(source)
        if len(calls) == step:
            raise error
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", failing)


@pytest.mark.parametrize("step", range(1, 10))
@pytest.mark.parametrize("error", [PermissionError(13, "in use"), KeyboardInterrupt()])
def test_a_swap_that_fails_at_any_step_is_undone(tmp_path, monkeypatch, step, error):
    publish(tmp_path, "old", "a.csv", "map.html")
    publish(tmp_path, "check", "map.html", command="check")
    before = contents(tmp_path, records=True)
    fail_at(monkeypatch, step, error)
    with pytest.raises(HapsgisError if isinstance(error, OSError) else KeyboardInterrupt):
        publish(tmp_path, "new", "a.csv", "map.html")
    assert contents(tmp_path, records=True) == before


def test_the_next_run_mends_a_swap_that_was_killed(tmp_path, monkeypatch):
    publish(tmp_path, "old", "a.csv", "b.csv")
    with monkeypatch.context() as killed, pytest.raises(KeyboardInterrupt):
        fail_at(killed, 5, KeyboardInterrupt())
        killed.setattr(folder_module, "_roll_back", lambda out: None)
        publish(tmp_path, "new", "a.csv", "b.csv")
    assert not (tmp_path / "b.csv").exists()
    publish(tmp_path, "", command="check")
    assert contents(tmp_path) == {"a.csv": "old", "b.csv": "old"}


@pytest.mark.parametrize("name", ["stations.csv", "run.json"])
@pytest.mark.parametrize("text", ["mine", "[]", '{"files": {"stations.csv": ""}}'])
def test_a_foreign_file_stops_the_work_before_it_starts(tmp_path, name, text):
    put(tmp_path / name, text)
    with (
        pytest.raises(HapsgisError, match=f"{name}.*--out"),
        publishing(tmp_path, "check", SCENARIO, names=["stations.csv"]),
    ):
        pytest.fail("the work started")
    assert contents(tmp_path, records=True) == {name: text}


def test_a_file_that_appears_during_the_work_is_safe(tmp_path):
    with pytest.raises(HapsgisError), publishing(tmp_path, "run", SCENARIO) as folder:
        put(folder.path("a.csv"), "ours")
        put(tmp_path / "a.csv")
    assert contents(tmp_path) == {"a.csv": "mine"}


def test_an_earlier_output_that_is_now_an_input_is_safe(tmp_path):
    publish(tmp_path, "old", "a.csv")
    with pytest.raises(HapsgisError, match="is an input"):
        publish(tmp_path, "new", "a.csv", inputs=[tmp_path / "a.csv"])
    publish(tmp_path, "new", "b.csv", inputs=[tmp_path / "a.csv"])
    assert contents(tmp_path) == {"a.csv": "old", "b.csv": "new"}


def test_edited_outputs_are_kept(tmp_path):
    publish(tmp_path, "old", "z.shp", "z.dbf", "stale.csv")
    for name in ("z.dbf", "stale.csv", "edited-z.shp"):
        put(tmp_path / name)
    folder = publish(tmp_path, "new", "z.shp", "z.dbf")
    assert contents(tmp_path) == {
        **{"z.shp": "new", "z.dbf": "new", "edited-2-z.shp": "old", "edited-2-z.dbf": "mine"},
        **{"stale.csv": "mine", "edited-z.shp": "mine"},
    }
    assert len(folder.warnings) == 2


def test_commands_share_a_folder(tmp_path):
    publish(tmp_path, "run", "zones.kml", "map.html")
    folder = publish(tmp_path, "check", "ras.csv", "map.html", command="check")
    assert "run-map.html" in folder.warnings[0]
    assert contents(tmp_path)["run-map.html"] == contents(tmp_path)["zones.kml"] == "run"
    publish(tmp_path, "again", "areas.csv", "map.html")
    assert contents(tmp_path) == {
        **{"areas.csv": "again", "map.html": "again"},
        **{"ras.csv": "check", "check-map.html": "check"},
    }
    assert {path.name for path in tmp_path.glob("*.json")} == {"run.json", "check-run.json"}


def test_a_changed_record_removes_nothing_outside_the_folder(tmp_path):
    out, outside = tmp_path / "out", put(tmp_path / "outside.txt")
    publish(out, "old", "a.csv")
    record = json.loads((out / "run.json").read_bytes())
    sha = hashlib.sha256(b"mine").hexdigest()
    record["files"].update({"../outside.txt": sha, str(outside): sha, "..": sha})
    put(out / "run.json", json.dumps(record))
    (out / folder_module.STAGING).mkdir()
    put(out / folder_module.JOURNAL, json.dumps([["gone", "../outside.txt"]]))
    publish(out, "new", "a.csv")
    assert outside.exists() and contents(out) == {"a.csv": "new"}


def test_two_runs_cannot_write_to_one_folder_at_once(tmp_path):
    with publishing(tmp_path, "run", SCENARIO) as folder:
        put(folder.path("a.csv"))
        with pytest.raises(HapsgisError, match="Another hapsgis"):
            publish(tmp_path, "second", "a.csv")
    assert contents(tmp_path) == {"a.csv": "mine"}


def test_a_file_is_no_folder(tmp_path):
    with pytest.raises(HapsgisError, match="it is a file"):
        publish(put(tmp_path / "out"), "")
