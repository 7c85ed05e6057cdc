"""A scenario may come from anyone, so nothing that it names may open a network address."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from hapsgis.errors import HapsgisError

# \\host\share in either slash, \\?\UNC\host and \??\UNC\host, but not \\?\C:\ on a local drive.
_NETWORK_PATH = re.compile(r"\s*(?:[\\/]{2}(?![?.][\\/][A-Za-z]:[\\/](?!.*\.\.))|[\\/]\?\?[\\/])")
# A file of datum shifts at a URL or on a share, in a PROJ string or in WKT.
_REMOTE_GRID = re.compile(
    r"(?:(?:grids|init|file|model)\s*=\s*[^\s\]]{0,2000}|(?:PARAMETERFILE|PROJ4_GRIDS)[^\]]{0,2000})"
    r"(?:[\\/]{2}|\?\?)",
    re.IGNORECASE,
)
_allowed = ContextVar("network_paths_allowed", default=False)


@contextmanager
def allowing_network_paths(allow: bool) -> Iterator[None]:
    """A permission given further out, as on the command line, still holds within."""
    token = _allowed.set(allow or _allowed.get())
    try:
        yield
    finally:
        _allowed.reset(token)


def check_path(written: str) -> None:
    """Call this first: Windows logs in to the host as soon as it is asked whether a file exists."""
    if _NETWORK_PATH.match(written) and not _allowed.get():
        raise HapsgisError(
            f"{written} is a network path. Copy the file to this computer or, if you trust the "
            "scenario, give --allow-network-paths (in Python, allow_network_paths=True)."
        )


def check_crs(text: str, where: object) -> None:
    if _REMOTE_GRID.search(text):
        raise HapsgisError(
            f"{where}: its coordinate system names a file on the network. Assign one by its EPSG "
            "code."
        )


def keep_proj_offline() -> None:
    """PROJ_NETWORK=ON, which conda sets, would let a file's datum start a download."""
    import pyproj.network

    os.environ["PROJ_NETWORK"] = "OFF"  # for the copies of PROJ within GDAL, which have no switch
    pyproj.network.set_network_enabled(False)
