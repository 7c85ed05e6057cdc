"""Compilation and threads for the hot loops."""

import dataclasses
import hashlib
import os
import re
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numpy.typing import NDArray

from hapsgis.arrays import Floats, Ints
from hapsgis.progress import advance

T = TypeVar("T")
Rows = Ints | slice
_KEPT_BYTES = 16 << 20

_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(r"\n(?:from|import) (hapsgis[\w.]*)(?: import (\([^)]*|.*))?")


def compiled(function: Callable[..., T], **options: Any) -> Callable[..., T]:
    """Compile with numba, free of the interpreter lock, and keep the result for later runs."""
    options |= {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
    try:
        kernel = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the install nor the user's cache folder can be written
        return numba.njit(**options)(function)
    if kernel is not function:  # as it is under NUMBA_DISABLE_JIT
        # numba watches only the kernel's own file, though it compiles in functions and constants
        # from others. It has no public way to watch more.
        index = kernel._cache._cache_file
        index._source_stamp = index._source_stamp, _sources_digest(function.__module__)
    return kernel


@cache
def _sources_digest(module: str) -> str:
    """Of a module, this one, and all that they import from the package, to any depth."""
    digests: dict[str, bytes] = {}
    waiting = [module, __name__]
    while waiting:
        if (name := waiting.pop()) not in digests:
            digests[name], imported = _source(name)
            waiting += imported
    return hashlib.sha256(b"".join(digests[name] for name in sorted(digests))).hexdigest()


@cache
def _source(module: str) -> tuple[bytes, tuple[str, ...]]:
    """A module's digest and its imports at the top level. A name that is no module has neither."""
    stem = _ROOT.joinpath(*module.split("."))
    file = stem / "__init__.py" if stem.is_dir() else stem.with_suffix(".py")
    if not file.is_file():
        return b"", ()
    text, imported = file.read_text(encoding="utf-8"), []
    for parent, names in _IMPORT.findall(text):
        imported.append(parent)
        if _ROOT.joinpath(*parent.split(".")).is_dir():
            imported += [f"{parent}.{name}" for name in re.findall(r"\w+", names)]
    return hashlib.sha256(text.encode()).digest(), tuple(imported)


def compiled_step(function: Callable[..., T]) -> Callable[..., T]:
    """For a step of a hot loop that makes no array. It need not count references to those that it
    is given, which would cost more than its work."""
    return compiled(function, _nrt=False)


def compiled_inline(function: Callable[..., T]) -> Callable[..., T]:
    """For a step so short that passing its arrays would cost more than its work."""
    return compiled(function, _nrt=False, forceinline=True)


def in_blocks(work: Callable[[slice], Floats], rows: int, count: int, block: int) -> Floats:
    """Fill an array of shape (rows, count), a cache-sized block at a time, on every core.

    Plain threads, not numba's own: those cannot be entered from two Dask threads at once.
    """
    # Once glibc has freed an array this large, it keeps the blocks' memory for the next block.
    # Otherwise it returns it to the system each time, and page faults cost as much as the work.
    np.empty(_KEPT_BYTES, dtype=np.uint8)
    out = np.empty((rows, count))

    def fill(start: int) -> int:
        part = slice(start, start + block)
        out[:, part] = work(part)
        return min(block, count - start)

    starts = range(0, count, block)
    if len(starts) == 1:
        advance(fill(0))
    elif starts:
        pool = ThreadPoolExecutor(_cores())
        try:
            for filled in pool.map(fill, starts):
                advance(filled)
        finally:
            pool.shutdown(cancel_futures=True)
    return out


def flat_part(array: NDArray[Any], part: Rows) -> NDArray[Any]:
    """Some of the flattened array, with no copy of the rest if it is a broadcast one."""
    if array.ndim < 2 or array.flags.c_contiguous:
        return array.reshape(-1)[part]
    if not isinstance(part, slice):
        return array.flat[part]
    width = array[0].size
    row, start = divmod(part.start, width)
    return array[row : part.stop // width + 1].reshape(-1)[start : part.stop - row * width]


def _cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, 16)


def take(value: T, part: Any) -> T:
    """Index each per-station array in a value, looking inside data classes."""
    if isinstance(value, np.ndarray) and value.ndim:
        return value[part]
    if not dataclasses.is_dataclass(value) or isinstance(value, type):
        return value
    fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    taken = {name: take(item, part) for name, item in fields.items()}
    same = all(taken[name] is fields[name] for name in fields)
    return value if same else dataclasses.replace(value, **taken)
