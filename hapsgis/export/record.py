"""run.json: what a command did, and which files in a folder are its own."""

import hashlib
import json
import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from hapsgis.errors import HapsgisError

RECORD = "run.json"
GENERATOR = "hapsgis"
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


@dataclass(frozen=True)
class Record:
    """An earlier command's run.json, under that name or moved aside."""

    name: str
    command: str
    files: Mapping[str, str]  # each name's SHA-256
    document: Mapping[str, Any]


def plain(value: Any) -> Any:
    """A value as strict JSON can hold it: what is missing or infinite becomes None.

    >>> plain({"levels": (np.float32(1.5), float("nan"))})
    {'levels': [1.5, None]}
    """
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    return None if type(value).__name__ in ("NAType", "NaTType") else str(value)


def write_record(document: Mapping[str, Any], path: Path) -> None:
    text = json.dumps(plain(document), indent=2, allow_nan=False)
    path.write_text(text + "\n", encoding="utf-8")


def is_plain_name(name: object) -> bool:
    """Whether a name can only mean a file directly in a folder, on any system."""
    return isinstance(name, str) and bool(re.fullmatch(r"[^./\\:\x00][^/\\:\x00]{0,200}", name))


def read_records(out: Path) -> list[Record]:
    found = (_read_record(path) for path in sorted(out.glob(f"*{RECORD}")))
    return [record for record in found if record]


def _read_record(path: Path) -> Record | None:
    try:
        document = json.loads(path.read_bytes())
        # A record names itself, so a user's copy of one is not taken for ours.
        ours = (document["generator"], document["record"]) == (GENERATOR, path.name)
        files = {name: sha for name, sha in document["files"].items() if is_plain_name(name)}
        if ours and is_plain_name(document["command"]) and not path.is_symlink():
            return Record(path.name, document["command"], files, document)
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        pass
    return None


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def input_parts(path: Path) -> list[Path]:
    """The files that one input stands for: a folder's, a shapefile's, or itself."""
    if path.is_dir():
        return sorted(part for part in path.iterdir() if part.is_file())
    if path.suffix.lower() == ".shp":
        parts = (p for p in path.parent.iterdir() if p.suffix.lower() in SHAPEFILE_PARTS)
        return sorted(part for part in parts if part.stem == path.stem)
    return [path] if path.is_file() else []  # its reader says what is wrong with a missing one


def checksums(files: Iterable[Path]) -> dict[str, str]:
    """Each file's SHA-256 under its name, or its whole path where two share a name."""
    paths = list(dict.fromkeys(path.absolute() for path in files))
    names = Counter(path.name for path in paths)
    try:
        return {(p.name if names[p.name] == 1 else str(p)): sha256(p) for p in paths}
    except OSError as error:
        raise HapsgisError(f"{error.filename} cannot be read: {error.strerror}.") from None
