"""Columns are recognised by meaning, or the reader stops and says what is ambiguous."""

import math

import pytest

from hapsgis.errors import HapsgisError
from hapsgis.lists import ListField, ListKind
from hapsgis.lists.fields import AZIMUTH

WORDINGS = {
    ("azimuth_deg", "120", 120): [
        "Azimuth of main lobe [deg]", "Azimut (°)", "AER_NB_AZIMUT", "Hoofdstraalrichting",
        "Acimut", "Antennin suunta", "Bearing (deg true)", "azimuth_de", "Rx Az",
    ],
    ("elevation_deg", "2", 2): [
        "Vertical elevation angle [deg]", "Elevationswinkel", "Angle de site", "AnguloElevacao",
        "Antenna Elevation", "Elevation (°)", "Kąt elewacji",
    ],
    ("elevation_deg", "2", -2): ["Downtilt"],
    ("ground_m", "45", 45): [
        "Elevation (m)", "Ground elevation above mean sea level [m]", "Geländehöhe (m ü. NN)",
        "Nadmořská výška [m]", "Quota s.l.m.", "Site elevation", "Markhöjd (m ö.h.)", "Altitude",
    ],
    ("height_m", "30", 30): [
        "Antennenhöhe über Grund [m]", "Hauteur d'antenne", "AlturaAntena", "Height AGL",
        "Výška antény nad zemí [m]", "Altezza antenna s.l.s. (m)", "Antennin korkeus (m)",
        "Wysokość anteny [m n.p.t.]", "Hauteur/sol (m)",
    ],
    ("height_m", "100", 30.48): ["Antenna height (ft)", "height_ft"],
    ("gain_dbi", "38", 38): ["Antennengewinn", "GanhoAntena", "Zisk antény [dBi]", "Max gain"],
    ("gain_dbi", "38", 40.15): ["Gain (dBd)"],
    ("frequency_mhz", "6460", 6460): [
        "FreqRxMHz", "Empfangsfrequenz (MHz)", "Fréquence de réception [MHz]", "Frequency",
        "Vastaanottotaajuus (MHz)", "Mottagarfrekvens (MHz)", "Centre frequency, MHz", "rxfreq",
    ],
    ("frequency_mhz", "6,46", 6460): ["f [GHz]", "frequency_ghz", "Frecuencia"],
    ("frequency_mhz", "6460000", 6460): ["Freq (kHz)"],
    ("frequency_mhz", "6,46 GHz", 6460): ["Frequentie", "Frequency (MHz)"],
    ("bandwidth_mhz", "28M0D7W", 28): ["Designation of emission", "Bandwidth"],
    ("noise_temperature_k", "350", 350): [
        "Noise temperature (K)", "System noise temp", "Tsys [K]", "Rauschtemperatur",
        "Température de bruit (K)", "noise_temperature_k",
    ],
    ("diameter_m", "180", 1.8): ["Diámetro antena (cm)"],
}  # fmt: skip


@pytest.mark.parametrize(
    ("key", "cell", "value", "header"),
    [(*case, header) for case, headers in WORDINGS.items() for header in headers],
)
def test_wordings(read, key, cell, value, header):
    found = read(f"name;lat;lon;{header}\nA;47;7;{cell}\n")
    assert found.values.iloc[0, 4:].dropna().to_dict() == {key: pytest.approx(value)}
    assert (key, header) in [line[:2] for line in found.understood]


@pytest.mark.parametrize(
    "header",
    [
        "Frequency tolerance (Hz)", "Tx frequency (MHz)", "Tx gain", "Azimuth beamwidth",
        "Height above average terrain", "Lower frequency (MHz)", "Far end antenna height",
        "Fréquence d'émission (MHz)", "Satellite latitude",
    ],
)  # fmt: skip
def test_lookalikes_are_warned_of_and_not_read(read, header):
    found = read(f"name,lat,lon,{header}\nA,47,7,30\n")
    assert found.values.iloc[0, 4:].isna().all()
    assert header in " ".join(found.warnings)


@pytest.mark.parametrize(
    "text",
    [
        "lat,lon,Elevation\n47,7,35",
        "lat,lon,Antenna elevation (m)\n47,7,35",
        "lat,lon,Height,Antenna elevation\n47,7,20,55",
        "lat,lon,Höhe\n47,7,640",
        "lat,lon,Frequency 1 (MHz),Frequency 2 (MHz)\n47,7,6460,6800",
        "lat,lon,Gain,Gain\n47,7,30,40",
        "lat,lon,Frequency\n47,7,6.46\n47,7,6460",
        "lat,lon,Diameter\n47,7,180",
        'lat,lon,Frequency (MHz)\n47,7,"6,460"',
        "lat,lon,Antenna gain (dBi),Rx gain (dB)\n47,7,38,55",
        "lat,lon,Antenna height,Rx antenna height\n47,7,38,55",
        "Rx lat,Rx lon,Tx lat,Tx lon,Antenna gain,Rx gain (dB)\n47,7,48,7,38,55",
        "Tx lat,Tx lon\n47,7",
        "Lat (DMS),Lon (DMS)\n47.3336,7.3524",
    ],
)
def test_ambiguity_stops_with_a_mend(read, text):
    with pytest.raises(HapsgisError, match=r"list\.csv.*ambiguous.*--(column|decimal)"):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "lat_d,lat_m,lat_s,lat_h,lon_d,lon_m,lon_s,lon_h\n47,33,36,N,0,30,0,W",
        "Lat deg,Min,Sec,Lon deg,Min,Sec\n47,33,36,-0,30,0",
        "Latitude,,,,Longitude,,,\nDeg,Min,Sec,N/S,Deg,Min,Sec,E/W\n47,33,36,N,0,30,0,W",
        "Latitude,,,,Longitude,,,\n47,33,36,N,0,30,0,W",
        "Latitude,N/S,Longitude,E/W\n47.56,N,0.5,W",
        "Latitude (N),Longitude (W)\n47.56,0.5",
        "Latitud;Longitud\n47°33'36\"N;0°30'00\"O",
        "LAT,LONG\n473336,-3000",
        "t_lat,t_long\n+473336,-0003000",
        'Site,Coordinates\nA,"47.56, -0.5"',
        "Site,Coordinates\nA,000W3000 47N3336",
        "WKT,name\nPOINT (-0.5 47.56),A",
        "X,Y\n-0.5,47.56",
        "Nord;Ost\n47,56;-0,5",
        "lat,lon,to_lat,to_lon\n47.56,-0.5,48,0",
        ",Transmitter,,Receiver,\nLink,Lat,Lon,Lat,Lon\nL,47,7,47.56,-0.5",
        "sep=;\nBreite;Länge\n47,56;-0,5",
        "name lat lon\nA   47.56  -0.5",
    ],
)
def test_positions(read, text):
    assert read(text).values[["lat", "lon"]].to_numpy().tolist() == [pytest.approx([47.56, -0.5])]


def test_grid_needs_its_crs(read):
    text = "id,Easting,Northing\n1,500000,0\n"
    with pytest.raises(HapsgisError, match="--crs"):
        read(text)
    assert list(read(text, crs="EPSG:32632").values.loc[0, ["lat", "lon"]]) == pytest.approx([0, 9])


def test_units_below_the_header_and_in_a_column(read):
    found = read("Lat,Lon,Height,Freq\ndeg,deg,ft,GHz\n47,7,100,6.46\n").values
    assert (found.row[0], found.height_m[0], found.frequency_mhz[0]) == (3, 30.48, 6460)
    assert read("name,lat,lon,height_m\n-,deg,deg,m\nA,47,7,30\n").values.height_m[0] == 30
    found = read("lat,lon,Frequency,Frequency unit\n47,7,6.46,GHz\n47,7,450,MHz\n").values
    assert list(found.frequency_mhz) == [6460, 450]


@pytest.mark.parametrize(
    "text",
    [
        "lat;lon;Frequency (MHz)\n47,5;7;6.460",
        'lat,lon,Frequency (MHz)\n47.5,7,"6,460"',
        "lat;lon;Frequency (GHz)\n47;7;6,460",
        "lat;lon;Frequency (MHz)\n47;7;6 460,0",
    ],
)
def test_thousands_and_decimals(read, text):
    assert read(text).values.frequency_mhz[0] == 6460


def test_missing_azimuth_and_gain_are_derived(read):
    found = read(
        "lat,lon,azimuth,gain,Remote lat,Remote lon,Dish diameter (m),f (GHz)\n"
        "0,7,,,0,6,3,2.99792458\n0,7,268,30,0,6,3,6\n0,7,,,0,7,,6\n"
    )
    assert list(found.values.azimuth_deg) == pytest.approx([270, 268, math.nan], nan_ok=True)
    assert list(found.values.gain_dbi[:2]) == pytest.approx([20 * math.log10(30) + 7.7, 30])
    assert list(found.derived.azimuth_deg) == list(found.derived.gain_dbi) == [True, False, False]


def test_height_above_sea_level_less_ground(read):
    found = read("lat,lon,Antenna height AMSL (m),Ground height (m)\n47,7,290,260\n")
    assert found.values.height_m[0] == 30


def test_the_transmitters_azimuth_is_not_the_receivers(read):
    found = read("Tx lat,Tx lon,Rx lat,Rx lon,Azimuth\n47,7,46.8,7,180\n")
    assert found.values.azimuth_deg[0] == 0


def test_choosing_an_end_brings_its_columns(read):
    text = "Lat A,Lon A,Lat B,Lon B,Gain A,Gain B,Tx MHz A,Tx MHz B\n47,7,48,7,30,40,6460,6800"
    found = read(text, columns={"lat": "Lat B", "lon": "Lon B"}).values.iloc[0]
    assert (found.lat, found.azimuth_deg, found.gain_dbi, found.frequency_mhz) == (
        48,
        180,
        40,
        6460,
    )


def test_another_kind(read):
    power = ListField("power_dbw", ("transmit power",), "power", required=True)
    kind = ListKind("hubs", (AZIMUTH, power, ListField("buffer_km", ("radius",), "length")))
    text = "lat,lon,Station type,Tx power (W),Radius (m)\n47,7,T,100,500\n47,7,T,,500\n"
    found = read(text, kind)
    assert found.values[["power_dbw", "buffer_km"]].to_numpy().tolist() == [[20, 0.5]]
    assert list(found.rejected.reason) == ["no power_dbw"]
    with pytest.raises(HapsgisError, match="needs a column power_dbw"):
        read("lat,lon,EIRP (dBW)\n47,7,50\n", kind)
