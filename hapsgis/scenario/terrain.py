"""The section on terrain, and the files that it names."""

from fnmatch import fnmatchcase
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, ValidationInfo

from hapsgis.errors import HapsgisError
from hapsgis.parsing import rasters
from hapsgis.parsing.rows import is_zip
from hapsgis.parsing.vrt import is_vrt, read_vrt
from hapsgis.scenario.values import Also, Section, located

MAX_FILES = 5000

_DTED_LEVELS = 3  # of folders below the one named, as in disc/DTED/E007/N47.DT1


def _holds_heights(path: Path) -> bool:
    if is_zip(path):
        return bool(rasters.zipped_tiles(path))
    return path.is_file() and (rasters.is_tile(path) or path.suffix.lower() == ".vrt")


def _in_folder(folder: Path) -> list[Path]:
    """The folder's own files, and the DTED cells in the folders below it."""
    patterns = ("*/" * level + "*.[dD][tT][012]" for level in range(1, _DTED_LEVELS + 1))
    return [*folder.iterdir(), *(cell for pattern in patterns for cell in folder.glob(pattern))]


def _matching(folder: Path, patterns: tuple[str, ...]) -> list[Path]:
    """As glob, but in any letter case on every system."""
    found = [folder]
    for pattern in patterns:
        entries = (entry for parent in found if parent.is_dir() for entry in parent.iterdir())
        found = [entry for entry in entries if fnmatchcase(entry.name.lower(), pattern.lower())]
    return found


def _files_at(written: str | Path, info: ValidationInfo) -> list[Path]:
    parts = Path(str(written).replace("\\", "/")).parts
    fixed = next((number for number, part in enumerate(parts) if "*" in part), len(parts))
    patterns = parts[fixed:]
    place = located(Path(*parts[:fixed]) if patterns else Path(written), info)
    if not place.is_dir():
        return [place]
    candidates = _matching(place, patterns) if patterns else _in_folder(place)
    found = sorted(filter(_holds_heights, candidates))
    if not found:
        raise ValueError(f"no {rasters.FORMATS} file is found at {place.joinpath(*patterns)}")
    return found


def _files(value: Any, info: ValidationInfo) -> tuple[Path, ...]:
    entries = value if isinstance(value, list | tuple) else [value]
    if not all(isinstance(entry, str | Path) and str(entry) for entry in entries):
        raise ValueError("must be a file, a folder or a pattern in quotes, or a list of them")
    try:
        files = tuple(dict.fromkeys(file for entry in entries for file in _files_at(entry, info)))
        for file in filter(is_vrt, files[:MAX_FILES]):
            read_vrt(file)  # refuses any source on the network
    except HapsgisError as error:
        raise ValueError(str(error)) from None
    except OSError as error:
        raise ValueError(f"{error.filename} cannot be read: {error.strerror}") from None
    return files


class Terrain(Section):
    path: Annotated[
        tuple[Path, ...],
        Field(min_length=1, max_length=MAX_FILES),
        BeforeValidator(_files),
        Also("string"),
    ]
