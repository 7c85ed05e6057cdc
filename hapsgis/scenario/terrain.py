"""The section on terrain, and the files that it names."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, ValidationInfo

from hapsgis.scenario.values import Section, located

MAX_FILES = 5000

_SUFFIXES = (".tif", ".tiff", ".hgt", ".hgt.zip", ".vrt")


def _files_at(written: str | Path, info: ValidationInfo) -> list[Path]:
    name = Path(str(written).replace("\\", "/"))
    pattern = name.name if "*" in name.name else None
    place = located(name.parent if pattern else Path(written), info)
    if not place.is_dir():
        return [place]
    found = sorted(f for f in place.glob(pattern or "*") if f.name.lower().endswith(_SUFFIXES))
    if not found:
        raise ValueError(f"no GeoTIFF, .hgt or .vrt file is found at {place / (pattern or '')}")
    return found


def _files(value: Any, info: ValidationInfo) -> tuple[Path, ...]:
    entries = value if isinstance(value, list | tuple) else [value]
    if not all(isinstance(entry, str | Path) and str(entry) for entry in entries):
        raise ValueError("must be a file, a folder or a pattern in quotes, or a list of them")
    return tuple(dict.fromkeys(file for entry in entries for file in _files_at(entry, info)))


class Terrain(Section):
    path: Annotated[
        tuple[Path, ...], Field(min_length=1, max_length=MAX_FILES), BeforeValidator(_files)
    ]
