import numpy as np
import pytest
import shapely

from hapsgis import HapsgisError, load_scenario
from hapsgis.methods.loading import bind
from hapsgis.scenario.masks import read_mask
from tests.support import reference
from tests.support.borders import assessed, row_of, write_borders
from tests.support.scenarios import f2011

MADE_UP = "0,1,-141\n1,10,-141,,,17\n10,30,-124,0.6,,,10\n30,50,-112,,0.01,,30\n50,90,-108\n"
HEADER = "from_deg,to_deg,constant,linear,quadratic,log,origin_deg\n"
HALVES = {"AA": shapely.box(7, 47, 8.2, 47.8), "BB": shapely.box(7, 47.8, 8.2, 48.6)}


def mask_of(tmp_path, text):
    (tmp_path / "mask.csv").write_text(text)
    return read_mask(tmp_path / "mask.csv", None, 1.0)


def test_the_four_kinds_of_segment(tmp_path):
    mask = mask_of(tmp_path, HEADER + MADE_UP)
    expected = [-141, -141, -141 + 17 * 0.69897, -124 + 6, -112 + 1, -108]
    assert mask.limit_db(np.array([-0.3, 0.5, 5, 20, 40, 90])) == pytest.approx(expected, abs=1e-4)
    assert mask.warnings == ()


def test_the_stricter_side_of_a_step_holds(tmp_path):
    mask = mask_of(tmp_path, HEADER + "20,90,-130\n0,20,-110\n")
    assert mask.limit_db(np.array([19.9, 20])).tolist() == [-110, -130]


def test_unused_terms_may_be_left_out(tmp_path):
    mask = mask_of(tmp_path, "from_deg,to_deg,constant,linear\n0,10,-130,\n10,90,-135,0.5 # note")
    assert mask.limit_db(np.array([5.0, 30.0])).tolist() == [-130, -120]


def test_a_forgotten_origin_is_noticed(tmp_path):
    mask = mask_of(tmp_path, HEADER + "0,5,-130\n5,25,-130,0.5\n25,90,-120\n")
    assert "+2.5 dB at 5 degrees" in mask.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "0,5,-130\n6,90,-120", "leaves a gap"),
        (HEADER + "1,90,-120", "leaves a gap"),
        (HEADER + "0,7,-130\n6,90,-120", "overlaps"),
        (HEADER + "0,60,-130", "ends at 60"),
        (HEADER + "0,90,-130,,,10", "logarithm of 0"),
        (HEADER + "0,90,130", "Check its signs"),
        (HEADER + "90,0,-130", "from_deg must be below"),
        (HEADER + "0,90,", "constant is empty"),
        (HEADER.replace("linear", "liner") + "0,90,-130,-0.5", "'liner' is not understood"),
        ("from_deg,to_deg,constant,b\n0,90,-130,-0.5", "not understood"),
        (HEADER.replace("\n", ",cubic\n") + "0,90,-130,,,,,-0.001", "not understood"),
    ],
)
def test_bad_masks(tmp_path, text, message):
    with pytest.raises(HapsgisError, match=message):
        mask_of(tmp_path, text)


def test_a_mask_needs_its_bandwidth(tmp_path):
    mask_of(tmp_path, HEADER + MADE_UP)
    with pytest.raises(HapsgisError, match="reference_bandwidth_mhz"):
        load_scenario(f2011(pfd={"path": str(tmp_path / "mask.csv")}))


def test_flux_against_brute_force(tmp_path):
    (tmp_path / "mask.csv").write_text(HEADER + "0,90,-160,0.5")
    document = f2011(
        borders={"path": write_borders(tmp_path / "b.geojson", HALVES)},
        pfd={"path": str(tmp_path / "mask.csv"), "reference_bandwidth_mhz": 0.004},
    )

    def least_margin_db(lon, lat):
        power, elevation, _ = reference.arrival(document, document["platform"][0], lon, lat)
        aperture_m2 = (299_792_458 / 6.5e9) ** 2 / (4 * np.pi)
        return (
            -160 + 0.5 * np.degrees(elevation) - 10 * np.log10(0.004 * power / aperture_m2)
        ).min()

    border, inside = assessed(document).attrs["pfd"]
    assert (border["where"], inside["where"], inside["iso_a2"]) == ("border", "territory", "BB")
    assert border["margin_db"] == pytest.approx(
        least_margin_db(np.linspace(7, 8.2, 6001), 47.8), abs=0.005
    )
    grid = np.meshgrid(np.linspace(7.5, 7.7, 41), np.linspace(47.8, 48.6, 1500))
    assert inside["margin_db"] == pytest.approx(least_margin_db(*grid), abs=0.005)
    assert inside["margin_db"] < 0 < border["margin_db"]


def test_the_derived_mask_agrees_with_the_criterion():
    table = assessed(f2011(receiver={"elevation_deg": 3}, pfd={"reference_bandwidth_mhz": 0.004}))
    fluxes = {row["iso_a2"]: row for row in table.attrs["pfd"] if row["where"] == "territory"}
    for code in ("DE", "FR"):
        excess_db = row_of(table, code)["max_level_db"] + 17
        assert fluxes[code]["margin_db"] == pytest.approx(-excess_db, abs=0.005)


def test_pfd_names_a_shipped_mask():
    mask = bind(f2011(pfd={"mask": "168-1"})).mask()
    assert mask.limit_db(np.array([5.0, 17, 35, 70])).tolist() == [-137, -124.5, -94.5, -87]
    assert "Confirm them in the official text" in mask.how
    with pytest.raises(HapsgisError, match=r"no shipped mask '168-2'.*168-1, 168-3"):
        load_scenario(f2011(pfd={"mask": "168-2"}))
