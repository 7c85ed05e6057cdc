"""Run a command's work, and print what comes of it."""

import math
import re
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer
from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from hapsgis import tiles
from hapsgis.cli import INTERRUPTED
from hapsgis.errors import HapsgisError
from hapsgis.parsing.network import allowing_network_paths
from hapsgis.progress import duration, listening
from hapsgis.results import Cell, Table
from hapsgis.supervisor import supervised

if TYPE_CHECKING:
    from hapsgis.commands.job import Outcome

_QUIET_S = 3.0  # in a log, progress is a line this often, and short work has none
_PACED_S = 1.0  # a step's pace is known after this long
_HOUR_S = 3600.0
_SHORTER = (
    "Fewer platforms or stations, or less station keeping, would shorten it. Ctrl-C stops it, and "
    "changes no file."
)
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_NUMBER = re.compile(r"[<>]? ?[-+]?\d[\d.e+-]*( \(\w+\))?|none|")


def _allow_network_paths(context: typer.Context, allow: bool) -> bool:
    context.with_resource(allowing_network_paths(allow))
    return allow


# It takes effect by itself, until the command ends.
AllowNetworkPaths = Annotated[
    bool,
    typer.Option(
        "--allow-network-paths",
        callback=_allow_network_paths,
        help="Let the scenario name files on a Windows share, such as //server/share/dem.tif.",
    ),
]


def _give_tiles(context: typer.Context, address: str | None) -> str | None:
    context.with_resource(tiles.giving(tiles.ADDRESS, address))
    return address


def _give_tiles_credit(context: typer.Context, credit: str | None) -> str | None:
    context.with_resource(tiles.giving(tiles.CREDIT, credit))
    return credit


# So do these.
TileAddress = Annotated[
    str | None,
    typer.Option(
        "--tiles",
        metavar="ADDRESS",
        callback=_give_tiles,
        help="Your own tiles for the page and the QGIS project, such as "
        "https://example.org/{z}/{x}/{y}.png. By default, HAPSGIS_TILES.",
    ),
]
TileCredit = Annotated[
    str | None,
    typer.Option(
        "--tiles-credit", metavar="TEXT", callback=_give_tiles_credit, help="Their attribution."
    ),
]


def execute(work: Callable[[], "Outcome"], as_json: bool) -> None:
    errors = Console(stderr=True, soft_wrap=True)
    try:
        with _interruptible(), _progress(errors), supervised():
            outcome = work()
    except (HapsgisError, OSError) as error:
        errors.print(Text.assemble(("Error: ", "bold red"), _plain(_cause(error))))
        raise typer.Exit(2) from None
    except KeyboardInterrupt:
        errors.print(INTERRUPTED)
        raise typer.Exit(130) from None
    for warning in outcome.warnings:
        errors.print(Text.assemble(("Warning: ", "bold yellow"), _plain(warning)))
    if as_json:
        print(outcome.as_json())
    else:
        _show(outcome)
    raise typer.Exit(1 if outcome.failed else 0)


@contextmanager
def _interruptible() -> Iterator[None]:
    """Ctrl-C and SIGTERM unwind the work, which tidies up, and end as KeyboardInterrupt even if a
    library that was being imported makes another error of it."""
    received = []

    def interrupt(number: int, _: object) -> None:
        received.append(number)
        raise KeyboardInterrupt

    earlier = {}
    if threading.current_thread() is threading.main_thread():
        for number in (signal.SIGINT, signal.SIGTERM):
            if signal.getsignal(number) != signal.SIG_IGN:
                earlier[number] = signal.signal(number, interrupt)
    try:
        yield
    except Exception:
        if received:
            raise KeyboardInterrupt from None
        raise
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler or signal.SIG_DFL)


def _cause(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    return str(error)


def _plain(text: str) -> str:
    """Users' text must not steer the terminal."""
    return _CONTROL.sub("?", text)


class _Reporter:
    """Words the progress of each step, with the time left at its pace so far."""

    def __init__(
        self, show: Callable[[str], None], say: Callable[[str], None], every_s: float
    ) -> None:
        self._show, self._say, self._every_s = show, say, every_s
        self._shown_s = time.monotonic()
        self._begun_s: dict[str, float] = {}
        self._announced_s = 0.0  # the longest time left that has had its own line

    def __call__(self, label: str, done: int, total: int) -> None:
        now_s = time.monotonic()
        if not done or label not in self._begun_s:
            self._begun_s[label] = now_s
        if now_s - self._shown_s < self._every_s:
            return
        self._shown_s, taken_s = now_s, now_s - self._begun_s[label]
        words = f"{label}: {100 * done // total} %"
        if done and taken_s > _PACED_S:
            left_s = taken_s * (total - done) / done
            words += f", about {duration(left_s)} left"
            if left_s > max(_HOUR_S, 3 * self._announced_s):
                self._announced_s = left_s
                self._say(f"{label} will take about {duration(left_s)}. {_SHORTER}")
        self._show(words)


@contextmanager
def _progress(console: Console) -> Iterator[None]:
    def say(words: str) -> None:
        console.print(Text(words))

    if console.is_terminal:
        with console.status("Working") as status:
            reporter = _Reporter(lambda words: status.update(Text(words)), say, 0.0)
            with listening(reporter, say):
                yield
    else:
        with listening(_Reporter(say, say, _QUIET_S), say):
            yield


def _show(outcome: "Outcome") -> None:
    # A file or a pipe has no edge, so nothing is folded there.
    console = Console(width=None if sys.stdout.isatty() else 240)
    for part in (*outcome.shown, *([f"Results are in {outcome.out}"] if outcome.out else [])):
        if isinstance(part, str):
            console.print(Text(_plain(part)), soft_wrap=True)
        elif part.rows:
            console.print(Text(_plain(part.title), style="bold"), soft_wrap=True)
            console.print(_laid_out(part))
            console.print()


def _cell(value: Cell) -> str:
    if isinstance(value, float):
        small = 0 < abs(value) < 0.1
        return "" if math.isnan(value) else f"{value:.2g}" if small else f"{value:.2f}"
    return "" if value is None else _plain(str(value))


def _laid_out(table: Table) -> RichTable:
    laid = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    cells = [[_cell(value) for value in row.values()] for row in table.rows]
    for header, column in zip(table.rows[0], zip(*cells, strict=True), strict=True):
        if all(map(_NUMBER.fullmatch, column)):
            laid.add_column(Text(header), justify="right", min_width=max(map(len, column)))
        else:
            laid.add_column(Text(header), overflow="fold")
    for row in cells:
        laid.add_row(*map(Text, row))
    return laid
