"""The commands in the README and the guides run, and give the figures that the pages print.

Every expected figure is read from its page, so a stale page fails.
"""

import ast
import contextlib
import io
import json
import re
import shlex
import shutil
import tomllib
from pathlib import Path
from types import SimpleNamespace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import hapsgis
from tests.support.scenarios import f2011, write_scenario
from tests.support.scenarios import hapsgis as command_line

ROOT = Path(__file__).parents[1]
GUIDES = ["zones", "checking", "bilateral", "siting", "compliance"]
NUMBER = r"(-?\d+(?:\.\d+)?)"
COUNTS = ["no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"]


def text(page):
    return (ROOT / ("README.md" if page == "README" else f"docs/{page}.md")).read_text("utf-8")


def blocks(page, language):
    found = re.findall(r"(?ms)^```(\w*)\n(.*?)^```", text(page))
    return [code for written_in, code in found if written_in == language]


def commands(page):
    """Those on a line of their own, and those in the text that name a file of data/."""
    found = re.findall(r"(?m)^(?: {4})?(hapsgis [^#\n]+)|`(hapsgis \w+ data/[^`]+)`", text(page))
    return [(own_line or in_text).strip() for own_line, in_text in found]


def said(page, sentence):
    """What the page has where the sentence has {} for a number, or ... for words."""
    pattern = re.escape(sentence).replace(r"\{\}", NUMBER).replace(r"\.\.\.", "(.+?)")
    found = re.search(pattern, " ".join(text(page).split()))
    assert found, f"{page} no longer says: {sentence}"
    return [float(part) if re.fullmatch(NUMBER, part) else part for part in found.groups()]


def printed(figure):
    """A figure with two decimals, which the program may have rounded to the safe side."""
    return pytest.approx(figure, abs=0.01)


def read(path):
    return pd.read_csv(path, encoding="utf-8-sig")


def changed(path, **platform):
    document = tomllib.loads(path.read_text("utf-8"))
    document["platform"][0] |= platform
    return document


@pytest.fixture(scope="module")
def follow(tmp_path_factory):
    """Run a page's commands in a folder of its own. One that another page has run is not rerun."""
    folders, results = {}, {}

    def run(line, folder):
        with contextlib.chdir(folder):
            result = command_line(*shlex.split(line)[1:])
        assert result.exit_code == 0, f"{line}: {result.stderr}"
        out = re.search(r"Results are in (\S+)", result.stdout)
        return SimpleNamespace(folder=folder, out=out and folder / out[1], stdout=result.stdout)

    def follow(page):
        if page not in folders:
            folders[page] = tmp_path_factory.mktemp(page)
            shutil.copytree(ROOT / "data", folders[page] / "data")
        for line in commands(page):
            if line not in results:
                results[line] = run(line, folders[page])
        return [results[line] for line in commands(page)]

    return follow


@pytest.mark.parametrize("page", ["README", *GUIDES])
def test_the_commands_run_and_write_the_files_that_the_page_names(page, follow):
    results = follow(page)
    assert results
    written = {f"{r.out.name}/{file.name}" for r in results if r.out for file in r.out.iterdir()}
    named = re.findall(r"`(?!data/)(\w+/\w+\.\w+)`", text(page))
    assert set(named) <= written


def test_the_table_of_least_margins(follow):
    heading, *rows = (re.split(r"  +", line) for line in blocks("checking", "")[0].splitlines())
    shown = follow("checking")[1].stdout.partition("Least margin\n")[2].partition("\n\n")[0]
    top, _, *lines = shown.splitlines()
    starts = {word[0]: word.start() for word in re.finditer(r"\S+", top)}
    assert len(rows) == len(lines)
    for row, line in zip(rows, lines, strict=True):
        cells = dict(zip(starts, re.split(r"  +", line), strict=False))
        cells["ask_for"] = line[starts["ask_for"] :].partition("  ")[0]
        assert row == [cells[column] for column in heading if cells[column]]


def test_what_the_guide_to_checking_concludes(follow):
    _, listed, single, _ = follow("checking")
    stations = read(listed.out / "stations.csv").set_index("name")
    assert len(stations) == COUNTS.index(*said("checking", "csv` holds ... invented stations"))
    over_db, criterion_db = said("checking", "Water tower is {} dB over the criterion of {} dB")
    assert -stations.margin_db["Water tower"] == printed(over_db)
    assert stations.i_n_db["Water tower"] == printed(criterion_db + over_db)

    (margin_db,) = said("checking", "Canal lock is clear by {} dB")
    station = read(single.out / "stations.csv").iloc[0]
    assert (station.verdict, station.margin_bound_db) == ("clear", printed(margin_db))

    power, cut_db = said("checking", "`power_dbw_mhz = {}`, {} dB less, clears every station")
    starter = listed.folder / "basel.toml"
    assert hapsgis.load_scenario(starter).platform[0].power_dbw_mhz == printed(power + cut_db)
    quieter = changed(starter, power_dbw_mhz=power)
    verdicts = hapsgis.check_stations(quieter, ROOT / "data/stations.csv").verdict
    assert set(verdicts) - {"out_of_band"} == {"clear"}


def at_the_criterion(countries):
    (criterion_db,) = said("bilateral", "At the criterion, I/N {} dB")
    rows = countries[(countries.kind == "coordination") & (countries.level_db == criterion_db)]
    return rows.set_index("country")


def test_the_table_of_countries(follow):
    found = at_the_criterion(read(follow("bilateral")[0].out / "countries.csv"))
    rows = re.findall(r"(?m)^\| (\w+)[^|]* \|((?: [-\d. ]+ \|){5})$", text("bilateral"))
    assert {name for name, _ in rows} == set(found.query("role != 'sea' and area_km2 > 0").index)
    for name, cells in rows:
        figures = [float(cell) for cell in cells.replace(" ", "").split("|")[:-1]]
        columns = ["area_km2", "distance_km", "max_level_db", "backoff_db", "backoff_bound_db"]
        assert list(found.loc[name, columns]) == printed(figures), name


def test_what_the_guide_to_borders_concludes(follow):
    out, scenario = follow("bilateral")[0].out, ROOT / "data/bilateral.toml"
    before = at_the_criterion(read(out / "countries.csv"))
    distance_km, name = said("bilateral", "Eifel, {} km from the ... observatory")
    observatories = hapsgis.check_observatories(scenario).set_index("name")
    assert observatories.distance_km[name] == pytest.approx(distance_km, abs=0.05)

    below_db, far_km = said("bilateral", "the level is below {} dB, but {} km away")
    assert read(out / "along_border.csv").query("iso_a2 == 'FR'").level_db.max() < below_db
    assert before.zone_distance_km["France"] == pytest.approx(far_km, abs=0.5)

    platform = hapsgis.load_scenario(scenario).platform[0]
    cut_db, power = said("bilateral", "by France's {} dB, to {},")
    assert (before.backoff_bound_db["France"], platform.power_dbw_mhz) == printed(
        (cut_db, power + cut_db)
    )
    after = at_the_criterion(hapsgis.assess_borders(changed(scenario, power_dbw_mhz=power)))
    assert after.verdict["France"] == "clear"
    (less_db,) = said("bilateral", "Luxembourg needs {} dB less")
    assert before.backoff_db["Luxembourg"] - after.backoff_db["Luxembourg"] == printed(less_db)


def test_what_the_guide_to_siting_concludes(follow, tmp_path):
    found = follow("siting")[0]
    planned = json.loads((found.out / "run.json").read_text("utf-8"))["results"]["planned"]
    assert set(planned["blocked_by"]) == set(said("siting", "here the stations ... and .... 2."))

    lat, lon = map(float, re.search(f"lat = {NUMBER}, lon = {NUMBER}", found.stdout).groups())
    moved = changed(ROOT / "data/siting.toml", lat=lat, lon=lon)
    inputs = write_scenario(tmp_path / "moved.toml", moved), ROOT / "data/siting_stations.csv"
    result = command_line("check", *inputs, "--strict", "--formats", "csv", "--out", tmp_path / "o")
    assert result.exit_code == 0

    area = gpd.read_file(found.out / "keepout.gpkg", layer="area")
    around = area.to_crs(f"+proj=aeqd +lat_0={lat} +lon_0={lon}").union_all()
    (outside_m,) = said("siting", "lies about {} m outside the area")
    assert around.distance(gpd.points_from_xy([0], [0])[0]) == pytest.approx(outside_m, rel=0.5)


def test_what_the_guide_to_compliance_concludes(follow):
    (found,) = follow("compliance")
    rows, cuts = read(found.out / "compliance.csv"), read(found.out / "cuts.csv")
    over_db, resolution, service, country, count = said(
        "compliance",
        "is {} dB over Resolution {}'s mask for the ... service in ..., and ... neighbours must",
    )
    worst = rows.loc[rows.margin_db.idxmin()]
    assert (worst.resolution, worst.protects, worst["where"]) == (resolution, service, country)
    assert -worst.margin_db == printed(over_db)
    assert rows[rows.verdict == "agreement_needed"].iso_a2.nunique() == COUNTS.index(count)

    both_db, own_db, beam = said(
        "compliance", "{} dB less on both beams, or {} dB less on the ...'s"
    )
    assert list(cuts.common_cut_bound_db) == [both_db, both_db]
    assert cuts[cuts.cut_bound_db > 0].set_index("beam").cut_bound_db.to_dict() == {beam: own_db}


def test_the_python_blocks(tmp_path):
    """Where a block ends in a comment with figures, they are the values of its last line."""
    shutil.copytree(ROOT / "data", tmp_path / "data")
    names, compared = {}, 0
    for code in blocks("python", "python"):
        *first, last = ast.parse(code).body
        with contextlib.chdir(tmp_path):
            exec(ast.unparse(ast.Module(first, [])), names)
            values = eval(ast.unparse(last), names)
        if figures := re.findall(NUMBER, code.splitlines()[-1].partition("#")[2]):
            decimals = len(figures[0].partition(".")[2])
            assert [f"{value:.{decimals}f}" for value in np.ravel(values)] == figures
            compared += 1
    assert compared


def test_the_examples_of_observatories(tmp_path):
    tables, listed = (
        tomllib.loads(*blocks("radio-astronomy", "toml")),
        blocks("radio-astronomy", ""),
    )
    (tmp_path / tables["ras"]["path"]).write_text(listed[0])
    own = read(io.StringIO(listed[0])).set_index("name")
    found = hapsgis.check_observatories(write_scenario(tmp_path / "own.toml", f2011(**tables)))
    assert list(found.set_index("name").buffer_km[own.index]) == list(own.buffer_km)
    built_in = [len(found) - len(own)]
    assert said("radio-astronomy", "It has {} observatories") == built_in
    assert said("README", "the {} observatories") == built_in


def test_the_example_of_station_keeping():
    (keys,) = tomllib.loads(blocks("terrain-and-drift", "toml")[0])["platform"]
    still, drifting = (hapsgis.check_observatories(f2011(each)) for each in ({}, keys))
    nearer_km = still.distance_km[0] - drifting.distance_km[0]
    assert nearer_km == printed(keys["station_keeping_km"])
