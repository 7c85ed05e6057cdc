"""Invented stations in the layouts that regulators publish.

The ends of each link share a meridian or the equator, so that its azimuth is known exactly.
"""

import numpy as np
import openpyxl
import pandas as pd
import pytest

from hapsgis.lists import ListOptions, read_list

OFCOM_HEADER = (
    "Licence Number,SID_LAT_N_S,SID_LAT_DEG,SID_LAT_MIN,SID_LAT_SEC,SID_LONG_E_W,SID_LONG_DEG,"
    "SID_LONG_MIN,SID_LONG_SEC,NGR,Frequency (Hz),Station Type,Channel Width (Hz),"
    "Height Above Sea Level,Antenna ERP,Antenna ERP Unit,Antenna Type,Antenna Gain,Antenna AZIMUTH,"
    "Horizontal Elements,Vertical Elements,Antenna Height,Antenna Location,Antenna Direction,"
    "Antenna Elevation,Antenna Name,Feeding Loss,Fade Margin,Emission Code,Licencee Company,"
    "Latitude(Deg),Longitude(Deg)\n"
)
OFCOM_ROW = (
    "0000001/1,{dms},-,{hz},{role},28000000,12,-,-,X1,41.5,200.25,-,-,30,-,-,0.35,X/1,1.5,30,"
    "28M0D7W,Example Ltd,{degrees}\n"
)
EARTH_STATIONS = """Earth stations,,,,,,,
,,,,,,,
APPENDIX: an invented list,,,,,,,
,,,,,,,
State,City,Latitude,Longitude,NAD*,Call Sign,Filenumber,Licensee
KS,Alpha,"38°30'36.00""N","99°15'0.00""W",83,E000001,SES0001,"Example, Inc."
KS,Beta,"38°6'0.00""N","99°45'0.00""W",n/s,E000002,SES0002,Example
KS,Gamma,"38°9'0.00""N","99°3'0.00""W",27,E000003,SES0003,Example
"""
UKE_LINK = {
    "L.p.": 1, "Dl_geo_Tx": "19E30'00''", "Sz_geo_Tx": "52N00'00''", "H_t_Tx [m npm]": 140,
    "Miejscowość Tx": "Alfa", "Dl_geo_Rx": "19E30'00''", "Sz_geo_Rx": "52N15'00''",
    "H_t_Rx [m npm]": 110, "Miejscowość Rx": "Beta", "f [GHz]": 18.765, "Nr_kan": 3,
    "Szer_kan [MHz]": 55, "EIRP [dBm]": 50, "Tłum_ant_odb_Rx [dB]": 0.5, "Liczba_szum_Rx [dB]": 5,
    "Tłum_ATPC [dB]": 12, "Zysk_ant_Tx [dBi]": 44, "H_ant_Tx [m npt]": 60,
    "Zysk_ant_Rx [dBi]": "38.5", "H_ant_Rx [m npt]": 22, "Nr_pozw/dec": "X/1",
}  # fmt: skip
T11 = """<HEAD>
t_adm = GAB
</HEAD>
<NOTICE>
t_notice_type = T11
t_action = ADD
t_lat = +000000
t_long = +0100000
t_freq_assgn = 6540
t_bdwdth_cde = 40M0
<ANTENNA>
t_hgt_agl = 50
t_gain_max = 41
t_azm_max_e = 90
<RX_STATION>
t_geo_type = POINT
t_site_name = BETA
t_lat = +000000
t_long = +0101500
t_noise_temp = 410
</RX_STATION>
</ANTENNA>
</NOTICE>
<TAIL>
t_num_notices = 1
</TAIL>
"""
ANFR_JOINED = (
    "STA_NM_ANFR;AER_ID;TAE_ID;AER_NB_DIMENSION;AER_FG_RAYON;AER_NB_AZIMUT;AER_NB_ALT_BAS;SUP_ID;"
    "COR_NB_DG_LAT;COR_NB_MN_LAT;COR_NB_SC_LAT;COR_CD_NS_LAT;"
    "COR_NB_DG_LON;COR_NB_MN_LON;COR_NB_SC_LON;COR_CD_EW_LON;SUP_NM_HAUT\n"
    "0990000001;501;17;1,2;D;75,5;18,5;9;47;15;36;N;1;30;0;W;42\n"
)


def ofcom(folder):
    place = {"dms": "N,52,30,36,W,1,15,0", "degrees": "52.51,-1.25"}
    rows = [
        OFCOM_ROW.format(hz=7_500_000_000, role="R", **place),
        OFCOM_ROW.format(hz=7_745_000_000, role="T", **place),
        OFCOM_ROW.format(hz=7_500_000_000, role="R", dms=",".join("-" * 8), degrees=","),
    ]
    return saved(folder / "wtr.csv", OFCOM_HEADER + "".join(rows))


def earth_stations(folder):
    return saved(folder / "earth.csv", EARTH_STATIONS, "cp1252")


def uke(folder):
    book = openpyxl.Workbook()
    book.active.append(list(UKE_LINK))
    book.active.append(list(UKE_LINK.values()))
    book.save(folder / "uke.xlsx")
    return folder / "uke.xlsx"


def t11(folder):
    return saved(folder / "notices.txt", T11)


def anfr(folder):
    return saved(folder / "anfr.csv", ANFR_JOINED)


def uls(folder):
    """A transmitter with a path north, a path south, and one to a place that was not filed."""
    records = {
        "HD": ["|A"],
        "PA": ["|1|1|1|2|1", "|2|1|2|3|1", "|3|1|3|4|1"],
        "LO": [
            "||T|1||||||||||500|40|0|0|N|100|0|0|W",
            "||R|2||||||||||620|40|30|0|N|100|0|0|W",
            "||R|3||||||||||0.0|39|45|0|N|100|0|0|W",
        ],
        "AN": ["|1|2||R||28.0||||||42.1|0.0", "|1|3||R||15.0||||||38.0|0.0"],
        "FR": ["|1|1|FXO||6460.0", "|1|2|FXO||6540.0", "|1|2|FXO||6580.0", "|1|3|FXO||6620.0"],
        "EM": ["1|1|6460.0||30M0D7W"],
    }
    (folder / "uls").mkdir()
    for tag, lines in records.items():
        lead = f"{tag}|1|||WXX001" if tag == "HD" else f"{tag}|1|||WXX001|"
        saved(folder / "uls" / f"{tag}.dat", "".join(f"{lead}{line}\n" for line in lines))
    return folder / "uls"


def saved(path, text, encoding="utf-8"):
    path.write_text(text, encoding=encoding)
    return path


# Every value of the first station, then the rows read, left out and rejected.
EXPECTED = {
    ofcom: (
        {"lat": 52.51, "lon": -1.25, "azimuth_deg": 200.25, "elevation_deg": 0.35, "gain_dbi": 41.5,
         "height_m": 30, "ground_m": 12, "frequency_mhz": 7500, "bandwidth_mhz": 28,
         "feeder_loss_db": 1.5},
        (1, 1, 1),
    ),
    earth_stations: ({"lat": 38.51, "lon": -99.25}, (3, 0, 0)),
    uke: (
        {"lat": 52.25, "lon": 19.5, "azimuth_deg": 180, "gain_dbi": 38.5, "height_m": 22,
         "ground_m": 110, "frequency_mhz": 18765, "bandwidth_mhz": 55, "feeder_loss_db": 0.5,
         "noise_figure_db": 5},
        (1, 0, 0),
    ),
    t11: (
        {"lat": 0, "lon": 10.25, "azimuth_deg": 270, "frequency_mhz": 6540, "bandwidth_mhz": 40,
         "noise_temperature_k": 410},
        (1, 0, 0),
    ),
    anfr: ({"lat": 47.26, "lon": -1.5, "azimuth_deg": 75.5, "height_m": 18.5}, (1, 0, 0)),
    uls: (
        {"lat": 40.5, "lon": -100, "azimuth_deg": 180, "gain_dbi": 42.1, "height_m": 28,
         "ground_m": 620, "frequency_mhz": 6460, "bandwidth_mhz": 30},
        (3, 0, 1),
    ),
}  # fmt: skip


@pytest.mark.parametrize("register", EXPECTED)
def test_with_no_options_and_with_the_saved_map(tmp_path, register):
    first, counts = EXPECTED[register]
    path = register(tmp_path)
    found = read_list(path)
    assert found.values.iloc[0, 2:].dropna().to_dict() == pytest.approx(first)
    assert (len(found.values), sum(found.left_out.values()), len(found.rejected)) == counts
    column_map = saved(tmp_path / "map.toml", found.column_map)
    again = read_list(path, options=ListOptions(column_map=column_map))
    pd.testing.assert_frame_equal(again.values, found.values)
    assert again.inputs == (*found.inputs, column_map)


@pytest.mark.parametrize("register", [ofcom, uls, uke])
def test_results_read_back(tmp_path, read_back, register):
    found = read_list(register(tmp_path))
    pd.testing.assert_frame_equal(read_back(found).values.iloc[:, 1:], found.values.iloc[:, 1:])


def test_every_uls_path_has_its_own_receiver_and_frequencies(tmp_path):
    found = read_list(uls(tmp_path))
    np.testing.assert_allclose(
        found.values[["row", "lat", "azimuth_deg", "gain_dbi", "ground_m", "frequency_mhz"]],
        [
            [1, 40.5, 180, 42.1, 620, 6460],
            [2, 39.75, 0, 38, np.nan, 6540],
            [2, 39.75, 0, 38, np.nan, 6580],
        ],
    )
    assert found.rejected[["row", "reason"]].to_numpy().tolist() == [[3, "no position"]]


def test_an_older_datum_is_warned_of(tmp_path):
    assert "older datum, '27'" in " ".join(read_list(earth_stations(tmp_path)).warnings)
