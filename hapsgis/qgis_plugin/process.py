"""hapsgis as a process of its own, with its progress and its messages in QGIS."""

from __future__ import annotations

import json
import os
import queue
import re
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from processing.core.ProcessingConfig import ProcessingConfig
from qgis.core import Qgis, QgsMessageLog, QgsProcessingException, QgsProcessingFeedback
from qgis.PyQt.QtCore import QCoreApplication

from .description import JOURNAL, PYTHON, PYTHON_PATH, STAGING, VERSION
from .features import cancelled
from .main_thread import is_main_thread

PROGRAM_SETTING = "HAPSGIS_PROGRAM"
GRACE_S = 10.0  # to tidy up after Cancel. Compiled code cannot be interrupted.

_SETTING = "Settings > Options > Processing > Providers > hapsgis"
_EVENT = "\x1e"
_POLL_S = 0.1
# Only these pass. QGIS's Python, PROJ, GDAL and library paths would break another Python.
_KEPT = re.compile(
    r"HOME|HOMEDRIVE|HOMEPATH|USER|USERNAME|USERPROFILE|LOGNAME|(LOCAL)?APPDATA|PROGRAMDATA"
    r"|SYSTEMROOT|SYSTEMDRIVE|WINDIR|COMSPEC|PATHEXT|TEMP|TMP|TMPDIR|TZ|LANG|XDG_CACHE_HOME"
    r"|NUMBER_OF_PROCESSORS|(LC|PROCESSOR|HAPSGIS|NUMBA|OMP|OPENBLAS)_\w+"
)
_ADVICE = {
    "--column": "In this dialog, pick the field under Advanced Parameters, or type what follows "
    "--column into “Stations: more choices”.",
    "--allow-network-paths": "In this dialog, that is a box under Advanced Parameters.",
}


def _launch() -> tuple[list[str], dict[str, str]]:
    """The start of the command, and its environment."""
    chosen = ProcessingConfig.getSetting(PROGRAM_SETTING)
    program = Path(chosen or PYTHON)
    if not program.is_file():
        raise QgsProcessingException(
            f"There is no {program}. Choose the hapsgis program under {_SETTING}."
        )
    environment = {k: v for k, v in os.environ.items() if _KEPT.fullmatch(k.upper())}
    folders = [str(program.parent), os.defpath]
    if sys.platform == "win32":
        system = Path(os.environ["SYSTEMROOT"], "System32")
        folders[1:] = [str(program.parent / "Library" / "bin"), str(system)]  # the first for conda
    environment.update(PATH=os.pathsep.join(folders), PYTHONIOENCODING="utf-8")
    if PYTHON_PATH and not chosen:
        environment["PYTHONPATH"] = PYTHON_PATH
    is_python = not chosen or program.name.lower().startswith("python")
    # -P: a file in the results' folder must not be imported.
    return [str(program), *(["-P", "-m", "hapsgis"] if is_python else [])], environment


def _lines(stream: IO[str]) -> Iterator[str]:
    """Each line, and an empty text whenever none comes for a moment."""
    lines: queue.Queue[str | None] = queue.Queue()

    def read() -> None:
        try:
            for line in stream:
                lines.put(line)
        finally:
            lines.put(None)

    threading.Thread(target=read, daemon=True).start()
    while True:
        if is_main_thread():  # as in batch mode, whose Cancel button would never be read
            QCoreApplication.processEvents()
        try:
            line = lines.get(timeout=_POLL_S)
        except queue.Empty:
            line = ""
        if line is None:
            return
        yield line


class Run:
    """One call of hapsgis in the folder `out`.

    `release` is given the files that are about to be replaced. After that, Cancel is too late.
    """

    def __init__(
        self,
        out: Path,
        feedback: QgsProcessingFeedback,
        release: Callable[[Iterable[Path]], None],
    ) -> None:
        self._out, self._feedback, self._release = out, feedback, release
        self._seen: set[str] = set()  # events
        self._stages: set[str] = set()
        self._messages: list[str] = []

    def printed(self, arguments: Sequence[str]) -> str:
        """What the command prints. Its error is raised, and its warnings are logged."""
        command, environment = _launch()
        no_console = 0
        if sys.platform == "win32":
            no_console = subprocess.CREATE_NO_WINDOW
        with tempfile.TemporaryDirectory() as scratch, tempfile.TemporaryFile() as printed:
            stop_file = Path(scratch, "stop")
            with subprocess.Popen(
                [*command, *arguments],
                cwd=self._out,
                env={**environment, "HAPSGIS_STOP_FILE": str(stop_file)},
                stdin=subprocess.PIPE,
                stdout=printed,
                stderr=subprocess.PIPE,
                encoding="utf-8",
                errors="replace",
                creationflags=no_console,
            ) as process:
                self._follow(process, stop_file)
            self._conclude(process.returncode, command[0])
            printed.seek(0)
            return printed.read().decode(errors="replace")

    def _follow(self, process: subprocess.Popen[str], stop_file: Path) -> None:
        assert process.stdin and process.stderr
        lines = _lines(process.stderr)
        try:
            for line in lines:
                if self._cancelled():
                    break
                self._take(line, process.stdin)
        finally:  # the process must have ended before anything is tidied up
            stop_file.touch()
            with suppress(OSError):
                process.stdin.close()
            deadline_s = time.monotonic() + GRACE_S
            for _ in lines:
                if time.monotonic() > deadline_s and process.poll() is None:
                    self._kill(process)

    def _cancelled(self) -> bool:
        return self._feedback.isCanceled() and "replacing" not in self._seen

    def _kill(self, process: subprocess.Popen[str]) -> None:
        process.kill()
        process.wait()
        if not (self._out / JOURNAL).exists():  # else it holds earlier results
            shutil.rmtree(self._out / STAGING, ignore_errors=True)

    def _take(self, line: str, replies: IO[str]) -> None:
        text, _, event = line.partition(_EVENT)
        if text.startswith(("Warning: ", "Error: ")) or (text and not self._messages):
            self._messages.append(text)
        elif text:
            self._messages[-1] += text
        if event:
            self._on_event(json.loads(event), replies)

    def _on_event(self, event: dict[str, Any], replies: IO[str]) -> None:
        kind = event["event"]
        self._seen.add(kind)
        if kind == "progress":
            if event["label"] not in self._stages:
                self._stages.add(event["label"])
                self._feedback.setProgressText(event["label"])
            self._feedback.setProgress(100 * (event["share"] or 0))
        elif kind == "replacing":
            self._release(map(Path, event["files"]))
            replies.write("\n")
            replies.flush()
        elif kind == "started" and event["version"] != VERSION:
            self._warn(
                f"This plugin is from hapsgis {VERSION}, and runs {event['version']}, whose "
                "defaults may differ from those shown. Install it anew: hapsgis qgis-plugin."
            )

    def _warn(self, text: str) -> None:
        self._feedback.pushWarning(text)
        QgsMessageLog.logMessage(text, "hapsgis", Qgis.MessageLevel.Warning, notifyUser=False)

    def _conclude(self, code: int, program: str) -> None:
        if self._cancelled():
            raise cancelled()
        messages = [message.strip() for message in self._messages]
        # Exit 1 is a finished run with rejected rows, but also what Python gives for a crash.
        if code == 0 or "done" in self._seen:
            for message in messages:
                self._warn(message.removeprefix("Warning: "))
            return
        errors = [m.removeprefix("Error: ") for m in messages if m.startswith("Error: ")]
        if not errors:
            errors = [f"{program} stopped with exit code {code}.", *messages]
        if "started" not in self._seen:
            errors.append(f"Check the hapsgis program under {_SETTING}.")
        text = "\n".join(errors)
        advice = [advice for option, advice in _ADVICE.items() if option in text]
        raise QgsProcessingException("\n".join([text, *advice]))
