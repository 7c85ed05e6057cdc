"""The command line: parse, call, print."""

import atexit
import gc
import io
import os
import signal
import sys

INTERRUPTED = "Interrupted. Earlier results are as they were."


def _stop_at_once(*_: object) -> None:
    """Until the work starts there is nothing to tidy, and an import that is broken off may turn
    KeyboardInterrupt into any other error."""
    os.write(2, f"{INTERRUPTED}\n".encode())
    os._exit(130)


def main() -> None:
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:  # and not ignored
        signal.signal(signal.SIGINT, _stop_at_once)
    # The libraries make a million objects that never die: collecting costs a fifth of a run.
    gc.set_threshold(2_000_000, 20, 100)
    atexit.register(gc.freeze)
    from hapsgis.cli.app import app

    for stream in (sys.stdout, sys.stderr):  # a Windows pipe cannot take every station's name
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    app(prog_name="hapsgis")
