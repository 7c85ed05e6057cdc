"""The command line: parse, call, print."""

import atexit
import gc
import io
import sys


def main() -> None:
    # The libraries make a million objects that never die: collecting costs a fifth of a run.
    gc.set_threshold(2_000_000, 20, 100)
    atexit.register(gc.freeze)
    from hapsgis.cli.app import app

    for stream in (sys.stdout, sys.stderr):  # a Windows pipe cannot take every station's name
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    app(prog_name="hapsgis")
