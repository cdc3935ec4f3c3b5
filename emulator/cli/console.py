"""Terminal output."""

import os
import re
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any

from emulator.text.printable import printable
from emulator.text.tables import Rows, write_table
from topologies.errors import ChoiceWarning

_COLOURS = {"PASS": 32, "FAIL": 31, "UNKNOWN": 33}
_VERDICT = re.compile(r"^(  |verdict +)(PASS|FAIL|UNKNOWN)\b", re.MULTILINE)
_SECONDS_BEFORE_BAR, _SECONDS_BETWEEN_FRAMES = 1.0, 0.2

Gauge = Callable[[], float] | None

_warned: set[str] = set()
"""The warnings given before the run, which its notes would repeat."""


def say(text: str) -> None:
    text = printable(text)
    with suppress(OSError):  # A stream may be no file.
        if _warned and os.path.sameopenfile(sys.stdout.fileno(), sys.stderr.fileno()):
            text = "\n".join(line for line in text.split("\n") if not line.endswith(tuple(_warned)))
    if sys.stdout.isatty() and not os.environ.get("NO_COLOR"):
        text = _VERDICT.sub(lambda match: f"{match[1]}\x1b[1;{_COLOURS[match[2]]}m{match[2]}\x1b[0m", text)
    print(text)


def warn(text: str) -> None:
    if not text.endswith(tuple(_warned)):
        print(printable(text), file=sys.stderr)


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Show our own warnings without the place in our code that Python would add."""
    usual = warnings.showwarning
    _warned.clear()

    def show(message: Warning | str, category: type[Warning], *place: Any) -> None:
        if category is ChoiceWarning:
            warn(f"warning: {message}")
            _warned.add(str(message))
        else:
            usual(message, category, *place)

    with warnings.catch_warnings():
        warnings.showwarning = show  # type: ignore[assignment]
        yield


def print_table(columns: Sequence[str], rows: Rows, format: str = "table") -> None:
    if write_table(sys.stdout, columns, rows, format):
        warn("note: cells that end in ... are cut short; they are whole when the output is piped")


@contextmanager
def progress_bar(first_stage: str, quiet_stdout: bool = False) -> Iterator[Callable[[str, Gauge], None]]:
    """Yields a function to call at each stage. The bar shows only on a terminal, and only after a second.

    With `quiet_stdout`, what a protocol prints meanwhile goes to stderr, so that stdout stays pure JSON.
    """
    current: list[tuple[str, Gauge]] = [(first_stage, None)]
    over = threading.Event()

    def show(stage: str, gauge: Gauge) -> None:
        current[0] = stage, gauge

    painter = threading.Thread(target=_paint, args=(current, over), daemon=True)
    painter.start()
    try:
        with redirect_stdout(sys.stderr if quiet_stdout else sys.stdout):
            yield show
    finally:
        over.set()
        painter.join()


def _paint(current: list[tuple[str, Gauge]], over: threading.Event) -> None:
    if not sys.stderr.isatty() or over.wait(_SECONDS_BEFORE_BAR):
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TimeElapsedColumn(),
    )
    console = Console(stderr=True)
    with progress.Progress(
        *columns, console=console, transient=True, auto_refresh=False, redirect_stdout=False
    ) as bar:
        task = bar.add_task("", total=None)
        while not over.wait(_SECONDS_BETWEEN_FRAMES):
            stage, gauge = current[0]
            # A total of None makes the bar pulse; a full bar would stop its clock.
            bar.tasks[task].total = gauge and 1.0
            bar.update(task, description=stage, completed=min(gauge(), 0.999) if gauge else 0, refresh=True)
