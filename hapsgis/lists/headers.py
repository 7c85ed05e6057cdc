"""What a header says: its meanings, its unit, its end of a link, and the field that it names."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

from hapsgis.lists.fields import DISH_KEYS, MODEL_KEY, ListField
from hapsgis.lists.header_vocabulary import EDGES, MORE_WORDS, WORDS
from hapsgis.lists.units import fits
from hapsgis.parsing.text import fold, squeeze
from hapsgis.parsing.units import UNIT_OF, UNITS

_LONGEST_PHRASE = 8
_LONGEST_HEADER = 200
_ENTRIES = {
    fold(word): tuple(key.split())
    for table in (*MORE_WORDS, WORDS)
    for key, words in table.items()
    for word in words.split()
}
# These three symbols are words too, and are units only by their place in a header.
_ENTRIES |= {fold(word): (unit,) for word, unit in UNIT_OF.items() if word not in ("w", "in", "k")}
# These share no meaning, so each keeps its own word: a field of power must not match `EIRP`.
_ENTRIES |= {word: ("other", word) for word in WORDS["other"].split()}
_EDGES = {word: edge for edge, words in EDGES.items() for word in words.split()}
_HERTZ = {"hz", "khz", "mhz", "ghz"}
_UNSPACED = re.compile("[\u1100-\u11ff\u3040-\u9fff]")  # Korean, Japanese and Chinese
_CASED_UNIT = re.compile(r"[kKMG]?Hz|dB[idmW]?(?![a-z])|[km]W\b")
_LETTERS = {"a": "a", "1": "a", "b": "b", "2": "b"}
_SIDES = ("far", "near", "a", "b")


@dataclass(frozen=True)
class Header:
    text: str
    meanings: frozenset[str]
    unknown: frozenset[str]
    unit: str
    role: str  # rx, tx, both or empty
    side: str  # near, far, a, b or empty

    def has(self, *meanings: str) -> bool:
        """Whether it has any of these meanings."""
        return not self.meanings.isdisjoint(meanings)

    @property
    def end(self) -> tuple[str, str]:
        return ("" if self.role == "both" else self.role, self.side)


@lru_cache(maxsize=4096)
def parse_header(text: str) -> Header:
    """
    >>> header = parse_header("Empfangsfrequenz [GHz]")
    >>> set(header.meanings), header.unit, header.role
    ({'frequency'}, 'ghz', 'rx')
    """
    tokens = _tokens(text[:_LONGEST_HEADER])
    found, unknown = _band_edge(tokens) or _meanings(tokens)
    if "frequency" in found:  # fréquence d'émission
        found = ["tx" if word == "emission" else word for word in found]
    if "lat" in found or "lon" in found:
        found = _coordinate_letters(found, unknown, text)
        unknown -= {"s", "o"}
    elif re.search(r"[(\[_ ]W[)\]]?$|_w$", text):
        found.append("w")
    if re.search(r"[(\[_]in[)\]]?$", text, re.IGNORECASE):
        found.append("in")
    if "noisetemperature" in found and "k" in unknown:
        found, unknown = [*found, "k"], unknown - {"k"}
    units = [word for word in found if word in UNITS]
    roles = {"rx", "tx"}.intersection(found)
    return Header(
        text=text,
        meanings=frozenset(found).difference(UNITS, roles, _SIDES),
        unknown=frozenset(unknown),
        unit="/".join(dict.fromkeys(units)),
        role="both" if len(roles) > 1 else "".join(roles),
        side=next((word for word in found if word in _SIDES), ""),
    )


def _tokens(text: str) -> list[str]:
    text = _CASED_UNIT.sub(lambda match: f" {match[0].lower()} ", text)
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text)
    text = re.sub(r"^n\.?°", "no ", fold(text)).replace("°", " deg ").replace("%", " percent ")
    text = re.sub(r"""[(\[ ](''|["”])[)\]]?$""", " sec", text)
    text = re.sub(r"[(\[ ]['’][)\]]?$", " min", text)
    # First or last, these name one of two, as in `to_lat`; within, they are only prepositions.
    for word, side in (("from", "start"), ("to", "end")):
        text = re.sub(rf"^{word}(?![a-z])|(?<![a-z]){word}(?=[\W_]*([kmg]?hz)?\W*$)", side, text)
    return re.findall(r"[^\W\d_]+|\d+", text)


def _meanings(tokens: list[str]) -> tuple[list[str], set[str]]:
    found: list[str] = []
    unknown = set()
    while tokens:
        sizes = range(min(len(tokens), _LONGEST_PHRASE), 0, -1)
        size = next((size for size in sizes if "".join(tokens[:size]) in _ENTRIES), 0)
        if size:
            found += _ENTRIES["".join(tokens[:size])]
        elif tokens[0] in _LETTERS:
            found.append(_LETTERS[tokens[0]])
        elif (parts := _compound(tokens[0])) is not None:
            found += parts
        else:
            unknown.add(tokens[0])
        tokens = tokens[size or 1 :]
    return found, unknown


def _band_edge(tokens: list[str]) -> tuple[list[str], set[str]] | None:
    """The meanings of a header such as `Start frequency`, whose words elsewhere mean more."""
    edges = [_EDGES[token] for token in tokens if token in _EDGES]
    if len(edges) != 1:
        return None
    found, unknown = _meanings([token for token in tokens if token not in _EDGES])
    spectrum = {"frequency", *_HERTZ}
    is_edge = spectrum & set(found) and set(found) <= {*spectrum, "band", "channel", "rx", "tx"}
    return (found + edges, unknown) if is_edge else None


@lru_cache(maxsize=4096)
def _compound(word: str) -> tuple[str, ...] | None:
    """The meanings of a word made wholly of entries, with or without linking letters."""
    if word in _ENTRIES:
        return _ENTRIES[word]
    if _UNSPACED.match(word):
        cuts = (cut for cut in range(len(word) - 1, 0, -1) if word[:cut] in _ENTRIES)
        splits = ((word[:cut], _compound(word[cut:])) for cut in cuts)
        return next((_ENTRIES[head] + rest for head, rest in splits if rest is not None), None)
    for cut in range(len(word) - 2, 1, -1):
        head, tail = word[:cut], word[cut:]
        if head not in _ENTRIES or (cut == 2 and head not in ("rx", "tx")):
            continue
        for rest in (tail, re.sub(r"^(en|[sne])", "", tail)):
            if (len(rest) > 2 or rest in ("rx", "tx", "hz", "id")) and (
                parts := _compound(rest)
            ) is not None:
                return _ENTRIES[head] + parts
    return None


def _coordinate_letters(found: list[str], unknown: set[str], text: str) -> list[str]:
    """Beside a latitude or longitude, single letters are minutes, seconds and hemispheres."""
    if "m" in found and "s" in unknown:
        return [word for word in found if word != "m"] + ["sexagesimal"]
    if "minutes" in found and "seconds" in found:
        return [word for word in found if word not in ("minutes", "seconds")] + ["sexagesimal"]
    if re.search(r"[(\[°_ ]W[)\]]?$", text) and "hemisphere" not in found:
        return [*found, "west"]
    if re.search(r"(?i:longitud)\W*[(\[°]O[)\]]?$", text):  # Spanish oeste
        return [*found, "west"]
    if (
        re.search(r"([(\[°]|(?i:latitude?) )S[)\]]?$", text)
        and "lat" in found
        and "hemisphere" not in found
    ):
        return [*found, "south"]
    renamed = {"m": "minutes", "height": "hemisphere", "direction": "hemisphere"}
    found = [renamed.get(word, word) for word in found]
    return [*found, "seconds"] if "s" in unknown else found


EXACT, CLEAR, LIKELY, GUESS = 0, 1, 2, 3
MOST_UNKNOWN_WORDS = 2


class _HeaderRule(NamedTuple):
    key: str
    needs: str  # every one of these; a|b is either
    allows: str = ""
    rank: int = CLEAR


# The first rule that fits decides. `elevation?` and `antenna_elevation?` are settled by the values.
_RULES = (
    _HeaderRule("azimuth_deg", "azimuth", "antenna dish angle direction bound"),
    _HeaderRule(
        "elevation_deg", "elevation|vertical angle|deg", "elevation vertical antenna dish tilt"
    ),
    _HeaderRule("elevation_deg", "tilt down", "antenna dish angle", LIKELY),
    _HeaderRule("elevation_deg", "tilt", "antenna dish angle vertical elevation", LIKELY),
    _HeaderRule("elevation_deg", "site deg", rank=LIKELY),  # French
    _HeaderRule("azimuth_deg", "direction", "antenna dish angle", LIKELY),
    _HeaderRule("gain_dbi", "gain", "antenna dish bound"),
    _HeaderRule("height_m", "height|altitude|elevation agl antenna|dish"),
    _HeaderRule("height_m", "mast height", "agl", GUESS),
    _HeaderRule("height_m", "agl", "height altitude elevation antenna"),
    _HeaderRule("height_amsl_m", "antenna|dish amsl", "height altitude elevation"),
    _HeaderRule("height_m", "antenna|dish height"),
    _HeaderRule("ground_m", "ground", "height altitude elevation amsl"),
    _HeaderRule("ground_m", "amsl", "height altitude elevation"),
    _HeaderRule("ground_m", "altitude"),
    _HeaderRule("ground_m", "site height|elevation", rank=LIKELY),
    _HeaderRule("height_m", "height", rank=LIKELY),
    _HeaderRule("antenna_elevation?", "antenna|dish elevation|altitude"),
    _HeaderRule("elevation?", "elevation"),
    _HeaderRule("lower_frequency_mhz", "lower", "frequency band channel"),
    _HeaderRule("upper_frequency_mhz", "upper", "frequency band channel"),
    _HeaderRule("bandwidth_mhz", "bandwidth", "channel emission frequency"),
    _HeaderRule("frequency_mhz", "frequency", "channel"),
    _HeaderRule("frequency_mhz", "khz|mhz|ghz", "channel", LIKELY),
    _HeaderRule("bandwidth_mhz", "emission", "id type", LIKELY),
    _HeaderRule("diameter_m", "diameter", "antenna dish"),
    _HeaderRule("diameter_m", "antenna|dish size"),
    _HeaderRule("diameter_m", "dish m|cm|ft", rank=LIKELY),
    _HeaderRule("gain_dbi", "dbi|dbd", "antenna", LIKELY),
    _HeaderRule("feeder_loss_db", "feeder loss", "antenna"),
    _HeaderRule("feeder_loss_db", "loss", "antenna", GUESS),
    _HeaderRule("noise_figure_db", "noisefigure"),
    _HeaderRule("noise_temperature_k", "noisetemperature"),
)

_COMPASS = dict.fromkeys(("n", "north", "nord", "norte"), "y")
_COMPASS |= dict.fromkeys(("e", "east", "ost", "est", "este"), "x")

# In order of preference.
_NAME_RULES = (
    _HeaderRule("name", "name"),
    _HeaderRule("name", "callsign"),
    _HeaderRule("name", "site"),
    _HeaderRule("name", "antenna id"),
    _HeaderRule("name", "site id"),
    _HeaderRule("name", "licence", "id"),
    _HeaderRule("name", "town", "name"),
    _HeaderRule("name", "id"),
)

# In order of preference. Some registers give the model as the antenna's name or type.
_MODEL_RULES = (
    _HeaderRule("model", "antenna|dish model", "other name id type make manufacturer"),
    _HeaderRule("model", "antenna|dish pattern", "other name id"),
    _HeaderRule("model", "antenna|dish name"),
    _HeaderRule("model", "antenna|dish type"),
)

# A column left unread that has one of these meanings is worth a warning while the field is unread.
HINTS = {
    "azimuth_deg": ("azimuth", "direction"),
    "elevation_deg": ("elevation", "tilt"),
    "gain_dbi": ("gain", "dbi", "dbd"),
    "diameter_m": ("diameter", "dimension"),
    "height_m": ("height", "agl"),
    "ground_m": ("ground", "altitude", "amsl"),
    "frequency_mhz": ("frequency", "band", "hz", "khz", "mhz", "ghz"),
    "feeder_loss_db": ("feeder",),
    "noise_figure_db": ("noise", "noisefigure"),
    "noise_temperature_k": ("noisetemperature",),
}


def _holds(rule: _HeaderRule, header: Header) -> bool:
    present = header.meanings | {header.unit}
    groups = [set(group.split("|")) for group in rule.needs.split()]
    allowed = set(rule.allows.split()).union(*groups, {"site"})
    return all(group & present for group in groups) and header.meanings <= allowed


def classify(header: Header) -> tuple[str, int] | None:
    """The ready-made field that the header names, and how surely."""
    for rule in _RULES:
        if not _holds(rule, header):
            continue
        if header.has("bound") and "max" not in squeeze(header.text):
            return None
        if not header.unknown:
            return rule.key, rule.rank + 1 if header.has("bound") else rule.rank
        if rule.rank == CLEAR and len(header.unknown) <= MOST_UNKNOWN_WORDS:
            return rule.key, GUESS
        return None
    return None


def name_rank(header: Header) -> int | None:
    """How good a station name the column would give; lower is better."""
    if squeeze(header.text) == "name":
        return 0
    for rank, rule in enumerate(_NAME_RULES, 1):
        if _holds(rule, header) and not header.unit:
            return rank + len(_NAME_RULES) if header.unknown else rank
    return None


def model_rank(header: Header) -> int | None:
    """How surely the column gives the antenna's model; lower is better."""
    if header.unit or header.unknown:
        return None
    return next((rank for rank, rule in enumerate(_MODEL_RULES) if _holds(rule, header)), None)


def diversity_key(header: Header) -> str:
    """The field of a diversity dish that the column gives, or empty."""
    if not header.has("diversity"):
        return ""
    meanings = (header.meanings - {"diversity", "other"}) | {"antenna"}
    plain = replace(header, meanings=meanings)
    key = MODEL_KEY if model_rank(plain) is not None else (classify(plain) or ("",))[0]
    return key if key in DISH_KEYS else ""


def declared_rank(header: Header, field: ListField) -> int | None:
    """How the header matches the field's key or one of its own wordings."""
    if squeeze(header.text) == squeeze(field.key):
        return EXACT
    if field.key in {rule.key for rule in _RULES} and not field.wordings:
        return None
    years = {word for word in header.unknown if word.isdigit() and len(word) == 4}
    for wording in map(parse_header, (field.key, *field.wordings)):
        if squeeze(header.text) == squeeze(wording.text):
            return CLEAR
        words = (wording.meanings | wording.unknown) - {"site"}
        if words and words == (header.meanings | header.unknown) - {"site"} - years:
            return CLEAR if fits(header.unit, field) else None
    return None


def axis_of(header: Header) -> str:
    """`lat`, `lon`, `x`, `y`, `pair` for both in one cell, or empty."""
    if axis := _COMPASS.get(squeeze(header.text)):
        return axis
    parts = {"minutes", "seconds", "hemisphere", "sexagesimal", "west", "south"}
    core = header.meanings - parts - {"site", "antenna", "mast", "position", "id"}
    if header.unit in ("", "deg"):
        if core in ({"lat"}, {"lat", "y"}, {"lon"}, {"lon", "x"}):
            return "lat" if "lat" in core else "lon"
        if core == {"lat", "lon"} or (not core and header.has("position") and not header.unknown):
            return "pair"
    if core in ({"x"}, {"y"}) and len(header.unknown) <= MOST_UNKNOWN_WORDS:
        return "".join(core)
    return ""
