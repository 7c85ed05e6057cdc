"""Numbers as people type them: decimal commas, grouped thousands, typographic signs."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Literal

Decimal = Literal[".", ","]

TWO_WAY_NUMBER = r"[+-]?[1-9]\d{0,2}[.,]\d{3}"

_SIGNS = str.maketrans(dict.fromkeys("−–‐‑", "-") | {"’": "'"})
_SIMPLE = re.compile(r"-?[0-9]{1,9}(\.[0-9]+)?")
_PLAIN = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_SPACED = re.compile(r"[+-]?\d{1,3}([ ']\d{3})+([.,]\d*)?")
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{group}]\d{{3}})+([{mark}]\d*)?")
    for mark, group in (".,", ",.")
}
_TWO_WAY = re.compile(TWO_WAY_NUMBER)


def tidy(text: str) -> str:
    """The cell without padding, typographic signs or a spreadsheet's text marker."""
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).translate(_SIGNS)
    text = text.strip(" \t\n\u200b\u200e\u200f\ufeff").lstrip("'")
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def is_two_way(text: str) -> bool:
    """Whether the mark could be a decimal or group thousands, as in `6,460`."""
    return bool(_TWO_WAY.fullmatch(tidy(text)))


def parse_number(text: str, decimal: Decimal = ".") -> float:
    """A finite number. `decimal` settles only what could be read both ways.

    >>> parse_number("1.234,5"), parse_number("6,460"), parse_number("6,460", ",")
    (1234.5, 6460.0, 6.46)
    """
    if decimal == "." and _SIMPLE.fullmatch(text):  # much the quicker way
        return float(text)
    body = tidy(text)
    if _SPACED.fullmatch(body):
        body = body.replace(" ", "").replace("'", "")
    mark = decimal if _TWO_WAY.fullmatch(body) else _own_mark(body)
    if _GROUPED[mark].fullmatch(body):
        body = body.replace("," if mark == "." else ".", "")
    body = body.replace(",", ".")
    if not _PLAIN.fullmatch(body) or not math.isfinite(float(body)):
        raise ValueError("not a number")
    return float(body)


def is_number(text: str) -> bool:
    try:
        parse_number(text)
    except ValueError:
        return False
    return True


def decimal_marks(cells: Iterable[str]) -> set[Decimal]:
    """The decimal marks that the cells prove to be in use."""
    return {
        _own_mark(tidy(cell))
        for cell in cells
        if ("." in cell or "," in cell) and not is_two_way(cell) and is_number(cell)
    }


def _own_mark(body: str) -> Decimal:
    if body.count(".") > 1:
        return ","
    return "," if body.count(",") == 1 and body.rfind(",") > body.rfind(".") else "."
