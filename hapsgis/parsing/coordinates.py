"""Latitudes and longitudes in their usual spellings."""

import re
from typing import Literal

from hapsgis.parsing.text import fold

Axis = Literal["lat", "lon"]

AXIS_NAMES = {"lat": "latitude", "lon": "longitude"}
LIMITS_DEG: dict[Axis, float] = {"lat": 90.0, "lon": 180.0}

_HEMISPHERES = {
    fold(word): side
    for side, words in {
        "N": "n north northern nord norte noord nb с сш 北 北緯 北纬 북위",
        "S": "s south southern sud sur sul syd zuid zb ю юш 南 南緯 南纬",
        "E": "e east eastern est este ost oost leste l ol в вд 東 東経 东经 東經 동경",
        "W": "w west western ouest oeste ovest vest wl з зд 西 西経 西经 西經",
    }.items()
    for word in words.split()
}
_SIGNS = str.maketrans(
    dict.fromkeys("−–—‐‑－", "-")
    | dict.fromkeys("º˚*度도", "°")
    | dict.fromkeys("′’‘´`ʹ分분", "'")
    | dict.fromkeys("″”“¨ʺ秒초", '"')
    | dict.fromkeys(",．", ".")
)
_NUMBER = r"(\d+(?:\.\d*)?|\.\d+)"
# An exponent needs its sign or a fraction before it, since 7E35 is 7 degrees 35 minutes east.
_DECIMAL = re.compile(r"[+-]?(\d{1,3}(\.\d*)?([eE][+-]\d+)?|\d\.\d+[eE]\d+)")
_PARTS = re.compile(
    rf"{_NUMBER}(?:\s*[°:_/-]\s*|\s+|$)"
    rf"(?:{_NUMBER}(?:\s*[':_/-]\s*|\s+|$)(?:{_NUMBER}\s*[\"']?)?)?"
)
_LETTERED = re.compile(r"(\d)\s*(?:deg|d|°)\s*(\d[\d.]*)\s*(?:min|m)(?![a-z])", re.IGNORECASE)
_WORD = re.compile(r"[^\W\d_]+")


class OtherAxisError(ValueError):
    """A latitude where a longitude is expected, or the reverse."""


class PastHalfTurnError(ValueError):
    """A longitude from 180 to 360, which some catalogues count eastward and others westward."""

    def __init__(self, message: str, degrees: float) -> None:
        super().__init__(message)
        self.degrees = degrees


def parse_coordinate(text: str, axis: Axis) -> float:
    """Degrees north or east. Raises ValueError with a plain reason.

    >>> parse_coordinate("47°33'36\\"N", "lat")
    47.56
    >>> parse_coordinate("-0 30 00", "lon"), parse_coordinate("-0003000", "lon")
    (-0.5, -0.5)
    """
    body = text.translate(_SIGNS).strip().lstrip("'").replace("''", '"')
    if not body:
        raise ValueError(f"the {AXIS_NAMES[axis]} is empty")
    if body.endswith("-"):
        raise ValueError("a minus sign belongs before the number")
    if _DECIMAL.fullmatch(body):
        return _in_range(float(body), axis)
    body, side = _take_hemisphere(_unit_letters_to_signs(body), axis)
    if re.match(r"[^-]*\d[°'\s]*[°'\s]-\d", body):
        # A spreadsheet cannot hold -0, so the sign moves to the first part that is not zero.
        if not re.match(r"(0+[°'\s]+)+-", body):
            raise ValueError("a minus sign belongs before the degrees")
        body = "-" + body.replace("-", "")
    sign = body[:1] if body[:1] in ("+", "-") else ""
    if sign and side and (sign == "-") != (side in "SW"):
        raise ValueError(f"the sign {sign} contradicts the hemisphere {side}")
    degrees = _magnitude(body[len(sign) :].strip(), axis, lettered=bool(side))
    return _in_range(-degrees if sign == "-" or side in ("S", "W") else degrees, axis)


def hemisphere_of(word: str) -> str:
    """N, S, E or W, or empty if the word names none."""
    return _HEMISPHERES.get(fold(word), "")


def _in_range(degrees: float, axis: Axis) -> float:
    limit = LIMITS_DEG[axis]
    if not abs(degrees) <= limit:
        why = f"{degrees:g} is out of range: a {AXIS_NAMES[axis]} lies from -{limit:g} to {limit:g}"
        if axis == "lon" and 0 < degrees <= 360:
            raise PastHalfTurnError(why, degrees)
        raise (OtherAxisError if abs(degrees) < LIMITS_DEG["lon"] else ValueError)(why)
    return degrees + 0.0


def _unit_letters_to_signs(text: str) -> str:
    """Rewrite `47d33m36s`, whose last letter means seconds and not south."""
    if match := _LETTERED.search(text):
        seconds = "S" if "M" in match[0] else "s"
        tail = re.sub(rf"(?<=\d)(\s*sec|{seconds})", '"', text[match.end() :], count=1)
        return f"{text[: match.start()]}{match[1]}°{match[2]}'{tail}"
    return re.sub(r"(?<=\d)\s*(degrees|deg|d)(?![a-z])", "°", text, flags=re.IGNORECASE)


def _take_hemisphere(text: str, axis: Axis) -> tuple[str, str]:
    """Split off the hemisphere, which may lead, trail or stand in for the degree sign."""
    text = re.sub(r"(?<=[^\W\d_])\.\s*", "", text)
    words = list(_WORD.finditer(text))
    if not words:
        return text, ""
    word = words[0]
    side = "E" if word[0] in "ØøÖö" else hemisphere_of(word[0])
    if word[0] in "Zz" and axis == "lat":
        side = "S"
    if not side and word[0] in ("O", "o", "V", "v"):
        raise ValueError(f"{word[0]} is east in some languages and west in others: write E or W")
    if not side or len(words) > 1:
        raise ValueError(f"not a {AXIS_NAMES[axis]} in degrees, or degrees, minutes and seconds")
    if (side in "NS") != (axis == "lat"):
        raise OtherAxisError(f"{side} does not belong on a {AXIS_NAMES[axis]}")
    before, after = text[: word.start()].strip(), text[word.end() :].strip()
    if not (before and after):
        return (before.rstrip("-:_/ ") or after.lstrip(": ")), side
    after = re.sub(r"^(\d{4})(\d\d)$", r"\1.\2", after)  # Anatel's hundredths of a second
    if packed := re.fullmatch(r"(\d\d)(\d\d(?:\.\d+)?)", after):
        after = f"{packed[1]} {packed[2]}"
    return f"{before.rstrip('° ')}°{after}", side


def _magnitude(text: str, axis: Axis, *, lettered: bool) -> float:
    text = re.sub(r"([°'\"])(\.\d+)$", r"\2\1", text)  # 36".5 is 36.5"
    parts = _unpack(text, axis, lettered=lettered)
    if parts is None:
        match = re.fullmatch(r"(\d{1,3})\.(\d\d?)\.(\d\d?(?:\.\d\d?)?)", text)
        match = match or _PARTS.fullmatch(text)
        if not match:
            raise ValueError(
                f"not a {AXIS_NAMES[axis]} in degrees, or degrees, minutes and seconds"
            )
        parts = [part for part in match.groups() if part is not None]
    values = [float(part) for part in parts]
    if not all(value.is_integer() for value in values[:-1]):
        raise ValueError("only the last of degrees, minutes and seconds may have a fraction")
    for value, unit in zip(values[1:], ("minutes", "seconds"), strict=False):
        if value >= 60:
            raise ValueError(f"{value:g} {unit}: there are only 60")
    return sum(value * 60 ** (2 - place) for place, value in enumerate(values)) / 3600


def _unpack(text: str, axis: Axis, *, lettered: bool) -> list[str] | None:
    """DDMMSS or DDDMMSS; beside a hemisphere letter also DDMM and a lost leading zero."""
    match = re.fullmatch(r"(\d{4,7})(\.\d+)?", text)
    if not match:
        return None
    digits, fraction = match[1], match[2] or ""
    width = 2 if axis == "lat" else 3
    if len(digits) == width + 4 or (lettered and len(digits) == width + 3):
        return [digits[:-4], digits[-4:-2], digits[-2:] + fraction]
    if lettered and len(digits) == width + 2:
        return [digits[:-2], digits[-2:] + fraction]
    if digits.startswith("0"):
        raise ValueError(f"a packed {AXIS_NAMES[axis]} has {width + 4} digits")
    return None
