"""Map tiles of the user's own. A scenario may come from anyone, so it cannot name them."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from urllib.parse import quote, urlsplit

from hapsgis.errors import HapsgisError

_EXAMPLES = "https://example.org/{z}/{x}/{y}.png or file:///maps/{z}/{x}/{y}.png"
_FIELDS = ({"{z}", "{x}", "{y}"}, {"{z}", "{x}", "{-y}"})

# What the command line gives.
ADDRESS: ContextVar[str | None] = ContextVar("tiles", default=None)
CREDIT: ContextVar[str | None] = ContextVar("tiles_credit", default=None)


@dataclass(frozen=True)
class Tiles:
    address: str  # in Web Mercator, with {z}, {x} and {y}
    credit: str

    @property
    def title(self) -> str:
        return f"Tiles: {self.credit}"


@contextmanager
def giving(setting: ContextVar[str | None], value: str | None) -> Iterator[None]:
    token = setting.set(value)
    try:
        yield
    finally:
        setting.reset(token)


def chosen_tiles(address: str | None = None, credit: str | None = None) -> Tiles | None:
    """Those named here, on the command line or in the environment. An empty address means none."""
    address = ADDRESS.get() if address is None else address
    credit = credit or CREDIT.get()
    if address is None:  # the environment's credit is for its own tiles alone
        address = os.environ.get("HAPSGIS_TILES", "")
        if credit and not address:
            raise HapsgisError("A credit for tiles is given, but no tile address.")
        credit = credit or os.environ.get("HAPSGIS_TILES_CREDIT")
    if not (address := address.strip()):
        return None
    # An address copied from QGIS or a browser has its braces encoded.
    address = re.sub(r"%7B(-?[xyz])%7D", r"{\1}", address, flags=re.IGNORECASE)
    if fault := _fault(address):
        raise HapsgisError(f"The tile address {fault}. Write it as {_EXAMPLES}.")
    credit = " ".join((credit or "").split()) or urlsplit(address).hostname or "local files"
    return Tiles(quote(address, safe="%{}:/?[]@!$&()*+,;="), credit)


def _fault(address: str) -> str | None:
    if not re.match(r"https?://[^/\\\s]|file:///[^/\\]", address, re.IGNORECASE):
        return "must begin with http:// or https:// and a host, or with file:/// and a folder"
    if not address.isprintable():
        return "holds a control character"
    try:
        host = urlsplit(address).netloc
    except ValueError:
        return "has a host that cannot be read"
    if "@" in host:
        return "holds a user's name or password, which every reader of the map would get"
    fields = set(re.findall(r"\{[^{}]*\}|[{}]", address))
    if "{s}" in fields:
        return "holds {s}, which QGIS does not read: put one server's letter there"
    if fields not in _FIELDS:
        return "must hold {z}, {x} and {y}, and nothing else in braces"
    return None
