"""One invented station under headers in many languages, and wordings that once misled."""

from collections import Counter

import pytest

from hapsgis.errors import HapsgisError
from hapsgis.lists.header_vocabulary import MORE_WORDS, WORDS
from hapsgis.parsing.text import fold
from hapsgis.parsing.units import UNIT_OF

# Name, lat, lon, ground, height, azimuth, elevation, gain, then transmit and receive frequency.
HEADERS = [
    "Stationsnamn;Latitud;Longitud;Markhöjd (m ö.h.);Antennhöjd över mark (m);Antennriktning;"
    "Elevationsvinkel;Antennförstärkning (dBi);Sändarfrekvens (MHz);Mottagarfrekvens (MHz)",
    "Navn;Breddegrad;Længdegrad;Kote;Antennehøjde;Retning;Elevation (°);Antenneforstærkning;"
    "Sendefrekvens (MHz);Modtagefrekvens (MHz)",
    "Nom du site;Latitude;Longitude;Altitude NGF (m);Hauteur antenne / sol (m);Azimut (°);Site (°);"
    "Gain (dBi);Fréq. émission (MHz);Fréq. réception (MHz)",
    "Nº da Estação;Latitude;Longitude;Cota da Base da Torre (m);Altura da antena ao solo;Azimute;"
    "Ângulo de Elevação;Ganho;Frequência de emissão (MHz);Frequência de receção (MHz)",
    "Állomás neve;Földrajzi szélesség;Földrajzi hosszúság;Tengerszint feletti magasság (m);"
    "Antennamagasság;Azimut;Emelkedési szög;Antennanyereség;Adási frekvencia (MHz);"
    "Vételi frekvencia (MHz)",
    "İstasyon Adı;Enlem;Boylam;Rakım (m);Anten Yüksekliği (m);Azimut;Yükseliş Açısı;"
    "Anten Kazancı (dBi);Verici Frekansı (MHz);Alıcı Frekansı (MHz)",
    "Наименование;Широта;Долгота;Высота над уровнем моря, м;Высота подвеса антенны, м;Азимут, град;"
    "Угол места, град;Коэффициент усиления, дБи;Частота ПРД, МГц;Частота ПРМ, МГц",
    "Όνομα σταθμού;Γεωγραφικό πλάτος;Γεωγραφικό μήκος;Υψόμετρο (m);Ύψος κεραίας (m);Αζιμούθιο;"
    "Γωνία ανύψωσης;Κέρδος κεραίας (dBi);Συχνότητα εκπομπής (MHz);Συχνότητα λήψης (MHz)",
    "無線局名;北緯;東経;海抜高(m);空中線地上高(m);方位角(度);仰角(度);空中線利得(dBi);"
    "送信周波数(MHz);受信周波数(MHz)",
    "台站名称;纬度;经度;海拔高度(米);天线高度(米);方位角(度);俯仰角(度);天线增益(dBi);"
    "发射频率(MHz);接收频率(MHz)",
    "무선국명;위도;경도;해발고(m);안테나 높이(m);방위각;앙각;안테나 이득(dBi);송신주파수(MHz);"
    "수신주파수(MHz)",
]


@pytest.mark.parametrize("header", HEADERS, ids=lambda header: header[:10])
def test_languages(read, header):
    found = read(f"{header}\nA;47,5;7,5;412;35;123,4;0,2;39,5;6800;6460\n")
    row = found.values.iloc[0].drop("row").dropna().tolist()
    assert row == ["A", 47.5, 7.5, 123.4, 0.2, 39.5, 35, 412, 6460]
    assert found.warnings == found.unread == ()


def test_no_further_word_has_two_meanings():
    tables = (WORDS, *MORE_WORDS)
    entries = {(fold(w), key) for t in tables for key, words in t.items() for w in words.split()}
    entries |= {(fold(word), unit) for word, unit in UNIT_OF.items()}
    further = {fold(w) for table in MORE_WORDS for words in table.values() for w in words.split()}
    counts = Counter(word for word, _ in entries)
    assert [word for word in further if counts[word] > 1] == []


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("lat,lon\n北緯35度30分36秒,西経138度15分00秒", (35.51, -138.25)),
        ("lat,lon\n23S303600,46W150050", (-23.51, -46.25 - 0.5 / 3600)),
        ("name,Coordinates\nA,007E150047N3036", (47.51, 7.25)),
    ],
)
def test_positions(read, text, place):
    assert read(text).values.loc[0, ["lat", "lon"]].tolist() == pytest.approx(place, abs=1e-9)


@pytest.mark.parametrize(
    "columns",
    [
        "Start frequency (MHz),Stop frequency (MHz)\n47,7,5800,5900",
        "FreqMin [GHz],FreqMax [GHz]\n47,7,5.8,5.9",
        "Lower Bound (MHz),Upper Bound (MHz),Bandwidth (MHz)\n47,7,5800,5900,28",
        "Frequency\n47,7,5800-5900",
        "Frequency\n47,7,5.8 - 5.9 GHz",
    ],
)
def test_a_range_is_the_channel(read, columns):
    row = read(f"lat,lon,{columns}").values.iloc[0]
    assert (row.frequency_mhz, row.bandwidth_mhz) == pytest.approx((5850, 100))


def test_a_centre_frequency_wins_over_a_range(read):
    found = read("lat,lon,Frequency (MHz),Min freq (MHz),Max freq (MHz)\n47,7,6460,5900,7100")
    assert found.values.frequency_mhz[0] == 6460
    assert found.unread == ("Min freq (MHz)", "Max freq (MHz)")


@pytest.mark.parametrize("second", ["Paired frequency (MHz)", "FREQ_PAIR", "Frequency 2 (MHz)"])
def test_a_second_frequency_is_never_passed_over(read, second):
    try:
        said = " ".join(read(f"lat,lon,Frequency (MHz),{second}\n47,7,7400,6460").warnings)
    except HapsgisError as error:
        said = str(error)
    assert f"frequency_mhz={second}" in said


@pytest.mark.parametrize("header", ["Back azimuth", "Azimuth (mils)", "Start frequency (MHz)"])
def test_lookalikes_are_not_read(read, header):
    found = read(f"lat,lon,{header}\n47,7,300")
    assert found.values.iloc[0, 4:].isna().all()
    assert header in " ".join(found.warnings)


def test_gigahertz_among_unstated_megahertz_is_rejected(read):
    text = "lat,lon,frequency\n" + "47,7,6460\n" * 12 + "47,7,6.46\n"
    assert read(text).rejected.row.tolist() == [14]
    assert read(text, columns={"frequency_mhz": ":MHz"}).rejected.empty


def test_an_older_datum_is_warned_of(read):
    assert "NAD27" in " ".join(read("lat,lon,Datum\n37,-103,NAD27").warnings)
    assert read("lat,lon,Datum\n37,-103,NAD83\n37,-103,2019-05-27").warnings == ()
