"""Text files as people save them: any usual encoding, any line ending."""

import codecs
import re
import unicodedata
from pathlib import Path

from hapsgis.errors import HapsgisError

_SAMPLE_BYTES = 65_536
_MARKS = (  # UTF-32 first: its little-endian mark starts with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b]")

# A station list has too little prose for a statistical detector, so a code page is judged by
# whether its letters belong to one language. The earlier code page wins a tie.
_WESTERN = (
    "àâçéèêëîïôùûüœ",
    "äöüßé",
    "áéíñóúü¿¡",
    "áàâãçéêíóôõú",
    "àèéìòù",
    "åäöæøé",
    "áðéíóúýþæö",
)
_CENTRAL = ("ąćęłńóśźż", "áčďéěíňóřšťúůýžäľĺôŕ", "áéíóöőúüű", "čćđšž", "ăâîşţ")
_LATIN_PAGES = {
    "cp1252": _WESTERN,
    "cp1250": _CENTRAL,
    "iso8859-2": _CENTRAL,
    "cp1254": ("çğıöşüİâ",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž", "äöõüšž"),
    "cp850": _WESTERN,
    "mac-roman": _WESTERN,
    "cp852": _CENTRAL,
}
# A word of each other script, as bytes: everyday characters only, and no capital within it.
_OTHER_PAGES = {
    "cp1251": rb"[\xa8\xaa\xaf\xb2\xc0-\xdf]([\xb3\xb8\xba\xbf\xe0-\xff]+|[\xc0-\xdf]*)"
    rb"|[\xe0-\xff]+",
    "cp1253": rb"[\xc1-\xd9]?[\xdc-\xfe]+|[\xc1-\xd9]+",
    "koi8-r": rb"[\xe0-\xff]?[\xc0-\xdf]+",
    "cp1256": rb"[\xc1-\xdf\xe1\xe3-\xe6\xec\xed]+",
    "euc_kr": rb"([\xb0-\xc8][\xa1-\xfe])+",
    "gbk": rb"([\xa1\xa3\xb0-\xd7][\xa1-\xfe])+",
    "euc_jp": rb"([\xa1\xa3-\xa5\xb0-\xcf][\xa1-\xfe])+",
    "cp932": rb"([\x81-\x83\x88-\x98][\x40-\xfc])+",
    "big5": rb"([\xa1\xa4-\xc6][\x40-\x7e\xa1-\xfe])+",
}
_LATITUDE = re.compile("緯度|纬度|위도|широт|πλάτος|العرض", re.IGNORECASE)
_SIGNS = "°º’‘“”–—€µ²³±×·§«»´…\xa0"


def read_text(path: Path, *, max_bytes: int, encoding: str | None = None) -> str:
    """The file's text with `\\n` line ends; the encoding is detected unless it is given."""
    return decode(read_bytes(path, max_bytes=max_bytes), path, encoding)[0]


def check_file(path: Path, *, max_bytes: int) -> None:
    """Refuse anything but an ordinary file of at most `max_bytes`."""
    try:
        if path.is_dir():
            raise HapsgisError(f"{path} is a folder. Name a file in it.")
        if not path.is_file():
            raise HapsgisError(f"{path}: no such file. Check the name and the folder.")
        size = path.stat().st_size
    except OSError as error:
        raise HapsgisError(f"{path} cannot be read: {error.strerror}.") from error
    if size > max_bytes:
        raise HapsgisError(
            f"{path} is too large: {size:,} bytes, and the limit is {max_bytes:,}. "
            "Check that it is the right file, or split it."
        )


def read_bytes(path: Path, *, max_bytes: int) -> bytes:
    """The file's content, or an error that says why it cannot be had."""
    check_file(path, max_bytes=max_bytes)
    try:
        return path.read_bytes()
    except OSError as error:
        raise HapsgisError(
            f"{path} cannot be read: {error.strerror}. Close it in other programs."
        ) from error


def decode(data: bytes, path: Path | str, encoding: str | None = None) -> tuple[str, str | None]:
    """The text, and the code page if one had to be guessed."""
    guessed = None
    encoding = encoding or _wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise HapsgisError(f"{path}: unknown encoding {encoding!r}. Try utf-8 or cp1252.") from None
    except UnicodeError as error:
        if encoding:
            raise HapsgisError(f"{path} is not {encoding} text. Save it as UTF-8.") from error
        text, guessed = _decode_legacy(data.removeprefix(codecs.BOM_UTF8))
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text and 20 * text.count("\x00") < len(text) and "\n" in text:
        text = text.replace("\x00", "")  # padding that fixed-width exports leave
    sample = text[:_SAMPLE_BYTES]
    if "\x00" in text or len(_CONTROL.findall(sample)) > 2 + len(sample) // 100:
        raise HapsgisError(f"{path} is a binary file, not text. Save it as UTF-8 text.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text, guessed


def encoding_warnings(text: str, guessed: str | None) -> list[str]:
    """The warning that a guessed code page calls for. Plain Western text calls for none."""
    usual = "".join(_WESTERN[:-1]) + _SIGNS  # Icelandic letters are as often Turkish ones
    odd = f"[^\x00-\x7f{usual}{usual.upper()}]"
    if not guessed or (guessed == "cp1252" and not re.search(odd, text[: 16 * _SAMPLE_BYTES])):
        return []
    return [
        f"The text is read as {guessed}, which is a guess. If names look wrong, save the file as "
        "UTF-8, or give a station list's own encoding with --encoding (such as cp1250 or gbk)."
    ]


def fold(text: str) -> str:
    """Lower case without accents, for comparing wordings.

    >>> fold("Długość Höhe")
    'dlugosc hohe'
    """
    plain = unicodedata.normalize("NFKD", text.replace("º", "°").casefold())
    letters = "".join(char for char in plain if not unicodedata.combining(char))
    return letters.translate({ord("ł"): "l", ord("ø"): "o", ord("æ"): "ae", ord("ı"): "i"})


def squeeze(text: str) -> str:
    """Letters and digits only, for comparing headers and names as typed.

    >>> squeeze("EX 12-65/a") == squeeze("ex1265A")
    True
    """
    return "".join(filter(str.isalnum, fold(text)))


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, from the byte-order mark or from where the zero bytes fall."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    zeros = tuple(head[start::4].count(0) > len(head) / 10 for start in range(4))
    layouts: dict[tuple[bool, ...], str] = {
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
    }
    return layouts.get(zeros)


def _decode_legacy(data: bytes) -> tuple[str, str]:
    """A code page's text, or UTF-8 into which a few Windows characters were pasted."""
    sample = data[: 16 * _SAMPLE_BYTES].decode("utf-8", errors="replace")
    broken = sample.count("\ufffd")
    if len(re.findall(r"[^\x00-\x7f]", sample)) > 3 * broken:
        windows = bytes(range(0x80, 0x100)).decode("cp1252", errors="replace")
        strays = dict(enumerate(windows, 0xDC80))
        return data.decode("utf-8", errors="surrogateescape").translate(strays), "cp1252"
    page = _code_page(data)
    return data.decode(page, errors="replace"), page


def _code_page(data: bytes) -> str:
    first = re.search(rb"[\x80-\xff]", data)
    start = data.rfind(b"\n", 0, first.start()) + 1 if first else 0
    lines = data[start : start + 16 * _SAMPLE_BYTES].splitlines()
    sample = b"\n".join(line for line in lines if not line.isascii())[: _SAMPLE_BYTES // 8]
    scores = {
        page: _latin_score(sample.decode(page, errors="replace"), alphabets)
        for page, alphabets in _LATIN_PAGES.items()
    }
    best = max(scores, key=lambda page: scores[page])
    return best if scores[best] > 0.5 else _other_page(sample) or best


def _other_page(sample: bytes) -> str | None:
    """The page that spells a header's word, else the most words; a detector breaks a tie."""
    words = re.findall(rb"[\x80-\xff][\x40-\x7e\x80-\xff]*", sample)
    scores = {
        page: (
            bool(_LATITUDE.search(sample.decode(page, errors="replace"))),
            sum(bool(re.fullmatch(rb"(%s)[\x40-\x7e]*" % form, word)) for word in words),
        )
        for page, form in _OTHER_PAGES.items()
    }
    best = max(scores.values())
    pages = [page for page in scores if scores[page] == best]
    from charset_normalizer import from_bytes

    match = from_bytes(sample.rpartition(b"\n")[0] or sample, cp_isolation=pages).best()
    if match and (match.coherence or not any(best)):
        return match.encoding
    return pages[0] if any(best) else None


def _latin_score(text: str, alphabets: tuple[str, ...]) -> float:
    """The share of the non-ASCII characters that look right in a Latin-script text."""
    total = sum(not char.isascii() for char in text) or 1
    text = re.sub(r"[^\x00-\x7f]{4,}", " ", text)  # so long a run is another script
    signs = sum(
        char in _SIGNS and (char in "’´–\xa0" or not (before.isalpha() and after.isalpha()))
        for before, char, after in zip(" " + text, text, text[1:] + " ", strict=False)
    )
    letters = [
        char if char == "İ" else char.lower()
        for before, char in zip(" " + text, text, strict=False)
        if not (char.isascii() or before.isdigit() or (before.islower() and char.isupper()))
    ]
    one = max(sum(char in alphabet for char in letters) for alphabet in alphabets)
    every = sum(char in "".join(alphabets) for char in letters)
    return (signs + 0.1 * one + 0.9 * every) / total
