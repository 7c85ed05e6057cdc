"""Downloads: the files of a folder or a zip archive, and gzipped files. All is read in memory."""

import gzip
import io
import zlib
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from hapsgis.errors import HapsgisError
from hapsgis.parsing.rows import MAX_UNPACKED_BYTES, is_zip, open_archive, unpack
from hapsgis.parsing.text import read_bytes

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".psv", ".dat", ".xlsx", ".xlsm", ".xls", ".ods")
_LAYER_SUFFIXES = (".shp", ".gpkg", ".geojson", ".kml", ".kmz")
_NOTES = ("readme", "read_me", "license", "licence.txt", "lisezmoi", "liesmich", "copyright")


@dataclass(frozen=True)
class Member:
    """A file on the disk, or the file `name` in an archive on the disk."""

    path: Path
    name: str = ""

    def __str__(self) -> str:
        return f"{self.path}: {self.name}" if self.name else str(self.path)

    @property
    def file_name(self) -> str:
        """In lower case, without its folder or `.gz`."""
        name = PurePosixPath(self.name.replace("\\", "/")).name or self.path.name
        return name.lower().removesuffix(".gz")

    def read(self) -> bytes:
        if not self.name:
            return _gunzipped(read_bytes(self.path, max_bytes=MAX_UNPACKED_BYTES), self)
        with open_archive(self.path, self.path, check_size=False) as archive:
            return _gunzipped(unpack(archive, self.name, self.path), self)


def members(path: Path) -> list[Member]:
    """The files of a folder, or of a zip archive at any depth, without those that macOS adds."""
    if is_zip(path):
        with open_archive(path, path, check_size=False) as archive:
            found = [
                Member(path, item.filename) for item in archive.infolist() if not item.is_dir()
            ]
    else:
        try:
            found = [Member(file) for file in sorted(path.iterdir()) if file.is_file()]
        except OSError as error:
            raise HapsgisError(f"{path} cannot be read: {error.strerror}.") from error
    return [member for member in found if not member.file_name.startswith(".")]


def find_members(path: Path, names: Collection[str]) -> dict[str, Member]:
    """Those of the lower-case `names` that the folder or archive holds."""
    found: dict[str, Member] = {}
    for member in members(path):
        name = member.file_name
        if name in names and found.setdefault(name, member) is not member:
            raise HapsgisError(f"{path} holds {name} twice. Keep each download by itself.")
    return found


def zipped_tables(path: Path) -> list[Member]:
    """The text tables and workbooks of a zip archive, unless it holds a GIS layer."""
    found = members(path) if is_zip(path) else []
    if any(member.file_name.endswith(_LAYER_SUFFIXES) for member in found):
        return []
    tables = [member for member in found if member.file_name.endswith(_TABLE_SUFFIXES)]
    return [member for member in tables if not member.file_name.startswith(_NOTES)]


def _gunzipped(data: bytes, origin: Member) -> bytes:
    if not data.startswith(b"\x1f\x8b"):
        return data
    content = io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            while content.tell() <= MAX_UNPACKED_BYTES and (block := stream.read(1 << 24)):
                content.write(block)
    except (OSError, EOFError, zlib.error) as error:
        raise HapsgisError(f"{origin} is damaged or cut short. Fetch it again.") from error
    if content.tell() > MAX_UNPACKED_BYTES:
        raise HapsgisError(f"{origin} unpacks to more than {MAX_UNPACKED_BYTES:,} bytes. Split it.")
    return content.getvalue()
