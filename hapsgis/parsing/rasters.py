"""The files that hold a raster: their formats, their side files, and their places in a zip.

A file in a zip has the path that it would have if the zip were a folder.
"""

import re
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path

from hapsgis.errors import HapsgisError
from hapsgis.parsing.rows import is_zip, open_archive

FORMATS = "GeoTIFF, SRTM .hgt, DTED, .asc, .bil, .flt, .img, .dem or VRT"
TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
# GDAL's drivers that read local data only. Left to itself, it picks any by a file's content.
_DRIVERS = {
    "GTiff": (".tif", ".tiff"),
    "SRTMHGT": (".hgt", ".hgt.gz"),
    "DTED": (".dt0", ".dt1", ".dt2"),
    "AAIGrid": (".asc",),
    "EHdr": (".bil", ".flt"),
    "HFA": (".img",),
    "USGSDEM": (".dem",),
}
SUFFIXES = (*(end for ends in _DRIVERS.values() for end in ends), ".vrt")
# The layers of quality that ASTER, ALOS and Copernicus supply beside their heights.
_NOT_HEIGHTS = re.compile(r"_(num|msk|stk|edm|flm|hem|wbm)\.tiff?$|^\.", re.IGNORECASE)
_SIDE_SUFFIX = re.compile(r"(\.(ovr|msk|aux|aux\.xml))+$|\.(prj|hdr|tfw|tifw|wld|blw)$")


def driver_by_name(path: Path) -> str | None:
    name = path.name.lower()
    return next((driver for driver, ends in _DRIVERS.items() if name.endswith(ends)), None)


def driver_of(path: Path) -> str:
    """The one driver that may read the file."""
    named = driver_by_name(path) or "GTiff"
    return "GTiff" if named == "GTiff" or header(path).startswith(TIFF_MARKS) else named


def is_tile(path: Path) -> bool:
    """Whether a file that is found in a folder or a zip holds heights, by its name."""
    return driver_by_name(path) is not None and not _NOT_HEIGHTS.search(path.name)


def holder(path: Path) -> Path:
    """The file on disk: the zip that holds this one, or itself."""
    return next(filter(is_zip, path.parents), path)


def gdal_name(path: Path) -> str:
    archive = holder(path)
    if archive == path:
        return str(path.absolute())
    return f"/vsizip/{archive.absolute()}/{path.relative_to(archive).as_posix()}"


def _members(path: Path) -> dict[Path, str]:
    """The name within the zip of each file in it."""
    status = path.stat()
    return _listed(path, (status.st_mtime_ns, status.st_size))


@lru_cache(maxsize=8)
def _listed(path: Path, version: tuple[int, int]) -> dict[Path, str]:
    with open_archive(path, path, check_size=False) as archive:
        files = [entry for entry in archive.infolist() if not entry.is_dir()]
    members = {path / entry.filename.replace("\\", "/"): entry.filename for entry in files}
    # GDAL must find the files that were checked here: it prefers a second name in the extra field.
    renamed = any(
        side in entry.extra.lower() and not entry.filename.lower().encode().endswith(side)
        for entry in files
        for side in (b".ovr", b".msk", b".aux")
        if side + b".xml" not in entry.extra.lower()
    )
    outside = any(".." in m.parts[len(path.parts) :] or path not in m.parents for m in members)
    if renamed or outside or len(members) < len(files):
        raise HapsgisError(f"{path}: the names in it are ambiguous. Unzip it yourself.")
    return members


def zipped_tiles(path: Path) -> list[Path]:
    return sorted(filter(is_tile, _members(path)))


def exists(path: Path) -> bool:
    archive = holder(path)
    return path.is_file() if archive == path else path in _members(archive)


def header(path: Path) -> bytes:
    """The first bytes, by which GDAL would choose a driver."""
    on_disk = holder(path)
    try:
        if on_disk == path:
            with path.open("rb") as stream:
                return stream.read(1024)
        with (
            open_archive(on_disk, on_disk, check_size=False) as archive,
            archive.open(_members(on_disk)[path]) as member,
        ):
            return member.read(1024)
    except OSError as error:
        raise HapsgisError(f"{path} cannot be read: {error.strerror}.") from None
    except HapsgisError:
        raise
    except Exception:  # each compression method has errors of its own
        raise HapsgisError(f"{path} cannot be unpacked. Unzip it yourself.") from None


def side_files(path: Path) -> list[Path]:
    """What GDAL may read beside a raster, in any case: georeferencing, overviews and masks."""
    archive = holder(path)
    if archive == path:
        sides = _sides_in(path.parent, path.parent.stat().st_mtime_ns)
    else:
        sides = _by_owner(_members(archive))
    owners = dict.fromkeys([path.name.lower(), path.stem.lower()])
    found = (side for owner in owners for side in sides.get(owner, ()))
    return [side for side in found if side != path and side.parent == path.parent]


@lru_cache(maxsize=8)
def _sides_in(folder: Path, changed_ns: int) -> dict[str, list[Path]]:
    """Kept until the folder changes, since each of thousands of tiles asks."""
    return _by_owner(sorted(folder.iterdir()))


def _by_owner(files: Iterable[Path]) -> dict[str, list[Path]]:
    sides: dict[str, list[Path]] = {}
    for file in files:
        if found := _SIDE_SUFFIX.search(name := file.name.lower()):
            sides.setdefault(name[: found.start()], []).append(file)
    return sides
