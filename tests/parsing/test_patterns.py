import re

import numpy as np
import openpyxl
import pytest

from hapsgis.errors import HapsgisError
from hapsgis.scenario.antenna import Antenna
from hapsgis.scenario.pattern_file import PatternFile
from tests.support import pattern_files as made

WITH_GAIN = [made.nsma, made.planet, made.rpe, made.atoll, made.ised]
LOSSES = "0,0\n2,3\n10,30\n90,50\n180,60\n"
FIELDS = "0,1\n2,0.1\n10,0.01\n180,0.001\n"


def read_pattern(path, gain_dbi=None):
    return PatternFile(path, gain_dbi).off_axis().pattern


@pytest.fixture
def write(tmp_path):
    def written(text, name="pattern.txt", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return written


def assert_gains(pattern, expected, angles=made.CHECKED_DEG):
    np.testing.assert_allclose(pattern(angles), expected, atol=0.001)


def elevation_dbi(file, angles):
    cut = file.in_elevation()
    return np.interp(angles, cut.angles_deg, cut.gains_dbi)


@pytest.mark.parametrize("text", WITH_GAIN)
@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (str, "utf-8"),
        (str.lower, "cp1252"),
        (lambda text: text.upper().replace("\n", "\r\n"), "utf-16"),
        (lambda text: "# A note\n\n" + text.replace("\n", "\r"), "utf-8-sig"),
        (lambda text: text.replace(",", ";").replace(".", ","), "utf-8"),
    ],
)
def test_the_co_polar_envelope_by_content(write, text, change, encoding):
    assert_gains(read_pattern(write(change(text()), encoding=encoding)), made.ENVELOPE_DBI)


@pytest.mark.parametrize("text", [made.nsma, made.planet, made.atoll, made.radio_mobile])
def test_each_plane_alone_and_which_way_is_up(write, text):
    file = PatternFile(write(text()), 38)
    np.testing.assert_allclose(elevation_dbi(file, [-20, -4, 4, 90]), [-2, 18, 28, -7], atol=0.001)
    assert_gains(file.off_axis("horizontal").pattern, made.HORIZONTAL_DBI)
    assert_gains(file.off_axis("vertical").pattern, [38, 28, 5, -7, -22])


@pytest.mark.parametrize("text", [made.rpe, made.ised])
def test_an_unconfirmed_direction_counts_both_ways(write, text):
    assert list(elevation_dbi(PatternFile(write(text())), [-4, 4])) == [28, 28]


def test_splat_reads_both_files_and_assumes_no_null_overhead(write):
    elevation = write(made.splat_elevation(), "a.el")
    file = PatternFile(write(made.splat_azimuth(), "a.az"), 38)
    assert_gains(file.off_axis().pattern, [38, 28, 8, -12, -22])
    assert elevation in file.off_axis().files
    assert "rotation of 135" in file.off_axis().notes[0]
    at_5_deg = 38 - (10 + 23 / 16)  # the highest from 5 to 10 degrees up
    np.testing.assert_allclose(elevation_dbi(file, [-4, 4, 60]), [18, 28, at_5_deg], atol=0.001)
    assert "ends 10 degrees above" in file.in_elevation().notes[-1]


def test_splat_by_content_with_its_beam_on_a_bearing(write):
    path = write("0\n0 0.01 ; north\n90 0.1\n180 1\n270 0\n")
    assert_gains(read_pattern(path, 20), [20, 0, -20], [0, 90, 180])


@pytest.mark.parametrize("text", [made.splat_azimuth(), made.radio_mobile(), made.planet(gain="")])
def test_a_missing_gain_is_asked_for(write, text):
    with pytest.raises(HapsgisError, match="Give gain_dbi"):
        read_pattern(write(text))


@pytest.mark.parametrize(
    "line",
    [
        "GAIN 35.85",
        "GAIN (dBd) 35.85",
        "Gain\t38dBi",
        "GAIN (dBi) 38",
        "GAIN 38,0 dBi",
        "GAIN 3.8E+01 dBi",
        "GAIN 3.585e1",
    ],
)
def test_planet_gain(write, line):
    assert read_pattern(write(made.planet(gain=line))).gain_dbi == pytest.approx(38)


def test_planet_with_negative_values_and_no_name_keyword(write):
    text = re.sub(r"(?m)^(\d+) ", r"\1 -", made.planet()).removeprefix("NAME ")
    assert_gains(PatternFile(write(text), model="qd4 65").off_axis().pattern, made.ENVELOPE_DBI)


def test_planet_with_a_heading_marked_as_a_comment(write):
    file = PatternFile(write(made.planet().replace("VERTICAL", "# VERTICAL")))
    assert_gains(file.off_axis("horizontal").pattern, made.HORIZONTAL_DBI)


def test_electrical_tilt_is_kept_and_named(write):
    text = "GAIN 17 dBi\nVERTICAL 6\n0 9\n6 0\n12 9\n90 30\n180 30\n270 30\n"
    file = PatternFile(write(text))
    assert list(elevation_dbi(file, [-6, 0])) == [17, 8]
    assert "6 degrees below" in file.in_elevation().notes[1]


@pytest.mark.parametrize(
    ("units", "gain", "values"),
    [
        ("DBD/DBR", 27.85, (0, -20)),
        ("DBI/DBI", 30, (30, 10)),
        ("DBD/DBD", 27.85, (27.85, 7.85)),
        ("DBI/LIN", 30, (1, 0.1)),
        ("DBI", 30, (30, 10)),
        ("DBI", 30, (0, -20)),
    ],
)
def test_nsma_units(write, units, gain, values):
    text = f"GUNITS:,{units}\nMDGAIN:,{gain}\nPATCUT:,H\n0,{values[0]},5\n180,{values[1]},7\n"
    assert_gains(read_pattern(write(text)), [30, 10], [0, 180])


def test_every_frequency_counts_with_the_highest_gain(write):
    second = "PATFRE:,7000\nNUMCUT:,1\n" + made.nsma_cut("AZ", "V/V", (40, *made.HORIZONTAL[1:]))
    text = made.nsma().replace("ENDFIL", second + "ENDFIL").replace("NOFREQ", "HGGAIN:,39\nNOFREQ")
    antenna = Antenna(path=write(text))
    assert_gains(antenna.build(), [39, -1], [0, 180])
    assert "AZ H/H at 6500 MHz, EL H/H at 6500 MHz, AZ V/V at 7000 MHz." in antenna.notes()[0]
    repeated = made.planet() + made.planet(gain="GAIN 40 dBi")
    assert read_pattern(write(repeated)).gain_dbi == 40


def test_the_envelope_is_nowhere_below_a_cut(write):
    random, angles = np.random.default_rng(1), np.linspace(-180, 180, 3601)
    cuts = [
        (np.append(0, random.uniform(0, 360, 30)).round(2), np.append(0, random.uniform(0, 60, 30)))
        for _ in range(2)
    ]
    text = "Maker\nModel\n" + "".join(
        f"{name} 31\n" + "".join(f"{a} {-v}\n" for a, v in zip(*cut, strict=True))
        for name, cut in zip(("HH", "VV"), cuts, strict=True)
    )
    pattern = read_pattern(write(text), 0.0)
    for cut in cuts:
        assert (pattern(angles) >= -np.interp(angles, *cut, period=360) - 1e-6).all()


def test_atoll_with_a_cell_of_two_lines(write):
    path = write(made.atoll().replace("Müller", '"Müller\nand Sons"'))
    assert Antenna(path=path, model="QD4-65").build().gain_dbi == 38


def test_one_of_several_antennas_in_a_workbook(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "antennas.xlsx"
    for line in made.atoll(["A-1", "B-2"]).splitlines():
        book.active.append(line.split("\t"))
    book.save(path)
    assert Antenna(path=path, model="b2").build().gain_dbi == 39
    with pytest.raises(HapsgisError, match="Choose one with model"):
        read_pattern(path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (made.nsma().replace("H/H", "V/H"), "no co-polar cut"),
        (made.nsma().partition("PATCUT:,EL")[0], "cut short"),
        (made.nsma().replace("PATCUT:,EL", "PATCUT:,45"), "'45' is not read"),
        (made.nsma().replace("-12.5", "-12,5"), "line 16: an angle and one value"),
        (made.planet()[:-200], "cut short"),
        (made.planet().replace("\n7 ", "\n7 x"), "line 14: 'x"),
        (made.planet().replace("VERTICAL", "ELEVATION"), "angles repeat"),
        (made.atoll()[:3000], "cut short"),
        (made.ised().replace("ELHH,4", "ELH,4"), "line 24"),
        (made.ised().replace(",HH,", ",H,"), "line 1:"),
        (made.radio_mobile()[:900], "360 or 720"),
        ("HORIZONTAL 3\n0 38\n90 0\n180 -22\n", "keep one sign"),
        ("HORIZONTAL 3\n0 38\n90 10\n180 0\n", "off the axis"),
        ("VERTICAL 2\n0 0\n90 20\n", "no horizontal cut"),
        ("HORIZONTAL 2\n" + "0 0\n" * 100_001, "limit"),
    ],
    ids=lambda value: value[:20],
)
def test_faulty_files(write, text, message):
    with pytest.raises(HapsgisError, match=message):
        read_pattern(write(text), 38)


@pytest.mark.parametrize("header", ["", "Angle,dB\n", "angle_deg,gain_dbi\n"])
@pytest.mark.parametrize(
    ("body", "values", "expected"),
    [(LOSSES, "attenuation", [40, 10]), (FIELDS, "field", [40, 0]), (FIELDS, "power", [40, 20])],
)
def test_other_values_are_never_taken_for_gain(write, header, body, values, expected):
    path = write(header + body)
    for read in (PatternFile(path, 40).off_axis, PatternFile(path).in_elevation):
        with pytest.raises(HapsgisError, match=f'values = "{values}"'):
            read()
    assert_gains(Antenna(path=path, gain_dbi=40, values=values).build(), expected, [0, 10])


@pytest.mark.parametrize(
    "body",
    [
        "-90,30\n-6,0\n1,40\n30,25\n90,30\n",  # tilted, with its deepest null near the axis
        "0,4\n60,12\n130,45\n180,30\n",  # never 0
        "0,100\n10,30\n180,1\n",  # per cent
    ],
)
def test_less_plain_attenuation_and_field(write, body):
    with pytest.raises(HapsgisError, match="values = "):
        read_pattern(write(body), 40)


@pytest.mark.parametrize(
    ("text", "gain_dbi"),
    [
        ("Azimuth (deg),Attenuation (dB)\n" + LOSSES, 40),
        ("Winkel;Dämpfung\n0;0\n10;-30\n", 40),
        ("angle,Relative field (%)\n0,100\n10,3.16228\n", 40),
        ("angle,Gain (dBd)\n0,37.85\n10,7.85\n", None),
        ("angle,gain,attenuation\n0,40,0\n10,10,30\n", None),
        ("Azimuth Relative Gain\n0 0\n10 -30\n", 40),
        ("Horizontal\n0\t40\n5   20\n10 \t10\n15\t\t0\n180 0\n", None),
    ],
)
def test_tables_that_need_no_question(write, text, gain_dbi):
    assert_gains(read_pattern(write(text), gain_dbi), [40, 10], [0, 10])


def test_no_answer_turns_a_table_upside_down(write):
    with pytest.raises(HapsgisError, match=r"attenuation_db \(0 at the peak"):
        read_pattern(write("Winkel,Wert\n" + LOSSES), 40)
    with pytest.raises(HapsgisError, match="off the axis"):
        PatternFile(write("0,40\n10,10\n180,0\n"), 40, "attenuation").off_axis()
    with pytest.raises(HapsgisError, match="header says attenuation"):
        PatternFile(write("angle,loss\n" + LOSSES), 40, "gain").off_axis()
    with pytest.raises(HapsgisError, match="Leave out the key values"):
        PatternFile(write(made.planet()), 40, "gain").off_axis()


def test_a_gain_that_rises_and_a_table_that_ends_short(write):
    antenna = Antenna(path=write("0,0\n60,8\n"), values="gain")
    assert_gains(antenna.build(), [0, 8], [0, 180])
    assert "ends at 60 degrees. Its last gain, 8 dBi" in antenna.notes()[0]


def test_a_plain_table_in_elevation(write):
    mirrored = PatternFile(write("elevation,gain\n0,15\n10,3\n90,-9\n"))
    assert list(elevation_dbi(mirrored, [-10, 10])) == [3, 3]
    uneven = PatternFile(write("-90,-20\n-10,-3\n0,0\n10,-12\n90,-30\n"), 15)
    assert list(elevation_dbi(uneven, [-10, 10])) == [12, 3]
