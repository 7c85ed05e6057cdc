"""The output folder: results arrive whole or not at all, and nobody else's file is lost."""

import contextlib
import errno
import itertools
import json
import os
import shutil
import sys
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from hapsgis.errors import HapsgisError
from hapsgis.export.record import (
    GENERATOR,
    RECORD,
    SHAPEFILE_PARTS,
    Record,
    checksums,
    input_parts,
    is_plain_name,
    read_records,
    sha256,
    write_record,
)
from hapsgis.parsing.vrt import raster_parts
from hapsgis.scenario.common import Scenario, flatten
from hapsgis.supervisor import wait_for_release
from hapsgis.version import __version__

STAGING = ".hapsgis-staging"
NEW, OLD = f"{STAGING}/new/", f"{STAGING}/old/"
JOURNAL = f"{STAGING}/moves.json"  # exists only while a swap is under way

Move = tuple[str, str]  # from and to, relative to the output folder

# What GIS programs leave beside a file. Beside a newer file they would be wrong, or corrupt it.
_SIDECARS = (".aux.xml", ".ovr", "-wal", "-shm", "-journal")
_SHAPEFILE_INDEXES = (".qix", ".sbn", ".sbx")


class Folder:
    """Where one command writes its files. `publishing` makes it."""

    def __init__(self, out: Path, command: str, scenario: Scenario, inputs: Iterable[Path]) -> None:
        self.out = out
        self.warnings: list[str] = []  # about files moved aside; complete once published
        self._command, self._scenario = command, scenario
        self._records = read_records(out)
        self._known = {name for r in self._records for name in (r.name, *r.files)}
        self._inputs = [
            part
            for path in (*scenario.input_files(), *map(Path, inputs))
            for part in input_parts(path)
            if not (path.is_dir() and path.samefile(out) and part.name in self._known)
        ]
        terrain = dict(flatten(scenario.model_dump())).get("terrain.path", ())
        self._inputs += [part for path in terrain for part in raster_parts(path)]
        self.checksums = checksums(self._inputs)  # SHA-256 by file name
        self._reported: list[str] = []
        self._results: dict[str, Any] = {}

    def path(self, name: str) -> Path:
        """Where to write the file that will be published under this name."""
        self._claim(name)
        return self.out / NEW / name

    def record(
        self, *, warnings: Iterable[str] = (), results: Mapping[str, Any] | None = None
    ) -> None:
        """Add to what run.json says."""
        self._reported += warnings
        self._results.update(results or {})

    def _is_input(self, name: str) -> bool:
        path = self.out / name
        return path.exists() and any(p.exists() and path.samefile(p) for p in self._inputs)

    def _is_file(self, name: str) -> bool:
        return (self.out / name).is_file() and not (self.out / name).is_symlink()

    def _claim(self, name: str) -> None:
        path = self.out / name
        if not is_plain_name(name):
            raise HapsgisError(f"{name!r} cannot be the name of a file in {self.out}.")
        if self._is_input(name):
            reason = "is an input"
        elif os.path.lexists(path) and not (name in self._known and self._is_file(name)):
            reason = f"is not among the results that a {RECORD} there lists"
        else:
            return
        raise HapsgisError(
            f"{path} {reason}, and `hapsgis {self._command}` would overwrite it. "
            "Give another folder with --out, or move or rename the file."
        )

    def _publish(self) -> None:
        written = sorted(path.name for path in (self.out / NEW).iterdir())
        names = [*written, RECORD]
        wait_for_release(self.out / name for name in self._replaced(names))
        for name in names:
            self._claim(name)
        moves: list[Move] = []
        for record in self._records:
            own = record.command == self._command
            moves += self._retire(record, names) if own else self._make_room(record, names)
        write_record(self._document(written), self.out / NEW / RECORD)
        for path in (self.out / NEW).iterdir():
            _flush(path)
        moves += [(NEW + name, name) for name in names]
        swap(self.out, list(dict.fromkeys(moves)))

    def _replaced(self, names: Iterable[str]) -> list[str]:
        own = (name for r in self._records if r.command == self._command for name in r.files)
        return sorted({*names, *own})

    def _retire(self, record: Record, names: Collection[str]) -> list[Move]:
        """Remove this command's earlier files, but for those edited since or now read."""
        present = [name for name in record.files if self._is_file(name)]
        edited = {_set(name) for name in present if sha256(self.out / name) != record.files[name]}
        read = {_set(name) for name in present if self._is_input(name)}
        dropped = [name for name in record.files if _set(name) not in edited | read]
        dropped = [part for name in dropped for part in self._with_sidecars(name)]
        moves = [(name, OLD + name) for name in (record.name, *dropped)]
        for key in sorted(edited - read):
            parts = [name for name in present if _set(name) == key]
            if not any(name in names for name in parts):
                self.warnings.append(f"{key} is from an earlier run. It was edited, so it stays.")
                continue
            parts = [part for name in parts for part in self._with_sidecars(name)]
            prefix = self._free_prefix("edited", parts)
            moves += [(name, prefix + name) for name in parts]
            self.warnings.append(f"{key} was edited since the last run: kept as {prefix}{key}.")
        return moves

    def _make_room(self, record: Record, names: Collection[str]) -> list[Move]:
        """Rename those of another command's files that are in the way, in its record too."""
        clashes = [n for n in (*record.files, record.name) if n in names and self._is_file(n)]
        if not clashes:
            return []
        prefix = self._free_prefix(record.command, clashes)
        renamed = {name: prefix + name for name in clashes}
        own_name = renamed.get(record.name, record.name)
        files = {
            renamed.get(name, name): sha
            for name, sha in record.files.items()
            if name in renamed or name not in names
        }
        document = {**record.document, "record": own_name, "files": files}
        write_record(document, self.out / NEW / own_name)
        self.warnings.append(
            f"{self.out} also holds results of `hapsgis {record.command}`. Its "
            f"{', '.join(renamed)} are now {', '.join(renamed.values())}."
        )
        parts = [p for name in clashes if name != record.name for p in self._with_sidecars(name)]
        moves = [(part, prefix + part) for part in parts]
        return [*moves, (record.name, OLD + record.name), (NEW + own_name, own_name)]

    def _with_sidecars(self, name: str) -> list[str]:
        parts = [name, *(name + suffix for suffix in _SIDECARS)]
        if name.endswith(".shp"):
            parts += [name.removesuffix(".shp") + suffix for suffix in _SHAPEFILE_INDEXES]
        return [part for part in parts if self._is_file(part) and not self._is_input(part)]

    def _free_prefix(self, word: str, names: Collection[str]) -> str:
        prefixes = (f"{word}-{n}-" if n > 1 else f"{word}-" for n in itertools.count(1))
        return next(
            p for p in prefixes if not any(os.path.lexists(self.out / (p + n)) for n in names)
        )

    def _document(self, written: Iterable[str]) -> dict[str, Any]:
        return {
            "generator": GENERATOR,
            "version": __version__,
            "command": self._command,
            "warnings": list(dict.fromkeys([*self._reported, *self.warnings])),
            "results": self._results,
            "scenario": self._scenario.model_dump(),
            "defaults": [key for key, _, default in self._scenario.parameters() if default],
            "checksums": self.checksums,
            "files": {name: sha256(self.out / NEW / name) for name in written},
            "record": RECORD,
        }


def _flush(path: Path) -> None:
    """A network drive or a quota may report a failed write only now."""
    with path.open("r+b") as file:
        try:
            os.fsync(file)
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # some drives cannot be asked
                raise HapsgisError(
                    f"{path.name} cannot be written: {error.strerror}. No results were written."
                ) from None


def _set(name: str) -> str:
    """The name by which a file is known: a shapefile's parts stand or fall together."""
    path = Path(name)
    return f"{path.stem}.shp" if path.suffix in SHAPEFILE_PARTS else name


@contextmanager
def publishing(
    out: Path,
    command: str,
    scenario: Scenario,
    *,
    inputs: Iterable[Path] = (),
    names: Iterable[str] = (),
) -> Iterator[Folder]:
    """Collect a command's files, and put them in `out` with run.json if the block succeeds.

    `names` announces files to come, so that one in their way stops the work before it starts.
    """
    try:
        with staging(out):
            folder = Folder(out, command, scenario, inputs)
            for name in (*names, RECORD):
                folder.path(name)
            yield folder
            folder._publish()
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EACCES, errno.EROFS):
            raise
        raise HapsgisError(
            f"{error.filename or out}: {error.strerror}. No results were written."
        ) from None


@contextlib.contextmanager
def staging(out: Path) -> Iterator[None]:
    """Hold the output folder, first undoing whatever a killed run left half done."""
    created = [folder for folder in (out, *out.parents) if not folder.exists()]
    lock = _open_lock(out)
    try:
        _roll_back(out)
        for part in (NEW, OLD):
            shutil.rmtree(out / part, ignore_errors=True)
            (out / part).mkdir()
        yield
    finally:
        lock.close()
        if not (out / JOURNAL).exists():  # else it still holds earlier results
            shutil.rmtree(out / STAGING, ignore_errors=True)
        with contextlib.suppress(OSError):
            for folder in created:
                folder.rmdir()  # only if nothing was published


def swap(out: Path, moves: Sequence[Move]) -> None:
    """Make all of the moves, or none."""
    (out / JOURNAL).write_text(json.dumps(moves), encoding="utf-8")
    try:
        for source, target in moves:
            try:
                (out / source).rename(out / target)
            except OSError as error:
                raise HapsgisError(
                    f"{out / Path(source).name} cannot be replaced: {error.strerror}. If it is "
                    "open in QGIS or Excel, close it and run again. Earlier results are unchanged."
                ) from None
    except BaseException:
        _roll_back(out)
        raise
    (out / JOURNAL).unlink()


def _roll_back(out: Path) -> None:
    journal = out / JOURNAL
    try:
        moves = [(source, target) for source, target in json.loads(journal.read_bytes())]
    except (FileNotFoundError, ValueError, TypeError):  # cut short before the first move
        moves = []
    for move in reversed(moves):
        if all(is_plain_name(str(end).removeprefix(NEW).removeprefix(OLD)) for end in move):
            source, target = (out / str(end) for end in move)
            if target.exists() and not source.exists():
                target.rename(source)
    journal.unlink(missing_ok=True)


def _open_lock(out: Path) -> IO[bytes]:
    if any((out / part).is_symlink() for part in (STAGING, NEW, OLD)):
        raise HapsgisError(f"{out / STAGING} holds a link that hapsgis did not make. Remove it.")
    try:
        (out / STAGING).mkdir(parents=True, exist_ok=True)
        lock = (out / STAGING / "lock").open("ab")
    except OSError as error:
        reason = "it is a file" if out.is_file() else error.strerror
        raise HapsgisError(
            f"Results cannot be written to the folder {out}: {reason}. Give another with --out."
        ) from None
    if not _take(lock):
        lock.close()
        raise HapsgisError(
            f"Another hapsgis is writing to {out}. Wait for it, or give another folder with --out."
        )
    return lock


def _take(lock: IO[bytes]) -> bool:
    """Lock a file until it is closed or the process dies."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(lock.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:  # some network drives have no locks, which is no reason to stop
        return not isinstance(error, BlockingIOError | PermissionError)
    return True
