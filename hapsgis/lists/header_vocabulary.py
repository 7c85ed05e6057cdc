"""The words of registers' headers, by meaning.

Entries are lower case, without accents or blanks: `aboveground` matches `Above ground`, and
compounds such as `Antennenhöhe` are split into entries. A key with several meanings gives them all.
Accents are dropped when words are compared. Chinese, Japanese and Korean headers are split into
entries of any length. The words are model-labelled.
"""

WORDS = {
    # Position
    "lat": """lat latitude latitud latitudine lattitude breite breitengrad breedte breedtegraad
        szgeo szerokosc szerokoscgeograficzna szergeogr sirka zemepisnasirka leveys leveysaste
        breddegrad breddgrad bredde szelesseg enlem latitudinea широта 緯度 纬度
        leveyspiiri""",
    "lon": """lon long lng longitude longitud longitudine lange laenge langengrad laengengrad lengte
        lengtegraad dlgeo dlugosc dlugoscgeograficzna dlgeogr delka zemepisnadelka pituus pituusaste
        lengdegrad laengdegrad langdgrad lengde hosszusag boylam longitudinea долгота 経度 经度
        pituuspiiri""",
    "x": "x easting eastings rechtswert ostwert",
    "y": "y northing northings hochwert nordwert",
    "position": """coordinates coordinate coords coord coordonnees coordenadas coordenada
        koordinaten koordinate koordinater koordinaatit coordinaten wspolrzedne souradnice position
        posicion geometry geom wkt geopoint gps""",
    "minutes": "min mn mins minute minutes minuten minutos minuti minuty minuter minutter",
    "seconds": """sec sc secs sek seg second seconds secondes sekunde sekunden sekunder segundos
        secondi seconden sekundy vteriny""",
    "hemisphere": "hemisphere hem hemi hemisferio emisfero ns ew we eo ow northsouth eastwest ref",
    "sexagesimal": "dms gms ddmmss dddmmss ggmmss gggmmss",
    "west": "west ouest oeste ovest",
    "south": "south sud sur sul",
    # Pointing
    "azimuth": """azimuth azimut azimute azymut azimuts azimuut atsimuutti asimut acimut az azi azim
        azm bearing hauptstrahlrichtung abstrahlrichtung strahlrichtung hoofdstraalrichting rumbo
        gisement baring peiling paasateilysuunta азимут 方位角""",
    "direction": """direction dir richtung ausrichtung richting direccion direcao direzione kierunek
        smer suunta riktning retning orientation orientacion orientamento heading pointing""",
    "elevation": """elevation elev el elevacion elevacao elevazione elevatie elewacja elewacji
        elevace elevacni elevasjon elevaatio""",
    "elevation angle": "angledesite erhebungswinkel korotuskulma korkeuskulma уголместа 仰角",
    "angle": "angle ang angulo angolo winkel hoek kat uhel kulma vinkel",
    "vertical": "vertical vert vertikal verticale",
    "tilt": "tilt uptilt inclinacion inclinacao inclinaison inclinazione neigung pochylenie naklon",
    "tilt down": "downtilt absenkung",
    # Equipment
    "antenna": """antenna ant antenne antena anteny antenn antenni antennin aerial aer
        антенны""",
    "dish": "dish parabole parabola spiegel schotel reflector",
    "gain": """gain gewinn ganancia ganho guadagno zysk zisk winst versterking vahvistus vinst
        forstarkning forsterkning forstaerkning gevinst vinning nyereseg усиление 利得""",
    "diameter": """diameter diam dia diametre diametro durchmesser srednica prumer halkaisija
        диаметр""",
    "size": "size taille tamano grosse",
    "dimension": "dimension",
    "feeder": """feeder feed feeding cable line waveguide kabel zuleitung leitung cabo cavo linea
        linha ligne alimentador fider kaapeli""",
    "loss": """loss losses los attenuation dampfung daempfung verlust verluste perte pertes perdida
        perdidas perda perdas perdita perdite verlies demping tlum tlumienie tlumiennosc utlum
        vaimennus""",
    "feeder loss": "tlumantodb",
    "noisefigure": """noisefigure noisefigu noisefig nf rauschzahl rauschmass facteurdebruit
        figuraderuido factorderuido cifradirumore figuradirumore ruisgetal liczbaszum liczbaszumowa
        sumovecislo kohinaluku brusfaktor""",
    "noisetemperature": """noisetemperature noisetemp noisetempe systemtemperature tsys
        rauschtemperatur systemrauschtemperatur temperaturedebruit temperaturaderuido
        temperaturadirumore ruistemperatuur temperaturaszumow sumovateplota kohinalampotila
        brustemperatur шумоваятемпература 雑音温度 噪声温度""",
    "other model": "modell modele modelo modello malli модель 型式 型号",
    # Heights
    "height": """height hgt ht h hohe hoehe hauteur haut altura altezza hoogte wysokosc wys vyska
        korkeus hojd hoyde hojde magassag высота""",
    "altitude": "altitude alt altitud altitudine cota quota rzedna kote",
    "ground": """ground gnd terrain gelande boden terreno terenu teren sol suelo solo suolo maaiveld
        maasto maaston maanpinnan mark terreng grund""",
    "agl": """agl aboveground abovegroundlevel ubergrund uebergrund uberboden ug audessusdusol
        parrapportausol sobreelsuelo sobreelterreno sobresuelo dalsuolo sulsuolo sls acimadosolo
        bovenmaaiveld npt nadterenem nadzemi nadpoziomemterenu overmark overbakken overterraen
        maanpinnasta ugr aosolo""",
    "antenna agl": "antennesol",
    "ground altitude": "cotadabasedatorre",
    "agl m": "magl mnpt",
    "amsl": """amsl asl msl abovesealevel abovemeansealevel sealevel ubernn ubernhn uebernn nn nhn
        unn ubermeer ngf snm sobreelniveldelmar niveldelmar slm nap npm nadmorska nadmorem
        merenpinnasta overhavet audessusduniveaudelamer
        audessusduniveaumoyendelamer""",
    "amsl m": "masl mamsl asnm msnm mslm mnpm mnm moh mum",
    "height agl": "altbas hauteursol rcagl centerline centreline heighttocenterraat",
    "height amsl antenna": "rcamsl",
    "mast": "mast tower structure support sup pylone torre maszt masztu stozar building",
    # Spectrum
    "frequency": """frequency frequencies freq frq f frequence frequenz frecuencia frec frequencia
        frequenza frequentie czestotliwosc czest kmitocet frekvence frekvencia frekvens taajuus
        частота 周波数 频率 referencefrequency duplexfrequency""",
    "bandwidth": """bandwidth bw bwidth channelwidth channelspacing bandbreite kanalbreite
        largeurdebande
        largeurducanal largeurcanal anchodebanda anchobanda anchuradebanda larguradebanda
        larguradefaixa largurabanda larghezzadibanda larghezzabanda bandbreedte szerkan
        szerokosckanalu szerokoscpasma sirkapasma sirkakanalu kaistanleveys bandbredd bandbredde""",
    "band": "band bande banda pasmo range",
    "channel": "channel ch kanal canal canale kanaal",
    "emission": """emission emissions emissao emision emissione emissiondesignator emissioncode
        designacaoemissao designationofemission em""",
    # Whose value it is
    "rx": """rx receive receiver receiving received reception recv rcv rec victim empfang empfanger
        empfaenger recepteur recepcion receptor receptora recepcao ricezione ricevitore ricevente
        ontvangst ontvanger ontvang odb odbioru odbiornik odbiornika odbiorcza odbiorczej prijem
        prijimac prijimace prijimaci vastaanotto vastaanotin vastaanottimen mottagare mottagning
        mottagar mottaker mottak empf modtager modtage
        rececao приема""",
    "tx": """tx transmit transmitter transmitting transmitted transmission xmit sende sender
        emetteur transmision transmisor emisor transmissao transmissor trasmissione trasmettitore
        zend zender nad nadawania nadajnik nadajnika nadawcza nadawczej vysilac vysilace vysilaci
        lahetys lahetin lahettimen sandare sandar sandning sending передачи""",
    "rx tx": "tr",
    "far": """far farend remote remoteend other otherend opposite peer partner target distant
        gegenstelle gegenstation correspondant remota remoto protistanice vastaasema""",
    "near": "near nearend local own",
    "a": "aend s1 start von origin origen",
    "b": "bend s2 end bis destination destino dest",
    # Identity
    "name": """name nom nombre nome naam nazwa nazev nimi namn navn nev label название 名称
        bezeichnung denominazione""",
    "site": """site station stn sta location loc standort stelle funkstelle estacion estacao
        stazione stacja stacji stanice stanoviste asema aseman stasjon emplazamiento sito locatie
        lokalizacja lieu observatory telescope link hub cell""",
    "callsign": "callsign call rufzeichen indicatif indicativo",
    "id": "id identifier no nr num number numero nummer reference code kod cod nm",
    "licence": """licence license lic authorization authorisation permit pozw pozwolenia zuteilung
        licencia licenca vergunning lupa""",
    "town": """city town place stadt ort ville commune municipio comune miejscowosc obec plaats
        kunta""",
    "type": "type typ tipo function fonction mode usage use role art class betriebsart rodzaj flag",
    "unit": "unit units einheit unite unidad unidade jednostka eenheid",
    # Words that change nothing
    "": """of the at to from t de du des la le d l del della di da do der van in en w n e nb cd cor
        sid lb decimal dec dd dezimal wgs wgs84 etrs etrs89 nad83 gda94 gda2020 epsg4326 geo
        geographic geogr geografische geographische geografica geographique north east nord true
        main lobe beam boresight radiation centre center central centrale mitte mitten carrier
        assigned operating nominal value isotropic total necessary occupied level system input
        stredni keski principal centro radiacion radiacao etn bound edge pair paired""",
    # Words that make it another quantity
    "bound": "lower upper low high max maximum maxima minimum unten oben",
    "other": """tolerance stability offset error accuracy uncertainty separation spacing shift
        duplex step raster count plan beamwidth width halfpower ratio polarisation polarization
        polarizacao pattern model make manufacturer prod date distance length path atpc margin
        worst avoid sector sectors diversity ellipsoid average haat effective eff clutter magnetic
        electrical mechanical horizon power eirp erp pire licensee licencee owner operator company
        entidade address status source method description comment elements fade lna amplifier
        meiapotencia rain free back reverse reciprocal systemgain codinggain iffrequency
        intermediate oscillator sidelobe offaxis""",
}

# Beside a frequency, these make it an edge of a range.
EDGES = {
    "lower": "lower low min minimum start von unten untere inferieure inferior inicial dolna",
    "upper": "upper high max maximum stop end bis oben obere superieure superior final gorna",
}

# Cells that say "not given".
EMPTY_CELLS = ("", "-", "--", "---", "–", "—")
UNKNOWN_CELLS = frozenset(
    ("n/a", "na", "n.a.", "n/s", "n/d", "nd", "n.d.", "k.a.", "b.d.", "null", "<null>", "none",
     "nan", "unknown", "?", "omni")
)  # fmt: skip


# Slovak, Slovene, Croatian, Hungarian, Romanian, Turkish, the Baltic languages, Vietnamese
_LATIN = {
    "lat": "zemljopisnasirina geografskasirina platuma platums laiuskraad vĩđộ lintang",
    "lon": """zemljopisnaduzina geografskaduzina zemljepisnadolzina zemepisnadlzka ilguma garums
        pikkuskraad kinhđộ bujur""",
    "azimuth": "asimuut azimutas gocphuongvi",
    "elevation": "elevacija elevatia",
    "elevation angle": "emelkedesiszog yukselisacisi yukselmeacisi gocngang",
    "angle": "unghi kut uhol szog acisi",
    "antenna": "anten antene antenei antenos",
    "gain": "castig dobitak kazanc kazanci voimendus stiprinimas",
    "diameter": "diametru promjer priemer atmero capi",
    "height": "inaltime inaltimea visina yukseklik yuksekligi korgus aukstis augstums đocao tinggi",
    "altitude": "rakim",
    "amsl": "tengerszintfeletti",
    "agl": "foldfeletti iznadtla nadzemou yerden",
    "frequency": "frecventa frekvencija frekans frekansi frekuensi sagedus daznis tanso",
    "bandwidth": "savszelesseg bantgenisligi latimedebanda",
    "rx": "receptie veteli prijamna prijemna sprejemna prijmu prijimacia alici alis vastuvotu thu",
    "tx": """emisie adasi odasiljacka predajna oddajna vysielania vysielacia verici veris saate
        phat""",
    "name": "denumire naziv nazov neve adi pavadinimas nosaukums nama tentram",
    "site": "statie postaje postaja allomas istasyon stasiun",
    "": "foldrajzi",
}

_CYRILLIC_AND_GREEK = {
    "lat": "ширина πλάτος",
    "lon": "довгота дължина μήκος",
    "azimuth": "αζιμούθιο",
    "elevation angle": "кутмісця γωνίαανύψωσης",
    "antenna": "антенна антени антена антената κεραία κεραίας",
    "gain": "усиления ку підсилення усилване κέρδος απολαβή",
    "diameter": "діаметр диаметър διάμετρος",
    "height": "висота височина ύψος",
    "altitude": "υψόμετρο",
    "amsl": "надуровнемморя надрівнемморя",
    "agl": "подвеса підвісу надземлей надуровнемземли",
    "frequency": "частоты честота συχνότητα",
    "bandwidth": "ширинаполосы ширинасмуги εύροςζώνης",
    "rx": "прм прийому приемане приемника λήψης",
    "tx": "прд передачі предаване передатчика εκπομπής",
    "name": "наименование назва име όνομα",
    "site": "рэс станция станции станції σταθμού σταθμός",
    "": "коэффициент коефіцієнт географска γεωγραφικό",
}

_ASIAN = {
    "lat": "北緯 北纬 위도 خطالعرض",
    "lon": "東経 东经 東經 經度 경도 خطالطول",
    "lat south": "南緯 南纬",
    "lon west": "西経 西经 西經",
    "minutes": "分 분",
    "seconds": "秒 초",
    "azimuth": "方位 指向方向 방위각 السمت",
    "elevation angle": "俯仰角 앙각",
    "antenna": "空中線 アンテナ 天线 天線 안테나 공중선 الهوائي",
    "gain": "增益 이득 كسب",
    "diameter": "直径 口径 직경",
    "height": "高 高さ 高度 높이 ارتفاع",
    "altitude": "標高",
    "amsl": "海抜 海拔 해발 해발고",
    "agl": "地上 距地 지상고",
    "frequency": "頻率 주파수 تردد التردد",
    "bandwidth": "帯幅 帯域幅 带宽 頻寬 대역폭",
    "rx": "受信 接收 收信 수신 الاستقبال",
    "tx": "送信 发射 發射 发信 송신 الإرسال",
    "name": "名 名稱 명 명칭 اسم",
    "site": "無線局 局 台站 站 무선국 المحطة",
    "": "占有 中心",
}

MORE_WORDS = (_LATIN, _CYRILLIC_AND_GREEK, _ASIAN)
