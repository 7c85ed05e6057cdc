"""Work under another program: the QGIS plugin.

That program names a file in HAPSGIS_STOP_FILE, and creates it to stop the work. It reads the events
`started`, `progress`, `replacing` and `done` from stderr, and answers `replacing` with a line.
"""

import json
import os
import signal
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from hapsgis.progress import listening
from hapsgis.version import __version__

STOP_FILE = "HAPSGIS_STOP_FILE"  # the variable that switches this on
_POLL_S = 0.1


def _tell(event: str, **values: object) -> None:
    """RFC 7464's separator sets the line apart: no message can hold that character."""
    print("\x1e" + json.dumps({"event": event, **values}), file=sys.stderr, flush=True)


def _progress(label: str, done: int, total: int) -> None:
    _tell("progress", label=label, share=done / total)


def _announce(text: str) -> None:
    print(f"Warning: {text}", file=sys.stderr, flush=True)


def _watch(stop_file: Path, finished: threading.Event) -> None:
    """A file, since on Windows a process without a console can be killed but not signalled."""
    while not finished.wait(_POLL_S):
        if stop_file.exists():
            signal.raise_signal(signal.SIGTERM)
            return


@contextmanager
def supervised() -> Iterator[None]:
    """Report progress, and stop when asked. It does nothing unless the variable is set."""
    if not (stop_file := os.environ.get(STOP_FILE)):
        yield
        return
    _tell("started", version=__version__)
    if Path(stop_file).exists():  # it was asked for while this program was loading
        raise KeyboardInterrupt
    finished = threading.Event()
    threading.Thread(target=_watch, args=(Path(stop_file), finished), daemon=True).start()
    try:
        with listening(_progress, _announce):
            yield
    finally:
        finished.set()
    _tell("done")


def wait_for_release(files: Iterable[Path]) -> None:
    """Let the other program close these files: Windows cannot replace one that is open."""
    if os.environ.get(STOP_FILE):
        _tell("replacing", files=[str(file.absolute()) for file in files])
        if not sys.stdin.readline():
            raise KeyboardInterrupt
