import json

import pytest

from hapsgis import HapsgisError, compute_levels, load_scenario
from hapsgis.methods import starter_text
from hapsgis.radio.antennas import F699
from tests.support.scenarios import f2011, hapsgis, write_scenario

STARTER = starter_text("F.2011")


@pytest.mark.parametrize(
    ("right", "wrong", "words"),
    [
        ("altitude_km = 21", "altitud_km = 21", ["platform[1].altitud_km", "altitude_km?"]),
        ("altitude_km = 21", "altitude_km = 21000", ["altitude_km", "metres"]),
        ("altitude_km = 21", "altitude_km = 21 km", ["line 11", "unit"]),
        ("lat = 47.56", "lat = 147", ["platform[1].lat", "147"]),
        ("lat = 47.56", "lat = nan", ["platform[1].lat", "nan"]),
        ("lat = 47.56", "lat = 47,56", ["line 9", "decimal comma"]),
        ("lat = 47.56", 'lat = "47 61 00 N"', ["platform[1].lat", "minutes"]),
        ("lat = 47.56", "", ["platform[1].lat is missing"]),
        ("distance_km = 36", "distance_km = 700", ["beams[1]", "horizon"]),
        ("distance_km = 36, ", "", ["beams[1]", "distance_km and azimuth_deg"]),
        ("format = 1", "format = 2", ["format = 2", "Upgrade"]),
        ("frequency_ghz = 6.5", "frequency_ghz = 6500", ["frequency_ghz", "MHz"]),
        ("[-20, -17, -10]", "[-17,5]", ["decimal comma"]),
        ("[-20, -17, -10]", str(list(range(101))), ["thresholds_db", "limit of 100"]),
        ("height_m = 60", "criterion_db = -10", ["receiver.criterion_db", "in zones"]),
        ("height_m = 60", "noise_figure_db = 4", ["not both"]),
        ('"F.2011"', '"F.2012"', ["F.2012", "F.1609"]),
        ('"res221"', '"res222"', ["antenna.pattern", "res221"]),
        ("[ras]", "[raster]\nsize = 1000000\n[ras]", ["raster.size", "20000"]),
        ("[ras]", "[ras]\n[ras]", ["twice"]),
    ],
)
def test_a_mistake_exits_2_and_names_its_cause(tmp_path, right, wrong, words):
    path = tmp_path / "mine.toml"
    path.write_text(STARTER.replace(right, wrong, 1), encoding="utf-8")
    done = hapsgis("run", path, "--out", tmp_path / "out")
    assert done.exit_code == 2 and not (tmp_path / "out").exists()
    assert [word for word in ["mine.toml", *words] if word not in done.stderr] == []


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_as_notepad_saves_it(tmp_path, encoding):
    path = tmp_path / "mine.toml"
    text = STARTER.replace("Basel", "Zürich").replace("lat = 47.56", "lat = '''47°33'36\"N'''")
    path.write_text(text.replace(" = ", "\xa0= "), encoding=encoding, newline="\r\n")
    scenario = load_scenario(path)
    assert scenario.name.endswith("Zürich")
    assert scenario.platform[0].lat == pytest.approx(47.56)


def test_the_starter_states_the_defaults(tmp_path):
    (tmp_path / "a.toml").write_text(STARTER, encoding="utf-8")
    stated, bare = load_scenario(tmp_path / "a.toml"), load_scenario(f2011())
    assert stated.model_dump(exclude={"name"}) == bare.model_dump(exclude={"name"})


@pytest.mark.parametrize(
    "document",
    [
        f2011({"beams": [{"distance_km": 0}] * 5001}),
        f2011() | {"platform": f2011()["platform"] * 1001},
    ],
)
def test_limits(document):
    with pytest.raises(HapsgisError, match="limit of"):
        load_scenario(document)


def test_a_measured_pattern_is_read_beside_the_scenario(tmp_path):
    angles = [k / 10 for k in range(-1800, 1801)]
    rows = [f"{a};{g - 45:.4f}" for a, g in zip(angles, F699(45)(angles), strict=True)]
    text = "Range test\nAngle (deg);Gain (dB)\n" + "\n".join(rows).replace(".", ",")
    (tmp_path / "dish.csv").write_text(text, encoding="utf-16")
    document = f2011(receiver={"antenna": {"path": "dish.csv", "gain_dbi": 45}})
    path = write_scenario(tmp_path / "a.toml", document)
    # Table 3's case at its gateway.
    found = compute_levels(path, lon=7.59, lat=47.88379)
    assert list(found.values()) == pytest.approx([-14.20, -19.26], abs=0.04)
    hapsgis("run", path, "--out", tmp_path / "out", "--formats", "csv")
    assert "dish.csv" in json.loads((tmp_path / "out/run.json").read_text())["checksums"]


@pytest.mark.parametrize("method", ["F.1819", "M.1641"])
def test_regulations_are_refused_where_comply_cannot_use_them(method):
    document = {
        "method": method,
        "platform": [{"lat": 50, "lon": 7}],
        "regulations": {"fade_db": 3},
    }
    with pytest.raises(HapsgisError, match="regulations is not a key"):
        load_scenario(document)
